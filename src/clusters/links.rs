//! Who acts on whom, in every network that a study can meet.

use crate::error::{Result, require};
use crate::inputs::NetworkSet;
use crate::network::{Change, Connections, DividedTriangles, Edge, Normalize, Present, each_way, filled};
use std::ops::Range;

/// What one node gets along a directed edge, or from a triangle.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// Links with one number are always there together. A network's edges and its triangles have different ones.
    pub network: u32,
    /// Its place among [`Links::names`].
    pub name: u32,
    pub connections: Connections,
    pub target: u32,
    /// Along an edge, both are its source.
    pub sources: [u32; 2],
    pub weight: f64,
}

#[derive(Debug, Default)]
pub struct Links {
    pub all: Vec<Link>,
    /// Of the networks, for messages.
    pub names: Vec<String>,
    networks: u32,
}

impl Links {
    /// Those of some draws. A straight path between two networks adds none that matters.
    pub fn of(network_set: &NetworkSet, variant: usize, draws: Range<usize>) -> Result<Self> {
        /// They take 1.6 GB.
        const MOST: usize = 50_000_000;
        let mut links = Self::default();
        let is_random = network_set.is_random();
        let check_size = |links: &Self| {
            require!(
                links.all.len() <= MOST,
                "the clusters are sought in all networks at once, and those have over {MOST} directed edges. Use fewer \
                 --draws, or a wider --window"
            );
            Ok(())
        };
        for draw in draws.clone().take(if is_random { draws.len() } else { 1 }) {
            let of_draw = if is_random && draws.len() > 1 { format!(" (draw {draw})") } else { String::new() };
            links.add_draw(network_set, (variant, draw), &of_draw, &check_size)?;
        }
        Ok(links)
    }

    fn add_draw(
        &mut self,
        network_set: &NetworkSet,
        (index, draw): (usize, usize),
        of_draw: &str,
        check_size: &dyn Fn(&Self) -> Result<()>,
    ) -> Result<()> {
        let (variant, normalize) = (&network_set.variants[index], network_set.normalize());
        let (nodes, networks) = (variant.labels.len(), network_set.networks(index, draw)?);
        let name = |place: usize| format!("{}{of_draw}", network_set.name_of(&variant.entries[place]));
        let (is_directed, left) = (networks[0].is_directed(), network_set.normalize_in_each_hold(index));
        let add_hold = |links: &mut Self, edges: &[Edge], listed: Vec<_>| -> Result<()> {
            let triangles = if network_set.fills_each_hold(index) { filled(nodes, edges, &listed)? } else { listed };
            links.add_edges(
                Connections::Edges,
                &left.edges(nodes, edges, is_directed),
                is_directed || left == Normalize::Degree,
            );
            links.add_triangles(&normalize.triangles(nodes, triangles.into()));
            check_size(links)
        };
        if let Some(contacts) = network_set.contacts(index) {
            let mut present = Present::default();
            for interval in 0..contacts.intervals() {
                contacts.enter(interval, &mut present);
                self.names.push(format!("interval {} of {}", interval + 1, name(0)));
                add_hold(self, &contacts.edges(&present), contacts.triangles(&present))?;
            }
        } else if variant.change.is_some_and(|change| change.share_present() < 1.0) {
            self.names.push(format!("some hold of {}", name(0)));
            let first = self.all.len();
            add_hold(self, &networks[0].edges, networks[0].triangles.to_vec())?;
            self.let_each_come_alone(first, variant.change);
        } else {
            for (place, network) in networks.iter().enumerate() {
                self.names.push(name(place));
                add_hold(self, &network.edges, network.triangles.to_vec())?;
            }
        }
        if let Some((layer, entry)) = network_set.layer(index, draw)?.zip(variant.layer.as_ref()) {
            self.names.push(format!("the layer {}{of_draw}", network_set.name_of(entry)));
            let first = self.all.len();
            self.add_edges(Connections::Layer, &layer.edges, layer.is_directed());
            if variant.layer_change.is_some_and(|change| change.share_present() < 1.0) {
                self.let_each_come_alone(first, variant.layer_change);
            }
        }
        check_size(self)
    }

    /// Each edge and triangle from a place on may be the only one that is there, unless none ever is.
    fn let_each_come_alone(&mut self, first: usize, change: Option<Change>) {
        if change.is_some_and(|change| change.share_present() == 0.0) {
            return self.all.truncate(first);
        }
        for link in &mut self.all[first..] {
            self.networks += 1;
            link.network = self.networks;
        }
    }

    fn push(&mut self, connections: Connections, target: usize, sources: [usize; 2], weight: f64) {
        let (network, name) = (self.networks, self.names.len().saturating_sub(1) as u32);
        let (target, sources) = (target as u32, sources.map(|node| node as u32));
        self.all.push(Link { network, name, connections, target, sources, weight });
    }

    /// As a further network.
    pub(super) fn add_edges(&mut self, connections: Connections, edges: &[Edge], is_directed: bool) {
        self.networks += 1;
        for (source, target, weight) in each_way(edges.iter().copied(), is_directed) {
            self.push(connections, target, [source; 2], weight);
        }
    }

    pub(super) fn add_triangles(&mut self, triangles: &DividedTriangles) {
        self.networks += 1;
        for corner in triangles.corners() {
            self.push(Connections::Triangles, corner.target, corner.sources, corner.weight);
        }
    }
}

/// The summed weight of some links.
#[derive(Debug, Clone, Copy, Default)]
pub struct WeightSum {
    pub sum: f64,
    /// The same of their sizes.
    size: f64,
}

impl WeightSum {
    pub fn of(weights: impl Iterator<Item = f64>) -> Self {
        weights.fold(Self::default(), |all, weight| Self { sum: all.sum + weight, size: all.size + weight.abs() })
    }

    /// Whether they differ by no more than weights with six digits do.
    pub fn equals(self, other: Self) -> bool {
        (self.sum - other.sum).abs() <= 3e-6 * self.size.max(other.size)
    }
}
