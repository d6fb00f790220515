//! Measures exponents by the plain mean of their members, batch after batch, until each is known as well as was asked.

use super::basins;
use super::pooled::{BatchResults, PooledEstimate};
use crate::error::Result;
use crate::run::{Answer, Case, PROBED_DRAWS, Runner, Share};
use crate::statistics::{Batch, BatchPlanner, BatchUse};
use crate::study::{GridPoint, Plan};

/// One exponent.
#[derive(Clone, Copy)]
pub struct ExponentRequest {
    /// Its first draw, with the effort of the first batch.
    pub case: Case,
    pub draws: usize,
    pub tolerance: Option<f64>,
    /// However soon the tolerance is met.
    pub least_members: usize,
}

impl ExponentRequest {
    /// At a grid point, as the study asks for it, and of one draw.
    pub fn new(plan: &Plan, point: &GridPoint, sigma: f64) -> Self {
        let case = Case { keeps_members: plan.keeps_members(), ..Case::new(0, point, sigma, 0, plan.effort) };
        Self { case, draws: 1, tolerance: plan.settings().tolerance, least_members: basins::least_members(plan) }
    }

    pub fn planner(&self, plan: &Plan) -> BatchPlanner {
        let first = Batch { effort: self.case.effort, draws: 0..self.draws };
        let mut limits = plan.batch_limits();
        if self.case.serves_a_control && self.case.control.is_none() {
            // A longer step shifts the attractor, and what is allowed for that in Ψ would be lost to the difference.
            limits.least_halvings = limits.least_halvings.max(-1);
        }
        BatchPlanner::new(first, self.tolerance, limits, self.least_members)
    }
}

/// Each with the place of its planner.
pub fn next_batches<'a>(planners: impl Iterator<Item = &'a BatchPlanner>) -> Vec<(usize, Batch)> {
    planners.enumerate().filter_map(|(tag, planner)| Some((tag, planner.next.clone()?))).collect()
}

pub fn task_of_round(task: &str, round: usize) -> String {
    if round == 1 { task.into() } else { format!("{task}, batch {round}") }
}

/// Those of the next batch of some requests, draw after draw. Each has the place of its request for a tag.
pub fn cases_of<'a>(
    requests: &'a [ExponentRequest],
    open: &'a [(usize, Batch)],
) -> impl Iterator<Item = Case> + Clone + Send + 'a {
    let case = move |draw: usize, (tag, batch): &(usize, Batch)| {
        let (first, is_probed) = (requests[*tag].case, draw - batch.draws.start < PROBED_DRAWS);
        let (draw, keeps_curve) = (first.draw + draw, first.keeps_curve && is_probed);
        let reads_windows = first.reads_windows && is_probed;
        Case { tag: *tag, draw, effort: batch.effort, probed: is_probed, keeps_curve, reads_windows, ..first }
    };
    let of_draw = move |draw: usize| {
        open.iter().filter(move |(_, batch)| batch.draws.contains(&draw)).map(move |open| case(draw, open))
    };
    (0..open.iter().map(|(_, batch)| batch.draws.end).max().unwrap_or(0)).flat_map(of_draw)
}

/// A pooled estimate for each request; in a shard, none is whole. `notice` sees every answer.
pub fn measure_plainly(
    plan: &Plan,
    runner: &Runner,
    task: &str,
    requests: &[ExponentRequest],
    share: Share,
    mut notice: impl FnMut(&Answer),
) -> Result<Vec<PooledEstimate>> {
    let mut planners: Vec<BatchPlanner> = requests.iter().map(|request| request.planner(plan)).collect();
    let mut batches = Vec::from_iter(requests.iter().map(|_| Vec::new()));
    for round in 1.. {
        let open = next_batches(planners.iter());
        if open.is_empty() {
            break;
        }
        let mut fresh = vec![BatchResults::default(); requests.len()];
        runner.evaluate(&task_of_round(task, round), cases_of(requests, &open), share, |answer| {
            notice(&answer);
            fresh[answer.case.tag].add(answer);
        })?;
        if share.ends_after_one_round() {
            break;
        }
        for (tag, _) in open {
            let batch = std::mem::take(&mut fresh[tag]).finish();
            match planners[tag].review(&batch.estimate) {
                BatchUse::Joins => batches[tag].push(batch),
                BatchUse::Replaces => batches[tag] = vec![batch],
                BatchUse::IsDropped => {}
            }
        }
    }
    Ok(batches.into_iter().map(PooledEstimate::of).collect())
}
