//! The increments of a chunk's Brownian paths.

use super::chunk::Chunk;
use crate::engine::HISTORY_GROUP;
use crate::engine::brownian::{Ticks, index_of, normal_pair};
use crate::engine::cpu::rows::Entries;
use crate::engine::program::Increments;

#[inline(always)]
fn of_members(ticks: Ticks, first_member: usize, index: u32) -> [Entries; 2] {
    let (mut firsts, mut seconds) = ([0.0; HISTORY_GROUP], [0.0; HISTORY_GROUP]);
    for (key, share) in ticks.each() {
        for lane in 0..HISTORY_GROUP {
            let [first, second] = normal_pair(key, first_member as u32 + lane as u32, index);
            firsts[lane] += share as f32 * first;
            seconds[lane] += share as f32 * second;
        }
    }
    [Entries(firsts), Entries(seconds)]
}

impl Chunk {
    #[inline(always)]
    pub(super) fn draw(&mut self, Increments { to, pair, rows }: Increments, ticks: Ticks, first_member: usize) {
        if rows == 1 {
            let [first, second] = of_members(ticks, first_member, index_of(None, pair));
            self.set_single(to[0], first);
            return self.set_single(to[1], second);
        }
        for (place, node) in self.nodes.clone().enumerate() {
            let [first, second] = of_members(ticks, first_member, index_of(Some(node), pair));
            self.plane_mut(to[0])[place] = first;
            self.plane_mut(to[1])[place] = second;
        }
    }
}
