//! One question a file. Each begins with its algorithm, and ends with the types of its answer.

mod basins;
mod batches;
mod best;
mod cluster_exponents;
mod control;
mod device;
mod edge_exponent;
mod explain;
mod export;
mod find_clusters;
mod inspect;
mod long_cycles;
mod lyapunov;
mod measure;
mod msf;
mod null_model;
mod observables;
mod outcome;
mod pairs;
mod pooled;
mod psi_table;
mod search;
mod sensitivity;
mod shares;
mod simulate;
mod simulation_steps;
mod sketch;
mod snapshot;
mod spectrum;
mod synchrony;
mod threshold;
mod undecided;
mod warnings;

pub use best::Best;
pub use cluster_exponents::ClusterExponent;
pub use device::{Check, DeviceCheck, check_device};
#[cfg(test)]
pub use device::{comparisons, fingerprint, largest_gap};
pub use explain::{Effect, Explanation, FrozenNetwork};
pub use find_clusters::{Cluster, Clustering};
pub use inspect::{Inspection, NetworkInfo, PathSample, SwitchPath};
pub use lyapunov::{Exponent, OverDraws, lyapunov};
pub use msf::{MsfPoint, msf};
pub use null_model::{CopyExponent, NullModel};
pub use observables::{ObservedQuantity, SeriesPoint};
pub use outcome::{Modes, Outcome, Zero};
pub use pooled::{ControlMode, DrawExponent, Estimator};
pub use search::{ClusterPoint, CurvePoint};
pub use sensitivity::{EdgeDerivative, NodeShare};
pub use simulate::simulate;
pub use sketch::{Sketch, sketch};
pub use snapshot::Snapshot;
pub use spectrum::{LyapunovSpectrum, spectrum};
pub use synchrony::{Band, ClusterSync, MemberSync, Synchrony, Trajectory};
pub use threshold::{ClusterThreshold, CriticalCoupling, DrawThreshold, Threshold, threshold};

/// The outcome of a study whose command is known only at run time.
#[derive(Debug, Clone, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AnyOutcome {
    /// Of [`lyapunov`](crate::Study::lyapunov).
    Lyapunov(Outcome<Exponent>),
    /// Of [`simulate`](crate::Study::simulate).
    Simulate(Outcome<Synchrony>),
    /// Of [`threshold`](crate::Study::threshold).
    Threshold(Outcome<Threshold>),
    /// Of [`msf`](crate::Study::msf).
    Msf(Outcome<MsfPoint>),
    /// Of [`spectrum`](crate::Study::spectrum).
    Spectrum(Outcome<LyapunovSpectrum>),
}
