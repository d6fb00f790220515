//! The paper's Eq. 3, with its boxed term:
//!
//! η̇ⱼ = (Jf − σ λⱼ(s) Jh) ηⱼ − (1 / switch) Σᵢ Cⱼᵢ ηᵢ, where C = B_sᵀ dB_s/ds.
//!
//! The linear path has no such frame, so it is integrated in the eigenframe of L₀, and so is a map on any path.

use super::dense::{add_mixed, leg, steps, unrolled};
use super::edges::Edges;
use super::member::{Member, MemberRandom, wrap_a_map};
use super::over_the_past::centre;
use super::quotient;
use crate::engine::program::{REST, least_size};
use crate::engine::{Event, Unit, random};
use crate::linalg::{self, Matrix};
use crate::model::Model;
use crate::switching::{Leg, StepRun};

pub fn trigger(unit: &Unit, member: &mut Member, event: Event, numbers: &MemberRandom) {
    let (model, variables) = (&*unit.model, unit.model.dimension());
    match (event, unit.clusters()) {
        (Event::Start, Some(measured)) => *member = quotient::start(unit, measured, numbers.member),
        (Event::Begin, Some(_)) => member.growths.fill(0.0),
        (Event::Start, None) => {
            let orbit = model
                .region
                .iter()
                .enumerate()
                .map(|(variable, [low, high])| low + (high - low) * numbers.for_orbit(variable));
            let leading_vectors = (0..unit.mode.leading_vectors * variables).map(random::for_leading_vectors);
            let state =
                orbit.chain(numbers.for_planes().map(|share| 2.0 * share - 1.0)).chain(leading_vectors).collect();
            *member = Member { state, anchor: vec![0.0; variables], ..Member::default() };
        }
        (Event::Begin, None)
            if unit.step_rule().is_some() && (!member.past.is_empty() || unit.mode.leading_vectors > 0) =>
        {
            // The last step run has renormalised it.
            (member.growth, member.excursion) = (0.0, [0.0; 3]);
        }
        (Event::Begin, None) => {
            if unit.step_rule().is_some() {
                centre(&mut member.state[variables..], variables);
            }
            let of_edges = Edges::of(unit).map_or(0.0, |edges| edges.centre(&mut member.edges));
            renormalise(model, member, unit.mode.leading_vectors, of_edges);
            (member.growth, member.excursion) = (0.0, [0.0; 3]);
        }
        (Event::EndWindow, _) => {
            let (growth, [lowest, highest, rise]) = (member.growth, member.excursion);
            member.of_the_window = [growth, growth - lowest, highest - growth, rise];
            member.excursion = [growth, growth, 0.0];
        }
        (Event::Measure, _) => {
            let size = member.state[..variables].iter().map(|x| x.abs()).sum::<f64>() + least_size(model);
            member.observables = [member.growth, f64::from(member.strayed < REST * size)];
            member.anchor.copy_from_slice(&member.state[..variables]);
            member.strayed = 0.0;
        }
        (Event::Observe | Event::Sample, _) => unreachable!("those belong to a network"),
    }
}

/// Gram–Schmidt on the leading vectors, and then on η.
fn orthogonalise(eta: &mut [f64], leading_vectors: &mut [f64]) {
    let mut leading_vectors: Vec<&mut [f64]> = leading_vectors.chunks_mut(eta.len()).collect();
    while !leading_vectors.is_empty() {
        let unit = leading_vectors.remove(0);
        let norm = dot(unit, unit).sqrt();
        unit.iter_mut().for_each(|value| *value /= norm);
        for later in leading_vectors.iter_mut().map(|leading_vector| &mut **leading_vector).chain([&mut *eta]) {
            let along = dot(unit, later);
            later.iter_mut().zip(&*unit).for_each(|(value, unit)| *value -= along * unit);
        }
    }
}

/// `of_edges` is the squared length of the edges' part of η.
pub fn renormalise(model: &Model, member: &mut Member, leading_vectors: usize, of_edges: f64) {
    wrap_a_map(model, &mut member.state, false);
    let (orbit, rest) = member.state.split_at_mut(model.dimension());
    let (eta, leading_vectors) = rest.split_at_mut(rest.len() - leading_vectors * orbit.len());
    orthogonalise(eta, leading_vectors);
    let norm = (dot(eta, eta) + of_edges).sqrt();
    // The tiny addend keeps damped modes from turning subnormal, which is slow.
    eta.iter_mut().chain(&mut member.edges).for_each(|value| *value = *value / norm + 1e-100);
    member.grow_by(norm);
}

/// The matrices of one leg.
struct LegMatrices<'a> {
    start_values: &'a [f64],
    end_values: &'a [f64],
    /// From the network's own eigenframe to B₀, and from B₁ to the next network's.
    enter: Matrix,
    leave: Matrix,
    /// C on the rotation path; L₁ in the eigenframe of L₀ on the linear one.
    mixing: Matrix,
}

