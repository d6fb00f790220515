//! Writes the present to a slot of the past.
//!
//! What all nodes have in common is taken off first. It would come back after each delay, and could outgrow the rest.

use crate::engine::System;
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::ops::{Op, PastCopy};
use crate::engine::program::routine::Routine;
use crate::model::Expr;

pub fn single(builder: &mut Builder, row: usize, column: usize) {
    builder.push(Op::Past(PastCopy { row, rows: 1, column, slot: builder.past.words.slot(0, 1), is_kept: true }));
}

pub fn plane(builder: &mut Builder, row: usize, column: usize) {
    let (rows, slot) = (builder.scheme.size, builder.past.words.slot(0, 1));
    builder.push(Op::Past(PastCopy { row, rows, column, slot, is_kept: true }));
}

pub fn write_routines(builder: &mut Builder) {
    if builder.scheme.past_slots == 0 {
        return;
    }
    builder.routine(Routine::KeepPast, |builder| {
        if builder.scheme.system == System::Tangent {
            of_eta(builder)
        } else {
            of_a_network(builder)
        }
        for (variable, column) in builder.past.variables.clone().into_iter().zip(builder.past.turns.clone()) {
            if let Some(((_, row), column)) = builder.turns[variable].zip(column) {
                single(builder, row, column);
            }
        }
    });
    // A perturbation gives each node the past of the first, moved by its offset.
    if let System::Network { perturbation: Some(_), .. } = builder.scheme.system {
        builder.routine(Routine::RewritePast, |builder| {
            for (column, variable) in builder.past.variables.clone().into_iter().enumerate() {
                plane(builder, builder.state[variable], column);
            }
        });
    }
}

fn sum<'k>(builder: &mut Builder, formulas: &'k Formulas, from: usize, count: usize) -> Expr<'k> {
    let to = builder.allocate(1);
    builder.push(Op::Sum { to, from, count });
    formulas.row(to)
}

fn of_eta(builder: &mut Builder) {
    let (formulas, nodes) = (Formulas::new(), builder.scheme.nodes.unwrap_or_default() as f64);
    let planes = builder.state[..builder.model.moving()].to_vec();
    let eta = formulas.planes(&planes);
    let square = formulas.row(builder.total(&formulas, formulas.graph.sum(eta.iter().map(|&part| part * part))));
    let means = Vec::from_iter(planes.iter().map(|&from| sum(builder, &formulas, from, builder.scheme.size) / nodes));
    let across = square - formulas.graph.sum(means.iter().map(|&mean| mean * mean)) * nodes;
    let square = builder.allocate(1);
    let centred = writes(planes, eta.into_iter().zip(means).map(|(part, mean)| part - mean));
    builder.pointwise(&formulas, centred, vec![(square, across.max(formulas.constant(0.0)))]);
    for (place, variable) in builder.past.variables.clone().into_iter().enumerate() {
        single(builder, variable, place);
        plane(builder, builder.state[variable], place);
        for vector in 0..builder.scheme.leading_vectors {
            let row = builder.leading_vectors.start + vector * builder.state.len() + variable;
            single(builder, row, builder.past.of_a_vector(vector, place));
        }
    }
    if let Some(scale) = builder.past.scale {
        single(builder, scale.row, scale.doublings);
        single(builder, square, scale.square);
    }
}

/// It keeps the first node, and each node's offset from that.
fn of_a_network(builder: &mut Builder) {
    let (formulas, variables) = (Formulas::new(), builder.past.variables.clone());
    let (mut each, mut once) = (Vec::new(), Vec::new());
    for &variable in &variables {
        let first = sum(builder, &formulas, builder.state[variable], 1);
        each.push((builder.scratch("kept", variable), formulas.planes(&[builder.state[variable]])[0] - first));
        once.push((builder.allocate(1), formulas.row(variable) + first));
    }
    builder.pointwise(&formulas, each.clone(), once.clone());
    for (place, (of_nodes, of_the_first)) in each.into_iter().zip(once).enumerate() {
        single(builder, of_the_first.0, place);
        plane(builder, of_nodes.0, place);
    }
}
