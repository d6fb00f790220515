//! The operations on the rows of numbers that each member owns.

use super::tape::{Tape, Value};
use crate::network::ForConnections;
use std::ops::Range;

/// Matrices are stored in panels of this many rows, column after column.
pub const PANEL: usize = 4;

/// A number that is the same for a whole group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    /// The length of the uncoupled step.
    Step,
    /// The paper's s.
    Position,
    /// The time at the end of the step run, and what takes that to the orbit's exact time.
    Now,
    Lag,
    /// In node coordinates: σk along each kind of connections, where all nodes have one strength k.
    Strength,
    LayerStrength,
    TriangleStrength,
    /// The scale of the changing network's term times the weight that all pairs have.
    AllToAll,
    /// The scale of [`TERM_OF_STATE`](super::nodes::TERM_OF_STATE): the time by which the variables of the edges move.
    EdgeTime,
    /// One of the call's further words, as an f32.
    Word(usize),
}

impl Scalar {
    /// Those that are no words.
    pub const NAMED: usize = 9;

    pub fn number(self) -> usize {
        match self {
            Self::Step => 0,
            Self::Position => 1,
            Self::Now => 2,
            Self::Lag => 3,
            Self::Strength => 4,
            Self::LayerStrength => 5,
            Self::TriangleStrength => 6,
            Self::AllToAll => 7,
            Self::EdgeTime => 8,
            Self::Word(word) => Self::NAMED + word,
        }
    }

    pub const STRENGTHS: ForConnections<Self> = [Self::Strength, Self::LayerStrength, Self::TriangleStrength];
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    /// This row of a plane, and one [`Pointwise::pitch`] on for each further row of the operation.
    Rows(usize),
    /// This row for all rows of the operation.
    Row(usize),
    /// Consecutive numbers in the table of the leg.
    Table(usize),
    Scalar(Scalar),
}

/// Runs a tape on each of some rows. All inputs of a row are read before its outputs are written.
#[derive(Debug, Clone)]
pub struct Pointwise {
    pub rows: usize,
    /// 1, or 2 for one that takes the rows of its planes in pairs.
    pub pitch: usize,
    pub inputs: Vec<Operand>,
    pub outputs: Vec<usize>,
    pub tape: Tape,
}

impl Pointwise {
    /// The inputs that its tape really reads.
    pub fn operands(&self) -> impl Iterator<Item = Operand> + '_ {
        let input = |value: &Value| if let Value::Input(at) = value { Some(self.inputs[*at]) } else { None };
        self.tape.values.iter().filter_map(input)
    }
}

/// Where a matrix lies in a unit's table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TablePlace {
    Leg(usize),
    /// In the part that belongs to the current step of the switch.
    Step(usize),
}

/// `to = base + matrix · from`, where `from` and `to` do not overlap.
#[derive(Debug, Clone, Copy)]
pub struct Product {
    pub to: usize,
    pub base: Option<usize>,
    pub from: usize,
    pub matrix: TablePlace,
    pub rows: usize,
    pub columns: usize,
}

/// `to = base − scale · L · from` in node coordinates, with the scale and the Laplacian of one of the call's terms.
/// `from` is read at other nodes, as the pass before left it. Without one, `scale` times the node's strength is added.
#[derive(Debug, Clone, Copy)]
pub struct NeighbourSum {
    pub to: usize,
    pub base: usize,
    pub from: Option<usize>,
    pub term: usize,
}

/// Adds to some planes the sum over a node's edges of `scale` times the weight times a function of both its ends.
/// With two senders it takes the entries of a row two at a time, as the other nodes of a triangle.
#[derive(Debug, Clone)]
pub struct EdgeSum {
    /// One for each output of the function.
    pub to: Vec<usize>,
    /// Planes that are read at the node itself and at each sender, each with the plane that the function knows it as.
    pub own: Vec<[usize; 2]>,
    pub from: Vec<Vec<[usize; 2]>>,
    pub function: Pointwise,
    pub term: usize,
}

/// Evaluates a function on each edge that has variables. Its first outputs are written to planes of the edges, and the
/// others are added up over the edges into each node.
#[derive(Debug, Clone)]
pub struct EdgeVisit {
    /// Planes that are read at the node itself, each with the row that the function knows it as.
    pub own: Vec<[usize; 2]>,
    /// The same at the sender, and for the planes of the edges by their numbers. The function knows those as planes.
    pub from: Vec<[usize; 2]>,
    pub state: Vec<[usize; 2]>,
    pub written: Vec<usize>,
    pub to: Vec<usize>,
    pub weighting: Weighting,
    pub function: Pointwise,
}

/// What an edge's share of a sum is multiplied by.
#[derive(Debug, Clone, PartialEq)]
pub enum Weighting {
    One,
    /// The sum over these terms of the scale times its weight.
    Terms(Range<usize>),
}

/// How far the Brownian paths of one variable move in the [`Ticks`](crate::engine::brownian::Ticks) that the call's first words give.
#[derive(Debug, Clone, Copy)]
pub struct Increments {
    pub to: usize,
    /// Among the noisy ones.
    pub variable: usize,
    /// 1 for paths that all nodes share, and otherwise the rows of a plane.
    pub rows: usize,
}

