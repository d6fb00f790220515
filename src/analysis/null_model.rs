//! Sets the exponent of the data beside those of its randomised copies.

use super::batches::ExponentRequest;
use super::pooled::PooledEstimate;
use super::warnings;
use crate::network::NullKind;
use crate::run::Case;
use crate::statistics::{Estimate, Moments, Quantiles, Verdict, half_width};
use crate::study::Plan;
use serde::Serialize;

/// It has the effort and the starts of the data, without which the two could not be ranked.
pub fn of_a_copy(data: &ExponentRequest, number: usize) -> ExponentRequest {
    let case =
        Case { null_copy: Some(number), keeps_members: false, keeps_curve: false, reads_windows: false, ..data.case };
    ExponentRequest { case, ..*data }
}

/// Adds to `doubts` what only the copies give cause for.
pub fn summarise<'a>(
    plan: &Plan,
    data: &Estimate,
    copies: impl Iterator<Item = &'a PooledEstimate>,
    doubts: &mut Vec<String>,
) -> Option<NullModel> {
    let (kind, estimates) = (plan.settings().null_model?, Vec::from_iter(copies.map(|copy| &copy.estimate)));
    let all = estimates.iter().fold(Estimate::default(), |all, own| all.join(own));
    let mut own = warnings::of_orbits(&all, &plan.model);
    own.retain(|warning| !doubts.iter().any(|known| warnings::are_alike(known, warning)));
    doubts.extend(own.into_iter().map(|warning| format!("among the copies of the null model, {warning}")));

    let values = Vec::from_iter(estimates.iter().filter_map(|own| own.value()));
    let spread = Moments::of(values.iter().copied());
    // The copies share their members' starts and their step, so their own errors need not average out.
    let own_bars: Option<f64> = estimates.iter().filter(|own| own.value().is_some()).map(|own| own.uncertainty()).sum();
    let is_sampled = kind != NullKind::Reverse;
    let of_the_sample = if is_sampled { half_width(&spread) } else { Some(0.0) };
    // A copy without a value counts against either claim.
    let p_value = |is_beyond: fn(&f64, &f64) -> bool| {
        let value = data.value()?;
        let beyond = estimates.iter().filter(|own| own.value().is_none_or(|own| is_beyond(&own, &value))).count();
        Some((1 + beyond) as f64 / (1 + estimates.len()) as f64)
    };
    let of_copy = |own: &&Estimate| CopyExponent {
        lambda_max: own.value(),
        uncertainty: own.uncertainty(),
        verdict: own.verdict(),
    };
    Some(NullModel {
        kind,
        draws: estimates.len(),
        mean: (!spread.is_empty()).then_some(spread.mean),
        uncertainty: own_bars
            .zip(of_the_sample)
            .filter(|_| !spread.is_empty())
            .map(|(own, sample)| own / spread.count as f64 + sample),
        quantiles: Quantiles::of(values),
        p_lower: p_value(f64::le),
        p_upper: p_value(f64::ge),
        copies: estimates.iter().map(of_copy).collect(),
    })
}

/// Λ_max of the randomised copies of the data, and the rank of the data among them.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct NullModel {
    /// What was randomised.
    pub kind: NullKind,
    /// The number of copies, K.
    pub draws: usize,
    /// Of their exponents; `None` if all their members diverged.
    pub mean: Option<f64>,
    /// A 95% half-width of that.
    pub uncertainty: Option<f64>,
    /// Of their exponents.
    pub quantiles: Option<Quantiles>,
    /// (1 + the copies at or below the data) / (1 + K). It is small if the data are unusually stable.
    pub p_lower: Option<f64>,
    /// The same for those at or above. It is small if the data are unusually unstable.
    pub p_upper: Option<f64>,
    /// Filled on request, by [`Study::per_draw`](crate::Study::per_draw).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub copies: Vec<CopyExponent>,
}

/// One copy under a null model.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct CopyExponent {
    /// `None` if all members diverged.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
}
