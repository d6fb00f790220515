//! A function of the nodes of each edge or triangle, summed over those that lead into each node of a chunk.
//!
//! The edges are laid out in planes as if they were nodes, as many at once as a plane holds. So the function is an
//! ordinary pointwise operation, and the work follows the number of edges however unevenly the nodes have them.

use super::chunk::{CallInputs, Chunk, ChunkContext};
use super::pass::PlaneAddress;
use crate::engine::program::{Op, Routine};
use crate::switching::{BAND, Slice};
use fearless_simd::{f32x16, prelude::*};

impl Chunk {
    /// `from` has each plane that the operation at this place reads at each sender in turn.
    #[inline(always)]
    pub fn edge_sum<S: Simd>(
        &mut self,
        simd: S,
        context: ChunkContext,
        (routine, place): (Routine, usize),
        from: &[PlaneAddress],
        inputs: CallInputs,
    ) {
        let Op::EdgeSum(sum) = &context.code.ops(routine)[place] else { unreachable!("the pass has listed it as one") };
        let Some((laplacian, scale)) = inputs.term(sum.term) else { return };
        // A slice for each sender, with the first node of their band in the chunk.
        let mut slices: Vec<(usize, &[Slice])> = Vec::new();
        for (first, band) in (0..).step_by(BAND).zip(self.bands()) {
            slices.extend(laplacian.slices(band).chunks_exact(sum.from.len()).map(|own| (first, own)));
        }
        for slices in slices.chunks(sum.function.rows) {
            for &[plane, copy] in &sum.own {
                for (edge, (node, ..)) in edges(slices, 0).enumerate() {
                    self.plane_mut(copy)[edge] = self.plane(plane)[node];
                }
            }
            let copies =
                sum.from.iter().enumerate().flat_map(|(sender, own)| own.iter().map(move |pair| (sender, pair[1])));
            for ((sender, copy), &address) in copies.zip(from) {
                for (edge, (_, source, _)) in edges(slices, sender).enumerate() {
                    self.plane_mut(copy)[edge] = match address {
                        PlaneAddress::Rows(row) => self.plane(row)[source],
                        PlaneAddress::Received(buffer) => inputs.buffers[buffer][source],
                        PlaneAddress::Sent(_) => unreachable!("a pass reads nothing that it sends"),
                    };
                }
            }
            self.run_local(simd, context, routine, place);
            for (&to, &values) in sum.to.iter().zip(&sum.function.outputs) {
                for (edge, (node, _, weight)) in edges(slices, 0).enumerate() {
                    // What only fills a slice up may join nodes between which the function has no value.
                    if weight != 0.0 {
                        let value = f32x16::from_slice(simd, &self.plane(values)[edge].0);
                        let total = &mut self.plane_mut(to)[node].0;
                        value
                            .mul_add(f32x16::splat(simd, scale * weight), f32x16::from_slice(simd, total))
                            .store_slice(total);
                    }
                }
            }
        }
    }
}

/// The node in the chunk, one of the senders and the weight of each.
#[inline(always)]
fn edges(slices: &[(usize, &[Slice])], sender: usize) -> impl Iterator<Item = (usize, usize, f32)> {
    (0..BAND * slices.len()).map(move |edge| {
        let ((first, own), place) = (slices[edge / BAND], edge % BAND);
        (first + place, own[sender].sources[place] as usize, own[sender].weights[place])
    })
}
