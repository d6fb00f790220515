//! Node coordinates on a processor.

mod chunk;
mod edge_planes;
mod edge_sum;
mod edge_visit;
mod ensemble;
mod gather;
mod noise;
mod pass;
mod past;
mod state;

pub use ensemble::SparseCpuEnsemble;
pub(super) use gather::Gather;
