//! The increments of a chunk's Brownian paths.

use super::chunk::Chunk;
use crate::engine::HISTORY_GROUP;
use crate::engine::brownian::{Ticks, direction, index_of, radius};
use crate::engine::cpu::rows::Entries;
use crate::engine::program::Increments;
use crate::engine::random::threefry_of_many;
use crate::switching::BAND;

/// The counters of a band of nodes.
const COUNTERS: usize = BAND / 2 * HISTORY_GROUP;
/// So many nodes go through each part of the work together. In one long loop, the processor would mostly wait.
const AT_ONCE: usize = 8 * BAND;

/// Adds the increments of up to [`AT_ONCE`] nodes, in whole bands. `index` gives the counter of a node among them.
#[inline(always)]
fn add_increments(nodes: &mut [Entries], ticks: Ticks, first_member: usize, index: impl Fn(usize) -> u32) {
    let mut words = [[[0; COUNTERS]; AT_ONCE / BAND]; 2];
    let mut radii = [0.0; AT_ONCE / 2 * HISTORY_GROUP];
    let members = std::array::from_fn(|at| (first_member + at % HISTORY_GROUP) as u32);
    let [firsts, seconds] = words.each_mut().map(|own| &mut own[..nodes.len() / BAND]);
    for (key, share) in ticks.each() {
        for (band, (first, second)) in firsts.iter_mut().zip(&mut *seconds).enumerate() {
            let mut indices = [index(BAND * band); COUNTERS];
            indices[HISTORY_GROUP..].fill(index(BAND * band + 2));
            [*first, *second] = threefry_of_many(key, [members, indices]);
        }
        for (own, &word) in radii.iter_mut().zip(firsts.as_flattened()) {
            *own = share as f32 * radius(word);
        }
        let of_two_nodes =
            radii.as_chunks::<HISTORY_GROUP>().0.iter().zip(seconds.as_flattened().as_chunks::<HISTORY_GROUP>().0);
        for ([even, odd], (radii, words)) in nodes.as_chunks_mut().0.iter_mut().zip(of_two_nodes) {
            for lane in 0..HISTORY_GROUP {
                let [cosine, sine] = direction(words[lane]);
                even.0[lane] += radii[lane] * cosine;
                odd.0[lane] += radii[lane] * sine;
            }
        }
    }
}

impl Chunk {
    #[inline(always)]
    pub(super) fn draw(&mut self, Increments { to, variable, rows }: Increments, ticks: Ticks, first_member: usize) {
        let (first_node, count) = (self.nodes.start, if rows == 1 { 1 } else { self.nodes.len() });
        let plane = &mut self.plane_mut(to)[..count.next_multiple_of(BAND)];
        for (first, nodes) in (first_node..).step_by(AT_ONCE).zip(plane.chunks_mut(AT_ONCE)) {
            nodes.fill(Entries([0.0; HISTORY_GROUP]));
            add_increments(nodes, ticks, first_member, |node| index_of((rows > 1).then_some(first + node), variable));
        }
        // The rest of the last band holds no node.
        let rest = if rows == 1 { plane[0] } else { Entries([0.0; HISTORY_GROUP]) };
        plane[count..].fill(rest);
    }
}
