//! What is saved of a unit of work, and the key that it is found by.

use crate::model::Trials;
use crate::statistics::finite_time::Windows;
use crate::statistics::sampled_mean::NodeMeans;
use crate::statistics::{Cautions, Distribution, Edition, Histogram, Limit, Moments};
use crate::switching::Facts;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

/// Names a unit of work within a study. How keys are made is part of the folder format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key([u64; 2]);

impl Key {
    pub fn of(name: &str, words: impl IntoIterator<Item = u64>) -> Self {
        let hash = words
            .into_iter()
            .fold(Sha256::new().chain_update(name), |hasher, word| hasher.chain_update(word.to_le_bytes()))
            .finalize();
        let (words, _) = hash.as_chunks::<8>();
        Self([words[0], words[1]].map(u64::from_le_bytes))
    }

    pub fn words(self) -> [u64; 2] {
        self.0
    }
}

/// What one unit of work yields. Output folders store these, so fields may be added but not changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub dt: f64,
    /// Of Λ_max; for a probe, of its change at the finer step.
    pub rate: Moments,
    /// Of a probe. The first release saved none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    pub resting: usize,
    /// Of `growth`, or of `paths`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// The mean of ln |η|. The last three are at half, three quarters and all of the run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub growth: Vec<f64>,
    /// Of how the members differ. The first release saved none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<Spread>,
    /// In a random order, the time and the mean of ln |η| at the end of each of some equal time blocks.
    #[serde(rename = "laps", skip_serializing_if = "Vec::is_empty")]
    pub time_blocks: Vec<(f64, f64)>,
    /// Of the history groups that have a random history each: their mean rates, or the shares of them that
    /// synchronized.
    #[serde(skip_serializing_if = "Moments::is_empty")]
    pub histories: Moments,
    #[serde(skip_serializing_if = "Cautions::is_empty")]
    pub cautions: Cautions,
    /// Set if its run was read for finite-time exponents.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub windows: Option<Box<Windows>>,
    /// Set if each member carried a control mode.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub control: Option<Box<ControlRecord>>,
    /// Of η about clusters: the growth in each set of intertwined ones, in place of its own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sets: Vec<Record>,
    /// Of a network with clusters: how each ended.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<ClusterRecord>,
    /// Each member's Λ_max or final χ.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Option<f32>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chi: Vec<Histogram>,
    #[serde(skip_serializing_if = "Histogram::is_empty")]
    pub sync_times: Histogram,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub member_sync_times: Vec<Option<f32>>,
    /// Of a network: the square of its error of synchrony, and then the model's observables.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub quantities: Vec<QuantityRecord>,
    /// Set under `--sync-when`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<TestRecord>,
    /// By member: the nodes at each time.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub paths: BTreeMap<usize, Vec<Vec<Option<f64>>>>,
    /// Under `--snapshot`, in the unit of the first member.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub final_state: Option<Box<StateRecord>>,
    /// The variables that grew until f32 lost their steps.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub overgrown: Vec<usize>,
    /// Set, alone, in the record of a setting of the swept parameters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trials: Option<Box<Trials>>,
    /// Set in the records of `--per-node` and `--sensitivity`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node_means: Option<Box<NodeMeans>>,
    /// Set, alone, in that of their probe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adjoint_probe: Option<Box<AdjointProbe>>,
    /// Set, alone, in the record of a draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Box<Facts>>,
}

/// The step of the forward and the backward pass, and what half of it changes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AdjointProbe {
    pub halvings: i32,
    /// Each with its 95% half-width.
    pub of_shares: Vec<[f32; 2]>,
    pub of_derivatives: Vec<[f32; 2]>,
    pub of_the_rate: f32,
    /// The mean squared sine of the angle between two η on one orbit, had they kept together after the probe.
    pub twins_apart: f64,
}

