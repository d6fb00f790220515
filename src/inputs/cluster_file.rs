//! A file that names the cluster of each node.

use super::node_file::{LABEL_NAMES, name_and_bytes, plain};
use super::source::Source;
use crate::error::{Result, invalid, printable, quoted, require};
use crate::readers::NodeTable;
use crate::text::counted;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

const CLUSTER_NAMES: [&str; 12] = [
    "cluster",
    "clusters",
    "group",
    "community",
    "class",
    "block",
    "partition",
    "membership",
    "orbit",
    "module",
    "color",
    "colour",
];
/// How R, pandas and JSON spell a value that is not there.
const MISSING: [&str; 6] = ["", "na", "<na>", "nan", "null", "none"];

pub struct ClusterFile {
    /// As the user gave it.
    pub path: String,
    /// Without its folder.
    pub name: String,
    pub bytes: Arc<[u8]>,
    lines: Vec<usize>,
    /// Of each row; `None` where the rows are in the nodes' order.
    labels: Option<Vec<String>>,
    clusters: Vec<String>,
}

fn column_named(table: &NodeTable, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| table.names.iter().position(|own| plain(own) == *name))
}

/// Those of the labels and of the clusters.
fn columns(table: &NodeTable) -> Result<(Option<usize>, usize)> {
    let (label, cluster) = (column_named(table, &LABEL_NAMES), column_named(table, &CLUSTER_NAMES));
    let mut others = Vec::from_iter((0..table.width()).filter(|&column| ![label, cluster].contains(&Some(column))));
    // pandas and R write their row names first, under no name.
    if others.len() > usize::from(label.is_none()) + usize::from(cluster.is_none()) && !table.names.is_empty() {
        others.retain(|&column| column > 0 || !["", "unnamed:0"].contains(&plain(&table.names[0]).as_str()));
    }
    match (label, cluster, &others[..]) {
        (Some(label), Some(cluster), _) | (Some(label), None, &[cluster]) | (None, Some(cluster), &[label]) => {
            Ok((Some(label), cluster))
        }
        (None, None, &[label, cluster]) => Ok((Some(label), cluster)),
        (None, Some(cluster), []) | (None, None, &[cluster]) => Ok((None, cluster)),
        // scikit-learn calls the clusters labels.
        (Some(cluster), None, []) if plain(&table.names[cluster]) == "label" => Ok((None, cluster)),
        _ => Err(invalid!(
            "has {}, and it is not clear which hold the nodes and their clusters. Give it a row for each node, under the \
             header node,cluster",
            counted(table.width(), "column")
        )),
    }
}

impl ClusterFile {
    /// `nodes` are those of a network, by which a first row is told from a header.
    pub fn open(source: &Source, nodes: &[String]) -> Result<Self> {
        let path = printable(&source.name);
        let open = || {
            let (name, bytes) = name_and_bytes(source)?;
            let mut table = NodeTable::read(&bytes)?;
            let is_a_row = match &table.names[..] {
                _ if column_named(&table, &CLUSTER_NAMES).is_some() => false,
                [_] if column_named(&table, &LABEL_NAMES).is_some() => false,
                [only] => table.labels(0).contains(only) || table.lines().len() + 1 == nodes.len(),
                [first, _] => {
                    column_named(&table, &LABEL_NAMES).is_none()
                        && (nodes.contains(first) || table.labels(1).contains(&table.names[1]))
                }
                _ => false,
            };
            if is_a_row {
                table.take_header_as_a_row();
            }
            let (label, cluster) = columns(&table)?;
            let (labels, clusters) = (label.map(|column| table.labels(column)), table.labels(cluster));
            Ok(Self { path: path.clone(), name, bytes, lines: table.lines(), labels, clusters })
        };
        open().map_err(|fault: crate::Error| fault.about(&path))
    }

    pub fn has_labels(&self) -> bool {
        self.labels.is_some()
    }

    /// Those that no row names.
    pub fn unlisted<'a>(&self, nodes: &'a [String]) -> Vec<&'a String> {
        let listed: HashSet<&String> = self.labels.as_deref().unwrap_or(nodes).iter().collect();
        nodes.iter().filter(|node| !listed.contains(node)).collect()
    }

    /// The name of each node's cluster; `None` for one that is alone.
    pub fn at_nodes(&self, nodes: &[String]) -> Result<Vec<Option<&str>>> {
        let cluster =
            |row: usize| Some(self.clusters[row].as_str()).filter(|name| !MISSING.contains(&&*name.to_lowercase()));
        let Some(labels) = &self.labels else {
            require!(
                self.clusters.len() == nodes.len(),
                "{}: has {} and no labels, for {} nodes. Give one for each node, or add a column `node`",
                self.path,
                counted(self.clusters.len(), "row"),
                nodes.len()
            );
            return Ok((0..nodes.len()).map(cluster).collect());
        };
        let places: HashMap<&String, usize> = nodes.iter().zip(0..).collect();
        let mut rows: Vec<Option<usize>> = vec![None; nodes.len()];
        for (row, label) in labels.iter().enumerate() {
            let Some(&node) = places.get(label) else {
                return Err(invalid!(
                    "{}: line {}: no network has the node {}. Use the networks' labels, which go from {} to {}",
                    self.path,
                    self.lines[row],
                    quoted(label),
                    quoted(&nodes[0]),
                    quoted(&nodes[nodes.len() - 1])
                ));
            };
            if let Some(earlier) = rows[node].replace(row).filter(|&earlier| cluster(earlier) != cluster(row)) {
                let (first, second, node) = (self.lines[earlier], self.lines[row], quoted(label));
                return Err(invalid!(
                    "{}: lines {first} and {second} give the node {node} two clusters. Keep one",
                    self.path
                ));
            }
        }
        Ok(rows.into_iter().map(|row| cluster(row?)).collect())
    }
}
