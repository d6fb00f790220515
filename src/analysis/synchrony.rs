//! What a simulation returns.

use super::observables::ObservedQuantity;
use super::snapshot::Snapshot;
use crate::statistics::Quantiles;
use crate::study::GridPoint;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;

/// How an ensemble of complete networks fares at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Synchrony {
    /// The coupling strength.
    pub sigma: f64,
    /// The rest of the grid point.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The share of members whose χ ends below the threshold. A diverged member has not synchronized.
    /// Without a synchronous solution it is NaN, or null in the JSON, unless a threshold or a test was given.
    pub synchronized_fraction: f64,
    /// Wilson's 95% interval, allowing for members of one draw being alike.
    #[serde(serialize_with = "unless_nan")]
    pub synchronized_fraction_interval: [f64; 2],
    /// With [`Study::clusters`](crate::Study::clusters): the same for each of them, in the order of their first nodes.
    /// χ then compares each node with the first of its cluster.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<ClusterSync>,
    /// The test that took the place of χ's, if there was one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sync_when: Option<String>,
    /// The root mean square distance of the nodes from their mean, over the second half of the time. `None` if all
    /// members diverged, and in a folder from before it was measured.
    pub sync_error: Option<f64>,
    /// A 95% half-width of that.
    pub sync_error_uncertainty: Option<f64>,
    /// By name: `order_parameter` if the model has a phase, and any others.
    pub observables: BTreeMap<String, ObservedQuantity>,
    /// The parameters that differ from node to node, in the first draw and in the order of the nodes' labels.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub node_param: BTreeMap<String, Vec<f64>>,
    /// Its table shows them.
    #[serde(skip)]
    pub(crate) is_about_observables: bool,
    /// Over the members that synchronized: when χ was last above the threshold.
    pub median_sync_time: Option<f64>,
    /// The spread of those times.
    pub sync_time: Option<Quantiles>,
    /// Over the members that did not diverge.
    pub median_final_chi: Option<f64>,
    /// The χ below which a network counts as synchronized.
    pub sync_threshold: f64,
    /// Members started in each draw.
    pub members: usize,
    /// Independent draws of the networks.
    pub draws: usize,
    /// Members that diverged, over all draws.
    pub diverged: usize,
    /// The largest step taken.
    pub dt: f64,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// χ at time 0 and on a logarithmic grid of times.
    pub chi: Vec<Band>,
    /// Filled on request, by [`Study::per_member`](crate::Study::per_member).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<MemberSync>,
    /// Filled on request, by [`Study::trajectories`](crate::Study::trajectories).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trajectories: Vec<Trajectory>,
    /// Filled on request, by [`Study::snapshot`](crate::Study::snapshot).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub snapshot: Option<Snapshot>,
}

fn unless_nan<S: Serializer>(interval: &[f64; 2], to: S) -> std::result::Result<S::Ok, S::Error> {
    (!interval[0].is_nan()).then_some(interval).serialize(to)
}

/// How one cluster fares. A single node has no figures.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ClusterSync {
    /// Their labels.
    pub nodes: Vec<String>,
    /// The share of members in which its own χ ends below the threshold, or below 1e-4 of the network's.
    pub synchronized_fraction: Option<f64>,
    /// Wilson's 95% interval, allowing for members of one draw being alike.
    pub synchronized_fraction_interval: Option<[f64; 2]>,
    /// Over the members that did not diverge.
    pub median_final_chi: Option<f64>,
}

/// The distribution of χ over members at one time, from bins about 9% wide.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// Since the coupling was turned on.
    pub time: f64,
    /// Of χ.
    #[serde(flatten)]
    pub chi: Quantiles,
}

/// The fate of one member.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct MemberSync {
    /// The number of its draw.
    pub draw: usize,
    /// Its number within the draw.
    pub member: usize,
    /// `None` if it diverged.
    pub final_chi: Option<f32>,
    /// `None` if it did not synchronize.
    pub sync_time: Option<f32>,
    /// Its own [`Synchrony::sync_error`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sync_error: Option<f32>,
}

/// The motion of every node of one member.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// Its number within the first draw.
    pub member: usize,
    /// The labels of the nodes.
    pub nodes: Vec<String>,
    /// The times of the samples.
    pub times: Vec<f64>,
    /// For each time, all variables of the first node, then of the second, and so on; `None` once diverged.
    pub states: Vec<Vec<Option<f64>>>,
}
