//! From runs at three steps to the exponent at none, and what is then left of the step's error.

use super::intervals::half_width;
use super::summary::Moments;
use serde::{Deserialize, Serialize};

/// What a probe finds, over its members or over draws. Output folders store these.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Limit {
    /// What takes the exponent to a step of zero, if the error is of second order from the finer step on.
    pub correction: Moments,
    /// How much more the last halving moved it than second order lets the first refinement foretell.
    pub misfit: Moments,
}

impl Limit {
    /// From each member's rates at a step, at one `factor` times finer, and at half of that.
    pub fn of(members: impl Iterator<Item = [f64; 3]>, factor: f64) -> Self {
        let of_member = |[coarse, fine, finest]: [f64; 3]| Self {
            correction: Moments::one(finest - coarse + (finest - fine) / 3.0),
            misfit: Moments::one(finest - fine - (fine - coarse) * 0.75 / (factor * factor - 1.0)),
        };
        members.map(of_member).fold(Self::default(), Self::join)
    }

    /// The same without the eighth of the members that is farthest from the median. Where η comes near a direction
    /// that shrinks fast, the least change moves ln |η| far, to either side. One such member would drown the others.
    pub fn trimmed(mut members: Vec<[f64; 3]>, factor: f64) -> Self {
        let change = |[coarse, _, finest]: &[f64; 3]| finest - coarse;
        members.sort_by(|a, b| change(a).total_cmp(&change(b)));
        let median = members.get(members.len() / 2).map_or(0.0, change);
        let distance = |rates: &[f64; 3]| (change(rates) - median).abs().max((rates[2] - rates[1]).abs());
        members.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        members.truncate(members.len() - members.len() / 8);
        Self::of(members.into_iter(), factor)
    }

    fn join(self, other: Self) -> Self {
        Self { correction: self.correction.join(other.correction), misfit: self.misfit.join(other.misfit) }
    }

    fn as_one(self) -> Self {
        let one = |all: Moments| if all.count > 0 { Moments::one(all.mean) } else { all };
        Self { correction: one(self.correction), misfit: one(self.misfit) }
    }
}

/// All that is known of the error that the step makes at one grid point.
#[derive(Debug, Clone, Copy, Default)]
pub struct StepError {
    /// The change at the finer step. The first release measured no more.
    halving: Moments,
    over_members: Limit,
    over_draws: Limit,
    /// The run is taken as it is, and the correction is only allowed for.
    is_withheld: bool,
    /// The probe keeps to one orbit, so it cannot see the attractor itself shift.
    orbit: f64,
    rounding: f64,
}

impl StepError {
    /// `orbit_error` is the orbit's relative error in a unit of time.
    pub fn new(dt: f64, halving: Moments, limit: Limit, orbit_error: f64, is_withheld: bool) -> Self {
        /// How far an exponent moves for each unit of that. Rössler's, the touchiest built-in model, moves by 15.
        const SENSITIVITY: f64 = 20.0;
        // Rounding can swallow a change of 6e-8 in every step, and the probe's finest takes four for one.
        let (orbit, rounding) = (SENSITIVITY * orbit_error, 2e-7 / dt);
        Self { halving, over_members: limit, over_draws: limit.as_one(), is_withheld, orbit, rounding }
    }

    /// A map has no step. But where its slope is zero, rounding its value by δ moves the exponent by about √δ.
    pub fn of_a_map() -> Self {
        Self { rounding: 4e-4, ..Self::default() }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            halving: self.halving.join(other.halving),
            over_members: self.over_members.join(other.over_members),
            over_draws: self.over_draws.join(other.over_draws),
            is_withheld: self.is_withheld || other.is_withheld,
            orbit: self.orbit.max(other.orbit),
            // It goes with the largest step, as the first release had it.
            rounding: if self.rounding == 0.0 { other.rounding } else { self.rounding.min(other.rounding) },
        }
    }

    fn sample(&self) -> &Limit {
        if self.over_draws.correction.count > 1 { &self.over_draws } else { &self.over_members }
    }

    pub fn is_extrapolated(&self) -> bool {
        self.sample().correction.count > 0 && !self.is_withheld
    }

    pub fn correction(&self) -> f64 {
        if self.is_withheld { 0.0 } else { self.sample().correction.mean }
    }

    /// How far the correction of a single draw or group may be from the common one.
    pub fn scatter(&self) -> f64 {
        let Moments { min, mean, max, .. } = self.sample().correction;
        (max - mean).max(mean - min)
    }

    fn measured(&self) -> f64 {
        let Limit { correction, misfit } = self.sample();
        if correction.count == 0 {
            // At first order, halving the step removes half its bias; at second order, more.
            return 2.0 * (self.halving.mean.abs() + self.halving.stderr().unwrap_or(0.0));
        }
        // An error of first order leaves 4/3 of the misfit, and one of fourth order a quarter at most.
        let order = misfit.mean.abs() * if misfit.mean * correction.mean > 0.0 { 2.0 } else { 0.5 };
        let noise = half_width(correction).unwrap_or(correction.mean.abs());
        order + noise + (correction.mean - self.correction()).abs()
    }

    pub fn allowance(&self) -> f64 {
        self.measured() + self.orbit + self.rounding
    }

    pub fn is_mostly_rounding(&self) -> bool {
        2.0 * self.rounding > self.allowance()
    }

    /// How many times as large to expect that at a step `ratio` times as long.
    pub fn growth_at(&self, ratio: f64) -> f64 {
        let order = if ratio > 1.0 { 2.5 } else { 1.5 };
        (self.measured() * ratio.powf(order) + self.orbit * ratio.powi(4) + self.rounding / ratio) / self.allowance()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trimmed_limit_is_that_of_the_members_without_their_outlier() {
        let of_second_order = |bias: f64| [1.0 + bias, 1.0 + bias / 4.0, 1.0 + bias / 16.0];
        let mut members = vec![of_second_order(1e-3); 15];
        members.push([1.0, 1.3, 0.9]);
        let limit = Limit::trimmed(members.clone(), 2.0);
        assert!((limit.correction.mean + 1e-3).abs() < 1e-12 && limit.misfit.mean.abs() < 1e-12);
        assert!(Limit::of(members.into_iter(), 2.0).correction.mean < -1e-2);
    }
}
