//! The start of the deviations within clusters.

use super::random;
use super::unit::{System, Unit};
use crate::clusters::MeasuredSets;
use crate::model::GOLDEN;

/// Node after node, with `size` numbers for each. It has the length 1 in each measured set.
pub fn eta(unit: &Unit, measured: &MeasuredSets, member: usize, size: usize) -> Vec<f64> {
    let (nodes, moving) = (measured.partition.nodes(), unit.model.moving());
    // The numbers before these give the orbits their starts.
    let first = unit.model.dimension() * (1 + nodes);
    let number = |at: usize| match at % size {
        variable if variable < moving => {
            f64::from(random::uniform(unit.key, member, first + variable * nodes + at / size))
        }
        _ => 0.0,
    };
    let mut eta = Vec::from_iter((0..nodes * size).map(number));
    measured.partition.renormalise(&mut eta, measured.sets.iter());
    eta
}

/// Those of the deviations, and then the pattern. `states` has one node after another, and is left with the orbit of
/// each node's cluster.
pub fn planes(
    unit: &Unit,
    measured: &MeasuredSets,
    system: System,
    member: usize,
    states: &mut [f64],
) -> Vec<Vec<f32>> {
    let (model, partition) = (&unit.model, &measured.partition);
    let (size, moving, nodes) = (model.dimension(), model.moving(), 0..partition.nodes());
    let mut deviations = vec![0.0; states.len()];
    for node in nodes.clone() {
        for variable in 0..moving {
            let (at, orbit) = (node * size + variable, states[partition.first_beside(node) * size + variable]);
            deviations[at] = std::mem::replace(&mut states[at], orbit) - orbit;
            if let Some(phase) = model.phases[variable].filter(|phase| phase.joins_nodes) {
                deviations[at] -= phase.period * (deviations[at] / phase.period).round();
            }
        }
    }
    let mut deviates = Vec::from_iter(nodes.clone().map(|node| node != partition.first_beside(node)));
    if system == System::Tangent {
        deviations = eta(unit, measured, member, size);
        deviates.fill(false);
        measured.sets.iter().flatten().for_each(|&node| deviates[node] = true);
    }
    let plane = |variable: usize| deviations[variable..].iter().step_by(size).map(|&value| value as f32).collect();
    let pattern = nodes.map(|node| if deviates[node] { 1.0 + (GOLDEN * node as f64).fract() as f32 } else { 0.0 });
    (0..moving).map(plane).chain([pattern.collect()]).collect()
}
