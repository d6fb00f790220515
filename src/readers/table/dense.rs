//! Dense matrices, with labels on either side, both or neither.

use super::cells::{Table, TableRow};
use crate::error::{Result, invalid, quoted, require};
use crate::readers::Format;
use crate::readers::fields::{check_node_count, number, weight};
use crate::readers::links::Links;
use std::collections::HashSet;

#[derive(Clone, Copy)]
pub struct MatrixShape {
    nodes: usize,
    /// The first row of numbers.
    first: usize,
    header: bool,
    row_labels: bool,
}

impl MatrixShape {
    fn column_labels<'a>(&self, table: &'a Table) -> Option<Vec<&'a str>> {
        let header = self.header.then(|| table.row(self.first - 1))?;
        Some(header.cells().skip(header.len() - self.nodes).collect())
    }

    fn value(&self, table: &Table, row: usize, column: usize) -> Option<f64> {
        number(table.row(self.first + row).cell(column + usize::from(self.row_labels)))
    }

    fn is_symmetric(&self, table: &Table) -> bool {
        (0..self.nodes)
            .all(|row| (0..row).all(|column| self.value(table, row, column) == self.value(table, column, row)))
    }

    /// An empty diagonal, or the zero row sums of a Laplacian.
    fn has_network_diagonal(&self, table: &Table) -> bool {
        let sum = |row| (0..self.nodes).map(|column| self.value(table, row, column)).sum::<Option<f64>>();
        (0..self.nodes).all(|row| self.value(table, row, row) == Some(0.0))
            || (0..self.nodes).all(|row| sum(row).is_some_and(|sum| sum.abs() < 1e-9))
    }

    pub fn is_evident(&self, table: &Table) -> bool {
        self.labels_agree(table) || self.has_network_diagonal(table) || self.is_symmetric(table)
    }

    fn labels_agree(&self, table: &Table) -> bool {
        self.column_labels(table).is_some_and(|columns| {
            let rows: HashSet<&str> = table.rows_from(self.first).map(|row| row.cell(0)).collect();
            let named = |label: &&str| rows.contains(label) || rows.contains(label.trim_start_matches(['X', 'V']));
            self.row_labels && rows.len() == self.nodes && columns.iter().all(named)
        })
    }
}

/// Every way in which the rows could be a square matrix under at most a few title rows.
fn shapes(table: &Table) -> Vec<MatrixShape> {
    let width = table.usual_width();
    let mut shapes = Vec::new();
    for (header, row_labels) in [(true, true), (true, false), (false, true), (false, false)] {
        let nodes = width.saturating_sub(usize::from(row_labels));
        let Some(titles) =
            table.len().checked_sub(nodes + usize::from(header)).filter(|&titles| titles <= 5 && nodes >= 2)
        else {
            continue;
        };
        let shape = MatrixShape { nodes, first: titles + usize::from(header), header, row_labels };
        let is_title = |row: TableRow| row.is_text() || row.len() == 1;
        let header_fits = !header || {
            let row = table.row(titles);
            // With a number in the corner, this is the first row of a larger matrix whose weights all differ.
            (row.len() == nodes || row.len() == width && number(row.cell(0)).is_none())
                && shape.column_labels(table).is_some_and(|labels| labels.iter().collect::<HashSet<_>>().len() == nodes)
        };
        let labels_differ =
            !row_labels || table.rows_from(shape.first).map(|row| row.cell(0)).collect::<HashSet<_>>().len() == nodes;
        let mostly_numbers =
            |column| 2 * (0..nodes).filter(|&row| shape.value(table, row, column).is_some()).count() > nodes;
        if (0..titles).all(|row| is_title(table.row(row)))
            && header_fits
            && labels_differ
            && !table.row(shape.first).is_text()
            && mostly_numbers(0)
            && mostly_numbers(1)
        {
            shapes.push(shape);
        }
    }
    // Labels that agree settle it; failing that, a diagonal that makes sense.
    shapes.sort_by_cached_key(|shape| (!shape.labels_agree(table), !shape.has_network_diagonal(table)));
    shapes
}

/// The shape, if the rows are a matrix rather than a list of edges.
pub fn detect(table: &Table) -> Result<Option<MatrixShape>> {
    const WIDEST_LIST: usize = 4;
    let Some(&shape) = shapes(table).first() else { return Ok(None) };
    let names_endpoints = table.rows_from(0).take(shape.first).any(super::names::names_endpoints);
    if shape.labels_agree(table) || table.usual_width() > WIDEST_LIST && !names_endpoints {
        let sensible =
            shape.header == shape.row_labels || shape.has_network_diagonal(table) || shape.is_symmetric(table);
        return Ok(sensible.then_some(shape));
    }
    if names_endpoints || table.preamble.iter().any(|line| line.contains("sym ")) {
        return Ok(None);
    }
    let as_matrix = shape.has_network_diagonal(table) || shape.nodes > 2 && shape.is_symmetric(table);
    let bare = !shape.header && !shape.row_labels;
    let start = if shape.header && !table.row(shape.first - 1).is_text() { shape.first - 1 } else { shape.first };
    let has_ids = table
        .rows_from(start)
        .all(|row| row.cells().take(2).all(|cell| number(cell).is_none_or(|id| id >= 0.0 && id.fract() == 0.0)));
    let mut pairs = HashSet::new();
    let as_edges = has_ids
        && table.rows_from(start).all(|row| {
            let (from, to) = (row.cell(0), row.cell(1));
            let alike = number(from).is_some() == number(to).is_some();
            alike && from != to && number(row.cell(2)) != Some(0.0) && pairs.insert((from.min(to), from.max(to)))
        });
    match (as_matrix, as_edges) {
        (true, false) => Ok(Some(shape)),
        (false, false) if bare && !has_ids => Ok(Some(shape)),
        (false, false) if !bare || shape.nodes == 2 => Ok(None),
        (false, true) => Ok(None),
        _ => Err(invalid!(
            "could be a {0}×{0} matrix or a list of {1} edges. Add --format matrix or --format edgelist",
            shape.nodes,
            table.len() - start
        )),
    }
}

