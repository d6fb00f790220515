//! One point of a grid.

use super::axis::{Axis, AxisKind, Place};
use crate::switching::PathKind;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A place on the grid, apart from σ. Where `threshold` searches another axis, it has the lower end of that.
#[derive(Debug, Clone, Serialize)]
#[serde(into = "Place")]
#[non_exhaustive]
pub struct GridPoint {
    /// The coupling strength, where `threshold` searches another axis.
    pub sigma: Option<f64>,
    /// How long each network is kept.
    pub hold: f64,
    /// How long each switch takes; 0 on the jump path.
    pub switch: f64,
    /// The share of each hold that is coupled, if it was given.
    pub duty: Option<f64>,
    /// The coupling strength of the layer, if it was given.
    pub layer_sigma: Option<f64>,
    /// The hold of the layer, if it was given.
    pub layer_hold: Option<f64>,
    /// The coupling strength of the triangles, if it was given.
    pub triple_sigma: Option<f64>,
    /// The amplitude of each node's own noise, if it was given.
    pub noise: Option<f64>,
    /// That of the common noise, if it was given.
    pub common_noise: Option<f64>,
    /// The delay of the edges, if it was given.
    pub delay: Option<f64>,
    /// The length of a snapshot, if several were given: in seconds if they have a unit.
    pub window: Option<f64>,
    /// The time scale of contacts, if several were given.
    pub time_scale: Option<f64>,
    /// The path, if several were given.
    pub path: Option<PathKind>,
    /// The parameters of generators and of the edge process that were given several values.
    pub generator: BTreeMap<String, f64>,
    /// The parameters of the model that were given several values.
    pub param: BTreeMap<String, f64>,
    /// The imaginary part of ν, if it was given.
    pub nu_imag: Option<f64>,
    pub(crate) place: Place,
    /// Which setting of the model's parameters.
    pub(crate) setting: usize,
    /// Which setting of the generators; `None` where there is no network.
    pub(crate) variant: Option<usize>,
    /// The axis that it leaves out: σ, ν, or the one that is searched.
    pub(crate) coupling: Arc<Axis>,
}

impl GridPoint {
    /// `searched` is its value on the axis `coupling`, where that is not σ or ν.
    pub(super) fn new(
        place: Place,
        (coupling, searched): (&Arc<Axis>, Option<f64>),
        setting: usize,
        variant: Option<usize>,
    ) -> Self {
        let whole = searched.map_or(place.clone(), |value| place.and(coupling, value));
        let path = whole.along("path").map(PathKind::at_coordinate);
        Self {
            sigma: whole.along("sigma"),
            hold: whole.along("hold").unwrap_or(0.0),
            switch: whole.along("switch").filter(|_| path != Some(PathKind::Jump)).unwrap_or(0.0),
            duty: whole.along("duty"),
            layer_sigma: whole.along("layer_sigma"),
            layer_hold: whole.along("layer_hold"),
            triple_sigma: whole.along("triple_sigma"),
            noise: whole.along("noise"),
            common_noise: whole.along("common_noise"),
            delay: whole.along("delay"),
            window: whole.along("window"),
            time_scale: whole.along("time_scale"),
            path,
            generator: whole.of_kind(AxisKind::Generator),
            param: whole.of_kind(AxisKind::Param),
            nu_imag: whole.along("nu_imag"),
            place,
            setting,
            variant,
            coupling: coupling.clone(),
        }
    }

    /// Its place, with the coupling first.
    pub(crate) fn at(&self, coupling: f64) -> Place {
        Place([&[(self.coupling.clone(), coupling)], &self.place.0[..]].concat())
    }
}

impl PartialEq for GridPoint {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl From<GridPoint> for Place {
    fn from(point: GridPoint) -> Self {
        point.place
    }
}
