//! The couplings, or the values of another axis, at which Λ_max changes sign.

use super::basins::note_missable_share;
use super::best::{self, Best};
use super::find_clusters::labels_of_clusters;
use super::long_cycles::CycleLengths;
use super::outcome::Outcome;
use super::search::{CurvePoint, Searches};
use super::warnings;
use crate::error::Result;
use crate::inputs::NetworkSet;
use crate::run::{Runner, Share};
use crate::statistics::{Crossing, Curve, Edition, Moments, Quantiles, Verdict, mean_crossing, wilson};
use crate::study::{GridPoint, Plan};
use serde::Serialize;
use serde_json::Value;

/// Scans the axis with few members, for each draw at each grid point, and then closes in on each sign change with all.
pub fn threshold(plan: &Plan, runner: &Runner) -> Result<Outcome<Threshold>> {
    CycleLengths::of(plan).note_longer_run();
    let mut searches = Searches::new(plan, runner);
    searches.scan()?;
    if !searches.share.ends_after_one_round() {
        searches.refine()?;
    }
    let best = best::find(plan, runner, &searches)?;
    if searches.share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }
    // The scan, which has only the pilot, decides where the search goes on.
    note_missable_share(plan, std::iter::once(plan.effort.members * plan.draws().len()));
    let results: Vec<Threshold> = best
        .into_iter()
        .enumerate()
        .map(|(point, best)| Threshold { best, ..summarise(plan, &mut searches, point) })
        .collect();
    warnings::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.place.clone(), &one.warnings)));
    Ok(Outcome::new(plan, runner, results))
}

fn summarise(plan: &Plan, searches: &mut Searches, point: usize) -> Threshold {
    let mut curve = std::mem::take(&mut searches.tried[point]);
    curve.sort_by(|a, b| a.sigma.total_cmp(&b.sigma));
    warnings::note_bounds(&plan.remarks, &searches.orbits[point]);
    let variant = plan.grid.points[point].variant;
    let of_cluster = |(cluster, nodes): (usize, Vec<String>)| {
        let own = searches.of_clusters[point].get(&cluster);
        ClusterThreshold {
            nodes,
            crossings: own.map(|curve| crossings(curve, plan)).unwrap_or_default(),
            stable_ranges: own.map(|curve| stable_ranges(curve, plan)).unwrap_or_default(),
        }
    };
    let mut result = Threshold {
        point: plan.grid.points[point].clone(),
        crossings: Vec::new(),
        stable_ranges: Vec::new(),
        clusters: labels_of_clusters(plan, variant).into_iter().enumerate().map(of_cluster).collect(),
        critical_coupling: None,
        best: None,
        along: plan.settings().searched(),
        warnings: warnings::of_orbits(&searches.orbits[point], &plan.model),
        curve,
        per_draw: Vec::new(),
    };
    result.warnings.extend(plan.network_set.as_ref().and_then(NetworkSet::warning_of_summed_contacts));
    result.warnings.extend(warnings::of_merging(searches.orbits[point].cautions.merged_clusters, plan, variant));
    match &searches.curves_at(point)[..] {
        [only] => {
            result.crossings = crossings(only, plan);
            result.stable_ranges = stable_ranges(only, plan);
            if let Some(sigma) = only.doubt() {
                result.warnings.push(warnings::of_undecided(&result.point.coupling.symbol, sigma));
            }
        }
        draws => average(&mut result, draws, plan),
    }
    let GridPoint { hold, switch, duty, .. } = result.point;
    let has_one_average = match result.along.as_deref() {
        Some("hold") => switch == 0.0,
        along => !matches!(along, Some("switch" | "duty")),
    };
    for draw in &mut result.per_draw {
        let Some(facts) = searches.facts.get(&(variant, draw.draw)) else { continue };
        (draw.fiedler_overlap, draw.edge_overlap) = (facts.fiedler_overlap, facts.edge_overlap);
        let average = if facts.averages.is_empty() {
            facts.spectra.first().map(Vec::as_slice)
        } else {
            facts.average_at(hold, switch)
        };
        draw.lambda_2_average =
            average.filter(|_| has_one_average).and_then(|values| Some(duty.unwrap_or(1.0) * values.first()?));
    }
    if let Some(tolerance) = plan.settings().tolerance
        && result.crossings.iter().any(|crossing| crossing.uncertainty > tolerance && crossing.between.is_none())
    {
        result.warnings.push(warnings::of_wide_crossing(plan.draws().len()));
    }
    result
}

