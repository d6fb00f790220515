//! How much of each mode of the mean network η starts with, beside a control mode.
//!
//! A start without the least stable mode gives an exponent that is too stable and looks converged. So a mode is held
//! back only by as much as it is sure to fall behind. `docs/method.md` derives the margins, under "The control mode".

use super::case::Case;
use super::trial_psi::TrialRate;
use crate::model::Model;
use crate::switching::ModeShapes;

/// The start is as if the modes had already run for so many of the model's steps.
const HEAD_START: f64 = 100_000.0;
/// The modes that are held back still make up this share of |η|² together.
const FLOOR: f64 = 0.0025;
/// An oscillator turns by about a radian in so many of its steps.
const STEPS_OF_A_RADIAN: f64 = 100.0;

/// Each is at most 1. `best` is the place of the mode that leads on the trial orbits.
pub fn start_weights(
    shapes: &ModeShapes,
    rates: &[Option<TrialRate>],
    best: usize,
    case: &Case,
    model: &Model,
) -> Vec<f64> {
    let mut weights = vec![1.0; rates.len()];
    // Ψ of a map has poles, and its networks change no faster than it does.
    let Some(leading) = rates[best].filter(|_| !model.is_map()) else { return weights };
    let nus = rates.iter().flatten().map(|rate| rate.nu);
    let switching = Switching {
        time: (case.hold + case.switch) * shapes.networks as f64 / 2.0,
        has_random_order: shapes.has_random_order,
        pace: (STEPS_OF_A_RADIAN * model.info.step).recip(),
        gain: model.coupling.gain,
        width: nus.clone().fold(f64::MIN, f64::max) - nus.fold(f64::MAX, f64::min),
    };
    let shift_of = |mode: usize, rate: &TrialRate| switching.shift(rate, case.sigma.abs() * shapes.deviations[mode]);
    let floor = (FLOOR / rates.len() as f64).sqrt();
    for (mode, rate) in rates.iter().enumerate() {
        let Some(rate) = rate else { continue };
        let margin = leading.error_of_the_gap(rate) + shift_of(mode, rate) + shift_of(best, &leading);
        let surely_behind = (leading.mean() - rate.mean() - margin).max(0.0);
        weights[mode] = (-surely_behind * HEAD_START * model.info.step).exp().max(floor);
    }
    weights
}

/// What decides how far switching moves a mode's rate from the one that it has on the mean network.
struct Switching {
    /// For which the network can stay on one side of its mean.
    time: f64,
    has_random_order: bool,
    /// The oscillator's, in radians in a unit of time.
    pace: f64,
    /// |Jh|.
    gain: f64,
    /// That of the range of ν.
    width: f64,
}

impl Switching {
    /// `deviation` is σ |(L − L̄)v|.
    fn shift(&self, rate: &TrialRate, deviation: f64) -> f64 {
        // In a fixed order the term of first order in the time cancels.
        let fastest = self.pace + self.gain * self.width;
        let left_over = if self.has_random_order { 1.0 } else { (fastest * self.time / 6.0).min(1.0) };
        let of_nu = deviation * (self.gain * deviation * self.time * left_over).min(1.0);
        // The slope that was measured holds only nearby.
        let least_slope = if 4.0 * of_nu > rate.nu.abs() { self.gain } else { 0.1 * self.gain };
        // A cycle about as long as the oscillator's own can drive it in resonance, at first order.
        let in_resonance = self.gain * deviation * (self.pace * self.time).powi(4).min(1.0);
        of_nu * rate.slope.max(least_slope) + in_resonance
    }
}
