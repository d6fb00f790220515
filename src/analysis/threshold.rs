//! The couplings at which Λ_max changes sign.

use super::crossings::{Curve, ROUNDS, Sample};
use super::estimate::Estimate;
use super::run::{Case, Effort, Request, Runner, Share, Subject};
use super::statistics::{half_width, wilson};
use super::{Crossing, GridPoint, Outcome, Quantiles, Verdict};
use crate::Values;
use crate::engine::Moments;
use crate::error::Result;
use serde::Serialize;

pub const SCAN_POINTS: usize = 25;

/// The sign changes of Λ_max along σ, for one schedule.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Threshold {
    /// The schedule and generator setting.
    #[serde(flatten)]
    pub point: GridPoint,
    /// In ascending order. Over several draws: the mean of the first crossing of each kind.
    pub crossings: Vec<Crossing>,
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

/// The distribution over draws of the least σ at which synchrony becomes stable.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CriticalCoupling {
    /// How many draws there were.
    pub draws: usize,
    /// The share of them that have one in the range. The other figures are over these alone.
    pub found_fraction: f64,
    /// Wilson's 95% interval of that share.
    pub found_fraction_interval: [f64; 2],
    /// The standard deviation.
    pub std: Option<f64>,
    /// The quantiles.
    pub quantiles: Option<Quantiles>,
}

/// Λ_max at one σ of a search.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The coupling strength.
    pub sigma: f64,
    /// `None` if all members diverged.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<Option<f32>>,
}

/// The crossings of one draw.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DrawThreshold {
    /// Its number, as `--draw` takes it.
    pub draw: usize,
    /// In ascending order.
    pub crossings: Vec<Crossing>,
}

fn scan_points(sigma: &Values) -> Vec<f64> {
    match *sigma.as_slice() {
        [0.0, high] => [&[0.0], Values::spaced(high / 300.0, high, SCAN_POINTS - 1, true).as_slice()].concat(),
        [low, high] => Values::spaced(low, high, SCAN_POINTS, true).as_slice().to_vec(),
        ref given => given.to_vec(),
    }
}

pub fn threshold(runner: &Runner) -> Result<Outcome<Threshold>> {
    let plan = runner.plan;
    let (schedules, draws) = (plan.schedules.len(), plan.settings().draws);
    let share = runner.share(schedules * draws);
    let scan = scan_points(&plan.settings().sigma);
    let rough = Effort { members: plan.effort.members.min((plan.effort.members / 8).max(32)), ..plan.effort };
    // Item `draw · schedules + schedule`.
    let mut curves = vec![Curve::default(); schedules * draws];
    let mut orbits = vec![Estimate::default(); schedules];
    let mut tried = vec![Vec::<CurvePoint>::new(); schedules];
    let per_variant = schedules / plan.variants();

    for round in 0..=ROUNDS {
        let effort = if round == 0 { rough } else { plan.effort };
        let wanted: Vec<Vec<f64>> = curves.iter().map(Curve::wanted).collect();
        let request = |first: usize| {
            let items = (first..first + per_variant).filter(|&item| share.owns_item(item));
            let cases = items.flat_map(|item| {
                let sigmas = if round == 0 { &scan } else { &wanted[item] };
                let keeps_members = item < schedules && plan.keeps_members();
                sigmas.iter().map(move |&sigma| Case {
                    keeps_members,
                    ..Case::new(item, plan.schedules[item % schedules], sigma, effort)
                })
            });
            let (subject, draw) =
                (Subject::Networks(first % schedules / per_variant), plan.draws().start + first / schedules);
            Request { subject, draw, cases: cases.collect(), wants_facts: round == 0 }
        };
        let task = if round == 0 { "scanning σ".into() } else { format!("refining, round {round}") };
        runner.evaluate(&task, (0..wanted.len()).step_by(per_variant).map(request), share, |answer| {
            for result in answer.cases {
                let (estimate, item) = (Estimate::of(&result, &plan.model.info), result.case.tag);
                curves[item].insert(Sample::new(result.case.sigma, &estimate, effort.members < plan.effort.members));
                orbits[item % schedules] = orbits[item % schedules].join(&estimate);
                if let Some(tried) = tried.get_mut(item) {
                    let (sigma, per_member) = (result.case.sigma, result.into_members());
                    tried.retain(|point| point.sigma != sigma);
                    tried.push(CurvePoint {
                        sigma,
                        lambda_max: estimate.value(),
                        uncertainty: estimate.uncertainty(),
                        per_member,
                    });
                }
            }
        })?;
        if matches!(share, Share::Units(_)) {
            break;
        }
    }
    if share != Share::All {
        return Ok(Outcome::new(runner, Vec::new()));
    }
    let summary = |((index, &schedule), mut curve): (_, Vec<CurvePoint>)| {
        curve.sort_by(|a, b| a.sigma.total_cmp(&b.sigma));
        let own: Vec<&Curve> = curves.iter().skip(index).step_by(schedules).collect();
        Threshold { curve, ..summarise(plan.grid_point(schedule), &own, plan.draws().start, &orbits[index]) }
    };
    let results: Vec<Threshold> = plan.schedules.iter().enumerate().zip(tried).map(summary).collect();
    plan.warn_at(
        results
            .iter()
            .flat_map(|result| result.warnings.iter().map(|warning| (plan.place(None, &result.point), warning))),
        schedules,
    );
    Ok(Outcome::new(runner, results))
}

