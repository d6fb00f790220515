//! Expressions as a graph in which equal subexpressions are one node and constants are folded.

use std::{cell::RefCell, collections::HashMap, ops};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sqrt,
    Floor,
    /// ⌊log₂|a|⌋ read from the bits of an f32: −127 for zero, 128 for infinity and NaN.
    Exponent,
    /// 2ᵃ for a whole a from −126 to 127.
    PowerOfTwo,
    Exp,
    ExpM1,
    Ln,
    Ln1P,
    Sin,
    Cos,
    Tanh,
    Atan,
    /// a itself, which a derivative takes as fixed.
    Undifferentiated,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
}

/// Operands are indices of earlier nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an f64.
    Constant(u64),
    Input(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    /// The second if the first is negative, else the third.
    IfNegative(usize, usize, usize),
}

impl Unary {
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Exponent => f64::from(((a as f32).to_bits() >> 23) & 0xff) - 127.0,
            Self::PowerOfTwo => a.exp2(),
            Self::Exp => a.exp(),
            Self::ExpM1 => a.exp_m1(),
            Self::Ln => a.ln(),
            Self::Ln1P => a.ln_1p(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tanh => a.tanh(),
            Self::Atan => a.atan(),
            Self::Undifferentiated => a,
        }
    }
}

impl Binary {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = usize> {
        let (all, count) = match self {
            Self::Constant(_) | Self::Input(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::IfNegative(a, b, c) => ([a, b, c], 3),
        };
        all.into_iter().take(count)
    }

    pub fn renumbered(self, new: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Constant(_) | Self::Input(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, new(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, new(a), new(b)),
            Self::IfNegative(a, b, c) => Self::IfNegative(new(a), new(b), new(c)),
        }
    }
}

/// Writes a function of an argument in other operations, or gives `None` to keep it.
pub type Expansion = for<'g> fn(Unary, Expr<'g>) -> Option<Expr<'g>>;

#[derive(Default)]
pub struct Graph {
    nodes: RefCell<Vec<Node>>,
    known: RefCell<HashMap<Node, usize>>,
    expansion: Option<Expansion>,
}

#[derive(Clone, Copy)]
pub struct Expr<'g> {
    pub graph: &'g Graph,
    pub id: usize,
}

impl Graph {
    pub fn expanding(expansion: Expansion) -> Self {
        Self { expansion: Some(expansion), ..Self::default() }
    }

    pub fn nodes(&self) -> Vec<Node> {
        self.nodes.borrow().clone()
    }

    pub fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    fn intern(&self, node: Node) -> Expr<'_> {
        let id = *self.known.borrow_mut().entry(node).or_insert_with(|| {
            self.nodes.borrow_mut().push(node);
            self.size() - 1
        });
        Expr { graph: self, id }
    }

    pub fn constant(&self, value: f64) -> Expr<'_> {
        // Adding zero turns −0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn input(&self, index: usize) -> Expr<'_> {
        self.intern(Node::Input(index))
    }

    pub fn inputs(&self, indices: ops::Range<usize>) -> Vec<Expr<'_>> {
        indices.map(|index| self.input(index)).collect()
    }

    /// A node of another graph, on operands of this one.
    pub fn rebuild<'g>(&'g self, node: Node, operand: impl Fn(usize) -> Expr<'g>) -> Expr<'g> {
        match node {
            Node::Constant(bits) => self.constant(f64::from_bits(bits)),
            Node::Input(index) => self.input(index),
            Node::Unary(operation, a) => operand(a).unary(operation),
            Node::Binary(operation, a, b) => operand(a).binary(operation, operand(b)),
            Node::IfNegative(a, b, c) => operand(a).if_negative(operand(b), operand(c)),
        }
    }

    pub fn sum<'g>(&'g self, terms: impl IntoIterator<Item = Expr<'g>>) -> Expr<'g> {
        terms.into_iter().fold(self.constant(0.0), |sum, term| sum + term)
    }
}

impl<'g> Expr<'g> {
    pub fn node(self) -> Node {
        self.graph.nodes.borrow()[self.id]
    }

