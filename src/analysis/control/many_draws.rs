//! The mean over draws, each against a control mode of its own. They share one table of Ψ.
//!
//! No control lessens the spread between draws, which sets the bar. It lets each draw do with few members and steps.

use super::{ControlResult, Controls, agree, is_in_doubt};
use crate::analysis::batches::{ExponentRequest, cases_of, next_batches, task_of_round};
use crate::analysis::pooled::{BatchResults, Estimator, PooledEstimate};
use crate::engine::HISTORY_GROUP;
use crate::error::Result;
use crate::run::{Answer, Case, PROBED_DRAWS, Share};
use crate::statistics::control::{over_draws, with_the_error_of_psi};
use crate::statistics::{Batch, BatchPlanner, BatchUse, Effort, Estimate, Uncertainty, Verdict};
use crate::store::ControlModes;

/// Those of a draw in eigenframes, unless the user has asked for many. Four draws then share a processor's vector.
const MEMBERS: usize = 4;
/// What is allowed for a short transient would not average out over the draws, so only the time is cut.
const SHORT_PILOT: [f64; 2] = [1.0, 0.25];
/// Of the tolerance. The error of Ψ is common to all draws, so more of them would not lessen it.
const PSI_SHARE: f64 = 0.4;

/// Of one batch at one grid point.
#[derive(Default)]
struct Draws {
    /// These three have the same draws: those that a control served.
    modes: Vec<ControlModes>,
    members: BatchResults,
    differences: BatchResults,
    /// How many of them had far less noise in the difference.
    quiet: usize,
    /// Those that are run again with the whole pilot, and those that are run again without a control.
    too_brief: Vec<usize>,
    unserved: Vec<usize>,
    plain: BatchResults,
}

/// One exponent on its way.
struct Attempt {
    /// With a control.
    request: ExponentRequest,
    /// Those of a draw that is run again.
    whole_pilot: Case,
    plain: Case,
    /// It has no next batch once the attempt is given up.
    planner: BatchPlanner,
    fresh: Draws,
    /// Their bars leave out that of Ψ. Empty if it was given up.
    batches: Vec<PooledEstimate>,
    /// For each draw of those, the bar of its Ψ, or none.
    psi_errors: Vec<Uncertainty>,
    /// The fewest members behind a Ψ.
    psi_members: usize,
}

impl Attempt {
    fn give_up(&mut self) {
        (self.planner.next, self.fresh) = (None, Draws::default());
        self.batches.clear();
    }

    /// A draw is run again if it is in doubt, or if the whole pilot might decide its verdict.
    fn take(&mut self, answer: Answer) {
        /// A difference with more than this share of the members' own spread has gained little.
        const QUIET: f64 = 0.5;
        let (members, draw) = (answer.estimate(), answer.case.draw);
        let difference = answer.difference().map(|(modes, difference)| (modes, difference.estimate(), difference));
        let Some((modes, estimate, difference)) =
            difference.filter(|(_, estimate, _)| !is_in_doubt(&members) && !is_in_doubt(estimate))
        else {
            return self.fresh.unserved.push(draw);
        };
        let is_brief = answer.case.effort.work() < self.whole_pilot.effort.work();
        if is_brief && members.verdict() == Verdict::Undecided && !estimate.meets(self.request.tolerance) {
            return self.fresh.too_brief.push(draw);
        }
        self.fresh.quiet += usize::from(difference.of_difference.is_some_and(|own| own.relative_spread < QUIET));
        self.fresh.modes.push(modes);
        self.fresh.differences.add(difference);
        self.fresh.members.add(answer);
    }

    /// Those of some draws that are run again `like` one, with at least the effort of their batch.
    fn cases_again(&self, tag: usize, draws: &[usize], like: Case, probed: usize) -> Vec<Case> {
        let Some(batch) = &self.planner.next else { return Vec::new() };
        let (least, asked) = (like.effort, batch.effort);
        let effort = Effort {
            time: least.time.max(asked.time),
            transient: least.transient.max(asked.transient),
            halvings: least.halvings.max(asked.halvings),
            ..least
        };
        let case = |(place, &draw)| Case { tag, draw, effort, probed: place < probed, keeps_curve: false, ..like };
        draws.iter().enumerate().map(case).collect()
    }
}

