//! An open back end, which turns units into jobs and loads them.

use super::backend::{Backend, BackendInfo};
use super::ensemble::Ensemble;
use super::gpu::Device;
use super::job::{Footprint, Job};
use super::lanes::HISTORY_GROUP;
use super::program::{Program, Routine, Scheme};
use super::unit::{BLOCK, System, Unit};
use super::{cpu, gpu, reference};
use crate::error::{Result, require};
use crate::memory;
use crate::model::Model;
use crate::switching::{BAND, History};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Refuses, before any spectrum is known, a unit that cannot fit this device in even the leanest scheme.
pub fn check_room_ahead(device: &Device, model: &Model, leanest: Scheme, members: usize) -> Result<()> {
    let program = Program::new(model, leanest);
    match leanest.nodes {
        Some(_) => gpu::sparse::check_room(&program, device, members, 0),
        None => gpu::check_room(&program, device, members, program.least_leg()),
    }
}

pub(super) enum Executor {
    Cpu(cpu::Processor),
    Gpu(Box<gpu::Gpu>),
    Reference,
}

/// A back end for one model at any setting of its swept parameters, which keeps the programs and shaders that it has
/// built.
pub struct Engine {
    pub model: Arc<Model>,
    pub info: BackendInfo,
    /// Why a processor interprets the model, where it does.
    pub handicap: Option<String>,
    pub(super) executor: Executor,
    programs: Mutex<HashMap<Scheme, Arc<Program>>>,
}

impl Engine {
    /// `Auto` has been settled by now.
    pub fn open(model: Arc<Model>, backend: Backend, device: Option<&str>) -> Result<Self> {
        require!(
            device.is_none() || backend == Backend::Gpu,
            "--device picks a GPU, so it does not go with --backend {backend}. Drop one of them"
        );
        let mut handicap = None;
        let (executor, kind, device) = if backend == Backend::Gpu {
            let gpu = gpu::Gpu::open(device)?;
            let name = gpu.device.name.clone();
            (Executor::Gpu(Box::new(gpu)), Backend::Gpu, name)
        } else if backend == Backend::Reference {
            (Executor::Reference, Backend::Reference, "f64".into())
        } else {
            let processor;
            (processor, handicap) = cpu::Processor::best();
            (Executor::Cpu(processor), Backend::Cpu, processor.describe())
        };
        Ok(Self { model, info: BackendInfo { kind, device }, handicap, executor, programs: Mutex::default() })
    }

    pub fn device(&self) -> Option<&Device> {
        if let Executor::Gpu(gpu) = &self.executor { Some(&gpu.device) } else { None }
    }

    /// Lanes are laid out for the device and its tuning, so a saved state is good only where this is the same.
    pub fn layout(&self) -> String {
        let tuning = if let Executor::Gpu(gpu) = &self.executor { gpu.layout() } else { String::new() };
        format!("stages on {} {tuning}", self.info.device)
    }

    /// The scheme for a unit whose case has `members` members in all and runs for `legs` legs.
    pub fn scheme(&self, system: System, unit: &Unit, members: usize, legs: u64) -> Scheme {
        if let Some(step_rule) = unit.step_rule() {
            let plain = Scheme::of_rule(system, step_rule);
            // A hub's segments hold only sums of what its neighbours send.
            let hubs = plain.hubs && !(plain.has_unequal_nodes() && unit.model.has_an_unsplit_interaction());
            return Scheme {
                has_control: unit.control.is_some(),
                has_given_start: unit.given.is_some(),
                leading_vectors: unit.mode.leading_vectors,
                past_slots: unit.past_grid().map_or(0, |grid| grid.slots),
                hubs,
                ..plain
            };
        }
        if matches!(self.executor, Executor::Gpu(_)) {
            return Scheme::choose(system, unit, members, f64::INFINITY, legs);
        }
        let scheme = Scheme::choose(system, unit, members, cpu::table_budget(members), legs);
        // These shape only a GPU's kernels, and would keep units from sharing a job.
        Scheme { members_per_table: BLOCK, hubs: false, ..scheme }
    }

    /// Refuses a unit that the device cannot hold.
    pub fn check_room(&self, scheme: Scheme, unit: &Unit) -> Result<()> {
        let Some(device) = self.device() else { return Ok(()) };
        let program = self.program(scheme);
        match unit.step_rule() {
            Some(step_rule) => gpu::sparse::check_room(&program, device, unit.members.len(), step_rule.words),
            None => gpu::check_room(&program, device, unit.members.len(), program.largest_leg(unit)),
        }
    }

