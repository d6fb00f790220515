//! Which kernel a dense program gets on a device. Every choice that is made for a driver is here, or for node
//! coordinates in `sparse/shape.rs`.
//!
//! A shape depends on the program alone, never on the rest of the job, so sharding cannot change
//! a bit of a result.

use super::device::list::Device;
use crate::engine::program::{Op, Operand, PANEL, Program, Routine, SHORT_ROW};
use crate::engine::unit::BLOCK;

/// lavapipe 22 ends loops after 65,535 rounds in all, without a word. A dispatch stays below this.
pub const ROUNDS: usize = 60_000;
/// wgpu's default limits for a workgroup: its threads, and the floats in its memory.
pub const THREADS: usize = 256;
pub const WORKGROUP_FLOATS: usize = 4_096;
/// The threads that lavapipe runs at once.
pub const SIMD_LANES: usize = 8;
const RUN_STEPS: [Routine; 5] = [Routine::Hold, Routine::Enter, Routine::Switch, Routine::Leave, Routine::Renormalise];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum KernelFamily {
    /// A member stays in the registers of one thread.
    Thread,
    /// It stays in those of a workgroup.
    Workgroup,
    /// It goes through memory at each product.
    Tiled,
}

/// How the rows and members of a job are shared among threads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    pub family: KernelFamily,
    /// A thread's tile: its rows of each plane, and its members, which share one table.
    pub rows: usize,
    pub members: usize,
    /// The tiles of a workgroup, across the members and down the rows.
    pub across: usize,
    pub down: usize,
    /// Columns of a product in one round of its loop.
    pub unroll: usize,
    /// One thread advances each orbit and posts it. Otherwise every tile repeats that arithmetic.
    pub has_orbit_threads: bool,
    /// All members of a workgroup share one table.
    pub one_table: bool,
    /// The matrix of a hold is loaded once for all its steps.
    pub keeps_hold_matrix: bool,
    pub tuning: Tuning,
}

/// The kind of device that kernels are shaped for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tuning {
    Hardware,
    /// A processor that stands in for a GPU. Every load is slow there, and a branch saves nothing.
    Software,
    /// Any adapter behind DX12's old compiler, whose time grows steeply with the length of a kernel.
    Fxc,
}

impl Tuning {
    pub fn of(device: &Device) -> Self {
        match (device.standing.has_fxc, device.hardware) {
            (true, _) => Self::Fxc,
            (false, true) => Self::Hardware,
            (false, false) => Self::Software,
        }
    }

    /// lavapipe fetches a texel whole, and reads a buffer number by number, at a third of the speed.
    pub fn has_tables_in_an_image(self) -> bool {
        self == Self::Software
    }

    /// In one job: enough to fill the device.
    pub fn most_lanes(self) -> usize {
        if self == Self::Software { 16_384 } else { 262_144 }
    }

    /// The wall time that a submission aims at. Software has no watchdog, and pays more for each.
    pub fn submission_seconds(self) -> f64 {
        if self == Self::Software { 0.1 } else { 0.03 }
    }
}

impl Shape {
    const PLAIN: Self = Self {
        family: KernelFamily::Thread,
        rows: 1,
        members: 1,
        across: BLOCK,
        down: 1,
        unroll: 4,
        has_orbit_threads: false,
        one_table: false,
        keeps_hold_matrix: false,
        tuning: Tuning::Hardware,
    };

    pub fn new(program: &Program, tuning: Tuning) -> Self {
        let shape = match tuning {
            Tuning::Hardware => Self::for_a_card(program),
            Tuning::Software => Self::for_software(program),
            Tuning::Fxc => Self::for_fxc(program),
        };
        Self { tuning, ..shape }
    }

