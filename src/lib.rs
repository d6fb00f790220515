//! Will oscillators synchronize on a network that switches between topologies?
//!
//! This crate estimates the largest transverse Lyapunov exponent Λ_max of such a network, by the
//! method of del Genio, Romance, Criado and Boccaletti, Phys. Rev. E 92, 062819 (2015), over
//! thousands of initial conditions, on a GPU or on the CPU. Everything starts from a [`Study`]:
//!
//! ```
//! use switchsync::{Network, PathKind, Study, Verdict};
//!
//! // Neither network is connected, so neither could synchronize alone.
//! let odd = Network::from_edges([(0, 1, 1.0), (2, 3, 1.0), (4, 5, 1.0)])?;
//! let even = Network::from_edges([(1, 2, 1.0), (3, 4, 1.0), (5, 0, 1.0)])?;
//! let outcome = Study::new([odd, even]).path(PathKind::Jump).hold(0.2).members(64).time(200.0).lyapunov()?;
//! assert_eq!(outcome.results[0].verdict, Verdict::Stable);
//! println!("{outcome}");
//! # Ok::<(), switchsync::Error>(())
//! ```
//!
//! | Question | Call |
//! |---|---|
//! | Is synchrony stable? | [`Study::lyapunov`] |
//! | Where does that end, and where is it best? | [`Study::threshold`], [`Study::along`] |
//! | Is it the timing? | [`Study::null_model`] |
//! | Which nodes, and which edge? | [`Study::per_node`], [`Study::sensitivity`] |
//! | Does the full network agree? | [`Study::simulate`] |
//! | What does the oscillator allow? | [`Study::msf`] |
//! | How chaotic is it? | [`Study::spectrum`] |
//! | Which nodes can be equal, if not all? | [`Study::find_clusters`], [`Study::clusters`] |
//! | What was read, and what lies between two networks? | [`Study::inspect`], [`Study::switch_path`] |

#![warn(missing_docs)]

mod analysis;
mod api;
mod cache;
mod choice;
#[doc(hidden)]
pub mod cli;
mod clusters;
mod engine;
mod error;
mod files;
mod inputs;
mod limits;
mod linalg;
mod memory;
mod model;
mod network;
mod pattern;
mod random;
mod readers;
mod report;
mod run;
mod scan;
mod statistics;
mod store;
mod study;
mod switching;
#[cfg(test)]
mod testing;
mod text;
mod values;

pub use analysis::{
    AnyOutcome, Band, Best, Check, Cluster, ClusterExponent, ClusterPoint, ClusterSync, ClusterThreshold, Clustering,
    ControlMode, CopyExponent, CriticalCoupling, CurvePoint, DeviceCheck, DrawExponent, DrawThreshold, EdgeDerivative,
    Effect, Estimator, Explanation, Exponent, FrozenNetwork, Inspection, LyapunovSpectrum, MemberSync, Modes, MsfPoint,
    NetworkInfo, NodeShare, NullModel, ObservedQuantity, Outcome, OverDraws, PathSample, SeriesPoint, Snapshot,
    SwitchPath, Synchrony, Threshold, Trajectory, Zero, check_device,
};
pub use engine::{Backend, BackendInfo, Device, devices, find_card, find_device};
pub use error::{Error, Result};
pub use inputs::Source;
pub use model::{Calculus, Kind as ModelKind, ModelInfo, models};
pub use network::{Network, Normalize, NullKind};
pub use readers::{Activity, Duplicates, EmptyWindows, Format, LargeEdges, Symmetrize, Window, WindowLengths};
pub use statistics::finite_time::FiniteTime;
pub use statistics::{Crossing, Group, Quantiles, Verdict};
pub use study::{Command, GridPoint, Observer, Shard, Study};
pub use switching::{DwellLaw, Frames, Order, Orientation, PathKind};
pub use values::Values;
