//! The networks of a study's files as they were parsed, which an output folder keeps. A reader can then be mended
//! without changing what any folder holds. The names of the fields here are part of the folder format.

use super::options::{Format, ReadOptions, Reader};
use super::reading::Reading;
use crate::files::digest;
use crate::network::{Contact, Contacts, Edge, Network, Triangle};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{BufReader, BufWriter, Write};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct StoredReadings {
    /// What the study's hash was made with.
    pub reader: Option<Reader>,
    /// By a hash of the file and the options.
    files: BTreeMap<String, StoredFile>,
}

#[derive(Serialize, Deserialize)]
struct StoredFile {
    format: Format,
    layout: String,
    labels: Vec<String>,
    directed: bool,
    /// The name and the edges of each layer or window.
    networks: Vec<(Option<String>, Vec<Edge>)>,
    /// Those of each network, unless none has any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    triangles: Vec<Vec<StoredTriangle>>,
    positional: bool,
    is_entry: bool,
    #[serde(default)]
    is_matrix: bool,
    is_timed: bool,
    contacts: Option<StoredContacts>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct StoredContacts {
    bounds: Vec<f64>,
    /// Each edge, with the places of its start and its end among the bounds.
    contacts: Vec<(Edge, usize, usize)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    triangles: Vec<(StoredTriangle, usize, usize)>,
}

type StoredTriangle = ([usize; 3], f64);

fn key(bytes: &[u8], options: &ReadOptions) -> String {
    let written = serde_json::to_vec(&ReadOptions { reader: None, ..options.clone() }).unwrap_or_default();
    digest(&[bytes, &written, &[options.is_directed.into(), options.keeps_times.into()]])
}

impl StoredReadings {
    /// Within an output folder.
    pub const PATH: &str = ".switchsync/networks";

    pub fn new<'a>(reader: Option<Reader>, files: impl Iterator<Item = (&'a [u8], ReadOptions, &'a Reading)>) -> Self {
        Self { reader, files: files.map(|(bytes, options, reading)| (key(bytes, &options), reading.into())).collect() }
    }

    pub fn holds(&self, bytes: &[u8], options: &ReadOptions) -> bool {
        self.files.contains_key(&key(bytes, options))
    }

    pub fn reading(&self, bytes: &[u8], options: &ReadOptions) -> Option<Reading> {
        self.files.get(&key(bytes, options)).map(Reading::from)
    }

    /// As compressed JSON.
    pub fn encode(&self) -> std::io::Result<Vec<u8>> {
        let mut writer = BufWriter::new(GzEncoder::new(Vec::new(), Compression::fast()));
        serde_json::to_writer(&mut writer, self)?;
        writer.flush()?;
        writer.into_inner()?.finish()
    }

    /// `None` if it is damaged.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let stored: Self = serde_json::from_reader(BufReader::new(GzDecoder::new(bytes))).ok()?;
        stored.files.values().all(StoredFile::is_consistent).then_some(stored)
    }
}

impl StoredFile {
    fn is_consistent(&self) -> bool {
        let joins_nodes = |&(source, target, _): &Edge| source.max(target) < self.labels.len();
        let is_on_nodes = |(nodes, _): &StoredTriangle| nodes.iter().all(|&node| node < self.labels.len());
        if !self.triangles.iter().flatten().all(is_on_nodes) {
            return false;
        }
        if let Some(StoredContacts { bounds, contacts, triangles }) = &self.contacts {
            if !triangles.iter().all(|(triangle, from, until)| is_on_nodes(triangle) && *from.max(until) < bounds.len())
            {
                return false;
            }
            let fits =
                |(edge, from, until): &(Edge, usize, usize)| joins_nodes(edge) && *from.max(until) < bounds.len();
            if bounds.len() < 2 || !contacts.iter().all(fits) {
                return false;
            }
        }
        !self.networks.is_empty() && self.networks.iter().all(|(_, edges)| edges.iter().all(joins_nodes))
    }
}

impl From<&Reading> for StoredFile {
    fn from(reading: &Reading) -> Self {
        let (first, mut triangles) = (&reading.networks[0].1, Vec::new());
        if reading.has_triangles() {
            triangles.extend(reading.networks.iter().map(|(_, one)| one.triangles().collect()));
        }
        Self {
            format: reading.format,
            layout: reading.layout.clone(),
            labels: first.nodes().to_vec(),
            directed: first.is_directed(),
            networks: reading.networks.iter().map(|(name, one)| (name.clone(), one.edges().collect())).collect(),
            triangles,
            positional: reading.positional,
            is_entry: reading.is_entry,
            is_matrix: reading.is_matrix,
            is_timed: reading.is_timed,
            contacts: reading.contacts.as_ref().map(StoredContacts::from),
            notes: reading.notes.clone(),
            warnings: reading.warnings.clone(),
        }
    }
}

impl From<&StoredFile> for Reading {
    fn from(file: &StoredFile) -> Self {
        let labels: Arc<[String]> = file.labels.as_slice().into();
        let mut networks = Vec::new();
        for (index, (name, edges)) in file.networks.iter().enumerate() {
            let triangles = file.triangles.get(index).into_iter().flatten();
            let triangles = triangles.map(|&(nodes, weight)| Triangle::new(nodes, weight)).collect();
            let network = Network::new(labels.clone(), edges.iter().copied(), file.directed);
            networks.push((name.clone(), network.with_triangles(triangles)));
        }
        Self {
            format: file.format,
            layout: file.layout.clone(),
            networks,
            positional: file.positional,
            is_entry: file.is_entry,
            is_matrix: file.is_matrix,
            is_timed: file.is_timed,
            contacts: file.contacts.as_ref().map(Contacts::from),
            activity: None,
            kept_from: None,
            notes: file.notes.clone(),
            warnings: file.warnings.clone(),
        }
    }
}

impl From<&Contacts> for StoredContacts {
    fn from(all: &Contacts) -> Self {
        let contacts = all.contacts.iter().map(|contact| (contact.edge, contact.from, contact.until));
        let triangles = all.triangles.iter().map(|own| ((own.edge.nodes(), own.edge.weight), own.from, own.until));
        Self { bounds: all.bounds.clone(), contacts: contacts.collect(), triangles: triangles.collect() }
    }
}

impl From<&StoredContacts> for Contacts {
    fn from(stored: &StoredContacts) -> Self {
        let contacts = stored.contacts.iter().map(|&(edge, from, until)| Contact { edge, from, until });
        let of_triangle = |&((nodes, weight), from, until)| Contact { edge: Triangle::new(nodes, weight), from, until };
        let triangles = stored.triangles.iter().map(of_triangle).collect();
        Self { bounds: stored.bounds.clone(), contacts: contacts.collect(), triangles }
    }
}