/// A slot of the past. Three words of the call give a first slot, a stride, and a count of strides. It lies the share
/// `part / parts` of those further on, rounded.
#[derive(Debug, Clone, Copy)]
pub struct Slot {
    pub word: usize,
    pub part: usize,
    pub parts: usize,
}

/// Copies a row or a plane from one column of a slot, or to it.
#[derive(Debug, Clone, Copy)]
pub struct PastCopy {
    pub row: usize,
    pub rows: usize,
    /// Singles and planes are counted apart.
    pub column: usize,
    pub slot: Slot,
    pub is_kept: bool,
}

#[derive(Debug, Clone)]
pub enum Op {
    Pointwise(Pointwise),
    Product(Product),
    /// The place holds the offset of compressed rows: their bounds, then (column, value) pairs.
    Sparse(Product),
    NeighbourSum(NeighbourSum),
    EdgeSum(EdgeSum),
    EdgeVisit(EdgeVisit),
    Increments(Increments),
    Past(PastCopy),
    Sum {
        to: usize,
        from: usize,
        count: usize,
    },
    /// Uniform on [0, 1), indexed by the row. In node coordinates, a plane for each variable: from `to` on, or if that
    /// is 0 the orbit and the state.
    Random {
        to: usize,
        count: usize,
    },
}

impl Op {
    pub fn arithmetic(&self) -> Option<&Pointwise> {
        match self {
            Self::Pointwise(pointwise) | Self::EdgeSum(EdgeSum { function: pointwise, .. }) => Some(pointwise),
            Self::EdgeVisit(visit) => Some(&visit.function),
            _ => None,
        }
    }

    /// The planes that it reads at other nodes.
    pub fn reads_of_neighbours(&self) -> Vec<usize> {
        match self {
            Self::NeighbourSum(sum) => Vec::from_iter(sum.from),
            Self::EdgeSum(sum) => sum.from.iter().flatten().map(|[plane, _]| *plane).collect(),
            Self::EdgeVisit(visit) => visit.from.iter().map(|[plane, _]| *plane).collect(),
            _ => Vec::new(),
        }
    }

    /// The rows that it reads; of a plane, only the first that it reads.
    pub fn reads(&self) -> Vec<usize> {
        match self {
            Self::Pointwise(pointwise) => {
                let row = |operand| if let Operand::Rows(row) | Operand::Row(row) = operand { Some(row) } else { None };
                pointwise.operands().filter_map(row).collect()
            }
            Self::Product(product) | Self::Sparse(product) => product.base.into_iter().chain([product.from]).collect(),
            Self::NeighbourSum(sum) => [sum.base].into_iter().chain(sum.from).collect(),
            Self::EdgeSum(sum) => {
                let single = |operand| if let Operand::Row(row) = operand { Some(row) } else { None };
                let planes = sum.own.iter().chain(sum.from.iter().flatten()).map(|[plane, _]| plane).chain(&sum.to);
                planes.copied().chain(sum.function.operands().filter_map(single)).collect()
            }
            Self::EdgeVisit(visit) => {
                let single = |operand| if let Operand::Row(row) = operand { Some(row) } else { None };
                let singles = visit
                    .function
                    .operands()
                    .filter_map(single)
                    .filter(|row| visit.own.iter().all(|own| own[1] != *row));
                visit
                    .own
                    .iter()
                    .chain(&visit.from)
                    .map(|[plane, _]| *plane)
                    .chain(visit.to.clone())
                    .chain(singles)
                    .collect()
            }
            Self::Sum { from, .. } => vec![*from],
            Self::Past(copy) if copy.is_kept => vec![copy.row],
            Self::Random { .. } | Self::Increments(_) | Self::Past(_) => Vec::new(),
        }
    }

    /// The same for the rows that it writes.
    pub fn writes(&self) -> Vec<usize> {
        match self {
            Self::Pointwise(pointwise) => pointwise.outputs.clone(),
            Self::Increments(increments) => vec![increments.to],
            Self::Past(copy) if copy.is_kept => Vec::new(),
            Self::Past(copy) => vec![copy.row],
            Self::EdgeSum(EdgeSum { to, .. }) | Self::EdgeVisit(EdgeVisit { to, .. }) => to.clone(),
            Self::Product(Product { to, .. })
            | Self::Sparse(Product { to, .. })
            | Self::NeighbourSum(NeighbourSum { to, .. })
            | Self::Sum { to, .. }
            | Self::Random { to, .. } => vec![*to],
        }
    }

    /// Roughly, in multiply–adds for one member.
    pub fn cost(&self) -> usize {
        match self {
            Self::Pointwise(pointwise) => pointwise.rows * (pointwise.tape.values.len() + pointwise.outputs.len()),
            Self::Product(product) => product.rows * product.columns,
            Self::Sparse(product) => product.rows * product.columns / 8,
            // It depends on the network of the moment.
            Self::NeighbourSum(_) | Self::EdgeVisit(_) => 0,
            // As if each node had a few edges.
            Self::EdgeSum(sum) => 4 * sum.function.rows * sum.function.tape.values.len(),
            Self::Sum { count, .. } => *count,
            Self::Random { count, .. } => 100 * count,
            Self::Increments(increments) => 60 * increments.rows,
            Self::Past(copy) => 4 * copy.rows,
        }
    }
}
