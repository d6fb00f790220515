//! The start of a network's nodes, where the host makes it: from the user's states or box, and with any parameters
//! that differ from node to node.

use super::random;
use crate::clusters::Partition;
use crate::model::Model;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub enum States {
    /// Uniform in these ranges: each node on its own, or all of a cluster at one point.
    InABox { ranges: Vec<[f64; 2]>, are_equal: bool },
    /// Members take these in turn. Each has the variables of one node after another, which move by `perturbation` on
    /// average.
    Listed { starts: Arc<[Vec<f64>]>, perturbation: f64 },
}

#[derive(Debug, Clone)]
pub struct GivenStart {
    pub nodes: usize,
    pub states: States,
    /// Those of one node after another.
    pub parameters: Arc<[f64]>,
    /// The node that changes places with the first.
    pub first_node: usize,
    /// Without one, all nodes are one cluster.
    pub partition: Option<Arc<Partition>>,
}

impl GivenStart {
    /// The variables and parameters of one node after another, in the order in which they are integrated. No phase is
    /// more than half a turn from the first node's.
    pub fn of_member(&self, model: &Model, key: [u32; 2], member: usize) -> Vec<f64> {
        let (size, moving) = (model.dimension(), model.moving());
        let uniform =
            |node: usize, variable: usize| f64::from(random::uniform(key, member, size + variable * self.nodes + node));
        let mut all: Vec<f64> = Vec::with_capacity(size * self.nodes);
        for place in 0..self.nodes {
            let node = match place {
                0 => self.first_node,
                _ if place == self.first_node => 0,
                _ => place,
            };
            for variable in 0..moving {
                let mut value = match &self.states {
                    States::InABox { ranges, are_equal } => {
                        let [low, high] = ranges[variable];
                        let first = self.partition.as_ref().map_or(0, |partition| partition.first_beside(place));
                        low + (high - low) * uniform(if *are_equal { first } else { place }, variable)
                    }
                    States::Listed { starts, perturbation } => {
                        let start = starts[member % starts.len()][node * moving + variable];
                        start + perturbation * (4.0 * uniform(place, variable) - 2.0)
                    }
                };
                if let Some(phase) = model.phases[variable].filter(|phase| phase.joins_nodes && place > 0) {
                    value -= phase.period * ((value - all[variable]) / phase.period).round();
                }
                all.push(value);
            }
            let count = model.parameter_places().len();
            all.extend_from_slice(&self.parameters[node * count..][..count]);
            all.extend(model.usual_other_places());
        }
        all
    }
}
