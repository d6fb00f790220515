//! The past of a chunk's nodes, with its own copy of that of the singles.

use super::chunk::Chunk;
use crate::engine::Portion;
use crate::engine::cpu::rows::Entries;
use crate::engine::program::{PastCopy, Program};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

/// Column after column, and within one slot after slot.
#[derive(Default)]
pub struct Past {
    pub singles: Vec<Entries>,
    pub planes: Vec<Entries>,
}

impl Past {
    pub fn new(program: &Program, nodes: usize) -> Self {
        let columns = |count: usize| vec![Entries::zeroed(); count * program.scheme.past_slots];
        Self { singles: columns(program.past.singles), planes: columns(program.past.planes * nodes) }
    }

    pub fn parts(&self) -> [&[u8]; 2] {
        [cast_slice(&self.singles), cast_slice(&self.planes)]
    }

    /// Takes its own from the start of `saved`.
    pub fn restore(&mut self, program: &Program, saved: &mut &[u8], portion: Portion) {
        let (of_the_orbit, others) = self.singles.split_at_mut(program.past.of_the_orbit * program.scheme.past_slots);
        for (part, is_of_the_orbit) in [(of_the_orbit, true), (others, false), (&mut self.planes, false)] {
            let bytes = saved.split_off(..size_of_val(part)).unwrap_or_default();
            if portion.has(is_of_the_orbit) {
                cast_slice_mut(part).copy_from_slice(bytes);
            }
        }
    }
}

impl Chunk {
    #[inline(always)]
    pub(super) fn copy_past(&mut self, copy: PastCopy, slots: usize, words: &[u32]) {
        let (place, nodes) = (copy.column * slots + copy.slot.among(slots, words), self.nodes.len());
        match (copy.rows, copy.is_kept) {
            (1, true) => self.past.singles[place] = self.single(copy.row),
            (1, false) => self.set_single(copy.row, self.past.singles[place]),
            (_, is_kept) => {
                let present = &mut cast_slice_mut::<_, Entries>(&mut self.rows[copy.row..])[..nodes];
                let past = &mut self.past.planes[place * nodes..][..nodes];
                if is_kept { past.copy_from_slice(present) } else { present.copy_from_slice(past) }
            }
        }
    }
}
