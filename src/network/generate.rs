//! Draws one graph from a recipe.

use super::edge::Edge;
use super::generator::{Family, Recipe};
use super::graph::Network;
use super::nearby::{Point, near_pairs};
use crate::error::{Result, invalid};
use crate::{limits, linalg, random::Stream};
use std::collections::HashSet;
use std::f64::consts::PI;
use std::sync::Arc;

type Pairs = Vec<(usize, usize)>;

impl Recipe {
    pub fn is_random(&self) -> bool {
        self.weights.0 < self.weights.1 || !matches!(self.family, Family::Ring | Family::Star | Family::Complete)
    }

    /// The chance that two nodes are joined, where it is the same for all.
    pub fn chance(&self) -> Option<f64> {
        let r = self.density;
        match self.family {
            Family::ErdosRenyi => Some(r),
            Family::Complete => Some(1.0),
            Family::Regular => Some(self.degree as f64 / (self.nodes - 1) as f64),
            Family::Geometric if r <= 1.0 => Some(PI * r * r - 8.0 * r.powi(3) / 3.0 + r.powi(4) / 2.0),
            // A disc, less the four caps that stick out of the square about its centre.
            Family::Walkers if 2.0 * r * r < 1.0 => {
                let cap = if r > 0.5 { r * r * (0.5 / r).acos() - 0.5 * (r * r - 0.25).sqrt() } else { 0.0 };
                Some(PI * r * r - 4.0 * cap)
            }
            Family::Walkers => Some(1.0),
            _ => None,
        }
    }

    pub fn expected_edges(&self) -> f64 {
        let nodes = self.nodes as f64;
        let each = match self.family {
            Family::BarabasiAlbert => self.degree as f64,
            Family::Ring | Family::WattsStrogatz => self.degree as f64 / 2.0,
            Family::Star => 1.0,
            _ => self.chance().unwrap_or(1.0) * (nodes - 1.0) / 2.0,
        };
        nodes * each * if self.is_directed { 2.0 } else { 1.0 }
    }

    pub fn draw(&self, labels: &Arc<[String]>, connected: bool, stream: &mut Stream) -> Result<Network> {
        // Stored seeds mean a number for each pair of nodes, at the sizes that they could have.
        let edges = self.edges(connected, self.nodes > limits::DENSE_NODES, stream)?;
        Ok(Network::new(labels.clone(), edges, self.is_directed))
    }

    /// `skips` draws the gaps between the edges of `er`, in place of a number for each pair.
    pub fn edges(&self, connected: bool, skips: bool, stream: &mut Stream) -> Result<Vec<Edge>> {
        // Fewer tries on large graphs keep the refusal prompt.
        let cost = if skips { 20 * (self.nodes + self.expected_edges() as usize) } else { self.nodes.pow(2) };
        let tries = (200_000_000 / cost).clamp(1, limits::REDRAWS);
        for _ in 0..tries {
            let pairs = self.pairs(skips, stream);
            let is_spatial = matches!(self.family, Family::Geometric | Family::Walkers);
            let back = (self.is_directed && !is_spatial).then(|| self.pairs(skips, stream));
            let edges = self.weighted(&pairs, back.as_ref().unwrap_or(&pairs), stream);
            if !connected || linalg::connected(self.nodes, edges.iter().map(|edge| (edge.0, edge.1))).len() == 1 {
                return Ok(edges);
            }
        }
        Err(invalid!(
            "--connected found no connected graph within the limit of {tries} tries. \
             Make the graph denser, or drop --connected"
        ))
    }

    /// Where edges are directed, `pairs` lead to the higher node and `back` to the lower.
    pub fn weighted(&self, pairs: &Pairs, back: &Pairs, stream: &mut Stream) -> Vec<Edge> {
        let (low, high) = self.weights;
        let back = back.iter().filter(|_| self.is_directed).map(|&(a, b)| (a.max(b), a.min(b)));
        let all = pairs.iter().map(|&(a, b)| (a.min(b), a.max(b))).chain(back);
        all.map(|(a, b)| (a, b, low + (high - low) * stream.uniform())).collect()
    }

    pub fn points(&self, stream: &mut Stream) -> Vec<Point> {
        (0..self.nodes).map(|_| [stream.uniform(), stream.uniform()]).collect()
    }

    fn pairs(&self, skips: bool, stream: &mut Stream) -> Pairs {
        let Self { nodes, degree, density, .. } = *self;
        match self.family {
            Family::ErdosRenyi if skips => erdos_renyi(nodes, density, stream),
            Family::ErdosRenyi => all_pairs(nodes).filter(|_| stream.uniform() < density).collect(),
            Family::WattsStrogatz => watts_strogatz(nodes, degree, density, stream),
            Family::BarabasiAlbert => barabasi_albert(nodes, degree, stream),
            Family::Regular => regular(nodes, degree, stream),
            Family::Geometric | Family::Walkers => {
                near_pairs(&self.points(stream), density, self.family == Family::Walkers)
            }
            Family::Ring => ring(nodes, degree),
            Family::Star => (1..nodes).map(|leaf| (0, leaf)).collect(),
            Family::Complete => all_pairs(nodes).collect(),
        }
    }
}

/// In time proportional to the edges (Batagelj and Brandes, 2005).
fn erdos_renyi(nodes: usize, chance: f64, stream: &mut Stream) -> Pairs {
    let (mut row, mut row_start) = (1, 0);
    let pair = |index: usize| {
        while index >= row_start + row {
            (row, row_start) = (row + 1, row_start + row);
        }
        (index - row_start, row)
    };
    stream.successes(nodes * (nodes - 1) / 2, chance).map(pair).collect()
}

fn all_pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..nodes).flat_map(move |a| (a + 1..nodes).map(move |b| (a, b)))
}

fn ring(nodes: usize, degree: usize) -> Pairs {
    (1..=degree / 2).flat_map(|reach| (0..nodes).map(move |node| (node, (node + reach) % nodes))).collect()
}

/// Which pairs may not be joined: those that already are, and a node with itself.
struct Taken {
    pairs: HashSet<(usize, usize)>,
    degrees: Vec<usize>,
}

impl Taken {
    fn new(nodes: usize, pairs: &Pairs) -> Self {
        let mut taken = Self { pairs: HashSet::with_capacity(pairs.len()), degrees: vec![0; nodes] };
        pairs.iter().for_each(|&pair| taken.set(pair, true));
        taken
    }

    fn holds(&self, a: usize, b: usize) -> bool {
        a == b || self.pairs.contains(&(a.min(b), a.max(b)))
    }

    fn set(&mut self, (a, b): (usize, usize), is_joined: bool) {
        let pair = (a.min(b), a.max(b));
        if if is_joined { self.pairs.insert(pair) } else { self.pairs.remove(&pair) } {
            for node in [a, b] {
                self.degrees[node] = if is_joined { self.degrees[node] + 1 } else { self.degrees[node] - 1 };
            }
        }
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
        if stream.uniform() < chance && taken.degrees[pair.0] + 1 < nodes {
            let mut other = stream.below(nodes);
            while taken.holds(pair.0, other) {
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
        return all_pairs(nodes).filter(|&(a, b)| !absent.holds(a, b)).collect();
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
        if !taken.holds(a, c) && !taken.holds(b, d) {
            taken.replace(&mut pairs[first], (a, c));
            taken.replace(&mut pairs[second], (b, d));
        }
    }
    pairs
}
