//! Λ_max over a grid and over draws.

use super::basins::{missable_share, note_missable_share};
use super::batches::ExponentRequest;
use super::cluster_exponents::{self, ClusterExponent};
use super::explain::{Effect, Explanation, run_averages};
use super::long_cycles::CycleLengths;
use super::measure::measure_exponents;
use super::null_model::{self, NullModel};
use super::outcome::Outcome;
use super::pooled::{ControlMode, DrawExponent, Estimator, PooledEstimate};
use super::psi_table::PsiTable;
use super::sensitivity::{self, EdgeDerivative, NodeShare};
use super::undecided;
use super::warnings::{self, UndecidedSign};
use crate::error::Result;
use crate::run::{Case, PROBED_DRAWS, Runner, Share};
use crate::statistics::finite_time::FiniteTime;
use crate::statistics::{Edition, Estimate, Group, Quantiles, Verdict, first_edition, wilson};
use crate::study::{GridPoint, Plan};
use crate::switching::Facts;
use serde::Serialize;
use std::collections::BTreeMap;
use std::iter::zip;
use std::sync::Arc;

/// Runs every draw at every grid point, and more where a tolerance is not met.
pub fn lyapunov(plan: &Plan, runner: &Runner) -> Result<Outcome<Exponent>> {
    CycleLengths::of(plan).note_longer_run();
    let (settings, cells) = (plan.settings(), Vec::from_iter(plan.grid.cells()));
    let copies = plan.copies();
    let share = Share::of(plan.study.shard, if settings.tolerance.is_some() { cells.len() * (1 + copies) } else { 0 });
    let of_cell = |&(point, sigma): &(&GridPoint, f64)| {
        let mut request = ExponentRequest { draws: settings.draws, ..ExponentRequest::new(plan, point, sigma) };
        (request.case.draw, request.case.keeps_curve) = (settings.first_draw, true);
        request.case.reads_windows = plan.reads_windows();
        request
    };
    let of_the_data = Vec::from_iter(cells.iter().map(of_cell));
    let of_copies = (0..copies).flat_map(|copy| of_the_data.iter().map(move |data| null_model::of_a_copy(data, copy)));
    let all = of_the_data.iter().copied().chain(of_copies).enumerate();
    let requests = Vec::from_iter(all.filter(|(search, _)| share.owns_search(*search)).map(|(_, request)| request));
    let (mut facts, mut psi_table) = (FactsOfDraws::new(), PsiTable::default());
    let mut found = measure_exponents((plan, runner), "Λ_max", &requests, share, &mut psi_table, |answer| {
        if settings.explain
            && let Some(known) = &answer.facts
        {
            facts.insert((answer.case.variant, answer.case.draw), known.clone());
        }
    })?;
    let mut of_nodes = sensitivity::measure(plan, runner)?.into_iter();
    if share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }
    let of_copies = found.split_off(cells.len());
    undecided::decide(plan, runner, &of_the_data, &mut found)?;
    if settings.explain {
        explain((plan, runner), &mut psi_table, &facts, &mut found)?;
    }
    note_missable_share(plan, found.iter().map(PooledEstimate::searching_members));
    let mut results = Vec::new();
    for (cell, (&(point, sigma), pooled)) in zip(&cells, found).enumerate() {
        let estimate = pooled.estimate.clone();
        let mut result = summarise((plan, runner), point, sigma, pooled);
        let own_copies = of_copies.iter().skip(cell).step_by(cells.len());
        result.null_model = null_model::summarise(plan, &estimate, own_copies, &mut result.warnings);
        if let Some(own) = of_nodes.next() {
            result.warnings.extend(own.doubts(&estimate));
            (result.nodes, result.sensitivity) = (own.nodes, own.edges);
        }
        results.push(result);
    }
    warnings::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.at(one.sigma), &one.warnings)));
    Ok(Outcome::new(plan, runner, results))
}

/// By the setting of the generators and the draw.
type FactsOfDraws = BTreeMap<(Option<usize>, usize), Arc<Facts>>;

