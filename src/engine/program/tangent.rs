//! The accumulators of the η system: its start, its renormalisation and its growth.

use super::builder::Builder;
use super::control;
use super::doublings::Doublings;
use super::doublings::FLOOR;
use super::edges::accumulators as edges;
use super::excursion::{Excursion, level_of_a_rescaled};
use super::formulas::{Formulas, Writes, writes};
use super::ops::Op;
use super::past::{norm, orthogonal};
use super::rest::Straying;
use super::routine::Routine;
use crate::engine::{Event, Observable};
use crate::model::{Expr, Unary};
use std::collections::HashMap;
use std::f64::consts::LN_2;

#[derive(Clone, Copy)]
struct Accumulators {
    of_eta: Doublings,
    of_control: Option<Doublings>,
    straying: Straying,
    excursion: Excursion,
}

pub fn write_accumulators(builder: &mut Builder) -> (usize, HashMap<Observable, usize>) {
    let variables = builder.state.len();
    let (of_eta, straying) = (Doublings::allocate(builder), Straying::allocate(builder));
    let of_control = if builder.scheme.has_control { Some(Doublings::allocate(builder)) } else { None };
    let excursion = Excursion::allocate(builder);
    let accumulators = Accumulators { of_eta, of_control, straying, excursion };
    let watched = builder.edge_rule().map(|rule| (rule, builder.allocate(1)));
    let kept_rows = builder.rows;
    let (growth, resting) = (builder.allocate(1), builder.allocate(1));
    let of_a_window = builder.allocate(Excursion::OBSERVABLES.len());
    let difference = of_control.map(|_| builder.allocate(1));

    builder.routine(Routine::On(Event::Start), |builder| {
        let is_given = builder.scheme.has_control && builder.scheme.nodes.is_none();
        builder.push(Op::Random { to: 0, count: if is_given { variables } else { builder.alive } });
        let formulas = Formulas::new();
        let planes = formulas.planes(&builder.state);
        let mut eta = Vec::from_iter(planes.iter().map(|&share| share * 2.0 - 1.0));
        if builder.scheme.has_control {
            // All modes point as the control mode does, so they swing in step with it from the start.
            let amplitude = if is_given { planes[0] } else { eta[0] };
            eta = builder.control.clone().map(|row| amplitude * builder.start_of_a_vector(row)).collect();
        }
        let mut once = writes(0.., builder.in_region(&builder.orbit(&formulas)));
        once.extend(builder.start(&formulas, kept_rows));
        builder.pointwise(&formulas, writes(builder.state.clone(), eta), once);
        if watched.is_some() {
            edges::start_eta(builder);
        }
    });
    builder.routine(Routine::Renormalise, |builder| {
        if let Some((rule, outgrown)) = watched {
            edges::watch(builder, rule, outgrown);
        }
        renormalise(builder, accumulators);
    });
    if has_vectors_with_a_past(builder) {
        orthogonal::write_routine(builder);
    }
    builder.routine(Routine::On(Event::Begin), |builder| {
        let formulas = Formulas::new();
        let log_length = log_norm(builder, &formulas, excursion);
        let mut once = [of_eta.begin(&formulas, log_length), excursion.begin(log_length / LN_2)].concat();
        if let Some(of_control) = of_control {
            once.extend(of_control.begin(&formulas, log_norm_of_control(builder, &formulas)));
        }
        builder.pointwise(&formulas, Vec::new(), once);
    });
    builder.routine(Routine::On(Event::Measure), |builder| {
        let formulas = Formulas::new();
        let doubled = of_eta.count(&formulas) * LN_2;
        let rest = log_norm(builder, &formulas, excursion) - of_eta.origin(&formulas);
        let gained = doubled + rest;
        let mut once = vec![(growth, gained)];
        once.extend(straying.measure(builder, &formulas, resting));
        if let Some((of_control, difference)) = of_control.zip(difference) {
            // The whole doublings are subtracted first, which is exact.
            let doubled = (of_eta.count(&formulas) - of_control.count(&formulas)) * LN_2;
            let own_rest = log_norm_of_control(builder, &formulas) - of_control.origin(&formulas);
            once.push((difference, doubled + (rest - own_rest)));
        }
        builder.pointwise(&formulas, Vec::new(), once);
    });
    builder.routine(Routine::On(Event::EndWindow), |builder| {
        let formulas = Formulas::new();
        let of_the_scale = of_eta.count(&formulas) * LN_2 - of_eta.origin(&formulas);
        builder.pointwise(&formulas, Vec::new(), excursion.read(&formulas, of_the_scale, of_a_window));
    });
    let mut observables = HashMap::from([(Observable::Growth, growth), (Observable::Resting, resting)]);
    observables.extend(Excursion::OBSERVABLES.into_iter().zip(of_a_window..));
    observables.extend(difference.map(|row| (Observable::Difference, row)));
    observables.extend(watched.map(|(_, row)| (Observable::Outgrown, row)));
    (kept_rows, observables)
}

/// What is left of a vector across some orthonormal ones.
fn across<'k>(basis: &[Vec<Expr<'k>>], vector: Vec<Expr<'k>>) -> Vec<Expr<'k>> {
    basis.iter().fold(vector, |rest, unit| {
        let along = rest[0].graph.sum(rest.iter().zip(unit).map(|(&a, &b)| a * b));
        rest.iter().zip(unit).map(|(&part, &unit)| part - along * unit).collect()
    })
}

