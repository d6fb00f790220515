//! A job on the device. Its state stays there.

use super::commands;
use super::commands::{KernelCommand, OnLeg};
use super::kernel::Kernel;
use super::memory::{Buffers, COMMANDS, HISTOGRAMS, write_given_planes};
use super::preamble::WORKGROUP;
use super::tables::Tables;
use crate::engine::ensemble::check_fit;
use crate::engine::gpu::buffers::{Controls, DISPATCHES, WORKGROUPS};
use crate::engine::gpu::device::bindings::Bindings;
use crate::engine::gpu::device::context::Context;
use crate::engine::gpu::device::queue::{Dispatch, Submission, SubmissionQueue};
use crate::engine::gpu::records;
use crate::engine::gpu::records::{CommandRange, Params};
use crate::engine::gpu::tuning::{KernelFamily, ROUNDS, Shape};
use crate::engine::job::Lanes;
use crate::engine::program::Program;
use crate::engine::{Ensemble, Job, Later, Motion, Observable, Pace, Portion, StageEnd, Work};
use crate::error::Result;
use crate::statistics::{Binning, Histogram, Moments};
use crate::switching::StepRun;
use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use std::{cell::RefCell, collections::HashMap, ops::Range, rc::Rc, sync::Arc};

pub struct DenseGpuEnsemble {
    context: Arc<Context>,
    program: Arc<Program>,
    shape: Shape,
    lanes: Rc<Lanes>,
    tables: Tables,
    buffers: Buffers,
    pipelines: HashMap<Kernel, wgpu::ComputePipeline>,
    /// Shared with the readings that have not been collected yet.
    submissions: Rc<RefCell<SubmissionQueue>>,
}

impl DenseGpuEnsemble {
    pub fn new(context: Arc<Context>, job: &Job, table_room: usize, pace: Pace) -> Self {
        let (program, shape) = (job.program.clone(), Shape::new(&job.program, context.tuning));
        let lanes = Rc::new(job.lanes(shape.block(), |_| shape.alignment()));
        let tables = Tables::new(&context, job, table_room);
        let controls = Controls::new(&context);
        let buffers = Buffers::new(&context, job, &lanes, shape, &tables, &controls);
        for (row, values) in job.swept_parameters(lanes.owners.iter().map(|owner| owner.0)) {
            context.queue.write_buffer(&buffers.state, 4 * (row * values.len()) as u64, cast_slice(&values));
        }
        write_given_planes(&context, job, &lanes, &buffers.state);
        let submissions =
            Rc::new(RefCell::new(SubmissionQueue::new(context.clone(), controls, buffers.group.clone(), pace)));
        Self { context, program, shape, lanes, tables, buffers, pipelines: HashMap::new(), submissions }
    }

    fn pitch(&self) -> usize {
        self.lanes.owners.len()
    }

    fn dispatch(&mut self, kernel: Kernel, workgroups: [usize; 2], params: Params) -> Result<Dispatch> {
        if !self.pipelines.contains_key(&kernel) {
            self.pipelines
                .insert(kernel, self.context.pipeline(Bindings::Dense, kernel.source(&self.program, self.shape))?);
        }
        let params = Params { pitch: self.pitch() as u32, ..params };
        Ok(Dispatch { pipeline: self.pipelines[&kernel].clone(), workgroups, params })
    }

    fn submit(&self, submission: Submission) -> Result<Later<Vec<u8>>> {
        SubmissionQueue::submit_and_claim(&self.submissions, submission)
    }