/// Sets each draw beside its frozen networks and their average.
fn explain(
    (plan, runner): (&Plan, &Runner),
    psi_table: &mut PsiTable,
    facts: &FactsOfDraws,
    found: &mut [PooledEstimate],
) -> Result<()> {
    let tables = psi_table.stability_tables((plan, runner), facts.values())?;
    let has_average =
        |case: &Case| facts.get(&(case.variant, case.draw)).is_some_and(|facts| !facts.averages.is_empty());
    let averages =
        if plan.has_modes() { BTreeMap::new() } else { run_averages(plan, runner, PROBED_DRAWS, has_average)? };
    for (cell, ((point, sigma), pooled)) in zip(plan.grid.cells(), found).enumerate() {
        for draw in &mut pooled.draws {
            let Some(facts) = facts.get(&(point.variant, draw.draw)) else { continue };
            let mut explanation =
                tables[point.setting].explain(facts, sigma, point, (draw.lambda_max, draw.uncertainty));
            if let (Some(average), Some(run)) = (&mut explanation.average, averages.get(&(cell, draw.draw))) {
                (average.lambda_max, average.uncertainty) = (run.value(), run.uncertainty());
            }
            draw.explanation = Some(explanation);
        }
    }
    Ok(())
}

fn summarise((plan, runner): (&Plan, &Runner), point: &GridPoint, sigma: f64, pooled: PooledEstimate) -> Exponent {
    let mut doubts = warnings::of_exponent(&pooled.estimate, plan, UndecidedSign::Warns);
    let case = ExponentRequest::new(plan, point, sigma).case;
    let clusters = cluster_exponents::summarise(&pooled, &case, (plan, runner), &mut doubts);
    let (estimator, missable_share) = (pooled.estimator(), missable_share(pooled.searching_members()));
    let bubbling = pooled.bubbling().is_some();
    doubts.extend(pooled.bubbling().map(warnings::of_bubbling));
    let PooledEstimate { estimate: all, draws: per_draw, running, finite_time, control, .. } = pooled;
    warnings::note_bounds(&plan.remarks, &all);
    let (parts, living) = (all.parts(), all.value().map(|_| all.members));
    Exponent {
        sigma,
        point: point.clone(),
        lambda_max: all.value(),
        stderr: all.stderr(),
        uncertainty: all.uncertainty(),
        time_bias: parts.map(|parts| parts.time),
        step_bias: parts.map(|parts| parts.step),
        correction: all.correction(),
        std: all.members.variance().map(f64::sqrt),
        min: living.map(|members| members.min + all.correction()),
        max: living.map(|members| members.max + all.correction()),
        verdict: all.verdict(),
        clusters,
        groups: all.groups(),
        members: all.started / per_draw.len(),
        missable_share,
        diverged: all.diverged(),
        fixed_point: all.resting,
        dt: all.dt,
        time: crate::text::round_to(all.time, 12),
        estimator,
        control,
        over_draws: (per_draw.len() > 1).then(|| over_draws(&all, &per_draw)),
        explanation: if let [only] = &per_draw[..] { only.explanation.clone() } else { None },
        null_model: None,
        nodes: Vec::new(),
        sensitivity: Vec::new(),
        finite_time,
        bubbling,
        warnings: doubts,
        running,
        per_draw: if plan.study.per_draw || plan.keeps_members() { per_draw } else { Vec::new() },
    }
}

