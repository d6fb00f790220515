//! What `--per-node` and `--sensitivity` go with.

use super::noise_and_delay::cause_of_a_past;
use super::settings::{Command, Settings};
use crate::error::{Result, invalid, require};
use crate::model::{Model, Sweep};

/// Set if η is more than the present states of the nodes: what gives it a past, or a part on the edges.
pub fn cause_of_a_further_part(settings: &Settings, model: &Model) -> Option<&'static str> {
    cause_of_a_past(settings, model).or(model.edge_rule.as_ref().map(|_| "the model's [edge]"))
}

pub fn check(settings: &Settings, models: &Sweep) -> Result<()> {
    let flag = match (settings.sensitivity, settings.per_node) {
        (true, _) => "--sensitivity",
        (_, true) => "--per-node",
        _ => return Ok(()),
    };
    require!(settings.command == Command::Lyapunov, "{flag} belongs to lyapunov. Drop it from {}", settings.command);
    require!(
        settings.clusters.is_none(),
        "{flag} does not go with --clusters, whose η has parts with exponents of their own. Drop one of them"
    );
    if !settings.sensitivity {
        return Ok(());
    }
    if let Some(cause) = cause_of_a_further_part(settings, &models[0]) {
        return Err(invalid!(
            "--sensitivity follows just the present states of the nodes, so it does not go with {cause}. Use --per-node, \
             and try an edge with --layer"
        ));
    }
    require!(
        !models.feels_the_coupling(),
        "--sensitivity does not go with a [pair] or [triple] that acts between equal nodes, since a new edge would end \
         the synchronous solution. Use --per-node"
    );
    Ok(())
}
