//! How the exponents of the lone oscillator are shown.

use super::Presentable;
use super::csv::{CsvRow, Sheets};
use super::digits::{brief, with_error};
use super::figures::{ErrorBar, GridFigures, MapScale, measured, signed_axis};
use super::plot::{Figure, Layer, PlotAxis};
use super::scale::{SERIES, Spacing};
use super::table::{TextTable, cells};
use crate::analysis::{LyapunovSpectrum, Outcome};
use crate::error::Result;
use crate::model::Kind;
use crate::run::Runner;
use crate::statistics::Verdict;
use crate::store::Folder;
use crate::study::{Place, Plan};
use crate::text::counted;

impl LyapunovSpectrum {
    fn bars(&self) -> impl Iterator<Item = (Option<f64>, Option<f64>)> {
        self.exponents.iter().copied().zip(self.uncertainties.iter().copied())
    }

    fn count(&self, verdict: Verdict) -> usize {
        self.bars().filter(|&(value, uncertainty)| Verdict::of(value, uncertainty) == verdict).count()
    }

    /// The stored one takes each undecided exponent for an exact zero, which only one of a flow is known to be.
    fn dimension_uncertainty(&self, kind: Kind) -> Option<f64> {
        if self.count(Verdict::Undecided) > usize::from(kind == Kind::Flow) {
            None
        } else {
            self.kaplan_yorke_uncertainty
        }
    }

    fn bar(&self, at: usize) -> ErrorBar {
        ErrorBar::around(self.exponents[at], self.uncertainties[at])
    }
}

/// The verdict of a study with one grid point.
fn at_one_point(result: &LyapunovSpectrum, kind: Kind) -> String {
    if result.kaplan_yorke.is_none() {
        return "These exponents give no Kaplan–Yorke dimension.".into();
    }
    let positive = counted(result.count(Verdict::Unstable), "positive exponent");
    let dimension = with_error(result.kaplan_yorke, result.dimension_uncertainty(kind));
    let mut words = format!("The oscillator has {positive}, and a Kaplan–Yorke dimension of {dimension}.");
    if result.dimension_uncertainty(kind).is_none() {
        let undecided = counted(result.count(Verdict::Undecided), "undecided exponent");
        words += &format!(" That takes {undecided} for zero, which may be of either sign.");
    }
    words
}

/// The verdict of a study with several.
fn over_a_grid(results: &[LyapunovSpectrum]) -> String {
    let (chaotic, others): (Vec<_>, Vec<_>) = results.iter().partition(|result| result.count(Verdict::Unstable) > 0);
    let mut words =
        format!("The oscillator has a positive exponent at {} of {} grid points.", chaotic.len(), results.len());
    let without_a_bar = others.iter().filter(|result| result.bar(0).ends.is_none()).count();
    let undecided = others.iter().filter(|result| result.bar(0).decided(0.0).is_none()).count() - without_a_bar;
    if undecided > 0 {
        words += &format!(" At {undecided} more, the largest cannot be told from zero.");
    }
    if without_a_bar > 0 {
        words += &format!(" At {without_a_bar} more, it has no value or no error bar.");
    }
    words
}

/// Against the one axis of the grid, or else against their rank. `None` for a grid with several axes.
fn all_exponents(results: &[LyapunovSpectrum]) -> Option<Figure> {
    let (count, caption) = (results[0].exponents.len(), "With their 95% uncertainties.");
    let y = signed_axis("exponent", results.iter().flat_map(|result| (0..count).map(|at| result.bar(at))));
    let mut figure =
        Figure::new("spectrum", "Lyapunov exponents", caption, PlotAxis::new("rank", Spacing::Counts), y.clone());
    match (&results[0].place().0[..], results) {
        ([(axis, _)], _) => {
            let along = Vec::from_iter(results.iter().map(|result| result.place().0[0].1));
            figure.axes = Some((PlotAxis::new(&axis.label, Spacing::of(&along)), y));
            for (at, colour) in (0..count).zip(SERIES) {
                let mut points = Vec::from_iter(along.iter().zip(results).map(|(&x, result)| (x, result.bar(at))));
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                figure.layers.extend(measured(&points, colour));
                figure.legend.push((format!("exponent {}", at + 1), colour));
            }
            if count > SERIES.len() {
                figure.caption += &format!(" Shown: the largest {} of {count}.", SERIES.len());
            }
        }
        (_, [only]) => {
            figure.layers = measured(&Vec::from_iter((0..count).map(|at| ((at + 1) as f64, only.bar(at)))), SERIES[0]);
        }
        _ => return None,
    }
    figure.layers.push(Layer::Level(0.0));
    Some(figure)
}

