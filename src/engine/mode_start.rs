//! A start of η that leaves out the modes which cannot be the least stable, so that it need not wait for them to fade.

use super::random;
use crate::linalg::Matrix;
use nalgebra::DVector;
use std::sync::Arc;

#[derive(Debug)]
pub struct ModeStart {
    /// The modes of the mean network as columns, in the eigenframe of the first network.
    pub modes: Arc<Matrix>,
    /// The root mean square of each one's amplitude.
    pub weights: Vec<f64>,
    /// Its amplitude is its weight in every member. The others' are random.
    pub leader: usize,
}

impl ModeStart {
    /// η over the modes of the first network. The member's random numbers are taken from `first_index` on.
    pub fn of_member(&self, key: [u32; 2], member: usize, first_index: usize) -> Vec<f32> {
        let mut amplitudes = DVector::from_column_slice(&self.weights);
        for (mode, amplitude) in amplitudes.iter_mut().enumerate() {
            if mode != self.leader {
                let uniform = f64::from(random::uniform(key, member, first_index + mode));
                *amplitude *= 3f64.sqrt() * (2.0 * uniform - 1.0);
            }
        }
        (&*self.modes * amplitudes).iter().map(|&part| part as f32).collect()
    }
}
