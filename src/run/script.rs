//! The life of a unit, as a list of stages. The groups of a launch go through their stages in step.

use crate::engine::{Event, Halt, Motion, Unit};
use crate::statistics::{Binning, Effort};
use crate::study::Settings;
use crate::switching::{Stride, Timing};
use crate::{Values, text};
use std::ops::Range;

/// Marks on a logarithmic grid within the first quarter, for the running estimate.
const EARLY_MARKS: usize = 16;
/// Stretches of a random order whose rates are compared.
const LAPS: u64 = 16;
/// A probe's window, in steps of the model: short enough for chaos not to part the two orbits.
const WINDOW_STEPS: f64 = 1_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Growth,
    /// Runs the same stretch of orbit with the step and with half of it.
    Probe,
    Network,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Read {
    /// ln |η|, for the running estimate alone.
    EarlyGrowth,
    /// The same at half time, with each member's.
    Half,
    Growth,
    /// The same for the last time, with each member's rate.
    Rate,
    /// ln |η| at the end of a lap of a random order.
    Lap,
    /// A probe's rates at the finer step. It then goes back to where it last began.
    Fine,
    Coarse,
    Chi,
    Nodes,
    Fate,
}

/// A span of steps, the events at its end, and what is then read.
#[derive(Debug, Clone)]
pub struct Stage {
    pub motion: Motion,
    timing: Timing,
    /// Added to each stride's leg, to reach the unit's second timing.
    first_leg: u32,
    span: Range<u64>,
    events: &'static [Event],
    /// With the time that it belongs to.
    pub read: Option<(Read, f64)>,
    /// Keep the state at the end, to come back to it after [`Read::Fine`].
    pub remembers: bool,
}

impl Stage {
    fn new(timing: Timing, span: Range<u64>, events: &'static [Event]) -> Self {
        Self { motion: Motion::Coupled, timing, first_leg: 0, span, events, read: None, remembers: false }
    }

    fn reading(timing: Timing, span: Range<u64>, read: Read, time: f64) -> Self {
        Self { read: Some((read, time)), ..Self::new(timing, span, &[Event::Mark]) }
    }

    pub fn steps(&self) -> u64 {
        self.span.end - self.span.start
    }

    /// The stride that follows `travelled` steps, which it adds its own to.
    pub fn next_stride(&self, travelled: &mut u64) -> Option<Stride> {
        let at = Some(self.span.start + *travelled).filter(|at| *at < self.span.end)?;
        let stride = self.timing.stride(&self.span, at);
        *travelled += u64::from(stride.steps());
        Some(Stride { leg: stride.leg + self.first_leg, ..stride })
    }

    pub fn halt(&self) -> Halt {
        Halt { closing: (!self.span.is_empty()).then(|| self.timing.closing(self.span.end)), events: self.events }
    }
}

/// When and how a nonlinear network is looked at.
pub struct Watch {
    pub threshold: f64,
    pub chi_times: Vec<f64>,
    pub sample_times: Vec<f64>,
    /// The members whose nodes are read at those times.
    pub trajectories: Vec<usize>,
    pub chi_bins: Binning,
    pub time_bins: Binning,
    /// The step of the uncoupled transient.
    free_dt: f64,
}

impl Watch {
    pub fn new(settings: &Settings, duration: f64, step: f64) -> Self {
        const PER_DECADE: f64 = 12.0;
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
            trajectories: settings.trajectories.clone(),
            chi_bins: Binning::new(3, crate::model::ESCAPE),
            time_bins: Binning::new(5, 2.0 * duration + 2.0 * settings.dt.unwrap_or(step)),
            free_dt: settings.dt.unwrap_or(step).min(step),
        }
    }
}

/// Whole cycles that cover a time.
pub fn cycles(unit: &Unit, time: f64) -> u64 {
    let timing = &unit.timings[0];
    Timing::pieces(time, unit.cycle.networks.len() as f64 * (timing.hold + timing.switch))
}

fn cycle_steps(unit: &Unit) -> u64 {
    unit.cycle.networks.len() as u64 * unit.timings[0].leg_steps()
}

