//! A weighted graph with named nodes, which may also have triangles.

use super::edge::Edge;
use super::triangles::Triangle;
use std::{cmp::Ordering, sync::Arc};

/// A network, undirected unless it was read or drawn as directed. Nodes are in the order of their labels: numbers by
/// value, then text.
///
/// ```
/// let path = switchsync::Network::from_edges([("a", "b", 1.0), ("b", "c", 2.0)])?;
/// assert_eq!(path.nodes(), ["a", "b", "c"]);
/// # Ok::<(), switchsync::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub(crate) labels: Arc<[String]>,
    /// Sorted. Undirected, each pair is there once, with the lower index first.
    pub(crate) edges: Arc<[Edge]>,
    pub(crate) is_directed: bool,
    /// Sorted by their nodes.
    pub(crate) triangles: Arc<[Triangle]>,
}

impl Network {
    pub(crate) fn new(labels: Arc<[String]>, edges: impl IntoIterator<Item = Edge>, is_directed: bool) -> Self {
        Self { labels, edges: sorted(edges, is_directed).into(), is_directed, triangles: Arc::default() }
    }

    pub(crate) fn with_triangles(self, mut triangles: Vec<Triangle>) -> Self {
        triangles.sort_unstable_by_key(Triangle::nodes);
        Self { triangles: triangles.into(), ..self }
    }

    /// Whether each edge leads from its first node to its second, and not back.
    pub fn is_directed(&self) -> bool {
        self.is_directed
    }

    /// These edges on the same nodes, and no triangles. Those between the same nodes add up.
    pub(crate) fn with_edges(&self, edges: impl IntoIterator<Item = Edge>, is_directed: bool) -> Self {
        let mut edges = sorted(edges, is_directed);
        edges.dedup_by(|later, earlier| {
            let is_same = (later.0, later.1) == (earlier.0, earlier.1);
            earlier.2 += if is_same { later.2 } else { 0.0 };
            is_same
        });
        Self { labels: self.labels.clone(), edges: edges.into(), is_directed, triangles: Arc::default() }
    }

    /// With every edge's weight multiplied by a factor, and no edges if that is 0.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let edges = if factor == 0.0 { &[] } else { &self.edges[..] };
        Self { edges: edges.iter().map(|&(a, b, weight)| (a, b, factor * weight)).collect(), ..self.clone() }
    }

    /// The labels, in matrix order.
    pub fn nodes(&self) -> &[String] {
        &self.labels
    }

    /// Each edge once, as two indices into [`nodes`](Self::nodes) and a weight.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + '_ {
        self.edges.iter().copied()
    }

    /// Each triangle once, as three rising indices into [`nodes`](Self::nodes) and a weight. Its sides need not be edges.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = ([usize; 3], f64)> + '_ {
        self.triangles.iter().map(|triangle| (triangle.nodes(), triangle.weight))
    }

    /// The same edges and triangles among `labels`, which are sorted and include this network's.
    pub(crate) fn among(&self, labels: &Arc<[String]>) -> Self {
        if Arc::ptr_eq(&self.labels, labels) || self.labels == *labels {
            return Self { labels: labels.clone(), ..self.clone() };
        }
        let places = places(&self.labels, labels);
        Self::new(labels.clone(), self.edges().map(|(a, b, weight)| (places[a], places[b], weight)), self.is_directed)
            .with_triangles(self.triangles.iter().map(|triangle| triangle.moved(&places)).collect())
    }
}

fn sorted(edges: impl IntoIterator<Item = Edge>, is_directed: bool) -> Vec<Edge> {
    let ordered = |(a, b, weight): Edge| if is_directed { (a, b, weight) } else { (a.min(b), a.max(b), weight) };
    let mut edges: Vec<Edge> = edges.into_iter().map(ordered).collect();
    // Sorting takes room for half of them again, even if they are in order.
    if !edges.is_sorted_by_key(|&(a, b, _)| (a, b)) {
        edges.sort_by_key(|&(a, b, _)| (a, b));
    }
    edges
}

/// Where each of `own` is among `all`, which is sorted.
pub(crate) fn places(own: &[String], all: &[String]) -> Vec<usize> {
    if own.len() == all.len() {
        return (0..own.len()).collect();
    }
    own.iter().map(|label| all.partition_point(|other| label_order(other, label).is_lt())).collect()
}

pub(crate) fn label_order(a: &str, b: &str) -> Ordering {
    match (a.parse::<i64>(), b.parse::<i64>()) {
        (Ok(x), Ok(y)) => x.cmp(&y).then_with(|| a.cmp(b)),
        (Ok(_), Err(_)) => Ordering::Less,
        (Err(_), Ok(_)) => Ordering::Greater,
        (Err(_), Err(_)) => a.cmp(b),
    }
}

pub(crate) fn numbered(first: usize, count: usize) -> Arc<[String]> {
    (first..first + count).map(|node| node.to_string()).collect()
}
