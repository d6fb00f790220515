//! Chooses the step in node coordinates. A timing there only cuts time into step runs, and each interval of a history
//! takes steps of its own within them.

use super::case::Case;
use super::schedules::CaseSchedule;
use super::setup::Setup;
use super::split_error::{self, INTERVALS, Modes};
use super::step::{DAMPED_DIVISOR, iterations, static_hold};
use crate::engine::{NoiseRule, SELDOM, STABLE, STEPS_OF_A_DELAY, SelfCoupling, StepRule, System};
use crate::error::Result;
use crate::model::{Coupling, Model};
use crate::statistics::{Edition, Effort};
use crate::study::check_work;
use crate::switching::{ChangeKind, History, NetworkState, Schedule, Sparse, Timing};
use std::sync::Arc;

const RUN_STEPS: u64 = 32;

/// Gershgorin's, of the changing network.
#[derive(Clone, Copy)]
struct Radii {
    /// Of its edges and of its triangles.
    usual: [f64; 2],
    /// Where all holds take the same steps, those must also be stable in a rare hold with this.
    rare: Option<f64>,
}

/// The rule, with the case's timing and two finer ones for a probe. `literal` is set for the reference back end, which
/// does not split.
pub fn in_nodes(own: &CaseSchedule, case: &Case, setup: &Setup, literal: bool) -> Result<(StepRule, [Timing; 3])> {
    let (model, nodes) = (setup.model(case), own.schedule.timetable.nodes());
    let case = &Case { sigma: own.sigma, ..*case };
    let (mut rule, radii) = first_rule(own, case, setup)?;
    if let Some(noise) = rule.noise.as_mut().filter(|_| case.effort.halvings < 0 && setup.system != System::Tangent) {
        // A simulation's doubled step follows the same paths as its usual one.
        let usual = Case { effort: Effort { halvings: 0, ..case.effort }, ..*case };
        noise.longest_tick = in_nodes(own, &usual, setup, literal)?.1[0].hold_dt();
    }
    if model.is_map() {
        let period = rule.schedule.joint_period().map_or(static_hold(model, 1.0, case.effort.time), |own| own.0.ceil());
        return Ok((StepRule { step: 1.0, ..rule }, [iterations(period, 0.0, 1, case, nodes)?; 3]));
    }
    let division = 1u64 << case.effort.halvings.max(0);
    let (period, intervals) =
        rule.schedule.joint_period().unwrap_or((static_hold(model, rule.step, case.effort.time), 1));
    let stable = radii.rare.map_or(f64::INFINITY, |radius| STABLE / rule.rate([radius, 0.0]));
    let step = rule.step_at(rule.rate(radii.usual)).min(stable);
    let mut couplings = Timing::pieces(period, step).max(intervals as u64);
    let mut substeps = 1;
    // Only an exponent has a bar that holds the bias, and `--dt` is the step of everything.
    let may_skip = setup.edition >= Edition::Third && setup.system == System::Tangent && setup.dt.is_none();
    if may_skip && !literal && has_plain_modes(own) {
        let longest = (period / intervals as f64).min(stable).min(SELDOM / rule.rate(radii.usual));
        if let Some(fewer) = fewer_couplings(&rule, radii, own.lambda_2, [period, step, longest], case, setup) {
            couplings = fewer;
            substeps = Timing::pieces(period / fewer as f64, step);
            rule.coupling_interval = Some(period / fewer as f64);
        }
    }
    let steps = couplings * substeps;
    rule.step = period / steps as f64;
    check_work(
        (case.effort.duration() / period).max(3.0) * steps as f64 * division as f64,
        (case.effort.members * nodes) as f64,
    )?;
    // Short periods share a step run, as far as their Laplacians are cheap to hold at once.
    let run_couplings = ((128.0 * model.info.step / rule.step) as u64 / substeps).clamp(1, RUN_STEPS);
    let joined = (if substeps > 1 { run_couplings } else { RUN_STEPS } / couplings)
        .min((8_000_000 / rule.words) as u64)
        .min((case.effort.time / 32.0 / period) as u64)
        .max(1);
    let run_steps = run_couplings * substeps;
    let timing = Timing {
        hold: joined as f64 * period,
        switch: 0.0,
        hold_steps: joined * steps,
        switch_steps: 0,
        legs: 1,
        run_steps,
    };
    let refined = |factor: u64| Timing { run_steps: factor * run_steps, ..timing.refined(factor) };
    let factor = ((rule.step / model.info.step / division as f64 / 2.0 - 1e-6).ceil() as u64).clamp(2, 32);
    Ok((rule, [1, factor, 2 * factor].map(|factor| refined(factor * division))))
}

/// Whether the error of splitting can be judged on the modes of a lone oscillator.
fn has_plain_modes(own: &CaseSchedule) -> bool {
    own.schedule.timetable.has_plain_edges() && own.clusters.is_none()
}

