//! Which kernels a program gets on a device. Every choice that is made for a driver is here.
//!
//! Choices depend on the program and the job, never on the rest of the launch, so sharding cannot
//! change a bit of a result.

use super::records::UNIFORM_BYTES;
use crate::engine::launch::BLOCK;
use crate::engine::program::{Hold, Op, Program, Routine};

/// lavapipe 22 ends loops after 65,535 iterations in all, without a word. A stride takes at most 33.
pub const STRIDES_PER_DISPATCH: usize = 1_024;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tuning {
    /// A member fits in registers.
    pub fused: bool,
    /// Tables are bound as a uniform buffer, which lavapipe reads several times faster.
    pub uniform_tables: bool,
    /// Panels of four rows, and members, in a thread's tile of a product.
    pub tile: (usize, usize),
    /// Rows of a map for one thread.
    pub chunk: usize,
    /// Rows of each plane that one thread keeps in registers through a hold.
    pub held_rows: usize,
}

impl Tuning {
    pub fn new(program: &Program, hardware: bool, table_floats: usize) -> Self {
        let scheme = program.scheme;
        let ops = || program.routines.values().flatten();
        let code: usize = ops().map(Op::cost).sum();
        let is_dense = !ops().any(|op| matches!(op, Op::Sparse(_)));
        // The largest states that a Radeon's 256 registers hold, by `benches/registers`. A product needs a copy.
        let room = match (ops().any(|op| matches!(op, Op::Product(_))), hardware) {
            (true, _) => 72,
            (false, true) => 93,
            (false, false) => 144,
        };
        let tile = match (hardware, scheme.wide) {
            // A GPU needs tens of thousands of threads more than it needs large tiles.
            (true, true) => (if scheme.size >= 128 { 2 } else { 1 }, 4),
            (true, false) => (1, 1),
            // On a CPU every load is slow, and large tiles need fewer. Still larger ones take too long to compile.
            (false, true) => (4, 8),
            (false, false) => (4, 4),
        };
        Self {
            fused: is_dense && program.variables * scheme.size <= room && code <= 30_000,
            uniform_tables: !hardware && scheme.wide && 4 * table_floats <= UNIFORM_BYTES,
            tile,
            chunk: if hardware { 4 } else { 128 },
            held_rows: (if hardware { 24 } else { 60 } / program.variables).max(1),
        }
    }

    /// Whether a large network takes all of a stride's steps of this routine in one kernel.
    pub fn holds_in_registers(&self, program: &Program, routine: Routine) -> bool {
        // Every thread repeats the orbit's arithmetic, which has to cost less than the memory traffic it saves.
        const COST_OF_A_NUMBER: usize = 40;
        let is_shared = |op: &&Op| matches!(op, Op::Map(map) if map.rows == 1);
        let repeated: usize = program.ops(routine).iter().filter(is_shared).map(Op::cost).sum();
        let rows_do_not_mix =
            routine == Routine::Free || routine == Routine::Hold && program.scheme.hold == Hold::Diagonal;
        rows_do_not_mix && program.scheme.size > 1 && repeated <= COST_OF_A_NUMBER * self.held_rows * program.variables
    }

    /// Lanes in a run of this length belong to one job.
    pub fn alignment(&self, program: &Program) -> usize {
        if program.scheme.wide {
            BLOCK
        } else if self.fused {
            1
        } else {
            self.tile.1
        }
    }
}
