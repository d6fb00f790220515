//! The CPU back end: one member a SIMD lane.

mod adjoint;
mod compile;
mod compiler;
mod dense;
mod instructions;
mod interpreter;
mod native;
mod processor;
mod rows;
mod sparse;
#[cfg(test)]
mod tests;

pub use adjoint::{KnownWirings, Split};
pub use dense::{DenseCpuEnsemble, footprint, table_budget};
pub use processor::Processor;
pub use sparse::SparseCpuEnsemble;