fn over_draws(all: &Estimate, draws: &[DrawExponent]) -> OverDraws {
    let values: Vec<f64> = draws.iter().filter_map(|draw| draw.lambda_max).collect();
    let (stable_fraction, stable_fraction_interval) = if all.edition == Edition::First {
        first_edition::stable_share(&values, all.parts().map_or(0.0, |parts| parts.time + parts.step)).unzip()
    } else {
        stable_share(draws)
    };
    let explanations: Option<Vec<&Explanation>> = draws.iter().map(|draw| draw.explanation.as_ref()).collect();
    let with_effect = |effect| Some(explanations.as_ref()?.iter().filter(|why| why.effect == Some(effect)).count());
    let with_undecided =
        |effect| Some(explanations.as_ref()?.iter().filter(|why| why.undecided_effects.contains(&effect)).count());
    OverDraws {
        draws: draws.len(),
        stable_fraction,
        stable_fraction_interval,
        undecided_draws: draws.iter().filter(|draw| draw.verdict == Verdict::Undecided).count(),
        std_between: all.between_variance().map(f64::sqrt),
        std_within: all.within_variance().map(f64::sqrt),
        stabilised_draws: with_effect(Effect::Stabilised),
        destabilised_draws: with_effect(Effect::Destabilised),
        possibly_stabilised_draws: with_undecided(Effect::Stabilised),
        possibly_destabilised_draws: with_undecided(Effect::Destabilised),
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
    /// The allowance for the step, from runs with finer ones.
    pub step_bias: Option<f64>,
    /// What extrapolation in the step and in time added to `lambda_max`, and to each member's value.
    pub correction: f64,
    /// The standard deviation over all members.
    pub std: Option<f64>,
    /// The least exponent of a member.
    pub min: Option<f64>,
    /// The greatest exponent of a member.
    pub max: Option<f64>,
    /// The sign of the mean, given its uncertainty.
    pub verdict: Verdict,
    /// With [`Study::clusters`](crate::Study::clusters): each of them, in the order of their first nodes. `lambda_max`
    /// is then the largest of theirs, and the figures of the members are those of that cluster.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<ClusterExponent>,
    /// Least stable first, if the members fall into several. `lambda_max` is then that of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
    /// Members started in each draw.
    pub members: usize,
    /// An attractor that this share of initial conditions reach is missed by all members once in twenty runs.
    pub missable_share: f64,
    /// Members that diverged, over all draws. They are in no statistic.
    pub diverged: usize,
    /// Members whose orbit fell onto a fixed point.
    pub fixed_point: usize,
    /// The largest step taken; with a tolerance, in the batch that counts most.
    pub dt: f64,
    /// The time measured: whole cycles that cover the time asked for, or chosen for that batch.
    pub time: f64,
    /// How `lambda_max` and its uncertainty were made. Only a tolerance brings [`Estimator::Control`].
    pub estimator: Estimator,
    /// Present with that estimator if there is one draw. `std`, `min`, `max`, `running` and each member's value are still the members' own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub control: Option<ControlMode>,
    /// Present when there are several draws.
    #[serde(flatten)]
    pub over_draws: Option<OverDraws>,
    /// Present when there is one draw, unless turned off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    /// Present with [`Study::null_model`](crate::Study::null_model).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub null_model: Option<NullModel>,
    /// With [`Study::per_node`](crate::Study::per_node) or [`sensitivity`](crate::Study::sensitivity), in the networks' order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nodes: Vec<NodeShare>,
    /// With [`Study::sensitivity`](crate::Study::sensitivity), the most negative first. JSON has 50 from each end.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "sensitivity::both_ends")]
    pub sensitivity: Vec<EdgeDerivative>,
    /// How the growth of η varies along the run. `None` with clusters, and in a folder from before it was measured.
    pub finite_time: Option<FiniteTime>,
    /// It is stable, but its bursts grow the longer one waits. False is no proof of the opposite.
    pub bubbling: bool,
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
    /// The spread of members within a draw; against a control mode, that of their differences from it.
    pub std_within: Option<f64>,
    /// Of the draws' means.
    pub quantiles: Option<Quantiles>,
    /// Draws with [`Effect::Stabilised`]; `None` if explanations are off.
    pub stabilised_draws: Option<usize>,
    /// Draws with [`Effect::Destabilised`]; `None` if explanations are off.
    pub destabilised_draws: Option<usize>,
    /// Further draws that may be stabilised, but have an undecided verdict, their own or a frozen network's.
    pub possibly_stabilised_draws: Option<usize>,
    /// The same for those that may be destabilised.
    pub possibly_destabilised_draws: Option<usize>,
}
