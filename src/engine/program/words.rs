//! The further words of a call in node coordinates. Those of any noise come first, and then those of any past.

use super::ops::Slot;
use super::scheme::Scheme;
use crate::engine::brownian::Ticks;
use crate::model::Model;

/// Those of the ticks. Two kicks follow: that of the call's own step, and that which the step before has left to do.
const OF_TICKS: usize = 5;
/// The factors of the own and of the common increments, and the variance that Itô's correction is for.
const OF_A_KICK: usize = 3;
pub const OWN_KICK: usize = OF_TICKS;
pub const OWED_KICK: usize = OWN_KICK + OF_A_KICK;
const OF_NOISE: usize = OWED_KICK + OF_A_KICK;

/// The three of a [`Slot`].
const OF_SLOTS: usize = 3;
/// Those of its four samples, then where the call's time begins and how long it is, in strides from the second sample.
const OF_AN_INTERPOLATION: usize = OF_SLOTS + 2;

pub fn of_ticks(ticks: Ticks) -> [u32; OF_TICKS] {
    let [first, last] = ticks.shares.map(|share| (share as f32).to_bits());
    [ticks.key[0], ticks.key[1], ticks.count, first, last]
}

pub fn ticks_of(words: &[u32]) -> Ticks {
    Ticks { key: [words[0], words[1]], count: words[2], shares: [3, 4].map(|at| f32::from_bits(words[at]).into()) }
}

impl Slot {
    pub fn among(self, slots: usize, words: &[u32]) -> usize {
        let [first, stride, count] = [0, 1, 2].map(|at| words[self.word + at] as usize);
        (first + stride * ((self.part * count + self.parts / 2) / self.parts)) % slots
    }
}

/// Where those of the past are. A routine beside the step names slots, and the step an interpolation for each delay.
#[derive(Debug, Clone, Copy)]
pub struct PastWords {
    pub first: usize,
    /// The delays of the model, and then any of the edges.
    pub lags: usize,
}

impl PastWords {
    pub fn of(model: &Model, scheme: Scheme) -> Self {
        let of_the_model = model.past_values.iter().map(|value| value.lag + 1).max().unwrap_or(0);
        let first = if scheme.has_noise() { OF_NOISE } else { 0 };
        Self { first, lags: of_the_model + usize::from(scheme.delayed_ends.is_some()) }
    }

    /// One of `parts + 1` evenly spread over the slots that a routine names.
    pub fn slot(self, part: usize, parts: usize) -> Slot {
        Slot { word: self.first, part, parts }
    }

    /// The first word of that for the orbit, and of that for all else.
    pub fn interpolations(self, lag: usize) -> [usize; 2] {
        [0, 1].map(|own| self.first + (2 * lag + own) * OF_AN_INTERPOLATION)
    }

    /// The words of the time of an interpolation.
    pub fn times(interpolation: usize) -> [usize; 2] {
        [0, 1].map(|own| interpolation + OF_SLOTS + own)
    }

    /// The number of all words of a call.
    pub fn end(self) -> usize {
        self.interpolations(self.lags)[0]
    }
}
