//! What is asked of an ensemble at the end of a stage, and where each answer goes in the records.

use super::Case;
use super::batch::{Batch, Progress};
use super::script::{Read, Watch};
use crate::engine::{Ensemble, Later, Moments, Reading};
use crate::error::Result;

/// Enters an answer in the records.
pub type Note = Box<dyn FnOnce(&mut Progress)>;

/// Some units, each with the time of its reading.
type Units = Vec<(usize, f64)>;

pub struct Reader<'a, 'e> {
    batch: &'a Batch,
    /// For each unit.
    reads: Vec<Option<(Read, f64)>>,
    ensemble: &'a mut (dyn Ensemble + 'e),
    notes: Vec<Later<Note>>,
}

impl<'a, 'e> Reader<'a, 'e> {
    pub fn new(batch: &'a Batch, stage: usize, ensemble: &'a mut (dyn Ensemble + 'e)) -> Self {
        let groups = batch.launch.groups.iter().zip(batch.stages(stage));
        let reads = groups.flat_map(|(units, stage)| units.clone().map(move |_| stage?.read)).collect();
        Self { batch, reads, ensemble, notes: Vec::new() }
    }

    pub fn ask(mut self, watch: &Watch) -> Result<Vec<Later<Note>>> {
        self.growth()?;
        self.probes()?;
        self.synchrony(watch)?;
        self.trajectories(watch)?;
        Ok(self.notes)
    }

    fn units(&self, wants: impl Fn(Read, &Case) -> bool) -> Units {
        let wanted = |unit: usize| self.reads[unit].filter(|&(read, _)| wants(read, &self.batch.cases[unit]));
        (0..self.reads.len()).filter_map(|unit| Some((unit, wanted(unit)?.1))).collect()
    }

    /// Asks, unless no unit wants to know, and has `enter` take the answer of each that does.
    fn each<T: Default + 'static>(
        &mut self,
        units: &Units,
        ask: impl FnOnce(&mut (dyn Ensemble + 'e)) -> Result<Later<Vec<T>>>,
        enter: impl Fn(&mut Progress, usize, f64, T) + 'static,
    ) -> Result<()> {
        if units.is_empty() {
            return Ok(());
        }
        let units = units.clone();
        let note = |mut answers: Vec<T>| -> Note {
            Box::new(move |progress| {
                units
                    .into_iter()
                    .for_each(|(unit, time)| enter(progress, unit, time, std::mem::take(&mut answers[unit])))
            })
        };
        self.notes.push(ask(self.ensemble)?.map(note));
        Ok(())
    }

    fn growth(&mut self) -> Result<()> {
        let growing = self.units(|read, case| {
            matches!(read, Read::Growth | Read::Rate) || read == Read::EarlyGrowth && case.keeps_curve
        });
        self.each(
            &growing,
            |ensemble| ensemble.moments(Reading::Growth),
            |progress, unit, time, growth| {
                let record = &mut progress.records[unit];
                record.times.push(time);
                record.growth.push(growth.mean);
            },
        )?;
        let ending = self.units(|read, _| read == Read::Rate);
        self.each(
            &ending,
            |ensemble| ensemble.moments(Reading::Growth),
            |progress, unit, time, growth| {
                progress.records[unit].rate = growth.divided(time);
            },
        )?;
        self.each(
            &ending,
            |ensemble| ensemble.moments(Reading::Resting),
            |progress, unit, _, resting| {
                progress.records[unit].resting = (resting.mean * resting.count as f64).round() as usize;
            },
        )?;
        let kept = self.units(|read, case| read == Read::Rate && case.keeps_members);
        self.each(
            &kept,
            |ensemble| ensemble.values(Reading::Growth),
            |progress, unit, time, growth| {
                progress.records[unit].values = narrowed(rates(growth, time));
            },
        )
    }

    fn probes(&mut self) -> Result<()> {
        let fine = self.units(|read, _| read == Read::Fine);
        self.each(
            &fine,
            |ensemble| ensemble.values(Reading::Growth),
            |progress, unit, time, growth| {
                progress.fine[unit] = rates(growth, time);
            },
        )?;
        let coarse = self.units(|read, _| read == Read::Coarse);
        self.each(
            &coarse,
            |ensemble| ensemble.values(Reading::Growth),
            |progress, unit, time, growth| {
                let pairs = rates(growth, time).into_iter().zip(std::mem::take(&mut progress.fine[unit]));
                let changes = Moments::of(pairs.filter_map(|(coarse, fine)| Some(fine? - coarse?)));
                progress.records[unit].rate = progress.records[unit].rate.join(changes);
            },
        )
    }

    fn synchrony(&mut self, watch: &Watch) -> Result<()> {
        let watched = self.units(|read, _| read == Read::Chi);
        self.each(
            &watched,
            |ensemble| ensemble.histograms(Reading::Chi, watch.chi_bins),
            |progress, unit, _, chi| {
                progress.records[unit].chi.push(chi);
            },
        )?;
        let ending = self.units(|read, _| read == Read::Fate);
        self.each(
            &ending,
            |ensemble| ensemble.histograms(Reading::SyncTime, watch.time_bins),
            |progress, unit, _, times| {
                progress.records[unit].sync_times = times;
            },
        )?;
        let kept = self.units(|read, case| read == Read::Fate && case.keeps_members);
        self.each(
            &kept,
            |ensemble| ensemble.values(Reading::Chi),
            |progress, unit, _, chi| {
                progress.records[unit].values = narrowed(chi);
            },
        )?;
        self.each(
            &kept,
            |ensemble| ensemble.values(Reading::SyncTime),
            |progress, unit, _, since| {
                progress.records[unit].member_sync_times = narrowed(since);
            },
        )
    }

    fn trajectories(&mut self, watch: &Watch) -> Result<()> {
        let sampled = self.units(|read, case| read == Read::Nodes && case.keeps_curve);
        let mut followed = Vec::new();
        for &(unit, _) in &sampled {
            let members = self.batch.launch.units[unit].members.clone().enumerate();
            for (place, member) in members.filter(|(_, member)| watch.trajectories.contains(member)) {
                followed.push((unit, place, member, self.ensemble.nodes(unit, place)?));
            }
        }
        if sampled.is_empty() {
            return Ok(());
        }
        let chi = self.ensemble.values(Reading::Chi)?;
        self.notes.push(Later::new(move || {
            let (chi, mut samples) = (chi.wait()?, Vec::new());
            for (unit, place, member, nodes) in followed {
                // A member that has diverged has no χ, and its nodes mean nothing.
                let nodes = nodes.wait()?.into_iter().map(|value| chi[unit][place].map(|_| value));
                samples.push((unit, member, nodes.collect()));
            }
            Ok(Box::new(move |progress: &mut Progress| {
                sampled.into_iter().for_each(|(unit, time)| progress.records[unit].times.push(time));
                for (unit, member, nodes) in samples {
                    progress.records[unit].paths.entry(member).or_default().push(nodes);
                }
            }) as Note)
        }));
        Ok(())
    }
}

fn rates(growth: Vec<Option<f64>>, time: f64) -> Vec<Option<f64>> {
    growth.into_iter().map(|growth| Some(growth? / time)).collect()
}

fn narrowed(values: Vec<Option<f64>>) -> Vec<Option<f32>> {
    values.into_iter().map(|value| Some(value? as f32)).collect()
}
