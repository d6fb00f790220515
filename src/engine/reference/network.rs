//! The paper's Eq. 1: ẋᵢ = f(xᵢ) − σ Σⱼ Lᵢⱼ(t) h(xⱼ).

use super::dense::{add_mixed, leg, steps};
use super::member::{Member, MemberRandom, wrap_a_map};
use crate::engine::{ERROR_SCALE, Event, Motion, NEVER, Unit};
use crate::model::Model;
use crate::switching::StepRun;

/// Differences are scaled up to this, since f64 too would lock nodes together near 1e-16.
const CHI_FLOOR: f64 = 1e-12;

/// The place of each variable of each node but the first, and that of the same variable of the first.
fn places(model: &Model, numbers: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
    let (size, moving) = (model.dimension(), model.moving());
    (size..numbers).map(move |at| (at, at % size)).filter(move |&(_, first)| first < moving)
}

fn chi(model: &Model, state: &[f64]) -> f64 {
    let terms = (state.len() / model.dimension() - 1) * model.moving();
    places(model, state.len()).map(|(at, first)| (state[at] - state[first]).abs()).sum::<f64>() / terms as f64
}

/// Puts each node at the first plus `scale` times its offset from the first in `pattern`.
fn spread(model: &Model, state: &mut [f64], pattern: &[f64], scale: f64) {
    for (at, first) in places(model, state.len()) {
        state[at] = state[first] + scale * (pattern[at] - pattern[first]);
    }
}

/// The mean over the nodes of the squared distance from their mean.
fn squared_error(model: &Model, state: &[f64]) -> f64 {
    let (nodes, mut sum) = ((state.len() / model.dimension()) as f64, 0.0);
    for variable in 0..model.moving() {
        let offsets = || state[variable..].iter().step_by(model.dimension()).map(|value| value - state[variable]);
        let mean = offsets().sum::<f64>() / nodes;
        sum += offsets().map(|offset| (offset - mean).powi(2)).sum::<f64>();
    }
    sum / nodes
}

pub fn trigger(
    unit: &Unit,
    member: &mut Member,
    (event, now): (Event, f64),
    numbers: &MemberRandom,
    perturbation: Option<f64>,
    threshold: f64,
) {
    let model = &*unit.model;
    match event {
        Event::Start => {
            let (anchor, totals) = (vec![0.0; model.dimension()], vec![0.0; member.totals.len()]);
            *member = Member { anchor, totals, ..Member::default() };
            if let Some(given) = &unit.given {
                member.state = given.of_member(model, unit.key, numbers.member);
                return;
            }
            let in_region = |(share, [low, high]): (f64, &[f64; 2])| low + (high - low) * share;
            let points: Vec<f64> = numbers.for_planes().zip(model.region.iter().cycle()).map(in_region).collect();
            member.state.clone_from(&points);
            spread(model, &mut member.state, &points, f64::from(perturbation.is_none()));
        }
        Event::Begin => {
            if let Some(distance) = perturbation {
                let pattern: Vec<f64> = numbers.for_planes().collect();
                spread(model, &mut member.state, &pattern, distance / chi(model, &pattern));
            }
            member.last_apart = 0.0;
        }
        Event::Measure => {
            let chi = chi(model, &member.state);
            member.observables = [chi, if chi < threshold { member.last_apart } else { NEVER }];
        }
        Event::Observe => {
            let shared = Vec::from_iter(model.shared_inputs.iter().map(|input| input.at(now)));
            member.quantities = vec![squared_error(model, &member.state) * ERROR_SCALE * ERROR_SCALE];
            member.quantities.extend(model.observables.at(&member.state, model.dimension(), &shared));
        }
        Event::Sample => member.totals.iter_mut().zip(&member.quantities).for_each(|(total, value)| *total += value),
    }
}

pub fn advance(unit: &Unit, motion: Motion, step_runs: &[StepRun], threshold: f64, members: &mut [Member]) {
    let (model, m) = (&*unit.model, unit.model.dimension());
    let (mut method, mut outputs) = (model.integrator(), vec![0.0; m * unit.cycle().nodes()]);
    for step_run in step_runs {
        let leg = leg(unit, step_run);
        let held = unit.cycle().networks[leg.from].laplacian();
        for (span, positions) in steps(step_run).filter(|([_, dt], _)| *dt > 0.0) {
            let moving = positions.map(|positions| positions.map(|s| unit.cycle().laplacian(leg, s)));
            for member in members.iter_mut().filter(|member| !member.diverged) {
                method.step(&mut member.state, span, |at_time, halves, x, x_dot| {
                    for ((x, x_dot), h) in
                        x.chunks_exact(m).zip(x_dot.chunks_exact_mut(m)).zip(outputs.chunks_exact_mut(m))
                    {
                        at_time.evaluate(&model.field, x, x_dot);
                        at_time.evaluate(&model.coupling.output, x, h);
                    }
                    // Rows of L sum to zero, so h(x₁) may be taken off; their rounding then cannot part the nodes.
                    (0..outputs.len()).rev().for_each(|at| outputs[at] -= outputs[at % m]);
                    if motion == Motion::Coupled {
                        add_mixed(
                            x_dot,
                            -unit.sigma,
                            moving.as_ref().map_or(&held, |moving| &moving[halves]),
                            &outputs,
                            m,
                        );
                    }
                });
            }
        }
        members.iter_mut().for_each(|member| renormalise(model, member, threshold, step_run.now));
    }
}

pub fn renormalise(model: &Model, member: &mut Member, threshold: f64, now: f64) {
    let m = model.dimension();
    for at in m..member.state.len() {
        if let Some(phase) = model.phases[at % m].filter(|phase| phase.joins_nodes) {
            member.state[at] -= phase.period * ((member.state[at] - member.state[at % m]) / phase.period).round();
        }
    }
    wrap_a_map(model, &mut member.state, true);
    let chi = chi(model, &member.state);
    if chi >= threshold {
        member.last_apart = now;
    } else if chi > 0.0 && chi < CHI_FLOOR {
        let pattern = member.state.clone();
        spread(model, &mut member.state, &pattern, CHI_FLOOR / chi);
    }
    member.check();
}
