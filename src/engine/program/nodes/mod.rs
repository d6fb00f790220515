//! The step in node coordinates, as passes over the nodes, and the calls of those that make up a step run.

mod call_words;
mod calls;
mod coupling_term;
mod interaction_step;
mod own_motion;
mod passes;
mod step;
mod step_calls;
mod stepper;

pub use calls::{Laplacian, PassCall, PassCalls, TERM_OF_STATE, TERMS_OF_GROUPS, Term};
pub use passes::{NodeProgram, Pass};
pub use step::write_step;
pub use stepper::Stepper;
