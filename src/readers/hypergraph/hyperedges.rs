//! Turns hyperedges into links: edges and triangles.

use crate::error::{Result, invalid, require};
use crate::limits;
use crate::readers::links::{Direction, Links};
use crate::readers::{Format, LargeEdges, ReadOptions};
use crate::text::counted;

pub struct Hyperedges {
    pub links: Links,
    large_edges: Option<LargeEdges>,
    large_count: usize,
}

/// Each set of three of some rising nodes.
pub fn triples(nodes: &[usize]) -> impl Iterator<Item = [usize; 3]> + '_ {
    let after = |place: usize| place + 1..nodes.len();
    (0..nodes.len()).flat_map(move |a| after(a).flat_map(move |b| after(b).map(move |c| [a, b, c].map(|at| nodes[at]))))
}

/// The same nodes, rising and each once.
pub fn as_a_set(mut nodes: Vec<usize>) -> Vec<usize> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Hyperedges {
    pub fn new(format: Format, options: &ReadOptions) -> Self {
        let mut links = Links::new(format);
        // As in XGI and HyperNetX, where a repeated hyperedge is a further one.
        links.repeats_add_up = true;
        Self { links, large_edges: options.large_edges, large_count: 0 }
    }

    /// A single node adds no link.
    pub fn add(&mut self, nodes: Vec<usize>, weight: f64, line: usize) -> Result<()> {
        match as_a_set(nodes)[..] {
            [] | [_] => Ok(()),
            [a, b] => self.links.add((a, b), weight, Direction::Both, line),
            [a, b, c] => self.links.add_triangle([a, b, c], weight, line),
            ref larger => {
                if self.admit_large(larger.len(), line)? == LargeEdges::Split {
                    self.check_room_to_split(larger.len(), line)?;
                    triples(larger).try_for_each(|nodes| self.links.add_triangle(nodes, weight, line))?;
                }
                Ok(())
            }
        }
    }

    /// Counts one of more than three nodes, and says what is to become of it.
    pub fn admit_large(&mut self, size: usize, line: usize) -> Result<LargeEdges> {
        self.large_count += 1;
        self.large_edges.ok_or_else(|| {
            invalid!(
                "line {line}: an edge joins {size} nodes, and only two or three can interact. Add --large-edges drop to \
                 leave such edges out, or --large-edges split for all their triangles"
            )
        })
    }

    pub fn check_room_to_split(&self, size: usize, line: usize) -> Result<()> {
        let count = (size as f64 * (size - 1) as f64 * (size - 2) as f64 / 6.0).round();
        require!(
            self.links.links.len() as f64 + count <= limits::TRIANGLES as f64,
            "line {line}: the {count} triangles in an edge of {size} nodes take the file over the limit of {}. Leave \
             the largest edges out",
            limits::TRIANGLES
        );
        Ok(())
    }

    pub fn finish(mut self) -> Links {
        if self.large_count > 0 {
            let fate = if self.large_edges == Some(LargeEdges::Split) { "split into triangles" } else { "dropped" };
            self.links.notes.push(format!("{} of more than three nodes {fate}", counted(self.large_count, "edge")));
        }
        self.links
    }
}
