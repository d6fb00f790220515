//! The coupling at one time, summed edge by edge as it is written.

use crate::model::{Evaluator, Pair};
use crate::network::Edge;
use std::sync::Arc;

/// Who acts on whom at one time.
#[derive(Clone, Default)]
pub struct Weights {
    pub edges: Arc<[Edge]>,
    pub is_directed: bool,
    pub everywhere: f64,
}

impl Weights {
    /// Gershgorin's.
    pub fn radius(&self, nodes: usize) -> f64 {
        let mut strengths = vec![0.0; nodes];
        for &(source, target, weight) in self.edges.iter() {
            strengths[target] += weight.abs();
            if !self.is_directed {
                strengths[source] += weight.abs();
            }
        }
        2.0 * strengths.into_iter().fold(0.0, f64::max) + self.everywhere * nodes as f64
    }

    /// Adds σ Σⱼ Wᵢⱼ (hⱼ − hᵢ) to the slope of each node, in one of its variables.
    pub fn couple(&self, sigma: f64, outputs: &[f64], slope: &mut [f64], variable: usize, variables: usize) {
        let at = |node: usize| node * variables + variable;
        for &(source, target, weight) in self.edges.iter() {
            let flow = sigma * weight * (outputs[at(source)] - outputs[at(target)]);
            slope[at(target)] += flow;
            if !self.is_directed {
                slope[at(source)] -= flow;
            }
        }
        if self.everywhere != 0.0 {
            let nodes = outputs.len() / variables;
            let mean = (0..nodes).map(|node| outputs[at(node)]).sum::<f64>() / nodes as f64;
            for node in 0..nodes {
                slope[at(node)] += sigma * self.everywhere * nodes as f64 * (mean - outputs[at(node)]);
            }
        }
    }

    /// Calls `visit` with the source, the target and the weight of each directed edge.
    fn each_edge(&self, nodes: usize, mut visit: impl FnMut(usize, usize, f64)) {
        for &(source, target, weight) in self.edges.iter() {
            visit(source, target, weight);
            if !self.is_directed {
                visit(target, source, weight);
            }
        }
        if self.everywhere != 0.0 {
            for target in 0..nodes {
                (0..nodes).filter(|&source| source != target).for_each(|source| visit(source, target, self.everywhere));
            }
        }
    }

    /// Adds σ Σⱼ Wᵢⱼ g(xᵢ, xⱼ) to the slope of each node.
    pub fn couple_by_pair(&self, sigma: f64, pair: &Pair, nodes: &[f64], slope: &mut [f64], at_time: &mut Evaluator) {
        let size = pair.function.outputs.len();
        let (mut ends, mut values) = (vec![0.0; 2 * size], vec![0.0; size]);
        self.each_edge(nodes.len() / size, |source, target, weight| {
            ends[..size].copy_from_slice(&nodes[target * size..][..size]);
            ends[size..].copy_from_slice(&nodes[source * size..][..size]);
            at_time.evaluate(&pair.function, &ends, &mut values);
            slope[target * size..].iter_mut().zip(&values).for_each(|(slope, value)| *slope += sigma * weight * value);
        });
    }

    /// The same for an orbit that all nodes share, with the first node's strength, and for each node's η beside it.
    pub fn couple_near_synchrony(
        &self,
        sigma: f64,
        pair: &Pair,
        state: &[f64],
        slope: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let size = pair.function.outputs.len();
        let ((orbit, eta), (orbit_slope, eta_slope)) = (state.split_at(size), slope.split_at_mut(size));
        let [values, jacobian] =
            [&pair.function, &pair.jacobian].map(|function| at_time.at(function, &orbit.repeat(2)));
        self.each_edge(eta.len() / size, |source, target, weight| {
            for (variable, row) in jacobian.chunks(2 * size).enumerate() {
                let ends = eta[target * size..][..size].iter().chain(&eta[source * size..][..size]);
                let change: f64 = row.iter().zip(ends).map(|(entry, eta)| entry * eta).sum();
                eta_slope[target * size + variable] += sigma * weight * change;
                if target == 0 {
                    orbit_slope[variable] += sigma * weight * values[variable];
                }
            }
        });
    }
}
