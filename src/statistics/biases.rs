//! What a finite run can get wrong without showing it in the spread of its members.

use super::intervals::half_width;
use super::summary::Moments;
use serde::{Deserialize, Serialize};

/// What is known of a case beside its numbers, mostly before it runs. Output folders store these.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cautions {
    /// Rounding may refill a damped mode, which makes the exponent an upper bound.
    pub may_leak: bool,
    /// Some nodes are cut off throughout.
    pub is_disconnected: bool,
    /// Members run in history groups, each with a random history of its own.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_histories: bool,
    /// Those histories are few, and change little within the run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_too_few_histories: bool,
    /// Rounding may keep up the growth that a directed network has at first, which makes the exponent an upper bound.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_far_from_normal: bool,
    /// Equal nodes would get unequal input, so that there is no synchronous solution.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_no_synchrony: bool,
    /// Nothing pulls the variables of the edges back, so the synchronous states form a line.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_neutral_edges: bool,
    /// Members were stopped, since their edges had grown too strong for the step.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_outgrown_the_step: bool,
    /// Two clusters that came to share their orbit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub merged_clusters: Option<[usize; 2]>,
    /// Set on a directed network that may amplify a disturbance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amplification: Option<Amplification>,
    /// How far the rate may be off while η has not lined up.
    pub shortfall: f64,
    /// Set if steps pass over a steep part of the model: the step that would not, or 0 for a jump.
    pub needed_step: Option<f64>,
}

/// The growth of a disturbance up to its peak.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Amplification {
    /// In powers of ten.
    pub orders: f64,
    /// It was still growing when it was last seen.
    pub is_lower_bound: bool,
}

impl Cautions {
    /// Whether rounding can have raised the exponent.
    pub fn is_upper_bound(&self) -> bool {
        self.may_leak || self.is_far_from_normal
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn join(self, other: Self) -> Self {
        let amplifications = [self.amplification, other.amplification].into_iter().flatten();
        Self {
            is_far_from_normal: self.is_far_from_normal || other.is_far_from_normal,
            amplification: amplifications.max_by(|a, b| a.orders.total_cmp(&b.orders)),
            has_no_synchrony: self.has_no_synchrony || other.has_no_synchrony,
            has_neutral_edges: self.has_neutral_edges || other.has_neutral_edges,
            has_outgrown_the_step: self.has_outgrown_the_step || other.has_outgrown_the_step,
            merged_clusters: self.merged_clusters.or(other.merged_clusters),
            may_leak: self.may_leak || other.may_leak,
            is_disconnected: self.is_disconnected || other.is_disconnected,
            has_histories: self.has_histories || other.has_histories,
            has_too_few_histories: self.has_too_few_histories || other.has_too_few_histories,
            shortfall: self.shortfall.max(other.shortfall),
            needed_step: self.needed_step.or(other.needed_step),
        }
    }
}

/// The allowance for a transient shorter than the model's. While η lines up and the orbit finds its
/// attractor, the growth rate is off by up to about 1/t, and not steadily enough for a drift to show it.
pub fn settling(transient: f64, time: f64, model_transient: f64, model_step: f64) -> f64 {
    let missing = if transient < model_transient { 1.0 - transient / model_transient } else { 0.0 };
    missing * (time / (transient + 100.0 * model_step)).ln_1p() / time
}

/// The allowance for growth like a power of t, from the members' rates, and their mean drift between the
/// halves of the run with its half-width. The rates are `None` if they are no exponents, so that 0 means nothing.
pub fn creep(rates: Option<&Moments>, [drift, noise]: [f64; 2], begin: f64, time: f64) -> f64 {
    const HIGHEST_POWER: f64 = 3.0;
    /// Chaos spreads ln |η| over more e-folds than this.
    const REGULAR: f64 = 2.0;
    let logarithm = |share: f64| (share * time / begin).ln_1p();
    let drift_of_first_power = (2.0 * logarithm(0.5) - logarithm(1.0)) / (time / 2.0);
    // Twice the power that a drift implies, since it may still be rising.
    let rate_behind = |drift: f64| (2.0 * drift / drift_of_first_power).min(HIGHEST_POWER) * logarithm(1.0) / time;
    let regular = rates.filter(|rates| rates.variance().is_some_and(|variance| variance.sqrt() * time < REGULAR));
    if drift.abs() > 2.0 * noise {
        rate_behind(drift.abs())
    } else if let Some(rates) = regular
        && rates.mean.abs() < rate_behind(drift.abs() + noise)
    {
        // The noise could hide a power that makes all of the growth.
        rates.mean.abs()
    } else {
        0.0
    }
}

/// What a drift that may be noise adds to the sampling error, if it counts as an independent one.
pub fn doubtful_bias(drift: f64, sampling: f64) -> f64 {
    sampling.hypot(0.75 * drift) - sampling
}

/// For a bias that shows as a difference, which has about twice the noise of the mean itself.
pub fn allowance(difference: f64, noise: f64, sampling: f64) -> f64 {
    (1.25 * (difference.abs() - noise)).max(doubtful_bias(difference / 2.0, sampling))
}

/// Whether a run drifted between its halves, and then so much less that its start alone is to blame.
/// Growth like ln t would leave the quarters a fifth of the drift.
pub fn settled_late(drift: &Moments, late_drift: &Moments) -> bool {
    let Some((noise, late_noise)) = half_width(drift).zip(half_width(late_drift)) else { return false };
    drift.mean.abs() > 2.0 * noise && late_drift.mean.abs() + late_noise < 0.1 * drift.mean.abs()
}

/// The rates between measurements of (time, ln |η|). They show the noise that all members share.
pub fn time_blocks(measurements: &[(f64, f64)]) -> Moments {
    let starts = std::iter::once(&(0.0, 0.0)).chain(measurements);
    Moments::of(starts.zip(measurements).map(|(start, end)| (end.1 - start.1) / (end.0 - start.0)))
}
