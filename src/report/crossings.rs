//! Crossings in a table and in a sentence.

use super::csv::CsvRow;
use super::digits::{listed, with_error};
use crate::statistics::Crossing;

/// Each crossing, or one `None`, so that every grid point has a row.
pub fn or_none(crossings: &[Crossing]) -> impl Iterator<Item = Option<&Crossing>> {
    crossings.iter().map(Some).chain(crossings.is_empty().then_some(None))
}

pub fn crossing_cells(row: CsvRow, crossing: Option<&Crossing>) -> CsvRow {
    row.and_all([crossing.map(|crossing| crossing.at), crossing.map(|crossing| crossing.uncertainty)])
        .and(crossing.map(|crossing| crossing.becomes.to_string()))
}

/// "stable at σ = … and unstable at σ = …".
pub fn in_words(crossings: &[Crossing], symbol: &str) -> String {
    let each = |crossing: &Crossing| {
        if let Some([low, high]) = crossing.between {
            return format!("{} between {symbol} = {low} and {high}", crossing.becomes);
        }
        format!("{} at {symbol} = {}", crossing.becomes, with_error(Some(crossing.at), Some(crossing.uncertainty)))
    };
    listed(crossings.iter().map(each).collect())
}
