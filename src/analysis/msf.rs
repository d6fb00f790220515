//! The master stability function Ψ(ν): the exponent of one mode with σλ = ν.

use super::outcome::Outcome;
use super::troubles;
use crate::error::Result;
use crate::run::{Answer, Case, Runner, Share};
use crate::statistics::{Curve, Estimate, Group, Pursuit, ROUNDS, Sample, Verdict};
use crate::study::{GridPoint, Plan};
use serde::Serialize;
use std::iter::zip;

/// Measures Ψ at each ν, to a tolerance if there is one, and then closes in on its zeros.
pub fn msf(plan: &Plan, runner: &Runner) -> Result<Outcome<MsfPoint>> {
    let (model, tolerance, cells) = (&*plan.model, plan.settings().tolerance, Vec::from_iter(plan.grid.cells()));
    let share = Share::of(plan.study.shard, 0);
    let mut pursuits = vec![Pursuit::new(plan.effort, 1, false); cells.len()];
    let mut found = vec![(Estimate::default(), Vec::new()); cells.len()];
    while pursuits.iter().any(|pursuit| !pursuit.is_done) {
        let case = |cell: usize| Case::new(cell, cells[cell].0, cells[cell].1, 0, pursuits[cell].effort);
        let open = (0..cells.len()).filter(|&cell| !pursuits[cell].is_done);
        let cases: Vec<Case> = open.map(|cell| Case { keeps_members: plan.keeps_members(), ..case(cell) }).collect();
        runner.evaluate("Ψ(ν)", cases.into_iter(), share, |answer| {
            let (cell, estimate) = (answer.case.tag, answer.estimate(model));
            pursuits[cell].review(&estimate, tolerance);
            found[cell] = (estimate, answer.into_members());
        })?;
        if share != Share::All {
            return Ok(Outcome::new(plan, runner, Vec::new()));
        }
    }

    let mut curves = vec![Curve::default(); plan.grid.points.len()];
    for (cell, (estimate, _)) in found.iter().enumerate() {
        curves[cell / plan.grid.couplings.len()].insert(Sample::new(cells[cell].1, estimate, false));
    }
    for round in 1..=ROUNDS {
        let wanted =
            curves.iter().enumerate().flat_map(|(tag, curve)| curve.wanted(round).into_iter().map(move |nu| (tag, nu)));
        let cases: Vec<Case> =
            wanted.map(|(tag, nu)| Case::new(tag, &plan.grid.points[tag], nu, 0, plan.effort)).collect();
        runner.evaluate(&format!("refining zeros, round {round}"), cases.into_iter(), share, |answer| {
            curves[answer.case.tag].insert(Sample::new(answer.case.sigma, &answer.estimate(model), false));
        })?;
    }

    let summarise = |((point, nu), (estimate, per_member)): ((&GridPoint, f64), (Estimate, _))| {
        let mut warnings = troubles::of_orbits(&estimate);
        // Being undecided is what Ψ does near a zero, and the crossings say so.
        warnings
            .extend(troubles::of_bar(&estimate, model.info.time).filter(|_| estimate.verdict() != Verdict::Undecided));
        warnings.extend(troubles::of_tolerance(&estimate, tolerance));
        MsfPoint {
            nu,
            point: point.clone(),
            lambda_max: estimate.value(),
            stderr: estimate.sample().stderr(),
            uncertainty: estimate.uncertainty(),
            verdict: estimate.verdict(),
            groups: estimate.groups(),
            members: estimate.started,
            diverged: estimate.diverged(),
            fixed_point: estimate.resting,
            dt: estimate.dt,
            warnings,
            per_member,
        }
    };
    let results: Vec<MsfPoint> = zip(cells, found).map(summarise).collect();
    troubles::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.at(one.nu), &one.warnings)));
    curves.iter().filter_map(Curve::doubt).for_each(|nu| plan.remarks.warn(troubles::of_undecided("ν", nu)));
    let crossings = Some(curves.iter().flat_map(Curve::crossings).collect());
    Ok(Outcome { crossings, ..Outcome::new(plan, runner, results) })
}

/// A quick Ψ at some values of ν, as (ν, value, uncertainty), for a figure.
pub fn sketch(plan: &Plan, runner: &Runner, nus: &[f64]) -> Result<Vec<(f64, f64, f64)>> {
    let cases = nus.iter().map(|&nu| Case::of_mode(nu, plan.modest_effort())).collect();
    let point = |answer: Answer| {
        let estimate = answer.estimate(&plan.model);
        Some((answer.case.sigma, estimate.value()?, estimate.uncertainty()?))
    };
    Ok(runner.evaluate_aside("Ψ(ν) for the report", cases)?.into_iter().filter_map(point).collect())
}

/// Ψ at one ν.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MsfPoint {
    /// σλ.
    pub nu: f64,
    #[serde(flatten)]
    pub(crate) point: GridPoint,
    /// The mean over members; `None` if all diverged.
    pub lambda_max: Option<f64>,
    /// The standard error of that mean.
    pub stderr: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
    /// Least stable first, if the members fall into several. `lambda_max` is then that of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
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
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<Option<f32>>,
}
