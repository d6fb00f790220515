//! A job in node coordinates on the device. The host makes the next calls while it runs the last.

use super::edges::LastingEdges;
use super::histories::{CallList, Histories};
use super::kernel::NodeKernel;
use super::kernel_runs::KernelPlanner;
use super::layout::NodeLayout;
use super::pacing::OpenSubmission;
use super::room::BINDING;
use super::rows::Rows;
use super::shape::QUADS;
use super::upload::Upload;
use crate::engine::ensemble::check_fit;
use crate::engine::gpu::buffers::{Controls, filled, storage};
use crate::engine::gpu::device::bindings::Bindings;
use crate::engine::gpu::device::context::Context;
use crate::engine::gpu::device::queue::{Submission, SubmissionQueue};
use crate::engine::gpu::quads::{QUAD_BYTES, QuadMemory};
use crate::engine::gpu::records::{LaneInfo, TrialsCommand};
use crate::engine::history_group::HistoryGroup;
use crate::engine::program::{PassCalls, Program};
use crate::engine::{
    ClusterObservable, ClusterValues, Ensemble, EtaOfUnit, HISTORY_GROUP, Job, Lanes, Later, Motion, NodeVector,
    Observable, Pace, Portion, StageEnd,
};
use crate::error::{Result, require};
use crate::switching::StepRun;
use bytemuck::{cast_slice, pod_collect_to_vec};
use rayon::prelude::*;
use std::{cell::RefCell, collections::HashMap, ops::Range, rc::Rc, sync::Arc};

/// For the calls and tasks of one upload.
const COMMAND_QUADS: usize = 1 << 17;
/// Histories get room for this many holds at once, even if others must then wait for the next upload.
const HOLDS_AT_ONCE: usize = 16;
const ROW_BYTES: usize = QUAD_BYTES * QUADS;

pub struct SparseGpuEnsemble<'a> {
    context: Arc<Context>,
    job: &'a Job,
    program: &'a Arc<Program>,
    planner: KernelPlanner<'a>,
    history_groups: Rc<[HistoryGroup]>,
    histories: Vec<Histories<'a>>,
    lasting: LastingEdges,
    state: QuadMemory,
    edges: QuadMemory,
    /// The quads of `edges` that each upload fills anew.
    room: Range<usize>,
    commands: wgpu::Buffer,
    trials: wgpu::Buffer,
    /// Those of each history that are turned into calls at once.
    step_runs_at_once: usize,
    pipelines: HashMap<NodeKernel, wgpu::ComputePipeline>,
    submissions: Rc<RefCell<SubmissionQueue>>,
}

/// The quads for an upload's edges. Contacts come in bursts, so a Laplacian may be many times the usual one.
fn wanted_room(histories: &[Histories], drawn_holds: usize) -> usize {
    let (mut all, mut largest_made) = (0, 0);
    for own in histories {
        all += own.quads_of_a_hold() * if own.trials.is_some() { drawn_holds } else { HOLDS_AT_ONCE };
        if own.trials.is_none() {
            largest_made = own.quads_of_a_hold().max(largest_made);
        }
    }
    all.max(64 * largest_made).max(BINDING / 16)
}

