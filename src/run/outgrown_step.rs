//! Notes the units in which members were stopped, since their edges had grown too strong for the step.

use super::progress::Update;
use super::stages::Measurement;
use crate::engine::{Ensemble, Later, Observable};
use crate::error::Result;

/// `measurements` has what each unit measures now.
pub fn ask(measurements: &[Option<(Measurement, f64)>], ensemble: &mut dyn Ensemble) -> Result<Option<Later<Update>>> {
    let is_last = |unit: &usize| matches!(measurements[*unit], Some((Measurement::Rate | Measurement::Final, _)));
    let due = Vec::from_iter((0..measurements.len()).filter(is_last));
    if due.is_empty() {
        return Ok(None);
    }
    let update = |of_units: Vec<Vec<Option<f64>>>| -> Update {
        Box::new(move |progress| {
            for unit in due {
                progress.records[unit].cautions.has_outgrown_the_step = of_units[unit].iter().any(Option::is_some);
            }
        })
    };
    Ok(Some(ensemble.values(Observable::Outgrown)?.map(update)))
}
