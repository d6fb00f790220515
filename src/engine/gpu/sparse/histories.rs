//! The history groups that take the same calls, and how far the device has drawn their edges.

use super::edges::{DeviceRows, LastingEdges};
use super::room::{BINDING, BLOCK_EDGES, device_trials, remembered};
use crate::engine::Job;
use crate::engine::gpu::records::TrialsCommand;
use crate::engine::history_group::HistoryGroup;
use crate::engine::program::{PassCalls, Stepper};
use crate::network::EdgeTrials;
use crate::random::Stream;
use crate::switching::{History, Timetable};
use std::ops::Range;
use std::sync::Arc;

/// In one dispatch of the trials, and so in one upload.
pub const MOST_HOLDS: usize = 512;

/// One history group, or several of one unit whose histories differ at most in edges that the device draws.
pub struct Histories<'a> {
    pub history_groups: Range<usize>,
    /// That of their unit in the job.
    pub group: usize,
    pub stepper: Stepper<'a>,
    pub trials: Option<DeviceTrials<'a>>,
    /// The quads of a usual Laplacian that the host makes.
    made_quads: usize,
}

pub struct DeviceTrials<'a> {
    timetable: &'a Timetable,
    chances: EdgeTrials,
    pub base: Arc<DeviceRows>,
    blocks: usize,
    /// Where the remembered bits begin: the latest ones of all histories, and then the bookmarked ones.
    remembered: usize,
    /// The holds that those bits come before. A probe goes back to the bookmark, as in [`History`].
    latest: usize,
    bookmark: usize,
    has_gone_back: bool,
}

/// Some calls of some [`Histories`], with the Laplacians that they list.
pub struct CallList {
    pub calls: PassCalls,
    pub laplacians: Vec<Arc<DeviceRows>>,
    /// The further words that each call has room for.
    pub words: usize,
    /// The first that has yet to be sent.
    pub next: usize,
}

impl CallList {
    pub fn new(mut calls: PassCalls, words: usize, lasting: &LastingEdges) -> Self {
        let laplacians = calls.laplacians.drain(..).map(|laplacian| lasting.rows_of(&laplacian)).collect();
        Self { calls, laplacians, words, next: 0 }
    }

    pub fn is_sent(&self) -> bool {
        self.next == self.calls.count()
    }
}

impl<'a> Histories<'a> {
    /// Those of a job, and the quads that are taken once their remembered bits follow the lasting edges.
    pub fn all(job: &'a Job, history_groups: &[HistoryGroup], lasting: &mut LastingEdges) -> (Vec<Self>, usize) {
        let mut all: Vec<Self> = Vec::new();
        for (index, own) in history_groups.iter().enumerate() {
            let unit = &job.units[own.unit];
            let Some(rule) = unit.step_rule() else { unreachable!("a cycle has a program of another kind") };
            let (chances, timetable) = (device_trials(unit), &rule.schedule.timetable);
            let has_same_calls = !unit.has_histories() || chances.is_some() && !rule.schedule.has_random_legs();
            if let Some(last) = all.last_mut().filter(|_| has_same_calls && own.members.start > unit.members.start)
                && last.quads_of_a_hold() < BINDING / 16
            {
                last.history_groups.end += 1;
                continue;
            }
            lasting.keep_laplacians(rule);
            let stepper = if chances.is_some() { Stepper::leaving_edges } else { Stepper::new };
            let trials = chances.map(|chances| DeviceTrials {
                timetable,
                chances,
                base: lasting.keep_base(timetable),
                blocks: timetable.networks[0].edges.len().div_ceil(BLOCK_EDGES),
                remembered: 0,
                latest: 0,
                bookmark: 0,
                has_gone_back: false,
            });
            all.push(Self {
                history_groups: index..index + 1,
                group: own.group,
                stepper: stepper(&job.program.on_nodes, unit, own.members.start),
                trials,
                made_quads: rule.words / 4 + timetable.nodes(),
            });
        }
        let mut taken = lasting.quads.len();
        for Self { trials, history_groups: own, .. } in &mut all {
            let Some(trials) = trials else { continue };
            trials.remembered = taken;
            taken += own.len() * remembered(&job.units[history_groups[own.start].unit], trials.chances);
        }
        (all, taken)
    }

    /// What one hold takes of an upload's room, or usually does where the host makes it.
    pub fn quads_of_a_hold(&self) -> usize {
        match &self.trials {
            Some(trials) => self.history_groups.len() * trials.size(),
            None => self.made_quads,
        }
    }
}

impl DeviceTrials<'_> {
    /// The quads of one hold of one history.
    pub fn size(&self) -> usize {
        self.base.extent.quads + self.blocks
    }

    /// The latest hold that the trials can start from on their way to another.
    fn start_for(&self, hold: usize) -> usize {
        if !self.chances.remembers() {
            return hold;
        }
        [self.latest, self.bookmark].into_iter().find(|&start| start <= hold).unwrap_or(0)
    }

    pub fn is_far_from(&self, hold: usize) -> bool {
        hold - self.start_for(hold) > MOST_HOLDS
    }

    /// Runs the trials up to the end of some holds, and keeps their bits. If those are far, it only comes nearer.
    /// The caller says where the base is and where the holds go.
    pub fn command(&mut self, holds: Range<usize>, histories: usize) -> TrialsCommand {
        let (start, is_far) = (self.start_for(holds.start), self.is_far_from(holds.start));
        let kept = if is_far { start + MOST_HOLDS..start + MOST_HOLDS } else { holds };
        let [latest, bookmark] = [self.remembered, self.remembered + histories * self.blocks].map(|at| at as u32);
        let from = if start == self.latest { latest } else { bookmark };
        self.has_gone_back |= start < self.latest;
        self.latest = kept.end - 1;
        let mut bookmarked = u32::MAX;
        if self.has_gone_back && !is_far {
            (self.bookmark, self.has_gone_back, bookmarked) = (kept.start, false, (kept.start - start) as u32);
        }
        let key = History::key(self.timetable, 0, start, true).map(|word| [word as u32, (word >> 32) as u32]);
        let [key_low, key_high] = bytemuck::cast(key);
        let chance = |chance: f64| u32::try_from(Stream::bound(chance)).map_or([0, 0xffff], |bound| [bound, 0]);
        TrialsCommand {
            key_low,
            key_high,
            at_first: chance(self.chances.at_first),
            if_off: chance(self.chances.if_off),
            if_on: chance(self.chances.if_on),
            holds: (kept.end - start) as u32,
            skipped: (kept.start - start) as u32,
            bookmarked,
            begins: (start == 0).into(),
            remembers: self.chances.remembers().into(),
            start: from,
            latest,
            bookmark,
            blocks: self.blocks as u32,
            rows: (self.timetable.nodes() + self.base.extent.segments) as u32,
            size: self.size() as u32,
            histories: histories as u32,
            ..TrialsCommand::default()
        }
    }
}