    /// The numbers of registers are the most that a Radeon holds without spilling, by `benches/registers`.
    fn for_a_card(program: &Program) -> Self {
        let (size, members_per_table) = (program.scheme.size, program.scheme.members_per_table);
        // A product needs a copy of its plane.
        if fits_one_thread(program, if has_products(program) { 72 } else { 93 }) {
            return Self { rows: size, one_table: members_per_table == BLOCK, ..Self::PLAIN };
        }
        let cells = 128 / (program.variables + 1);
        let members = [4, 2, 1]
            .into_iter()
            .find(|&members| members <= members_per_table && PANEL * members <= cells)
            .unwrap_or(1);
        // A taller tile loads less for each multiply–add, and a shorter one gives a small network more threads.
        let rows = if size > 64 && 2 * PANEL * members <= cells { 2 * PANEL } else { PANEL };
        Self::in_tiles(program, rows, members)
    }

    /// The smallest tiles, and no unrolled product but the smallest.
    fn for_fxc(program: &Program) -> Self {
        if fits_one_thread(program, PANEL * program.variables) {
            return Self { rows: program.scheme.size, ..Self::PLAIN };
        }
        Self::in_tiles(program, PANEL, 1)
    }

    /// In a card's workgroup if that holds them, and otherwise across the card.
    fn in_tiles(program: &Program, rows: usize, members: usize) -> Self {
        let (size, members_per_table) = (program.scheme.size, program.scheme.members_per_table);
        let down = size.div_ceil(rows);
        let in_a_workgroup = |across: usize| Self {
            family: KernelFamily::Workgroup,
            rows,
            members,
            across,
            down,
            has_orbit_threads: down >= members,
            ..Self::PLAIN
        };
        // Threads run in waves of 32 or 64, so the last wave should be nearly full.
        let eighths_at_work = |shape: &Self| (8 * shape.threads() / shape.threads().next_multiple_of(64)).min(7);
        (1..=BLOCK / members)
            .map(in_a_workgroup)
            .filter(|shape| shape.fits_a_workgroup(program) && size <= 320)
            .max_by_key(eighths_at_work)
            .unwrap_or(Self::tiled(rows, members, (members_per_table / members).clamp(1, 16), 128))
    }

    /// Large tiles save loads, and the time that they take to compile bounds them.
    fn for_software(program: &Program) -> Self {
        /// Operations in a kernel that lavapipe compiles in a few seconds.
        const CODE: usize = 7_500;
        /// Reading a cell of the exchange buffer takes as long as the loads and multiply–adds of this many rows.
        const ROWS_FOR_A_CELL: usize = 12;
        let (size, most_members) = (program.scheme.size, program.scheme.members_per_table.min(4));
        let code: usize = step_run_ops(program).map(Op::cost).sum();
        if fits_one_thread(program, 144) && code <= CODE || size == 1 {
            let members = [4, 2].into_iter().find(|&members| members <= most_members && members * code <= CODE);
            let members = members.unwrap_or(1);
            return Self { rows: size, members, across: SIMD_LANES, keeps_hold_matrix: true, ..Self::PLAIN };
        }
        let code_of_a_row = |op: &Op| match op {
            Op::Pointwise(pointwise) if program.plane_of(pointwise.outputs[0]).is_some() => {
                op.cost() / pointwise.rows / pointwise.pitch
            }
            Op::Pointwise(_) => 0,
            _ => Self::PLAIN.unroll,
        };
        // A large ensemble repays twice the wait.
        let budget = if program.scheme.members_per_table == BLOCK { 2 * CODE } else { CODE };
        let cells = budget / step_run_ops(program).map(code_of_a_row).sum::<usize>();
        let members =
            [4, 2].into_iter().find(|&members| members <= most_members && PANEL * members <= cells).unwrap_or(1);
        let tallest = (cells / members / PANEL * PANEL).clamp(PANEL, 36);
        let in_a_workgroup = |rows: usize, across: usize| Self {
            family: KernelFamily::Workgroup,
            rows,
            members,
            across,
            down: size.div_ceil(rows),
            // Columns that are left over would be written out once more.
            unroll: [4, 3, 5].into_iter().find(|unroll| size % unroll == 0).unwrap_or(4),
            ..Self::PLAIN
        };
        let time_of_a_member =
            |shape: &Self| 840 * shape.threads().div_ceil(SIMD_LANES) * (shape.rows + ROWS_FOR_A_CELL) / shape.across;
        (PANEL..=tallest)
            .step_by(PANEL)
            .flat_map(|rows| (1..=SIMD_LANES).map(move |across| in_a_workgroup(rows, across)))
            .filter(|shape| shape.fits_a_workgroup(program))
            .min_by_key(time_of_a_member)
            .unwrap_or(Self::tiled(tallest.min(16), members, 1, SIMD_LANES))
    }

