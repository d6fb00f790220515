//! Chooses the control mode of a case among those of its mean network, and the start of its η.
//!
//! Any ν gives an unbiased result. A poor one only leaves more noise.

use super::case::{Candidate, Case};
use super::psi_grid;
use super::setup::Setup;
use super::start_weights::start_weights;
use super::trial_psi::{TrialPsi, TrialRate};
use crate::engine::ModeStart;
use crate::store::ControlModes;
use crate::switching::{MeanModes, shortfall_by_gaps};
use std::sync::Arc;

/// In the model's unit of time. A weaker mode is taken as uncoupled.
const WEAKEST: f64 = 1e-3;

fn rounded(nu: f64, per_octave: f64, time_unit: f64) -> f64 {
    let size = nu.abs() * time_unit;
    if size < WEAKEST {
        return 0.0;
    }
    nu.signum() * ((size.log2() * per_octave).round() / per_octave).exp2() * time_unit.recip()
}

/// The ν of each mode.
pub fn nus_of<'a>(mean: &'a MeanModes, case: &Case) -> impl Iterator<Item = f64> + 'a {
    let sigma = case.sigma * case.duty;
    mean.values.iter().map(move |value| sigma * value)
}

#[derive(Clone)]
pub struct Control {
    pub modes: ControlModes,
    /// In eigenframes: the start of η, and how far its rate may fall short while it lines up.
    pub start: Option<(Arc<ModeStart>, f64)>,
}

/// The place of the one that grows most.
fn likeliest(rates: &[Option<TrialRate>], is_open: impl Fn(&TrialRate) -> bool) -> Option<(usize, TrialRate)> {
    let known = rates.iter().enumerate().filter_map(|(place, rate)| Some((place, (*rate)?)));
    known.filter(|(_, rate)| is_open(rate)).max_by(|a, b| a.1.mean().total_cmp(&b.1.mean()))
}

/// `None` if the case wants no control, or has no such candidate.
pub fn choose(mean: &MeanModes, case: &Case, setup: &Setup, trial_psi: &TrialPsi) -> Option<Control> {
    /// In the model's steps. Switching can put a mode ahead that is behind by an e-fold in this time.
    const CLOSE: f64 = 1_700.0;
    let (candidate, model, nus) = (case.control?, setup.model(case), Vec::from_iter(nus_of(mean, case)));
    let rates = Vec::from_iter(nus.iter().map(|&nu| trial_psi.at(case.setting, model, nu)));
    let (best, leading) = likeliest(&rates, |_| true)?;
    let is_rival = |rate: &TrialRate| {
        !(0.5..2.0).contains(&(rate.nu / leading.nu)) && (leading.mean() - rate.mean()) * CLOSE * model.info.step < 1.0
    };
    let rival = likeliest(&rates, is_rival);
    let own = if candidate == Candidate::Likeliest { best } else { rival?.0 };
    let farthest = nus.iter().copied().max_by(|a, b| (a - nus[own]).abs().total_cmp(&(b - nus[own]).abs()))?;
    let mut modes = ControlModes {
        nu: rounded(nus[own], setup.control_values_per_octave, model.survey.time_unit),
        farthest: rounded(farthest, psi_grid::PER_OCTAVE, model.survey.time_unit),
        has_rival: candidate == Candidate::Likeliest && rival.is_some(),
        share_of_others: 1.0,
    };
    let Some(shapes) = &mean.shapes else { return Some(Control { modes, start: None }) };

    let weights = start_weights(shapes, &rates, best, case, model);
    modes.share_of_others = (weights.iter().map(|weight| weight * weight).sum::<f64>() - 1.0).clamp(0.0, 1.0);
    let times = [case.effort.transient, case.effort.duration()];
    let gaps = Vec::from_iter(rates.iter().map(|rate| rate.map_or(0.0, |rate| leading.mean() - rate.mean())));
    let shortfall = shortfall_by_gaps(&gaps, &weights, times);
    Some(Control {
        modes,
        start: Some((ModeStart { modes: shapes.vectors.clone(), weights, leader: best }.into(), shortfall)),
    })
}
