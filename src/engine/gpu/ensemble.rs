//! A launch on the device. Its state stays there, and every submission is checked for being whole.

use super::buffers::{Buffers, DISPATCHES, HISTOGRAMS, STRIDES};
use super::context::Context;
use super::held::{self, Part};
use super::records::{self, Itinerary, PARAMS_PITCH, Params, Status};
use super::tuning::{STRIDES_PER_DISPATCH, Tuning};
use super::{Gpu, fused, wgsl};
use crate::engine::launch::{BLOCK, Lanes};
use crate::engine::program::{Call, Op, Program, Routine, walk};
use crate::engine::{Binning, Ensemble, Event, Histogram, Launch, Moments, Motion, Pace, Reading};
use crate::error::{Error, Result};
use crate::switching::Stride;
use bytemuck::{bytes_of, cast_slice, pod_collect_to_vec, pod_read_unaligned};
use std::{collections::HashMap, ops::Range, sync::Arc, time::Instant};

/// What a dispatch costs before it does any work, in the unit of [`Op::cost`].
const DISPATCH_COST: f64 = 1e4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kernel {
    /// One operation of a routine.
    Op(Routine, usize),
    /// All of a stride's steps of a routine.
    Held(Routine, Part),
    Fused(Motion),
    Summary(Reading, bool),
}

struct Dispatch {
    kernel: Kernel,
    workgroups: [usize; 2],
    params: Params,
    /// What it adds to the status when it has run in full.
    finishers: usize,
}

pub struct GpuEnsemble<'a> {
    #[cfg_attr(not(test), expect(dead_code, reason = "tests inject faults through it"))]
    gpu: &'a Gpu,
    context: Arc<Context>,
    program: &'a Program,
    tuning: Tuning,
    lanes: Lanes,
    buffers: Buffers,
    pipelines: HashMap<Kernel, wgpu::ComputePipeline>,
    /// For coupled motion and for free motion, which differ in cost.
    paces: [Pace; 2],
}

impl<'a> GpuEnsemble<'a> {
    pub fn new(gpu: &'a Gpu, context: Arc<Context>, launch: &'a Launch, tuning: Tuning, pace: Pace) -> Result<Self> {
        let program = &*launch.program;
        let lanes = launch.lanes(|_| tuning.alignment(program));
        let buffers = Buffers::new(&context, launch, &lanes, tuning)?;
        Ok(Self { gpu, context, program, tuning, lanes, buffers, pipelines: HashMap::new(), paces: [pace; 2] })
    }

    fn pitch(&self) -> usize {
        self.lanes.owners.len()
    }

    fn params(&self, lanes: &Range<usize>) -> Params {
        Params {
            first_lane: lanes.start as u32,
            lanes: lanes.len() as u32,
            pitch: self.pitch() as u32,
            ..Params::default()
        }
    }

    fn compile(&mut self, kernel: Kernel, source: impl FnOnce(&Program, Tuning) -> String) -> Result<()> {
        if !self.pipelines.contains_key(&kernel) {
            self.pipelines.insert(kernel, self.context.pipeline(source(self.program, self.tuning))?);
        }
        Ok(())
    }

    /// Runs the dispatches, checks that all ran in full, and reads the first bytes of the summaries.
    fn submit(&self, dispatches: &[Dispatch], summary_bytes: usize) -> Result<Vec<u8>> {
        let Buffers { status, params, summaries, group, .. } = &self.buffers;
        let expected: usize = dispatches.iter().map(|dispatch| dispatch.finishers).sum();
        #[cfg(test)]
        let dispatches = &dispatches[..super::context::lock(&self.gpu.trial).meddle(&self.context, dispatches.len())];
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        // Through the queue, so that a command buffer that never runs cannot leave an old count behind.
        self.context.queue.write_buffer(status, 0, &[0; size_of::<Status>()]);
        if summary_bytes > 0 {
            encoder.clear_buffer(summaries, 0, Some(summary_bytes as u64));
        }
        let mut all_params = Vec::new();
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for run in dispatches.chunk_by(|a, b| a.params == b.params) {
            pass.set_bind_group(0, group, &[all_params.len() as u32]);
            all_params.extend(bytes_of(&run[0].params));
            all_params.resize(all_params.len().next_multiple_of(PARAMS_PITCH), 0);
            for dispatch in run {
                pass.set_pipeline(&self.pipelines[&dispatch.kernel]);
                pass.dispatch_workgroups(dispatch.workgroups[0] as u32, dispatch.workgroups[1] as u32, 1);
            }
        }
        drop(pass);
        self.context.queue.write_buffer(params, 0, &all_params);
        let mut bytes =
            self.context.finish(encoder, &[(summaries, 0, summary_bytes), (status, 0, size_of::<Status>())])?;
        let status: Status = pod_read_unaligned(&bytes.split_off(summary_bytes));
        if status.truncated > 0 || status.finished as usize != expected {
            return Err(Error::Device("the driver cut a submission short".into()));
        }
        Ok(bytes)
    }

