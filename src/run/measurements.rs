//! What is asked of an ensemble at the end of a stage.

use super::final_state::restore_order;
use super::observed;
use super::progress::{MemberValues, Observed, Update};
use super::sampling::Sampling;
use super::stages::Measurement;
use super::units::UnitSlot;
use crate::engine::Observable::{self, Chi, Difference, Growth, Resting, SyncTime};
use crate::engine::{Ensemble, Later};
use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Query {
    Moments(Observable),
    Values(Observable),
    Histogram(Observable),
}

impl Query {
    /// What a unit with a control mode also needs.
    fn of_the_difference(self) -> Option<Self> {
        match self {
            Self::Moments(Growth) => Some(Self::Moments(Difference)),
            Self::Values(Growth) => Some(Self::Values(Difference)),
            _ => None,
        }
    }
}

/// What a unit needs for a measurement; `None` if it passes that over.
fn queries(measurement: Measurement, slot: &UnitSlot) -> Option<&'static [Query]> {
    Some(match measurement {
        Measurement::EarlyGrowth | Measurement::Nodes if !slot.case.keeps_curve => return None,
        Measurement::EarlyGrowth | Measurement::TimeBlock => &[Query::Moments(Growth)],
        Measurement::Growth => &[Query::Moments(Growth), Query::Values(Growth)],
        Measurement::Rate => &[Query::Moments(Growth), Query::Values(Growth), Query::Moments(Resting)],
        Measurement::Fine | Measurement::Coarse(_) => &[Query::Values(Growth)],
        Measurement::Chi => &[Query::Histogram(Chi)],
        Measurement::Nodes => &[],
        Measurement::Phases | Measurement::FinalState | Measurement::NodeShares { .. } => return None,
        Measurement::Series | Measurement::Neighbouring | Measurement::HalfOfTheSamples | Measurement::Averages => {
            return None;
        }
        Measurement::Final if slot.case.keeps_members => {
            &[Query::Histogram(SyncTime), Query::Values(SyncTime), Query::Values(Chi)]
        }
        Measurement::Final if slot.cautions.has_histories => &[Query::Histogram(SyncTime), Query::Values(SyncTime)],
        Measurement::Final => &[Query::Histogram(SyncTime)],
    })
}

/// Files the ensemble's answer to one query under each unit.
type Filing = Box<dyn FnOnce(&mut [Observed])>;

fn put(query: Query, sampling: &Sampling, ensemble: &mut dyn Ensemble) -> Result<Later<Filing>> {
    fn filing<T: 'static>(answers: Later<Vec<T>>, file: impl Fn(&mut Observed, T) + 'static) -> Later<Filing> {
        answers.map(|answers| -> Filing {
            Box::new(move |units| units.iter_mut().zip(answers).for_each(|(unit, answer)| file(unit, answer)))
        })
    }
    Ok(match query {
        Query::Moments(of) => filing(ensemble.moments(of)?, move |unit, all| _ = unit.moments.insert(of, all)),
        Query::Values(of) => filing(ensemble.values(of)?, move |unit, all| _ = unit.values.insert(of, all)),
        Query::Histogram(of) => {
            let bins = if of == Chi { sampling.chi_bins } else { sampling.time_bins };
            filing(ensemble.histograms(of, bins)?, move |unit, all| _ = unit.histograms.insert(of, all))
        }
    })
}

/// `measurements` has what each unit measures, and the time. Each query is put once, for all units.
pub fn ask(
    slots: &[&UnitSlot],
    has_control: bool,
    measurements: &[Option<(Measurement, f64)>],
    sampling: &Sampling,
    ensemble: &mut dyn Ensemble,
) -> Result<Vec<Later<Update>>> {
    let (mut asked, mut filings, mut measuring, mut updates) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (unit, slot) in slots.iter().enumerate() {
        let Some((measurement, time)) = measurements[unit] else { continue };
        let Some(needed) = queries(measurement, slot) else { continue };
        let mut needed = needed.to_vec();
        if has_control {
            needed.extend(Vec::from_iter(needed.iter().filter_map(|query| query.of_the_difference())));
        }
        for query in needed {
            if !asked.contains(&query) {
                asked.push(query);
                filings.push(put(query, sampling, ensemble)?);
            }
        }
        measuring.push((unit, measurement, time, slot.case));
        if measurement == Measurement::Nodes {
            updates.extend(ask_for_trajectories(unit, slot, sampling, ensemble)?);
        }
    }
    updates.extend(observed::ask(slots, measurements, sampling, ensemble)?);
    let units = if measuring.is_empty() { 0 } else { slots.len() };
    updates.push(Later::new(move || {
        let mut observed: Vec<Observed> = std::iter::repeat_with(Observed::default).take(units).collect();
        for filing in filings {
            filing.wait()?(&mut observed);
        }
        let update: Update = Box::new(move |progress| {
            for (unit, measurement, time, case) in measuring {
                progress.enter(unit, measurement, time, &case, std::mem::take(&mut observed[unit]));
            }
        });
        Ok(update)
    }));
    Ok(updates)
}

fn ask_for_trajectories(
    unit: usize,
    slot: &UnitSlot,
    sampling: &Sampling,
    ensemble: &mut dyn Ensemble,
) -> Result<Vec<Later<Update>>> {
    let mut updates = Vec::new();
    for member in slot.members.clone().filter(|member| sampling.trajectories.contains(member)) {
        let swapped = slot.swapped_values;
        let update = move |mut nodes: MemberValues| -> Update {
            restore_order(&mut nodes, swapped);
            Box::new(move |progress| progress.records[unit].paths.entry(member).or_default().push(nodes))
        };
        updates.push(ensemble.nodes(unit, member - slot.members.start)?.map(update));
    }
    Ok(updates)
}
