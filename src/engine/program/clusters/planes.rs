//! The planes that clusters need beside the stepped ones.

use crate::engine::System;

/// Each is a number among the kept planes.
#[derive(Debug, Clone, Copy)]
pub struct ClusterPlanes {
    /// The host gives it: 0 at nodes whose deviation is held at 0, and elsewhere unequal numbers from 1 to 2.
    pub pattern: usize,
    /// The growth of the node's set, or its cluster's mean distance from the first node, as of the last measurement.
    pub reading: usize,
    /// Those that count the growth of η: the three of its doublings, and the logarithm of its length.
    pub doublings: [usize; 3],
    pub log_length: usize,
}

impl ClusterPlanes {
    pub fn count(system: System) -> usize {
        if system == System::Tangent { 6 } else { 2 }
    }

    pub fn after(stepped: usize) -> Self {
        Self {
            pattern: stepped,
            reading: stepped + 1,
            doublings: [2, 3, 4].map(|at| stepped + at),
            log_length: stepped + 5,
        }
    }
}
