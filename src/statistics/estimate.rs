//! From the growth of members to Λ_max with an uncertainty that holds.
//!
//! The uncertainty is the sum of three parts: the sampling error, the bias of a finite time, and
//! the bias of the step. With thousands of members the last two are what is left.

use super::intervals::{Verdict, half_width};
use super::summary::Moments;

/// A transient of 1/T leaves half the drift between the halves as bias, one of 1/√T 1.2 times it.
const DRIFT_TO_BIAS: f64 = 1.25;
/// At first order, halving the step removes half its bias; at second order, more.
const HALVING_TO_BIAS: f64 = 2.0;

/// One grid point, over any number of draws.
#[derive(Debug, Clone, Default)]
pub struct Estimate {
    /// Of all living members.
    pub members: Moments,
    /// Of the means of the draws.
    pub draws: Moments,
    /// Squared deviations from the draws' own means.
    pub within: f64,
    pub started: usize,
    pub resting: usize,
    pub dt: f64,
    pub time: f64,
    /// Second half minus first half, and last quarter minus the whole, over the draws.
    pub drift: Moments,
    pub tail: Moments,
    /// See [`settling`].
    pub settling: f64,
    /// The change of Λ_max when the step is halved.
    pub halving: Moments,
}

pub struct Uncertainty {
    pub sampling: f64,
    pub time: f64,
    pub step: f64,
}

impl Uncertainty {
    pub fn total(&self) -> f64 {
        self.sampling + self.time + self.step
    }
}

/// The allowance for a transient shorter than the model's. While η lines up and the orbit finds its
/// attractor, the growth rate is off by up to about 1/t, and not steadily enough for a drift to show it.
pub fn settling(transient: f64, time: f64, model_transient: f64, model_step: f64) -> f64 {
    let missing = if transient < model_transient { 1.0 - transient / model_transient } else { 0.0 };
    missing * (time / (transient + 100.0 * model_step)).ln_1p() / time
}

impl Estimate {
    /// Of one draw, from its members' exponents and their mean growth as (time, ln |η|). The last
    /// three marks are at half, three quarters and all of the run.
    pub fn of_draw(members: Moments, growth: &[(f64, f64)]) -> Self {
        let mut estimate = Self { members, within: members.squares, ..Self::default() };
        if let [.., half, late, end] = *growth {
            let since = |(time, growth): (f64, f64)| (end.1 - growth) / (end.0 - time);
            estimate.draws = Moments::one(members.mean);
            estimate.drift = Moments::one(since(half) - half.1 / half.0);
            estimate.tail = Moments::one(since(late) - members.mean);
        }
        estimate
    }

    pub fn join(&self, other: &Self) -> Self {
        Self {
            members: self.members.join(other.members),
            draws: self.draws.join(other.draws),
            within: self.within + other.within,
            started: self.started + other.started,
            resting: self.resting + other.resting,
            dt: self.dt.max(other.dt),
            time: self.time.max(other.time),
            drift: self.drift.join(other.drift),
            tail: self.tail.join(other.tail),
            settling: self.settling.max(other.settling),
            halving: self.halving.join(other.halving),
        }
    }

    /// The independent units: draws where there are several, else members.
    pub fn sample(&self) -> &Moments {
        if self.draws.count > 1 { &self.draws } else { &self.members }
    }

    pub fn value(&self) -> Option<f64> {
        (self.members.count > 0).then_some(self.sample().mean)
    }

    pub fn diverged(&self) -> usize {
        self.started - self.members.count
    }

    pub fn step_bias(&self) -> f64 {
        // Tables and frames are rounded to f32, which can err by this much in every step.
        let rounding = 2e-7 / self.dt;
        HALVING_TO_BIAS * (self.halving.mean.abs() + self.halving.stderr().unwrap_or(0.0)) + rounding
    }

    pub fn parts(&self) -> Option<Uncertainty> {
        let time = self.settling.max(DRIFT_TO_BIAS * self.drift.mean.abs().max(self.tail.mean.abs()));
        half_width(self.sample()).map(|sampling| Uncertainty { sampling, time, step: self.step_bias() })
    }

    /// `None` where too few members are left to speak for the ensemble.
    pub fn uncertainty(&self) -> Option<f64> {
        self.parts().filter(|_| 2 * self.diverged() <= self.started).map(|parts| parts.total())
    }

    pub fn meets(&self, tolerance: Option<f64>) -> bool {
        tolerance.is_none_or(|tolerance| self.uncertainty().is_some_and(|uncertainty| uncertainty <= tolerance))
    }

    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.value(), self.uncertainty())
    }

    /// The part that most needs lowering. Noise alone makes a drift about as large as the sampling error.
    pub fn remedy(&self) -> Option<Remedy> {
        let parts = self.parts()?;
        let drift_noise =
            if self.draws.count > 1 { half_width(&self.drift).unwrap_or(0.0) } else { 2.0 * parts.sampling };
        Some(if parts.step > parts.sampling.max(parts.time) {
            Remedy::Step
        } else if self.settling > parts.sampling || parts.time > parts.sampling.max(DRIFT_TO_BIAS * drift_noise) {
            Remedy::Time
        } else if self.draws.count > 1
            && self.between_variance().is_some_and(|between| 2.0 * between > self.draws.variance().unwrap_or(0.0))
        {
            Remedy::Draws
        } else {
            Remedy::Members
        })
    }

    pub fn within_variance(&self) -> Option<f64> {
        (self.members.count > self.draws.count).then(|| self.within / (self.members.count - self.draws.count) as f64)
    }

    /// The variance of the draws' true exponents: that of their means, less what members' noise adds.
    pub fn between_variance(&self) -> Option<f64> {
        let noise = self.within_variance()? * self.draws.count as f64 / self.members.count as f64;
        Some((self.draws.variance()? - noise).max(0.0))
    }
}

/// What to raise, or for the step to lower.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    Members,
    Draws,
    Time,
    Step,
}