pub fn require_shape(table: &Table) -> Result<MatrixShape> {
    shapes(table).first().copied().ok_or_else(|| not_square(table))
}

/// Explains rows of numbers that make no square.
pub fn not_square(table: &Table) -> crate::Error {
    let width = table.usual_width();
    match table.rows_from(0).find(|&row| row.len() != width && !row.is_text()) {
        Some(row) => ragged(row, width),
        None => invalid!(
            "{} rows of {width} cells are not a square matrix of numbers. Complete it, or if these are edges, \
             add a header such as source,target,weight or give --format edgelist",
            table.len()
        ),
    }
}

pub fn ragged(row: TableRow, width: usize) -> crate::Error {
    invalid!(
        "line {} has {} cells where other rows have {width}. Make the ragged rows equally long, \
         or give --format hyperedges if each lists the nodes of a group",
        row.line,
        row.len()
    )
}

pub fn read(table: &Table, shape: MatrixShape) -> Result<Links> {
    let MatrixShape { nodes, first, row_labels, .. } = shape;
    check_node_count(nodes as u64)?;
    let skip = usize::from(row_labels);
    if let Some(row) = table.rows_from(first).find(|row| row.len() != nodes + skip) {
        return Err(ragged(row, nodes + skip));
    }
    table.check_separators(
        table.rows_from(first).flat_map(|row| row.cells().skip(skip).map(move |cell| (cell, row.line))),
    )?;
    let mut links = Links::new(Format::Matrix);
    let columns = name_nodes(table, shape, &mut links)?;
    let sides = match (shape.header, row_labels) {
        (true, true) => "labels on rows and columns",
        (true, false) => "labels on the columns",
        (false, true) => "labels on the rows",
        (false, false) => "no labels",
    };
    links.layout = format!("{nodes}×{nodes}, {sides}");
    let counts_up = |cells: &mut dyn Iterator<Item = &str>| {
        cells.zip(0..).all(|(cell, index)| number(cell) == Some(f64::from(index)))
    };
    if links.positional && nodes > 3 && counts_up(&mut table.row(first).cells()) {
        links.warnings.push(
            "the first row counts 0, 1, 2, … and was read as weights. If it holds labels, empty its first cell".into(),
        );
    }
    if first > usize::from(shape.header) {
        links.notes.push(format!("line {} was skipped as a title", table.row(0).line));
    }
    for (from, row) in table.rows_from(first).enumerate() {
        for (cell, &to) in row.cells().skip(skip).zip(&columns) {
            let blank_diagonal = from == to && matches!(cell, "" | "-" | "NA" | "NaN" | "nan");
            links.add_entry((from, to), if blank_diagonal { 0.0 } else { weight(cell, row.line)? }, row.line)?;
        }
    }
    Ok(links)
}

/// Adds the nodes in the order of the rows, and returns the node of each column.
fn name_nodes(table: &Table, shape: MatrixShape, links: &mut Links) -> Result<Vec<usize>> {
    let in_order = (0..shape.nodes).collect();
    let line = table.row(shape.first.saturating_sub(1)).line;
    let rows: Option<Vec<&str>> =
        shape.row_labels.then(|| table.rows_from(shape.first).map(|row| row.cell(0)).collect());
    let counts = |labels: &[&str], prefix: &str| {
        (0..2).any(|start| labels.iter().zip(start..).all(|(label, index)| *label == format!("{prefix}{index}")))
    };
    let labels = match (rows, shape.column_labels(table)) {
        (Some(rows), Some(columns)) => {
            let place = |label: &&str| rows.iter().position(|row| row == label);
            if let Some(places) = columns.iter().map(place).collect::<Option<Vec<usize>>>() {
                rows.iter().try_for_each(|label| links.node(label, line).map(drop))?;
                return Ok(places);
            }
            // R puts X before numbers, and dots for other characters, in column names.
            let core =
                |label: &str| label.trim_start_matches('X').to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
            let mangled = rows.iter().zip(&columns).all(|(row, column)| core(row) == core(column));
            let stray = columns.iter().find(|label| place(label).is_none()).copied().unwrap_or_default();
            let unnamed_columns = mangled || ["", "V", "X"].iter().any(|prefix| counts(&columns, prefix));
            require!(
                unnamed_columns || counts(&rows, ""),
                "line {line}: the column {} has no row of that name. Label rows and columns alike",
                quoted(stray)
            );
            if unnamed_columns { rows } else { columns }
        }
        (None, Some(columns)) if !counts(&columns, "V") => columns,
        (Some(rows), None) => rows,
        (None, _) => {
            links.positional = true;
            links.numbered_nodes(0, shape.nodes)?;
            return Ok(in_order);
        }
    };
    labels.iter().try_for_each(|label| links.node(label, line).map(drop))?;
    Ok(in_order)
}
