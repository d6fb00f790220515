//! The variables of an edge, and their rates e(xᵢ, xⱼ, k).
//!
//! A node's state ends with a place for each. That holds the k of an edge between two nodes in this node's state, and
//! is moved by e(x, x, k) as part of f. The formulas read k from the receiver's place, so an edge evaluates them with its
//! own k put there.

use super::Model;
use super::function::Function;
use super::graph::{Expr, Graph};
use super::motion::Integrator;
use super::name_scope::{Formula, NameScope, TomlTable, in_order};
use super::trial::Subject;
use crate::error::{Result, require};
use crate::linalg::Matrix;
use std::ops::Range;

/// What a study makes of the table `[edge]`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum EdgeUse {
    OnEachEdge,
    /// For Ψ: they are variables of the node, which stand for the mean over its edges. This is σ times its strength.
    Summed(f64),
    /// They stay at one point of their ranges.
    Constant,
}

/// The rate of each, as a formula of both nodes.
pub fn read_rates<'g>(table: &TomlTable<Formula>, scope: &NameScope<'_, 'g>, size: usize) -> Result<Vec<Expr<'g>>> {
    let names = Vec::from_iter(in_order(table).into_iter().map(|(name, _)| name.clone()));
    scope.with_senders(size, 1).each("[edge] rate of", table, &names)
}

/// Formulas of two nodes, where the sender is as the receiver.
pub fn on_equal_states<'g>(graph: &'g Graph, formulas: &[Expr<'g>], size: usize) -> Vec<Expr<'g>> {
    let function = Function::new(graph, formulas);
    let input = |index: usize| graph.input(if (size..2 * size).contains(&index) { index - size } else { index });
    function.apply(&Vec::from_iter((0..function.inputs().max(1)).map(input)))
}

pub fn reads_any(graph: &Graph, formulas: &[Expr], inputs: Range<usize>) -> bool {
    let function = Function::new(graph, formulas);
    inputs.into_iter().any(|input| function.reads(input))
}

/// `places` are those of the edge's variables in a node's state, and `name` is the first of them.
pub fn check_senders(graph: &Graph, formulas: &[Expr], places: Range<usize>, name: &str) -> Result<()> {
    require!(
        !reads_any(graph, formulas, places.end + places.start..2 * places.end),
        "a variable of [edge] belongs to the edge itself, and the sender has none. Write it without _j, as in {name}"
    );
    Ok(())
}

/// The growth of a deviation in the last `count` variables alone, along one trial orbit: the rate in each half of the
/// measured steps. `None` if the orbit escapes.
fn rates_in_halves(
    subject: Subject,
    jacobian: &Function,
    count: usize,
    start: usize,
    (step, [before, measured]): (f64, [usize; 2]),
) -> Option<[f64; 2]> {
    let size = subject.region.len();
    let (mut state, mut method) = (subject.orbit(start).state, Integrator::new(subject.kind, subject.shared_inputs));
    state.extend((1..=count).map(|place| (place as f64).recip()));
    let (mut growths, mut entries) = ([0.0; 2], vec![0.0; size * size]);
    for index in 0..before + measured {
        method.step(&mut state, [index as f64 * step, step], |at_time, _, state, slope| {
            at_time.evaluate(subject.field, &state[..size], &mut slope[..size]);
            at_time.evaluate(jacobian, &state[..size], &mut entries);
            for (slope, row) in slope[size..].iter_mut().zip(entries.chunks(size).skip(size - count)) {
                *slope =
                    row[size - count..].iter().zip(&state[size..]).map(|(entry, deviation)| entry * deviation).sum();
            }
        });
        let length = state[size..].iter().map(|value| value * value).sum::<f64>().sqrt();
        state[size..].iter_mut().for_each(|value| *value /= length);
        if index >= before {
            growths[2 * (index - before) / measured] += length.ln();
        }
    }
    Some(growths.map(|growth| 2.0 * growth / (measured as f64 * step)))
        .filter(|rates| rates.iter().all(|rate| rate.is_finite()))
}

/// The block of a Jacobian in its last `count` variables, if that is the same at all states and times.
fn steady_block(subject: Subject, jacobian: &Function, count: usize) -> Option<Matrix> {
    let size = subject.region.len();
    let places = (size - count..size).flat_map(|row| (size - count..size).map(move |column| row * size + column));
    let block = Function::pruned(&jacobian.nodes, places.map(|place| jacobian.outputs[place]).collect());
    let is_swept =
        |input: usize| input >= size && matches!(subject.shared_inputs[input - size], super::SharedInput::Swept(_));
    let is_steady = (0..block.inputs()).all(|input| !block.reads(input) || is_swept(input));
    is_steady.then(|| Matrix::from_row_slice(count, count, &subject.orbit(0).value(&block)))
}

fn largest_real_part(block: &Matrix) -> f64 {
    block.complex_eigenvalues().iter().map(|value| value.re).fold(f64::NEG_INFINITY, f64::max)
}

/// That of the edges alone, from one short trial orbit.
pub fn rough_exponent(subject: Subject, jacobian: &Function, count: usize, step: f64) -> Option<f64> {
    if count == 0 {
        return None;
    }
    match steady_block(subject, jacobian, count) {
        Some(block) => Some(largest_real_part(&block)),
        None => Some(rates_in_halves(subject, jacobian, count, 0, (step, [4_000, 8_000]))?[1]),
    }
}

impl Model {
    /// The largest exponent of deviations between edges that leave the nodes alone, in each half of the time along one
    /// orbit.
    pub fn edge_exponent(&self, start: usize, [transient, time]: [f64; 2]) -> Option<[f64; 2]> {
        let (subject, count, step) = (self.subject(), self.info.edge_variables.len(), self.info.step);
        if let Some(block) = steady_block(subject, &self.jacobian, count) {
            return Some([largest_real_part(&block); 2]);
        }
        let steps = [transient, time].map(|time| 2 * ((time / step / 2.0).min(1e6) as usize).max(1));
        rates_in_halves(subject, &self.jacobian, count, start, (step, steps))
    }

    /// Those of the edges' variables in a node's state, where each edge has its own.
    pub fn edge_places(&self) -> Range<usize> {
        self.dimension() - self.edge_rule.as_ref().map_or(0, |_| self.info.edge_variables.len())..self.dimension()
    }

    /// The middle of the range of each.
    pub fn usual_edge(&self) -> impl Iterator<Item = f64> + '_ {
        self.region[self.edge_places()].iter().map(|[low, high]| (low + high) / 2.0)
    }
}
