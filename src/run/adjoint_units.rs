//! Cuts the passes of many cases into units, shares those out among threads and shards, and saves them.

use super::adjoint::{AdjointRun, NodeAnswer, Report};
use super::case::Case;
use super::keys;
use super::setup::Setup;
use crate::engine::{HISTORY_GROUP, KnownWirings, bytes_of_passes};
use crate::error::{Result, invalid};
use crate::memory;
use crate::statistics::sampled_mean::NodeMeans;
use crate::store::{Folder, Key, Record};
use crate::switching::PathKind;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy)]
pub struct AdjointRequest<'a> {
    pub case: Case,
    /// Those whose derivative is wanted.
    pub pairs: &'a [[usize; 2]],
}

impl AdjointRequest<'_> {
    /// The members of each. With very many pairs the records would fill the folder, so there are fewer.
    fn units(&self) -> Vec<Range<usize>> {
        let (members, most) = (self.case.effort.members, if self.pairs.len() > 50_000 { 1_024 } else { 256 });
        (0..members).step_by(most).map(|first| first..members.min(first + most)).collect()
    }

    /// The time that one of its history groups goes through, forward and backward.
    fn time_of_a_group(&self) -> f64 {
        let effort = self.case.effort;
        effort.duration() + if self.pairs.is_empty() { 0.0 } else { effort.duration() + effort.transient }
    }

    fn groups(&self) -> usize {
        self.case.effort.members.div_ceil(HISTORY_GROUP)
    }
}

pub struct AdjointUnits<'a> {
    pub setup: &'a Setup<'a>,
    pub folder: Option<&'a Folder>,
    pub most_threads: usize,
}

impl AdjointUnits<'_> {
    /// Hands `sink` an answer for each request, in order. A shard runs just its own units, and hands it none.
    pub fn evaluate(&self, requests: &[AdjointRequest], sink: &mut dyn FnMut(&Case, NodeAnswer)) -> Result<()> {
        if requests.is_empty() {
            return Ok(());
        }
        let (plan, mut first_units) = (self.setup.plan, vec![0]);
        for (index, request) in requests.iter().enumerate() {
            first_units.push(first_units[index] + request.units().len());
        }
        let (pool, trillionths) = (self.pool(requests)?, AtomicU64::new(0));
        let own_groups = requests.iter().map(AdjointRequest::groups).sum::<usize>() as f64
            / plan.study.shard.map_or(1.0, |own| own.count as f64);
        let answer = |(request, &first_unit): (&AdjointRequest, &usize)| {
            let report = |time: f64| {
                let more = (1e12 * time / request.time_of_a_group() / own_groups) as u64;
                let done = (trillionths.fetch_add(more, Ordering::Relaxed) + more) as f64 / 1e12;
                plan.remarks.observer.progress("nodes and edges", done.min(1.0));
                // A unit that ended just after another is still to be written.
                self.folder.map_or(Ok(()), |folder| folder.keep([], None))?;
                plan.remarks.check_interrupt()
            };
            self.answer(request, first_unit, &report)
        };
        // Enough at once to keep all threads busy.
        let at_once = (4 * pool.current_num_threads()).div_ceil(requests[0].groups());
        for (requests, first_units) in requests.chunks(at_once).zip(first_units.chunks(at_once)) {
            let answers = pool.install(|| requests.par_iter().zip(first_units).map(answer).collect::<Result<Vec<_>>>());
            self.folder.map_or(Ok(()), Folder::flush)?;
            for (request, answer) in requests.iter().zip(answers?) {
                answer.into_iter().for_each(|answer| sink(&request.case, answer));
            }
        }
        Ok(())
    }

    /// Each thread holds the passes of one history group, so there are no more threads than memory has room for.
    fn pool(&self, requests: &[AdjointRequest]) -> Result<rayon::ThreadPool> {
        let (plan, pairs) = (self.setup.plan, requests.iter().map(|own| own.pairs.len()).max().unwrap_or(0));
        let bytes = bytes_of_passes(plan.most_nodes(), plan.model.moving(), pairs)
            + KnownWirings::bytes(plan.most_nodes(), plan.networks(), plan.rules().path == PathKind::Rotation);
        if let Some(limit) = memory::limit().filter(|limit| bytes as f64 > limit.bytes) {
            let [needed, allowed] = [bytes as f64, limit.bytes].map(memory::in_words);
            let flag = if plan.settings().sensitivity { "--sensitivity" } else { "--per-node" };
            return Err(invalid!(
                "{flag} needs about {needed} of memory, more than the {allowed} that {}. Drop it, or use a smaller network",
                limit.source
            ));
        }
        plan.study.pool_of((2 * memory::job_room() / bytes).clamp(1, self.most_threads))
    }

    fn recall(&self, key: Key) -> Option<Record> {
        self.folder?.recall(key)
    }

    fn keep(&self, key: Key, record: Record) -> Result<()> {
        self.folder.map_or(Ok(()), |folder| folder.keep([(key, record)], None))
    }

    /// `first_unit` counts the units of all earlier requests.
    fn answer(&self, request: &AdjointRequest, first_unit: usize, report: Report) -> Result<Option<NodeAnswer>> {
        let (AdjointRequest { case, pairs }, shard) = (request, self.setup.plan.study.shard);
        let key = |members: Range<usize>| keys::of_adjoint(case, members, pairs.len());
        let (mut units, mut saved) = (Vec::new(), Vec::new());
        for (number, members) in (first_unit..).zip(request.units()) {
            if shard.is_none_or(|shard| shard.owns(number)) {
                saved.push(self.recall(key(members.clone())).and_then(|record| record.node_means));
                units.push(members);
            }
        }
        if units.is_empty() {
            return Ok(None);
        }
        let passes = AdjointRun::new(self.setup, case, self.setup.timetable(case)?, pairs);
        let probe = match self.recall(key(0..0)).and_then(|record| record.adjoint_probe) {
            Some(probe) => probe,
            None => {
                let probe = Box::new(passes.probe()?);
                self.keep(key(0..0), Record { adjoint_probe: Some(probe.clone()), ..Record::default() })?;
                probe
            }
        };
        let of_a_unit = |(members, saved): (Range<usize>, Option<Box<NodeMeans>>)| -> Result<NodeMeans> {
            if let Some(means) = saved {
                return Ok(*means);
            }
            let means = passes.of_members(members.clone(), &probe, report)?;
            self.keep(key(members), Record { node_means: Some(means.clone().into()), ..Record::default() })?;
            Ok(means)
        };
        // Few threads finish one unit before they begin the next, so that a kill loses little.
        let at_once = (2 * rayon::current_num_threads()).div_ceil(units[0].len().div_ceil(HISTORY_GROUP));
        let (mut all, mut open) = (NodeMeans::default(), units.into_iter().zip(saved).peekable());
        while open.peek().is_some() {
            let some = Vec::from_iter(open.by_ref().take(at_once));
            all =
                some.into_par_iter().map(of_a_unit).collect::<Result<Vec<_>>>()?.into_iter().fold(all, NodeMeans::join);
        }
        Ok(shard.is_none().then(|| NodeAnswer::of_passes(&all, &probe)))
    }
}
