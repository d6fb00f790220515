//! Which kernels carry out an upload, in which order, and for which history groups.

use super::kernel::{NodeKernel, command_quads};
use super::layout::{NodeLayout, gathers_of};
use super::rows::{Extent, Quad};
use super::shape::QUADS;
use super::upload::{SentCall, Upload, UploadShare};
use crate::engine::HISTORY_GROUP;
use crate::engine::gpu::records::TrialsCommand;
use crate::engine::gpu::tuning::ROUNDS;
use crate::engine::program::{Op, Program, Routine};
use std::ops::Range;

/// Roughly, in multiply–adds: a quad of a row for one member, a block of trials, and a quad of a packed row.
const PAIR_COST: f64 = 8.0;
const BLOCK_COST: f64 = 500.0;
const PACKING_COST: f64 = 40.0;

/// One kernel over a list of tasks. It can be cut between any two workgroups, and between any two of its commands.
pub struct KernelRun {
    pub kernel: NodeKernel,
    /// Where its tasks are among the commands.
    pub tasks: Range<usize>,
    pub workgroups_of_a_task: usize,
    pub workgroups: usize,
    /// Only the resident kernel takes more than one, and at most `at_once` in a dispatch.
    pub commands: usize,
    pub at_once: usize,
    /// Of one command in one workgroup.
    pub cost: f64,
}

/// What is known of a pass beforehand.
struct PassFacts {
    kernels: Vec<NodeKernel>,
    chunk_nodes: usize,
    gathers: usize,
    /// That of the functions which are found on each edge or triangle.
    cost_on_an_edge: f64,
    cost_at_a_node: f64,
    cost_of_singles: f64,
}

pub struct KernelPlanner<'a> {
    program: &'a Program,
    pub layout: NodeLayout,
    passes: Vec<PassFacts>,
}

/// A staged kernel that some history groups wait for.
#[derive(Clone, Copy)]
struct Awaited {
    kernel: NodeKernel,
    command: usize,
    call: SentCall,
}

fn push_tasks(commands: &mut Vec<Quad>, share: &UploadShare, command: usize, count: usize) {
    let task = |(rank, history_group): (usize, usize)| [history_group, command, count, rank].map(|word| word as u32);
    commands.extend(share.history_groups.clone().enumerate().map(task));
}

fn cost_on_an_edge(op: &Op) -> usize {
    match op {
        Op::EdgeSum(sum) => sum.function.tape.values.len(),
        Op::EdgeVisit(visit) => visit.function.tape.values.len() + 8 * (visit.state.len() + visit.written.len()),
        _ => 0,
    }
}

impl KernelRun {
    fn new(kernel: NodeKernel, tasks: Range<usize>, workgroups_of_a_task: usize, cost: f64) -> Self {
        let workgroups = tasks.len() * workgroups_of_a_task;
        Self { kernel, tasks, workgroups_of_a_task, workgroups, commands: 1, at_once: 1, cost }
    }
}

impl<'a> KernelPlanner<'a> {
    pub fn new(program: &'a Program, layout: NodeLayout) -> Self {
        let facts = |(index, pass)| PassFacts {
            kernels: NodeKernel::of_pass(program, &layout, index),
            chunk_nodes: layout.shape.chunk_nodes(program, pass),
            gathers: gathers_of(program, pass).len(),
            cost_on_an_edge: program.ops_of(pass).iter().map(cost_on_an_edge).sum::<usize>() as f64,
            cost_at_a_node: program.cost_at_a_node(pass) as f64 + 10.0,
            cost_of_singles: (program.cost_of_singles(pass) + layout.shape.parts()) as f64,
        };
        Self { program, passes: program.on_nodes.passes.iter().enumerate().map(facts).collect(), layout }
    }

    /// The most quads of commands and tasks that one call of some history groups can take.
    pub fn quads_of_a_call(&self, history_groups: usize) -> usize {
        let kernels = if self.layout.shape.resident_across.is_some() { 0 } else { 3 };
        command_quads(self.program) + kernels * history_groups
    }

    /// It adds their tasks to the upload's commands.
    pub fn plan(&self, upload: &mut Upload) -> Vec<KernelRun> {
        let mut runs = self.of_trials(upload);
        match self.layout.shape.resident_across {
            Some(across) => runs.push(self.resident(upload, across)),
            None => runs.extend(self.staged(upload)),
        }
        runs.retain(|run| run.workgroups > 0 && run.commands > 0);
        runs
    }

    fn of_trials(&self, Upload { commands, trials, shares, extent, .. }: &mut Upload) -> Vec<KernelRun> {
        let (first, threads) = (commands.len(), self.layout.shape.independent_threads());
        for share in shares.iter() {
            if let Some(place) = share.trials {
                push_tasks(commands, share, place, 1);
            }
        }
        let most = |count: fn(&TrialsCommand) -> u32| trials.iter().map(count).max().unwrap_or(0) as usize;
        let run = |kernel: NodeKernel, count: usize, cost: f64| {
            KernelRun::new(kernel, first..commands.len(), count.div_ceil(threads), threads as f64 * cost)
        };
        let rows = most(|own| (own.holds - own.skipped) * own.rows);
        vec![
            run(NodeKernel::EdgeTrials, most(|own| own.blocks), most(|own| own.holds) as f64 * BLOCK_COST),
            run(NodeKernel::PackEdges, rows, self.quads_of_a_row(*extent) * PACKING_COST),
        ]
    }

