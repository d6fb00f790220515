//! Answers cases: one thread prepares draws, a wave at a time, while another keeps the device busy.

use super::adjoint::NodeAnswer;
use super::adjoint_units::{AdjointRequest, AdjointUnits};
use super::answer::Answer;
use super::case::{Case, Share};
use super::memory_need::MemoryNeed;
use super::packing::{self, Address, Queued};
use super::setup::Setup;
use super::trial_psi::{self, TrialPsi};
use super::units::{Draw, UnitCutter, UnitSlot};
use super::{control_mode, execute, long_run, overgrowth, sweeps};
use crate::engine::{Backend, BackendInfo, Engine, Job, System};
use crate::error::{Error, Result};
use crate::statistics::{Cautions, Edition};
use crate::store::{Folder, Key, Record};
use crate::study::Plan;
use rayon::prelude::*;
use std::collections::{BTreeSet, HashSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError, mpsc};

enum Message {
    /// Draws that the next jobs fill in, with the weight of their cases and what those jobs cost in all.
    Wave { draws: Vec<Draw>, weight: f64, cost: f64 },
    /// A job, the address of each of its units, and its cost.
    Job(Job, Vec<Address>, f64),
    /// It is taken only once the last job has ended and given its memory back.
    Pause,
}

pub struct Runner<'a> {
    plan: &'a Plan,
    pub(crate) setup: Setup<'a>,
    folder: Option<&'a Folder>,
    pool: rayon::ThreadPool,
    /// Opened when first needed, so that finished GPU shards can be merged where there is no GPU.
    engine: OnceLock<Result<Engine>>,
    auxiliary: OnceLock<Result<Engine>>,
    trial_psi: Mutex<TrialPsi>,
    met: Mutex<HashSet<Key>>,
    has_announced: AtomicBool,
    remark_on_models: Once,
}

impl<'a> Runner<'a> {
    pub fn new(plan: &'a Plan, folder: Option<&'a Folder>, engine: Option<Engine>) -> Result<Self> {
        let (pool, setup) = (plan.study.pool()?, Setup::of(plan));
        super::directed::warn_of_earlier_editions(plan)?;
        let engine = engine.map_or_else(OnceLock::new, |engine| Ok(engine).into());
        Ok(Self {
            plan,
            setup,
            folder,
            pool,
            engine,
            auxiliary: OnceLock::new(),
            trial_psi: Mutex::default(),
            met: Mutex::default(),
            has_announced: AtomicBool::new(false),
            remark_on_models: Once::new(),
        })
    }

    fn engine(&self) -> Result<&Engine> {
        self.engine.get_or_init(|| super::backend::open_engine(self.plan)).as_ref().map_err(Error::clone)
    }

    pub fn backend(&self) -> BackendInfo {
        let mut devices = self.folder.map_or_else(Vec::new, Folder::devices);
        if devices.is_empty() {
            devices.extend(self.engine().ok().map(|engine| engine.info.device.clone()));
        } else if devices.len() > 1 {
            self.plan.remarks.note("parts of this study ran on different devices, so a repeat will agree within the errors, not to the bit");
        }
        BackendInfo { kind: self.plan.settings().backend, device: devices.join(" + ") }
    }

    /// Hands `sink` an answer for each case, in order. The cases of one draw must follow each other.
    pub fn evaluate(
        &self,
        task: &str,
        cases: impl Iterator<Item = Case> + Clone + Send,
        share: Share,
        mut sink: impl FnMut(Answer),
    ) -> Result<()> {
        let weight = cases.clone().map(|case| case.effort.work()).sum();
        self.evaluate_on(None, (Some(task), weight), Box::new(cases), share, &mut sink)
    }

    /// The same for the forward and the backward pass. A shard hands `sink` nothing.
    pub fn evaluate_adjoint(&self, requests: &[AdjointRequest], mut sink: impl FnMut(&Case, NodeAnswer)) -> Result<()> {
        AdjointUnits { setup: &self.setup, folder: self.folder, most_threads: self.pool.current_num_threads() }
            .evaluate(requests, &mut sink)
    }

    /// Runs a few lone modes on the CPU, where they are too few to be worth a GPU's jobs.
    pub fn evaluate_auxiliary(&self, task: &str, cases: Vec<Case>) -> Result<Vec<Answer>> {
        self.evaluate_on_the_cpu(Some(task), cases)
    }

