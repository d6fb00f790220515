//! The parts of a splitting step, as they act on η or on the adjoint vector.

use super::coupling::Scratch;
use super::lanes::{Lanes, ONES, each_lane};
use super::orbit::SplitStep;
use super::task::AdjointTask;
use super::vector::{Direction, NodeVector};

/// A vector on its way, forward or backward.
#[derive(Clone)]
pub struct Moving {
    pub vector: NodeVector,
    /// What it is still to be multiplied by, to have length 1.
    scale: Lanes,
    spare: NodeVector,
    /// The vector at a time within a splitting step.
    pub within: NodeVector,
    pub scratch: Scratch,
    pub is_map: bool,
}

impl Moving {
    pub fn new(task: &AdjointTask, mut vector: NodeVector) -> Self {
        vector.centre();
        let zeros = || NodeVector::zeros(vector.nodes, vector.variables());
        Self {
            scale: ONES,
            spare: zeros(),
            within: zeros(),
            scratch: [zeros(), zeros(), zeros()],
            is_map: task.model.is_map(),
            vector,
        }
    }

    /// The nodes' own motion; of a map, the coupling too. `spare` is left with the vector as it was.
    #[inline(always)]
    pub fn move_freely(&mut self, step: &SplitStep, direction: Direction) {
        std::mem::swap(&mut self.vector, &mut self.spare);
        if self.is_map {
            for value in &mut self.spare.values {
                *value = each_lane(|lane| value[lane] * self.scale[lane]);
            }
            self.scale = ONES;
        }
        self.vector.set_to_product(&std::mem::replace(&mut self.scale, ONES), &step.propagator, direction, &self.spare);
        if self.is_map {
            step.stretch.wiring.add_slope(
                (1.0, &step.jacobians, direction),
                &self.spare,
                &mut self.vector,
                &mut self.scratch[0],
            );
        }
    }

    #[inline(always)]
    pub fn couple(&mut self, step: &SplitStep, direction: Direction) {
        if !self.is_map {
            step.stretch.wiring.act(
                (step.stretch.length, &step.jacobians, direction),
                &mut self.vector,
                &mut self.scratch,
            );
        }
    }

    /// Sets `within` to the vector of a flow after the coupling has acted for a part of its time, or to that of a map
    /// before its iteration. Returns its length.
    #[inline(always)]
    pub fn look_within(&mut self, step: &SplitStep, direction: Direction, time: f64) -> Lanes {
        self.within.values.copy_from_slice(if self.is_map { &self.spare.values } else { &self.vector.values });
        if !self.is_map {
            step.stretch.wiring.act((time, &step.jacobians, direction), &mut self.within, &mut self.scratch);
        }
        self.within.centre()
    }

    /// Returns the length that it had.
    #[inline(always)]
    pub fn renormalise(&mut self) -> Lanes {
        let length = self.vector.centre();
        self.scale = each_lane(|lane| 1.0 / length[lane]);
        length
    }
}
