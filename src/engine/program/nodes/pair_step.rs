//! The step of a network whose coupling is any g(xᵢ, xⱼ), in the passes of `step.rs`. It rests on
//!
//! Σⱼ Wᵢⱼ g(xᵢ, xⱼ) = kᵢ g(xᵢ, xᵢ) + Σⱼ Wᵢⱼ [g(xᵢ, xⱼ) − g(xᵢ, xᵢ)].
//!
//! If g is Σ a(xᵢ) b(xⱼ), the last sum is −Σ a(xᵢ) (L b)ᵢ, and a node sends each b less the orbit's. Otherwise it sends
//! its offsets, and the bracket is found on each edge. Both forms keep their relative precision near synchrony.

use super::calls::terms_in_use;
use super::passes::Pass;
use crate::engine::SelfCoupling;
use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::{EdgeSum, NeighbourSum, Op, Scalar, local};
use crate::model::{Expr, Node, Pair, Products, Unary, with_sender};
use std::ops::Range;

enum Form<'a> {
    Products(Products),
    /// With the variables that it reads of the sender.
    OnEdges(&'a Pair, Vec<usize>),
}

/// The coupling of the changing network, or of the layer.
struct Interaction<'a> {
    coupling: usize,
    form: Form<'a>,
    /// The places of what it sends, among all that a node does.
    signals: Range<usize>,
    /// Set if kᵢ g(xᵢ, xᵢ) differs from node to node, and so is no part of the uncoupled flow.
    by_node: Option<&'a Pair>,
    is_all_to_all: bool,
}

/// The signals of one state: a plane for each, and for those of all-to-all coupling the row of its sum over the nodes.
struct Sent {
    planes: Planes,
    totals: Vec<usize>,
}

impl Sent {
    /// The planes that are read along edges.
    fn to_neighbours(&self) -> &[usize] {
        &self.planes[self.totals.len()..]
    }
}

struct Interactions<'a> {
    all: Vec<Interaction<'a>>,
    /// The variables that are coupled into.
    targets: Vec<usize>,
}

impl<'a> Interactions<'a> {
    fn of(builder: &Builder<'a>) -> Self {
        let (model, mut all, mut signals) = (builder.model, Vec::new(), 0);
        for (index, coupling) in model.couplings().enumerate() {
            let (pair, size) = (coupling.pair.as_deref(), model.dimension());
            let form = match pair {
                None => Form::Products(Products::of_an_output(&coupling.output)),
                Some(Pair { products: Some(products), .. }) => Form::Products(products.clone()),
                Some(pair) => {
                    Form::OnEdges(pair, (0..size).filter(|variable| pair.function.reads(size + variable)).collect())
                }
            };
            let count = match &form {
                Form::Products(products) => products.senders.outputs.len(),
                Form::OnEdges(_, variables) => variables.len(),
            };
            all.push(Interaction {
                coupling: index,
                form,
                signals: signals..signals + count,
                by_node: pair.filter(|_| builder.scheme.self_couplings[index] == SelfCoupling::ByNode),
                is_all_to_all: index == 0 && builder.scheme.is_all_to_all,
            });
            signals += count;
        }
        let is_target = |variable: &usize| {
            model.couplings().any(|coupling| coupling.output.constants().nth(*variable) != Some(Some(0.0)))
        };
        Self { all, targets: (0..model.moving()).filter(is_target).collect() }
    }

    fn allocate(&self, builder: &mut Builder, name: &'static str) -> Sent {
        let mut sent = Sent { planes: Vec::new(), totals: Vec::new() };
        for interaction in &self.all {
            for signal in interaction.signals.clone() {
                sent.planes.push(builder.scratch(name, signal));
                if interaction.is_all_to_all {
                    sent.totals.push(builder.allocate(1));
                }
            }
        }
        sent
    }

    /// Writes the signals of the state in `from`.
    fn send(&self, builder: &mut Builder, from: &Planes, to: &Sent) {
        let formulas = Formulas::new();
        let (point, offsets, mut signals) = (builder.point(&formulas), formulas.planes(from), Vec::new());
        for interaction in &self.all {
            match &interaction.form {
                Form::Products(products) => signals.extend(products.senders.difference(&point, &offsets)),
                Form::OnEdges(_, variables) => signals.extend(variables.iter().map(|&variable| offsets[variable])),
            }
        }
        builder.pointwise(&formulas, writes(to.planes.clone(), signals), Vec::new());
        for (&from, &to) in to.planes.iter().zip(&to.totals) {
            builder.push(Op::Sum { to, from, count: builder.scheme.size });
        }
    }

