//! Straight-line f32 code, with products and sums fused.

use crate::model::{Binary, Function, Node, Unary};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    Copy,
    Neg,
    Abs,
    Sqrt,
    Floor,
    Exponent,
    PowerOfTwo,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// a·b + c
    MulAdd,
    /// a·b − c
    MulSub,
    /// c − a·b
    SubMul,
    IfNegative,
}

#[derive(Debug, Clone, Copy)]
pub enum Value {
    Constant(f32),
    Input(usize),
    /// Operands are earlier values; a code that needs fewer than three repeats its first.
    Apply(Code, [usize; 3]),
}

#[derive(Debug, Clone)]
pub struct Tape {
    pub values: Vec<Value>,
    pub outputs: Vec<usize>,
}

impl Tape {
    /// The function must come from a graph that expands elementary functions.
    pub fn new(function: &Function) -> Self {
        let nodes = &function.nodes;
        let mut uses = vec![0; nodes.len()];
        nodes
            .iter()
            .flat_map(|node| node.operands())
            .chain(function.outputs.iter().copied())
            .for_each(|id| uses[id] += 1);
        let factors = |id: usize| if let Node::Binary(Binary::Mul, a, b) = nodes[id] { Some((a, b)) } else { None };
        let value = |node: &Node| match *node {
            Node::Constant(bits) => Value::Constant((f64::from_bits(bits) as f32).clamp(-3e38, 3e38)),
            Node::Input(index) => Value::Input(index),
            Node::Unary(operation, a) => Value::Apply(unary_code(operation), [a; 3]),
            Node::IfNegative(a, b, c) => Value::Apply(Code::IfNegative, [a, b, c]),
            Node::Binary(operation, a, b) => {
                let adds = operation == Binary::Add;
                match (operation, factors(a), factors(b)) {
                    (Binary::Add | Binary::Sub, left, Some((x, y))) if left.is_none() || uses[b] <= uses[a] => {
                        Value::Apply(if adds { Code::MulAdd } else { Code::SubMul }, [x, y, a])
                    }
                    (Binary::Add | Binary::Sub, Some((x, y)), _) => {
                        Value::Apply(if adds { Code::MulAdd } else { Code::MulSub }, [x, y, b])
                    }
                    _ => Value::Apply(binary_code(operation), [a, b, a]),
                }
            }
        };
        let fused: Vec<Value> = nodes.iter().map(value).collect();
        Self::without_unused(&fused, &function.outputs)
    }

    fn without_unused(all: &[Value], outputs: &[usize]) -> Self {
        let mut needed = vec![false; all.len()];
        outputs.iter().for_each(|&id| needed[id] = true);
        for id in (0..all.len()).rev() {
            if let (true, Value::Apply(_, operands)) = (needed[id], all[id]) {
                operands.iter().for_each(|&operand| needed[operand] = true);
            }
        }
        let places: Vec<usize> =
            needed.iter().scan(0, |next, &needed| Some(std::mem::replace(next, *next + usize::from(needed)))).collect();
        let renumber = |(value, _): (&Value, _)| match *value {
            Value::Apply(code, operands) => Value::Apply(code, operands.map(|id| places[id])),
            leaf => leaf,
        };
        let values = all.iter().zip(&needed).filter(|(_, needed)| **needed).map(renumber).collect();
        Self { values, outputs: outputs.iter().map(|&id| places[id]).collect() }
    }
}

fn unary_code(operation: Unary) -> Code {
    match operation {
        Unary::Neg => Code::Neg,
        Unary::Abs => Code::Abs,
        Unary::Sqrt => Code::Sqrt,
        Unary::Floor => Code::Floor,
        Unary::Exponent => Code::Exponent,
        Unary::PowerOfTwo => Code::PowerOfTwo,
        other => unreachable!("{other:?} is expanded when the graph is built"),
    }
}

fn binary_code(operation: Binary) -> Code {
    match operation {
        Binary::Add => Code::Add,
        Binary::Sub => Code::Sub,
        Binary::Mul => Code::Mul,
        Binary::Div => Code::Div,
        Binary::Min => Code::Min,
        Binary::Max => Code::Max,
    }
}
