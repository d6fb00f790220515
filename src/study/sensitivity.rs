//! What `--per-node` and `--sensitivity` go with.

use super::settings::{Command, Settings};
use crate::error::{Result, require};
use crate::model::Sweep;

pub fn check(settings: &Settings, models: &Sweep) -> Result<()> {
    let flag = match (settings.sensitivity, settings.per_node) {
        (true, _) => "--sensitivity",
        (_, true) => "--per-node",
        _ => return Ok(()),
    };
    require!(settings.command == Command::Lyapunov, "{flag} belongs to lyapunov. Drop it from {}", settings.command);
    let obstacles = [
        (settings.clusters.is_some(), "--clusters, whose η has parts with exponents of their own"),
        (settings.longest_delay() > 0.0, "--delay, since η then has a past"),
        (models.longest_delay() > 0.0, "a model with a delay, since η then has a past"),
        (models[0].edge_rule.is_some(), "the model's [edge], since the edges then have a part of η"),
    ];
    for (is_there, obstacle) in obstacles {
        require!(!is_there, "{flag} does not go with {obstacle}. Drop one of them");
    }
    require!(
        !settings.sensitivity || !models.feels_the_coupling(),
        "--sensitivity does not go with a [pair] or [triple] that acts between equal nodes, since a new edge would end \
         the synchronous solution. Use --per-node"
    );
    Ok(())
}
