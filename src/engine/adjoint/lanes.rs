//! One number for each member of a history group, and a model's functions of such numbers.

use crate::engine::HISTORY_GROUP;
use crate::model::{Binary, Function, Node, SharedInput};
use std::ops::{Add, Mul};

/// Of η and of the adjoint vector.
pub type Lanes = [f32; HISTORY_GROUP];
/// Of the orbit, and of sums over long times.
pub type WideLanes = [f64; HISTORY_GROUP];

pub const ZEROS: Lanes = [0.0; HISTORY_GROUP];
pub const ONES: Lanes = [1.0; HISTORY_GROUP];

#[inline(always)]
pub fn each_lane<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; HISTORY_GROUP] {
    let mut lanes = [T::default(); HISTORY_GROUP];
    for (lane, own) in lanes.iter_mut().enumerate() {
        *own = value(lane);
    }
    lanes
}

#[inline(always)]
pub fn narrowed(lanes: &WideLanes) -> Lanes {
    each_lane(|lane| lanes[lane] as f32)
}

#[inline(always)]
pub fn add_product<T>(sum: &mut [T; HISTORY_GROUP], a: &[T; HISTORY_GROUP], b: &[T; HISTORY_GROUP])
where
    T: Copy + Default + Add<Output = T> + Mul<Output = T>,
{
    *sum = each_lane(|lane| sum[lane] + a[lane] * b[lane]);
}

#[inline(always)]
pub fn add_multiple(sum: &mut Lanes, factor: f32, of: &Lanes) {
    *sum = each_lane(|lane| sum[lane] + factor * of[lane]);
}

#[inline(always)]
pub fn add_widened(sum: &mut WideLanes, lanes: &Lanes) {
    *sum = each_lane(|lane| sum[lane] + f64::from(lanes[lane]));
}

#[inline(always)]
pub fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = ZEROS;
    for (a, b) in a.iter().zip(b) {
        add_product(&mut sum, a, b);
    }
    sum
}

/// Evaluates functions of one orbit in each lane.
#[derive(Clone)]
pub struct LaneEvaluator<'a> {
    shared_inputs: &'a [SharedInput],
    values: Vec<WideLanes>,
}

impl<'a> LaneEvaluator<'a> {
    pub fn new(shared_inputs: &'a [SharedInput]) -> Self {
        Self { shared_inputs, values: Vec::new() }
    }

    /// Calls `take` with the place and the value of each output that is not always 0.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        function: &Function,
        (state, time): (&[WideLanes], f64),
        mut take: impl FnMut(usize, &WideLanes),
    ) {
        let values = &mut self.values;
        if values.len() < function.nodes.len() {
            values.resize(function.nodes.len(), WideLanes::default());
        }
        for (id, node) in function.nodes.iter().enumerate() {
            values[id] = match *node {
                Node::Constant(bits) => [f64::from_bits(bits); HISTORY_GROUP],
                Node::Input(index) if index < state.len() => state[index],
                Node::Input(index) => [self.shared_inputs[index - state.len()].at(time); HISTORY_GROUP],
                Node::Unary(operation, a) => values[a].map(|value| operation.apply(value)),
                Node::Binary(operation, a, b) => combine(operation, &values[a], &values[b]),
                Node::IfNegative(a, b, c) => each_lane(|lane| values[if values[a][lane] < 0.0 { b } else { c }][lane]),
            };
        }
        for (place, &id) in function.outputs.iter().enumerate() {
            if !matches!(function.nodes[id], Node::Constant(0)) {
                take(place, &values[id]);
            }
        }
    }
}

/// The usual operations are named, so that each becomes a loop of its own, which the compiler vectorises.
#[inline(always)]
fn combine(operation: Binary, a: &WideLanes, b: &WideLanes) -> WideLanes {
    match operation {
        Binary::Add => each_lane(|lane| a[lane] + b[lane]),
        Binary::Sub => each_lane(|lane| a[lane] - b[lane]),
        Binary::Mul => each_lane(|lane| a[lane] * b[lane]),
        _ => each_lane(|lane| operation.apply(a[lane], b[lane])),
    }
}
