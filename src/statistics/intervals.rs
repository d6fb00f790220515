//! Intervals at the 95% level, the verdicts that they allow, and quantiles.

use super::summary::Moments;
use crate::choice::choice;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::LazyLock;

const Z: f64 = 1.959_963_984_540_054;

fn student(freedom: usize) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (1..=30)
            .flat_map(|freedom| StudentsT::new(0.0, 1.0, f64::from(freedom)))
            .map(|t| t.inverse_cdf(0.975))
            .collect()
    });
    // Past the table, the first term of the Cornish–Fisher series is good to 0.2%.
    TABLE.get(freedom - 1).copied().unwrap_or(Z + (Z.powi(3) + Z) / (4 * freedom) as f64)
}

/// The half-width of the interval of a mean; `None` for fewer than two values.
pub fn half_width(sample: &Moments) -> Option<f64> {
    sample.stderr().map(|stderr| stderr * student(sample.count - 1))
}

/// Wilson's score interval of a share seen in `trials` trials.
pub fn wilson(share: f64, trials: f64) -> [f64; 2] {
    let pull = Z * Z / trials;
    let (centre, reach) = (share + pull / 2.0, Z * ((share * (1.0 - share) + pull / 4.0) / trials).sqrt());
    [((centre - reach) / (1.0 + pull)).clamp(0.0, share), ((centre + reach) / (1.0 + pull)).clamp(share, 1.0)]
}

choice! {
    /// Whether the synchronous state is stable, given the uncertainty.
    Verdict {
        /// Λ_max is below zero by more than its uncertainty.
        Stable = "stable",
        /// Λ_max is above zero by more than its uncertainty.
        Unstable = "unstable",
        /// Zero lies within the uncertainty, or there is no trustworthy value.
        Undecided = "undecided",
        /// It is stable for one [`Group`](crate::Group) of members, and unstable for another.
        Mixed = "mixed",
    }
}

impl Verdict {
    pub(crate) fn of(value: Option<f64>, uncertainty: Option<f64>) -> Self {
        match value.zip(uncertainty) {
            Some((value, uncertainty)) if value < -uncertainty => Self::Stable,
            Some((value, uncertainty)) if value > uncertainty => Self::Unstable,
            _ => Self::Undecided,
        }
    }
}

/// Five points of a distribution.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantiles {
    /// The 5% point.
    pub q05: f64,
    /// The 25% point.
    pub q25: f64,
    /// The 50% point.
    pub median: f64,
    /// The 75% point.
    pub q75: f64,
    /// The 95% point.
    pub q95: f64,
}

impl Quantiles {
    pub(crate) fn from_fn(at: impl Fn(f64) -> Option<f64>) -> Option<Self> {
        Some(Self { q05: at(0.05)?, q25: at(0.25)?, median: at(0.5)?, q75: at(0.75)?, q95: at(0.95)? })
    }

    pub(crate) fn of(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        Self::from_fn(|share| {
            let place = share * values.len().checked_sub(1)? as f64;
            let (low, high) = (values[place.floor() as usize], values[place.ceil() as usize]);
            Some(low + (high - low) * place.fract())
        })
    }
}
