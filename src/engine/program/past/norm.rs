//! |η| as the root mean square over the longest delay. That of the present alone can pass through zero.

use super::recall;
use crate::engine::past_grid::PARTS_OF_THE_NORM as PARTS;
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, Writes};
use crate::model::Expr;

/// `None` if no scale is kept with the past.
pub fn mean_square<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Option<Expr<'k>> {
    let (scale, mut sum) = (builder.past.scale?, formulas.constant(0.0));
    for part in 0..=PARTS {
        let (slot, weight) = (builder.past.words.slot(part, PARTS), if part % PARTS == 0 { 0.5 } else { 1.0 });
        let factor = recall::factor(builder, formulas, slot);
        sum = sum + recall::single(builder, formulas, scale.square, slot) * factor * factor * weight;
    }
    Some(sum / PARTS as f64)
}

/// Notes that some doublings are taken out of the present.
pub fn follow<'k>(builder: &Builder, formulas: &'k Formulas, doublings: Expr<'k>) -> Writes<'k> {
    let moved = |row: usize| (row, recall::less_whole_rounds(formulas.row(row) + doublings));
    Vec::from_iter(builder.past.scale.map(|scale| moved(scale.row)))
}
