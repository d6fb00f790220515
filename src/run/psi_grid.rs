//! The ν at which a rough Ψ is tabled: 0 and ±2^(k/4), in the reciprocal of the model's unit of time.

use crate::study::Plan;

pub const PER_OCTAVE: f64 = 4.0;
/// Place 0 is ν = 0, and place 1 is ν = 2⁻¹⁰.
const OFFSET: f64 = 41.0;

pub fn nu_at(place: i32) -> f64 {
    f64::from(place.signum()) * ((f64::from(place.abs()) - OFFSET) / PER_OCTAVE).exp2()
}

/// The inner one first.
pub fn places_around(nu: f64) -> [i32; 2] {
    let inner = (nu.abs().log2() * PER_OCTAVE + OFFSET).floor().max(0.0) as i32;
    let side = i32::from(nu > 0.0) - i32::from(nu < 0.0);
    [side * inner, side * (inner + 1)]
}

/// How far ν is on the way from the inner of those to the outer.
pub fn share_between(nu: f64, [inner, outer]: [i32; 2]) -> f64 {
    if inner == outer { 0.0 } else { (nu - nu_at(inner)) / (nu_at(outer) - nu_at(inner)) }
}

/// The values for each doubling that a control's ν is rounded to, so that cases can share their Ψ. The noise that is
/// left grows with the rounding, so it is coarse only where many cases gain by that.
pub fn values_per_octave(plan: &Plan) -> f64 {
    let at_one_sigma = plan.grid.size() * plan.settings().draws / plan.models.len() / plan.grid.couplings.len();
    let between_places = match at_one_sigma {
        ..=4 => 24.0,
        5..=400 => 4.0,
        _ => 2.0,
    };
    PER_OCTAVE * between_places
}
