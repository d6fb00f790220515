//! Reads a study from its file, or from JSON with the same keys.

use super::builder::Study;
use super::cluster_inputs::is_auto;
use super::node_inputs::{is_box, is_law};
use super::settings::{FORMAT, Settings};
use crate::error::{Result, invalid, require};
use crate::model::Model;
use crate::network::Generator;
use crate::readers::Reader;
use crate::text;
use std::path::Path;

impl Study {
    /// Reads a study file. The paths in it count from its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let path = if path.is_dir() { &path.join("study.toml") } else { path };
        let parse = || {
            #[derive(serde::Deserialize)]
            struct Versioned {
                format: Option<u32>,
            }
            let text = text::read_settings(path)?;
            let format = text::parse_toml::<Versioned>(&text)?.format.unwrap_or(FORMAT);
            require!(
                format == FORMAT,
                "has format {format}, and this version reads format {FORMAT}. Upgrade switchsync"
            );
            text::parse_toml::<Settings>(&text)
        };
        let mut settings = parse().map_err(|fault| fault.about(path.display()))?;
        let (folder, mut recorded_in) = (path.with_file_name(""), None);
        if settings.version.is_some() {
            settings.read.reader.get_or_insert(Reader::First);
            recorded_in = Some(folder.clone());
        }
        let beside = |name: &mut String| {
            // A file that was written on Windows may have its separators, which elsewhere are part of a name.
            let is_as_written = cfg!(windows) || folder.join(&name).exists();
            let relative = if is_as_written { name.clone() } else { name.replace('\\', "/") };
            *name = folder.join(relative).to_string_lossy().into_owned();
        };
        settings
            .networks
            .iter_mut()
            .chain(&mut settings.layer)
            .filter(|source| !Generator::is_named_by(&source.name))
            .for_each(|source| beside(&mut source.name));
        let of_parameters = settings.node_param.values_mut().filter(|source| !is_law(source));
        for source in of_parameters.chain(settings.initial.as_mut().filter(|source| !is_box(source))) {
            beside(&mut source.name);
        }
        if let Some(source) = settings.clusters.as_mut().filter(|source| !is_auto(source)) {
            beside(&mut source.name);
        }
        if !Model::is_built_in(&settings.model) {
            beside(&mut settings.model);
        }
        Ok(Self { settings, recorded_in, ..Self::default() })
    }

    /// From one JSON object with the keys of a study file. Paths in it are taken as they are.
    pub fn from_json(text: &str) -> Result<Self> {
        let object: serde_json::Value =
            serde_json::from_str(text).map_err(|fault| invalid!("the study is no JSON: {fault}"))?;
        let settings = serde_path_to_error::deserialize(object)
            .map_err(|fault| invalid!("{}: {}", fault.path(), fault.inner()))?;
        Ok(Self { settings, ..Self::default() })
    }
}
