//! Refuses settings that make no sense, and studies over a stated limit.

use super::axis::Axis;
use super::builder::Study;
use super::node_inputs::is_box;
use super::observer::Observer;
use super::settings::{Command, Settings};
use super::{noise_and_delay, null_model};
use crate::engine::Backend;
use crate::error::{Result, invalid, require};
use crate::limits::{self, LONGEST, SHORTEST};
use crate::model::Model;
use crate::switching::{Order, PathKind, Rules};
use crate::text;

/// For a command that has no other counts.
pub fn check_draws(study: &Study) -> Result<()> {
    let settings = &study.settings;
    require!((1..=limits::DRAWS).contains(&settings.draws), "--draws must be from 1 to the limit of {}", limits::DRAWS);
    require!(settings.first_draw <= u32::MAX as usize, "--draw must be at most {}", u32::MAX);
    Ok(())
}

pub fn check_numbers(study: &Study) -> Result<()> {
    let settings = &study.settings;
    for (axis, values) in Axis::of_flags(settings) {
        let (name, values) = (axis.name.replace('_', "-"), values.as_slice());
        require!(!values.is_empty(), "--{name} has no value. Give one");
        let least = if axis.is_signed() { -LONGEST } else { 0.0 };
        let is_in_range = values.iter().all(|value| (least..=LONGEST).contains(value));
        require!(is_in_range, "--{name} takes finite numbers from {} to the limit of 1e24", text::number(least));
    }
    require!(
        settings.dt.is_none_or(|dt| dt >= SHORTEST || dt <= 0.0),
        "--dt is too small for f32, which holds steps from 1e-24. Raise it, or give the model other units"
    );
    let positive = [
        ("--time", settings.time, SHORTEST),
        ("--transient", settings.transient, 0.0),
        ("--dt", settings.dt, SHORTEST),
        ("--tolerance", settings.tolerance, SHORTEST),
        ("--finite-time", settings.finite_time, SHORTEST),
        ("--perturbation", settings.perturbation, 1e-15),
        ("--sync-threshold", settings.sync_threshold, 1e-18),
    ];
    let time_scales =
        settings.time_scale.iter().flat_map(|all| all.as_slice()).map(|&scale| ("--time-scale", Some(scale), 1e-18));
    require!(
        settings.time_scale.as_ref().is_none_or(|all| !all.as_slice().is_empty()),
        "--time-scale has no value. Give one"
    );
    for (flag, value, least) in positive.into_iter().chain(time_scales) {
        let most = if ["--perturbation", "--sync-threshold"].contains(&flag) { 1e12 } else { LONGEST };
        require!(
            value.is_none_or(|value| (least..=most).contains(&value)),
            "{flag} must be a finite number from {} to the limit of {most:e}",
            text::number(least)
        );
    }
    let counts = [
        ("--members", settings.members, limits::MEMBERS),
        ("--samples", Some(settings.samples), 100_000),
        ("--threads", study.threads, 4_096),
    ];
    for (flag, count, most) in counts {
        require!(count.is_none_or(|count| (1..=most).contains(&count)), "{flag} must be from 1 to the limit of {most}");
    }
    check_draws(study)?;
    require!(study.shard.is_none() || study.out.is_some(), "--shard needs a folder to save its part in. Add --out DIR");
    noise_and_delay::check_flags(settings)?;
    null_model::check_flags(settings)?;
    check_command(settings)
}

