//! How the sign changes of Λ_max are shown.

use super::crossings::{crossing_cells, in_words, or_none};
use super::csv::{CsvRow, Sheets};
use super::digits::{NONE, brief, coordinate, listed, matched, percent, with_error};
use super::figures::{
    ErrorBar, GridFigures, MapScale, boundaries, draw_networks, few, histogram, measured, signed_axis,
};
use super::plot::{EXPONENT, Figure, Layer, PlotAxis};
use super::scale::Spacing;
use super::table::{TextTable, cells};
use super::{Presentable, clusters, covariates, region};
use crate::analysis::{CriticalCoupling, CurvePoint, DrawThreshold, Outcome, Threshold};
use crate::error::Result;
use crate::run::Runner;
use crate::statistics::{Crossing, Edition, Moments, Verdict};
use crate::store::Folder;
use crate::study::{Place, Plan};
use crate::text::{counted, rounded};

fn first(crossings: &[Crossing], becomes: Verdict) -> Option<&Crossing> {
    crossings.iter().find(|crossing| crossing.becomes == becomes)
}

/// The draws of a result that have a crossing of a kind, each with its first.
fn firsts(result: &Threshold, becomes: Verdict) -> Vec<&Crossing> {
    result.per_draw.iter().filter_map(|draw| first(&draw.crossings, becomes)).collect()
}

/// Of several draws, the curve shows only the first.
fn has_only_diverged(result: &Threshold) -> bool {
    result.per_draw.is_empty() && result.curve.iter().all(|point| point.lambda_max.is_none())
}

fn without_a_crossing(result: &Threshold) -> &'static str {
    if !result.stable_ranges.is_empty() {
        "no crossing: stable"
    } else if result.is_undecided() {
        "no crossing: undecided"
    } else if result.per_draw.is_empty() {
        "no crossing: unstable"
    } else {
        "no crossing"
    }
}

/// The share of draws that become stable, as a range if some are undecided.
fn found_in(critical: &CriticalCoupling) -> String {
    let (least, undecided) = (critical.found_fraction, critical.undecided_draws);
    if undecided == 0 {
        return percent(least);
    }
    let most = ((least * critical.draws as f64).round() + undecided as f64) / critical.draws as f64;
    format!("{} to {} ({undecided} undecided)", percent(least), percent(most))
}

/// The verdict of a study with one grid point.
fn at_one_point(result: &Threshold) -> String {
    let (draws, symbol) = (result.per_draw.len(), &result.point.coupling.symbol);
    if result.crossings.is_empty() {
        let tally = region::tally(result.curve.iter().map(|point| Verdict::of(point.lambda_max, point.uncertainty)));
        let (any, which) =
            if draws > 0 { (format!(" in any of {draws} draws"), " in the first") } else { (String::new(), "") };
        let (tried, remedy) = match result.along {
            Some(_) => (format!("{} values of {symbol}", result.curve.len()), " A wider range may hold one."),
            None => (counted(result.curve.len(), "coupling"), ""),
        };
        return format!("No change of sign was found{any}. Of {tried} tried{which}, synchrony is {tally}.{remedy}");
    }
    if draws == 0 {
        return format!("Synchrony becomes {}.", in_words(&result.crossings, symbol));
    }
    if result.crossings.iter().all(|mean| firsts(result, mean.becomes).len() == draws) {
        return format!("Synchrony becomes {}, on average over {draws} draws.", in_words(&result.crossings, symbol));
    }
    let each = |mean: &Crossing| {
        format!("{} in {} of {draws} draws", in_words(&[*mean], symbol), firsts(result, mean.becomes).len())
    };
    format!("On average, synchrony becomes {}.", listed(result.crossings.iter().map(each).collect()))
}

