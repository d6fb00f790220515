//! What one coupling adds to the equations of nodes that differ. It rests on
//!
//! Σⱼ Wᵢⱼ g(xᵢ, xⱼ) = kᵢ g(xᵢ, xᵢ) + Σⱼ Wᵢⱼ [g(xᵢ, xⱼ) − g(xᵢ, xᵢ)].
//!
//! If g is Σ a(xᵢ) b(xⱼ), the last sum is −Σ a(xᵢ) (L b)ᵢ, and a node sends each b less the orbit's. Otherwise it sends
//! its offsets, and the bracket is found on each edge or triangle. Both forms keep their relative precision near
//! synchrony. With clusters a node also sends what its deviation does to those, and each sum gets its response.

use super::calls::terms_in_use;
use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::edges::{self, step::signals as signals_of_a_rule};
use crate::engine::program::formulas::Formulas;
use crate::engine::program::response::{changes, response};
use crate::engine::program::{EdgeSum, NeighbourSum, Op, Scalar};
use crate::engine::{SelfCoupling, System};
use crate::model::{Coupling, Expr, Interaction, Node, Products, Unary};
use crate::network::Connections;
use std::ops::Range;

enum Form<'a> {
    Products(Products),
    /// With the places of the stepped planes that it reads of a sender.
    OnEach(&'a Interaction, Vec<usize>),
    /// The edges have variables, and this is their rule.
    WithState(&'a Interaction),
}

pub struct CouplingTerm<'a> {
    connections: Connections,
    form: Form<'a>,
    /// The places of what it sends, among all that a node does.
    pub signals: Range<usize>,
    /// Set if kᵢ g(xᵢ, xᵢ) differs from node to node, and so is no part of the uncoupled flow.
    by_node: Option<&'a Interaction>,
    pub is_all_to_all: bool,
}

/// The signals of one state: a plane for each, and for those of all-to-all coupling the row of its sum over the nodes.
pub struct Sent {
    pub planes: Planes,
    pub totals: Vec<usize>,
    pub is_of_the_midpoint: bool,
}

impl Sent {
    /// The planes that are read along edges.
    pub fn to_neighbours(&self) -> &[usize] {
        &self.planes[self.totals.len()..]
    }
}

/// The places among the stepped planes of some variables, and then of any deviations in them.
fn with_deviations(builder: &Builder, variables: Vec<usize>) -> Vec<usize> {
    let moving = variables.iter().filter(|&&variable| variable < builder.deviations.len());
    variables.iter().copied().chain(moving.map(|variable| builder.state.len() + variable)).collect()
}

fn add<'k>(sums: &mut [Expr<'k>], terms: impl IntoIterator<Item = Expr<'k>>) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = *sum + term);
}

impl<'a> CouplingTerm<'a> {
    pub fn new(builder: &Builder<'a>, coupling: &'a Coupling, first_signal: usize) -> Self {
        let (interaction, size, connections) =
            (coupling.interaction.as_deref(), builder.state.len(), coupling.connections);
        let rule = builder.edge_rule().filter(|_| connections == Connections::Edges);
        let form = match (rule, interaction.filter(|_| builder.scheme.has_unequal_nodes())) {
            (Some(rule), _) => Form::WithState(rule),
            (None, None) => Form::Products(Products::of_an_output(&coupling.output)),
            (None, Some(Interaction { products: Some(products), .. })) => Form::Products(products.clone()),
            (None, Some(own)) => {
                let is_sent =
                    |variable: &usize| (1..=own.senders).any(|node| own.function.reads(node * size + variable));
                Form::OnEach(own, with_deviations(builder, (0..size).filter(is_sent).collect()))
            }
        };
        let count = match &form {
            Form::Products(products) => {
                products.senders.outputs.len() * if builder.deviations.is_empty() { 1 } else { 2 }
            }
            Form::OnEach(_, places) => places.len(),
            Form::WithState(rule) => signals_of_a_rule(builder, &Formulas::new(), rule, &builder.state).len(),
        };
        Self {
            connections,
            form,
            signals: first_signal..first_signal + count,
            by_node: interaction.filter(|_| builder.scheme.self_couplings[connections] == SelfCoupling::ByNode),
            is_all_to_all: connections == Connections::Edges && builder.scheme.is_all_to_all,
        }
    }