    /// Carries out the commands of every group, side by side, in submissions that the pace allows.
    fn run_commands<R: OnLeg>(&mut self, motion: Motion, groups: &[Vec<KernelCommand<R>>]) -> Result<()> {
        let (is_tiled, block) = (self.shape.family == KernelFamily::Tiled, self.shape.block());
        let most = (COMMANDS / groups.len()).clamp(1, if is_tiled { DISPATCHES } else { COMMANDS });
        let mut left: Vec<&[KernelCommand<R>]> = groups.iter().map(Vec::as_slice).collect();
        while left.iter().any(|commands| !commands.is_empty()) {
            let busy = left.iter().zip(&self.lanes.groups).filter(|(commands, _)| !commands.is_empty());
            let busy: Vec<_> = busy.map(|(_, lanes)| lanes.start / block..lanes.end / block).collect();
            let pace = self.submissions.borrow_mut().make_room(motion)?;
            let allowed = pace.depth(busy.iter().map(Range::len).sum::<usize>() as f64);
            let (mut records, mut command_ranges) = (Vec::new(), Vec::new());
            let (mut depth, mut longest) = (0.0, 0);
            self.tables.begin_submission();
            for commands in &mut left {
                let first = records.len();
                let wanted = &commands[..self.fitting(commands, allowed).min(most)];
                records.extend(wanted.iter().map_while(|command| self.admit(command.record)));
                let (taken, rest) = commands.split_at(records.len() - first);
                let steps = taken.iter().map(|command| command.steps).sum();
                command_ranges.push(CommandRange { first: first as u32, end: records.len() as u32, steps });
                depth = taken.iter().map(|command| command.cost).sum::<f64>().max(depth);
                longest = taken.len().max(longest);
                *commands = rest;
            }
            self.context.queue.write_buffer(&self.buffers.commands, 0, cast_slice(&records));
            self.context.queue.write_buffer(&self.buffers.command_ranges, 0, cast_slice(&command_ranges));
            self.sweep(motion, if is_tiled { longest } else { 1 }, depth, &busy)?;
        }
        Ok(())
    }

    /// How many of these commands one dispatch may take. At least one, if there is any.
    fn fitting<R>(&self, commands: &[KernelCommand<R>], most_cost: f64) -> usize {
        #[cfg(test)]
        if let Some(count) = crate::engine::gpu::device::lock::lock(&self.context.interference).commands_per_submission
        {
            return count.min(commands.len());
        }
        let (mut cost, mut rounds) = (0.0, 0);
        let fits = |command: &&KernelCommand<R>| {
            cost += command.cost;
            rounds += command.rounds;
            cost <= most_cost && rounds <= ROUNDS
        };
        commands.iter().take_while(fits).count().max(1).min(commands.len())
    }

    fn admit<R: OnLeg>(&mut self, mut record: R) -> Option<R> {
        *record.leg() = self.tables.admit(&self.context, *record.leg())?;
        Some(record)
    }

    /// Runs the ranges of commands of the busy blocks: at once, or a few at a time where one command is already too
    /// much.
    fn sweep(&mut self, motion: Motion, dispatches: usize, depth: f64, busy: &[Range<usize>]) -> Result<()> {
        let mut busy = busy.iter().cloned().flatten().peekable();
        while let Some(first) = busy.next() {
            let room = self.submissions.borrow_mut().make_room(motion)?.width(depth).ceil();
            let (mut width, mut count) = (1.0, 1);
            while let Some(block) = busy.next_if(|block| width < room && block - first < WORKGROUPS) {
                width += 1.0;
                count = block - first + 1;
            }
            let workgroups = [count, self.shape.height(&self.program)];
            let params = |dispatch: usize| Params {
                first_block: first as u32,
                first_command: dispatch as u32,
                ..Params::default()
            };
            let dispatches =
                (0..dispatches).map(|dispatch| self.dispatch(Kernel::Advance(motion), workgroups, params(dispatch)));
            let dispatches = dispatches.collect::<Result<Vec<_>>>()?;
            let timed_work = Some((motion, Work { depth, width }));
            self.submit(Submission { dispatches: &dispatches, timed_work, ..Submission::default() })?;
        }
        Ok(())
    }

    /// Reduces an observable on the device, to `words` numbers a unit.
    fn reduce<T: Pod>(
        &mut self,
        kernel: Kernel,
        observable: Observable,
        params: Params,
        words: usize,
    ) -> Result<Later<Vec<T>>> {
        let units = self.lanes.units.len();
        let params = Params {
            observable: self.program.observable(observable) as u32,
            alive: self.program.alive as u32,
            ..params
        };
        let dispatches = &[self.dispatch(kernel, [units, 1], params)?];
        let copies = &[(self.buffers.workspace.clone(), 0, 4 * words * units)];
        Ok(self
            .submit(Submission { dispatches, cleared: copies, copies, timed_work: None })?
            .map(|bytes| pod_collect_to_vec(&bytes)))
    }

