//! What a study with triangles needs, and what one without them cannot have.

use super::settings::{Command, Settings};
use crate::error::{Result, require};
use crate::inputs::NetworkSet;
use crate::model::Sweep;

/// Also notes what has no effect.
pub fn check(settings: &Settings, models: &Sweep, network_set: Option<&mut NetworkSet>) -> Result<()> {
    let has_triangles = network_set.as_ref().is_some_and(|network_set| network_set.has_triangles());
    if settings.command == Command::Msf {
        require!(
            !has_triangles && !models.couples_only_triangles(),
            "the master stability function is that of pairs, and does not hold for triangles. Use lyapunov"
        );
    }
    let Some(network_set) = network_set.filter(|_| !settings.is_lone()) else { return Ok(()) };
    let remedy = "Give a hypergraph (a list of hyperedges needs --format hyperedges), or add --fill-triangles";
    require!(
        has_triangles || settings.triple_sigma.is_none(),
        "--triple-sigma couples triangles, and no NETWORK has any. {remedy}"
    );
    require!(
        has_triangles || !models.couples_only_triangles() || settings.layer_coupling.is_some(),
        "the model couples only through [triple], and no NETWORK has triangles. {remedy}"
    );
    let first = &network_set.variants[0];
    let has_edges = first.entries.iter().any(|entry| entry.edges() > 0.0);
    if settings.fill_triangles && first.triangles == 0.0 && !network_set.fills_each_hold(0) {
        network_set
            .warnings
            .push("--fill-triangles found no three nodes that are all joined, so σ₃ has no effect".into());
    }
    if models.couples_only_triangles() && has_edges && !settings.fill_triangles {
        network_set
            .warnings
            .push("the model has no [pair], so the edges have no effect. Add one, or --coupling".into());
    }
    Ok(())
}
