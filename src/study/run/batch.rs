//! Plays the scripts of one launch, and can stop and go on between any two strides.

use super::script::{Action, Read, Travel, Watch};
use super::{Case, Record};
use crate::engine::{Ensemble, Launch, Moments, Motion, Pace, Reading};
use crate::error::Result;
use crate::study::store::Key;
use crate::switching::Stride;
use serde::{Deserialize, Serialize};
use std::time::Instant;

pub struct Batch {
    pub launch: Launch,
    /// One for each group of the launch.
    pub scripts: Vec<Vec<Action>>,
    /// One for each unit.
    pub cases: Vec<Case>,
    pub keys: Vec<Key>,
}

/// How far a batch has come. With the ensemble's state, this is all that resuming needs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    action: usize,
    /// Steps taken within the current travel, by group.
    travelled: Vec<u64>,
    pub records: Vec<Record>,
    /// A probe's rates at the halved step, by unit and member.
    fine: Vec<Vec<Option<f64>>>,
    #[serde(skip)]
    pub remembered: Vec<u8>,
}

pub struct Player<'a> {
    pub batch: &'a Batch,
    pub watch: &'a Watch,
    pub trajectories: &'a [usize],
    pub ensemble: Box<dyn Ensemble + 'a>,
    pub progress: Progress,
    pub pace: Pace,
}

impl Batch {
    pub fn start(&self) -> Progress {
        let record = |unit: &crate::engine::Unit| Record { dt: unit.job.timings[0].largest_dt(), ..Record::default() };
        Progress {
            travelled: vec![0; self.scripts.len()],
            records: self.launch.units.iter().map(record).collect(),
            ..Progress::default()
        }
    }
}

