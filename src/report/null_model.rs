//! How the data are shown beside the copies of a null model.

use super::csv::{CsvRow, Sheets};
use super::digits::{brief, with_error};
use super::figures::{ErrorBar, GridFigures, histogram, measured};
use super::plot::{EXPONENT, Figure, Layer, PlotAxis};
use super::scale::{SERIES, Spacing};
use super::table::Cells;
use crate::analysis::{Exponent, NullModel};
use crate::error::Result;
use crate::network::NullKind;

fn what_changes(kind: NullKind) -> &'static str {
    match kind {
        NullKind::Reverse => "time reversed",
        NullKind::Windows => "the snapshots shuffled",
        NullKind::Times => "the contacts' times shuffled",
        NullKind::Edges => "the pairs rewired",
    }
}

pub fn cells(null: &NullModel) -> Cells {
    let mut cells = vec![("null model".into(), with_error(null.mean, null.uncertainty))];
    if null.kind != NullKind::Reverse {
        cells.extend([("p_lower".into(), brief(null.p_lower)), ("p_upper".into(), brief(null.p_upper))]);
    }
    cells
}

/// For a study with one result.
pub fn line(results: &[Exponent]) -> Option<String> {
    let [Exponent { null_model: Some(null), .. }] = results else { return None };
    let (change, mean) = (what_changes(null.kind), with_error(null.mean, null.uncertainty));
    if null.kind == NullKind::Reverse {
        return Some(format!("With {change}, Λ_max = {mean}."));
    }
    let (lower, upper) = null.p_lower.zip(null.p_upper)?;
    let (side, p_value) = if lower < upper { ("stable", lower) } else { ("unstable", upper) };
    let others = (p_value * (1 + null.draws) as f64).round() - 1.0;
    Some(format!(
        "With {change}, Λ_max = {mean} on average. Copies at least as {side} as the data: {others} of {} (p = {}, one-sided).",
        null.draws,
        brief(Some(p_value))
    ))
}

pub const COLUMNS: &str = "null_mean null_uncertainty p_lower p_upper";

pub fn of_a_result(result: &Exponent) -> impl Iterator<Item = Option<f64>> {
    result.null_model.iter().flat_map(|null| [null.mean, null.uncertainty, null.p_lower, null.p_upper])
}

pub fn write_csv(results: &[Exponent], sheets: &Sheets) -> Result<()> {
    let mut rows = Vec::new();
    for result in results {
        let Some(null) = &result.null_model else { return Ok(()) };
        for (number, copy) in null.copies.iter().enumerate() {
            let row = CsvRow::at(&result.point.at(result.sigma)).and(null.kind.to_string()).and(number);
            rows.push(row.and_all([copy.lambda_max, copy.uncertainty]).and(copy.verdict.to_string()));
        }
    }
    sheets.write("nulls.csv", "kind copy lambda_max uncertainty verdict", rows)
}

/// `data` has the exponents of the results.
pub fn figure(results: &[Exponent], data: &GridFigures) -> Option<Figure> {
    const TITLE: &str = "The data beside the null model";
    let null = results[0].null_model.as_ref()?;
    let change = what_changes(null.kind);
    let mut figure = match (data.first_curve(), null.draws) {
        (Some((x, of_the_data, at)), _) => {
            let copies = GridFigures::new(
                results
                    .iter()
                    .map(|own| (own.point.at(own.sigma), own.null_model.as_ref().map(band).unwrap_or_default())),
            );
            let shown = if null.draws > 1 { " Their band holds 90% of them, about their median." } else { "" };
            let mut figure =
                Figure::new("", TITLE, format!("The copies have {change}.{shown}"), x, PlotAxis::linear(EXPONENT));
            figure.layers.push(Layer::Level(0.0));
            figure.layers.extend(measured(&copies.first_curve()?.1, SERIES[0]));
            figure.layers.extend(measured(&of_the_data, SERIES[1]));
            Figure { at, ..figure }
        }
        (None, 1) => {
            let x = PlotAxis::new("networks", Spacing::Words(&["data", "copy"]));
            let mut figure = Figure::new(
                "",
                TITLE,
                format!("The copy has {change}. With 95% uncertainties."),
                x,
                PlotAxis::linear(EXPONENT),
            );
            figure
                .layers
                .extend(measured(&[(0.0, ErrorBar::around(results[0].lambda_max, results[0].uncertainty))], SERIES[1]));
            figure.layers.extend(measured(&[(1.0, band(null))], SERIES[0]));
            figure
        }
        (None, _) => among_the_copies(&results[0], null, TITLE)?,
    };
    figure.legend = vec![("data".into(), SERIES[1]), (format!("with {change}"), SERIES[0])];
    Some(Figure { name: "null-model".into(), ..figure })
}

fn band(null: &NullModel) -> ErrorBar {
    match (&null.copies[..], null.quantiles) {
        ([only], _) => ErrorBar::around(only.lambda_max, only.uncertainty),
        (_, all) => ErrorBar { value: all.map(|all| all.median), ends: all.map(|all| [all.q05, all.q95]) },
    }
}

fn among_the_copies(result: &Exponent, null: &NullModel, title: &str) -> Option<Figure> {
    let (value, values) = (result.lambda_max?, Vec::from_iter(null.copies.iter().filter_map(|copy| copy.lambda_max)));
    let caption = format!("Λ_max of {} copies, and that of the data with its 95% uncertainty.", values.len());
    let mut figure = histogram(title, caption, &values, EXPONENT, "copies");
    let height = |layer: &Layer| if let Layer::Box { corners, .. } = layer { corners[1].1 } else { 0.0 };
    let (top, reach) = (figure.layers.iter().map(height).fold(1.0, f64::max), result.uncertainty.unwrap_or(0.0));
    figure
        .layers
        .push(Layer::Band { points: vec![(value - reach, 0.0, top), (value + reach, 0.0, top)], colour: SERIES[1] });
    figure.layers.push(Layer::Line { points: vec![(value, 0.0), (value, top)], colour: SERIES[1], width: 2.0 });
    Some(figure)
}
