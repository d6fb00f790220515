//! A node's own motion where it reads the past.

use super::edges::EdgeInputs;
use super::recall::{self, Earlier};
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::local::{add, at_stage, runge_kutta};
use crate::engine::program::local_field;
use crate::engine::program::ops::Scalar;
use crate::engine::program::response::Moved;
use crate::model::Expr;

/// For each stage of Runge–Kutta, its place among the times of a step.
const TIMES: [usize; 4] = [0, 1, 1, 2];

/// For each delay of the model, the member at each time of the step less that.
struct OwnPast<'k>(Vec<Vec<Earlier<'k>>>);

impl<'k> OwnPast<'k> {
    fn recall(builder: &mut Builder, formulas: &'k Formulas) -> Self {
        let (values, mut all) = (&builder.model.past_values, Vec::new());
        for lag in 0..values.iter().map(|value| value.lag + 1).max().unwrap_or(0) {
            let variables = Vec::from_iter(values.iter().filter(|value| value.lag == lag).map(|value| value.variable));
            all.push(recall::earlier(builder, formulas, lag, &variables));
        }
        Self(all)
    }

    /// A state with its past values put in their places. `part` picks the same state from an earlier member.
    fn filled(
        &self,
        builder: &Builder,
        time: usize,
        state: &[Expr<'k>],
        part: impl for<'e> Fn(&'e Earlier<'k>) -> &'e [Expr<'k>],
    ) -> Vec<Expr<'k>> {
        let mut state = state.to_vec();
        for (value, place) in builder.model.past_values.iter().zip(builder.model.past_places()) {
            state[place] = part(&self.0[value.lag][time])[value.variable];
        }
        state
    }
}

/// One step of Runge–Kutta.
pub fn of_a_flow<'k>(builder: &mut Builder, formulas: &'k Formulas, edges: Option<&EdgeInputs<'_, 'k>>) -> Moved<'k> {
    let past = OwnPast::recall(builder, formulas);
    let (builder, step, orbit) = (&*builder, formulas.scalar(Scalar::Step), builder.orbit(formulas));
    let point_at = |stage: usize, x: &[Expr<'k>]| {
        at_stage(builder, formulas, stage, &past.filled(builder, TIMES[stage], x, |earlier| &earlier.orbit))
    };
    let (points, change) = runge_kutta(&orbit, step, |stage, x| {
        let point = point_at(stage, x);
        let slope = local_field::at(builder, formulas, &point);
        edges.map_or(slope.clone(), |edges| add(&slope, &edges.on_the_orbit(builder, formulas, TIMES[stage], &point)))
    });
    let mut once = writes(0..builder.model.moving(), add(&orbit, &change));
    once.extend(builder.shared_inputs.advance(formulas, step));
    let mut moved_vectors = Vec::new();
    for (number, vector) in builder.leading_vectors(formulas).into_iter().enumerate() {
        let slope = |stage: usize, vector: &[Expr<'k>]| {
            let whole = past.filled(builder, TIMES[stage], vector, |earlier| &earlier.leading_vectors[number]);
            local_field::change(builder, formulas, &point_at(stage, &points[stage]), &whole)
        };
        moved_vectors.extend(add(&vector, &runge_kutta(&vector, step, slope).1));
    }
    once.extend(writes(builder.leading_vectors.clone(), moved_vectors));
    let slope = |stage: usize, offset: &[Expr<'k>]| {
        let (time, point) = (TIMES[stage], point_at(stage, &points[stage]));
        let whole = past.filled(builder, time, offset, |earlier| &earlier.offsets);
        let slope = local_field::change(builder, formulas, &point, &whole);
        edges.map_or(slope.clone(), |edges| add(&slope, &edges.at_a_node(builder, formulas, time, (&point, offset))))
    };
    let state = formulas.planes(&builder.state);
    Moved { once, planes: add(&state, &runge_kutta(&state, step, slope).1) }
}

/// Before the iteration of a map: writes the past values to their places in the state itself.
pub fn fill_places(builder: &mut Builder) {
    let formulas = Formulas::new();
    let (past, places) = (OwnPast::recall(builder, &formulas), builder.model.past_places());
    let orbit = past.filled(builder, 0, &builder.orbit(&formulas), |earlier| &earlier.orbit);
    let mut once = writes(places.clone(), orbit[places.clone()].to_vec());
    for (number, vector) in builder.leading_vectors(&formulas).into_iter().enumerate() {
        let whole = past.filled(builder, 0, &vector, |earlier| &earlier.leading_vectors[number]);
        let first = builder.leading_vectors.start + number * vector.len();
        once.extend(places.clone().map(|place| (first + place, whole[place])));
    }
    let offsets = past.filled(builder, 0, &formulas.planes(&builder.state), |earlier| &earlier.offsets);
    builder.pointwise(&formulas, writes(builder.state.clone(), offsets), once);
}
