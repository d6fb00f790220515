//! The part of a step that the edges take: they move by e, and add g to their targets. Both come from one function F,
//! less what the target's own state gives, F(xᵢ, xⱼ, k) − F(xᵢ, xᵢ, kᵢ).

use super::visit::{Visit, planes, with_offsets};
use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::formulas::Formulas;
use crate::engine::program::ops::{Scalar, Weighting};
use crate::engine::program::response::response;
use crate::model::{Expr, Interaction, Products};
use std::ops::Range;

/// A change of the state of a node: the offsets of an edge in their places, and 0 elsewhere.
fn in_their_places<'k>(builder: &Builder, formulas: &'k Formulas, offsets: &[Expr<'k>]) -> Vec<Expr<'k>> {
    with_offsets(builder, &vec![formulas.constant(0.0); builder.state.len()], offsets)
}

/// η needs none, since its coefficients are the orbit's.
fn products<'a>(builder: &Builder, rule: &'a Interaction) -> Option<&'a Products> {
    rule.products.as_ref().filter(|_| builder.scheme.has_unequal_nodes())
}

/// The places of a sender's state that it reads.
fn sent_places(builder: &Builder, rule: &Interaction) -> Vec<usize> {
    let size = builder.state.len();
    (0..size).filter(|place| rule.function.reads(size + place)).collect()
}

/// What a node sends along its edges, from the state in `from`.
pub fn signals<'k>(builder: &Builder, formulas: &'k Formulas, rule: &Interaction, from: &Planes) -> Vec<Expr<'k>> {
    let offsets = formulas.planes(from);
    match products(builder, rule) {
        Some(products) => products.senders.difference(&builder.point(formulas), &offsets),
        None => sent_places(builder, rule).into_iter().map(|place| offsets[place]).collect(),
    }
}

/// One half of the midpoint rule. At the state it finds the edges' midpoint, and at the midpoint their next state.
/// `sent` has the signals of the nodes in `at`. Returns what each place of a node gets.
pub fn take<'k>(
    builder: &mut Builder,
    formulas: &'k Formulas,
    (rule, terms): (&Interaction, Range<usize>),
    (at, is_at_the_midpoint): (&Planes, bool),
    sent: &[usize],
) -> Vec<Expr<'k>> {
    let mut visit = Visit::new(builder, formulas);
    let start = visit.offsets(builder, false);
    let offsets = if is_at_the_midpoint { visit.offsets(builder, true) } else { start.clone() };
    let gaps =
        Vec::from_iter(sent.iter().map(|&plane| visit.at_the_sender(builder, plane) - formulas.planes(&[plane])[0]));

    let node =
        if builder.scheme.has_unequal_nodes() { builder.at_a_node(formulas, at) } else { builder.point(formulas) };
    let mut change = in_their_places(builder, formulas, &offsets);
    let brackets = match products(builder, rule) {
        Some(products) => {
            let factors = products.receivers.apply(&with_offsets(builder, &node, &offsets));
            let mut brackets = rule.on_equal_states.difference(&node, &change);
            for (bracket, factors) in brackets.iter_mut().zip(factors.chunks(gaps.len().max(1))) {
                *bracket = *bracket + formulas.graph.sum(factors.iter().zip(&gaps).map(|(&factor, &gap)| factor * gap));
            }
            brackets
        }
        None => {
            let size = change.len();
            change.resize(2 * size, formulas.constant(0.0));
            sent_places(builder, rule).into_iter().zip(gaps).for_each(|(place, gap)| change[size + place] = gap);
            response(builder.scheme.system, &rule.function, &rule.inputs(&node, |_| &node), &change)
        }
    };

    let (rates, time) = (&brackets[builder.model.edge_places()], formulas.scalar(Scalar::EdgeTime));
    let moved =
        planes(builder, !is_at_the_midpoint).zip(start.iter().zip(rates).map(|(&offset, &rate)| offset + rate * time));
    let places = Vec::from_iter((0..builder.model.moving()).filter(|&place| brackets[place].value() != Some(0.0)));
    let sums = visit.finish(
        builder,
        moved.collect(),
        &Vec::from_iter(places.iter().map(|&place| brackets[place])),
        Weighting::Terms(terms),
    );
    let mut inputs = vec![formulas.constant(0.0); at.len()];
    places.into_iter().zip(formulas.planes(&sums)).for_each(|(place, sum)| inputs[place] = sum);
    inputs
}
