//! The uncoupled flow: one classical Runge–Kutta step of the orbit and of what rides on it.

use super::builder::Builder;
use super::formulas::{Formulas, Writes, add_exactly, writes};
use super::ops::Scalar;
use super::response::Moved;
use super::{control, iteration, local_field};
use crate::model::Expr;

/// How far into the step the next stage lies.
const REACHES: [f64; 4] = [0.5, 0.5, 1.0, 0.0];

/// The four stage points, and the change over the step.
pub fn runge_kutta<'k>(
    start: &[Expr<'k>],
    step: Expr<'k>,
    slope: impl Fn(usize, &[Expr<'k>]) -> Vec<Expr<'k>>,
) -> (Vec<Vec<Expr<'k>>>, Vec<Expr<'k>>) {
    let mut points = vec![start.to_vec()];
    let mut slopes = Vec::new();
    for (stage, reach) in REACHES.into_iter().enumerate() {
        slopes.push(slope(stage, &points[stage]));
        points.push(start.iter().zip(&slopes[stage]).map(|(&x, &k)| x + k * (step * reach)).collect());
    }
    let change = |at: usize| (slopes[0][at] + (slopes[1][at] + slopes[2][at]) * 2.0 + slopes[3][at]) * (step / 6.0);
    (points, (0..start.len()).map(change).collect())
}

/// One step of the orbit, which any offsets from it can follow.
struct OrbitStep<'a, 'k> {
    builder: &'a Builder<'a>,
    formulas: &'k Formulas,
    points: Vec<Vec<Expr<'k>>>,
    change: Vec<Expr<'k>>,
}

pub fn add<'k>(a: &[Expr<'k>], b: &[Expr<'k>]) -> Vec<Expr<'k>> {
    a.iter().zip(b).map(|(&a, &b)| a + b).collect()
}

/// The inputs of the model's functions at a stage.
pub fn at_stage<'k>(builder: &Builder, formulas: &'k Formulas, stage: usize, x: &[Expr<'k>]) -> Vec<Expr<'k>> {
    let ahead = if stage == 0 { formulas.constant(0.0) } else { formulas.scalar(Scalar::Step) * REACHES[stage - 1] };
    [x, &builder.shared_inputs.at(formulas, ahead)].concat()
}

impl<'a, 'k> OrbitStep<'a, 'k> {
    fn new(builder: &'a Builder, formulas: &'k Formulas, orbit: &[Expr<'k>]) -> Self {
        let slope =
            |stage: usize, x: &[Expr<'k>]| local_field::at(builder, formulas, &at_stage(builder, formulas, stage, x));
        let (points, change) = runge_kutta(orbit, formulas.scalar(Scalar::Step), slope);
        Self { builder, formulas, points, change }
    }

    fn change_of(&self, offset: &[Expr<'k>]) -> Vec<Expr<'k>> {
        let Self { builder, formulas, .. } = *self;
        let slope = |stage: usize, offset: &[Expr<'k>]| {
            let point = at_stage(builder, formulas, stage, &self.points[stage]);
            local_field::change(builder, formulas, &point, offset)
        };
        runge_kutta(offset, formulas.scalar(Scalar::Step), slope).1
    }

    /// The orbit, the clocks and any control mode after it.
    fn writes(&self) -> Writes<'k> {
        let (builder, formulas, orbit) = (self.builder, self.formulas, add(&self.points[0], &self.change));
        let (mut once, length) = (writes(0..builder.model.moving(), orbit.clone()), formulas.scalar(Scalar::Step));
        for (row, residue) in builder.model.edge_places().zip(builder.edge_residues.clone()) {
            let (moved, lost) = add_exactly(self.points[0][row], self.change[row] + formulas.row(residue));
            once.extend([(row, moved), (residue, lost)]);
        }
        once.extend(builder.shared_inputs.advance(formulas, length));
        if builder.scheme.has_control {
            let (start, end) = (builder.point(formulas), at_stage(builder, formulas, 3, &orbit));
            let moved = |vector: &[Expr<'k>]| add(vector, &self.change_of(vector));
            once.extend(control::step(builder, formulas, [&start, &end], length, moved));
        }
        once
    }
}

pub fn step<'k>(builder: &Builder, formulas: &'k Formulas) -> Moved<'k> {
    if builder.model.is_map() {
        return iteration::iterate(builder, formulas);
    }
    let (orbit, state) = (builder.orbit(formulas), formulas.planes(&builder.stepped_planes()));
    let of_orbit = OrbitStep::new(builder, formulas, &orbit);
    let change_of = |offset: &[Expr<'k>]| of_orbit.change_of(offset);
    let variables = 0..state.len();
    let moved = if !builder.scheme.has_unequal_nodes() && builder.scheme.size >= state.len() {
        // All modes share one propagator, so it is built once, a column at a time.
        variables.clone().fold(state.clone(), |moved, along| {
            let unit: Vec<Expr> = variables.clone().map(|at| formulas.constant(f64::from(at == along))).collect();
            add(&moved, &change_of(&unit).into_iter().map(|entry| entry * state[along]).collect::<Vec<_>>())
        })
    } else {
        add(&state, &change_of(&state))
    };
    let mut once = of_orbit.writes();
    once.extend(writes(
        builder.leading_vectors.clone(),
        builder
            .leading_vectors(formulas)
            .iter()
            .flat_map(|leading_vector| add(leading_vector, &change_of(leading_vector))),
    ));
    Moved { once, planes: moved }
}

/// Takes the step, and puts the planes at `to`.
pub fn step_into(builder: &mut Builder, to: &[usize]) {
    let formulas = Formulas::new();
    let Moved { once, planes } = step(builder, &formulas);
    builder.pointwise(&formulas, writes(to.iter().copied(), planes), once);
}

pub fn free_step(builder: &mut Builder) {
    step_into(builder, &builder.stepped_planes());
}

/// Many steps of the orbit, for which η is moved just once. Returns the place of the operation that takes one of them.
///
/// They build up the propagator less the identity, which rounding would otherwise cut short.
pub fn free_substeps(builder: &mut Builder) -> usize {
    let variables = builder.state.len();
    let first = builder.allocate(variables * variables);
    let rows_of = |column: usize| first + column * variables..first + (column + 1) * variables;
    let formulas = Formulas::new();
    builder.pointwise(&formulas, Vec::new(), writes(first.., vec![formulas.constant(0.0); variables * variables]));

    let (repeated, formulas) = (builder.ops_so_far(), Formulas::new());
    let of_orbit = OrbitStep::new(builder, &formulas, &builder.orbit(&formulas));
    let mut once = of_orbit.writes();
    for column in 0..variables {
        let so_far = Vec::from_iter(rows_of(column).map(|row| formulas.row(row)));
        let mut whole = so_far.clone();
        whole[column] = whole[column] + 1.0;
        once.extend(writes(rows_of(column), add(&so_far, &of_orbit.change_of(&whole))));
    }
    builder.pointwise(&formulas, Vec::new(), once);

    let formulas = Formulas::new();
    let state = formulas.planes(&builder.state);
    let mut moved = state.clone();
    for (column, &along) in state.iter().enumerate() {
        moved = add(&moved, &Vec::from_iter(rows_of(column).map(|row| formulas.row(row) * along)));
    }
    builder.pointwise(&formulas, writes(builder.state.clone(), moved), Vec::new());
    repeated
}
