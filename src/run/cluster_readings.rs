//! What is read of each cluster at the end of a stage: the growth of η in it, how far apart its nodes are, and whether
//! it has merged with another.

use super::progress::{MemberValues, Update, over_histories};
use super::sampling::Sampling;
use super::stages::{Measurement, Role};
use super::units::UnitSlot;
use crate::engine::{ClusterObservable, ClusterValues, Ensemble, Job, Later, Observable, REST, least_size};
use crate::error::Result;
use crate::model::Model;
use crate::store::{ClusterRecord, Record, TestRecord};
use std::collections::BTreeMap;

/// `measurements` has what each unit measures now, and the time.
pub fn ask(
    job: &Job,
    slots: &[&UnitSlot],
    measurements: &[Option<(Measurement, f64)>],
    sampling: &Sampling,
    ensemble: &mut dyn Ensemble,
) -> Result<Vec<Later<Update>>> {
    let units_that = |wants: &dyn Fn(&UnitSlot, Measurement) -> bool| {
        Vec::from_iter((0..slots.len()).filter(|&unit| measurements[unit].is_some_and(|own| wants(slots[unit], own.0))))
    };
    let growing = units_that(&|slot, measurement| {
        slot.role != Role::Network && (measurement != Measurement::EarlyGrowth || slot.case.keeps_curve)
    });
    let ending = units_that(&|_, measurement| matches!(measurement, Measurement::Rate | Measurement::Final));
    let mut updates = Vec::new();
    if !growing.is_empty() {
        let asked =
            Vec::from_iter(growing.into_iter().filter_map(|unit| Some((unit, measurements[unit]?, slots[unit].case))));
        let (growths, resting) =
            (ensemble.cluster_values(ClusterObservable::Growth)?, ensemble.moments(Observable::Resting)?);
        updates.push(Later::new(move || {
            let (mut growths, resting) = (growths.wait()?, resting.wait()?);
            let update: Update = Box::new(move |progress| {
                for (unit, at, case) in asked {
                    progress.enter_sets(unit, at, &case, std::mem::take(&mut growths[unit]), resting[unit]);
                }
            });
            Ok(update)
        }));
    }
    if !ending.is_empty() {
        if slots[0].role == Role::Network {
            updates.push(ask_for_distances(ending.clone(), sampling, ensemble)?);
        }
        updates.push(ask_for_mergers(job, ending, ensemble)?);
    }
    Ok(updates)
}

fn ask_for_distances(units: Vec<usize>, sampling: &Sampling, ensemble: &mut dyn Ensemble) -> Result<Later<Update>> {
    /// Of the network's χ. Clusters that are apart leave rounding errors of about 1e-7 of their size in the others.
    const ROUNDING: f64 = 1e-4;
    let (distances, of_networks) =
        (ensemble.cluster_values(ClusterObservable::Distance)?, ensemble.values(Observable::Chi)?);
    let (threshold, bins) = (sampling.threshold, sampling.chi_bins);
    let summary = move |record: &Record, own: &MemberValues, of_network: &MemberValues| {
        let is_together = |(chi, all): (&Option<f64>, &Option<f64>)| {
            Some(f64::from(chi.zip(*all).is_some_and(|(chi, all)| chi < threshold.max(ROUNDING * all))))
        };
        let passes = Vec::from_iter(own.iter().zip(of_network).map(is_together));
        let together = TestRecord {
            passed: passes.iter().flatten().sum::<f64>() as usize,
            histories: over_histories(record, &passes),
        };
        ClusterRecord { together, chi: bins.count_each(std::slice::from_ref(own)).remove(0) }
    };
    Ok(Later::new(move || {
        let (distances, of_networks) = (distances.wait()?, of_networks.wait()?);
        let update: Update = Box::new(move |progress| {
            for unit in units {
                let record = &mut progress.records[unit];
                record.clusters = distances[unit].iter().map(|own| summary(record, own, &of_networks[unit])).collect();
            }
        });
        Ok(update)
    }))
}

fn ask_for_mergers(job: &Job, units: Vec<usize>, ensemble: &mut dyn Ensemble) -> Result<Later<Update>> {
    let model = job.units[0].model.clone();
    let variables = (0..model.moving()).map(|variable| ensemble.cluster_values(ClusterObservable::Orbit(variable)));
    let variables = variables.collect::<Result<Vec<_>>>()?;
    Ok(Later::new(move || {
        let variables = variables.into_iter().map(Later::wait).collect::<Result<Vec<ClusterValues>>>()?;
        let update: Update = Box::new(move |progress| {
            for unit in units {
                let orbits = Vec::from_iter(variables.iter().map(|of_units| &of_units[unit][..]));
                progress.records[unit].cautions.merged_clusters = merged_clusters(&model, &orbits);
            }
        });
        Ok(update)
    }))
}

/// Two that have one state in more members than chance would bring. `orbits` is by variable and by cluster.
fn merged_clusters(model: &Model, orbits: &[&[MemberValues]]) -> Option<[usize; 2]> {
    let (mut counts, mut living) = (BTreeMap::<[usize; 2], usize>::new(), 0);
    for member in 0..orbits[0][0].len() {
        let state_of = |cluster: usize| {
            let variable = |(values, phase): (&&[MemberValues], &Option<crate::model::Phase>)| {
                let value = values[cluster][member]?;
                Some(phase.map_or(value, |phase| value - phase.period * (value / phase.period).round()))
            };
            Some((orbits.iter().zip(&model.phases).map(variable).collect::<Option<Vec<f64>>>()?, cluster))
        };
        let Some(mut states) = (0..orbits[0].len()).map(state_of).collect::<Option<Vec<_>>>() else { continue };
        living += 1;
        states.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
        for alike in states.chunk_by(|a, b| distance(&a.0, &b.0) < REST * least_size(model)) {
            let first = alike.iter().map(|state| state.1).min()?;
            for (_, cluster) in alike.iter().filter(|state| state.1 != first) {
                *counts.entry([first, *cluster]).or_default() += 1;
            }
        }
    }
    let (pair, count) = counts.into_iter().rev().max_by_key(|pair| pair.1)?;
    (count >= (living / 20).max(3).min(living)).then_some(pair)
}
