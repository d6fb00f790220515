//! An exponent for each cluster, and Λ_max as the largest of them.

use super::batches::{ExponentRequest, cases_of, task_of_round};
use super::find_clusters::labels_of_clusters;
use super::pooled::{BatchResults, PooledEstimate};
use super::warnings::{self, UndecidedSign};
use crate::error::{Result, quoted};
use crate::run::{Answer, Case, Runner, Share};
use crate::statistics::largest::{largest, leader};
use crate::statistics::{Batch, BatchPlanner, Estimate, Verdict};
use crate::study::Plan;
use serde::Serialize;

/// As `measure_plainly`. All sets of clusters share their batches, and the one that needs the most chooses the next.
pub fn measure_clusters(
    (plan, runner): (&Plan, &Runner),
    task: &str,
    requests: &[ExponentRequest],
    share: Share,
) -> Result<Vec<PooledEstimate>> {
    let sets = |request: &ExponentRequest| runner.setup.intertwined_sets(&request.case).map_or(1, |sets| sets.count());
    let mut planners: Vec<Vec<BatchPlanner>> = requests.iter().map(|own| vec![own.planner(plan); sets(own)]).collect();
    let mut batches: Vec<Vec<Vec<PooledEstimate>>> =
        requests.iter().map(|own| (0..sets(own)).map(|_| Vec::new()).collect()).collect();
    for round in 1.. {
        let largest_batch = |(tag, of_sets): (usize, &Vec<BatchPlanner>)| {
            let wanted = of_sets.iter().filter_map(|planner| planner.next.clone());
            Some((tag, wanted.max_by(|a, b| a.work().total_cmp(&b.work()))?))
        };
        let open: Vec<(usize, Batch)> = planners.iter().enumerate().filter_map(largest_batch).collect();
        if open.is_empty() {
            break;
        }
        let mut fresh = Vec::from_iter(requests.iter().map(|own| vec![BatchResults::default(); sets(own)]));
        runner.evaluate(&task_of_round(task, round), cases_of(requests, &open), share, |answer| {
            fresh[answer.case.tag].iter_mut().zip(answer.of_sets()).for_each(|(results, own)| results.add(own));
        })?;
        if share.ends_after_one_round() {
            return Ok(requests.iter().map(|_| PooledEstimate::default()).collect());
        }
        for (tag, batch) in open {
            for (set, results) in std::mem::take(&mut fresh[tag]).into_iter().enumerate() {
                let (planner, results) = (&mut planners[tag][set], results.finish());
                planner.next = Some(batch.clone());
                planner.review(&results.estimate);
                batches[tag][set].push(results);
            }
        }
    }
    let whole = |(request, of_sets): (&ExponentRequest, Vec<Vec<PooledEstimate>>)| {
        over_all_sets(of_sets.into_iter().map(PooledEstimate::of).collect(), &request.case, runner)
    };
    Ok(requests.iter().zip(batches).map(whole).collect())
}

/// Of one case, which has no further batches.
pub fn of_one_answer(answer: Answer, runner: &Runner) -> PooledEstimate {
    let (case, pooled) = (answer.case, |own: Answer| {
        let mut results = BatchResults::default();
        results.add(own);
        results.finish()
    });
    over_all_sets(answer.of_sets().into_iter().map(pooled).collect(), &case, runner)
}

/// A set cannot decay faster than one that drives it.
fn over_all_sets(mut measured: Vec<PooledEstimate>, case: &Case, runner: &Runner) -> PooledEstimate {
    let own = Vec::from_iter(measured.iter().map(|set| &set.estimate));
    let (estimate, lead, mut of_sets) = (largest(&own), leader(&own), Vec::new());
    if let Some(sets) = runner.setup.intertwined_sets(case) {
        let mut upstream: Vec<Vec<usize>> = Vec::new();
        for (set, drivers) in sets.drivers.iter().enumerate() {
            let mut all = Vec::from_iter(drivers.iter().flat_map(|&driver| upstream[driver].clone()).chain([set]));
            all.sort_unstable();
            all.dedup();
            of_sets.push(largest(&Vec::from_iter(all.iter().map(|&set| own[set]))));
            upstream.push(all);
        }
    }
    let mut whole = measured.swap_remove(lead);
    for (place, draw) in whole.draws.iter_mut().enumerate() {
        for other in measured.iter().map(|set| &set.draws[place]) {
            let upper_end = [&*draw, other].map(|one| Some(one.lambda_max? + one.uncertainty?));
            if other.lambda_max > draw.lambda_max {
                *draw = other.clone();
            }
            if let ([Some(one), Some(other)], Some(value)) = (upper_end, draw.lambda_max) {
                draw.uncertainty = Some(one.max(other) - value);
            }
        }
        if draw.verdict != Verdict::Mixed {
            draw.verdict = Verdict::of(draw.lambda_max, draw.uncertainty);
        }
    }
    if let [only] = &mut whole.draws[..] {
        (only.uncertainty, only.verdict) = (estimate.uncertainty(), estimate.verdict());
    }
    PooledEstimate { estimate, of_sets, ..whole }
}

/// For each cluster, its set and its estimate; `None` for a single node. Empty without `--clusters`.
pub fn by_cluster<'a>(pooled: &'a PooledEstimate, case: &Case, runner: &Runner) -> Vec<Option<(usize, &'a Estimate)>> {
    match (runner.setup.intertwined_sets(case), runner.setup.clusters.partition(case.variant)) {
        (Some(sets), _) => sets.of_cluster.iter().map(|set| set.map(|set| (set, &pooled.of_sets[set]))).collect(),
        (None, Some(_)) => vec![Some((0, &pooled.estimate))],
        (None, None) => Vec::new(),
    }
}

/// Also adds each warning that only some cluster gives cause for.
pub fn summarise(
    pooled: &PooledEstimate,
    case: &Case,
    (plan, runner): (&Plan, &Runner),
    known: &mut Vec<String>,
) -> Vec<ClusterExponent> {
    let (mut clusters, mut kinds) = (Vec::new(), known.clone());
    for (nodes, own) in labels_of_clusters(plan, case.variant).into_iter().zip(by_cluster(pooled, case, runner)) {
        let estimate = own.map(|own| own.1);
        for warning in estimate.into_iter().flat_map(|own| warnings::of_exponent(own, plan, UndecidedSign::Warns)) {
            if !kinds.iter().any(|kind| warnings::are_alike(kind, &warning)) {
                known.push(format!("in the cluster of node {}, {warning}", quoted(&nodes[0])));
                kinds.push(warning);
            }
        }
        clusters.push(ClusterExponent {
            nodes,
            lambda_max: estimate.and_then(Estimate::value),
            uncertainty: estimate.and_then(Estimate::uncertainty),
            verdict: estimate.map(Estimate::verdict),
            set: own.map(|own| own.0),
        });
    }
    known.extend(warnings::of_merging(pooled.estimate.cautions.merged_clusters, plan, case.variant));
    clusters
}

/// The largest exponent of the deviations within one cluster.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ClusterExponent {
    /// Their labels.
    pub nodes: Vec<String>,
    /// `None` for a single node, and if all members diverged.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty; `None` for a single node.
    pub verdict: Option<Verdict>,
    /// Clusters with one number are intertwined, and share their exponent.
    pub set: Option<usize>,
}
