//! How the network of one draw changes, for the engine that works in node coordinates.

use super::components::{StrongComponents, arcs};
use super::cycle::{Cycle, Rules};
use super::rerouting::{EdgeMap, Rerouting};
use super::sparse::Sparse;
use super::stateful_edges::StatefulEdges;
use super::triangle_rules::TriangleRules;
use super::{DwellLaw, Order, PathKind};
use crate::error::Result;
use crate::inputs::{DrawnNetworks, NetworkSet};
use crate::linalg::Matrix;
use crate::network::{Change, Changing, Contacts, DividedTriangles, Edge, Mean, Network, Normalize};
use crate::random::Purpose;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// The rotation path is followed along this many chords, which shortens it by about 1e-4 at most.
pub const CHORDS: usize = 128;

/// How long each network is kept, beside the grid's `hold`.
#[derive(Debug, Clone, Default)]
pub struct Dwelling {
    /// Empty for equal holds.
    pub weights: Vec<f64>,
    pub law: DwellLaw,
    /// For contacts: oscillator time to one of the file's units.
    pub time_scale: f64,
}

#[derive(Debug)]
pub enum ChangeKind {
    Cycle {
        held: Vec<Arc<Sparse>>,
        /// Those of [`Timetable::chords`], once they have been asked for.
        chords: OnceLock<Vec<Arc<[Arc<Sparse>]>>>,
        in_random_order: bool,
    },
    Changing(Changing),
    Contacts(Contacts),
}

#[derive(Debug)]
pub struct Timetable {
    /// Those that were named: a cycle, the base of a process, or all contacts added up.
    pub networks: Vec<Network>,
    /// The weight between all pairs, where the one network has that in place of edges.
    pub everywhere: f64,
    pub change_kind: ChangeKind,
    /// What the edges of each hold are still to be divided by.
    pub in_each_hold: Normalize,
    /// Set if any network can have triangles.
    pub triangle_rules: Option<TriangleRules>,
    /// Set if the edges have variables.
    pub stateful: Option<StatefulEdges>,
    pub layer: Option<(Network, Arc<Sparse>)>,
    /// Set if the layer changes. `layer` is then only its base.
    pub of_the_layer: Option<Arc<Timetable>>,
    pub dwelling: Dwelling,
    pub seed: u64,
    pub draw: usize,
    /// That of its histories' random numbers.
    pub purpose: Purpose,
    /// On the rotation path.
    pub cycle: Option<Cycle>,
    /// Set if the Laplacians, the layer and the time average are those of other edges than were given.
    pub edge_map: Option<EdgeMap>,
}

pub fn sparse(network: &Network, everywhere: f64) -> Sparse {
    Sparse::new(network.nodes().len(), &network.edges, network.is_directed(), everywhere)
}

fn lasting_laplacian(network: &Network, stateful: Option<&StatefulEdges>, everywhere: f64) -> Sparse {
    match stateful {
        Some(stateful) => stateful.laplacian(&network.edges, network.is_directed()),
        None => sparse(network, everywhere),
    }
}

fn edges_of(laplacian: &Matrix) -> Vec<Edge> {
    Network::from_laplacian(laplacian, 0.0).edges().collect()
}