/// By Gram–Schmidt. η across the first k grows with the exponent k + 1 (Benettin et al. 1980).
fn orthonormal_leading_vectors<'k>(builder: &Builder, formulas: &'k Formulas) -> Vec<Vec<Expr<'k>>> {
    let mut basis = Vec::new();
    for leading_vector in builder.leading_vectors(formulas) {
        let rest = across(&basis, leading_vector);
        let square = formulas.graph.sum(rest.iter().map(|&part| part * part)).max(formulas.constant(1e-30));
        basis.push(rest.iter().map(|&part| part * (1.0 / square.unary(Unary::Sqrt))).collect());
    }
    basis
}

fn has_vectors_with_a_past(builder: &Builder) -> bool {
    builder.scheme.past_slots > 0 && builder.scheme.leading_vectors > 0
}

/// η across any leading vectors. In node coordinates it is each node's distance from the mean, which keeps the
/// synchronous mode out.
fn deviations<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Vec<Expr<'k>> {
    let (state, planes) = (builder.state.clone(), formulas.planes(&builder.state));
    let Some(nodes) = builder.scheme.nodes else {
        return across(&orthonormal_leading_vectors(builder, formulas), planes);
    };
    let centred = |(from, eta): (usize, Expr<'k>)| {
        let to = builder.allocate(1);
        builder.push(Op::Sum { to, from, count: builder.scheme.size });
        eta - formulas.row(to) / nodes as f64
    };
    let centred = state.into_iter().zip(planes).map(centred).collect();
    across(&orthonormal_leading_vectors(builder, formulas), centred)
}

/// Those, and their squared length together with that of any edges.
fn deviations_and_square<'k>(builder: &mut Builder, formulas: &'k Formulas) -> (Vec<Expr<'k>>, Expr<'k>) {
    if has_vectors_with_a_past(builder) {
        return (formulas.planes(&builder.state), orthogonal::orthogonalise(builder, formulas));
    }
    let of_edges = builder.edge_rule().map(|_| edges::centre_eta(builder, formulas));
    let eta = deviations(builder, formulas);
    let of_nodes = formulas.row(builder.total(formulas, formulas.graph.sum(eta.iter().map(|&eta| eta * eta))));
    (eta, of_edges.map_or(of_nodes, |of_edges| of_nodes + of_edges))
}

fn log_norm<'k>(builder: &mut Builder, formulas: &'k Formulas, excursion: Excursion) -> Expr<'k> {
    if builder.scheme.past_slots > 0 {
        // The renormalisation that ended the step run has found it.
        return excursion.latest(formulas) * LN_2;
    }
    deviations_and_square(builder, formulas).1.unary(Unary::Ln) * 0.5
}

fn squared_norm_of_control<'k>(builder: &Builder, formulas: &'k Formulas) -> Expr<'k> {
    formulas.graph.sum(control::vector(builder, formulas).into_iter().map(|part| part * part))
}

fn log_norm_of_control<'k>(builder: &Builder, formulas: &'k Formulas) -> Expr<'k> {
    squared_norm_of_control(builder, formulas).unary(Unary::Ln) * 0.5
}

fn renormalise(builder: &mut Builder, accumulators: Accumulators) {
    let formulas = Formulas::new();
    let (eta, square) = deviations_and_square(builder, &formulas);
    let mean_square = norm::mean_square(builder, &formulas);
    // The present is kept near 1, unless the past would then be too large for f32.
    let mut exponent = mean_square.map_or(square, |past| square + past * 1e-16).unary(Unary::Exponent);
    if builder.model.is_map() {
        // One iteration can wipe η out, and the member is none the worse.
        exponent = exponent.max(formulas.constant(-80.0));
    }
    let (scale, counts) = accumulators.of_eta.take(&formulas, exponent);
    if builder.edge_rule().is_some() {
        edges::scale_eta(builder, &formulas, scale);
    }
    let orbit = builder.orbit(&formulas);
    let mut once: Writes = vec![builder.still_alive(&formulas, &orbit, exponent.abs() - 99.5)];
    once.extend(counts);
    once.push(accumulators.straying.follow(builder, &formulas));
    let rescaled = mean_square.unwrap_or(square) * scale * scale;
    let level = match builder.scheme.past_slots {
        0 => level_of_a_rescaled(rescaled),
        _ => rescaled.max(formulas.constant(1e-36)).unary(Unary::Ln) * (0.5 / LN_2),
    };
    once.extend(norm::follow(builder, &formulas, Doublings::within(exponent)));
    once.extend(accumulators.excursion.follow(&formulas, Doublings::within(exponent), level));
    if let Some(of_control) = accumulators.of_control {
        let exponent = squared_norm_of_control(builder, &formulas).unary(Unary::Exponent).clamp(-80.0, 100.0);
        let (scale, counts) = of_control.take(&formulas, exponent);
        once.extend(counts);
        once.extend(writes(
            builder.control.clone(),
            control::vector(builder, &formulas).into_iter().map(|part| part * scale + FLOOR),
        ));
    }
    once.extend(builder.settle(&formulas, None));
    if has_vectors_with_a_past(builder) {
        once.push((orthogonal::scale_row(builder), scale));
    } else {
        once.extend(writes(builder.leading_vectors.clone(), orthonormal_leading_vectors(builder, &formulas).concat()));
    }
    let eta = eta.into_iter().map(|eta| eta * scale + FLOOR);
    builder.pointwise(&formulas, writes(builder.state.clone(), eta), once);
}
