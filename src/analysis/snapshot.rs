//! The first member of a simulation as it ends.

use crate::store::StateRecord;
use serde::Serialize;

/// Every node and edge of the first member of the first draw, at the end. A value is `None` if the member diverged.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// When it was taken.
    pub time: f64,
    /// The labels of the nodes.
    pub nodes: Vec<String>,
    /// All variables of the first node, then of the second, and so on.
    pub states: Vec<Option<f64>>,
    /// Of each node, from 0 to 2π. Empty if the model has no phase.
    pub phases: Vec<f64>,
    /// The mean rate of each phase over the last `frequency_time`.
    pub frequencies: Vec<f64>,
    /// At most the second half of the run.
    pub frequency_time: f64,
    /// The places of the nodes, sorted by mean frequency and then by phase.
    pub order: Vec<usize>,
    /// The sender and the receiver of each edge that has variables, by their places among `nodes`.
    pub edges: Vec<[usize; 2]>,
    /// All variables of the first edge, then of the second, and so on.
    pub edge_states: Vec<Option<f64>>,
}

impl Snapshot {
    pub(super) fn new(record: StateRecord, labels: &[String]) -> Self {
        let StateRecord { time, nodes, phases, advances, since, ends, edges } = record;
        let frequency_time = if phases.is_empty() { 0.0 } else { crate::text::round_to(time - since, 12) };
        let frequencies: Vec<f64> =
            advances.iter().filter(|_| frequency_time > 0.0).map(|advance| advance / frequency_time).collect();
        Self {
            order: sorted(labels.len(), &frequencies, &phases, frequency_time),
            time,
            nodes: labels.to_vec(),
            states: nodes,
            phases,
            frequencies,
            frequency_time,
            edges: ends,
            edge_states: edges,
        }
    }
}

/// By rising frequency, and by phase among those whose frequencies cannot be told apart within `time`.
fn sorted(nodes: usize, frequencies: &[f64], phases: &[f64], time: f64) -> Vec<usize> {
    let mut order = Vec::from_iter(0..nodes);
    if !frequencies.is_empty() {
        order.sort_by(|&a, &b| frequencies[a].total_cmp(&frequencies[b]));
        // Locked phases still sway by a part of a radian.
        for locked in order.chunk_by_mut(|&a, &b| (frequencies[b] - frequencies[a]) * time < 0.5) {
            locked.sort_by(|&a, &b| phases[a].total_cmp(&phases[b]));
        }
    }
    order
}
