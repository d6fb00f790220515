//! The share of each node in η, and the derivative of Λ_max by the weight of each edge. `docs/method.md` has the scheme.
//!
//! It runs on the CPU for every back end, with the orbit in f64 and the nodes in f32.

mod coupling;
mod lanes;
mod laplacians;
mod moving;
mod orbit;
mod pass;
mod sample_times;
mod stretches;
mod sums;
mod task;
mod vector;

pub use pass::run_passes;
pub use task::{AdjointResult, AdjointTask, Averages};