fn summarise(point: GridPoint, curves: &[&Curve], first_draw: usize, orbits: &Estimate) -> Threshold {
    let mut result = Threshold {
        point,
        crossings: Vec::new(),
        critical_coupling: None,
        warnings: orbits.orbit_troubles(),
        curve: Vec::new(),
        per_draw: Vec::new(),
    };
    if let [curve] = curves {
        result.crossings = curve.crossings();
        result.warnings.extend(curve.doubt("σ"));
        return result;
    }
    result.per_draw = curves
        .iter()
        .zip(first_draw..)
        .map(|(curve, draw)| DrawThreshold { draw, crossings: curve.crossings() })
        .collect();
    for becomes in [Verdict::Stable, Verdict::Unstable] {
        let firsts: Vec<&Crossing> = result
            .per_draw
            .iter()
            .filter_map(|draw| draw.crossings.iter().find(|crossing| crossing.becomes == becomes))
            .collect();
        let (places, own) = (
            Moments::of(firsts.iter().map(|crossing| crossing.at)),
            Moments::of(firsts.iter().map(|crossing| crossing.uncertainty)),
        );
        if places.count > 0 {
            // The draws' own uncertainties hold biases, which do not average out.
            result.crossings.push(Crossing {
                at: places.mean,
                uncertainty: half_width(&places).unwrap_or(0.0) + own.mean,
                becomes,
            });
        }
        if (1..curves.len()).contains(&places.count) {
            let found = format!("only {} of {} draws become {becomes} in this range", places.count, curves.len());
            result.warnings.push(format!("{found}, and the mean is over those alone. A wider --sigma may find more"));
        }
        if becomes == Verdict::Stable {
            let found_fraction = places.count as f64 / curves.len() as f64;
            result.critical_coupling = Some(CriticalCoupling {
                draws: curves.len(),
                found_fraction,
                found_fraction_interval: wilson(found_fraction, curves.len() as f64),
                std: places.variance().map(f64::sqrt),
                quantiles: Quantiles::of(firsts.iter().map(|crossing| crossing.at).collect()),
            });
        }
    }
    result.crossings.sort_by(|a, b| a.at.total_cmp(&b.at));
    let doubted = curves.iter().filter(|curve| curve.doubt("σ").is_some()).count();
    if doubted > 0 {
        result.warnings.push(format!("in {doubted} of {} draws the sign is undecided away from any crossing, so one could hide there. Raise --members and --time", curves.len()));
    }
    result
}
