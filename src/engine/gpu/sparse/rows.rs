//! Laplacians as the kernels read them, in quads of words.
//!
//! First comes a head for each row: where its entries begin and end, its diagonal entry, and its node. Two entries,
//! each a source and a weight, share a quad. A hub's row would keep one thread busy long after all others, so it is cut
//! into segments, which follow the nodes as rows of their own. The hub's head then has the range of its segments.
//!
//! The base of a process has the same rows. There an entry has a quad to itself, with the number of its edge, and
//! in place of the diagonal a head says where the entries that are on will go.

use crate::network::Edge;
use crate::switching::{BAND, Sparse, StatefulEdges};
use std::ops::Range;

pub type Quad = [u32; 4];

/// In place of its node, this marks the head of a hub.
const HUB: u32 = u32::MAX;

/// How much a Laplacian gives the kernels to do.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extent {
    /// Of a base, those of one of its holds at most.
    pub quads: usize,
    pub segments: usize,
    /// The most entries, or segments, in a row.
    pub widest: usize,
}

pub struct Rows {
    pub quads: Vec<Quad>,
    pub extent: Extent,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    source: u32,
    weight: f32,
    edge: u32,
}

enum Row {
    Entries { node: usize, entries: Range<usize> },
    Hub { segments: Range<usize> },
}

/// From where each node's entries begin and the last one's end. `most` segments are allowed.
fn cut(bounds: &[usize], most: usize) -> (Vec<Row>, Extent) {
    const SHORTEST: usize = 64;
    let of_nodes = || bounds.windows(2).map(|pair| pair[0]..pair[1]);
    let widest = of_nodes().map(|entries| entries.len()).max().unwrap_or(0);
    // A hub then has about as many segments as a segment has entries. The last of each may be nearly empty.
    let longest = match most {
        0 => usize::MAX,
        _ => widest.isqrt().max(SHORTEST).max((2 * bounds[bounds.len() - 1]).div_ceil(most)),
    };
    let (mut rows, mut segments) = (Vec::with_capacity(bounds.len()), Vec::new());
    for (node, entries) in of_nodes().enumerate() {
        if entries.len() <= longest {
            rows.push(Row::Entries { node, entries });
            continue;
        }
        let first = segments.len();
        for start in entries.clone().step_by(longest) {
            segments.push(Row::Entries { node, entries: start..entries.end.min(start + longest) });
        }
        rows.push(Row::Hub { segments: first..segments.len() });
    }
    let extent = Extent { quads: 0, segments: segments.len(), widest: widest.min(longest.saturating_add(2)) };
    rows.append(&mut segments);
    (rows, extent)
}

impl Rows {
    pub fn of_laplacian(laplacian: &Sparse, nodes: usize, most_segments: usize) -> Self {
        let (_, diagonal, slices) = laplacian.parts();
        let (mut bounds, mut entries) = (vec![0], Vec::with_capacity(BAND * slices.len()));
        for node in 0..nodes {
            for slice in laplacian
                .slices(node / BAND)
                .iter()
                .filter(|slice| laplacian.keeps_places || slice.weights[node % BAND] != 0.0)
            {
                entries.push([slice.sources[node % BAND], slice.weights[node % BAND].to_bits()]);
            }
            bounds.push(entries.len());
        }
        let (rows, extent) = cut(&bounds, most_segments);
        let mut quads = Vec::with_capacity(2 * rows.len() + entries.len() / 2);
        quads.resize(rows.len(), Quad::default());
        for (index, row) in rows.into_iter().enumerate() {
            let diagonal = if index < nodes { diagonal[index / BAND][index % BAND].to_bits() } else { 0 };
            quads[index] = match row {
                Row::Hub { segments } => [segments.start as u32, segments.end as u32, diagonal, HUB],
                Row::Entries { node, entries: own } => {
                    let first = quads.len() as u32;
                    for pair in entries[own].chunks(2) {
                        let [source, weight] = pair.get(1).copied().unwrap_or([pair[0][0], 0]);
                        quads.push([pair[0][0], pair[0][1], source, weight]);
                    }
                    [first, quads.len() as u32, diagonal, node as u32]
                }
            };
        }
        Self { extent: Extent { quads: quads.len(), ..extent }, quads }
    }

