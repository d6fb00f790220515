//! From the growth of members to Λ_max with an uncertainty that holds.
//!
//! The uncertainty is the sum of three parts: the sampling error, the bias of a finite time, and
//! the bias of the step. What is known of a bias is taken out of the value, and the rest allowed for.

use super::biases::{Cautions, doubtful_bias};
use super::edition::Edition;
use super::effort::Remedy;
use super::extrapolation::StepError;
use super::first_edition;
use super::intervals::{Verdict, half_width};
use super::summary::Moments;
use serde::Serialize;

/// A transient of 1/T leaves half the drift between the halves as bias, one of 1/√T 1.2 times it.
const DRIFT_TO_BIAS: f64 = 1.25;

/// One grid point, over any number of draws.
#[derive(Debug, Clone, Default)]
pub struct Estimate {
    /// Of all living members.
    pub members: Moments,
    /// Of those in each draw's least stable group.
    pub followed: Moments,
    /// Highest first, over the draws whose members fell into several.
    pub groups: Vec<Moments>,
    /// The least distance between two groups.
    pub gap: f64,
    /// Of the means of the draws.
    pub draws: Moments,
    /// Of what leaving out the first half of the run did to them.
    pub time_correction: Moments,
    /// Squared deviations from the draws' own means.
    pub within: f64,
    pub started: usize,
    pub resting: usize,
    pub dt: f64,
    pub time: f64,
    /// Second half minus first half, and last quarter minus the whole, over the draws.
    pub drift: Moments,
    pub tail: Moments,
    /// The half-width of the drift of one draw.
    pub drift_noise: f64,
    /// The least allowance for the finite time, over the draws.
    pub settling: Moments,
    pub step: StepError,
    /// The half-width and the variance that a random order or history gives one draw, over the draws.
    pub sequence: [Moments; 2],
    pub cautions: Cautions,
    /// The earliest among its records.
    pub edition: Edition,
    /// Set where batches of unlike effort were joined, since they do not count alike.
    pub weighted: Option<Weighted>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Weighted {
    pub value: f64,
    pub correction: f64,
    pub stderr: f64,
    pub parts: Uncertainty,
}

/// Members with an exponent of their own, as on one of several attractors.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Group {
    /// The mean over its members.
    pub lambda_max: f64,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
    /// How many members it has.
    pub members: usize,
    /// Its share of the members in all groups.
    pub share: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Uncertainty {
    pub sampling: f64,
    pub time: f64,
    pub step: f64,
}

impl Uncertainty {
    pub fn total(&self) -> f64 {
        self.sampling + self.time + self.step
    }

    /// That of a mean of terms whose errors may all be alike.
    pub fn mean(terms: &[Self]) -> Self {
        let mean = |part: fn(&Self) -> f64| terms.iter().map(part).sum::<f64>() / terms.len() as f64;
        Self { sampling: mean(|term| term.sampling), time: mean(|term| term.time), step: mean(|term| term.step) }
    }
}

impl Estimate {
    /// Of one draw, from its members' exponents and their mean growth as (time, ln |η|). The last
    /// three measurements are at half, three quarters and all of the run.
    pub fn of_draw(members: Moments, growth: &[(f64, f64)]) -> Self {
        let mut estimate = Self { members, followed: members, within: members.squares, ..Self::default() };
        if let [.., half, late, end] = *growth {
            let since = |(time, growth): (f64, f64)| (end.1 - growth) / (end.0 - time);
            estimate.draws = Moments::one(members.mean);
            estimate.time_correction = Moments::one(0.0);
            estimate.drift = Moments::one(since(half) - half.1 / half.0);
            estimate.tail = Moments::one(since(late) - members.mean);
        }
        estimate
    }

    /// A mean over attractors is no exponent, so the least stable group stands for the draw.
    pub fn with_groups(self, groups: Vec<Moments>, gap: f64) -> Self {
        let [followed, _, ..] = groups[..] else { return Self { gap, ..self } };
        Self { groups, gap, ..self.following(followed) }
    }

    fn following(self, followed: Moments) -> Self {
        Self { followed, draws: Moments::one(followed.mean), within: followed.squares, ..self }
    }