impl<'a> LegMatrices<'a> {
    fn new(unit: &'a Unit, leg: &'a Leg) -> Self {
        let (start, end) = (&unit.cycle().spectra[leg.from], &unit.cycle().spectra[leg.to]);
        if let Some(rotation) = leg.rotation.as_ref().filter(|_| !unit.model.is_map()) {
            return Self {
                start_values: &rotation.start.values,
                end_values: &rotation.end_values,
                enter: rotation.start.vectors.transpose() * &start.vectors,
                leave: end.vectors.transpose() * rotation.eigen(1.0).vectors,
                mixing: rotation.connection(),
            };
        }
        let leave = end.vectors.transpose() * &start.vectors;
        let (enter, mixing) =
            (Matrix::identity(leave.nrows(), leave.nrows()), linalg::compose(&leave.transpose(), &end.values));
        Self { start_values: &start.values, end_values: &end.values, enter, leave, mixing }
    }
}

pub fn advance(unit: &Unit, step_runs: &[StepRun], members: &mut [Member]) {
    let (model, m, mut method) = (&*unit.model, unit.model.dimension(), unit.model.integrator());
    let (mut jf, mut jh, mut jh_eta) = (vec![0.0; m * m], vec![0.0; m * m], vec![0.0; members[0].state.len() - m]);
    let quarter_turn = Matrix::from_row_slice(2, 2, &[0.0, -1.0, 1.0, 0.0]);
    let mut known = std::collections::HashMap::new();
    let change_frame = |member: &mut Member, matrix: &Matrix| {
        let eta = member.state[m..].to_vec();
        member.state[m..].fill(0.0);
        add_mixed(&mut member.state[m..], 1.0, matrix, &eta, m);
    };
    for step_run in step_runs {
        let leg = leg(unit, step_run);
        let frames = &*known.entry((leg.from, leg.to)).or_insert_with(|| LegMatrices::new(unit, leg));
        let held = &unit.cycle().spectra[leg.from].values;
        for member in members.iter_mut().filter(|member| !member.diverged) {
            for ([time, dt], positions) in steps(step_run) {
                if positions.is_some_and(|[s, ..]| s == 0.0) {
                    change_frame(member, &frames.enter);
                }
                method.step(&mut member.state, [time, dt], |at_time, halves, state, slope| {
                    let ((x, eta), (x_dot, eta_dot)) = (state.split_at(m), slope.split_at_mut(m));
                    at_time.evaluate(&model.field, x, x_dot);
                    at_time.evaluate(&model.jacobian, x, &mut jf);
                    at_time.evaluate(&model.coupling.jacobian, x, &mut jh);
                    let s = positions.map(|positions| positions[halves]);
                    let lambda = |j: usize| match s {
                        None => held.get(j).copied().unwrap_or(0.0),
                        Some(_) if model.is_map() => 0.0,
                        Some(s) if leg.rotation.is_some() => {
                            (1.0 - s) * frames.start_values[j] + s * frames.end_values[j]
                        }
                        Some(s) => (1.0 - s) * frames.start_values[j],
                    };
                    unrolled(
                        m,
                        #[inline(always)]
                        |m| modes_alone(m, [&jf, &jh], |j| unit.sigma * lambda(j), eta, eta_dot, &mut jh_eta),
                    );
                    match s {
                        None if unit.mode.nu_imag != 0.0 => {
                            add_mixed(eta_dot, -unit.mode.nu_imag, &quarter_turn, &jh_eta, m)
                        }
                        None => {}
                        Some(s) if model.is_map() => {
                            let frame = &unit.cycle().spectra[leg.from].vectors;
                            let laplacian = frame.transpose() * unit.cycle().laplacian(leg, s) * frame;
                            add_mixed(eta_dot, -unit.sigma, &laplacian, &jh_eta, m);
                        }
                        // The boxed term.
                        Some(_) if leg.rotation.is_some() => {
                            add_mixed(eta_dot, -step_run.ds / dt, &frames.mixing, eta, m)
                        }
                        Some(s) => add_mixed(eta_dot, -unit.sigma * s, &frames.mixing, &jh_eta, m),
                    }
                });
            }
            if step_run.leaves && leg.from != leg.to {
                change_frame(member, &frames.leave);
            }
            renormalise(model, member, unit.mode.leading_vectors, 0.0);
        }
    }
}

/// η̇ⱼ = (Jf − νⱼ Jh) ηⱼ, with `m` variables. It leaves Jh ηⱼ for the terms that mix modes.
#[inline(always)]
fn modes_alone(
    m: usize,
    [jf, jh]: [&[f64]; 2],
    nu: impl Fn(usize) -> f64,
    eta: &[f64],
    eta_dot: &mut [f64],
    jh_eta: &mut [f64],
) {
    let (jf, jh) = (&jf[..m * m], &jh[..m * m]);
    let results = eta_dot.chunks_exact_mut(m).zip(jh_eta.chunks_exact_mut(m));
    for (j, (eta_j, (eta_dot, jh_eta))) in eta.chunks_exact(m).zip(results).enumerate() {
        let nu = nu(j);
        for a in 0..m {
            jh_eta[a] = dot(&jh[a * m..][..m], eta_j);
            eta_dot[a] = dot(&jf[a * m..][..m], eta_j) - nu * jh_eta[a];
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
