//! Writes the networks of one draw.

use crate::error::{Result, require};
use crate::files::{scratch_beside, write_atomically};
use crate::inputs::NetworkSet;
use crate::network::Network;
use crate::study::{Settings, Study};
use crate::text::number;
use std::path::{Path, PathBuf};

/// Of the generators, each of which gets a folder.
const MOST_SETTINGS: usize = 1_000;

impl Study {
    /// Writes the networks of the draw [`first_draw`](Self::first_draw) as GraphML, or as HIF if they have triangles, and
    /// returns their paths. If its one network is an output folder, they are those that the study there used. Each
    /// setting of a generator's ranges gets a folder of its own.
    pub fn export(&self, out: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut study = self.stored_study()?.unwrap_or_else(|| self.clone());
        // These axes change no network, and of a search there are only the two ends.
        (study.settings.path, study.settings.along) = (None, None);
        study.settings.time_scale = study.settings.time_scale.map(|_| 1.0.into());
        let network_set = study.open_network_set()?;
        network_set.notes.iter().for_each(|note| self.observer.note(note));
        network_set.warnings.iter().for_each(|warning| self.observer.warning(warning));
        if study.settings.time_scale.is_some() || network_set.variants[0].change.is_some() {
            self.observer.note("the run changes this network as it goes, and only what it starts from is written");
        }
        require!(
            network_set.variants.len() <= MOST_SETTINGS,
            "the ranges make over {MOST_SETTINGS} settings to export. Give the networks with fewer"
        );
        let mut files = Vec::new();
        for variant in 0..network_set.variants.len() {
            files.extend(files_of(&network_set, variant, study.settings.first_draw, out.as_ref())?);
        }
        for (path, text) in &files {
            let holds_another = std::fs::read(path).is_ok_and(|old| old != text.as_bytes());
            require!(!holds_another, "{} already holds another network. Choose another --out", path.display());
        }
        for (path, text) in &files {
            // Half a file would pass for another network when the command is repeated.
            write_atomically(&scratch_beside(path), path, |file| file.write_all(text.as_bytes()))?;
        }
        Ok(files.into_iter().map(|file| file.0).collect())
    }

    /// `None` unless its one network is a folder.
    fn stored_study(&self) -> Result<Option<Self>> {
        let (settings, draw) = (&self.settings, self.settings.first_draw);
        let [folder] = &settings.networks[..] else { return Ok(None) };
        let (name, path) = (&folder.name, Path::new(&folder.name));
        if folder.content.is_some() || !path.is_dir() {
            return Ok(None);
        }
        require!(
            path.join("study.toml").exists(),
            "{name} is a folder without a study.toml. Name one that --out made, or the networks"
        );
        require!(
            *settings == Settings { networks: settings.networks.clone(), first_draw: draw, ..Settings::default() },
            "{name} records how its networks were read and drawn. Give only --draw and --out with it"
        );
        let stored = Self::load(path)?.observer(self.observer.clone());
        let Settings { first_draw, draws, tolerance, .. } = stored.settings;
        let (draw, last) = (if draw == 0 { first_draw } else { draw }, first_draw + draws - 1);
        // A tolerance adds draws.
        require!(
            draw >= first_draw && (draw <= last || tolerance.is_some() && draws > 1),
            "--draw: the study in {name} has the draws {first_draw} to {last}. Give one of those"
        );
        Ok(Some(stored.first_draw(draw)))
    }
}

fn files_of(network_set: &NetworkSet, variant: usize, draw: usize, out: &Path) -> Result<Vec<(PathBuf, String)>> {
    let values = network_set.axes.iter().zip(&network_set.variants[variant].values);
    let folder =
        out.join(Vec::from_iter(values.map(|(axis, &value)| format!("{}={}", axis.name, number(value)))).join(","));
    let file = |stem: String, network: Network| {
        let (extension, text) = network.to_file();
        (folder.join(format!("{stem}.{extension}")), text)
    };
    let networks = network_set.networks(variant, draw)?;
    // Padded numbers keep the order of the cycle under a shell's *.
    let digits = networks.len().to_string().len();
    let of_the_cycle =
        networks.into_iter().zip(1..).map(|(network, place)| file(format!("network-{place:0digits$}"), network));
    Ok(of_the_cycle.chain(network_set.layer(variant, draw)?.map(|layer| file("layer".into(), layer))).collect())
}
