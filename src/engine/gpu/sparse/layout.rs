//! Where the numbers of a history group lie in the state. A row there has one number for each of its members.
//!
//! First come the singles, the orbit leading, then the posts, and the planes node after node, those of the state
//! leading. The parts of sums, the sums of segments, the planes of the edges and the past follow.

use super::shape::{Holdings, NodeShape, QUADS};
use crate::engine::gpu::tuning::Tuning;
use crate::engine::program::{Op, Operand, Pass, Program};

/// A plane, summed over the neighbours that one of a call's terms gives a node. Without one, the node's strength.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gather {
    pub term: usize,
    pub plane: Option<usize>,
}

pub struct NodeLayout {
    pub nodes: usize,
    pub shape: NodeShape,
    /// The rows of the program that are in no plane, and outlive a pass.
    pub singles: Vec<usize>,
    /// Rows that take what a pass computes once for a member to its nodes.
    posts: usize,
    /// Those that outlive a pass. The others stay in registers.
    pub planes: Vec<usize>,
    /// The singles that are sums over all nodes.
    summed: Vec<usize>,
    /// The most in one pass.
    gathers: usize,
    edge_planes: usize,
    /// In each of those.
    edge_places: usize,
    past_slots: usize,
    /// Its columns of singles and of planes.
    past_columns: [usize; 2],
}

/// Each once, in the order of their first use.
pub fn gathers_of(program: &Program, pass: &Pass) -> Vec<Gather> {
    let mut gathers = Vec::new();
    for op in program.ops_of(pass) {
        let Op::NeighbourSum(sum) = op else { continue };
        let gather = Gather { term: sum.term, plane: sum.from };
        if !gathers.contains(&gather) {
            gathers.push(gather);
        }
    }
    gathers
}

/// Those that a pass reads at other nodes, rising.
pub fn gathered_planes(program: &Program, pass: &Pass) -> Vec<usize> {
    let mut planes = Vec::from_iter(program.ops_of(pass).iter().flat_map(Op::reads_of_neighbours));
    planes.sort_unstable();
    planes.dedup();
    planes
}

/// How often the operations on planes read a single.
fn singles_read(program: &Program, pass: &Pass) -> usize {
    let mut count = 0;
    for op in program.ops_of(pass).iter().filter(|op| program.is_on_planes(op)) {
        if let Some(pointwise) = op.arithmetic() {
            count += pointwise.operands().filter(|operand| matches!(operand, Operand::Row(_))).count();
        }
    }
    count
}

impl NodeLayout {
    pub fn new(program: &Program, tuning: Tuning) -> Self {
        let passes = &program.on_nodes.passes;
        let most = |count: &dyn Fn(&Pass) -> usize| passes.iter().map(count).max().unwrap_or(0);
        let mut summed = Vec::new();
        for op in passes.iter().flat_map(|pass| program.ops_of(pass)) {
            if let Op::Sum { to, .. } = op {
                summed.push(*to);
            }
        }
        let (mut singles, mut planes) = (Vec::new(), Vec::new());
        for row in (0..program.rows).filter(|row| program.outlives_a_pass(*row) || summed.contains(row)) {
            match program.plane_of(row) {
                None => singles.push(row),
                Some(first) if first == row => planes.push(row),
                Some(_) => {}
            }
        }
        let posts = most(&|pass| singles_read(program, pass));
        let gathered = most(&|pass| gathered_planes(program, pass).len());
        let holdings = Holdings { singles: singles.len() + posts, planes: planes.len(), gathered };
        let (shape, gathers) =
            (NodeShape::new(program, tuning, holdings), most(&|pass| gathers_of(program, pass).len()));
        Self {
            nodes: program.on_nodes.nodes,
            shape,
            singles,
            posts,
            planes,
            summed,
            gathers,
            edge_planes: program.edge_planes(),
            past_slots: program.scheme.past_slots,
            past_columns: [program.past.singles, program.past.planes],
            edge_places: program.scheme.edge_places.unwrap_or_default(),
        }
    }

    pub fn single_row(&self, row: usize) -> usize {
        self.singles.partition_point(|&other| other < row)
    }

    pub fn post_row(&self, post: usize) -> usize {
        self.singles.len() + post
    }

    /// The number in memory of the plane that begins with a row of the program, if it is there.
    pub fn plane_number(&self, row: usize) -> Option<usize> {
        self.planes.iter().position(|&first| first == row)
    }

    /// That of the first node.
    pub fn plane_row(&self, number: usize) -> usize {
        self.post_row(self.posts) + number * self.nodes
    }

    /// The first of a single's parts, if it is a sum that is left in several.
    pub fn parts_row(&self, row: usize) -> Option<usize> {
        let place = self.summed.iter().position(|&other| other == row).filter(|_| self.shape.parts() > 1)?;
        Some(self.plane_row(self.planes.len()) + place * self.shape.parts())
    }

    /// That of the first segment, for the gather at a place among those of its pass.
    pub fn segments_row(&self, gather: usize) -> usize {
        self.plane_row(self.planes.len()) + self.sums() * self.shape.parts() + gather * self.shape.segments()
    }

    /// Over all nodes, in all passes together.
    pub fn sums(&self) -> usize {
        self.summed.len()
    }

    /// That of the first place in a plane of the edges.
    pub fn edge_row(&self, plane: usize) -> usize {
        self.segments_row(self.gathers) + plane * self.edge_places
    }

    /// That of the first slot in a column. The resident kernel takes a quad for each member there.
    pub fn past_singles_row(&self, column: usize) -> usize {
        let rows_of_a_slot = if self.shape.resident_across.is_some() { 4 } else { 1 };
        self.edge_row(self.edge_planes) + column * self.past_slots * rows_of_a_slot
    }

    pub fn past_planes_row(&self, column: usize) -> usize {
        self.past_singles_row(self.past_columns[0]) + column * self.past_slots * self.nodes
    }

    pub fn rows(&self) -> usize {
        self.past_planes_row(self.past_columns[1])
    }

    /// Where a row of a history group begins in the state, in quads.
    pub fn quad_at(&self, history_group: usize, row: usize) -> usize {
        (history_group * self.rows() + row) * QUADS
    }
}