    pub(super) fn program(&self, scheme: Scheme) -> Arc<Program> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        programs.entry(scheme).or_insert_with(|| Arc::new(Program::new(&self.model, scheme))).clone()
    }

    pub(super) fn footprint(&self, scheme: Scheme, unit: &Unit) -> Footprint {
        let (program, room) = (self.program(scheme), memory::job_room() / size_of::<f32>());
        if let Some((nodes, step_rule)) = scheme.nodes.zip(unit.step_rule()) {
            let lane_room = match self.device() {
                Some(device) => gpu::sparse::lane_room(&program, device, unit),
                None => (8_000_000 / (nodes + 500))
                    .max(HISTORY_GROUP * rayon::current_num_threads().min(50_000_000 / nodes / HISTORY_GROUP)),
            };
            // In place of a table it has its histories, and rows that each hold a band of nodes.
            let history = History::bytes(&step_rule.schedule, step_rule.words) / size_of::<f32>();
            let state = nodes.div_ceil(BAND * scheme.size) * program.rows * BAND * HISTORY_GROUP
                + scheme.edge_places.unwrap_or_default() * program.edge_planes() * HISTORY_GROUP
                + scheme.past_slots * (program.past.singles + program.past.planes * nodes) * HISTORY_GROUP;
            let groups = unit.members.len().div_ceil(HISTORY_GROUP);
            return Footprint {
                lanes: groups * HISTORY_GROUP,
                lane_room,
                block: HISTORY_GROUP,
                table: groups * (history + state),
                table_room: room,
            };
        }
        let own = match &self.executor {
            Executor::Gpu(gpu) => gpu.footprint(&program, unit),
            Executor::Cpu(_) | Executor::Reference => cpu::footprint(&program, unit),
        };
        Footprint {
            lane_room: own.lane_room.min(room / 2 / program.rows),
            table_room: own.table_room.min(room / 2),
            ..own
        }
    }

    /// How many of these units, from the first, fit in one job. At least one.
    pub fn fitting<'a>(&self, scheme: Scheme, units: impl Iterator<Item = &'a Unit>) -> usize {
        let (mut lanes, mut table, mut count) = (0, 0, 0);
        let mut previous: Option<(&Unit, Footprint)> = None;
        for unit in units {
            let own = self.footprint(scheme, unit);
            if previous.is_none_or(|(last, _)| last.group != unit.group) {
                lanes = usize::next_multiple_of(lanes, own.block);
            }
            lanes += own.lanes;
            table += if previous.is_some_and(|(last, _)| last.shares_a_table(unit)) { 0 } else { own.table };
            let is_full = lanes > own.lane_room || table > own.table_room.max(own.table);
            if previous.is_some_and(|(_, last)| is_full || last.table_room != own.table_room) {
                break;
            }
            (previous, count) = (Some((unit, own)), count + 1);
        }
        count
    }

    /// Roughly the multiply–adds in one step of one member.
    pub fn step_cost(&self, scheme: Scheme) -> f64 {
        if let Some(nodes) = scheme.nodes {
            return 40.0 * (nodes + scheme.edge_places.unwrap_or_default()) as f64;
        }
        let program = self.program(scheme);
        [Routine::Hold, Routine::Switch]
            .iter()
            .flat_map(|&routine| program.ops(routine))
            .map(|op| op.cost() as f64)
            .sum()
    }

    /// Does the host's part, which may run while the device works on another job.
    /// The units of a group must be next to each other.
    pub fn prepare(&self, scheme: Scheme, units: Vec<Unit>) -> Result<Job> {
        let program = self.program(scheme);
        let job = || {
            Job::new(program.clone(), units, scheme.nodes.is_none() && !matches!(self.executor, Executor::Reference))
        };
        let Executor::Gpu(gpu) = &self.executor else { return job() };
        let (job, compiled) = rayon::join(job, || gpu.compile(&program));
        compiled.and(job)
    }

    pub fn load<'a>(&'a self, job: &'a Job) -> Result<Box<dyn Ensemble + 'a>> {
        let is_nodal = job.program.scheme.nodes.is_some();
        Ok(match &self.executor {
            Executor::Cpu(processor) if is_nodal => Box::new(cpu::SparseCpuEnsemble::new(*processor, job)),
            Executor::Gpu(gpu) if is_nodal => Box::new(gpu.load_nodes(job)?),
            Executor::Cpu(processor) => Box::new(cpu::DenseCpuEnsemble::new(*processor, job)),
            Executor::Gpu(gpu) => Box::new(gpu.load(job)?),
            Executor::Reference => Box::new(reference::ReferenceEnsemble::new(job)),
        })
    }

    /// After a device error: opens the device anew and makes its submissions shorter.
    pub fn recover(&self, is_interrupted: impl Fn() -> bool) -> Result<()> {
        if let Executor::Gpu(gpu) = &self.executor { gpu.reopen(is_interrupted) } else { Ok(()) }
    }

    /// After its last failure, so that no later study gets it.
    pub fn discard_device(&self) {
        if let Executor::Gpu(gpu) = &self.executor {
            gpu.discard();
        }
    }

    #[cfg(test)]
    pub fn gpu(&mut self) -> &mut gpu::Gpu {
        let Executor::Gpu(gpu) = &mut self.executor else { panic!("not a GPU engine") };
        gpu
    }
}
