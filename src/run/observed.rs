//! Asks for the quantities of a network, and enters them in its record.

use super::progress::{MemberValues, Progress, Update, narrowed, over_histories};
use super::sampling::Sampling;
use super::stages::Measurement;
use super::units::UnitSlot;
use crate::engine::{ERROR_SCALE, Ensemble, Later, Observable};
use crate::error::Result;
use crate::statistics::time_average::two_groups;
use crate::statistics::{Distribution, Moments};
use crate::store::{QuantityRecord, Record, TestRecord};
use crate::study::SyncTest;

/// Of the first draw: those whose averages are kept, to be compared with a run at another step.
pub const COMPARED_MEMBERS: usize = 64;

/// What one unit reads at the end of a stage.
struct Reading {
    unit: usize,
    measurement: Measurement,
    time: f64,
    keeps_members: bool,
    is_compared: bool,
}

fn reads_totals(measurement: Measurement) -> bool {
    matches!(measurement, Measurement::HalfOfTheSamples | Measurement::Averages)
}

/// `measurements` has what each unit measures, and the time.
pub fn ask(
    slots: &[&UnitSlot],
    measurements: &[Option<(Measurement, f64)>],
    sampling: &Sampling,
    ensemble: &mut dyn Ensemble,
) -> Result<Option<Later<Update>>> {
    let mut readings = Vec::new();
    for (unit, (slot, &wanted)) in slots.iter().zip(measurements).enumerate() {
        let Some((measurement, time)) = wanted else { continue };
        let (case, has_series) = (&slot.case, sampling.series_draws.contains(&slot.case.draw));
        let is_due = match measurement {
            Measurement::Series => has_series || time >= case.effort.time * (1.0 - 1e-9),
            Measurement::Neighbouring => has_series,
            _ => reads_totals(measurement),
        };
        if is_due {
            let is_compared = case.draw == sampling.series_draws.start && slot.members.start == 0;
            readings.push(Reading { unit, measurement, time, keeps_members: case.keeps_members, is_compared });
        }
    }
    if readings.is_empty() {
        return Ok(None);
    }
    // The latest values of each quantity, and their totals.
    let mut asked = [Vec::new(), Vec::new()];
    for (of_totals, observable) in [(false, Observable::Quantity as fn(_) -> _), (true, Observable::Total)] {
        if readings.iter().any(|reading| reads_totals(reading.measurement) == of_totals) {
            let all = (0..sampling.quantities).map(|index| ensemble.values(observable(index)));
            asked[usize::from(of_totals)] = all.collect::<Result<_>>()?;
        }
    }
    let (samples, test) = (sampling.average_times.len() as f64, sampling.sync_test);
    Ok(Some(Later::new(move || {
        let [latest, totals] = asked.map(|all| all.into_iter().map(Later::wait).collect::<Result<Vec<_>>>());
        let mut answers = [latest?, totals?];
        let update: Update = Box::new(move |progress| {
            for reading in readings {
                let quantities = answers[usize::from(reads_totals(reading.measurement))].iter_mut();
                let own = quantities.map(|of_units| std::mem::take(&mut of_units[reading.unit]));
                enter(progress, &reading, own.collect(), samples, test);
            }
        });
        Ok(update)
    })))
}

fn enter(
    progress: &mut Progress,
    reading: &Reading,
    mut quantities: Vec<MemberValues>,
    samples: f64,
    test: Option<SyncTest>,
) {
    let (record, earlier) = (&mut progress.records[reading.unit], &mut progress.earlier[reading.unit]);
    record.quantities.resize(quantities.len(), QuantityRecord::default());
    quantities[0].iter_mut().flatten().for_each(|error| *error /= ERROR_SCALE * ERROR_SCALE);
    for (index, values) in quantities.iter_mut().enumerate() {
        // A GPU has no NaN to rely on, and gives a huge number in its place.
        let without_a_value =
            values.iter_mut().filter_map(|value| value.take_if(|value| !(-1e29..1e29).contains(value))).count();
        let own = &mut record.quantities[index];
        own.without_a_value = own.without_a_value.max(without_a_value);
        let all = || values.iter().flatten().copied();
        match reading.measurement {
            // χ shows the error of synchrony against time.
            Measurement::Series if index > 0 => {
                own.series.push((reading.time, Distribution::of(all().collect())));
                own.last = Moments::of(all());
            }
            Measurement::Neighbouring => own.neighbouring.push(Moments::of(all())),
            Measurement::HalfOfTheSamples => earlier.push(values.clone()),
            Measurement::Averages => enter_averages(record, index, reading, [&earlier[index], values], samples, test),
            _ => {}
        }
    }
}

/// From each member's total after half of the samples and after all.
fn enter_averages(
    record: &mut Record,
    index: usize,
    reading: &Reading,
    [halves, totals]: [&MemberValues; 2],
    samples: f64,
    test: Option<SyncTest>,
) {
    let averages = Vec::from_iter(totals.iter().map(|&total| Some(total? / samples)));
    let drift = |(&half, &total): (&Option<f64>, &Option<f64>)| Some((total? - 2.0 * half?) / (samples / 2.0));
    // The error of synchrony is the root of an average.
    let results =
        if index == 0 { averages.iter().map(|average| average.map(f64::sqrt)).collect() } else { averages.clone() };
    if let Some(test) = test.filter(|test| test.quantity == index) {
        let passes =
            Vec::from_iter(results.iter().map(|result| Some(f64::from(result.is_some_and(|value| test.holds(value))))));
        let passed = passes.iter().flatten().sum::<f64>() as usize;
        record.test = Some(TestRecord { passed, histories: over_histories(record, &passes) });
    }
    let drifts = Vec::from_iter(halves.iter().zip(totals).map(drift));
    let [histories, drift_of_histories] = [&averages, &drifts].map(|values| over_histories(record, values));
    let own = &mut record.quantities[index];
    (own.averages, own.histories) = (Moments::of(averages.iter().flatten().copied()), histories);
    (own.drift, own.drift_of_histories) = (Moments::of(drifts.into_iter().flatten()), drift_of_histories);
    own.groups = two_groups(averages.iter().flatten().copied().collect());
    if reading.is_compared {
        own.compared = averages.into_iter().take(COMPARED_MEMBERS).collect();
    }
    if reading.keeps_members {
        own.members = narrowed(&results);
    }
}