impl<'a> SparseGpuEnsemble<'a> {
    /// `binding` is the most quads that the edges may take.
    pub fn new(context: Arc<Context>, job: &'a Job, binding: usize, pace: Pace) -> Self {
        let (history_groups, layout) = (HistoryGroup::all(job), NodeLayout::new(&job.program, context.tuning));
        let mut lasting = LastingEdges::new(&layout);
        let (histories, taken) = Histories::all(job, &history_groups, &mut lasting);
        let room = taken..(taken + wanted_room(&histories, layout.shape.drawn_holds())).min(binding).max(taken);
        let memory = |quads: usize| QuadMemory::new(&context, quads, context.has_nodes_in_images);
        let (state, edges) = (memory(layout.quad_at(history_groups.len(), 0)), memory(room.end));
        edges.write(&context, 0, cast_slice(&std::mem::take(&mut lasting.quads)));
        for (row, values) in job.swept_parameters(history_groups.iter().map(|own| own.unit)) {
            for (index, value) in values.into_iter().enumerate() {
                state.write(
                    &context,
                    layout.quad_at(index, layout.single_row(row)),
                    cast_slice(&[value; HISTORY_GROUP]),
                );
            }
        }
        for (index, own) in history_groups.iter().enumerate() {
            for (first, values) in own.given_planes(job) {
                let row = layout.plane_number(first).map_or(0, |plane| layout.plane_row(plane));
                state.write(&context, layout.quad_at(index, row), cast_slice(&values));
            }
            if let Some(stateful) = job.units[own.unit].stateful_edges() {
                let (places, count) = (Rows::places_of(stateful), job.program.edge_variables);
                let (first, mut rows) =
                    (layout.edge_row(0), vec![[0.0f32; HISTORY_GROUP]; layout.edge_row(count) - layout.edge_row(0)]);
                own.start_edges(job, |lane, offsets| {
                    for (at, offset) in offsets.into_iter().enumerate() {
                        rows[layout.edge_row(at % count) - first + places[at / count]][lane] = offset as f32;
                    }
                });
                state.write(&context, layout.quad_at(index, first), cast_slice(&rows));
            }
        }
        let lane_info = |own: &HistoryGroup| {
            let [key_low, key_high] = job.units[own.unit].key;
            LaneInfo { group: 0, table: 0, member: own.members.start as u32, key_low, key_high }
        };
        let (lane_infos, controls) = (filled(&context, history_groups.iter().map(lane_info)), Controls::new(&context));
        let commands = storage(&context, QUAD_BYTES * COMMAND_QUADS);
        let trials = storage(&context, histories.len() * size_of::<TrialsCommand>());
        let in_order = vec![
            state.binding(),
            lane_infos.as_entire_binding(),
            controls.status.as_entire_binding(),
            controls.one_params(),
            edges.binding(),
            commands.as_entire_binding(),
            trials.as_entire_binding(),
        ];
        let group = context.bind(Bindings::Sparse, in_order);
        Self {
            submissions: Rc::new(RefCell::new(SubmissionQueue::new(context.clone(), controls, group, pace))),
            context,
            job,
            program: &job.program,
            planner: KernelPlanner::new(&job.program, layout),
            history_groups: history_groups.into(),
            histories,
            lasting,
            state,
            edges,
            room,
            commands,
            trials,
            step_runs_at_once: 1,
            pipelines: HashMap::new(),
        }
    }

    fn layout(&self) -> &NodeLayout {
        &self.planner.layout
    }

    /// Carries out one list for each of the histories.
    fn carry_out(&mut self, motion: Option<Motion>, lists: &mut [CallList]) -> Result<()> {
        while !lists.iter().all(CallList::is_sent) {
            let mut upload = self.next_upload(lists);
            require!(
                !upload.shares.is_empty(),
                "these edges change too fast for the GPU's buffer of {} MiB. Use --backend cpu",
                (QUAD_BYTES * self.room.len()) >> 20
            );
            let runs = self.planner.plan(&mut upload);
            self.edges.write(&self.context, self.room.start, cast_slice(&upload.edges));
            self.context.write(&self.commands, 0, cast_slice(&upload.commands));
            self.context.write(&self.trials, 0, cast_slice(&upload.trials));
            let mut submission = OpenSubmission::new(&self.submissions, motion)?;
            for run in runs {
                if !self.pipelines.contains_key(&run.kernel) {
                    let source =
                        run.kernel.source(self.program, &self.planner.layout, self.context.has_nodes_in_images);
                    self.pipelines.insert(run.kernel, self.context.pipeline(Bindings::Sparse, source)?);
                }
                submission.add(&run, &self.pipelines[&run.kernel])?;
            }
            submission.submit()?;
        }
        Ok(())
    }

    fn next_upload(&mut self, lists: &mut [CallList]) -> Upload {
        let busy = Vec::from_iter(self.histories.iter_mut().zip(lists).filter(|(_, list)| !list.is_sent()));
        let of_a_call: usize = busy.iter().map(|(own, _)| self.planner.quads_of_a_call(own.history_groups.len())).sum();
        // The trials and the resident kernel have a task for each history group.
        let most_calls = (COMMAND_QUADS - 2 * self.history_groups.len()) / of_a_call;
        let (mut upload, even_share) = (Upload::new(self.room.clone()), self.room.len() / busy.len());
        for (own, list) in busy {
            let allowed = even_share.max(HOLDS_AT_ONCE * own.quads_of_a_hold());
            upload.add(own, list, most_calls, allowed);
        }
        upload
    }

