//! Turns expressions of an edge and its two nodes into an [`EdgeVisit`]. What depends on the target alone is found once
//! for each node, and what depends on neither end once for each member.

use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, Writes};
use crate::engine::program::ops::{EdgeVisit, Op, Operand, Pointwise, Weighting};
use crate::engine::program::tape::Tape;
use crate::model::{Expr, Function, Node};
use crate::switching::BAND;

/// How often a value has to be found.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Scope {
    Constant,
    Member,
    Node,
    Edge,
}

pub struct Visit<'k> {
    formulas: &'k Formulas,
    /// The edges into each node that a processor takes at once.
    rows: usize,
    from: Vec<[usize; 2]>,
    state: Vec<[usize; 2]>,
}

impl<'k> Visit<'k> {
    pub fn new(builder: &Builder, formulas: &'k Formulas) -> Self {
        let (places, nodes) =
            (builder.scheme.edge_places.unwrap_or_default(), builder.scheme.nodes.unwrap_or_default());
        let of_a_node = places / nodes.next_multiple_of(BAND);
        Self {
            formulas,
            rows: of_a_node.div_ceil(of_a_node.div_ceil(12).max(1)).max(2),
            from: Vec::new(),
            state: Vec::new(),
        }
    }

    fn read(&self, builder: &mut Builder, plane: usize) -> ([usize; 2], Expr<'k>) {
        let copy = builder.allocate(self.rows);
        ([plane, copy], self.formulas.planes(&[copy])[0])
    }

    /// The pass before must have sent the plane.
    pub fn at_the_sender(&mut self, builder: &mut Builder, plane: usize) -> Expr<'k> {
        let (pair, value) = self.read(builder, plane);
        self.from.push(pair);
        value
    }

    /// Those of each variable, in the kept planes of the edges or in those of the midpoint.
    pub fn offsets(&mut self, builder: &mut Builder, is_at_the_midpoint: bool) -> Vec<Expr<'k>> {
        let mut values = Vec::new();
        for plane in planes(builder, is_at_the_midpoint) {
            let (pair, value) = self.read(builder, plane);
            self.state.push(pair);
            values.push(value);
        }
        values
    }

    fn scopes(&self) -> Vec<Scope> {
        let (operands, mut scopes) = (self.formulas.operands.borrow(), Vec::<Scope>::new());
        let is_of_an_edge = |row: usize| self.from.iter().chain(&self.state).any(|pair| pair[1] == row);
        for node in self.formulas.graph.nodes() {
            scopes.push(match node {
                Node::Input(at) => match operands[at] {
                    Operand::Rows(row) if is_of_an_edge(row) => Scope::Edge,
                    Operand::Rows(_) => Scope::Node,
                    _ => Scope::Member,
                },
                _ => node.operands().map(|id| scopes[id]).fold(Scope::Constant, |a, b| if b > a { b } else { a }),
            });
        }
        scopes
    }

    /// `written` has new values for planes of the edges. Returns the plane that holds each sum over a node's edges.
    pub fn finish(
        self,
        builder: &mut Builder,
        written: Writes<'k>,
        terms: &[Expr<'k>],
        weighting: Weighting,
    ) -> Vec<usize> {
        let (formulas, scopes) = (self.formulas, self.scopes());
        let outputs = Vec::from_iter(written.iter().map(|own| own.1.id).chain(terms.iter().map(|term| term.id)));
        let (mut nodes, mut inputs) = (formulas.graph.nodes(), formulas.operands.borrow().clone());
        let (mut needed, mut own, mut each, mut once) = (vec![false; nodes.len()], Vec::new(), Vec::new(), Vec::new());
        outputs.iter().for_each(|&id| needed[id] = true);
        for id in (0..nodes.len()).rev() {
            let (value, input) = (
                Expr { graph: &formulas.graph, id },
                if let Node::Input(at) = nodes[id] { Some(inputs[at]) } else { None },
            );
            let row = match (scopes[id], input) {
                _ if !needed[id] => continue,
                (Scope::Edge | Scope::Constant, _) | (Scope::Member, Some(_)) => {
                    nodes[id].operands().for_each(|operand| needed[operand] = true);
                    continue;
                }
                _ => builder.allocate(1),
            };
            match input {
                _ if scopes[id] == Scope::Member => once.push((row, value)),
                Some(Operand::Rows(plane)) => own.push([plane, row]),
                _ => {
                    own.push([builder.scratch("for each edge", each.len()), row]);
                    each.push((own[own.len() - 1][0], value));
                }
            }
            nodes[id] = Node::Input(inputs.len());
            inputs.push(Operand::Row(row));
        }
        let to = Vec::from_iter((0..terms.len()).map(|index| builder.scratch("over the edges", index)));
        each.extend(to.iter().map(|&plane| (plane, formulas.constant(0.0))));
        builder.pointwise(formulas, each, once);

        let tape = Tape::new(&Function::pruned(&nodes, outputs));
        let outputs = tape.outputs.iter().map(|_| builder.allocate(self.rows)).collect();
        let function = Pointwise { rows: self.rows, pitch: 1, inputs, outputs, tape };
        let is_read = |pair: &[usize; 2]| function.operands().any(|operand| operand == Operand::Rows(pair[1]));
        let [from, state] = [self.from, self.state].map(|pairs| pairs.into_iter().filter(is_read).collect());
        let written = written.into_iter().map(|own| own.0).collect();
        builder.push(Op::EdgeVisit(EdgeVisit { own, from, state, written, to: to.clone(), weighting, function }));
        to
    }
}

/// The numbers of the edges' planes, one for each variable.
pub fn planes(builder: &Builder, is_at_the_midpoint: bool) -> std::ops::Range<usize> {
    let count = builder.model.edge_places().len();
    if is_at_the_midpoint { count..2 * count } else { 0..count }
}

/// What a function of both ends takes for its receiver: a node's inputs, with an edge's offsets added in their places.
pub fn with_offsets<'k>(builder: &Builder, node: &[Expr<'k>], offsets: &[Expr<'k>]) -> Vec<Expr<'k>> {
    let mut inputs = node.to_vec();
    inputs[builder.model.edge_places()].iter_mut().zip(offsets).for_each(|(input, &offset)| *input = *input + offset);
    inputs
}
