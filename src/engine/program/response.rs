//! How offsets from the orbit move with it.

use super::builder::Builder;
use super::formulas::Writes;
use crate::engine::System;
use crate::model::{Expr, Function};

/// How a function changes when `offset` is added to the orbit: to first order for η, exactly for nodes.
/// `point` is the orbit, and then the shared inputs.
pub fn response<'k>(system: System, function: &Function, point: &[Expr<'k>], offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
    if system == System::Tangent { function.tangent(point, offset) } else { function.difference(point, offset) }
}

/// The inputs of a function, with an offset added to the first of them.
pub fn shifted<'k>(point: &[Expr<'k>], offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
    let mut inputs = point.to_vec();
    inputs.iter_mut().zip(offset).for_each(|(input, &offset)| *input = *input + offset);
    inputs
}

/// How a function changes by what a node has in the stepped planes. With clusters, that is the exact change from the
/// orbit to the cluster's, followed by the response to the deviation from there.
pub fn changes<'k>(builder: &Builder, function: &Function, point: &[Expr<'k>], stepped: &[Expr<'k>]) -> Vec<Expr<'k>> {
    if builder.deviations.is_empty() {
        return response(builder.scheme.system, function, point, stepped);
    }
    let (offset, deviation) = stepped.split_at(builder.state.len());
    let of_the_deviation = response(builder.scheme.system, function, &shifted(point, offset), deviation);
    [function.difference(point, offset), of_the_deviation].concat()
}

/// What a step leaves.
pub struct Moved<'k> {
    /// The orbit, and the other rows that a member has once.
    pub once: Writes<'k>,
    pub planes: Vec<Expr<'k>>,
}
