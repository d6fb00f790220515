//! Which form the coupling takes for a case. The choice never depends on what else is in a job.

use super::modes::wiring::Wiring;
use super::ops::PANEL;
use crate::engine::unit::BLOCK;
use crate::engine::{DelayedEnds, SelfCoupling, StepRule, System, Unit};
use crate::model::Model;
use crate::network::{ForConnections, Network};
use crate::switching::{BAND, PathKind};

/// In floats. It keeps a table within wgpu's default limit of 128 MiB a binding.
const TABLE_BUDGET: f64 = 28e6;
/// Up to this σ λ |Jh| Δt, short series for the coupling flow are accurate.
pub const MILD: f64 = 0.6;
/// In entries, the diagonal one included.
pub const SHORT_ROW: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hold {
    /// η is in the eigenframe, where modes do not mix.
    Diagonal,
    Dense,
    Sparse,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Switch {
    /// There is one network.
    Never,
    Jump,
    /// A matrix for every step.
    Tabled,
    /// The rotation path from Z and the angles, with no table of steps.
    Rotating,
    /// The linear path, split between the eigenframes of its two ends. In node coordinates, any path.
    Blending,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub struct Scheme {
    pub system: System,
    /// Rows in a plane: N − 1 modes, or N nodes.
    pub size: usize,
    pub hold: Hold,
    pub switch: Switch,
    /// Exponentials that are taken on the device need scaling and squaring.
    pub stiff: bool,
    /// Some row of a sparse product is longer than [`SHORT_ROW`].
    pub hubs: bool,
    /// The case's members, rounded up to a power of two and cut at a block. They share one table.
    pub members_per_table: usize,
    /// In node coordinates, their count. A plane then holds just one chunk of them, and `size` is its bands.
    pub nodes: Option<usize>,
    /// In node coordinates, the orbit takes several steps between two couplings.
    pub has_substeps: bool,
    /// Each member carries a control mode.
    pub has_control: bool,
    /// As in [`Mode`](crate::engine::Mode).
    pub leading_vectors: usize,
    /// The host gives all nodes their start.
    pub has_given_start: bool,
    /// Only node coordinates have any.
    pub self_couplings: ForConnections<SelfCoupling>,
    /// In node coordinates, their count, if it is the nodes of each that are to be equal.
    pub clusters: Option<usize>,
    /// In node coordinates, the one network joins all pairs alike, and has no list of edges.
    pub is_all_to_all: bool,
    /// Set if the edges have variables: no fewer than the places in a plane of theirs, padding included.
    pub edge_places: Option<usize>,
    /// These need node coordinates too.
    pub has_own_noise: bool,
    pub has_common_noise: bool,
    pub delayed_ends: Option<DelayedEnds>,
    /// 0 without any delay.
    pub past_slots: usize,
}

impl Scheme {
    pub(in crate::engine) fn choose(system: System, unit: &Unit, members: usize, table_budget: f64, legs: u64) -> Self {
        let (model, cycle, timing) = (&*unit.model, unit.cycle(), &unit.timings[0]);
        let stiff =
            !model.is_map() && unit.sigma.abs() * cycle.radius() * model.coupling.gain * timing.largest_dt() > MILD;
        let plain = Self {
            leading_vectors: unit.mode.leading_vectors,
            has_control: unit.control.is_some(),
            has_given_start: unit.given.is_some(),
            ..Self::unswitched(system, &cycle.networks, members, stiff)
        };
        if unit.mode.nu_imag != 0.0 {
            return Self { hold: Hold::Dense, ..plain };
        }
        let steps: u64 = unit.timings.iter().map(|timing| timing.switch_steps + 1).sum();
        // A table costs about N products an entry, and saves one each time that a member uses it.
        let is_reused = members as f64 * legs as f64 >= (4 * plain.size * cycle.legs.len()) as f64;
        let floats = plain.step_tables(model, steps * cycle.legs.len() as u64);
        let switch = match cycle.legs[0].rotation {
            _ if cycle.networks.len() == 1 => Switch::Never,
            _ if timing.switch_steps == 0 => Switch::Jump,
            _ if is_reused && floats <= table_budget.min(TABLE_BUDGET) => Switch::Tabled,
            Some(_) => Switch::Rotating,
            None => Switch::Blending,
        };
        Self { switch, stiff: stiff && matches!(switch, Switch::Rotating | Switch::Blending), ..plain }
    }

    pub fn of_rule(system: System, rule: &StepRule) -> Self {
        let switch = if rule.schedule.has_switches() { Switch::Blending } else { Switch::Never };
        let nodes = rule.schedule.timetable.nodes();
        let mut plain = Self::in_nodes(system, nodes, rule.widest);
        if let Some(stateful) = &rule.schedule.timetable.stateful {
            plain = plain.with_stateful_edges(BAND * stateful.pattern.parts().2.len() + nodes);
        }
        Self {
            switch,
            has_substeps: rule.coupling_interval.is_some(),
            self_couplings: rule.self_couplings,
            clusters: rule.clusters.as_ref().map(|own| own.partition.count()),
            has_own_noise: rule.noise.is_some_and(|noise| noise.own > 0.0),
            has_common_noise: rule.noise.is_some_and(|noise| noise.common > 0.0),
            delayed_ends: rule.edge_delay.map(|own| own.ends),
            is_all_to_all: rule.schedule.timetable.everywhere != 0.0,
            ..plain
        }
    }

    fn with_stateful_edges(self, places: usize) -> Self {
        /// Of a chunk. A dense network then has enough chunks for the threads, although it has few nodes.
        const PLACES: usize = 4_096;
        // Rounded up, so that the draws of a generator share few programs.
        let places = places.next_multiple_of(1 << places.ilog2().saturating_sub(3));
        let size = (PLACES * self.nodes.unwrap_or_default() / places / BAND).clamp(2, self.size);
        Self { edge_places: Some(places), size, hubs: false, ..self }
    }

    /// `widest` is the most edges into one node, as far as it is known.
    pub fn in_nodes(system: System, nodes: usize, widest: usize) -> Self {
        /// A chunk's planes stay in a processor's second cache.
        const CHUNK: usize = 512;
        let size = nodes.div_ceil(BAND * nodes.div_ceil(CHUNK)).max(2);
        let hubs = widest > 4 * SHORT_ROW;
        Self {
            system,
            size,
            hold: Hold::Sparse,
            switch: Switch::Never,
            stiff: false,
            hubs,
            members_per_table: BLOCK,
            nodes: Some(nodes),
            has_substeps: false,
            has_control: false,
            leading_vectors: 0,
            has_given_start: false,
            self_couplings: Default::default(),
            clusters: None,
            is_all_to_all: false,
            edge_places: None,
            has_own_noise: false,
            has_common_noise: false,
            delayed_ends: None,
            past_slots: 0,
        }
    }

    /// The one that takes the least memory, of all that these networks can get. It needs no spectrum.
    pub fn leanest(model: &Model, system: System, networks: &[Network], path: PathKind, members: usize) -> Self {
        let plain = Self::unswitched(system, networks, members, false);
        let switch = match path {
            _ if networks.len() == 1 => Switch::Never,
            PathKind::Jump => Switch::Jump,
            // The shortest switch is one step, with the change of frame after it.
            _ if plain.step_tables(model, 2 * networks.len() as u64) <= TABLE_BUDGET => Switch::Tabled,
            PathKind::Rotation => Switch::Rotating,
            PathKind::Linear => Switch::Blending,
        };
        Self { switch, ..plain }
    }

    fn unswitched(system: System, networks: &[Network], members: usize, stiff: bool) -> Self {
        let nodes = networks[0].nodes().len();
        let is_sparse = |network: &Network| 16 * (nodes + 2 * network.edges().len()) <= nodes * nodes;
        let hold = match system {
            System::Tangent => Hold::Diagonal,
            System::Network { .. } if nodes >= 48 && !stiff && networks.iter().all(is_sparse) => Hold::Sparse,
            System::Network { .. } => Hold::Dense,
        };
        Self {
            system,
            size: if system == System::Tangent { nodes - 1 } else { nodes },
            hold,
            hubs: hold == Hold::Sparse && networks.iter().any(has_hub),
            members_per_table: members.next_power_of_two().min(BLOCK),
            nodes: None,
            ..Self::in_nodes(system, nodes, 0)
        }
    }

    /// Whether each node has a state of its own, and not just an η beside one orbit.
    pub fn has_unequal_nodes(self) -> bool {
        self.system != System::Tangent || self.clusters.is_some()
    }

    pub fn has_noise(self) -> bool {
        self.has_own_noise || self.has_common_noise
    }

    pub fn has_step_tables(self) -> bool {
        self.switch == Switch::Tabled
    }

    /// Every matrix is a change of frame, and so the same at any σ.
    pub fn has_only_frames(self) -> bool {
        self.hold == Hold::Diagonal && !self.has_step_tables()
    }

    /// In floats.
    fn step_tables(self, model: &Model, steps: u64) -> f64 {
        let pairs = Wiring::new(model, false).pairs.len();
        (self.size * self.size.next_multiple_of(PANEL) * pairs) as f64 * steps as f64
    }
}

fn has_hub(network: &Network) -> bool {
    let mut entries = vec![1; network.nodes().len()];
    network.edges().flat_map(|(a, b, _)| [a, b]).for_each(|node| entries[node] += 1);
    entries.into_iter().any(|count| count > SHORT_ROW)
}
