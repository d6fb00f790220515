//! A table of text, aligned for a terminal.

use super::digits::coordinate;
use crate::study::Place;
use std::fmt;

#[derive(Default)]
pub struct TextTable {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

pub type Cells = Vec<(String, String)>;

impl TextTable {
    /// From rows of (heading, cell); the first row gives the headings.
    pub fn new(rows: impl IntoIterator<Item = Cells>) -> Self {
        let mut table = Self::default();
        for row in rows {
            let (header, cells) = row.into_iter().unzip();
            table.header = header;
            table.rows.push(cells);
        }
        table
    }
}

/// Leading cells for a grid point, followed by others.
pub fn cells<const COUNT: usize>(coordinates: Place, others: [(&str, String); COUNT]) -> Cells {
    let leading = coordinates
        .0
        .into_iter()
        .map(|(axis, value)| (axis.name.clone(), axis.word(value).map_or_else(|| coordinate(value, 5), String::from)));
    leading.chain(others.map(|(name, cell)| (name.into(), cell))).collect()
}

impl fmt::Display for TextTable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let width = |column: usize| lines().map(|line| line[column].chars().count()).max().unwrap_or(0);
        let is_text = |column: usize| self.rows.iter().any(|row| row[column].starts_with(char::is_alphabetic));
        let columns: Vec<(usize, bool)> =
            (0..self.header.len()).map(|column| (width(column), is_text(column))).collect();
        for line in lines() {
            let pad = |(cell, &(width, is_text)): (&String, &(usize, bool))| {
                if is_text { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            };
            writeln!(formatter, "{}", line.iter().zip(&columns).map(pad).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