impl Player<'_> {
    pub fn is_done(&self) -> bool {
        self.progress.action == self.batch.scripts[0].len()
    }

    /// From 0 to 1.
    pub fn done(&self) -> f64 {
        let (mut done, mut total) = (0.0, 0.0);
        for ((script, group), travelled) in
            self.batch.scripts.iter().zip(&self.batch.launch.groups).zip(&self.progress.travelled)
        {
            done += (group.len() as u64 * (super::script::steps(&script[..self.progress.action]) + travelled)) as f64;
            total += (group.len() as u64 * super::script::steps(script)) as f64;
        }
        done / total
    }

    /// Does one action, or a brief part of one.
    pub fn play(&mut self) -> Result<()> {
        match self.batch.scripts[0][self.progress.action] {
            Action::Trigger(event) => self.ensemble.trigger(event)?,
            Action::Remember => self.progress.remembered = self.ensemble.save()?,
            Action::Recall => self.ensemble.restore(&std::mem::take(&mut self.progress.remembered))?,
            Action::Read(read) => self.read(read)?,
            Action::Travel(Travel { motion, .. }) => {
                if !self.travel(motion)? {
                    return Ok(());
                }
            }
        }
        self.progress.action += 1;
        // Readings are not part of a saved state, so there must be no stop before they are taken.
        if matches!(self.batch.scripts[0].get(self.progress.action), Some(Action::Read(_))) {
            self.play()
        } else {
            Ok(())
        }
    }

    /// Returns whether every group has arrived.
    fn travel(&mut self, motion: Motion) -> Result<bool> {
        /// Bounds the memory of the lists.
        const MOST_STRIDES: usize = 1 << 17;
        let action = self.progress.action;
        let travels = || {
            self.batch
                .scripts
                .iter()
                .filter_map(|script| if let Action::Travel(travel) = &script[action] { Some(travel) } else { None })
        };
        let (count, started) =
            ((self.pace.budget as usize).min(MOST_STRIDES / self.batch.scripts.len()).max(1), Instant::now());
        let next_strides = |(travel, travelled): (&Travel, &mut u64)| {
            let next = || {
                let at = Some(travel.span.start + *travelled).filter(|at| *at < travel.span.end)?;
                let stride = travel.timing.stride(&travel.span, at);
                *travelled += u64::from(stride.steps());
                Some(Stride { leg: stride.leg + travel.first_leg, ..stride })
            };
            std::iter::from_fn(next).take(count).collect::<Vec<_>>()
        };
        let strides: Vec<Vec<Stride>> = travels().zip(&mut self.progress.travelled).map(next_strides).collect();
        let longest = strides.iter().map(Vec::len).max().unwrap_or(0);
        if longest > 0 {
            self.ensemble.advance(motion, &strides)?;
            self.pace.record(longest as f64, started);
            return Ok(false);
        }
        let closing = |travel: &Travel| {
            if travel.span.is_empty() { Vec::new() } else { vec![travel.timing.closing(travel.span.end)] }
        };
        self.ensemble.advance(Motion::Free, &travels().map(closing).collect::<Vec<_>>())?;
        self.progress.travelled.fill(0);
        Ok(true)
    }

    fn read(&mut self, kind: Read) -> Result<()> {
        let Self { batch, ensemble, progress, watch, .. } = self;
        let reads = batch.launch.groups.iter().zip(&batch.scripts).flat_map(|(group, script)| {
            let time = match script[progress.action] {
                Action::Read(
                    Read::Growth { time, .. }
                    | Read::Rate { time }
                    | Read::Fine { time }
                    | Read::Coarse { time }
                    | Read::Nodes { time },
                ) => time,
                _ => 0.0,
            };
            group.clone().map(move |_| time)
        });
        let times: Vec<f64> = reads.collect();
        let keeps_members = batch.cases.iter().any(|case| case.keeps_members);
        let records = &mut progress.records;
        let rates = |ensemble: &mut Box<dyn Ensemble + '_>| -> Result<Vec<Vec<Option<f64>>>> {
            let per_time =
                |(unit, time): (Vec<Option<f64>>, &f64)| unit.into_iter().map(|growth| Some(growth? / time)).collect();
            Ok(ensemble.values(Reading::Growth)?.into_iter().zip(&times).map(per_time).collect())
        };
        let narrowed = |values: Vec<Option<f64>>| values.into_iter().map(|value| Some(value? as f32)).collect();
        match kind {
            Read::Growth { is_early, .. } => {
                let is_kept = |unit: usize| !is_early || batch.cases[unit].keeps_curve;
                if (0..records.len()).any(is_kept) {
                    for (unit, moments) in
                        ensemble.moments(Reading::Growth)?.into_iter().enumerate().filter(|(unit, _)| is_kept(*unit))
                    {
                        records[unit].times.push(times[unit]);
                        records[unit].growth.push(moments.mean);
                    }
                }
            }
            Read::Rate { .. } => {
                let both = ensemble.moments(Reading::Growth)?.into_iter().zip(ensemble.moments(Reading::Resting)?);
                for ((record, (growth, resting)), time) in records.iter_mut().zip(both).zip(&times) {
                    record.rate = growth.divided(*time);
                    record.resting = (resting.mean * resting.count as f64).round() as usize;
                }
                if keeps_members {
                    records
                        .iter_mut()
                        .zip(rates(ensemble)?)
                        .for_each(|(record, rates)| record.values = narrowed(rates));
                }
            }
            Read::Fine { .. } => progress.fine = rates(ensemble)?,
            Read::Coarse { .. } => {
                for ((record, coarse), fine) in
                    records.iter_mut().zip(rates(ensemble)?).zip(std::mem::take(&mut progress.fine))
                {
                    record.rate = record.rate.join(Moments::of(
                        coarse.into_iter().zip(fine).filter_map(|(coarse, fine)| Some(fine? - coarse?)),
                    ));
                }
            }
            Read::Chi => records
                .iter_mut()
                .zip(ensemble.histograms(Reading::Chi, watch.chi_bins)?)
                .for_each(|(record, chi)| record.chi.push(chi)),
            Read::Nodes { .. } => {
                let chi = ensemble.values(Reading::Chi)?;
                for (index, unit) in
                    batch.launch.units.iter().enumerate().filter(|(index, _)| batch.cases[*index].keeps_curve)
                {
                    for (place, member) in
                        unit.members.clone().enumerate().filter(|(_, member)| self.trajectories.contains(member))
                    {
                        let nodes =
                            ensemble.nodes(index, place)?.into_iter().map(|value| chi[index][place].map(|_| value));
                        records[index].paths.entry(member).or_default().push(nodes.collect());
                    }
                    records[index].times.push(times[index]);
                }
            }
            Read::Fate => {
                records
                    .iter_mut()
                    .zip(ensemble.histograms(Reading::SyncTime, watch.time_bins)?)
                    .for_each(|(record, times)| record.sync_times = times);
                if keeps_members {
                    for ((record, chi), since) in
                        records.iter_mut().zip(ensemble.values(Reading::Chi)?).zip(ensemble.values(Reading::SyncTime)?)
                    {
                        (record.values, record.member_sync_times) = (narrowed(chi), narrowed(since));
                    }
                }
            }
        }
        Ok(())
    }
}
