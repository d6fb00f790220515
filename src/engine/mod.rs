//! Three back ends behind one interface, [`Ensemble`].
//!
//! `program` writes the fast scheme once, as a few operations on rows of numbers; `cpu` and `gpu`
//! only execute it. `reference` shares none of that, so that it can check them.

mod adjoint;
mod backend;
mod brownian;
mod cluster_start;
mod cpu;
mod edge_start;
mod ensemble;
mod executor;
mod given_start;
mod gpu;
mod history_group;
mod job;
mod later;
mod mode_start;
mod pace;
mod past_grid;
mod program;
mod random;
mod reference;
mod speed;
mod step_rule;
mod subnormals;
#[cfg(test)]
mod tests;
mod unit;
mod vector_level;

pub use adjoint::{AdjointResult, AdjointTask, Averages, run_passes};
pub use backend::{Backend, BackendInfo};
pub use brownian::NoiseRule;
pub use ensemble::{ClusterObservable, ClusterValues, Ensemble, Event, Motion, NEVER, Observable, Portion, StageEnd};
pub use executor::{Engine, check_room_ahead};
pub use given_start::{GivenStart, States};
pub use gpu::{Device, devices, find_card, find_device, may_have_a_card};
pub use history_group::HISTORY_GROUP;
pub use job::Job;
pub use later::Later;
pub use mode_start::ModeStart;
pub use pace::{Pace, Work};
pub use past_grid::{DelayedEnds, EdgeDelay, PastGrid, STEPS_OF_A_DELAY};
pub use program::{CHI_FLOOR, ERROR_SCALE, MILD_CONTROL, REST, Scheme, least_size};
pub use speed::{Benchmark, BenchmarkKind, Speed};
pub use step_rule::{SELDOM, STABLE, SelfCoupling, StepRule};
pub use unit::{Coordinates, Mode, System, Unit};
