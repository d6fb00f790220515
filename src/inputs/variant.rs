//! The networks of a study at one setting of its generators, before any is drawn.

use crate::network::{Change, Family, Network, Recipe};
use std::sync::Arc;

/// One place in the cycle.
#[derive(Clone)]
pub struct CycleEntry {
    /// Index into the inputs of its network set.
    pub input: usize,
    /// The layer, window or repeat, where an input gives several networks.
    pub part: Option<String>,
    pub(super) content: EntryContent,
}

#[derive(Clone)]
pub(super) enum EntryContent {
    Fixed(Network),
    Drawn(Recipe, Arc<[String]>),
    /// With this weight between all pairs.
    AllToAll(f64),
}

impl CycleEntry {
    /// Of a generator, as many as are expected.
    pub fn edges(&self) -> f64 {
        match &self.content {
            EntryContent::Fixed(network) => network.edges().len() as f64,
            EntryContent::Drawn(recipe, _) => recipe.expected_edges(),
            EntryContent::AllToAll(_) => 0.0,
        }
    }

    /// Those that its file lists.
    pub(super) fn listed_triangles(&self) -> usize {
        if let EntryContent::Fixed(network) = &self.content { network.triangles().len() } else { 0 }
    }

    /// Twice the largest strength of a node, which no eigenvalue exceeds. Of a generator, a guess.
    pub fn radius(&self) -> f64 {
        2.0 * match &self.content {
            EntryContent::Fixed(network) => {
                let mut strengths = vec![0.0; network.nodes().len()];
                network
                    .edges()
                    .for_each(|(a, b, weight)| [a, b].into_iter().for_each(|node| strengths[node] += weight.abs()));
                strengths.into_iter().fold(0.0, f64::max)
            }
            EntryContent::AllToAll(_) => f64::INFINITY,
            EntryContent::Drawn(recipe, _) => {
                let (nodes, mean) = (recipe.nodes as f64, 2.0 * recipe.expected_edges() / recipe.nodes as f64);
                recipe.weights.1
                    * match recipe.family {
                        Family::Star => nodes,
                        Family::BarabasiAlbert => mean * nodes.sqrt(),
                        _ => mean + 3.0 * mean.sqrt(),
                    }
            }
        }
    }
}

/// The cycle at one point of the generators' axes.
pub struct Variant {
    /// One for each axis of its network set.
    pub values: Vec<f64>,
    pub labels: Arc<[String]>,
    pub entries: Vec<CycleEntry>,
    pub layer: Option<CycleEntry>,
    pub change: Option<Change>,
    pub layer_change: Option<Change>,
    /// In all networks of the cycle. Of those that are filled in, as many as are expected.
    pub triangles: f64,
}

impl Variant {
    /// The weight between all pairs as it was given, if its one network has no list of edges.
    pub fn all_to_all(&self) -> Option<f64> {
        if let EntryContent::AllToAll(weight) = self.entries[0].content { Some(weight) } else { None }
    }
}
