//! How finite-time exponents and bursts are shown.

use super::csv::{CsvRow, Sheets};
use super::digits::{brief, coordinate, percent};
use super::figures::{ErrorBar, GridFigures};
use super::plot::{Figure, Layer, PlotAxis};
use super::scale::SERIES;
use crate::error::Result;
use crate::statistics::Quantiles;
use crate::statistics::finite_time::FiniteTime;
use crate::study::{Place, Plan};

/// Those of one result.
pub struct Bursts<'a> {
    pub place: Place,
    pub finite_time: Option<&'a FiniteTime>,
    pub bubbling: bool,
    pub is_stable: bool,
}

/// Writes nothing where none were measured.
pub fn write_csv(results: &[Bursts], sheets: &Sheets) -> Result<()> {
    let mut rows = Vec::new();
    for result in results {
        let Some(own) = result.finite_time else { continue };
        let row = CsvRow::at(&result.place).and(own.window).and(own.std).and(own.positive_fraction);
        let row = row.and_quantiles(Some(own.quantiles)).and_all([own.burst, own.burst_growth]);
        rows.push(row.and(result.bubbling.to_string().to_uppercase()));
    }
    if rows.is_empty() {
        return Ok(());
    }
    let columns = "window std positive_fraction q05 q25 median q75 q95 burst burst_growth bubbling";
    sheets.write("finite-time.csv", columns, rows)
}

/// For a study with one result, if it was asked for them.
pub fn line(results: &[Bursts], is_asked: bool) -> Option<String> {
    let [Bursts { finite_time: Some(own), is_stable, .. }] = results else { return None };
    let mut line = format!(
        "Over windows of {}, the exponent has a standard deviation of {}, and is positive in {} of them.",
        coordinate(own.window, 4),
        brief(own.std),
        percent(own.positive_fraction)
    );
    if *is_stable {
        line += &format!(" The largest burst is a factor of {}.", brief(own.burst));
    }
    is_asked.then_some(line)
}

/// None unless the windows were asked for, or some result bubbles.
pub fn figures(results: &[Bursts], plan: &Plan) -> Vec<Figure> {
    if plan.settings().finite_time.is_none() && !results.iter().any(|result| result.bubbling) {
        return Vec::new();
    }
    if let [Bursts { finite_time: Some(own), .. }] = results {
        return vec![distribution(own)];
    }
    let grid = |bar: fn(&Bursts) -> Option<ErrorBar>| {
        GridFigures::new(results.iter().map(|result| (result.place.clone(), bar(result).unwrap_or_default())))
    };
    let spread = grid(|result| {
        let Quantiles { q05, median, q95, .. } = result.finite_time?.quantiles;
        Some(ErrorBar { value: Some(median), ends: Some([q05, q95]) })
    });
    let caption = "The median over the windows of all members. The band holds 90% of them, and is no error bar.";
    let mut figures =
        Vec::from_iter(spread.signed_curves("finite-time", "Finite-time exponents", caption, "finite-time exponent"));
    let growth =
        grid(|result| Some(ErrorBar::around(result.finite_time.filter(|_| result.is_stable)?.burst_growth, Some(0.0))));
    let caption = "How much larger the bursts of the whole run are than those of a sixteenth of it, wherever synchrony \
                   is stable. Above the dashed line it is said to bubble.";
    if let Some(mut figure) = growth.curves("bursts", "Growth of bursts", caption, PlotAxis::log("growth of bursts")) {
        figure.layers.retain(|layer| !matches!(layer, Layer::Missing { .. }));
        figure.layers.push(Layer::Level(FiniteTime::BUBBLING));
        figures.push(figure);
    }
    figures
}

fn distribution(own: &FiniteTime) -> Figure {
    let Quantiles { q05, q25, median, q75, q95 } = own.quantiles;
    let points = vec![(q05, 0.05), (q25, 0.25), (median, 0.5), (q75, 0.75), (q95, 0.95)];
    let caption = format!("Five quantiles over the windows of all members, each {} long.", coordinate(own.window, 4));
    let (x, y) = (PlotAxis::linear("finite-time exponent"), PlotAxis::linear("share of windows below it"));
    let mut figure = Figure::new("finite-time", "Finite-time exponents", caption, x, y);
    figure.layers.push(Layer::Line { points: points.clone(), colour: SERIES[0], width: 1.75 });
    figure.layers.extend([Layer::Dots { points, colour: SERIES[0] }, Layer::Mark(0.0)]);
    figure
}
