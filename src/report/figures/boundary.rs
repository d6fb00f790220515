//! The couplings at which synchrony is stable, along the first axis of a grid.

use super::grid::GridFigures;
use super::series::{FEWEST_JOINED, few};
use crate::analysis::Threshold;
use crate::report::digits::coordinate;
use crate::report::plot::{Figure, Layer, PlotAxis};
use crate::report::scale::{Scale, Spacing};
use crate::statistics::Crossing;
use plotters::style::RGBColor;

/// One figure with all places on the further axes, and then one for each, since their shades overlap. `grid` has the
/// places of the `results`, and `scanned` is the σ that each search began with.
pub fn boundaries(grid: &GridFigures, results: &[Threshold], scanned: &[f64]) -> Vec<Figure> {
    if grid.axes.is_empty() || results.iter().all(|result| result.stable_ranges.is_empty()) {
        return Vec::new();
    }
    let (slices, omitted) = few(grid.slices(1));
    let searched = Scale::covering(scanned.iter().copied(), Spacing::of(scanned), 0.0);
    let shown = slices.iter().flat_map(|(slice, _)| slice).flat_map(|&index| &results[index].crossings);
    let view = view(&Vec::from_iter(shown.map(|crossing| crossing.at)), searched);
    let draw = |name: &str, caption: String, slices: &[(Vec<usize>, RGBColor)]| {
        let y = PlotAxis::new(&results[0].point.coupling.label, view.spacing);
        let mut figure = Figure::new(name, "Phase boundary (shaded: stable)", caption, grid.axis(0), y);
        for (slice, colour) in slices {
            let columns = Vec::from_iter(slice.iter().map(|&index| (grid.along(index, 0), &results[index])));
            if columns.len() >= FEWEST_JOINED {
                columns.windows(2).for_each(|pair| join(pair[0], pair[1], *colour, &mut figure.layers));
            }
            for (x, result) in columns {
                figure.layers.push(Layer::Reach(vec![(x, view.low), (x, view.high)]));
                figure.layers.extend(column(x, result, searched, *colour));
            }
            if grid.axes.len() > 1 {
                figure.legend.push((grid.name_from(slice[0], 1), *colour));
            }
        }
        figure
    };

    let [from, to] = [searched.low, searched.high].map(|end| coordinate(end, 4));
    let mean = if results[0].critical_coupling.is_some() { ", on average over the draws" } else { "" };
    let caption = format!(
        "Synchrony is stable where it is shaded. The dots are the values at which Λ_max changes sign{mean}, with \
         their 95% uncertainties. Where the shade ends without a dot, it may go on: the sign is undecided there, or \
         the search from {} = {from} to {to} ends.{omitted}",
        results[0].point.coupling.symbol
    );
    let mut figures = vec![draw("boundary", caption, &slices)];
    if slices.len() > 1 {
        for (number, alone) in (1..).zip(slices.chunks(1)) {
            let caption = format!("The same for {} alone.", grid.name_from(alone[0].0[0], 1));
            figures.push(draw(&format!("boundary-{number}"), caption, alone));
        }
    }
    figures
}

/// The crossings, with room for the shade beyond them. All of a wide search would flatten them.
fn view(crossings: &[f64], searched: Scale) -> Scale {
    if crossings.is_empty() {
        return searched;
    }
    let tight = Scale::covering(crossings.iter().copied(), Spacing::Linear, 0.0);
    let spacing = if tight.low > 0.0 && tight.high >= 8.0 * tight.low { Spacing::Log } else { Spacing::Linear };
    let roomy = Scale::covering(crossings.iter().copied(), spacing, 0.2);
    Scale { low: roomy.low.max(searched.low), high: roomy.high.min(searched.high), spacing }
}

/// What was found at one grid point.
fn column(x: f64, result: &Threshold, searched: Scale, colour: RGBColor) -> Vec<Layer> {
    let mut layers = Vec::from_iter(result.stable_ranges.iter().map(|&ends| Layer::Column { x, ends, colour }));
    for &Crossing { at, uncertainty, .. } in &result.crossings {
        // A bar is as long on both sides, but the crossing lies within the search.
        let points = vec![(x, (at - uncertainty).max(searched.low)), (x, (at + uncertainty).min(searched.high))];
        layers.push(Layer::Line { points, colour, width: 1.5 });
        layers.push(Layer::Dots { points: vec![(x, at)], colour });
    }
    if result.is_undecided() {
        layers.push(Layer::Missing { xs: vec![x], colour });
    }
    layers
}

/// Shades between the ranges of two neighbours where it is plain which belong together, and joins their edges.
fn join((x0, left): (f64, &Threshold), (x1, right): (f64, &Threshold), colour: RGBColor, layers: &mut Vec<Layer>) {
    let overlaps = |a: &[f64; 2], b: &[f64; 2]| a[0] <= b[1] && b[0] <= a[1];
    let meets_one =
        |range, other: &Threshold| other.stable_ranges.iter().filter(|own| overlaps(own, range)).count() == 1;
    let is_crossing = |result: &Threshold, sigma: f64| result.crossings.iter().any(|crossing| crossing.at == sigma);
    let are_alone = left.stable_ranges.len() == 1 && right.stable_ranges.len() == 1;
    for a in &left.stable_ranges {
        for b in &right.stable_ranges {
            if !(are_alone || overlaps(a, b) && meets_one(a, right) && meets_one(b, left)) {
                continue;
            }
            layers.push(Layer::Shade { outline: vec![(x0, a[0]), (x1, b[0]), (x1, b[1]), (x0, a[1])], colour });
            for end in (0..2).filter(|&end| is_crossing(left, a[end]) && is_crossing(right, b[end])) {
                layers.push(Layer::Line { points: vec![(x0, a[end]), (x1, b[end])], colour, width: 1.75 });
            }
        }
    }
}
