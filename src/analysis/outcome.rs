//! What every study returns.

use crate::engine::BackendInfo;
use crate::model::ModelInfo;
use crate::run::Runner;
use crate::statistics::{Crossing, Verdict};
use crate::study::{Command, FORMAT, GridPoint, Plan, Shard};
use serde::Serialize;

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
    /// One for each grid point. σ varies fastest, then switch, hold, and the parameters of the model and of generators.
    pub results: Vec<R>,
    /// The zeros of the master stability function; `None` for other commands.
    #[serde(skip)]
    pub crossings: Option<Vec<Crossing>>,
    /// The same, each with the rest of its grid point.
    #[serde(skip_serializing_if = "Option::is_none", rename = "crossings")]
    pub zeros: Option<Vec<Zero>>,
    /// Of each network that the master stability function was given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<Modes>,
    /// What was decided for the user.
    pub notes: Vec<String>,
    /// Reasons to doubt a result.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) asks_for_windows: bool,
}

impl<R> Outcome<R> {
    pub(crate) fn new(plan: &Plan, runner: &Runner, results: Vec<R>) -> Self {
        // First, since it may add a note.
        let backend = runner.backend();
        Self {
            format: FORMAT,
            command: plan.settings().command,
            backend,
            model: plan.model.info.clone(),
            shard: plan.study.shard,
            results,
            crossings: None,
            zeros: None,
            modes: Vec::new(),
            notes: plan.remarks.said(false),
            warnings: plan.remarks.said(true),
            asks_for_windows: plan.settings().finite_time.is_some(),
        }
    }
}

/// A change of sign of Ψ along the real part of ν.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Zero {
    /// Where it is.
    pub nu: f64,
    /// A 95% half-width.
    pub uncertainty: f64,
    /// What holds just above.
    pub becomes: Verdict,
    /// The rest of the grid point.
    #[serde(flatten)]
    pub point: GridPoint,
}

/// Where the transverse modes of a network lie on the master stability function.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Modes {
    /// The network's.
    pub name: String,
    /// The coupling strength.
    pub sigma: f64,
    /// σλ of each mode, as its real and imaginary part.
    pub nu: Vec<[f64; 2]>,
}
