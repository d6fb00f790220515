//! Under a tolerance, more work for just those draws whose own sign is undecided.
//!
//! The mean over draws stays as it was, since work that goes where the values are near zero would bias it.

use super::batches::{ExponentRequest, measure_plainly};
use super::pooled::{Estimator, PooledEstimate};
use crate::error::Result;
use crate::run::{Case, Runner, Share};
use crate::statistics::{Edition, Verdict};
use crate::study::Plan;

/// Each asks for at most half the bar of the last, with fresh members. The last asks for the tolerance.
const ROUNDS: usize = 3;

/// Goes on until each draw is decided, or is known within the tolerance. `found` answers the `requests`.
pub fn decide(plan: &Plan, runner: &Runner, requests: &[ExponentRequest], found: &mut [PooledEstimate]) -> Result<()> {
    let applies = plan.edition >= Edition::Third && plan.settings().draws > 1 && !plan.clusters.are_apart();
    let Some(tolerance) = plan.settings().tolerance.filter(|_| applies) else { return Ok(()) };
    for round in 1..=ROUNDS {
        let mut open = Vec::new();
        for (cell, (request, pooled)) in requests.iter().zip(&*found).enumerate() {
            for (place, draw) in pooled.draws.iter().enumerate().filter(|(_, draw)| draw.verdict == Verdict::Undecided)
            {
                let Some((value, bar)) = draw.lambda_max.zip(draw.uncertainty).filter(|own| own.1 > tolerance) else {
                    continue;
                };
                let needed = if round == ROUNDS { 0.0 } else { (value.abs() / 2.0).clamp(bar / 4.0, bar / 2.0) };
                let effort = request.case.effort.with_fresh_members(round);
                let case = Case {
                    draw: draw.draw,
                    effort,
                    keeps_members: false,
                    keeps_curve: false,
                    reads_windows: false,
                    ..request.case
                };
                open.push((
                    [cell, place],
                    ExponentRequest { case, draws: 1, tolerance: Some(needed.max(tolerance)), least_members: 0 },
                ));
            }
        }
        open.sort_by_key(|(_, request)| (request.case.variant, request.case.draw));
        let (places, again): (Vec<_>, Vec<_>) = open.into_iter().unzip();
        let task = format!("undecided draws, round {round}");
        for ([cell, place], own) in
            places.into_iter().zip(measure_plainly(plan, runner, &task, &again, Share::All, |_| ())?)
        {
            let (draw, estimate) = (&mut found[cell].draws[place], own.estimate);
            if estimate.uncertainty().is_some_and(|bar| Some(bar) < draw.uncertainty) {
                (draw.lambda_max, draw.uncertainty) = (estimate.value(), estimate.uncertainty());
                (draw.verdict, draw.estimator) = (estimate.verdict(), Estimator::Plain);
            }
        }
    }
    Ok(())
}
