//! Network files: the format is told from the content, and every format ends as a list of links.

mod assemble;
mod columns;
mod dense;
mod edge_list;
mod gml;
mod graphml;
mod links;
mod matrix_market;
mod npy;
mod pajek;
mod table;

use super::graph::Network;
use crate::choice::choice;
use crate::error::{Result, invalid, require};
use crate::{limits, text};
use links::{Direction, Links};
use serde::{Deserialize, Serialize};

choice! {
    /// A network file format.
    Format {
        /// One edge a row: `i j`, `i j w`, or named columns.
        EdgeList = "edgelist",
        /// A dense adjacency or Laplacian matrix, with or without labels.
        Matrix = "matrix",
        /// Matrix Market.
        MatrixMarket = "mtx",
        /// GraphML.
        GraphMl = "graphml",
        /// GML.
        Gml = "gml",
        /// Pajek.
        Pajek = "pajek",
        /// A NumPy array.
        Npy = "npy",
        /// One contact a row: `t i j`.
        Contacts = "contacts",
        /// One edge a row, in layers: `layer i j w`.
        Multiplex = "multiplex",
    }
}

choice! {
    /// How the two directions of a directed link become one weight.
    Symmetrize {
        /// Their mean; a missing direction counts as 0.
        Mean = "mean",
        /// The one of larger magnitude.
        Max = "max",
    }
}

choice! {
    /// How an edge that is listed several times becomes one.
    Duplicates {
        /// The weights add up.
        Sum = "sum",
        /// Their mean.
        Mean = "mean",
        /// The largest.
        Max = "max",
    }
}

choice! {
    /// What becomes of a window without contacts.
    #[derive(Default)]
    EmptyWindows {
        /// It is a network without edges: time passes and nothing is coupled.
        #[default]
        Keep = "keep",
        /// It is left out of the cycle.
        Drop = "drop",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    pub format: Option<Format>,
    pub symmetrize: Option<Symmetrize>,
    pub duplicates: Option<Duplicates>,
    pub weight_column: Option<String>,
    pub window: Option<f64>,
    pub empty_windows: EmptyWindows,
    pub aggregate: bool,
}

impl ReadOptions {
    pub fn check(&self) -> Result<()> {
        require!(
            self.window.is_none_or(|window| window > 0.0 && window.is_finite()),
            "--window must be above 0. Give it in the file's time unit, such as 3600"
        );
        require!(!(self.aggregate && self.window.is_some()), "--aggregate undoes --window. Drop one of them");
        Ok(())
    }

    /// Picks the weight among the named values of an edge; `numeric` are the plausible ones.
    fn choose_weight(&self, names: &[&str], numeric: &[usize], links: &mut Links) -> Result<Option<usize>> {
        let named = |wanted: &str| names.iter().position(|name| name.trim().eq_ignore_ascii_case(wanted));
        if let Some(wanted) = &self.weight_column {
            require!(
                named(wanted).is_some() || wanted == "none",
                "--weight-column: there is no `{wanted}` here. Name a column or edge attribute of the file, or `none`"
            );
            return Ok(named(wanted));
        }
        let usual = ["weight", "weights", "w", "wt", "edge_weight", "value", "strength"];
        if let Some(found) = usual.into_iter().find_map(named) {
            return Ok(Some(found));
        }
        let never = [
            "",
            "id",
            "index",
            "key",
            "label",
            "name",
            "type",
            "year",
            "date",
            "time",
            "timestamp",
            "layer",
            "color",
            "group",
            "book",
            "edge id",
            "edge_id",
        ];
        let plausible = |&&at: &&usize| !never.contains(&names[at].trim().to_lowercase().as_str());
        match numeric.iter().filter(plausible).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [&only] => {
                links.warnings.push(format!(
                    "{} is taken as the weight. If it is not, add --weight-column none",
                    crate::error::quoted(names[only])
                ));
                Ok(Some(only))
            }
            [&first, &second, ..] => Err(invalid!(
                "either {} or {} could be the weight. Choose with --weight-column NAME, or --weight-column none",
                crate::error::quoted(names[first]),
                crate::error::quoted(names[second])
            )),
        }
    }
}

/// What a file was understood to hold.
pub struct Reading {
    pub format: Format,
    /// Which columns or attributes were used.
    pub layout: String,
    /// One for each layer or window, with its name, all on the same labels.
    pub networks: Vec<(Option<String>, Network)>,
    /// The file gives its nodes an order but no labels.
    pub positional: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let bytes = text::unpack(bytes, limits::FILE_BYTES)?;
    if options.format.map_or(bytes.starts_with(npy::MAGIC), |format| format == Format::Npy) {
        return assemble::assemble(npy::read(&bytes)?, options);
    }
    require!(!bytes.starts_with(b"PK\x03\x04"), "is a zip archive or a spreadsheet. Unpack it, or save it as CSV");
    let text::Decoded { text, guessed } = text::decode(&bytes)?;
    require!(!text.trim().is_empty(), "is empty. Give a file with at least one edge");
    let mut links = match options.format.or_else(|| marked_format(&text)) {
        Some(Format::MatrixMarket) => matrix_market::read(&text)?,
        Some(Format::GraphMl) => graphml::read(&text, options)?,
        Some(Format::Gml) => gml::read(&text, options)?,
        Some(Format::Pajek) => pajek::read(&text)?,
        _ => read_rows(&text, options)?,
    };
    if let Some(encoding) = guessed {
        links.notes.push(format!("is not UTF-8, and was read as {encoding}"));
    }
    assemble::assemble(links, options)
}

fn read_rows(text: &str, options: &ReadOptions) -> Result<Links> {
    let table = table::Table::split(text)?;
    let matrix = match options.format {
        None => dense::detect(&table)?,
        Some(Format::Matrix) => Some(dense::require_shape(&table)?),
        Some(_) => None,
    };
    let mut links = matrix.map_or_else(|| edge_list::read(&table, options), |shape| dense::read(&table, shape))?;
    links.warnings.extend(table.doubtful_comment());
    Ok(links)
}

/// The formats that announce themselves.
fn marked_format(text: &str) -> Option<Format> {
    let head: String = text.trim_start().chars().take(16_384).collect::<String>().to_lowercase();
    let content = || head.lines().map(str::trim).filter(|line| !line.starts_with(['#', '%']));
    let opens_graph =
        |words: &[&str]| words[0].starts_with("graph[") || words[0] == "graph" && words[1].starts_with('[');
    if head.starts_with("%%matrixmarket") || head.starts_with("%matrixmarket") {
        Some(Format::MatrixMarket)
    } else if head.starts_with('<') && (head.contains("<graphml") || head.starts_with("<?xml")) {
        Some(Format::GraphMl)
    } else if content().any(|line| line.starts_with("*vertices")) {
        Some(Format::Pajek)
    } else if content().flat_map(str::split_whitespace).collect::<Vec<_>>().windows(2).any(opens_graph) {
        Some(Format::Gml)
    } else {
        None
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
