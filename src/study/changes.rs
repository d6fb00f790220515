//! The ways in which a network can change: which go together, and which engine follows them.

use super::noise_and_delay;
use super::settings::{Command, Settings};
use crate::error::{Result, invalid, require};
use crate::inputs::{NetworkSet, Variant};
use crate::limits;
use crate::model::Model;
use crate::statistics::Edition;
use crate::switching::{CHORDS, DwellLaw, Frames, Order, Orientation, PathKind};

/// Those that are given, of the flags that only the engine in node coordinates can follow.
pub fn flags(settings: &Settings) -> Vec<&'static str> {
    let all = [
        ("--directed", settings.directed),
        ("--normalize degree", settings.normalize.gives_directions()),
        ("--dwell", !settings.dwell.is_empty()),
        ("--dwell-law", settings.dwell_law != DwellLaw::Fixed),
        ("--duty", settings.duty.is_some()),
        ("--edges", settings.edges.is_some()),
        ("--time-scale", settings.time_scale.is_some()),
        ("--layer", settings.layer.is_some()),
        ("--layer-sigma", settings.layer_sigma.is_some()),
        ("--layer-coupling", settings.layer_coupling.is_some()),
        ("--layer-edges", settings.layer_edges.is_some()),
        ("--layer-hold", settings.layer_hold.is_some()),
        ("--triple-sigma", settings.triple_sigma.is_some()),
        ("--fill-triangles", settings.fill_triangles),
    ];
    all.into_iter().filter(|flag| flag.1).map(|flag| flag.0).collect()
}

/// Refuses what makes no sense together, and fills in the path. `needs_real_edges` names what rules the rotation out,
/// and `needs_nodes` what else takes the study to node coordinates.
pub fn settle(
    settings: &mut Settings,
    network_set: &NetworkSet,
    [needs_real_edges, needs_nodes]: [Option<&str>; 2],
) -> Result<()> {
    let (given, count) = (flags(settings), network_set.networks_in_a_cycle());
    let has = |flag: &str| given.contains(&flag);
    for flag in ["--layer-sigma", "--layer-coupling", "--layer-edges", "--layer-hold"] {
        require!(!has(flag) || has("--layer"), "{flag} belongs to --layer. Add --layer NETWORK, or drop it");
    }
    check_layer_hold(settings)?;
    require!(
        settings.duty.iter().flat_map(|duty| duty.as_slice()).all(|duty| *duty <= 1.0),
        "--duty is a share of the hold. Give values from 0 to 1"
    );
    require!(
        settings.dwell.iter().all(|weight| (1e-12..=1e12).contains(weight)),
        "--dwell takes numbers from 1e-12 to 1e12"
    );
    if settings.paths().contains(&PathKind::Rotation) {
        let remedy = "Use --path linear or jump";
        if let Some(flag) = ["--directed", "--normalize degree"].into_iter().find(|flag| has(flag)) {
            return Err(invalid!("--path rotation needs symmetric weights, so it does not go with {flag}. {remedy}"));
        }
        if let Some(what) = needs_real_edges {
            return Err(invalid!("--path rotation makes up edges on its way, so it does not go with {what}. {remedy}"));
        }
    }
    let walkers = network_set.variants[0].change.is_some().then_some("walkers");
    match ["--edges", "--time-scale"].into_iter().find(|flag| has(flag)).or(walkers) {
        Some(way) => settle_changing(settings, way)?,
        None if count == 1 && has("--duty") => settings.path = Some(PathKind::Jump.into()),
        None => {
            if needs_real_edges.is_some() {
                settings.path.get_or_insert(PathKind::Linear.into());
            }
            require!(
                count > 1 || !has("--dwell-law") || has("--layer-edges"),
                "--dwell-law times the changes, and one NETWORK has none. Add another, --edges or --duty"
            );
            require!(
                !has("--duty") || settings.path() == PathKind::Jump,
                "--duty leaves no room for the switches of --path {}. Add --path jump",
                settings.path()
            );
        }
    }
    require!(
        !has("--dwell") || settings.dwell.len() == count && count > 1,
        "--dwell takes a number for each network of a cycle, and has {} for {count}. Mend it, or use --hold",
        settings.dwell.len()
    );
    require!(
        !has("--dwell") || network_set.variants.iter().all(|variant| variant.entries.len() == count),
        "--dwell takes a number for each network, and the values of --window give unlike counts. Drop one of them"
    );
    settings.settle_path();
    check_rotation(settings, network_set, given.first().copied().or(needs_nodes))
}

fn check_layer_hold(settings: &Settings) -> Result<()> {
    if settings.layer_edges.is_none() {
        require!(
            settings.layer_hold.is_none(),
            "--layer-hold times the changes of --layer-edges. Add that, or drop it"
        );
        return Ok(());
    }
    require!(
        settings.layer_hold.is_some() || settings.time_scale.is_none(),
        "with --time-scale there is no hold for --layer-edges to share. Give --layer-hold"
    );
    require!(
        !settings.layer_hold.as_ref().unwrap_or(&settings.hold).as_slice().contains(&0.0),
        "--layer-edges changes the layer after each hold, and that is 0. Give a --layer-hold above 0"
    );
    Ok(())
}

