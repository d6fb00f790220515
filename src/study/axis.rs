//! The axes of a grid. One that [`Axis::of_flags`] lists is checked, swept, and named in every warning, table, file
//! and plot.

use super::settings::Settings;
use crate::switching::PathKind;
use crate::{Values, text};
use serde::{Serialize, ser::SerializeMap};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum AxisKind {
    Flag,
    /// A parameter of the model, whose name is its symbol.
    Param,
    /// One of a generator or a process.
    Generator,
}

#[derive(Debug, PartialEq)]
pub struct Axis {
    /// Its flag, column and JSON key.
    pub name: String,
    /// In a sentence.
    pub symbol: String,
    /// On a plot.
    pub label: String,
    kind: AxisKind,
    /// Where its values stand for words.
    pub words: &'static [&'static str],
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
            let imaginary =
                settings.nu_imag.as_ref().map(|values| (Self::new("nu_imag", "Im ν", "imaginary part of ν"), values));
            let real =
                Self::new("nu", "ν", if imaginary.is_some() { "real part of ν" } else { "mode coupling ν = σλ" });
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
        Arc::new(Self {
            name: name.into(),
            symbol: symbol.into(),
            label: label.into(),
            kind: AxisKind::Flag,
            words: &[],
        })
    }

    /// Its column has a prefix, since a model may call a parameter `sigma`.
    pub(super) fn of_param(name: &str) -> Arc<Self> {
        Arc::new(Self {
            name: format!("param_{name}"),
            symbol: name.into(),
            label: format!("parameter {name}"),
            kind: AxisKind::Param,
            words: &[],
        })
    }

    /// One along which the networks differ.
    pub(super) fn of_networks(name: &str, settings: &Settings) -> Arc<Self> {
        let in_seconds = settings.read.windows.as_ref().is_some_and(|windows| windows.in_seconds);
        let (symbol, label, kind) = match name {
            "window" => (name, if in_seconds { "window, in seconds" } else { "window" }.into(), AxisKind::Flag),
            "time_scale" => ("time scale", "time scale".into(), AxisKind::Flag),
            "path" => (name, "path between the networks".into(), AxisKind::Flag),
            _ => (name, format!("{} {name}", meaning_of_a_parameter(name)), AxisKind::Generator),
        };
        let words = if name == "path" { PathKind::NAMES } else { &[] };
        Arc::new(Self { name: name.into(), symbol: symbol.into(), label, kind, words })
    }

    /// The word that a value stands for, if any.
    pub fn word(&self, value: f64) -> Option<&'static str> {
        self.words.get(value as usize).copied()
    }

    /// Such as "σ = 0.1". `number` writes a value that is no word.
    pub fn at(&self, value: f64, number: impl Fn(f64) -> String) -> String {
        format!("{} = {}", self.symbol, self.word(value).map_or_else(|| number(value), String::from))
    }

    /// Whether its values may be negative.
    pub fn is_signed(&self) -> bool {
        ["sigma", "layer_sigma", "triple_sigma", "nu", "nu_imag"].contains(&self.name.as_str())
    }
}

fn meaning_of_a_parameter(name: &str) -> &'static str {
    match name.split('_').next().unwrap_or(name) {
        "n" => "number of nodes",
        "k" => "degree",
        "m" => "edges of each new node",
        "r" => "radius",
        "v" => "speed",
        "wmin" => "least weight",
        "wmax" => "greatest weight",
        _ => "probability",
    }
}

/// A value on each of some axes. It serialises as an object.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Place(pub Vec<(Arc<Axis>, f64)>);

impl Place {
    pub fn along(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|(axis, _)| axis.name == name).map(|(_, value)| *value)
    }

    /// By their symbols.
    pub(super) fn of_kind(&self, kind: AxisKind) -> BTreeMap<String, f64> {
        self.0.iter().filter(|(axis, _)| axis.kind == kind).map(|(axis, value)| (axis.symbol.clone(), *value)).collect()
    }

    /// In a sentence, without the axes of some names.
    pub(super) fn describe(&self, left_out: &[String]) -> String {
        let named = self.0.iter().filter(|(axis, _)| !left_out.contains(&axis.name));
        Vec::from_iter(named.map(|(axis, value)| axis.at(*value, |value| text::rounded(value, 4)))).join(", ")
    }

    pub(super) fn and(&self, axis: &Arc<Axis>, value: f64) -> Self {
        Self([&self.0[..], &[(axis.clone(), value)]].concat())
    }
}

impl Serialize for Place {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for (axis, value) in self.0.iter().filter(|(axis, _)| axis.kind != AxisKind::Param) {
            match axis.word(*value) {
                Some(word) => object.serialize_entry(&axis.name, word)?,
                None => object.serialize_entry(&axis.name, value)?,
            }
        }
        Some(self.of_kind(AxisKind::Param))
            .filter(|param| !param.is_empty())
            .map(|param| object.serialize_entry("param", &param))
            .transpose()?;
        object.end()
    }
}
