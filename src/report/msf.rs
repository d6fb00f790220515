//! How the master stability function is shown.

use super::crossings::in_words;
use super::csv::{CsvRow, Sheets};
use super::digits::{brief, coordinate, matched, with_error};
use super::figures::{ErrorBar, GridFigures, MapScale, few, measured, signed_axis};
use super::finite_time::{self, Bursts};
use super::plot::{Figure, Layer, MODE_EXPONENT, PlotAxis, shortened};
use super::scale::{INK, SERIES, Spacing};
use super::table::{TextTable, cells};
use super::{Presentable, groups, region};
use crate::analysis::{Modes, MsfPoint, Outcome, Zero};
use crate::error::Result;
use crate::run::Runner;
use crate::statistics::{Crossing, Verdict};
use crate::store::Folder;
use crate::study::{Place, Plan};
use crate::text::rounded;
use plotters::style::RGBColor;

/// In colours that stand out from the map's and the curve's.
fn mark_modes(figure: &mut Figure, networks: &[Modes], place: impl Fn(&[f64; 2]) -> (f64, f64)) {
    const COLOURS: [RGBColor; 4] = [INK, SERIES[2], SERIES[3], SERIES[4]];
    for (modes, colour) in networks.iter().zip(COLOURS) {
        figure.layers.push(Layer::Dots { points: modes.nu.iter().map(&place).collect(), colour });
        figure.legend.push((format!("σλ of {}", shortened(&modes.name, 24)), colour));
    }
    if networks.len() > COLOURS.len() {
        figure.caption += &format!(" The first {} of {} networks are marked.", COLOURS.len(), networks.len());
    }
}

fn bursts<'a>(results: &'a [MsfPoint]) -> Vec<Bursts<'a>> {
    let of_result = |result: &'a MsfPoint| Bursts {
        place: result.place(),
        finite_time: result.finite_time.as_ref(),
        bubbling: result.bubbling,
        is_stable: result.verdict == Verdict::Stable,
    };
    results.iter().map(of_result).collect()
}

fn bar(point: &MsfPoint) -> ErrorBar {
    ErrorBar::around(point.lambda_max, point.uncertainty)
}

/// Ψ against ν, or its real part, with a curve for each place on the other axes.
fn along_nu(outcome: &Outcome<MsfPoint>, plan: &Plan) -> Figure {
    let x = PlotAxis::new(&outcome.results[0].place().0[0].0.label, Spacing::of(&plan.grid.couplings));
    let (curves, omitted) = few(outcome.results.chunk_by(|a, b| a.point == b.point).collect());
    let y = signed_axis(MODE_EXPONENT, curves.iter().flat_map(|(curve, _)| curve.iter().map(bar)));
    let caption = format!("Ψ with its 95% uncertainty.{omitted}");
    let mut figure = Figure::new("msf", "Master stability function", caption, x, y);
    for (curve, colour) in curves {
        let mut points = Vec::from_iter(curve.iter().map(|point| (point.nu, bar(point))));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        figure.layers.extend(measured(&points, colour));
        if plan.grid.points.len() > 1 {
            figure.legend.push((plan.grid.describe(&curve[0].point.place), colour));
        }
    }
    let zeros = outcome.crossings.as_deref().unwrap_or_default();
    if plan.grid.points.len() == 1 && !zeros.is_empty() {
        figure.layers.extend(zeros.iter().map(|crossing| Layer::Mark(crossing.at)));
        figure.caption += " Upright dashes mark its zeros, which were found with further points between these.";
    }
    figure.layers.push(Layer::Level(0.0));
    if plan.settings().nu_imag.is_none() {
        mark_modes(&mut figure, &outcome.modes, |nu| (nu[0], 0.0));
        if outcome.modes.iter().flat_map(|modes| &modes.nu).any(|nu| nu[1] != 0.0) {
            figure.caption += " Only the real part of σλ is marked. This curve does not hold for a complex one, which \
                               needs --nu-imag.";
        }
    }
    figure
}

impl Presentable for MsfPoint {
    fn place(&self) -> Place {
        self.point.at(self.nu)
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        let tally = region::tally(outcome.results.iter().map(|point| point.verdict));
        match (&outcome.results[..], outcome.crossings.as_deref().unwrap_or_default()) {
            (all, _) if all.iter().all(|point| point.lambda_max.is_none()) => {
                "There is no result: every member diverged.".into()
            }
            ([only], _) => {
                let (nu, value) = (coordinate(only.nu, 4), with_error(only.lambda_max, only.uncertainty));
                let imaginary =
                    only.point.nu_imag.map_or(String::new(), |part| format!(", Im ν = {}", coordinate(part, 4)));
                format!(
                    "A mode is {} at {} = {nu}{imaginary} (Ψ = {value}).",
                    only.verdict,
                    if imaginary.is_empty() { "ν" } else { "Re ν" }
                )
            }
            (all, _) if all.iter().any(|other| other.point != all[0].point) => {
                format!("Of {} grid points, a mode is {tally}.", all.len())
            }
            (all, []) => format!("No change of sign was found. Of {} values of ν, a mode is {tally}.", all.len()),
            (_, crossings) => format!("A mode becomes {}.", in_words(crossings, "ν")),
        }
    }

