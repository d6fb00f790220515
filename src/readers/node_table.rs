//! A file with some numbers for each node, as rows of cells. It may be saved and packed in the ways that a network is.

use super::array::npy;
use super::table::{self, Table, TableRow};
use super::{ReadOptions, assemble, detect, fields, packed, workbook};
use crate::error::{Result, invalid, quoted, require};
use crate::text;
use serde_json::Value;

pub struct NodeTable {
    table: Table,
    /// Empty if it has no header.
    pub names: Vec<String>,
    first_row: usize,
    /// On how it was read.
    pub notes: Vec<String>,
}

impl NodeTable {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (table, mut notes) = (cells(bytes, 0)?, Vec::new());
        let table = table::without_separators(&table, &mut notes)?.unwrap_or(table);
        // A title is narrower than the rows, and so is a header that R writes without a name for its row names.
        let width = table.usual_width();
        let is_header = |row: TableRow| row.cell(0).is_empty() || fields::number(row.cell(row.len() - 1)).is_none();
        let names_nodes = |row: TableRow| row.cells().any(|cell| cell.eq_ignore_ascii_case("node"));
        let titles = table.rows_from(0).take(10).take_while(|&row| is_header(row)).position(names_nodes);
        let narrow = || table.rows_from(0).take(10).take_while(|&row| row.len() < width && is_header(row)).count();
        let titles = titles.unwrap_or_else(narrow);
        let is_full_header = titles < table.len() && is_header(table.row(titles)) && (width > 1 || titles == 0);
        let mut first_row = titles + usize::from(is_full_header);
        let mut names = Vec::new();
        if let Some(header) =
            first_row.checked_sub(1).map(|index| table.row(index)).filter(|row| row.len() + 1 >= width)
        {
            names.extend((header.len() < width).then(String::new));
            names.extend(header.cells().map(str::to_owned));
            let has_units =
                |row: TableRow| row.cell(0).is_empty() && row.cells().all(|cell| fields::number(cell).is_none());
            first_row += usize::from(table.rows_from(first_row).next().is_some_and(has_units));
        }
        require!(first_row < table.len(), "holds no row of numbers. Give one for each node");
        Ok(Self { table, names, first_row, notes })
    }

    /// For a table whose cells may all be words, so that its first row passed for a header.
    pub fn take_header_as_a_row(&mut self) {
        self.first_row -= usize::from(!self.names.is_empty());
        self.names.clear();
    }

    pub fn lines(&self) -> Vec<usize> {
        self.rows().map(|row| row.line).collect()
    }

    fn rows(&self) -> impl Iterator<Item = TableRow<'_>> + Clone {
        self.table.rows_from(self.first_row)
    }

    pub fn width(&self) -> usize {
        self.rows().map(|row| row.len()).max().unwrap_or(0).max(self.names.len())
    }

    /// The cells of a column, spelled as the labels of a network are.
    pub fn labels(&self, column: usize) -> Vec<String> {
        assemble::canonical_labels(self.rows().map(|row| row.cell(column)))
    }

    /// The numbers of some columns, row after row.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<f64>> {
        let cells = || self.rows().flat_map(|row| columns.iter().map(move |&column| (row.cell(column), row.line)));
        self.table
            .check_separators(cells())
            .map_err(|fault| invalid!("{}", fault.to_string().replace("the weight", "the value")))?;
        let number = |(cell, line): (&str, usize)| {
            require!(!cell.is_empty(), "line {line}: a value is missing. Put a number there");
            let value = fields::number(cell).filter(|value| value.abs() <= 1e9);
            value.ok_or_else(|| invalid!("line {line}: {} is not a finite number within 1e9. Mend it", quoted(cell)))
        };
        cells().map(number).collect()
    }
}

/// `depth` counts the packings around the bytes.
fn cells(bytes: &[u8], depth: usize) -> Result<Table> {
    let options = &ReadOptions::default();
    require!(depth <= 3, "is packed within packings. Unpack it");
    if let Some(unpacked) = packed::decompress(bytes)? {
        return cells(&unpacked, depth + 1);
    }
    let one_alone = |_| invalid!("holds several sheets or files, or none. Save the one with the nodes by itself");
    match packed::Archive::open(bytes)? {
        Some(archive) if archive.holds(workbook::MARK) => {
            let names_the_entry =
                |fault: crate::Error| if fault.to_string().contains("--entry") { one_alone(fault) } else { fault };
            Ok(workbook::sheet(bytes, archive, options).map_err(names_the_entry)?.1)
        }
        Some(mut archive) => {
            let name = archive.choose_file(options).map_err(one_alone)?;
            cells(&archive.take(&name)?, depth + 1)
        }
        None if bytes.starts_with(npy::MAGIC) => of_an_array(bytes),
        None => {
            detect::refuse_known_binary(bytes)?;
            let text = text::decode(bytes)?.text;
            require!(
                text.lines().any(|line| !line.trim().is_empty() && !table::is_comment(line)),
                "is empty. Give a row for each node"
            );
            if let Ok(value @ (Value::Array(_) | Value::Object(_))) = serde_json::from_str(&text) {
                return of_json(value);
            }
            table::check_size(&text)?;
            Table::split(&table::tidy(&text), options)
        }
    }
}

fn of_rows(rows: impl Iterator<Item = Vec<String>>) -> Result<Table> {
    let mut table = Table::empty();
    for (line, cells) in (1..).zip(rows) {
        table.add_row(line, cells)?;
    }
    require!(table.len() > 0, "is empty. Give a row for each node");
    Ok(table)
}

fn of_an_array(bytes: &[u8]) -> Result<Table> {
    let array = npy::parse(bytes)?;
    match array.shape[..] {
        [rows] => of_rows((0..rows).map(|row| vec![text::number(array.at(&[row]))])),
        [rows, columns] if columns > 0 => {
            of_rows((0..rows).map(|row| (0..columns).map(|column| text::number(array.at(&[row, column]))).collect()))
        }
        _ => Err(invalid!("is an array of {} dimensions. Give one with a row for each node", array.shape.len())),
    }
}

/// A list of the nodes' numbers, or an object with those under each label.
fn of_json(value: Value) -> Result<Table> {
    let cell = |value: Value| if let Value::String(text) = value { text } else { value.to_string() };
    let cells = |value: Value| {
        if let Value::Array(all) = value { all.into_iter().map(cell).collect() } else { vec![cell(value)] }
    };
    match value {
        Value::Object(nodes) => of_rows(nodes.into_iter().map(|(label, own)| [vec![label], cells(own)].concat())),
        Value::Array(nodes) => of_rows(nodes.into_iter().map(cells)),
        other => of_rows([cells(other)].into_iter()),
    }
}
