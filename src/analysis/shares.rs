//! The share of members that pass some test, with an interval that allows for members being alike.

use crate::statistics::{Moments, wilson};
use crate::store::TestRecord;

#[derive(Default, Clone)]
pub struct ShareCounts {
    passed: usize,
    /// The share in each draw.
    pub draws: Moments,
    /// That in each history group with a random history.
    pub histories: Moments,
}

impl ShareCounts {
    pub fn add_draw(&mut self, units: impl Iterator<Item = TestRecord>, members: usize) {
        let before = self.passed;
        for unit in units {
            self.passed += unit.passed;
            self.histories = self.histories.join(unit.histories);
        }
        self.draws = self.draws.join(Moments::one((self.passed - before) as f64 / members as f64));
    }

    /// `distinct_starts` is set if the members are copies of so many.
    pub fn share_and_interval(&self, members: usize, distinct_starts: Option<usize>) -> (f64, [f64; 2]) {
        let started = self.draws.count * members;
        let share = self.passed as f64 / started as f64;
        (
            share,
            wilson(
                share,
                self.trials(share, started).min(distinct_starts.map_or(f64::INFINITY, |starts| starts as f64)),
            ),
        )
    }

    /// As many independent trials as would give the spread of the share that is seen between draws, or between histories.
    fn trials(&self, share: f64, started: usize) -> f64 {
        let alike = if self.draws.count > 1 { self.draws } else { self.histories };
        match alike.variance() {
            None if alike.is_empty() => started as f64,
            Some(variance) if variance > 0.0 => {
                (share * (1.0 - share) / variance * alike.count as f64).clamp(alike.count as f64, started as f64)
            }
            _ => alike.count as f64,
        }
    }
}