impl Timetable {
    pub fn new(
        network_set: &NetworkSet,
        variant: usize,
        draw: usize,
        rules: &Rules,
        dwelling: &Dwelling,
    ) -> Result<Self> {
        let DrawnNetworks { mut networks, contacts, order } = network_set.drawn(variant, draw, rules.null_copy)?;
        let mut everywhere = 0.0;
        if let Some(weight) = network_set.variants[variant].all_to_all() {
            everywhere = network_set.normalize().of_all_pairs(networks[0].nodes().len(), weight);
            // Every node has the same divisor, so it stays symmetric.
            networks[0].is_directed = false;
        }
        let rotates = rules.path == PathKind::Rotation && networks.len() > 1;
        let cycle = rotates.then(|| Cycle::new(networks.clone(), rules, draw)).transpose()?;
        let triangle_rules = TriangleRules::of(network_set, variant, rules);
        let changing = network_set.changing(variant, &networks[0]).map(ChangeKind::Changing);
        let in_each_hold = network_set.normalize_in_each_hold(variant);
        let stateful = rules.edges_have_state.then(|| StatefulEdges::new(&networks, contacts.as_ref(), in_each_hold));
        let held = |network: &Network| {
            let mut laplacian = lasting_laplacian(network, stateful.as_ref(), everywhere);
            laplacian.triangles = triangle_rules.and_then(|own| own.lasting_laplacian(network));
            Arc::new(laplacian)
        };
        let of_cycle = || ChangeKind::Cycle {
            held: networks.iter().map(held).collect(),
            chords: OnceLock::new(),
            in_random_order: rules.order == Order::Random && networks.len() > 2,
        };
        let change_kind = changing.or(contacts.map(ChangeKind::Contacts)).unwrap_or_else(of_cycle);
        let layer = network_set.layer(variant, draw)?.map(|layer| (layer.clone(), sparse(&layer, 0.0).into()));
        let of_a_layer = |changing: Changing| Self {
            in_each_hold: network_set.normalize(),
            dwelling: Dwelling { weights: Vec::new(), ..dwelling.clone() },
            seed: rules.seed,
            draw,
            purpose: Purpose::LayerHistory,
            ..Self::plain(changing.base.clone(), ChangeKind::Changing(changing))
        };
        Ok(Self {
            of_the_layer: network_set.changing_layer(variant, draw)?.map(of_a_layer).map(Arc::new),
            purpose: Purpose::History,
            networks,
            everywhere,
            change_kind,
            in_each_hold,
            stateful,
            triangle_rules,
            layer,
            dwelling: Dwelling {
                time_scale: network_set.value_along("time_scale", variant).unwrap_or(dwelling.time_scale),
                weights: order.iter().filter_map(|&place| dwelling.weights.get(place).copied()).collect(),
                law: dwelling.law,
            },
            seed: rules.seed,
            draw,
            cycle,
            edge_map: None,
        })
    }

    /// Of a network that never changes.
    pub fn of_one(network: Network) -> Self {
        let held = vec![sparse(&network, 0.0).into()];
        Self::plain(network, ChangeKind::Cycle { held, chords: OnceLock::new(), in_random_order: false })
    }

    fn plain(network: Network, change_kind: ChangeKind) -> Self {
        Self {
            networks: vec![network],
            everywhere: 0.0,
            change_kind,
            in_each_hold: Normalize::None,
            triangle_rules: None,
            stateful: None,
            layer: None,
            of_the_layer: None,
            dwelling: Dwelling::default(),
            seed: 0,
            draw: 0,
            purpose: Purpose::History,
            cycle: None,
            edge_map: None,
        }
    }

    /// For all edges that are ever there, of the changing network and of the layer, as far as each acts at all.
    pub fn rerouting_for(&self, [network_acts, layer_acts]: [bool; 2]) -> Rerouting {
        // A ring stands for edges that can go anywhere.
        let (mut all, anywhere) = (Vec::new(), (0..self.nodes()).map(|node| (node, (node + 1) % self.nodes())));
        if network_acts {
            match &self.change_kind {
                ChangeKind::Changing(changing) if !keeps_to_its_base(changing.change) => {
                    all.extend(anywhere.clone());
                }
                ChangeKind::Contacts(contacts) => {
                    all.extend(arcs(&self.networks[0].with_edges(contacts.mean_edges(), self.is_directed())));
                }
                _ => all.extend(self.networks.iter().flat_map(arcs)),
            }
        }
        if layer_acts {
            all.extend(self.layer.iter().flat_map(|layer| arcs(&layer.0)));
            if self.change_of_the_layer().is_some_and(|change| !keeps_to_its_base(change)) {
                all.extend(anywhere);
            }
        }
        Rerouting::new(StrongComponents::of(self.nodes(), &all))
    }

