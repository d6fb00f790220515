//! The accumulators of the nonlinear network.
//!
//! A member is the state of its first node and every node's offset from it. Offsets keep their
//! relative precision however small they get, so rounding cannot lock nodes together.

use super::builder::Builder;
use super::clusters;
use super::edges::accumulators as edges;
use super::formulas::{Formulas, writes};
use super::observables;
use super::ops::{Op, Scalar};
use super::routine::Routine;
use crate::engine::{Event, NEVER, Observable};
use crate::model::{ESCAPE, Expr, Unary};
use std::collections::HashMap;

/// Offsets are scaled up to keep χ here, far inside the linear regime and far from underflow.
pub const CHI_FLOOR: f64 = 1e-20;

pub fn write_accumulators(
    builder: &mut Builder,
    perturbation: Option<f64>,
    threshold: f64,
) -> (usize, HashMap<Observable, usize>) {
    let (last_apart, totals) = (builder.allocate(1), builder.allocate(observables::count(builder)));
    let of_edges = builder.edge_rule().map(|rule| (rule, builder.allocate(1), builder.allocate(1)));
    let kept_rows = builder.rows;
    let (chi_row, sync_time) = (builder.allocate(1), builder.allocate(1));

    builder.routine(Routine::On(Event::Start), |builder| {
        start(builder, perturbation.is_none(), kept_rows);
        if of_edges.is_some() {
            edges::start_a_network(builder);
        }
    });
    builder.routine(Routine::On(Event::Begin), |builder| {
        let formulas = Formulas::new();
        let mut each = Vec::new();
        if let Some(distance) = perturbation {
            let planes = compared_planes(builder);
            builder.push(Op::Random { to: planes[0], count: builder.model.moving() * builder.scheme.size });
            if builder.scheme.clusters.is_some() {
                clusters::network::measure_from_the_first_nodes(builder, false);
            }
            let (offsets, chi) = compared_offsets(builder, &formulas);
            each = writes(planes, offsets.into_iter().map(|offset| offset * (distance / chi)));
        }
        let mut once = vec![(last_apart, formulas.constant(0.0))];
        once.extend(of_edges.map(|(_, has_begun, _)| (has_begun, formulas.constant(1.0))));
        builder.pointwise(&formulas, each, once);
    });
    builder.routine(Routine::Renormalise, |builder| {
        if let Some((rule, has_begun, outgrown)) = of_edges {
            edges::watch(builder, rule, outgrown);
            edges::centre_a_network(builder, has_begun);
        }
        let formulas = Formulas::new();
        if builder.scheme.clusters.is_some() {
            clusters::network::measure_from_the_first_nodes(builder, true);
        }
        let Offsets { first, mut offsets, mut chi } = offsets_from_the_first(builder, &formulas);
        let (mut spread, mut each) = (chi, Vec::new());
        if builder.scheme.clusters.is_some() {
            each = writes(builder.state.clone(), offsets);
            (offsets, chi) = compared_offsets(builder, &formulas);
            spread = spread + chi;
        }
        let scale =
            (chi - CHI_FLOOR).if_negative(CHI_FLOOR / chi.max(formulas.constant(1e-36)), formulas.constant(1.0));
        let orbit: Vec<Expr> =
            builder.orbit(&formulas).into_iter().zip(&first).map(|(x, &offset)| x + offset).collect();
        let mut once = vec![
            builder.still_alive(&formulas, &orbit, spread.unary(Unary::Exponent) - (ESCAPE.log2() - 0.5)),
            (last_apart, (chi - threshold).if_negative(formulas.row(last_apart), formulas.scalar(Scalar::Now))),
        ];
        once.extend(builder.settle(&formulas, Some(&first)));
        each.extend(writes(compared_planes(builder), offsets.into_iter().map(|offset| offset * scale)));
        builder.pointwise(&formulas, each, once);
    });
    builder.routine(Routine::On(Event::Measure), |builder| {
        let formulas = Formulas::new();
        if builder.scheme.clusters.is_some() {
            clusters::network::measure_each_cluster(builder);
        }
        let chi = compared_offsets(builder, &formulas).1;
        let since = (chi - threshold).if_negative(formulas.row(last_apart), formulas.constant(NEVER));
        builder.pointwise(&formulas, Vec::new(), vec![(chi_row, chi), (sync_time, since)]);
    });
    let mut rows = HashMap::from([(Observable::Chi, chi_row), (Observable::SyncTime, sync_time)]);
    rows.extend(observables::write_routines(builder, totals));
    rows.extend(of_edges.map(|(.., outgrown)| (Observable::Outgrown, outgrown)));
    (kept_rows, rows)
}

fn start(builder: &mut Builder, are_apart: bool, kept_rows: usize) {
    let formulas = Formulas::new();
    if builder.scheme.has_given_start {
        let once = builder.start(&formulas, kept_rows);
        return builder.pointwise(&formulas, Vec::new(), once);
    }
    builder.push(Op::Random { to: 0, count: builder.alive });
    let nodes = builder.in_region(&formulas.planes(&builder.state));
    let first = first_node(builder, &formulas);
    let first = builder.in_region(&first);
    let apart = f64::from(are_apart);
    let offsets = nodes.iter().zip(&first).map(|(&node, &first)| (node - first) * apart);
    let mut once = writes(0.., first.clone());
    once.extend(builder.start(&formulas, kept_rows));
    builder.pointwise(&formulas, writes(builder.state.clone(), offsets), once);
}

/// Those of the offsets that χ is the mean of.
fn compared_planes(builder: &Builder) -> Vec<usize> {
    if builder.scheme.clusters.is_some() { builder.deviations.clone() } else { builder.state.clone() }
}

/// The offsets themselves, and χ.
fn compared_offsets<'k>(builder: &mut Builder, formulas: &'k Formulas) -> (Vec<Expr<'k>>, Expr<'k>) {
    if builder.scheme.clusters.is_some() {
        return (formulas.planes(&builder.deviations), clusters::network::chi(builder, formulas));
    }
    let Offsets { offsets, chi, .. } = offsets_from_the_first(builder, formulas);
    (offsets, chi)
}

/// A sum of one term copies it to a row of its own, so that no pointwise operation reads across the rows of a plane.
fn first_node<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Vec<Expr<'k>> {
    let planes = builder.state[..builder.model.moving()].to_vec();
    let copy = |from: usize| {
        let to = builder.allocate(1);
        builder.push(Op::Sum { to, from, count: 1 });
        formulas.row(to)
    };
    planes.into_iter().map(copy).collect()
}

/// Where the nodes are, seen from the first, which drifts off the orbit within a step run. Parameters are left out.
pub struct Offsets<'k> {
    pub first: Vec<Expr<'k>>,
    pub offsets: Vec<Expr<'k>>,
    /// The paper's χ: the mean of |xᵢ − x₁| over the other nodes and all variables.
    pub chi: Expr<'k>,
}

pub fn offsets_from_the_first<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Offsets<'k> {
    let first = first_node(builder, formulas);
    let nodes = formulas.planes(&builder.state);
    let offsets: Vec<Expr> = (0..first.len()).map(|at| builder.without_turns(at, nodes[at] - first[at])).collect();
    let distance = formulas.graph.sum(offsets.iter().map(|offset| offset.abs()));
    let terms = first.len() * (builder.scheme.nodes.unwrap_or(builder.scheme.size) - 1);
    let chi = formulas.row(builder.total(formulas, distance)) / terms as f64;
    Offsets { first, offsets, chi }
}
