//! A model at each setting of its swept parameters. Trial orbits take milliseconds, so a setting gets them only
//! when it is first needed.

use super::build::{ParsedModel, Trials};
use super::file::swept;
use super::{Choices, Model};
use crate::error::{Result, require};
use crate::network::Connections;
use crate::{Values, limits};
use std::collections::BTreeMap;
use std::ops::Index;
use std::sync::{Arc, OnceLock};

pub(crate) struct Sweep {
    parsed: ParsedModel,
    models: Vec<OnceLock<Arc<Model>>>,
}

impl Model {
    /// With its own parameters and coupling.
    pub fn named(name: &str) -> Result<Self> {
        Ok(Self::clone(&Sweep::new(name, &Self::source(name)?, Choices::with_parameters(&BTreeMap::new()))?[0]))
    }
}

impl Sweep {
    pub fn new(name: &str, source: &str, choices: Choices) -> Result<Self> {
        let parsed = ParsedModel::new(name, source, choices, settings(choices.parameters)?)?;
        Ok(Self { models: vec![OnceLock::new(); parsed.settings.len()], parsed })
    }

    pub fn len(&self) -> usize {
        self.models.len()
    }

    /// The values of the swept parameters at each setting.
    pub fn settings(&self) -> &[Vec<f64>] {
        &self.parsed.settings
    }

    /// Whether equal nodes act on each other at some setting, so that the synchronous orbit feels the coupling.
    pub fn feels_the_coupling(&self) -> bool {
        !Connections::ALL.into_iter().all(|connections| self.vanishes_along(connections))
    }

    /// Whether equal nodes have no effect on each other along some connections, at any setting.
    pub fn vanishes_along(&self, connections: Connections) -> bool {
        self.parsed.vanishes_along(connections)
    }

    /// Of its own equations, over all settings.
    pub fn longest_delay(&self) -> f64 {
        self.parsed.longest_delay()
    }

    /// Whether a `[pair]` is in use, even one that comes to h(xⱼ) − h(xᵢ).
    pub fn has_a_pair_table(&self) -> bool {
        self.parsed.has_a_pair_table()
    }

    /// Whether it has a `[triple]`, and no coupling of pairs.
    pub fn couples_only_triangles(&self) -> bool {
        self.parsed.couples_only_triangles()
    }

    /// The parameters that have one value at all settings.
    pub fn fixed_parameters(&self) -> BTreeMap<String, f64> {
        let mut fixed = self.parsed.parameters(0);
        for setting in 1..self.len() {
            let own = self.parsed.parameters(setting);
            fixed.retain(|name, value| own[name] == *value);
        }
        fixed
    }

    /// It prepares the settings one by one, unless that has been done.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Model>> + Clone {
        (0..self.len()).map(|setting| &self[setting])
    }

    /// Those that have had their trial orbits.
    pub fn prepared(&self) -> impl Iterator<Item = &Arc<Model>> {
        self.models.iter().filter_map(OnceLock::get)
    }

    pub fn is_prepared(&self, setting: usize) -> bool {
        self.models[setting].get().is_some()
    }

    /// Prepares a setting from what its trial orbits showed in an earlier run.
    pub fn restore(&self, setting: usize, trials: &Trials) {
        self.models[setting].get_or_init(|| self.parsed.at(setting, trials).into());
    }
}

impl Index<usize> for Sweep {
    type Output = Arc<Model>;

    fn index(&self, setting: usize) -> &Arc<Model> {
        self.models[setting].get_or_init(|| self.parsed.at(setting, &self.parsed.trials(setting)).into())
    }
}

/// Every combination of the swept values, with the last parameter's varying fastest.
fn settings(parameters: &BTreeMap<String, Values>) -> Result<Vec<Vec<f64>>> {
    let count: f64 = swept(parameters).map(|(_, values)| values.as_slice().len() as f64).product();
    let most = limits::SETTINGS;
    require!(count <= most as f64, "--param makes {count} settings, over the limit of {most}. Use fewer values");
    let along = |settings: Vec<Vec<f64>>, (_, values): (_, &Values)| {
        settings
            .iter()
            .flat_map(|setting| values.as_slice().iter().map(|&value| [&setting[..], &[value]].concat()))
            .collect()
    };
    Ok(swept(parameters).fold(vec![Vec::new()], along))
}
