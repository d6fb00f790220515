//! Opens the networks that a study names.

use super::builder::Study;
use super::searched_axis;
use crate::error::{Result, require};
use crate::inputs::{NetworkOptions, NetworkSet, Source};
use crate::readers::{ReadOptions, StoredReadings};
use crate::{files, limits};
use std::sync::Arc;

impl Study {
    /// Also replaces each pattern among the networks by the files that it matches.
    pub(crate) fn open_network_set(&mut self) -> Result<NetworkSet> {
        self.open_networks(usize::MAX)
    }

    /// From so many nodes on, a lone complete graph gets no list of edges.
    pub(super) fn open_networks(&mut self, all_to_all_from: usize) -> Result<NetworkSet> {
        let stored = self.stored_readings().map(Arc::new);
        let (settings, most) = (&mut self.settings, limits::NETWORKS);
        require!((1..=most).contains(&settings.repeat), "--repeat must be from 1 to the limit of {most}");
        let notes = Source::expand_patterns(&mut settings.networks)?;
        let (is_directed, keeps_times) = (settings.directed, settings.time_scale.is_some());
        let (read, searched) = (ReadOptions { is_directed, keeps_times, ..settings.read.clone() }, settings.searched());
        read.check()?;
        if let Some(name) = &searched {
            searched_axis::spell_out_ranges(settings, name);
        }
        let of_flags = [
            ("window", read.windows.as_ref().map(|windows| windows.lengths.clone())),
            ("time_scale", settings.time_scale.clone()),
            ("path", Some(Vec::from_iter(settings.paths().iter().map(|path| path.as_coordinate())).into())),
        ];
        let options = NetworkOptions {
            read: read.window().map_or(read.clone(), |first| read.with_window(first)),
            of_flags: of_flags.into_iter().filter_map(|(name, values)| Some((name.into(), values?))).collect(),
            searched,
            stored,
            repeat: settings.repeat,
            connected: settings.connected,
            seed: settings.seed,
            edges: settings.edges.clone(),
            layer: settings.layer.clone(),
            layer_edges: settings.layer_edges.clone(),
            normalize: settings.normalize,
            fills_triangles: settings.fill_triangles,
            all_to_all_from,
        };
        let mut network_set = NetworkSet::open(&settings.networks, options)?;
        network_set.notes.splice(..0, notes);
        Ok(network_set)
    }

    /// Those of its output folder, or else of the folder whose study it repeats.
    fn stored_readings(&self) -> Option<StoredReadings> {
        for folder in self.out.iter().chain(&self.recorded_in) {
            let path = folder.join(StoredReadings::PATH);
            if let Some(stored) = files::unseal(&path).and_then(|body| StoredReadings::decode(&body)) {
                return Some(stored);
            }
            if path.exists() {
                self.observer.warning(&format!("{} is damaged, so the files are read anew", path.display()));
            }
        }
        None
    }
}
