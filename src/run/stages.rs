//! The life of a unit, as a list of stages. The groups of a job go through their stages in step.

use super::case::Case;
use super::probe::Probe;
use super::sampling::Sampling;
use super::windows;
use crate::engine::{Event, Motion, SampleTimes, StageEnd, Unit};
use crate::statistics::Effort;
use crate::statistics::finite_time::Ending;
use crate::switching::{StepRun, Timing};
use crate::{Values, text};
use std::ops::Range;

/// Measurements on a logarithmic grid within the first quarter, for the running estimate.
const EARLY_MEASUREMENTS: usize = 16;
/// Stretches of a random order whose rates are compared.
const TIME_BLOCKS: u64 = 16;
/// For the mean frequencies. A step turns no phase by as much as 0.2.
const PHASE_READINGS: u64 = 1_024;
const STEPS_BETWEEN_PHASES: u64 = 16;
/// The steps that a probe compares.
pub const LEVELS: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Growth,
    /// Runs the same stretch of orbit with the step and with two finer ones.
    Probe,
    Network,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measurement {
    /// ln |η|, for the running estimate alone.
    EarlyGrowth,
    /// The same at half and three quarters of the time, with each member's.
    Growth,
    /// The same for the last time, with each member's rate.
    Rate,
    /// ln |η| at the end of a time block of a random order.
    TimeBlock,
    /// A probe's rates at one of its finer steps, the finest first.
    Fine,
    /// The same at the run's own step, which is this many times the next.
    Coarse(f64),
    Chi,
    Nodes,
    /// Those of the first member shortly before the end, and all of it at the end.
    Phases,
    FinalState,
    /// The quantities of a network, for their curves against time.
    Series,
    /// The same at one of two samples that follow each other, for the error that the times of the samples bring.
    Neighbouring,
    /// Their totals, after the samples of the third quarter of the time, and after all.
    HalfOfTheSamples,
    Averages,
    Final,
    /// η at each node, at one of so many samples.
    NodeShares {
        time_block: usize,
        number: usize,
        count: usize,
    },
}

/// A span of steps, the events at its end, and what is then read.
#[derive(Debug, Clone)]
pub struct Stage {
    pub motion: Motion,
    timing: Timing,
    /// Added to each step run's leg, to reach one of the unit's later timings.
    first_leg: u32,
    span: Range<u64>,
    /// The steps that are taken without a closing half step. They are those of `span`, unless readings cut that.
    unbroken: Range<u64>,
    /// The time of the timing's first step.
    origin: f64,
    /// A flow's uncoupled halves straddle its steps, and a map has none.
    is_split: bool,
    events: &'static [Event],
    /// With the time that it belongs to.
    pub measurement: Option<(Measurement, f64)>,
    pub level_change: Option<LevelChange>,
    pub ending: Option<Ending>,
}

/// What a probe does at the end of a stage. Each level has an η of its own, and begins each window on level 0's orbit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LevelChange {
    /// All levels begin here.
    Fork,
    /// This level is put aside, and the next coarser one, or after level 0 the finest, goes on.
    From(usize),
}

impl Stage {
    fn new(timing: Timing, span: Range<u64>, events: &'static [Event]) -> Self {
        Self {
            motion: Motion::Coupled,
            timing,
            first_leg: 0,
            unbroken: span.clone(),
            span,
            origin: 0.0,
            is_split: true,
            events,
            measurement: None,
            level_change: None,
            ending: None,
        }
    }

    fn measuring(timing: Timing, span: Range<u64>, measurement: Measurement, time: f64) -> Self {
        Self { measurement: Some((measurement, time)), ..Self::new(timing, span, &[Event::Measure]) }
    }

    pub fn steps(&self) -> u64 {
        self.span.end - self.span.start
    }

