//! Reads the share of each node from a back end's own η. That serves where η also has a past or a part on the edges,
//! which the passes do not follow.

use super::progress::Update;
use super::stages::Measurement;
use crate::engine::{Ensemble, HISTORY_GROUP, Job, Lanes, Later, NodeVector, Observable, SampleSums, WideLanes};
use crate::error::Result;
use crate::statistics::Moments;
use crate::statistics::sampled_mean::NodeMeans;
use std::iter::zip;

/// `measurements` has what each unit measures now, and the time.
pub fn ask(
    job: &Job,
    measurements: &[Option<(Measurement, f64)>],
    ensemble: &mut dyn Ensemble,
) -> Result<Option<Later<Update>>> {
    if !measurements.iter().any(|own| matches!(own, Some((Measurement::NodeShares { .. }, _)))) {
        return Ok(None);
    }
    let (eta, growth, measurements) = (ensemble.eta()?, ensemble.moments(Observable::Growth)?, measurements.to_vec());
    let members = Vec::from_iter(job.units.iter().map(|unit| unit.members.len()));
    Ok(Some(Later::new(move || {
        let (eta, growth) = (eta.wait()?, growth.wait()?);
        let update: Update = Box::new(move |progress| {
            progress.node_shares.resize(members.len(), Vec::new());
            for (unit, eta) in eta.into_iter().enumerate() {
                let Some((Measurement::NodeShares { time_block, number, count }, time)) = measurements[unit] else {
                    continue;
                };
                let groups = &mut progress.node_shares[unit];
                for first in (0..members[unit]).step_by(HISTORY_GROUP).skip(groups.len()) {
                    groups.push((SampleSums::new(eta[0].0.nodes, members[unit] - first), Vec::new()));
                }
                for ((sums, first_half), (eta, alive)) in zip(&mut *groups, eta) {
                    add_a_sample(sums, time_block, eta, alive);
                    if 2 * (number + 1) == count {
                        *first_half = sums.averages();
                    }
                }
                if number + 1 == count {
                    let record = &mut progress.records[unit];
                    let means = means(std::mem::take(groups), record.cautions.has_histories);
                    let rate = if time > 0.0 { growth[unit].divided(time) } else { Moments::default() };
                    record.node_means = Some(NodeMeans { rate, ..means }.into());
                }
            }
        });
        Ok(update)
    })))
}

fn add_a_sample(sums: &mut SampleSums, time_block: usize, mut eta: NodeVector, alive: Lanes) {
    let length = eta.normalise();
    let has_a_share =
        std::array::from_fn::<_, HISTORY_GROUP, _>(|lane| alive.0[lane] > 0.5 && length.0[lane].is_normal());
    // A checkpoint can hold only finite numbers.
    for lane in (0..HISTORY_GROUP).filter(|&lane| !has_a_share[lane]) {
        eta.planes.iter_mut().flatten().for_each(|values| values.0[lane] = 0.0);
    }
    eta.add_squares_to(
        sums.begin_a_sample(time_block, Lanes::of(|lane| if has_a_share[lane] { 1.0 } else { f32::NAN })),
    );
}

fn means(mut groups: Vec<(SampleSums, Vec<WideLanes>)>, have_random_histories: bool) -> NodeMeans {
    let (mut means, mut of_halves) = (NodeMeans::default(), Vec::new());
    for (sums, first_half) in &mut groups {
        means = means.join(NodeMeans { shares: sums.means(have_random_histories), ..NodeMeans::default() });
        let members = sums.members();
        of_halves.resize(first_half.len(), Moments::default());
        for (moments, (whole, first)) in zip(&mut of_halves, zip(sums.averages(), &*first_half)) {
            *moments = moments.join(Moments::of(members.iter().map(|&lane| whole[lane] - first[lane])));
        }
    }
    // If members differ by chance alone, their whole averages vary as much as half the difference of their halves does.
    let of_chance: f64 = of_halves.iter().filter_map(Moments::variance).sum();
    let between: f64 = means.shares.iter().filter_map(|own| own.members().variance()).sum();
    let size: f64 = means.shares.iter().map(|own| own.members().mean.powi(2)).sum();
    NodeMeans { remember_their_start: between > 3.0 * of_chance + 0.02 * size, ..means }
}
