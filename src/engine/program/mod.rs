//! The fast scheme, written once as operations on the rows of numbers that each member owns.
//!
//! A step is Strang's splitting: the uncoupled flow by Runge–Kutta, then the coupling flow at the
//! middle of the step. The uncoupled halves of neighbouring steps are taken as one.

mod builder;
mod clusters;
mod control;
mod doublings;
mod edges;
mod excursion;
mod formulas;
mod iteration;
mod local;
mod local_field;
mod modes;
mod network;
mod nodes;
mod noise;
mod observables;
mod ops;
mod past;
mod response;
mod rest;
mod routine;
mod scheme;
mod shared_inputs;
mod tangent;
mod tape;
mod words;

pub use control::MILD_CONTROL;
pub use local::runge_kutta;
pub use modes::table::LegTable;
pub use network::CHI_FLOOR;
pub use nodes::{Laplacian, NodeProgram, Pass, PassCall, PassCalls, Stepper, TERM_OF_STATE, Term};
pub use observables::ERROR_SCALE;
pub use ops::{
    EdgeSum, EdgeVisit, Increments, NeighbourSum, Op, Operand, PANEL, PastCopy, Pointwise, Product, Scalar, Weighting,
};
pub use rest::{REST, least_size};
pub use routine::{Call, Routine, walk};
#[cfg(test)]
pub use scheme::{Hold, Switch};
pub use scheme::{SHORT_ROW, Scheme};
pub use shared_inputs::swept_parameters;
pub use tape::{Code, Tape, Value};
pub use words::ticks_of;

use super::{ClusterObservable, Observable, Portion, System};
use crate::model::Model;
use builder::Builder;
use clusters::planes::ClusterPlanes;
use modes::coupling;
use modes::layout::Layout;
use past::columns::PastColumns;
use std::collections::HashMap;

#[derive(Debug)]
pub struct Program {
    pub scheme: Scheme,
    /// The numbers at a node, and those of them that are no parameters.
    pub variables: usize,
    pub moving: usize,
    /// Those of each edge. Their places end the state of a node.
    pub edge_variables: usize,
    /// The rows that outlive a step run come first: the orbit, some planes, then the accumulators.
    pub kept_rows: usize,
    /// One for each variable, and with clusters also those of the deviations and their accumulators.
    pub kept_planes: usize,
    pub rows: usize,
    /// 1 until the member diverges, then 0.
    pub alive: usize,
    /// The rows that the host fills with a unit's [`swept_parameters`].
    pub swept_parameters: std::ops::Range<usize>,
    /// For each variable with a period: that, and the row that counts the orbit's whole turns.
    turns: Vec<Option<(f64, usize)>>,
    /// The first row of each plane, rising. Every other row is one that a member has just once.
    planes: Vec<usize>,
    pub routines: HashMap<Routine, Vec<Op>>,
    observables: HashMap<Observable, usize>,
    layout: Layout,
    pub past: PastColumns,
    /// Empty unless it is in node coordinates.
    pub on_nodes: NodeProgram,
}

impl Program {
    pub fn new(model: &Model, scheme: Scheme) -> Self {
        let mut builder = Builder::new(model, scheme);
        let (kept_rows, observables) = match scheme.system {
            System::Tangent if scheme.clusters.is_some() => clusters::tangent::write_accumulators(&mut builder),
            System::Tangent => tangent::write_accumulators(&mut builder),
            System::Network { perturbation, threshold } => {
                network::write_accumulators(&mut builder, perturbation, threshold)
            }
        };
        let on_nodes = if scheme.nodes.is_some() {
            nodes::write_step(&mut builder)
        } else {
            builder.routine(Routine::Free, local::free_step);
            coupling::write_steps(&mut builder);
            NodeProgram::default()
        };
        let Builder { rows, kept_planes, alive, shared_inputs, turns, planes, routines, layout, past, .. } = builder;
        Self {
            scheme,
            variables: model.dimension(),
            moving: model.moving(),
            edge_variables: scheme.edge_places.map_or(0, |_| model.edge_places().len()),
            kept_rows,
            kept_planes,
            rows,
            alive,
            swept_parameters: shared_inputs.swept_parameters,
            turns,
            planes,
            routines,
            observables,
            layout,
            past,
            on_nodes,
        }
    }

    pub fn ops(&self, routine: Routine) -> &[Op] {
        self.routines.get(&routine).map_or(&[], Vec::as_slice)
    }

    pub fn ops_of(&self, pass: &Pass) -> &[Op] {
        &self.ops(pass.routine)[pass.ops.clone()]
    }

