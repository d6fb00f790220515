//! What the user asked: settings, their checks, and the grid.

mod axis;
mod builder;
mod changes;
mod checks;
mod cluster_inputs;
mod edge_variables;
mod grid;
mod grid_point;
mod inputs;
mod node_inputs;
pub mod noise_and_delay;
mod null_model;
mod observer;
mod paths;
mod plan;
mod searched_axis;
mod sensitivity;
mod settings;
mod shard;
mod study_file;
mod sync_test;
mod triangles;
mod units;

pub use axis::{Axis, Place};
pub use builder::Study;
pub use changes::check_dense;
pub use checks::{check_draws, check_work};
pub use cluster_inputs::{ClusterInputs, ClusterSearch};
pub use grid::Grid;
pub use grid_point::GridPoint;
pub use node_inputs::NodeInputs;
pub use observer::{Observer, Remarks};
pub use plan::Plan;
pub use settings::{Command, FORMAT, Settings};
pub use shard::Shard;
pub use sync_test::SyncTest;
