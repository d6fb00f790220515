//! Edges that have variables, each with its own values in f64. The places that a node has for them are not used.

use super::member::Member;
use super::weights::{Weights, add_response};
use crate::engine::{System, Unit, edge_start};
use crate::model::{ESCAPE, Evaluator, Interaction, Model};
use crate::switching::StatefulEdges;

#[derive(Clone, Copy)]
pub struct Edges<'a> {
    model: &'a Model,
    rule: &'a Interaction,
    stateful: &'a StatefulEdges,
}

/// The orbit and η, or the nodes; and the edges.
pub type Parts<T> = (T, T);

impl<'a> Edges<'a> {
    pub fn of(unit: &'a Unit) -> Option<Self> {
        Some(Self { model: &unit.model, rule: unit.model.edge_rule.as_deref()?, stateful: unit.stateful_edges()? })
    }

    /// After the nodes.
    pub fn start(self, unit: &Unit, system: System, number: usize, member: &mut Member) {
        member.edges = edge_start::offsets(unit, system, number);
        if system == System::Tangent {
            return self.clear_places(&mut member.state[self.model.dimension()..]);
        }
        let usual = Vec::from_iter(self.model.usual_edge());
        member.edges.iter_mut().zip(usual.iter().cycle()).for_each(|(value, usual)| *value += usual);
    }

    pub fn clear_places(self, nodes: &mut [f64]) {
        nodes.chunks_mut(self.model.dimension()).for_each(|node| node[self.model.edge_places()].fill(0.0));
    }

    /// The variables of both ends of an edge, with its own in the receiver's places.
    fn fill_inputs(self, edge: usize, (nodes, edges): Parts<&[f64]>, inputs: &mut Vec<f64>) {
        let ((source, target, _), size, places) =
            (self.stateful.arcs[edge], self.model.dimension(), self.model.edge_places());
        inputs.clear();
        inputs.extend_from_slice(&nodes[target * size..][..places.start]);
        inputs.extend_from_slice(&edges[edge * places.len()..][..places.len()]);
        inputs.extend_from_slice(&nodes[source * size..][..size]);
    }

