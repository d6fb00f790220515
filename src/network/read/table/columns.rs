//! Works out what the columns of a list mean, from its header or else from its values.

use super::cells::{Row, Table};
use super::dense;
use crate::error::{Result, invalid, quoted, require};
use crate::network::read::attributes::choose_weight;
use crate::network::read::links::{Links, number};
use crate::network::read::{Format, ReadOptions};
use std::collections::HashSet;

const ENDPOINTS: [(&str, &str); 19] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("fromnodeid", "tonodeid"),
    ("fromnode", "tonode"),
    ("fromid", "toid"),
    ("sender", "receiver"),
    ("ego", "alter"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("v1", "v2"),
    ("i", "j"),
    ("u", "v"),
];
const TIMES: [&str; 5] = ["t", "time", "timestamp", "times", "contacttime"];
const LAYERS: [&str; 3] = ["layer", "layerid", "snapshot"];

pub struct Columns {
    pub format: Format,
    /// The first row of data.
    pub first: usize,
    pub ends: (usize, usize),
    pub weight: Option<usize>,
    /// The time or the layer.
    pub key: Option<usize>,
    /// Gephi's Directed or Undirected.
    pub kind: Option<usize>,
    /// networkx's dict.
    pub attributes: Option<usize>,
}

fn plain(cell: &str) -> String {
    cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

fn named_endpoints(names: &[String]) -> Option<(usize, usize)> {
    let find = |wanted: &str| names.iter().position(|name| name == wanted);
    ENDPOINTS.iter().find_map(|(from, to)| find(from).zip(find(to)))
}

pub fn names_endpoints(row: Row) -> bool {
    let names: Vec<String> = row.cells().take(100).map(plain).collect();
    named_endpoints(&names).is_some_and(|(from, _)| names[from] != "v1")
}

/// The rows below the header, for asking what a column holds.
#[derive(Clone, Copy)]
struct Body<'a> {
    table: &'a Table,
    first: usize,
}

impl<'a> Body<'a> {
    fn column(self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.table.rows_from(self.first).map(move |row| row.cell(column))
    }

    fn len(self) -> usize {
        self.table.len() - self.first
    }

    fn is_numeric(self, column: usize) -> bool {
        2 * self.column(column).filter(|cell| number(cell).is_some()).count() > self.len()
    }

    fn has_numbers(self, column: usize) -> bool {
        self.column(column).any(|cell| number(cell).is_some())
    }

    fn holds_ids(self, column: usize) -> bool {
        self.column(column).all(|cell| !cell.is_empty() && number(cell).is_none_or(|id| id.fract() == 0.0))
    }

    fn counts_rows(self, column: usize) -> bool {
        (0..2).any(|start| self.column(column).zip(start..).all(|(cell, index)| cell.parse() == Ok::<usize, _>(index)))
    }

    /// The share of values that two neighbouring columns have in common: high for the ends of edges.
    fn overlap(self, left: usize) -> f64 {
        let values = |column| self.column(column).collect::<HashSet<_>>();
        let (a, b) = (values(left), values(left + 1));
        a.intersection(&b).count() as f64 / a.union(&b).count() as f64
    }

    fn repeats_pairs(self, left: usize) -> bool {
        let mut seen = HashSet::new();
        !self.column(left).zip(self.column(left + 1)).all(|pair| seen.insert(pair))
    }

    fn has_loops(self, left: usize) -> bool {
        self.column(left).zip(self.column(left + 1)).any(|(a, b)| a == b)
    }
}