    fn quads_of_a_row(&self, extent: Extent) -> f64 {
        extent.quads as f64 / self.layout.nodes as f64
    }

    /// For one member.
    fn cost_at_a_node(&self, pass: usize, extent: Extent) -> f64 {
        let facts = &self.passes[pass];
        facts.cost_at_a_node + (facts.gathers as f64 * PAIR_COST + facts.cost_on_an_edge) * self.quads_of_a_row(extent)
    }

    fn resident(&self, Upload { commands, shares, extent, .. }: &mut Upload, across: usize) -> KernelRun {
        let first = commands.len();
        for share in shares.iter() {
            push_tasks(commands, share, share.first_command, share.calls.len());
        }
        let count = shares.iter().map(|share| share.calls.len()).max().unwrap_or(0);
        let repeats = shares.iter().flat_map(|share| &share.calls).map(|call| call.repeats).max().unwrap_or(0);
        let of_a_member = self.layout.nodes as f64 * self.cost_at_a_node(0, *extent)
            + repeats as f64 * self.passes[0].cost_of_singles;
        // lavapipe enters the loops of all passes for each call.
        let edge_sums = [Routine::NodeStep, Routine::Renormalise]
            .into_iter()
            .flat_map(|own| self.program.ops(own))
            .filter(|op| cost_on_an_edge(op) > 0)
            .count();
        let walks = self.layout.nodes.div_ceil(self.layout.shape.down) * (self.program.on_nodes.terms + 2 * edge_sums);
        let of_noise = if self.program.scheme.has_noise() { 200 } else { 0 };
        let rounds = walks * (extent.widest / 2 + 4) + repeats + 8 * self.layout.sums() + of_noise + 200;
        let run = KernelRun::new(
            NodeKernel::Resident,
            first..commands.len(),
            QUADS / across,
            4.0 * across as f64 * of_a_member,
        );
        KernelRun { commands: count, at_once: (ROUNDS / rounds).max(1), ..run }
    }

    /// Histories can differ in their calls. The one with the most leads, and each other joins in whenever it waits for
    /// the same kernel.
    fn staged(&self, Upload { commands, shares, extent, .. }: &mut Upload) -> Vec<KernelRun> {
        let lists = Vec::from_iter(shares.iter().map(|share| self.awaited_by(share)));
        let (mut left, mut runs) = (Vec::from_iter(lists.iter().map(Vec::as_slice)), Vec::new());
        while let Some(leader) = left.iter().copied().filter(|own| !own.is_empty()).max_by_key(|own| own.len()) {
            for &Awaited { kernel, mut call, .. } in leader {
                let first = commands.len();
                for (share, own) in shares.iter().zip(&mut left) {
                    let Some(next) = own.first().filter(|next| next.kernel == kernel) else { continue };
                    push_tasks(commands, share, next.command, 1);
                    call.repeats = call.repeats.max(next.call.repeats);
                    call.segments = call.segments.max(next.call.segments);
                    *own = &own[1..];
                }
                runs.push(self.staged_run(kernel, first..commands.len(), call, *extent));
            }
        }
        runs
    }

    fn awaited_by(&self, share: &UploadShare) -> Vec<Awaited> {
        let mut awaited = Vec::new();
        for (index, &call) in share.calls.iter().enumerate() {
            let command = share.first_command + index * command_quads(self.program);
            for &kernel in &self.passes[call.pass].kernels {
                if call.segments > 0 || kernel != NodeKernel::Segments(call.pass) {
                    awaited.push(Awaited { kernel, command, call });
                }
            }
        }
        awaited
    }

    fn staged_run(&self, kernel: NodeKernel, tasks: Range<usize>, call: SentCall, extent: Extent) -> KernelRun {
        let (facts, shape) = (&self.passes[call.pass], self.layout.shape);
        let (count, at_a_row) = match kernel {
            NodeKernel::Singles(_) => {
                let members = shape.independent_threads() * shape.members_of_a_single();
                let cost = (members * call.repeats) as f64 * facts.cost_of_singles;
                let workgroups = (tasks.len() * HISTORY_GROUP).div_ceil(members);
                return KernelRun { workgroups, ..KernelRun::new(kernel, tasks, 1, cost) };
            }
            NodeKernel::Segments(_) => (call.segments, (facts.gathers * extent.widest / 2) as f64 * PAIR_COST),
            _ => (self.layout.nodes, self.cost_at_a_node(call.pass, extent)),
        };
        let cost = (HISTORY_GROUP * count.min(facts.chunk_nodes)) as f64 * at_a_row;
        KernelRun::new(kernel, tasks, count.div_ceil(facts.chunk_nodes), cost)
    }
}
