//! The mean over members of a quantity's average over time, and its error bar. `docs/observables.md` gives the reasons.

use super::biases::{allowance, doubtful_bias};
use super::intervals::half_width;
use super::summary::Moments;

/// The lower and the higher, if a gap parts the values that is far wider than the spread on either side.
pub fn two_groups(mut values: Vec<f64>) -> Option<[Moments; 2]> {
    values.sort_by(f64::total_cmp);
    // Stragglers on their way from one group to the other do not bridge the gap.
    let (fewest, stragglers) = (values.len().div_ceil(50).max(2), values.len() / 50);
    let gap = |&lower: &usize| values[lower + stragglers] - values[lower - 1];
    let lower = (fewest..=values.len().checked_sub(fewest + stragglers)?).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    let groups = [&values[..lower], &values[lower + stragglers..]].map(|group| Moments::of(group.iter().copied()));
    let spread = groups.iter().map(|group| group.variance().unwrap_or(0.0).sqrt()).fold(0.0, f64::max);
    let size = groups[0].mean.abs().max(groups[1].mean.abs());
    (values.len() >= 8 && gap(&lower) > (4.0 * spread).max(0.01 * size)).then_some(groups)
}

/// How the averages of some members change when the step is multiplied by a factor.
#[derive(Debug, Clone, Copy)]
pub struct StepChange {
    pub factor: f64,
    pub changes: Moments,
}

/// What is known of one quantity at one grid point.
pub struct TimeAverage {
    /// Of means that are independent of each other: those of draws, of histories, or of members.
    pub independent: Moments,
    /// Its members are just the starts that the user gave, and were not sampled.
    pub is_one_start: bool,
    /// Of the average over the last quarter less that over the third, over the same.
    pub drift: Moments,
    /// The members' mean at samples that follow each other, two by two, and the number of all samples.
    pub neighbouring: Vec<f64>,
    pub samples: usize,
    pub step_change: Option<StepChange>,
}

/// 95% half-widths, which add up.
#[derive(Debug, Clone, Copy)]
pub struct AverageBar {
    pub sampling: f64,
    pub time: f64,
    /// `None` if no other step was run.
    pub step: Option<f64>,
}

impl AverageBar {
    pub fn total(self) -> f64 {
        self.sampling + self.time + self.step.unwrap_or(0.0)
    }
}

impl TimeAverage {
    /// All members are sampled at the same times, so what they do in step with each other does not average out.
    fn error_of_the_times(&self) -> f64 {
        /// Student's, for the 16 pairs that are usual.
        const FACTOR: f64 = 2.12;
        let squares = Moments::of(self.neighbouring.chunks_exact(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0));
        FACTOR * (squares.mean / self.samples as f64).sqrt()
    }

    /// `None` for a lone random member.
    pub fn bar(&self) -> Option<AverageBar> {
        /// What f32 leaves of a sum over the samples.
        const ROUNDING: f64 = 2e-6;
        let of_times = self.error_of_the_times();
        let of_members = if self.is_one_start { 0.0 } else { half_width(&self.independent)? };
        let sampling = of_members.hypot(of_times) + ROUNDING * self.independent.mean.abs();
        // A difference of two halves has twice the error of their mean.
        let (drift, noise) = (self.drift.mean.abs(), half_width(&self.drift).unwrap_or(0.0).hypot(2.0 * of_times));
        let time = allowance(drift, noise, sampling);
        let step = self.step_change.map(|StepChange { factor, changes }| {
            // The scheme is of second order.
            let bias = changes.mean.abs() / (factor * factor - 1.0).abs();
            if changes.mean.abs() > half_width(&changes).unwrap_or(0.0) {
                1.5 * bias
            } else {
                doubtful_bias(bias, sampling)
            }
        });
        Some(AverageBar { sampling, time, step })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Stream};

    #[test]
    fn two_states_are_told_from_the_spread_of_one() {
        let (mut stream, mut false_alarms) = (Stream::new(3, Purpose::Generic, 0, 0), 0);
        for round in 0..200 {
            let count = [16, 64, 1_024][round % 3];
            let skewed = Vec::from_iter((0..count).map(|_| -(1.0 - stream.uniform()).ln()));
            false_alarms += usize::from(two_groups(skewed.clone()).is_some());
            let parted = skewed.iter().enumerate().map(|(index, value)| value + 50.0 * f64::from(index % 4 == 0));
            assert!(two_groups(parted.collect()).unwrap()[1].mean > 49.0);
        }
        assert!(false_alarms <= 2, "{false_alarms}");
    }
}
