//! A hyperedge on each line, as the labels of its nodes.

use super::hyperedges::Hyperedges;
use crate::error::{Result, quoted, require};
use crate::readers::fields::number;
use crate::readers::links::Links;
use crate::readers::table::{self, words};
use crate::readers::{Format, ReadOptions};

/// Of what pads a short row in a table.
const NO_NODE: [&str; 7] = ["", "NA", "NaN", "nan", "None", "null", "<NA>"];

/// Each row that is no comment, with its line.
fn rows(text: &str) -> impl Iterator<Item = (&str, usize)> + Clone {
    let without_comment = |row| str::split_once(row, " #").map_or(row, |(before, _)| before).trim();
    text.lines().map(without_comment).zip(1..).filter(|(row, _)| !row.is_empty() && !row.starts_with(['#', '%']))
}

/// Split at a mark outside quotes, or else at white space. Python's brackets around them are left out.
fn cells(row: &str, mark: Option<char>) -> Vec<&str> {
    let bare =
        row.trim_end_matches(',').strip_prefix(['(', '[', '{']).and_then(|rest| rest.strip_suffix([')', ']', '}']));
    let row = bare.unwrap_or(row);
    let Some(mark) = mark else { return words(row).collect() };
    let mut is_quoted = false;
    let parts = row.split(|character: char| {
        is_quoted ^= character == '"';
        character == mark && !is_quoted
    });
    parts.map(|cell| cell.trim().trim_matches(['"', '\''])).collect()
}

fn names_a_column(cell: &str) -> bool {
    let name = cell.to_lowercase();
    let stem = name.trim_end_matches(|character: char| character.is_ascii_digit() || "_ .".contains(character));
    ["node", "nodes", "vertex", "source", "target", "third", "member", "weight", "time"].contains(&stem)
}

/// Whether the first row names columns, and no nodes.
fn has_a_header<'a>(first: &[&str], later: impl Iterator<Item = Vec<&'a str>>) -> bool {
    let mut labels = later.flatten().filter(|cell| !NO_NODE.contains(cell)).peekable();
    let names = || first.iter().filter(|cell| !cell.is_empty());
    // pandas leaves the first name empty, and numbers the columns that have none.
    let has_row_numbers = first.len() > 2 && first[0].is_empty();
    let is_words_over_numbers = labels.peek().is_some() && names().all(|cell| number(cell).is_none());
    has_row_numbers
        || names().all(|cell| names_a_column(cell))
        || is_words_over_numbers && labels.all(|cell| number(cell).is_some())
}

pub fn read(text: &str, options: &ReadOptions) -> Result<Links> {
    table::check_size(text)?;
    let mark = ['\t', ';', ','].into_iter().find(|&mark| rows(text).any(|(row, _)| row.contains(mark)));
    let (mut all, mut rows) = (Hyperedges::new(Format::Hyperedges, options), rows(text).peekable());
    let mut skipped_cells = 0;
    if let Some(&(row, line)) = rows.peek() {
        let first = cells(row, mark);
        if has_a_header(&first, rows.clone().skip(1).map(|(row, _)| cells(row, mark))) {
            let is_no_node = |cell: &&&str| ["weight", "w", "time", "t"].contains(&cell.to_lowercase().as_str());
            if let Some(name) = first.iter().find(is_no_node) {
                return Err(crate::error::invalid!(
                    "line {line}: the column {} would be read as nodes, since a list of hyperedges holds only labels. \
                     Use HIF for weights and times",
                    quoted(name)
                ));
            }
            skipped_cells = usize::from(first[0].is_empty());
            all.links.notes.push(format!("line {line} was taken for a header"));
            rows.next();
        }
    }
    for (row, line) in rows {
        let labels =
            Vec::from_iter(cells(row, mark).into_iter().skip(skipped_cells).filter(|cell| !NO_NODE.contains(cell)));
        if let [first, _, .., last] = labels[..] {
            let is_whole = |cell: &str| number(cell).map(|value| value.fract() == 0.0);
            require!(
                is_whole(last) != Some(false) || is_whole(first) == Some(false),
                "line {line}: {} looks like a weight, and a list of hyperedges holds only labels. Use HIF for weights",
                quoted(last)
            );
        }
        let nodes = labels.into_iter().map(|label| all.links.node(label, line)).collect::<Result<_>>()?;
        all.add(nodes, 1.0, line)?;
    }
    Ok(all.finish())
}