fn check_command(settings: &Settings) -> Result<()> {
    let command = settings.command;
    let simulating =
        settings.perturbation.is_some() || settings.sync_threshold.is_some() || !settings.trajectories.is_empty();
    require!(
        !simulating || command == Command::Simulate,
        "perturbation, sync_threshold and trajectories belong to simulate. Drop them from {command}"
    );
    require!(
        settings.clusters.is_none() || !settings.is_lone(),
        "{command} integrates no network for --clusters to divide. Drop it, or use lyapunov"
    );
    let of_clusters = if settings.is_lone() { "" } else { ", or --clusters auto for synchrony among the alike nodes" };
    require!(
        settings.node_param.is_empty() || command == Command::Simulate || settings.clusters.is_some(),
        "nodes with unlike parameters have no synchronous solution, so --node-param does not go with {command}. Use \
         simulate{of_clusters}"
    );
    let of_simulate = [
        ("--initial", settings.initial.is_some()),
        ("--observe", !settings.observe.is_empty()),
        ("--sync-when", settings.sync_when.is_some()),
        ("--snapshot", settings.snapshot),
    ];
    for (flag, is_given) in of_simulate {
        require!(!is_given || command == Command::Simulate, "{flag} belongs to simulate. Drop it from {command}");
    }
    require!(
        settings.nu.is_some() == (command == Command::Msf),
        "--nu belongs to msf, and msf needs it, as in --nu 0:10:41"
    );
    require!(settings.nu_imag.is_none() || command == Command::Msf, "--nu-imag belongs to msf. Drop it from {command}");
    require!(
        settings.along.is_none() || command == Command::Threshold,
        "--along belongs to threshold. Drop it from {command}"
    );
    require!(settings.degree.is_none() || command == Command::Msf, "--degree belongs to msf. Drop it from {command}");
    require!(
        settings.degree.is_none_or(|degree| degree.abs() <= 1e12),
        "--degree must be a finite number, of size up to 1e12"
    );
    require!(
        settings.tolerance.is_none() || command != Command::Simulate,
        "--tolerance belongs to lyapunov, threshold, msf and spectrum. For {command}, raise --members or --time"
    );
    match command {
        Command::Msf | Command::Spectrum => {
            let (plain, shows) = (Settings::default(), command == Command::Msf && !settings.networks.is_empty());
            let is_for_reading = |flag: &&str| shows && *flag == "--directed";
            if let Some(flag) = super::changes::flags(settings).into_iter().find(|flag| !is_for_reading(flag)) {
                return Err(invalid!("{command} integrates no network for {flag} to act on. Drop it, or use lyapunov"));
            }
            require!(
                settings.draws == 1 && settings.hold == plain.hold && settings.switch == plain.switch,
                "{command} takes no draws, hold or switch. Drop them"
            );
            require!(
                command == Command::Msf || settings.networks.is_empty() && settings.sigma == plain.sigma,
                "only msf with a NETWORK has a use for networks and --sigma, to mark σλ. Drop them from this {command}"
            );
            require!(settings.sigma.as_slice().len() == 1, "msf marks σλ at one --sigma. Give one value");
        }
        Command::Threshold => {
            let sigma = settings.sigma.as_slice();
            require!(
                settings.searched().is_some() || sigma.len() >= 2 && sigma.is_sorted_by(|a, b| a < b),
                "threshold needs a rising range to search. Give --sigma LO:HI, such as 0.01:2"
            );
        }
        Command::Simulate => {
            check_start(settings)?;
            let threshold = settings.sync_threshold();
            require!(
                settings.chi_at_the_start().zip(threshold).is_none_or(|(start, end)| end < start),
                "--sync-threshold must be below --perturbation, or members start out synchronized"
            );
            require!(
                settings.backend != Backend::Reference || threshold.is_none_or(|chi| chi >= 1e-11),
                "the reference back end resolves χ down to 1e-11. Raise --sync-threshold and --perturbation"
            );
        }
        Command::Lyapunov => {}
    }
    Ok(())
}

fn check_start(settings: &Settings) -> Result<()> {
    require!(
        settings.sync_when.is_none() || settings.sync_threshold.is_none(),
        "--sync-when and --sync-threshold each say what counts as synchronized. Keep one"
    );
    let Some(initial) = &settings.initial else { return Ok(()) };
    require!(
        settings.transient.is_none_or(|transient| transient == 0.0),
        "--initial gives the state at which the coupling begins, and a --transient would move that. Drop one of them"
    );
    require!(
        settings.perturbation.is_none() || !is_box(initial),
        "--initial box draws each node at random, so --perturbation has nothing to add. Drop one of them"
    );
    Ok(())
}

/// Refuses what a map has no meaning for, and gives it a whole iteration where a flow has 0.1.
pub fn settle_iterations(settings: &mut Settings, model: &Model, observer: &dyn Observer) -> Result<()> {
    if !model.is_map() {
        return Ok(());
    }
    require!(settings.dt.is_none_or(|dt| dt == 1.0), "a map takes whole iterations, so --dt has no meaning. Drop it");
    let (plain, has_holds) = (Settings::default(), settings.time_scale.is_none() && !settings.is_lone());
    for (flag, values, default) in
        [("--hold", &mut settings.hold, plain.hold), ("--switch", &mut settings.switch, plain.switch)]
    {
        if has_holds && *values == default {
            *values = 1.0.into();
        }
        if values.as_slice().len() > 2 && values.as_slice().iter().any(|value| value.fract() != 0.0) {
            observer.note(&format!("for a map, {flag} counts iterations, so its values are rounded"));
            *values = values.rounded_to(1.0);
        }
        let is_whole = !has_holds || values.as_slice().iter().all(|value| value.fract() == 0.0);
        require!(is_whole, "for a map, {flag} counts iterations. Give whole numbers");
    }
    require!(
        settings.layer_hold.iter().flat_map(|hold| hold.as_slice()).all(|hold| hold.fract() == 0.0),
        "for a map, --layer-hold counts iterations. Give whole numbers"
    );
    for (flag, time) in [("--time", settings.time), ("--transient", settings.transient)] {
        require!(
            time.is_none_or(|time| time.fract() == 0.0),
            "for a map, {flag} counts iterations. Give a whole number"
        );
    }
    Ok(())
}