    /// The step run that follows `steps_taken` steps, which it adds its own to.
    pub fn next_step_run(&self, steps_taken: &mut u64) -> Option<StepRun> {
        let at = Some(self.span.start + *steps_taken).filter(|at| *at < self.span.end)?;
        let step_run = self.timing.step_run(&(self.unbroken.start..self.span.end), at);
        *steps_taken += u64::from(step_run.steps());
        let owed = if self.is_split { step_run.owed } else { 0.0 };
        Some(StepRun { leg: step_run.leg + self.first_leg, now: self.origin + step_run.now, owed, ..step_run })
    }

    pub fn end(&self) -> StageEnd {
        let now = self.origin + self.timing.time_at(self.span.end);
        let closes = self.is_split && !self.span.is_empty() && self.span.end == self.unbroken.end;
        let closing = closes.then(|| StepRun { now, ..self.timing.closing(self.span.end) });
        StageEnd { closing, events: self.events, now }
    }
}

/// Whole cycles that cover a time.
pub fn cycles(unit: &Unit, time: f64) -> u64 {
    let timing = &unit.timings[0];
    Timing::pieces(time, unit.legs_in_a_cycle() as f64 * (timing.hold + timing.switch))
}

fn cycle_steps(unit: &Unit) -> u64 {
    unit.legs_in_a_cycle() * unit.timings[0].leg_steps()
}

pub fn stages_of(role: Role, unit: &Unit, case: &Case, sampling: &Sampling, probe_size: Probe) -> Vec<Stage> {
    let rest = match role {
        Role::Growth if case.reads_node_shares => node_shares(unit, case.effort),
        Role::Growth if case.reads_windows => with_windows(growth(unit, case.effort), unit, sampling.asked_window),
        Role::Growth => growth(unit, case.effort),
        Role::Probe => probe(unit, probe_size),
        Role::Network => network(unit, case.effort, sampling),
    };
    let start = Stage { origin: rest[0].origin, ..Stage::new(unit.timings[0], 0..0, &[Event::Start]) };
    [start].into_iter().chain(rest).map(|stage| Stage { is_split: !unit.model.is_map(), ..stage }).collect()
}

/// The cycles that come nearest to whole periods of the orbit, from a count on. |η| swings within a period,
/// and would do so in all members at once.
fn in_whole_periods(unit: &Unit, count: u64, time: f64) -> u64 {
    let cycle = unit.timings[0].time_at(cycle_steps(unit));
    let ratio = unit.model.period_within(time).map(|period| period / cycle).filter(|ratio| *ratio > 1.001);
    ratio.map_or(count, |ratio| (Timing::pieces(count as f64, ratio) as f64 * ratio).round() as u64)
}

fn growth(unit: &Unit, effort: Effort) -> Vec<Stage> {
    let (timing, cycle_steps) = (unit.timings[0], cycle_steps(unit));
    let (begin, measured) = (cycles(unit, effort.transient) * cycle_steps, cycles(unit, effort.time).max(2));
    let last_early = (measured * cycle_steps / 4).max(1) as f64;
    let early = Values::spaced(last_early.min(10.0), last_early, EARLY_MEASUREMENTS, true);
    let early = early.as_slice().iter().map(|&steps| (steps as u64, Measurement::EarlyGrowth));
    let quarters = [(2, Measurement::Growth), (3, Measurement::Growth), (4, Measurement::Rate)];
    let late = quarters.map(|(count, measurement)| {
        (in_whole_periods(unit, measured * count / 4, effort.time) * cycle_steps, measurement)
    });
    // A route that repeats brings no new chance, so the time blocks cover it just once.
    let legs = (measured * unit.legs_in_a_cycle()).min(unit.random_legs().unwrap_or(0));
    let count = TIME_BLOCKS.min(legs);
    let time_blocks = (1..=count).map(|block| (legs * block / count * timing.leg_steps(), Measurement::TimeBlock));
    let mut measurements: Vec<(u64, Measurement)> = early.chain(late).chain(time_blocks).collect();
    measurements.sort_by_key(|measurement| measurement.0);

    let mut stages = vec![Stage::new(timing, 0..begin, &[Event::Begin])];
    let mut reached = 0;
    for (step, measurement) in measurements {
        stages.push(Stage::measuring(timing, begin + reached..begin + step, measurement, timing.time_at(step)));
        reached = step;
    }
    stages
}

