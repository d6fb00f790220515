//! Matrix products across lanes. Every variant adds its terms in the same order, so a member's
//! bits do not depend on its neighbours.

use super::rows::{Entries, QUARTER, Quarter, Row};
use crate::engine::launch::BLOCK;
use crate::engine::program::{PANEL, Product};
use fearless_simd::prelude::*;

/// A matrix entry: one for all lanes, or one for each.
trait Entry: Copy {
    fn lanes<S: Simd>(&self, simd: S, vector: usize) -> S::f32s;
}

impl Entry for f32 {
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, _: usize) -> S::f32s {
        S::f32s::splat(simd, *self)
    }
}

impl Entry for Entries {
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, vector: usize) -> S::f32s {
        S::f32s::from_slice(simd, &self.0[vector * S::f32s::LEN..][..S::f32s::LEN])
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row, lane: usize, vector: usize) -> S::f32s {
    S::f32s::from_slice(simd, &row.0[lane + vector * S::f32s::LEN..][..S::f32s::LEN])
}

/// Calls a kernel for each stretch of lanes that has one table, with its width in vectors as a constant.
macro_rules! for_each_stretch {
    ($simd:ty, $quarters:ident, $uniform:ident, |$quarter:ident, $lane:ident, $vectors:ident| $body:expr) => {
        let together = if $uniform && <$simd>::LEN == QUARTER { $quarters.len().next_power_of_two() } else { 1 };
        let mut index = 0;
        while let Some($quarter) = $quarters.get(index) {
            let $lane = index * QUARTER;
            match together * QUARTER / <$simd>::LEN {
                1 => {
                    const $vectors: usize = 1;
                    $body
                }
                2 => {
                    const $vectors: usize = 2;
                    $body
                }
                _ => {
                    const $vectors: usize = 4;
                    $body
                }
            }
            index += together;
        }
    };
}

#[inline(always)]
pub fn dense<S: Simd>(
    simd: S,
    rows: &mut [Row],
    product: &Product,
    offset: usize,
    quarters: &[Quarter],
    uniform: bool,
) {
    for_each_stretch!(S::f32s, quarters, uniform, |quarter, lane, VECTORS| {
        if quarter.shares_matrices {
            panels::<S, f32, VECTORS>(simd, rows, product, &quarter.table[quarter.leg + offset..], lane);
        } else {
            panels::<S, Entries, VECTORS>(simd, rows, product, &quarter.mixed[quarter.leg + offset..], lane);
        }
    });
}

#[inline(always)]
fn panels<S: Simd, E: Entry, const VECTORS: usize>(
    simd: S,
    rows: &mut [Row],
    product: &Product,
    matrix: &[E],
    lane: usize,
) {
    let (matrix, _) = matrix.as_chunks::<PANEL>();
    for (first, panel) in (0..product.rows).step_by(PANEL).zip(matrix.chunks_exact(product.columns)) {
        match product.rows - first {
            1 => tile::<S, E, 1, VECTORS>(simd, rows, product, panel, first, lane),
            2 => tile::<S, E, 2, VECTORS>(simd, rows, product, panel, first, lane),
            3 => tile::<S, E, 3, VECTORS>(simd, rows, product, panel, first, lane),
            _ => tile::<S, E, PANEL, VECTORS>(simd, rows, product, panel, first, lane),
        }
    }
}

#[inline(always)]
fn tile<S: Simd, E: Entry, const ROWS: usize, const VECTORS: usize>(
    simd: S,
    rows: &mut [Row],
    product: &Product,
    panel: &[[E; PANEL]],
    first: usize,
    lane: usize,
) {
    let lane = lane.min(BLOCK - VECTORS * S::f32s::LEN);
    let mut sums = [[S::f32s::splat(simd, 0.0); VECTORS]; ROWS];
    for (entries, input) in panel.iter().zip(&rows[product.from..product.from + product.columns]) {
        for (sums, entry) in sums.iter_mut().zip(entries) {
            for (vector, sum) in sums.iter_mut().enumerate() {
                *sum = entry.lanes(simd, vector).mul_add(load(simd, input, lane, vector), *sum);
            }
        }
    }
    for (row, sums) in sums.into_iter().enumerate() {
        finish(simd, rows, product, first + row, lane, sums);
    }
}

#[inline(always)]
fn finish<S: Simd, const VECTORS: usize>(
    simd: S,
    rows: &mut [Row],
    product: &Product,
    row: usize,
    lane: usize,
    sums: [S::f32s; VECTORS],
) {
    for (vector, mut sum) in sums.into_iter().enumerate() {
        if let Some(base) = product.base {
            sum += load(simd, &rows[base + row], lane, vector);
        }
        sum.store_slice(&mut rows[product.to + row].0[lane + vector * S::f32s::LEN..][..S::f32s::LEN]);
    }
}

#[inline(always)]
pub fn sparse<S: Simd>(
    simd: S,
    rows: &mut [Row],
    product: &Product,
    pointer: usize,
    quarters: &[Quarter],
    uniform: bool,
) {
    for_each_stretch!(S::f32s, quarters, uniform, |quarter, lane, VECTORS| {
        let leg = &quarter.table[quarter.leg..];
        let matrix = &leg[leg[pointer].to_bits() as usize..];
        for (row, bounds) in matrix[..=product.rows].windows(2).enumerate() {
            let mut sums = [S::f32s::splat(simd, 0.0); VECTORS];
            for [column, entry] in matrix[bounds[0].to_bits() as usize..bounds[1].to_bits() as usize].as_chunks().0 {
                let input = &rows[product.from + column.to_bits() as usize];
                for (vector, sum) in sums.iter_mut().enumerate() {
                    *sum = entry.lanes(simd, vector).mul_add(load(simd, input, lane, vector), *sum);
                }
            }
            finish(simd, rows, product, row, lane, sums);
        }
    });
}
