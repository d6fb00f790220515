//! When η is sampled. The time may be cut into laps of a bounded length, so that memory does not grow with it.

use crate::model::GOLDEN;
use crate::statistics::sampled_mean::TIME_BLOCKS;
use crate::switching::Timing;
use std::f64::consts::SQRT_2;

#[derive(Clone, Copy)]
pub struct SampleTime {
    pub time: f64,
    pub time_block: usize,
}

pub struct SampleTimes {
    /// That of the network.
    period: f64,
    first: f64,
    /// The whole periods of a lap.
    periods: f64,
    pub laps: usize,
    /// In a lap.
    pub count: usize,
}

impl SampleTimes {
    /// `count` gives the samples of a lap from its length.
    pub fn new(period: f64, [transient, time]: [f64; 2], longest_lap: f64, count: impl Fn(f64) -> usize) -> Self {
        let laps = (time / longest_lap.max(period)).round().max(1.0);
        let periods = Timing::pieces(time / laps, period) as f64;
        let (first, count) = (Timing::pieces(transient, period) as f64 * period, count(periods * period));
        Self { period, first, periods, laps: laps as usize, count: count.next_multiple_of(TIME_BLOCKS) }
    }

    pub fn start_of(&self, lap: usize) -> f64 {
        self.first + lap as f64 * self.periods * self.period
    }

    /// In the order of their times. Those of each time block are spread evenly over its part of the lap, and also over
    /// the period, from a `phase` on.
    pub fn within(&self, lap: usize, phase: f64) -> Vec<SampleTime> {
        let sample = |index: usize| {
            // Equal gaps could keep in step with a force.
            let place = index as f64 + (SQRT_2 * index as f64).fract();
            let whole = (place * self.periods / self.count as f64).floor();
            SampleTime {
                time: self.start_of(lap) + self.period * (whole + (phase + GOLDEN * index as f64).fract()),
                time_block: (lap * self.count + index) * TIME_BLOCKS / (self.laps * self.count),
            }
        };
        let mut samples = Vec::from_iter((0..self.count).map(sample));
        samples.sort_by(|a, b| a.time.total_cmp(&b.time));
        samples
    }
}
