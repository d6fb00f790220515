//! A program in node coordinates, cut into passes.
//!
//! Within a pass, no node needs what another computes in it. So an executor may spread the nodes over any number of
//! threads, which wait for each other only between passes.

use super::calls::{PassCall, PassCalls, TERM_OF_STATE, TERMS_OF_GROUPS, Term};
use crate::engine::program::builder::Builder;
use crate::engine::program::{Op, Routine};
use crate::engine::{Event, SelfCoupling, StepRule};
use crate::switching::BAND;
use std::collections::BTreeSet;
use std::ops::Range;

/// Those beside the step. They are cut after their sums over all nodes, and where they end a pass themselves.
const CUT_AT_SUMS: [Routine; 9] = [
    Routine::Renormalise,
    Routine::On(Event::Start),
    Routine::On(Event::Begin),
    Routine::On(Event::Measure),
    Routine::On(Event::Observe),
    Routine::On(Event::Sample),
    Routine::On(Event::EndWindow),
    Routine::KeepPast,
    Routine::RewritePast,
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
    /// Those of its neighbour sums that are sums over groups of nodes.
    group_terms: BTreeSet<usize>,
}

impl Pass {
    /// The one that `write` adds to the step.
    pub(super) fn of_the_step(builder: &mut Builder, sends: &[usize], write: impl FnOnce(&mut Builder)) -> Self {
        let first = builder.ops_so_far();
        write(builder);
        let (ops, sends) = (first..builder.ops_so_far(), sends.to_vec());
        Self { routine: Routine::NodeStep, ops, sends, repeated: None, group_terms: BTreeSet::new() }
    }

    fn all_of(routine: Routine, builder: &Builder) -> Vec<Self> {
        let (Some(all), Some(ends)) = (builder.routines.get(&routine), builder.pass_ends.get(&routine)) else {
            return Vec::new();
        };
        let is_sum = |place: usize| matches!(all.get(place), Some(Op::Sum { .. }));
        let (mut passes, mut first) = (Vec::new(), 0);
        for end in 1..=all.len() {
            let sends = ends.iter().find(|own| own.0 == end).map(|own| own.1.clone());
            if sends.is_some() || end == all.len() || is_sum(end - 1) && !is_sum(end) {
                let term = |op: &Op| if let Op::NeighbourSum(sum) = op { Some(sum.term) } else { None };
                let (ops, group_terms) = (first..end, all[first..end].iter().filter_map(term).collect());
                passes.push(Self { routine, ops, sends: sends.unwrap_or_default(), repeated: None, group_terms });
                first = end;
            }
        }
        passes
    }
}

/// Among the steps of a step run: the longest, and the σ at which all edges that have variables, at their largest
/// weights, would act as strongly in that step as the edges that were on did in any.
#[derive(Clone, Copy, Default)]
pub struct HardestStep {
    pub dt: f64,
    pub sigma: f64,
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
    /// The further words that each has room for, and the first of those that are about the past.
    pub words: usize,
    pub first_word_of_the_past: usize,
    /// Its step is one pass that sends the past, and one that takes the whole step.
    pub has_delayed_edges: bool,
    /// Those of the step come first.
    pub passes: Vec<Pass>,
    /// The place of the pass that stands in for the first where that has no coupling to complete.
    pub uncoupled_pass: usize,
    /// Some pass reads the scalars of the strengths, or `AllToAll`.
    pub reads_strengths: bool,
    /// The rows and planes that some pass reads before it writes them.
    pub carried: BTreeSet<usize>,
}

impl NodeProgram {
    pub(super) fn new(builder: &Builder, terms: usize, step: Vec<Pass>) -> Self {
        let (scheme, routines) = (builder.scheme, &builder.routines);
        let uncoupled_pass = if step.len() > 2 { 2 } else { 0 };
        let reads_strengths = scheme.is_all_to_all || scheme.self_couplings.contains(&SelfCoupling::Uniform);
        let mut passes = step;
        passes.extend(CUT_AT_SUMS.into_iter().flat_map(|routine| Pass::all_of(routine, builder)));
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
        Self {
            nodes,
            chunk_nodes,
            has_hubs: scheme.hubs,
            terms,
            words: builder.past.words.end(),
            first_word_of_the_past: builder.past.words.first,
            has_delayed_edges: scheme.delayed_ends.is_some(),
            passes,
            uncoupled_pass,
            reads_strengths,
            carried,
        }
    }

    pub(super) fn has(&self, routine: Routine) -> bool {
        self.passes.iter().any(|pass| pass.routine == routine)
    }

    /// Adds the calls of a routine other than the step. The edges' variables are watched with the step and the σ in
    /// `hardest`.
    pub(super) fn call(
        &self,
        routine: Routine,
        (now, first_word): (f64, usize),
        hardest: HardestStep,
        rule: &StepRule,
        calls: &mut PassCalls,
    ) {
        for (index, pass) in self.passes.iter().enumerate().filter(|(_, pass)| pass.routine == routine) {
            let mut terms = [Term::default(); TERMS_OF_GROUPS.end];
            for &term in &pass.group_terms {
                terms[term] = calls.term(rule.group_matrices()[term - TERMS_OF_GROUPS.start], 1.0);
            }
            if let Some(stateful) = &rule.schedule.timetable.stateful {
                // A scale of 0 would leave the edges out.
                terms[TERM_OF_STATE] = calls.term(&stateful.pattern, hardest.dt.max(1e-30));
            }
            calls.push(
                PassCall { now, first_word, strengths: [hardest.sigma as f32, 0.0, 0.0], ..PassCall::of(index) },
                terms.into_iter().take(self.terms),
            );
        }
    }
}
