//! The linear equation of η at one time, link by link, and its transpose.

use crate::engine::adjoint::AdjointTask;
use crate::engine::lanes::{Lanes, WideLanes};
use crate::engine::node_vector::{Direction, NodeMatrix};
use crate::engine::reference::noise::Forcing;
use crate::engine::reference::weights::Weights;
use crate::model::Evaluator;
use crate::network::ForConnections;
use std::iter::zip;

/// An entry of a Jacobian, in each member.
struct Entry {
    row: usize,
    /// 0 for the receiver of a link, or else one of its senders.
    end: usize,
    column: usize,
    values: WideLanes,
}

/// The equation of η at one time.
pub struct Equation {
    weights: ForConnections<Weights>,
    of_a_node: Vec<Entry>,
    /// For each coupling.
    of_a_link: Vec<Vec<Entry>>,
}

impl Equation {
    /// `step` has the start and the length of the one that the noise is steady in.
    pub fn new(
        task: &AdjointTask,
        forcing: Option<&Forcing>,
        states: &[Vec<f64>],
        weights: ForConnections<Weights>,
        time: f64,
        step: [f64; 2],
    ) -> Self {
        let (model, size, at_time) =
            (task.model, task.model.dimension(), &mut Evaluator::new(&task.model.shared_inputs));
        at_time.time = time;
        let mut of_a_node = Vec::new();
        for (lane, state) in states.iter().enumerate() {
            let mut jacobian = at_time.at(&model.jacobian, state);
            if let Some(forcing) = forcing {
                let forces = forcing.forces(task.orbit_of(lane), 0, step);
                for column in 0..size {
                    let (unit, mut slope) =
                        (Vec::from_iter((0..size).map(|at| f64::from(at == column))), vec![0.0; size]);
                    forcing.drive_eta(&forces, state, &unit, &mut slope, at_time);
                    zip(jacobian[column..].iter_mut().step_by(size), slope).for_each(|(entry, more)| *entry += more);
                }
            }
            if state[0].is_nan() {
                jacobian[0] = f64::NAN;
            }
            of_a_node.push(jacobian);
        }
        let mut of_a_link = Vec::new();
        for own in model.couplings() {
            let of_a_member = |state: &Vec<f64>| match &own.interaction {
                Some(interaction) => at_time.at(&interaction.jacobian, &state.repeat(1 + interaction.senders)),
                None => {
                    let jacobian = at_time.at(&own.jacobian, state);
                    jacobian
                        .chunks(size)
                        .flat_map(|row| row.iter().map(|entry| -entry).chain(row.iter().copied()))
                        .collect()
                }
            };
            of_a_link.push(entries(&Vec::from_iter(states.iter().map(of_a_member)), size, model.moving()));
        }
        Self { weights, of_a_node: entries(&of_a_node, size, model.moving()), of_a_link }
    }

    /// Its matrix times a vector, or its transpose.
    pub fn slope(&self, task: &AdjointTask, direction: Direction, vector: &[WideLanes]) -> Vec<WideLanes> {
        let (moving, mut slope) = (task.model.moving(), vec![WideLanes::default(); vector.len()]);
        let mut add = |entries: &[Entry], factor: f64, target: usize, senders: &[usize]| {
            for entry in entries {
                let node = if entry.end == 0 { target } else { senders[entry.end - 1] };
                let [written, read] = direction.of([target * moving + entry.row, node * moving + entry.column]);
                for (sum, (value, part)) in zip(&mut slope[written], zip(&entry.values, &vector[read])) {
                    *sum += factor * value * part;
                }
            }
        };
        (0..task.nodes()).for_each(|node| add(&self.of_a_node, 1.0, node, &[]));
        for (own, entries) in zip(task.model.couplings(), &self.of_a_link) {
            self.weights[own.connections].each_link(task.nodes(), |target, senders, weight| {
                add(entries, task.sigmas[own.connections] * weight, target, senders)
            });
        }
        slope
    }

    /// Jh of the edges.
    pub fn output_jacobian(&self) -> NodeMatrix {
        let of_the_sender = || self.of_a_link[0].iter().filter(|entry| entry.end == 1);
        NodeMatrix {
            places: of_the_sender().map(|entry| [entry.row, entry.column]).collect(),
            values: of_the_sender().map(|entry| Lanes::narrowed(&entry.values)).collect(),
        }
    }

    pub fn bytes(&self) -> usize {
        let of_edges = self.weights.iter().map(|own| size_of_val(&*own.edges));
        of_edges.chain(self.of_a_link.iter().chain([&self.of_a_node]).map(|own| size_of_val(&own[..]))).sum()
    }
}

/// Those that are not 0 in all members, from each member's Jacobian. That has `size` rows, and `size` columns for each end.
fn entries(jacobians: &[Vec<f64>], size: usize, moving: usize) -> Vec<Entry> {
    let (width, mut entries) = (jacobians[0].len() / size, Vec::new());
    for row in 0..moving {
        for place in (0..width).filter(|place| place % size < moving) {
            let values: WideLanes = std::array::from_fn(|lane| jacobians[lane][row * width + place]);
            if values.iter().any(|&value| value != 0.0) {
                entries.push(Entry { row, end: place / size, column: place % size, values });
            }
        }
    }
    entries
}
