//! A file with some numbers for each node: which columns hold what, and which rows are which node's.

use super::set::NetworkSet;
use super::source::Source;
use crate::error::{Result, invalid, printable, quoted, require};
use crate::limits;
use crate::network::label_order;
use crate::readers::NodeTable;
use crate::text::{self, counted};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

pub(super) const LABEL_NAMES: [&str; 7] = ["node", "nodes", "label", "id", "name", "vertex", "nodeid"];

pub struct NodeFile {
    /// As the user gave it.
    path: String,
    /// Without its folder.
    pub name: String,
    pub bytes: Arc<[u8]>,
    /// So many for each row.
    pub numbers: Vec<f64>,
    width: usize,
    lines: Vec<usize>,
    /// Of each row; `None` where the rows are in the nodes' order.
    labels: Option<Vec<String>>,
    /// Each member, in the order of their labels, with its rows. Without that column there is one, unnamed.
    members: Vec<(String, Vec<usize>)>,
    notes: Vec<String>,
}

/// The place of each column that is read.
struct Columns {
    label: Option<usize>,
    member: Option<usize>,
    values: Vec<usize>,
}

pub(super) fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '_', '-'], "")
}

/// The name is without its folder.
pub(super) fn name_and_bytes(source: &Source) -> Result<(String, Arc<[u8]>)> {
    let bytes = match &source.content {
        Some(bytes) => bytes.clone(),
        None => text::read_bytes(Path::new(&source.name), limits::FILE_BYTES)?.into(),
    };
    Ok((Path::new(&printable(&source.name)).file_name().unwrap_or_default().to_string_lossy().into_owned(), bytes))
}

/// `wanted` names the numbers of a node.
fn columns(table: &NodeTable, wanted: &[&str], has_members: bool) -> Result<Columns> {
    let (names, width) = (&table.names, table.width());
    let find = |name: &str| {
        let alike = |own: &String| plain(own) == plain(name) && !wanted.contains(&own.as_str());
        names.iter().position(|own| own == name).or_else(|| names.iter().position(alike))
    };
    // An array's columns have only their numbers.
    let by_name = |(place, name): (usize, &&str)| find(name).or_else(|| find(&format!("variable {}", place + 1)));
    let named: Vec<Option<usize>> = wanted.iter().enumerate().map(by_name).collect();
    let is_free = |column: &usize| !named.contains(&Some(*column));
    let member = find("member").filter(|column| has_members && is_free(column));
    let mut label = LABEL_NAMES.into_iter().filter_map(find).find(is_free);
    let mut others =
        Vec::from_iter((0..width).filter(|&column| is_free(&column) && ![label, member].contains(&Some(column))));
    // pandas and R write their row names first, under no name.
    let is_row_names =
        |column: usize| column == 0 && names.first().is_some_and(|name| name.is_empty() || plain(name) == "unnamed:0");
    if label.is_some() || member.is_some() {
        others.retain(|&column| !is_row_names(column));
    }
    if let Some(values) = named.iter().copied().collect::<Option<Vec<usize>>>() {
        require!(
            label.is_some() || others.len() <= 1,
            "has several columns that could hold the labels. Name one of them `node`"
        );
        return Ok(Columns { label: label.or(others.first().copied()), member, values });
    }
    // Names that are not the model's may stand for its variables in another order.
    let is_unnamed =
        |column: &usize| names.get(*column).is_none_or(|name| name.is_empty() || name.parse::<usize>().is_ok());
    if label.is_none() && others.len() == wanted.len() + 1 {
        label = Some(others.remove(0));
    }
    if others.len() == wanted.len() && (wanted.len() == 1 || others.iter().all(is_unnamed)) {
        return Ok(Columns { label, member, values: others });
    }
    let missing = wanted[named.iter().position(Option::is_none).unwrap_or(0)];
    let has = match names.len() {
        0 => format!("{} and no header", counted(width, "column")),
        _ => Vec::from_iter(names.iter().take(16).map(|name| quoted(name))).join(", "),
    };
    Err(invalid!("has no column `{missing}`, but {has}. Give it the header node,{}", wanted.join(",")))
}

impl NodeFile {
    /// `wanted` names the numbers of a node. With `has_members`, the file may hold several sets of nodes.
    pub fn open(source: &Source, wanted: &[&str], has_members: bool) -> Result<Self> {
        let path = printable(&source.name);
        let open = || {
            let (name, bytes) = name_and_bytes(source)?;
            let table = NodeTable::read(&bytes)?;
            let mut lines = table.lines();
            let is_one_row = wanted.len() == 1 && lines.len() == 1 && table.names.is_empty() && table.width() > 2;
            let Columns { label, member, values } = match is_one_row {
                true => Columns { label: None, member: None, values: (0..table.width()).collect() },
                false => columns(&table, wanted, has_members)?,
            };
            let numbers = table.numbers(&values)?;
            lines.resize(numbers.len() / wanted.len(), lines[0]);
            let members = rows_of_members(member.map(|column| table.labels(column)), &lines)?;
            let labels = label.map(|column| table.labels(column));
            let notes = table.notes.iter().map(|note| format!("{name}: {note}")).collect();
            Ok(Self { path: path.clone(), name, bytes, numbers, width: wanted.len(), lines, labels, members, notes })
        };
        open().map_err(|fault: crate::Error| fault.about(&path))
    }