    /// Sets the planes `to` of the targets to the coupling at the state in `at`, plus any `base`.
    fn couple(&self, builder: &mut Builder, (at, sent): (&Planes, &Sent), base: Option<&Planes>, to: &Planes) {
        let formulas = Formulas::new();
        let mut sums = base.map_or_else(|| vec![formulas.constant(0.0); at.len()], |base| formulas.planes(base));
        for interaction in &self.all {
            let terms = match &interaction.form {
                Form::Products(products) => interaction.by_products(builder, &formulas, products, at, sent),
                Form::OnEdges(pair, variables) => interaction.on_edges(builder, &formulas, (pair, variables), at, sent),
            };
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = *sum + term;
            }
            if let Some(pair) = interaction.by_node {
                let strength = interaction.gathered(builder, &formulas, builder.state.len() + sent.planes.len(), None);
                for (sum, term) in sums.iter_mut().zip(pair.on_equal_states.apply(&builder.at_a_node(&formulas, at))) {
                    *sum = *sum + strength * term;
                }
            }
        }
        builder.pointwise(
            &formulas,
            self.targets.iter().map(|&target| (to[target], sums[target])).collect(),
            Vec::new(),
        );
    }
}

impl Interaction<'_> {
    /// A plane of zeros that no other sum of the step has.
    fn empty_sum(&self, builder: &mut Builder, number: usize) -> usize {
        let (plane, formulas) = (builder.scratch("gathered", 2 * number + self.coupling), Formulas::new());
        builder.pointwise(&formulas, vec![(plane, formulas.constant(0.0))], Vec::new());
        plane
    }

    /// −σΔt L times a plane; or without one, σΔt times each node's strength.
    fn gathered<'k>(
        &self,
        builder: &mut Builder,
        formulas: &'k Formulas,
        number: usize,
        from: Option<usize>,
    ) -> Expr<'k> {
        let to = self.empty_sum(builder, number);
        for term in terms_in_use(builder.scheme, self.coupling) {
            builder.push(Op::NeighbourSum(NeighbourSum { to, base: to, from, term }));
        }
        formulas.planes(&[to])[0]
    }

    /// The term of each equation.
    fn by_products<'k>(
        &self,
        builder: &mut Builder,
        formulas: &'k Formulas,
        products: &Products,
        at: &Planes,
        sent: &Sent,
    ) -> Vec<Expr<'k>> {
        let (own, mut gathered) = (formulas.planes(&sent.planes[self.signals.clone()]), Vec::new());
        for (signal, &own) in self.signals.clone().zip(&own) {
            gathered.push(if self.is_all_to_all {
                let nodes = builder.scheme.nodes.unwrap_or_default() as f64;
                formulas.scalar(Scalar::AllToAll) * (formulas.row(sent.totals[signal]) - own * nodes)
            } else {
                self.gathered(builder, formulas, signal, Some(sent.planes[signal]))
            });
        }
        // A sine that the node has sent need not be found again.
        let (node, senders, mut known) = (builder.at_a_node(formulas, at), &products.senders, Vec::new());
        let (at_the_node, on_the_orbit) = (senders.apply(&node), senders.apply(&builder.point(formulas)));
        for (index, &output) in senders.outputs.iter().enumerate() {
            if matches!(senders.nodes[output], Node::Unary(Unary::Sin | Unary::Cos, _)) {
                known.push([at_the_node[index], on_the_orbit[index] + own[index]]);
            }
        }
        let factors = products.receivers.apply_knowing(&node, &known);
        let of_equation =
            |factors: &[Expr<'k>]| formulas.graph.sum(factors.iter().zip(&gathered).map(|(&a, &b)| a * b));
        factors.chunks(gathered.len().max(1)).map(of_equation).collect()
    }

    fn on_edges<'k>(
        &self,
        builder: &mut Builder,
        formulas: &'k Formulas,
        (pair, variables): (&Pair, &[usize]),
        at: &Planes,
        sent: &Sent,
    ) -> Vec<Expr<'k>> {
        let (size, on_an_edge) = (at.len(), Formulas::new());
        let mut read = Vec::from_iter((0..size).filter(|&variable| pair.function.reads(variable)));
        read.extend(variables.iter().filter(|&&variable| !pair.function.reads(variable)));
        let receiver = builder.scratch_planes("receiver", &read);
        let own = read.iter().map(|&variable| [at[variable], receiver[variable]]).collect::<Vec<_>>();
        let (mut from, mut change) = (Vec::new(), vec![on_an_edge.constant(0.0); 2 * size]);
        for (&variable, signal) in variables.iter().zip(self.signals.clone()) {
            let sender = builder.scratch("sender", variable);
            from.push([sent.planes[signal], sender]);
            let ends = on_an_edge.planes(&[sender, receiver[variable]]);
            change[size + variable] = ends[0] - ends[1];
        }
        let node = builder.at_a_node(&on_an_edge, &receiver);
        let brackets = pair.function.difference(&with_sender(&node, &node[..size]), &change);

        let (mut terms, mut to, mut results) = (vec![formulas.constant(0.0); size], Vec::new(), Vec::new());
        for (variable, bracket) in brackets.into_iter().enumerate().filter(|(_, bracket)| bracket.value() != Some(0.0))
        {
            let sum = self.empty_sum(builder, variable);
            terms[variable] = formulas.planes(&[sum])[0];
            to.push(sum);
            results.push((builder.scratch("on an edge", variable), bracket));
        }
        if results.is_empty() {
            return terms;
        }
        builder.pointwise(&on_an_edge, results, Vec::new());
        let Some(Op::Pointwise(function)) = builder.pop() else { unreachable!("it has just been written") };
        for term in terms_in_use(builder.scheme, self.coupling) {
            let (to, own, from, function) = (to.clone(), own.clone(), from.clone(), function.clone());
            builder.push(Op::EdgeSum(EdgeSum { to, own, from, function, term }));
        }
        terms
    }
}

