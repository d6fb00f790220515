//! How many copies a null model has, and the networks that it cannot change.

use super::settings::{Command, Settings};
use crate::error::{Result, invalid, require};
use crate::inputs::NetworkSet;
use crate::limits;
use crate::network::{Change, Network, NullKind};
use crate::switching::Order;

/// 0 without a null model.
pub fn copies(settings: &Settings) -> usize {
    match settings.null_model {
        None => 0,
        Some(NullKind::Reverse) => 1,
        Some(_) => settings.null_draws.unwrap_or(99),
    }
}

pub fn check_flags(settings: &Settings) -> Result<()> {
    let Some(kind) = settings.null_model else {
        require!(settings.null_draws.is_none(), "--null-draws counts the copies of --null-model. Add that, or drop it");
        return Ok(());
    };
    require!(
        settings.command == Command::Lyapunov,
        "--null-model belongs to lyapunov. Drop it from {}",
        settings.command
    );
    require!(
        kind != NullKind::Reverse || settings.null_draws.is_none_or(|draws| draws == 1),
        "--null-model reverse has just one copy. Drop --null-draws"
    );
    require!(
        (1..=limits::DRAWS).contains(&copies(settings)),
        "--null-draws must be from 1 to the limit of {}",
        limits::DRAWS
    );
    require!(
        settings.clusters.is_none() || matches!(kind, NullKind::Reverse | NullKind::Windows),
        "--null-model {kind} leaves no partition equitable, so it does not go with --clusters. Use reverse or windows"
    );
    Ok(())
}

pub fn check_networks(settings: &Settings, network_set: &NetworkSet) -> Result<()> {
    let Some(kind) = settings.null_model else { return Ok(()) };
    for variant in 0..network_set.variants.len() {
        if let Some(reason) = why_nothing_changes(kind, settings, network_set, variant)? {
            return Err(invalid!("--null-model {kind} cannot change these networks: {reason}"));
        }
    }
    Ok(())
}

/// With the remedy.
fn why_nothing_changes(
    kind: NullKind,
    settings: &Settings,
    network_set: &NetworkSet,
    index: usize,
) -> Result<Option<&'static str>> {
    let (variant, has_contacts) = (&network_set.variants[index], settings.time_scale.is_some());
    let is_of_the_order = matches!(kind, NullKind::Reverse | NullKind::Windows);
    Ok(Some(match (kind, variant.change) {
        (_, None) if variant.entries.len() == 1 && !has_contacts => {
            "the network is static, so there is no timing to test. Give several networks, or a contact list with --window or --time-scale"
        }
        _ if !is_of_the_order && variant.triangles > 0.0 && !settings.fill_triangles => {
            "it moves edges, and they have triangles. Use reverse or windows"
        }
        (NullKind::Edges, None | Some(Change::Blink { .. } | Change::Markov { .. })) => {
            if network_set.can_be_rewired(index, settings.first_draw)? {
                return Ok(None);
            }
            "no two pairs can swap their ends, as in a star or where all pairs meet. Use another kind"
        }
        (_, Some(_)) => {
            "with --edges or walkers their timing is random already. Give a contact list or a cycle of networks"
        }
        (NullKind::Windows, _) if has_contacts => {
            "with --time-scale there are no snapshots to permute. Use times, or --window"
        }
        _ if has_contacts => return Ok(None),
        _ if is_of_the_order && settings.order == Order::Random => "--order random has no order to change. Drop it",
        _ => return Ok(why_a_cycle_stays(kind, &network_set.networks(index, settings.first_draw)?, &settings.dwell)),
    }))
}

fn why_a_cycle_stays(kind: NullKind, networks: &[Network], dwell: &[f64]) -> Option<&'static str> {
    let count = networks.len();
    let are_alike = |a: usize, b: usize| networks[a] == networks[b] && dwell.get(a) == dwell.get(b);
    let stays = match kind {
        NullKind::Reverse => {
            (0..count).any(|shift| (0..count).all(|place| are_alike(place, (shift + count - place) % count)))
        }
        NullKind::Windows => (0..2).any(|usual| (0..count).filter(|&place| !are_alike(place, usual)).count() <= 1),
        _ => return None,
    };
    stays.then_some("each such order of them is the same cycle, as it always is with two. Use times or edges, or give more networks")
}
