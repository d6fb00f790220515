//! The forward and the backward pass, unsplit: both equations as written, by Runge–Kutta in f64.

mod equation;

use super::nodal::{ACCURATE, SWITCH_STEPS};
use super::noise::Forcing;
use super::weights::Weights;
use crate::engine::HISTORY_GROUP;
use crate::engine::adjoint::{AdjointTask, Histories, JointInterval, Method, Step};
use crate::engine::lanes::{Lanes, WideLanes};
use crate::engine::node_vector::{Direction, NodeMatrix, NodeVector};
use crate::error::Result;
use crate::model::{Coupling, ESCAPE, Integrator};
use crate::network::ForConnections;
use crate::switching::{ExactState, Interval, Timing};
use equation::Equation;
use std::iter::zip;
use std::rc::Rc;

pub struct Unsplit<'a> {
    task: AdjointTask<'a>,
    forcing: Option<Forcing<'a>>,
    integrator: Integrator<'a>,
}

#[derive(Clone)]
pub struct Orbits {
    histories: Histories,
    states: [Vec<f64>; HISTORY_GROUP],
    span: Option<Rc<Span>>,
    done: u64,
    now: f64,
}

/// A time in which neither network changes its state, cut into equal steps.
struct Span {
    interval: Interval<ExactState>,
    layer: Weights,
    ends: [f64; 2],
    count: u64,
    /// The fastest that the coupling acts.
    rate: f64,
}

impl<'a> Unsplit<'a> {
    pub fn new(task: AdjointTask<'a>) -> Self {
        let noise = task.model.noise.as_deref().zip(task.noise);
        Self {
            task,
            forcing: noise.map(|(noise, rule)| Forcing::new(noise, rule, rule.longest_tick, task.key())),
            integrator: task.model.integrator(),
        }
    }

    fn weights_at(&self, span: &Span, time: f64) -> ForConnections<Weights> {
        let [of_edges, of_triangles] = Weights::within(&self.task.schedule.timetable, &span.interval, time);
        [of_edges, span.layer.clone(), of_triangles]
    }

    fn next_span(&self, orbits: &mut Orbits) -> Result<Span> {
        let task = self.task;
        let JointInterval { of_the_network: interval, layer, ends: [now, end] } =
            orbits.histories.interval_from(&task, orbits.now)?;
        let layer = Weights { edges: layer, ..Weights::of_the_layer(&task.schedule.timetable) };
        let mut span = Span { interval, layer, ends: [now, end], count: 1, rate: 0.0 };
        if task.model.is_map() {
            return Ok(span);
        }
        let mut longest = task.step;
        for weights in [now, end].map(|time| self.weights_at(&span, time)) {
            let rate = |own: &Coupling| {
                task.sigmas[own.connections].abs() * own.gain * weights[own.connections].radius(task.nodes())
            };
            span.rate = span.rate.max(task.model.couplings().map(rate).sum());
        }
        if let ExactState::Switching { .. } = span.interval.state {
            longest = longest.min((span.interval.end - span.interval.start) / SWITCH_STEPS);
        }
        let count = Timing::pieces(end - now - 4.0 * f64::EPSILON * end, longest.min(ACCURATE / span.rate)).max(1);
        Ok(Span { count: (count << task.halvings) * task.parts as u64, ..span })
    }

    /// The orbit has the input of the first node.
    fn move_orbits(&mut self, states: &mut [Vec<f64>], weights: &ForConnections<Weights>, times: [f64; 2]) {
        let (task, model, mut felt) = (self.task, self.task.model, Vec::new());
        for own in model.couplings().filter(|own| !own.vanishes) {
            let Some(interaction) = own.interaction.as_deref() else { continue };
            weights[own.connections].each_link(task.nodes(), |target, _, weight| {
                if target == 0 {
                    felt.push((interaction, task.sigmas[own.connections] * weight));
                }
            });
        }
        for (lane, state) in states.iter_mut().enumerate() {
            let forces = self.forcing.as_ref().map(|own| (own, own.forces(task.orbit_of(lane), 0, times)));
            self.integrator.step(state, times, |at_time, _, state, slope| {
                at_time.evaluate(&model.field, state, slope);
                for (interaction, factor) in &felt {
                    let values = at_time.at(&interaction.function, &state.repeat(1 + interaction.senders));
                    zip(&mut *slope, values).for_each(|(slope, value)| *slope += factor * value);
                }
                if let Some((forcing, forces)) = &forces {
                    forcing.drive(forces, state, slope, at_time);
                }
            });
            super::member::wrap_a_map(model, state, false);
            if state.iter().any(|value| value.abs() > ESCAPE) {
                state.fill(f64::NAN);
            }
        }
    }
}

