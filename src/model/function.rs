//! A vector function held as its expression, with its derivative and its exact difference.

use super::graph::{Binary, Expr, Graph, Node, Unary};
use crate::linalg::Matrix;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Function {
    /// Only those that an output needs, each after its operands.
    pub nodes: Vec<Node>,
    pub outputs: Vec<usize>,
    /// The nodes whose operands vary by many orders. Their exact difference would cancel where an operand falls from
    /// huge to small, so there it gives way to the plain one.
    pub wide_nodes: Vec<usize>,
}

/// A value and its change.
type Varied<'g> = (Expr<'g>, Expr<'g>);

impl Function {
    pub fn new(graph: &Graph, outputs: &[Expr]) -> Self {
        Self::pruned(&graph.nodes(), outputs.iter().map(|output| output.id).collect())
    }

    pub fn pruned(all: &[Node], outputs: Vec<usize>) -> Self {
        let mut needed = vec![false; all.len()];
        outputs.iter().for_each(|&output| needed[output] = true);
        for id in (0..all.len()).rev() {
            if needed[id] {
                all[id].operands().for_each(|operand| needed[operand] = true);
            }
        }
        let (mut nodes, mut places) = (Vec::new(), vec![0; all.len()]);
        for id in (0..all.len()).filter(|&id| needed[id]) {
            places[id] = nodes.len();
            nodes.push(all[id].renumbered(|operand| places[operand]));
        }
        Self { nodes, outputs: outputs.into_iter().map(|output| places[output]).collect(), wide_nodes: Vec::new() }
    }

    /// `scratch` is kept by the caller so that a loop allocates nothing.
    pub fn evaluate(&self, inputs: &[f64], scratch: &mut Vec<f64>, outputs: &mut [f64]) {
        scratch.resize(self.nodes.len().max(scratch.len()), 0.0);
        for (id, node) in self.nodes.iter().enumerate() {
            scratch[id] = match *node {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Input(index) => inputs[index],
                Node::Unary(operation, a) => operation.apply(scratch[a]),
                Node::Binary(operation, a, b) => operation.apply(scratch[a], scratch[b]),
                Node::IfNegative(a, b, c) => scratch[if scratch[a] < 0.0 { b } else { c }],
            };
        }
        outputs.iter_mut().zip(&self.outputs).for_each(|(output, &id)| *output = scratch[id]);
    }

    pub fn at(&self, inputs: &[f64]) -> Vec<f64> {
        let mut outputs = vec![0.0; self.outputs.len()];
        self.evaluate(inputs, &mut Vec::new(), &mut outputs);
        outputs
    }

    /// The value of every node.
    pub fn nodes_at(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.evaluate(inputs, &mut values, &mut []);
        values
    }

