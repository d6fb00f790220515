//! The orbit of the quotient network, which has one node for each cluster, and η about it.
//!
//! A member's state is the orbit of each cluster, and then the η of each node.

use super::member::{Member, wrap_a_map};
use super::weights::{Weights, add_response};
use crate::clusters::{MeasuredSets, Partition};
use crate::engine::{Unit, cluster_start};
use crate::model::{Coupling, Evaluator, Function, Model};

pub fn start(unit: &Unit, measured: &MeasuredSets, number: usize) -> Member {
    let size = unit.model.dimension();
    let nodes = unit.given.as_ref().map_or_else(Vec::new, |given| given.of_member(&unit.model, unit.key, number));
    let orbits = measured.partition.first_nodes.iter().flat_map(|node| &nodes[node * size..][..size]).copied();
    let state = orbits.chain(cluster_start::eta(unit, measured, number, size)).collect();
    Member { state, anchor: vec![0.0; size], growths: vec![0.0; measured.sets.len()], ..Member::default() }
}

pub fn renormalise(model: &Model, measured: &MeasuredSets, member: &mut Member) {
    let (orbits, eta) = member.state.split_at_mut(measured.partition.count() * model.dimension());
    super::network::take_out_turns(model, orbits);
    wrap_a_map(model, orbits, true);
    let growths = measured.partition.renormalise(eta, measured.sets.iter());
    member.growths.iter_mut().zip(growths).for_each(|(all, latest)| *all += latest);
    member.follow_the_orbit();
}

/// A function and its Jacobian at the orbit of each cluster.
fn at_clusters(functions: [&Function; 2], orbits: &[f64], at_time: &mut Evaluator) -> Vec<[Vec<f64>; 2]> {
    orbits.chunks_exact(functions[0].outputs.len()).map(|orbit| functions.map(|own| at_time.at(own, orbit))).collect()
}

/// Sets the slope to that of uncoupled nodes.
pub fn move_freely(model: &Model, partition: &Partition, state: &[f64], slope: &mut [f64], at_time: &mut Evaluator) {
    let size = model.dimension();
    let (orbits, eta) = state.split_at(partition.count() * size);
    let (orbit_slope, eta_slope) = slope.split_at_mut(orbits.len());
    let fields = at_clusters([&model.field, &model.jacobian], orbits, at_time);
    orbit_slope.chunks_exact_mut(size).zip(&fields).for_each(|(to, own)| to.copy_from_slice(&own[0]));
    eta_slope.fill(0.0);
    for (node, to) in eta_slope.chunks_exact_mut(size).enumerate() {
        add_response(to, 1.0, &fields[partition.of_node[node]][1], eta, (node, &[]));
    }
}

/// Adds one coupling. A cluster's orbit gets what its first node does.
pub fn couple(
    (coupling, sigma, weights): (&Coupling, f64, &Weights),
    partition: &Partition,
    state: &[f64],
    slope: &mut [f64],
    at_time: &mut Evaluator,
) {
    let size = coupling.output.outputs.len();
    let (orbits, eta) = state.split_at(partition.count() * size);
    let (orbit_slope, eta_slope) = slope.split_at_mut(orbits.len());
    let outputs = at_clusters([&coupling.output, &coupling.jacobian], orbits, at_time);
    let (mut inputs, mut values, mut jacobian) = (Vec::new(), vec![0.0; size], vec![0.0; 3 * size * size]);
    weights.each_link(partition.nodes(), |target, senders, weight| {
        let (factor, to, cluster) =
            (sigma * weight, &mut eta_slope[target * size..][..size], partition.of_node[target]);
        if let Some(interaction) = &coupling.interaction {
            inputs.clear();
            for &node in [target].iter().chain(senders) {
                inputs.extend_from_slice(&orbits[partition.of_node[node] * size..][..size]);
            }
            at_time.evaluate(&interaction.function, &inputs, &mut values);
            at_time.evaluate(&interaction.jacobian, &inputs, &mut jacobian);
            add_response(to, factor, &jacobian, eta, (target, senders));
        } else {
            let (sent, own) = (&outputs[partition.of_node[senders[0]]], &outputs[cluster]);
            values.iter_mut().enumerate().for_each(|(variable, value)| *value = sent[0][variable] - own[0][variable]);
            add_response(to, factor, &sent[1], eta, (senders[0], &[]));
            add_response(to, -factor, &own[1], eta, (target, &[]));
        }
        if partition.first_nodes[cluster] == target {
            orbit_slope[cluster * size..].iter_mut().zip(&values).for_each(|(slope, value)| *slope += factor * value);
        }
    });
}