fn moved(vector: &[WideLanes], factor: f64, slope: &[WideLanes]) -> Vec<WideLanes> {
    zip(vector, slope).map(|(own, slope)| std::array::from_fn(|lane| own[lane] + factor * slope[lane])).collect()
}

impl Method for Unsplit<'_> {
    type Orbits = Orbits;
    /// At the start, the middle and the end of the step. A map has just the first.
    type Linearised = Vec<Equation>;
    /// Node after node.
    type Vector = Vec<WideLanes>;

    fn start_orbits(&self) -> Orbits {
        let task = self.task;
        Orbits {
            histories: Histories::new(&task),
            states: std::array::from_fn(|lane| task.start_of(lane)),
            span: None,
            done: 0,
            now: 0.0,
        }
    }

    fn start_vector(&self, NodeVector { nodes, planes }: NodeVector) -> Vec<WideLanes> {
        (0..nodes).flat_map(|node| planes.iter().map(move |plane| plane[node].0.map(f64::from))).collect()
    }

    fn advance(&mut self, orbits: &mut Orbits) -> Result<Step<Vec<Equation>>> {
        let span = match orbits.span.take() {
            Some(span) => span,
            None => Rc::new(self.next_span(orbits)?),
        };
        let (is_map, [first, last], start) = (self.task.model.is_map(), span.ends, orbits.now);
        let substeps = if is_map { 1 } else { self.task.substeps(1) / self.task.parts as u64 };
        let (dt, mut equations) = ((last - first) / (span.count * substeps) as f64, Vec::new());
        for index in 0..=substeps {
            let time = first + (orbits.done * substeps + index) as f64 * dt;
            let weights = self.weights_at(&span, if is_map { start + 0.5 } else { time });
            if (2 * index).is_multiple_of(substeps) && (index == 0 || !is_map) {
                equations.push(Equation::new(
                    &self.task,
                    self.forcing.as_ref(),
                    &orbits.states,
                    weights.clone(),
                    time,
                    [start, substeps as f64 * dt],
                ));
            }
            if index < substeps {
                self.move_orbits(&mut orbits.states, &weights, [time, dt]);
            }
        }
        let (done, rate) = (orbits.done + 1, span.rate);
        (orbits.done, orbits.now) = (0, last);
        if done < span.count {
            (orbits.done, orbits.now, orbits.span) = (done, first + (done * substeps) as f64 * dt, Some(span));
        }
        let bytes = equations.iter().map(Equation::bytes).sum();
        Ok(Step { start, end: orbits.now, damping: rate * (orbits.now - start), bytes, linearised: equations })
    }

    fn take(&mut self, vector: &mut Vec<WideLanes>, step: &Step<Vec<Equation>>, direction: Direction) {
        let [at_the_start, middle, at_the_end] = &step.linearised[..] else {
            return *vector = step.linearised[0].slope(&self.task, direction, vector);
        };
        let [first, last] =
            if direction == Direction::Forward { [at_the_start, at_the_end] } else { [at_the_end, at_the_start] };
        let (dt, start) = (step.end - step.start, vector.clone());
        let mut stage = start.clone();
        for (equation, weight, reach) in [(first, 1.0, 0.5), (middle, 2.0, 0.5), (middle, 2.0, 1.0), (last, 1.0, 0.0)] {
            let slope = equation.slope(&self.task, direction, &stage);
            (*vector, stage) = (moved(vector, weight * dt / 6.0, &slope), moved(&start, reach * dt, &slope));
        }
    }

    /// At the nearer end of the step.
    fn look(
        &mut self,
        vector: &Vec<WideLanes>,
        step: &Step<Vec<Equation>>,
        direction: Direction,
        time: f64,
    ) -> NodeVector {
        let (mut vector, moving) = (vector.clone(), self.task.model.moving());
        if (time > step.middle()) == (direction == Direction::Forward) {
            self.take(&mut vector, step, direction);
        }
        NodeVector::of(self.task.nodes(), moving, |variable, node| Lanes::narrowed(&vector[node * moving + variable]))
    }

    fn renormalise(&self, vector: &mut Vec<WideLanes>) -> WideLanes {
        std::array::from_fn(|lane| {
            let mut own = Vec::from_iter(vector.iter().map(|values| values[lane]));
            super::over_the_past::centre(&mut own, self.task.model.moving());
            let length = own.iter().map(|value| value * value).sum::<f64>().sqrt();
            zip(&mut *vector, own).for_each(|(values, value)| values[lane] = value / length);
            length
        })
    }

    fn output_jacobian(&self, step: &Step<Vec<Equation>>, time: f64) -> NodeMatrix {
        step.linearised[if time > step.middle() { step.linearised.len() - 1 } else { 0 }].output_jacobian()
    }
}
