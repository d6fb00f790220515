//! What Ψ leaves out where edges have variables: their own exponent, and networks of another strength.

use crate::model::Model;
use crate::network::{Network, strengths};
use crate::statistics::{Effort, Moments};
use crate::text::rounded;
use rayon::prelude::*;

/// That of deviations between edges which leave all nodes alone, with its 95% half-width.
pub fn edge_exponent(model: &Model, effort: Effort) -> Option<[f64; 2]> {
    const ORBITS: usize = 8;
    /// Student's, for that many.
    const QUANTILE: f64 = 2.365;
    if model.info.edge_variables.is_empty() {
        return None;
    }
    let of_orbit = |start: usize| model.edge_exponent(start, [effort.transient, effort.time]);
    let halves: Vec<[f64; 2]> = (0..ORBITS).into_par_iter().filter_map(of_orbit).collect();
    let rates = Moments::of(halves.iter().map(|[early, late]| (early + late) / 2.0));
    let drift = Moments::of(halves.iter().map(|[early, late]| (late - early) / 2.0));
    Some([rates.mean, QUANTILE * (rates.variance()? / rates.count as f64).sqrt() + drift.mean.abs()])
}

pub fn warning_of_growth([exponent, uncertainty]: [f64; 2]) -> Option<String> {
    (exponent > uncertainty).then(|| {
        "edge_exponent is positive: the edges drift apart by themselves, so synchrony is unstable even where Ψ is negative".into()
    })
}

/// Set if Ψ for this `degree` does not hold for a network that is marked on it.
pub fn warning_of_strength(network: &Network, name: &str, degree: f64) -> Option<String> {
    let all = strengths(network.nodes().len(), &network.edges, network.is_directed());
    let other = all.into_iter().find(|strength| (strength - degree).abs() > 1e-5 * degree.abs())?;
    Some(format!(
        "with [edge], Ψ holds for nodes that each receive the total weight {}, and a node of {name} receives {}. Give that \
         as --degree if all do, or else use lyapunov",
        rounded(degree, 6),
        rounded(other, 6)
    ))
}