/// For one network that changes by itself, in the way named.
fn settle_changing(settings: &mut Settings, way: &str) -> Result<()> {
    let plain = Settings::default();
    let is_timed = settings.time_scale.is_some();
    let others = [
        ("--path", settings.paths().iter().any(|&path| path != PathKind::Jump)),
        ("--switch", settings.switch != plain.switch && settings.switch != 0.0.into()),
        ("--order", settings.order != Order::default()),
        ("--frames", settings.frames != Frames::default()),
        ("--orientation", settings.orientation != Orientation::default()),
        ("--dwell", !settings.dwell.is_empty()),
        ("--hold", is_timed && settings.hold != plain.hold),
        ("--dwell-law", is_timed && settings.dwell_law != DwellLaw::Fixed),
        ("--duty", is_timed && settings.duty.is_some()),
    ];
    if let Some((flag, _)) = others.into_iter().find(|other| other.1) {
        let how = if is_timed { "at the file's own times" } else { "at once after each hold" };
        return Err(invalid!("with {way} the one network changes {how}, so {flag} has no meaning. Drop one of them"));
    }
    settings.path = Some(PathKind::Jump.into());
    Ok(())
}

/// `flag` is one that takes the study to node coordinates.
fn check_rotation(settings: &Settings, network_set: &NetworkSet, flag: Option<&str>) -> Result<()> {
    let (count, nodes) = (network_set.networks_in_a_cycle(), network_set.most_nodes());
    if count == 1 || settings.path() != PathKind::Rotation {
        return Ok(());
    }
    check_dense(nodes)?;
    let Some(flag) = flag else { return Ok(()) };
    require!(
        settings.order == Order::Cycle || count < 3,
        "with {flag}, --order random needs --path linear or --path jump. Add one of them"
    );
    let most = ((limits::CYCLE_ENTRIES / (CHORDS * count)) as f64).sqrt() as usize;
    require!(
        nodes <= most,
        "with {flag}, --path rotation among {count} networks has a limit of {most} nodes. Use --path linear or --path jump"
    );
    Ok(())
}

pub fn check_dense(nodes: usize) -> Result<()> {
    require!(
        nodes <= limits::DENSE_NODES,
        "the rotation path needs all eigenvectors, and {nodes} nodes are over its limit of {} nodes. \
         Run the study with --path linear or --path jump",
        limits::DENSE_NODES
    );
    Ok(())
}

/// Whether the coupling rules eigenframes out. Near synchrony, a pair that vanishes there acts as an h does.
fn needs_nodes(settings: &Settings, model: &Model, feels_the_coupling: bool) -> bool {
    feels_the_coupling
        || model.edge_rule.is_some()
        || noise_and_delay::cause(settings, model).is_some()
        || settings.command == Command::Simulate && model.has_an_interaction()
}

/// The nodes from which a lone complete graph is better off without a list of edges.
pub fn all_to_all_from(settings: &Settings, model: &Model, feels_the_coupling: bool, edition: Edition) -> usize {
    let needs_edges = model.edge_rule.is_some()
        || settings.longest_delay() > 0.0
        || settings.command == Command::Simulate && model.has_an_unsplit_interaction();
    if edition < Edition::Third || settings.is_lone() || needs_edges || settings.clusters.is_some() {
        usize::MAX
    } else if needs_nodes(settings, model, feels_the_coupling) || settings.normalize.gives_directions() {
        0
    } else {
        limits::DENSE_NODES + 1
    }
}

/// Whether a setting of the generators runs in node coordinates: where it must, or where that is far cheaper.
pub fn is_nodal(
    settings: &Settings,
    (variant, path): (&Variant, PathKind),
    model: &Model,
    feels_the_coupling: bool,
) -> bool {
    /// With fewer nodes, products are too cheap to give up the exact flow of the coupling.
    const FEW: usize = 200;
    let (nodes, count) = (variant.labels.len(), variant.entries.len());
    if !flags(settings).is_empty() || variant.change.is_some() || model.triple.is_some() || nodes > limits::DENSE_NODES
    {
        return true;
    }
    if needs_nodes(settings, model, feels_the_coupling) || variant.all_to_all().is_some() {
        return true;
    }
    if count == 1 || path == PathKind::Rotation {
        return false;
    }
    let legs = if settings.order == Order::Random { count * (count - 1) } else { count };
    if legs * nodes * nodes > limits::CYCLE_ENTRIES {
        return true;
    }
    // In multiply–adds a member and leg. A sparse one costs about three dense ones.
    let step = settings.dt.unwrap_or(model.info.step);
    let (held, switching) = (settings.hold.largest_size() / step, settings.switch.largest_size() / step);
    let (size, variables) = (nodes as f64, model.dimension() as f64);
    let entries = 2.0 * variant.entries.iter().map(|slot| slot.edges()).fold(0.0, f64::max) + size;
    let radius = variant.entries.iter().map(|slot| slot.radius()).fold(0.0, f64::max);
    let divisions = settings.sigma.largest_size() * model.coupling.gain * radius * step;
    let divisions = if model.is_map() { 1.0 } else { divisions.max(1.0) };
    let dense = size * size * (variables + switching) + size * variables * variables * (held + switching);
    let sparse = divisions * (held + 2.0 * switching).max(1.0) * (6.0 * entries + 3.0 * size * variables * variables);
    nodes >= FEW && 2.0 * sparse < dense
}

/// Whether anything changes after each hold, so that the hold has an effect.
pub fn has_holds(settings: &Settings, network_set: &NetworkSet) -> bool {
    network_set.networks_in_a_cycle() > 1
        || network_set.variants.iter().any(|variant| variant.change.is_some())
        || settings.duty.is_some()
        || settings.layer_edges.is_some()
}
