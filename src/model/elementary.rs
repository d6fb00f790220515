//! Elementary functions to f32 accuracy, from arithmetic alone.
//!
//! WGSL promises `sin` only to 5e-4 and only on [−π, π], and Metal's `tanh` overflows. Series on a
//! reduced argument behave the same on every device, and they vectorise on the CPU.

use super::graph::{Expr, Graph, Unary};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

impl Graph {
    /// Its elementary functions become polynomials, which every f32 back end can evaluate alike.
    pub fn for_f32() -> Self {
        Self::expanding(expand)
    }
}

/// `None` for operations that every back end has.
fn expand(operation: Unary, x: Expr<'_>) -> Option<Expr<'_>> {
    Some(match operation {
        Unary::Exp => exp(x),
        Unary::ExpM1 => exp_m1(x),
        Unary::Ln => ln(x),
        Unary::Ln1P => (x.abs() - 0.25).if_negative(ln_of_ratio(x / (x + 2.0)), ln(x + 1.0)),
        Unary::Sin => sine(x, 0.0),
        Unary::Cos => sine(x, 0.5),
        Unary::Tanh => {
            let grown = exp_m1(x.clamp(-10.0, 10.0) * 2.0);
            grown / (grown + 2.0)
        }
        Unary::Atan => atan(x),
        Unary::Undifferentiated => x,
        _ => return None,
    })
}

pub fn factorial(n: u32) -> f64 {
    (1..=n).map(f64::from).product()
}

pub fn alternating(k: u32) -> f64 {
    if k.is_multiple_of(2) { 1.0 } else { -1.0 }
}

fn small_exp_m1(x: Expr<'_>) -> Expr<'_> {
    x * x.polynomial((1..=7).map(|n| 1.0 / factorial(n)))
}

fn exp(x: Expr<'_>) -> Expr<'_> {
    let x = x.clamp(-87.0, 87.0);
    let doublings = (x * LOG2_E).nearest();
    (small_exp_m1(x.less_periods(doublings, LN_2)) + 1.0) * doublings.unary(Unary::PowerOfTwo)
}

fn exp_m1(x: Expr<'_>) -> Expr<'_> {
    (x.abs() - 0.4).if_negative(small_exp_m1(x), exp(x) - 1.0)
}

/// ln((1 + t) / (1 − t)) for |t| < 0.18.
fn ln_of_ratio(t: Expr<'_>) -> Expr<'_> {
    t * (t * t).polynomial((0..5).map(|k| 2.0 / f64::from(2 * k + 1)))
}

fn ln(x: Expr<'_>) -> Expr<'_> {
    let doublings = (x * SQRT_2).unary(Unary::Exponent).clamp(-126.0, 126.0);
    let mantissa = x * (-doublings).unary(Unary::PowerOfTwo);
    // WGSL has no NaN to rely on, so a negative argument gives a value that counts as diverged.
    x.if_negative(x.constant(1e30), doublings * LN_2 + ln_of_ratio((mantissa - 1.0) / (mantissa + 1.0)))
}

/// sin(x + shift · π).
fn sine(x: Expr<'_>, shift: f64) -> Expr<'_> {
    let half_turns = (x / PI + shift).nearest();
    let rest = x.less_periods(half_turns - shift, PI);
    let odd = half_turns - (half_turns * 0.5).unary(Unary::Floor) * 2.0;
    (1.0 - odd * 2.0) * rest * (rest * rest).polynomial((0..6).map(|k| alternating(k) / factorial(2 * k + 1)))
}

fn atan(x: Expr<'_>) -> Expr<'_> {
    let size = x.abs();
    let (small, moderate) = (size - (SQRT_2 - 1.0), size - (SQRT_2 + 1.0));
    let one = x.constant(1.0);
    let t = small.if_negative(size, moderate.if_negative(size - 1.0, -one))
        / small.if_negative(one, moderate.if_negative(size + 1.0, size));
    let base = small.if_negative(x.constant(0.0), moderate.if_negative(x.constant(FRAC_PI_4), x.constant(FRAC_PI_2)));
    let angle = base + t * (t * t).polynomial((0..9).map(|k| alternating(k) / f64::from(2 * k + 1)));
    x.if_negative(-angle, angle)
}
