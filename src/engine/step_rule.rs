//! How long the steps in node coordinates may be.

use super::brownian::NoiseRule;
use super::past_grid::EdgeDelay;
use crate::clusters::MeasuredSets;
use crate::network::ForConnections;
use crate::switching::{Schedule, Sparse};
use std::sync::Arc;

/// σ |Jh| λ Δt up to which the midpoint rule is safely stable, on directed networks too.
pub const STABLE: f64 = 1.5;
/// The same up to which the coupling may skip steps. With Gershgorin's radius for λ, that is about twice the truth.
pub const SELDOM: f64 = 1.0;

/// What becomes of σ kᵢ g(xᵢ, xᵢ), the input that a node of strength kᵢ would get from neighbours in its own state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Hash)]
pub enum SelfCoupling {
    #[default]
    Vanishes,
    /// All nodes have one k at any moment, so it is part of the motion that they share.
    Uniform,
    /// It differs between clusters, or else there is no synchronous solution.
    ByNode,
}

/// A schedule, with all else that decides its steps.
#[derive(Debug)]
pub struct StepRule {
    pub schedule: Schedule,
    /// σ and |Jh|.
    pub sigmas: ForConnections<f64>,
    pub gains: ForConnections<f64>,
    pub self_couplings: ForConnections<SelfCoupling>,
    /// Set if it is the nodes of each cluster that are to be equal, and not all.
    pub clusters: Option<Arc<MeasuredSets>>,
    pub noise: Option<NoiseRule>,
    pub edge_delay: Option<EdgeDelay>,
    /// The longest step.
    pub step: f64,
    /// If set, the coupling acts only this often, and the orbit takes several steps in between.
    pub coupling_interval: Option<f64>,
    /// The most that σ |Jh| λ Δt may be, for steps above `floor`.
    pub accurate: f64,
    pub floor: f64,
    /// If set, it stands for the radius of every hold, so that the steps are known before the edges are drawn.
    pub usual_radius: Option<f64>,
    /// Of a usual Laplacian: its size in words, and the most edges into a node.
    pub words: usize,
    pub widest: usize,
}

impl StepRule {
    /// The fastest that the coupling acts, where the edges and the triangles of the changing network have these radii.
    pub fn rate(&self, radii: [f64; 2]) -> f64 {
        self.rate_beside(radii, self.schedule.timetable.layer.as_ref().map_or(0.0, |layer| layer.1.radius))
    }

    /// The same beside a layer of a given radius.
    pub fn rate_beside(&self, [of_edges, of_triangles]: [f64; 2], of_layer: f64) -> f64 {
        let radii = [of_edges, of_layer, of_triangles].into_iter().enumerate();
        radii.map(|(kind, radius)| self.sigmas[kind].abs() * self.gains[kind] * radius).sum()
    }

    /// Those of the sums over each cluster, and then over each set of intertwined ones.
    pub fn group_matrices(&self) -> Vec<&Arc<Sparse>> {
        self.clusters
            .iter()
            .flat_map(|own| [own.means_of_clusters.matrices(), own.sums_of_sets.matrices()])
            .flatten()
            .collect()
    }

    /// The longest time between two couplings, at this rate.
    pub fn step_at(&self, rate: f64) -> f64 {
        let seldom = self.coupling_interval.map_or(0.0, |interval| interval.min(SELDOM / rate));
        self.step.min((self.accurate / rate).max(self.floor.min(STABLE / rate))).max(seldom)
    }
}
