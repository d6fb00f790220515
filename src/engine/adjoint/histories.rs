//! Follows the network and its layer together.

use super::task::AdjointTask;
use crate::error::Result;
use crate::network::Edge;
use crate::switching::{ExactState, History, Interval};
use std::sync::Arc;

/// Those of one history group.
#[derive(Clone)]
pub struct Histories {
    pub of_the_network: History,
    /// Set if that changes.
    pub of_the_layer: Option<History>,
}

/// A time in which neither changes its state. Of a map, one iteration.
pub struct JointInterval {
    /// The network's whole interval, of which it is a part.
    pub of_the_network: Interval<ExactState>,
    pub layer: Arc<[Edge]>,
    pub ends: [f64; 2],
}

impl Histories {
    pub fn new(task: &AdjointTask) -> Self {
        Self {
            of_the_network: History::new(task.schedule.clone(), task.first_member),
            of_the_layer: History::of_the_layer(task.schedule, task.first_member),
        }
    }

    pub fn interval_from(&mut self, task: &AdjointTask, now: f64) -> Result<JointInterval> {
        /// In the orbit's steps, of a network that never changes.
        const LONGEST: f64 = 4_000.0;
        let is_map = task.model.is_map();
        // An iteration feels the network of its middle.
        let within = now + if is_map { 0.5 } else { 1e-6 * task.step + 4.0 * f64::EPSILON * now };
        let of_the_network = self.of_the_network.exact_interval_at(within)?;
        let mut end = if of_the_network.end.is_finite() { of_the_network.end } else { now + LONGEST * task.step };
        let mut layer = task.schedule.timetable.layer.as_ref().map(|(own, _)| own.edges.clone()).unwrap_or_default();
        if let Some(history) = &mut self.of_the_layer {
            let of_the_layer = history.exact_interval_at(within)?;
            if let ExactState::Held { edges, .. } = of_the_layer.state {
                layer = edges;
            }
            end = end.min(of_the_layer.end);
        }
        Ok(JointInterval { of_the_network, layer, ends: [now, if is_map { now + 1.0 } else { end }] })
    }
}
