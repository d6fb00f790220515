//! The networks that a user names, read or parsed.

use crate::error::{Result, printable};
use crate::network::{Generator, Network};
use crate::readers::{self, ReadOptions, Reading, StoredReadings, Window};
use crate::{limits, pattern, text};
use serde::{Deserialize, Serialize};
use std::{path::Path, sync::Arc};

/// Where a network comes from: a file, a pattern of files, a generator such as `er:n=20,p=0.3`, or a [`Network`].
/// The starts and the parameters of nodes come from files in the same way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Source {
    pub(crate) name: String,
    /// The content, if the source is not to be looked up by its name.
    pub(crate) content: Option<Arc<[u8]>>,
}

impl Source {
    /// The content of a file in any format that is read. Messages, and its copy in an output folder, get this name.
    pub fn from_bytes(name: impl Into<String>, content: impl Into<Arc<[u8]>>) -> Self {
        Self { name: name.into(), content: Some(content.into()) }
    }

    /// Returns what there is to say of it.
    pub(crate) fn expand_patterns(sources: &mut Vec<Self>) -> Result<Vec<String>> {
        let mut notes = Vec::from_iter(pattern::shell_order(&Vec::from_iter(sources.iter().map(|one| &*one.name))));
        for source in std::mem::take(sources) {
            let is_path = source.content.is_none() && !Generator::is_named_by(&source.name);
            let matches = is_path.then(|| pattern::expand(Path::new(&source.name), "file", Path::is_file));
            match matches.transpose()?.flatten() {
                Some(pattern::Matches { paths, note }) => {
                    sources.extend(paths.into_iter().map(Self::from));
                    notes.push(note);
                }
                None => sources.push(source),
            }
        }
        Ok(notes)
    }
}

impl From<String> for Source {
    fn from(name: String) -> Self {
        Self { name, content: None }
    }
}

impl From<&str> for Source {
    fn from(name: &str) -> Self {
        name.to_owned().into()
    }
}

impl From<&Path> for Source {
    fn from(path: &Path) -> Self {
        path.to_string_lossy().into_owned().into()
    }
}

impl From<std::path::PathBuf> for Source {
    fn from(path: std::path::PathBuf) -> Self {
        path.as_path().into()
    }
}

impl From<Network> for Source {
    fn from(network: Network) -> Self {
        let (ending, text) = network.to_file();
        Self::from_bytes(format!("network.{ending}"), text.into_bytes())
    }
}

impl From<Source> for String {
    fn from(source: Source) -> Self {
        source.name
    }
}

/// A source, read or parsed.
pub struct Input {
    /// Without its folder, so that output does not change when files move.
    pub name: String,
    pub origin: Origin,
    /// Of a contact list: its readings at the values of `--window` after the first.
    pub at_further_windows: Vec<(Window, Reading)>,
}

pub enum Origin {
    File { bytes: Arc<[u8]>, reading: Box<Reading> },
    Generator(Generator),
}

impl Input {
    pub(super) fn open(source: &Source, options: &ReadOptions, stored: Option<&StoredReadings>) -> Result<Self> {
        let file =
            |bytes: Arc<[u8]>| Ok(Origin::File { reading: readers::read(&bytes, options, stored)?.into(), bytes });
        let origin = match &source.content {
            Some(bytes) => file(bytes.clone()),
            None if Generator::is_named_by(&source.name) => Generator::parse(&source.name).map(Origin::Generator),
            None => text::read_bytes(Path::new(&source.name), limits::FILE_BYTES).and_then(|bytes| file(bytes.into())),
        };
        let origin = origin.map_err(|fault| fault.about(printable(&source.name)))?;
        let name = match (&origin, Path::new(&source.name).file_name()) {
            (Origin::File { .. }, Some(name)) => printable(&name.to_string_lossy()),
            _ => printable(&source.name),
        };
        Ok(Self { name, origin, at_further_windows: Vec::new() })
    }

    pub(super) fn cut_again(
        &mut self,
        window: Window,
        options: &ReadOptions,
        stored: Option<&StoredReadings>,
    ) -> Result<()> {
        if let Origin::File { bytes, reading } = &self.origin
            && reading.is_timed
        {
            let reading = readers::read(bytes, &options.with_window(window), stored);
            self.at_further_windows.push((window, reading.map_err(|fault| fault.about(&self.name))?));
        }
        Ok(())
    }

    /// At the value of `--window` with this place. `None` for a generator.
    pub fn reading(&self, window: usize) -> Option<&Reading> {
        let Origin::File { reading, .. } = &self.origin else { return None };
        Some(
            window
                .checked_sub(1)
                .and_then(|further| self.at_further_windows.get(further))
                .map_or(reading, |own| &own.1),
        )
    }
}
