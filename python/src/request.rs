//! What Python asks for, and the study that it makes.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;
use switchsync::{Error, Result, Source, Study, Values};

/// A path or a generator; or a name with the content.
type NamedInput = (String, Option<PyBackedBytes>);

/// `switchsync._call.Request` is its twin.
#[derive(FromPyObject)]
pub struct Request {
    /// JSON, with the keys of a study file.
    settings: String,
    networks: Vec<NamedInput>,
    layer: Option<NamedInput>,
    node_param: Vec<(String, NamedInput)>,
    initial: Option<NamedInput>,
    clusters: Option<NamedInput>,
    model_text: Option<String>,
    /// In place of the above: a study file, an output folder to read, or shards to merge.
    study_file: Option<PathBuf>,
    folder: Option<PathBuf>,
    shards: Option<Vec<PathBuf>>,
    backend: Option<String>,
    device: Option<String>,
    threads: Option<usize>,
    pub out: Option<PathBuf>,
    shard: Option<String>,
    per_draw: bool,
    per_member: bool,
    /// JSON: where a path is sampled.
    at: String,
}

fn source((name, content): &NamedInput) -> Source {
    content.as_ref().map_or_else(|| name.as_str().into(), |bytes| Source::from_bytes(name, &**bytes))
}

fn about(keyword: &str, fault: impl std::fmt::Display) -> Error {
    Error::Input(format!("{keyword}: {fault}"))
}

impl Request {
    pub fn at(&self) -> Result<Values> {
        serde_json::from_str::<serde_json::Value>(&self.at)
            .and_then(serde_json::from_value)
            .map_err(|fault| about("at", fault))
    }

    pub fn study(&self) -> Result<Study> {
        let mut study = match (&self.study_file, &self.folder, self.shards.as_ref().zip(self.out.as_ref())) {
            (Some(file), ..) => Study::load(file)?,
            (_, Some(folder), _) => Study::open(folder)?,
            (.., Some((shards, out))) => Study::merge(shards, out)?,
            _ => Study::from_json(&self.settings)?.networks(self.networks.iter().map(source)),
        };
        study = self.layer.iter().map(source).fold(study, Study::layer);
        study = self.node_param.iter().fold(study, |study, (name, values)| study.node_param(name, source(values)));
        study = self.initial.iter().map(source).fold(study, Study::initial);
        study = self.clusters.iter().map(source).fold(study, Study::clusters);
        study = self.model_text.iter().fold(study, Study::model_text);
        study = self.device.iter().fold(study, Study::device);
        study = self.threads.into_iter().fold(study, Study::threads);
        study = self.out.iter().fold(study, Study::out);
        if let Some(backend) = &self.backend {
            study = study.backend(backend.parse().map_err(|fault| about("backend", fault))?);
        }
        if let Some(shard) = &self.shard {
            study = study.shard(shard.parse().map_err(|fault| about("shard", fault))?);
        }
        Ok(study.per_draw(self.per_draw).per_member(self.per_member))
    }
}
