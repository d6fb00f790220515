//! The share of each node in η, and the derivative of Λ_max by the weight of each edge. `docs/method.md` has the scheme.
//!
//! `passes` says what is integrated, and a [`Method`] of a back end how.

mod histories;
mod method;
mod passes;
mod task;

pub use histories::{Histories, JointInterval};
pub use method::{Method, Step};
pub use passes::{GroupResult, bytes_of_passes, run_passes};
pub use task::AdjointTask;
