//! The memory that a block works on.

use crate::engine::launch::BLOCK;
use bytemuck::{Pod, Zeroable};

/// The lanes of a block that can share one matrix entry at least.
pub const QUARTER: usize = BLOCK / 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [f32; BLOCK]);

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Entries(pub [f32; QUARTER]);

/// The tables of sixteen lanes.
pub struct Quarter<'a> {
    /// That of the first lane, and of all unless `mixed` is filled.
    pub table: &'a [f32],
    /// Every lane's table, entry by entry.
    pub mixed: Vec<Entries>,
    /// The matrices of `table` serve all lanes, even if they differ in other entries.
    pub shares_matrices: bool,
    /// The offset of the current leg.
    pub leg: usize,
}
