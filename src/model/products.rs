//! Writes g(xᵢ, xⱼ) as Σ a(xᵢ) b(xⱼ), where it allows that.
//!
//! The sum over a node's neighbours is then one sparse product for each b, and no function is evaluated on an edge.

use super::function::Function;
use super::graph::{Binary, Expr, Graph, Node, Unary};

/// With more, evaluating g on each edge is about as cheap.
const MOST_SENDERS: usize = 8;

/// Both are functions of one node.
#[derive(Debug, Clone)]
pub struct Products {
    /// Each b.
    pub senders: Function,
    /// For each equation in turn, the a of each b. What depends on the receiver alone is left out.
    pub receivers: Function,
}

impl Products {
    /// Those of g = h(xⱼ) − h(xᵢ).
    pub fn of_an_output(output: &Function) -> Self {
        let (graph, equations) = (Graph::default(), 0..output.outputs.len());
        let sent =
            Vec::from_iter(equations.clone().zip(output.constants()).filter(|(_, own)| own.is_none()).map(|own| own.0));
        let mut receivers = Vec::new();
        for equation in equations {
            receivers.extend(sent.iter().map(|&other| graph.constant(f64::from(other == equation))));
        }
        let senders = Function { outputs: sent.iter().map(|&at| output.outputs[at]).collect(), ..output.clone() };
        Self { senders, receivers: Function::new(&graph, &receivers) }
    }

    /// The inputs of `pair` are the receiver's variables, the sender's, and then the shared inputs.
    pub fn of(pair: &Function, variables: usize) -> Option<Self> {
        let graph = Graph::default();
        let mut forms: Vec<Form> = Vec::new();
        for &node in &pair.nodes {
            forms.push(Form::of(node, &forms, &graph, variables)?);
        }
        let equations = Vec::from_iter(pair.outputs.iter().map(|&id| forms[id].terms()));
        let mut senders: Vec<Expr> = Vec::new();
        for term in equations.iter().flatten().filter(|term| term.sender.value().is_none()) {
            if senders.iter().all(|known| known.id != term.sender.id) {
                senders.push(term.sender);
            }
        }
        let mut receivers = Vec::new();
        for terms in &equations {
            for sender in &senders {
                let own = terms.iter().filter(|term| term.sender.id == sender.id);
                receivers.push(graph.sum(own.map(|term| term.receiver)));
            }
        }
        (senders.len() <= MOST_SENDERS)
            .then(|| Self { senders: Function::new(&graph, &senders), receivers: Function::new(&graph, &receivers) })
    }

    /// Σ a b, if no a depends on the receiver. Up to a term of the receiver alone, g is then h(xⱼ) − h(xᵢ).
    pub fn as_an_output(&self, variables: usize) -> Option<Function> {
        if (0..variables).any(|variable| self.receivers.reads(variable)) {
            return None;
        }
        let graph = Graph::default();
        let inputs = graph.inputs(0..self.senders.inputs().max(self.receivers.inputs()).max(variables));
        let (senders, receivers) = (self.senders.apply(&inputs), self.receivers.apply(&inputs));
        let of_equation =
            |factors: &[_]| graph.sum(senders.iter().zip(factors).map(|(&sent, &factor): (_, &Expr)| factor * sent));
        Some(Function::new(&graph, &Vec::from_iter(receivers.chunks(senders.len().max(1)).map(of_equation))))
    }
}

/// Both factors are written in the inputs of one node.
#[derive(Clone, Copy)]
struct Term<'g> {
    receiver: Expr<'g>,
    sender: Expr<'g>,
}

