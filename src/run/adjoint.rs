//! The forward and the backward pass of one case: the probe that chooses their step, their run, and their error bars.

use super::case::Case;
use super::node_step::longest_step_in_noise;
use super::setup::Setup;
use crate::engine::{
    AdjointTask, Backend, GroupResult, HISTORY_GROUP, KnownWirings, NoiseRule, Split, Unsplit, WideLanes, run_passes,
};
use crate::error::Result;
use crate::statistics::sampled_mean::{MeanWithBar, NodeMeans, SampledMean, storable};
use crate::statistics::{Moments, half_width};
use crate::store::AdjointProbe;
use crate::switching::{Schedule, Timetable};
use std::f64::consts::SQRT_2;
use std::iter::zip;
use std::ops::Range;

/// Gets the time that a history group has gone through, and may end the work.
pub type Report<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// What one case gives. Each is `None` if all members diverged.
pub struct NodeAnswer {
    /// The exponent, as the run for the others finds it.
    pub rate: Option<MeanWithBar>,
    pub shares: Vec<Option<MeanWithBar>>,
    pub derivatives: Vec<Option<MeanWithBar>>,
    /// Several modes lead together.
    pub depends_on_the_start: bool,
}

impl NodeAnswer {
    pub fn of(means: &NodeMeans) -> Self {
        let rate = MeanWithBar { mean: means.rate.mean, sampling: half_width(&means.rate), bias: 0.0 };
        Self {
            rate: (!means.rate.is_empty()).then_some(rate),
            shares: means.shares.iter().map(SampledMean::with_bar).collect(),
            derivatives: means.derivatives.iter().map(SampledMean::with_bar).collect(),
            depends_on_the_start: means.remember_their_start,
        }
    }

    /// `finer` is from other members, at half the step.
    pub fn allowing_for(mut self, finer: Self) -> Self {
        for (own, finer) in zip(&mut self.shares, finer.shares) {
            *own = own.map(|own| finer.map_or(own, |finer| own.allowing_for(finer)));
        }
        self
    }

    pub(super) fn of_passes(means: &NodeMeans, probe: &AdjointProbe) -> Self {
        /// In the mean squared sine between two η. Two modes that are exactly alike give a half.
        const APART: f64 = 0.05;
        let mut answer = Self { depends_on_the_start: probe.twins_apart > APART, ..Self::of(means) };
        let all = zip(&mut answer.shares, &probe.of_shares).chain(zip(&mut answer.derivatives, &probe.of_derivatives));
        for (own, &change) in all.chain([(&mut answer.rate, &[probe.of_the_rate, 0.0])]) {
            *own = own.map(|own| own.corrected_by(change.map(f64::from)));
        }
        answer
    }
}

pub struct AdjointRun<'a> {
    setup: &'a Setup<'a>,
    case: &'a Case,
    pairs: &'a [[usize; 2]],
    schedule: Schedule,
    /// Those of its run, which the probe's do not fit.
    known: KnownWirings,
}

impl<'a> AdjointRun<'a> {
    pub fn new(setup: &'a Setup, case: &'a Case, timetable: Timetable, pairs: &'a [[usize; 2]]) -> Self {
        Self { setup, case, pairs, schedule: case.schedule(timetable.into()), known: KnownWirings::default() }
    }