/// Cuts the stages after the transient wherever a window ends, without closing a step there.
fn with_windows(mut uncut: Vec<Stage>, unit: &Unit, asked: Option<f64>) -> Vec<Stage> {
    let (begin, end) = (uncut[0].span.end, uncut[uncut.len() - 1].span.end);
    let mut endings = windows::endings(unit, end - begin, asked).into_iter().peekable();
    let mut stages = vec![uncut.remove(0)];
    for mut rest in uncut {
        let reading = |span: Range<u64>, ending: Ending| Stage {
            unbroken: rest.unbroken.clone(),
            ending: Some(ending),
            ..Stage::new(rest.timing, span, &[Event::EndWindow])
        };
        while let Some((steps, ending)) = endings.next_if(|(steps, _)| begin + steps < rest.span.end) {
            stages.push(reading(rest.span.start..begin + steps, ending));
            rest.span.start = begin + steps;
        }
        let at_its_end = endings.next_if(|(steps, _)| begin + steps == rest.span.end);
        let last = at_its_end.map(|(_, ending)| reading(rest.span.end..rest.span.end, ending));
        stages.push(rest);
        stages.extend(last);
    }
    stages
}

fn node_shares(unit: &Unit, effort: Effort) -> Vec<Stage> {
    /// Each sample brings all of η to the host.
    const FEW_NODES: usize = 128;
    let (timing, nodes) = (unit.timings[0], unit.step_rule().map_or(0, |rule| rule.schedule.timetable.nodes()));
    let (period, count) = (timing.time_at(cycle_steps(unit)), if nodes <= FEW_NODES { 1_024 } else { 256 });
    let times = SampleTimes::new(period, [effort.transient, effort.time], f64::INFINITY, |_| count);
    let begin = timing.nearest_step(times.start_of(0));
    let (mut stages, mut reached) = (vec![Stage::new(timing, 0..begin, &[Event::Begin])], begin);
    for (number, sample) in times.within(0, 0.0).into_iter().enumerate() {
        // A map has no state between its iterations.
        let step = if unit.model.is_map() { sample.time as u64 } else { timing.nearest_step(sample.time) };
        let measurement = Measurement::NodeShares { time_block: sample.time_block, number, count };
        stages.push(Stage::measuring(timing, reached..step, measurement, timing.time_at(step - begin)));
        reached = step;
    }
    stages
}

fn probe(unit: &Unit, size: Probe) -> Vec<Stage> {
    const MOST_WINDOWS: u64 = 8_192;
    let (timing, cycle_steps) = (unit.timings[0], cycle_steps(unit));
    // One that was cut to its budget must not be rounded up again.
    let cycles_in =
        |time: f64| if size.share < 1.0 { (time / timing.time_at(cycle_steps)) as u64 } else { cycles(unit, time) };
    let measured = cycles_in(size.measured).max(1) * cycle_steps;
    let windows = Timing::pieces(timing.time_at(measured), size.window).clamp(1, MOST_WINDOWS.min(measured));
    let factor = |level: usize| unit.timings[level].leg_steps() / timing.leg_steps();
    let fork = cycles_in(size.settling) * cycle_steps;
    let early = size.early_windows().min(windows);
    let bounds: Vec<u64> = (0..=early + windows).map(|index| fork + measured * index / windows).collect();

    // Only the finest step fills all slots of a past.
    let first = if unit.past_grid().is_some() { LEVELS - 1 } else { 0 };
    let settling =
        Stage::new(unit.timings[first], 0..fork * factor(first), if early == 0 { &[Event::Begin] } else { &[] });
    let mut stages = vec![Stage { level_change: Some(LevelChange::Fork), ..settling }];
    for (index, window) in (1..).zip(bounds.windows(2)) {
        for level in (0..LEVELS).rev() {
            let (own, span) = (unit.timings[level], factor(level) * window[0]..factor(level) * window[1]);
            let measurement = if level == 0 { Measurement::Coarse(factor(1) as f64) } else { Measurement::Fine };
            let stage = match index {
                _ if index == early => Stage::new(own, span, &[Event::Begin]),
                _ if index == early + windows => Stage::measuring(own, span, measurement, timing.time_at(measured)),
                _ => Stage::new(own, span, &[]),
            };
            let first_leg = level as u32 * timing.legs as u32;
            stages.push(Stage { first_leg, level_change: Some(LevelChange::From(level)), ..stage });
        }
    }
    stages
}

