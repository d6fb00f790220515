//! Saved work: finished records in pieces, and the state of the job that was running.

use super::record::{Key, Record};
use crate::files;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Default, Serialize, Deserialize)]
pub struct Piece {
    pub study: String,
    /// The number of its folder's.
    pub edition: Option<u32>,
    pub devices: Vec<String>,
    pub records: Vec<(Key, Record)>,
}

impl Piece {
    pub const EXTENSION: &str = "piece";

    pub fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&files::unseal(path)?).ok()
    }

    pub fn paths(work: &Path) -> Vec<PathBuf> {
        // On a foreign disk or in an archive, macOS adds a `._NAME` to each file.
        let is_ours = |entry: &std::fs::DirEntry| !entry.file_name().to_string_lossy().starts_with('.');
        let entries = std::fs::read_dir(work).into_iter().flatten().flatten().filter(is_ours).map(|entry| entry.path());
        let mut paths: Vec<PathBuf> =
            entries.filter(|path| path.extension().is_some_and(|extension| extension == Self::EXTENSION)).collect();
        paths.sort();
        paths
    }
}

/// Raise it whenever a checkpoint's progress, or the state that any back end saves, changes its form or its meaning.
/// The crate's version cannot serve, since builds that differ share one.
const CHECKPOINT_LAYOUT: u32 = 5;

/// A running job. A build with another layout starts the job again.
pub struct Checkpoint {
    pub progress: serde_json::Value,
    pub remembered: Vec<u8>,
    pub state: Vec<u8>,
}

/// The first line of a checkpoint: its owner, the length of the remembered state, and the progress.
type CheckpointHeader = ((String, u32, Key), usize, serde_json::Value);

fn owner(study: &str, key: Key) -> (String, u32, Key) {
    (study.into(), CHECKPOINT_LAYOUT, key)
}

impl Checkpoint {
    pub fn encode(self, study: &str, key: Key) -> serde_json::Result<Vec<u8>> {
        let heading: CheckpointHeader = (owner(study, key), self.remembered.len(), self.progress);
        Ok([&serde_json::to_vec(&heading)?, b"\n".as_slice(), &self.remembered, &self.state].concat())
    }

    /// `None` if it belongs to another job.
    pub fn decode(body: &[u8], study: &str, key: Key) -> Option<Self> {
        let (line, rest) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
        let (found, remembered, progress): CheckpointHeader = serde_json::from_slice(line).ok()?;
        let (remembered, state) = rest.split_at_checked(remembered).filter(|_| found == owner(study, key))?;
        Some(Self { progress, remembered: remembered.to_vec(), state: state.to_vec() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_is_taken_only_by_its_own_study_work_and_layout() {
        let (key, other_key) = (Key::of("test", [1]), Key::of("test", [2]));
        let checkpoint = Checkpoint { progress: 7.into(), remembered: vec![1, 2], state: vec![3, b'\n', 4] };
        let body = checkpoint.encode("study", key).unwrap();
        let found = Checkpoint::decode(&body, "study", key).unwrap();
        assert_eq!((found.progress, found.remembered, found.state), (7.into(), vec![1, 2], vec![3, b'\n', 4]));
        assert!(
            Checkpoint::decode(&body, "other", key).is_none()
                && Checkpoint::decode(&body, "study", other_key).is_none()
        );

        let text = String::from_utf8(body).unwrap();
        for layout in [(CHECKPOINT_LAYOUT + 1).to_string(), "\"0.1.0\"".into()] {
            let foreign = text.replacen(&format!("\"study\",{CHECKPOINT_LAYOUT}"), &format!("\"study\",{layout}"), 1);
            assert!(Checkpoint::decode(foreign.as_bytes(), "study", key).is_none(), "{layout}");
        }
    }
}
