//! What a kind of result must offer to be shown.

use super::csv::CsvRow;
use super::plot::Figure;
use super::table::TextTable;
use crate::analysis::Outcome;
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::{Place, Plan};

/// A kind of result, and how it is shown.
pub trait Presentable: Sized {
    fn place(&self) -> Place;
    /// The verdict, in a sentence.
    fn headline(outcome: &Outcome<Self>) -> String;
    fn table(outcome: &Outcome<Self>) -> TextTable;
    /// Lines that follow the table.
    fn details(_outcome: &Outcome<Self>) -> Vec<String> {
        Vec::new()
    }
    /// Each result, with its place as the start of a row.
    fn rows(outcome: &Outcome<Self>) -> impl Iterator<Item = (CsvRow, &Self)> {
        outcome.results.iter().map(|result| (CsvRow::at(&result.place()), result))
    }
    /// The columns of `results.csv` that follow the place, and its rows.
    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>);
    /// The other files.
    fn write_csv(outcome: &Outcome<Self>, plan: &Plan, folder: &Folder) -> Result<()>;
    fn figures(outcome: &Outcome<Self>, plan: &Plan, runner: &Runner) -> Result<Vec<Figure>>;
    /// Forgets the detail that was gathered for the output folder alone.
    fn drop_unasked(&mut self, per_draw: bool, per_member: bool);
}
