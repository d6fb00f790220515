//! The form in which edges are listed.

/// Its source, its target and its weight.
pub type Edge = (usize, usize, f64);
