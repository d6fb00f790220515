//! Edges that have variables.
//!
//! An edge keeps each as its offset from the value in its target's state (`model/edge_rule.rs`), which in turn is an
//! offset from the orbit's. So near synchrony all are small, and keep their digits however slowly they move. Each
//! renormalisation moves the nodes' offsets into those of their edges, and takes the edges' mean off.

pub mod accumulators;
pub mod step;
mod visit;

/// The planes of the edges that outlive a step run, one for each variable, are followed by those of the midpoint.
pub const PLANES_OF_A_VARIABLE: usize = 2;
