//! When and how a nonlinear network is looked at.

use super::probe::PROBED_DRAWS;
use crate::engine::System;
use crate::random::{Purpose, Stream};
use crate::statistics::{Binning, Edition};
use crate::study::{Plan, SyncTest};
use crate::{Values, text};
use std::ops::Range;

pub struct Sampling {
    pub threshold: f64,
    pub chi_times: Vec<f64>,
    pub trajectory_times: Vec<f64>,
    /// The members whose nodes are read at those times.
    pub trajectories: Vec<usize>,
    pub keeps_final_state: bool,
    pub chi_bins: Binning,
    pub time_bins: Binning,
    /// The error of synchrony and the model's observables; 0 in a folder from before those.
    pub quantities: usize,
    /// Those of their curves, which only the first draws have.
    pub series_times: Vec<f64>,
    pub series_draws: Range<usize>,
    /// Those that their averages are over.
    pub average_times: Vec<f64>,
    pub sync_test: Option<SyncTest>,
    /// `--dt`.
    pub asked_dt: Option<f64>,
    /// `--finite-time`.
    pub asked_window: Option<f64>,
}

impl Sampling {
    pub fn new(plan: &Plan) -> Self {
        let (settings, duration, step) = (plan.settings(), plan.effort.time, plan.model.info.step);
        let samples = if settings.trajectories.is_empty() { 0 } else { settings.samples + 1 };
        let observes = settings.system() != System::Tangent && plan.edition >= Edition::Third;
        let [series, averages] = if observes { counts(plan) } else { [0; 2] };
        Self {
            threshold: settings.sync_threshold().unwrap_or_default(),
            chi_times: chi_times(duration, step),
            trajectory_times: Values::spaced(0.0, duration, samples, false).as_slice().to_vec(),
            trajectories: settings.trajectories.clone(),
            keeps_final_state: settings.snapshot,
            chi_bins: Binning::new(3, crate::model::ESCAPE),
            time_bins: Binning::new(5, 2.0 * duration + 2.0 * settings.dt.unwrap_or(step)),
            quantities: if observes { 1 + plan.model.observables.names.len() } else { 0 },
            series_times: (0..series).map(|index| duration * (index as f64 / (series - 1) as f64)).collect(),
            series_draws: settings.first_draw..settings.first_draw + PROBED_DRAWS,
            average_times: average_times(duration, averages, settings.seed),
            sync_test: plan.sync_test,
            asked_dt: settings.dt,
            asked_window: settings.finite_time,
        }
    }
}

/// Of the times of a curve and of an average. Each costs a few steps, which a study about χ alone should hardly feel.
fn counts(plan: &Plan) -> [usize; 2] {
    let steps = plan.effort.time / plan.settings().dt.unwrap_or(plan.model.info.step);
    let (series, averages) = match plan.is_about_observables {
        true => (101, (steps / 64.0).clamp(256.0, 1024.0)),
        false => (11, (steps / 1024.0).clamp(16.0, 256.0)),
    };
    [series, (averages as usize).next_multiple_of(16)]
}

fn chi_times(duration: f64, step: f64) -> Vec<f64> {
    const PER_DECADE: f64 = 12.0;
    let first = (10.0 * step).min(duration / 10.0);
    let grid = Values::spaced(first, duration, ((duration / first).log10() * PER_DECADE) as usize + 1, true);
    // Times on the grid of steps are met exactly.
    let on_grid = |time: &f64| text::round_to((time / step).round() * step, 12).min(duration);
    let mut times: Vec<f64> = [0.0].into_iter().chain(grid.as_slice().iter().map(on_grid)).chain([duration]).collect();
    times.dedup();
    times
}

/// One at random in each of some equal parts of the second half. Even ones could fall in step with the switching.
fn average_times(duration: f64, count: usize, seed: u64) -> Vec<f64> {
    let mut stream = Stream::new(seed, Purpose::Generic, 0, 7);
    (0..count).map(|part| duration / 2.0 * (1.0 + (part as f64 + stream.uniform()) / count as f64)).collect()
}
