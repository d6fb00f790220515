//! How the readings for finite-time exponents and bursts enter a run's record.

use super::progress::Update;
use crate::engine::{Ensemble, Later, Observable};
use crate::error::Result;
use crate::statistics::finite_time::{Ending, Stretch};

/// `endings` has what ends now for each unit.
pub fn ask(endings: Vec<Option<Ending>>, ensemble: &mut dyn Ensemble) -> Result<Option<Later<Update>>> {
    if endings.iter().all(Option::is_none) {
        return Ok(None);
    }
    let observables = [Observable::Level, Observable::AboveTheLowest, Observable::BelowTheHighest, Observable::Rise];
    let asked = observables.into_iter().map(|own| ensemble.values(own)).collect::<Result<Vec<_>>>()?;
    Ok(Some(Later::new(move || {
        let values = asked.into_iter().map(Later::wait).collect::<Result<Vec<_>>>()?;
        let update: Update = Box::new(move |progress| {
            for (unit, ending) in endings.into_iter().enumerate() {
                let Some(ending) = ending else { continue };
                let stretch = |member: usize| {
                    let [end, above, below, rise] = [0, 1, 2, 3].map(|place| values[place][unit][member]);
                    Some(Stretch { end: end?, lowest: end? - above?, highest: end? + below?, rise: rise? })
                };
                let stretches = Vec::from_iter((0..values[0][unit].len()).map(stretch));
                let members = &mut progress.bursts[unit];
                members.resize(stretches.len(), Default::default());
                progress.records[unit].windows.get_or_insert_default().enter(members, &stretches, ending);
            }
        });
        Ok(update)
    })))
}
