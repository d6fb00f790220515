//! The keys of a model file, and the checks of its names and ranges. `docs/models.md` describes them.

use super::kind::{Calculus, Kind};
use super::name_scope::{Formula, TomlTable, in_order};
use crate::error::{Result, invalid, quoted, require};
use crate::limits;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a list of variables, or a table with the period of each")]
pub enum Periodic {
    Angles(Vec<String>),
    Periods(BTreeMap<String, Formula>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelFile {
    pub name: Option<String>,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub kind: Kind,
    pub variables: Option<Vec<String>>,
    pub periodic: Option<Periodic>,
    pub phase: Option<Spanned<Formula>>,
    pub coupling: Option<String>,
    pub calculus: Option<Calculus>,
    pub step: Option<f64>,
    pub coupling_step: Option<f64>,
    pub transient: Option<f64>,
    pub time: Option<f64>,
    #[serde(default)]
    pub parameters: TomlTable<Formula>,
    #[serde(default)]
    pub definitions: TomlTable<Formula>,
    pub equations: TomlTable<Formula>,
    #[serde(default)]
    pub output: TomlTable<Formula>,
    #[serde(default)]
    pub pair: TomlTable<Formula>,
    #[serde(default)]
    pub triple: TomlTable<Formula>,
    #[serde(default)]
    pub edge: TomlTable<Formula>,
    #[serde(default)]
    pub noise: TomlTable<Formula>,
    #[serde(default)]
    pub observables: TomlTable<Formula>,
    pub initial: TomlTable<[f64; 2]>,
}

pub fn variables(file: &ModelFile) -> Result<Vec<String>> {
    let from_equations = || in_order(&file.equations).into_iter().map(|(name, _)| name.clone()).collect();
    let variables: Vec<String> = file.variables.clone().unwrap_or_else(from_equations);
    require!(
        (1..=limits::VARIABLES).contains(&variables.len()),
        "has {} variables, outside the limit of 1 to {}",
        variables.len(),
        limits::VARIABLES
    );
    if let Some(name) = variables.iter().find(|name| !file.equations.contains_key(*name)) {
        return Err(invalid!("the variable {} has no equation. Add one under [equations]", quoted(name)));
    }
    let mut keys = [&file.equations, &file.output, &file.pair, &file.triple, &file.noise]
        .into_iter()
        .flat_map(BTreeMap::keys)
        .chain(file.initial.keys().filter(|key| !file.edge.contains_key(*key)));
    require!(
        file.edge.len() <= limits::EDGE_VARIABLES,
        "[edge] is over the limit of {} variables",
        limits::EDGE_VARIABLES
    );
    require!(
        file.edge.is_empty() || !file.pair.is_empty(),
        "the variables of [edge] act through a [pair], and there is none. Add one"
    );
    require!(
        file.edge.is_empty() || file.kind == Kind::Flow,
        "[edge] gives rates, which a map does not have. Drop it, or `kind`"
    );
    require!(
        file.calculus.is_none() || file.kind == Kind::Flow,
        "a map takes the size of its noise from the old state, so `calculus` has no meaning. Drop it"
    );
    match keys.find(|key| !variables.contains(key)) {
        Some(key) => Err(invalid!("{} is not a variable. Use one of {}", quoted(key), variables.join(", "))),
        None => Ok(variables),
    }
}

pub fn range_of(file: &ModelFile, name: &str) -> Result<[f64; 2]> {
    let [low, high] = *file
        .initial
        .get(name)
        .ok_or_else(|| invalid!("[initial] lacks `{name}`. Add {name} = [LOW, HIGH]"))?
        .get_ref();
    require!(
        -1e6 <= low && low <= high && high <= 1e6,
        "[initial] {name} must be [LOW, HIGH] in that order, within ±1e6"
    );
    Ok([low, high])
}

pub fn region(file: &ModelFile, variables: &[String]) -> Result<Vec<[f64; 2]>> {
    let region = variables.iter().map(|name| range_of(file, name)).collect::<Result<Vec<_>>>()?;
    require!(
        region.iter().any(|[low, high]| low < high),
        "[initial] is one point, so all members would be alike. Widen a range"
    );
    Ok(region)
}