impl Controls<'_> {
    pub(super) fn measure_many_draws(&mut self, requests: &[ExponentRequest]) -> Result<Vec<ControlResult>> {
        let mut attempts = Vec::from_iter(requests.iter().map(|plain| self.begin(plain)));
        // Every shard tries the first draws, so that all know which way to take with the rest.
        let is_tried = |case: &Case| case.probed;
        let share_of_the_trial = if self.share.ends_after_one_round() { Share::All } else { self.share };
        self.run_controlled(&mut attempts, 1, share_of_the_trial, is_tried)?;
        self.run_longer(&mut attempts, 1, share_of_the_trial)?;
        attempts.iter_mut().filter(|attempt| !self.pays(attempt)).for_each(Attempt::give_up);
        self.measure_psi(&mut attempts)?;
        self.run_controlled(&mut attempts, 1, self.share, |case| !is_tried(case))?;
        if self.share.ends_after_one_round() {
            let left = |attempt: &Attempt| match attempt.planner.next {
                Some(_) => ControlResult::LeftToTheMerge,
                None => ControlResult::LeftToThePlainMean,
            };
            return Ok(attempts.iter().map(left).collect());
        }
        for round in 1.. {
            self.run_longer(&mut attempts, round, self.share)?;
            self.measure_psi(&mut attempts)?;
            self.run_unserved(&mut attempts, round)?;
            attempts.iter_mut().for_each(|attempt| self.review_draws(attempt));
            if attempts.iter().all(|attempt| attempt.planner.next.is_none()) {
                break;
            }
            self.run_controlled(&mut attempts, round + 1, self.share, |_| true)?;
        }
        Ok(attempts.into_iter().map(|attempt| ControlResult::of(conclude(attempt))).collect())
    }

    fn begin(&self, plain: &ExponentRequest) -> Attempt {
        let whole = self.with_a_control(plain);
        let mut request = self.shortened(whole, SHORT_PILOT);
        if whole.case.effort.members == HISTORY_GROUP && !self.runner.setup.is_nodal(plain.case.variant) {
            request.case.effort.members = MEMBERS;
        }
        Attempt {
            request,
            whole_pilot: whole.case,
            plain: plain.case,
            planner: request.planner(self.plan),
            fresh: Draws::default(),
            batches: Vec::new(),
            psi_errors: Vec::new(),
            psi_members: usize::MAX,
        }
    }

    /// Runs those cases of the next batches that are wanted.
    fn run_controlled(
        &mut self,
        attempts: &mut [Attempt],
        round: usize,
        share: Share,
        is_wanted: impl Fn(&Case) -> bool + Clone + Send,
    ) -> Result<()> {
        let open: Vec<(usize, Batch)> = next_batches(attempts.iter().map(|attempt| &attempt.planner));
        let requests = Vec::from_iter(attempts.iter().map(|attempt| attempt.request));
        let cases = cases_of(&requests, &open).filter(is_wanted);
        self.runner.evaluate(&task_of_round(self.task, round), cases, share, |answer| {
            (self.notice)(&answer);
            attempts[answer.case.tag].take(answer);
        })
    }

    fn pays(&self, Attempt { request, plain, fresh, .. }: &Attempt) -> bool {
        3 * fresh.unserved.len() <= fresh.modes.len()
            && 2 * fresh.quiet >= fresh.modes.len()
            && self.costs(request).pay_over_draws(&fresh.members.all, request.draws, PSI_SHARE, plain.effort)
    }

    /// Gives up where any is in doubt, since that is a matter of the model and not of one draw.
    fn measure_psi(&mut self, attempts: &mut [Attempt]) -> Result<()> {
        let mut keys = std::collections::BTreeSet::new();
        for Attempt { request, fresh, .. } in attempts.iter() {
            keys.extend(fresh.modes.iter().flat_map(|&modes| self.keys(request, modes, PSI_SHARE)));
        }
        self.table.fill(self.plan, self.runner, keys)?;
        for attempt in attempts {
            if attempt
                .fresh
                .modes
                .iter()
                .any(|&modes| self.psi(self.keys(&attempt.request, modes, PSI_SHARE)).is_none())
            {
                attempt.give_up();
            }
        }
        Ok(())
    }

    fn run_again(&self, mut cases: Vec<Case>, round: usize, share: Share, sink: impl FnMut(Answer)) -> Result<()> {
        cases.sort_by_key(|case| case.draw);
        self.runner.evaluate(&task_of_round(self.task, round), cases.into_iter(), share, sink)
    }

    fn run_longer(&self, attempts: &mut [Attempt], round: usize, share: Share) -> Result<()> {
        let mut cases = Vec::new();
        for (tag, attempt) in attempts.iter_mut().enumerate() {
            let draws = std::mem::take(&mut attempt.fresh.too_brief);
            // They take the others' step, and so need a probe only if none of those has one.
            let probed = if attempt.fresh.differences.all.step.is_extrapolated() { 0 } else { PROBED_DRAWS };
            cases.extend(attempt.cases_again(tag, &draws, attempt.whole_pilot, probed));
        }
        self.run_again(cases, round, share, |answer| attempts[answer.case.tag].take(answer))
    }

    fn run_unserved(&self, attempts: &mut [Attempt], round: usize) -> Result<()> {
        let mut cases = Vec::new();
        for (tag, attempt) in attempts.iter().enumerate() {
            cases.extend(attempt.cases_again(tag, &attempt.fresh.unserved, attempt.plain, PROBED_DRAWS));
        }
        self.run_again(cases, round, self.share, |answer| attempts[answer.case.tag].fresh.plain.add(answer))
    }

    fn review_draws(&self, attempt: &mut Attempt) {
        if attempt.planner.next.is_none() {
            return;
        }
        let fresh = std::mem::take(&mut attempt.fresh);
        let psis = Vec::from_iter(
            fresh.modes.iter().filter_map(|&modes| self.psi(self.keys(&attempt.request, modes, PSI_SHARE))),
        );
        let Some(batch) = fresh.finish(&psis) else { return attempt.give_up() };
        let mut psi_errors = attempt.psi_errors.clone();
        psi_errors.extend(psis.iter().filter_map(|psi| psi.parts()));
        psi_errors.resize(attempt.psi_errors.len() + batch.draws.len(), Uncertainty::default());
        attempt.planner.of_psi = Some(Uncertainty::mean(&psi_errors));
        if attempt.planner.review(&batch.estimate) != BatchUse::IsDropped {
            attempt.psi_members = psis.iter().map(|psi| psi.started).fold(attempt.psi_members, usize::min);
            attempt.psi_errors = psi_errors;
            attempt.batches.push(batch);
        }
    }
}

