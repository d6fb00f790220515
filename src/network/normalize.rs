//! What the sum over a node's neighbours is divided by.

use super::edge::Edge;
use super::graph::Network;
use super::triangles::{DividedTriangles, Triangle};
use crate::choice::choice;
use std::sync::Arc;

choice! {
    /// What the sum over a node's neighbours is divided by. A node's *strength* is the summed weight of the edges
    /// into it. A divisor of 0 gives no input. The sum over its triangles is divided in the same way: by the square of
    /// the number of nodes, or with twice the weight of its triangles for its strength.
    #[derive(Default)]
    Normalize {
        /// Nothing.
        #[default]
        None = "none",
        /// The number of nodes.
        Nodes = "nodes",
        /// The node's own strength.
        Degree = "degree",
        /// The mean of all strengths.
        MeanDegree = "mean-degree",
    }
}

/// The summed weight into each node.
pub fn strengths(nodes: usize, edges: &[Edge], is_directed: bool) -> Vec<f64> {
    let mut sums = vec![0.0; nodes];
    for &(source, target, weight) in edges {
        sums[target] += weight;
        if !is_directed {
            sums[source] += weight;
        }
    }
    sums
}

/// Of weights whose sizes add up to `size`. What is left where they cancel is rounding, and counts as 0.
fn reciprocal(sum: f64, size: f64) -> f64 {
    if sum.abs() > 1e-12 * size { sum.recip() } else { 0.0 }
}

impl Normalize {
    /// Whether the two directions of an edge come to differ.
    pub(crate) fn gives_directions(self) -> bool {
        self == Self::Degree
    }

    pub(crate) fn edges(self, nodes: usize, edges: &[Edge], is_directed: bool) -> Vec<Edge> {
        let factor = match self {
            Self::None => 1.0,
            Self::Nodes => 1.0 / nodes as f64,
            Self::MeanDegree => {
                let (sum, size) =
                    edges.iter().fold((0.0, 0.0), |(sum, size), edge| (sum + edge.2, size + edge.2.abs()));
                reciprocal(sum, size) * nodes as f64 / if is_directed { 1.0 } else { 2.0 }
            }
            Self::Degree => return by_degree(nodes, edges, is_directed),
        };
        edges.iter().map(|&(a, b, weight)| (a, b, factor * weight)).filter(|edge| edge.2 != 0.0).collect()
    }

    pub(crate) fn triangles(self, nodes: usize, triangles: Arc<[Triangle]>) -> DividedTriangles {
        if triangles.is_empty() {
            return DividedTriangles::default();
        }
        let (mut sums, mut sizes) = (vec![0.0; nodes], vec![0.0; nodes]);
        for triangle in triangles.iter() {
            for node in triangle.nodes() {
                sums[node] += 2.0 * triangle.weight;
                sizes[node] += 2.0 * triangle.weight.abs();
            }
        }
        let factors = match self {
            Self::None => vec![1.0; nodes],
            Self::Nodes => vec![(nodes as f64).powi(-2); nodes],
            Self::MeanDegree => vec![reciprocal(sums.iter().sum(), sizes.iter().sum()) * nodes as f64; nodes],
            Self::Degree => sums.into_iter().zip(sizes).map(|(sum, size)| reciprocal(sum, size)).collect(),
        };
        DividedTriangles { triangles, factors: factors.into() }
    }

    /// Its triangles stay as they are.
    pub(crate) fn network(self, network: Network) -> Network {
        if self == Self::None {
            return network;
        }
        let edges = self.edges(network.nodes().len(), &network.edges, network.is_directed);
        let is_directed = network.is_directed || self.gives_directions();
        Network { triangles: network.triangles, ..Network::new(network.labels, edges, is_directed) }
    }

    /// The weight between all pairs of a complete graph, from that which it was given.
    pub(crate) fn of_all_pairs(self, nodes: usize, weight: f64) -> f64 {
        match self {
            Self::None => weight,
            Self::Nodes => weight / nodes as f64,
            Self::Degree | Self::MeanDegree => f64::from(weight != 0.0) / (nodes - 1) as f64,
        }
    }
}

fn by_degree(nodes: usize, edges: &[Edge], is_directed: bool) -> Vec<Edge> {
    let sizes = Vec::from_iter(edges.iter().map(|&(a, b, weight)| (a, b, weight.abs())));
    let [sums, sizes] = [edges, &sizes].map(|edges| strengths(nodes, edges, is_directed));
    let mut arcs = Vec::with_capacity(2 * edges.len());
    for &(a, b, weight) in edges {
        for (source, target) in [(a, b), (b, a)].into_iter().take(if is_directed { 1 } else { 2 }) {
            arcs.push((source, target, weight * reciprocal(sums[target], sizes[target])));
        }
    }
    arcs.retain(|arc| arc.2 != 0.0);
    arcs
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn strengths_come_to_one_wherever_there_is_input(
            edges in prop::collection::vec((0..6usize, 6..9usize, 0.1..5.0), 1..12),
            is_directed: bool,
        ) {
            let given = strengths(9, &edges, is_directed);
            for (own, given) in strengths(9, &Normalize::Degree.edges(9, &edges, is_directed), true).into_iter().zip(given) {
                prop_assert!((own - f64::from(given > 0.0)).abs() < 1e-12);
            }
            let by_the_mean = strengths(9, &Normalize::MeanDegree.edges(9, &edges, is_directed), is_directed);
            prop_assert!((by_the_mean.iter().sum::<f64>() - 9.0).abs() < 1e-12);
        }
    }
}