fn is_whole(plan: &Plan) -> bool {
    plan.grid.lattice().is_some_and(|lattice| lattice.is_whole)
}

fn crossings(curve: &Curve, plan: &Plan) -> Vec<Crossing> {
    if is_whole(plan) { curve.crossings_between_samples() } else { curve.crossings() }
}

/// On an axis of whole numbers, each ends at a value that was found stable.
fn stable_ranges(curve: &Curve, plan: &Plan) -> Vec<[f64; 2]> {
    let within = |[low, high]: [f64; 2]| {
        let stable = curve.0.iter().filter(|sample| sample.verdict() == Verdict::Stable).map(|sample| sample.x);
        let inside = Moments::of(stable.filter(|x| (low..=high).contains(x)));
        if is_whole(plan) { [inside.min, inside.max] } else { [low, high] }
    };
    curve.stable_ranges().into_iter().map(within).collect()
}

/// Enters the mean over draws of the first crossing of each kind.
fn average(result: &mut Threshold, curves: &[&Curve], plan: &Plan) {
    let draws = curves.len();
    let of_draw = |(curve, draw): (&&Curve, usize)| DrawThreshold {
        draw,
        crossings: crossings(curve, plan),
        lambda_2_average: None,
        fiedler_overlap: None,
        edge_overlap: None,
    };
    result.per_draw = curves.iter().zip(plan.draws()).map(of_draw).collect();
    for becomes in [Verdict::Stable, Verdict::Unstable] {
        let (mut firsts, mut undecided) = (Vec::new(), 0);
        for curve in curves {
            match curve.first_crossing(becomes) {
                Some(first) => firsts.push(first),
                None => undecided += usize::from(curve.may_hide_a_crossing()),
            }
        }
        result.crossings.extend(mean_crossing(&firsts, plan.edition));
        if (1..draws).contains(&firsts.len()) {
            let others = if undecided > 0 { format!(" ({undecided} more are undecided)") } else { String::new() };
            result.warnings.push(format!(
                "only {} of {draws} draws become {becomes} in this range{others}, and the mean is over those alone. A \
                 wider {} may find more",
                firsts.len(),
                if result.along.is_some() { "range" } else { "--sigma" }
            ));
        }
        if becomes == Verdict::Stable {
            let places = firsts.iter().map(|(crossing, _)| crossing.at).collect();
            result.critical_coupling = Some(CriticalCoupling::of(places, draws, undecided, plan.edition));
        }
    }
    result.crossings.sort_by(|a, b| a.at.total_cmp(&b.at));
    result.stable_ranges = mean_stable_ranges(&result.crossings, curves);
    let doubted = curves.iter().filter(|curve| curve.doubt().is_some()).count();
    if doubted > 0 {
        result
            .warnings
            .push(format!("in {doubted} of {draws} draws the sign is undecided {}", warnings::HIDDEN_CROSSING));
    }
}

/// Those that the mean crossings bound. An end without one lies as far out as the range does in every draw.
fn mean_stable_ranges(means: &[Crossing], curves: &[&Curve]) -> Vec<[f64; 2]> {
    // What the draws share of the ranges beside their first crossings of a kind.
    let shared = |becomes: Verdict| {
        let beside_crossing = |curve: &&Curve| {
            let at = curve.first_crossing(becomes)?.0.at;
            curve.stable_ranges().into_iter().find(|range| range.contains(&at))
        };
        curves.iter().filter_map(beside_crossing).fold([f64::NEG_INFINITY, f64::INFINITY], overlap)
    };
    let mut ranges = Vec::new();
    match means {
        [] => {
            let of_draws: Option<Vec<[f64; 2]>> = curves.iter().map(|curve| curve.stable_ranges().pop()).collect();
            ranges.extend(of_draws.and_then(|ranges| ranges.into_iter().reduce(overlap)));
        }
        [low, high] if low.becomes == Verdict::Stable => ranges.push([low.at, high.at]),
        _ => ranges.extend(means.iter().map(|mean| match mean.becomes {
            Verdict::Stable => [mean.at, shared(mean.becomes)[1]],
            _ => [shared(mean.becomes)[0], mean.at],
        })),
    }
    ranges.retain(|[low, high]| low <= high);
    ranges
}

fn overlap(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].max(other[0]), one[1].min(other[1])]
}

impl Threshold {
    /// No stable range was found, but one could hide where the sign is undecided.
    pub(crate) fn is_undecided(&self) -> bool {
        // At σ = 0 a limit cycle is neutral, so that sign is never decided.
        let is_open = |point: &CurvePoint| {
            point.sigma != 0.0 && Verdict::of(point.lambda_max, point.uncertainty) == Verdict::Undecided
        };
        let in_a_draw = self.critical_coupling.as_ref().is_some_and(|critical| critical.undecided_draws > 0);
        self.stable_ranges.is_empty() && (in_a_draw || self.curve.iter().any(is_open))
    }
}

