//! One number for each member of a history group.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x16, prelude::*};
use serde::{Deserialize, Serialize};
use std::array::from_fn;

/// The members that share a history, and so each entry of a Laplacian.
pub const HISTORY_GROUP: usize = 16;

/// Aligned, so that one load takes them all.
#[derive(Clone, Copy, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; HISTORY_GROUP]);

/// The same in f64.
pub type WideLanes = [f64; HISTORY_GROUP];

impl Lanes {
    pub fn all(value: f64) -> Self {
        Self([value as f32; HISTORY_GROUP])
    }

    #[inline(always)]
    pub fn of(value: impl FnMut(usize) -> f32) -> Self {
        Self(from_fn(value))
    }

    pub fn narrowed(wide: &WideLanes) -> Self {
        Self(wide.map(|value| value as f32))
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: f32x16<S>) {
        values.store_array(&mut self.0);
    }

    pub fn add_to(&self, sums: &mut WideLanes) {
        for (sum, &value) in sums.iter_mut().zip(&self.0) {
            *sum += f64::from(value);
        }
    }
}