    fn replay<'g>(&self, inputs: &[Expr<'g>]) -> Vec<Expr<'g>> {
        let mut values: Vec<Expr> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Input(index) => inputs[index],
                other => inputs[0].graph.rebuild(other, |id| values[id]),
            });
        }
        values
    }

    pub fn apply<'g>(&self, inputs: &[Expr<'g>]) -> Vec<Expr<'g>> {
        let values = self.replay(inputs);
        self.outputs.iter().map(|&id| values[id]).collect()
    }

    /// The same, with the second of each pair in `known` standing in wherever the first comes up.
    pub fn apply_knowing<'g>(&self, inputs: &[Expr<'g>], known: &[[Expr<'g>; 2]]) -> Vec<Expr<'g>> {
        let mut values: Vec<Expr> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            let value = match node {
                Node::Input(index) => inputs[index],
                _ => inputs[0].graph.rebuild(node, |id| values[id]),
            };
            values.push(known.iter().find(|pair| pair[0].id == value.id).map_or(value, |pair| pair[1]));
        }
        self.outputs.iter().map(|&id| values[id]).collect()
    }

    /// Jf(x) · v. Inputs beyond the length of v stay as they are, here and in the difference.
    pub fn tangent<'g>(&self, x: &[Expr<'g>], v: &[Expr<'g>]) -> Vec<Expr<'g>> {
        self.vary(x, v, false)
    }

    /// f(x + d) − f(x), arranged so that nothing cancels: it keeps its relative accuracy however
    /// small d is, where the plain subtraction gives 0 in f32 below 1e-7 |x|.
    pub fn difference<'g>(&self, x: &[Expr<'g>], d: &[Expr<'g>]) -> Vec<Expr<'g>> {
        self.vary(x, d, true)
    }

    /// The Jacobian, row by row, along as many inputs as there are outputs.
    pub fn jacobian(&self) -> Self {
        self.derivatives(self.outputs.len())
    }

    /// The same along the first `count` inputs.
    pub fn derivatives(&self, count: usize) -> Self {
        let graph = Graph::default();
        let x = graph.inputs(0..self.inputs().max(count));
        let column = |along: usize| {
            self.tangent(&x, &(0..count).map(|at| graph.constant(f64::from(at == along))).collect::<Vec<_>>())
        };
        let columns: Vec<Vec<Expr>> = (0..count).map(column).collect();
        let rows = 0..self.outputs.len();
        Self::new(&graph, &Vec::from_iter(rows.flat_map(|row| columns.iter().map(move |column| column[row]))))
    }

    /// One more than the last that it reads.
    pub fn inputs(&self) -> usize {
        let read = |node: &Node| if let Node::Input(index) = node { index + 1 } else { 0 };
        self.nodes.iter().map(read).max().unwrap_or(0)
    }

    /// Some of its outputs, with the inputs from `first` on moved down to begin at `to`.
    pub fn part(&self, outputs: std::ops::Range<usize>, [first, to]: [usize; 2]) -> Self {
        let mut part = Self::pruned(&self.nodes, self.outputs[outputs].to_vec());
        for node in &mut part.nodes {
            if let Node::Input(index) = node
                && *index >= first
            {
                *index = *index - first + to;
            }
        }
        part
    }

    pub fn reads(&self, input: usize) -> bool {
        self.nodes.contains(&Node::Input(input))
    }

    /// The value of each output that depends on no input.
    pub fn constants(&self) -> impl Iterator<Item = Option<f64>> + '_ {
        self.outputs
            .iter()
            .map(|&id| if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None })
    }

    /// Of a Jacobian: entry (a, b) is positive if b acts on a, itself or through others.
    pub fn reach(&self) -> Matrix {
        let variables = self.outputs.len().isqrt();
        // An entry that is zero at this setting of a sweep may not be at another.
        let links = self.constants().map(|entry| f64::from(entry != Some(0.0)));
        let links = Matrix::from_row_iterator(variables, variables, links);
        (0..variables).fold(links.clone(), |reach, _| &reach + &reach * &links)
    }

    fn vary<'g>(&self, x: &[Expr<'g>], change: &[Expr<'g>], finite: bool) -> Vec<Expr<'g>> {
        let values = self.replay(x);
        let mut changes: Vec<Expr> = Vec::with_capacity(values.len());
        let mut moved_values = Vec::new();
        if finite && !self.wide_nodes.is_empty() {
            let moved = |(at, &input): (usize, &Expr<'g>)| change.get(at).map_or(input, |&change| input + change);
            moved_values = self.replay(&Vec::from_iter(x.iter().enumerate().map(moved)));
        }
        for (id, (node, &value)) in self.nodes.iter().zip(&values).enumerate() {
            let varied = |id: usize| (values[id], changes[id]);
            let unchanged = node.operands().all(|id| changes[id].value() == Some(0.0));
            changes.push(match *node {
                Node::Input(index) if index < change.len() => change[index],
                Node::Unary(operation, a) if !unchanged && finite => unary_difference(operation, varied(a), value),
                Node::Unary(operation, a) if !unchanged => slope(operation, values[a], value) * changes[a],
                Node::Binary(operation, a, b) if !unchanged => {
                    binary_change(operation, varied(a), varied(b), value, finite)
                }
                Node::IfNegative(a, b, c) if finite => {
                    let (moved, gap) = (values[a] + changes[a], values[c] - values[b]);
                    let from_negative = moved.if_negative(changes[b], gap + changes[c]);
                    values[a].if_negative(from_negative, moved.if_negative(changes[b] - gap, changes[c]))
                }
                Node::IfNegative(a, b, c) => values[a].if_negative(changes[b], changes[c]),
                _ => value.constant(0.0),
            });
            if finite && !unchanged && self.wide_nodes.contains(&id) {
                let plain = moved_values[id] - value;
                changes[id] = leeway(*node, id, &values, &moved_values).if_negative(plain, changes[id]);
            }
        }
        self.outputs.iter().map(|&id| changes[id]).collect()
    }
}

/// Negative if the operands of a node have moved so far that the plain difference is the more accurate.
fn leeway<'g>(node: Node, id: usize, values: &[Expr<'g>], moved: &[Expr<'g>]) -> Expr<'g> {
    match node {
        Node::Binary(Binary::Mul, a, b) => {
            (values[id].abs() + moved[id].abs()) * 16.0 - (values[a] * moved[b]).abs() - (moved[a] * values[b]).abs()
        }
        Node::Binary(Binary::Div, _, a) | Node::Unary(Unary::Ln | Unary::Ln1P | Unary::Sqrt, a) => {
            values[a].abs() * 0.5 - (moved[a] - values[a]).abs()
        }
        Node::Unary(_, a) => 1.0 - (moved[a] - values[a]).abs(),
        _ => values[id].constant(0.0),
    }
}

fn binary_change<'g>(
    operation: Binary,
    (a, da): Varied<'g>,
    (b, db): Varied<'g>,
    value: Expr<'g>,
    finite: bool,
) -> Expr<'g> {
    let moved = if finite { b + db } else { b };
    let gap = (a - b, da - db);
    let gap_change =
        || if finite { unary_difference(Unary::Abs, gap, gap.0.abs()) } else { gap.0.if_negative(-gap.1, gap.1) };
    match operation {
        Binary::Add => da + db,
        Binary::Sub => da - db,
        // Two nodes may stand at one state and move differently.
        Binary::Mul if a.id == b.id && da.id == db.id => da * (a + moved),
        Binary::Mul => da * moved + a * db,
        Binary::Div => (da - value * db) / moved,
        Binary::Min => (da + db - gap_change()) * 0.5,
        Binary::Max => (da + db + gap_change()) * 0.5,
    }
}

