//! The mean over members and time of a quantity that is sampled along a run, such as the share of a node.
//! `docs/method.md` gives the reasons for its error bar.

use super::biases::allowance;
use super::intervals::half_width;
use super::summary::Moments;
use serde::{Deserialize, Serialize};
use std::iter::zip;

/// The equal parts of a run.
pub const TIME_BLOCKS: usize = 8;

/// The count, the mean and the squares of some [`Moments`]. A record can hold a million, so they are kept short.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct ShortMoments(u32, f32, f32);

/// JSON has no infinity.
pub fn storable(value: f64) -> f32 {
    (value as f32).clamp(f32::MIN, f32::MAX)
}

impl ShortMoments {
    fn of(moments: Moments) -> Self {
        Self(moments.count as u32, storable(moments.mean), storable(moments.squares))
    }

    fn whole(self) -> Moments {
        Moments { count: self.0 as usize, mean: self.1.into(), squares: self.2.into(), ..Moments::default() }
    }

    fn join(self, other: Self) -> Self {
        Self::of(self.whole().join(other.whole()))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SampledMean {
    /// Of each member's average over time.
    members: ShortMoments,
    /// Of the mean of each history group, if those have random histories.
    histories: ShortMoments,
    /// The mean of all members in each.
    blocks: [f32; TIME_BLOCKS],
}

/// A mean, with the two parts of its 95% half-width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeanWithBar {
    pub mean: f64,
    /// `None` for a lone member.
    pub sampling: Option<f64>,
    pub bias: f64,
}

impl SampledMean {
    pub fn of_a_history_group(members: Moments, blocks: [f64; TIME_BLOCKS], has_a_random_history: bool) -> Self {
        if members.is_empty() {
            return Self::default();
        }
        let histories = if has_a_random_history { Moments::one(members.mean) } else { Moments::default() };
        Self {
            members: ShortMoments::of(members),
            histories: ShortMoments::of(histories),
            blocks: blocks.map(storable),
        }
    }

    pub fn join(self, other: Self) -> Self {
        let members = self.members.join(other.members);
        let weight = f64::from(other.members.0) / f64::from(members.0.max(1));
        let mut blocks = self.blocks;
        for (own, other) in zip(&mut blocks, other.blocks) {
            *own = storable((1.0 - weight) * f64::from(*own) + weight * f64::from(other));
        }
        Self { members, histories: self.histories.join(other.histories), blocks }
    }

    pub fn members(&self) -> Moments {
        self.members.whole()
    }

    /// `None` if no member is left.
    pub fn with_bar(&self) -> Option<MeanWithBar> {
        /// Of a sum of some hundred samples in f32, relative to its size.
        const ROUNDING: f64 = 1e-5;
        /// Fewer say little about their own spread.
        const FEWEST_HISTORIES: usize = 4;
        let (members, histories, blocks) = (self.members(), self.histories.whole(), self.blocks.map(f64::from));
        if members.is_empty() {
            return None;
        }
        // Members share their sample times, and some of them a history, which their own spread does not show.
        let mut shared = half_width(&Moments::of(blocks)).unwrap_or(0.0);
        if histories.count >= FEWEST_HISTORIES {
            shared = shared.max(half_width(&histories).unwrap_or(0.0));
        }
        let sampling = half_width(&members).map(|bar| bar.max(shared));
        let [drift, noise] = drift_with_noise(blocks);
        let bias = allowance(drift, noise, sampling.unwrap_or(0.0)) + ROUNDING * members.mean.abs();
        Some(MeanWithBar { mean: members.mean, sampling, bias })
    }
}

/// The second half less the first. Its noise comes from neighbouring blocks, which a slow drift hardly sets apart.
fn drift_with_noise(blocks: [f64; TIME_BLOCKS]) -> [f64; 2] {
    /// Student's, for the five degrees of freedom that seven overlapping differences are worth.
    const FACTOR: f64 = 2.57;
    let (first, second) = blocks.split_at(TIME_BLOCKS / 2);
    let drift = Moments::of(zip(first, second).map(|(first, second)| second - first)).mean;
    let variance = Moments::of(blocks.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0)).mean;
    [drift, FACTOR * (4.0 * variance / TIME_BLOCKS as f64).sqrt()]
}

