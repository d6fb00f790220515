//! Prepares the open units of some draws on all cores, and packs them into jobs.

use super::memory_need::check_past;
use super::setup::Setup;
use super::stages::{self, Role};
use super::trial_psi::is_mild;
use super::units::{Built, Draw, UnitSlot};
use super::{node_step, step};
use crate::engine::{Backend, Coordinates, Engine, Job, Scheme, System, Unit};
use crate::error::Result;
use crate::random::{Purpose, Stream};
use crate::store::Folder;
use crate::study::Remarks;
use crate::switching::{PathKind, Timing};
use rayon::prelude::*;
use std::cmp::Ordering;

/// A draw of the wave, and a slot of that.
pub type Address = (usize, usize);

/// A unit that waits for its job.
pub struct Queued {
    pub address: Address,
    /// Roughly, in multiply–adds.
    pub cost: f64,
    scheme: Scheme,
    pub unit: Unit,
}

/// Builds the networks of the draws that have work, and gives each with its place in the wave.
pub fn build(
    draws: &mut [Draw],
    setup: &Setup,
    folder: Option<&Folder>,
    remarks: &Remarks,
) -> Result<Vec<(usize, Built)>> {
    let build = |(index, draw): (usize, &mut Draw)| {
        remarks.check_interrupt()?;
        Ok((index, draw.build(setup, folder)?))
    };
    draws.par_iter_mut().enumerate().filter(|(_, draw)| draw.has_work()).map(build).collect()
}

/// The open units, sorted so that those which can share a job or a list of stages are neighbours.
pub fn queue(draws: &[Draw], built: Vec<(usize, Built)>, setup: &Setup, engine: &Engine) -> Result<Vec<Queued>> {
    let of_draw = |(index, built): (usize, Built)| -> Result<Vec<Queued>> {
        let open = draws[index].slots.iter().enumerate().filter(|(_, slot)| slot.is_open());
        open.map(|(place, slot)| queued((index, place), slot, &built, setup, engine)).collect()
    };
    let of_draws = built.into_par_iter().map(of_draw).collect::<Result<Vec<_>>>()?;
    let mut queue: Vec<Queued> = of_draws.into_iter().flatten().collect();

    let kind = |queued: &Queued| {
        let UnitSlot { role, case, .. } = draws[queued.address.0].slots[queued.address.1];
        let model = &queued.unit.model;
        let reads_windows = case.reads_windows && role == Role::Growth;
        (
            queued.scheme,
            role,
            reads_windows,
            case.effort.time,
            case.effort.transient,
            model.info.step,
            model.survey.period,
        )
    };
    // Settings are finite, so the order is total.
    let order = |a: &Queued, b: &Queued| {
        (kind(a), &a.unit.timings).partial_cmp(&(kind(b), &b.unit.timings)).unwrap_or(Ordering::Equal)
    };
    queue.sort_by(order);
    for (group, alike) in queue.chunk_by_mut(|a, b| order(a, b).is_eq()).enumerate() {
        alike.iter_mut().for_each(|queued| queued.unit.group = group);
    }
    Ok(queue)
}

fn queued(address: Address, slot: &UnitSlot, built: &Built, setup: &Setup, engine: &Engine) -> Result<Queued> {
    let (case, model, is_probe) = (&slot.case, setup.model(&slot.case), slot.role == Role::Probe);
    let literal = engine.info.kind == Backend::Reference;
    // The linear path has another error without tables, and so has any path beside a control mode. There a run and its
    // probe must take one form.
    let needs_one_form =
        slot.role != Role::Network && (setup.rules_of(case).path == PathKind::Linear || slot.control.is_some());
    let (coordinates, timings): (_, Vec<Timing>) = match built {
        Built::Cycles { whole, of_slots } => {
            // With the steps of the whole, all parts follow the same orbits.
            let timing = step::timing(model, whole, case, setup.dt, literal)?;
            let finer = (is_probe || needs_one_form).then(|| step::finer(model, whole, case, timing, literal));
            (
                Coordinates::Cycle(of_slots[address.1].clone()),
                [timing].into_iter().chain(finer.into_iter().flatten()).collect(),
            )
        }
        Built::Nodes(schedules) => {
            let (step_rule, timings) = node_step::in_nodes(&schedules[address.1], case, setup, literal)?;
            (Coordinates::Nodes(step_rule.into()), timings.to_vec())
        }
    };
    let control = slot.control.as_ref().filter(|control| is_mild(model, control.modes.nu, timings[0].largest_dt()));
    let word = Stream::new(setup.rules.seed, Purpose::Members, case.draw, 0).word();
    let (key, members) = ([word as u32, (word >> 32) as u32], slot.members.clone());
    let mut unit = Unit {
        coordinates,
        model: model.clone(),
        sigma: case.sigma,
        mode: case.mode,
        control: control.map(|control| control.modes.nu),
        start: control.and_then(|control| Some(control.start.as_ref()?.0.clone())),
        given: slot.given.clone(),
        timings,
        key,
        members,
        group: 0,
    };
    if !is_probe && unit.step_rule().is_some() {
        // The room for a past goes by its shortest step.
        unit.timings.truncate(1);
    }
    check_past(&unit, setup)?;
    let legs_in = |time: f64| stages::cycles(&unit, time).max(2) * unit.legs_in_a_cycle();
    let legs = legs_in(if is_probe { setup.probe(case).work() } else { case.effort.duration() });
    let system = if slot.role == Role::Network { setup.system } else { System::Tangent };
    // On a GPU they do so anyway, to share a job.
    let scheme = if is_probe && engine.info.kind != Backend::Gpu && !needs_one_form {
        engine.scheme(system, &unit, slot.members.len(), legs)
    } else {
        engine.scheme(system, &unit, case.effort.members, legs_in(case.effort.duration()))
    };
    if !is_probe {
        unit.timings.truncate(1);
    }
    engine.check_room(scheme, &unit)?;
    // The nonlinear network stops at its time, and an exponent goes on to the end of a cycle.
    let steps = match slot.role {
        Role::Network => unit.timings[0].step_at(case.effort.duration()).max(1),
        Role::Growth | Role::Probe => legs * unit.timings[0].leg_steps(),
    };
    let cost = steps as f64 * slot.members.len() as f64 * engine.step_cost(scheme);
    Ok(Queued { address, cost, scheme, unit })
}

/// A job of as many units as fit, from the first.
pub fn pack(queue: &[Queued], engine: &Engine) -> Result<Job> {
    let scheme = queue[0].scheme;
    let alike = || queue.iter().take_while(|queued| queued.scheme == scheme).map(|queued| &queued.unit);
    engine.prepare(scheme, alike().take(engine.fitting(scheme, alike())).cloned().collect())
}
