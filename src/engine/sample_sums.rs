//! Adds up the samples of many quantities in one history group, for each member and for each time block.

use super::lanes::{HISTORY_GROUP, Lanes, WideLanes};
use crate::statistics::Moments;
use crate::statistics::sampled_mean::{SampledMean, TIME_BLOCKS};
use serde::{Deserialize, Serialize};
use std::iter::zip;

/// The most samples that are added up in f32.
const MOST_RECENT: usize = 256;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SampleSums {
    /// For each quantity, over the latest samples. Those are all of one time block.
    recent: Vec<Lanes>,
    recent_samples: usize,
    time_block: usize,
    totals: Vec<WideLanes>,
    of_blocks: Vec<[f64; TIME_BLOCKS]>,
    samples_of_blocks: [usize; TIME_BLOCKS],
    /// The summed condition of the latest samples, and of all.
    conditions: [WideLanes; 2],
    /// False for the lanes without a member, and for the members that have diverged.
    is_counted: [bool; HISTORY_GROUP],
}

impl SampleSums {
    pub fn new(quantities: usize, members: usize) -> Self {
        Self {
            recent: vec![Lanes::default(); quantities],
            totals: vec![WideLanes::default(); quantities],
            of_blocks: vec![[0.0; TIME_BLOCKS]; quantities],
            is_counted: std::array::from_fn(|lane| lane < members),
            ..Self::default()
        }
    }

    /// Returns the sums that the sample is to be added to. `condition` is |a||η| / |a·η| for a derivative and 1 for a
    /// share, but not finite for a member that has diverged.
    pub fn begin_a_sample(&mut self, time_block: usize, condition: Lanes) -> &mut [Lanes] {
        if time_block != self.time_block || self.recent_samples == MOST_RECENT {
            self.settle();
        }
        (self.time_block, self.recent_samples) = (time_block, self.recent_samples + 1);
        for (lane, condition) in condition.0.into_iter().enumerate() {
            self.is_counted[lane] &= condition.is_finite();
            if self.is_counted[lane] {
                self.conditions.iter_mut().for_each(|sums| sums[lane] += f64::from(condition));
            }
        }
        &mut self.recent
    }

    fn settle(&mut self) {
        if self.recent_samples == 0 {
            return;
        }
        let kept = self.well_conditioned(&self.conditions[0]);
        for ((recent, total), of_blocks) in zip(&mut self.recent, &mut self.totals).zip(&mut self.of_blocks) {
            let sum: f64 = kept.iter().map(|&lane| f64::from(recent.0[lane])).sum();
            of_blocks[self.time_block] += sum / kept.len().max(1) as f64;
            std::mem::take(recent).add_to(total);
        }
        self.samples_of_blocks[self.time_block] += std::mem::take(&mut self.recent_samples);
        self.conditions[0] = WideLanes::default();
    }

    /// Where a and η come nearly at right angles, a derivative gets a huge part of either sign, whose mean never
    /// settles. The lanes that did so are left out. They are not chosen by their values, which would bias a skewed mean.
    fn well_conditioned(&self, conditions: &WideLanes) -> Vec<usize> {
        const OVER_THE_MEDIAN: f64 = 2.0;
        let mut lanes = self.members();
        let mut sorted = Vec::from_iter(lanes.iter().map(|&lane| conditions[lane]));
        sorted.sort_by(f64::total_cmp);
        lanes.retain(|&lane| conditions[lane] <= OVER_THE_MEDIAN * sorted[sorted.len() / 2]);
        lanes
    }

    /// The lanes of those that have not diverged.
    pub fn members(&self) -> Vec<usize> {
        (0..HISTORY_GROUP).filter(|&lane| self.is_counted[lane]).collect()
    }

    /// Of each quantity in each lane, so far.
    pub fn averages(&mut self) -> Vec<WideLanes> {
        self.settle();
        let samples = self.samples_of_blocks.iter().sum::<usize>() as f64;
        self.totals.iter().map(|total| total.map(|sum| sum / samples)).collect()
    }

    /// Each time block must have had a sample.
    pub fn means(&mut self, has_a_random_history: bool) -> Vec<SampledMean> {
        self.settle();
        let (kept, samples) =
            (self.well_conditioned(&self.conditions[1]), self.samples_of_blocks.iter().sum::<usize>());
        let mut means = Vec::with_capacity(self.totals.len());
        for (total, of_blocks) in zip(&self.totals, &self.of_blocks) {
            let members = finite(kept.iter().map(|&lane| total[lane] / samples as f64));
            let blocks = std::array::from_fn(|block| of_blocks[block] / self.samples_of_blocks[block] as f64);
            // A member that is about to diverge can overflow them.
            let blocks = blocks.map(|mean| if mean.is_finite() { mean } else { members.mean });
            means.push(SampledMean::of_a_history_group(members, blocks, has_a_random_history));
        }
        means
    }
}

/// Without the members that have diverged.
pub fn finite(values: impl IntoIterator<Item = f64>) -> Moments {
    Moments::of(values.into_iter().filter(|value| value.is_finite()))
}
