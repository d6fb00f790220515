//! A pass as a chunk carries it out, with a place for each plane.
//!
//! A network in one chunk reads its neighbours in its own rows. A larger one has a buffer, with all nodes, for each
//! plane that is sent.

use crate::engine::program::{
    Increments, NeighbourSum, Op, Operand, Pass, PastCopy, Pointwise, Program, Routine, Scalar,
};

/// Where the nodes of a plane are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PlaneAddress {
    /// In the chunk, from this row on.
    Rows(usize),
    /// In a buffer that the pass only reads.
    Received(usize),
    /// In the chunk's part of a buffer, by its place among those that the pass sends.
    Sent(usize),
}

pub enum Task {
    /// The routine's operation at this place.
    Local(usize),
    /// The same, as often as the call says.
    Repeated(usize),
    NeighbourSum {
        to: PlaneAddress,
        base: PlaneAddress,
        from: PlaneAddress,
        term: usize,
    },
    /// A neighbour sum that adds the strengths to a plane of the chunk.
    Strengths {
        to: usize,
        term: usize,
    },
    /// The routine's operation at this place, with each plane that it reads at each sender in turn.
    EdgeSum {
        place: usize,
        from: Vec<PlaneAddress>,
    },
    EdgeVisit {
        place: usize,
        from: Vec<PlaneAddress>,
    },
    Increments(Increments),
    Past(PastCopy),
    /// Copies a plane of the chunk to its part of a buffer.
    Send {
        row: usize,
        sent: usize,
    },
}

pub struct CompiledPass {
    pub routine: Routine,
    pub tasks: Vec<Task>,
    /// The buffers that it writes.
    pub sends: Vec<usize>,
    /// The rows that it leaves each chunk's part of a sum in.
    pub sums: Vec<usize>,
    pub reads_step: bool,
    pub reads_clock: bool,
    pub reads_strengths: bool,
    /// Those that it reads as scalars.
    pub words: Vec<usize>,
}

/// The plane that each buffer holds.
pub fn buffered_planes(program: &Program) -> Vec<usize> {
    let on_nodes = &program.on_nodes;
    if on_nodes.nodes <= on_nodes.chunk_nodes {
        return Vec::new();
    }
    let mut planes: Vec<usize> = on_nodes.passes.iter().flat_map(|pass| pass.sends.clone()).collect();
    planes.sort_unstable();
    planes.dedup();
    planes
}

/// Whether a plane needs no rows in a chunk, since neighbour sums alone write it and only neighbours read it later.
fn is_only_sent(program: &Program, plane: usize) -> bool {
    let uses_rows = |op: &Op| match op {
        Op::NeighbourSum(sum) => sum.base == plane && sum.to != plane,
        _ => op.reads().contains(&plane) || op.writes().contains(&plane),
    };
    plane >= program.kept_rows && !program.routines.values().flatten().any(uses_rows)
}

impl CompiledPass {
    pub fn new(program: &Program, pass: &Pass) -> Self {
        let buffered = buffered_planes(program);
        let buffer_of = |plane: usize| buffered.iter().position(|&other| other == plane);
        let sent: Vec<usize> = pass.sends.iter().copied().filter(|plane| buffered.contains(plane)).collect();
        let own = |plane: usize| match sent.iter().position(|&other| other == plane) {
            Some(place) if is_only_sent(program, plane) => PlaneAddress::Sent(place),
            _ => PlaneAddress::Rows(plane),
        };
        let received = |plane: usize| buffer_of(plane).map_or(PlaneAddress::Rows(plane), PlaneAddress::Received);
        let (mut tasks, mut sums, mut operands) = (Vec::new(), Vec::new(), Vec::new());
        for (place, op) in pass.ops.clone().zip(program.ops_of(pass)) {
            operands.extend(op.arithmetic().into_iter().flat_map(Pointwise::operands));
            match *op {
                Op::NeighbourSum(NeighbourSum { to, base, from, term }) => {
                    tasks.push(match from {
                        Some(from) => Task::NeighbourSum { to: own(to), base: own(base), from: received(from), term },
                        None => Task::Strengths { to, term },
                    });
                    continue;
                }
                Op::EdgeSum(_) | Op::EdgeVisit(_) => {
                    let from = op.reads_of_neighbours().into_iter().map(received).collect();
                    tasks.push(if let Op::EdgeSum(_) = op {
                        Task::EdgeSum { place, from }
                    } else {
                        Task::EdgeVisit { place, from }
                    });
                    continue;
                }
                Op::Increments(increments) => {
                    tasks.push(Task::Increments(increments));
                    continue;
                }
                Op::Past(copy) => {
                    tasks.push(Task::Past(copy));
                    continue;
                }
                Op::Sum { to, .. } => sums.push(to),
                _ => {}
            }
            tasks.push(if pass.repeated == Some(place) { Task::Repeated(place) } else { Task::Local(place) });
        }
        for (place, &plane) in sent.iter().enumerate() {
            if let PlaneAddress::Rows(row) = own(plane) {
                tasks.push(Task::Send { row, sent: place });
            }
        }
        let reads = |scalar: Scalar| operands.contains(&Operand::Scalar(scalar));
        Self {
            routine: pass.routine,
            tasks,
            sends: sent.into_iter().filter_map(buffer_of).collect(),
            sums,
            words: (0..program.on_nodes.words).filter(|&word| reads(Scalar::Word(word))).collect(),
            reads_step: reads(Scalar::Step),
            reads_clock: reads(Scalar::Now) || reads(Scalar::Lag),
            reads_strengths: Scalar::STRENGTHS.into_iter().chain([Scalar::AllToAll]).any(reads),
        }
    }
}
