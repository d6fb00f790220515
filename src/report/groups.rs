//! How separate groups of members are shown.

use super::csv::{CsvRow, Sheets};
use super::digits::{coordinate, percent, with_error};
use crate::error::Result;
use crate::statistics::Group;
use crate::study::Place;
use crate::text::counted;

/// A line for each of the first few results that have groups.
pub fn lines<'a>(results: impl Iterator<Item = (Place, &'a Vec<Group>)>) -> Vec<String> {
    const SHOWN: usize = 4;
    let results = Vec::from_iter(results);
    // The coupling is always named.
    let is_named = |at: usize| at == 0 || results.iter().any(|(place, _)| place.0[at].1 != results[0].0.0[at].1);
    let line = |(place, groups): &(Place, &Vec<Group>)| {
        let describe = |group: &Group| {
            let value = with_error(Some(group.lambda_max), group.uncertainty);
            format!("{} at {value} ({})", percent(group.share), group.verdict)
        };
        let mut each: Vec<String> = groups.iter().take(SHOWN).map(describe).collect();
        each.extend((groups.len() > SHOWN).then(|| "…".into()));
        let named = (0..place.0.len()).filter(|&at| is_named(at)).map(|at| &place.0[at]);
        let place = Vec::from_iter(named.map(|(axis, value)| axis.at(*value, |value| coordinate(value, 4))));
        format!("Groups of members at {}: {}", place.join(", "), each.join(", "))
    };
    let divided = Vec::from_iter(results.iter().filter(|(_, groups)| !groups.is_empty()));
    let mut lines = Vec::from_iter(divided.iter().take(SHOWN).map(|result| line(result)));
    if divided.len() > SHOWN {
        let more = counted(divided.len() - SHOWN, "more grid point");
        lines.push(format!("(The JSON and groups.csv have the groups of {more}.)"));
    }
    lines
}

/// Writes nothing where there are none.
pub fn write_csv<'a>(sheets: &Sheets, results: impl Iterator<Item = (Place, &'a Vec<Group>)>) -> Result<()> {
    let rows_of = |(place, groups): (Place, &'a Vec<Group>)| {
        groups.iter().zip(1usize..).map(move |(group, number)| {
            let row = CsvRow::at(&place).and(number).and(group.lambda_max).and(group.uncertainty);
            row.and(group.verdict.to_string()).and(group.members).and(group.share)
        })
    };
    let rows: Vec<CsvRow> = results.flat_map(rows_of).collect();
    if rows.is_empty() {
        Ok(())
    } else {
        sheets.write("groups.csv", "group lambda_max uncertainty verdict members share", rows)
    }
}