    fn evaluate_on_the_cpu(&self, task: Option<&str>, cases: Vec<Case>) -> Result<Vec<Answer>> {
        let engine = self.auxiliary.get_or_init(|| Engine::open(self.plan.model.clone(), Backend::Cpu, None));
        let (engine, mut answers) = (engine.as_ref().map_err(Error::clone)?, Vec::new());
        let task = (task, cases.iter().map(|case| case.effort.work()).sum());
        self.evaluate_on(Some(engine), task, Box::new(cases.into_iter()), Share::All, &mut |answer| {
            answers.push(answer)
        })?;
        Ok(answers)
    }

    /// With each of these ν, at a setting of the model.
    fn trial_psi(&self, modes: impl Iterator<Item = (usize, f64)>) -> Result<MutexGuard<'_, TrialPsi>> {
        let (mut table, mut missing) = (self.trial_psi.lock().unwrap_or_else(PoisonError::into_inner), BTreeSet::new());
        for (setting, nu) in modes {
            table.note_missing(setting, &self.plan.models[setting], nu, &mut missing);
        }
        if !missing.is_empty() {
            let cases = missing.iter().map(|&place| TrialPsi::case(self.plan, place)).collect();
            for (place, answer) in missing.into_iter().zip(self.evaluate_on_the_cpu(None, cases)?) {
                table.enter(place, answer);
            }
        }
        Ok(table)
    }

    /// Whether the trial orbits show that two uncoupled oscillators part.
    pub fn seems_chaotic(&self, setting: usize) -> Result<bool> {
        /// In e-folds. A limit cycle's |η| swings by less.
        const CLEAR: f64 = 3.0;
        let uncoupled = self.trial_psi([(setting, 0.0)].into_iter())?.at(setting, &self.plan.models[setting], 0.0);
        Ok(uncoupled.is_some_and(|rate| rate.mean() * trial_psi::effort(self.plan).time > CLEAR))
    }

    fn choose_controls(&self, wave: &mut [Draw]) -> Result<()> {
        let mut modes = Vec::new();
        for slot in wave.iter().flat_map(|draw| &draw.slots) {
            let nus = slot.mean_modes.iter().flat_map(|mean_modes| control_mode::nus_of(mean_modes, &slot.case));
            modes.extend(nus.map(|nu| (slot.case.setting, nu)));
        }
        if !modes.is_empty() {
            let table = &*self.trial_psi(modes.into_iter())?;
            self.pool.install(|| wave.par_iter_mut().for_each(|draw| draw.choose_controls(&self.setup, table)));
        }
        Ok(())
    }

    /// Without a task's name it shows no progress, so that it can run within another.
    fn evaluate_on(
        &self,
        auxiliary: Option<&Engine>,
        (task, weight): (Option<&str>, f64),
        cases: Box<dyn Iterator<Item = Case> + Send + '_>,
        share: Share,
        sink: &mut dyn FnMut(Answer),
    ) -> Result<()> {
        let report = |done: f64| {
            if let Some(task) = task {
                self.plan.remarks.observer.progress(task, (done / weight).min(1.0));
            }
        };
        let outcome = std::thread::scope(|scope| {
            // With no room in the channel, just one job is prepared ahead of the one that runs.
            let (sender, receiver) = mpsc::sync_channel(0);
            let producer = scope.spawn(move || self.produce(auxiliary, cases, weight, share, &sender));
            let consumed = self.consume(auxiliary, receiver, &report, sink);
            let produced = producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            consumed.and(produced)
        });
        self.folder.map_or(Ok(()), Folder::flush).and(outcome)
    }

    fn produce(
        &self,
        auxiliary: Option<&Engine>,
        cases: impl Iterator<Item = Case>,
        weight: f64,
        share: Share,
        sender: &mpsc::SyncSender<Message>,
    ) -> Result<()> {
        // The channel closes only when the consumer has failed, and its error is the one that is told.
        let send = |message| sender.send(message).map_err(|_| Error::Interrupted);
        let (folder, setup, met) = (self.folder, &self.setup, &self.met);
        let mut cutter =
            UnitCutter { folder, setup, share, is_auxiliary: auxiliary.is_some(), met, counts: Default::default() };
        let mut cases = cases.peekable();
        let mut draws = std::iter::from_fn(|| {
            let first = *cases.peek()?;
            let is_of_draw =
                |case: &Case| (case.variant, case.draw, case.null_copy) == (first.variant, first.draw, first.null_copy);
            Some(cutter.draw(&Vec::from_iter(std::iter::from_fn(|| cases.next_if(is_of_draw)))))
        });
        while let Some(mut wave) = self.next_wave(&mut draws) {
            let wave_weight: f64 = wave.iter().map(|draw| draw.weights().0).sum();
            let is_tight = self.check_memory(&wave)?;
            let pause = || if is_tight { send(Message::Pause) } else { Ok(()) };
            self.prepare_models(&mut wave)?;
            pause()?;
            let built = self.pool.install(|| packing::build(&mut wave, &self.setup, folder, &self.plan.remarks))?;
            if !wave.iter().flat_map(|draw| &draw.slots).any(UnitSlot::is_open) {
                send(Message::Wave { draws: wave, weight: wave_weight, cost: 0.0 })?;
                continue;
            }
            self.choose_controls(&mut wave)?;
            let engine = auxiliary.map_or_else(|| self.engine(), Ok)?;
            let queue = self.pool.install(|| packing::queue(&wave, built, &self.setup, engine))?;
            let cost: f64 = queue.iter().map(|queued| queued.cost).sum();
            self.announce(engine, &queue, cost * weight / wave_weight);
            send(Message::Wave { draws: wave, weight: wave_weight, cost })?;
            let mut rest = &queue[..];
            while !rest.is_empty() {
                pause()?;
                let job = self.pool.install(|| packing::pack(rest, engine))?;
                let taken = rest.split_off(..job.units.len()).unwrap_or_default();
                let addresses = taken.iter().map(|queued| queued.address).collect();
                send(Message::Job(job, addresses, taken.iter().map(|queued| queued.cost).sum()))?;
            }
        }
        Ok(())
    }

    /// Refuses a wave that cannot fit, and says whether there is room for just one job at a time.
    fn check_memory(&self, wave: &[Draw]) -> Result<bool> {
        let open = wave.iter().filter(|draw| draw.slots.iter().any(UnitSlot::is_open));
        let variants: BTreeSet<Option<usize>> = open.map(|draw| draw.slots[0].case.variant).collect();
        let mut is_tight = false;
        for need in variants.into_iter().map(|variant| MemoryNeed::of(self.plan, variant)) {
            need.check(self.plan)?;
            is_tight |= need.is_tight();
        }
        Ok(is_tight)
    }

    fn prepare_models(&self, wave: &mut [Draw]) -> Result<()> {
        if self.plan.models.len() > 1 {
            wave.iter_mut().for_each(sweeps::drop_foreign_cases);
            self.pool.install(|| sweeps::prepare_settings(wave, &self.setup, self.folder, &self.plan.remarks))?;
            self.remark_on_models.call_once(|| self.plan.remark_on_models());
        }
        wave.iter_mut().for_each(|draw| draw.size_probes(&self.setup));
        Ok(())
    }

    /// Says once, before they start, that so many multiply–adds are a long run for this back end.
    fn announce(&self, engine: &Engine, queue: &[Queued], cost: f64) {
        /// About half a minute of one thread.
        const LONG: f64 = 1e12;
        let threads = self.pool.current_num_threads() as f64;
        let power = match engine.device() {
            Some(device) if device.hardware => 100.0,
            Some(_) => threads / 4.0,
            None if engine.info.kind == Backend::Reference => threads / 100.0,
            None => threads,
        };
        if cost > LONG * power && !self.has_announced.swap(true, Ordering::Relaxed) {
            self.plan.remarks.observer.note(&long_run::announcement(self.plan, queue, cost));
        }
    }

    /// A wave ends once it has enough members to fill the device, or else takes too much memory.
    fn next_wave(&self, draws: &mut impl Iterator<Item = Draw>) -> Option<Vec<Draw>> {
        let is_gpu = self.plan.settings().backend == Backend::Gpu;
        let enough_lanes = if is_gpu { 262_144 } else { 1_024 * self.pool.current_num_threads() };
        let (mut wave, mut lanes, mut bytes) = (Vec::new(), 0, 0);
        for draw in draws {
            lanes += draw.lanes();
            bytes += draw.bytes(&self.setup);
            wave.push(draw);
            if bytes > 128 << 20 || lanes >= enough_lanes && bytes > 8 << 20 {
                break;
            }
        }
        (!wave.is_empty()).then_some(wave)
    }

    fn consume(
        &self,
        auxiliary: Option<&Engine>,
        receiver: mpsc::Receiver<Message>,
        report: &(dyn Fn(f64) + Sync),
        sink: &mut dyn FnMut(Answer),
    ) -> Result<()> {
        let mut draws: Vec<Draw> = Vec::new();
        let answers = |draw: Draw| {
            self.warn_of_overgrowth(&draw);
            draw.into_answers(&self.setup)
        };
        // Progress is counted in the weight of cases, which within a wave is shared out by cost.
        let (mut done, mut weight_per_cost) = (0.0, 0.0);
        for message in receiver {
            self.plan.remarks.check_interrupt()?;
            match message {
                Message::Pause => {}
                Message::Wave { draws: wave, weight, cost } => {
                    std::mem::replace(&mut draws, wave).into_iter().flat_map(answers).for_each(&mut *sink);
                    // The cases that are left in the draws stand for those of other shards too.
                    let own: f64 = draws.iter().map(|draw| draw.weights().0).sum();
                    let open = draws.iter().map(|draw| draw.weights().1).sum::<f64>() * weight / own;
                    done += weight - open;
                    weight_per_cost = open / cost;
                    draws.iter().try_for_each(|draw| self.review_facts(draw))?;
                }
                Message::Job(job, addresses, cost) => {
                    let slots: Vec<&UnitSlot> =
                        addresses.iter().map(|&(draw, slot)| &draws[draw].slots[slot]).collect();
                    let records =
                        self.run_job(auxiliary, &job, &slots, &|part| report(done + part * cost * weight_per_cost))?;
                    for ((draw, slot), record) in addresses.into_iter().zip(records) {
                        draws[draw].slots[slot].record = Some(record);
                    }
                    done += cost * weight_per_cost;
                }
            }
        }
        draws.into_iter().flat_map(answers).for_each(sink);
        Ok(())
    }

    /// Runs a job, and saves its records.
    fn run_job(
        &self,
        auxiliary: Option<&Engine>,
        job: &Job,
        slots: &[&UnitSlot],
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Record>> {
        let engine = auxiliary.map_or_else(|| self.engine(), Ok)?;
        let run_job = || execute::run_job(engine, job, slots, &self.setup, self.folder, &self.plan.remarks, report);
        // A GPU's host thread mostly waits, so it takes no place in the pool.
        let mut records = if engine.info.kind == Backend::Gpu { run_job() } else { self.pool.install(run_job) }?;
        for (record, slot) in records.iter_mut().zip(slots) {
            let Cautions { merged_clusters, has_outgrown_the_step, .. } = record.cautions;
            record.cautions = Cautions { merged_clusters, has_outgrown_the_step, ..slot.cautions };
            if let Some((recorded, control)) = record.control.as_mut().zip(slot.control.as_ref()) {
                recorded.modes = control.modes;
            }
        }
        if let Some(folder) = self.folder {
            let keyed = slots.iter().map(|slot| slot.key).zip(records.iter().cloned());
            folder.keep(keyed, auxiliary.is_none().then_some(&engine.info.device))?;
        }
        Ok(records)
    }

    fn warn_of_overgrowth(&self, draw: &Draw) {
        let records = draw.slots.iter().filter_map(|slot| slot.record.as_ref());
        let variables: BTreeSet<usize> = records.flat_map(|record| &record.overgrown).copied().collect();
        for name in variables.into_iter().filter_map(|variable| self.plan.model.info.variables.get(variable)) {
            self.plan.remarks.warn(overgrowth::warning(name));
        }
    }

    /// The most that σ |Jh| times the time of one leg reaches.
    fn most_damping(&self) -> f64 {
        let settings = self.plan.settings();
        let longest_leg = settings.hold.largest_size() + settings.switch.largest_size() / 2.0;
        let gain = self.plan.models.prepared().map(|model| model.coupling.gain).fold(0.0, f64::max);
        settings.sigma.largest_size() * gain * longest_leg
    }

    /// Warns of what a draw's facts show, and saves them if they are new.
    fn review_facts(&self, draw: &Draw) -> Result<()> {
        let edition = draw.edition(self.setup.edition);
        if edition == Edition::First {
            self.plan.remarks.note(
                "an earlier version began this folder, so its results stay as they were, without the checks that came \
                 later. For those, give a new --out",
            );
        }
        let Some(facts) = draw.facts.as_deref() else { return Ok(()) };
        // η is integrated in parts that cannot leak into each other, but the nonlinear network is not.
        let is_undivided = edition == Edition::First || self.setup.system != System::Tangent;
        facts
            .warnings(if is_undivided { self.most_damping() } else { 0.0 })
            .for_each(|warning| self.plan.remarks.warn(warning));
        let Some((folder, key)) = self.folder.zip(draw.facts_key) else { return Ok(()) };
        folder.keep([(key, Record { facts: Some(facts.clone().into()), ..Record::default() })], None)
    }
}
