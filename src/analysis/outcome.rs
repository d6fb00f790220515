//! What every study returns.

use crate::engine::BackendInfo;
use crate::model::ModelInfo;
use crate::run::Runner;
use crate::statistics::Crossing;
use crate::study::{Command, FORMAT, Plan, Shard};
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
            notes: plan.remarks.said(false),
            warnings: plan.remarks.said(true),
        }
    }
}

fn as_zeros<S: serde::Serializer>(crossings: &Option<Vec<Crossing>>, serializer: S) -> Result<S::Ok, S::Error> {
    let zero = |crossing: &Crossing| serde_json::json!({ "nu": crossing.at, "uncertainty": crossing.uncertainty, "becomes": crossing.becomes });
    serializer.collect_seq(crossings.iter().flatten().map(zero))
}
