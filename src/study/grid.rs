//! The grid of a study. An axis that [`Axis::of_flags`] lists is checked, swept, and named in every
//! warning, table, file and plot.

use super::settings::{Command, Settings};
use crate::error::{Result, require};
use crate::inputs::NetworkSet;
use crate::model::{Sweep, swept};
use crate::{Values, limits, text};
use serde::{Serialize, ser::SerializeMap};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The couplings at which `threshold` scans a range.
const SCAN_POINTS: usize = 25;

#[derive(Debug, PartialEq)]
pub struct Axis {
    /// Its flag, column and JSON key.
    pub name: String,
    /// In a sentence.
    pub symbol: String,
    /// On a plot.
    pub label: String,
    /// It is a parameter of the model, whose name is its symbol.
    is_param: bool,
}

impl Axis {
    /// With their values, in the order of a table's columns. The first is the coupling.
    pub fn of_flags(settings: &Settings) -> Vec<(Arc<Self>, &Values)> {
        let of_every_command = [
            (Self::new("noise", "noise", "amplitude of each node's own noise"), settings.noise.as_ref()),
            (
                Self::new("common_noise", "common noise", "amplitude of the common noise"),
                settings.common_noise.as_ref(),
            ),
            (Self::new("delay", "τ", "delay τ"), settings.delay.as_ref()),
        ];
        let of_every_command = of_every_command.into_iter().filter_map(|(axis, values)| Some((axis, values?)));
        if let Some(nu) = &settings.nu {
            let imaginary = settings.nu_imag.as_ref().map(|values| (Self::new("nu_imag", "Im ν", "Im ν"), values));
            let real = Self::new("nu", "ν", if imaginary.is_some() { "Re ν" } else { "ν = σλ" });
            return [(real, nu)].into_iter().chain(imaginary).chain(of_every_command).collect();
        }
        let has_holds = settings.time_scale.is_none() && !settings.is_lone();
        let axes = [
            (Self::new("sigma", "σ", "coupling σ"), Some(&settings.sigma)),
            (Self::new("hold", "hold", "hold time"), has_holds.then_some(&settings.hold)),
            (Self::new("switch", "switch", "switch time"), has_holds.then_some(&settings.switch)),
            (Self::new("duty", "duty", "share of the hold that is coupled"), settings.duty.as_ref()),
            (Self::new("layer_sigma", "layer σ", "coupling of the layer"), settings.layer_sigma.as_ref()),
            (Self::new("layer_hold", "layer hold", "hold time of the layer"), settings.layer_hold.as_ref()),
            (Self::new("triple_sigma", "σ₃", "coupling σ₃ of the triangles"), settings.triple_sigma.as_ref()),
        ];
        axes.into_iter().filter_map(|(axis, values)| Some((axis, values?))).chain(of_every_command).collect()
    }

    fn new(name: &str, symbol: &str, label: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), symbol: symbol.into(), label: label.into(), is_param: false })
    }

    /// Its column has a prefix, since a model may call a parameter `sigma`.
    fn of_param(name: &str) -> Arc<Self> {
        Arc::new(Self {
            name: format!("param_{name}"),
            symbol: name.into(),
            label: format!("parameter {name}"),
            is_param: true,
        })
    }

    /// Whether its values may be negative.
    pub fn is_signed(&self) -> bool {
        ["sigma", "layer_sigma", "triple_sigma", "nu", "nu_imag"].contains(&self.name.as_str())
    }
}

/// A value on each of some axes. It serialises as an object.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Place(pub Vec<(Arc<Axis>, f64)>);

impl Place {
    /// 0 on an axis that the study does not have.
    pub fn along(&self, name: &str) -> f64 {
        self.0.iter().find(|(axis, _)| axis.name == name).map_or(0.0, |(_, value)| *value)
    }

    fn param(&self) -> BTreeMap<String, f64> {
        self.0.iter().filter(|(axis, _)| axis.is_param).map(|(axis, value)| (axis.symbol.clone(), *value)).collect()
    }

    fn and(&self, axis: &Arc<Axis>, value: f64) -> Self {
        Self([&self.0[..], &[(axis.clone(), value)]].concat())
    }
}

impl Serialize for Place {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for (axis, value) in self.0.iter().filter(|(axis, _)| !axis.is_param) {
            object.serialize_entry(&axis.name, value)?;
        }
        Some(self.param())
            .filter(|param| !param.is_empty())
            .map(|param| object.serialize_entry("param", &param))
            .transpose()?;
        object.end()
    }
}

/// A place on the grid, apart from σ.
#[derive(Debug, Clone, Serialize)]
#[serde(into = "Place")]
#[non_exhaustive]
pub struct GridPoint {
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
    coupling: Arc<Axis>,
}

