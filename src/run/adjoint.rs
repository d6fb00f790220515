//! The shares of the nodes and the derivatives by the edges, at one grid point.

use super::case::Case;
use super::node_step::NOISE_IN_A_STEP;
use super::setup::Setup;
use crate::engine::{AdjointResult, AdjointTask, Averages, HISTORY_GROUP, NoiseRule, run_passes};
use crate::error::{Result, invalid};
use crate::inputs::NetworkSet;
use crate::memory;
use crate::network::Normalize;
use crate::statistics::{Moments, half_width};
use crate::store::{AdjointRecord, WithBar};
use crate::switching::{Schedule, Timetable};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::iter::zip;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Up to so many nodes, all pairs have a derivative.
const MOST_WITH_ALL_PAIRS: usize = 1_000;
/// Above that, those among so many nodes with the largest shares do.
const LEADING_NODES: usize = 100;

/// `report` gets the share of the work that is done.
pub fn measure(
    setup: &Setup,
    (network_set, variant): (&NetworkSet, usize),
    case: &Case,
    report: &(dyn Fn(f64) + Sync),
) -> Result<AdjointRecord> {
    let timetable = Arc::new(Timetable::new(network_set, variant, case.draw, &setup.rules_of(case), &setup.dwelling)?);
    let (&Case { hold, switch, duty, effort, .. }, model, nodes) = (case, &**setup.model(case), timetable.nodes());
    let ends = timetable.networks.iter().flat_map(|network| network.edges());
    let occurring = BTreeSet::from_iter(ends.map(|(a, b, _)| [a.min(b), a.max(b)]));
    let is_complete = timetable.everywhere != 0.0;
    let schedule =
        Schedule { timetable, hold, switch, duty, layer_hold: case.layer_hold.unwrap_or(hold), frozen: None };
    let mut step = setup.dt.unwrap_or(model.info.step);
    if case.common_noise > 0.0 && !model.is_map() {
        step = step.min(NOISE_IN_A_STEP / (case.common_noise * model.gain_of_the_noise()).powi(2));
    }
    let task = AdjointTask {
        model,
        schedule: &schedule,
        sigmas: case.sigmas(),
        noise: (case.common_noise > 0.0).then_some(NoiseRule {
            own: 0.0,
            common: case.common_noise,
            longest_tick: step,
        }),
        first_member: 0,
        members: effort.members,
        transient: effort.transient,
        time: effort.time,
        step,
        parts: 1,
        has_twins: false,
        pairs: &[],
    };
    let passes = Passes { setup, report };
    if !setup.plan.settings().sensitivity {
        return passes.with_bars(task);
    }
    let (mut pairs, mut leading) = (occurring.clone(), Vec::from_iter(0..nodes));
    if nodes > MOST_WITH_ALL_PAIRS {
        let shares = passes.with_bars(task)?.shares;
        leading.sort_by(|&a, &b| shares[b].0.unwrap_or(0.0).total_cmp(&shares[a].0.unwrap_or(0.0)));
        leading.truncate(LEADING_NODES);
    }
    for &a in &leading {
        pairs.extend(leading.iter().filter(|&&b| a < b).map(|&b| [a, b]));
    }
    let mut record = passes.with_bars(AdjointTask { pairs: &Vec::from_iter(pairs), ..task })?;
    // A layer's weights are divided in the same way.
    let divisor = if network_set.normalize() == Normalize::Nodes { nodes as f64 } else { 1.0 };
    for (pair, occurs, (derivative, bar)) in &mut record.pairs {
        *occurs = is_complete || occurring.contains(pair);
        [*derivative, *bar] = [*derivative, *bar].map(|value| Some(value? / divisor));
    }
    Ok(record)
}

/// What halving a step does to a few members.
struct StepProbe {
    step: f64,
    /// Of each share, and of each derivative.
    changes: [Vec<f64>; 2],
    change_of_the_rate: f64,
    twins_apart: f64,
}

struct Passes<'a> {
    setup: &'a Setup<'a>,
    report: &'a (dyn Fn(f64) + Sync),
}

