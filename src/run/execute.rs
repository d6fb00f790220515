//! Sees one job through its stages: saves it as it goes, resumes it, and retries when the device fails.

use super::cluster_readings;
use super::final_state;
use super::measurements;
use super::node_share_readings;
use super::outgrown_step;
use super::overgrowth;
use super::progress::{Progress, Update};
use super::sampling::Sampling;
use super::setup::Setup;
use super::stages::{LEVELS, LevelChange, Role, Stage, stages_of};
use super::units::UnitSlot;
use super::window_readings;
use crate::engine::{Backend, Engine, Ensemble, Job, Later, Pace, Portion, StageEnd, Work};
use crate::error::{Error, Result};
use crate::store::{Checkpoint, Folder, Key, Record};
use crate::study::Remarks;
use crate::switching::StepRun;
use std::ops::Range;
use std::time::{Duration, Instant};

const RETRIES: usize = 3;
/// Between looks at the clock, the interrupt and the progress bar.
const SLICE_SECONDS: f64 = 0.2;
/// In one slice, which bounds the memory of the lists.
const MOST_STEP_RUNS: usize = 1 << 17;

/// Returns a record for each unit of the job, whose slots are given.
pub fn run_job(
    engine: &Engine,
    job: &Job,
    slots: &[&UnitSlot],
    setup: &Setup,
    folder: Option<&Folder>,
    remarks: &Remarks,
    report: &dyn Fn(f64),
) -> Result<Vec<Record>> {
    let owner = engine.layout();
    let saving = folder.map(|folder| (folder, Key::of(&owner, slots.iter().flat_map(|slot| slot.key.words()))));
    let mut failures = 0;
    loop {
        let execution = Execution::new(engine, job, slots, setup)?;
        let fault = match execution.run_to_the_end(saving, remarks, report) {
            Err(Error::Device(fault)) => fault,
            outcome => return outcome,
        };
        failures += 1;
        if failures > RETRIES {
            engine.discard_device();
            return Err(Error::Device(format!(
                "the GPU failed {failures} times: {fault}. Run `switchsync devices --check`, or use another --device or --backend cpu"
            )));
        }
        remarks.observer.warning(&format!("{fault}; trying again with shorter submissions"));
        engine.recover(|| remarks.observer.interrupted())?;
    }
}

/// The units that take the same step runs.
struct UnitGroup {
    units: Range<usize>,
    members: usize,
    stages: Vec<Stage>,
    /// Before each stage, and after the last. A probe of a long cycle has tens of thousands of stages.
    steps_before: Vec<u64>,
}

/// It can stop and go on between any two step runs.
struct Execution<'a> {
    job: &'a Job,
    slots: &'a [&'a UnitSlot],
    sampling: &'a Sampling,
    groups: Vec<UnitGroup>,
    ensemble: Box<dyn Ensemble + 'a>,
    progress: Progress,
    /// The measurements of the last stage. They are collected once the device has the next to work on.
    awaited: Vec<Later<Update>>,
    pace: Pace,
    is_in_f32: bool,
    has_unwrapped_angle: bool,
}

