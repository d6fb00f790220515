//! Sizes pieces of work from the wall time that earlier ones took.

use std::time::Instant;

#[derive(Debug, Clone, Copy)]
pub struct Pace {
    target: f64,
    /// How much work fits in the target time, in the caller's unit. It starts at the least.
    pub budget: f64,
}

impl Pace {
    pub fn new(target_seconds: f64) -> Self {
        Self { target: target_seconds, budget: 1.0 }
    }

    /// Growth is capped, so that one quick piece cannot lead to one that trips a watchdog.
    pub fn record(&mut self, work: f64, started: Instant) {
        let fitting = work * self.target / started.elapsed().as_secs_f64().max(1e-6);
        // A small remainder is mostly overhead, and says little unless it was slow.
        if work >= 0.5 * self.budget || fitting < work {
            self.budget = fitting.min(4.0 * work.max(self.budget)).max(1.0);
        }
    }
}
