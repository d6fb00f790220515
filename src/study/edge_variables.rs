//! What a study makes of a model whose edges have variables, and what such a study cannot have.

use super::settings::{Command, Settings};
use crate::error::{Result, invalid, require};
use crate::inputs::{NetworkSet, Variant};
use crate::model::{EdgeUse, Model};
use crate::network::Change;

pub fn edge_use(settings: &Settings) -> EdgeUse {
    match settings.command {
        Command::Spectrum => EdgeUse::Constant,
        // A model with [edge] is then refused, and any other has no use for it.
        Command::Msf if strength(settings) == 0.0 => EdgeUse::Summed(1.0),
        Command::Msf => EdgeUse::Summed(strength(settings)),
        _ => EdgeUse::OnEachEdge,
    }
}

fn strength(settings: &Settings) -> f64 {
    settings.sigma.as_slice()[0] * settings.degree.unwrap_or(1.0)
}

pub fn check_msf(settings: &Settings, model: &Model) -> Result<()> {
    if model.has_an_edge_table {
        require!(
            strength(settings) != 0.0,
            "with [edge], Ψ needs a coupling. Give a --sigma and a --degree other than 0"
        );
        return Ok(());
    }
    require!(
        settings.degree.is_none(),
        "--degree is for a model with [edge], and Ψ of this one does not depend on it. Drop it"
    );
    require!(
        !settings.networks.is_empty() || settings.sigma == Settings::default().sigma,
        "only msf with a NETWORK has a use for networks and --sigma, to mark σλ. Drop them from this msf"
    );
    Ok(())
}

pub fn check(settings: &Settings, model: &Model, network_set: &NetworkSet) -> Result<()> {
    if model.edge_rule.is_none() {
        return Ok(());
    }
    for variant in &network_set.variants {
        if let Some(process) = variant.change.and_then(Change::that_moves_edges) {
            return Err(invalid!(
                "the variables of the model's [edge] stay with their edges, and with {process} an edge can land \
                 anywhere. Use --edges blink or markov, or give the networks as a cycle"
            ));
        }
    }
    require!(
        settings.clusters.is_none(),
        "--clusters needs weights that stay equitable, and the model's [edge] changes them. Drop it, and look at the \
         clusters that form with simulate --snapshot"
    );
    Ok(())
}

/// At most so many edges have variables, each direction on its own.
pub fn count(settings: &Settings, model: &Model, variant: &Variant) -> usize {
    if model.edge_rule.is_none() {
        return 0;
    }
    let (nodes, directions) = (variant.labels.len() as f64, if settings.directed { 1.0 } else { 2.0 });
    (directions * variant.entries.iter().map(|entry| entry.edges()).sum::<f64>()).min(nodes * (nodes - 1.0)) as usize
}

/// The nodes that would take as much memory as a member does.
pub fn size_in_nodes(settings: &Settings, model: &Model, variant: &Variant) -> usize {
    variant.labels.len() + count(settings, model, variant) * model.edge_places().len() / 2
}