pub fn find(table: &Table, options: &ReadOptions, links: &mut Links) -> Result<Columns> {
    let (first, header) = find_header(table);
    require!(first < table.len(), "has a header but no edges. Add rows below it");
    let body = Body { table, first };
    if first > usize::from(header.is_some()) {
        links.notes.push(format!("line {} was skipped as a title", table.row(0).line));
    }
    let width = table.row(first).len().max(table.usual_width());
    let mut names: Vec<&str> = header.map_or_else(|| commented_header(table, width), |row| row.cells().collect());
    // R's write.table gives the column of row names no heading. An unquoted decimal comma looks alike.
    if header.is_some()
        && (table.starts_quoted || !table.is_comma_separated())
        && names.len() + 1 == width
        && body.column(0).collect::<HashSet<_>>().len() == body.len()
        && body.column(0).all(|cell| cell.parse::<u64>().is_ok())
    {
        names.insert(0, "");
    }
    let attributes = (2..width.min(4)).find(|&column| body.column(column).any(|cell| cell.starts_with('{')));
    let mut columns =
        Columns { format: Format::EdgeList, first, ends: (0, 1), weight: None, key: None, kind: None, attributes };
    let keys: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let generic = |(name, index): (&String, usize)| {
        [format!("v{index}"), format!("x{index}"), (index - 1).to_string()].contains(name)
    };
    let indexed = keys.len() > 2 && ["", "unnamed0", "index"].contains(&keys[0].as_str());
    if attributes.is_some() {
        return Ok(columns);
    }
    if keys.iter().skip(usize::from(indexed)).zip(1..).all(generic) {
        by_values(body, usize::from(indexed), options, &mut columns, links)?;
    } else {
        by_names(body, &names, usize::from(indexed), options, &mut columns, links)?;
    }
    let used = [Some(columns.ends.0), Some(columns.ends.1), columns.weight, columns.key, columns.kind];
    let title = |column: usize| {
        names.get(column).filter(|name| !name.is_empty()).map_or(format!("column {}", column + 1), |name| quoted(name))
    };
    let role = if columns.format == Format::Contacts { "time" } else { "layer" };
    let mut layout: Vec<String> = columns.key.map(|key| format!("{role} from {}", title(key))).into_iter().collect();
    layout.push(format!("nodes from {} and {}", title(columns.ends.0), title(columns.ends.1)));
    layout.push(columns.weight.map_or("no weights".into(), |weight| format!("weight from {}", title(weight))));
    let ignored: Vec<String> = (0..width.min(20)).filter(|column| !used.contains(&Some(*column))).map(title).collect();
    if !ignored.is_empty() {
        layout.push(format!("ignored {}", ignored.join(", ")));
        if header.is_none() {
            links.notes.push(format!("has no header, and was read with {}", layout.join("; ")));
        }
    }
    links.layout = layout.join("; ");
    Ok(columns)
}

/// The first row of data, and the header above it.
fn find_header(table: &Table) -> (usize, Option<Row<'_>>) {
    const TITLE_ROWS: usize = 10;
    let width = table.usual_width();
    let recurs = |index: usize| {
        let cells: HashSet<&str> =
            table.row(index).cells().take(4).filter(|cell| !cell.is_empty() && number(cell).is_none()).collect();
        table.rows_from(index + 1).any(|row| row.cells().take(4).any(|cell| cells.contains(cell)))
    };
    let is_wordy = |row: Row| row.cells().all(|cell| number(cell).is_none());
    let head = 0..table.len().min(TITLE_ROWS);
    let named = head.clone().find(|&index| {
        let row = table.row(index);
        let names: Vec<String> = row.cells().take(100).map(plain).collect();
        // Short names such as u and v may be nodes, and then they come up again.
        let found = named_endpoints(&names).filter(|_| is_wordy(row) && row.len() + 1 >= width);
        found.is_some_and(|(from, _)| {
            ["source", "from"].contains(&names[from].as_str()) && index == 0 && width > 2 || !recurs(index)
        })
    });
    let is_title = |index: usize| {
        let row = table.row(index);
        let prose = row.cells().take(2).all(|cell| number(cell).is_none()) && !recurs(index);
        row.len() == 1 && width > 1 && number(row.cell(0)).is_none()
            || row.len() != width && prose && Body { table, first: index + 1 }.is_numeric(0)
    };
    if let Some(index) = named.filter(|&index| {
        (0..index).all(|above| is_title(above) || is_wordy(table.row(above)) || table.row(above).len() != width)
    }) {
        return (index + 1, Some(table.row(index)));
    }
    let top = head.take_while(|&index| is_title(index)).count().min(table.len() - 1);
    let (row, below) = (table.row(top), Body { table, first: top + 1 });
    let pandas = row.cell(0).is_empty() && row.len() > 2 && below.counts_rows(0);
    let over_numbers = is_wordy(row) && (0..row.len().min(20)).any(|column| below.is_numeric(column)) && !recurs(top);
    if below.len() > 0 && (pandas || over_numbers) { (top + 1, Some(row)) } else { (top, None) }
}

