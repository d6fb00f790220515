//! Λ_max over a grid and over draws.

use super::estimate::{Estimate, Striving, growth_curve};
use super::explain::{Effect, Explanation, StabilityTable};
use super::facts::Facts;
use super::run::{Case, CaseResult, Request, Runner, Share, Subject};
use super::statistics::wilson;
use super::{GridPoint, Outcome, Quantiles, Verdict};
use crate::error::Result;
use crate::model::ModelInfo;
use serde::Serialize;
use std::collections::BTreeMap;

/// Draws that also run with a halved step, and whose running estimate is kept.
pub const CLOSELY_WATCHED: usize = 32;

/// The largest transverse Lyapunov exponent at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Exponent {
    /// The coupling strength.
    pub sigma: f64,
    /// The rest of the grid point.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The mean over members and draws; `None` if all diverged.
    pub lambda_max: Option<f64>,
    /// The standard error of that mean, over draws where there are several.
    pub stderr: Option<f64>,
    /// A 95% half-width: the sampling error plus `time_bias` and `step_bias`.
    pub uncertainty: Option<f64>,
    /// The allowance for the finite time, from the drift within the run.
    pub time_bias: Option<f64>,
    /// The allowance for the step, from a run with a halved one.
    pub step_bias: Option<f64>,
    /// The standard deviation over all members.
    pub std: Option<f64>,
    /// The least exponent of a member.
    pub min: Option<f64>,
    /// The greatest exponent of a member.
    pub max: Option<f64>,
    /// The sign of the mean, given its uncertainty.
    pub verdict: Verdict,
    /// Members started in each draw.
    pub members: usize,
    /// Members that diverged, over all draws. They are in no statistic.
    pub diverged: usize,
    /// Members whose orbit fell onto a fixed point.
    pub fixed_point: usize,
    /// The largest step taken.
    pub dt: f64,
    /// The time measured: whole cycles that cover the time asked for.
    pub time: f64,
    /// Present when there are several draws.
    #[serde(flatten)]
    pub over_draws: Option<OverDraws>,
    /// Present when there is one draw, unless turned off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// The estimate so far, as `[time, Λ_max]`, over at most the first 32 draws.
    pub running: Vec<[f64; 2]>,
    /// Filled on request, by [`Study::per_draw`](crate::Study::per_draw) or [`per_member`](crate::Study::per_member).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_draw: Vec<DrawExponent>,
}

/// How Λ_max varies from draw to draw.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct OverDraws {
    /// How many there were.
    pub draws: usize,
    /// The share of draws whose Λ_max is below zero.
    pub stable_fraction: Option<f64>,
    /// Wilson's 95% interval of that share, widened by the draws that the biases could tip.
    pub stable_fraction_interval: Option<[f64; 2]>,
    /// Draws whose own verdict is undecided.
    pub undecided_draws: usize,
    /// The spread of the draws' true exponents.
    pub std_between: Option<f64>,
    /// The spread of members within a draw.
    pub std_within: Option<f64>,
    /// Of the draws' means.
    pub quantiles: Option<Quantiles>,
    /// Draws with [`Effect::Stabilised`]; `None` if explanations are off.
    pub stabilised_draws: Option<usize>,
    /// Draws with [`Effect::Destabilised`]; `None` if explanations are off.
    pub destabilised_draws: Option<usize>,
}

/// One draw at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DrawExponent {
    /// Its number, as `--draw` takes it.
    pub draw: usize,
    /// The mean over its members.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
    /// Unless turned off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Option<f32>>,
}

/// What is kept of a grid point while its draws come in.
#[derive(Default, Clone)]
struct Tally {
    all: Estimate,
    /// Each draw's value, and its uncertainty without the step's bias.
    draws: Vec<(Option<f64>, Option<f64>)>,
    members: Vec<Vec<Option<f32>>>,
    curves: Vec<Vec<(f64, f64)>>,
}

