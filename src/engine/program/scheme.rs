//! Which form the coupling takes for a job. The choice never depends on what else is in a launch.

use crate::engine::launch::BLOCK;
use crate::engine::{Job, System};
use crate::model::Model;
use crate::network::Network;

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
    /// The linear path, split between the eigenframes of its two ends.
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
    /// The job's members, rounded up to a power of two and cut at a block. They share one table.
    pub crowd: usize,
}

impl Scheme {
    pub(in crate::engine) fn choose(
        model: &Model,
        system: System,
        job: &Job,
        members: usize,
        tables_pay: bool,
        legs: u64,
    ) -> Self {
        let (cycle, timing) = (&job.cycle, &job.timings[0]);
        let nodes = cycle.nodes();
        let size = if system == System::Tangent { nodes - 1 } else { nodes };
        let stiff = job.sigma.abs() * cycle.radius() * model.gain * timing.largest_dt() > MILD;

        let is_sparse = nodes >= 48
            && cycle.networks.iter().all(|network| 16 * (nodes + 2 * network.edges().len()) <= nodes * nodes);
        let hold = match system {
            System::Tangent => Hold::Diagonal,
            System::Network { .. } if is_sparse && !stiff => Hold::Sparse,
            System::Network { .. } => Hold::Dense,
        };
        let pairs = super::coupling::Wiring::new(model, false).pairs.len();
        let matrices: u64 = job.timings.iter().map(|timing| (timing.switch_steps + 1) * pairs as u64).sum();
        let floats = (size * size.next_multiple_of(super::PANEL) * cycle.legs.len()) as f64 * matrices as f64;
        // A table costs about N products an entry, and saves one each time that a member uses it.
        let is_reused = members as f64 * legs as f64 >= (4 * size * cycle.legs.len()) as f64;
        let switch = match cycle.legs[0].rotation {
            _ if cycle.networks.len() == 1 => Switch::Never,
            _ if timing.switch_steps == 0 => Switch::Jump,
            _ if tables_pay && is_reused && floats <= TABLE_BUDGET => Switch::Tabled,
            Some(_) => Switch::Rotating,
            None => Switch::Blending,
        };
        let stiff = stiff && matches!(switch, Switch::Rotating | Switch::Blending);
        let hubs = hold == Hold::Sparse && cycle.networks.iter().any(has_hub);
        Self { system, size, hold, switch, stiff, hubs, crowd: members.next_power_of_two().min(BLOCK) }
    }
}

fn has_hub(network: &Network) -> bool {
    let mut entries = vec![1; network.nodes().len()];
    network.edges().flat_map(|(a, b, _)| [a, b]).for_each(|node| entries[node] += 1);
    entries.into_iter().any(|count| count > SHORT_ROW)
}
