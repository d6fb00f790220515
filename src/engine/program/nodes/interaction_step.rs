//! The step of nodes that differ and whose coupling is any g or g₃, in the passes of `step.rs`.

use super::coupling_term::{CouplingTerm, Sent};
use super::own_motion;
use super::passes::Pass;
use crate::engine::program::Op;
use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::formulas::{Formulas, writes};

struct CouplingTerms<'a> {
    all: Vec<CouplingTerm<'a>>,
    /// The places of the stepped planes that are coupled into.
    targets: Vec<usize>,
}

impl<'a> CouplingTerms<'a> {
    fn of(builder: &Builder<'a>) -> Self {
        let (model, mut all) = (builder.model, Vec::<CouplingTerm>::new());
        for coupling in model.couplings() {
            all.push(CouplingTerm::new(builder, coupling, all.last().map_or(0, |last| last.signals.end)));
        }
        let is_target = |variable: &usize| {
            model.couplings().any(|coupling| coupling.output.constants().nth(*variable) != Some(Some(0.0)))
        };
        let mut targets = Vec::from_iter((0..model.moving()).filter(is_target));
        if !builder.deviations.is_empty() {
            targets.extend(targets.clone().into_iter().map(|variable| model.dimension() + variable));
        }
        Self { all, targets }
    }

    fn allocate(&self, builder: &mut Builder, name: &'static str) -> Sent {
        let mut sent = Sent { planes: Vec::new(), totals: Vec::new(), is_of_the_midpoint: false };
        for term in &self.all {
            for signal in term.signals.clone() {
                sent.planes.push(builder.scratch(name, signal));
                if term.is_all_to_all {
                    sent.totals.push(builder.allocate(1));
                }
            }
        }
        sent
    }

    /// Writes the signals of the state in `from`.
    fn send(&self, builder: &mut Builder, from: &Planes, to: &Sent) {
        let formulas = Formulas::new();
        let signals = Vec::from_iter(self.all.iter().flat_map(|term| term.signals_of(builder, &formulas, from)));
        builder.pointwise(&formulas, writes(to.planes.clone(), signals), Vec::new());
        for (&from, &to) in to.planes.iter().zip(&to.totals) {
            builder.push(Op::Sum { to, from, count: builder.scheme.size });
        }
    }

    /// Sets the planes `to` of the targets to the coupling at the state in `at`, plus any `base`.
    fn couple(&self, builder: &mut Builder, (at, sent): (&Planes, &Sent), base: Option<&Planes>, to: &Planes) {
        let formulas = Formulas::new();
        let mut sums = base.map_or_else(|| vec![formulas.constant(0.0); at.len()], |base| formulas.planes(base));
        for term in &self.all {
            term.add_to(&mut sums, builder, &formulas, (at, sent));
        }
        builder.pointwise(
            &formulas,
            self.targets.iter().map(|&target| (to[target], sums[target])).collect(),
            Vec::new(),
        );
    }
}

/// The third pass is the first without its coupling, which would read a midpoint that is out of date.
pub fn of_a_flow(builder: &mut Builder) -> Vec<Pass> {
    let (terms, state) = (CouplingTerms::of(builder), builder.stepped_planes());
    let midpoint = builder.scratch_planes("midpoint", &terms.targets);
    let at_start = terms.allocate(builder, "sent at the start");
    let at_midpoint = Sent { is_of_the_midpoint: true, ..terms.allocate(builder, "sent at the midpoint") };
    let move_freely = |builder: &mut Builder| {
        own_motion::take(builder);
        terms.send(builder, &state, &at_start);
    };
    let first = Pass::of_the_step(builder, at_start.to_neighbours(), |builder| {
        terms.couple(builder, (&midpoint, &at_midpoint), Some(&state), &state);
        move_freely(builder);
    });
    let second = Pass::of_the_step(builder, at_midpoint.to_neighbours(), |builder| {
        terms.couple(builder, (&state, &at_start), Some(&state), &midpoint);
        terms.send(builder, &midpoint, &at_midpoint);
    });
    vec![first, second, Pass::of_the_step(builder, at_start.to_neighbours(), move_freely)]
}

/// The iteration waits for the second pass, since the coupling needs the old state.
pub fn of_a_map(builder: &mut Builder) -> Vec<Pass> {
    let (terms, state) = (CouplingTerms::of(builder), builder.stepped_planes());
    let (sent, input) = (terms.allocate(builder, "sent"), builder.scratch_planes("input", &terms.targets));
    let first = Pass::of_the_step(builder, sent.to_neighbours(), |builder| terms.send(builder, &state, &sent));
    let second = Pass::of_the_step(builder, &[], |builder| {
        terms.couple(builder, (&state, &sent), None, &input);
        own_motion::take(builder);
        let formulas = Formulas::new();
        let (images, inputs) = (formulas.planes(&state), formulas.planes(&input));
        let sums = terms.targets.iter().map(|&target| (state[target], images[target] + inputs[target]));
        builder.pointwise(&formulas, sums.collect(), Vec::new());
    });
    vec![first, second]
}
