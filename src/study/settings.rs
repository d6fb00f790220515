//! The settings of a study, as a study file holds them.

use super::paths::Paths;
use crate::Values;
use crate::choice::choice;
use crate::engine::{Backend, System};
use crate::inputs::Source;
use crate::model::Calculus;
use crate::network::{Normalize, NullKind};
use crate::readers::ReadOptions;
use crate::switching::{DwellLaw, Dwelling, Frames, Order, Orientation, PathKind, Rules};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Of study files, output folders and JSON.
pub const FORMAT: u32 = 1;

choice! {
    /// What a study computes.
    #[derive(Default)]
    Command {
        /// See [`Study::lyapunov`](crate::Study::lyapunov).
        #[default]
        Lyapunov = "lyapunov",
        /// See [`Study::simulate`](crate::Study::simulate).
        Simulate = "simulate",
        /// See [`Study::threshold`](crate::Study::threshold).
        Threshold = "threshold",
        /// See [`Study::msf`](crate::Study::msf).
        Msf = "msf",
        /// See [`Study::spectrum`](crate::Study::spectrum).
        Spectrum = "spectrum",
    }
}

/// All that decides a result, as `study.toml` holds it. `None` stands for a default that depends on the rest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub format: u32,
    pub version: Option<String>,
    pub command: Command,
    pub networks: Vec<Source>,
    pub sigma: Values,
    pub nu: Option<Values>,
    pub hold: Values,
    pub switch: Values,
    pub path: Option<Paths>,
    pub orientation: Orientation,
    pub frames: Frames,
    pub order: Order,
    pub draws: usize,
    pub first_draw: usize,
    pub repeat: usize,
    pub connected: bool,
    pub model: String,
    pub coupling: Option<String>,
    pub members: Option<usize>,
    pub time: Option<f64>,
    pub transient: Option<f64>,
    pub tolerance: Option<f64>,
    pub dt: Option<f64>,
    pub seed: u64,
    pub backend: Backend,
    pub explain: bool,
    pub perturbation: Option<f64>,
    pub sync_threshold: Option<f64>,
    pub trajectories: Vec<usize>,
    pub samples: usize,
    // These came after the first release, so they stay out of a study's hash until they are set.
    #[serde(skip_serializing_if = "is_unset")]
    pub directed: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub dwell: Vec<f64>,
    #[serde(skip_serializing_if = "is_unset")]
    pub dwell_law: DwellLaw,
    #[serde(skip_serializing_if = "is_unset")]
    pub duty: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub edges: Option<String>,
    #[serde(skip_serializing_if = "is_unset", serialize_with = "as_a_number")]
    pub time_scale: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub layer: Option<Source>,
    #[serde(skip_serializing_if = "is_unset")]
    pub layer_sigma: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub layer_coupling: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub nu_imag: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub normalize: Normalize,
    #[serde(skip_serializing_if = "is_unset")]
    pub initial: Option<Source>,
    #[serde(skip_serializing_if = "is_unset")]
    pub sync_when: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub triple_sigma: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub fill_triangles: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub clusters: Option<Source>,
    #[serde(skip_serializing_if = "is_unset")]
    pub layer_edges: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub layer_hold: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub degree: Option<f64>,
    #[serde(skip_serializing_if = "is_unset")]
    pub snapshot: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub finite_time: Option<f64>,
    #[serde(skip_serializing_if = "is_unset")]
    pub noise: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub common_noise: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub noise_in: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub calculus: Option<Calculus>,
    #[serde(skip_serializing_if = "is_unset")]
    pub delay: Option<Values>,
    #[serde(skip_serializing_if = "is_unset")]
    pub self_delay: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub exponents: Option<usize>,
    #[serde(skip_serializing_if = "is_unset")]
    pub along: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub null_model: Option<NullKind>,
    #[serde(skip_serializing_if = "is_unset")]
    pub null_draws: Option<usize>,
    #[serde(skip_serializing_if = "is_unset")]
    pub per_node: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub sensitivity: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub node_param: BTreeMap<String, Source>,
    #[serde(skip_serializing_if = "is_unset")]
    pub observe: BTreeMap<String, String>,
    #[serde(serialize_with = "as_numbers")]
    pub param: BTreeMap<String, Values>,
    pub read: ReadOptions,
}

fn largest(values: &Option<Values>) -> f64 {
    values.as_ref().map_or(0.0, Values::largest_size)
}

fn is_unset<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A single value is written as the releases wrote it.
#[derive(Serialize)]
#[serde(untagged)]
enum WrittenValues<'a> {
    One(f64),
    Several(&'a [f64]),
}

impl<'a> WrittenValues<'a> {
    fn of(values: &'a Values) -> Self {
        if let [only] = values.as_slice() { Self::One(*only) } else { Self::Several(values.as_slice()) }
    }
}

fn as_numbers<S: serde::Serializer>(param: &BTreeMap<String, Values>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(param.iter().map(|(name, values)| (name, WrittenValues::of(values))))
}