pub fn script(role: Role, unit: &Unit, effort: Effort, model_step: f64, watch: &Watch) -> Vec<Stage> {
    let start = Stage::new(unit.timings[0], 0..0, &[Event::Start]);
    let rest = match role {
        Role::Growth => growth(unit, effort),
        Role::Probe => probe(unit, effort, model_step),
        Role::Network => network(unit.timings[0], effort, watch),
    };
    [vec![start], rest].concat()
}

fn growth(unit: &Unit, effort: Effort) -> Vec<Stage> {
    let (timing, cycle_steps) = (unit.timings[0], cycle_steps(unit));
    let (begin, measured) = (cycles(unit, effort.transient) * cycle_steps, cycles(unit, effort.time).max(2));
    let last_early = (measured * cycle_steps / 4).max(1) as f64;
    let early = Values::spaced(last_early.min(10.0), last_early, EARLY_MARKS, true);
    let early = early.as_slice().iter().map(|&steps| (steps as u64, Read::EarlyGrowth));
    let quarters = [(2, Read::Half), (3, Read::Growth), (4, Read::Rate)];
    let late = quarters.map(|(count, read)| (measured * count / 4 * cycle_steps, read));
    // A route that repeats brings no new luck, so the laps cover it just once.
    let legs = (measured * unit.cycle.networks.len() as u64).min(timing.legs);
    let count = if unit.cycle.is_random() { LAPS.min(legs) } else { 0 };
    let laps = (1..=count).map(|lap| (legs * lap / count * timing.leg_steps(), Read::Lap));
    let mut marks: Vec<(u64, Read)> = early.chain(late).chain(laps).collect();
    marks.sort_by_key(|mark| mark.0);

    let mut stages = vec![Stage::new(timing, 0..begin, &[Event::Begin])];
    let mut reached = 0;
    for (mark, read) in marks {
        stages.push(Stage::reading(timing, begin + reached..begin + mark, read, timing.time_at(mark)));
        reached = mark;
    }
    stages
}

fn probe(unit: &Unit, effort: Effort, model_step: f64) -> Vec<Stage> {
    let (timing, finer) = (unit.timings[0], unit.timings[1]);
    let begin = cycles(unit, effort.transient) * cycle_steps(unit);
    let window = cycles(unit, (WINDOW_STEPS * model_step).min(effort.time)) * cycle_steps(unit);
    // A cycle that outlasts the window is costly, and averages enough by itself.
    let windows = if cycles(unit, WINDOW_STEPS * model_step) > 1 { 2 } else { 1 };
    let (time, factor) = (timing.time_at(window), finer.leg_steps() / timing.leg_steps());

    let mut stages = vec![Stage { remembers: true, ..Stage::new(timing, 0..begin, &[Event::Begin]) }];
    for index in 0..windows {
        let (start, end) = (begin + index * window, begin + (index + 1) * window);
        let fine = Stage::reading(finer, factor * start..factor * end, Read::Fine, time);
        let coarse = Stage::reading(timing, start..end, Read::Coarse, time);
        stages.push(Stage { first_leg: timing.legs as u32, ..fine });
        stages.push(Stage { events: &[Event::Mark, Event::Begin], remembers: index + 1 < windows, ..coarse });
    }
    stages
}

fn network(timing: Timing, effort: Effort, watch: &Watch) -> Vec<Stage> {
    let hold_steps = Timing::pieces(effort.transient, watch.free_dt).max(1);
    let free = Timing { hold: effort.transient, switch: 0.0, hold_steps, switch_steps: 0, legs: 1, stride_steps: 32 };
    let chi = watch.chi_times.iter().map(|&time| (time, Read::Chi));
    let mut marks: Vec<_> = chi.chain(watch.sample_times.iter().map(|&time| (time, Read::Nodes))).collect();
    marks.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut stages = vec![Stage { motion: Motion::Free, ..Stage::new(free, 0..hold_steps, &[Event::Begin]) }];
    let mut reached = 0;
    for (time, read) in marks {
        let mark = timing.step_at(time);
        stages.push(Stage::reading(timing, reached..mark, read, text::round_to(timing.time_at(mark), 12)));
        reached = mark;
    }
    stages.push(Stage::reading(timing, reached..reached, Read::Fate, effort.time));
    stages
}
