//! Grids, draws, statistics, thresholds, the output folder and shards.

#[path = "../run/backend.rs"]
pub(crate) mod backend;
#[path = "../analysis/device.rs"]
pub(crate) mod check;
#[path = "../statistics/crossings.rs"]
mod crossings;
#[path = "../statistics/estimate.rs"]
mod estimate;
#[path = "../analysis/explain.rs"]
mod explain;
#[path = "../switching/facts.rs"]
mod facts;
#[path = "../analysis/inspect.rs"]
mod inspect;
#[path = "../analysis/lyapunov.rs"]
mod lyapunov;
#[path = "../analysis/msf.rs"]
mod msf;
mod observer;
#[path = "../analysis/outcome.rs"]
mod outcome;
mod plan;
#[path = "../run/mod.rs"]
mod run;
mod settings;
mod shard;
#[path = "../analysis/simulate.rs"]
mod simulate;
#[path = "../statistics/intervals.rs"]
mod statistics;
#[path = "../store/mod.rs"]
mod store;
#[cfg(test)]
#[path = "../statistics/tests.rs"]
mod tests;
#[path = "../analysis/threshold.rs"]
mod threshold;

pub use check::{Check, DeviceCheck, check_device};
pub use explain::{Effect, Explanation, FrozenNetwork};
pub use inspect::{Inspection, NetworkInfo, PathSample, SwitchPath};
pub use lyapunov::{CLOSELY_WATCHED, DrawExponent, Exponent, OverDraws};
pub use msf::MsfPoint;
pub use observer::Observer;
pub use outcome::{AnyOutcome, Crossing, GridPoint, Outcome, Quantiles, Verdict};
pub use settings::{Command, Study};
pub use shard::Shard;
pub use simulate::{Band, MemberSync, Synchrony, Trajectory};
pub use threshold::{CriticalCoupling, CurvePoint, DrawThreshold, Threshold};

pub(crate) use plan::Plan;
pub(crate) use run::Runner;
pub(crate) use store::{Folder, gather_shards};
pub(crate) use {lyapunov::lyapunov, msf::msf, msf::sketch, simulate::simulate, threshold::threshold};