    /// Richardson's extrapolation in 1/T, which comes to counting the first half as transient.
    pub fn by_second_half(self, second_half: Moments, late_drift: Moments) -> Self {
        Self {
            time_correction: Moments::one(second_half.mean - self.members.mean),
            drift: Moments::one(late_drift.mean),
            tail: Moments::one(late_drift.mean / 2.0),
            drift_noise: half_width(&late_drift).unwrap_or(0.0),
            ..self.following(second_half)
        }
    }

    /// From the rates of the time blocks of a random order.
    pub fn with_time_blocks(self, time_blocks: Moments) -> Self {
        let noise = half_width(&time_blocks).zip(time_blocks.stderr()).map(|(reach, stderr)| [reach, stderr * stderr]);
        Self { sequence: noise.map_or_else(Default::default, |noise| noise.map(Moments::one)), ..self }
    }

    pub fn join(&self, other: &Self) -> Self {
        let group = |rank: usize| [self, other].map(|one| one.groups.get(rank).copied().unwrap_or_default());
        Self {
            members: self.members.join(other.members),
            followed: self.followed.join(other.followed),
            groups: (0..self.groups.len().max(other.groups.len())).map(group).map(|[a, b]| a.join(b)).collect(),
            gap: self.gap.max(other.gap),
            draws: self.draws.join(other.draws),
            time_correction: self.time_correction.join(other.time_correction),
            within: self.within + other.within,
            started: self.started + other.started,
            resting: self.resting + other.resting,
            dt: self.dt.max(other.dt),
            time: self.time.max(other.time),
            drift: self.drift.join(other.drift),
            tail: self.tail.join(other.tail),
            drift_noise: self.drift_noise.max(other.drift_noise),
            settling: self.settling.join(other.settling),
            step: self.step.join(other.step),
            sequence: [0, 1].map(|at| self.sequence[at].join(other.sequence[at])),
            cautions: self.cautions.join(other.cautions),
            edition: self.edition.min(other.edition),
            weighted: None,
        }
    }

    /// The independent units: draws where there are several, else members.
    pub fn sample(&self) -> &Moments {
        if self.draws.count > 1 { &self.draws } else { &self.followed }
    }

    pub fn value(&self) -> Option<f64> {
        let plain = || self.sample().mean + self.step.correction();
        (self.members.count > 0).then(|| self.weighted.map_or_else(plain, |weighted| weighted.value))
    }

    pub fn stderr(&self) -> Option<f64> {
        let of_histories =
            if self.cautions.has_histories && self.draws.count == 1 { self.sequence[1].mean.sqrt() } else { 0.0 };
        self.weighted.map_or_else(|| Some(self.sample().stderr()?.max(of_histories)), |weighted| Some(weighted.stderr))
    }

    /// What extrapolation added to the mean of the members.
    pub fn correction(&self) -> f64 {
        self.weighted.map_or(self.time_correction.mean + self.step.correction(), |weighted| weighted.correction)
    }

    pub fn diverged(&self) -> usize {
        self.started - self.members.count
    }

    pub fn step_bias(&self) -> f64 {
        self.step.allowance() + if self.groups.is_empty() { 0.0 } else { self.step.scatter() }
    }

    /// Between draws, the noise of their sequences shows by itself.
    fn sequence_noise(&self) -> f64 {
        if self.draws.count == 1 { self.sequence[0].mean } else { 0.0 }
    }

    /// That which more members would not lessen. They would bring new histories, but the same random order.
    pub fn shared_noise(&self) -> f64 {
        if self.cautions.has_histories { 0.0 } else { self.sequence_noise() }
    }

    fn largest_drift(&self) -> f64 {
        self.drift.mean.abs().max(self.tail.mean.abs())
    }

    /// The bias of the finite time, as far as it stands out from the noise.
    pub fn evident_time_bias(&self) -> f64 {
        let noise = half_width(&self.drift).unwrap_or(self.drift_noise);
        self.settling.mean.max(DRIFT_TO_BIAS * (self.largest_drift() - noise))
    }

