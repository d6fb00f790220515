//! Λ_max = Ψ(ν) + mean(network − mode ν). `docs/method.md` derives it, under "The control mode".
//!
//! Ψ and the difference come from different members, so their sampling errors add in quadrature. Their biases add up.

use super::effort::Effort;
use super::estimate::{Estimate, Uncertainty, Weighted};
use super::summary::Moments;

fn both(own: Uncertainty, of_psi: Uncertainty) -> Uncertainty {
    Uncertainty {
        sampling: own.sampling.hypot(of_psi.sampling),
        time: own.time + of_psi.time,
        step: own.step + of_psi.step,
    }
}

/// `members` is the plain estimate of the network's own members, which gives all but the value and its bar.
pub fn combined(members: &Estimate, difference: &Estimate, psi: &Estimate) -> Option<Estimate> {
    let (own, of_psi) = (difference.parts()?, psi.parts()?);
    let weighted = Weighted {
        value: psi.value()? + difference.value()?,
        correction: members.correction(),
        stderr: psi.stderr()?.hypot(difference.stderr()?),
        parts: both(own, of_psi),
    };
    // Draws share their Ψ, so in a mean over draws all its error is a bias.
    let settling = Moments::one(difference.settling.mean + of_psi.sampling + of_psi.time);
    Some(Estimate {
        weighted: Some(weighted),
        drift: difference.drift,
        tail: difference.tail,
        settling,
        ..members.clone()
    })
}

/// The mean of some draws' `values`, with a bar that leaves out the error of Ψ. `members` and `differences` are of the
/// draws that had a control, and `plain` is of the others.
pub fn over_draws(values: &[f64], members: &Estimate, differences: &Estimate, plain: &Estimate) -> Option<Estimate> {
    let (draws, noisy) = (Moments::of(values.iter().copied()), differences.join(plain));
    let all = Estimate { members: members.members.join(plain.members), draws, ..noisy };
    let share = differences.draws.count as f64 / draws.count as f64;
    let mixed = |with: f64, without: f64| share * with + (1.0 - share) * without;
    let parts = Uncertainty { step: mixed(differences.step_bias(), plain.step_bias()), ..all.parts()? };
    let correction = mixed(members.correction(), plain.correction());
    Some(Estimate { weighted: Some(Weighted { value: draws.mean, correction, stderr: all.stderr()?, parts }), ..all })
}

/// The draws share the orbits of their Ψ, so `of_psi` is the mean of their bars, and no less.
pub fn with_the_error_of_psi(over_draws: &Estimate, of_psi: Uncertainty) -> Option<Estimate> {
    let weighted = Weighted {
        value: over_draws.value()?,
        correction: over_draws.correction(),
        stderr: over_draws.stderr()?.hypot(of_psi.sampling / 2.0),
        parts: both(over_draws.parts()?, of_psi),
    };
    Some(Estimate { weighted: Some(weighted), ..over_draws.clone() })
}

/// The bar that the difference may have, if all its parts shrink alike until both together meet the tolerance.
pub fn left_for_the_difference(own: Uncertainty, of_psi: Uncertainty, tolerance: f64) -> f64 {
    let (room, biases) = (tolerance - of_psi.time - of_psi.step, own.time + own.step);
    let excess = room * room - of_psi.sampling * of_psi.sampling;
    // It solves hypot(factor · sampling, that of Ψ) + factor · biases = room.
    let factor = excess / (room * biases + (own.sampling.powi(2) * excess + (biases * of_psi.sampling).powi(2)).sqrt());
    factor * own.total()
}

/// What decides whether a control pays. Work is counted in the network's members times their time.
#[derive(Debug, Clone, Copy)]
pub struct ControlCosts {
    pub tolerance: f64,
    /// The work of a lone mode for one of the network's, spread over the exponents that share its Ψ.
    pub of_a_mode: f64,
    /// Several exponents have each Ψ.
    pub is_shared: bool,
    /// The least that a search for attractors takes.
    pub least_work: f64,
}

/// A bar with its biases is about this many standard errors.
const REACH: f64 = 3.0;
/// The difference takes this share of the steps that the plain mean would.
const STEP_SAVING: f64 = 0.5;

/// Of the tolerance, for a Ψ that many share. They must all ask for the same.
const SHARED_PSI_SHARE: f64 = 0.55;
/// Those that one exponent may give its own Ψ. They are few, so that the steps of a search can still share.
const PSI_SHARES: [f64; 6] = [0.92, 0.85, 0.77, 0.7, 0.62, SHARED_PSI_SHARE];

