//! Λ_max over a grid and over draws.

use super::explain::{Effect, Explanation, StabilityTable};
use super::outcome::Outcome;
use super::troubles;
use crate::error::Result;
use crate::model::Model;
use crate::run::{Answer, Case, Runner, Share};
use crate::statistics::{Estimate, Group, Pursuit, Quantiles, Verdict, wilson};
use crate::study::{GridPoint, Plan};
use serde::Serialize;
use std::collections::BTreeMap;
use std::iter::zip;

/// Draws that also run with a halved step, and whose running estimate is kept.
pub const CLOSELY_WATCHED: usize = 32;

/// Runs every draw at every grid point, and again with more effort where a tolerance is not met.
pub fn lyapunov(plan: &Plan, runner: &Runner) -> Result<Outcome<Exponent>> {
    let (settings, cells) = (plan.settings(), Vec::from_iter(plan.grid.cells()));
    let share = Share::of(plan.study.shard, if settings.tolerance.is_some() { cells.len() } else { 0 });
    let pursuit = |cell: usize| Pursuit::new(plan.effort, settings.draws, !share.owns_search(cell));
    let mut pursuits: Vec<Pursuit> = (0..cells.len()).map(pursuit).collect();
    let mut tallies = vec![Tally::default(); cells.len()];
    let mut facts = BTreeMap::new();

    while pursuits.iter().any(|pursuit| !pursuit.is_done) {
        let open: Vec<usize> = (0..cells.len()).filter(|&cell| !pursuits[cell].is_done).collect();
        let case = |(draw, cell): (usize, usize)| {
            let ((point, sigma), is_watched) = (cells[cell], draw < CLOSELY_WATCHED);
            let case = Case::new(cell, point, sigma, settings.first_draw + draw, pursuits[cell].effort);
            Case { probed: is_watched, keeps_curve: is_watched, keeps_members: plan.keeps_members(), ..case }
        };
        let draws = open.iter().map(|&cell| pursuits[cell].draws).max().unwrap_or(0);
        let pairs = (0..draws).flat_map(|draw| open.iter().map(move |&cell| (draw, cell)));
        let cases = pairs.filter(|&(draw, cell)| draw < pursuits[cell].draws).map(case);
        open.iter().for_each(|&cell| tallies[cell] = Tally::default());
        runner.evaluate("Λ_max", cases, share, |mut answer| {
            let Case { tag, variant, draw, .. } = answer.case;
            facts.extend(answer.facts.take().filter(|_| settings.explain).map(|known| ((variant, draw), known)));
            tallies[tag].add(answer, &plan.model);
        })?;
        if share.ends_after_one_round() {
            break;
        }
        open.iter().for_each(|&cell| pursuits[cell].review(&tallies[cell].all, settings.tolerance));
    }
    if share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }

    let table = settings.explain.then(|| StabilityTable::measure(plan, runner, facts.values())).transpose()?;
    let summarise = |((point, sigma), mut tally): ((&GridPoint, f64), Tally)| {
        let mut draws = tally.take_draws(settings.first_draw);
        for draw in &mut draws {
            let known = table.as_ref().zip(facts.get(&(point.variant, draw.draw)));
            draw.explanation =
                known.map(|(table, facts)| table.explain(facts, sigma, point, (draw.lambda_max, draw.uncertainty)));
        }
        let mut result = tally.exponent(point, sigma, draws);
        troubles::note_bounds(&plan.remarks, &tally.all);
        result.warnings.extend(troubles::of_bar(&tally.all, plan.model.info.time));
        result.warnings.extend(troubles::of_tolerance(&tally.all, settings.tolerance));
        if !(plan.study.per_draw || plan.keeps_members()) {
            result.per_draw = Vec::new();
        }
        result
    };
    let results: Vec<Exponent> = zip(cells, tallies).map(summarise).collect();
    troubles::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.at(one.sigma), &one.warnings)));
    Ok(Outcome::new(plan, runner, results))
}

/// What is kept of a grid point while its draws come in.
#[derive(Default, Clone)]
struct Tally {
    all: Estimate,
    /// Each draw's value, its uncertainty without the step's bias, and its own verdict.
    draws: Vec<(Option<f64>, Option<f64>, Verdict)>,
    members: Vec<Vec<Option<f32>>>,
    curves: Vec<Vec<(f64, f64)>>,
}

impl Tally {
    fn add(&mut self, answer: Answer, model: &Model) {
        let own = answer.estimate(model);
        self.all = self.all.join(&own);
        self.draws.push((
            own.value(),
            own.uncertainty().map(|uncertainty| uncertainty - own.step_bias()),
            own.verdict(),
        ));
        if answer.case.keeps_curve && own.value().is_some() {
            self.curves.push(answer.growth());
        }
        if answer.case.keeps_members {
            self.members.push(answer.into_members());
        }
    }

