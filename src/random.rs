//! Seeded random numbers for the host. A stream depends on its address alone, never on order of use.

use rand::{Rng, SeedableRng, rngs::ChaCha8Rng};

#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Graph = 1,
    Signs = 2,
    Route = 3,
    Members = 4,
    /// Numbers that only have to be in no special relation.
    Generic = 5,
    History = 6,
    NodeParameters = 7,
    TriangleHistory = 8,
    LayerHistory = 9,
    NullCopy = 10,
    Adjoint = 11,
}

/// Sampling is done here from raw ChaCha8 words, because stored seeds must give the same
/// graphs after any upgrade of `rand`, whose distributions promise no such thing.
pub struct Stream(ChaCha8Rng);

impl Stream {
    pub fn new(seed: u64, purpose: Purpose, draw: usize, index: usize) -> Self {
        Self::of_key(Self::key(seed, purpose, draw, index))
    }

    /// ChaCha's key. Its counter of blocks starts at 0.
    pub fn key(seed: u64, purpose: Purpose, draw: usize, index: usize) -> [u64; 4] {
        [seed, purpose as u64, draw as u64, index as u64]
    }

    pub fn of_key(key: [u64; 4]) -> Self {
        Self(ChaCha8Rng::from_seed(bytemuck::cast(key.map(u64::to_le))))
    }

    /// A trial with this chance succeeds if its 32 bits are below this.
    pub fn bound(chance: f64) -> u64 {
        (chance * (1u64 << 32) as f64).ceil() as u64
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Which of so many trials succeed, rising, at a cost that follows the successes.
    pub fn successes(&mut self, trials: usize, chance: f64) -> impl Iterator<Item = usize> {
        let (mut next, scale) = (0usize, (-chance).ln_1p().recip());
        std::iter::from_fn(move || {
            let gap = if chance > 0.0 { ((1.0 - self.uniform()).ln() * scale) as usize } else { usize::MAX };
            let success = next.saturating_add(gap);
            next = success.saturating_add(1);
            (success < trials).then_some(success)
        })
    }

    /// Uniform on [0, 1) in steps of 2⁻³², at half the cost.
    pub fn coarse_uniform(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / (1u64 << 32) as f64
    }

    /// Which of up to 64 trials would succeed at each of some chances, as bits. Each is `coarse_uniform() < chance`.
    pub fn trials<const N: usize>(&mut self, count: usize, chances: [f64; N]) -> [u64; N] {
        let mut words = [[0u8; 4]; 64];
        self.0.fill_bytes(words[..count].as_flattened_mut());
        chances.map(Self::bound).map(|bound| {
            let succeeds = |word: &[u8; 4]| u64::from(u64::from(u32::from_le_bytes(*word)) < bound);
            words[..count].iter().rev().fold(0, |bits, word| bits << 1 | succeeds(word))
        })
    }

    /// By the method of Fisher and Yates.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trials_in_bulk_are_those_taken_singly() {
        let [mut bulk, mut single] = [(); 2].map(|()| Stream::new(1, Purpose::History, 0, 0));
        for count in 0..=64 {
            for chance in [0.0, 0.15, 0.5, 1.0] {
                let expected: u64 = (0..count).map(|trial| u64::from(single.coarse_uniform() < chance) << trial).sum();
                assert_eq!(bulk.trials(count, [chance]), [expected]);
            }
        }
    }
}