    /// `None` without that column.
    pub fn members(&self) -> Option<usize> {
        (!self.members[0].0.is_empty()).then_some(self.members.len())
    }

    /// For each member, the numbers of one node after another.
    pub fn at_nodes(
        &self,
        network_set: &NetworkSet,
        nodes: &[String],
        notes: &mut Vec<String>,
    ) -> Result<Vec<Vec<f64>>> {
        if self.notes.iter().any(|note| !notes.contains(note)) {
            notes.extend_from_slice(&self.notes);
        }
        let mut all = Vec::new();
        for (member, rows) in &self.members {
            let place =
                if member.is_empty() { self.path.clone() } else { format!("{}, member {}", self.path, quoted(member)) };
            let in_order = self
                .rows_of_nodes(rows, nodes, network_set.is_positional(), notes)
                .map_err(|fault| fault.about(place))?;
            all.push(
                in_order.into_iter().flat_map(|row| &self.numbers[row * self.width..][..self.width]).copied().collect(),
            );
        }
        Ok(all)
    }

    /// `is_positional` says that the networks have no labels of their own.
    fn rows_of_nodes(
        &self,
        rows: &[usize],
        nodes: &[String],
        is_positional: bool,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let mut note = |text: String| notes.extend((!notes.contains(&text)).then_some(text));
        let Some(labels) = &self.labels else {
            require!(
                rows.len() == nodes.len(),
                "has {} and no labels, for {} nodes. Give one for each node, or add a column `node`",
                counted(rows.len(), "row"),
                nodes.len()
            );
            if !is_positional {
                note(format!(
                    "{} has no labels, so its rows are matched in order with the sorted labels of the nodes",
                    self.name
                ));
            }
            return Ok(rows.to_vec());
        };
        let mut by_label = HashMap::new();
        for &row in rows {
            require!(
                !labels[row].is_empty(),
                "line {}: a node has no label. Fill it in or delete the row",
                self.lines[row]
            );
            if let Some(earlier) = by_label.insert(&labels[row], row) {
                let (first, second, node) = (self.lines[earlier], self.lines[row], quoted(&labels[row]));
                return Err(invalid!("lines {first} and {second} both give the node {node}. Keep one"));
            }
        }
        let missing = Vec::from_iter(nodes.iter().filter(|node| !by_label.contains_key(node)));
        if missing.is_empty() {
            if rows.len() > nodes.len() {
                note(format!("{} has {} that no network has", self.name, counted(rows.len() - nodes.len(), "node")));
            }
            return Ok(nodes.iter().map(|node| by_label[node]).collect());
        }
        let counts_from_one = (1..=nodes.len()).all(|node| by_label.contains_key(&node.to_string()));
        if is_positional && rows.len() == nodes.len() && (counts_from_one || missing.len() == nodes.len()) {
            note(format!(
                "the networks have no labels, so their nodes are matched in order with the sorted labels of {}",
                self.name
            ));
            let mut sorted = rows.to_vec();
            sorted.sort_by(|&a, &b| label_order(&labels[a], &labels[b]));
            return Ok(sorted);
        }
        let more = if missing.len() > 1 { format!(" and {} more", missing.len() - 1) } else { String::new() };
        let remedy = if counts_from_one {
            "It counts the nodes from 1, and the network does not"
        } else {
            "Add a row for each node, with the label that it has in the network"
        };
        Err(invalid!("lacks the node {}{more}. {remedy}", quoted(missing[0])))
    }
}

fn rows_of_members(column: Option<Vec<String>>, lines: &[usize]) -> Result<Vec<(String, Vec<usize>)>> {
    let Some(column) = column else { return Ok(vec![(String::new(), (0..lines.len()).collect())]) };
    let (mut members, mut places): (Vec<(String, Vec<usize>)>, _) = (Vec::new(), HashMap::new());
    for (row, member) in column.iter().enumerate() {
        require!(!member.is_empty(), "line {}: the member is missing. Fill it in", lines[row]);
        let place = *places.entry(member).or_insert(members.len());
        if place == members.len() {
            members.push((member.clone(), Vec::new()));
        }
        members[place].1.push(row);
    }
    members.sort_by(|a, b| label_order(&a.0, &b.0));
    Ok(members)
}
