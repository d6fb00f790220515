//! One process's hold on an output folder.

use super::claim::{Claim, WORK};
use super::identity::{Recorded, difference, differing_settings};
use super::manifest::{MANIFEST, Manifest};
use super::names::Copied;
use super::pieces::{Checkpoint, Piece};
use super::record::{Key, Record};
use crate::error::{Error, Result, invalid, require};
use crate::files::{self, write_atomically};
use crate::inputs::NetworkSet;
use crate::readers::StoredReadings;
use crate::study::{FORMAT, Observer, Shard};
use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const CHECKPOINT: &str = ".switchsync/running";

struct Saved {
    records: HashMap<Key, Record>,
    devices: BTreeSet<String>,
    unsaved: Vec<(Key, Record)>,
    flushed: Instant,
}

impl Saved {
    fn nothing() -> Mutex<Self> {
        Mutex::new(Self {
            records: HashMap::new(),
            devices: BTreeSet::new(),
            unsaved: Vec::new(),
            flushed: Instant::now(),
        })
    }
}

pub struct Folder {
    root: PathBuf,
    /// The text of its `study.toml`.
    pub study_file: String,
    manifest: Manifest,
    observer: Arc<dyn Observer>,
    saved: Mutex<Saved>,
    /// Without one, the folder is only read.
    claim: Option<Claim>,
}

impl Folder {
    pub fn holds_work(root: &Path) -> bool {
        !Piece::paths(&root.join(WORK)).is_empty()
    }

    /// Claims a folder that is new, empty, or already this study's.
    pub fn open(root: &Path, recorded: &Recorded, shard: Option<Shard>, observer: Arc<dyn Observer>) -> Result<Self> {
        let claim = Claim::new(root, &*observer)?;
        let manifest =
            Manifest { format: FORMAT, edition: recorded.edition, study: recorded.id.clone(), shard, finished: false };
        let found = Manifest::read(root)?;
        let old_text = fs::read_to_string(root.join("study.toml")).ok();
        // A file that still holds is kept, with its comments and the version that began the work.
        let kept_text = old_text
            .clone()
            .filter(|text| differing_settings(&recorded.text, text).is_some_and(|keys| keys.is_empty()));
        let is_same = match &found {
            Some(found) => found.study == manifest.study,
            None => old_text.is_none() || kept_text.is_some() && recorded.inputs.iter().all(|input| holds(root, input)),
        };
        let how =
            || old_text.as_ref().map_or("it was stopped as it started".into(), |text| difference(&recorded.text, text));
        require!(
            is_same,
            "--out {} holds a different study ({}). Choose another folder, or repeat that study's settings",
            root.display(),
            how()
        );
        if let Some(found) = found.as_ref().filter(|found| found.shard != manifest.shard) {
            let held = found.shard.map_or("the whole study".into(), |shard| format!("shard {shard}"));
            return Err(invalid!(
                "--out {} holds {held}. Give each shard, and their merge, a folder of its own",
                root.display()
            ));
        }
        let has_begun = || Manifest::read(root).is_ok_and(|manifest| manifest.is_some());
        require!(
            found.is_some() || claim.is_first(&format!("{} {shard:?}", manifest.study), has_begun),
            "--out {} has just been taken by another study or shard. Choose another folder",
            root.display()
        );

        let folder = Self {
            root: root.into(),
            study_file: kept_text.clone().unwrap_or_else(|| recorded.text.clone()),
            manifest,
            observer,
            saved: Saved::nothing(),
            claim: Some(claim),
        };
        if found.is_none() {
            folder.write_manifest(false)?;
        }
        for (path, bytes) in recorded.inputs.iter().filter(|input| !holds(root, input)) {
            folder.write(path, |file| file.write_all(bytes))?;
        }
        if kept_text.is_none() {
            folder.write("study.toml", |file| file.write_all(recorded.text.as_bytes()))?;
        }
        folder.take_pieces(root)?;
        Ok(folder)
    }

    /// Keeps the networks of the study's files as they were parsed, unless they are there already.
    pub fn store_networks(&self, network_set: &NetworkSet) -> Result<()> {
        let path = self.root.join(StoredReadings::PATH);
        if self.claim.is_none() || files::unseal(&path).is_some() {
            return Ok(());
        }
        let Some(readings) = network_set.readings_to_store() else { return Ok(()) };
        self.write(StoredReadings::PATH, |file| files::seal(&readings.encode()?, file))
    }

    /// The shard that a finished output folder holds, unless it holds a whole study.
    pub fn finished_part(root: &Path) -> Result<Option<Shard>> {
        let name = root.display();
        let manifest = Manifest::read(root)?
            .ok_or_else(|| invalid!("{name} is not an output folder. Name one that --out made"))?;
        require!(manifest.finished, "{name} is unfinished. Repeat its study with the same --out, which resumes it");
        Ok(manifest.shard)
    }

