//! From the records of members to Λ_max with an uncertainty that holds.
//!
//! The uncertainty is the sum of three parts: the sampling error, the bias of a finite time, and
//! the bias of the step. With thousands of members the last two are what is left.

use super::Verdict;
use super::run::{CaseResult, Effort, Record};
use super::statistics::half_width;
use crate::engine::Moments;
use crate::model::ModelInfo;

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
    drift: Moments,
    tail: Moments,
    /// See [`settling`].
    settling: f64,
    /// The change of Λ_max when the step is halved.
    halving: Moments,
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

/// The mean growth at each mark, as (time, growth), over the units of one case.
pub fn growth_curve(units: &[Record]) -> Vec<(f64, f64)> {
    let living: usize = units.iter().map(|unit| unit.rate.count).sum();
    let at = |(mark, &time): (usize, &f64)| {
        (time, units.iter().map(|unit| unit.growth[mark] * unit.rate.count as f64).sum::<f64>() / living as f64)
    };
    units.iter().take(usize::from(living > 0)).flat_map(|first| first.times.iter().enumerate()).map(at).collect()
}

/// The allowance for a transient shorter than the model's. While η lines up and the orbit finds its
/// attractor, the growth rate is off by up to about 1/t, and not steadily enough for a drift to show it.
fn settling(transient: f64, time: f64, model: &ModelInfo) -> f64 {
    let missing = if transient < model.transient { 1.0 - transient / model.transient } else { 0.0 };
    missing * (time / (transient + 100.0 * model.step)).ln_1p() / time
}

impl Estimate {
    pub fn of(case: &CaseResult, model: &ModelInfo) -> Self {
        let members = case.units.iter().map(|unit| unit.rate).fold(Moments::default(), Moments::join);
        let mut estimate = Self {
            members,
            within: members.squares,
            started: case.case.effort.members,
            resting: case.units.iter().map(|unit| unit.resting).sum(),
            dt: case.units[0].dt,
            time: case.units[0].times.last().copied().unwrap_or_default(),
            halving: case.probe.as_ref().map_or_else(Moments::default, |probe| probe.rate),
            ..Self::default()
        };
        if let [.., half, late, end] = growth_curve(&case.units)[..] {
            let since = |(time, growth): (f64, f64)| (end.1 - growth) / (end.0 - time);
            estimate.draws = Moments::one(members.mean);
            estimate.drift = Moments::one(since(half) - half.1 / half.0);
            estimate.settling = settling(case.case.effort.transient, end.0, model);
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

    /// Trouble with the orbits themselves.
    pub fn orbit_troubles(&self) -> Vec<String> {
        let mut troubles = Vec::new();
        if self.diverged() > 0 {
            troubles.push(format!(
                "{} of {} members diverged and were left out. Check the model's parameters and initial region, or lower --dt",
                self.diverged(),
                self.started
            ));
        }
        if self.resting > 0 {
            troubles.push(format!(
                "the orbit fell onto a fixed point in {} of {} members, so the result describes an equilibrium, not \
                 oscillators. Check the model's parameters",
                self.resting, self.members.count
            ));
        }
        troubles
    }

    /// Why the value should be doubted, each with its remedy.
    pub fn troubles(&self, model_time: f64) -> Vec<String> {
        /// A bias beyond this share of the value, or of 50 over the model's usual time, is worth a word.
        const NOTABLE: f64 = 0.1;
        let mut troubles = self.orbit_troubles();
        let (Some(value), Some(parts), Some(remedy)) = (self.value(), self.parts(), self.remedy()) else {
            troubles.extend((self.members.count == 1).then(|| "one member gives no error bar. Raise --members".into()));
            return troubles;
        };
        let notable = NOTABLE * value.abs().max(50.0 / model_time);
        if self.verdict() == Verdict::Undecided && self.uncertainty().is_some() {
            troubles.push(format!("zero lies within the uncertainty. To narrow it, {}", remedy.advice()));
        } else if remedy == Remedy::Time && parts.time > notable {
            troubles.push(format!("the run is too short to have settled. To mend that, {}", remedy.advice()));
        } else if parts.step > notable {
            troubles.push(format!(
                "the step is coarse: halving it moves the result. To mend that, {}",
                Remedy::Step.advice()
            ));
        }
        troubles
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remedy {
    Members,
    Draws,
    Time,
    Step,
}

impl Remedy {
    pub fn advice(self) -> &'static str {
        match self {
            Self::Members => "raise --members or --time",
            Self::Draws => "raise --draws",
            Self::Time => "raise --time and --transient",
            Self::Step => "lower --dt",
        }
    }
}

/// The effort at a grid point while `--tolerance` raises it.
#[derive(Debug, Clone, Copy)]
pub struct Striving {
    pub effort: Effort,
    pub draws: usize,
    /// The work, as a multiple of the first round's.
    growth: f64,
    pub is_done: bool,
}

impl Striving {
    /// `--tolerance` stops at this multiple of the first round's work.
    pub const CAP: f64 = 256.0;

    pub fn new(effort: Effort, draws: usize) -> Self {
        Self { effort, draws, growth: 1.0, is_done: false }
    }

    /// Raises whatever limits the estimate, or marks the point as done.
    pub fn review(&mut self, estimate: &Estimate, tolerance: Option<f64>) {
        let is_met = tolerance
            .is_none_or(|tolerance| estimate.uncertainty().is_some_and(|uncertainty| uncertainty <= tolerance));
        let remedy = estimate.remedy().unwrap_or(Remedy::Members);
        let factor = if remedy == Remedy::Step { 2.0 } else { 4.0 };
        self.is_done = is_met || 2 * estimate.diverged() > estimate.started || self.growth * factor > Self::CAP;
        if self.is_done {
            return;
        }
        self.growth *= factor;
        let effort = &mut self.effort;
        match remedy {
            Remedy::Members if 4 * effort.members <= crate::limits::MEMBERS => effort.members *= 4,
            Remedy::Draws => self.draws *= 4,
            Remedy::Step => effort.halvings += 1,
            Remedy::Time | Remedy::Members => {
                (effort.time, effort.transient) = (4.0 * effort.time, (4.0 * effort.transient).max(effort.time))
            }
        }
    }

    pub fn shortfall(estimate: &Estimate, tolerance: Option<f64>) -> Option<String> {
        let missed =
            tolerance.is_some_and(|tolerance| estimate.uncertainty().is_none_or(|uncertainty| uncertainty > tolerance));
        let advice = estimate.remedy().filter(|_| missed)?.advice();
        Some(format!(
            "--tolerance was not met within the cap of {} times the first round's work. To go on, {advice}",
            Self::CAP
        ))
    }
}