/// The verdict of a study with several.
fn over_a_grid(results: &[Threshold]) -> String {
    let symbol = &results[0].point.coupling.symbol;
    let stable = results.iter().filter(|result| !result.stable_ranges.is_empty()).count();
    let mean = if results[0].per_draw.is_empty() { "" } else { ", on average over the draws" };
    let mut words = format!(
        "Synchrony is stable for some {symbol} in the range at {stable} of {} grid points{mean}",
        results.len()
    );
    match results.iter().filter(|result| result.is_undecided()).count() {
        0 => words += ".",
        undecided => words += &format!(", and undecided at {undecided} more."),
    }
    for becomes in [Verdict::Stable, Verdict::Unstable] {
        let places = Moments::of(results.iter().filter_map(|result| Some(first(&result.crossings, becomes)?.at)));
        let [low, high] = [places.min, places.max].map(|end| rounded(end, 3));
        let place =
            if low == high { format!("{symbol} = {low}") } else { format!("a {symbol} between {low} and {high}") };
        if places.count > 0 {
            words += &format!(" At {} it first becomes {becomes} at {place}.", counted(places.count, "point"));
        }
    }
    words
}

/// Whether the critical couplings of the draws differ by no more than the searches' own uncertainties might make them.
fn is_spread_mostly_noise(result: &Threshold) -> bool {
    let own = Moments::of(firsts(result, Verdict::Stable).iter().map(|crossing| crossing.uncertainty));
    result.critical_coupling.as_ref().and_then(|critical| critical.std).is_some_and(|std| own.mean > 2.0 * std)
}

const NOISY_SPREAD: &str = "The draws differ by less than the uncertainty of each, so their spread may be mostly \
    noise. More --members and --time would show the part that is the networks'.";

fn best_in_words(result: &Threshold) -> Option<String> {
    let (best, symbol) = (result.best?, &result.point.coupling.symbol);
    let [low, at, high] = [best.range[0], best.at, best.range[1]].map(|value| coordinate(value, 3));
    let value = with_error(best.lambda_max, best.uncertainty);
    let is_at_an_end = [result.curve.first()?, result.curve.last()?].iter().any(|end| end.sigma == best.at);
    let place = if is_at_an_end { ", an end of the range" } else { "" };
    let others = if low == high { String::new() } else { format!(" Values from {low} to {high} may be as good.") };
    Some(format!("Λ_max is least at {symbol} = {at}{place} (Λ_max = {value}).{others}"))
}

fn write_best(results: &[Threshold], sheets: &Sheets) -> Result<()> {
    let mut rows = Vec::new();
    for result in results {
        let Some(best) = result.best else { continue };
        rows.push(
            CsvRow::at(&result.place()).and(best.at).and_all([best.lambda_max, best.uncertainty]).and_all(best.range),
        );
    }
    if rows.is_empty() {
        return Ok(());
    }
    sheets.write("best.csv", &format!("{} lambda_max uncertainty low high", results[0].point.coupling.name), rows)
}

/// Λ_max against the axis that was searched.
fn tried_couplings(results: &[Threshold], grid: &GridFigures, plan: &Plan) -> Figure {
    let (shown, omitted) = few(results.iter().enumerate().collect());
    let which = if plan.settings().draws > 1 { ", for the first draw" } else { "" };
    let axis = &results[0].point.coupling;
    let caption = format!("Λ_max at every value that was tried{which}, with its 95% uncertainty.{omitted}");
    let bar = |point: &CurvePoint| ErrorBar::around(point.lambda_max, point.uncertainty);
    let x = PlotAxis::new(&axis.label, Spacing::of(&plan.grid.couplings));
    let y = signed_axis(EXPONENT, shown.iter().flat_map(|((_, result), _)| result.curve.iter().map(bar)));
    let mut figure = Figure::new("lambda", "Largest transverse exponent", caption, x, y);
    figure.layers.push(Layer::Level(0.0));
    for ((index, result), colour) in shown {
        figure
            .layers
            .extend(measured(&Vec::from_iter(result.curve.iter().map(|point| (point.sigma, bar(point)))), colour));
        if results.len() > 1 {
            figure.legend.push((grid.name(index), colour));
        }
    }
    if let [only] = results {
        let crossings = only.per_draw.first().map_or(&only.crossings, |draw| &draw.crossings);
        figure.layers.extend(crossings.iter().map(|crossing| Layer::Mark(crossing.at)));
    }
    figure
}