    /// Takes a folder's work, and leaves the folder as it is.
    pub fn read_only(root: &Path, recorded: &Recorded, observer: Arc<dyn Observer>) -> Result<Self> {
        let manifest = Manifest::read(root)?.filter(|manifest| manifest.study == recorded.id);
        let manifest = manifest.ok_or_else(|| {
            invalid!(
                "the study.toml or inputs in {} were changed after it ran. Restore them, or run it anew",
                root.display()
            )
        })?;
        let (study_file, saved) = (recorded.text.clone(), Saved::nothing());
        let folder = Self { root: root.into(), study_file, manifest, observer, saved, claim: None };
        folder.take_pieces(root).map(|()| folder)
    }

    fn saved(&self) -> MutexGuard<'_, Saved> {
        self.saved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Loads the pieces of an output folder, and copies them here if it is another one.
    pub fn take_pieces(&self, from: &Path) -> Result<()> {
        for path in Piece::paths(&from.join(WORK)) {
            let Some(mut piece) = Piece::read(&path).filter(|piece| piece.study == self.manifest.study) else {
                self.observer.warning(&format!("{} is damaged or foreign, so its work is done again", path.display()));
                if from == self.root && self.claim.is_some() {
                    fs::rename(&path, path.with_extension("damaged")).map_err(|cause| Error::storage(&path, cause))?;
                }
                continue;
            };
            if piece.edition.is_some_and(|edition| edition > self.manifest.edition.into()) {
                self.observer.note(&format!(
                    "{} was begun under later rules than the other shards, so its work is done again under theirs",
                    from.display()
                ));
                return Ok(());
            }
            if from != self.root {
                piece.edition = Some(self.manifest.edition.into());
                self.write_piece(&piece)?;
            }
            let mut saved = self.saved();
            saved.devices.extend(piece.devices);
            saved.records.extend(piece.records);
        }
        Ok(())
    }

    /// Writes a file, given by its path within the folder, all at once.
    pub fn write(&self, name: &str, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        self.claim.as_ref().map_or(Ok(()), |claim| write_atomically(&claim.scratch(), &self.root.join(name), write))
    }

    fn write_manifest(&self, finished: bool) -> Result<()> {
        self.write(MANIFEST, |file| Ok(serde_json::to_writer(file, &Manifest { finished, ..self.manifest.clone() })?))
    }

    fn write_piece(&self, piece: &Piece) -> Result<()> {
        let body = serde_json::to_vec(piece).map_err(|cause| Error::storage(&self.root, cause))?;
        self.write(&format!("{WORK}/{}.{}", &files::digest(&[&body])[..20], Piece::EXTENSION), |file| {
            files::seal(&body, file)
        })
    }

    pub fn recall(&self, key: Key) -> Option<Record> {
        self.saved().records.get(&key).cloned()
    }

    pub fn devices(&self) -> Vec<String> {
        self.saved().devices.iter().cloned().collect()
    }

    /// Records are written within about a second, so that quick jobs do not make a file each.
    pub fn keep(&self, records: impl IntoIterator<Item = (Key, Record)>, device: Option<&String>) -> Result<()> {
        let mut saved = self.saved();
        saved.unsaved.extend(records);
        saved.devices.extend(device.cloned());
        let is_due = saved.flushed.elapsed() > Duration::from_millis(500);
        drop(saved);
        if is_due { self.flush() } else { Ok(()) }
    }

    pub fn flush(&self) -> Result<()> {
        let records = std::mem::take(&mut self.saved().unsaved);
        if !records.is_empty() {
            let (study, edition) = (self.manifest.study.clone(), Some(self.manifest.edition.into()));
            self.write_piece(&Piece { study, edition, devices: self.devices(), records })?;
        }
        self.saved().flushed = Instant::now();
        Ok(())
    }

    pub fn save_checkpoint(&self, key: Key, checkpoint: Checkpoint) -> Result<()> {
        self.flush()?;
        let body = checkpoint.encode(&self.manifest.study, key).map_err(|cause| Error::storage(&self.root, cause))?;
        self.write(CHECKPOINT, |file| files::seal(&body, file))
    }

    pub fn checkpoint(&self, key: Key) -> Option<Checkpoint> {
        let path = self.claim.as_ref().map(|_| self.root.join(CHECKPOINT))?;
        let body = files::unseal(&path);
        if body.is_none() && fs::remove_file(&path).is_ok() {
            self.observer.warning(&format!("{} is damaged, so its work is done again", path.display()));
        }
        Checkpoint::decode(&body?, &self.manifest.study, key)
    }

    pub fn finish(&self) -> Result<()> {
        self.flush()?;
        // There is none if no job ran for long.
        fs::remove_file(self.root.join(CHECKPOINT)).ok();
        // A shard must not count as finished before its pieces are sure to last.
        files::sync_folder(&self.root);
        files::sync_folder(&self.root.join(WORK));
        self.write_manifest(true)
    }
}

fn holds(root: &Path, (path, bytes): &Copied) -> bool {
    fs::read(root.join(path)).is_ok_and(|found| *found == **bytes)
}