fn as_a_number<S: serde::Serializer>(values: &Option<Values>, to: S) -> Result<S::Ok, S::Error> {
    values.as_ref().map(WrittenValues::of).serialize(to)
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format: FORMAT,
            version: None,
            command: Command::default(),
            networks: Vec::new(),
            sigma: 1.0.into(),
            nu: None,
            hold: 0.1.into(),
            switch: 0.1.into(),
            path: None,
            orientation: Orientation::default(),
            frames: Frames::default(),
            order: Order::default(),
            draws: 1,
            first_draw: 0,
            repeat: 1,
            connected: false,
            model: "rossler".into(),
            coupling: None,
            members: None,
            time: None,
            transient: None,
            tolerance: None,
            dt: None,
            seed: 0,
            backend: Backend::default(),
            explain: true,
            perturbation: None,
            sync_threshold: None,
            trajectories: Vec::new(),
            samples: 1_000,
            directed: false,
            dwell: Vec::new(),
            dwell_law: DwellLaw::default(),
            duty: None,
            edges: None,
            time_scale: None,
            layer: None,
            layer_sigma: None,
            layer_coupling: None,
            nu_imag: None,
            normalize: Normalize::default(),
            initial: None,
            sync_when: None,
            triple_sigma: None,
            fill_triangles: false,
            clusters: None,
            layer_edges: None,
            layer_hold: None,
            degree: None,
            snapshot: false,
            finite_time: None,
            noise: None,
            common_noise: None,
            noise_in: None,
            calculus: None,
            delay: None,
            self_delay: false,
            exponents: None,
            along: None,
            null_model: None,
            null_draws: None,
            per_node: false,
            sensitivity: false,
            node_param: BTreeMap::new(),
            observe: BTreeMap::new(),
            param: BTreeMap::new(),
            read: ReadOptions::default(),
        }
    }
}

impl Settings {
    /// Those that were given.
    pub fn paths(&self) -> &[PathKind] {
        self.path.as_ref().map_or(&[], |paths| &paths.0)
    }

    /// Of several, the most demanding.
    pub fn path(&self) -> PathKind {
        let given = self.paths().iter().map(|path| path.as_coordinate()).reduce(f64::min).map(PathKind::at_coordinate);
        given.unwrap_or(if self.is_symmetric() { PathKind::Rotation } else { PathKind::Linear })
    }

    /// Fills in the default.
    pub fn settle_path(&mut self) {
        if self.paths().is_empty() {
            self.path = Some(self.path().into());
        }
    }

    /// The name of the axis that `threshold` searches, unless that is σ.
    pub fn searched(&self) -> Option<String> {
        self.along
            .as_ref()
            .map(|name| name.trim().trim_start_matches("--").replace('-', "_"))
            .filter(|name| name != "sigma")
    }

    /// Whether some grid point has any, of the nodes' own or common.
    pub fn has_noise(&self) -> bool {
        largest(&self.noise) > 0.0 || largest(&self.common_noise) > 0.0
    }

    pub fn has_own_noise(&self) -> bool {
        largest(&self.noise) > 0.0
    }

    /// Of the edges, over all grid points.
    pub fn longest_delay(&self) -> f64 {
        largest(&self.delay)
    }

    /// Whether the two directions of each edge have one weight.
    pub fn is_symmetric(&self) -> bool {
        !self.directed && !self.normalize.gives_directions()
    }

    /// The χ that the nodes start at. Where `--initial` gives the start, a perturbation only moves that.
    pub fn chi_at_the_start(&self) -> Option<f64> {
        if self.initial.is_some() { None } else { self.perturbation }
    }

    /// Set in a simulation, to the default if none is given.
    pub fn sync_threshold(&self) -> Option<f64> {
        let usual = self.chi_at_the_start().map_or(1e-6, |chi| crate::text::round_to(chi / 1e3, 12).min(1e-6));
        (self.command == Command::Simulate).then_some(self.sync_threshold.unwrap_or(usual))
    }

    /// Whether the command looks at one oscillator, and integrates no network.
    pub fn is_lone(&self) -> bool {
        matches!(self.command, Command::Msf | Command::Spectrum)
    }

    pub fn dwelling(&self) -> Dwelling {
        Dwelling {
            weights: self.dwell.clone(),
            law: self.dwell_law,
            time_scale: self.time_scale.as_ref().map_or(1.0, Values::largest_size),
        }
    }

    pub fn rules(&self) -> Rules {
        let Self { orientation, frames, order, seed, .. } = *self;
        let keeps_triangles_apart = self.command == Command::Simulate || self.clusters.is_some();
        Rules {
            path: self.path(),
            orientation,
            frames,
            order,
            seed,
            random_legs: 0,
            keeps_triangles_apart,
            edges_have_state: false,
            null_copy: None,
        }
    }

    /// What is integrated on the networks.
    pub fn system(&self) -> System {
        let perturbation = self.chi_at_the_start();
        self.sync_threshold().map_or(System::Tangent, |threshold| System::Network { perturbation, threshold })
    }
}
