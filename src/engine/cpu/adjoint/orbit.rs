//! The synchronous orbit, with the propagator of one node and the Jacobian of each coupling on it.

use super::lane_function::LaneFunction;
use super::stretches::Stretch;
use crate::engine::HISTORY_GROUP;
use crate::engine::adjoint::AdjointTask;
use crate::engine::brownian::{Ticks, index_of};
use crate::engine::lanes::Lanes;
use crate::engine::node_vector::NodeMatrix;
use crate::engine::program::runge_kutta;
use crate::model::{ESCAPE, Expr, Function, GOLDEN, Graph, Phase, SharedInput};
use std::f64::consts::{SQRT_2, TAU};
use std::iter::zip;
use std::ops::Range;
use std::rc::Rc;

/// The variables, and then column by column the propagator since it was last taken.
pub type OrbitState = Vec<Lanes>;

/// Of the function of a step, after those of its state.
struct Inputs {
    /// For a map, the pull towards the state before.
    dt: usize,
    /// At the start, the middle and the end.
    shared: [Range<usize>; 3],
    /// σk of each coupling.
    strengths: Range<usize>,
    /// Those of the common noise, on each variable. They are steady within a step.
    forces: Range<usize>,
}

pub struct OrbitStepper<'a> {
    task: AdjointTask<'a>,
    key: [u32; 2],
    inputs: Inputs,
    step: LaneFunction,
    places_of_the_propagator: Rc<[[usize; 2]]>,
    /// Each coupling's Jh, with the places of its entries.
    jacobians: Vec<(LaneFunction, Rc<[[usize; 2]]>)>,
}

impl<'a> OrbitStepper<'a> {
    pub fn new(task: AdjointTask<'a>) -> Self {
        let (model, moving) = (task.model, task.model.moving());
        let dt = model.dimension() + moving * moving;
        let mut next = dt + 1;
        let mut allocate = |count: usize| {
            next += count;
            next - count..next
        };
        let shared = [(); 3].map(|()| allocate(model.shared_inputs.len()));
        let (strengths, forces) = (allocate(model.couplings().count()), allocate(model.dimension()));
        let inputs = Inputs { dt, shared, strengths, forces };
        Self {
            task,
            key: task.key(),
            step: LaneFunction::new(&one_step(&task, &inputs), inputs.forces.end),
            inputs,
            places_of_the_propagator: (0..moving * moving).map(|place| [place % moving, place / moving]).collect(),
            jacobians: model.couplings().map(|own| jacobian_function(&task, &own.jacobian)).collect(),
        }
    }

    pub fn start(&self) -> OrbitState {
        let starts = Vec::from_iter((0..HISTORY_GROUP).map(|lane| self.task.start_of(lane)));
        let orbit = (0..starts[0].len()).map(|variable| Lanes::of(|lane| starts[lane][variable] as f32));
        orbit.chain(self.identity()).collect()
    }

    fn identity(&self) -> impl Iterator<Item = Lanes> {
        self.places_of_the_propagator.iter().map(|[row, column]| Lanes::all(f64::from(row == column)))
    }

    /// It is not finite for a member that has diverged.
    pub fn take_the_propagator(&self, state: &mut OrbitState) -> NodeMatrix {
        let mut values = state.split_off(self.task.model.dimension());
        for variable in &*state {
            values[0] =
                Lanes::of(|lane| if variable.0[lane].abs() < ESCAPE as f32 { values[0].0[lane] } else { f32::NAN });
        }
        state.extend(self.identity());
        NodeMatrix { places: self.places_of_the_propagator.clone(), values }
    }

    pub fn jacobians(&mut self, state: &OrbitState, time: f64) -> Vec<NodeMatrix> {
        let (model, mut all) = (self.task.model, Vec::with_capacity(self.jacobians.len()));
        for (function, places) in &mut self.jacobians {
            let shared = model.shared_inputs.iter().map(|&input| shared_input(input, time));
            for (place, values) in state[..model.dimension()].iter().copied().chain(shared).enumerate() {
                function.set(place, values);
            }
            function.run();
            all.push(NodeMatrix {
                places: places.clone(),
                values: (0..places.len()).map(|place| function.get(place)).collect(),
            });
        }
        all
    }

    /// Takes some of the orbit's steps in a stretch.
    pub fn advance(&mut self, state: &mut OrbitState, stretch: &Stretch, substeps: Range<u64>) {
        let (model, dt) = (self.task.model, stretch.dt);
        state.iter().enumerate().for_each(|(place, &values)| self.step.set(place, values));
        self.step.set(self.inputs.dt, Lanes::all(dt));
        for (place, strength) in zip(self.inputs.strengths.clone(), stretch.wiring.strengths) {
            self.step.set(place, Lanes::all(strength));
        }
        for start in substeps.map(|substep| stretch.time_of(substep)) {
            for (halves, places) in self.inputs.shared.iter().enumerate() {
                for (place, &input) in zip(places.clone(), &model.shared_inputs) {
                    self.step.set(place, shared_input(input, start + halves as f64 * dt / 2.0));
                }
            }
            if model.is_map() {
                // A few bits keep an orbit off the short cycles of f32, and within its bounds.
                let phase = |lane: usize| ((start + SQRT_2 * self.task.orbit_of(lane) as f64) * GOLDEN).fract();
                self.step.set(self.inputs.dt, Lanes::of(|lane| 4.0 * f32::EPSILON * (1.0 + phase(lane) as f32)));
            }
            self.set_forces([start, start + dt]);
            self.step.run();
        }
        state.iter_mut().enumerate().for_each(|(place, values)| *values = self.step.get(place));
    }