/// What is read at one of so many samples of the time averages. Their number is a multiple of 16.
fn at_a_sample(index: usize, samples: usize) -> Option<Measurement> {
    match index + 1 {
        taken if taken == samples => Some(Measurement::Averages),
        taken if taken == samples / 2 => Some(Measurement::HalfOfTheSamples),
        _ => (index % (samples / 16).max(4) < 2).then_some(Measurement::Neighbouring),
    }
}

fn network(unit: &Unit, effort: Effort, sampling: &Sampling) -> Vec<Stage> {
    let (timing, model, step) = (unit.timings[0], &unit.model, unit.model.info.step);
    let usual_steps = Timing::pieces(effort.transient, sampling.asked_dt.unwrap_or(step).min(step));
    let hold_steps = (usual_steps << effort.halvings.max(0)).max(1);
    let run_steps = if model.is_map() { 1 } else { 32 };
    let mut free = Timing { hold: effort.transient, switch: 0.0, hold_steps, switch_steps: 0, legs: 1, run_steps };
    let (mut transient, mut origin) =
        (0..if model.is_map() { effort.transient as u64 } else { hold_steps }, -effort.transient);
    if unit.past_grid().is_some() {
        // The transient is the past, and so takes the steps of the run.
        (free, transient) = (timing, 0..timing.step_at(effort.transient));
        origin = -timing.time_at(transient.end);
    }

    let chi = sampling.chi_times.iter().map(|&time| (time, Measurement::Chi));
    let mut measurements: Vec<_> =
        chi.chain(sampling.trajectory_times.iter().map(|&time| (time, Measurement::Nodes))).collect();
    measurements.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut ends: Vec<(u64, &[Event], _)> = Vec::new();
    for (time, measurement) in measurements {
        ends.push((timing.step_at(time), &[Event::Measure], Some(measurement)));
    }
    // Always the next step would shift an average by half of one.
    let last = timing.step_at(effort.time);
    for &time in &sampling.series_times {
        let step = if time == effort.time { last } else { timing.nearest_step(time) };
        ends.push((step, &[Event::Observe], Some(Measurement::Series)));
    }
    for (index, &time) in sampling.average_times.iter().enumerate() {
        ends.push((
            timing.nearest_step(time),
            &[Event::Observe, Event::Sample],
            at_a_sample(index, sampling.average_times.len()),
        ));
    }
    if sampling.keeps_final_state {
        let (apart, has_a_phase) =
            (if model.is_map() { 1 } else { STEPS_BETWEEN_PHASES }, model.observables.has_a_phase());
        for before in 1..=if has_a_phase { PHASE_READINGS.min(last / 2 / apart) } else { 0 } {
            ends.push((last - before * apart, &[Event::Measure], Some(Measurement::Phases)));
        }
        ends.push((last, &[Event::Measure], Some(Measurement::FinalState)));
    }
    ends.sort_by_key(|end| end.0);

    // The clocks reach 0 when the coupling is turned on.
    let mut stages = vec![Stage { motion: Motion::Free, origin, ..Stage::new(free, transient, &[Event::Begin]) }];
    let mut reached = 0;
    for (step, events, measurement) in ends {
        let measurement = measurement.map(|measurement| (measurement, text::round_to(timing.time_at(step), 12)));
        stages.push(Stage { measurement, ..Stage::new(timing, reached..step, events) });
        reached = step;
    }
    stages.push(Stage::measuring(timing, reached..reached, Measurement::Final, effort.time));
    stages
}