impl Presentable for Threshold {
    fn place(&self) -> Place {
        self.point.place.clone()
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        match &outcome.results[..] {
            all if all.iter().all(has_only_diverged) => "There is no result: every member diverged.".into(),
            [only] => at_one_point(only),
            all => over_a_grid(all),
        }
    }

    fn details(outcome: &Outcome<Self>) -> Vec<String> {
        let mut lines = clusters::lines(&outcome.results);
        if let [only] = &outcome.results[..] {
            lines.extend(best_in_words(only));
        }
        match outcome.results.iter().filter(|result| is_spread_mostly_noise(result)).count() {
            0 => {}
            count if count == outcome.results.len() => lines.push(NOISY_SPREAD.into()),
            count => lines.push(format!("At {}: {NOISY_SPREAD}", counted(count, "grid point"))),
        }
        lines
    }

    fn table(outcome: &Outcome<Self>) -> TextTable {
        TextTable::new(
            outcome
                .results
                .iter()
                .flat_map(|result| or_none(&result.crossings).map(move |crossing| (result, crossing)))
                .map(|(result, crossing)| {
                    let (at, uncertainty) =
                        (crossing.map(|crossing| crossing.at), crossing.map(|crossing| crossing.uncertainty));
                    let becomes = crossing
                        .map_or_else(|| without_a_crossing(result).into(), |crossing| crossing.becomes.to_string());
                    let mut row = cells(
                        result.place(),
                        [
                            (&result.point.coupling.name, matched(at, uncertainty)),
                            ("± (95%)", matched(uncertainty, uncertainty)),
                            ("becomes", becomes),
                        ],
                    );
                    if let Some(critical) = &result.critical_coupling {
                        let applies = crossing.is_none_or(|crossing| crossing.becomes == Verdict::Stable);
                        let range = critical
                            .quantiles
                            .filter(|_| applies)
                            .map_or(NONE.into(), |at| format!("{} to {}", brief(Some(at.q05)), brief(Some(at.q95))));
                        row.extend(cells(
                            Place::default(),
                            [
                                ("90% of draws", range),
                                ("found in", if applies { found_in(critical) } else { NONE.into() }),
                            ],
                        ));
                    }
                    row
                }),
        )
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let summaries = Self::rows(outcome).flat_map(|(row, result)| {
            or_none(&result.crossings).map(move |crossing| {
                let critical = result
                    .critical_coupling
                    .as_ref()
                    .filter(|_| crossing.is_none_or(|crossing| crossing.becomes == Verdict::Stable));
                crossing_cells(row.clone(), crossing)
                    .and_all([
                        critical.map(|critical| critical.found_fraction),
                        critical.and_then(|critical| critical.std),
                    ])
                    .and_quantiles(critical.and_then(|critical| critical.quantiles))
            })
        });
        let axis = outcome.results.first().map_or("sigma", |result| &result.point.coupling.name);
        (format!("{axis} uncertainty becomes found_fraction std q05 q25 median q75 q95"), summaries.collect())
    }