impl Tally {
    fn add(&mut self, result: CaseResult, model: &ModelInfo) {
        let own = Estimate::of(&result, model);
        self.all = self.all.join(&own);
        self.draws.push((own.value(), own.uncertainty().map(|uncertainty| uncertainty - own.step_bias())));
        if result.case.keeps_curve && own.value().is_some() {
            self.curves.push(growth_curve(&result.units));
        }
        if result.case.keeps_members {
            self.members.push(result.into_members());
        }
    }

    fn running(&self) -> Vec<[f64; 2]> {
        let mean = |mark: usize, part: fn((f64, f64)) -> f64| {
            self.curves.iter().map(|curve| part(curve[mark])).sum::<f64>() / self.curves.len() as f64
        };
        let marks = (0..self.curves.first().map_or(0, Vec::len))
            .filter(|&mark| self.curves.iter().all(|curve| curve[mark].0 > 0.0));
        let mut running: Vec<[f64; 2]> =
            marks.map(|mark| [mean(mark, |(time, _)| time), mean(mark, |(time, growth)| growth / time)]).collect();
        running.dedup_by_key(|point| point[0]);
        running
    }
}

pub fn lyapunov(runner: &Runner) -> Result<Outcome<Exponent>> {
    let plan = runner.plan;
    let (settings, sigmas) = (plan.settings(), plan.settings().sigma.as_slice());
    let points: Vec<_> =
        plan.schedules.iter().flat_map(|&schedule| sigmas.iter().map(move |&sigma| (schedule, sigma))).collect();
    let share = runner.share(if settings.tolerance.is_some() { points.len() } else { 0 });
    let mut strivings = vec![Striving::new(plan.effort, settings.draws); points.len()];
    strivings.iter_mut().enumerate().for_each(|(index, striving)| striving.is_done = !share.owns_item(index));
    let mut tallies = vec![Tally::default(); points.len()];
    let mut facts = BTreeMap::new();
    let keeps_members = plan.keeps_members();
    let per_variant = points.len() / plan.variants();

    while let Some(draws) = strivings.iter().filter(|striving| !striving.is_done).map(|striving| striving.draws).max() {
        let request = |(draw, variant): (usize, usize)| {
            let open = (variant * per_variant..(variant + 1) * per_variant)
                .filter(|&index| !strivings[index].is_done && draw < strivings[index].draws);
            let case = |index: usize| {
                let ((schedule, sigma), watched) = (points[index], draw < CLOSELY_WATCHED);
                let case = Case::new(index, schedule, sigma, strivings[index].effort);
                Case { probed: watched, keeps_curve: watched, keeps_members, ..case }
            };
            Request {
                subject: Subject::Networks(variant),
                draw: settings.first_draw + draw,
                cases: open.map(case).collect(),
                wants_facts: true,
            }
        };
        let requests =
            (0..draws).flat_map(|draw| (0..plan.variants()).map(move |variant| (draw, variant))).map(request);
        tallies
            .iter_mut()
            .zip(&strivings)
            .filter(|(_, striving)| !striving.is_done)
            .for_each(|(tally, _)| *tally = Tally::default());
        runner.evaluate("Λ_max", requests, share, |answer| {
            let variant = answer.subject.variant();
            facts.extend(answer.facts.filter(|_| settings.explain).map(|known| ((variant, answer.draw), known)));
            answer.cases.into_iter().for_each(|result| tallies[result.case.tag].add(result, &plan.model.info));
        })?;
        if matches!(share, Share::Units(_)) {
            break;
        }
        for (striving, tally) in strivings.iter_mut().zip(&tallies).filter(|(striving, _)| !striving.is_done) {
            striving.review(&tally.all, settings.tolerance);
        }
    }
    if share != Share::All {
        return Ok(Outcome::new(runner, Vec::new()));
    }

    let table = settings.explain.then(|| StabilityTable::measure(runner, sigmas, facts.values())).transpose()?;
    let summary = |((schedule, sigma), tally): ((super::plan::Schedule, f64), Tally)| {
        let facts_of = |draw: usize| table.as_ref().zip(facts.get(&(schedule.variant, draw)));
        summarise(runner, sigma, plan.grid_point(schedule), tally, facts_of)
    };
    let results: Vec<Exponent> = points.into_iter().zip(tallies).map(summary).collect();
    let troubles = results.iter().flat_map(|result| {
        result.warnings.iter().map(|warning| (plan.place(Some(result.sigma), &result.point), warning))
    });
    plan.warn_at(troubles, results.len());
    Ok(Outcome::new(runner, results))
}

