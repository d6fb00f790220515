//! Reads the past: single slots, and the state one delay before a call's time, by a cubic through four of them.

use super::columns::PastScale;
use crate::engine::System;
use crate::engine::past_grid::CUBIC;
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::Formulas;
use crate::engine::program::ops::{Op, PastCopy, Scalar, Slot};
use crate::engine::program::words::PastWords;
use crate::model::{Expr, Unary};

/// The count of doublings runs round in this many, which f32 holds exactly.
const ROUND: f64 = (1u32 << 22) as f64;

pub fn single<'k>(builder: &mut Builder, formulas: &'k Formulas, column: usize, slot: Slot) -> Expr<'k> {
    let row = builder.allocate(1);
    builder.push(Op::Past(PastCopy { row, rows: 1, column, slot, is_kept: false }));
    formulas.row(row)
}

pub fn plane<'k>(builder: &mut Builder, formulas: &'k Formulas, column: usize, slot: Slot) -> Expr<'k> {
    let row = builder.scratch("recalled", (slot.word * 64 + slot.part) * builder.past.planes + column);
    builder.push(Op::Past(PastCopy { row, rows: builder.scheme.size, column, slot, is_kept: false }));
    formulas.planes(&[row])[0]
}

pub fn less_whole_rounds(doublings: Expr<'_>) -> Expr<'_> {
    doublings - (doublings / ROUND).nearest() * ROUND
}

/// What takes the η of a slot to the present scale.
pub fn factor<'k>(builder: &mut Builder, formulas: &'k Formulas, slot: Slot) -> Expr<'k> {
    let Some(PastScale { row, doublings, .. }) = builder.past.scale else { return formulas.constant(1.0) };
    let since = less_whole_rounds(single(builder, formulas, doublings, slot) - formulas.row(row));
    since.clamp(-60.0, 60.0).unary(Unary::PowerOfTwo)
}

/// A member at an earlier time. What was not asked for is as it is now.
#[derive(Clone)]
pub struct Earlier<'k> {
    pub orbit: Vec<Expr<'k>>,
    pub offsets: Vec<Expr<'k>>,
    pub leading_vectors: Vec<Vec<Expr<'k>>>,
}

/// The slots of an interpolation, and their weights at each of [`shares_of_a_step`].
struct Interpolation<'k> {
    slots: Vec<Slot>,
    weights: Vec<Vec<Expr<'k>>>,
}

/// The times within a call at which the past is needed.
pub fn shares_of_a_step(builder: &Builder) -> &'static [f64] {
    if builder.model.is_map() { &[0.0] } else { &[0.0, 0.5, 1.0] }
}

impl<'k> Interpolation<'k> {
    fn new(builder: &Builder, formulas: &'k Formulas, word: usize) -> Self {
        let slot = |part: usize| Slot { word, part, parts: CUBIC - 1 };
        if builder.model.is_map() {
            return Self { slots: vec![slot(1)], weights: vec![vec![formulas.constant(1.0)]] };
        }
        let [start, length] = PastWords::times(word).map(|word| formulas.scalar(Scalar::Word(word)));
        let lagrange = |share: &f64| {
            let at = start + length * *share;
            let (inner, outer) = (at * (at - 1.0), (at + 1.0) * (at - 2.0));
            vec![inner * (at - 2.0) / -6.0, outer * (at - 1.0) / 2.0, outer * at / -2.0, inner * (at + 1.0) / 6.0]
        };
        Self {
            slots: (0..CUBIC).map(slot).collect(),
            weights: shares_of_a_step(builder).iter().map(lagrange).collect(),
        }
    }

    /// At each time, from the value in each slot.
    fn of(&self, samples: &[Expr<'k>]) -> Vec<Expr<'k>> {
        let sum = |weights: &Vec<Expr<'k>>| samples[0].graph.sum(weights.iter().zip(samples).map(|(&a, &b)| a * b));
        self.weights.iter().map(sum).collect()
    }
}

/// The orbit, with the whole turns that have been taken out of it since.
fn orbit<'k>(builder: &mut Builder, formulas: &'k Formulas, place: usize, at: &Interpolation<'k>) -> Vec<Expr<'k>> {
    let mut samples = Vec::new();
    for &slot in &at.slots {
        let mut value = single(builder, formulas, place, slot);
        if let Some(((period, row), column)) =
            builder.turns[builder.past.variables[place]].zip(builder.past.turns[place])
        {
            value = value.less_periods(formulas.row(row) - single(builder, formulas, column, slot), period);
        }
        samples.push(value);
    }
    // The weights add up to 1 only roughly.
    let changes = Vec::from_iter(samples.iter().map(|&sample| sample - samples[0]));
    at.of(&changes).into_iter().map(|change| samples[0] + change).collect()
}

fn offsets<'k>(builder: &mut Builder, formulas: &'k Formulas, place: usize, at: &Interpolation<'k>) -> Vec<Expr<'k>> {
    let mut samples = Vec::from_iter(at.slots.iter().map(|&slot| plane(builder, formulas, place, slot)));
    let phase = builder.model.phases[builder.past.variables[place]];
    if let Some(phase) = phase.filter(|phase| phase.joins_nodes && builder.scheme.system != System::Tangent) {
        // A whole turn may have been taken out between two slots.
        let first = samples[0];
        for sample in &mut samples[1..] {
            *sample = sample.less_periods(((*sample - first) / phase.period).nearest(), phase.period);
        }
    }
    at.of(&samples)
}

/// Some variables, one delay before each of [`shares_of_a_step`].
pub fn earlier<'k>(builder: &mut Builder, formulas: &'k Formulas, lag: usize, variables: &[usize]) -> Vec<Earlier<'k>> {
    let [of_the_orbit, of_vectors] =
        builder.past.words.interpolations(lag).map(|word| Interpolation::new(builder, formulas, word));
    let mut rescaled = Interpolation { slots: of_vectors.slots.clone(), weights: of_vectors.weights.clone() };
    for (sample, &slot) in of_vectors.slots.iter().enumerate() {
        let factor = factor(builder, formulas, slot);
        rescaled.weights.iter_mut().for_each(|weights| weights[sample] = weights[sample] * factor);
    }
    let (now, leading_vectors) = (builder.orbit(formulas), builder.leading_vectors(formulas));
    let present = Earlier { orbit: now, offsets: formulas.planes(&builder.state), leading_vectors };
    let mut all = vec![present; shares_of_a_step(builder).len()];
    for (place, variable) in builder.past.variables.clone().into_iter().enumerate() {
        if !variables.contains(&variable) {
            continue;
        }
        let values = orbit(builder, formulas, place, &of_the_orbit).into_iter();
        for (own, (value, offset)) in all.iter_mut().zip(values.zip(offsets(builder, formulas, place, &rescaled))) {
            (own.orbit[variable], own.offsets[variable]) = (value, offset);
        }
        for vector in 0..builder.scheme.leading_vectors {
            let column = builder.past.of_a_vector(vector, place);
            let samples = Vec::from_iter(of_vectors.slots.iter().map(|&slot| single(builder, formulas, column, slot)));
            for (own, value) in all.iter_mut().zip(of_vectors.of(&samples)) {
                own.leading_vectors[vector][variable] = value;
            }
        }
    }
    all
}