/// How often the coupling need act in a period, if it can skip some steps. `longest` bounds the time between two.
fn fewer_couplings(
    rule: &StepRule,
    radii: Radii,
    lambda_2: Option<f64>,
    [period, step, longest]: [f64; 3],
    case: &Case,
    setup: &Setup,
) -> Option<u64> {
    let [sigma, layer_sigma, _] = rule.sigmas;
    let mut modes =
        vec![Modes { coupling: 0, slowest: lambda_2.map(|value| sigma * value), fastest: sigma * radii.usual[0] }];
    if let Some((_, layer)) = &rule.schedule.timetable.layer {
        modes.push(Modes { coupling: 1, slowest: None, fastest: layer_sigma * layer.radius });
    }
    let model_step = setup.model(case).info.step;
    for interval in INTERVALS {
        let couplings = Timing::pieces(period, longest.min(interval as f64 * model_step));
        let time = period / couplings as f64;
        if time < 1.99 * step {
            return None;
        }
        // What counts is the shortest that was tried and is as long as this time.
        let tried = INTERVALS.into_iter().rfind(|&tried| Timing::pieces(time, model_step) <= tried as u64);
        if split_error::allows(setup.mode_growths(case)?, &modes, tried.unwrap_or(interval)) {
            return Some(couplings);
        }
    }
    None
}

pub fn longest_step_in_noise(model: &Model, noise: NoiseRule) -> f64 {
    /// The most that the variance of multiplicative noise may be in a step, relative to the state.
    const NOISE_IN_A_STEP: f64 = 0.05;
    NOISE_IN_A_STEP / (noise.variance() * model.gain_of_the_noise().powi(2))
}

/// Its step is not yet fitted to the schedule.
fn first_rule(own: &CaseSchedule, case: &Case, setup: &Setup) -> Result<(StepRule, Radii)> {
    let (schedule, self_couplings) = (own.schedule.clone(), own.self_couplings);
    let (model, timetable) = (setup.model(case), schedule.timetable.clone());
    let stretch = f64::from(1u32 << (-case.effort.halvings).max(0));
    let noise = Some(NoiseRule { own: case.noise, common: case.common_noise, longest_tick: f64::INFINITY });
    let (noise, edge_delay) = (noise.filter(|noise| noise.own > 0.0 || noise.common > 0.0), setup.edge_delay(case));
    let mut step = setup.dt.unwrap_or(model.info.step) * stretch / 2f64.powi(own.halvings);
    if let Some(noise) = noise {
        step = step.min(stretch * longest_step_in_noise(model, noise));
    }
    for delay in model.past_values.iter().map(|value| value.delay).chain(edge_delay.map(|own| own.delay)) {
        step = step.min(delay / STEPS_OF_A_DELAY);
    }
    // A mode that the coupling damps fast is refilled by noise, and swings with a delay.
    let may_outrun = noise.is_none() && setup.longest_delay(case) == 0.0;
    let (layer, sigmas) = (model.layer.as_ref().unwrap_or(&model.coupling), case.sigmas());
    let damps = model.coupling.only_damps() && layer.only_damps() && sigmas[..2].iter().all(|sigma| *sigma >= 0.0);
    let usual = usual_laplacians(&schedule)?;
    let radii = match schedule.edge_trials() {
        // A uniform strength is read from Laplacians that the host makes.
        Some(trials) if setup.edition >= Edition::Third && self_couplings[0] != SelfCoupling::Uniform => {
            let strength = trials.greatest_strength(&timetable.networks[0]);
            Radii { usual: [2.0 * strength.usual, 0.0], rare: Some(2.0 * strength.rare) }
        }
        _ => Radii { usual: Sparse::largest_radii(&usual), rare: None },
    };
    let of_triangles = usual.iter().filter_map(|sparse| sparse.triangles.as_ref());
    let all = Vec::from_iter(usual.iter().chain(of_triangles).chain(timetable.layer.iter().map(|layer| &layer.1)));
    let are_equal = setup.system == System::Tangent && own.clusters.is_none();
    let gain = |coupling: &Coupling| if are_equal { coupling.gain } else { coupling.gain_apart };
    let rule = StepRule {
        schedule,
        sigmas,
        gains: [gain(&model.coupling), gain(layer), model.triple.as_ref().map_or(0.0, gain)],
        clusters: own.clusters.clone(),
        self_couplings,
        noise,
        edge_delay,
        step,
        // Gershgorin's radius is nearly twice λ_N on most graphs.
        accurate: if setup.dt.is_some() { STABLE } else { (2.0 * model.coupling_step * stretch).min(STABLE) },
        floor: if damps && may_outrun && has_plain_modes(own) { step / DAMPED_DIVISOR } else { 0.0 },
        coupling_interval: None,
        usual_radius: radii.rare.and(Some(radii.usual[0])),
        words: all.iter().map(|sparse| sparse.words().len()).fold(2 * timetable.nodes(), usize::max),
        widest: all.iter().map(|sparse| sparse.widest).fold(0, usize::max),
    };
    Ok((rule, radii))
}

/// Those of a cycle, or else that of the first hold.
fn usual_laplacians(schedule: &Schedule) -> Result<Vec<Arc<Sparse>>> {
    Ok(match (&schedule.timetable.change_kind, History::new(schedule.clone(), 0).interval_at(0.0)?.state) {
        (ChangeKind::Cycle { held, .. }, _) if schedule.frozen.is_none() => held.clone(),
        (_, NetworkState::Held(first)) => vec![first],
        _ => Vec::new(),
    })
}
