//! From what the members of one draw did to its estimate. `docs/method.md` derives each step, under "Error bars".
//!
//! A member's rate is ln(|η(T)| / |η(0)|) / T, and Λ_max is the mean rate in the limit of long T and short steps.

use super::biases::{Cautions, creep, settled_late, settling, time_blocks};
use super::edition::Edition;
use super::estimate::Estimate;
use super::extrapolation::StepError;
use super::intervals::half_width;
use super::summary::Moments;

#[derive(Debug, Clone, Copy)]
pub struct OfDifference {
    /// The spread of the differences, as a share of the exponents' own.
    pub relative_spread: f64,
    /// How much η started with of all other modes, beside the leading one, in squares and up to 1.
    pub share_of_others: f64,
}

pub struct DrawData {
    pub edition: Edition,
    /// Set if its rates are those of η less those of a control mode.
    pub of_difference: Option<OfDifference>,
    pub started: usize,
    pub resting: usize,
    pub dt: f64,
    pub transient: f64,
    /// T, the time that was measured.
    pub time: f64,
    /// The model's defaults.
    pub model_transient: f64,
    pub model_step: f64,
    /// The model or the edges have a delay.
    pub has_a_past: bool,
    pub cautions: Cautions,
    /// Of the living members.
    pub rates: Moments,
    /// Their mean (time, ln |η|). The last three are at half, three quarters and all of the run.
    pub growth: Vec<(f64, f64)>,
    /// Of each member's rate in the second half less that in the first, and in the last quarter less the third.
    pub drift: Moments,
    pub late_drift: Moments,
    /// Of their rates in the second half.
    pub second_half: Moments,
    /// The rates in each group, highest first, and the least distance between two groups.
    pub groups: Vec<Moments>,
    pub gap: f64,
    /// Under a random order or history, the mean (time, ln |η|) at the end of each time block.
    pub block_ends: Vec<(f64, f64)>,
    /// Of the mean rates of the history groups.
    pub histories: Moments,
    pub step: StepError,
}

impl DrawData {
    pub fn estimate(&self) -> Estimate {
        let sequence = self.sequence_sample();
        let whole = self.over_the_whole_run(&sequence);
        let may_extrapolate = self.edition > Edition::First
            && self.transient >= self.model_transient
            && whole.groups.is_empty()
            && sequence.is_empty();
        if may_extrapolate && settled_late(&self.drift, &self.late_drift) {
            return self.over_the_second_half(whole);
        }
        whole
    }

    /// The rates that show the noise of a random order or history. The means of independent histories do so however
    /// slowly it varies. While they are few, time blocks help.
    fn sequence_sample(&self) -> Moments {
        let (histories, blocks) = (self.histories, time_blocks(&self.block_ends));
        let is_noisier = half_width(&histories).unwrap_or(0.0) > half_width(&blocks).unwrap_or(0.0);
        if histories.count >= 8 || histories.count >= 4 && is_noisier { histories } else { blocks }
    }

    fn exponents<'a>(&self, rates: &'a Moments) -> Option<&'a Moments> {
        if self.of_difference.is_some() { None } else { Some(rates) }
    }

    /// The time that η has had when the measurement begins. Without a transient, that of a hundred steps.
    fn age_at_the_start(&self) -> f64 {
        self.transient + 100.0 * self.model_step
    }

    /// What is allowed for the finite time even where no drift shows: a short transient, and modes yet to line up.
    fn least_time_bias(&self) -> f64 {
        let mut unsettled = settling(self.transient, self.time, self.model_transient, self.model_step);
        if let Some(OfDifference { share_of_others, .. }) = self.of_difference {
            /// An orbit that has not quite settled moves the mean by about this share of the spread.
            const OF_THE_ORBIT: f64 = 0.4;
            // The members start on different orbits and with different shares of the modes, so what is left of their
            // starts shows in their spread.
            let missing = (1.0 - self.transient / self.model_transient).max(0.0);
            let spread = self.rates.variance().map_or(f64::INFINITY, f64::sqrt);
            unsettled = unsettled.min(missing * spread * share_of_others.sqrt().max(OF_THE_ORBIT));
        }
        unsettled.max(self.cautions.shortfall)
    }

    /// The allowance for a leading mode that oscillates, as a delay lets it. |η| then swings by up to an e-fold, and
    /// members with a constant past all swing in step, so that their spread does not show it.
    fn swing(&self, estimate: &Estimate, time: f64) -> f64 {
        /// Both drifts are seldom so much smaller than a swing by chance.
        const RARELY: f64 = 30.0;
        if !self.has_a_past {
            return 0.0;
        }
        let in_step = (1.0 - self.rates.variance().unwrap_or(0.0).sqrt() * time).max(0.0);
        (in_step / time).min(RARELY * estimate.drift.mean.abs().max(estimate.tail.mean.abs()))
    }

    fn over_the_whole_run(&self, sequence: &Moments) -> Estimate {
        // A difference of two halves has twice the noise of the whole.
        let drift_noise = half_width(&self.drift).unwrap_or(0.0).max(2.0 * half_width(sequence).unwrap_or(0.0));
        let mut time_bias = self.least_time_bias();
        if self.drift.count > 1 {
            let drift = [self.drift.mean, drift_noise];
            time_bias = time_bias.max(creep(self.exponents(&self.rates), drift, self.age_at_the_start(), self.time));
        }
        let growing = Estimate::of_draw(self.rates, &self.growth);
        time_bias = time_bias.max(self.swing(&growing, self.time));
        let estimate = Estimate {
            started: self.started,
            resting: self.resting,
            dt: self.dt,
            time: self.time,
            drift_noise,
            settling: if self.growth.is_empty() { Moments::default() } else { Moments::one(time_bias) },
            step: self.step,
            cautions: self.cautions,
            edition: self.edition,
            ..growing
        };
        estimate.with_groups(self.groups.clone(), self.gap).with_time_blocks(*sequence)
    }

    /// For a run whose start alone is to blame for its drift.
    fn over_the_second_half(&self, whole: Estimate) -> Estimate {
        let late = whole.by_second_half(self.second_half, self.late_drift);
        let (drift, half) = ([self.late_drift.mean, late.drift_noise], self.time / 2.0);
        let creeping = creep(self.exponents(&late.followed), drift, self.age_at_the_start() + half, half);
        Estimate { settling: Moments::one(self.least_time_bias().max(creeping).max(self.swing(&late, half))), ..late }
    }
}