    pub fn change_of_the_layer(&self) -> Option<Change> {
        if let ChangeKind::Changing(changing) = &self.of_the_layer.as_ref()?.change_kind {
            Some(changing.change)
        } else {
            None
        }
    }

    pub fn mapped(mut self, edge_map: EdgeMap) -> Self {
        self.stateful = self.stateful.map(|own| own.mapped(&edge_map));
        self.of_the_layer = self.of_the_layer.and_then(Arc::into_inner).map(|own| own.mapped(edge_map.clone()).into());
        if let ChangeKind::Cycle { held, .. } = &mut self.change_kind {
            let laplacian =
                |network: &Network| lasting_laplacian(&edge_map.network(network), self.stateful.as_ref(), 0.0);
            *held = self.networks.iter().map(laplacian).map(Arc::new).collect();
        }
        if let Some((layer, laplacian)) = &mut self.layer {
            *layer = edge_map.network(layer);
            *laplacian = sparse(layer, 0.0).into();
        }
        Self { edge_map: Some(edge_map), ..self }
    }

    /// Whether η feels nothing but Laplacians of edges, and of those only one changes.
    pub fn has_plain_edges(&self) -> bool {
        self.triangle_rules.is_none() && self.stateful.is_none() && self.of_the_layer.is_none()
    }

    pub fn nodes(&self) -> usize {
        self.networks[0].nodes().len()
    }

    pub fn is_directed(&self) -> bool {
        self.networks[0].is_directed()
    }

    /// Whether those of [`History`](super::History) are, which may have been divided by each node's strength.
    pub fn has_directed_holds(&self) -> bool {
        self.is_directed() || self.in_each_hold.gives_directions()
    }

    /// The same for its layer, whether that changes or not.
    pub fn has_a_directed_layer(&self) -> bool {
        match &self.of_the_layer {
            Some(changing) => changing.has_directed_holds(),
            None => self.layer.as_ref().is_some_and(|(layer, _)| layer.is_directed()),
        }
    }

    /// That of the edges of one hold.
    pub fn laplacian(&self, edges: &[Edge]) -> Sparse {
        match (&self.edge_map, &self.stateful) {
            (Some(edge_map), Some(stateful)) => stateful.laplacian(&edge_map.edges(edges), true),
            (Some(edge_map), None) => Sparse::new(self.nodes(), &edge_map.edges(edges), true, 0.0),
            (None, Some(stateful)) => stateful.laplacian(edges, self.has_directed_holds()),
            (None, None) => Sparse::new(self.nodes(), edges, self.has_directed_holds(), 0.0),
        }
    }

    /// Those of one of the networks that were named.
    pub fn triangles_of(&self, network: usize) -> DividedTriangles {
        let triangles = self.networks[network].triangles.clone();
        self.triangle_rules.map_or_else(Default::default, |own| own.normalize.triangles(self.nodes(), triangles))
    }

