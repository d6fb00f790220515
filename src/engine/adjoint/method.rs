//! What the passes ask of a method of integration.

use crate::engine::lanes::WideLanes;
use crate::engine::node_vector::{Direction, NodeMatrix, NodeVector};
use crate::error::Result;

/// A stretch of the synchronous orbit.
pub struct Step<Linearised> {
    pub start: f64,
    pub end: f64,
    /// The most e-folds by which the coupling damps a mode in it.
    pub damping: f64,
    /// What it takes to keep it.
    pub bytes: usize,
    /// What it does to η.
    pub linearised: Linearised,
}

impl<Linearised> Step<Linearised> {
    pub fn middle(&self) -> f64 {
        (self.start + self.end) / 2.0
    }
}

/// For the members of one history group.
pub trait Method {
    /// The synchronous orbits, with their history of the network. A copy is a checkpoint: it goes on as the original does.
    type Orbits: Clone;
    type Linearised;
    /// η, or the adjoint vector.
    type Vector: Clone;

    fn start_orbits(&self) -> Self::Orbits;

    fn start_vector(&self, values: NodeVector) -> Self::Vector;

    fn advance(&mut self, orbits: &mut Self::Orbits) -> Result<Step<Self::Linearised>>;

    fn take(&mut self, vector: &mut Self::Vector, step: &Step<Self::Linearised>, direction: Direction);

    /// What a vector that is about to take a step is at a time within that. A map has just the step's two ends.
    fn look(
        &mut self,
        vector: &Self::Vector,
        step: &Step<Self::Linearised>,
        direction: Direction,
        time: f64,
    ) -> NodeVector;

    /// Takes off the mean over the nodes, and gives it the length 1. Returns the length that it had.
    fn renormalise(&self, vector: &mut Self::Vector) -> WideLanes;

    /// Jh of the edges, at a time within a step.
    fn output_jacobian(&self, step: &Step<Self::Linearised>, time: f64) -> NodeMatrix;
}
