//! Adds up the samples of many quantities, for each member and for each block of time.

use super::lanes::{Lanes, WideLanes, ZEROS, add_widened};
use super::task::Averages;
use crate::statistics::Moments;

pub struct Sums {
    /// For each quantity. A sample adds to all.
    pub of_the_block: Vec<Lanes>,
    totals: Vec<WideLanes>,
    of_blocks: Vec<Moments>,
    /// The lanes that count.
    members: usize,
    block_length: usize,
    samples: usize,
}

impl Sums {
    pub fn new(quantities: usize, members: usize, block_length: usize) -> Self {
        Self {
            of_the_block: vec![ZEROS; quantities],
            totals: vec![WideLanes::default(); quantities],
            of_blocks: vec![Moments::default(); quantities],
            members,
            block_length,
            samples: 0,
        }
    }

    pub fn end_a_sample(&mut self) {
        self.samples += 1;
        if !self.samples.is_multiple_of(self.block_length) {
            return;
        }
        for ((block, total), of_blocks) in self.of_the_block.iter_mut().zip(&mut self.totals).zip(&mut self.of_blocks) {
            let living = living(&block.map(f64::from)[..self.members], self.block_length);
            if !living.is_empty() {
                *of_blocks = of_blocks.join(Moments::one(living.mean));
            }
            add_widened(total, &std::mem::take(block));
        }
    }

    /// The samples must have filled their last block.
    pub fn averages(self) -> Vec<Averages> {
        let of_one = |(total, of_blocks): (&WideLanes, Moments)| Averages {
            of_members: living(&total[..self.members], self.samples),
            of_blocks,
        };
        self.totals.iter().zip(self.of_blocks).map(of_one).collect()
    }
}

/// The means of the members that have not diverged.
pub fn living(sums: &[f64], samples: usize) -> Moments {
    Moments::of(sums.iter().filter(|sum| sum.is_finite()).map(|sum| sum / samples as f64))
}
