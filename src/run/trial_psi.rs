//! Ψ from short runs on sixteen trial orbits. All ν share those orbits, so it is good at comparing modes, and knows
//! how good.

use super::answer::Answer;
use super::case::Case;
use super::psi_grid::{nu_at, places_around, share_between};
use crate::engine::MILD_CONTROL;
use crate::model::Model;
use crate::statistics::{Effort, Moments};
use crate::study::Plan;
use std::collections::{BTreeMap, BTreeSet};

const ORBITS: usize = 16;

/// By the model's setting and the place on the grid of ν. `None` where an orbit diverged.
#[derive(Default)]
pub struct TrialPsi(BTreeMap<(usize, i32), Option<[f64; ORBITS]>>);

/// One mode on the trial orbits.
#[derive(Debug, Clone, Copy)]
pub struct TrialRate {
    pub nu: f64,
    of_orbits: [f64; ORBITS],
    /// The spacing of the grid here, and the largest second difference of Ψ on it.
    spacing: f64,
    bend: f64,
    /// The largest |dΨ/dν| nearby.
    pub slope: f64,
}

impl TrialRate {
    pub fn mean(&self) -> f64 {
        self.of_orbits.iter().sum::<f64>() / ORBITS as f64
    }

    /// The most by which the gap between two means can be wrong: from the orbits, and from the interpolation.
    pub fn error_of_the_gap(&self, other: &Self) -> f64 {
        /// Four standard errors leave one chance in 1,700, and a fifth allows for the short transient.
        const REACH: f64 = 5.0;
        let gaps = Moments::of(self.of_orbits.iter().zip(other.of_orbits).map(|(one, other)| one - other));
        let distance = (self.nu - other.nu).abs() / self.spacing.min(other.spacing);
        REACH * gaps.stderr().unwrap_or(f64::INFINITY) + distance.min(0.5) * self.bend.max(other.bend)
    }
}

/// Whether a lone mode's coupling can be taken by a short series, in steps of this length.
pub fn is_mild(model: &Model, nu: f64, step: f64) -> bool {
    model.is_map() || nu.abs() * model.coupling.gain * step <= MILD_CONTROL
}

/// The two around ν, and one more on each side. `None` if the coupling is too strong for a control mode.
fn places_near(model: &Model, nu: f64) -> Option<[i32; 4]> {
    let [inner, outer] = places_around(nu * model.survey.time_unit);
    let outwards = if nu < 0.0 { -1 } else { 1 };
    let outer = if inner == outer { outwards } else { outer };
    is_mild(model, nu, model.info.step).then_some([inner - outwards, inner, outer, outer + outwards])
}

pub fn effort(plan: &Plan) -> Effort {
    let transient = plan.effort.transient.max(plan.model.info.transient) / 4.0;
    let effort = Effort::new(ORBITS, 0.15 * plan.model.info.time, transient);
    Effort { halvings: plan.batch_limits().least_halvings.max(-1), ..effort }
}

impl TrialPsi {
    /// Adds the places that a mode needs and that have not been run yet.
    pub fn note_missing(&self, setting: usize, model: &Model, nu: f64, missing: &mut BTreeSet<(usize, i32)>) {
        let places = places_near(model, nu).into_iter().flatten().map(|place| (setting, place));
        missing.extend(places.filter(|place| !self.0.contains_key(place)));
    }

    pub fn case(plan: &Plan, (setting, place): (usize, i32)) -> Case {
        let nu = nu_at(place) / plan.models[setting].survey.time_unit;
        Case { keeps_members: true, ..Case::of_mode(setting, nu, effort(plan)) }
    }

    pub fn enter(&mut self, place: (usize, i32), answer: Answer) {
        let rates: Option<Vec<f64>> = answer.into_members().into_iter().map(|rate| rate.map(f64::from)).collect();
        self.0.insert(place, rates.and_then(|rates| rates.try_into().ok()));
    }

    pub fn at(&self, setting: usize, model: &Model, nu: f64) -> Option<TrialRate> {
        let (places, unit) = (places_near(model, nu)?, model.survey.time_unit);
        let [a, b, c, d] = places.map(|place| self.0.get(&(setting, place)).copied().flatten());
        let (rates, nus) = ([a?, b?, c?, d?], places.map(|place| nu_at(place) / unit));
        let means = rates.map(|rates| rates.iter().sum::<f64>() / ORBITS as f64);
        let slopes = [0, 1, 2].map(|at| (means[at + 1] - means[at]) / (nus[at + 1] - nus[at]));
        let (share, spacing) = (share_between(nu * unit, [places[1], places[2]]), (nus[2] - nus[1]).abs());
        Some(TrialRate {
            nu,
            of_orbits: std::array::from_fn(|orbit| rates[1][orbit] + share * (rates[2][orbit] - rates[1][orbit])),
            spacing,
            bend: spacing * (slopes[1] - slopes[0]).abs().max((slopes[2] - slopes[1]).abs()),
            slope: slopes.map(f64::abs).into_iter().fold(0.0, f64::max),
        })
    }
}
