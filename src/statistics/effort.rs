//! How much is run at a grid point.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    pub first_member: usize,
    pub members: usize,
    pub time: f64,
    pub transient: f64,
    /// How often the step is halved beyond the usual; if negative, doubled.
    pub halvings: i32,
}

impl Effort {
    pub fn new(members: usize, time: f64, transient: f64) -> Self {
        Self { first_member: 0, members, time, transient, halvings: 0 }
    }

    /// With members that no batch of a tolerance reaches, and others in each round.
    pub fn with_fresh_members(self, round: usize) -> Self {
        Self { first_member: round << 24, ..self }
    }

    /// The time that a member runs.
    pub fn duration(&self) -> f64 {
        self.time + self.transient
    }

    /// In members times time, at the usual step.
    pub fn work(&self) -> f64 {
        self.members as f64 * self.duration() * 2f64.powi(self.halvings)
    }
}

/// Some draws, counted from the first, with one effort.
#[derive(Debug, Clone, PartialEq)]
pub struct Batch {
    pub effort: Effort,
    pub draws: Range<usize>,
}

impl Batch {
    pub fn work(&self) -> f64 {
        self.effort.work() * self.draws.len() as f64
    }
}

/// What to raise, or for the step to lower.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    Members,
    Draws,
    Time,
    Step,
    LongerStep,
}
