//! Works out the further words of each call: its noise, and where it finds the past.

use super::calls::PassCalls;
use crate::engine::brownian::Ticks;
use crate::engine::past_grid::CUBIC;
use crate::engine::program::words;
use crate::engine::{NoiseRule, PastGrid, Unit};

pub struct CallWords {
    key: [u32; 2],
    /// With the length of a tick.
    noise: Option<(NoiseRule, f64)>,
    /// A flow takes two in each step, and a map one.
    kicks: f64,
    owed_kick: [f32; 3],
    pub past: Option<PastGrid>,
    /// In the order of their lags.
    delays: Vec<f64>,
    /// The slots to a step, in the step run that is being made.
    pub stride: usize,
    first_of_the_past: usize,
}

impl CallWords {
    pub fn new(unit: &Unit, first_of_the_past: usize) -> Self {
        let mut delays = Vec::new();
        for value in &unit.model.past_values {
            delays.resize(delays.len().max(value.lag + 1), value.delay);
        }
        delays.extend(unit.step_rule().and_then(|rule| rule.edge_delay).map(|own| own.delay));
        let (key, noise, past, kicks) =
            (unit.key, unit.noise(), unit.past_grid(), if unit.model.is_map() { 1.0 } else { 2.0 });
        Self { key, noise, kicks, owed_kick: [0.0; 3], past, delays, stride: 1, first_of_the_past }
    }

    /// For a call that moves the nodes from a time on for some length, and draws the noise between two times. Returns
    /// where they begin.
    pub fn of_a_motion(&mut self, [start, length]: [f64; 2], noisy: Option<[f64; 2]>, calls: &mut PassCalls) -> usize {
        let first_word = calls.words.len();
        if let Some((noise, tick)) = self.noise {
            let (mut ticks, mut kick) = (Ticks::default(), [0.0; 3]);
            if let Some([from, to]) = noisy {
                ticks = Ticks::between(self.key, tick, [from, to]);
                kick = [noise.own * tick.sqrt(), noise.common * tick.sqrt(), noise.variance() * (to - from)];
            }
            let kick = kick.map(|whole| (whole / self.kicks) as f32);
            calls.words.extend(words::of_ticks(ticks));
            calls.words.extend(
                [kick, std::mem::replace(&mut self.owed_kick, kick)].as_flattened().iter().map(|own| own.to_bits()),
            );
        }
        let Some(grid) = self.past else { return first_word };
        for delay in &self.delays {
            for stride in [grid.coarse, self.stride] {
                let (second, spacing) =
                    (grid.strides_to(start + length / 2.0 - delay, stride), grid.spacing * stride as f64);
                calls.words.extend([grid.slot(second - 1, stride), stride, CUBIC - 1].map(|word| word as u32));
                calls.words.extend(
                    [(start - delay) / spacing - second as f64, length / spacing].map(|own| (own as f32).to_bits()),
                );
            }
        }
        first_word
    }

    /// For a routine that names a slot, and a count of strides from there.
    pub fn of_slots(&self, [slot, stride, count]: [usize; 3], calls: &mut PassCalls) -> usize {
        let first_word = calls.words.len();
        calls.words.resize(first_word + self.first_of_the_past, 0);
        calls.words.extend([slot, stride, count].map(|word| word as u32));
        first_word
    }

    /// For a renormalisation, which looks at the longest delay.
    pub fn of_the_norm(&self, now: f64, calls: &mut PassCalls) -> usize {
        let Some(grid) = self.past else { return usize::MAX };
        let (stride, count) = (grid.coarse, grid.strides_of_the_norm());
        self.of_slots([grid.slot(grid.strides_to(now, stride) - count as i64, stride), stride, count], calls)
    }
}