    /// Where each edge that has variables lies among the entries of its Laplacians, which have no hubs.
    pub fn places_of(stateful: &StatefulEdges) -> Vec<usize> {
        let mut firsts = vec![0];
        for node in 0..stateful.nodes() {
            firsts.push(firsts[node] + stateful.pattern.slices(node / BAND).len().next_multiple_of(2));
        }
        stateful.entries().map(|(node, entry)| firsts[node] + entry).collect()
    }

    pub fn of_base(edges: &[Edge], is_directed: bool, nodes: usize, most_segments: usize) -> Self {
        let mut bounds = vec![0; nodes + 1];
        for &(source, target, _) in edges {
            bounds[target + 1] += 1;
            bounds[source + 1] += usize::from(!is_directed);
        }
        for node in 0..nodes {
            bounds[node + 1] += bounds[node];
        }
        let (mut next, mut entries) = (bounds.clone(), vec![Entry::default(); bounds[nodes]]);
        for (edge, &(a, b, weight)) in edges.iter().enumerate() {
            for (source, target) in [(a, b), (b, a)].into_iter().take(if is_directed { 1 } else { 2 }) {
                entries[next[target]] = Entry { source: source as u32, weight: weight as f32, edge: edge as u32 };
                next[target] += 1;
            }
        }
        let (rows, extent) = cut(&bounds, most_segments);
        let (heads, mut packed) = (rows.len(), rows.len());
        let mut quads = Vec::with_capacity(heads + entries.len());
        for row in rows {
            quads.push(match row {
                Row::Hub { segments } => [segments.start as u32, segments.end as u32, 0, HUB],
                Row::Entries { node, entries } => {
                    let first = packed;
                    packed += entries.len().div_ceil(2);
                    [heads + entries.start, heads + entries.end, first, node].map(|word| word as u32)
                }
            });
        }
        quads.extend(entries.iter().map(|entry| [entry.source, entry.weight.to_bits(), entry.edge, 0]));
        Self { quads, extent: Extent { quads: packed, ..extent } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// −L · values at a row, as the kernels compute it.
    fn gathered(rows: &Rows, row: usize, values: &[f64]) -> f64 {
        let ([first, end, diagonal, node], weight) = (rows.quads[row], |word| f64::from(f32::from_bits(word)));
        let (range, own) = (first as usize..end as usize, if row < values.len() { row } else { node as usize });
        let of_pair =
            |&[a, first, b, second]: &Quad| weight(first) * values[a as usize] + weight(second) * values[b as usize];
        let others: f64 = match node {
            HUB => range.map(|segment| gathered(rows, values.len() + segment, values)).sum(),
            _ => rows.quads[range].iter().map(of_pair).sum(),
        };
        others - weight(diagonal) * values[own]
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(40))]
        #[test]
        fn rows_hold_the_laplacian_however_its_hubs_are_cut(nodes in 300..500usize, hubs in 1..6usize, most in 30..200usize) {
            let edges: Vec<Edge> = (hubs..nodes).flat_map(|node| (0..=node % hubs).map(move |hub| (hub, node, 0.25 * (1 + node % 5) as f64))).collect();
            let laplacian = Sparse::new(nodes, &edges, false, 0.125);
            let (rows, values) = (Rows::of_laplacian(&laplacian, nodes, most), Vec::from_iter((0..nodes).map(|node| (node as f64).sin())));
            prop_assert!((2..=most).contains(&rows.extent.segments));
            for (node, expected) in laplacian.times(&values).into_iter().enumerate() {
                prop_assert!((gathered(&rows, node, &values) + expected).abs() < 1e-9);
            }
        }
    }
}
