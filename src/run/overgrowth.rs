//! Looks at a job's orbits for variables that have grown beyond what f32 can follow.

use super::progress::Update;
use super::stages::Measurement;
use crate::engine::{Ensemble, Job, Later, Observable};
use crate::error::Result;

/// A variable needs at least this many steps to outgrow them.
const LONG: f64 = 2e4;

/// `measurements` has what each unit measures now, and the time. `has_angle` is the model's `has_unwrapped_angle`.
/// Such an angle is looked at throughout, since it may pass for a divergence before the run ends.
pub fn ask(
    job: &Job,
    measurements: &[Option<(Measurement, f64)>],
    durations: impl Fn(usize) -> f64,
    has_angle: bool,
    ensemble: &mut dyn Ensemble,
) -> Result<Option<Later<Update>>> {
    let mut due = Vec::new();
    for (index, unit) in job.units.iter().enumerate() {
        let (duration, dt) = (durations(index), unit.timings[0].largest_dt());
        let is_due = match measurements[index] {
            Some((Measurement::Rate | Measurement::Final, _)) => has_angle || duration > LONG * dt,
            Some((Measurement::EarlyGrowth | Measurement::Growth | Measurement::Chi, _)) => has_angle,
            _ => false,
        };
        if is_due {
            due.push((index, unit.model.clone(), duration, dt));
        }
    }
    let Some((_, model, ..)) = due.first() else { return Ok(None) };
    let variables = (0..model.dimension()).map(|variable| ensemble.values(Observable::Orbit(variable)));
    let variables = variables.collect::<Result<Vec<_>>>()?;
    Ok(Some(Later::new(move || {
        let variables = variables.into_iter().map(Later::wait).collect::<Result<Vec<_>>>()?;
        let update: Update = Box::new(move |progress| {
            for (unit, model, duration, dt) in due {
                let living = |of_units: &Vec<Vec<Option<f64>>>| of_units[unit].iter().flatten().copied().collect();
                let overgrown = &mut progress.records[unit].overgrown;
                overgrown.extend(model.overgrown(&Vec::from_iter(variables.iter().map(living)), duration, dt));
                overgrown.sort_unstable();
                overgrown.dedup();
            }
        });
        Ok(update)
    })))
}

pub fn warning(variable: &str) -> String {
    format!(
        "the variable {variable} grows so large that f32 loses its steps, so the result may be wrong by more than its \
         bar. If it is an angle, list it under `periodic` in the model; otherwise shorten --time, or use --backend \
         reference"
    )
}
