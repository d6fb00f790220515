//! The exponent of one draw against a control mode: batches of members, until the sum meets the tolerance.

use super::{ControlResult, Controls, agree, is_in_doubt};
use crate::analysis::batches::{ExponentRequest, cases_of, next_batches, task_of_round};
use crate::analysis::pooled::{BatchResults, ControlMode, PooledEstimate};
use crate::error::Result;
use crate::run::{Answer, Candidate};
use crate::statistics::control::combined;
use crate::statistics::{BatchPlanner, BatchUse, Estimate, batches};
use crate::store::ControlModes;

/// Long enough for the orbit to reach its attractor and go round it some times.
const SHORT_PILOT: [f64; 2] = [0.25, 0.25];

/// One batch of a network with its control mode.
struct ControlledBatch {
    modes: ControlModes,
    members: PooledEstimate,
    difference: Estimate,
}

/// One exponent on its way.
struct Attempt {
    request: ExponentRequest,
    /// The same with the whole pilot, while a short one is being tried.
    whole_pilot: Option<ExponentRequest>,
    /// Of the tolerance. It is settled by the pilot.
    psi_share: f64,
    /// That of the difference. It has no next batch once the attempt is given up.
    planner: BatchPlanner,
    /// Empty if it was given up.
    batches: Vec<ControlledBatch>,
}

impl ControlledBatch {
    fn of(answer: Answer) -> Option<Self> {
        let ((modes, difference), mut members) = (answer.difference()?, BatchResults::default());
        members.add(answer);
        let (members, difference) = (members.finish(), difference.estimate());
        (!is_in_doubt(&members.estimate) && !is_in_doubt(&difference)).then_some(Self { modes, members, difference })
    }
}

impl Attempt {
    fn give_up(&mut self) {
        self.planner.next = None;
        self.batches.clear();
    }
}

impl Controls<'_> {
    pub(super) fn measure_one_draw(&mut self, requests: &[ExponentRequest]) -> Result<Vec<ControlResult>> {
        let begin = |plain: &ExponentRequest| {
            let whole = self.with_a_control(plain);
            let request = self.shortened(whole, SHORT_PILOT);
            Attempt {
                request,
                whole_pilot: (request.case != whole.case).then_some(whole),
                psi_share: self.costs(&request).usual_psi_share(),
                planner: request.planner(self.plan).of_a_difference(),
                batches: Vec::new(),
            }
        };
        let mut attempts = Vec::from_iter(requests.iter().map(begin));
        for round in 1.. {
            let open = next_batches(attempts.iter().map(|attempt| &attempt.planner));
            if open.is_empty() {
                break;
            }
            let (requests, mut fresh) = (Vec::from_iter(attempts.iter().map(|attempt| attempt.request)), Vec::new());
            self.runner.evaluate(
                &task_of_round(self.task, round),
                cases_of(&requests, &open),
                self.share,
                |answer| {
                    (self.notice)(&answer);
                    fresh.push((answer.case.tag, ControlledBatch::of(answer)));
                },
            )?;
            if self.share.ends_after_one_round() {
                return Ok(attempts.iter().map(|_| ControlResult::LeftToTheMerge).collect());
            }
            let (mut kept, mut keys) = (Vec::new(), Vec::new());
            for (tag, batch) in fresh {
                if let Some(batch) = self.judge(&mut attempts[tag], batch) {
                    keys.extend(self.keys(&attempts[tag].request, batch.modes, attempts[tag].psi_share));
                    kept.push((tag, batch));
                }
            }
            self.table.fill(self.plan, self.runner, keys)?;
            for (tag, batch) in kept {
                self.review(&mut attempts[tag], batch);
            }
        }
        Ok(attempts.into_iter().map(|attempt| ControlResult::of(self.conclude(attempt))).collect())
    }

    /// Passes a batch on, unless it ends the attempt, or makes it start again with a longer pilot or another mode.
    fn judge(&self, attempt: &mut Attempt, batch: Option<ControlledBatch>) -> Option<ControlledBatch> {
        let Some(batch) = batch else {
            attempt.give_up();
            return None;
        };
        if let Some(pilot) = attempt.batches.first() {
            if pilot.modes.nu == batch.modes.nu {
                return Some(batch);
            }
            attempt.give_up();
            return None;
        }
        let costs = self.costs(&attempt.request);
        if let Some(psi_share) = costs.fitting_psi_share(&batch.members.estimate, &batch.difference) {
            attempt.psi_share = psi_share;
            return Some(batch);
        }
        let pays = costs.pay(&batch.members.estimate, &batch.difference);
        match attempt.whole_pilot.take() {
            Some(whole) => attempt.request = whole,
            None if pays => return Some(batch),
            None if batch.modes.has_rival => attempt.request.case.control = Some(Candidate::Rival),
            None => {
                attempt.give_up();
                return None;
            }
        }
        attempt.planner = attempt.request.planner(self.plan).of_a_difference();
        None
    }

    fn review(&self, attempt: &mut Attempt, batch: ControlledBatch) {
        let Some(psi) = self.psi(self.keys(&attempt.request, batch.modes, attempt.psi_share)) else {
            return attempt.give_up();
        };
        attempt.planner.of_psi = psi.parts();
        if attempt.planner.review(&batch.difference) != BatchUse::IsDropped {
            attempt.batches.push(batch);
        }
        // Where two far modes take turns to lead, the difference is noisy and settles slowly, which no pilot shows.
        let Some((pilot, next)) = attempt.batches.first().zip(attempt.planner.next.as_ref()) else { return };
        let spent: f64 =
            attempt.batches.iter().map(|batch| batch.difference.started as f64 * batch.difference.time).sum();
        let work = spent + next.effort.members as f64 * next.effort.time;
        if !self.costs(&attempt.request).is_below_the_plain_mean(work, &pilot.members.estimate) {
            attempt.give_up();
        }
    }

    fn conclude(&self, attempt: Attempt) -> Option<PooledEstimate> {
        let modes = attempt.batches.first()?.modes;
        let psi = self.psi(self.keys(&attempt.request, modes, attempt.psi_share))?;
        let (members, differences): (Vec<_>, Vec<_>) =
            attempt.batches.into_iter().map(|batch| (batch.members, batch.difference)).unzip();
        let (plain, difference) = (PooledEstimate::of(members), batches::pool(&differences));
        let estimate = combined(&plain.estimate, &difference, psi)?;
        if !agree(&plain.estimate, &estimate) || !estimate.meets(attempt.request.tolerance) {
            return None;
        }
        let control = ControlMode {
            nu: modes.nu,
            psi: psi.value()?,
            psi_uncertainty: psi.uncertainty()?,
            psi_members: psi.started,
            difference: difference.value()?,
            difference_uncertainty: difference.uncertainty()?,
        };
        Some(plain.with_control(estimate, control))
    }
}
