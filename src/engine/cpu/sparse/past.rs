//! The past of a chunk's nodes, with its own copy of that of the singles.

use crate::engine::Portion;
use crate::engine::cpu::rows::Entries;
use crate::engine::program::Program;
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
