//! The memory that a block works on.

use crate::engine::program::{PANEL, Program};
use crate::engine::unit::BLOCK;
use bytemuck::{Pod, Zeroable};
use std::array::from_fn;

/// The lanes of a block that can share one matrix entry at least.
pub const QUARTER: usize = BLOCK / 4;

/// The lanes that a small unit with a table of steps takes at least. There are as many as a panel has rows.
pub const SUBGROUP: usize = PANEL;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [f32; BLOCK]);

/// One number for each lane of a quarter.
pub use crate::engine::lanes::Lanes as Entries;

/// Where the lanes of a quarter find their matrices.
pub enum Matrices {
    /// In the table of the first.
    Shared,
    /// Each column of a panel is one vector, with that of each subgroup in the subgroup's own lanes.
    BySubgroup(Vec<Entries>),
    /// In `mixed`.
    ByLane,
}

/// The tables of sixteen lanes.
pub struct Quarter<'a> {
    /// That of the first lane, and of all unless `mixed` is filled.
    pub table: &'a [f32],
    /// Every lane's table, entry by entry. Of each leg it holds the first `pitch` entries.
    pub mixed: Vec<Entries>,
    pitch: usize,
    pub matrices: Matrices,
    /// The offsets of the current leg in `table` and in `mixed`.
    pub leg: usize,
    pub mixed_leg: usize,
}

impl<'a> Quarter<'a> {
    /// From the table of each lane. `places` is the length of their route, over all timings.
    pub fn new(program: &Program, tables: &[&'a [f32]], places: usize, shares_matrices: bool) -> Self {
        let (table, pitch) = (tables[0], program.least_leg());
        let of_subgroups = |column: usize| Entries(from_fn(|lane| tables[lane][column * PANEL + lane % SUBGROUP]));
        let matrices = match program.scheme.has_step_tables() {
            _ if shares_matrices => Matrices::Shared,
            true => Matrices::BySubgroup((0..table.len() / PANEL).map(of_subgroups).collect()),
            false => Matrices::ByLane,
        };
        let is_mixed = tables.iter().any(|own| !std::ptr::eq(*own, table));
        let legs = (0..places as u32).filter(|_| is_mixed).map(|place| Program::leg_offset(table, place));
        let mixed = legs.flat_map(|leg| leg..leg + pitch).map(|at| Entries(from_fn(|lane| tables[lane][at]))).collect();
        Self { table, mixed, pitch, matrices, leg: 0, mixed_leg: 0 }
    }

    /// For operations that read no table.
    pub fn without_table() -> Self {
        Self { table: &[], mixed: Vec::new(), pitch: 0, matrices: Matrices::Shared, leg: 0, mixed_leg: 0 }
    }

    pub fn go_to(&mut self, place: u32) {
        (self.leg, self.mixed_leg) = (Program::leg_offset(self.table, place), place as usize * self.pitch);
    }
}