/// Each exponent, with the start of its row and its place in its result.
fn ranked(outcome: &Outcome<LyapunovSpectrum>) -> impl Iterator<Item = (CsvRow, &LyapunovSpectrum, usize)> {
    LyapunovSpectrum::rows(outcome)
        .flat_map(|(row, result)| (0..result.exponents.len()).map(move |at| (row.clone().and(at + 1), result, at)))
}

impl Presentable for LyapunovSpectrum {
    fn place(&self) -> Place {
        self.point.place.clone()
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        match &outcome.results[..] {
            [only] => at_one_point(only, outcome.model.kind),
            all => over_a_grid(all),
        }
    }

    fn table(outcome: &Outcome<Self>) -> TextTable {
        TextTable::new(outcome.results.iter().map(|result| {
            let exponents = (1..).zip(result.bars()).map(|(rank, bar)| (format!("Λ_{rank}"), with_error(bar.0, bar.1)));
            let dimension = match (result.kaplan_yorke, result.dimension_uncertainty(outcome.model.kind)) {
                (Some(_), None) => format!("{} (undecided)", brief(result.kaplan_yorke)),
                (value, uncertainty) => with_error(value, uncertainty),
            };
            let rest = [
                ("dimension", dimension),
                ("members", result.members.to_string()),
                ("diverged", result.diverged.to_string()),
                ("dt", brief(Some(result.dt))),
            ];
            [cells(result.place(), []), exponents.collect(), cells(Place::default(), rest)].concat()
        }))
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let summaries = ranked(outcome).map(|(row, result, at)| {
            row.and_all([
                result.exponents[at],
                result.uncertainties[at],
                result.kaplan_yorke,
                result.kaplan_yorke_uncertainty,
            ])
            .and_all([result.members, result.diverged, result.fixed_point])
            .and(result.dt)
        });
        let columns = "rank exponent uncertainty kaplan_yorke kaplan_yorke_uncertainty members diverged fixed_point dt";
        (columns.into(), summaries.collect())
    }

    fn write_csv(outcome: &Outcome<Self>, _: &Plan, folder: &Folder) -> Result<()> {
        let sheets = Sheets { folder, axes: outcome.results[0].place() };
        let members = ranked(outcome).flat_map(|(row, result, at)| {
            result.per_member[at].iter().enumerate().map(move |(member, &value)| row.clone().and(member).and(value))
        });
        sheets.write("members.csv", "rank member exponent", members)
    }

    fn figures(outcome: &Outcome<Self>, _: &Plan, _: &Runner) -> Result<Vec<Figure>> {
        let (results, caption) = (&outcome.results, "With the 95% uncertainty.");
        let grid = |bar: &dyn Fn(&Self) -> ErrorBar| {
            GridFigures::new(results.iter().map(|result| (result.place(), bar(result))))
        };
        let largest = grid(&|result| result.bar(0));
        let dimensions =
            grid(&|result| ErrorBar::around(result.kaplan_yorke, result.dimension_uncertainty(outcome.model.kind)));
        let mut figures =
            largest.maps("phase", "Largest exponent", "Vermilion is chaotic.", "largest exponent", MapScale::Signed);
        figures.extend(all_exponents(results));
        figures.extend(largest.signed_curves("largest", "Largest exponent", caption, "exponent"));
        figures.extend(dimensions.curves(
            "dimension",
            "Kaplan–Yorke dimension",
            caption,
            PlotAxis::linear("dimension"),
        ));
        Ok(figures)
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.per_member.retain(|_| per_member);
    }
}
