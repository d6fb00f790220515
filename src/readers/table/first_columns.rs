//! What the first release took the columns of a list to mean. Its folders depend on this staying as it is.

use super::body::Body;
use super::cells::Table;
use super::dense;
use super::header::{commented_names, marked_header};
use super::names::{LAYERS, TIMES, named_endpoints, plain};
use super::roles::{Roles, TimeColumns};
use crate::error::{Result, invalid, require};
use crate::readers::attributes::choose_weight;
use crate::readers::fields::number;
use crate::readers::links::Links;
use crate::readers::{Format, ReadOptions};

struct Columns {
    format: Format,
    ends: (usize, usize),
    weight: Option<usize>,
    /// The time or the layer.
    key: Option<usize>,
    kind: Option<usize>,
}

pub fn find(table: &Table, options: &ReadOptions, links: &mut Links) -> Result<Roles> {
    let (first, header) = marked_header(table);
    require!(first < table.len(), "has a header but no edges. Add rows below it");
    let body = Body { table, first };
    let width = table.row(first).len().max(table.usual_width());
    let names = match header {
        Some(row) => body.names_from(row, width),
        None => commented_names(table, width, |keys| named_endpoints(keys).is_some()),
    };
    let attributes = (2..width.min(4)).find(|&column| body.column(column).any(|cell| cell.starts_with('{')));
    let mut columns = Columns { format: Format::EdgeList, ends: (0, 1), weight: None, key: None, kind: None };
    let keys: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let generic = |(name, index): (&String, usize)| {
        [format!("v{index}"), format!("x{index}"), (index - 1).to_string()].contains(name)
    };
    let skip = usize::from(keys.len() > 2 && ["", "unnamed0", "index"].contains(&keys[0].as_str()));
    match attributes {
        Some(_) => {}
        None if keys.iter().skip(skip).zip(1..).all(generic) => by_values(body, skip, options, &mut columns)?,
        None => by_names(body, &names, skip, options, &mut columns, links)?,
    }
    let Columns { format, ends, weight, key, kind } = columns;
    let (time, layer) = if format == Format::Contacts { (key.map(TimeColumns::at), None) } else { (None, key) };
    let roles = Roles { ends, weight, time, layer, kind, attributes, ..Roles::below(first) };
    links.layout = roles.describe(&names, width);
    Ok(roles)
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
        options.window().is_some() || time == skip || body.is_numeric(time) && find(&["weight", "w"]).is_none()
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

fn by_values(body: Body, mut skip: usize, options: &ReadOptions, columns: &mut Columns) -> Result<()> {
    let table = body.table;
    let konect = table
        .preamble
        .first()
        .is_some_and(|line| ["% sym", "% asym", "% bip"].iter().any(|mark| line.starts_with(mark)));
    let widest = table.rows_from(body.first).map(|row| row.len()).max().unwrap_or(0);
    let all_numbers = (1..widest.min(20)).all(|column| body.is_numeric(column));
    columns.format = match options.format {
        Some(format) => format,
        None if konect && options.window().is_some() && widest == 4 => Format::Contacts,
        None if konect => Format::EdgeList,
        None if widest > skip + 4 && all_numbers && options.window().is_none() => return Err(dense::not_square(table)),
        None => {
            if skip == 0
                && widest > 3
                && body.len() > 2
                && body.counts_rows(0)
                && body.holds_ids(2)
                && options.window().is_none()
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
    let keyed = if options.window().is_none() && (layered || !body.is_numeric(at)) {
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
    if clean && options.window().is_some() && body.is_numeric(at) {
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
