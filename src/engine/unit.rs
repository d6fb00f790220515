//! Some members of one case, and all that decides how they are integrated.

use super::brownian::NoiseRule;
use super::given_start::GivenStart;
use super::mode_start::ModeStart;
use super::past_grid::PastGrid;
use super::step_rule::StepRule;
use crate::clusters::MeasuredSets;
use crate::model::Model;
use crate::switching::{Cycle, StatefulEdges, Timing};
use std::hash::{Hash, Hasher};
use std::{ops::Range, sync::Arc};

/// The lanes that a processor takes at once: four SIMD vectors.
pub const BLOCK: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum System {
    /// The synchronous orbit and η.
    Tangent,
    /// The whole nonlinear network.
    Network {
        /// χ at the start; without it, nodes start at independent points of the attractor.
        perturbation: Option<f64>,
        /// The χ below which the network counts as synchronized.
        threshold: f64,
    },
}

/// Settings are checked to be finite, so equality is reflexive.
impl Eq for System {}

impl Hash for System {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
    }
}

/// What sets a lone mode apart from one with a real ν.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Mode {
    /// Unless it is 0, η has two rows: its real and its imaginary part.
    pub nu_imag: f64,
    /// η is kept orthogonal to so many faster vectors, and so has a later exponent of the spectrum.
    pub leading_vectors: usize,
}

/// What a unit is integrated on.
#[derive(Debug, Clone)]
pub enum Coordinates {
    /// In eigenframes, or with dense matrices.
    Cycle(Arc<Cycle>),
    /// In node coordinates, with sparse ones.
    Nodes(Arc<StepRule>),
}

/// Some members of one draw at one grid point, which are summarised together.
#[derive(Debug, Clone)]
pub struct Unit {
    pub coordinates: Coordinates,
    /// At the grid point's setting of its parameters.
    pub model: Arc<Model>,
    pub sigma: f64,
    pub mode: Mode,
    /// The ν of a lone mode that each member carries along on its orbit, beside η.
    pub control: Option<f64>,
    /// Beside a control mode in eigenframes, the host gives η its start.
    pub start: Option<Arc<ModeStart>>,
    /// Set if the nodes of a network have starts or parameters of the user's.
    pub given: Option<Arc<GivenStart>>,
    /// One, and then any finer ones that it is to be compared with.
    pub timings: Vec<Timing>,
    /// With a member's number, this gives its random numbers.
    pub key: [u32; 2],
    pub members: Range<usize>,
    /// Units with one number here take the same step runs and stage ends.
    pub group: usize,
}

impl Unit {
    /// For the schemes that only a cycle gets.
    pub(super) fn cycle(&self) -> &Arc<Cycle> {
        let Coordinates::Cycle(cycle) = &self.coordinates else { unreachable!("nodes have a scheme of their own") };
        cycle
    }

    pub fn step_rule(&self) -> Option<&Arc<StepRule>> {
        if let Coordinates::Nodes(step_rule) = &self.coordinates { Some(step_rule) } else { None }
    }

    pub fn clusters(&self) -> Option<&Arc<MeasuredSets>> {
        self.step_rule()?.clusters.as_ref()
    }

    pub fn stateful_edges(&self) -> Option<&StatefulEdges> {
        self.step_rule()?.schedule.timetable.stateful.as_ref()
    }

    fn shortest_step(&self) -> f64 {
        self.timings[self.timings.len() - 1].hold_dt()
    }

    /// Set if it has noise, with the length of a tick.
    pub fn noise(&self) -> Option<(NoiseRule, f64)> {
        self.step_rule()?.noise.map(|noise| (noise, noise.longest_tick.min(self.shortest_step())))
    }

    /// Set if its model or its edges have a delay.
    pub fn past_grid(&self) -> Option<PastGrid> {
        let longest = self.step_rule()?.edge_delay.map_or(0.0, |own| own.delay).max(self.model.longest_delay());
        (longest > 0.0).then(|| PastGrid::new(longest, [self.timings[0].hold_dt(), self.shortest_step()]))
    }

    /// The legs of its timing that make one cycle.
    pub fn legs_in_a_cycle(&self) -> u64 {
        if let Coordinates::Cycle(cycle) = &self.coordinates { cycle.networks.len() as u64 } else { 1 }
    }

    /// Whether each history group of its members has a random history of its own.
    pub fn has_histories(&self) -> bool {
        self.step_rule().is_some_and(|step_rule| step_rule.schedule.is_random())
    }

    /// The legs after which its random sequence starts again, if it has one.
    pub fn random_legs(&self) -> Option<u64> {
        match &self.coordinates {
            Coordinates::Cycle(cycle) => cycle.is_random().then_some(self.timings[0].legs),
            Coordinates::Nodes(_) => self.has_histories().then_some(u64::MAX),
        }
    }

    pub(super) fn shares_a_table(&self, other: &Self) -> bool {
        self.shares_frames(other)
            && (self.sigma, self.mode) == (other.sigma, other.mode)
            && Arc::ptr_eq(&self.model, &other.model)
    }

    /// Whether they differ in nothing but σ, the model's setting and members.
    pub(super) fn shares_frames(&self, other: &Self) -> bool {
        matches!((&self.coordinates, &other.coordinates), (Coordinates::Cycle(a), Coordinates::Cycle(b)) if Arc::ptr_eq(a, b))
            && self.timings == other.timings
    }
}
