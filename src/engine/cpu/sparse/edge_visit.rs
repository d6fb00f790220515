//! Finds a function of the variables of each edge of a chunk, and of both its ends.
//!
//! The edges of a slice fill a row, as the nodes of its band do. So what the function needs of those nodes is one row
//! for the whole band, and it runs as an ordinary pointwise operation on some slices at a time.

use super::chunk::{CallInputs, Chunk, ChunkContext};
use super::pass::PlaneAddress;
use crate::engine::cpu::rows::{Entries, Row};
use crate::engine::program::{EdgeVisit, Op, Routine, Scalar, TERM_OF_STATE, Weighting};
use crate::switching::{BAND, Slice};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{f32x16, prelude::*};

/// What each edge of a slice counts for, by the slice's number.
fn factors(visit: &EdgeVisit, pattern: &[Slice], terms: &[(&[Slice], f32)], slice: usize) -> [f32; BAND] {
    if visit.weighting == Weighting::One {
        return pattern[slice].weights.map(|weight| f32::from(weight != 0.0));
    }
    let mut factors = [0.0; BAND];
    for (slices, scale) in terms {
        factors.iter_mut().zip(slices[slice].weights).for_each(|(factor, weight)| *factor += scale * weight);
    }
    factors
}

impl Chunk {
    /// `from` has each plane that the operation at this place reads at the sender.
    #[inline(always)]
    pub fn edge_visit<S: Simd>(
        &mut self,
        simd: S,
        context: ChunkContext,
        (routine, place): (Routine, usize),
        from: &[PlaneAddress],
        inputs: CallInputs,
    ) {
        let Op::EdgeVisit(visit) = &context.code.ops(routine)[place] else {
            unreachable!("the pass has listed it as one")
        };
        let Some((pattern, time)) = inputs.term(TERM_OF_STATE) else { return };
        self.rows[context.code.scalar(Scalar::EdgeTime)].0.fill(time);
        let weighted = if let Weighting::Terms(terms) = &visit.weighting { terms.clone() } else { 0..0 };
        let terms =
            Vec::from_iter(weighted.filter_map(|term| inputs.term(term)).map(|(own, scale)| (own.parts().2, scale)));
        let ((bounds, _, slices), outputs) = (pattern.parts(), &visit.function.outputs);
        for (row, band) in self.bands().enumerate() {
            for &[plane, copy] in &visit.own {
                self.rows[copy] = self.rows[plane + row];
            }
            let end = bounds[band + 1] as usize;
            for first in (bounds[band] as usize..end).step_by(visit.function.rows) {
                let block = first..end.min(first + visit.function.rows);
                let kept = block.start - self.edges.first_slice..block.end - self.edges.first_slice;
                for &[plane, copy] in &visit.state {
                    copy_rows(simd, &self.edges.planes[plane][kept.clone()], &mut self.rows[copy..]);
                }
                for (&[_, copy], &address) in visit.from.iter().zip(from) {
                    self.gather_senders(simd, &slices[block.clone()], (address, inputs), copy);
                }
                self.run_local(simd, context, routine, place);
                for (&plane, &values) in visit.written.iter().zip(outputs) {
                    copy_rows(simd, &self.rows[values..][..block.len()], &mut self.edges.planes[plane][kept.clone()]);
                }
                for (&to, &values) in visit.to.iter().zip(&outputs[visit.written.len()..]) {
                    let mut sums: [f32x16<S>; BAND] =
                        std::array::from_fn(|node| f32x16::from_slice(simd, &self.plane(to + row)[node].0));
                    for (slice, values) in block.clone().zip(self.plane(values).as_chunks::<BAND>().0) {
                        for ((sum, factor), value) in
                            sums.iter_mut().zip(factors(visit, slices, &terms, slice)).zip(values)
                        {
                            // What only fills a slice up may join nodes between which the function has no value.
                            if factor != 0.0 {
                                *sum = f32x16::from_slice(simd, &value.0).mul_add(f32x16::splat(simd, factor), *sum);
                            }
                        }
                    }
                    for (sum, to) in sums.into_iter().zip(self.plane_mut(to + row)) {
                        sum.store_slice(&mut to.0);
                    }
                }
            }
        }
    }

    /// Into the rows from `copy` on, which follow every plane that is sent.
    #[inline(always)]
    fn gather_senders<S: Simd>(
        &mut self,
        simd: S,
        slices: &[Slice],
        (address, inputs): (PlaneAddress, CallInputs),
        copy: usize,
    ) {
        let (before, copies) = self.rows.split_at_mut(copy);
        let sent: &[Entries] = match address {
            PlaneAddress::Rows(row) => cast_slice(&before[row..]),
            PlaneAddress::Received(buffer) => &inputs.buffers[buffer],
            PlaneAddress::Sent(_) => unreachable!("a pass reads nothing that it sends"),
        };
        for (slice, to) in slices.iter().zip(cast_slice_mut::<Row, Entries>(copies).as_chunks_mut::<BAND>().0) {
            for (source, to) in slice.sources.into_iter().zip(to) {
                f32x16::from_slice(simd, &sent[source as usize].0).store_slice(&mut to.0);
            }
        }
    }
}

/// They are too few to repay a call of `memcpy`.
#[inline(always)]
fn copy_rows<S: Simd>(simd: S, from: &[Row], to: &mut [Row]) {
    for (from, to) in cast_slice::<Row, Entries>(from).iter().zip(cast_slice_mut::<Row, Entries>(to)) {
        f32x16::from_slice(simd, &from.0).store_slice(&mut to.0);
    }
}
