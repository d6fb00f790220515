//! How much is run at a grid point, and how `--tolerance` raises that.

use super::estimate::{Estimate, Remedy};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    pub members: usize,
    pub time: f64,
    pub transient: f64,
    /// How often the step is halved beyond the usual.
    pub halvings: u32,
}

impl Effort {
    /// The time that a member runs.
    pub fn duration(&self) -> f64 {
        self.time + self.transient
    }
}

/// One grid point's way to a tolerance.
#[derive(Debug, Clone, Copy)]
pub struct Pursuit {
    pub effort: Effort,
    pub draws: usize,
    /// The work, as a multiple of the first round's.
    growth: f64,
    pub is_done: bool,
}

impl Pursuit {
    /// It stops at this multiple of the first round's work.
    pub const CAP: f64 = 256.0;

    pub fn new(effort: Effort, draws: usize, is_done: bool) -> Self {
        Self { effort, draws, growth: 1.0, is_done }
    }

    /// Raises whatever limits the estimate, or marks the point as done.
    pub fn review(&mut self, estimate: &Estimate, tolerance: Option<f64>) {
        let remedy = estimate.remedy().unwrap_or(Remedy::Members);
        let factor = if remedy == Remedy::Step { 2.0 } else { 4.0 };
        self.is_done = estimate.meets(tolerance) || estimate.is_hopeless() || self.growth * factor > Self::CAP;
        if self.is_done {
            return;
        }
        self.growth *= factor;
        let effort = &mut self.effort;
        match remedy {
            Remedy::Members if 4 * effort.members <= crate::limits::MEMBERS => effort.members *= 4,
            Remedy::Draws => self.draws *= 4,
            Remedy::Step => effort.halvings += 1,
            Remedy::Time | Remedy::Members => {
                effort.transient = (4.0 * effort.transient).max(effort.time);
                effort.time *= 4.0;
            }
        }
    }
}
