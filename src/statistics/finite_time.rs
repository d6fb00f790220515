//! Exponents over finite windows, and bursts of |η|. `docs/bursts.md` defines them.

use super::distribution::Distribution;
use super::intervals::Quantiles;
use super::summary::Moments;
use serde::{Deserialize, Serialize};

/// The parts of a run that bursts are also measured within.
pub const PARTS: u64 = 16;

/// What ln |η| of one member did between two readings.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    pub end: f64,
    pub lowest: f64,
    pub highest: f64,
    /// The most by which it rose above an earlier low.
    pub rise: f64,
}

/// What ends at a reading.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ending {
    /// Set to the length of a window that does.
    pub window: Option<f64>,
    pub ends_a_part: bool,
    pub ends_the_run: bool,
}

/// The lowest ln |η| so far, and the greatest rise above an earlier low.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Burst(f64, f64);

impl Burst {
    fn after(self, stretch: Stretch) -> Self {
        Self(self.0.min(stretch.lowest), self.1.max(stretch.rise).max(stretch.highest - self.0))
    }
}

/// Of one member: ln |η| where its window began, and its bursts in the run and in the part.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct MemberBursts(f64, Burst, Burst);

/// Of some members. Output folders store these.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Windows {
    length: f64,
    exponents: Moments,
    positive: usize,
    distribution: Distribution,
    /// Of the logarithms of the bursts in the whole run, and in its parts.
    bursts: Distribution,
    bursts_in_parts: Distribution,
}

impl Windows {
    /// `stretches` has `None` for a member that has diverged.
    pub fn enter(&mut self, members: &mut [MemberBursts], stretches: &[Option<Stretch>], ending: Ending) {
        let (mut exponents, mut in_parts, mut in_the_run) = (Vec::new(), Vec::new(), Vec::new());
        for (MemberBursts(start, of_the_run, of_the_part), stretch) in members.iter_mut().zip(stretches) {
            let Some(stretch) = *stretch else { continue };
            (*of_the_run, *of_the_part) = (of_the_run.after(stretch), of_the_part.after(stretch));
            if let Some(length) = ending.window {
                exponents.push((stretch.end - std::mem::replace(start, stretch.end)) / length);
            }
            if ending.ends_a_part {
                in_parts.push(std::mem::replace(of_the_part, Burst(stretch.end, 0.0)).1);
            }
            in_the_run.push(of_the_run.1);
        }
        if let Some(length) = ending.window {
            self.length = length;
            self.exponents = self.exponents.join(Moments::of(exponents.iter().copied()));
            self.positive += exponents.iter().filter(|exponent| **exponent > 0.0).count();
            self.distribution.add(exponents);
        }
        if ending.ends_a_part {
            self.bursts_in_parts.add(in_parts);
        }
        if ending.ends_the_run {
            self.bursts = Distribution::of(in_the_run);
        }
    }
}

/// How the growth of η varies along a run, over at most the first 32 draws.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FiniteTime {
    /// The length T of a window.
    pub window: f64,
    /// The standard deviation of ln(|η(t + T)| / |η(t)|) / T, over the successive windows of all members.
    pub std: Option<f64>,
    /// The share of those windows in which η grew.
    pub positive_fraction: f64,
    /// Of the same exponents.
    pub quantiles: Quantiles,
    /// The largest factor by which |η| rises above an earlier low, as the median over members. `None` above 1e300.
    pub burst: Option<f64>,
    /// That, over the same median within sixteenths of the time.
    pub burst_growth: Option<f64>,
    /// The run is shorter than the model's default.
    #[serde(skip)]
    is_brief: bool,
}

impl FiniteTime {
    /// The `burst_growth` above which a stable result is said to bubble.
    pub(crate) const BUBBLING: f64 = 3.0;

    /// `None` if no member lived through a window.
    pub(crate) fn of(all: &[Windows], is_brief: bool) -> Option<Self> {
        let quantiles = |part: fn(&Windows) -> &Distribution| {
            Distribution::quantiles(&Vec::from_iter(all.iter().map(part).cloned()))
        };
        let factor = |logarithm: f64| Some(logarithm.exp()).filter(|factor| *factor <= 1e300);
        let exponents = all.iter().map(|own| own.exponents).fold(Moments::default(), Moments::join);
        let (burst, in_parts) = (quantiles(|own| &own.bursts)?.median, quantiles(|own| &own.bursts_in_parts)?.median);
        Some(Self {
            window: crate::text::round_to(all[0].length, 12),
            std: exponents.variance().map(f64::sqrt),
            positive_fraction: all.iter().map(|own| own.positive).sum::<usize>() as f64 / exponents.count as f64,
            quantiles: quantiles(|own| &own.distribution)?,
            burst: factor(burst),
            burst_growth: factor(burst - in_parts),
            is_brief,
        })
    }

    /// Whether bursts grow the longer one waits.
    pub(crate) fn has_growing_bursts(&self) -> bool {
        /// A sixteenth of a brief run may miss the swing of |η| within one oscillation, which stays well below this.
        const BEYOND_A_SWING: f64 = 100.0;
        let may_be_a_swing = self.is_brief && self.burst.is_some_and(|burst| burst < BEYOND_A_SWING);
        !may_be_a_swing && self.burst_growth.is_none_or(|growth| growth > Self::BUBBLING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn greatest_rise(levels: &[f64]) -> f64 {
        let rises = (0..levels.len()).flat_map(|low| levels[low..].iter().map(move |high| high - levels[low]));
        rises.fold(0.0, f64::max)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn a_burst_is_the_greatest_rise_however_the_run_is_cut(
            changes in prop::collection::vec(-3.0..2.0, 1..40),
            length in 1usize..9,
        ) {
            let mut levels = vec![0.0];
            for change in changes {
                levels.push(levels[levels.len() - 1] + change);
            }
            let mut burst = Burst::default();
            for first in (0..levels.len() - 1).step_by(length) {
                let own = &levels[first..levels.len().min(first + length + 1)];
                let all = Moments::of(own.iter().copied());
                let (end, rise) = (own[own.len() - 1], greatest_rise(own));
                burst = burst.after(Stretch { end, lowest: all.min, highest: all.max, rise });
            }
            prop_assert_eq!(burst.1, greatest_rise(&levels));
        }
    }
}
