//! The accumulators of a network whose nodes are compared within clusters.
//!
//! Each node carries its cluster's orbit, as an offset from that of the first node, and its own deviation from that.
//! Rounding would part the copies of an orbit, so each renormalisation makes them equal to that of the first again.

pub mod groups;
pub mod network;
pub mod planes;
pub mod tangent;
