//! Network files: the format is told from the content, and every format ends as a list of links.

mod array;
mod assemble;
mod attributes;
mod contacts;
mod detect;
mod dot;
mod first;
mod gexf;
mod gml;
mod graphml;
mod json;
mod links;
mod lists;
mod matrix_market;
mod options;
mod packed;
mod pajek;
mod table;
mod time;
mod timeline;
mod workbook;
mod xml;

use super::graph::Network;
use crate::error::{Result, quoted, require};
use crate::text;
use array::{matlab, npy, npz};
pub use contacts::Contacts;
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
    /// It is one entry of a file that may hold several.
    pub is_entry: bool,
    /// Its edges have times.
    pub is_timed: bool,
    /// Under `--time-scale`.
    pub contacts: Option<Contacts>,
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
    let today = read_bytes(bytes, 0, &ReadOptions { reader: None, ..options.clone() });
    let today = today.and_then(|links| assemble::assemble(links, options));
    match options.is_first().then(|| first::read(bytes, options)).flatten() {
        Some(first) if !today.as_ref().is_ok_and(|today| today.has_networks_of(&first)) => {
            Ok(first::kept(first, &today))
        }
        _ => today,
    }
}

/// `depth` counts the packings around the bytes.
fn read_bytes(bytes: &[u8], depth: usize, options: &ReadOptions) -> Result<Links> {
    require!(depth <= 3, "is packed within packings. Unpack it");
    if let Some(unpacked) = packed::decompress(bytes)? {
        return read_bytes(&unpacked, depth + 1, options);
    }
    match (packed::Archive::open(bytes)?, options.format) {
        (Some(archive), _) if archive.holds(workbook::MARK) => workbook::read(bytes, archive, options),
        (Some(archive), _) if archive.names.iter().all(|name| name.ends_with(".npy")) => npz::read(archive, options),
        (Some(mut archive), _) => {
            detect::refuse_known_archive(&archive)?;
            let name = archive.choose_file(options)?;
            let links = read_bytes(&archive.take(&name)?, depth + 1, options);
            links.map(|links| links.within(&quoted(&name))).map_err(|fault| fault.about(quoted(&name)))
        }
        (None, format) if bytes.starts_with(npy::MAGIC) || matches!(format, Some(Format::Npy | Format::Npz)) => {
            npy::read(bytes, options)
        }
        (None, format) if matlab::is_marked(bytes) || format == Some(Format::Matlab) => matlab::read(bytes, options),
        (None, _) => {
            detect::refuse_known_binary(bytes)?;
            let text::Decoded { text, guessed } = text::decode(bytes)?;
            let mut links = read_text(&text, options)?;
            links.notes.extend(guessed.map(|encoding| format!("is not UTF-8, and was read as {encoding}")));
            Ok(links)
        }
    }
}

fn read_text(text: &str, options: &ReadOptions) -> Result<Links> {
    require!(!text.trim().is_empty(), "is empty. Give a file with at least one edge");
    let format = match options.format {
        // These say what the cells mean, wherever they are kept.
        Some(Format::EdgeList | Format::Matrix | Format::Contacts | Format::Multiplex) if detect::is_json(text) => {
            Some(Format::Json)
        }
        None => detect::announced_format(text)?,
        given => given,
    };
    match format {
        Some(Format::MatrixMarket) => matrix_market::read(text),
        Some(Format::GraphMl) => graphml::read(text, options),
        Some(Format::Gexf) => gexf::read(text, options),
        Some(Format::Json) => json::read(text, options),
        Some(Format::Gml) => gml::read(text, options),
        Some(Format::Pajek) => pajek::read(text, options),
        Some(Format::Dot) => dot::read(text, options),
        _ => read_lines(text, options),
    }
}

fn read_lines(text: &str, options: &ReadOptions) -> Result<Links> {
    let tidy = table::tidy(text);
    // Flags that name columns leave no doubt that there is a table.
    let is_open = options.format.is_none() && options.source_column.is_none() && options.target_column.is_none();
    match if is_open { lists::detect(&tidy)? } else { options.format } {
        Some(Format::AdjacencyList) => lists::adjacency::read(&tidy, options),
        Some(Format::Sif) => lists::sif::read(&tidy),
        Some(Format::Tgf) => lists::tgf::read(text),
        Some(Format::Dimacs) => lists::dimacs::read(text),
        Some(Format::Lgl) => lists::lgl::read(text),
        Some(Format::Leda) => lists::leda::read(text),
        Some(Format::Graph6) => lists::graph6::read(text),
        _ => table::read(&table::Table::split(&tidy, options)?, options),
    }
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
