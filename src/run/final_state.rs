//! Reads the nodes and edges of the first member at the end, and follows its phases shortly before.

use super::progress::{MemberValues, Update};
use super::stages::Measurement;
use super::units::UnitSlot;
use crate::engine::{Ensemble, Job, Later};
use crate::error::Result;
use crate::model::Model;
use crate::store::StateRecord;
use std::f64::consts::TAU;

/// `measurements` has what each unit measures now, and the time.
pub fn ask(
    job: &Job,
    slots: &[&UnitSlot],
    measurements: &[Option<(Measurement, f64)>],
    ensemble: &mut dyn Ensemble,
) -> Result<Vec<Later<Update>>> {
    let mut updates = Vec::new();
    for (unit, slot) in slots.iter().enumerate().filter(|(_, slot)| slot.case.keeps_curve && slot.members.start == 0) {
        let Some((measurement @ (Measurement::Phases | Measurement::FinalState), time)) = measurements[unit] else {
            continue;
        };
        let (model, given, swapped) = (job.units[unit].model.clone(), slot.given.clone(), slot.swapped_values);
        let enter_nodes = move |mut nodes: MemberValues| -> Update {
            restore_order(&mut nodes, swapped);
            let parameters = given.as_ref().map_or(&[][..], |given| &given.parameters);
            let phases = phases(&model, &nodes, parameters, time);
            Box::new(move |progress| {
                let state = progress.records[unit].final_state.get_or_insert_default();
                follow(state, phases, time);
                if measurement == Measurement::FinalState {
                    state.nodes = nodes;
                }
            })
        };
        updates.push(ensemble.nodes(unit, 0)?.map(enter_nodes));
        let Some(stateful) = job.units[unit].stateful_edges().filter(|_| measurement == Measurement::FinalState) else {
            continue;
        };
        let ends = Vec::from_iter(stateful.arcs.iter().map(|&(source, target, _)| [source, target]));
        let enter_edges = move |edges: MemberValues| -> Update {
            Box::new(move |progress| {
                let state = progress.records[unit].final_state.get_or_insert_default();
                (state.ends, state.edges) = (ends, edges);
            })
        };
        updates.push(ensemble.edges(unit, 0)?.map(enter_edges));
    }
    Ok(updates)
}

/// Undoes a unit's `swapped_values`.
pub fn restore_order(nodes: &mut MemberValues, swapped: Option<[usize; 2]>) {
    if let Some([first, count]) = swapped {
        (0..count).for_each(|variable| nodes.swap(variable, first + variable));
    }
}

/// Empty if the model has none, or the member has diverged.
fn phases(model: &Model, nodes: &MemberValues, parameters: &[f64], time: f64) -> Vec<f64> {
    let (moving, count) = (model.moving(), model.parameter_places().len());
    let of_node = |(node, variables): (usize, &[Option<f64>])| {
        let mut inputs: Vec<f64> = variables.iter().copied().collect::<Option<_>>()?;
        inputs.extend_from_slice(&parameters[node * count..][..count]);
        inputs.extend(model.usual_other_places().chain(model.shared_inputs.iter().map(|input| input.at(time))));
        model.observables.phase_at(&inputs)
    };
    nodes.chunks(moving).enumerate().map(of_node).collect::<Option<_>>().unwrap_or_default()
}

/// No phase moves by half a turn between two readings.
fn follow(state: &mut StateRecord, phases: Vec<f64>, time: f64) {
    if state.phases.len() != phases.len() {
        (state.since, state.advances) = (time, vec![0.0; phases.len()]);
    }
    for ((advance, before), now) in state.advances.iter_mut().zip(&state.phases).zip(&phases) {
        *advance += now - before - TAU * ((now - before) / TAU).round();
    }
    (state.phases, state.time) = (phases, time);
}
