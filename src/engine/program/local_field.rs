//! What moves a node apart from its differences to others: f, and σk g(x, x) wherever all nodes have one strength k.

use super::builder::Builder;
use super::formulas::Formulas;
use super::ops::Scalar;
use super::response::changes;
use crate::engine::SelfCoupling;
use crate::model::{Coupling, Expr, Function};

/// `part` gives the values of one function of a node. They are added up with the factor of each function.
pub fn combined<'k>(
    builder: &Builder,
    formulas: &'k Formulas,
    part: impl Fn(&Function) -> Vec<Expr<'k>>,
) -> Vec<Expr<'k>> {
    let mut sums = part(&builder.model.field);
    if builder.scheme.delayed_ends.is_some() {
        // That term has the past in it, and comes with the rest of the coupling.
        return sums;
    }
    for Coupling { connections, interaction, .. } in builder.model.couplings() {
        if let (Some(own), SelfCoupling::Uniform) = (interaction, builder.scheme.self_couplings[*connections]) {
            for (sum, term) in sums.iter_mut().zip(part(&own.on_equal_states)) {
                *sum = *sum + formulas.scalar(Scalar::STRENGTHS[*connections]) * term;
            }
        }
    }
    sums
}

pub fn at<'k>(builder: &Builder, formulas: &'k Formulas, point: &[Expr<'k>]) -> Vec<Expr<'k>> {
    combined(builder, formulas, |function| function.apply(point))
}

/// Its change by an offset from a point, and then by any deviation from that.
pub fn change<'k>(builder: &Builder, formulas: &'k Formulas, point: &[Expr<'k>], offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
    let mut all = combined(builder, formulas, |function| changes(builder, function, point, offset));
    all.truncate(offset.len());
    all
}
