//! Grids, draws, statistics, thresholds, the output folder and shards.

pub(crate) mod backend;
pub(crate) mod check;
mod crossings;
mod estimate;
mod explain;
mod facts;
mod inspect;
mod lyapunov;
mod msf;
mod observer;
mod outcome;
mod plan;
mod run;
mod settings;
mod shard;
mod simulate;
mod statistics;
mod store;
#[cfg(test)]
mod tests;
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
