//! How lone modes grow on one short trial orbit. That is a rough Ψ, but good enough to compare steps.

use super::linearisation::Linearisation;
use crate::model::Model;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// The steps of the trial orbit in which a mode lines up, and those over which it is then measured.
const EARLY_STEPS: usize = 900;
pub const MEASURED_STEPS: usize = 5_100;
/// In e-folds over those. A mode that is no further behind the least stable one might yet overtake it.
pub const NEAR: f64 = 3.0;
/// Modes are taken at this many ν for each doubling, so that all cases share them.
const PER_OCTAVE: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TrialMode {
    /// Which of the model's couplings acts on it.
    pub coupling: usize,
    pub is_negative: bool,
    /// The place of |ν| among those that are taken.
    pub rung: i32,
    /// The model's steps between two couplings. It must divide 30.
    pub interval: usize,
}

pub fn nearest_rung(nu: f64) -> i32 {
    (nu.abs().log2() * PER_OCTAVE).round() as i32
}

/// Of one setting of a model.
pub struct ModeGrowths {
    orbit: Linearisation,
    known: Mutex<HashMap<TrialMode, f64>>,
}

/// `to = matrix · from`, for a square matrix by columns.
fn multiply(matrix: &[f64], from: &[f64], to: &mut [f64]) {
    to.fill(0.0);
    for (column, &factor) in matrix.chunks_exact(from.len()).zip(from) {
        for (to, entry) in to.iter_mut().zip(column) {
            *to += entry * factor;
        }
    }
}

impl ModeGrowths {
    /// `None` if the trial orbits diverge, or the model's own time is too short for one.
    pub fn of(model: &Model) -> Option<Self> {
        let steps = EARLY_STEPS + MEASURED_STEPS;
        let orbit = Linearisation::in_steps_of(model, 1, steps).filter(|orbit| orbit.steps.len() == steps)?;
        Some(Self { orbit, known: Mutex::default() })
    }

    /// The gain of ln |η| over the measured steps.
    pub fn of_mode(&self, mode: TrialMode) -> f64 {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known().get(&mode).copied();
        found.unwrap_or_else(|| {
            let growth = self.follow(mode);
            known().insert(mode, growth);
            growth
        })
    }

    /// By the scheme that the fast back ends use in node coordinates.
    fn follow(&self, TrialMode { coupling, is_negative, rung, interval }: TrialMode) -> f64 {
        let nu = (f64::from(rung) / PER_OCTAVE).exp2() * if is_negative { -1.0 } else { 1.0 };
        let (scale, variables) = (nu * interval as f64 * self.orbit.dt, self.orbit.steps[0].propagator.nrows());
        let mut eta = Vec::from_iter((0..variables).map(|variable| 1.0 / (1.0 + variable as f64)));
        let (mut before, mut once, mut twice, mut growth) = (eta.clone(), eta.clone(), eta.clone(), 0.0);
        for (index, step) in self.orbit.steps.iter().enumerate() {
            std::mem::swap(&mut eta, &mut before);
            multiply(step.propagator.as_slice(), &before, &mut eta);
            let output = step.outputs[coupling].as_slice();
            if self.orbit.is_map {
                multiply(output, &before, &mut once);
                eta.iter_mut().zip(&once).for_each(|(part, felt)| *part -= scale * felt);
            } else if index % interval == (interval - 1) / 2 {
                multiply(output, &eta, &mut once);
                multiply(output, &once, &mut twice);
                for variable in 0..variables {
                    eta[variable] += scale * (0.5 * scale * twice[variable] - once[variable]);
                }
            }
            // Every interval divides this, so all are compared between two of their couplings.
            if (index + 1) % 30 == 0 {
                let size = eta.iter().map(|part| part * part).sum::<f64>().sqrt();
                eta.iter_mut().for_each(|part| *part /= size);
                growth += if index < EARLY_STEPS { 0.0 } else { size.ln() };
            }
        }
        growth
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_growth_of_a_mode_is_its_master_stability_function() {
        let psi = |name: &str, nu: f64| {
            let (model, rung) = (Model::named(name).unwrap(), nearest_rung(nu));
            let mode = TrialMode { coupling: 0, is_negative: false, rung, interval: 1 };
            ModeGrowths::of(&model).unwrap().of_mode(mode) / (MEASURED_STEPS as f64 * model.info.step)
        };
        assert!((psi("stuart-landau", 1.0) + 2.0 - (1.0f64 + 14.4 - 3.24).sqrt()).abs() < 0.01);
        assert!((psi("logistic", 1e-6) - std::f64::consts::LN_2).abs() < 0.01);
    }
}
