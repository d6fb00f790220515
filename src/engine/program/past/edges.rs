//! Couplings with a delay. With g = Σ a(xᵢ) b(xⱼ), and primes for the past,
//!
//! Σⱼ Wᵢⱼ g(xᵢ, xⱼ′) = kᵢ g(xᵢ, xᵢ′) − Σ a(xᵢ) (L b′)ᵢ.
//!
//! All of L b′ is known before a step begins. So the step is not split: the coupling is part of each node's own slope.

use super::recall::{self, Earlier, shares_of_a_step};
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::local::add;
use crate::engine::program::ops::{NeighbourSum, Op, Scalar};
use crate::engine::program::response::{response, shifted};
use crate::engine::{DelayedEnds, SelfCoupling, System};
use crate::model::{Coupling, Expr, Products};
use std::ops::Range;

/// A coupling, and the places of its terms in a call.
pub type PlacedCoupling<'a> = (&'a Coupling, Range<usize>);

struct DelayedCoupling<'a> {
    coupling: &'a Coupling,
    terms: Range<usize>,
    products: Products,
    /// For each time within the step, the plane of each b′.
    sent: Vec<Vec<usize>>,
}

pub struct DelayedEdges<'a>(Vec<DelayedCoupling<'a>>);

/// What one coupling has brought to a node.
struct Gathered<'k> {
    /// −σ L b′ at each time.
    sums: Vec<Vec<Expr<'k>>>,
    /// σ kᵢ, where that differs from node to node and counts.
    strength: Option<Expr<'k>>,
}

/// All that the edges add to the slopes of one step.
pub struct EdgeInputs<'a, 'k> {
    edges: &'a DelayedEdges<'a>,
    earlier: Vec<Earlier<'k>>,
    gathered: Vec<Gathered<'k>>,
}

fn earlier<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Vec<Earlier<'k>> {
    recall::earlier(builder, formulas, builder.past.words.lags - 1, &builder.past.variables.clone())
}

impl<'a> DelayedEdges<'a> {
    pub fn new(builder: &mut Builder, couplings: Vec<PlacedCoupling<'a>>) -> Self {
        let (mut all, mut signals) = (Vec::new(), 0..);
        for (coupling, terms) in couplings {
            let products = match coupling.interaction.as_deref() {
                Some(own) => {
                    own.products.clone().unwrap_or_else(|| unreachable!("a study with a delay has no other g"))
                }
                None => Products::of_an_output(&coupling.output),
            };
            let mut sent = Vec::new();
            for _ in shares_of_a_step(builder) {
                let own = signals.by_ref().take(products.senders.outputs.len());
                sent.push(own.map(|signal| builder.scratch("sent from the past", signal)).collect());
            }
            all.push(DelayedCoupling { coupling, terms, products, sent });
        }
        Self(all)
    }

    pub fn sent_planes(&self) -> Vec<usize> {
        self.0.iter().flat_map(|own| own.sent.concat()).collect()
    }

    /// Writes each b′ less the orbit's.
    pub fn send(&self, builder: &mut Builder) {
        let (formulas, mut each) = (Formulas::new(), Vec::new());
        for (time, Earlier { orbit, offsets, .. }) in earlier(builder, &formulas).into_iter().enumerate() {
            let ahead = formulas.scalar(Scalar::Step) * shares_of_a_step(builder)[time];
            let point = [orbit, builder.shared_inputs.at(&formulas, ahead)].concat();
            for own in &self.0 {
                let signals = response(builder.scheme.system, &own.products.senders, &point, &offsets);
                each.extend(writes(own.sent[time].clone(), signals));
            }
        }
        builder.pointwise(&formulas, each, Vec::new());
    }

    /// The terms of the call have σ for their scale.
    pub fn gather<'k>(&'a self, builder: &mut Builder, formulas: &'k Formulas) -> EdgeInputs<'a, 'k> {
        let (mut gathered, mut numbers) = (Vec::new(), 0..);
        for own in &self.0 {
            let by_node = builder.scheme.self_couplings[own.coupling.connections] == SelfCoupling::ByNode;
            let mut sum = |from: Option<usize>| {
                let (to, zero) = (builder.scratch("gathered", numbers.next().unwrap_or_default()), Formulas::new());
                builder.pointwise(&zero, vec![(to, zero.constant(0.0))], Vec::new());
                own.terms
                    .clone()
                    .for_each(|term| builder.push(Op::NeighbourSum(NeighbourSum { to, base: to, from, term })));
                formulas.planes(&[to])[0]
            };
            let sums = own.sent.iter().map(|planes| planes.iter().map(|&plane| sum(Some(plane))).collect()).collect();
            gathered.push(Gathered { sums, strength: by_node.then(|| sum(None)) });
        }
        EdgeInputs { edges: self, earlier: earlier(builder, formulas), gathered }
    }
}

