//! A job in node coordinates. History groups are spread over the threads, and so are the chunks of a large one.

use super::chunk::ChunkContext;
use super::pass::CompiledPass;
use super::state::HistoryGroupState;
use crate::engine::cpu::Processor;
use crate::engine::cpu::compile::Compiled;
use crate::engine::cpu::rows::Quarter;
use crate::engine::ensemble::check_fit;
use crate::engine::history_group::HistoryGroup;
use crate::engine::program::{PassCalls, Stepper, swept_parameters};
use crate::engine::{
    ClusterObservable, ClusterValues, Ensemble, EtaOfUnit, Job, Lanes, Later, Motion, NodeVector, Observable, Portion,
    StageEnd,
};
use crate::error::Result;
use crate::switching::StepRun;
use fearless_simd::Level;
use rayon::prelude::*;
use std::ops::Range;

pub struct SparseCpuEnsemble<'a> {
    level: Level,
    job: &'a Job,
    code: Compiled<'a>,
    passes: Vec<CompiledPass>,
    history_groups: Vec<HistoryGroup>,
    states: Vec<HistoryGroupState>,
    steppers: Vec<Stepper<'a>>,
}

impl<'a> SparseCpuEnsemble<'a> {
    pub fn new(Processor { level, generator }: Processor, job: &'a Job) -> Self {
        let (program, history_groups) = (&*job.program, HistoryGroup::all(job));
        let code = Compiled::new(program, generator);
        let passes = program.on_nodes.passes.iter().map(|pass| CompiledPass::new(program, pass)).collect();
        let has_idle_threads = history_groups.len() < 4 * rayon::current_num_threads();
        let state = |own: &HistoryGroup| {
            let mut state = HistoryGroupState::new(&code, &swept_parameters(&job.units[own.unit]), has_idle_threads);
            own.given_planes(job).iter().for_each(|(first, values)| state.give(*first, values));
            if let Some(stateful) = job.units[own.unit].stateful_edges() {
                state.allocate_edges(program, stateful);
                let (places, count) = (state.places_of_edges(stateful), program.edge_variables);
                own.start_edges(job, |lane, offsets| {
                    for (at, offset) in offsets.into_iter().enumerate() {
                        state.at_edge_mut(at % count, places[at / count]).0[lane] = offset as f32;
                    }
                });
            }
            state
        };
        let states = history_groups.par_iter().map(state).collect();
        let stepper = |own: &HistoryGroup| Stepper::new(&program.on_nodes, &job.units[own.unit], own.members.start);
        let steppers = history_groups.iter().map(stepper).collect();
        Self { level, job, code, passes, history_groups, states, steppers }
    }

    /// `work` gets each history group, with the number of its group of units.
    fn each(
        &mut self,
        work: impl Fn(&mut HistoryGroupState, &mut Stepper, ChunkContext, usize) -> Result<()> + Sync,
    ) -> Result<()> {
        let quarters = &std::array::from_fn(|_| Quarter::without_table());
        let all = self.states.par_iter_mut().zip(&mut self.steppers).zip(&self.history_groups);
        all.with_max_len(1).try_for_each(|((state, stepper), own)| {
            let (key, first_member) = (self.job.units[own.unit].key, own.members.start);
            let context = ChunkContext { code: &self.code, passes: &self.passes, quarters, key, first_member };
            work(state, stepper, context, own.group)
        })
    }
}

impl Ensemble for SparseCpuEnsemble<'_> {
    fn end_stage(&mut self, stage_ends: &[StageEnd]) -> Result<()> {
        let level = self.level;
        self.each(|state, stepper, context, group| {
            state.run(level, context, &stepper.calls_of(stage_ends[group].events, stage_ends[group].now));
            Ok(())
        })
    }

    fn advance(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()> {
        let level = self.level;
        self.each(|state, stepper, context, group| {
            let mut calls = PassCalls::default();
            for step_run in &step_runs[group] {
                if state.is_spread {
                    // One thread makes a large network's next history, while the others integrate.
                    let mut next = PassCalls::default();
                    rayon::join(|| state.run(level, context, &calls), || stepper.add(motion, step_run, &mut next)).1?;
                    calls = next;
                } else {
                    stepper.add(motion, step_run, &mut calls)?;
                    state.run(level, context, &calls);
                    calls.clear();
                }
            }
            state.run(level, context, &calls);
            Ok(())
        })
    }

    fn values(&mut self, observable: Observable) -> Result<Later<Vec<Vec<Option<f64>>>>> {
        let rows = self.job.program.rows_of(observable);
        let of_history_group = |index: usize| rows.map(|row| self.states[index].single(row));
        Ok(Later::ready(HistoryGroup::gather(&self.history_groups, of_history_group)))
    }

    fn cluster_values(&mut self, observable: ClusterObservable) -> Result<Later<ClusterValues>> {
        let (program, states) = (&self.job.program, &self.states);
        let plane = program.state(program.plane_of_clusters(observable));
        let lanes =
            |index: usize, node: usize| [states[index].at_node(plane, node), states[index].single(program.alive)];
        Ok(Later::ready(HistoryGroup::gather_at_nodes(&self.history_groups, &self.job.nodes_of(observable), lanes)))
    }

    fn eta(&mut self) -> Result<Later<Vec<EtaOfUnit>>> {
        let program = &self.job.program;
        Ok(Later::ready(HistoryGroup::by_unit(&self.history_groups, |index| {
            let state = &self.states[index];
            let at = |variable: usize, node: usize| Lanes(state.at_node(program.state(variable), node));
            (NodeVector::of(program.on_nodes.nodes, program.moving, at), Lanes(state.single(program.alive)))
        })))
    }

    fn nodes(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let (index, lane) = HistoryGroup::locate(&self.history_groups, unit, member);
        let (program, state) = (&self.job.program, &self.states[index]);
        let offset = |node: usize, variable: usize| state.at_node(program.state(variable), node)[lane];
        Ok(Later::ready(program.nodes(|row| state.single(row)[lane], offset)))
    }

    fn edges(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let (index, lane) = HistoryGroup::locate(&self.history_groups, unit, member);
        let state = &self.states[index];
        let places = self.job.units[unit].stateful_edges().map_or_else(Vec::new, |own| state.places_of_edges(own));
        let offset = |edge: usize, variable: usize| state.at_edge(variable, places[edge]).0[lane];
        Ok(Later::ready(self.job.program.edges(places.len(), |row| state.single(row)[lane], offset)))
    }

    fn save(&mut self, groups: Range<usize>) -> Result<Later<Vec<u8>>> {
        let mut saved = Vec::new();
        for state in &self.states[HistoryGroup::of_groups(&self.history_groups, groups)] {
            state.save(&self.job.program, &mut saved);
        }
        Ok(Later::ready(saved))
    }

    fn restore(&mut self, groups: Range<usize>, saved: &[u8], portion: Portion) -> Result<()> {
        let states = &mut self.states[HistoryGroup::of_groups(&self.history_groups, groups)];
        let (program, mut rest) = (&self.job.program, saved);
        check_fit(saved, states.iter().map(|state| state.saved_bytes(program)).sum())?;
        for state in states {
            state.restore(program, rest.split_off(..state.saved_bytes(program)).unwrap_or_default(), portion);
        }
        Ok(())
    }
}