    fn write_csv(outcome: &Outcome<Self>, plan: &Plan, folder: &Folder) -> Result<()> {
        let sheets = Sheets { folder, axes: outcome.results[0].place() };
        clusters::write_csv(&outcome.results, &sheets)?;
        let rows = || Self::rows(outcome);
        let (first_draw, axis) = (plan.draws().start, &outcome.results[0].point.coupling.name);
        write_best(&outcome.results, &sheets)?;
        let tried = || {
            rows().flat_map(|(row, result)| {
                result.curve.iter().map(move |point| (row.clone().and(first_draw).and(point.sigma), point))
            })
        };
        sheets.write(
            "curve.csv",
            &format!("draw {axis} lambda_max uncertainty"),
            tried().map(|(row, point)| row.and_all([point.lambda_max, point.uncertainty])),
        )?;
        let members = tried().flat_map(|(row, point)| {
            point.per_member.iter().enumerate().map(move |(member, &value)| row.clone().and(member).and(value))
        });
        sheets.write("members.csv", &format!("draw {axis} member lambda_max"), members)?;
        if plan.settings().draws == 1 {
            return Ok(());
        }
        let has_covariates = plan.edition >= Edition::Third;
        let draws =
            rows().flat_map(|(row, result)| result.per_draw.iter().map(move |draw| (row.clone().and(draw.draw), draw)));
        sheets.write(
            "draws.csv",
            &format!("draw {axis} uncertainty becomes {}", if has_covariates { covariates::COLUMNS } else { "" }),
            draws.flat_map(|(row, draw)| {
                let of_networks = covariates::of_a_search(draw).into_iter().filter(move |_| has_covariates);
                or_none(&draw.crossings)
                    .map(move |crossing| crossing_cells(row.clone(), crossing).and_all(of_networks.clone()))
            }),
        )
    }

    fn figures(outcome: &Outcome<Self>, plan: &Plan, _: &Runner) -> Result<Vec<Figure>> {
        let (results, axis) = (&outcome.results, &outcome.results[0].point.coupling);
        let onset = if results[0].along.is_some() { "Onset of stability" } else { "Critical coupling" };
        let first_of = |becomes: Verdict| {
            let at = |result: &Self| first(&result.crossings, becomes).map(|crossing| crossing.at);
            let mut grid =
                GridFigures::new(results.iter().map(|result| (result.place(), ErrorBar::around(at(result), None))));
            grid.undecided.extend(
                (0..results.len()).filter(|&index| at(&results[index]).is_none() && results[index].is_undecided()),
            );
            grid
        };
        let grid = first_of(Verdict::Stable);
        let mut figures = boundaries(&grid, results, &plan.grid.couplings);
        for (becomes, name, title) in
            [(Verdict::Stable, "phase", onset), (Verdict::Unstable, "phase-upper", "End of stability")]
        {
            let caption = format!(
                "The least {} at which synchrony becomes {becomes}. In grey cells none was found: synchrony may be \
                 stable throughout the range, or nowhere in it.",
                axis.symbol
            );
            figures.extend(first_of(becomes).maps(name, title, &caption, &axis.label, MapScale::Size));
        }
        figures.push(tried_couplings(results, &grid, plan));
        figures.extend(clusters::threshold_figure(results, &grid.name(0), plan));

        let onsets =
            |index: usize| Vec::from_iter(firsts(&results[index], Verdict::Stable).iter().map(|crossing| crossing.at));
        if let Some(index) = (0..results.len()).find(|&index| onsets(index).len() > 1) {
            let (onsets, draws) = (onsets(index), plan.settings().draws);
            let mut caption = format!("The {} of {draws} draws that become stable in the range.", onsets.len());
            if is_spread_mostly_noise(&results[index]) {
                caption += &format!(" {NOISY_SPREAD}");
            }
            let label = format!("critical {}", axis.label);
            figures.push(Figure {
                at: grid.name(index),
                ..histogram(&format!("{onset} over draws"), caption, &onsets, &label, "draws")
            });
            let of_draw = |draw: &DrawThreshold| {
                Some((first(&draw.crossings, Verdict::Stable)?.at, covariates::of_a_search(draw)))
            };
            let draws = Vec::from_iter(results[index].per_draw.iter().filter_map(of_draw));
            figures.extend(covariates::figure(&draws, &label, grid.name(index)));
        }
        figures.extend(draw_networks(plan)?);
        Ok(figures)
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.curve.iter_mut().for_each(|point| point.per_member.retain(|_| per_member));
    }
}
