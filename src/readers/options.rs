//! What the user says about how files are to be read.

use super::time::Window;
use super::window_lengths::WindowLengths;
use crate::choice::choice;
use crate::error::{Result, invalid, require};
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
        /// NumPy's archive of arrays, or a sparse matrix of SciPy.
        Npz = "npz",
        /// A MATLAB file of version 5 to 7.
        Matlab = "mat",
        /// GEXF, static or dynamic.
        Gexf = "gexf",
        /// JSON: node-link, Cytoscape, adjacency, tacoma, or a table of pandas.
        Json = "json",
        /// Graphviz DOT.
        Dot = "dot",
        /// Each node with its neighbours.
        AdjacencyList = "adjlist",
        /// Cytoscape's Simple Interaction Format.
        Sif = "sif",
        /// The Trivial Graph Format.
        Tgf = "tgf",
        /// DIMACS.
        Dimacs = "dimacs",
        /// The Large Graph Layout format.
        Lgl = "lgl",
        /// LEDA.
        Leda = "leda",
        /// graph6 or sparse6.
        Graph6 = "graph6",
        /// The labels of an edge or a triangle on each line. It is never guessed.
        Hyperedges = "hyperedges",
        /// The Hypergraph Interchange Format, or the older JSON of XGI.
        Hif = "hif",
    }
}

impl Format {
    pub(super) fn holds_matrices(self) -> bool {
        matches!(self, Self::Matrix | Self::MatrixMarket | Self::Npy | Self::Npz | Self::Matlab)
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
    /// What becomes of a hyperedge of more than three nodes.
    LargeEdges {
        /// It is left out.
        Drop = "drop",
        /// Each three of its nodes become a triangle of its weight.
        Split = "split",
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

choice! {
    /// Whose rules decide what a file holds.
    Reader {
        /// Those of the first release, which a recorded study has unless it names others.
        First = "first",
        /// Those of the second release, the last that stored no parsed networks.
        Second = "second",
        /// Neither release read the files so. The folder has their networks, and without it they are read as today.
        Stored = "stored",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    pub format: Option<Format>,
    pub symmetrize: Option<Symmetrize>,
    pub duplicates: Option<Duplicates>,
    pub weight_column: Option<String>,
    /// A reader is given one at a time.
    #[serde(rename = "window")]
    pub windows: Option<WindowLengths>,
    pub empty_windows: EmptyWindows,
    pub aggregate: bool,
    // Those below stay out of a study's hash until they are set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub transpose: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reader: Option<Reader>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub large_edges: Option<LargeEdges>,
    /// These follow from settings of the study itself.
    #[serde(skip)]
    pub is_directed: bool,
    #[serde(skip)]
    pub keeps_times: bool,
}

impl ReadOptions {
    /// The first.
    pub fn window(&self) -> Option<Window> {
        self.windows.as_ref()?.each().next()
    }

    pub fn with_window(&self, window: Window) -> Self {
        Self { windows: Some(window.into()), ..self.clone() }
    }

    /// All that the flags name.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.layout_flags().map(|(_, column)| column).chain(self.weight_column.as_deref())
    }

    /// Those that are given, of the flags that say which column is which.
    pub fn layout_flags(&self) -> impl Iterator<Item = (&str, &str)> {
        let flags = [
            ("--source-column", &self.source_column),
            ("--target-column", &self.target_column),
            ("--time-column", &self.time_column),
            ("--end-column", &self.end_column),
        ];
        let given = flags.into_iter().filter_map(|(flag, column)| Some((flag, column.as_deref()?)));
        given
            .filter(|&(flag, column)| !(["--time-column", "--end-column"].contains(&flag) && self.is_no_column(column)))
    }

    fn is_no_column(&self, name: &str) -> bool {
        name == "none" && !self.is_released()
    }

    /// The column that `--time-column` names, unless that is `none`.
    pub fn named_time(&self) -> Option<&str> {
        self.time_column.as_deref().filter(|name| !self.is_no_column(name))
    }

    /// The column that `--end-column` names, unless that is `none`.
    pub fn named_end(&self) -> Option<&str> {
        self.end_column.as_deref().filter(|name| !self.is_no_column(name))
    }

    /// Whether a flag says what becomes of a pair that is listed again.
    pub fn merges_pairs(&self) -> bool {
        self.duplicates.is_some() || self.symmetrize.is_some()
    }

    pub fn wants_times(&self) -> bool {
        self.window().is_some() || self.keeps_times
    }

    pub fn is_first(&self) -> bool {
        self.reader == Some(Reader::First)
    }

    /// Whether the rules are those of a release whose folders hold no parsed networks. Every mend that changes what
    /// a file means asks this, and is off for them.
    pub fn is_released(&self) -> bool {
        matches!(self.reader, Some(Reader::First | Reader::Second))
    }

    pub fn check(&self) -> Result<()> {
        require!(
            self.windows
                .iter()
                .flat_map(WindowLengths::each)
                .all(|window| window.length > 0.0 && window.length.is_finite()),
            "--window must be above 0. Give it in the file's time unit, such as 3600, or as in 15min"
        );
        if let (Some(format @ (Format::EdgeList | Format::Multiplex)), Some(_)) = (self.format, self.named_time()) {
            return Err(invalid!("--format {format} has no times for --time-column. Drop one of them"));
        }
        require!(!self.is_directed || self.symmetrize.is_none(), "--symmetrize undoes --directed. Drop one of them");
        require!(
            self.is_directed || !self.transpose,
            "--transpose turns directed edges round. Add --directed, or drop it"
        );
        for (flag, is_given) in [
            ("--window", self.window().is_some()),
            ("--aggregate", self.aggregate),
            ("--symmetrize max", self.symmetrize == Some(Symmetrize::Max)),
        ] {
            require!(
                !(self.keeps_times && is_given),
                "--time-scale keeps each contact, and {flag} merges them. Drop one of them"
            );
        }
        require!(!(self.aggregate && self.window().is_some()), "--aggregate undoes --window. Drop one of them");
        Ok(())
    }
}
