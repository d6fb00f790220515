//! Summaries of members' readings, which can be joined without the members.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// All zero when there are no values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub count: usize,
    pub mean: f64,
    /// The sum of squared deviations from the mean.
    pub squares: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().map(Self::one).fold(Self::default(), Self::join)
    }

    pub fn one(value: f64) -> Self {
        Self { count: 1, mean: value, squares: 0.0, min: value, max: value }
    }

    /// The pairwise update of Chan, Golub and LeVeque.
    pub fn join(self, other: Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { other } else { self };
        }
        let count = self.count + other.count;
        let (gap, share) = (other.mean - self.mean, other.count as f64 / count as f64);
        Self {
            count,
            mean: self.mean + gap * share,
            squares: self.squares + other.squares + gap * gap * share * self.count as f64,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn divided(self, by: f64) -> Self {
        Self {
            count: self.count,
            mean: self.mean / by,
            squares: self.squares / (by * by),
            min: self.min / by,
            max: self.max / by,
        }
    }

    pub fn variance(&self) -> Option<f64> {
        (self.count > 1).then(|| self.squares / (self.count - 1) as f64)
    }

    pub fn stderr(&self) -> Option<f64> {
        self.variance().map(|variance| (variance / self.count as f64).sqrt())
    }
}

/// Nearly logarithmic bins, read off the leading bits of a positive f32, so every device bins alike.
#[derive(Debug, Clone, Copy)]
pub struct Binning {
    pub shift: u32,
    pub first: u32,
}

impl Binning {
    pub const BINS: u32 = 1024;

    /// `2^bits` bins an octave, ending just above `top`. The end bins hold all that lies beyond.
    pub fn new(bits: u32, top: f64) -> Self {
        let shift = 23 - bits;
        Self { shift, first: (((top as f32).to_bits() >> shift) + 3).saturating_sub(Self::BINS) }
    }

    pub fn bin(self, value: f64) -> u32 {
        ((value as f32).to_bits() >> self.shift).saturating_sub(self.first).min(Self::BINS - 1)
    }

    fn edge(self, bin: u32) -> f64 {
        if bin == 0 { 0.0 } else { f32::from_bits((bin + self.first) << self.shift).into() }
    }

    pub fn count_each(self, units: &[Vec<Option<f64>>]) -> Vec<Histogram> {
        let count = |values: &Vec<Option<f64>>| {
            let mut histogram = Histogram::default();
            values.iter().flatten().for_each(|&value| *histogram.0.entry(self.bin(value)).or_default() += 1);
            histogram
        };
        units.iter().map(count).collect()
    }
}

/// The count in each bin that has any.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Histogram(pub BTreeMap<u32, u64>);

impl Histogram {
    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(&bin, count)| *self.0.entry(bin).or_default() += count);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }

    /// Leaves out the values above the range.
    pub fn within_range(&self) -> Self {
        Self(self.0.range(..Binning::BINS - 1).map(|(&bin, &count)| (bin, count)).collect())
    }

    /// Interpolated within its bin.
    pub fn quantile(&self, binning: Binning, share: f64) -> Option<f64> {
        let mut rank = share * self.total() as f64;
        for (&bin, &count) in &self.0 {
            if rank <= count as f64 {
                let (low, high) = (binning.edge(bin), binning.edge(bin + 1));
                return Some(if bin == 0 { 0.0 } else { low + (high - low) * rank / count as f64 });
            }
            rank -= count as f64;
        }
        None
    }
}
