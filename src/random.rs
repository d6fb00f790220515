//! Seeded random numbers for the host. A stream depends on its address alone, never on order of use.

use rand::{Rng, SeedableRng, rngs::ChaCha8Rng};

#[derive(Clone, Copy)]
pub enum Purpose {
    Graph = 1,
    Signs = 2,
    Route = 3,
    Members = 4,
    /// Numbers that only have to be in no special relation.
    Generic = 5,
}

/// Sampling is done here from raw ChaCha8 words, because stored seeds must give the same
/// graphs after any upgrade of `rand`, whose distributions promise no such thing.
pub struct Stream(ChaCha8Rng);

impl Stream {
    pub fn new(seed: u64, purpose: Purpose, draw: usize, index: usize) -> Self {
        let words = [seed, purpose as u64, draw as u64, index as u64].map(u64::to_le);
        Self(ChaCha8Rng::from_seed(bytemuck::cast(words)))
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }
}
