//! How the nodes and members of a history group are shared among threads, on each kind of device.
//!
//! A shape depends on the program alone, so sharding cannot change a bit of a result.

use crate::engine::HISTORY_GROUP;
use crate::engine::gpu::tuning::{SIMD_LANES, THREADS, Tuning, WORKGROUP_FLOATS};
use crate::engine::program::{Op, Pass, Program, Routine};

/// The quads of members in a history group.
pub const QUADS: usize = HISTORY_GROUP / 4;

#[derive(Debug, Clone, Copy)]
pub struct NodeShape {
    tuning: Tuning,
    /// Set if one workgroup takes all nodes through many passes: its threads across the members. Otherwise the kernels
    /// are staged, with dispatches for each pass.
    pub resident_across: Option<usize>,
    /// The threads of a workgroup down the nodes.
    pub down: usize,
    nodes: usize,
    has_hubs: bool,
    /// Some rows are long, as those of hubs are, or their edges have variables.
    has_slow_rows: bool,
}

/// What the resident kernel has to hold.
#[derive(Clone, Copy)]
pub struct Holdings {
    pub singles: usize,
    pub planes: usize,
    /// The most planes that one pass reads at other nodes.
    pub gathered: usize,
}

impl NodeShape {
    pub fn new(program: &Program, tuning: Tuning, holdings: Holdings) -> Self {
        let nodes = program.on_nodes.nodes;
        let down = if tuning == Tuning::Software { SIMD_LANES } else { THREADS / QUADS };
        let (has_hubs, has_slow_rows) =
            (program.on_nodes.has_hubs, program.on_nodes.has_hubs || program.edge_variables > 0);
        let staged = Self { tuning, resident_across: None, down, nodes, has_hubs, has_slow_rows };
        // Software would run every pass of the resident kernel for each call, and FXC would take long to compile it.
        if tuning != Tuning::Hardware {
            return staged;
        }
        [4, 2, 1].into_iter().find_map(|across| staged.resident(across, holdings)).unwrap_or(staged)
    }

    fn resident(self, across: usize, Holdings { singles, planes, gathered }: Holdings) -> Option<Self> {
        /// In a thread, beside what a pass computes. A Radeon holds that without spilling, by `benches/registers`.
        const MOST_FLOATS: usize = 80;
        let nodes_of_a_thread = (self.nodes * across).div_ceil(THREADS);
        // There is at least a thread for each member.
        let down = self.nodes.div_ceil(nodes_of_a_thread).max(4);
        let floats = 4 * across * ((gathered * self.nodes).max(down) + singles);
        let fits = nodes_of_a_thread <= if across == 1 { 2 } else { 1 }
            && floats <= WORKGROUP_FLOATS
            && 4 * planes * nodes_of_a_thread <= MOST_FLOATS;
        fits.then_some(Self { resident_across: Some(across), down, ..self })
    }

    /// The quads of members that a thread takes in a pass. They share each load of an edge, which only software gains by.
    pub fn quads(self, program: &Program, pass: &Pass) -> usize {
        /// Twice these operations lavapipe compiles in well under a second.
        const CODE: usize = 200;
        let shares = self.tuning == Tuning::Software && pass.routine == Routine::NodeStep;
        if shares && program.cost_at_a_node(pass) <= CODE { 2 } else { 1 }
    }

    /// The nodes of a workgroup in a staged pass.
    pub fn chunk_nodes(self, program: &Program, pass: &Pass) -> usize {
        if program.ops_of(pass).iter().any(|op| matches!(op, Op::Sum { .. })) {
            return self.summed_chunk_nodes();
        }
        self.plain_chunk_nodes()
    }

    fn plain_chunk_nodes(self) -> usize {
        // A long row keeps a thread busy enough. Software pays for the start of each thread as for several nodes.
        let nodes_of_a_thread = match self.tuning {
            Tuning::Software if self.has_slow_rows => 4,
            Tuning::Software => 32,
            _ if self.has_slow_rows => 1,
            _ => 2,
        };
        nodes_of_a_thread * self.down
    }

    /// One thread adds up the parts of a sum, so there must be few.
    fn summed_chunk_nodes(self) -> usize {
        const MOST_PARTS: usize = 256;
        let chunks = MOST_PARTS / self.parts_of_a_chunk();
        self.plain_chunk_nodes().max(self.nodes.div_ceil(chunks).next_multiple_of(self.down))
    }

    /// Software is slow at barriers, so there each thread leaves its own part of a sum.
    pub fn parts_of_a_chunk(self) -> usize {
        if self.tuning == Tuning::Software { self.down } else { 1 }
    }

    /// Those that a pass leaves of a sum over all nodes.
    pub fn parts(self) -> usize {
        if self.resident_across.is_some() {
            return 1;
        }
        self.nodes.div_ceil(self.summed_chunk_nodes()) * self.parts_of_a_chunk()
    }

    /// The most segments that the rows of a Laplacian's hubs are cut into.
    pub fn segments(self) -> usize {
        if self.has_hubs && self.resident_across.is_none() { self.nodes / 4 + 16 } else { 0 }
    }

    /// Those that the device should have room to draw at once. A card is through a few before the host has sent more,
    /// and software wants them in its cache.
    pub fn drawn_holds(self) -> usize {
        if self.tuning == Tuning::Software { 16 } else { 256 }
    }

    /// The members whose singles one thread takes. An image has no smaller cell than four.
    pub fn members_of_a_single(self) -> usize {
        if self.tuning == Tuning::Software { 4 } else { 1 }
    }

    /// In a workgroup of a kernel whose threads have nothing to do with each other.
    pub fn independent_threads(self) -> usize {
        if self.tuning == Tuning::Software { SIMD_LANES } else { 64 }
    }
}