fn summarise<'a>(
    runner: &Runner,
    sigma: f64,
    point: GridPoint,
    mut tally: Tally,
    facts_of: impl Fn(usize) -> Option<(&'a StabilityTable, &'a Facts)>,
) -> Exponent {
    let (plan, all) = (runner.plan, tally.all.clone());
    let mut members = std::mem::take(&mut tally.members).into_iter();
    let each = |(&(value, own), draw): (&(Option<f64>, Option<f64>), usize)| {
        let uncertainty = own.map(|own| own + all.step_bias());
        DrawExponent {
            draw,
            lambda_max: value,
            uncertainty,
            verdict: Verdict::of(value, uncertainty),
            explanation: facts_of(draw).map(|(table, facts)| table.explain(facts, sigma, &point, (value, uncertainty))),
            members: members.next().unwrap_or_default(),
        }
    };
    let mut per_draw: Vec<DrawExponent> = tally.draws.iter().zip(plan.settings().first_draw..).map(each).collect();
    let over_draws = (per_draw.len() > 1).then(|| over_draws(&all, &per_draw));
    let explanation = if let [only] = &per_draw[..] { only.explanation.clone() } else { None };
    if !(plan.study.per_draw || plan.keeps_members()) {
        per_draw = Vec::new();
    }
    let mut warnings = all.troubles(plan.model.info.time);
    warnings.extend(Striving::shortfall(&all, plan.settings().tolerance));
    let (parts, living) = (all.parts(), all.value().map(|_| all.members));
    Exponent {
        sigma,
        point,
        lambda_max: all.value(),
        stderr: all.sample().stderr(),
        uncertainty: all.uncertainty(),
        time_bias: parts.as_ref().map(|parts| parts.time),
        step_bias: parts.as_ref().map(|parts| parts.step),
        std: all.members.variance().map(f64::sqrt),
        min: living.map(|members| members.min),
        max: living.map(|members| members.max),
        verdict: all.verdict(),
        members: all.started / tally.draws.len(),
        diverged: all.diverged(),
        fixed_point: all.resting,
        dt: all.dt,
        time: crate::text::round_to(all.time, 12),
        over_draws,
        explanation,
        warnings,
        running: tally.running(),
        per_draw,
    }
}

fn over_draws(all: &Estimate, draws: &[DrawExponent]) -> OverDraws {
    let values: Vec<f64> = draws.iter().filter_map(|draw| draw.lambda_max).collect();
    let share_below = |level: f64| values.iter().filter(|&&value| value < level).count() as f64 / values.len() as f64;
    let bias = all.parts().map_or(0.0, |parts| parts.time + parts.step);
    let bound = |level: f64, end: usize| wilson(share_below(level), values.len() as f64)[end];
    let with_effect = |effect| {
        let effects: Option<Vec<_>> =
            draws.iter().map(|draw| draw.explanation.as_ref().map(|explanation| explanation.effect)).collect();
        effects.map(|effects| effects.into_iter().filter(|&found| found == Some(effect)).count())
    };
    OverDraws {
        draws: draws.len(),
        stable_fraction: (!values.is_empty()).then(|| share_below(0.0)),
        stable_fraction_interval: (!values.is_empty()).then(|| [bound(-bias, 0), bound(bias, 1)]),
        undecided_draws: draws.iter().filter(|draw| draw.verdict == Verdict::Undecided).count(),
        std_between: all.between_variance().map(f64::sqrt),
        std_within: all.within_variance().map(f64::sqrt),
        stabilised_draws: with_effect(Effect::Stabilised),
        destabilised_draws: with_effect(Effect::Destabilised),
        quantiles: Quantiles::of(values),
    }
}
