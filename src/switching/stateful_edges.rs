//! The directed edges that have variables: all that a changing network can ever have.

use super::rerouting::EdgeMap;
use super::sparse::Sparse;
use crate::network::{Contacts, Edge, Network, Normalize, each_way};
use std::sync::Arc;

#[derive(Debug)]
pub struct StatefulEdges {
    /// By target, and then by source. Each has the largest size that its weight takes.
    pub arcs: Vec<Edge>,
    /// Their Laplacian. That of each hold has its entries in the same places, so a place can stand for an edge.
    pub pattern: Arc<Sparse>,
    nodes: usize,
}

impl StatefulEdges {
    /// `in_each_hold` is what the edges of a hold are still to be divided by.
    pub fn new(networks: &[Network], contacts: Option<&Contacts>, in_each_hold: Normalize) -> Self {
        let (nodes, is_directed) = (networks[0].nodes().len(), networks[0].is_directed());
        let listed: Vec<Edge> = match contacts {
            Some(contacts) => contacts.contacts.iter().map(|contact| contact.edge).collect(),
            None => networks.iter().flat_map(Network::edges).collect(),
        };
        let mut arcs =
            Vec::from_iter(each_way(listed.into_iter(), is_directed).map(|(a, b, weight)| (a, b, weight.abs())));
        arcs.retain(|arc| arc.2 > 0.0);
        arcs.sort_unstable_by(|a, b| (a.1, a.0).cmp(&(b.1, b.0)).then(b.2.total_cmp(&a.2)));
        arcs.dedup_by_key(|arc| (arc.0, arc.1));
        let arcs = in_each_hold.edges(nodes, &arcs, true).to_vec();
        Self { pattern: Sparse::keeping_places(nodes, &arcs).into(), arcs, nodes }
    }

    /// Arcs that come to share both ends become one.
    pub fn mapped(self, edge_map: &EdgeMap) -> Self {
        let mut moved = edge_map.edges(&self.arcs);
        moved.sort_by_key(|arc| (arc.1, arc.0));
        let joined = |alike: &[Edge]| (alike[0].0, alike[0].1, alike.iter().map(|arc| arc.2).sum());
        let arcs = Vec::from_iter(moved.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(joined));
        Self { pattern: Sparse::keeping_places(self.nodes, &arcs).into(), arcs, ..self }
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// Among the arcs.
    pub fn place_of(&self, source: usize, target: usize) -> Option<usize> {
        self.arcs.binary_search_by_key(&(target, source), |arc| (arc.1, arc.0)).ok()
    }

    /// That of some of them, with the weight 0 for the others.
    pub fn laplacian(&self, edges: &[Edge], is_directed: bool) -> Sparse {
        let mut arcs = Vec::from_iter(self.arcs.iter().map(|&(source, target, _)| (source, target, 0.0)));
        for (source, target, weight) in each_way(edges.iter().copied(), is_directed) {
            if let Some(place) = self.place_of(source, target) {
                arcs[place].2 += weight;
            }
        }
        Sparse::keeping_places(self.nodes, &arcs)
    }

    /// The target of each arc, and the number of its entry in that row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.arcs.chunk_by(|a, b| a.1 == b.1).flat_map(|row| (0..row.len()).map(move |entry| (row[0].1, entry)))
    }
}