/// For a study of several networks.
pub fn check_schedule(settings: &Settings) -> Result<()> {
    for &path in settings.paths() {
        if path == PathKind::Jump {
            let has_time = !settings.hold.as_slice().contains(&0.0);
            require!(has_time, "--hold 0 leaves no time at all on the jump path. Give a hold above 0");
        } else {
            let has_time = !settings.switch.as_slice().contains(&0.0);
            require!(
                has_time,
                "--switch 0 leaves no time for the {path} path. For switches that take no time, use --path jump"
            );
        }
    }
    Ok(())
}

pub fn check_members(points: f64, draws: usize, members: usize, keeps_members: bool) -> Result<()> {
    let (cases, most) = (points * draws as f64, limits::CASES);
    require!(cases <= most as f64, "grid points times --draws make {cases}, over the limit of {most}. Split the study");
    let (counted, most) = if keeps_members { (cases, limits::KEPT_MEMBERS) } else { (points, limits::MEMBERS_AT_ONCE) };
    let all = counted * members as f64;
    require!(
        all <= most,
        "the study has {all:e} members, over the limit of {most:e}. Lower --members, or split the study"
    );
    Ok(())
}

pub fn check_copies(cases: f64) -> Result<()> {
    let most = limits::DRAWS;
    require!(
        cases <= most as f64,
        "grid points times --draws times --null-draws make {cases}, over the limit of {most}. Split the study"
    );
    Ok(())
}

/// Each cluster has its own results, and each result lists the nodes.
pub fn check_clusters(points: f64, [clusters, nodes]: [usize; 2], kept_members: f64) -> Result<()> {
    const MOST: f64 = 2e7;
    require!(
        points * nodes as f64 <= MOST,
        "with --clusters each grid point lists all nodes, which makes over the limit of {MOST:e}. Split the study"
    );
    require!(
        clusters as f64 * kept_members <= limits::KEPT_MEMBERS,
        "{clusters} clusters times the members are over the limit of {:e}. Lower --members, or split the study",
        limits::KEPT_MEMBERS
    );
    Ok(())
}

pub fn check_cycle(rules: &Rules, networks: usize, nodes: usize) -> Result<()> {
    let pairs = (networks * (networks - 1)).min(rules.random_legs).max(networks);
    let legs = if rules.order == Order::Random { pairs } else { networks };
    require!(
        legs * nodes * nodes <= limits::CYCLE_ENTRIES,
        "{legs} switches among {nodes} nodes are over the limit of {:e} for switches times nodes squared. \
         Use fewer networks: a wider --window, a lower --repeat, or --order cycle; or use --path linear or jump",
        limits::CYCLE_ENTRIES as f64
    );
    Ok(())
}

pub fn check_window(settings: &Settings, time: f64) -> Result<()> {
    let (Some(window), command) = (settings.finite_time, settings.command) else { return Ok(()) };
    require!(
        matches!(command, Command::Lyapunov | Command::Msf),
        "--finite-time belongs to lyapunov and msf. Drop it from {command}"
    );
    require!(
        settings.clusters.is_none(),
        "--finite-time follows one η, and with --clusters each cluster has its own. Drop one of them"
    );
    require!(
        window <= time,
        "--finite-time is longer than the run of {}. Lower it, or raise --time",
        text::number(time)
    );
    require!(
        time / window <= limits::WINDOWS,
        "--finite-time cuts the run into more windows than the limit of {:e}. Raise it, or lower --time",
        limits::WINDOWS
    );
    Ok(())
}

pub fn check_work(steps: f64, member_nodes: f64) -> Result<()> {
    let advice = "Lower --time, --members or --sigma, or raise --dt, --hold or --switch";
    require!(
        steps <= limits::STEPS,
        "a member would take {steps:.1e} steps, over the limit of {:e}. {advice}",
        limits::STEPS
    );
    require!(
        steps * member_nodes <= limits::WORK,
        "members times steps times nodes make {:.1e}, over the total work limit of {:e}. {advice}",
        steps * member_nodes,
        limits::WORK
    );
    Ok(())
}

/// `per_sample` counts the numbers of one member at one time, over all grid points.
pub fn check_trajectories(settings: &Settings, members: usize, per_sample: f64) -> Result<()> {
    if let Some(member) = settings.trajectories.iter().find(|&&member| member >= members) {
        return Err(invalid!("--trajectories: there is no member {member}. Members count from 0 to {}", members - 1));
    }
    let sampled = per_sample * (settings.trajectories.len() * (settings.samples + 1)) as f64;
    let most = limits::TRAJECTORY_NUMBERS;
    require!(sampled <= most, "the trajectories hold {sampled:e} numbers, over the limit of {most:e}. Lower --samples");
    Ok(())
}

/// `numbers` counts those of one member, over all grid points.
pub fn check_snapshots(numbers: f64) -> Result<()> {
    let most = limits::TRAJECTORY_NUMBERS;
    require!(
        numbers <= most,
        "--snapshot would keep {numbers:e} numbers, over the limit of {most:e}. Use fewer grid points"
    );
    Ok(())
}