    /// The bias of the step is known best from all draws together.
    fn take_draws(&mut self, first_draw: usize) -> Vec<DrawExponent> {
        let mut members = std::mem::take(&mut self.members).into_iter();
        let each = |(&(lambda_max, own, alone), draw): (&(Option<f64>, Option<f64>, Verdict), usize)| {
            let uncertainty = own.map(|own| own + self.all.step_bias());
            let verdict = match Verdict::of(lambda_max, uncertainty) {
                Verdict::Unstable if alone == Verdict::Mixed => Verdict::Mixed,
                verdict => verdict,
            };
            let members = members.next().unwrap_or_default();
            DrawExponent { draw, lambda_max, uncertainty, verdict, explanation: None, members }
        };
        zip(&self.draws, first_draw..).map(each).collect()
    }

    fn exponent(&self, point: &GridPoint, sigma: f64, per_draw: Vec<DrawExponent>) -> Exponent {
        let all = &self.all;
        let (parts, living) = (all.parts(), all.value().map(|_| all.members));
        Exponent {
            sigma,
            point: point.clone(),
            lambda_max: all.value(),
            stderr: all.sample().stderr(),
            uncertainty: all.uncertainty(),
            time_bias: parts.as_ref().map(|parts| parts.time),
            step_bias: parts.as_ref().map(|parts| parts.step),
            std: all.members.variance().map(f64::sqrt),
            min: living.map(|members| members.min),
            max: living.map(|members| members.max),
            verdict: all.verdict(),
            groups: all.groups(),
            members: all.started / per_draw.len(),
            diverged: all.diverged(),
            fixed_point: all.resting,
            dt: all.dt,
            time: crate::text::round_to(all.time, 12),
            over_draws: (per_draw.len() > 1).then(|| over_draws(all, &per_draw)),
            explanation: if let [only] = &per_draw[..] { only.explanation.clone() } else { None },
            warnings: troubles::of_orbits(all),
            running: self.running(),
            per_draw,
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

fn over_draws(all: &Estimate, draws: &[DrawExponent]) -> OverDraws {
    let values: Vec<f64> = draws.iter().filter_map(|draw| draw.lambda_max).collect();
    let (stable_fraction, stable_fraction_interval) =
        if all.is_old { share_by_sign(all, &values) } else { stable_share(draws) };
    let with_effect = |effect| {
        let effects: Option<Vec<_>> =
            draws.iter().map(|draw| draw.explanation.as_ref().map(|explanation| explanation.effect)).collect();
        effects.map(|effects| effects.into_iter().filter(|&found| found == Some(effect)).count())
    };
    OverDraws {
        draws: draws.len(),
        stable_fraction,
        stable_fraction_interval,
        undecided_draws: draws.iter().filter(|draw| draw.verdict == Verdict::Undecided).count(),
        std_between: all.between_variance().map(f64::sqrt),
        std_within: all.within_variance().map(f64::sqrt),
        stabilised_draws: with_effect(Effect::Stabilised),
        destabilised_draws: with_effect(Effect::Destabilised),
        quantiles: Quantiles::of(values),
    }
}

/// Among the decided draws, unless they are the fewer. The interval lets the others fall either way.
fn stable_share(draws: &[DrawExponent]) -> (Option<f64>, Option<[f64; 2]>) {
    let count = |verdict| draws.iter().filter(|draw| draw.verdict == verdict).count() as f64;
    let (all, stable, undecided) = (draws.len() as f64, count(Verdict::Stable), count(Verdict::Undecided));
    let interval = [wilson(stable / all, all)[0], wilson((stable + undecided) / all, all)[1]];
    ((2.0 * undecided <= all).then(|| stable / (all - undecided)), Some(interval))
}

/// As the first release counted it.
fn share_by_sign(all: &Estimate, values: &[f64]) -> (Option<f64>, Option<[f64; 2]>) {
    let share_below = |level: f64| values.iter().filter(|&&value| value < level).count() as f64 / values.len() as f64;
    let bias = all.parts().map_or(0.0, |parts| parts.time + parts.step);
    let bound = |level: f64, end: usize| wilson(share_below(level), values.len() as f64)[end];
    (!values.is_empty()).then(|| (share_below(0.0), [bound(-bias, 0), bound(bias, 1)])).unzip()
}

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
    /// Least stable first, if the members fall into several. `lambda_max` is then that of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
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
    /// The share of the decided draws that are stable; `None` if most are undecided.
    pub stable_fraction: Option<f64>,
    /// Wilson's 95% interval of the share among all draws, whichever way the undecided ones fall.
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