/// One member at `time`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StateRecord {
    pub time: f64,
    pub nodes: Vec<Option<f64>>,
    /// Each node's phase, and how far that has moved since the time `since`.
    pub phases: Vec<f64>,
    pub advances: Vec<f64>,
    pub since: f64,
    /// The source and the target of each edge that has variables.
    pub ends: Vec<[usize; 2]>,
    pub edges: Vec<Option<f64>>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Spread {
    /// Of each member's rate in the second half of the run, less that in the first.
    pub drift: Moments,
    /// The same for the last quarter and the third. Empty on a run of too few cycles.
    pub late_drift: Moments,
    pub second_half: Moments,
    /// Empty unless there are several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Moments>,
    /// The least distance between two groups.
    pub gap: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct QuantityRecord {
    /// Of each member's average over the second half of the time, and of the means of those in each random history.
    pub averages: Moments,
    pub histories: Moments,
    /// Of each member's average over the last quarter, less that over the third, and of the same means.
    pub drift: Moments,
    pub drift_of_histories: Moments,
    /// Set if the averages fall apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<[Moments; 2]>,
    /// Of its values at the end.
    pub last: Moments,
    /// The members that have not diverged, but in which its formula has had no value.
    pub without_a_value: usize,
    /// Against time. Later draws have just the end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<(f64, Distribution)>,
    /// Of its values at samples that follow each other, two by two. Later draws have none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub neighbouring: Vec<Moments>,
    /// The averages of the first members of the first draw.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub compared: Vec<Option<f64>>,
    /// Those of all members; of the error of synchrony, their roots.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Option<f32>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TestRecord {
    pub passed: usize,
    /// Of the share that passed in each random history.
    pub histories: Moments,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ClusterRecord {
    /// Of the members in which its nodes ended together.
    pub together: TestRecord,
    pub chi: Histogram,
}

/// The ν of the modes that matter to a control.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ControlModes {
    pub nu: f64,
    /// That at the other end of the network's spectrum.
    pub farthest: f64,
    /// A mode far from this one might be the least stable instead.
    pub has_rival: bool,
    /// How much η starts with of all other modes, beside the leading one, in squares and up to 1.
    pub share_of_others: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ControlRecord {
    pub modes: ControlModes,
    /// With the growth of η less that of the control mode in place of the growth.
    pub difference: Record,
}

impl Record {
    /// The rules for its case, in a folder of some edition. The second release went on with folders of the first,
    /// and kept the first's rules for just the exponents that were already there. Those have no `spread`.
    pub fn edition(&self, of_folder: Edition) -> Edition {
        if !self.growth.is_empty() && self.spread.is_none() { Edition::First } else { of_folder }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::Value;
    use std::collections::BTreeSet;
    use std::path::Path;

    /// Every record in the pieces below a folder, as it was written.
    fn written_records(folder: &Path) -> Vec<Value> {
        let mut records = Vec::new();
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                records.extend(written_records(&path));
            } else if path.extension().is_some_and(|extension| extension == "piece") {
                let piece: Value = serde_json::from_slice(&crate::files::unseal(&path).unwrap()).unwrap();
                records.extend(piece["records"].as_array().unwrap().iter().map(|keyed| keyed[1].clone()));
            }
        }
        records
    }

    /// Checks that all which was written is written again, and notes the path of each field.
    fn assert_kept(written: &Value, again: &Value, path: &str, seen: &mut BTreeSet<String>) {
        let Value::Object(fields) = written else { return assert_eq!(written, again, "{path}") };
        for (name, field) in fields {
            let path = format!("{path}.{name}");
            assert!(again.get(name).is_some(), "{path} is no longer read. Keep its name with serde(rename)");
            assert_kept(field, &again[name], &path, seen);
            seen.insert(path);
        }
    }

    /// A field that is not found reads as empty, so a renamed one would change error bars without a word.
    #[test]
    fn every_field_that_a_release_stored_is_read() {
        let (tests, mut seen) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests"), BTreeSet::new());
        for written in ["format-1", "edition-2"].into_iter().flat_map(|name| written_records(&tests.join(name))) {
            let record: Record = serde_json::from_str(&written.to_string()).unwrap();
            let again: Value = serde_json::from_str(&serde_json::to_string(&record).unwrap()).unwrap();
            assert_kept(&written, &again, "", &mut seen);
        }
        // Those that are written only where they are set.
        let optional = "limit times growth spread spread.groups laps histories cautions cautions.has_histories \
                        cautions.has_too_few_histories values chi sync_times member_sync_times paths facts";
        for name in optional.split(' ') {
            assert!(seen.contains(&format!(".{name}")), "no stored folder has {name}");
        }
    }
}
