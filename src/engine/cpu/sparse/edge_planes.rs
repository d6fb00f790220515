//! Where a chunk keeps the variables of the edges into its nodes.

use crate::engine::cpu::rows::{Entries, Row};
use crate::switching::{BAND, Sparse};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use std::ops::Range;

/// Each has a row for each slice of the chunk's bands.
#[derive(Default)]
pub struct EdgePlanes {
    pub planes: Vec<Vec<Row>>,
    pub first_slice: usize,
}

impl EdgePlanes {
    pub fn new(count: usize, pattern: &Sparse, bands: Range<usize>) -> Self {
        let [first_slice, end] = [bands.start, bands.end].map(|band| pattern.parts().0[band] as usize);
        Self { planes: vec![vec![Row::zeroed(); end - first_slice]; count], first_slice }
    }

    /// In a plane, that of an entry in a node's row.
    pub fn place(&self, pattern: &Sparse, node: usize, entry: usize) -> usize {
        (pattern.parts().0[node / BAND] as usize + entry - self.first_slice) * BAND + node % BAND
    }

    pub fn members(&self, plane: usize) -> &[Entries] {
        cast_slice(&self.planes[plane])
    }

    pub fn members_mut(&mut self, plane: usize) -> &mut [Entries] {
        cast_slice_mut(&mut self.planes[plane])
    }
}