    pub fn all_inputs(self, state: Parts<&'a [f64]>) -> impl ExactSizeIterator<Item = Vec<f64>> + 'a {
        (0..self.stateful.arcs.len()).map(move |edge| {
            let mut inputs = Vec::new();
            self.fill_inputs(edge, state, &mut inputs);
            inputs
        })
    }

    /// σ W of each edge.
    pub fn strengths(self, sigma: f64, weights: &Weights) -> Vec<f64> {
        let mut all = vec![0.0; self.stateful.arcs.len()];
        weights.each_link(self.stateful.nodes(), |target, senders, weight| {
            self.stateful.place_of(senders[0], target).into_iter().for_each(|edge| all[edge] += sigma * weight);
        });
        all
    }

    /// Sets k̇ = e(xᵢ, xⱼ, k), and adds σ W g(xᵢ, xⱼ, k) to the slope of each target.
    pub fn couple(
        self,
        strengths: &[f64],
        state: Parts<&[f64]>,
        (of_nodes, of_edges): Parts<&mut [f64]>,
        at_time: &mut Evaluator,
    ) {
        let (size, places) = (self.model.dimension(), self.model.edge_places());
        let (mut inputs, mut values) = (Vec::new(), vec![0.0; size]);
        for (edge, rates) in of_edges.chunks_mut(places.len()).enumerate() {
            self.fill_inputs(edge, state, &mut inputs);
            at_time.evaluate(&self.rule.function, &inputs, &mut values);
            rates.copy_from_slice(&values[places.clone()]);
            let slopes = of_nodes[self.stateful.arcs[edge].1 * size..].iter_mut().zip(&values[..places.start]);
            slopes.filter(|_| strengths[edge] != 0.0).for_each(|(slope, value)| *slope += strengths[edge] * value);
        }
    }

    /// The linearisation of that about the orbit, which gets the input of the first node.
    pub fn couple_near_synchrony(
        self,
        strengths: &[f64],
        (state, edges): Parts<&[f64]>,
        (slope, of_edges): Parts<&mut [f64]>,
        at_time: &mut Evaluator,
    ) {
        let (size, places) = (self.model.dimension(), self.model.edge_places());
        let ((orbit, eta), (of_orbit, of_nodes)) = (state.split_at(size), slope.split_at_mut(size));
        let [values, jacobian] =
            [&self.rule.function, &self.rule.jacobian].map(|function| at_time.at(function, &orbit.repeat(2)));
        let (mut inputs, mut changes) = (Vec::new(), vec![0.0; size]);
        for (edge, rates) in of_edges.chunks_mut(places.len()).enumerate() {
            let target = self.stateful.arcs[edge].1;
            self.fill_inputs(edge, (eta, edges), &mut inputs);
            changes.fill(0.0);
            add_response(&mut changes, 1.0, &jacobian, &inputs, (0, &[1]));
            rates.copy_from_slice(&changes[places.clone()]);
            for place in 0..places.start {
                of_nodes[target * size + place] += strengths[edge] * changes[place];
                of_orbit[place] += if target == 0 { strengths[edge] * values[place] } else { 0.0 };
            }
        }
    }

    /// Takes the mean over the edges off their part of η, and returns its squared length.
    pub fn centre(self, edges: &mut [f64]) -> f64 {
        let (variables, count) = (self.model.edge_places().len(), self.stateful.arcs.len().max(1) as f64);
        for variable in 0..variables.min(edges.len()) {
            let mean = edges[variable..].iter().step_by(variables).sum::<f64>() / count;
            edges[variable..].iter_mut().step_by(variables).for_each(|value| *value -= mean);
        }
        edges.iter().map(|value| value * value).sum::<f64>() * self.stateful.nodes() as f64 / count
    }

    /// Stops a member whose edges have made a step too long for Runge and Kutta's rule.
    pub fn watch(self, system: System, strengths: &[f64], [time, dt]: [f64; 2], member: &mut Member) {
        const UNSTABLE: f64 = 2.7;
        let (size, moving, places) = (self.model.dimension(), self.model.moving(), self.model.edge_places());
        let (mut at_time, mut rates, mut inputs) = (
            Evaluator::new(&self.model.shared_inputs),
            vec![0.0; self.stateful.nodes()],
            member.state[..size].repeat(2),
        );
        at_time.time = time;
        let mut fastest_edge = 0.0f64;
        for (edge, strength) in strengths.iter().enumerate() {
            if system != System::Tangent {
                self.fill_inputs(edge, (&member.state, &member.edges), &mut inputs);
            }
            let jacobian = at_time.at(&self.rule.jacobian, &inputs);
            let largest = |rows: std::ops::Range<usize>, is_counted: &dyn Fn(usize) -> bool| {
                let sum = |row: usize| {
                    (0..2 * size)
                        .filter(|&column| is_counted(column))
                        .map(|column| jacobian[2 * size * row + column].abs())
                        .sum()
                };
                rows.map(sum).fold(0.0, f64::max)
            };
            let (of_nodes, of_the_edge) =
                (|column: usize| column % size < moving, |column: usize| places.contains(&column));
            let through_the_edge = largest(0..moving, &of_the_edge) * largest(places.clone(), &of_nodes) * dt;
            rates[self.stateful.arcs[edge].1] += strength.abs() * (largest(0..moving, &of_nodes) + through_the_edge);
            fastest_edge = fastest_edge.max(largest(places.clone(), &of_the_edge));
        }
        member.has_outgrown |= !member.diverged && rates.into_iter().fold(fastest_edge, f64::max) * dt > UNSTABLE;
        member.diverged |= member.has_outgrown || !member.edges.iter().all(|value| value.abs() < ESCAPE);
    }
}