impl<'a> Execution<'a> {
    fn new(engine: &'a Engine, job: &'a Job, slots: &'a [&'a UnitSlot], setup: &'a Setup) -> Result<Self> {
        let group = |units: &Range<usize>| {
            let (slot, unit) = (slots[units.start], &job.units[units.start]);
            let stages = stages_of(slot.role, unit, &slot.case, &setup.sampling, setup.probe(&slot.case));
            let mut steps_before = vec![0];
            for (index, stage) in stages.iter().enumerate() {
                steps_before.push(steps_before[index] + stage.steps());
            }
            UnitGroup {
                steps_before,
                units: units.clone(),
                members: slots[units.clone()].iter().map(|slot| slot.members.len()).sum(),
                stages,
            }
        };
        let (groups, pace) = (job.groups.iter().map(group).collect(), Pace::new(SLICE_SECONDS));
        Ok(Self {
            job,
            slots,
            sampling: &setup.sampling,
            groups,
            ensemble: engine.load(job)?,
            progress: Progress::new(job),
            awaited: Vec::new(),
            pace,
            is_in_f32: engine.info.kind != Backend::Reference,
            has_unwrapped_angle: engine.model.has_unwrapped_angle(),
        })
    }

    fn run_to_the_end(
        mut self,
        saving: Option<(&Folder, Key)>,
        remarks: &Remarks,
        report: &dyn Fn(f64),
    ) -> Result<Vec<Record>> {
        if let Some(checkpoint) = saving.and_then(|(folder, key)| folder.checkpoint(key)) {
            self.resume(checkpoint);
        }
        let mut due = Instant::now() + Duration::from_secs(1);
        while self.groups.iter().any(|group| self.progress.stage < group.stages.len()) {
            self.run_a_slice()?;
            report(self.done());
            let interrupted = remarks.check_interrupt();
            if let Some((folder, key)) = saving.filter(|_| interrupted.is_err() || Instant::now() >= due) {
                self.collect()?;
                let state = self.ensemble.save(0..self.groups.len())?.wait()?;
                let (started, remembered) = (Instant::now(), self.progress.remembered.clone());
                let progress = serde_json::to_value(&self.progress).unwrap_or_default();
                folder.save_checkpoint(key, Checkpoint { progress, remembered, state })?;
                // Saving takes a small share of the time, and a kill loses at most eight seconds.
                due = Instant::now() + (50 * started.elapsed()).clamp(Duration::from_secs(1), Duration::from_secs(8));
            }
            interrupted?;
        }
        self.collect()?;
        Ok(self.progress.records)
    }

    /// A checkpoint that does not fit is passed over.
    fn resume(&mut self, Checkpoint { progress, remembered, state }: Checkpoint) {
        if let Ok(progress) = serde_json::from_value(progress)
            && self.ensemble.restore(0..self.groups.len(), &state, Portion::Whole).is_ok()
        {
            self.progress = Progress { remembered, ..progress };
        }
    }

    /// From 0 to 1.
    fn done(&self) -> f64 {
        let (mut done, mut total) = (0.0, 0.0);
        for (group, steps_taken) in self.groups.iter().zip(&self.progress.steps_taken) {
            let steps = |stages: usize| group.steps_before[stages.min(group.stages.len())];
            done += group.members as f64 * (steps(self.progress.stage) + steps_taken) as f64;
            total += group.members as f64 * steps(group.stages.len()) as f64;
        }
        done / total
    }

    /// Takes some step runs, or ends the stage if no group has any left.
    fn run_a_slice(&mut self) -> Result<()> {
        let stage_of = |group: &UnitGroup| group.stages.get(self.progress.stage).cloned();
        let stages: Vec<Option<Stage>> = self.groups.iter().map(stage_of).collect();
        let left =
            |group: usize| stages[group].as_ref().filter(|stage| self.progress.steps_taken[group] < stage.steps());
        let Some(motion) = (0..stages.len()).find_map(left).map(|stage| stage.motion) else {
            return self.finish_stage(&stages);
        };
        let busy: Vec<usize> = (0..stages.len()).filter(|&group| left(group).is_some()).collect();
        let width = busy.iter().map(|&group| self.groups[group].members).sum::<usize>() as f64;
        let count = (self.pace.depth(width) as usize).min(MOST_STEP_RUNS / busy.len()).max(1);
        let next_step_runs = |(stage, steps_taken): (&Option<Stage>, &mut u64)| {
            std::iter::from_fn(|| stage.as_ref()?.next_step_run(steps_taken)).take(count).collect()
        };
        let step_runs: Vec<Vec<StepRun>> =
            stages.iter().zip(&mut self.progress.steps_taken).map(next_step_runs).collect();
        let (depth, started) = (step_runs.iter().map(Vec::len).max().unwrap_or(0) as f64, Instant::now());
        self.ensemble.advance(motion, &step_runs)?;
        self.pace.record(Work { depth, width }, started.elapsed());
        Ok(())
    }

    /// Observables are not part of a saved state, so they are asked for in the same call that measures them.
    fn finish_stage(&mut self, stages: &[Option<Stage>]) -> Result<()> {
        let stage_ends: Vec<StageEnd> =
            stages.iter().map(|stage| stage.as_ref().map(Stage::end).unwrap_or_default()).collect();
        self.ensemble.end_stage(&stage_ends)?;
        self.collect()?;
        let of_units =
            self.groups.iter().zip(stages).flat_map(|(group, stage)| group.units.clone().map(move |_| stage));
        let wanted: Vec<_> = of_units.clone().map(|stage| stage.as_ref()?.measurement).collect();
        let endings = of_units.map(|stage| stage.as_ref()?.ending).collect();
        let has_control = self.job.units[0].control.is_some();
        let has_clusters = self.job.units[0].clusters().is_some();
        // About clusters, η has no growth as a whole.
        if !has_clusters || self.slots[0].role == Role::Network {
            self.awaited = measurements::ask(self.slots, has_control, &wanted, self.sampling, &mut *self.ensemble)?;
        }
        if has_clusters {
            self.awaited.extend(cluster_readings::ask(
                self.job,
                self.slots,
                &wanted,
                self.sampling,
                &mut *self.ensemble,
            )?);
        }
        self.awaited.extend(node_share_readings::ask(self.job, &wanted, &mut *self.ensemble)?);
        self.awaited.extend(window_readings::ask(endings, &mut *self.ensemble)?);
        self.awaited.extend(final_state::ask(self.job, self.slots, &wanted, &mut *self.ensemble)?);
        if self.job.units[0].stateful_edges().is_some() {
            self.awaited.extend(outgrown_step::ask(&wanted, &mut *self.ensemble)?);
        }
        if self.is_in_f32 {
            let duration = |unit: usize| self.slots[unit].case.effort.duration();
            self.awaited.extend(overgrowth::ask(
                self.job,
                &wanted,
                duration,
                self.has_unwrapped_angle,
                &mut *self.ensemble,
            )?);
        }
        if let Some(level_change) = stages.iter().flatten().find_map(|stage| stage.level_change) {
            self.change_level(level_change)?;
        }
        self.progress.steps_taken.fill(0);
        self.progress.stage += 1;
        Ok(())
    }

    /// Probes are neighbours, and are all at one level. What is restored here was saved at least a stage ago.
    fn change_level(&mut self, level_change: LevelChange) -> Result<()> {
        let is_probe = |group: &UnitGroup| self.slots[group.units.start].role == Role::Probe;
        let first = self.groups.iter().position(is_probe).unwrap_or(0);
        let probes = first..first + self.groups.iter().filter(|group| is_probe(group)).count();
        let put_aside = move |state: Vec<u8>| -> Update {
            Box::new(move |Progress { remembered, .. }| match level_change {
                LevelChange::Fork => *remembered = state.repeat(LEVELS),
                LevelChange::From(level) => remembered[level * state.len()..][..state.len()].copy_from_slice(&state),
            })
        };
        self.awaited.push(self.ensemble.save(probes.clone())?.map(put_aside));
        let LevelChange::From(level) = level_change else { return Ok(()) };
        let remembered = &self.progress.remembered;
        let of_level = |level: usize| &remembered[level * remembered.len() / LEVELS..][..remembered.len() / LEVELS];
        if level > 0 {
            self.ensemble.restore(probes.clone(), of_level(0), Portion::Orbit)?;
        }
        self.ensemble.restore(probes, of_level((level + LEVELS - 1) % LEVELS), Portion::AllButOrbit)
    }

    fn collect(&mut self) -> Result<()> {
        self.awaited.drain(..).try_for_each(|update| update.wait().map(|enter| enter(&mut self.progress)))
    }
}
