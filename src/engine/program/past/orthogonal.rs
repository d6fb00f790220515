//! Keeps η and the leading vectors of a spectrum orthogonal over their past.
//!
//! Gram–Schmidt runs on the present and some slots. The combinations that it finds are then applied to every slot.

use super::{keep, recall};
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, Writes, writes};
use crate::engine::program::routine::Routine;
use crate::model::{Expr, Unary};

/// A vector, and how much of each leading vector has been put into it.
struct Combination<'k> {
    /// The present, and then the sampled past.
    parts: Vec<Expr<'k>>,
    factors: Vec<Expr<'k>>,
}

impl<'k> Combination<'k> {
    fn dot(&self, other: &Self) -> Expr<'k> {
        self.parts[0].graph.sum(self.parts.iter().zip(&other.parts).map(|(&a, &b)| a * b))
    }

    fn across(mut self, basis: &[Self]) -> Self {
        for unit in basis {
            let along = self.dot(unit);
            let pairs = self.parts.iter_mut().zip(&unit.parts).chain(self.factors.iter_mut().zip(&unit.factors));
            pairs.for_each(|(own, &of_the_unit)| *own = *own - along * of_the_unit);
        }
        self
    }

    fn normalised(mut self) -> Self {
        let scale = 1.0 / self.dot(&self).max(self.parts[0].constant(1e-30)).unary(Unary::Sqrt);
        self.parts.iter_mut().chain(&mut self.factors).for_each(|own| *own = *own * scale);
        self
    }
}

/// The row with the factor of one leading vector in another.
fn factor_row(builder: &mut Builder, within: usize, of: usize) -> usize {
    builder.scratch_row("factor of a vector", within * builder.scheme.leading_vectors + of)
}

/// Makes the present orthogonal. Returns |η|², to which the past adds its mean.
pub fn orthogonalise<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Expr<'k> {
    let (count, moving, kept) = (builder.scheme.leading_vectors, builder.model.moving(), builder.past.planes);
    // Fewer samples than vectors could not tell them apart.
    let samples = (2 * count + 2).max(16);
    let (words, weight) = (builder.past.words, (samples as f64).sqrt().recip());
    let sampled = || (0..samples).flat_map(|part| (0..kept).map(move |place| (words.slot(part, samples), place)));
    let only = |own: usize| Vec::from_iter((0..count).map(|vector| formulas.constant(f64::from(vector == own))));
    let (mut basis, mut once) = (Vec::new(), Writes::new());
    for (vector, mut parts) in builder.leading_vectors(formulas).into_iter().enumerate() {
        parts.truncate(moving);
        for (slot, place) in sampled() {
            parts.push(recall::single(builder, formulas, builder.past.of_a_vector(vector, place), slot) * weight);
        }
        let unit = Combination { parts, factors: only(vector) }.across(&basis).normalised();
        once.extend(writes(
            builder.leading_vectors.start + vector * builder.state.len()..,
            unit.parts[..moving].to_vec(),
        ));
        once.extend((0..=vector).map(|of| (factor_row(builder, vector, of), unit.factors[of])));
        basis.push(unit);
    }
    let mut parts = formulas.planes(&builder.state[..moving]);
    parts.extend(sampled().map(|(slot, place)| recall::plane(builder, formulas, place, slot) * weight));
    let eta = Combination { parts, factors: only(count) }.across(&basis);
    let mut each = writes(builder.state[..moving].to_vec(), eta.parts.clone());
    each.extend((0..count).map(|of| (builder.scratch("factor in η", of), eta.factors[of])));
    let square = builder.scratch("square of η", 0);
    each.push((square, eta.dot(&eta)));
    builder.pointwise(formulas, each, once);
    formulas.row(builder.total(formulas, formulas.planes(&[square])[0]))
}

/// The row that is to hold what η is then multiplied by.
pub fn scale_row(builder: &mut Builder) -> usize {
    builder.scratch_row("scale of η", 0)
}

pub fn write_routine(builder: &mut Builder) {
    let (count, slot) = (builder.scheme.leading_vectors, builder.past.words.slot(0, 1));
    builder.routine(Routine::RewritePast, |builder| {
        for place in 0..builder.past.planes {
            let formulas = Formulas::new();
            let columns = Vec::from_iter((0..count).map(|vector| builder.past.of_a_vector(vector, place)));
            let old = Vec::from_iter(columns.iter().map(|&column| recall::single(builder, &formulas, column, slot)));
            let (mut eta, mut once) = (recall::plane(builder, &formulas, place, slot), Writes::new());
            for vector in 0..count {
                eta = eta + formulas.planes(&[builder.scratch("factor in η", vector)])[0] * old[vector];
                let new =
                    formulas.graph.sum((0..=vector).map(|of| formulas.row(factor_row(builder, vector, of)) * old[of]));
                once.push((builder.allocate(1), new));
            }
            let (plane, scale) = (builder.scratch("kept", 0), formulas.row(scale_row(builder)));
            builder.pointwise(&formulas, vec![(plane, eta * scale)], once.clone());
            keep::plane(builder, plane, place);
            once.into_iter().zip(columns).for_each(|((row, _), column)| keep::single(builder, row, column));
        }
    });
}
