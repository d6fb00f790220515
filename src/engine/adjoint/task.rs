//! What a forward and a backward pass are to measure, and what they find.

use crate::engine::{HISTORY_GROUP, NoiseRule};
use crate::model::Model;
use crate::network::ForConnections;
use crate::random::{Purpose, Stream};
use crate::statistics::Moments;
use crate::switching::Schedule;

/// For one history group.
#[derive(Clone, Copy)]
pub struct AdjointTask<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule,
    pub sigmas: ForConnections<f64>,
    pub noise: Option<NoiseRule>,
    pub first_member: usize,
    /// The lanes that count.
    pub members: usize,
    /// It is left out at both ends.
    pub transient: f64,
    pub time: f64,
    /// The orbit's longest step.
    pub step: f64,
    /// Each splitting step is cut into so many, 1 or 2, which leaves the orbit as it is.
    pub parts: usize,
    /// Lanes 2k and 2k + 1 share an orbit, and differ in the start of η.
    pub has_twins: bool,
    /// Those whose derivative is wanted. Without any there is no backward pass.
    pub pairs: &'a [[usize; 2]],
}

impl AdjointTask<'_> {
    pub fn nodes(&self) -> usize {
        self.schedule.timetable.nodes()
    }

    /// About what its passes and its result take: some vectors, a lap's samples, the sums, and the known wirings.
    pub fn bytes(&self) -> f64 {
        let vector = self.nodes() * self.model.dimension() * HISTORY_GROUP * size_of::<f32>();
        let of_a_lap = if self.pairs.is_empty() { 0 } else { (16 * vector).max(64 << 20) };
        let wirings = (100 * self.nodes() * self.nodes()).min(256 << 20);
        (12 * vector + of_a_lap + 440 * (self.pairs.len() + self.nodes()) + wirings) as f64
    }

    pub fn key(&self) -> [u32; 2] {
        let timetable = &self.schedule.timetable;
        let word = Stream::new(timetable.seed, Purpose::Adjoint, timetable.draw, 0).word();
        [word as u32, (word >> 32) as u32]
    }

    /// The number that a lane's orbit and noise are drawn for.
    pub fn orbit_of(&self, lane: usize) -> usize {
        self.first_member + if self.has_twins { lane / 2 } else { lane }
    }
}

/// Of one quantity.
#[derive(Clone, Copy, Default)]
pub struct Averages {
    /// Over the whole time, for each member.
    pub of_members: Moments,
    /// Over the members of a history group, for each block of time.
    pub of_blocks: Moments,
}

impl Averages {
    pub fn join(self, other: Self) -> Self {
        Self { of_members: self.of_members.join(other.of_members), of_blocks: self.of_blocks.join(other.of_blocks) }
    }
}

#[derive(Default)]
pub struct AdjointResult {
    /// The exponent, as this integration finds it.
    pub rate: Moments,
    pub shares: Vec<Averages>,
    pub derivatives: Vec<Averages>,
    /// With twins: the squared sine of the angle between their η, averaged over time.
    pub twins_apart: Moments,
    /// With twins: the shares and the derivatives of each.
    pub in_each_lane: [Vec<[f64; HISTORY_GROUP]>; 2],
}
