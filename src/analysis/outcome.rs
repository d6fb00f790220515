//! What every study returns, and the parts that several kinds of result share.

use super::settings::{Command, FORMAT};
use super::{Exponent, MsfPoint, Runner, Shard, Synchrony, Threshold};
use crate::choice::choice;
use crate::engine::BackendInfo;
use crate::model::ModelInfo;
use serde::Serialize;
use std::collections::BTreeMap;

choice! {
    /// Whether the synchronous state is stable, given the uncertainty.
    Verdict {
        /// Λ_max is below zero by more than its uncertainty.
        Stable = "stable",
        /// Λ_max is above zero by more than its uncertainty.
        Unstable = "unstable",
        /// Zero lies within the uncertainty, or there is no trustworthy value.
        Undecided = "undecided",
    }
}

impl Verdict {
    pub(crate) fn of(value: Option<f64>, uncertainty: Option<f64>) -> Self {
        match value.zip(uncertainty) {
            Some((value, uncertainty)) if value < -uncertainty => Self::Stable,
            Some((value, uncertainty)) if value > uncertainty => Self::Unstable,
            _ => Self::Undecided,
        }
    }
}

/// The results of a study. It serialises to what `--json` prints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Outcome<R> {
    /// The version of this layout.
    pub format: u32,
    /// What was computed.
    pub command: Command,
    /// What computed it.
    pub backend: BackendInfo,
    /// The oscillator.
    pub model: ModelInfo,
    /// Set when only a part was computed; there are then no results yet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// One for each grid point. σ varies fastest, then switch, hold and the generators' parameters.
    pub results: Vec<R>,
    /// The zeros of the master stability function; `None` for other commands.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_zeros")]
    pub crossings: Option<Vec<Crossing>>,
    /// What was decided for the user.
    pub notes: Vec<String>,
    /// Reasons to doubt a result.
    pub warnings: Vec<String>,
}

impl<R> Outcome<R> {
    pub(crate) fn new(runner: &Runner, results: Vec<R>) -> Self {
        let (plan, backend) = (runner.plan, runner.backend());
        let remarks = plan.remarks();
        Self {
            format: FORMAT,
            command: plan.settings().command,
            backend,
            model: plan.model.info.clone(),
            shard: plan.study.shard,
            results,
            crossings: None,
            notes: remarks.notes,
            warnings: remarks.warnings,
        }
    }
}

/// The outcome of a study whose command is known only at run time.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AnyOutcome {
    /// Of [`Command::Lyapunov`].
    Lyapunov(Outcome<Exponent>),
    /// Of [`Command::Simulate`].
    Simulate(Outcome<Synchrony>),
    /// Of [`Command::Threshold`].
    Threshold(Outcome<Threshold>),
    /// Of [`Command::Msf`].
    Msf(Outcome<MsfPoint>),
}

/// A place on the grid, apart from σ.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GridPoint {
    /// How long each network is kept.
    pub hold: f64,
    /// How long each switch takes; 0 on the jump path.
    pub switch: f64,
    /// The generator parameters that were given several values.
    #[serde(flatten)]
    pub generator: BTreeMap<String, f64>,
}

/// A change of sign of Λ_max.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Crossing {
    /// The value of σ, or of ν for the master stability function.
    #[serde(rename = "sigma")]
    pub at: f64,
    /// A 95% half-width.
    pub uncertainty: f64,
    /// What holds just above.
    pub becomes: Verdict,
}

fn as_zeros<S: serde::Serializer>(crossings: &Option<Vec<Crossing>>, serializer: S) -> Result<S::Ok, S::Error> {
    let zero = |crossing: &Crossing| serde_json::json!({ "nu": crossing.at, "uncertainty": crossing.uncertainty, "becomes": crossing.becomes });
    serializer.collect_seq(crossings.iter().flatten().map(zero))
}

/// Five points of a distribution.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantiles {
    /// The 5% point.
    pub q05: f64,
    /// The 25% point.
    pub q25: f64,
    /// The 50% point.
    pub median: f64,
    /// The 75% point.
    pub q75: f64,
    /// The 95% point.
    pub q95: f64,
}

impl Quantiles {
    pub(crate) fn from_fn(at: impl Fn(f64) -> Option<f64>) -> Option<Self> {
        Some(Self { q05: at(0.05)?, q25: at(0.25)?, median: at(0.5)?, q75: at(0.75)?, q95: at(0.95)? })
    }

    pub(crate) fn of(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        Self::from_fn(|share| {
            let place = share * values.len().checked_sub(1)? as f64;
            let (low, high) = (values[place.floor() as usize], values[place.ceil() as usize]);
            Some(low + (high - low) * place.fract())
        })
    }
}
