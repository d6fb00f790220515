//! The form in which edges are listed.

/// Its source, its target and its weight.
pub type Edge = (usize, usize, f64);

/// As directed edges: an undirected one is followed by its reverse.
pub fn each_way(edges: impl Iterator<Item = Edge>, is_directed: bool) -> impl Iterator<Item = Edge> {
    edges.flat_map(move |(a, b, weight)| {
        [(a, b, weight), (b, a, weight)].into_iter().take(if is_directed { 1 } else { 2 })
    })
}
