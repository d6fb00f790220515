//! Where along a searched axis Λ_max is least.
//!
//! The least of many noisy values is too low, so the value that is found is measured again with fresh members.

use super::batches::ExponentRequest;
use super::measure::measure_exponents;
use super::pooled::{DrawExponent, PooledEstimate};
use super::psi_table::PsiTable;
use super::search::{self, Searches};
use crate::error::Result;
use crate::run::{Case, Runner, Share};
use crate::statistics::{Curve, Edition, Effort, Moments, Sample, half_width};
use crate::study::{Grid, Plan};
use crate::text::round_to;
use serde::Serialize;

/// Each halves the gaps on both sides of the least value so far.
const ROUNDS: usize = 3;

/// A value on the axis, with Λ_max and its uncertainty.
type Measured = (f64, f64, f64);

/// One for each grid point, unless all its members diverged. A shard does only what needs no other shard.
pub fn find(plan: &Plan, runner: &Runner, searches: &Searches) -> Result<Vec<Option<Best>>> {
    let (points, draws, share) = (plan.grid.points.len(), plan.draws().len(), searches.share);
    if plan.edition < Edition::Third || share.ends_after_one_round() || share != Share::All && draws > 1 {
        return Ok(vec![None; points]);
    }
    let measure = |task: &str, trials: &[(usize, f64)], effort: Effort| {
        let request = |&trial: &(usize, f64)| {
            let case = Case { keeps_members: false, ..search::case(plan, trial, effort) };
            ExponentRequest { case, draws, tolerance: None, least_members: 0 }
        };
        let requests = Vec::from_iter(trials.iter().map(request));
        measure_exponents((plan, runner), task, &requests, share, &mut PsiTable::default(), |_| ())
    };
    let mut tried = Vec::from_iter((0..points).map(|point| shared_values(&searches.curves_at(point))));
    for _ in 0..ROUNDS {
        let mut trials = Vec::new();
        for (point, own) in tried.iter().enumerate() {
            trials.extend(beside_the_least(&mean_curve(own), &plan.grid).into_iter().map(|x| (point, x)));
        }
        for (&(point, x), pooled) in
            trials.iter().zip(measure("finding the best", &trials, search::rough_effort(plan))?)
        {
            let of_a_draw =
                |draw: &DrawExponent| Some((x, draw.lambda_max?, draw.uncertainty.unwrap_or(f64::INFINITY)));
            tried[point].extend(pooled.draws.iter().map(of_a_draw).collect::<Option<Vec<_>>>());
            tried[point].sort_by(|a, b| a[0].0.total_cmp(&b[0].0));
        }
    }
    let curves = Vec::from_iter(tried.iter().map(|own| mean_curve(own)));
    let trials = Vec::from_iter((0..points).filter_map(|point| Some((point, curves[point][least(&curves[point])?].0))));
    let mut all = vec![None; points];
    for (&(point, at), PooledEstimate { estimate, .. }) in
        trials.iter().zip(measure("measuring the best", &trials, plan.effort.with_fresh_members(1))?)
    {
        let range = range(&curves[point], &plan.grid).unwrap_or([at; 2]);
        all[point] = Some(Best { at, lambda_max: estimate.value(), uncertainty: estimate.uncertainty(), range });
    }
    Ok(all)
}

fn measured(sample: &Sample) -> Option<Measured> {
    Some((sample.x, sample.value?, sample.uncertainty.unwrap_or(f64::INFINITY)))
}

/// Each value of the axis that all draws have tried, in each of them.
fn shared_values(curves: &[&Curve]) -> Vec<Vec<Measured>> {
    let in_each_draw = |first: &Sample| -> Option<Vec<Measured>> {
        curves.iter().map(|curve| measured(curve.0.iter().find(|sample| sample.x == first.x)?)).collect()
    };
    curves[0].0.iter().filter_map(in_each_draw).collect()
}

/// Of several draws, its bars are those of the difference from the least, since a draw that lies high does so everywhere.
fn mean_curve(columns: &[Vec<Measured>]) -> Vec<Measured> {
    if columns.iter().all(|column| column.len() == 1) {
        return columns.concat();
    }
    let mean = |column: &Vec<Measured>| Moments::of(column.iter().map(|own| own.1)).mean;
    let Some(lowest) = columns.iter().min_by(|a, b| mean(a).total_cmp(&mean(b))) else { return Vec::new() };
    let of_column = |column: &Vec<Measured>| {
        let differences = Moments::of(column.iter().zip(lowest).map(|(own, other)| own.1 - other.1));
        (column[0].0, mean(column), half_width(&differences).unwrap_or(f64::INFINITY))
    };
    columns.iter().map(of_column).collect()
}

fn least(curve: &[Measured]) -> Option<usize> {
    (0..curve.len()).min_by(|&a, &b| curve[a].1.total_cmp(&curve[b].1))
}

fn is_told_apart(own: Measured, least: Measured) -> bool {
    own.1 - own.2 > least.1 + least.2
}

/// The middle of each gap beside the least value, unless the curve is flat there within its bars. A neighbour that is
/// just as low is no sign of that, since the least may lie between the two.
fn beside_the_least(curve: &[Measured], grid: &Grid) -> Vec<f64> {
    let Some(place) = least(curve) else { return Vec::new() };
    let neighbours = [place.checked_sub(1).map(|before| curve[before]), curve.get(place + 1).copied()];
    // At an end of the range, the next but one stands in for the missing neighbour.
    let first = place.saturating_sub(1).min(curve.len().saturating_sub(3));
    if !curve[first..].iter().take(3).any(|&own| is_told_apart(own, curve[place])) {
        return Vec::new();
    }
    let middles = neighbours.into_iter().flatten().map(|own| {
        let middle = round_to((own.0 + curve[place].0) / 2.0, 9);
        grid.lattice().map_or(middle, |lattice| lattice.nearest(middle))
    });
    middles.filter(|&x| curve.iter().all(|own| own.0 != x)).collect()
}

/// It reaches to the first values that are told from the least, since nothing is known of those in between.
fn range(curve: &[Measured], grid: &Grid) -> Option<[f64; 2]> {
    let lowest = curve[least(curve)?];
    let is_alike = |own: &Measured| !is_told_apart(*own, lowest);
    let (first, last) = (curve.iter().position(is_alike)?, curve.iter().rposition(is_alike)?);
    let (mut low, mut high) = (curve[first.saturating_sub(1)].0, curve[(last + 1).min(curve.len() - 1)].0);
    if let Some(lattice) = grid.lattice().filter(|lattice| lattice.is_whole) {
        low = lattice.values[lattice.place_of(low) + usize::from(first > 0)];
        high = lattice.values[lattice.place_of(high) - usize::from(last + 1 < curve.len())];
    }
    Some([low, high])
}

/// The value of the searched axis at which Λ_max is least. Over several draws, that of their mean.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Best {
    /// The value.
    #[serde(rename = "sigma")]
    pub at: f64,
    /// Λ_max there, from members that had no part in choosing it.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The values that the bars cannot tell from it.
    pub range: [f64; 2],
}