/// The third pass is the first without its coupling, which would read a midpoint that is out of date.
pub fn of_a_flow(builder: &mut Builder) -> Vec<Pass> {
    let (interactions, state) = (Interactions::of(builder), builder.state.clone());
    let midpoint = builder.scratch_planes("midpoint", &interactions.targets);
    let at_start = interactions.allocate(builder, "sent at the start");
    let at_midpoint = interactions.allocate(builder, "sent at the midpoint");
    let move_freely = |builder: &mut Builder| {
        local::free_step(builder);
        interactions.send(builder, &state, &at_start);
    };
    let first = Pass::of_the_step(builder, at_start.to_neighbours(), |builder| {
        interactions.couple(builder, (&midpoint, &at_midpoint), Some(&state), &state);
        move_freely(builder);
    });
    let second = Pass::of_the_step(builder, at_midpoint.to_neighbours(), |builder| {
        interactions.couple(builder, (&state, &at_start), Some(&state), &midpoint);
        interactions.send(builder, &midpoint, &at_midpoint);
    });
    vec![first, second, Pass::of_the_step(builder, at_start.to_neighbours(), move_freely)]
}

/// The iteration waits for the second pass, since the coupling needs the old state.
pub fn of_a_map(builder: &mut Builder) -> Vec<Pass> {
    let (interactions, state) = (Interactions::of(builder), builder.state.clone());
    let (sent, input) =
        (interactions.allocate(builder, "sent"), builder.scratch_planes("input", &interactions.targets));
    let first = Pass::of_the_step(builder, sent.to_neighbours(), |builder| interactions.send(builder, &state, &sent));
    let second = Pass::of_the_step(builder, &[], |builder| {
        interactions.couple(builder, (&state, &sent), None, &input);
        local::free_step(builder);
        let formulas = Formulas::new();
        let (images, inputs) = (formulas.planes(&state), formulas.planes(&input));
        let sums = interactions.targets.iter().map(|&target| (state[target], images[target] + inputs[target]));
        builder.pointwise(&formulas, sums.collect(), Vec::new());
    });
    vec![first, second]
}
