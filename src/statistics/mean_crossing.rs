//! The mean of a crossing over draws. `docs/method.md` derives its bar, under "Crossings".
//!
//! A draw's own bar is mostly noise, which the spread between the draws shows already and which averages out.
//! So the mean gets the sampling error of that spread, and only the biases of the draws on top.

use super::crossings::{Crossing, CrossingBiases};
use super::edition::Edition;
use super::estimate::Estimate;
use super::intervals::half_width;
use super::summary::Moments;

/// A kink takes a chord up to twice as far off as a parabola through the same points does.
const KINK: f64 = 2.0;

/// Of crossings of one kind, one from each draw that has one.
pub fn mean_crossing(draws: &[(Crossing, CrossingBiases)], edition: Edition) -> Option<Crossing> {
    let becomes = draws.first()?.0.becomes;
    let places = Moments::of(draws.iter().map(|(crossing, _)| crossing.at));
    let own = Moments::of(draws.iter().map(|(crossing, _)| crossing.uncertainty));
    let with_own_bars = half_width(&places).unwrap_or(0.0) + own.mean;
    let with_biases = if edition >= Edition::Third { sampling_error_and_biases(places, draws) } else { None };
    Some(Crossing { at: places.mean, uncertainty: with_biases.unwrap_or(with_own_bars), becomes, between: None })
}

/// `None` for one draw.
fn sampling_error_and_biases(places: Moments, draws: &[(Crossing, CrossingBiases)]) -> Option<f64> {
    let over_draws = |part: fn(&CrossingBiases) -> f64| Moments::of(draws.iter().map(|(_, biases)| part(biases)));
    // The places stand for the exponents, so the finite time is allowed for by the rules of any mean over draws.
    let parts = Estimate {
        draws: places,
        drift: over_draws(|biases| biases.of_run.drift),
        tail: over_draws(|biases| biases.of_run.tail),
        settling: over_draws(|biases| biases.of_run.settling),
        ..Estimate::default()
    }
    .parts()?;
    let step = over_draws(|biases| biases.of_run.step).mean;
    let bend = over_draws(|biases| biases.bends[0]).mean.abs().max(over_draws(|biases| biases.bends[1]).mean.abs());
    let unresolved = over_draws(|biases| biases.unresolved).mean;
    Some(parts.sampling + parts.time + step + KINK * bend + unresolved)
}
