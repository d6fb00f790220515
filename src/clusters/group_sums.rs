//! Sums over groups of nodes, as sparse matrices, so that the executors need no operation for them.

use crate::network::Edge;
use crate::switching::Sparse;
use std::sync::Arc;

/// Applied in turn, they give each node the sum over its group. Two steps keep every row short.
#[derive(Debug)]
pub struct GroupSums {
    /// From the nodes to the first of each part of a group, and from those to the group's first.
    pub to_parts: Arc<Sparse>,
    pub to_firsts: Arc<Sparse>,
    /// From that to all its nodes, exactly.
    pub to_nodes: Arc<Sparse>,
}

impl GroupSums {
    /// `factor` is what a sum is multiplied by, from the size of its group. A node in no group gets 0.
    pub fn new(nodes: usize, groups: &[Vec<usize>], factor: fn(usize) -> f64) -> Self {
        const SHORT: usize = 32;
        let mut arcs: [Vec<Edge>; 3] = Default::default();
        for group in groups {
            for part in group.chunks(group.len().isqrt().max(SHORT)) {
                arcs[0].extend(part.iter().map(|&node| (node, part[0], 1.0)));
                arcs[1].push((part[0], group[0], factor(group.len())));
            }
            arcs[2].extend(group.iter().map(|&node| (group[0], node, 1.0)));
        }
        let [to_parts, to_firsts, to_nodes] = arcs.map(|arcs| Sparse::without_a_diagonal(nodes, &arcs).into());
        Self { to_parts, to_firsts, to_nodes }
    }

    pub fn matrices(&self) -> [&Arc<Sparse>; 3] {
        [&self.to_parts, &self.to_firsts, &self.to_nodes]
    }
}