impl ControlCosts {
    /// The largest share of the tolerance for Ψ with which this difference is already good enough, unless a
    /// better difference would come cheaper than so good a Ψ.
    pub fn fitting_psi_share(self, members: &Estimate, difference: &Estimate) -> Option<f64> {
        /// A better difference takes about so many times the work of its pilot.
        const GROWTH: f64 = 8.0;
        let own = difference.parts()?;
        let fits = |share: &f64| {
            // About a quarter of its bar is for biases, which do not add in quadrature.
            let bar = share * self.tolerance;
            both(own, Uncertainty { sampling: 0.75 * bar, time: 0.25 * bar, step: 0.0 }).total() <= self.tolerance
        };
        if self.is_shared {
            return Some(SHARED_PSI_SHARE).filter(fits);
        }
        let share = PSI_SHARES.into_iter().find(fits)?;
        let more_for_psi = self.work_needed(members, share) - self.work_needed(members, self.usual_psi_share());
        (self.of_a_mode * more_for_psi < GROWTH * difference.started as f64 * difference.time).then_some(share)
    }

    /// That for a difference which needs more batches anyway. A Ψ that comes cheap is worth knowing better.
    pub fn usual_psi_share(self) -> f64 {
        if self.is_shared {
            return SHARED_PSI_SHARE;
        }
        if self.of_a_mode < 0.05 { 0.7 } else { 0.85 }
    }

    /// Before anything has run. `plain` is the first effort without a control.
    pub fn may_pay(self, draws: usize, plain: Effort) -> bool {
        if draws == 1 { self.of_a_mode < 0.5 } else { self.is_cheap(self.least_work, plain) }
    }

    /// Whether so much work on each Ψ is little beside that on a draw without a control.
    fn is_cheap(self, work_on_psi: f64, plain: Effort) -> bool {
        self.of_a_mode * work_on_psi < 0.5 * plain.members as f64 * plain.time
    }

    /// From the members of the first draws, out of those that were asked for.
    pub fn pay_over_draws(self, members: &Estimate, draws: usize, psi_share: f64, plain: Effort) -> bool {
        let Some((within, between)) = members.within_variance().zip(members.between_variance()) else { return false };
        let needed_draws = (between * (REACH / self.tolerance).powi(2)).max(draws as f64);
        let work_on_psi = within * members.time * (REACH / (psi_share * self.tolerance)).powi(2);
        self.is_cheap(work_on_psi.max(self.least_work) * draws as f64 / needed_draws, plain)
    }

    /// What would bring the bar of a pilot to a share of the tolerance.
    fn work_needed(self, pilot: &Estimate, share: f64) -> f64 {
        let stderr = pilot.stderr().unwrap_or(f64::INFINITY);
        pilot.started as f64 * pilot.time * (REACH * stderr / (share * self.tolerance)).powi(2)
    }

    /// From the pilot's estimates of the network and of the difference.
    pub fn pay(self, members: &Estimate, difference: &Estimate) -> bool {
        let psi_share = self.usual_psi_share();
        let of_psi = self.of_a_mode * self.work_needed(members, psi_share).max(self.least_work);
        let own_share = (1.0 - psi_share * psi_share).sqrt();
        self.is_below_the_plain_mean(self.work_needed(difference, own_share) + of_psi / STEP_SAVING, members)
    }

    /// Whether so much work on the difference is less than the plain mean would take, by the pilot of the network.
    pub fn is_below_the_plain_mean(self, work: f64, members: &Estimate) -> bool {
        STEP_SAVING * work < self.work_needed(members, 1.0).max(self.least_work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn what_is_left_for_the_difference_just_fills_the_tolerance(
            own in [1e-3..9.0, 0.0..9.0, 0.0..9.0],
            of_psi in [0.0..0.6, 0.0..0.15, 0.0..0.15],
        ) {
            let [own, of_psi] = [own, of_psi].map(|[sampling, time, step]| Uncertainty { sampling, time, step });
            let factor = left_for_the_difference(own, of_psi, 1.0) / own.total();
            let biases = factor * (own.time + own.step) + of_psi.time + of_psi.step;
            prop_assert!(((factor * own.sampling).hypot(of_psi.sampling) + biases - 1.0).abs() < 1e-12);
        }
    }
}