    pub fn value(self) -> Option<f64> {
        if let Node::Constant(bits) = self.node() { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn constant(self, value: f64) -> Self {
        self.graph.constant(value)
    }

    fn negated(self) -> Option<Self> {
        if let Node::Unary(Unary::Neg, id) = self.node() { Some(Self { id, ..self }) } else { None }
    }

    pub fn unary(self, operation: Unary) -> Self {
        if let Some(value) = self.value() {
            return self.constant(operation.apply(value));
        }
        if let (Unary::Neg, Some(inner)) = (operation, self.negated()) {
            return inner;
        }
        let expanded = self.graph.expansion.and_then(|expand| expand(operation, self));
        expanded.unwrap_or_else(|| self.graph.intern(Node::Unary(operation, self.id)))
    }

    /// Negations move outwards, where they usually vanish into a subtraction.
    pub fn binary(self, operation: Binary, other: Self) -> Self {
        use Binary::{Add, Div, Mul, Sub};
        let (a, b) = (self, other);
        match (operation, a.value(), b.value()) {
            (_, Some(x), Some(y)) => return a.constant(operation.apply(x, y)),
            (Add | Sub, _, Some(0.0)) | (Mul | Div, _, Some(1.0)) | (Mul | Div, Some(0.0), _) => return a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) | (Mul, _, Some(0.0)) => return b,
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => return -b,
            (Mul, _, Some(-1.0)) => return -a,
            (Div, _, Some(divisor)) => return a * (1.0 / divisor),
            // As a pair has it on equal states. A model's own formulas stay as they are written.
            (Sub, ..) if a.id == b.id && a.graph.expansion.is_some() => return a.constant(0.0),
            _ => {}
        }
        match (operation, a.negated(), b.negated()) {
            (Add, _, Some(b)) => a - b,
            (Sub, _, Some(b)) => a + b,
            (Add, Some(a), _) => b - a,
            (Sub, Some(a), _) => -(a + b),
            (Mul | Div, Some(a), _) => -a.binary(operation, b),
            (Mul | Div, _, Some(b)) => -a.binary(operation, b),
            (Add | Mul, ..) => a.graph.intern(Node::Binary(operation, a.id.min(b.id), a.id.max(b.id))),
            _ => a.graph.intern(Node::Binary(operation, a.id, b.id)),
        }
    }

    pub fn if_negative(self, then: Self, otherwise: Self) -> Self {
        match self.value() {
            _ if then.id == otherwise.id => then,
            Some(value) => {
                if value < 0.0 {
                    then
                } else {
                    otherwise
                }
            }
            None => self.graph.intern(Node::IfNegative(self.id, then.id, otherwise.id)),
        }
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    /// The nearest whole number.
    pub fn nearest(self) -> Self {
        (self + 0.5).unary(Unary::Floor)
    }

    /// The whole turns of a phase. One that only swings has none.
    pub fn turns(self, period: f64) -> Self {
        (self.abs() - period).if_negative(self.constant(0.0), (self / period).nearest())
    }

    /// `self − count · period`, with the period in two parts so that the first product is exact.
    pub fn less_periods(self, count: Self, period: f64) -> Self {
        let head = (period * 256.0).round() / 256.0;
        self - count * head - count * (period - head)
    }

    pub fn max(self, other: Self) -> Self {
        self.binary(Binary::Max, other)
    }

    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.max(self.constant(low)).binary(Binary::Min, self.constant(high))
    }

    /// Horner's rule; the constant term comes first.
    pub fn polynomial(self, coefficients: impl DoubleEndedIterator<Item = f64>) -> Self {
        coefficients.rev().fold(self.constant(0.0), |sum, coefficient| sum * self + coefficient)
    }
}

impl ops::Neg for Expr<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

macro_rules! arithmetic {
    ($($operation:ident $method:ident),+) => {$(
        impl ops::$operation for Expr<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$operation, other)
            }
        }

        impl ops::$operation<f64> for Expr<'_> {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$operation, self.constant(other))
            }
        }

        impl<'g> ops::$operation<Expr<'g>> for f64 {
            type Output = Expr<'g>;

            fn $method(self, other: Expr<'g>) -> Expr<'g> {
                other.constant(self).binary(Binary::$operation, other)
            }
        }
    )+};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);
