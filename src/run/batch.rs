//! Plays the scripts of one launch, and can stop and go on between any two strides.

use super::reading::{Note, Reader};
use super::script::{Read, Stage, Watch};
use super::{Case, Record};
use crate::engine::{Ensemble, Halt, Later, Launch, Pace, Unit, Work};
use crate::error::Result;
use crate::study::store::{Key, Snapshot};
use crate::switching::Stride;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::time::Instant;

/// Between looks at the clock, the interrupt and the progress bar.
const SLICE_SECONDS: f64 = 0.2;
/// In one slice, which bounds the memory of the lists.
const MOST_STRIDES: usize = 1 << 17;

pub struct Batch {
    pub launch: Launch,
    /// One for each group of the launch.
    pub scripts: Vec<Vec<Stage>>,
    /// One for each unit.
    pub cases: Vec<Case>,
    pub keys: Vec<Key>,
}

impl Batch {
    /// For each group, unless its script has ended.
    pub fn stages(&self, stage: usize) -> impl Iterator<Item = Option<&Stage>> {
        self.scripts.iter().map(move |script| script.get(stage))
    }

    fn members(&self, group: usize) -> usize {
        self.launch.units[self.launch.groups[group].clone()].iter().map(|unit| unit.members.len()).sum()
    }

    /// The probes, which are neighbours.
    fn remembering(&self) -> Range<usize> {
        let remembers = |script: &Vec<Stage>| script.iter().any(|stage| stage.remembers);
        let first = self.scripts.iter().position(remembers).unwrap_or(0);
        first..first + self.scripts.iter().filter(|script| remembers(script)).count()
    }
}

/// How far a batch has come. With the ensemble's state, this is all that resuming needs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    stage: usize,
    /// Steps taken within the current travel, by group.
    travelled: Vec<u64>,
    pub records: Vec<Record>,
    /// A probe's rates at the halved step, by unit and member.
    pub fine: Vec<Vec<Option<f64>>>,
    #[serde(skip)]
    pub remembered: Vec<u8>,
}

pub struct Player<'a> {
    batch: &'a Batch,
    watch: &'a Watch,
    ensemble: Box<dyn Ensemble + 'a>,
    progress: Progress,
    /// The readings of the last stage. They are collected once the device has the next to work on.
    awaited: Vec<Later<Note>>,
    pace: Pace,
}

impl<'a> Player<'a> {
    pub fn new(batch: &'a Batch, watch: &'a Watch, ensemble: Box<dyn Ensemble + 'a>) -> Self {
        let record = |unit: &Unit| Record { dt: unit.job.timings[0].largest_dt(), ..Record::default() };
        let progress = Progress {
            travelled: vec![0; batch.scripts.len()],
            records: batch.launch.units.iter().map(record).collect(),
            fine: vec![Vec::new(); batch.launch.units.len()],
            ..Progress::default()
        };
        Self { batch, watch, ensemble, progress, awaited: Vec::new(), pace: Pace::new(SLICE_SECONDS) }
    }

    /// A snapshot that does not fit is passed over.
    pub fn resume(&mut self, snapshot: Snapshot) {
        if self.ensemble.restore(0..self.batch.scripts.len(), &snapshot.state).is_ok() {
            self.progress = snapshot.progress;
        }
    }

    pub fn snapshot(&mut self) -> Result<Snapshot> {
        self.collect()?;
        let state = self.ensemble.save(0..self.batch.scripts.len())?.wait()?;
        Ok(Snapshot { progress: self.progress.clone(), state })
    }

    pub fn finish(mut self) -> Result<Vec<Record>> {
        self.collect()?;
        Ok(self.progress.records)
    }

    pub fn is_done(&self) -> bool {
        self.batch.stages(self.progress.stage).all(|stage| stage.is_none())
    }

    /// From 0 to 1.
    pub fn done(&self) -> f64 {
        let (mut done, mut total) = (0.0, 0.0);
        for (group, script) in self.batch.scripts.iter().enumerate() {
            let steps = |stages: usize| script.iter().take(stages).map(Stage::steps).sum::<u64>();
            let members = self.batch.members(group) as f64;
            done += members * (steps(self.progress.stage) + self.progress.travelled[group]) as f64;
            total += members * steps(script.len()) as f64;
        }
        done / total
    }

    /// Does a brief part of a travel, or ends the stage if every group has arrived.
    pub fn play(&mut self) -> Result<()> {
        let stages: Vec<Option<&Stage>> = self.batch.stages(self.progress.stage).collect();
        let is_on_its_way =
            |&group: &usize| stages[group].is_some_and(|stage| self.progress.travelled[group] < stage.steps());
        let busy: Vec<usize> = (0..stages.len()).filter(is_on_its_way).collect();
        let travel = |group: usize| stages[group].and_then(|stage| stage.travel.as_ref());
        let Some(motion) = busy.first().and_then(|&group| travel(group)).map(|travel| travel.motion) else {
            return self.end_stage(&stages);
        };
        let width = busy.iter().map(|&group| self.batch.members(group)).sum::<usize>() as f64;
        let count = (self.pace.depth(width) as usize).min(MOST_STRIDES / busy.len()).max(1);
        let next_strides = |(group, travelled): (usize, &mut u64)| {
            std::iter::from_fn(|| travel(group)?.next_stride(travelled)).take(count).collect()
        };
        let strides: Vec<Vec<Stride>> = self.progress.travelled.iter_mut().enumerate().map(next_strides).collect();
        let (depth, started) = (strides.iter().map(Vec::len).max().unwrap_or(0) as f64, Instant::now());
        self.ensemble.advance(motion, &strides)?;
        self.pace.record(Work { depth, width }, started.elapsed());
        Ok(())
    }

    /// Readings are not part of a saved state, so they are asked for in the same call that marks them.
    fn end_stage(&mut self, stages: &[Option<&Stage>]) -> Result<()> {
        let halt = |stage: &Stage| Halt {
            closing: stage.travel.as_ref().and_then(|travel| travel.closing()),
            events: stage.events,
        };
        self.ensemble.halt(&stages.iter().map(|stage| stage.map(halt).unwrap_or_default()).collect::<Vec<_>>())?;
        self.collect()?;
        self.awaited = Reader::new(self.batch, self.progress.stage, &mut *self.ensemble).ask(self.watch)?;

        if stages.iter().flatten().any(|stage| stage.remembers) {
            let state = self.ensemble.save(self.batch.remembering())?;
            self.awaited.push(state.map(|state| -> Note { Box::new(|progress| progress.remembered = state) }));
        }
        if stages.iter().flatten().any(|stage| matches!(stage.read, Some((Read::Fine, _)))) {
            self.ensemble.restore(self.batch.remembering(), &std::mem::take(&mut self.progress.remembered))?;
        }
        self.progress.travelled.fill(0);
        self.progress.stage += 1;
        Ok(())
    }

    fn collect(&mut self) -> Result<()> {
        for note in std::mem::take(&mut self.awaited) {
            note.wait()?(&mut self.progress);
        }
        Ok(())
    }
}
