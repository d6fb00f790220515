//! When η is sampled. The time is cut into laps of a bounded length, so that memory does not grow with it.

use super::lanes::Lanes;
use super::task::AdjointTask;
use crate::model::GOLDEN;
use std::f64::consts::SQRT_2;

/// In a lap.
pub const BLOCKS: usize = 8;
/// In bytes, of the samples of a lap.
const ROOM: usize = 64 << 20;

pub struct SampleTimes {
    period: f64,
    first: f64,
    /// The whole periods of a lap.
    periods: f64,
    pub laps: usize,
    /// In a lap.
    pub count: usize,
}

impl SampleTimes {
    pub fn of(task: &AdjointTask) -> Self {
        /// In transients. The backward pass takes one more for each lap.
        const LONGEST_LAP: f64 = 5.0;
        /// In the model's steps.
        const USUAL_GAP: f64 = 25.0;
        let step = task.model.info.step;
        let period = task.schedule.joint_period().map_or(step, |(period, _)| period);
        let longest = LONGEST_LAP * task.transient.max(task.model.info.transient);
        let laps = (task.time / longest.max(period)).round().max(1.0);
        let periods = (task.time / laps / period - 1e-9).ceil();
        let wanted =
            (periods * period / if task.model.is_map() { 1.0 } else { USUAL_GAP * step }).max(1_024.0) as usize;
        let most = ROOM / (task.nodes() * task.model.dimension() * size_of::<Lanes>());
        let count = wanted.min(most).max(2 * BLOCKS).next_multiple_of(BLOCKS);
        Self { period, first: (task.transient / period - 1e-9).ceil() * period, periods, laps: laps as usize, count }
    }

    pub fn start_of(&self, lap: usize) -> f64 {
        self.first + lap as f64 * self.periods * self.period
    }

    /// In order. They are spread evenly over the lap, and also over the period, from a random `phase` on.
    pub fn within(&self, lap: usize, phase: f64) -> Vec<f64> {
        let time = |index: usize| {
            // Equal gaps could keep in step with a force.
            let place = index as f64 + (SQRT_2 * index as f64).fract();
            let whole = (place * self.periods / self.count as f64).floor();
            self.start_of(lap) + self.period * (whole + (phase + GOLDEN * index as f64).fract())
        };
        let mut times = Vec::from_iter((0..self.count).map(time));
        times.sort_by(f64::total_cmp);
        times
    }
}