/// What is known of one node of g.
#[derive(Clone)]
enum Form<'g> {
    /// The sum of what all nodes share, a function of the receiver and one of the sender.
    Sum([Expr<'g>; 3]),
    Terms(Vec<Term<'g>>),
}

fn is_zero(value: Expr) -> bool {
    value.value() == Some(0.0)
}

/// The sine and the cosine. A sign is taken out, so that both nodes of an edge share them.
fn turn(angle: Expr<'_>) -> [Expr<'_>; 2] {
    match angle.node() {
        Node::Unary(Unary::Neg, _) => [-(-angle).unary(Unary::Sin), (-angle).unary(Unary::Cos)],
        _ => [angle.unary(Unary::Sin), angle.unary(Unary::Cos)],
    }
}

impl<'g> Form<'g> {
    /// `None` if it cannot be split.
    fn of(node: Node, earlier: &[Self], graph: &'g Graph, variables: usize) -> Option<Self> {
        let in_place = |place: usize, value: Expr<'g>| {
            Self::Sum(std::array::from_fn(|own| if own == place { value } else { graph.constant(0.0) }))
        };
        if let Node::Input(index) = node {
            return Some(match index / variables {
                0 => in_place(1, graph.input(index)),
                1 => in_place(2, graph.input(index - variables)),
                _ => in_place(0, graph.input(index - variables)),
            });
        }
        let sides = Vec::from_iter(node.operands().map(|id| earlier[id].side()));
        let is_linear = matches!(node, Node::Binary(Binary::Add | Binary::Sub, ..) | Node::Unary(Unary::Neg, _));
        let side = sides.iter().flatten().copied().max().unwrap_or(0);
        if !is_linear && sides.iter().all(|own| *own == Some(0) || *own == Some(side)) {
            return Some(in_place(side, graph.rebuild(node, |id| earlier[id].whole(graph))));
        }
        let form = match node {
            Node::Unary(Unary::Neg, a) => earlier[a].times(graph.constant(-1.0)),
            Node::Unary(wave @ (Unary::Sin | Unary::Cos), a) => earlier[a].wave(wave)?,
            Node::Binary(Binary::Add, a, b) => earlier[a].plus(&earlier[b]),
            Node::Binary(Binary::Sub, a, b) => earlier[a].plus(&earlier[b].times(graph.constant(-1.0))),
            Node::Binary(Binary::Mul, a, b) => earlier[a].product(&earlier[b], graph)?,
            Node::Binary(Binary::Div, a, b) => {
                earlier[a].product(&in_place(earlier[b].side()?, 1.0 / earlier[b].whole(graph)), graph)?
            }
            _ => return None,
        };
        (form.terms().len() <= 4 * MOST_SENDERS).then_some(form)
    }

    /// 1 if it depends on the receiver alone, 2 on the sender alone, and 0 on neither.
    fn side(&self) -> Option<usize> {
        let Self::Sum([_, receiver, sender]) = *self else { return None };
        match (is_zero(receiver), is_zero(sender)) {
            (true, true) => Some(0),
            (false, true) => Some(1),
            (true, false) => Some(2),
            (false, false) => None,
        }
    }

    /// Of one that has a side.
    fn whole(&self, graph: &'g Graph) -> Expr<'g> {
        if let Self::Sum(parts) = self { graph.sum(*parts) } else { graph.constant(f64::NAN) }
    }

    fn terms(&self) -> Vec<Term<'g>> {
        match *self {
            Self::Terms(ref terms) => terms.clone(),
            Self::Sum([shared, receiver, sender]) => {
                let one = shared.constant(1.0);
                let both = [Term { receiver: shared + receiver, sender: one }, Term { receiver: one, sender }];
                both.into_iter().filter(|term| !is_zero(term.receiver) && !is_zero(term.sender)).collect()
            }
        }
    }

    fn times(&self, shared: Expr<'g>) -> Self {
        match self {
            Self::Sum(parts) => Self::Sum(parts.map(|part| part * shared)),
            Self::Terms(terms) => {
                Self::Terms(terms.iter().map(|term| Term { receiver: term.receiver * shared, ..*term }).collect())
            }
        }
    }

    fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Sum(one), Self::Sum(other)) => Self::Sum(std::array::from_fn(|part| one[part] + other[part])),
            _ => Self::Terms([self.terms(), other.terms()].concat()),
        }
    }

    fn product(&self, other: &Self, graph: &'g Graph) -> Option<Self> {
        let is_difference = |form: &Self| matches!(form, Self::Sum(_)) && form.side().is_none();
        match (self.side(), other.side()) {
            (Some(0), _) => return Some(other.times(self.whole(graph))),
            (_, Some(0)) => return Some(self.times(other.whole(graph))),
            // Multiplied out, (xⱼ − xᵢ)³ would be a small difference of large terms.
            (None, None) if is_difference(self) || is_difference(other) => return None,
            _ => {}
        }
        let mut terms = Vec::new();
        for one in self.terms() {
            let both =
                |other: Term<'g>| Term { receiver: one.receiver * other.receiver, sender: one.sender * other.sender };
            terms.extend(other.terms().into_iter().map(both));
        }
        Some(Self::Terms(terms))
    }

    /// By the formulas for a sum of angles.
    fn wave(&self, wave: Unary) -> Option<Self> {
        let Self::Sum(parts) = *self else { return None };
        let [[shared_sin, shared_cos], [own_sin, own_cos], [sent_sin, sent_cos]] = parts.map(turn);
        let (sin, cos) = (own_sin * shared_cos + own_cos * shared_sin, own_cos * shared_cos - own_sin * shared_sin);
        let [of_sin, of_cos] = if wave == Unary::Sin { [cos, sin] } else { [-sin, cos] };
        Some(Self::Terms(vec![
            Term { receiver: of_sin, sender: sent_sin },
            Term { receiver: of_cos, sender: sent_cos },
        ]))
    }
}
