//! What a study with noise or a delay cannot have, and the times that a delay needs.

use super::observer::Observer;
use super::settings::{Command, Settings};
use crate::error::{Result, invalid, require};
use crate::model::{Model, ModelInfo, NoiseChoices};
use crate::{limits, text};

pub fn noise_choices(settings: &Settings) -> Option<NoiseChoices<'_>> {
    settings
        .has_noise()
        .then_some(NoiseChoices { variables: settings.noise_in.as_deref(), calculus: settings.calculus })
}

/// What gives the study noise or a delay at some grid point, if anything does. Only node coordinates have either.
pub fn cause(settings: &Settings, model: &Model) -> Option<&'static str> {
    let noise = if settings.has_own_noise() { "--noise" } else { "--common-noise" };
    cause_of_a_past(settings, model).or(settings.has_noise().then_some(noise))
}

pub fn cause_of_a_past(settings: &Settings, model: &Model) -> Option<&'static str> {
    if settings.longest_delay() > 0.0 {
        Some("--delay")
    } else {
        (!model.past_values.is_empty()).then_some("the model's delay")
    }
}

/// Those that need no model.
pub fn check_flags(settings: &Settings) -> Result<()> {
    let command = settings.command;
    for (flag, is_given) in [("--noise-in", settings.noise_in.is_some()), ("--calculus", settings.calculus.is_some())] {
        require!(
            !is_given || settings.noise.is_some() || settings.common_noise.is_some(),
            "{flag} says how noise acts, and there is none. Add --noise or --common-noise, or drop it"
        );
    }
    require!(!settings.self_delay || settings.delay.is_some(), "--self-delay belongs to --delay. Add that, or drop it");
    require!(
        !settings.has_own_noise() || command == Command::Simulate,
        "nodes with noise of their own never agree, so there is no synchronous solution and --noise does not go with \
         {command}. Use simulate, or --common-noise for noise that all nodes share"
    );
    require!(
        settings.delay.is_none() || command != Command::Spectrum,
        "--delay is that of the edges, and spectrum has none. Drop it; a model's own is written x(t - tau)"
    );
    require!(
        settings.longest_delay() == 0.0 || settings.self_delay || command != Command::Msf,
        "with --delay alone the synchronous orbit depends on the network, so there is no master stability function. Add \
         --self-delay, or use lyapunov or simulate"
    );
    require!(
        settings.exponents.is_none() || command == Command::Spectrum,
        "--exponents belongs to spectrum. Drop it from {command}"
    );
    Ok(())
}

pub fn check_model(settings: &Settings, model: &Model) -> Result<()> {
    if model.is_map() {
        require!(
            settings.calculus.is_none(),
            "a map takes the size of its noise from the old state, so --calculus has no meaning. Drop it"
        );
        require!(
            settings.delay.iter().flat_map(|delay| delay.as_slice()).all(|delay| delay.fract() == 0.0),
            "for a map, --delay counts iterations. Give whole numbers"
        );
    }
    let has_edge_variables = !model.info.edge_variables.is_empty();
    require!(
        !(settings.has_noise() && has_edge_variables && settings.command == Command::Msf),
        "msf finds the exponent of the model's [edge] without noise, so it does not go with --common-noise. Use lyapunov"
    );
    if let Some(cause) = cause_of_a_past(settings, model) {
        require!(
            settings.clusters.is_none(),
            "--clusters keeps no past, so it does not go with {cause}. Drop one of them"
        );
    }
    let obstacles = [
        (has_edge_variables, "the model's [edge]"),
        (model.triple.is_some(), "triangles"),
        (model.has_an_unsplit_interaction(), "a [pair] that is no sum of products a(x_i)*b(x_j)"),
    ];
    match obstacles.into_iter().find(|own| own.0 && settings.longest_delay() > 0.0) {
        Some((_, what)) => Err(invalid!("--delay does not go with {what}. Drop one of them")),
        None => Ok(()),
    }
}

/// Makes room for the first past in the transient. Returns the model with default times that suit the delay.
pub fn settle_times(settings: &mut Settings, model: &Model, longest_delay: f64, observer: &dyn Observer) -> ModelInfo {
    if settings.initial.is_none() && settings.transient.is_some_and(|transient| transient < longest_delay) {
        observer.note(&format!("--transient is raised to the longest delay, {}", text::number(longest_delay)));
        settings.transient = Some(longest_delay);
    }
    // A file's own times allow for its first delay.
    let times = model.info.for_a_delay(if longest_delay > model.longest_delay() { longest_delay } else { 0.0 });
    ModelInfo { transient: times.transient.max(longest_delay), ..times }
}

/// Those that `spectrum` measures, and all that the model has, unless they are endlessly many.
pub fn exponents(settings: &Settings, model: &Model) -> Result<(usize, Option<usize>)> {
    /// Of a model with a delay.
    const USUAL: usize = 4;
    let delay_of = |variable: usize| {
        model.past_values.iter().filter(|value| value.variable == variable).map(|value| value.delay).fold(0.0, f64::max)
    };
    let is_finite = model.is_map() || model.past_values.is_empty();
    let all = is_finite.then(|| (0..model.moving()).map(|variable| 1.0 + delay_of(variable)).sum::<f64>() as usize);
    let most = all.unwrap_or(usize::MAX).min(limits::EXPONENTS);
    let count = settings.exponents.unwrap_or(if model.past_values.is_empty() { most } else { USUAL.min(most) });
    require!((1..=most).contains(&count), "--exponents must be from 1 to the limit of {most} for this model");
    Ok((count, all))
}

/// The nodes that would take as much memory as the past of one node, at the usual step.
pub fn past_in_nodes(settings: &Settings, model: &Model, longest_delay: f64) -> usize {
    let variables = model.variables_with_a_past(settings.longest_delay() > 0.0).len();
    (variables as f64 * longest_delay / settings.dt.unwrap_or(model.info.step) / 2.0).min(1e9) as usize
}
