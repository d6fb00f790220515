//! Adds up the samples of many quantities, for each member and for each block of time.

use super::lanes::{Lanes, WideLanes, ZEROS, add_widened};
use super::task::Averages;
use crate::statistics::Moments;

pub struct Sums {
    /// For each quantity. A sample adds to all.
    pub of_the_block: Vec<Lanes>,
    totals: Vec<WideLanes>,
    of_blocks: Vec<Moments>,
    /// The summed condition of the samples, in the block and in all.
    conditions: [WideLanes; 2],
    /// The lanes that count.
    members: usize,
    block_length: usize,
    samples: usize,
}

impl Sums {
    pub fn new(quantities: usize, members: usize, block_length: usize) -> Self {
        let (totals, of_blocks) = (vec![WideLanes::default(); quantities], vec![Moments::default(); quantities]);
        Self {
            of_the_block: vec![ZEROS; quantities],
            totals,
            of_blocks,
            conditions: Default::default(),
            members,
            block_length,
            samples: 0,
        }
    }

    /// `condition` is |a||η| / |a·η| for a derivative, and 1 for a share.
    pub fn end_a_sample(&mut self, condition: &Lanes) {
        self.conditions.iter_mut().for_each(|sum| add_widened(sum, condition));
        self.samples += 1;
        if !self.samples.is_multiple_of(self.block_length) {
            return;
        }
        let kept = well_conditioned(&std::mem::take(&mut self.conditions[0])[..self.members]);
        for ((block, total), of_blocks) in self.of_the_block.iter_mut().zip(&mut self.totals).zip(&mut self.of_blocks) {
            let means = finite(kept.iter().map(|&lane| f64::from(block[lane]))).divided(self.block_length as f64);
            if !means.is_empty() {
                *of_blocks = of_blocks.join(Moments::one(means.mean));
            }
            add_widened(total, &std::mem::take(block));
        }
    }

    /// Of each quantity in each lane.
    pub fn means(&self) -> Vec<WideLanes> {
        self.totals.iter().map(|total| total.map(|sum| sum / self.samples as f64)).collect()
    }

    /// The samples must have filled their last block.
    pub fn averages(&self) -> Vec<Averages> {
        let kept = well_conditioned(&self.conditions[1][..self.members]);
        let of_one = |(total, &of_blocks): (&WideLanes, &Moments)| Averages {
            of_members: finite(kept.iter().map(|&lane| total[lane] / self.samples as f64)),
            of_blocks,
        };
        self.totals.iter().zip(&self.of_blocks).map(of_one).collect()
    }
}

/// Where a and η come nearly at right angles, a derivative gets a huge part of either sign, whose mean never settles.
/// The lanes that did so are left out. They are not chosen by their values, which would bias a skewed mean.
fn well_conditioned(conditions: &[f64]) -> Vec<usize> {
    const OVER_THE_MEDIAN: f64 = 2.0;
    let mut sorted = Vec::from_iter(conditions.iter().copied().filter(|condition| condition.is_finite()));
    sorted.sort_by(f64::total_cmp);
    let most = OVER_THE_MEDIAN * sorted.get(sorted.len() / 2).copied().unwrap_or(0.0);
    (0..conditions.len()).filter(|&lane| conditions[lane] <= most).collect()
}

/// Without the members that have diverged.
pub fn finite(values: impl IntoIterator<Item = f64>) -> Moments {
    Moments::of(values.into_iter().filter(|value| value.is_finite()))
}