    /// Reads some lanes of some rows of the state, row after row.
    fn read<T: Pod>(&self, rows: impl IntoIterator<Item = usize>, lanes: Range<usize>) -> Result<Later<Vec<T>>> {
        let copy = |row: usize| (self.buffers.state.clone(), 4 * (row * self.pitch() + lanes.start), 4 * lanes.len());
        let copies: Vec<_> = rows.into_iter().map(copy).collect();
        Ok(self
            .submit(Submission { copies: &copies, ..Submission::default() })?
            .map(|bytes| pod_collect_to_vec(&bytes)))
    }
}

impl Ensemble for DenseGpuEnsemble {
    fn end_stage(&mut self, stage_ends: &[StageEnd]) -> Result<()> {
        let records: Vec<records::StageEnd> = stage_ends.iter().map(Into::into).collect();
        self.context.queue.write_buffer(&self.buffers.commands, 0, cast_slice(&records));
        let dispatches =
            &[self.dispatch(Kernel::StageEnd, [self.pitch().div_ceil(WORKGROUP), 1], Params::default())?];
        self.submit(Submission { dispatches, ..Submission::default() }).map(drop)
    }

    fn advance(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()> {
        if self.shape.family == KernelFamily::Tiled {
            self.run_commands(motion, &commands::of_dispatches(&self.program, motion, step_runs))
        } else {
            self.run_commands(motion, &commands::of_step_runs(&self.program, self.shape, motion, step_runs))
        }
    }

    fn values(&mut self, observable: Observable) -> Result<Later<Vec<Vec<Option<f64>>>>> {
        let (pitch, lanes) = (self.pitch(), self.lanes.clone());
        let cells = self.read::<f32>([self.program.observable(observable), self.program.alive], 0..pitch)?;
        Ok(cells.map(move |cells| lanes.gather(|lane| (cells[lane], cells[pitch + lane]))))
    }

    fn moments(&mut self, observable: Observable) -> Result<Later<Vec<Moments>>> {
        let moments = |numbers: [f32; 5]| match numbers.map(f64::from) {
            [0.0, ..] => Moments::default(),
            [count, mean, squares, min, max] => Moments { count: count as usize, mean, squares, min, max },
        };
        let units = self.reduce(Kernel::Moments, observable, Params::default(), 5)?;
        Ok(units.map(move |units| units.into_iter().map(moments).collect()))
    }

    fn histograms(&mut self, observable: Observable, binning: Binning) -> Result<Later<Vec<Histogram>>> {
        const BINS: usize = Binning::BINS as usize;
        if self.lanes.units.len() > HISTOGRAMS {
            return Ok(self.values(observable)?.map(move |values| binning.count_each(&values)));
        }
        let histogram = |counts: &[u32]| {
            let filled = (0..).zip(counts).filter(|(_, count)| **count > 0);
            Histogram(filled.map(|(bin, &count)| (bin, count.into())).collect())
        };
        let params = Params { shift: binning.shift, first_bin: binning.first, ..Params::default() };
        let counts = self.reduce::<u32>(Kernel::Histogram, observable, params, BINS)?;
        Ok(counts.map(move |counts| counts.chunks(BINS).map(histogram).collect()))
    }

    fn nodes(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let (lane, program) = (self.lanes.units[unit].start + member, self.program.clone());
        let cells = self.read::<f32>(0..program.kept_rows, lane..lane + 1)?;
        Ok(cells
            .map(move |cells| program.nodes(|row| cells[row], |node, variable| cells[program.state(variable) + node])))
    }

    fn save(&mut self, groups: Range<usize>) -> Result<Later<Vec<u8>>> {
        self.read(0..self.program.kept_rows, self.lanes.of_groups(groups))
    }

    fn restore(&mut self, groups: Range<usize>, saved: &[u8], portion: Portion) -> Result<()> {
        let lanes = self.lanes.of_groups(groups);
        check_fit(saved, 4 * self.program.kept_rows * lanes.len())?;
        let rows = saved.chunks(4 * lanes.len()).enumerate();
        for (row, bytes) in rows.filter(|(row, _)| portion.holds(*row, self.program.variables)) {
            self.context.queue.write_buffer(&self.buffers.state, 4 * (row * self.pitch() + lanes.start) as u64, bytes);
        }
        Ok(())
    }
}