impl MeanWithBar {
    pub fn uncertainty(self) -> Option<f64> {
        Some(self.sampling? + self.bias)
    }

    /// `change` is what half the step does to a few members, and `noise` its half-width. The whole bias is 4/3 of that
    /// change in a scheme of second order, and twice it in one of first order, which a strong coupling makes of it.
    pub fn corrected_by(self, [change, noise]: [f64; 2]) -> Self {
        Self { mean: self.mean + change, bias: self.bias + change.hypot(noise), ..self }
    }

    /// `finer` is an independent run at half the step.
    pub fn allowing_for(self, finer: Self) -> Self {
        const OF_SECOND_ORDER: f64 = 4.0 / 3.0;
        let (sampling, change) = (self.sampling.unwrap_or(0.0), finer.mean - self.mean);
        let noise = sampling.hypot(finer.sampling.unwrap_or(0.0));
        Self { bias: self.bias + allowance(OF_SECOND_ORDER * change, OF_SECOND_ORDER * noise, sampling), ..self }
    }

    pub fn divided(self, by: f64) -> Self {
        Self { mean: self.mean / by, sampling: self.sampling.map(|bar| bar / by), bias: self.bias / by }
    }
}

/// Pools the means of several draws.
#[derive(Clone, Copy, Default)]
pub struct MeanOfDraws {
    means: Moments,
    summed_bias: f64,
    of_the_last: Option<f64>,
}

impl MeanOfDraws {
    /// One in which all members diverged counts for nothing.
    pub fn add(&mut self, draw: Option<MeanWithBar>) {
        let Some(draw) = draw else { return };
        self.means = self.means.join(Moments::one(draw.mean));
        self.summed_bias += draw.bias;
        self.of_the_last = draw.sampling;
    }

    pub fn with_bar(&self) -> Option<MeanWithBar> {
        let (sampling, bias) =
            (half_width(&self.means).or(self.of_the_last), self.summed_bias / self.means.count as f64);
        (!self.means.is_empty()).then_some(MeanWithBar { mean: self.means.mean, sampling, bias })
    }
}

/// What some members of one case give. Output folders store these.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NodeMeans {
    /// The exponent, as their run finds it.
    pub rate: Moments,
    pub shares: Vec<SampledMean>,
    pub derivatives: Vec<SampledMean>,
    /// Their shares were seen to depend on where η started.
    pub remember_their_start: bool,
}

impl NodeMeans {
    pub fn join(mut self, other: Self) -> Self {
        if self.shares.is_empty() {
            return other;
        }
        for (own, other) in zip(&mut self.shares, other.shares).chain(zip(&mut self.derivatives, other.derivatives)) {
            *own = own.join(other);
        }
        self.remember_their_start |= other.remember_their_start;
        Self { rate: self.rate.join(other.rate), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Stream};

    /// Sixteen members with noise of their own, and `shared` in each block.
    fn group(stream: &mut Stream, shared: [f64; TIME_BLOCKS]) -> SampledMean {
        let members = [(); 16].map(|()| shared.map(|value| value + stream.uniform() - 0.5));
        let blocks = std::array::from_fn(|block| Moments::of(members.iter().map(|own| own[block])).mean);
        SampledMean::of_a_history_group(Moments::of(members.map(|own| Moments::of(own).mean)), blocks, false)
    }

    #[test]
    fn the_bar_covers_noise_that_all_members_share_and_a_start_that_fades() {
        let mut stream = Stream::new(5, Purpose::Generic, 0, 0);
        for (shared_noise, start) in [(0.0, 0.0), (0.5, 0.0), (0.0, 0.5)] {
            let (mut covered, mut bars) = (0, 0.0);
            for _ in 0..200 {
                let fading = |block: usize| start * (-(block as f64) / 3.0).exp();
                let shared = std::array::from_fn(|block| fading(block) + shared_noise * (stream.uniform() - 0.5));
                let all = (0..8).map(|_| group(&mut stream, shared)).fold(SampledMean::default(), SampledMean::join);
                let found = all.with_bar().unwrap();
                covered += usize::from(found.mean.abs() <= found.uncertainty().unwrap());
                bars += found.uncertainty().unwrap() / 200.0;
            }
            assert!(covered >= 186 && bars < 0.03 + 0.3 * shared_noise + 0.6 * start, "{covered}, {bars}");
        }
    }
}
