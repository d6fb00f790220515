//! The times at which a member's past is kept: evenly spaced, in a ring of slots.
//!
//! Steps are cut so that one ends at each of those times. A slot then follows from the time alone, however uneven the
//! steps in between are, and a run can go on from any saved state.

/// The samples that an interpolation goes through.
pub const CUBIC: usize = 4;
/// |η| is averaged over the longest delay by the trapezoid rule, in so many parts. Each end of one is the nearest slot.
pub const PARTS_OF_THE_NORM: usize = 24;
/// A delay is at least so many steps, so that the latest of those samples is known before a step begins.
pub const STEPS_OF_A_DELAY: f64 = 3.0;

/// Whose state a coupling with a delay takes from the past.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub enum DelayedEnds {
    Sender,
    Both,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EdgeDelay {
    pub delay: f64,
    pub ends: DelayedEnds,
}

#[derive(Debug, Clone, Copy)]
pub struct PastGrid {
    /// The unit's shortest step.
    pub spacing: f64,
    /// The slots to its longest step. A probe's finer steps begin each window on the orbit of that one, so all read the
    /// orbit's past at this stride.
    pub coarse: usize,
    pub longest_delay: f64,
    pub slots: usize,
}

impl PastGrid {
    pub fn new(longest_delay: f64, [longest_step, spacing]: [f64; 2]) -> Self {
        let coarse = (longest_step / spacing).round() as usize;
        let needed = (longest_delay / spacing).min(1e15) as usize + CUBIC * coarse + 1;
        // Rounded up, so that a sweep has few programs.
        Self { spacing, coarse, longest_delay, slots: needed.next_multiple_of(1 << needed.ilog2().saturating_sub(2)) }
    }

    /// The slots to a step.
    pub fn stride(self, step: f64) -> usize {
        (step / self.spacing).round() as usize
    }

    /// That of the time `count` strides from 0.
    pub fn slot(self, count: i64, stride: usize) -> usize {
        (count * stride as i64).rem_euclid(self.slots as i64) as usize
    }

    /// The whole strides from 0 to a time, forgiving rounding.
    pub fn strides_to(self, time: f64, stride: usize) -> i64 {
        let count = time / (self.spacing * stride as f64);
        (count + 1e-5 + 16.0 * f64::EPSILON * count.abs()).floor() as i64
    }

    /// The first time of the grid after one that is given.
    pub fn next_time(self, time: f64, stride: usize) -> f64 {
        (self.strides_to(time, stride) + 1) as f64 * stride as f64 * self.spacing
    }

    /// The coarse strides that |η| is averaged over.
    pub fn strides_of_the_norm(self) -> usize {
        (self.longest_delay / (self.spacing * self.coarse as f64)).round() as usize
    }
}
