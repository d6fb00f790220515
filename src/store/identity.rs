//! A study as a folder records it, and what makes two studies the same.

use super::names::{self, Copied};
use crate::engine::Backend;
use crate::error::{Result, invalid};
use crate::files::digest;
use crate::inputs::{NetworkSet, Origin};
use crate::model::Model;
use crate::statistics::Edition;
use crate::study::{Plan, Settings};
use std::sync::Arc;

pub struct Recorded {
    /// The text of `study.toml`.
    pub text: String,
    /// The copies that it refers to, by their paths within the folder.
    pub inputs: Vec<Copied>,
    /// A hash of the settings and of the inputs' content, but not of their names or the version.
    /// A setting that is added later must stay out of it while it has its default.
    pub id: String,
    pub edition: Edition,
}

fn to_toml(settings: &Settings) -> Result<String> {
    toml::to_string(settings).map_err(|cause| invalid!("the study cannot be written as TOML: {cause}"))
}

impl Recorded {
    pub fn of(plan: &Plan) -> Result<Self> {
        Self::on_backend(plan, plan.settings().backend)
    }

    pub fn on_backend(plan: &Plan, backend: Backend) -> Result<Self> {
        let mut inputs: Vec<Copied> = Vec::new();
        let mut copy = |name: &str, bytes: Arc<[u8]>| {
            let path = names::place(name, &bytes, &inputs);
            inputs.push((path.clone(), bytes.clone()));
            (path, digest(&[&bytes]))
        };
        let mut named = Settings { backend, ..plan.settings().clone() };
        named.read.reader = plan.inputs().and_then(NetworkSet::recorded_reader);
        let mut hashed = Settings { version: None, ..named.clone() };
        for (index, input) in plan.inputs().into_iter().flat_map(|network_set| &network_set.inputs).enumerate() {
            if let Origin::File { bytes, .. } = &input.origin {
                let sources = [&mut named, &mut hashed].map(|own| own.networks.get_mut(index).or(own.layer.as_mut()));
                if let [Some(named), Some(hashed)] = sources {
                    (named.name, hashed.name) = copy(&input.name, bytes.clone());
                }
            }
        }
        for (parameter, file) in plan.node_inputs.files_of_parameters() {
            let (path, hash) = copy(&file.name, file.bytes.clone());
            named.node_param.insert(parameter.clone(), path.into());
            hashed.node_param.insert(parameter.clone(), hash.into());
        }
        if let Some(file) = plan.node_inputs.file_of_starts() {
            let (path, hash) = copy(&file.name, file.bytes.clone());
            (named.initial, hashed.initial) = (Some(path.into()), Some(hash.into()));
        }
        if let Some(file) = &plan.clusters.file {
            let (path, hash) = copy(&file.name, file.bytes.clone());
            (named.clusters, hashed.clusters) = (Some(path.into()), Some(hash.into()));
        }
        if !Model::is_built_in(&named.model) {
            let name =
                std::path::Path::new(&named.model).file_name().unwrap_or_default().to_string_lossy().into_owned();
            (named.model, hashed.model) = copy(&name, plan.model.info.source.as_bytes().into());
        }
        // JSON, since the layout of TOML may change with its library.
        let canonical =
            serde_json::to_vec(&hashed).map_err(|cause| invalid!("the study cannot be recorded: {cause}"))?;
        let text = format!("# Repeat with: switchsync run study.toml --out NEW_FOLDER\n{}", to_toml(&named)?);
        Ok(Self { text, inputs, id: digest(&[&canonical]), edition: plan.edition })
    }
}

/// The settings in which the texts of two study files differ, or `None` if one cannot be read.
pub fn differing_settings(ours: &str, theirs: &str) -> Option<Vec<String>> {
    let (ours, theirs) = (ours.parse::<toml::Table>().ok()?, theirs.parse::<toml::Table>().ok()?);
    let keys = ours.keys().chain(theirs.keys().filter(|key| !ours.contains_key(*key)));
    Some(keys.filter(|key| *key != "version" && ours.get(*key) != theirs.get(*key)).cloned().collect())
}

/// Says how the texts of two study files differ.
pub fn difference(ours: &str, theirs: &str) -> String {
    match differing_settings(ours, theirs) {
        None => "its study.toml cannot be read".into(),
        Some(keys) if keys.is_empty() => "an input file or study.toml has been changed".into(),
        Some(keys) => format!("it differs in {}", keys.join(", ")),
    }
}