    fn task(&self, members: Range<usize>, halvings: i32) -> AdjointTask<'_> {
        let (model, case) = (&**self.setup.model(self.case), self.case);
        let mut step = self.setup.dt.unwrap_or(model.info.step);
        let mut noise =
            (case.common_noise > 0.0).then_some(NoiseRule { own: 0.0, common: case.common_noise, longest_tick: step });
        if let Some(noise) = noise.as_mut().filter(|_| !model.is_map()) {
            step = step.min(longest_step_in_noise(model, *noise));
            noise.longest_tick = step;
        }
        AdjointTask {
            model,
            schedule: &self.schedule,
            sigmas: case.sigmas(),
            noise,
            first_member: members.start,
            members: members.len(),
            transient: case.effort.transient,
            time: case.effort.time,
            step,
            halvings,
            parts: 1,
            is_probe: false,
            pairs: self.pairs,
        }
    }

    fn run(&self, task: AdjointTask, known: &KnownWirings, report: Report) -> Result<GroupResult> {
        match self.setup.plan.settings().backend {
            Backend::Reference => run_passes(task, Unsplit::new(task), report),
            _ => run_passes(task, Split::new(task, known), report),
        }
    }

    /// Finds a step whose halving changes little.
    pub fn probe(&self) -> Result<AdjointProbe> {
        const LITTLE: f64 = 0.01;
        const MOST_HALVINGS: i32 = 4;
        let (effort, is_map) = (self.case.effort, self.setup.model(self.case).is_map());
        let share = (effort.members as f64 / 1_024.0).clamp(0.25, 1.0);
        let (mut halvings, mut last_change) = (0, f64::INFINITY);
        loop {
            let task =
                AdjointTask { is_probe: true, time: share * effort.time, ..self.task(0..HISTORY_GROUP, halvings) };
            let run = |task: AdjointTask| {
                self.run(task, &KnownWirings::default(), &|_| self.setup.plan.remarks.check_interrupt())
            };
            if is_map {
                // It has no step, and needs just the twins.
                return Ok(AdjointProbe {
                    twins_apart: share * run(AdjointTask { pairs: &[], ..task })?.twins_apart,
                    ..AdjointProbe::default()
                });
            }
            let (coarse, fine) = rayon::join(|| run(task), || run(AdjointTask { parts: 2, ..task }));
            let [coarse, fine] = [coarse?, fine?];
            // The shares must keep their sum, and the derivatives have long tails.
            let of_shares = changes(&coarse.in_each_lane[0], &fine.in_each_lane[0], 0.0);
            let of_derivatives = changes(&coarse.in_each_lane[1], &fine.in_each_lane[1], 0.25);
            let change = relative_size(&of_shares, &fine.means.shares)
                .max(relative_size(&of_derivatives, &fine.means.derivatives));
            // A change that does not fall with the step has another cause.
            if change <= LITTLE || change > 0.75 * last_change || halvings == MOST_HALVINGS {
                let of_the_rate = storable(fine.means.rate.mean - coarse.means.rate.mean);
                return Ok(AdjointProbe {
                    halvings,
                    of_shares,
                    of_derivatives,
                    of_the_rate,
                    twins_apart: share * coarse.twins_apart,
                });
            }
            (halvings, last_change) = (halvings + 1, change);
        }
    }

    /// Their history groups are joined in a fixed order, so that the threads change no bit.
    pub fn of_members(&self, members: Range<usize>, probe: &AdjointProbe, report: Report) -> Result<NodeMeans> {
        if members.len() > HISTORY_GROUP {
            let middle = members.start + (members.len() / 2).next_multiple_of(HISTORY_GROUP);
            let (first, second) = rayon::join(
                || self.of_members(members.start..middle, probe, report),
                || self.of_members(middle..members.end, probe, report),
            );
            return Ok(first?.join(second?));
        }
        let own = KnownWirings::default();
        let known = if self.schedule.has_random_legs() { &own } else { &self.known };
        Ok(self.run(self.task(members, probe.halvings), known, report)?.means)
    }
}

/// For each quantity: the mean over the lanes without some share of them at each end, and its 95% half-width (Tukey and
/// McLaughlin 1963).
fn changes(coarse: &[WideLanes], fine: &[WideLanes], trimmed: f64) -> Vec<[f32; 2]> {
    let of_a_quantity = |(coarse, fine): (&WideLanes, &WideLanes)| {
        let mut changes =
            Vec::from_iter(zip(coarse, fine).map(|(coarse, fine)| fine - coarse).filter(|own| own.is_finite()));
        changes.sort_by(f64::total_cmp);
        let at_each_end = (trimmed * changes.len() as f64) as usize;
        let kept = Moments::of(changes[at_each_end..changes.len() - at_each_end].iter().copied());
        let clamped = Moments::of(changes.iter().map(|change| change.clamp(kept.min, kept.max)));
        // Twins share their orbit, so half the lanes are independent.
        [kept.mean, SQRT_2 * half_width(&clamped).unwrap_or(0.0) / (1.0 - 2.0 * trimmed)].map(storable)
    };
    zip(coarse, fine).map(of_a_quantity).collect()
}

fn relative_size(changes: &[[f32; 2]], of: &[SampledMean]) -> f64 {
    let size: f64 = of.iter().map(|own| own.members().mean.powi(2)).sum();
    (changes.iter().map(|&[change, _]| f64::from(change).powi(2)).sum::<f64>() / size.max(f64::MIN_POSITIVE)).sqrt()
}