    /// Reads the same ranges of rows from each of some history groups.
    fn read(&self, history_groups: Range<usize>, rows: &[Range<usize>]) -> Result<Later<Vec<u8>>> {
        let mut ranges = Vec::new();
        for own in history_groups {
            ranges.extend(
                rows.iter()
                    .filter(|rows| !rows.is_empty())
                    .map(|rows| self.layout().quad_at(own, rows.start)..self.layout().quad_at(own, rows.end)),
            );
        }
        let copies = &self.state.readable(&self.context, &ranges);
        SubmissionQueue::submit_and_claim(&self.submissions, Submission { copies, ..Submission::default() })
    }

    /// The rows of a history group that outlive a step run.
    fn kept(&self) -> Range<usize> {
        0..self.layout().plane_row(self.program.kept_planes)
    }

    /// The same of its edges.
    fn kept_of_edges(&self) -> Range<usize> {
        self.layout().edge_row(0)..self.layout().edge_row(self.program.edge_variables)
    }

    fn kept_of_the_past(&self) -> Range<usize> {
        self.layout().past_singles_row(0)..self.layout().rows()
    }

    /// All rows that are saved, in their order, and whether each range belongs to the orbit.
    fn saved_rows(&self) -> Vec<(Range<usize>, bool)> {
        let (program, layout, past) = (self.program, self.layout(), self.kept_of_the_past());
        let mut all = Vec::new();
        for (place, &row) in layout.singles.iter().enumerate() {
            all.push((place..place + 1, program.is_of_the_orbit(row)));
        }
        all.push((layout.singles.len()..layout.plane_row(0), false));
        for plane in 0..program.kept_planes {
            all.push((
                layout.plane_row(plane)..layout.plane_row(plane + 1),
                program.holds_plane(Portion::Orbit, plane),
            ));
        }
        let after_the_orbit = layout.past_singles_row(program.past.of_the_orbit);
        all.extend([
            (self.kept_of_edges(), false),
            (past.start..after_the_orbit, true),
            (after_the_orbit..past.end, false),
        ]);
        all.dedup_by(|next, joined| {
            let goes_on = (next.0.start, next.1) == (joined.0.end, joined.1);
            if goes_on {
                joined.0.end = next.0.end;
            }
            goes_on
        });
        all.retain(|(rows, _)| !rows.is_empty());
        all
    }
}