    /// Appends a dispatch, with its cost, for each operation of a routine.
    fn list(
        &self,
        list: &mut Vec<(Dispatch, f64)>,
        routine: Routine,
        lanes: &Range<usize>,
        stride: &Stride,
        call: Call,
    ) {
        let Call { switch_step, step, position } = call;
        let params =
            Params { leg: stride.leg, switch_step, step, position, now: stride.now as f32, ..self.params(lanes) };
        for (index, op) in self.program.ops(routine).iter().enumerate() {
            let workgroups = wgsl::workgroups(self.tuning, op, lanes.len());
            list.push((
                Dispatch { kernel: Kernel::Op(routine, index), workgroups, params, finishers: 1 },
                (op.cost() * lanes.len()) as f64 + DISPATCH_COST,
            ));
        }
    }

    /// Appends the dispatches that take all the steps of a stride's hold, of which `first` is the first.
    fn list_hold(
        &self,
        list: &mut Vec<(Dispatch, f64)>,
        routine: Routine,
        lanes: &Range<usize>,
        stride: &Stride,
        first: Call,
    ) {
        let (hold_steps, hold_dt) = (stride.hold_steps, stride.hold_dt as f32);
        let params = Params { leg: stride.leg, step: first.step, hold_steps, hold_dt, ..self.params(lanes) };
        // With no traffic to memory, a step is several times cheaper than its operations one by one.
        let work = self.program.ops(routine).iter().map(Op::cost).sum::<usize>() * lanes.len();
        let cost = work as f64 * (1.0 + f64::from(hold_steps) / 4.0);
        for (part, cost) in Part::IN_ORDER.into_iter().zip([cost, 0.0]) {
            let workgroups = [lanes.len() / BLOCK, part.threads(self.program, self.tuning)];
            list.push((
                Dispatch { kernel: Kernel::Held(routine, part), workgroups, params, finishers: 1 },
                cost + DISPATCH_COST,
            ));
        }
    }

    /// Submits a list in pieces that the pace allows.
    fn run_list(&mut self, list: Vec<(Dispatch, f64)>, pace: usize) -> Result<()> {
        for (dispatch, _) in &list {
            self.compile(dispatch.kernel, |program, tuning| match dispatch.kernel {
                Kernel::Op(routine, index) => wgsl::operation(program, tuning, &program.ops(routine)[index]),
                Kernel::Held(routine, part) => held::kernel(program, tuning, routine, part),
                Kernel::Fused(_) | Kernel::Summary(..) => unreachable!("these are never listed"),
            })?;
        }
        let mut list = list.into_iter().peekable();
        while list.peek().is_some() {
            let (mut piece, mut work, started) = (Vec::new(), 0.0, Instant::now());
            while let Some((dispatch, cost)) =
                list.next_if(|_| work < self.paces[pace].budget && piece.len() < DISPATCHES)
            {
                piece.push(dispatch);
                work += cost;
            }
            self.submit(&piece, 0)?;
            self.paces[pace].record(work, started);
        }
        Ok(())
    }

    fn advance_in_memory(&mut self, motion: Motion, strides: &[Vec<Stride>]) -> Result<()> {
        let hold = Routine::holding(motion);
        let at_once = self.tuning.holds_in_registers(self.program, hold);
        let mut list = Vec::new();
        for (lanes, strides) in self.lanes.groups.clone().iter().zip(strides) {
            for stride in strides {
                let mut is_first = true;
                walk(motion, stride, |routine, call| {
                    if !(at_once && routine == hold) {
                        self.list(&mut list, routine, lanes, stride, call);
                    } else if std::mem::take(&mut is_first) {
                        self.list_hold(&mut list, routine, lanes, stride, call);
                    }
                });
                if list.len() > 8 * DISPATCHES {
                    self.run_list(std::mem::take(&mut list), motion as usize)?;
                }
            }
        }
        self.run_list(list, motion as usize)
    }

    fn advance_in_registers(&mut self, motion: Motion, strides: &[Vec<Stride>]) -> Result<()> {
        let kernel = Kernel::Fused(motion);
        self.compile(kernel, |program, tuning| fused::kernel(program, tuning, motion))?;
        let (longest, mut done) = (strides.iter().map(Vec::len).max().unwrap_or(0), 0);
        while done < longest {
            let most =
                STRIDES_PER_DISPATCH.min(STRIDES / strides.len()).min(self.paces[motion as usize].budget as usize);
            #[cfg(test)]
            let most = super::context::lock(&self.gpu.trial).strides_per_dispatch.unwrap_or(most);
            let (count, started) = (most.clamp(1, longest - done), Instant::now());
            let (mut records, mut itineraries) = (Vec::<records::Stride>::new(), Vec::new());
            for (lanes, strides) in self.lanes.groups.iter().zip(strides) {
                let own = &strides[done.min(strides.len())..(done + count).min(strides.len())];
                let first = records.len() as u32;
                records.extend(own.iter().map(records::Stride::from));
                let itinerary =
                    Itinerary { first, end: records.len() as u32, steps: own.iter().map(Stride::steps).sum() };
                itineraries.resize(lanes.end / BLOCK, itinerary);
            }
            self.context.queue.write_buffer(&self.buffers.strides, 0, cast_slice(&records));
            self.context.queue.write_buffer(&self.buffers.itineraries, 0, cast_slice(&itineraries));
            let params = self.params(&(0..self.pitch()));
            self.submit(
                &[Dispatch { kernel, workgroups: [self.pitch() / BLOCK, 1], params, finishers: self.pitch() }],
                0,
            )?;
            self.paces[motion as usize].record(count as f64, started);
            done += count;
        }
        Ok(())
    }

