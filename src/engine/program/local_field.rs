//! What moves a node apart from its differences to others: f, and σk g(x, x) wherever all nodes have one strength k.

use super::builder::Builder;
use super::formulas::Formulas;
use super::ops::Scalar;
use super::response::response;
use crate::engine::SelfCoupling;
use crate::model::{Expr, Function};

/// `part` gives the values of one function of a node. They are added up with the factor of each function.
pub fn combined<'k>(
    builder: &Builder,
    formulas: &'k Formulas,
    part: impl Fn(&Function) -> Vec<Expr<'k>>,
) -> Vec<Expr<'k>> {
    let mut sums = part(&builder.model.field);
    let strengths = [Scalar::Strength, Scalar::LayerStrength].into_iter().zip(builder.scheme.self_couplings);
    for (coupling, (strength, self_coupling)) in builder.model.couplings().zip(strengths) {
        if let (Some(pair), SelfCoupling::Uniform) = (&coupling.pair, self_coupling) {
            for (sum, term) in sums.iter_mut().zip(part(&pair.on_equal_states)) {
                *sum = *sum + formulas.scalar(strength) * term;
            }
        }
    }
    sums
}

pub fn at<'k>(builder: &Builder, formulas: &'k Formulas, point: &[Expr<'k>]) -> Vec<Expr<'k>> {
    combined(builder, formulas, |function| function.apply(point))
}

/// Its change by an offset from a point.
pub fn change<'k>(builder: &Builder, formulas: &'k Formulas, point: &[Expr<'k>], offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
    combined(builder, formulas, |function| response(builder.scheme.system, function, point, offset))
}