fn slope<'g>(operation: Unary, a: Expr<'g>, value: Expr<'g>) -> Expr<'g> {
    match operation {
        Unary::Neg => a.constant(-1.0),
        Unary::Abs => a.if_negative(a.constant(-1.0), a.constant(1.0)),
        Unary::Sqrt => 0.5 / value,
        Unary::Floor | Unary::Exponent | Unary::PowerOfTwo | Unary::Undifferentiated => a.constant(0.0),
        Unary::Exp => value,
        Unary::ExpM1 => value + 1.0,
        Unary::Ln => 1.0 / a,
        Unary::Ln1P => 1.0 / (a + 1.0),
        Unary::Sin => a.unary(Unary::Cos),
        Unary::Cos => -a.unary(Unary::Sin),
        Unary::Tanh => 1.0 - value * value,
        Unary::Atan => 1.0 / (a * a + 1.0),
    }
}

fn unary_difference<'g>(operation: Unary, (a, da): Varied<'g>, value: Expr<'g>) -> Expr<'g> {
    let moved = (a + da).unary(operation);
    let plain = moved - value;
    let (middle, chord) = (a + da * 0.5, || (da * 0.5).unary(Unary::Sin) * 2.0);
    // A change over 1 loses nothing to cancellation, and could overflow the product forms.
    let if_small = |exact: Expr<'g>| (da.abs() - 1.0).if_negative(exact, plain);
    match operation {
        Unary::Neg => -da,
        Unary::Undifferentiated => a.constant(0.0),
        Unary::Abs => (da.abs() - value).if_negative(a.if_negative(-da, da), plain),
        Unary::Sqrt => da / (moved + value).max(a.constant(1e-30)),
        Unary::Floor | Unary::Exponent | Unary::PowerOfTwo => plain,
        Unary::Exp | Unary::ExpM1 => if_small(slope(operation, a, value) * da.unary(Unary::ExpM1)),
        Unary::Ln | Unary::Ln1P => (da * slope(operation, a, value)).unary(Unary::Ln1P),
        Unary::Sin => middle.unary(Unary::Cos) * chord(),
        Unary::Cos => -middle.unary(Unary::Sin) * chord(),
        Unary::Tanh => da.unary(Unary::Tanh) * (1.0 - value * moved),
        Unary::Atan => if_small((da / (a * (a + da) + 1.0)).unary(Unary::Atan)),
    }
}