    pub fn parts(&self) -> Option<Uncertainty> {
        if let Some(weighted) = self.weighted {
            return Some(weighted.parts);
        }
        let sampling = half_width(self.sample())?.max(self.sequence_noise());
        let time = if self.edition == Edition::First {
            first_edition::time_bias(&self.settling, self.largest_drift())
        } else {
            self.evident_time_bias().max(doubtful_bias(self.largest_drift(), sampling))
        };
        Some(Uncertainty { sampling, time, step: self.step_bias() })
    }

    /// No more members, time or steps would give a bar that holds.
    pub fn is_hopeless(&self) -> bool {
        let is_mere_bound = self.cautions.is_upper_bound() && self.sample().mean > 0.0;
        2 * self.diverged() > self.started || self.cautions.needed_step.is_some() || is_mere_bound
    }

    pub fn uncertainty(&self) -> Option<f64> {
        self.parts().filter(|_| !self.is_hopeless()).map(|parts| parts.total())
    }

    /// Empty unless there are several.
    pub fn groups(&self) -> Vec<Group> {
        let biases = self.parts().filter(|_| !self.is_hopeless()).map(|parts| parts.time + parts.step);
        let all: usize = self.groups.iter().map(|group| group.count).sum();
        let describe = |group: &Moments| {
            let uncertainty = half_width(group).zip(biases).map(|(sampling, biases)| sampling + biases);
            let (lambda_max, members) = (group.mean + self.step.correction(), group.count);
            let verdict = Verdict::of(Some(lambda_max), uncertainty);
            Group { lambda_max, uncertainty, verdict, members, share: members as f64 / all as f64 }
        };
        let mut groups: Vec<Group> = self.groups.iter().map(describe).collect();
        if let (Some(first), Some(weighted), 1) = (groups.first_mut(), self.weighted, self.draws.count) {
            (first.lambda_max, first.uncertainty) = (weighted.value, self.uncertainty());
            first.verdict = Verdict::of(self.value(), self.uncertainty());
        }
        groups
    }

    pub fn meets(&self, tolerance: Option<f64>) -> bool {
        tolerance.is_none_or(|tolerance| self.uncertainty().is_some_and(|uncertainty| uncertainty <= tolerance))
    }

    pub fn verdict(&self) -> Verdict {
        match Verdict::of(self.value(), self.uncertainty()) {
            Verdict::Unstable if self.groups().iter().any(|group| group.verdict == Verdict::Stable) => Verdict::Mixed,
            verdict => verdict,
        }
    }

    /// The part that most needs lowering. Noise alone makes a drift about as large as the sampling error.
    pub fn remedy(&self) -> Option<Remedy> {
        let parts = self.parts()?;
        let drift_noise =
            if self.draws.count > 1 { half_width(&self.drift).unwrap_or(0.0) } else { 2.0 * parts.sampling };
        Some(if parts.step > parts.sampling.max(parts.time) {
            if self.step.is_mostly_rounding() && self.edition > Edition::First {
                Remedy::LongerStep
            } else {
                Remedy::Step
            }
        } else if self.settling.mean > parts.sampling || parts.time > parts.sampling.max(DRIFT_TO_BIAS * drift_noise) {
            Remedy::Time
        } else if !self.cautions.has_histories && self.sequence[1].mean > 2.0 * self.noise_of_members().unwrap_or(0.0)
            || self.draws.count > 1
                && self.between_variance().is_some_and(|between| 2.0 * between > self.draws.variance().unwrap_or(0.0))
        {
            Remedy::Draws
        } else {
            Remedy::Members
        })
    }

    pub fn within_variance(&self) -> Option<f64> {
        (self.followed.count > self.draws.count).then(|| self.within / (self.followed.count - self.draws.count) as f64)
    }

    /// The variance that it gives the mean of one draw.
    fn noise_of_members(&self) -> Option<f64> {
        Some(self.within_variance()? * self.draws.count as f64 / self.followed.count as f64)
    }

    /// The variance of the draws' true exponents: that of their means, less the noise of members and of a random order.
    pub fn between_variance(&self) -> Option<f64> {
        let noise = self.noise_of_members()?.max(self.sequence[1].mean);
        Some((self.draws.variance()? - noise).max(0.0))
    }
}
