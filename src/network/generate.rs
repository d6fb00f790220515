//! Draws one graph from a recipe.

use super::generator::{Family, Recipe};
use super::graph::Network;
use crate::error::{Result, invalid};
use crate::{limits, random::Stream};
use std::sync::Arc;

type Pairs = Vec<(usize, usize)>;

impl Recipe {
    pub fn is_random(&self) -> bool {
        self.weights.0 < self.weights.1 || !matches!(self.family, Family::Ring | Family::Star | Family::Complete)
    }

    pub fn draw(&self, labels: &Arc<[String]>, connected: bool, stream: &mut Stream) -> Result<Network> {
        // Fewer tries on large graphs keep the refusal prompt.
        let tries = (200_000_000 / self.nodes.pow(2)).min(limits::REDRAWS);
        for _ in 0..tries {
            let (low, high) = self.weights;
            let pairs = self.pairs(stream);
            let edges = pairs.into_iter().map(|(a, b)| (a, b, low + (high - low) * stream.uniform()));
            let network = Network::new(labels.clone(), edges);
            if !connected || network.components() == 1 {
                return Ok(network);
            }
        }
        Err(invalid!(
            "--connected found no connected graph within the limit of {tries} tries. \
             Make the graph denser, or drop --connected"
        ))
    }

    fn pairs(&self, stream: &mut Stream) -> Pairs {
        let Self { nodes, degree, density, .. } = *self;
        match self.family {
            Family::ErdosRenyi => all_pairs(nodes).filter(|_| stream.uniform() < density).collect(),
            Family::WattsStrogatz => watts_strogatz(nodes, degree, density, stream),
            Family::BarabasiAlbert => barabasi_albert(nodes, degree, stream),
            Family::Regular => regular(nodes, degree, stream),
            Family::Geometric => {
                let points: Vec<_> = (0..nodes).map(|_| (stream.uniform(), stream.uniform())).collect();
                let squared = |a: (f64, f64), b: (f64, f64)| (a.0 - b.0).powi(2) + (a.1 - b.1).powi(2);
                all_pairs(nodes).filter(|&(a, b)| squared(points[a], points[b]) < density * density).collect()
            }
            Family::Ring => ring(nodes, degree),
            Family::Star => (1..nodes).map(|leaf| (0, leaf)).collect(),
            Family::Complete => all_pairs(nodes).collect(),
        }
    }
}

fn all_pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..nodes).flat_map(move |a| (a + 1..nodes).map(move |b| (a, b)))
}

fn ring(nodes: usize, degree: usize) -> Pairs {
    (1..=degree / 2).flat_map(|reach| (0..nodes).map(move |node| (node, (node + reach) % nodes))).collect()
}

/// Which pairs may not be joined: those that already are, and a node with itself.
struct Taken {
    nodes: usize,
    cells: Vec<bool>,
}

impl Taken {
    fn new(nodes: usize, pairs: &Pairs) -> Self {
        let mut taken = Self { nodes, cells: vec![false; nodes * nodes] };
        let loops = (0..nodes).map(|node| (node, node));
        loops.chain(pairs.iter().copied()).for_each(|pair| taken.set(pair, true));
        taken
    }

    fn row(&self, node: usize) -> &[bool] {
        &self.cells[node * self.nodes..][..self.nodes]
    }

    fn set(&mut self, (a, b): (usize, usize), value: bool) {
        self.cells[a * self.nodes + b] = value;
        self.cells[b * self.nodes + a] = value;
    }

    fn replace(&mut self, pair: &mut (usize, usize), new: (usize, usize)) {
        self.set(*pair, false);
        self.set(new, true);
        *pair = new;
    }
}

fn watts_strogatz(nodes: usize, degree: usize, chance: f64, stream: &mut Stream) -> Pairs {
    let mut pairs = ring(nodes, degree);
    let mut taken = Taken::new(nodes, &pairs);
    for pair in &mut pairs {
        if stream.uniform() < chance && taken.row(pair.0).contains(&false) {
            let mut other = stream.below(nodes);
            while taken.row(pair.0)[other] {
                other = stream.below(nodes);
            }
            taken.replace(pair, (pair.0, other));
        }
    }
    pairs
}

/// Grows from a star of `links + 1` nodes, so there are `links · (nodes − links)` edges.
fn barabasi_albert(nodes: usize, links: usize, stream: &mut Stream) -> Pairs {
    let mut pairs: Pairs = (1..=links).map(|leaf| (0, leaf)).collect();
    let mut last_joined = vec![0; nodes];
    for node in links + 1..nodes {
        let known = pairs.len();
        while pairs.len() < known + links {
            // A random end of a random edge is a node drawn in proportion to its degree.
            let end = stream.below(2 * known);
            let target = if end.is_multiple_of(2) { pairs[end / 2].0 } else { pairs[end / 2].1 };
            if std::mem::replace(&mut last_joined[target], node) != node {
                pairs.push((target, node));
            }
        }
    }
    pairs
}

/// Shuffles a circulant graph by degree-preserving swaps, which cannot stall as pairing stubs can.
fn regular(nodes: usize, degree: usize, stream: &mut Stream) -> Pairs {
    const SWAPS_PER_EDGE: usize = 30;
    if 2 * degree >= nodes {
        let absent = Taken::new(nodes, &regular(nodes, nodes - 1 - degree, stream));
        return all_pairs(nodes).filter(|&(a, b)| !absent.row(a)[b]).collect();
    }
    let mut pairs = ring(nodes, degree);
    if degree % 2 == 1 {
        pairs.extend((0..nodes / 2).map(|node| (node, node + nodes / 2)));
    }
    let mut taken = Taken::new(nodes, &pairs);
    for _ in 0..SWAPS_PER_EDGE * pairs.len() {
        let (first, second) = (stream.below(pairs.len()), stream.below(pairs.len()));
        let ((a, b), (c, d)) = (pairs[first], pairs[second]);
        let (c, d) = if stream.below(2) == 0 { (c, d) } else { (d, c) };
        if !taken.row(a)[c] && !taken.row(b)[d] {
            taken.replace(&mut pairs[first], (a, c));
            taken.replace(&mut pairs[second], (b, d));
        }
    }
    pairs
}