    /// Reduces a reading on the device, to `words` numbers a unit.
    fn summarise(&mut self, reading: Reading, binning: Option<Binning>, words: usize) -> Result<Vec<u8>> {
        let (kernel, units) = (Kernel::Summary(reading, binning.is_some()), self.lanes.units.len());
        self.compile(kernel, |program, tuning| wgsl::summary(program, tuning, program.reading(reading), binning))?;
        self.submit(
            &[Dispatch { kernel, workgroups: [units, 1], params: self.params(&(0..0)), finishers: units }],
            4 * words * units,
        )
    }

    /// Reads ranges of the state, given in floats.
    fn read(&self, ranges: impl Iterator<Item = (usize, usize)>) -> Result<Vec<u8>> {
        // A mark that comes back last shows that the copies ran.
        const MARK: [u8; 4] = *b"done";
        self.context.queue.write_buffer(&self.buffers.status, 0, &MARK);
        let mut ranges: Vec<_> = ranges.map(|(first, count)| (&self.buffers.state, 4 * first, 4 * count)).collect();
        ranges.push((&self.buffers.status, 0, MARK.len()));
        let mut bytes =
            self.context.finish(self.context.device.create_command_encoder(&Default::default()), &ranges)?;
        if bytes.split_off(bytes.len() - MARK.len()) == MARK {
            Ok(bytes)
        } else {
            Err(Error::Device("the driver dropped a copy".into()))
        }
    }
}

impl Ensemble for GpuEnsemble<'_> {
    fn trigger(&mut self, event: Event) -> Result<()> {
        let mut list = Vec::new();
        self.list(&mut list, Routine::On(event), &(0..self.pitch()), &Stride::default(), Call::default());
        // Events are brief, and must not count towards the pace of strides.
        list.iter_mut().for_each(|(_, cost)| *cost = 0.0);
        let paces = self.paces;
        let outcome = self.run_list(list, 0);
        self.paces = paces;
        outcome
    }

    fn advance(&mut self, motion: Motion, strides: &[Vec<Stride>]) -> Result<()> {
        if self.tuning.fused {
            self.advance_in_registers(motion, strides)
        } else {
            self.advance_in_memory(motion, strides)
        }
    }

    fn values(&mut self, reading: Reading) -> Result<Vec<Vec<Option<f64>>>> {
        let pitch = self.pitch();
        let rows = [self.program.reading(reading), self.program.alive].map(|row| (row * pitch, pitch));
        let cells: Vec<f32> = pod_collect_to_vec(&self.read(rows.into_iter())?);
        Ok(self.lanes.gather(|lane| (cells[lane], cells[pitch + lane])))
    }

    fn moments(&mut self, reading: Reading) -> Result<Vec<Moments>> {
        let moments = |numbers: &[f32; 5]| match numbers.map(f64::from) {
            [0.0, ..] => Moments::default(),
            [count, mean, squares, min, max] => Moments { count: count as usize, mean, squares, min, max },
        };
        Ok(pod_collect_to_vec::<u8, f32>(&self.summarise(reading, None, 5)?)
            .as_chunks()
            .0
            .iter()
            .map(moments)
            .collect())
    }

    fn histograms(&mut self, reading: Reading, binning: Binning) -> Result<Vec<Histogram>> {
        if self.lanes.units.len() > HISTOGRAMS {
            return Ok(binning.count_each(&self.values(reading)?));
        }
        let counts: Vec<u32> = pod_collect_to_vec(&self.summarise(reading, Some(binning), Binning::BINS as usize)?);
        let histogram = |counts: &[u32]| {
            Histogram(
                (0..).zip(counts).filter(|(_, count)| **count > 0).map(|(bin, &count)| (bin, count.into())).collect(),
            )
        };
        Ok(counts.chunks(Binning::BINS as usize).map(histogram).collect())
    }

    fn nodes(&mut self, unit: usize, member: usize) -> Result<Vec<f64>> {
        let lane = self.lanes.units[unit].start + member;
        let cells: Vec<f32> =
            pod_collect_to_vec(&self.read((0..self.program.alive).map(|row| (row * self.pitch() + lane, 1)))?);
        Ok(self.program.nodes(|row| cells[row]))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.read([(0, self.program.kept_rows * self.pitch())].into_iter())
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        crate::engine::check_fit(saved, 4 * self.program.kept_rows * self.pitch())?;
        self.context.queue.write_buffer(&self.buffers.state, 0, saved);
        Ok(())
    }
}
