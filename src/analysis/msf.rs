//! The master stability function Ψ(ν): the exponent of one mode with σλ = ν.

use super::crossings::{Curve, ROUNDS, Sample};
use super::estimate::{Estimate, Striving};
use super::run::{Case, CaseResult, Request, Runner, Share};
use super::{Outcome, Verdict};
use crate::error::Result;
use serde::Serialize;

/// Ψ at one ν.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MsfPoint {
    /// σλ.
    pub nu: f64,
    /// The mean over members; `None` if all diverged.
    pub lambda_max: Option<f64>,
    /// The standard error of that mean.
    pub stderr: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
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

/// A quick Ψ at some values of ν, as (ν, value, uncertainty), for a figure.
pub fn sketch(runner: &Runner, nus: &[f64]) -> Result<Vec<(f64, f64, f64)>> {
    let cases = nus.iter().map(|&nu| Case::of_mode(nu, runner.plan.modest_effort())).collect();
    let point = |result: CaseResult| {
        let estimate = Estimate::of(&result, &runner.plan.model.info);
        Some((result.case.sigma, estimate.value()?, estimate.uncertainty()?))
    };
    Ok(runner.evaluate_aside("Ψ(ν) for the report", cases)?.into_iter().filter_map(point).collect())
}

pub fn msf(runner: &Runner) -> Result<Outcome<MsfPoint>> {
    let plan = runner.plan;
    let (tolerance, nus) = (plan.settings().tolerance, plan.settings().nu.as_ref().map_or(&[][..], |nu| nu.as_slice()));
    let share = runner.share(0);
    let keeps_members = plan.keeps_members();
    let mut strivings = vec![Striving::new(plan.effort, 1); nus.len()];
    let mut found = vec![(Estimate::default(), Vec::new()); nus.len()];
    while strivings.iter().any(|striving| !striving.is_done) {
        let open = strivings.iter().zip(nus).enumerate().filter(|(_, (striving, _))| !striving.is_done);
        let cases = open
            .map(|(tag, (striving, &nu))| Case {
                tag,
                probed: true,
                keeps_members,
                ..Case::of_mode(nu, striving.effort)
            })
            .collect();
        runner.evaluate("Ψ(ν)", [Request::of_modes(cases)].into_iter(), share, |answer| {
            for result in answer.cases {
                let estimate = Estimate::of(&result, &runner.plan.model.info);
                let tag = result.case.tag;
                strivings[tag].review(&estimate, tolerance);
                found[tag] = (estimate, result.into_members());
            }
        })?;
        if share != Share::All {
            return Ok(Outcome::new(runner, Vec::new()));
        }
    }

    let mut curve = Curve::default();
    nus.iter().zip(&found).for_each(|(&nu, (estimate, _))| curve.insert(Sample::new(nu, estimate, false)));
    for round in 1..=ROUNDS {
        let cases =
            curve.wanted().into_iter().map(|nu| Case { probed: true, ..Case::of_mode(nu, plan.effort) }).collect();
        runner.evaluate(
            &format!("refining zeros, round {round}"),
            [Request::of_modes(cases)].into_iter(),
            share,
            |answer| {
                answer.cases.iter().for_each(|result| {
                    curve.insert(Sample::new(result.case.sigma, &Estimate::of(result, &plan.model.info), false))
                });
            },
        )?;
    }

    let point = |(&nu, (estimate, per_member)): (&f64, (Estimate, _))| {
        // Being undecided is what Ψ does near a zero, and the crossings say so.
        let mut warnings = if estimate.verdict() == Verdict::Undecided {
            estimate.orbit_troubles()
        } else {
            estimate.troubles(plan.model.info.time)
        };
        warnings.extend(Striving::shortfall(&estimate, tolerance));
        MsfPoint {
            nu,
            lambda_max: estimate.value(),
            stderr: estimate.members.stderr(),
            uncertainty: estimate.uncertainty(),
            verdict: estimate.verdict(),
            members: estimate.started,
            diverged: estimate.diverged(),
            fixed_point: estimate.resting,
            dt: estimate.dt,
            warnings,
            per_member,
        }
    };
    let results: Vec<MsfPoint> = nus.iter().zip(found).map(point).collect();
    let place = |result: &MsfPoint| format!("ν = {}", crate::text::rounded(result.nu, 4));
    plan.warn_at(
        results.iter().flat_map(|result| result.warnings.iter().map(move |warning| (place(result), warning))),
        results.len(),
    );
    curve.doubt("ν").into_iter().for_each(|doubt| plan.warn(doubt));
    Ok(Outcome { crossings: Some(curve.crossings()), ..Outcome::new(runner, results) })
}
