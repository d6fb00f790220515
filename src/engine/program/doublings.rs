//! Counts how a vector has grown.
//!
//! It is rescaled by powers of two, which is exact, and the doublings are counted in whole numbers.
//! No sum of logarithms is kept in f32, so a run loses nothing by being long.

use super::builder::Builder;
use super::formulas::{Formulas, Writes};
use super::ops::Operand;
use crate::model::{Expr, Unary};

/// Added to η so that damped modes neither die out for good nor turn subnormal, which is slow.
pub const FLOOR: f64 = 1e-18;
/// Doublings are held as `high · CARRY + low`, both exact in f32.
const CARRY: f64 = 4096.0;

#[derive(Clone, Copy)]
pub struct Doublings {
    low: usize,
    high: usize,
    /// The logarithm of its length at the beginning.
    origin: usize,
    /// Whether those are single rows or planes.
    operand: fn(usize) -> Operand,
}

impl Doublings {
    pub fn allocate(builder: &mut Builder) -> Self {
        Self::in_rows([1; 3].map(|count| builder.allocate(count)), Operand::Row)
    }

    pub fn in_rows([low, high, origin]: [usize; 3], operand: fn(usize) -> Operand) -> Self {
        Self { low, high, origin, operand }
    }

    fn read(self, formulas: &Formulas, row: usize) -> Expr<'_> {
        formulas.read((self.operand)(row))
    }

    pub fn begin<'k>(self, formulas: &'k Formulas, log_length: Expr<'k>) -> Writes<'k> {
        vec![(self.low, formulas.constant(0.0)), (self.high, formulas.constant(0.0)), (self.origin, log_length)]
    }

    pub fn origin(self, formulas: &Formulas) -> Expr<'_> {
        self.read(formulas, self.origin)
    }

    pub fn count(self, formulas: &Formulas) -> Expr<'_> {
        self.read(formulas, self.high) * CARRY + self.read(formulas, self.low)
    }

    /// Those that [`take`](Self::take) takes out.
    pub fn within(exponent: Expr<'_>) -> Expr<'_> {
        (exponent * 0.5).unary(Unary::Floor)
    }

    /// The factor that scales a vector back, whose squared length has this binary exponent, and the new counts.
    pub fn take<'k>(self, formulas: &'k Formulas, exponent: Expr<'k>) -> (Expr<'k>, Writes<'k>) {
        let doublings = Self::within(exponent);
        let scale = (-doublings).unary(Unary::PowerOfTwo);
        let low = self.read(formulas, self.low) + doublings;
        let carried = (low / CARRY + 0.5).unary(Unary::Floor);
        (scale, vec![(self.low, low - carried * CARRY), (self.high, self.read(formulas, self.high) + carried)])
    }
}
