//! Whether all nodes have the same strength at every moment, which a synchronous solution needs wherever equal nodes
//! act on each other.

use super::history::{ExactState, History};
use super::schedule::Schedule;
use super::timetable::{ChangeKind, Timetable};
use crate::error::Result;
use crate::network::{Change, Changing, Connections, DividedTriangles, Edge, Family, Network, Normalize, strengths};
use std::sync::Arc;

/// Two nodes, each with its strength.
pub type UnequalNodes = [(usize, f64); 2];

/// Where the strengths differ.
#[derive(Debug, Clone, Copy)]
pub enum UnequalIn {
    /// In the network at this place of the cycle.
    Network(usize, UnequalNodes),
    /// On the rotation from the network at this place to the next.
    Rotation(usize, UnequalNodes),
    Layer(UnequalNodes),
    /// In a hold of the first history, or an interval between the times of contacts, counted from 0.
    Hold(usize, UnequalNodes),
    /// Not in the first holds, but nothing keeps it from happening.
    SomeHold,
    SomeHoldOfTheLayer,
}

/// The weakest node and the strongest, unless they differ by no more than weights with six digits do.
fn unequal(nodes: usize, edges: &[Edge], is_directed: bool) -> Option<UnequalNodes> {
    let all = strengths(nodes, edges, is_directed).into_iter().enumerate();
    let (least, most) =
        (all.clone().min_by(|a, b| a.1.total_cmp(&b.1))?, all.rev().max_by(|a, b| a.1.total_cmp(&b.1))?);
    let heaviest = edges.iter().fold(least.1.abs().max(most.1.abs()), |size, edge| size.max(edge.2.abs()));
    (most.1 - least.1 > 3e-6 * heaviest).then_some([least, most])
}

fn unequal_in(network: &Network) -> Option<UnequalNodes> {
    unequal(network.nodes().len(), &network.edges, network.is_directed())
}

fn unequal_in_triangles(nodes: usize, triangles: &DividedTriangles) -> Option<UnequalNodes> {
    unequal(nodes, &Vec::from_iter(triangles.arcs()), true)
}

/// Whether every hold has equal strengths if the first has.
fn keeps_them_equal(changing: &Changing, normalize: Normalize, connections: Connections) -> bool {
    match (changing.change, &changing.source) {
        (Change::Fresh, Some((recipe, _))) if connections == Connections::Triangles => {
            matches!(recipe.family, Family::Ring | Family::Complete | Family::Star)
        }
        (Change::Blink { .. } | Change::Markov { .. }, _) => changing.change.share_present().fract() == 0.0,
        (Change::Rewire { chance }, _) => chance == 0.0 || changing.is_complete(),
        (Change::Fresh, Some((recipe, _))) => {
            let is_regular = matches!(recipe.family, Family::Regular | Family::Ring | Family::Complete);
            let is_joined = matches!(recipe.family, Family::Star | Family::BarabasiAlbert | Family::WattsStrogatz);
            let all_hear = is_regular || (is_joined || changing.connected) && !recipe.is_directed;
            is_regular && recipe.weights.0 == recipe.weights.1 || all_hear && normalize == Normalize::Degree
        }
        _ => false,
    }
}

impl Timetable {
    /// A straight path between two networks adds none.
    pub fn inequality(self: &Arc<Self>, connections: Connections) -> Result<Option<UnequalIn>> {
        /// Of a process: enough to name two nodes nearly always.
        const HOLDS: usize = 64;
        if connections == Connections::Layer {
            if let Some(changing) = &self.of_the_layer {
                return Ok(changing.inequality(Connections::Edges)?.map(|_| UnequalIn::SomeHoldOfTheLayer));
            }
            return Ok(self.layer.as_ref().and_then(|layer| unequal_in(&layer.0)).map(UnequalIn::Layer));
        }
        let (holds, otherwise) = match &self.change_kind {
            ChangeKind::Cycle { .. } => {
                let of_network = |place: usize| {
                    let nodes = match connections {
                        Connections::Triangles => unequal_in_triangles(self.nodes(), &self.triangles_of(place)),
                        _ => unequal_in(&self.networks[place]),
                    };
                    Some(UnequalIn::Network(place, nodes?))
                };
                let of_a_rotation = |from: usize| {
                    let ends = [from, (from + 1) % self.networks.len()];
                    let at = |s: f64| unequal(self.nodes(), &self.edges_on_the_way(ends, s), false);
                    Some(UnequalIn::Rotation(from, [0.5, 0.21, 0.87].into_iter().find_map(at)?))
                };
                let rotations = if self.cycle.is_some() { self.networks.len() } else { 0 };
                return Ok((0..self.networks.len())
                    .find_map(of_network)
                    .or_else(|| (0..rotations).find_map(of_a_rotation)));
            }
            ChangeKind::Contacts(contacts) => (contacts.intervals(), None),
            ChangeKind::Changing(changing) if keeps_them_equal(changing, self.in_each_hold, connections) => (1, None),
            // A hypergraph of triangles alone has no edges to blink.
            ChangeKind::Changing(changing)
                if changing.source.is_none() && changing.base.edges.is_empty() && connections == Connections::Edges =>
            {
                (0, None)
            }
            ChangeKind::Changing(_) => (HOLDS, Some(UnequalIn::SomeHold)),
        };
        let schedule = Schedule::in_holds_of(self.clone(), 1.0);
        let (mut history, mut time) = (History::new(schedule, 0), 0.0);
        for hold in 0..holds {
            let interval = history.exact_interval_at(time)?;
            if let ExactState::Held { edges, triangles, .. } = interval.state {
                let nodes = match connections {
                    Connections::Triangles => unequal_in_triangles(self.nodes(), &triangles),
                    _ => unequal(self.nodes(), &edges, self.has_directed_holds()),
                };
                if let Some(nodes) = nodes {
                    return Ok(Some(UnequalIn::Hold(hold, nodes)));
                }
            }
            time = interval.end;
        }
        Ok(otherwise)
    }
}