    /// Whether an operation works on the rows of planes, and not on those that a member has once.
    pub fn is_on_planes(&self, op: &Op) -> bool {
        match op {
            Op::Pointwise(pointwise) => self.plane_of(pointwise.outputs[0]).is_some(),
            Op::Increments(Increments { rows, .. }) | Op::Past(PastCopy { rows, .. }) => *rows > 1,
            _ => true,
        }
    }

    /// Roughly the multiply–adds that a pass takes for one member at one node, beside its neighbour sums.
    pub fn cost_at_a_node(&self, pass: &Pass) -> usize {
        let on_planes = self.ops_of(pass).iter().filter(|op| self.is_on_planes(op));
        on_planes.map(Op::cost).sum::<usize>().div_ceil(self.scheme.size)
    }

    /// The same for what a member has once, if nothing is repeated.
    pub fn cost_of_singles(&self, pass: &Pass) -> usize {
        self.ops_of(pass).iter().filter(|op| !self.is_on_planes(op)).map(Op::cost).sum()
    }

    /// Whether a pass that writes a row or a plane has to keep it for later.
    pub fn outlives_a_pass(&self, row: usize) -> bool {
        row < self.kept_rows || self.on_nodes.carried.contains(&row) || self.observables.values().any(|&own| own == row)
    }

    /// The first row of a kept plane. Those of the state have the numbers of their variables.
    pub fn state(&self, variable: usize) -> usize {
        self.variables + variable * self.scheme.size
    }

    /// Whether a portion of a saved state holds a kept plane. With clusters, the state is part of the orbit.
    pub fn holds_plane(&self, portion: Portion, plane: usize) -> bool {
        portion.holds(plane, if self.scheme.clusters.is_some() { self.variables } else { 0 })
    }

    /// Whether a row that is in no plane belongs to the orbit.
    pub fn is_of_the_orbit(&self, row: usize) -> bool {
        row < self.variables || self.turns.iter().flatten().any(|turns| turns.1 == row)
    }

    pub fn cluster_planes(&self) -> ClusterPlanes {
        ClusterPlanes::after(self.variables + self.moving)
    }

    /// The number of the kept plane that holds it.
    pub fn plane_of_clusters(&self, observable: ClusterObservable) -> usize {
        if let ClusterObservable::Orbit(variable) = observable { variable } else { self.cluster_planes().reading }
    }

    /// The first row of the plane that holds a row.
    pub fn plane_of(&self, row: usize) -> Option<usize> {
        self.planes.iter().copied().find(|&first| (first..first + self.scheme.size).contains(&row))
    }

    pub fn observable(&self, observable: Observable) -> usize {
        if let Observable::Orbit(variable) = observable { variable } else { self.observables[&observable] }
    }

    /// The row of an observable, and the row that is 1 for the members that have a value.
    pub fn rows_of(&self, observable: Observable) -> [usize; 2] {
        let row = self.observable(observable);
        [row, if observable == Observable::Outgrown { row } else { self.alive }]
    }

    /// The variables that [`Op::Random`] fills. Those of the edges of a network come from the host.
    pub fn drawn_variables(&self) -> usize {
        self.moving + if self.scheme.has_unequal_nodes() { 0 } else { self.edge_variables }
    }

    /// The first `edge_variables` of them outlive a step run.
    pub fn edge_planes(&self) -> usize {
        edges::PLANES_OF_A_VARIABLE * self.edge_variables
    }

    /// The variables of one edge after another, from one member's singles and the offset of each variable on each edge.
    pub fn edges(
        &self,
        count: usize,
        single: impl Fn(usize) -> f32,
        offset: impl Fn(usize, usize) -> f32,
    ) -> Vec<Option<f64>> {
        let (variables, is_alive) = (self.edge_variables, single(self.alive) > 0.5);
        let value = |edge, variable| {
            f64::from(single(self.variables - variables + variable)) + f64::from(offset(edge, variable))
        };
        (0..count * variables).map(|at| is_alive.then(|| value(at / variables, at % variables))).collect()
    }

    /// The nodes of a [`System::Network`], from one member's rows that are in no plane, and the number
    /// at each node in each kept plane.
    pub fn nodes(&self, single: impl Fn(usize) -> f32, offset: impl Fn(usize, usize) -> f32) -> Vec<Option<f64>> {
        let (variables, is_alive) = (self.moving, single(self.alive) > 0.5);
        let turned =
            |variable: usize| self.turns[variable].map_or(0.0, |(period, row)| period * f64::from(single(row)));
        let value = |node, variable| {
            let deviation = if self.scheme.clusters.is_some() { offset(node, self.variables + variable) } else { 0.0 };
            turned(variable) + f64::from(single(variable)) + f64::from(offset(node, variable)) + f64::from(deviation)
        };
        let count = self.scheme.nodes.unwrap_or(self.scheme.size) * variables;
        (0..count).map(|at| is_alive.then(|| value(at / variables, at % variables))).collect()
    }
}
