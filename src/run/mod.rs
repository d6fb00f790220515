//! Answers a study's requests: one thread prepares draws while another keeps the device busy.

mod batch;
mod case;
mod drive;
mod reading;
mod script;
mod step;
mod wave;

pub use batch::Progress;
pub use case::{Answer, Case, CaseResult, Effort, Record, Request, Subject};
pub use script::Watch;
pub use step::check_work;
pub use wave::UNIT;

use super::store::{Folder, Key};
use super::{Plan, Shard};
use crate::engine::{Backend, BackendInfo, Engine};
use crate::error::{Error, Result, invalid};
use batch::Batch;
use std::sync::{OnceLock, mpsc};
use wave::Sheet;

/// Which part of the work is this process's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    All,
    /// Every K-th unit of the first round. Rounds that depend on all of it are left to the merge.
    Units(Shard),
    /// Every K-th search, with all its rounds.
    Items(Shard),
}

impl Share {
    pub fn owns_item(self, item: usize) -> bool {
        !matches!(self, Self::Items(shard) if !shard.owns(item))
    }

    fn owns_unit(self, unit: usize) -> bool {
        !matches!(self, Self::Units(shard) if !shard.owns(unit))
    }
}

enum Message {
    /// Sheets that the next batches fill in, and what those batches cost in all.
    Wave(Vec<Sheet>, f64),
    /// A batch, the sheet and slot of each of its units, and its cost.
    Batch(Box<Batch>, Vec<(usize, usize)>, f64),
}

pub struct Runner<'a> {
    pub plan: &'a Plan,
    folder: Option<&'a Folder>,
    watch: Watch,
    pool: rayon::ThreadPool,
    /// Opened when first needed, so that finished GPU shards can be merged where there is no GPU.
    engine: OnceLock<Result<Engine>>,
}

