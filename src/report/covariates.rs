//! What is known of each draw's networks beforehand, and how well it foretells the draw's result.

use super::digits::listed;
use super::plot::{Figure, Layer, PlotAxis};
use super::scale::SERIES;
use crate::analysis::{DrawThreshold, Explanation};
use crate::statistics::rank_correlation;

pub const COLUMNS: &str = "lambda_2_average fiedler_overlap edge_overlap";
const LABELS: [&str; 3] =
    ["eigenvalue λ₂ of the time average", "overlap of the Fiedler vectors", "overlap of the edges"];
/// With fewer, a rank correlation is mostly chance.
const FEWEST_DRAWS: usize = 10;

/// In the order of [`COLUMNS`].
pub type Covariates = [Option<f64>; 3];

pub fn of_an_explanation(why: Option<&Explanation>) -> Covariates {
    let Some(why) = why else { return [None; 3] };
    let average = why.average.as_ref().or(why.networks.first().filter(|_| why.networks.len() == 1));
    [average.map(|own| own.lambda_2).filter(|value| value.is_finite()), why.fiedler_overlap, why.edge_overlap]
}

pub fn of_a_search(draw: &DrawThreshold) -> Covariates {
    [draw.lambda_2_average, draw.fiedler_overlap, draw.edge_overlap]
}

/// The result against the covariate that foretells it best.
pub fn figure(draws: &[(f64, Covariates)], label: &str, at: String) -> Option<Figure> {
    const MOST_DOTS: usize = 2_000;
    let mut ranked = Vec::new();
    for (kind, name) in LABELS.into_iter().enumerate() {
        let pairs = Vec::from_iter(draws.iter().filter_map(|(value, own)| Some((own[kind]?, *value))));
        ranked.extend(
            rank_correlation(&pairs)
                .filter(|_| pairs.len() >= FEWEST_DRAWS)
                .map(|correlation| (correlation, name, pairs)),
        );
    }
    ranked.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let (_, name, pairs) = ranked.first()?;
    let each = ranked
        .iter()
        .map(|(correlation, name, pairs)| format!("{correlation:+.2} for the {name} ({} draws)", pairs.len()));
    let cut = if pairs.len() > MOST_DOTS { format!(" The first {MOST_DOTS} are drawn.") } else { String::new() };
    let caption = format!("A dot for each draw.{cut} The rank correlation is {}.", listed(each.collect()));
    let mut figure =
        Figure::new("covariate", "What sets the draws apart", caption, PlotAxis::linear(name), PlotAxis::linear(label));
    figure.layers.push(Layer::Discs {
        points: pairs.iter().take(MOST_DOTS).copied().collect(),
        colour: SERIES[0],
        radius: 2,
    });
    Some(Figure { at, ..figure })
}