impl CriticalCoupling {
    /// `places` has one for each draw that becomes stable.
    fn of(places: Vec<f64>, draws: usize, undecided_draws: usize, edition: Edition) -> Self {
        let (found, all) = (places.len() as f64, draws as f64);
        let most = if edition >= Edition::Third { found + undecided_draws as f64 } else { found };
        Self {
            draws,
            found_fraction: found / all,
            found_fraction_interval: [wilson(found / all, all)[0], wilson(most / all, all)[1]],
            undecided_draws,
            std: Moments::of(places.iter().copied()).variance().map(f64::sqrt),
            quantiles: Quantiles::of(places),
        }
    }
}

/// The values of a search are called `sigma`, or else by the name of their axis.
impl Serialize for Threshold {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        fn rename(value: &mut Value, name: &str) {
            match value {
                Value::Array(all) => all.iter_mut().for_each(|own| rename(own, name)),
                Value::Object(fields) => {
                    if let Some(at) = fields.shift_remove("sigma") {
                        fields.shift_insert(0, name.into(), at);
                    }
                    fields.values_mut().for_each(|own| rename(own, name));
                }
                _ => {}
            }
        }
        let Some(name) = &self.along else { return Self::serialize(self, serializer) };
        let mut whole = Self::serialize(self, serde_json::value::Serializer).map_err(serde::ser::Error::custom)?;
        for field in ["crossings", "best", "clusters", "curve", "per_draw"] {
            whole.get_mut(field).into_iter().for_each(|own| rename(own, name));
        }
        whole.serialize(serializer)
    }
}

/// The sign changes of Λ_max along σ, or along the axis of [`Study::along`](crate::Study::along), at one point of the
/// others. Whatever is called σ or a coupling here is a value on that axis.
#[derive(Debug, Clone, Serialize)]
#[serde(remote = "Self")]
#[non_exhaustive]
pub struct Threshold {
    /// The schedule and generator setting.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The name of the axis, unless it is σ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub along: Option<String>,
    /// In ascending order. Over several draws: the mean of the first crossing of each kind.
    pub crossings: Vec<Crossing>,
    /// The ranges of σ that those bound, in which synchrony is stable. An end that is no crossing is a σ that was tried.
    pub stable_ranges: Vec<[f64; 2]>,
    /// Where Λ_max is least. `None` if all members diverged, and in a folder from before it was sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<Best>,
    /// With [`Study::clusters`](crate::Study::clusters): the same for each of them, in the first draw.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<ClusterThreshold>,
    /// Present when there are several draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub critical_coupling: Option<CriticalCoupling>,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// Every σ that was tried, for the first draw.
    pub curve: Vec<CurvePoint>,
    /// Each draw's crossings, when there are several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_draw: Vec<DrawThreshold>,
}

/// The sign changes of one cluster's exponent. A single node has none.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ClusterThreshold {
    /// Their labels.
    pub nodes: Vec<String>,
    /// In ascending order.
    pub crossings: Vec<Crossing>,
    /// The ranges of σ in which its nodes keep together.
    pub stable_ranges: Vec<[f64; 2]>,
}

/// The distribution over draws of the least σ at which synchrony becomes stable.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CriticalCoupling {
    /// How many draws there were.
    pub draws: usize,
    /// The share of them that have one in the range. The other figures are over these alone.
    pub found_fraction: f64,
    /// Wilson's 95% interval of that share, whichever way the undecided draws fall.
    pub found_fraction_interval: [f64; 2],
    /// Draws in which none was found, but one could hide where the sign is undecided.
    pub undecided_draws: usize,
    /// The standard deviation, which includes the noise of each draw's search.
    pub std: Option<f64>,
    /// The quantiles.
    pub quantiles: Option<Quantiles>,
}

/// The crossings of one draw.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DrawThreshold {
    /// Its number, as `--draw` takes it.
    pub draw: usize,
    /// In ascending order.
    pub crossings: Vec<Crossing>,
    /// λ₂ of the time average of its networks, unless that changes along the search.
    pub lambda_2_average: Option<f64>,
    /// As in an [`Explanation`](crate::Explanation).
    pub fiedler_overlap: Option<f64>,
    /// The same.
    pub edge_overlap: Option<f64>,
}
