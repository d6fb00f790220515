//! Network files: the format is told from the content, and every format ends as a list of links.

mod activity;
mod array;
mod assemble;
mod attributes;
mod contacts;
mod detect;
mod dot;
mod fields;
mod first;
mod gexf;
mod gml;
mod graphml;
mod hypergraph;
mod json;
mod links;
mod lists;
mod matrix_market;
mod month_names;
mod node_table;
mod options;
mod packed;
mod pajek;
mod parallel;
mod reading;
mod shuffled;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod time;
mod timeline;
mod window_lengths;
mod workbook;
mod xml;

use crate::error::{Result, quoted, require};
use crate::network::Network;
use crate::text;
pub use activity::Activity;
use array::{matlab, npy, npz};
use links::{Direction, Links};
pub use node_table::NodeTable;
pub use options::{Duplicates, EmptyWindows, Format, LargeEdges, ReadOptions, Reader, Symmetrize};
pub use reading::Reading;
pub use shuffled::ListedContacts;
pub use stored::StoredReadings;
pub use time::Window;
pub use window_lengths::WindowLengths;

/// A recorded study gets the reading that it was recorded with, and a warning if today's differs.
pub fn read(bytes: &[u8], options: &ReadOptions, stored: Option<&StoredReadings>) -> Result<Reading> {
    let today = read_today(bytes, options);
    match recorded_reading(bytes, options, stored) {
        Some((reader, recorded)) if !today.as_ref().is_ok_and(|today| today.has_networks_of(&recorded)) => {
            Ok(recorded.kept_despite(&today, reader))
        }
        _ => today,
    }
}

fn recorded_reading(bytes: &[u8], options: &ReadOptions, stored: Option<&StoredReadings>) -> Option<(Reader, Reading)> {
    if let Some(reading) = stored.and_then(|stored| stored.reading(bytes, options)) {
        return Some((Reader::Stored, reading));
    }
    let readers: &[Reader] = match options.reader {
        Some(Reader::First) => &[Reader::First, Reader::Second],
        Some(Reader::Second) => &[Reader::Second],
        Some(Reader::Stored) | None => &[],
    };
    readers.iter().find_map(|&reader| Some((reader, read_as_released(bytes, options, reader)?)))
}

/// As a release read it that stored no networks. `None` if it refused the file.
pub fn read_as_released(bytes: &[u8], options: &ReadOptions, reader: Reader) -> Option<Reading> {
    if options.transpose || matches!(options.format, Some(Format::Hyperedges | Format::Hif)) {
        return None;
    }
    if reader == Reader::First {
        return first::read(bytes, options);
    }
    let options = &ReadOptions { reader: Some(reader), ..options.clone() };
    assemble::assemble(read_bytes(bytes, 0, options).ok()?, options).ok()
}

pub fn list_contacts(bytes: &[u8], options: &ReadOptions) -> Result<ListedContacts> {
    read_bytes(bytes, 0, &ReadOptions { reader: None, ..options.clone() }).map(ListedContacts)
}

fn read_today(bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let options = &ReadOptions { reader: None, ..options.clone() };
    assemble::assemble(read_bytes(bytes, 0, options)?, options)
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
        None if !options.is_released() && matrix_market::banner_line(text).is_some() => Some(Format::MatrixMarket),
        None => detect::announced_format(text)?,
        given => given,
    };
    match format {
        Some(Format::MatrixMarket) => matrix_market::read(text, options),
        Some(Format::GraphMl) => graphml::read(text, options),
        Some(Format::Gexf) => gexf::read(text, options),
        Some(Format::Json) => json::read(text, options),
        Some(Format::Hyperedges) if !is_a_hypergraph_in_json(text) => hypergraph::list::read(text, options),
        Some(Format::Hyperedges | Format::Hif) => hypergraph::hif::read_text(text, options),
        Some(Format::Gml) => gml::read(text, options),
        Some(Format::Pajek) => pajek::read(text, options),
        Some(Format::Dot) => dot::read(text, options),
        _ => read_lines(text, options),
    }
}

/// Lines such as `[0, 1, 2]` and `{"a", "b"}` only look like that.
fn is_a_hypergraph_in_json(text: &str) -> bool {
    detect::is_json(text)
        && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
        && text.matches(['[', '{']).count() > 1
}

fn read_lines(text: &str, options: &ReadOptions) -> Result<Links> {
    table::check_size(text)?;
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

impl Network {
    /// Builds a network from `(node, node, weight)`. An edge of weight 0 only names its nodes.
    pub fn from_edges<Label: ToString>(edges: impl IntoIterator<Item = (Label, Label, f64)>) -> Result<Self> {
        let mut links = Links::new(Format::EdgeList);
        for (index, (from, to, weight)) in edges.into_iter().enumerate() {
            let line = index + 1;
            let ends = (links.node(&from.to_string(), line)?, links.node(&to.to_string(), line)?);
            links.add(ends, weight, Direction::Both, line)?;
        }
        let reading = assemble::assemble(links, &ReadOptions::default())?;
        Ok(reading.networks[0].1.clone())
    }

    /// Builds a network from edges and triangles, each as its nodes and a weight. A single node only names itself.
    ///
    /// ```
    /// let network = switchsync::Network::from_hyperedges([(vec![0, 1], 1.0), (vec![1, 2, 3], 0.5)])?;
    /// assert_eq!(network.triangles().collect::<Vec<_>>(), [([1, 2, 3], 0.5)]);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn from_hyperedges<Nodes: IntoIterator<Item: ToString>>(
        hyperedges: impl IntoIterator<Item = (Nodes, f64)>,
    ) -> Result<Self> {
        let options = &ReadOptions::default();
        let mut all = hypergraph::Hyperedges::new(Format::Hyperedges, options);
        for ((labels, weight), line) in hyperedges.into_iter().zip(1..) {
            let nodes: Vec<usize> =
                labels.into_iter().map(|label| all.links.node(&label.to_string(), line)).collect::<Result<_>>()?;
            require!(nodes.len() <= 3, "hyperedge {line} has {} nodes. Give two or three", nodes.len());
            all.add(nodes, weight, line)?;
        }
        Ok(assemble::assemble(all.finish(), options)?.networks[0].1.clone())
    }
}
