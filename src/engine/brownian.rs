//! The Brownian paths of a member. `shaders/nodes/noise.wgsl` is the twin of the numbers here.
//!
//! Time is cut into equal *ticks*, and each has one normal number for each member, node and variable. A path runs
//! straight within a tick. So steps of any length, and in any order, follow one path.

use super::random::threefry;
use std::f32::consts::{FRAC_PI_2, LN_2, SQRT_2};

const UNIT: f32 = 1.0 / (1u32 << 31) as f32;

/// The amplitudes s and c.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseRule {
    pub own: f64,
    pub common: f64,
    /// A tick is the unit's shortest step, or this if that is shorter.
    pub longest_tick: f64,
}

impl NoiseRule {
    pub fn variance(self) -> f64 {
        self.own * self.own + self.common * self.common
    }
}

/// The ticks that a step overlaps.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ticks {
    /// That of the first. Its first word counts on with the ticks.
    pub key: [u32; 2],
    pub count: u32,
    /// How much of the first and of the last lies within the step.
    pub shares: [f64; 2],
}

/// The second word of the counter, for a noisy variable at a node or in the common noise. Each counter gives two
/// numbers: the first for an even node or the common noise, and the second for the node after.
pub fn index_of(node: Option<usize>, variable: usize) -> u32 {
    node.map_or(u32::MAX - variable as u32, |node| (COUNTERS_OF_TWO_NODES * (node / 2) + variable) as u32)
}

pub const COUNTERS_OF_TWO_NODES: usize = 16;

impl Ticks {
    pub fn between(key_of_the_unit: [u32; 2], tick: f64, times: [f64; 2]) -> Self {
        /// No start of a member has this index.
        const OF_NOISE: u32 = u32::MAX;
        let in_ticks = |time: f64| {
            let (count, rounding) = (time / tick, 1e-6 + 8.0 * f64::EPSILON * time / tick);
            if (count - count.round()).abs() < rounding { count.round() } else { count }
        };
        let [from, to] = times.map(in_ticks);
        let (first, count) = (from.floor(), (to.ceil() - from.floor()).max(1.0));
        let [low, high] = threefry(key_of_the_unit, [(first as u64 >> 32) as u32, OF_NOISE]);
        Self {
            key: [low.wrapping_add(first as u64 as u32), high],
            count: count as u32,
            shares: [to.min(first + 1.0) - from, to - (first + count - 1.0)],
        }
    }

    /// The key and the share of each.
    #[inline(always)]
    pub fn each(self) -> impl Iterator<Item = ([u32; 2], f64)> {
        (0..self.count).map(move |tick| {
            let share = match tick {
                0 => self.shares[0],
                _ if tick + 1 == self.count => self.shares[1],
                _ => 1.0,
            };
            ([self.key[0].wrapping_add(tick), self.key[1]], share)
        })
    }

    /// How far two paths move, in roots of a tick. This is the method of Box and Muller (1958) in f64.
    pub fn exact_pair(self, member: usize, index: u32) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (key, share) in self.each() {
            let [first, second] = threefry(key, [member as u32, index]);
            let radius = (-2.0 * ((f64::from(first >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt();
            let (sine, cosine) = (f64::from(second as i32) / 2f64.powi(31) * std::f64::consts::PI).sin_cos();
            sums = [sums[0] + share * radius * cosine, sums[1] + share * radius * sine];
        }
        sums
    }
}

/// With a `direction`, this gives two normal numbers to about 1e-6. Neither has a branch or a call, so loops over them
/// are vectorised.
#[inline(always)]
pub fn radius(first: u32) -> f32 {
    (-2.0 * logarithm(((first >> 1) as i32 as f32 + 0.5) * UNIT)).sqrt()
}

#[inline(always)]
pub fn direction(second: u32) -> [f32; 2] {
    let half = second as i32 as f32 * (UNIT * FRAC_PI_2);
    let series = |terms: [f32; 6]| terms[..5].iter().rev().fold(terms[5], |rest, term| term + half * half * rest);
    let sine = half * series([1.0, -6.0, 120.0, -5_040.0, 362_880.0, -39_916_800.0].map(f32::recip));
    let cosine = series([1.0, -2.0, 24.0, -720.0, 40_320.0, -3_628_800.0].map(f32::recip));
    [1.0 - 2.0 * sine * sine, 2.0 * sine * cosine]
}

#[inline(always)]
fn logarithm(value: f32) -> f32 {
    let exponent = ((value * SQRT_2).to_bits() >> 23) as i32 - 127;
    let near_one = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::statistics::Moments;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn steps_of_any_lengths_add_up_to_one_path(start in 0.0..1e4, first in 0.0..0.05, second in 0.0..0.05) {
            let moved = |times: [f64; 2]| Ticks::between([1, 2], 0.01, times).exact_pair(3, 4)[0];
            let (middle, end) = (start + first, start + first + second);
            prop_assert!((moved([start, middle]) + moved([middle, end]) - moved([start, end])).abs() < 1e-5);
        }

        #[test]
        fn the_quick_numbers_are_the_exact_ones(key: [u32; 2], member: u32, index: u32) {
            let exact = Ticks { key, count: 1, shares: [1.0; 2] }.exact_pair(member as usize, index);
            let [first, second] = threefry(key, [member, index]);
            for (quick, exact) in direction(second).map(|part| part * radius(first)).into_iter().zip(exact) {
                prop_assert!((f64::from(quick) - exact).abs() < 1e-5, "{quick} for {exact}");
            }
        }
    }

    #[test]
    fn the_numbers_are_normal_and_do_not_repeat_after_two_to_the_32_ticks() {
        let at = |tick: f64, member: usize| Ticks::between([5, 6], 1.0, [tick, tick + 1.0]).exact_pair(member, 0);
        let mean = |part: &dyn Fn(f64) -> f64| Moments::of((0..40_000).map(|tick| part(f64::from(tick)))).mean;
        assert!((mean(&|tick| at(tick, 0)[0].powi(2)) - 1.0).abs() < 0.03);
        assert!((mean(&|tick| at(tick, 0)[1].powi(4)) - 3.0).abs() < 0.2);
        let others: [&dyn Fn(f64) -> f64; 4] =
            [&|tick| at(tick, 0)[1], &|tick| at(tick, 1)[0], &|tick| at(tick + 1.0, 0)[0], &|tick| {
                at(tick + 2f64.powi(32), 0)[0]
            }];
        for other in others {
            assert!(mean(&|tick| at(tick, 0)[0] * other(tick)).abs() < 0.02);
        }
    }
}
