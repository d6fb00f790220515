//! Makes a triangle of any three nodes that are all joined.

use super::edge::Edge;
use super::graph::Network;
use super::triangles::Triangle;
use crate::error::{Result, require};
use crate::limits;
use std::collections::HashSet;

/// Each edge once, leading to the end with more edges. No node then has many that lead away from it.
struct RisingEdges {
    bounds: Vec<usize>,
    targets: Vec<u32>,
}

impl RisingEdges {
    fn new(nodes: usize, edges: &[Edge]) -> Self {
        let mut degrees = vec![0usize; nodes];
        for &(a, b, _) in edges {
            degrees[a] += 1;
            degrees[b] += 1;
        }
        let mut pairs = Vec::with_capacity(edges.len());
        for &(a, b, weight) in edges {
            if weight != 0.0 && a != b {
                pairs.push(if (degrees[a], a) < (degrees[b], b) { [a, b] } else { [b, a] }.map(|node| node as u32));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let mut bounds = vec![0; nodes + 1];
        for pair in &pairs {
            bounds[pair[0] as usize + 1] += 1;
        }
        for node in 0..nodes {
            bounds[node + 1] += bounds[node];
        }
        Self { bounds, targets: pairs.into_iter().map(|pair| pair[1]).collect() }
    }

    fn nodes(&self) -> usize {
        self.bounds.len() - 1
    }

    fn of(&self, node: usize) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.targets[self.bounds[node]..self.bounds[node + 1]].iter().map(|&target| target as usize)
    }

    fn each_triangle(&self, mut visit: impl FnMut([usize; 3])) {
        let mut reached_from = vec![usize::MAX; self.nodes()];
        for first in 0..self.nodes() {
            self.of(first).for_each(|other| reached_from[other] = first);
            for second in self.of(first) {
                for third in self.of(second).filter(|&third| reached_from[third] == first) {
                    visit([first, second, third]);
                }
            }
        }
    }

    /// Those of two edges, which no count of triangles exceeds.
    fn paths(&self) -> u64 {
        self.targets.iter().map(|&target| self.of(target as usize).len() as u64).sum()
    }

    fn count_triangles(&self) -> u64 {
        /// Their bits take 50 MB.
        const MOST_NODES: usize = 20_000;
        let (words, mut count) = (self.nodes().div_ceil(64), 0);
        if self.nodes() > MOST_NODES || self.paths() < (words * self.targets.len()) as u64 {
            self.each_triangle(|_| count += 1);
            return count;
        }
        // A dense graph is counted 64 nodes at a time.
        let mut rows = vec![vec![0u64; words]; self.nodes()];
        for (node, row) in rows.iter_mut().enumerate() {
            self.of(node).for_each(|target| row[target / 64] |= 1 << (target % 64));
        }
        for (first, row) in rows.iter().enumerate() {
            for second in self.of(first) {
                count += row.iter().zip(&rows[second]).map(|(a, b)| u64::from((a & b).count_ones())).sum::<u64>();
            }
        }
        count
    }
}

/// Of the triples of nodes that some undirected edges join all round.
pub fn count_to_fill(nodes: usize, edges: &[Edge]) -> u64 {
    RisingEdges::new(nodes, edges).count_triangles()
}

pub fn check_count_to_fill(count: u64) -> Result<()> {
    require!(
        count <= limits::TRIANGLES as u64,
        "--fill-triangles would make {count} triangles, over the limit of {}. Use a smaller or sparser network",
        limits::TRIANGLES
    );
    Ok(())
}

/// Those that are `listed`, and one of weight 1 for each other triple that is joined all round.
pub fn filled(nodes: usize, edges: &[Edge], listed: &[Triangle]) -> Result<Vec<Triangle>> {
    let rising = RisingEdges::new(nodes, edges);
    if rising.paths() > limits::TRIANGLES as u64 {
        check_count_to_fill(rising.count_triangles())?;
    }
    let (known, mut all) = (HashSet::<[usize; 3]>::from_iter(listed.iter().map(Triangle::nodes)), listed.to_vec());
    rising.each_triangle(|nodes| {
        let triangle = Triangle::new(nodes, 1.0);
        if known.is_empty() || !known.contains(&triangle.nodes()) {
            all.push(triangle);
        }
    });
    Ok(all)
}

impl Network {
    pub(crate) fn filled(self) -> Result<Self> {
        let triangles = filled(self.nodes().len(), &self.edges, &self.triangles)?;
        Ok(self.with_triangles(triangles))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn each_joined_triple_is_filled_once(pairs in prop::collection::vec((0..12usize, 0..12usize), 0..90)) {
            let edges = Vec::from_iter(pairs.iter().map(|&(a, b)| (a, b, 2.0)));
            let is_joined = |a: usize, b: usize| pairs.contains(&(a, b)) || pairs.contains(&(b, a));
            let triples = (0..12).flat_map(|a| (a + 1..12).flat_map(move |b| (b + 1..12).map(move |c| [a, b, c])));
            let expected = Vec::from_iter(triples.filter(|&[a, b, c]| is_joined(a, b) && is_joined(a, c) && is_joined(b, c)));
            let mut found = Vec::from_iter(filled(12, &edges, &[]).unwrap().iter().map(Triangle::nodes));
            found.sort_unstable();
            prop_assert_eq!(count_to_fill(12, &edges), expected.len() as u64);
            prop_assert_eq!(found, expected);
        }
    }

    #[test]
    fn a_listed_triangle_keeps_its_weight() {
        let listed = [Triangle::new([2, 0, 1], 0.5)];
        let edges = [(0, 1), (1, 2), (0, 2), (1, 3), (2, 3)].map(|(a, b)| (a, b, 3.0));
        assert_eq!(filled(4, &edges, &listed).unwrap(), [listed[0], Triangle::new([1, 2, 3], 1.0)]);
    }
}
