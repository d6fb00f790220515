//! How the observables of a simulation and its error of synchrony are shown.

use super::Presentable;
use super::csv::{CsvRow, Sheets};
use super::digits::{coordinate, listed, with_error};
use super::figures::{ErrorBar, GridFigures, MapScale, few};
use super::plot::{Figure, Layer, PlotAxis};
use super::scale::Spacing;
use super::table::Cells;
use crate::analysis::{ObservedQuantity, SeriesPoint, Synchrony};
use crate::error::Result;
use crate::model::{ORDER_PARAMETER, SYNC_ERROR};
use crate::statistics::Moments;
use crate::study::Plan;

/// They were not in a folder of an earlier edition, whose files stay as they were.
pub fn were_measured(results: &[Synchrony]) -> bool {
    results.iter().any(|result| result.sync_error.is_some() || !result.observables.is_empty())
}

/// The error of synchrony and each observable, as the names of columns.
pub fn names(results: &[Synchrony]) -> Vec<String> {
    if !were_measured(results) {
        return Vec::new();
    }
    [SYNC_ERROR.to_owned()].into_iter().chain(results[0].observables.keys().map(|name| column(name))).collect()
}

/// A user's name gets a prefix, since it may be that of another column.
fn column(name: &str) -> String {
    if name == ORDER_PARAMETER { name.into() } else { format!("observable_{name}") }
}

pub fn columns_of_results(results: &[Synchrony]) -> String {
    Vec::from_iter(names(results).iter().map(|name| format!("{name} {name}_uncertainty"))).join(" ")
}

/// The cells of those columns.
pub fn of_a_result(result: &Synchrony, were_measured: bool) -> Vec<Option<f64>> {
    let error = were_measured.then_some([result.sync_error, result.sync_error_uncertainty]);
    error.into_iter().chain(result.observables.values().map(|own| [own.mean, own.uncertainty])).flatten().collect()
}

pub fn cells(result: &Synchrony) -> Cells {
    let observed = result.observables.iter().map(|(name, own)| (name.clone(), with_error(own.mean, own.uncertainty)));
    observed.chain([(SYNC_ERROR.into(), with_error(result.sync_error, result.sync_error_uncertainty))]).collect()
}

fn in_words(name: &str) -> &str {
    match name {
        ORDER_PARAMETER => "the order parameter",
        SYNC_ERROR => "the error of synchrony",
        _ => name,
    }
}

fn error_bar(result: &Synchrony) -> ErrorBar {
    /// As a share of the upper end. A bar that reached 0 would not fit a logarithmic axis.
    const LOWEST_END: f64 = 0.01;
    let bar = ErrorBar::around(result.sync_error, result.sync_error_uncertainty);
    ErrorBar { ends: bar.ends.map(|[low, high]| [low.max(LOWEST_END * high), high]), ..bar }
}

/// For results that have no share of synchronized members.
pub fn headline(results: &[Synchrony]) -> String {
    let names = || results[0].observables.keys();
    let name = names().find(|name| *name == ORDER_PARAMETER).or(names().next()).map_or(SYNC_ERROR, String::as_str);
    let value = |result: &Synchrony| match result.observables.get(name) {
        Some(own) => (own.mean, own.uncertainty),
        None => (result.sync_error, result.sync_error_uncertainty),
    };
    let at = |result: &Synchrony| {
        format!("{} at σ = {}", with_error(value(result).0, value(result).1), coordinate(result.sigma, 4))
    };
    let opening = format!("Over the second half of the time, {}", in_words(name));
    if results.len() <= 2 && results.iter().all(|result| result.point == results[0].point) {
        return format!("{opening} is {}.", listed(results.iter().map(at).collect()));
    }
    let mut known = Vec::from_iter(results.iter().map(value).filter(|own| own.0.is_some()));
    known.sort_by(|a, b| a.0.unwrap_or_default().total_cmp(&b.0.unwrap_or_default()));
    match known.first().zip(known.last()) {
        Some((low, high)) => {
            format!("{opening} ranges from {} to {}.", with_error(low.0, low.1), with_error(high.0, high.1))
        }
        None => format!("{opening} has no value at any grid point."),
    }
}

