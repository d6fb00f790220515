//! The coupling at one time, summed edge by edge as it is written.

use crate::model::{Evaluator, Interaction};
use crate::network::{DividedTriangles, Edge};
use crate::switching::{ExactState, Interval, Timetable};
use std::sync::Arc;

/// Who acts on whom at one time, along one kind of connections.
#[derive(Clone, Default)]
pub struct Weights {
    pub edges: Arc<[Edge]>,
    pub is_directed: bool,
    pub everywhere: f64,
    /// Those of each network that has a share in the moment.
    pub triangles: Vec<(f64, DividedTriangles)>,
}

impl Weights {
    /// Those of the changing network's edges, and of its triangles.
    pub fn within(timetable: &Timetable, interval: &Interval<ExactState>, time: f64) -> [Self; 2] {
        let mut of_triangles = Self::default();
        let (mut edges, everywhere): (Arc<[Edge]>, f64) = match interval.state {
            ExactState::Uncoupled => Default::default(),
            ExactState::Held { ref edges, everywhere, ref triangles } => {
                of_triangles.triangles.push((1.0, triangles.clone()));
                (edges.clone(), everywhere)
            }
            ExactState::Switching { from, to } => {
                let s = ((time - interval.start) / (interval.end - interval.start)).clamp(0.0, 1.0);
                of_triangles.triangles = vec![(1.0 - s, timetable.triangles_of(from)), (s, timetable.triangles_of(to))];
                (timetable.edges_on_the_way([from, to], s).into(), 0.0)
            }
        };
        if let Some(edge_map) = &timetable.edge_map {
            edges = edge_map.edges(&edges).into();
        }
        [Self { edges, is_directed: timetable.has_directed_holds(), everywhere, triangles: Vec::new() }, of_triangles]
    }

    /// One that changes gets other edges in each hold.
    pub fn of_the_layer(timetable: &Timetable) -> Self {
        let edges = timetable.layer.as_ref().map(|(layer, _)| layer.edges.clone()).unwrap_or_default();
        Self { edges, is_directed: timetable.has_a_directed_layer(), ..Self::default() }
    }

    /// Gershgorin's.
    pub fn radius(&self, nodes: usize) -> f64 {
        let mut strengths = vec![0.0; nodes];
        self.each_listed_link(|target, _, weight| strengths[target] += weight.abs());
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

    fn each_listed_link(&self, mut visit: impl FnMut(usize, &[usize], f64)) {
        for &(source, target, weight) in self.edges.iter() {
            visit(target, &[source], weight);
            if !self.is_directed {
                visit(source, &[target], weight);
            }
        }
        for (share, triangles) in &self.triangles {
            for corner in triangles.corners() {
                let [first, second] = corner.sources;
                visit(corner.target, &[first, second], share * corner.weight);
                visit(corner.target, &[second, first], share * corner.weight);
            }
        }
    }

    /// Calls `visit` with the target, the senders and the weight of each directed edge, and of each triangle at each of
    /// its nodes in both orders.
    pub fn each_link(&self, nodes: usize, mut visit: impl FnMut(usize, &[usize], f64)) {
        self.each_listed_link(&mut visit);
        if self.everywhere != 0.0 {
            for target in 0..nodes {
                (0..nodes)
                    .filter(|&source| source != target)
                    .for_each(|source| visit(target, &[source], self.everywhere));
            }
        }
    }

    /// Adds σ Σⱼ Wᵢⱼ g(xᵢ, xⱼ), or its like for triangles, to the slope of each node.
    pub fn couple_by(
        &self,
        sigma: f64,
        interaction: &Interaction,
        nodes: &[f64],
        slope: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let size = interaction.function.outputs.len();
        let (mut inputs, mut values) = (Vec::new(), vec![0.0; size]);
        self.each_link(nodes.len() / size, |target, senders, weight| {
            inputs.clear();
            [target].iter().chain(senders).for_each(|node| inputs.extend_from_slice(&nodes[node * size..][..size]));
            at_time.evaluate(&interaction.function, &inputs, &mut values);
            slope[target * size..].iter_mut().zip(&values).for_each(|(slope, value)| *slope += sigma * weight * value);
        });
    }

    /// The same for an orbit that all nodes share, with the first node's strength, and for each node's η beside it.
    pub fn couple_near_synchrony(
        &self,
        sigma: f64,
        interaction: &Interaction,
        state: &[f64],
        slope: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let size = interaction.function.outputs.len();
        let ((orbit, eta), (orbit_slope, eta_slope)) = (state.split_at(size), slope.split_at_mut(size));
        let [values, jacobian] = [&interaction.function, &interaction.jacobian]
            .map(|function| at_time.at(function, &orbit.repeat(1 + interaction.senders)));
        self.each_link(eta.len() / size, |target, senders, weight| {
            add_response(&mut eta_slope[target * size..][..size], sigma * weight, &jacobian, eta, (target, senders));
            if target == 0 {
                orbit_slope.iter_mut().zip(&values).for_each(|(slope, value)| *slope += sigma * weight * value);
            }
        });
    }
}

/// Adds a factor times a Jacobian times the η of a receiver and its senders.
pub fn add_response(
    slope: &mut [f64],
    factor: f64,
    jacobian: &[f64],
    eta: &[f64],
    (target, senders): (usize, &[usize]),
) {
    let size = slope.len();
    for (slope, row) in slope.iter_mut().zip(jacobian.chunks((1 + senders.len()) * size)) {
        let of_nodes = [target].into_iter().chain(senders.iter().copied()).flat_map(|node| &eta[node * size..][..size]);
        *slope += factor * row.iter().zip(of_nodes).map(|(entry, eta)| entry * eta).sum::<f64>();
    }
}
