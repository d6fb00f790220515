//! A program in node coordinates, cut into passes.
//!
//! Within a pass, no node needs what another computes in it. So an executor may spread the nodes over any number of
//! threads, which wait for each other only between passes.

use super::calls::{PassCall, PassCalls, Term};
use crate::engine::program::builder::Builder;
use crate::engine::program::scheme::Scheme;
use crate::engine::program::{Op, Routine};
use crate::engine::{Event, SelfCoupling};
use crate::switching::BAND;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// Those that have no neighbour sums, and are cut after their sums over all nodes.
const CUT_AT_SUMS: [Routine; 6] = [
    Routine::Renormalise,
    Routine::On(Event::Start),
    Routine::On(Event::Begin),
    Routine::On(Event::Measure),
    Routine::On(Event::Observe),
    Routine::On(Event::Sample),
];

/// Some operations of a routine, which end with any sums that they have.
#[derive(Debug, Clone)]
pub struct Pass {
    pub routine: Routine,
    pub ops: Range<usize>,
    /// The planes that neighbours read after it. It reads none of them through its own neighbour sums.
    pub sends: Vec<usize>,
    /// The place of an operation on singles that runs as often as a call says.
    pub repeated: Option<usize>,
}

impl Pass {
    /// The one that `write` adds to the step.
    pub(super) fn of_the_step(builder: &mut Builder, sends: &[usize], write: impl FnOnce(&mut Builder)) -> Self {
        let first = builder.ops_so_far();
        write(builder);
        Self { routine: Routine::NodeStep, ops: first..builder.ops_so_far(), sends: sends.to_vec(), repeated: None }
    }
}

#[derive(Debug, Default)]
pub struct NodeProgram {
    pub nodes: usize,
    /// The nodes that the rows of one plane hold.
    pub chunk_nodes: usize,
    /// Some nodes have far more edges than most.
    pub has_hubs: bool,
    /// How many each call has.
    pub terms: usize,
    /// Those of the step come first.
    pub passes: Vec<Pass>,
    /// The place of the pass that stands in for the first where that has no coupling to complete.
    pub uncoupled_pass: usize,
    /// Some pass reads the scalars `Strength`, `LayerStrength` or `AllToAll`.
    pub reads_strengths: bool,
    /// The rows and planes that some pass reads before it writes them.
    pub carried: BTreeSet<usize>,
}

impl NodeProgram {
    pub(super) fn new(scheme: Scheme, terms: usize, step: Vec<Pass>, routines: &HashMap<Routine, Vec<Op>>) -> Self {
        let uncoupled_pass = if step.len() > 2 { 2 } else { 0 };
        let reads_strengths = scheme.is_all_to_all || scheme.self_couplings.contains(&SelfCoupling::Uniform);
        let mut passes = step;
        for routine in CUT_AT_SUMS {
            let is_sum = |op: &Op| matches!(op, Op::Sum { .. });
            let mut first = 0;
            let Some(all) = routines.get(&routine) else { continue };
            for ops in all.chunk_by(|earlier, later| !is_sum(earlier) || is_sum(later)) {
                passes.push(Pass { routine, ops: first..first + ops.len(), sends: Vec::new(), repeated: None });
                first += ops.len();
            }
        }
        let mut carried = BTreeSet::new();
        for pass in &passes {
            let mut written = BTreeSet::new();
            for op in &routines[&pass.routine][pass.ops.clone()] {
                for plane in op.reads_of_neighbours() {
                    assert!(!pass.sends.contains(&plane), "a pass would overwrite what neighbours still read");
                }
                carried.extend(op.reads().into_iter().filter(|row| !written.contains(row)));
                written.extend(op.writes());
            }
        }
        let (nodes, chunk_nodes) = (scheme.nodes.unwrap_or_default(), BAND * scheme.size);
        Self { nodes, chunk_nodes, has_hubs: scheme.hubs, terms, passes, uncoupled_pass, reads_strengths, carried }
    }

    /// Adds the calls of a routine other than the step.
    pub fn call(&self, routine: Routine, now: f64, calls: &mut PassCalls) {
        for (index, pass) in self.passes.iter().enumerate() {
            if pass.routine == routine {
                calls.push(PassCall { now, ..PassCall::of(index) }, std::iter::repeat_n(Term::default(), self.terms));
            }
        }
    }

    /// Those that end a stage. Step runs complete their last step themselves, so there are only the events.
    pub fn calls_of(&self, events: &[Event], now: f64) -> PassCalls {
        let mut calls = PassCalls::default();
        for &event in events {
            self.call(Routine::On(event), now, &mut calls);
        }
        calls
    }
}
