//! Triangles: three nodes that act on each other all at once.

use super::edge::Edge;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Triangle {
    /// Rising.
    nodes: [u32; 3],
    pub weight: f64,
}

/// What one node gets from a triangle.
#[derive(Debug, Clone, Copy)]
pub struct Corner {
    pub target: usize,
    pub sources: [usize; 2],
    pub weight: f64,
}

impl Triangle {
    pub fn new(mut nodes: [usize; 3], weight: f64) -> Self {
        nodes.sort_unstable();
        Self { nodes: nodes.map(|node| node as u32), weight }
    }

    pub fn nodes(&self) -> [usize; 3] {
        self.nodes.map(|node| node as usize)
    }

    /// With each node at its new place.
    pub fn moved(&self, places: &[usize]) -> Self {
        Self::new(self.nodes().map(|node| places[node]), self.weight)
    }

    /// Each with the triangle's weight.
    pub fn sides(&self) -> [Edge; 3] {
        let [a, b, c] = self.nodes();
        [(a, b, self.weight), (a, c, self.weight), (b, c, self.weight)]
    }
}

/// Those of one network or hold, with what each node's sum over them is multiplied by.
#[derive(Debug, Clone, Default)]
pub struct DividedTriangles {
    pub triangles: Arc<[Triangle]>,
    /// For each node, unless there are no triangles.
    pub factors: Arc<[f64]>,
}

impl DividedTriangles {
    /// Those that have a weight.
    pub fn corners(&self) -> impl Iterator<Item = Corner> + Clone + '_ {
        let of_triangle = |triangle: &Triangle| {
            let [a, b, c] = triangle.nodes();
            [(a, [b, c]), (b, [a, c]), (c, [a, b])].map(|(target, sources)| Corner {
                target,
                sources,
                weight: triangle.weight * self.factors[target],
            })
        };
        self.triangles.iter().flat_map(of_triangle).filter(|corner| corner.weight != 0.0)
    }

    /// Two directed edges for each corner, one after the other. Near synchrony the triangles act as these do.
    pub fn arcs(&self) -> impl Iterator<Item = Edge> + Clone + '_ {
        self.corners().flat_map(|corner| corner.sources.map(|source| (source, corner.target, corner.weight)))
    }
}
