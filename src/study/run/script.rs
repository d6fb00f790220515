//! The life of a unit, as a list of actions. Units with equally long scripts can share a launch.

use super::Effort;
use crate::engine::{Binning, Event, Job, Motion};
use crate::study::Plan;
use crate::switching::Timing;
use crate::{Values, text};
use std::ops::Range;

/// Marks on a logarithmic grid within the first quarter, for the running estimate.
const EARLY_MARKS: usize = 16;
/// A probe's window, in steps of the model: short enough for chaos not to part the two orbits.
const WINDOW_STEPS: f64 = 1_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Growth,
    /// Runs the same stretch of orbit with the step and with half of it.
    Probe,
    Network,
}

#[derive(Debug, Clone)]
pub struct Travel {
    pub motion: Motion,
    pub timing: Timing,
    /// Added to each stride's leg, to reach the job's second timing.
    pub first_leg: u32,
    pub span: Range<u64>,
}

#[derive(Debug, Clone, Copy)]
pub enum Read {
    Growth { time: f64, is_early: bool },
    Rate { time: f64 },
    Fine { time: f64 },
    Coarse { time: f64 },
    Chi,
    Nodes { time: f64 },
    Fate,
}

#[derive(Debug, Clone)]
pub enum Action {
    Trigger(Event),
    Travel(Travel),
    Remember,
    Recall,
    Read(Read),
}

/// When and how a nonlinear network is looked at.
pub struct Watch {
    pub threshold: f64,
    pub chi_times: Vec<f64>,
    pub sample_times: Vec<f64>,
    pub chi_bins: Binning,
    pub time_bins: Binning,
    /// The step of the uncoupled transient.
    free_dt: f64,
}

impl Watch {
    pub fn new(plan: &Plan) -> Self {
        const PER_DECADE: f64 = 12.0;
        let (settings, duration, step) = (plan.settings(), plan.effort.time, plan.model.info.step);
        let first = (10.0 * step).min(duration / 10.0);
        let grid = Values::spaced(first, duration, ((duration / first).log10() * PER_DECADE) as usize + 1, true);
        // Times on the grid of steps are met exactly.
        let on_grid = |time: &f64| text::round_to((time / step).round() * step, 12).min(duration);
        let mut chi_times: Vec<f64> =
            [0.0].into_iter().chain(grid.as_slice().iter().map(on_grid)).chain([duration]).collect();
        chi_times.dedup();
        let samples = if settings.trajectories.is_empty() { 0 } else { settings.samples + 1 };
        Self {
            threshold: settings.sync_threshold.unwrap_or_default(),
            chi_times,
            sample_times: Values::spaced(0.0, duration, samples, false).as_slice().to_vec(),
            chi_bins: Binning::new(3, crate::model::ESCAPE),
            time_bins: Binning::new(5, 2.0 * duration + 2.0 * settings.dt.unwrap_or(step)),
            free_dt: settings.dt.unwrap_or(step).min(step),
        }
    }
}

fn coupled(timing: Timing, span: Range<u64>) -> Action {
    Action::Travel(Travel { motion: Motion::Coupled, timing, first_leg: 0, span })
}

/// Whole cycles that cover a time.
pub fn cycles(job: &Job, time: f64) -> u64 {
    let timing = &job.timings[0];
    Timing::pieces(time, job.cycle.networks.len() as f64 * (timing.hold + timing.switch))
}

/// Of a probe. A cycle that outlasts the window is costly, and averages enough by itself.
pub fn windows(job: &Job, model_step: f64) -> usize {
    if cycles(job, WINDOW_STEPS * model_step) > 1 { 2 } else { 1 }
}

pub fn script(role: Role, job: &Job, effort: Effort, model_step: f64, watch: &Watch) -> Vec<Action> {
    let timing = job.timings[0];
    let cycle_steps = job.cycle.networks.len() as u64 * timing.leg_steps();
    let begin = cycles(job, effort.transient) * cycle_steps;
    let mut actions = vec![Action::Trigger(Event::Start)];
    match role {
        Role::Growth => {
            let measured = cycles(job, effort.time).max(2);
            let quarter = |count: u64| measured * count / 4 * cycle_steps;
            let last_early = (measured * cycle_steps / 4).max(1) as f64;
            let early = Values::spaced(last_early.min(10.0), last_early, EARLY_MARKS, true);
            let marks = early
                .as_slice()
                .iter()
                .map(|&steps| (steps as u64, true))
                .chain([2, 3, 4].map(|count| (quarter(count), false)));
            actions.extend([coupled(timing, 0..begin), Action::Trigger(Event::Begin)]);
            let mut reached = 0;
            for (mark, is_early) in marks {
                let read = Read::Growth { time: timing.time_at(mark), is_early };
                actions.extend([
                    coupled(timing, begin + reached..begin + mark),
                    Action::Trigger(Event::Mark),
                    Action::Read(read),
                ]);
                reached = mark;
            }
            actions.push(Action::Read(Read::Rate { time: timing.time_at(reached) }));
        }
        Role::Probe => {
            let window = cycles(job, (WINDOW_STEPS * model_step).min(effort.time)) * cycle_steps;
            let (time, factor) = (timing.time_at(window), job.timings[1].leg_steps() / timing.leg_steps());
            actions.push(coupled(timing, 0..begin));
            for start in (0..windows(job, model_step) as u64).map(|index| begin + index * window) {
                let fine = Travel {
                    motion: Motion::Coupled,
                    timing: job.timings[1],
                    first_leg: timing.legs as u32,
                    span: factor * start..factor * (start + window),
                };
                actions.extend([Action::Trigger(Event::Begin), Action::Remember, Action::Travel(fine)]);
                actions.extend([Action::Trigger(Event::Mark), Action::Read(Read::Fine { time }), Action::Recall]);
                actions.extend([
                    coupled(timing, start..start + window),
                    Action::Trigger(Event::Mark),
                    Action::Read(Read::Coarse { time }),
                ]);
            }
        }
        Role::Network => {
            let hold_steps = Timing::pieces(effort.transient, watch.free_dt).max(1);
            let free =
                Timing { hold: effort.transient, switch: 0.0, hold_steps, switch_steps: 0, legs: 1, stride_steps: 32 };
            actions.extend([
                Action::Travel(Travel { motion: Motion::Free, timing: free, first_leg: 0, span: 0..hold_steps }),
                Action::Trigger(Event::Begin),
            ]);
            let mut marks: Vec<(f64, bool)> = watch
                .chi_times
                .iter()
                .map(|&time| (time, true))
                .chain(watch.sample_times.iter().map(|&time| (time, false)))
                .collect();
            marks.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut reached = 0;
            for (time, is_chi) in marks {
                let mark = timing.step_at(time);
                let read =
                    if is_chi { Read::Chi } else { Read::Nodes { time: text::round_to(timing.time_at(mark), 12) } };
                actions.extend([coupled(timing, reached..mark), Action::Trigger(Event::Mark), Action::Read(read)]);
                reached = mark;
            }
            actions.push(Action::Read(Read::Fate));
        }
    }
    actions
}

pub fn steps(script: &[Action]) -> u64 {
    script
        .iter()
        .map(|action| if let Action::Travel(travel) = action { travel.span.end - travel.span.start } else { 0 })
        .sum()
}