    fn table(outcome: &Outcome<Self>) -> TextTable {
        TextTable::new(outcome.results.iter().map(|point| {
            let columns = [
                ("Ψ", matched(point.lambda_max, point.uncertainty)),
                ("± (95%)", matched(point.uncertainty, point.uncertainty)),
                ("verdict", point.verdict.to_string()),
                ("members", point.members.to_string()),
                ("diverged", point.diverged.to_string()),
                ("dt", brief(Some(point.dt))),
            ];
            let mut row = cells(point.place(), columns);
            if point.edge_exponent.is_some() {
                let of_edges = with_error(point.edge_exponent, point.edge_exponent_uncertainty);
                row.insert(row.len() - 3, ("edge exponent".into(), of_edges));
            }
            row
        }))
    }

    fn details(outcome: &Outcome<Self>) -> Vec<String> {
        let of_curve = |zeros: &[Zero]| {
            let crossing = |zero: &Zero| Crossing {
                at: zero.nu,
                uncertainty: zero.uncertainty,
                becomes: zero.becomes,
                between: None,
            };
            let place = zeros[0]
                .point
                .place
                .0
                .iter()
                .map(|(axis, value)| format!("{} = {}", axis.symbol, coordinate(*value, 4)));
            let crossings = in_words(&Vec::from_iter(zeros.iter().map(crossing)), "ν");
            format!("At {}, a mode becomes {crossings}.", Vec::from_iter(place).join(", "))
        };
        let is_swept = outcome.results.iter().any(|other| other.point != outcome.results[0].point);
        let curves =
            outcome.zeros.iter().filter(|_| is_swept).flat_map(|zeros| zeros.chunk_by(|a, b| a.point == b.point));
        let of_network = |modes: &Modes| {
            let [least, most] = [modes.nu[0][0], modes.nu[modes.nu.len() - 1][0]].map(|end| rounded(end, 4));
            let height = modes.nu.iter().map(|nu| nu[1].abs()).fold(0.0, f64::max);
            let imaginary = if height > 0.0 {
                format!(", with imaginary parts up to {}", rounded(height, 4))
            } else {
                String::new()
            };
            format!("{}: σλ runs from {least} to {most}{imaginary}.", modes.name)
        };
        let groups = groups::lines(outcome.results.iter().map(|point| (point.place(), &point.groups)));
        let windows = finite_time::line(&bursts(&outcome.results), outcome.asks_for_windows);
        curves.map(of_curve).chain(outcome.modes.iter().map(of_network)).chain(groups).chain(windows).collect()
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let has_edges = !outcome.model.edge_variables.is_empty();
        let summaries = Self::rows(outcome).map(|(row, point)| {
            row.and_all([point.lambda_max, point.stderr, point.uncertainty])
                .and(point.verdict.to_string())
                .and_all([point.members, point.diverged, point.fixed_point])
                .and(point.dt)
                .and_all([point.edge_exponent, point.edge_exponent_uncertainty].into_iter().filter(|_| has_edges))
        });
        let of_edges = if has_edges { " edge_exponent edge_exponent_uncertainty" } else { "" };
        (
            format!("lambda_max stderr uncertainty verdict members diverged fixed_point dt{of_edges}"),
            summaries.collect(),
        )
    }

    fn write_csv(outcome: &Outcome<Self>, _: &Plan, folder: &Folder) -> Result<()> {
        let sheets = Sheets { folder, axes: outcome.results[0].place() };
        let rows = || Self::rows(outcome);
        let members = rows().flat_map(|(row, point)| {
            point.per_member.iter().enumerate().map(move |(member, &value)| row.clone().and(member).and(value))
        });
        sheets.write("members.csv", "member lambda_max", members)?;
        finite_time::write_csv(&bursts(&outcome.results), &sheets)?;
        groups::write_csv(&sheets, outcome.results.iter().map(|point| (point.place(), &point.groups)))?;
        let row = |zero: &Zero| {
            CsvRow::at(&zero.point.place).and_all([zero.nu, zero.uncertainty]).and(zero.becomes.to_string())
        };
        let sheets = Sheets { folder, axes: outcome.results[0].point.place.clone() };
        sheets.write("crossings.csv", "nu uncertainty becomes", outcome.zeros.iter().flatten().map(row))
    }

    fn figures(outcome: &Outcome<Self>, plan: &Plan, _: &Runner) -> Result<Vec<Figure>> {
        let grid = GridFigures::new(outcome.results.iter().map(|point| (point.place(), bar(point))));
        let is_plane = grid.leading_axes() == ["nu", "nu_imag"];
        let title = if is_plane { "Stable region" } else { "Phase map" };
        let mut figures =
            grid.maps("phase", title, "Blue is stable, and the line is Ψ = 0.", MODE_EXPONENT, MapScale::Signed);
        if is_plane {
            // Ψ is the same at a conjugate, so half of the plane shows all.
            let is_upper = plan.grid.points.iter().all(|point| point.nu_imag >= Some(0.0));
            let place = |&[real, imaginary]: &[f64; 2]| (real, if is_upper { imaginary.abs() } else { imaginary });
            figures.iter_mut().for_each(|map| mark_modes(map, &outcome.modes, place));
        }
        if let ([nu], [_, _, ..]) = (&plan.grid.couplings[..], &plan.grid.points[..]) {
            let caption = format!("Ψ at ν = {}, with its 95% uncertainty.", coordinate(*nu, 4));
            figures.extend(grid.signed_curves("msf", "Master stability function", &caption, MODE_EXPONENT));
        } else {
            figures.push(along_nu(outcome, plan));
        }
        figures.extend(finite_time::figures(&bursts(&outcome.results), plan));
        Ok(figures)
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.per_member.retain(|_| per_member);
    }
}
