//! Compares a switching network with each of its networks frozen, and with their time average.
//!
//! A static network has Λ_max = max Ψ(σλⱼ), so one table of Ψ serves every draw and grid point.

use crate::choice::choice;
use crate::error::Result;
use crate::run::psi_grid::{places_around, share_between};
use crate::run::{Case, Runner, Share};
use crate::statistics::{Effort, Estimate, Verdict};
use crate::study::{GridPoint, Plan};
use crate::switching::Facts;
use serde::Serialize;
use std::collections::BTreeMap;

/// Ψ at the places of its grid that are needed. It is of one setting of the model.
pub struct StabilityTable {
    /// Each with its uncertainty.
    pub values: BTreeMap<i32, (f64, f64)>,
    /// Of ν: the reciprocal of the model's unit of time.
    pub unit: f64,
}

impl StabilityTable {
    fn at(&self, nu: f64) -> Option<(f64, f64)> {
        let [inner, outer] = places_around(nu);
        let (near, far) = (self.values.get(&inner)?, self.values.get(&outer)?);
        let share = share_between(nu, [inner, outer]);
        // Ψ has kinks, so the chord may be off by a part of its rise.
        let chord_error = share * (1.0 - share) * (far.0 - near.0).abs();
        Some((near.0 + share * (far.0 - near.0), near.1.max(far.1) + chord_error))
    }

    fn frozen(&self, sigma: f64, spectrum: &[f64]) -> FrozenNetwork {
        let modes: Option<Vec<(f64, f64)>> = spectrum.iter().map(|value| self.at(sigma * value / self.unit)).collect();
        let worst = modes.and_then(|modes| modes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)));
        FrozenNetwork {
            lambda_2: spectrum.first().copied().unwrap_or(f64::NAN),
            lambda_n: spectrum.last().copied().unwrap_or(f64::NAN),
            lambda_max: worst.map(|mode| mode.0),
            uncertainty: worst.map(|mode| mode.1),
        }
    }

    /// `value` and `uncertainty` are those of the draw itself.
    pub fn explain(
        &self,
        facts: &Facts,
        sigma: f64,
        point: &GridPoint,
        (value, uncertainty): (Option<f64>, Option<f64>),
    ) -> Explanation {
        let mut networks: Vec<FrozenNetwork> =
            facts.spectra.iter().map(|spectrum| self.frozen(sigma, spectrum)).collect();
        if let ([only], []) = (&mut networks[..], &facts.averages[..]) {
            (only.lambda_max, only.uncertainty) = (value, uncertainty);
        }
        // With a duty it is uncoupled between its networks.
        let switches = networks.len() > 1 && point.duty.is_none_or(|duty| duty == 1.0);
        let (effect, undecided_effects) =
            if switches { effects(Verdict::of(value, uncertainty), &networks) } else { (None, Vec::new()) };
        let average = facts.average_at(point.hold, point.switch);
        Explanation {
            average: average.map(|values| {
                self.frozen(sigma, &Vec::from_iter(values.iter().map(|value| point.duty.unwrap_or(1.0) * value)))
            }),
            networks,
            largest_angle: facts.largest_angle,
            min_weight: facts.min_weight,
            unique: facts.unique,
            fiedler_overlap: facts.fiedler_overlap,
            edge_overlap: facts.edge_overlap,
            effect,
            undecided_effects,
        }
    }
}

/// The effect that the verdicts show, and those that undecided ones neither show nor rule out.
fn effects(switching: Verdict, networks: &[FrozenNetwork]) -> (Option<Effect>, Vec<Effect>) {
    let frozen = Vec::from_iter(networks.iter().map(|network| Verdict::of(network.lambda_max, network.uncertainty)));
    let mut undecided = Vec::new();
    for (effect, together, alone) in [
        (Effect::Stabilised, Verdict::Stable, Verdict::Unstable),
        (Effect::Destabilised, Verdict::Unstable, Verdict::Stable),
    ] {
        if switching == together && frozen.iter().all(|&verdict| verdict == alone) {
            return (Some(effect), Vec::new());
        }
        if switching != alone && !frozen.contains(&together) {
            undecided.push(effect);
        }
    }
    (None, undecided)
}

/// Λ_max with its uncertainty of the time average, by cell and for the first few draws, where Ψ cannot give it.
pub fn run_averages(
    plan: &Plan,
    runner: &Runner,
    draws: usize,
    has_average: impl Fn(&Case) -> bool + Sync,
) -> Result<BTreeMap<(usize, usize), Estimate>> {
    let effort = Effort { members: plan.effort.members.min(plan.modest_effort().members), ..plan.modest_effort() };
    let of_draw = |draw: usize| {
        let case =
            move |(cell, (point, sigma))| Case { is_averaged: true, ..Case::new(cell, point, sigma, draw, effort) };
        plan.grid.cells().enumerate().map(case)
    };
    let mut estimates = BTreeMap::new();
    let cases = plan.draws().take(draws).flat_map(of_draw).filter(|case| has_average(case));
    runner.evaluate("time averages", cases, Share::All, |answer| {
        estimates.insert((answer.case.tag, answer.case.draw), answer.estimate());
    })?;
    Ok(estimates)
}

choice! {
    /// What switching does that no frozen network would.
    Effect {
        /// Each network alone is unstable, and switching among them is stable.
        Stabilised = "stabilised",
        /// Each network alone is stable, and switching among them is unstable.
        Destabilised = "destabilised",
    }
}

/// One network of a cycle, if it were kept for ever.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrozenNetwork {
    /// The smallest transverse eigenvalue; 0 if the network is disconnected.
    pub lambda_2: f64,
    /// The largest eigenvalue.
    pub lambda_n: f64,
    /// Its Λ_max, interpolated from the master stability function. With directions or a layer, only
    /// the time average has one, from a run of its own.
    pub lambda_max: Option<f64>,
    /// A 95% half-width of that.
    pub uncertainty: Option<f64>,
}

/// What lies behind the exponent of one draw.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// Each network of the cycle; none where edges change by themselves.
    pub networks: Vec<FrozenNetwork>,
    /// The time average of L(t); `None` for a static network.
    pub average: Option<FrozenNetwork>,
    /// The largest rotation angle, in radians.
    pub largest_angle: f64,
    /// The most negative edge weight on the path, or 0.
    pub min_weight: f64,
    /// Whether the path involved no arbitrary choice.
    pub unique: bool,
    /// The squared product of the unit Fiedler vectors of two networks, or its mean over the neighbours in a longer
    /// cycle. `None` unless each network has just one.
    pub fiedler_overlap: Option<f64>,
    /// The same for the Jaccard index of their edges.
    pub edge_overlap: Option<f64>,
    /// Set when switching overturns the verdict that all the frozen networks share.
    pub effect: Option<Effect>,
    /// Without an `effect`, those that it may yet have, since a verdict is undecided or not known.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub undecided_effects: Vec<Effect>,
}
