//! All that a node does between two couplings: its own flow or iteration, with any past and any noise.

use super::calls::terms_in_use;
use super::passes::Pass;
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::past::edges::{DelayedEdges, EdgeInputs};
use crate::engine::program::response::Moved;
use crate::engine::program::words::{OWED_KICK, OWN_KICK};
use crate::engine::program::{local, noise, past};

/// Of a flow it goes from the middle of one step to that of the next, where the coupling acts between two kicks.
pub fn take(builder: &mut Builder) {
    if builder.model.is_map() {
        return iterate(builder, None);
    }
    noise::kick(builder, OWED_KICK);
    flow(builder, None);
    noise::draw(builder);
    noise::kick(builder, OWN_KICK);
}

/// The passes of a step whose edges have a delay. The first sends the past, and the second is the whole step.
pub fn with_delayed_edges(builder: &mut Builder) -> Vec<Pass> {
    let couplings = builder.model.couplings().map(|own| (own, terms_in_use(builder.scheme, own.connections))).collect();
    let edges = DelayedEdges::new(builder, couplings);
    let first = Pass::of_the_step(builder, &edges.sent_planes(), |builder| edges.send(builder));
    let second = Pass::of_the_step(builder, &[], |builder| {
        if builder.model.is_map() {
            return iterate(builder, Some(&edges));
        }
        noise::draw(builder);
        noise::kick(builder, OWN_KICK);
        flow(builder, Some(&edges));
        noise::kick(builder, OWN_KICK);
    });
    vec![first, second]
}

fn flow(builder: &mut Builder, edges: Option<&DelayedEdges>) {
    if builder.scheme.past_slots == 0 {
        return local::free_step(builder);
    }
    let formulas = Formulas::new();
    let inputs = edges.map(|edges| edges.gather(builder, &formulas));
    let Moved { once, planes } = past::step::of_a_flow(builder, &formulas, inputs.as_ref());
    builder.pointwise(&formulas, writes(builder.state.clone(), planes), once);
}

/// Noise and delayed edges act on the old state, and are added to its image.
fn iterate(builder: &mut Builder, edges: Option<&DelayedEdges>) {
    past::step::fill_places(builder);
    noise::draw(builder);
    let formulas = Formulas::new();
    let of_edges = edges.map(|edges| edges.gather(builder, &formulas));
    let of_edges = of_edges.map(|inputs| changes_by_edges(builder, &formulas, &inputs));
    let of_noise = noise::changes_of_a_kick(builder, &formulas, OWN_KICK);
    let Moved { mut once, mut planes } = local::step(builder, &formulas);
    for change in of_edges.into_iter().chain(of_noise) {
        planes = local::add(&planes, &change.planes);
        for (row, value) in &mut once {
            if let Some(&(_, term)) = change.once.iter().find(|own| own.0 == *row) {
                *value = *value + term;
            }
        }
    }
    // They are no part of |η|.
    planes[builder.model.past_places()].fill(formulas.constant(0.0));
    builder.pointwise(&formulas, writes(builder.stepped_planes(), planes), once);
}

fn changes_by_edges<'k>(builder: &Builder, formulas: &'k Formulas, inputs: &EdgeInputs<'_, 'k>) -> Moved<'k> {
    let (point, offset) = (builder.point(formulas), formulas.planes(&builder.state));
    let once = writes(0.., inputs.on_the_orbit(builder, formulas, 0, &point));
    Moved { once, planes: inputs.at_a_node(builder, formulas, 0, (&point, &offset)) }
}