impl<'a> Runner<'a> {
    pub fn new(plan: &'a Plan, folder: Option<&'a Folder>, engine: Option<Engine>) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(plan.study.threads.unwrap_or(0)).build();
        let pool =
            pool.map_err(|cause| invalid!("--threads: the threads cannot be started ({cause}). Ask for fewer"))?;
        Ok(Self {
            plan,
            folder,
            watch: Watch::new(plan),
            pool,
            engine: engine.map_or_else(OnceLock::new, |engine| Ok(engine).into()),
        })
    }

    pub fn open_engine(plan: &Plan) -> Result<Engine> {
        let engine = Engine::open(plan.model.clone(), plan.settings().backend, plan.study.device.as_deref())?;
        engine.device().map_or(Ok(()), |device| super::backend::check_room(plan, device))?;
        Ok(engine)
    }

    fn engine(&self) -> Result<&Engine> {
        self.engine.get_or_init(|| Self::open_engine(self.plan)).as_ref().map_err(Error::clone)
    }

    pub fn backend(&self) -> BackendInfo {
        let mut devices = self.folder.map_or_else(Vec::new, Folder::devices);
        if devices.is_empty() {
            devices.extend(self.engine().ok().map(|engine| engine.info.device.clone()));
        } else if devices.len() > 1 {
            self.plan.note("parts of this study ran on different devices, so a repeat will agree within the errors, not to the bit");
        }
        BackendInfo { kind: self.plan.settings().backend, device: devices.join(" + ") }
    }

    /// How a shard divides a study made of this many independent searches.
    pub fn share(&self, items: usize) -> Share {
        self.plan
            .study
            .shard
            .map_or(Share::All, |shard| if items >= shard.count { Share::Items(shard) } else { Share::Units(shard) })
    }

    fn recall(&self, key: Key) -> Option<Record> {
        self.folder?.recall(key)
    }

    fn check_interrupt(&self) -> Result<()> {
        if self.plan.study.observer.interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Hands `sink` an answer for each request, in order.
    pub fn evaluate(
        &self,
        task: &str,
        requests: impl Iterator<Item = Request> + Clone + Send,
        share: Share,
        sink: impl FnMut(Answer),
    ) -> Result<()> {
        self.evaluate_on(None, task, requests, share, sink)
    }

    /// Runs a few lone modes on the CPU, where they are too few to be worth a GPU's launches.
    pub fn evaluate_aside(&self, task: &str, cases: Vec<Case>) -> Result<Vec<CaseResult>> {
        let (engine, mut results) = (Engine::open(self.plan.model.clone(), Backend::Cpu, None)?, Vec::new());
        self.evaluate_on(Some(&engine), task, [Request::of_modes(cases)].into_iter(), Share::All, |answer| {
            results = answer.cases
        })?;
        Ok(results)
    }

    fn evaluate_on(
        &self,
        aside: Option<&Engine>,
        task: &str,
        requests: impl Iterator<Item = Request> + Clone + Send,
        share: Share,
        sink: impl FnMut(Answer),
    ) -> Result<()> {
        let total: f64 = requests.clone().flat_map(|request| request.cases).map(|case| case.weight()).sum();
        let report = |done: f64| self.plan.study.observer.progress(task, (done / total).min(1.0));
        let outcome = std::thread::scope(|scope| {
            // With no room in the channel, just one batch is prepared ahead of the one that runs.
            let (sender, receiver) = mpsc::sync_channel(0);
            let producer = scope.spawn(move || self.produce(aside, requests, share, &sender));
            let consumed = self.consume(aside, receiver, report, sink);
            let produced = producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            consumed.and(produced)
        });
        let saved = self.folder.map_or(Ok(()), Folder::flush);
        saved.and(outcome)
    }

    fn produce(
        &self,
        aside: Option<&Engine>,
        requests: impl Iterator<Item = Request>,
        share: Share,
        sender: &mpsc::SyncSender<Message>,
    ) -> Result<()> {
        // A wave ends once it has enough members to fill the device, or else takes too much memory.
        let enough_lanes = if self.plan.settings().backend == Backend::Gpu {
            262_144
        } else {
            1_024 * self.pool.current_num_threads()
        };
        let is_full = |lanes: usize, bytes: usize| bytes > 128 << 20 || lanes >= enough_lanes && bytes > 8 << 20;
        let (rules, mut dealt) = (self.plan.rules(), [0; 3]);
        let mut sheets = requests
            .filter(|request| !request.cases.is_empty())
            .map(|request| Sheet::new(self, request, aside.is_some(), share, &mut dealt))
            .peekable();
        while sheets.peek().is_some() {
            let (mut wave, mut lanes, mut bytes) = (Vec::new(), 0, 0);
            while let Some(sheet) = sheets.next_if(|_| !is_full(lanes, bytes)) {
                (lanes, bytes) = (lanes + sheet.lanes(), bytes + sheet.footprint(self, &rules));
                wave.push(sheet);
            }
            let engine =
                wave.iter().any(Sheet::has_work).then(|| aside.map_or_else(|| self.engine(), Ok)).transpose()?;
            let pending = engine.map_or(Ok(Vec::new()), |engine| {
                self.pool.install(|| wave::prepare(self, engine, &rules, &mut wave))
            })?;
            // A closed channel means that the consumer has failed, and it has the error.
            if sender.send(Message::Wave(wave, pending.iter().map(|unit| unit.cost).sum())).is_err() {
                return Ok(());
            }
            let mut rest = &pending[..];
            while let (Some(engine), false) = (engine, rest.is_empty()) {
                let (batch, taken) = self.pool.install(|| wave::pack(self, engine, rest))?;
                rest = &rest[taken.len()..];
                let (places, cost) =
                    (taken.iter().map(|unit| unit.place).collect(), taken.iter().map(|unit| unit.cost).sum());
                if sender.send(Message::Batch(Box::new(batch), places, cost)).is_err() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn consume(
        &self,
        aside: Option<&Engine>,
        receiver: mpsc::Receiver<Message>,
        report: impl Fn(f64) + Sync,
        mut sink: impl FnMut(Answer),
    ) -> Result<()> {
        let mut sheets: Vec<Sheet> = Vec::new();
        // Progress is counted in the weight of cases, which within a wave is dealt out by cost.
        let (mut done, mut weight_per_cost) = (0.0, 0.0);
        for message in receiver {
            self.check_interrupt()?;
            match message {
                Message::Wave(wave, cost) => {
                    std::mem::replace(&mut sheets, wave).into_iter().map(Sheet::into_answer).for_each(&mut sink);
                    let open: f64 = sheets.iter().map(|sheet| sheet.weight() * sheet.open_share()).sum();
                    done += sheets.iter().map(Sheet::weight).sum::<f64>() - open;
                    weight_per_cost = open / cost;
                    sheets.iter().try_for_each(|sheet| self.review_facts(sheet))?;
                }
                Message::Batch(batch, places, cost) => {
                    let engine = aside.map_or_else(|| self.engine(), Ok)?;
                    let drive = || self.drive(engine, &batch, |part| report(done + part * cost * weight_per_cost));
                    // A GPU's host thread mostly waits, so it takes no place in the pool.
                    let records = if engine.info.kind == Backend::Gpu { drive() } else { self.pool.install(drive) }?;
                    if let Some(folder) = self.folder {
                        folder.keep(
                            batch.keys.iter().copied().zip(records.iter().cloned()),
                            aside.is_none().then_some(&engine.info.device),
                        )?;
                    }
                    places
                        .into_iter()
                        .zip(records)
                        .for_each(|((sheet, slot), record)| sheets[sheet].slots[slot].record = Some(record));
                    done += cost * weight_per_cost;
                }
            }
        }
        sheets.into_iter().map(Sheet::into_answer).for_each(sink);
        Ok(())
    }

    /// Warns of what a draw's facts show, and saves them if they are new.
    fn review_facts(&self, sheet: &Sheet) -> Result<()> {
        let Some(facts) = &sheet.facts else { return Ok(()) };
        let largest = |values: &crate::Values| values.as_slice().iter().copied().fold(0.0, f64::max);
        let settings = self.plan.settings();
        let damping = largest(&settings.sigma)
            * self.plan.model.gain
            * (largest(&settings.hold) + largest(&settings.switch) / 2.0);
        facts.troubles(damping).for_each(|trouble| self.plan.warn(trouble));
        match (self.folder, sheet.facts_key) {
            (Some(folder), Some(key)) => {
                folder.keep([(key, Record { facts: Some(Box::new(facts.clone())), ..Record::default() })], None)
            }
            _ => Ok(()),
        }
    }
}