/// g of a receiver and a sender.
fn between<'k>(coupling: &Coupling, [receiver, sender]: [&[Expr<'k>]; 2]) -> Vec<Expr<'k>> {
    match &coupling.interaction {
        Some(own) => own.function.apply(&own.inputs(receiver, |_| sender)),
        None => less(coupling.output.apply(sender), coupling.output.apply(receiver)),
    }
}

/// Its response to an offset of each.
fn response_between<'k>(
    system: System,
    coupling: &Coupling,
    [receiver, sender]: [&[Expr<'k>]; 2],
    offsets: [&[Expr<'k>]; 2],
) -> Vec<Expr<'k>> {
    let of_the_output = |point, offset| response(system, &coupling.output, point, offset);
    match &coupling.interaction {
        Some(own) => response(system, &own.function, &own.inputs(receiver, |_| sender), &offsets.concat()),
        None => less(of_the_output(sender, offsets[1]), of_the_output(receiver, offsets[0])),
    }
}

fn less<'k>(values: Vec<Expr<'k>>, others: Vec<Expr<'k>>) -> Vec<Expr<'k>> {
    values.into_iter().zip(others).map(|(value, other)| value - other).collect()
}

fn add_scaled<'k>(sums: &mut Vec<Expr<'k>>, factor: Expr<'k>, terms: Vec<Expr<'k>>) {
    *sums = add(sums, &Vec::from_iter(terms.into_iter().map(|term| factor * term)));
}

impl<'k> EdgeInputs<'_, 'k> {
    /// The inputs of a function at the receiver and at a sender, both on the orbit.
    fn ends(&self, builder: &Builder, time: usize, point: &[Expr<'k>]) -> [Vec<Expr<'k>>; 2] {
        let sender = [&self.earlier[time].orbit[..], &point[builder.state.len()..]].concat();
        [if builder.scheme.delayed_ends == Some(DelayedEnds::Both) { sender.clone() } else { point.to_vec() }, sender]
    }

    /// σk of a coupling, if all nodes have the same and it counts.
    fn uniform_strength(builder: &Builder, formulas: &'k Formulas, coupling: &Coupling) -> Option<Expr<'k>> {
        let is_uniform = builder.scheme.self_couplings[coupling.connections] == SelfCoupling::Uniform;
        is_uniform.then(|| formulas.scalar(Scalar::STRENGTHS[coupling.connections]))
    }

    pub fn on_the_orbit(
        &self,
        builder: &Builder,
        formulas: &'k Formulas,
        time: usize,
        point: &[Expr<'k>],
    ) -> Vec<Expr<'k>> {
        let (mut sums, [receiver, sender]) =
            (vec![formulas.constant(0.0); builder.state.len()], self.ends(builder, time, point));
        for DelayedCoupling { coupling, .. } in &self.edges.0 {
            if let Some(strength) = Self::uniform_strength(builder, formulas, coupling) {
                add_scaled(&mut sums, strength, between(coupling, [&receiver, &sender]));
            }
        }
        sums
    }

    /// What a node gets beyond that.
    pub fn at_a_node(
        &self,
        builder: &Builder,
        formulas: &'k Formulas,
        time: usize,
        (point, offset): (&[Expr<'k>], &[Expr<'k>]),
    ) -> Vec<Expr<'k>> {
        let (system, [receiver, sender]) = (builder.scheme.system, self.ends(builder, time, point));
        let sent = &self.earlier[time].offsets[..];
        let offsets = [if builder.scheme.delayed_ends == Some(DelayedEnds::Both) { sent } else { offset }, sent];
        let node = if system == System::Tangent { receiver.clone() } else { shifted(&receiver, offsets[0]) };
        let mut sums = vec![formulas.constant(0.0); offset.len()];
        for (DelayedCoupling { coupling, products, .. }, gathered) in self.edges.0.iter().zip(&self.gathered) {
            if let Some(strength) = Self::uniform_strength(builder, formulas, coupling) {
                add_scaled(&mut sums, strength, response_between(system, coupling, [&receiver, &sender], offsets));
            }
            if let Some(strength) = gathered.strength {
                add_scaled(&mut sums, strength, between(coupling, [&node, &shifted(&sender, sent)]));
            }
            let (factors, signals) = (products.receivers.apply(&node), &gathered.sums[time]);
            for (sum, factors) in sums.iter_mut().zip(factors.chunks(signals.len().max(1))) {
                *sum = *sum + formulas.graph.sum(factors.iter().zip(signals).map(|(&factor, &signal)| factor * signal));
            }
        }
        sums
    }
}
