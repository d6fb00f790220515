//! Tidy CSV files: one header, one observation a row, and an empty cell where there is no value.

use crate::error::Result;
use crate::store::Folder;
use crate::study::Place;
use crate::text;
use std::io::Write;

pub trait Cell {
    fn text(&self) -> String;
}

impl Cell for f64 {
    fn text(&self) -> String {
        text::number(*self)
    }
}

impl Cell for f32 {
    fn text(&self) -> String {
        if *self != 0.0 && self.abs() < 1e-5 { format!("{self:e}") } else { self.to_string() }
    }
}

impl Cell for usize {
    fn text(&self) -> String {
        self.to_string()
    }
}

impl Cell for String {
    /// A spreadsheet would run text that looks like a formula, unless an apostrophe comes first.
    fn text(&self) -> String {
        let is_formula = self.trim_start().starts_with(['=', '+', '-', '@']) && self.parse::<i64>().is_err();
        format!("{}{}", if is_formula { "'" } else { "" }, crate::error::printable(self))
    }
}

impl<T: Cell> Cell for Option<T> {
    fn text(&self) -> String {
        self.as_ref().map_or_else(String::new, Cell::text)
    }
}

/// The cells of one row, in order.
#[derive(Clone, Default)]
pub struct CsvRow(Vec<String>);

impl CsvRow {
    pub fn at(coordinates: &Place) -> Self {
        Self(
            coordinates
                .0
                .iter()
                .map(|(axis, value)| axis.word(*value).map_or_else(|| value.text(), String::from))
                .collect(),
        )
    }

    pub fn and(mut self, cell: impl Cell) -> Self {
        self.0.push(cell.text());
        self
    }

    pub fn and_all<C: Cell>(self, cells: impl IntoIterator<Item = C>) -> Self {
        cells.into_iter().fold(self, Self::and)
    }

    pub fn and_quantiles(self, quantiles: Option<crate::statistics::Quantiles>) -> Self {
        let all =
            quantiles.map(|quantiles| [quantiles.q05, quantiles.q25, quantiles.median, quantiles.q75, quantiles.q95]);
        self.and_all((0..5).map(|at| all.map(|all| all[at])))
    }
}

/// Writes files whose rows start with the coordinates of a grid point.
pub struct Sheets<'a> {
    pub folder: &'a Folder,
    pub axes: Place,
}

impl Sheets<'_> {
    /// `columns` names the cells after the coordinates, separated by spaces.
    pub fn write(&self, name: &str, columns: &str, rows: impl IntoIterator<Item = CsvRow>) -> Result<()> {
        self.folder.write(name, |file| write_sheet(file, &self.axes, columns, rows))
    }
}

pub fn write_sheet(
    file: impl Write,
    axes: &Place,
    columns: &str,
    rows: impl IntoIterator<Item = CsvRow>,
) -> std::io::Result<()> {
    let mut writer = ::csv::Writer::from_writer(file);
    writer.write_record(axes.0.iter().map(|(axis, _)| axis.name.as_str()).chain(columns.split_whitespace()))?;
    rows.into_iter().try_for_each(|row| writer.write_record(row.0))?;
    writer.flush()
}