/// SNAP and numpy put the header in the last comment.
fn commented_header(table: &Table, width: usize) -> Vec<&str> {
    let last = table.preamble.last().map_or("", |line| line.trim_start_matches(['#', '%']));
    let names: Vec<&str> = last.split([',', ';', '\t', ' ']).filter(|name| !name.is_empty()).collect();
    let keys: Vec<String> = names.iter().map(|name| plain(name)).collect();
    if names.len() == width && named_endpoints(&keys).is_some() { names } else { Vec::new() }
}

fn by_names(
    body: Body,
    names: &[&str],
    skip: usize,
    options: &ReadOptions,
    columns: &mut Columns,
    links: &mut Links,
) -> Result<()> {
    let keys: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let find = |wanted: &[&str]| keys.iter().position(|key| wanted.contains(&key.as_str()));
    let (time, layer) = (find(&TIMES), find(&LAYERS));
    let timed = time.is_some_and(|time| {
        options.window.is_some() || time == skip || body.is_numeric(time) && find(&["weight", "w"]).is_none()
    });
    let evident = if timed {
        Format::Contacts
    } else if layer.is_some() {
        Format::Multiplex
    } else {
        Format::EdgeList
    };
    columns.format = options.format.unwrap_or(evident);
    columns.key = match columns.format {
        Format::Contacts => time.or(Some(skip)),
        Format::Multiplex => layer.or(Some(skip)),
        _ => None,
    };
    let skip = skip + usize::from(names.len() > 3 && keys[skip] == "id" && body.counts_rows(skip));
    let mut free = (skip..).filter(|&column| Some(column) != columns.key);
    columns.ends = match named_endpoints(&keys) {
        Some(ends) => ends,
        None => {
            if names.len() > skip + 4
                && (skip + 1..names.len().min(20)).all(|column| body.is_numeric(column))
                && options.format.is_none()
            {
                return Err(dense::not_square(body.table));
            }
            links.notes.push(format!("line {} was taken for a header", body.table.row(body.first - 1).line));
            (free.next().unwrap_or(0), free.next().unwrap_or(1))
        }
    };
    columns.kind = find(&["type", "directed"]);
    let taken = [Some(columns.ends.0), Some(columns.ends.1), columns.key, columns.kind];
    let offered: Vec<&str> =
        names.iter().enumerate().map(|(at, name)| if taken.contains(&Some(at)) { "" } else { name }).collect();
    // Numbers beside a contact are usually groups or roles, so only a named weight counts there.
    let plausible = |&column: &usize| columns.format != Format::Contacts && body.is_numeric(column);
    let numeric: Vec<usize> = (skip..names.len().min(100)).filter(plausible).collect();
    columns.weight = choose_weight(options, &offered, &numeric, links)?;
    Ok(())
}

