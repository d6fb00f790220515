//! Results for people: tables, CSV files, plots and the HTML page.

mod csv;
mod digits;
mod figures;
mod groups;
mod html;
mod listing;
mod lyapunov;
mod msf;
mod plot;
mod region;
mod scale;
mod simulate;
mod spectrum;
mod table;
#[cfg(test)]
mod tests;
mod threshold;

use crate::analysis::{AnyOutcome, Exponent, LyapunovSpectrum, MsfPoint, Outcome, Synchrony, Threshold};
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::{Place, Plan};
use plot::Figure;
use std::fmt;
use table::Table;

/// A kind of result, and how it is shown.
pub trait Presentable: Sized {
    fn place(&self) -> Place;
    /// The verdict, in a sentence.
    fn headline(outcome: &Outcome<Self>) -> String;
    fn table(outcome: &Outcome<Self>) -> Table;
    /// Lines that follow the table.
    fn details(_outcome: &Outcome<Self>) -> Vec<String> {
        Vec::new()
    }
    fn write_csv(outcome: &Outcome<Self>, plan: &Plan, folder: &Folder) -> Result<()>;
    fn figures(outcome: &Outcome<Self>, plan: &Plan, runner: &Runner) -> Result<Vec<Figure>>;
    /// Forgets the detail that was gathered for the output folder alone.
    fn drop_unasked(&mut self, per_draw: bool, per_member: bool);
}

pub fn write<R: Presentable>(folder: &Folder, plan: &Plan, runner: &Runner, outcome: &Outcome<R>) -> Result<()> {
    R::write_csv(outcome, plan, folder)?;
    let mut drawn = Vec::new();
    for figure in R::figures(outcome, plan, runner)?.into_iter().filter(Figure::has_data) {
        let svg = figure.to_svg()?;
        folder.write(&format!("{}.svg", figure.name), |file| file.write_all(svg.as_bytes()))?;
        drawn.push((figure, svg));
    }
    let page = html::page(outcome, &drawn, &folder.study_file);
    folder.write("report.html", |file| file.write_all(page.as_bytes()))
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
