//! The uncoupled flow: one classical Runge–Kutta step of the orbit and of what rides on it.

use super::Scalar;
use super::builder::{Builder, Kernel, writes};
use crate::engine::System;
use crate::model::{Expr, Function};

/// How a function changes when `offset` is added to the orbit: to first order for η, exactly for nodes.
pub fn response<'k>(system: System, function: &Function, orbit: &[Expr<'k>], offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
    if system == System::Tangent { function.tangent(orbit, offset) } else { function.difference(orbit, offset) }
}

/// The four stage points, and the change over the step.
fn runge_kutta<'k>(
    start: &[Expr<'k>],
    step: Expr<'k>,
    slope: impl Fn(usize, &[Expr<'k>]) -> Vec<Expr<'k>>,
) -> (Vec<Vec<Expr<'k>>>, Vec<Expr<'k>>) {
    let mut points = vec![start.to_vec()];
    let mut slopes = Vec::new();
    for (stage, reach) in [0.5, 0.5, 1.0, 0.0].into_iter().enumerate() {
        slopes.push(slope(stage, &points[stage]));
        points.push(start.iter().zip(&slopes[stage]).map(|(&x, &k)| x + k * (step * reach)).collect());
    }
    let change = |at: usize| (slopes[0][at] + (slopes[1][at] + slopes[2][at]) * 2.0 + slopes[3][at]) * (step / 6.0);
    (points, (0..start.len()).map(change).collect())
}

/// The orbit and the planes after the step.
pub fn step<'k>(builder: &Builder, kernel: &'k Kernel) -> (Vec<Expr<'k>>, Vec<Expr<'k>>) {
    let (field, system) = (&builder.model.field, builder.scheme.system);
    let (orbit, state) = (builder.orbit(kernel), kernel.planes(&builder.state));
    let step = kernel.scalar(Scalar::Step);
    let (points, orbit_change) = runge_kutta(&orbit, step, |_, x| field.apply(x));
    let change_of = |offset: &[Expr<'k>]| {
        runge_kutta(offset, step, |stage, offset| response(system, field, &points[stage], offset)).1
    };
    let add = |a: &[Expr<'k>], b: &[Expr<'k>]| a.iter().zip(b).map(|(&a, &b)| a + b).collect::<Vec<_>>();
    let variables = 0..state.len();
    let moved = if system == System::Tangent && builder.scheme.size >= state.len() {
        // All modes share one propagator, so it is built once, a column at a time.
        variables.clone().fold(state.clone(), |moved, along| {
            let unit: Vec<Expr> = variables.clone().map(|at| kernel.constant(f64::from(at == along))).collect();
            add(&moved, &change_of(&unit).into_iter().map(|entry| entry * state[along]).collect::<Vec<_>>())
        })
    } else {
        add(&state, &change_of(&state))
    };
    (add(&orbit, &orbit_change), moved)
}

/// Takes the step, and puts the planes at `to`.
pub fn step_into(builder: &mut Builder, to: &[usize]) {
    let kernel = Kernel::new();
    let (orbit, moved) = step(builder, &kernel);
    builder.map(&kernel, writes(to.iter().copied(), moved), writes(0.., orbit));
}

pub fn free_step(builder: &mut Builder) {
    step_into(builder, &builder.state.clone());
}