impl GridPoint {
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

pub struct Grid {
    /// The values of σ or ν that every point is first run at.
    pub couplings: Vec<f64>,
    /// The last flag's axis varies fastest, then come the model's parameters, and the generators' are slowest.
    pub points: Vec<GridPoint>,
    /// The names of the axes that have one value.
    fixed: Vec<String>,
}

impl Grid {
    pub fn new(settings: &Settings, network_set: Option<&NetworkSet>, models: &Sweep) -> Result<Self> {
        let mut axes = Axis::of_flags(settings);
        let (coupling, given) = axes.remove(0);
        let couplings = if settings.command == Command::Threshold { scan(given) } else { given.as_slice().to_vec() };
        let generators = generator_settings(network_set);
        let along_flags: f64 = axes.iter().map(|(_, values)| values.as_slice().len() as f64).product();
        let size = along_flags * (generators.len() * models.len()) as f64 * couplings.len() as f64;
        let most = limits::GRID_POINTS;
        require!(size <= most as f64, "the grid has {size} points, over the limit of {most}. Use fewer values");

        let mut places = vec![Place::default()];
        for (axis, values) in &axes {
            let along = |place: &Place| Vec::from_iter(values.as_slice().iter().map(|&value| place.and(axis, value)));
            places = places.iter().flat_map(along).collect();
        }
        let params: Vec<Arc<Axis>> = swept(&settings.param).map(|(name, _)| Axis::of_param(name)).collect();
        let at_setting = |(setting, values): (usize, &Vec<f64>)| {
            let own = Vec::from_iter(params.iter().cloned().zip(values.iter().copied()));
            Vec::from_iter(places.iter().map(|place| (setting, Place([&place.0[..], &own].concat()))))
        };
        let (places, mut points) =
            (Vec::from_iter(models.settings().iter().enumerate().flat_map(at_setting)), Vec::new());
        for (variant, generator) in generators.iter().enumerate() {
            let axis = |name: &String| Axis::new(name, name, &format!("parameter {name}"));
            let own: Vec<_> = generator.iter().map(|(name, &value)| (axis(name), value)).collect();
            points.extend(places.iter().map(|(setting, place)| GridPoint {
                hold: place.along("hold"),
                switch: place.along("switch"),
                duty: settings.duty.as_ref().map(|_| place.along("duty")),
                layer_sigma: settings.layer_sigma.as_ref().map(|_| place.along("layer_sigma")),
                layer_hold: settings.layer_hold.as_ref().map(|_| place.along("layer_hold")),
                triple_sigma: settings.triple_sigma.as_ref().map(|_| place.along("triple_sigma")),
                noise: settings.noise.as_ref().map(|_| place.along("noise")),
                common_noise: settings.common_noise.as_ref().map(|_| place.along("common_noise")),
                delay: settings.delay.as_ref().map(|_| place.along("delay")),
                generator: generator.clone(),
                param: place.param(),
                nu_imag: settings.nu_imag.as_ref().map(|_| place.along("nu_imag")),
                setting: *setting,
                place: Place([&place.0[..], &own].concat()),
                variant: network_set.map(|_| variant),
                coupling: coupling.clone(),
            }));
        }
        axes.retain(|(_, values)| values.as_slice().len() == 1);
        Ok(Self { couplings, points, fixed: axes.iter().map(|(axis, _)| axis.name.clone()).collect() })
    }

    /// Every point at every coupling, in the order of the results.
    pub fn cells(&self) -> impl Iterator<Item = (&GridPoint, f64)> + Clone {
        self.points.iter().flat_map(|point| self.couplings.iter().map(move |&coupling| (point, coupling)))
    }

    pub fn size(&self) -> usize {
        self.points.len() * self.couplings.len()
    }

    /// Names a place by its coupling and the axes that vary.
    pub fn describe(&self, place: &Place) -> String {
        let varied = place.0.iter().filter(|(axis, _)| !self.fixed.contains(&axis.name));
        Vec::from_iter(varied.map(|(axis, value)| format!("{} = {}", axis.symbol, text::rounded(*value, 4)))).join(", ")
    }
}

fn generator_settings(network_set: Option<&NetworkSet>) -> Vec<BTreeMap<String, f64>> {
    let Some(NetworkSet { axes, variants, .. }) = network_set else { return vec![BTreeMap::new()] };
    variants.iter().map(|variant| axes.iter().cloned().zip(variant.values.iter().copied()).collect()).collect()
}

/// Two values are the ends of a range, and more are the points themselves.
fn scan(sigma: &Values) -> Vec<f64> {
    let spaced = |from: f64, to: f64, count: usize| Values::spaced(from, to, count, true).as_slice().to_vec();
    match *sigma.as_slice() {
        [low, high] if low <= 0.0 && high >= 0.0 => {
            let count = (SCAN_POINTS - 1) / if low < 0.0 && high > 0.0 { 2 } else { 1 };
            let side = |end: f64, from: f64, to: f64| if end == 0.0 { Vec::new() } else { spaced(from, to, count) };
            [side(low, low, low / 300.0), vec![0.0], side(high, high / 300.0, high)].concat()
        }
        [low, high] => spaced(low, high, SCAN_POINTS),
        ref given => given.to_vec(),
    }
}
