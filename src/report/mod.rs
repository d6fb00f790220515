//! Results for people: tables, CSV files, plots and the HTML page.

mod activity;
mod clusters;
mod covariates;
mod crossings;
mod csv;
mod digits;
mod figures;
mod finite_time;
mod groups;
mod html;
mod listing;
mod lyapunov;
mod msf;
mod null_model;
mod observables;
mod plot;
mod presentable;
mod print;
mod region;
mod scale;
mod sensitivity;
mod simulate;
mod snapshot;
mod spectrum;
mod table;
#[cfg(test)]
mod tests;
mod threshold;

pub use presentable::Presentable;

use crate::analysis::{AnyOutcome, Exponent, LyapunovSpectrum, MsfPoint, Outcome, Synchrony, Threshold};
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::Plan;
use plot::Figure;
use std::fmt;

pub fn write<R: Presentable>(folder: &Folder, plan: &Plan, runner: &Runner, outcome: &Outcome<R>) -> Result<()> {
    folder.write("results.csv", |file| file.write_all(results_csv(outcome).as_bytes()))?;
    R::write_csv(outcome, plan, folder)?;
    let (mut drawn, everywhere) = (Vec::new(), shared_coordinates(outcome, plan));
    for mut figure in R::figures(outcome, plan, runner)?.into_iter().filter(Figure::has_data) {
        if !figure.is_off_the_grid {
            figure.at =
                Vec::from_iter([&*figure.at, &*everywhere].into_iter().filter(|part| !part.is_empty())).join(", ");
        }
        let (svg, [pdf, png]) = (figure.to_svg()?, print::pdf_and_png(&figure)?);
        for (ending, bytes) in [("svg", svg.as_bytes()), ("pdf", &pdf), ("png", &png)] {
            folder.write(&format!("{}.{ending}", figure.name), |file| file.write_all(bytes))?;
        }
        drawn.push((figure, svg));
    }
    let page = html::page(outcome, &drawn, &folder.study_file);
    folder.write("report.html", |file| file.write_all(page.as_bytes()))
}

/// Those that all results have, as far as they have an effect.
fn shared_coordinates<R: Presentable>(outcome: &Outcome<R>, plan: &Plan) -> String {
    let places = Vec::from_iter(outcome.results.iter().map(R::place));
    let mut named = Vec::new();
    for (index, (axis, value)) in places.iter().take(1).flat_map(|first| first.0.iter().enumerate()) {
        let has_an_effect = match &*axis.name {
            "hold" => plan.has_holds(),
            "switch" => plan.networks() > 1 && *value > 0.0,
            _ => true,
        };
        if has_an_effect && places.iter().all(|place| place.0[index].1 == *value) {
            named.push(axis.at(*value, |value| digits::coordinate(value, 3)));
        }
    }
    named.join(", ")
}

impl AnyOutcome {
    /// The name and the label of the axis that `threshold` searched.
    pub fn searched_axis(&self) -> Option<(String, String)> {
        let Self::Threshold(outcome) = self else { return None };
        outcome.results.first().map(|result| (result.point.coupling.name.clone(), result.point.coupling.label.clone()))
    }
}

fn results_csv<R: Presentable>(outcome: &Outcome<R>) -> String {
    let (axes, mut text) = (outcome.results.first().map(R::place).unwrap_or_default(), Vec::new());
    let (columns, rows) = R::results(outcome);
    // Writing to memory cannot fail.
    csv::write_sheet(&mut text, &axes, &columns, rows).ok();
    String::from_utf8_lossy(&text).into_owned()
}

fn show<R: Presentable>(outcome: &Outcome<R>, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    if let Some(shard) = outcome.shard {
        return writeln!(formatter, "Shard {shard} is saved. When all are, join them: switchsync merge DIR… --out DIR");
    }
    writeln!(formatter, "{}\n{}", R::table(outcome), R::headline(outcome))?;
    R::details(outcome).iter().try_for_each(|line| writeln!(formatter, "{line}"))
}

macro_rules! display_outcomes {
    ($($variant:ident($result:ty)),+) => {
        $(
            /// The table and the verdict, as the command prints them.
            impl fmt::Display for Outcome<$result> {
                fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                    show(self, formatter)
                }
            }
        )+

        impl AnyOutcome {
            /// The text of `results.csv`.
            pub fn to_csv(&self) -> String {
                match self {
                    $(Self::$variant(outcome) => results_csv(outcome),)+
                }
            }

            /// The verdict and the table, as a piece of HTML.
            pub fn to_html(&self) -> String {
                match self {
                    $(Self::$variant(outcome) => html::summary(outcome),)+
                }
            }

            /// The columns of [`to_csv`](Self::to_csv) that give a grid point, each with its label for a plot.
            pub fn axes(&self) -> Vec<(String, String)> {
                let first = match self {
                    $(Self::$variant(outcome) => outcome.results.first().map(Presentable::place),)+
                };
                first.unwrap_or_default().0.into_iter().map(|(axis, _)| (axis.name.clone(), axis.label.clone())).collect()
            }
        }

        impl fmt::Display for AnyOutcome {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$variant(outcome) => outcome.fmt(formatter),)+
                }
            }
        }
    };
}

display_outcomes!(
    Lyapunov(Exponent),
    Simulate(Synchrony),
    Threshold(Threshold),
    Msf(MsfPoint),
    Spectrum(LyapunovSpectrum)
);
