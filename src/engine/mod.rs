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
mod lanes;
mod later;
mod mode_start;
mod node_vector;
mod pace;
mod past_grid;
mod program;
mod random;
mod reference;
mod sample_sums;
mod sample_times;
mod speed;
mod step_rule;
mod subnormals;
#[cfg(test)]
mod tests;
mod unit;
mod vector_level;

pub use adjoint::{AdjointTask, GroupResult, bytes_of_passes, run_passes};
pub use backend::{Backend, BackendInfo};
pub use brownian::NoiseRule;
pub use cpu::{KnownWirings, Split};
pub use ensemble::{
    ClusterObservable, ClusterValues, Ensemble, EtaOfUnit, Event, Motion, NEVER, Observable, Portion, StageEnd,
};
pub use executor::{Engine, check_room_ahead};
pub use given_start::{GivenStart, States};
pub use gpu::{Device, devices, find_card, find_device, may_have_a_card};
pub use job::Job;
pub use lanes::{HISTORY_GROUP, Lanes, WideLanes};
pub use later::Later;
pub use mode_start::ModeStart;
pub use node_vector::NodeVector;
pub use pace::{Pace, Work};
pub use past_grid::{DelayedEnds, EdgeDelay, PastGrid, STEPS_OF_A_DELAY};
pub use program::{CHI_FLOOR, ERROR_SCALE, MILD_CONTROL, REST, Scheme, least_size};
pub use reference::Unsplit;
pub use sample_sums::SampleSums;
pub use sample_times::SampleTimes;
pub use speed::{Benchmark, BenchmarkKind, Speed};
pub use step_rule::{SELDOM, STABLE, SelfCoupling, StepRule};
pub use unit::{Coordinates, Mode, System, Unit};
