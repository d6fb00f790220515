//! One step in node coordinates, in two passes.
//!
//! A flow takes its coupling by the midpoint rule, x ← x − σΔt L h(x − ½σΔt L h(x)), between two uncoupled half
//! steps. The first pass completes the rule of the step before and then takes the uncoupled flow; the second finds
//! the midpoint. Where the coupling is mild, the uncoupled flow between two couplings is several substeps.
//! A map's first pass is its iteration, and the second adds the coupling.

use super::calls::{TERM_OF_STATE, TERMS_OF_COUPLING, TERMS_OF_GROUPS, terms_in_use};
use super::passes::{NodeProgram, Pass};
use super::{interaction_step, own_motion};
use crate::engine::program::builder::{Builder, Planes};
use crate::engine::program::formulas::Formulas;
use crate::engine::program::response::response;
use crate::engine::program::{NeighbourSum, Op, Routine, local, past};
use crate::network::Connections;

/// What a node shows its neighbours.
#[derive(Clone, Copy, PartialEq)]
enum Signal {
    Variable(usize),
    /// One component of the h of one of the model's couplings.
    Output {
        coupling: usize,
        variable: usize,
    },
}

/// One coupling's way from a signal of the neighbours into one variable.
struct Channel {
    connections: Connections,
    signal: usize,
    target: usize,
}

struct Channels {
    signals: Vec<Signal>,
    all: Vec<Channel>,
}

impl Channels {
    fn of(builder: &Builder) -> Self {
        let mut channels = Self { signals: Vec::new(), all: Vec::new() };
        for (coupling, own) in builder.model.couplings().enumerate() {
            let (output, connections) = (&own.output, own.connections);
            let formulas = Formulas::new();
            let offsets = formulas.planes(&builder.state);
            let responses = response(builder.scheme.system, output, &builder.point(&formulas), &offsets);
            for (target, _) in output.constants().enumerate().filter(|(_, constant)| constant.is_none()) {
                let signal = match offsets.iter().position(|offset| offset.id == responses[target].id) {
                    Some(variable) => Signal::Variable(variable),
                    None => Signal::Output { coupling, variable: target },
                };
                if !channels.signals.contains(&signal) {
                    channels.signals.push(signal);
                }
                let signal = channels.signals.iter().position(|known| *known == signal).unwrap_or_default();
                channels.all.push(Channel { connections, signal, target });
            }
        }
        channels
    }

    /// The plane of each signal of the state in `from`. A plain variable needs none of its own, unless it is among
    /// the planes that change while it is read.
    fn planes(&self, builder: &mut Builder, name: &'static str, from: &Planes, changing: &[usize]) -> Planes {
        let mut planes = Vec::new();
        for (index, signal) in self.signals.iter().enumerate() {
            planes.push(match *signal {
                Signal::Variable(variable) if !changing.contains(&from[variable]) => from[variable],
                _ => builder.scratch(name, index),
            });
        }
        planes
    }

    /// Writes the signals of the state in `from`.
    fn send(&self, builder: &mut Builder, from: &Planes, to: &Planes) {
        let formulas = Formulas::new();
        let (point, offsets) = (builder.point(&formulas), formulas.planes(from));
        let outputs: Vec<_> = builder.model.couplings().map(|coupling| &coupling.output).collect();
        let mut writes = Vec::new();
        for (signal, &plane) in self.signals.iter().zip(to) {
            let value = match *signal {
                Signal::Variable(variable) => offsets[variable],
                Signal::Output { coupling, variable } => {
                    response(builder.scheme.system, outputs[coupling], &point, &offsets)[variable]
                }
            };
            writes.push((plane, value));
        }
        builder.pointwise(&formulas, writes, Vec::new());
    }

    /// Sets the planes `to` of some variables to the state plus the coupling to the signals in `sent`.
    fn couple(&self, builder: &mut Builder, sent: &Planes, variables: &[usize], to: &Planes) {
        for &variable in variables {
            let mut base = builder.state[variable];
            for channel in self.all.iter().filter(|channel| channel.target == variable) {
                for term in terms_in_use(builder.scheme, channel.connections) {
                    let sum = NeighbourSum { to: to[variable], base, from: Some(sent[channel.signal]), term };
                    builder.push(Op::NeighbourSum(sum));
                    base = to[variable];
                }
            }
        }
    }

    /// The variables that are coupled into.
    fn targets(&self) -> Vec<usize> {
        let mut targets: Vec<usize> = self.all.iter().map(|channel| channel.target).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }
}

/// The other routines must have been written.
pub fn write_step(builder: &mut Builder) -> NodeProgram {
    let (model, scheme, mut passes) = (builder.model, builder.scheme, Vec::new());
    // Beside one orbit, η feels any interaction as it feels an h, and all-to-all coupling as a diagonal.
    let needs_interactions = scheme.edge_places.is_some()
        || scheme.has_unequal_nodes()
            && (model.has_an_interaction() || scheme.is_all_to_all || scheme.clusters.is_some());
    past::keep::write_routines(builder);
    builder.routine(Routine::NodeStep, |builder| {
        passes = match (needs_interactions, model.is_map()) {
            _ if scheme.delayed_ends.is_some() => own_motion::with_delayed_edges(builder),
            (true, true) => interaction_step::of_a_map(builder),
            (true, false) => interaction_step::of_a_flow(builder),
            (false, true) => of_a_map(builder, &Channels::of(builder)),
            (false, false) => of_a_flow(builder, &Channels::of(builder)),
        };
    });
    let of_couplings =
        model.couplings().map(|coupling| TERMS_OF_COUPLING[coupling.connections].end).fold(0, usize::max);
    let of_couplings = if scheme.edge_places.is_some() { TERM_OF_STATE + 1 } else { of_couplings };
    NodeProgram::new(builder, if scheme.clusters.is_some() { TERMS_OF_GROUPS.end } else { of_couplings }, passes)
}

fn of_a_flow(builder: &mut Builder, channels: &Channels) -> Vec<Pass> {
    let (model, state, targets) = (builder.model, builder.state.clone(), channels.targets());
    // The midpoint is needed only in the variables that some h reads.
    let mut halved = targets.clone();
    halved.retain(|&variable| model.couplings().any(|coupling| coupling.output.reads(variable)));
    let midpoint = builder.scratch_planes("midpoint", &halved);
    let at_start = channels.planes(builder, "sent at the start", &state, &[]);
    let at_midpoint = channels.planes(builder, "sent at the midpoint", &midpoint, &state);
    let mut repeated = None;
    let mut first = Pass::of_the_step(builder, &at_start, |builder| {
        channels.couple(builder, &at_midpoint, &targets, &state);
        if builder.scheme.has_substeps {
            repeated = Some(local::free_substeps(builder));
        } else {
            own_motion::take(builder);
        }
        channels.send(builder, &state, &at_start);
    });
    let second = Pass::of_the_step(builder, &at_midpoint, |builder| {
        channels.couple(builder, &at_start, &halved, &midpoint);
        channels.send(builder, &midpoint, &at_midpoint);
    });
    first.repeated = repeated;
    vec![first, second]
}

fn of_a_map(builder: &mut Builder, channels: &Channels) -> Vec<Pass> {
    let state = builder.state.clone();
    let sent = channels.planes(builder, "sent", &state, &state);
    let first = Pass::of_the_step(builder, &sent, |builder| {
        channels.send(builder, &state, &sent);
        own_motion::take(builder);
    });
    let second =
        Pass::of_the_step(builder, &Vec::new(), |builder| channels.couple(builder, &sent, &channels.targets(), &state));
    vec![first, second]
}
