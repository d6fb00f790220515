//! Measures exponents: against a control mode where that pays, and otherwise by the plain mean of their members.

use super::batches::{ExponentRequest, measure_plainly};
use super::cluster_exponents::measure_clusters;
use super::control::{ControlResult, Controls};
use super::pooled::PooledEstimate;
use super::psi_table::PsiTable;
use crate::error::Result;
use crate::run::{Answer, Runner, Share};
use crate::study::Plan;

/// A pooled estimate for each request; in a shard, none is whole. `notice` sees every answer of a network.
pub fn measure_exponents(
    (plan, runner): (&Plan, &Runner),
    task: &str,
    requests: &[ExponentRequest],
    share: Share,
    table: &mut PsiTable,
    mut notice: impl FnMut(&Answer),
) -> Result<Vec<PooledEstimate>> {
    if plan.clusters.are_apart() {
        return measure_clusters((plan, runner), task, requests, share);
    }
    let results = Controls { plan, runner, task, share, table, notice: &mut notice }.measure(requests)?;
    let left = requests.iter().zip(&results).filter(|(_, result)| matches!(result, ControlResult::LeftToThePlainMean));
    let left = Vec::from_iter(left.map(|(request, _)| *request));
    let mut plain = measure_plainly(plan, runner, task, &left, share, &mut notice)?.into_iter();
    let pooled = |result: ControlResult| match result {
        ControlResult::Measured(pooled) => *pooled,
        ControlResult::LeftToThePlainMean => plain.next().unwrap_or_default(),
        ControlResult::LeftToTheMerge => PooledEstimate::default(),
    };
    Ok(results.into_iter().map(pooled).collect())
}
