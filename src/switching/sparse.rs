//! A Laplacian in the form that the processor reads.

use crate::network::{DividedTriangles, Edge};
use bytemuck::{Pod, Zeroable, cast_slice};
use std::sync::Arc;

/// Nodes are taken in bands of this many, whose sums are independent and so overlap in time.
pub const BAND: usize = 4;

/// One edge into each node of a band. A node with fewer than the others has edges of weight 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Slice {
    pub sources: [u32; BAND],
    pub weights: [f32; BAND],
}

#[derive(Debug)]
pub struct Sparse {
    /// Where each band's slices start and the last one's end, each node's diagonal entry, and the slices.
    /// Every source is a node of some band, which unchecked loads rely on.
    words: Vec<u32>,
    bands: usize,
    /// No eigenvalue is larger in size.
    pub radius: f64,
    /// What each diagonal entry has beyond the sum of its weights.
    shift: f64,
    everywhere: f64,
    /// The most edges into one node.
    pub widest: usize,
    /// That of the same network's triangles, if it has any.
    pub triangles: Option<Arc<Sparse>>,
    /// Its entries of weight 0 must stay where they are, since edges have variables at those places.
    pub keeps_places: bool,
}

impl Sparse {
    /// `everywhere` is a further weight between all pairs. Across the synchronization manifold that is a diagonal term.
    pub fn new(nodes: usize, edges: &[Edge], is_directed: bool, everywhere: f64) -> Self {
        Self::of_edges(nodes, edges.iter().copied(), is_directed, everywhere)
    }

    pub fn keeping_places(nodes: usize, arcs: &[Edge]) -> Self {
        Self { keeps_places: true, ..Self::new(nodes, arcs, true, 0.0) }
    }

    /// The two other nodes of each triangle follow each other in a node's row.
    pub fn of_triangles(nodes: usize, triangles: &DividedTriangles) -> Self {
        Self::of_edges(nodes, triangles.arcs(), true, 0.0)
    }

    /// No Laplacian: −1 times it takes the weighted sum of what the edges bring, and a node may be its own source.
    pub fn without_a_diagonal(nodes: usize, arcs: &[Edge]) -> Self {
        let mut sparse = Self::new(nodes, arcs, true, 0.0);
        sparse.words[sparse.bands + 1..][..BAND * sparse.bands].fill(0);
        sparse
    }

    /// It is no Laplacian, unless this one is symmetric.
    pub fn transposed(&self) -> Self {
        let (nodes, mut arcs) = (BAND * self.bands, Vec::new());
        for target in 0..nodes {
            let entries =
                self.slices(target / BAND).iter().map(|own| (own.sources[target % BAND], own.weights[target % BAND]));
            for (source, weight) in entries.filter(|entry| entry.1 != 0.0) {
                arcs.push((target, source as usize, f64::from(weight)));
            }
        }
        let (mut transposed, diagonal) = (Self::new(nodes, &arcs, true, 0.0), self.bands + 1..self.bands + 1 + nodes);
        transposed.words[diagonal.clone()].copy_from_slice(&self.words[diagonal]);
        Self { radius: self.radius, ..transposed }
    }

    fn of_edges(nodes: usize, edges: impl Iterator<Item = Edge> + Clone, is_directed: bool, everywhere: f64) -> Self {
        let bands = nodes.div_ceil(BAND);
        let mut counts = vec![0u32; BAND * bands];
        for (a, b, _) in edges.clone() {
            counts[b] += 1;
            counts[a] += u32::from(!is_directed);
        }
        let (mut words, mut slices, mut widest) =
            (Vec::with_capacity(2 * BAND * bands + 6 * edges.size_hint().0), 0, 0);
        // From here on each count is the word that the node's next edge goes to.
        let first_slice = (bands + 1 + BAND * bands) as u32;
        for band in counts.as_chunks_mut::<BAND>().0 {
            let longest = band.iter().copied().fold(0, u32::max);
            *band = std::array::from_fn(|node| first_slice + 2 * BAND as u32 * slices + node as u32);
            words.push(slices);
            (slices, widest) = (slices + longest, widest.max(longest as usize));
        }
        words.push(slices);
        words.resize(first_slice as usize + 2 * BAND * slices as usize, 0);
        let mut add = |target: usize, source: usize, weight: f32| {
            let at = counts[target] as usize;
            counts[target] += 2 * BAND as u32;
            (words[at], words[at + BAND]) = (source as u32, weight.to_bits());
        };
        for (a, b, weight) in edges {
            add(b, a, weight as f32);
            if !is_directed {
                add(a, b, weight as f32);
            }
        }
        let mut sparse = Self {
            words,
            bands,
            radius: 0.0,
            shift: everywhere * nodes as f64,
            everywhere,
            widest,
            triangles: None,
            keeps_places: false,
        };
        sparse.fill_diagonal();
        sparse
    }

    /// From the rounded weights, so that rows sum to zero as nearly as f32 allows. The radius is Gershgorin's.
    fn fill_diagonal(&mut self) {
        for band in 0..self.bands {
            let (mut sums, mut sizes) = ([self.shift; BAND], [0.0; BAND]);
            for slice in self.slices(band) {
                for node in 0..BAND {
                    sums[node] += f64::from(slice.weights[node]);
                    sizes[node] += f64::from(slice.weights[node].abs());
                }
            }
            for node in 0..BAND {
                self.words[self.bands + 1 + BAND * band + node] = (sums[node] as f32).to_bits();
                self.radius = self.radius.max(sums[node].abs() + sizes[node]);
            }
        }
    }

    /// Its own radius, and that of its triangles.
    pub fn radii(&self) -> [f64; 2] {
        [self.radius, self.triangles.as_ref().map_or(0.0, |triangles| triangles.radius)]
    }

    pub fn largest_radii(all: &[Arc<Self>]) -> [f64; 2] {
        [0, 1].map(|kind| all.iter().map(|own| own.radii()[kind]).fold(0.0, f64::max))
    }

    pub fn everywhere(&self) -> f64 {
        self.everywhere
    }

    /// The summed weight into the first node.
    pub fn first_strength(&self) -> f64 {
        f64::from(self.parts().1[0][0]) - self.everywhere
    }

    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// L · values, in f64, from the differences along the edges.
    pub fn times(&self, values: &[f64]) -> Vec<f64> {
        let row = |node: usize| {
            let place = node % BAND;
            let edge = |slice: &Slice| {
                f64::from(slice.weights[place]) * (values[node] - values[slice.sources[place] as usize])
            };
            self.slices(node / BAND).iter().map(edge).sum::<f64>() + self.shift * values[node]
        };
        (0..values.len()).map(row).collect()
    }

    /// The bounds of each band's slices, its diagonal entries, and all slices.
    #[inline(always)]
    pub fn parts(&self) -> (&[u32], &[[f32; BAND]], &[Slice]) {
        let (bounds, rest) = self.words.split_at(self.bands + 1);
        let (diagonal, slices) = rest.split_at(BAND * self.bands);
        (bounds, cast_slice(diagonal), cast_slice(slices))
    }

    pub fn slices(&self, band: usize) -> &[Slice] {
        let (bounds, _, slices) = self.parts();
        &slices[bounds[band] as usize..bounds[band + 1] as usize]
    }
}