    fn set_forces(&mut self, [start, end]: [f64; 2]) {
        let Some((noise, rule)) = self.task.model.noise.as_deref().zip(self.task.noise) else { return };
        let ticks = Ticks::between(self.key, rule.longest_tick, [start, end]);
        let factor = rule.common * rule.longest_tick.sqrt() / (end - start);
        for (place, variable) in noise.variables().into_iter().enumerate() {
            let increment = |lane: usize| ticks.exact_pair(self.task.orbit_of(lane), index_of(None, place))[0];
            self.step.set(self.inputs.forces.start + variable, Lanes::of(|lane| (factor * increment(lane)) as f32));
        }
    }
}

fn shared_input(input: SharedInput, time: f64) -> Lanes {
    Lanes::all(if let SharedInput::Angle(_) = input { input.at(time) % TAU } else { input.at(time) })
}

/// A Runge–Kutta step of an [`OrbitState`], or an iteration.
fn one_step(task: &AdjointTask, inputs: &Inputs) -> Function {
    let (model, graph) = (task.model, Graph::for_f32());
    let (size, moving) = (model.dimension(), model.moving());
    // Each function that moves the orbit, with its factor in each equation.
    let mut terms = vec![(&*model.field, vec![graph.constant(1.0); size])];
    for (coupling, strength) in zip(model.couplings(), inputs.strengths.clone()) {
        if let Some(interaction) = coupling.interaction.as_deref().filter(|_| !coupling.vanishes) {
            terms.push((&interaction.on_equal_states, vec![graph.input(strength); size]));
        }
    }
    if let Some((noise, rule)) = model.noise.as_deref().zip(task.noise) {
        terms.push((&noise.factor, graph.inputs(inputs.forces.clone())));
        if let Some([correction, _]) = &noise.correction {
            terms.push((correction, vec![graph.constant(rule.variance()); size]));
        }
    }
    let slope = |stage: usize, state: &[_]| {
        let shared: Vec<Expr> = graph.inputs(inputs.shared[stage.div_ceil(2)].clone());
        let (point, mut sums) = ([&state[..size], &shared].concat(), vec![graph.constant(0.0); state.len()]);
        for (function, factors) in &terms {
            let (of_the_orbit, of_columns) = sums.split_at_mut(size);
            add_products(of_the_orbit, factors, function.apply(&point));
            for (sums, column) in zip(of_columns.chunks_mut(moving), state[size..].chunks(moving)) {
                add_products(sums, factors, function.tangent(&point, column));
            }
        }
        sums
    };
    let (state, dt) = (graph.inputs(0..inputs.dt), graph.input(inputs.dt));
    let mut moved = state.clone();
    if model.is_map() {
        moved = slope(0, &state);
        zip(&mut moved[..size], &state).for_each(|(new, &old)| *new = *new + dt * (old - *new));
    } else {
        zip(&mut moved, runge_kutta(&state, dt, slope).1).for_each(|(value, change)| *value = *value + change);
    }
    // Whole turns would cost a phase its digits.
    for (value, phase) in zip(&mut moved, &model.phases) {
        let Some(Phase { period, .. }) = *phase else { continue };
        *value = value.less_periods(value.turns(period), period);
    }
    Function::new(&graph, &moved)
}

fn add_products<'g>(sums: &mut [Expr<'g>], factors: &[Expr<'g>], values: Vec<Expr<'g>>) {
    for (sum, (&factor, value)) in zip(sums, zip(factors, values)) {
        *sum = *sum + factor * value;
    }
}

/// Its inputs are those of the function.
fn jacobian_function(task: &AdjointTask, jacobian: &Function) -> (LaneFunction, Rc<[[usize; 2]]>) {
    let (model, graph) = (task.model, Graph::for_f32());
    let (inputs, moving) = (model.dimension() + model.shared_inputs.len(), model.moving());
    let (all, mut places, mut entries) = (jacobian.apply(&graph.inputs(0..inputs)), Vec::new(), Vec::new());
    for column in 0..moving {
        for row in 0..moving {
            let entry = all[row * model.dimension() + column];
            if entry.value() != Some(0.0) {
                places.push([row, column]);
                entries.push(entry);
            }
        }
    }
    (LaneFunction::new(&Function::new(&graph, &entries), inputs), places.into())
}
