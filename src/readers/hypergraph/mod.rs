//! Hypergraphs, whose edges may join any number of nodes.

pub mod hif;
mod hyperedges;
pub mod list;
mod write;

pub use hyperedges::Hyperedges;
