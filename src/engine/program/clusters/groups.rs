//! Sums over the nodes of each cluster or set, as passes of neighbour sums.

use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::nodes::TERMS_OF_GROUPS;
use crate::engine::program::{NeighbourSum, Op};
use crate::model::Expr;

/// The place of the first of its three matrices.
#[derive(Clone, Copy)]
pub enum Over {
    /// It gives means.
    Clusters = 0,
    Sets = 3,
}

fn scratch(builder: &mut Builder, name: &'static str, count: usize) -> Planes {
    (0..count).map(|index| builder.scratch(name, index)).collect()
}

fn apply(builder: &mut Builder, matrix: usize, from: &[usize], name: &'static str) -> Planes {
    let (planes, formulas) = (scratch(builder, name, from.len()), Formulas::new());
    builder.pointwise(&formulas, writes(planes.clone(), std::iter::repeat(formulas.constant(0.0))), Vec::new());
    for (&to, &from) in planes.iter().zip(from) {
        builder.push(Op::NeighbourSum(NeighbourSum {
            to,
            base: to,
            from: Some(from),
            term: TERMS_OF_GROUPS.start + matrix,
        }));
    }
    planes
}

/// Ends a pass, after which other nodes can read these values.
fn show<'k>(builder: &mut Builder, formulas: &'k Formulas, values: Vec<Expr<'k>>) -> Planes {
    let shown = scratch(builder, "shown", values.len());
    builder.pointwise(formulas, writes(shown.clone(), values), Vec::new());
    builder.end_pass(&shown);
    shown
}

/// What some planes hold at the first node of each node's cluster.
pub fn at_first_nodes(builder: &mut Builder, planes: &[usize]) -> Planes {
    let formulas = Formulas::new();
    let shown = show(builder, &formulas, formulas.planes(planes));
    let found = apply(builder, Over::Clusters as usize + 2, &shown, "at the first");
    // The next values to be shown must wait until all nodes have read these.
    builder.end_pass(&[]);
    found
}

/// The sum of each value over each node's group.
pub fn totals<'k>(builder: &mut Builder, formulas: &'k Formulas, over: Over, values: Vec<Expr<'k>>) -> Vec<Expr<'k>> {
    let mut planes = show(builder, formulas, values);
    for (step, name) in ["in parts", "in firsts"].into_iter().enumerate() {
        planes = apply(builder, over as usize + step, &planes, name);
        builder.end_pass(&planes);
    }
    formulas.planes(&apply(builder, over as usize + 2, &planes, "in groups"))
}