    fn tiled(rows: usize, members: usize, across: usize, threads: usize) -> Self {
        Self { family: KernelFamily::Tiled, rows, members, across, down: threads / across, ..Self::PLAIN }
    }

    fn fits_a_workgroup(self, program: &Program) -> bool {
        let orbit_buffer = if self.has_orbit_threads { orbit_buffer_rows(program) } else { 1 };
        let [hold, enter, switch, leave, renormalise] = RUN_STEPS.map(|routine| self.rounds(program.ops(routine)));
        let longest_step_run = 32 * hold.max(switch) + enter + leave + renormalise;
        self.threads() <= THREADS
            && (self.down * self.rows + orbit_buffer) * self.block() <= WORKGROUP_FLOATS
            && longest_step_run <= ROUNDS
            && !program.scheme.hubs
    }

    /// At least the rounds that these operations take, with one for a loop around them.
    pub fn rounds(self, ops: &[Op]) -> usize {
        let rounds = |op: &Op| match op {
            _ if self.family == KernelFamily::Thread => 0,
            Op::Product(product) => product.columns.div_ceil(self.unroll),
            Op::Sparse(_) => self.rows * SHORT_ROW,
            Op::Sum { count, .. } => count.div_ceil(self.rows),
            Op::Pointwise(_)
            | Op::NeighbourSum(_)
            | Op::EdgeSum(_)
            | Op::EdgeVisit(_)
            | Op::Increments(_)
            | Op::Past(_)
            | Op::Random { .. } => 0,
        };
        1 + ops.iter().map(rounds).sum::<usize>()
    }

    fn threads(self) -> usize {
        self.across * self.down
    }

    /// The lanes of a cell, which is what a thread loads at once.
    pub fn width(self) -> usize {
        self.members.min(4)
    }

    /// In a row of a tile.
    pub fn cells(self) -> usize {
        self.members / self.width()
    }

    /// The lanes of a workgroup.
    pub fn block(self) -> usize {
        self.across * self.members
    }

    /// Lanes in a run of this length share one table.
    pub fn alignment(self) -> usize {
        if self.one_table { self.block() } else { self.members }
    }

    /// The workgroups that share the rows of a member.
    pub fn height(self, program: &Program) -> usize {
        program.scheme.size.div_ceil(self.rows * self.down)
    }
}

fn all_ops(program: &Program) -> impl Iterator<Item = &Op> {
    program.routines.values().flatten()
}

fn step_run_ops(program: &Program) -> impl Iterator<Item = &Op> {
    RUN_STEPS.into_iter().flat_map(|routine| program.ops(routine))
}

fn has_products(program: &Program) -> bool {
    all_ops(program).any(|op| matches!(op, Op::Product(_)))
}

fn fits_one_thread(program: &Program, numbers: usize) -> bool {
    let is_dense = !all_ops(program).any(|op| matches!(op, Op::Sparse(_)));
    let is_short = all_ops(program).map(Op::cost).sum::<usize>() <= 30_000;
    program.scheme.size == 1 || is_dense && is_short && program.variables * program.scheme.size <= numbers
}

/// The most singles that orbit threads post at once: those that an operation on planes reads, or all that are kept.
pub fn orbit_buffer_rows(program: &Program) -> usize {
    let posted = |op: &Op| match op {
        Op::Pointwise(pointwise) if program.plane_of(pointwise.outputs[0]).is_some() => {
            pointwise.operands().filter(|operand| matches!(operand, Operand::Row(_))).count()
        }
        _ => 0,
    };
    all_ops(program).map(posted).fold(program.kept_rows - program.variables * program.scheme.size, usize::max)
}