impl Passes<'_> {
    /// `task` has all members.
    fn with_bars(&self, task: AdjointTask) -> Result<AdjointRecord> {
        // A probe runs two at once.
        if let Some(limit) = memory::limit().filter(|limit| 2.0 * task.bytes() > limit.bytes) {
            let [needed, allowed] = [2.0 * task.bytes(), limit.bytes].map(memory::in_words);
            let flag = if task.pairs.is_empty() { "--per-node" } else { "--sensitivity" };
            return Err(invalid!(
                "{flag} needs about {needed} of memory, more than the {allowed} that {}. Drop it, or use a smaller network",
                limit.source
            ));
        }
        let probe = self.probe(task)?;
        let all = self.of_all_members(AdjointTask { step: probe.step, ..task })?;
        let [of_shares, of_derivatives] = &probe.changes;
        let derivatives = zip(&all.derivatives, of_derivatives).map(|(own, &change)| with_bar(own, change));
        Ok(AdjointRecord {
            rate: with_bar(&Averages { of_members: all.rate, ..Averages::default() }, probe.change_of_the_rate),
            shares: zip(&all.shares, of_shares).map(|(own, &change)| with_bar(own, change)).collect(),
            pairs: zip(task.pairs, derivatives).map(|(&pair, own)| (pair, false, own)).collect(),
            twins_apart: probe.twins_apart,
        })
    }

    /// Finds a step whose halving changes little.
    fn probe(&self, task: AdjointTask) -> Result<StepProbe> {
        const LITTLE: f64 = 0.01;
        const MOST_HALVINGS: i32 = 4;
        let time = task.time * (task.members as f64 / 128.0).clamp(0.25, 1.0);
        let mut task = AdjointTask { members: HISTORY_GROUP, has_twins: true, time, ..task };
        let run = |task: AdjointTask| run_passes(task, &|_| self.setup.plan.remarks.check_interrupt());
        let (mut halvings, mut last_change) = (0, f64::INFINITY);
        loop {
            let parts = if task.model.is_map() { 1 } else { 2 };
            let (coarse, fine) = rayon::join(|| run(task), || run(AdjointTask { parts, ..task }));
            let [coarse, fine] = [coarse?, fine?];
            let of_a_kind = |kind: usize| {
                Vec::from_iter(
                    zip(&coarse.in_each_lane[kind], &fine.in_each_lane[kind])
                        .map(|(coarse, fine)| usual_change(coarse, fine)),
                )
            };
            let changes = [0, 1].map(of_a_kind);
            let change = relative_size(&changes[0], &fine.shares).max(relative_size(&changes[1], &fine.derivatives));
            // A change that does not fall with the step has another cause.
            if change <= LITTLE || change > 0.75 * last_change || halvings == MOST_HALVINGS {
                let (change_of_the_rate, twins_apart) = (coarse.rate.mean - fine.rate.mean, coarse.twins_apart.mean);
                return Ok(StepProbe { step: task.step, changes, change_of_the_rate, twins_apart });
            }
            (halvings, last_change, task.step) = (halvings + 1, change, task.step / 2.0);
        }
    }

    fn of_all_members(&self, task: AdjointTask) -> Result<AdjointResult> {
        let firsts = Vec::from_iter((0..task.members).step_by(HISTORY_GROUP));
        let per_group =
            task.transient + task.time + if task.pairs.is_empty() { 0.0 } else { task.transient + task.time };
        let millionths = AtomicU64::new(0);
        let report = |time: f64| {
            let more = (1e6 * time / per_group) as u64;
            (self.report)((millionths.fetch_add(more, Ordering::Relaxed) + more) as f64 / 1e6 / firsts.len() as f64);
            self.setup.plan.remarks.check_interrupt()
        };
        let of_a_group = |&first_member: &usize| {
            run_passes(
                AdjointTask { first_member, members: HISTORY_GROUP.min(task.members - first_member), ..task },
                &report,
            )
        };
        let blank = |count: usize| vec![Averages::default(); count];
        let mut all = AdjointResult {
            shares: blank(task.nodes()),
            derivatives: blank(task.pairs.len()),
            ..AdjointResult::default()
        };
        let at_once = ((memory::job_room() as f64 / task.bytes()) as usize).clamp(1, 2 * rayon::current_num_threads());
        // They are joined in their order, so that the threads change no bit.
        for some in firsts.chunks(at_once) {
            for own in some.par_iter().map(of_a_group).collect::<Result<Vec<_>>>()? {
                all.rate = all.rate.join(own.rate);
                for (sum, own) in zip(&mut all.shares, own.shares).chain(zip(&mut all.derivatives, own.derivatives)) {
                    *sum = sum.join(own);
                }
            }
        }
        Ok(all)
    }
}

/// The mean over the middle half of the lanes, since a derivative's has long tails.
fn usual_change(coarse: &[f64], fine: &[f64]) -> f64 {
    let mut changes =
        Vec::from_iter(zip(coarse, fine).map(|(coarse, fine)| coarse - fine).filter(|change| change.is_finite()));
    changes.sort_by(f64::total_cmp);
    let quarter = changes.len() / 4;
    Moments::of(changes[quarter..changes.len() - quarter].iter().copied()).mean
}

fn relative_size(changes: &[f64], of: &[Averages]) -> f64 {
    let size: f64 = of.iter().map(|own| own.of_members.mean.powi(2)).sum();
    (changes.iter().map(|change| change * change).sum::<f64>() / size.max(f64::MIN_POSITIVE)).sqrt()
}

/// The members of a history group share their sample times and any random history, which only the blocks of time show.
/// An error of first order in the step is twice the change at half of it.
fn with_bar(own: &Averages, change: f64) -> WithBar {
    /// Of a sum of some hundred samples in f32, relative to its size.
    const ROUNDING: f64 = 1e-5;
    if own.of_members.is_empty() {
        return (None, None);
    }
    let sampling = half_width(&own.of_members).map(|bar| bar.max(half_width(&own.of_blocks).unwrap_or(0.0)));
    (Some(own.of_members.mean), sampling.map(|bar| bar + 2.0 * change.abs() + ROUNDING * own.of_members.mean.abs()))
}