impl Ensemble for SparseGpuEnsemble<'_> {
    fn end_stage(&mut self, stage_ends: &[StageEnd]) -> Result<()> {
        let list = |own: &Histories| {
            let StageEnd { events, now, .. } = stage_ends[own.group];
            CallList::new(own.stepper.calls_of(events, now), self.program.on_nodes.words, &self.lasting)
        };
        let mut lists = Vec::from_iter(self.histories.iter().map(list));
        self.carry_out(None, &mut lists)
    }

    fn advance(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()> {
        let (longest, mut done) = (step_runs.iter().map(Vec::len).max().unwrap_or(0), 0);
        let words = self.program.on_nodes.words;
        while done < longest {
            let (lasting, count) = (&self.lasting, self.step_runs_at_once.min(longest - done));
            let list = |own: &mut Histories| {
                let mut calls = PassCalls::default();
                for step_run in step_runs[own.group].iter().skip(done).take(count) {
                    own.stepper.add(motion, step_run, &mut calls)?;
                }
                Ok(CallList::new(calls, words, lasting))
            };
            // Where the host makes no edges, waking other threads would take longer than the calls.
            let mut lists: Vec<CallList> =
                if self.histories.len() < 64 && self.histories.iter().all(|own| own.trials.is_some()) {
                    self.histories.iter_mut().map(list).collect::<Result<_>>()?
                } else {
                    self.histories.par_iter_mut().map(list).collect::<Result<_>>()?
                };
            let of_list = |list: &CallList| {
                4 * list.calls.count() + list.laplacians.iter().map(|rows| rows.sent_quads()).sum::<usize>()
            };
            // That bounds the host's memory.
            let fitting = count * self.room.len() / 8 / lists.iter().map(of_list).sum::<usize>().max(1);
            self.carry_out(Some(motion), &mut lists)?;
            (self.step_runs_at_once, done) = (fitting.clamp(1, (2 * self.step_runs_at_once).min(64)), done + count);
        }
        Ok(())
    }

    fn values(&mut self, observable: Observable) -> Result<Later<Vec<Vec<Option<f64>>>>> {
        let rows = self.program.rows_of(observable).map(|row| self.layout().single_row(row));
        let history_groups = self.history_groups.clone();
        Ok(self.read(0..history_groups.len(), &rows.map(|row| row..row + 1))?.map(move |bytes| {
            let lanes: Vec<[[f32; HISTORY_GROUP]; 2]> = pod_collect_to_vec(&bytes);
            HistoryGroup::gather(&history_groups, |own| lanes[own])
        }))
    }

    fn cluster_values(&mut self, observable: ClusterObservable) -> Result<Later<ClusterValues>> {
        let (layout, history_groups, nodes) =
            (self.layout(), self.history_groups.clone(), self.job.nodes_of(observable));
        let (alive, count) = (layout.single_row(self.program.alive), layout.nodes);
        let plane = layout.plane_row(self.program.plane_of_clusters(observable));
        Ok(self.read(0..history_groups.len(), &[plane..plane + count, alive..alive + 1])?.map(move |bytes| {
            let rows: Vec<[f32; HISTORY_GROUP]> = pod_collect_to_vec(&bytes);
            let lanes = |own: usize, node: usize| [node, count].map(|row| rows[own * (count + 1) + row]);
            HistoryGroup::gather_at_nodes(&history_groups, &nodes, lanes)
        }))
    }

    fn eta(&mut self) -> Result<Later<Vec<EtaOfUnit>>> {
        let (layout, history_groups, variables) = (self.layout(), self.history_groups.clone(), self.program.moving);
        let (alive, first, nodes) = (layout.single_row(self.program.alive), layout.plane_row(0), layout.nodes);
        let count = variables * nodes;
        Ok(self.read(0..history_groups.len(), &[first..first + count, alive..alive + 1])?.map(move |bytes| {
            let rows: Vec<Lanes> = pod_collect_to_vec(&bytes);
            HistoryGroup::by_unit(&history_groups, |index| {
                let own = &rows[index * (count + 1)..];
                (NodeVector::of(nodes, variables, |variable, node| own[variable * nodes + node]), own[count])
            })
        }))
    }

    fn nodes(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let ((own, lane), program) = (HistoryGroup::locate(&self.history_groups, unit, member), self.program.clone());
        let (singles, planes, nodes) = (self.layout().singles.clone(), self.layout().plane_row(0), self.layout().nodes);
        Ok(self.read(own..own + 1, &[self.kept()])?.map(move |bytes| {
            let rows: Vec<[f32; HISTORY_GROUP]> = pod_collect_to_vec(&bytes);
            let single = |row: usize| rows[singles.partition_point(|&other| other < row)][lane];
            program.nodes(single, |node, variable| rows[planes + variable * nodes + node][lane])
        }))
    }

    fn edges(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let ((own, lane), program) = (HistoryGroup::locate(&self.history_groups, unit, member), self.program.clone());
        let (singles, places) = (
            self.layout().singles.clone(),
            self.job.units[unit].stateful_edges().map_or_else(Vec::new, Rows::places_of),
        );
        let of_a_plane = program.scheme.edge_places.unwrap_or_default();
        Ok(self.read(own..own + 1, &[0..singles.len(), self.kept_of_edges()])?.map(move |bytes| {
            let rows: Vec<[f32; HISTORY_GROUP]> = pod_collect_to_vec(&bytes);
            let single = |row: usize| rows[singles.partition_point(|&other| other < row)][lane];
            program.edges(places.len(), single, |edge, variable| {
                rows[singles.len() + variable * of_a_plane + places[edge]][lane]
            })
        }))
    }

    fn save(&mut self, groups: Range<usize>) -> Result<Later<Vec<u8>>> {
        self.read(
            HistoryGroup::of_groups(&self.history_groups, groups),
            &[self.kept(), self.kept_of_edges(), self.kept_of_the_past()],
        )
    }

    fn restore(&mut self, groups: Range<usize>, saved: &[u8], portion: Portion) -> Result<()> {
        let (history_groups, rows) = (HistoryGroup::of_groups(&self.history_groups, groups), self.saved_rows());
        check_fit(saved, history_groups.len() * rows.iter().map(|own| own.0.len()).sum::<usize>() * ROW_BYTES)?;
        let mut rest = saved;
        for own in history_groups {
            for (rows, is_of_the_orbit) in &rows {
                let bytes = rest.split_off(..rows.len() * ROW_BYTES).unwrap_or_default();
                if portion.has(*is_of_the_orbit) {
                    self.state.write(&self.context, self.layout().quad_at(own, rows.start), bytes);
                }
            }
        }
        Ok(())
    }
}
