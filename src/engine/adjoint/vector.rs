//! η or the adjoint vector, for each member of a history group.

use super::lanes::{Lanes, ZEROS, add_multiple, add_product, each_lane};
use crate::random::Stream;

/// An entry of a matrix that acts within each node: its row, its column and its value.
pub type Entry = (usize, usize, Lanes);

/// Whether a matrix acts as it is, on η, or transposed, on the adjoint vector.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The row that is written and the one that is read.
    pub fn of(self, row: usize, column: usize) -> (usize, usize) {
        if self == Self::Forward { (row, column) } else { (column, row) }
    }
}

/// Variable after variable, and within one node after node.
#[derive(Clone)]
pub struct NodeVector {
    pub nodes: usize,
    pub values: Vec<Lanes>,
}

impl NodeVector {
    pub fn zeros(nodes: usize, variables: usize) -> Self {
        Self { nodes, values: vec![ZEROS; nodes * variables] }
    }

    /// Only the first `moving` variables get a part.
    pub fn random(nodes: usize, [moving, variables]: [usize; 2], stream: &mut Stream) -> Self {
        let mut vector = Self::zeros(nodes, variables);
        vector.values[..moving * nodes].as_flattened_mut().fill_with(|| (2.0 * stream.uniform() - 1.0) as f32);
        vector
    }

    pub fn variables(&self) -> usize {
        self.values.len() / self.nodes
    }

    #[inline(always)]
    pub fn plane(&self, variable: usize) -> &[Lanes] {
        &self.values[variable * self.nodes..][..self.nodes]
    }

    #[inline(always)]
    pub fn plane_mut(&mut self, variable: usize) -> &mut [Lanes] {
        &mut self.values[variable * self.nodes..][..self.nodes]
    }

    /// Takes off the mean over the nodes, which moves along synchrony. Returns the length that is left.
    #[inline(always)]
    pub fn centre(&mut self) -> Lanes {
        let (mut squares, share) = (ZEROS, 1.0 / self.nodes as f32);
        for plane in self.values.chunks_exact_mut(self.nodes) {
            let mut sum = ZEROS;
            for value in &*plane {
                sum = each_lane(|lane| sum[lane] + value[lane]);
            }
            for value in plane {
                add_multiple(value, -share, &sum);
                add_product(&mut squares, value, value);
            }
        }
        each_lane(|lane| squares[lane].sqrt())
    }

    /// Becomes `scale` times a matrix times `source`, at each node.
    #[inline(always)]
    pub fn set_to_product(&mut self, scale: &Lanes, entries: &[Entry], direction: Direction, source: &Self) {
        for variable in 0..self.variables() {
            let mut is_set = false;
            for (row, column, entry) in entries {
                let (written, read) = direction.of(*row, *column);
                if written != variable {
                    continue;
                }
                let factor = each_lane(|lane| scale[lane] * entry[lane]);
                for (sum, value) in self.plane_mut(variable).iter_mut().zip(source.plane(read)) {
                    if is_set {
                        add_product(sum, &factor, value);
                    } else {
                        *sum = each_lane(|lane| factor[lane] * value[lane]);
                    }
                }
                is_set = true;
            }
            if !is_set {
                self.plane_mut(variable).fill(ZEROS);
            }
        }
    }
}
