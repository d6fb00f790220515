//! An undirected weighted graph with named nodes.

use crate::error::Result;
use std::{cmp::Ordering, sync::Arc};

/// An undirected network. Nodes are in the order of their labels: numbers by value, then text.
///
/// ```
/// let path = switchsync::Network::from_edges([("a", "b", 1.0), ("b", "c", 2.0)])?;
/// assert_eq!(path.nodes(), ["a", "b", "c"]);
/// # Ok::<(), switchsync::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub(super) labels: Arc<[String]>,
    /// Sorted, each pair once, the lower index first.
    pub(super) edges: Arc<[Edge]>,
}

pub(super) type Edge = (usize, usize, f64);

impl Network {
    /// Builds a network from `(node, node, weight)`. An edge of weight 0 only names its nodes.
    pub fn from_edges<Label: ToString>(edges: impl IntoIterator<Item = (Label, Label, f64)>) -> Result<Self> {
        super::read::from_edges(edges.into_iter().map(|(from, to, weight)| (from.to_string(), to.to_string(), weight)))
    }

    pub(super) fn new(labels: Arc<[String]>, edges: impl IntoIterator<Item = Edge>) -> Self {
        let mut edges: Vec<Edge> = edges.into_iter().map(|(a, b, weight)| (a.min(b), a.max(b), weight)).collect();
        edges.sort_by_key(|&(a, b, _)| (a, b));
        Self { labels, edges: edges.into() }
    }

    /// The labels, in matrix order.
    pub fn nodes(&self) -> &[String] {
        &self.labels
    }

    /// Each edge once, as two indices into [`nodes`](Self::nodes) and a weight.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + '_ {
        self.edges.iter().copied()
    }

    /// The same edges among `labels`, which are sorted and include this network's.
    pub(super) fn among(&self, labels: &Arc<[String]>) -> Self {
        if Arc::ptr_eq(&self.labels, labels) || self.labels == *labels {
            return Self { labels: labels.clone(), edges: self.edges.clone() };
        }
        let place = |node: usize| labels.partition_point(|label| label_order(label, &self.labels[node]).is_lt());
        Self::new(labels.clone(), self.edges().map(|(a, b, weight)| (place(a), place(b), weight)))
    }
}

pub(super) fn label_order(a: &str, b: &str) -> Ordering {
    match (a.parse::<i64>(), b.parse::<i64>()) {
        (Ok(x), Ok(y)) => x.cmp(&y).then_with(|| a.cmp(b)),
        (Ok(_), Err(_)) => Ordering::Less,
        (Err(_), Ok(_)) => Ordering::Greater,
        (Err(_), Err(_)) => a.cmp(b),
    }
}

pub(super) fn numbered(first: usize, count: usize) -> Arc<[String]> {
    (first..first + count).map(|node| node.to_string()).collect()
}