    /// The edges of the first network as they are integrated, in their order.
    pub fn base_edges(&self) -> Cow<'_, [Edge]> {
        let given = &self.networks[0].edges;
        self.edge_map.as_ref().map_or(Cow::Borrowed(given), |edge_map| Cow::Owned(edge_map.edges(given)))
    }

    /// Whether each run of it differs.
    pub fn is_random(&self) -> bool {
        matches!(self.change_kind, ChangeKind::Changing(_) | ChangeKind::Cycle { in_random_order: true, .. })
            || self.of_the_layer.is_some()
            || self.dwelling.law == DwellLaw::Exponential
    }

    /// The Laplacians between which the switch from one network of a cycle to another runs straight.
    pub fn chord_ends(&self, [from, to]: [usize; 2]) -> Arc<[Arc<Sparse>]> {
        let ChangeKind::Cycle { held, .. } = &self.change_kind else { return Arc::default() };
        self.chords().get(from).cloned().unwrap_or_else(|| [held[from].clone(), held[to].clone()].into())
    }

    /// On the rotation path: the ends of the chords from each network to the next. They are many full matrices.
    pub fn chords(&self) -> &[Arc<[Arc<Sparse>]>] {
        let (ChangeKind::Cycle { chords, .. }, Some(cycle)) = (&self.change_kind, &self.cycle) else { return &[] };
        chords.get_or_init(|| cycle.route.iter().map(|&leg| chords_of(cycle, leg)).collect())
    }

    /// The edges a share `s` of the way along that switch, on its path itself.
    pub fn edges_on_the_way(&self, [from, to]: [usize; 2], s: f64) -> Vec<Edge> {
        if let Some(cycle) = &self.cycle {
            return edges_of(&cycle.laplacian(&cycle.legs[cycle.route[from]], s));
        }
        let share_of = |network: usize, share: f64| {
            self.networks[network].edges().map(move |(source, target, weight)| (source, target, share * weight))
        };
        share_of(from, 1.0 - s).chain(share_of(to, s)).collect()
    }

    /// As a multiple of `hold`.
    pub fn dwell(&self, network: usize) -> f64 {
        self.dwelling.weights.get(network).copied().unwrap_or(1.0)
    }

    /// The time average without the layer, at a grid point that spends `switch` switching for each `hold`. Where each
    /// hold is divided by its own strengths, it is only near that.
    pub fn mean(&self, hold: f64, switch: f64) -> Result<Option<Mean>> {
        let mut mean = self.mean_as_given(hold, switch)?;
        if let Some(Mean { network, everywhere }) = &mut mean {
            *everywhere = self.in_each_hold.of_all_pairs(self.nodes(), *everywhere);
            *network = self.in_each_hold.network(network.clone());
        }
        if let (Some(mean), Some(edge_map)) = (&mut mean, &self.edge_map) {
            mean.network = edge_map.network(&mean.network);
        }
        Ok(mean)
    }

    fn mean_as_given(&self, hold: f64, switch: f64) -> Result<Option<Mean>> {
        let (first, count) = (&self.networks[0], self.networks.len());
        let edges: Vec<Edge> = match &self.change_kind {
            ChangeKind::Changing(changing) => return changing.mean(),
            ChangeKind::Contacts(contacts) => contacts.mean_edges().collect(),
            ChangeKind::Cycle { .. } if count == 1 => first.edges().collect(),
            ChangeKind::Cycle { .. } => {
                let period: f64 = (0..count).map(|network| self.dwell(network) * hold + switch).sum();
                // A linear switch is worth half its time on each end.
                let own_switch = if self.cycle.is_some() { 0.0 } else { switch };
                let held = self.networks.iter().enumerate().flat_map(|(index, network)| {
                    let share = (self.dwell(index) * hold + own_switch) / period;
                    network.edges().map(move |(a, b, weight)| (a, b, share * weight))
                });
                let rotating =
                    self.cycle.iter().map(|cycle| &cycle.mean_laplacians()[1] * (count as f64 * switch / period));
                held.chain(rotating.flat_map(|mean| edges_of(&mean))).collect()
            }
        };
        Ok(Some(Mean { network: first.with_edges(edges, self.is_directed()), everywhere: self.everywhere }))
    }
}

fn keeps_to_its_base(change: Change) -> bool {
    matches!(change, Change::Blink { .. } | Change::Markov { .. } | Change::Rewire { chance: 0.0 })
}

fn chords_of(cycle: &Cycle, leg: usize) -> Arc<[Arc<Sparse>]> {
    let end = |chord: usize| {
        let edges = edges_of(&cycle.laplacian(&cycle.legs[leg], chord as f64 / CHORDS as f64));
        let mut sparse = Sparse::new(cycle.nodes(), &edges, false, 0.0);
        // Gershgorin's bound is far too wide for a full matrix.
        sparse.radius = sparse.radius.min(1.5 * cycle.radius());
        sparse.into()
    };
    (0..=CHORDS).map(end).collect()
}