impl Draws {
    /// `psis` has that of each draw that a control served. `None` if their members contradict the sums.
    fn finish(self, psis: &[&Estimate]) -> Option<PooledEstimate> {
        let (mut all, differences, plain) = (self.members.finish(), self.differences.finish(), self.plain.finish());
        for ((draw, difference), psi) in all.draws.iter_mut().zip(&differences.draws).zip(psis) {
            draw.lambda_max = Some(psi.value()? + difference.lambda_max?);
            draw.uncertainty = Some(psi.uncertainty()? + difference.uncertainty?);
            (draw.verdict, draw.estimator) = (Verdict::of(draw.lambda_max, draw.uncertainty), Estimator::Control);
        }
        let values = |draws: &PooledEstimate| Vec::from_iter(draws.draws.iter().filter_map(|draw| draw.lambda_max));
        let served = over_draws(&values(&all), &all.estimate, &differences.estimate, &Estimate::default());
        if !all.draws.is_empty() && served.is_some_and(|served| !agree(&all.estimate, &served)) {
            return None;
        }
        let values = [values(&all), values(&plain)].concat();
        all.estimate = over_draws(&values, &all.estimate, &differences.estimate, &plain.estimate)?;
        all.draws.extend(plain.draws);
        all.draws.sort_by_key(|draw| draw.draw);
        Some(all)
    }
}

fn conclude(attempt: Attempt) -> Option<PooledEstimate> {
    if attempt.batches.is_empty() {
        return None;
    }
    let pooled = PooledEstimate::of(attempt.batches);
    let estimate = with_the_error_of_psi(&pooled.estimate, Uncertainty::mean(&attempt.psi_errors))?;
    let is_served = pooled.draws.iter().any(|draw| draw.estimator == Estimator::Control);
    Some(PooledEstimate { estimate, psi_members: if is_served { attempt.psi_members } else { 0 }, ..pooled })
}
