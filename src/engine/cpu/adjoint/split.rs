//! In each step of a flow, the nodes move by themselves up to the middle of a stretch, and then the coupling acts for
//! all of its length. In an iteration of a map, both act at once.

use super::orbit::{OrbitState, OrbitStepper};
use super::stretches::{KnownWirings, Stretches};
use super::wiring::{Action, Scratch, Wiring};
use crate::engine::adjoint::{AdjointTask, Method, Step};
use crate::engine::lanes::WideLanes;
use crate::engine::node_vector::{Direction, NodeMatrix, NodeVector};
use crate::error::Result;
use std::sync::Arc;

pub struct Split<'a> {
    task: AdjointTask<'a>,
    known: &'a KnownWirings,
    stepper: OrbitStepper<'a>,
    spare: NodeVector,
    scratch: Scratch,
}

pub struct SplitStep {
    wiring: Arc<Wiring>,
    /// What its own motion does to a node's η, since the middle of the stretch before.
    propagator: NodeMatrix,
    /// Jh of each coupling.
    jacobians: Vec<NodeMatrix>,
}

impl<'a> Split<'a> {
    pub fn new(task: AdjointTask<'a>, known: &'a KnownWirings) -> Self {
        let spare = NodeVector::zeros(task.nodes(), task.model.moving());
        Self { task, known, stepper: OrbitStepper::new(task), scratch: Scratch::like(&spare), spare }
    }

    /// `spare` is left with the vector as it was.
    fn move_freely(&mut self, vector: &mut NodeVector, own: &SplitStep, direction: Direction) {
        std::mem::swap(vector, &mut self.spare);
        vector.set_to_product(&own.propagator, direction, &self.spare);
    }

    fn couple(&mut self, vector: &mut NodeVector, own: &SplitStep, direction: Direction, time: f64) {
        own.wiring.act(Action { time, jacobians: &own.jacobians, direction }, vector, &mut self.scratch);
    }
}

impl<'a> Method for Split<'a> {
    type Orbits = (Stretches<'a>, OrbitState);
    type Linearised = SplitStep;
    type Vector = NodeVector;

    fn start_orbits(&self) -> Self::Orbits {
        (Stretches::new(self.task, self.known), self.stepper.start())
    }

    fn start_vector(&self, values: NodeVector) -> NodeVector {
        values
    }

    fn advance(&mut self, (stretches, state): &mut Self::Orbits) -> Result<Step<SplitStep>> {
        /// Of a matrix, beside its entries.
        const ALLOCATION: usize = 128;
        let (stretch, stepper) = (stretches.advance()?, &mut self.stepper);
        // An iteration is one step, whose Jh is that of its start.
        let is_map = self.task.model.is_map();
        let middle = stretch.substeps / 2;
        stepper.advance(state, &stretch, 0..middle);
        let jacobians = stepper.jacobians(state, stretch.time_of(middle));
        let earlier = (!is_map).then(|| stepper.take_the_propagator(state));
        stepper.advance(state, &stretch, middle..stretch.substeps);
        let propagator = earlier.unwrap_or_else(|| stepper.take_the_propagator(state));
        let of_matrices = jacobians.iter().chain([&propagator]).map(|own| size_of_val(&own.values[..]) + ALLOCATION);
        let ([start, end], bytes) = (stretch.ends, stretch.bytes + of_matrices.sum::<usize>());
        let damping = stretch.wiring.radius * (end - start);
        Ok(Step { start, end, damping, bytes, linearised: SplitStep { wiring: stretch.wiring, propagator, jacobians } })
    }

    fn take(&mut self, vector: &mut NodeVector, step: &Step<SplitStep>, direction: Direction) {
        let (own, time) = (&step.linearised, step.end - step.start);
        if self.task.model.is_map() {
            self.move_freely(vector, own, direction);
            let action = Action { time: 1.0, jacobians: &own.jacobians, direction };
            own.wiring.add_to_an_iterate(action, &self.spare, vector, &mut self.scratch);
        } else if direction == Direction::Forward {
            self.move_freely(vector, own, direction);
            self.couple(vector, own, direction, time);
        } else {
            self.couple(vector, own, direction, time);
            self.move_freely(vector, own, direction);
        }
    }

    fn look(&mut self, vector: &NodeVector, step: &Step<SplitStep>, direction: Direction, time: f64) -> NodeVector {
        let (mut within, own) = (vector.clone(), &step.linearised);
        let passed = if direction == Direction::Forward { time - step.start } else { step.end - time };
        if !self.task.model.is_map() {
            if direction == Direction::Forward {
                self.move_freely(&mut within, own, direction);
            }
            self.couple(&mut within, own, direction, passed);
        } else if passed > 0.5 {
            self.take(&mut within, step, direction);
        }
        within
    }

    fn renormalise(&self, vector: &mut NodeVector) -> WideLanes {
        vector.normalise().0.map(f64::from)
    }

    fn output_jacobian(&self, step: &Step<SplitStep>, _: f64) -> NodeMatrix {
        step.linearised.jacobians[0].clone()
    }
}