fn by_values(
    body: Body,
    mut skip: usize,
    options: &ReadOptions,
    columns: &mut Columns,
    links: &mut Links,
) -> Result<()> {
    let table = body.table;
    let konect = table
        .preamble
        .first()
        .is_some_and(|line| ["% sym", "% asym", "% bip"].iter().any(|mark| line.starts_with(mark)));
    let widest = table.rows_from(body.first).map(|row| row.len()).max().unwrap_or(0);
    let all_numbers = (1..widest.min(20)).all(|column| body.is_numeric(column));
    columns.format = match options.format {
        Some(format) => format,
        None if konect && options.window.is_some() && widest == 4 => Format::Contacts,
        None if konect => Format::EdgeList,
        None if widest > skip + 4 && all_numbers && options.window.is_none() => return Err(dense::not_square(table)),
        None => {
            if skip == 0
                && widest > 3
                && body.len() > 2
                && body.counts_rows(0)
                && body.holds_ids(2)
                && options.window.is_none()
                && !body.has_loops(1)
            {
                skip = 1;
            }
            kind_of_list(body, skip, widest - skip, options)?
        }
    };
    if konect && columns.format == Format::Contacts {
        (columns.key, columns.weight) = (Some(3), Some(2));
        return Ok(());
    }
    if columns.format != Format::EdgeList {
        columns.key = Some(skip);
        skip += 1;
    }
    columns.ends = (skip, skip + 1);
    columns.weight = match options.weight_column.as_deref() {
        Some("none") => None,
        Some(wanted) => {
            let column = wanted.parse().ok().filter(|column| (1..=widest).contains(column));
            Some(
                column.ok_or_else(|| {
                    invalid!("has no header, so --weight-column takes a number from 1 to {widest}, or `none`")
                })? - 1,
            )
        }
        None if columns.format == Format::Contacts => None,
        None => (skip + 2..widest.min(20)).find(|&column| body.has_numbers(column)),
    };
    if columns.weight.is_none() && columns.format == Format::EdgeList && !body.is_numeric(skip) && body.first == 0 {
        let top = table.row(0);
        let lone = |cell: &str| !table.rows_from(1).any(|row| row.cell(0) == cell || row.cell(1) == cell);
        if body.len() > 2 && lone(top.cell(0)) && lone(top.cell(1)) {
            links
                .warnings
                .push(format!("line {} was read as an edge. If it is a header, write source,target there", top.line));
        }
    }
    Ok(())
}

/// Tells `i j w` from `t i j` and `layer i j w`.
fn kind_of_list(body: Body, at: usize, width: usize, options: &ReadOptions) -> Result<Format> {
    let alike = |left| body.is_numeric(left) == body.is_numeric(left + 1);
    let may_be_keyed = width >= 3 && alike(at + 1) && body.holds_ids(at + 1) && body.holds_ids(at + 2);
    if !may_be_keyed {
        return Ok(Format::EdgeList);
    }
    let layered = width == 4 && body.is_numeric(at + 3);
    let keyed = if options.window.is_none() && (layered || !body.is_numeric(at)) {
        Format::Multiplex
    } else {
        Format::Contacts
    };
    if !(alike(at) && body.holds_ids(at)) {
        let bipartite = body.is_numeric(at + 2) && !body.is_numeric(at) && !layered;
        return Ok(if bipartite { Format::EdgeList } else { keyed });
    }
    let (as_edges, as_keyed) = (body.overlap(at), body.overlap(at + 1));
    let times: Vec<f64> = body.column(at).filter_map(number).collect();
    let clean = !body.has_loops(at + 1);
    let strained = body.has_loops(at) || body.repeats_pairs(at);
    let recurring = body.repeats_pairs(at + 1);
    if clean && options.window.is_some() && body.is_numeric(at) {
        Ok(Format::Contacts)
    } else if as_keyed > 2.0 * as_edges && as_keyed >= 0.2 && (clean && (recurring || strained) || body.len() >= 100)
        || layered && clean && strained && as_keyed > as_edges
    {
        Ok(keyed)
    } else if clean
        && times.is_sorted()
        && (as_keyed > 2.0 * as_edges || as_keyed >= 0.5 && body.len() >= 8)
        && body.is_numeric(at)
    {
        let other = if keyed == Format::Contacts { "contacts `t i j`" } else { "layers `layer i j w`" };
        Err(invalid!("the rows could be edges `i j w` or {other}. Add --format edgelist or --format {keyed}"))
    } else {
        Ok(Format::EdgeList)
    }
}
