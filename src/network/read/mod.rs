//! Network files: the format is told from the content, and every format ends as a list of links.

mod array;
mod assemble;
mod attributes;
mod detect;
mod first;
mod gml;
mod graphml;
mod links;
mod matrix_market;
mod options;
mod pajek;
mod table;
mod time;
mod timeline;

use super::graph::Network;
use crate::error::{Result, require};
use crate::{limits, text};
use array::npy;
use links::{Direction, Links};
pub use options::{Duplicates, EmptyWindows, Format, ReadOptions, Reader, Symmetrize};
pub use time::Window;

/// What a file was understood to hold.
pub struct Reading {
    pub format: Format,
    /// Which columns or attributes were used.
    pub layout: String,
    /// One for each layer or window, with its name, all on the same labels.
    pub networks: Vec<(Option<String>, Network)>,
    /// The file gives its nodes an order but no labels.
    pub positional: bool,
    /// Its edges have times.
    pub is_timed: bool,
    /// It is the first release's reading, and today's differs.
    pub is_outdated: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Reading {
    pub fn summary(&self) -> String {
        if self.layout.is_empty() { self.format.to_string() } else { format!("{}: {}", self.format, self.layout) }
    }

    fn has_networks_of(&self, other: &Self) -> bool {
        self.positional == other.positional && self.networks == other.networks
    }

    /// Whether the first release found the same networks in the file.
    pub fn is_first_reading(&self, bytes: &[u8], options: &ReadOptions) -> bool {
        first::read(bytes, options).is_some_and(|first| first.has_networks_of(self))
    }
}

pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let today = read_today(bytes, &ReadOptions { reader: None, ..options.clone() });
    match options.is_first().then(|| first::read(bytes, options)).flatten() {
        Some(first) if !today.as_ref().is_ok_and(|today| today.has_networks_of(&first)) => {
            Ok(first::kept(first, &today))
        }
        _ => today,
    }
}

fn read_today(bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let bytes = text::unpack(bytes, limits::FILE_BYTES)?;
    if options.format.map_or(bytes.starts_with(npy::MAGIC), |format| format == Format::Npy) {
        return assemble::assemble(npy::read(&bytes)?, options);
    }
    require!(!bytes.starts_with(b"PK\x03\x04"), "is a zip archive or a spreadsheet. Unpack it, or save it as CSV");
    let text::Decoded { text, guessed } = text::decode(&bytes)?;
    require!(!text.trim().is_empty(), "is empty. Give a file with at least one edge");
    let mut links = match options.format.or_else(|| detect::marked_format(&text)) {
        Some(Format::MatrixMarket) => matrix_market::read(&text)?,
        Some(Format::GraphMl) => graphml::read(&text, options)?,
        Some(Format::Gml) => gml::read(&text, options)?,
        Some(Format::Pajek) => pajek::read(&text)?,
        _ => table::read(&table::Table::split(&table::tidy(&text))?, options)?,
    };
    if let Some(encoding) = guessed {
        links.notes.push(format!("is not UTF-8, and was read as {encoding}"));
    }
    assemble::assemble(links, options)
}

pub fn from_edges(edges: impl Iterator<Item = (String, String, f64)>) -> Result<Network> {
    let mut links = Links::new(Format::EdgeList);
    for (index, (from, to, weight)) in edges.enumerate() {
        let line = index + 1;
        let ends = (links.node(&from, line)?, links.node(&to, line)?);
        links.add(ends, weight, Direction::Both, line)?;
    }
    let reading = assemble::assemble(links, &ReadOptions::default())?;
    Ok(reading.networks[0].1.clone())
}
