//! Saved work: finished records in pieces, and the state of the launch that was running.

use crate::files;
use crate::study::run::{Progress, Record};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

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

#[derive(Default, Serialize, Deserialize)]
pub struct Piece {
    pub study: String,
    pub devices: Vec<String>,
    pub records: Vec<(Key, Record)>,
}

impl Piece {
    pub const EXTENSION: &str = "piece";

    pub fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&files::unseal(path)?).ok()
    }

    pub fn paths(work: &Path) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(work).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut paths: Vec<PathBuf> =
            entries.filter(|path| path.extension().is_some_and(|extension| extension == Self::EXTENSION)).collect();
        paths.sort();
        paths
    }
}

pub struct Snapshot {
    pub progress: Progress,
    pub state: Vec<u8>,
}

/// The first line of a snapshot; the remembered state and the current one follow as bytes.
#[derive(Serialize, Deserialize)]
struct Heading {
    /// The layout of a state is private to a version, so another one starts the launch again.
    owner: (String, String, Key),
    remembered: usize,
    progress: Progress,
}

fn owner(study: &str, key: Key) -> (String, String, Key) {
    (study.into(), env!("CARGO_PKG_VERSION").into(), key)
}

impl Snapshot {
    pub fn encode(&self, study: &str, key: Key) -> serde_json::Result<Vec<u8>> {
        let heading = Heading {
            owner: owner(study, key),
            remembered: self.progress.remembered.len(),
            progress: self.progress.clone(),
        };
        Ok([&serde_json::to_vec(&heading)?, b"\n".as_slice(), &self.progress.remembered, &self.state].concat())
    }

    /// `None` if it belongs to another launch.
    pub fn decode(body: &[u8], study: &str, key: Key) -> Option<Self> {
        let (line, rest) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
        let Heading { owner: found, remembered, mut progress } = serde_json::from_slice(line).ok()?;
        let (remembered, state) = rest.split_at_checked(remembered).filter(|_| found == owner(study, key))?;
        progress.remembered = remembered.to_vec();
        Some(Self { progress, state: state.to_vec() })
    }
}