    /// Those of the state in `from`.
    pub fn signals_of<'k>(&self, builder: &Builder, formulas: &'k Formulas, from: &Planes) -> Vec<Expr<'k>> {
        let (point, stepped) = (builder.point(formulas), formulas.planes(from));
        match &self.form {
            Form::Products(products) => changes(builder, &products.senders, &point, &stepped),
            Form::OnEach(_, places) => places.iter().map(|&place| stepped[place]).collect(),
            Form::WithState(rule) => signals_of_a_rule(builder, formulas, rule, from),
        }
    }

    /// Adds it, at the state in `at`, to a sum for each stepped plane.
    pub fn add_to<'k>(
        &self,
        sums: &mut [Expr<'k>],
        builder: &mut Builder,
        formulas: &'k Formulas,
        (at, sent): (&Planes, &Sent),
    ) {
        let terms = match &self.form {
            Form::Products(products) => self.by_products(builder, formulas, products, at, sent),
            Form::OnEach(interaction, places) => self.on_each(builder, formulas, (interaction, places), at, sent),
            Form::WithState(rule) => {
                let (terms, signals) =
                    (terms_in_use(builder.scheme, self.connections), &sent.planes[self.signals.clone()]);
                edges::step::take(builder, formulas, (rule, terms), (at, sent.is_of_the_midpoint), signals)
            }
        };
        add(sums, terms);
        let Some(Interaction { on_equal_states, .. }) = self.by_node else { return };
        let strength = self.gathered(builder, formulas, at.len() + sent.planes.len(), None);
        let (node, deviation) = (builder.at_a_node(formulas, at), formulas.planes(&at[builder.state.len()..]));
        let mut terms = on_equal_states.apply(&node);
        // On each edge, a deviation gets the response of the whole of g.
        if !deviation.is_empty() && matches!(self.form, Form::Products(_)) {
            terms.extend(response(builder.scheme.system, on_equal_states, &node, &deviation));
        }
        add(sums, terms.into_iter().map(|term| strength * term));
    }

    /// A plane of zeros that no other sum of the step has.
    fn empty_sum(&self, builder: &mut Builder, number: usize) -> usize {
        let (plane, formulas) = (builder.scratch("gathered", 3 * number + self.connections as usize), Formulas::new());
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
        for term in terms_in_use(builder.scheme, self.connections) {
            builder.push(Op::NeighbourSum(NeighbourSum { to, base: to, from, term }));
        }
        formulas.planes(&[to])[0]
    }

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
        let times = |factors: &[Expr<'k>], sums: &[Expr<'k>]| {
            let of_equation = |factors: &[Expr<'k>]| formulas.graph.sum(factors.iter().zip(sums).map(|(&a, &b)| a * b));
            Vec::from_iter(factors.chunks(sums.len().max(1)).map(of_equation))
        };
        let (sums, of_deviations) = gathered.split_at(senders.outputs.len());
        let mut terms = times(&factors, sums);
        if !of_deviations.is_empty() {
            // By the product rule, which is exact if one of the factors has moved already.
            let (system, deviation) = (builder.scheme.system, formulas.planes(&at[builder.state.len()..]));
            let mut moved_sums = sums.to_vec();
            if system != System::Tangent {
                add(&mut moved_sums, of_deviations.iter().copied());
            }
            let mut responses = times(&factors, of_deviations);
            add(&mut responses, times(&response(system, &products.receivers, &node, &deviation), &moved_sums));
            terms.extend(responses);
        }
        terms
    }

    fn on_each<'k>(
        &self,
        builder: &mut Builder,
        formulas: &'k Formulas,
        (interaction, places): (&Interaction, &[usize]),
        at: &Planes,
        sent: &Sent,
    ) -> Vec<Expr<'k>> {
        let is_read = |variable: &usize| interaction.function.reads(*variable) || places.contains(variable);
        let read = with_deviations(builder, (0..builder.state.len()).filter(is_read).collect());
        let receiver = builder.scratch_planes("receiver", &read);
        let own = Vec::from_iter(read.iter().map(|&place| [at[place], receiver[place]]));
        let (mut senders, mut from) = (Vec::new(), Vec::new());
        for name in ["sender", "second sender"].into_iter().take(interaction.senders) {
            let (mut planes, mut copies) = (receiver.clone(), Vec::new());
            for (&place, signal) in places.iter().zip(self.signals.clone()) {
                planes[place] = builder.scratch(name, place);
                copies.push([sent.planes[signal], planes[place]]);
            }
            senders.push(planes);
            from.push(copies);
        }
        let on_a_link = Formulas::new();
        let mut brackets = vec![on_a_link.constant(0.0); at.len()];
        // A triangle acts in both orders.
        for _ in 0..interaction.senders {
            add(&mut brackets, brackets_of(builder, &on_a_link, interaction, &receiver, &senders));
            senders.reverse();
        }

        let (mut terms, mut to, mut results) = (vec![formulas.constant(0.0); at.len()], Vec::new(), Vec::new());
        for (place, bracket) in brackets.into_iter().enumerate().filter(|(_, bracket)| bracket.value() != Some(0.0)) {
            let sum = self.empty_sum(builder, place);
            terms[place] = formulas.planes(&[sum])[0];
            to.push(sum);
            results.push((builder.scratch("on an edge", place), bracket));
        }
        if results.is_empty() {
            return terms;
        }
        builder.pointwise(&on_a_link, results, Vec::new());
        let Some(Op::Pointwise(function)) = builder.pop() else { unreachable!("it has just been written") };
        for term in terms_in_use(builder.scheme, self.connections) {
            let (to, own, from, function) = (to.clone(), own.clone(), from.clone(), function.clone());
            builder.push(Op::EdgeSum(EdgeSum { to, own, from, function, term }));
        }
        terms
    }
}

/// g(xᵢ, xⱼ) − g(xᵢ, xᵢ), and then the response of g(xᵢ, xⱼ) to any deviations. Each node is given by its stepped planes.
fn brackets_of<'k>(
    builder: &Builder,
    formulas: &'k Formulas,
    interaction: &Interaction,
    receiver: &Planes,
    senders: &[Planes],
) -> Vec<Expr<'k>> {
    let (size, node, zero) = (builder.state.len(), builder.at_a_node(formulas, receiver), formulas.constant(0.0));
    let (own, mut change) = (formulas.planes(receiver), vec![zero; size]);
    for sender in senders {
        change.extend(formulas.planes(&sender[..size]).into_iter().zip(&own).map(|(sent, &own)| sent - own));
    }
    let mut brackets = interaction.function.difference(&interaction.inputs(&node, |_| &node), &change);
    if !builder.deviations.is_empty() {
        let at_senders = Vec::from_iter(senders.iter().map(|sender| builder.at_a_node(formulas, sender)));
        let mut deviations = Vec::new();
        for planes in [receiver].into_iter().chain(senders) {
            deviations.extend(formulas.planes(&planes[size..]));
            deviations.resize(deviations.len().next_multiple_of(size), zero);
        }
        let inputs = interaction.inputs(&node, |sender| &at_senders[sender]);
        brackets.extend(response(builder.scheme.system, &interaction.function, &inputs, &deviations));
    }
    brackets
}