pub fn write_csv(results: &[Synchrony], plan: &Plan, sheets: &Sheets) -> Result<()> {
    if !results[0].observables.is_empty() {
        let mut rows = Vec::new();
        for result in results {
            for (name, own) in &result.observables {
                let row = CsvRow::at(&result.place()).and(name.clone());
                rows.extend(
                    own.series.iter().map(|point| row.clone().and(point.time).and_quantiles(Some(point.quantiles))),
                );
            }
        }
        sheets.write("observables.csv", "observable time q05 q25 median q75 q95", rows)?;
    }
    let (Some(network_set), Some(variant)) = (&plan.network_set, results[0].point.variant) else { return Ok(()) };
    let node_param = &results[0].node_param;
    if node_param.is_empty() {
        return Ok(());
    }
    let row = |(node, label): (usize, &String)| {
        CsvRow::default().and(label.clone()).and_all(node_param.values().map(|all| all[node]))
    };
    let columns = Vec::from_iter(["node"].into_iter().chain(node_param.keys().map(String::as_str))).join(" ");
    let of_nodes = Sheets { folder: sheets.folder, axes: Default::default() };
    of_nodes.write("node-parameters.csv", &columns, network_set.variants[variant].labels.iter().enumerate().map(row))
}

/// `grid` names the results.
pub fn figures(results: &[Synchrony], grid: &GridFigures) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (index, name) in results[0].observables.keys().enumerate() {
        // A name may not suit a file on every system.
        let file = if name == ORDER_PARAMETER { "order-parameter".into() } else { format!("observable-{}", index + 1) };
        let label = if name == ORDER_PARAMETER { "order parameter r" } else { name };
        let bar =
            |result: &Synchrony| ErrorBar::around(result.observables[name].mean, result.observables[name].uncertainty);
        figures.extend(over_the_grid(results, bar, [&file, name, label]));
        let series = Vec::from_iter(results.iter().map(|result| &result.observables[name]));
        figures.push(against_time(&series, grid, [&format!("{file}-time"), name, label]));
    }
    if results.iter().any(|result| result.is_about_observables && result.sync_error.is_some()) {
        figures.extend(over_the_grid(results, error_bar, ["sync-error", SYNC_ERROR, "error of synchrony"]));
    }
    figures
}

fn titled(name: &str) -> String {
    in_words(name).strip_prefix("the ").map_or(name.into(), |words| words[..1].to_uppercase() + &words[1..])
}

/// Its curves along each axis that varies, and its maps.
fn over_the_grid(
    results: &[Synchrony],
    bar: impl Fn(&Synchrony) -> ErrorBar,
    [file, name, label]: [&str; 3],
) -> Vec<Figure> {
    let caption = "The average over the second half of the time and over the members";
    let mut grid = GridFigures::new(results.iter().map(|result| (result.place(), bar(result))));
    let values = Moments::of(results.iter().filter_map(|result| bar(result).value));
    let is_wide = values.min > 0.0 && values.max >= Spacing::WIDE * values.min;
    let y = PlotAxis::new(label, if is_wide { Spacing::Log } else { Spacing::Linear });
    let mut figures = grid.maps(&format!("{file}-map"), &titled(name), &format!("{caption}."), label, MapScale::Size);
    for axis in 0..grid.varying_axes() {
        let file = if axis == 0 { file.into() } else { format!("{file}-axis-{}", axis + 1) };
        let curves = grid.curves(&file, &titled(name), &format!("{caption}, with its uncertainty."), y.clone());
        figures.splice(axis..axis, curves);
        grid.lead_with_the_next_axis();
    }
    figures
}

fn against_time(observed: &[&ObservedQuantity], grid: &GridFigures, [file, name, label]: [&str; 3]) -> Figure {
    let (shown, omitted) = few(observed.iter().enumerate().collect());
    let caption = format!("The median, with bands for the middle 50% and 90% of members.{omitted}");
    let mut figure = Figure::new(
        file,
        &format!("{} in time", titled(name)),
        caption,
        PlotAxis::linear("time"),
        PlotAxis::linear(label),
    );
    for ((index, own), colour) in shown {
        let band = |ends: fn(&SeriesPoint) -> (f64, f64, f64)| Layer::Band {
            points: own.series.iter().map(ends).collect(),
            colour,
        };
        figure.layers.push(band(|point| (point.time, point.quantiles.q05, point.quantiles.q95)));
        figure.layers.push(band(|point| (point.time, point.quantiles.q25, point.quantiles.q75)));
        let points = own.series.iter().map(|point| (point.time, point.quantiles.median)).collect();
        figure.layers.push(Layer::Line { points, colour, width: 1.75 });
        if observed.len() > 1 {
            figure.legend.push((grid.name(index), colour));
        }
    }
    figure
}
