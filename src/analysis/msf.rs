//! The master stability function Ψ(ν): the exponent of one mode with σλ = ν.

use super::basins::{missable_share, note_missable_share};
use super::batches::{ExponentRequest, measure_plainly};
use super::edge_exponent::{edge_exponent, warning_of_growth, warning_of_strength};
use super::outcome::{Modes, Outcome, Zero};
use super::pooled::PooledEstimate;
use super::warnings::{self, UndecidedSign};
use crate::error::{Result, require};
use crate::limits;
use crate::network::Network;
use crate::run::{Runner, Share};
use crate::statistics::finite_time::FiniteTime;
use crate::statistics::{Crossing, Curve, Edition, Group, ROUNDS, Sample, Verdict};
use crate::study::{GridPoint, Plan};
use crate::switching::all_eigenvalues;
use serde::Serialize;
use std::iter::zip;

/// Measures Ψ at each ν, to a tolerance if there is one, and then closes in on its zeros.
pub fn msf(plan: &Plan, runner: &Runner) -> Result<Outcome<MsfPoint>> {
    let (share, modes) = (Share::of(plan.study.shard, 0), modes(plan)?);
    let mut requests: Vec<_> = plan.grid.cells().map(|(point, nu)| ExponentRequest::new(plan, point, nu)).collect();
    requests.iter_mut().for_each(|request| request.case.reads_windows = plan.reads_windows());
    let mut edition = plan.edition;
    let found =
        measure_plainly(plan, runner, "Ψ(ν)", &requests, share, |answer| edition = edition.min(answer.edition))?;
    if share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }
    let curves = refine_zeros(plan, runner, &found, edition)?;
    note_missable_share(plan, found.iter().map(|pooled| pooled.estimate.started));
    let of_edges = Vec::from_iter(plan.models.iter().map(|model| edge_exponent(model, plan.effort)));
    let summary =
        |((point, nu), pooled): ((&GridPoint, _), _)| summarise(plan, point, nu, pooled, of_edges[point.setting]);
    let results: Vec<MsfPoint> = zip(plan.grid.cells(), found).map(summary).collect();
    warnings::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.at(one.nu), &one.warnings)));
    let (mut crossings, mut zeros) = (Vec::new(), Vec::new());
    for (curve, point) in zip(&curves, &plan.grid.points) {
        if let Some(nu) = curve.doubt() {
            plan.remarks.warn(warnings::of_undecided("ν", nu));
        }
        for crossing in curve.crossings() {
            let Crossing { at, uncertainty, becomes, .. } = crossing;
            zeros.push(Zero { nu: at, uncertainty, becomes, point: point.clone() });
            crossings.push(crossing);
        }
    }
    Ok(Outcome { crossings: Some(crossings), zeros: Some(zeros), modes, ..Outcome::new(plan, runner, results) })
}

/// The curve along ν at each grid point, from what was found at the cells of the grid and then between them.
fn refine_zeros(plan: &Plan, runner: &Runner, found: &[PooledEstimate], edition: Edition) -> Result<Vec<Curve>> {
    let mut curves = vec![Curve::default(); plan.grid.points.len()];
    for (cell, ((_, nu), pooled)) in zip(plan.grid.cells(), found).enumerate() {
        curves[cell / plan.grid.couplings.len()].insert(Sample::new(nu, &pooled.estimate, false));
    }
    for round in 1..=ROUNDS {
        let mut requests = Vec::new();
        for (index, (curve, point)) in zip(&curves, &plan.grid.points).enumerate() {
            for nu in curve.wanted(round) {
                let mut request = ExponentRequest::new(plan, point, nu);
                (request.case.tag, request.case.keeps_members) = (index, false);
                if edition == Edition::First {
                    request.tolerance = None;
                }
                requests.push(request);
            }
        }
        let task = format!("refining zeros, round {round}");
        for (request, pooled) in zip(&requests, measure_plainly(plan, runner, &task, &requests, Share::All, |_| ())?) {
            curves[request.case.tag].insert(Sample::new(request.case.sigma, &pooled.estimate, false));
        }
    }
    Ok(curves)
}

fn summarise(plan: &Plan, point: &GridPoint, nu: f64, pooled: PooledEstimate, of_edges: Option<[f64; 2]>) -> MsfPoint {
    let estimate = &pooled.estimate;
    let mut doubts = warnings::of_exponent(estimate, plan, UndecidedSign::IsExpected);
    doubts.extend(of_edges.and_then(warning_of_growth));
    doubts.extend(pooled.bubbling().map(warnings::of_bubbling));
    MsfPoint {
        nu,
        point: point.clone(),
        lambda_max: estimate.value(),
        stderr: estimate.stderr(),
        uncertainty: estimate.uncertainty(),
        verdict: estimate.verdict(),
        edge_exponent: of_edges.map(|own| own[0]),
        edge_exponent_uncertainty: of_edges.map(|own| own[1]),
        groups: estimate.groups(),
        members: estimate.started,
        missable_share: missable_share(estimate.started),
        diverged: estimate.diverged(),
        fixed_point: estimate.resting,
        dt: estimate.dt,
        finite_time: pooled.finite_time.clone(),
        bubbling: pooled.bubbling().is_some(),
        warnings: doubts,
        per_member: pooled.into_members(),
    }
}

fn modes(plan: &Plan) -> Result<Vec<Modes>> {
    let Some(network_set) = &plan.marked else { return Ok(Vec::new()) };
    let (sigma, variant, most) = (plan.settings().sigma.as_slice()[0], &network_set.variants[0], limits::DENSE_NODES);
    require!(
        variant.labels.len() <= most && variant.entries.len() <= 100,
        "msf marks the eigenvalues of up to 100 networks of {most} nodes. Drop the NETWORKs, or use lyapunov"
    );
    let of_network = |(network, slot): (Network, _)| {
        if !plan.model.info.edge_variables.is_empty() {
            let warning =
                warning_of_strength(&network, &network_set.name_of(slot), plan.settings().degree.unwrap_or(1.0));
            warning.into_iter().for_each(|warning| plan.remarks.warn(warning));
        }
        let nu = all_eigenvalues(&network)?.into_iter().map(|value| value.map(|part| sigma * part)).collect();
        Ok(Modes { name: network_set.name_of(slot), sigma, nu })
    };
    zip(network_set.networks(0, plan.draws().start)?, &variant.entries).map(of_network).collect()
}

/// Ψ at one ν.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MsfPoint {
    /// σλ, or its real part.
    pub nu: f64,
    /// The rest of the grid point.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The mean over members; `None` if all diverged.
    pub lambda_max: Option<f64>,
    /// The standard error of that mean.
    pub stderr: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
    /// If the edges have variables: the largest exponent of deviations between edges that leave all nodes alone. It
    /// does not depend on ν, and synchrony needs it negative too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edge_exponent: Option<f64>,
    /// A 95% half-width of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edge_exponent_uncertainty: Option<f64>,
    /// Least stable first, if the members fall into several. `lambda_max` is then that of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
    /// Members started.
    pub members: usize,
    /// An attractor that this share of initial conditions reach is missed by all members once in twenty runs.
    pub missable_share: f64,
    /// Members that diverged. They are in no statistic.
    pub diverged: usize,
    /// Members whose orbit fell onto a fixed point.
    pub fixed_point: usize,
    /// The step.
    pub dt: f64,
    /// How the growth of η varies along the run. `None` in a folder from before it was measured.
    pub finite_time: Option<FiniteTime>,
    /// It is stable, but its bursts grow the longer one waits. False is no proof of the opposite.
    pub bubbling: bool,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<Option<f32>>,
}
