//! Ψ(ν), with the σλ of the first networks marked under it.

use super::networks::first_networks;
use super::series::{ErrorBar, measured, signed_axis};
use crate::analysis::{Sketch, sketch};
use crate::error::Result;
use crate::network::Network;
use crate::report::digits::coordinate;
use crate::report::plot::{Figure, Layer, MODE_EXPONENT, PlotAxis, shortened};
use crate::report::scale::{GREY, SERIES, Spacing};
use crate::run::Runner;
use crate::study::{GridPoint, Plan};
use crate::switching::Spectrum;

pub fn stability_function(plan: &Plan, runner: &Runner, point: &GridPoint, sigma: f64) -> Result<Figure> {
    let spectrum = |(name, network): (String, Network)| Ok((name, Spectrum::of(&network, usize::MAX)?));
    let spectra =
        first_networks(plan, point.variant.unwrap_or(0))?.into_iter().map(spectrum).collect::<Result<Vec<_>>>()?;
    let eigenvalues = Vec::from_iter(spectra.iter().flat_map(|(_, spectrum)| spectrum.values.iter().copied()));
    let Sketch { samples, logarithmic_from, skips_small_nu } =
        sketch(plan, runner, point.setting, &eigenvalues, sigma)?;
    let curve = Vec::from_iter(samples.iter().map(|one| (one.x, ErrorBar::around(one.value, one.uncertainty))));

    let count =
        plan.network_set.as_ref().zip(point.variant).map_or(1, |(own, variant)| own.variants[variant].entries.len());
    let which = match (count - spectra.len(), plan.settings().draws) {
        (0, 1) => "each network".into(),
        (0, _) => "each network of the first draw".into(),
        (_, 1) => format!("the first {} of {} networks", spectra.len(), count),
        _ => format!("the first {} of the first draw's {} networks", spectra.len(), count),
    };
    let mut caption = format!("The rows of dots mark σλ for {which} at σ = {}", coordinate(sigma, 3));
    for (name, value) in point.param.iter().chain(&point.generator) {
        caption += &format!(", {name} = {}", coordinate(*value, 3));
    }
    caption += ". Frozen, a network is stable if Ψ is negative at all of its dots.";
    if spectra.iter().any(|(_, spectrum)| !spectrum.is_whole) {
        caption += " Of a network this large, the dots between the first and the last are only a sample.";
    }
    let x = PlotAxis::new("mode coupling ν = σλ", logarithmic_from.map_or(Spacing::Linear, Spacing::log_beyond));
    let y = signed_axis(MODE_EXPONENT, curve.iter().map(|point| point.1));
    let mut figure = Figure::new("msf", "Master stability function", caption, x, y);
    let mut joined = curve;
    if skips_small_nu {
        figure.caption += " Ψ was not measured between 0 and the start of the line; the msf command can do that.";
        figure.layers = measured(&Vec::from_iter(joined.extract_if(.., |point| point.0 == 0.0)), GREY);
    }
    figure.layers.extend(measured(&joined, GREY).into_iter().filter(|layer| !matches!(layer, Layer::Dots { .. })));
    figure.layers.push(Layer::Level(0.0));
    for (row, ((name, spectrum), colour)) in spectra.into_iter().zip(SERIES).enumerate() {
        figure.layers.push(Layer::Row { xs: spectrum.values.iter().map(|value| sigma * value).collect(), row, colour });
        figure.legend.push((shortened(&name, 24), colour));
    }
    Ok(figure)
}
