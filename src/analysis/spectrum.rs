//! All Lyapunov exponents of the lone oscillator, by the method of Benettin et al. (1980).
//!
//! Exponent k is the growth of a vector that is kept orthogonal to k − 1 others. Each is a case of its own on
//! the same orbits, and so gets the bar and the checks of any exponent.

use super::batches::{ExponentRequest, measure_plainly};
use super::outcome::Outcome;
use super::pooled::PooledEstimate;
use super::warnings::{self, UndecidedSign};
use crate::error::Result;
use crate::run::{Runner, Share};
use crate::statistics::Estimate;
use crate::study::noise_and_delay::exponents;
use crate::study::{GridPoint, Plan, Settings};
use serde::Serialize;

pub fn spectrum(plan: &Plan, runner: &Runner) -> Result<Outcome<LyapunovSpectrum>> {
    let (count, share) = (exponents(plan.settings(), &plan.model)?.0, Share::of(plan.study.shard, 0));
    for model in plan.models.iter().filter(|_| plan.model.is_map() && plan.has_noise_or_delay) {
        exponents(&Settings { exponents: Some(count), ..plan.settings().clone() }, model)?;
    }
    let mut requests = Vec::new();
    for point in &plan.grid.points {
        for leading_vectors in 0..count {
            let mut request = ExponentRequest::new(plan, point, 0.0);
            request.case.mode.leading_vectors = leading_vectors;
            requests.push(request);
        }
    }
    let mut pooled_estimates = measure_plainly(plan, runner, "exponents", &requests, share, |_| ())?.into_iter();
    if share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }
    let at_point = |point| summarise(plan, point, pooled_estimates.by_ref().take(count).collect());
    let results: Vec<LyapunovSpectrum> = plan.grid.points.iter().map(at_point).collect();
    super::basins::note_missable_share(plan, results.iter().map(|result| result.members));
    warnings::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.place.clone(), &one.warnings)));
    Ok(Outcome::new(plan, runner, results))
}

fn summarise(plan: &Plan, point: &GridPoint, mut pooled_estimates: Vec<PooledEstimate>) -> LyapunovSpectrum {
    // Equal exponents come out in any order.
    let value = |pooled: &PooledEstimate| pooled.estimate.value().unwrap_or(f64::NEG_INFINITY);
    pooled_estimates.sort_by(|a, b| value(b).total_cmp(&value(a)));
    let estimates: Vec<&Estimate> = pooled_estimates.iter().map(|pooled| &pooled.estimate).collect();
    let mut warnings: Vec<String> = Vec::new();
    for estimate in &estimates {
        for warning in warnings::of_exponent(estimate, plan, UndecidedSign::IsExpected) {
            if !warnings.iter().any(|known| warnings::are_alike(known, &warning)) {
                warnings.push(warning);
            }
        }
    }
    let bar =
        |estimate: &&Estimate| estimate.value().zip(estimate.uncertainty()).filter(|_| estimate.groups.is_empty());
    let bars: Option<Vec<(f64, f64)>> = estimates.iter().map(bar).collect();
    let of_the_model = exponents(plan.settings(), &plan.models[point.setting]).ok().and_then(|counts| counts.1);
    let dimension = |side: f64| {
        let shifted = |&(value, reach): &(f64, f64)| if value.abs() <= reach { 0.0 } else { value + side * reach };
        let all = Vec::from_iter(bars.as_ref()?.iter().map(shifted));
        kaplan_yorke(&all).or((Some(all.len()) == of_the_model).then_some(all.len() as f64))
    };
    if bars.is_some() && dimension(0.0).is_none() {
        warnings
            .push("these exponents do not add up to below zero, so they give no dimension. Raise --exponents".into());
    }
    let reach = |side: f64| Some((dimension(side)? - dimension(0.0)?).abs());
    LyapunovSpectrum {
        point: point.clone(),
        exponents: estimates.iter().map(|estimate| estimate.value()).collect(),
        uncertainties: estimates.iter().map(|estimate| estimate.uncertainty()).collect(),
        kaplan_yorke: dimension(0.0),
        kaplan_yorke_uncertainty: reach(-1.0).zip(reach(1.0)).map(|(below, above)| below.max(above)),
        members: estimates[0].started,
        diverged: estimates.iter().map(|estimate| estimate.diverged()).max().unwrap_or(0),
        fixed_point: estimates[0].resting,
        dt: estimates[0].dt,
        warnings,
        per_member: pooled_estimates.into_iter().map(PooledEstimate::into_members).collect(),
    }
}

/// How many of these falling exponents add up to zero, with a share of the last. `None` if all have not.
fn kaplan_yorke(exponents: &[f64]) -> Option<f64> {
    let mut sum = 0.0;
    for (count, exponent) in exponents.iter().enumerate() {
        if sum + exponent < 0.0 {
            return Some(count as f64 + sum / exponent.abs());
        }
        sum += exponent;
    }
    None
}

/// The exponents of the lone oscillator at one setting of its parameters.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LyapunovSpectrum {
    /// The swept parameters.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The largest, descending; `None` if all members diverged.
    pub exponents: Vec<Option<f64>>,
    /// Their 95% half-widths, biases included.
    pub uncertainties: Vec<Option<f64>>,
    /// The Kaplan–Yorke dimension, for which an exponent within its bar of zero counts as zero.
    /// `None` where one has no bar, more exponents are needed, or members are on several attractors.
    pub kaplan_yorke: Option<f64>,
    /// How far it moves when the other exponents move by their bars.
    pub kaplan_yorke_uncertainty: Option<f64>,
    /// Members started.
    pub members: usize,
    /// Members that diverged. They are in no statistic.
    pub diverged: usize,
    /// Members whose orbit fell onto a fixed point.
    pub fixed_point: usize,
    /// The step.
    pub dt: f64,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// For each exponent that of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "is_unasked")]
    pub per_member: Vec<Vec<Option<f32>>>,
}

fn is_unasked(per_member: &[Vec<Option<f32>>]) -> bool {
    per_member.iter().all(Vec::is_empty)
}
