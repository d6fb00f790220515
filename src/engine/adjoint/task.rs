//! What a forward and a backward pass are to measure.

use crate::engine::{NoiseRule, random};
use crate::model::Model;
use crate::network::ForConnections;
use crate::random::{Purpose, Stream};
use crate::switching::Schedule;

/// For one history group.
#[derive(Clone, Copy)]
pub struct AdjointTask<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule,
    pub sigmas: ForConnections<f64>,
    /// Its tick is never longer than `step`.
    pub noise: Option<NoiseRule>,
    pub first_member: usize,
    /// The lanes that count.
    pub members: usize,
    /// It is left out at both ends.
    pub transient: f64,
    pub time: f64,
    /// The orbit's longest step.
    pub step: f64,
    /// How often the steps of η are halved, from those that a method would choose.
    pub halvings: i32,
    /// Each of those is cut into so many more: 1, or in a probe 2. That leaves the orbit as it is.
    pub parts: usize,
    /// Lanes 2k and 2k + 1 then share an orbit, and differ in the start of η.
    pub is_probe: bool,
    /// Those whose derivative is wanted. Without any there is no backward pass.
    pub pairs: &'a [[usize; 2]],
}

impl AdjointTask<'_> {
    pub fn nodes(&self) -> usize {
        self.schedule.timetable.nodes()
    }

    pub fn key(&self) -> [u32; 2] {
        let timetable = &self.schedule.timetable;
        let word = Stream::new(timetable.seed, Purpose::Adjoint, timetable.draw, 0).word();
        [word as u32, (word >> 32) as u32]
    }

    /// The number that a lane's orbit and noise are drawn for.
    pub fn orbit_of(&self, lane: usize) -> usize {
        self.first_member + if self.is_probe { lane / 2 } else { lane }
    }

    pub fn start_of(&self, lane: usize) -> Vec<f64> {
        let (key, mut state) = (self.key(), Vec::new());
        for (variable, [low, high]) in self.model.region.iter().enumerate() {
            state.push(low + (high - low) * f64::from(random::uniform(key, self.orbit_of(lane), variable)));
        }
        state
    }

    /// Of the orbit, in each of the steps of η before those are cut into `parts`. Each part has a middle.
    pub fn substeps(&self, at_least: u64) -> u64 {
        at_least.max(1).next_multiple_of(if self.is_probe { 4 } else { 2 })
    }
}
