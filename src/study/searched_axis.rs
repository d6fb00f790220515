//! The axis that `threshold --along` searches in place of σ.

use super::axis::Axis;
use super::changes::has_holds;
use super::settings::Settings;
use crate::error::{Error, Result, invalid, quoted, require};
use crate::inputs::NetworkSet;
use crate::model::{Model, swept};
use crate::network::Generator;
use crate::scan::{self, Lattice};
use crate::switching::PathKind;
use crate::{Values, limits};
use std::collections::BTreeMap;
use std::sync::Arc;

const FLAGS: [&str; 10] = [
    "hold",
    "switch",
    "duty",
    "time_scale",
    "window",
    "layer_sigma",
    "layer_hold",
    "triple_sigma",
    "common_noise",
    "delay",
];

pub struct SearchedAxis {
    pub axis: Arc<Axis>,
    pub scan: Vec<f64>,
    /// Without one, it can take any value.
    pub lattice: Option<Lattice>,
    /// How far apart the settings of the model are at neighbours on the lattice, and those of the generators.
    pub strides: [usize; 2],
}

/// A generator or a process takes `LO:HI` only for the parameter that is searched, which is then written as a list.
pub fn spell_out_ranges(settings: &mut Settings, searched: &str) {
    let parameter = searched.split('_').next().unwrap_or(searched);
    let spell_out = |part: &str| match part.split_once('=') {
        Some((name, range))
            if name.trim() == parameter && range.trim_start_matches("log:").matches(':').count() == 1 =>
        {
            format!("{name}={}", range.trim_start_matches("log:").replace(':', ","))
        }
        _ => part.into(),
    };
    let sources = settings.networks.iter_mut().chain(&mut settings.layer).filter(|source| source.content.is_none());
    let generators = sources.map(|source| &mut source.name).filter(|name| Generator::is_named_by(name));
    for text in generators.chain(&mut settings.edges).chain(&mut settings.layer_edges) {
        if let Some((name, list)) = text.split_once(':') {
            *text = format!("{name}:{}", Vec::from_iter(list.split(',').map(spell_out)).join(","));
        }
    }
}

fn lattice_of_a_parameter(settings: &Settings) -> Result<Option<(&String, Lattice)>> {
    let searched = settings.searched().unwrap_or_default();
    let Some((name, given)) = settings.param.iter().find(|(name, _)| searched.strip_prefix("param_") == Some(name))
    else {
        return Ok(None);
    };
    let others = swept(&settings.param).filter(|own| own.0 != name).map(|own| own.1.as_slice().len() as f64);
    let most = (limits::SETTINGS as f64 / others.product::<f64>() - 1.0).min(1_536.0);
    Ok(Some((name, Lattice::new(&searched, given, None, most as usize)?)))
}

/// Those of the model, with all values that a search may try.
pub fn parameters(settings: &Settings) -> Result<BTreeMap<String, Values>> {
    let mut all = settings.param.clone();
    all.extend(lattice_of_a_parameter(settings)?.map(|(name, lattice)| (name.clone(), lattice.values.into())));
    Ok(all)
}

impl SearchedAxis {
    /// `None` unless the study searches another axis than σ.
    pub fn of(settings: &Settings, network_set: Option<&NetworkSet>, model: &Model) -> Result<Option<Self>> {
        let Some((name, network_set)) = settings.searched().zip(network_set) else { return Ok(None) };
        let on_a_lattice = |axis: Arc<Axis>, lattice: Lattice, strides: [usize; 2]| {
            Ok(Some(Self { axis, scan: lattice.scan.clone(), lattice: Some(lattice), strides }))
        };
        check(&name, settings, network_set)?;
        if let Some((parameter, lattice)) = lattice_of_a_parameter(settings)? {
            let later = swept(&settings.param).filter(|own| own.0 > parameter).map(|own| own.1.as_slice().len());
            return on_a_lattice(Axis::of_param(parameter), lattice, [later.product(), 0]);
        }
        for (place, axis) in network_set.axes.iter().enumerate() {
            let Some(lattice) = axis.lattice.clone() else { continue };
            let later = network_set.axes[place + 1..].iter().map(|axis| axis.values.len());
            return on_a_lattice(Axis::of_networks(&name, settings), lattice, [0, later.product()]);
        }
        let Some((axis, given)) = Axis::of_flags(settings).into_iter().find(|(axis, _)| axis.name == name) else {
            return Err(without_a_range(&name, settings, network_set, model));
        };
        if model.is_map() && ["hold", "switch", "layer_hold", "delay"].contains(&&*name) {
            return on_a_lattice(axis, Lattice::new(&name, given, Some(1.0), limits::AXIS_POINTS)?, [0; 2]);
        }
        Ok(Some(Self { axis, scan: scan::of_any_axis(&name, given)?, lattice: None, strides: [0; 2] }))
    }

    /// Whether a setting of the model (0) or of the generators (1) has the lower end of this axis.
    pub(super) fn is_at_the_start(&self, kind: usize, index: usize) -> bool {
        let count = self.lattice.as_ref().map_or(1, |lattice| lattice.values.len());
        index.checked_div(self.strides[kind]).is_none_or(|place| place % count == 0)
    }
}

/// Refuses an axis along which nothing changes.
fn check(name: &str, settings: &Settings, network_set: &NetworkSet) -> Result<()> {
    require!(
        name != "path",
        "--along path has nothing between its values to search. Use lyapunov with --path rotation,linear,jump"
    );
    let is_a_cycle = network_set.networks_in_a_cycle() > 1;
    require!(
        name != "hold" || has_holds(settings, network_set) && settings.time_scale.is_none(),
        "--along hold needs networks that change after each hold. Give several, or add --edges or --duty"
    );
    require!(
        name != "switch" || is_a_cycle && settings.path() != PathKind::Jump,
        "--along switch needs several networks and a path between them that takes time. Use --path rotation or linear"
    );
    Ok(())
}

fn without_a_range(name: &str, settings: &Settings, network_set: &NetworkSet, model: &Model) -> Error {
    if FLAGS.contains(&name) {
        return invalid!("--along {name} needs a rising range to search. Give --{} LO:HI", name.replace('_', "-"));
    }
    if let Some(parameter) = name.strip_prefix("param_").filter(|own| model.info.parameters.contains_key(*own)) {
        return invalid!("--along {name} needs a rising range to search. Give --param {parameter}=LO:HI");
    }
    let of_networks = network_set.axes.iter().map(|axis| axis.name.clone()).filter(|name| !FLAGS.contains(&&**name));
    let given = Vec::from_iter(of_networks.chain(swept(&settings.param).map(|own| format!("param_{}", own.0))));
    let found =
        if given.is_empty() { String::new() } else { format!(". This study has ranges of {}", given.join(", ")) };
    invalid!(
        "--along: this study has no axis {}. Use sigma, {}, param_NAME, or a parameter of a generator or a process \
         that is given as in p=0.1:0.9{found}",
        quoted(name),
        FLAGS.join(", ")
    )
}
