//! The host's part: cuts requests into units, prepares their draws on all cores, and packs launches.
//!
//! A unit's result depends on nothing but its own case and members, so it is the same whichever
//! shard, launch or thread computes it, and can be saved and found again by its key.

use super::batch::Batch;
use super::script::{self, Role};
use super::{Answer, Case, CaseResult, Record, Request, Runner, Share, Subject, step};
use crate::engine::{Backend, Engine, Job, Scheme, System, Unit};
use crate::error::Result;
use crate::network::Network;
use crate::random::{Purpose, Stream};
use crate::study::facts::{Facts, switching_share};
use crate::study::settings::Command;
use crate::study::store::Key;
use crate::switching::{Cycle, Rules, Timing};
use rayon::prelude::*;
use std::{cmp::Ordering, ops::Range, sync::Arc};

/// Members in a unit, at most.
pub const UNIT: usize = 1_024;
/// Members in a probe, at most.
const PROBE: usize = 32;

pub struct Slot {
    case: usize,
    role: Role,
    members: Range<usize>,
    key: Key,
    is_wanted: bool,
    pub record: Option<Record>,
}

/// A request whose answer is being filled in.
pub struct Sheet {
    request: Request,
    pub slots: Vec<Slot>,
    pub facts: Option<Facts>,
    /// Set while the facts are still to be worked out and saved.
    pub facts_key: Option<Key>,
}

/// A unit that is ready to be packed, with the sheet and slot that its record goes to.
pub struct Pending {
    pub place: (usize, usize),
    pub cost: f64,
    role: Role,
    scheme: Scheme,
    unit: Unit,
    case: Case,
    key: Key,
}

impl Sheet {
    pub fn new(runner: &Runner, request: Request, aside: bool, share: Share, dealt: &mut [usize; 3]) -> Self {
        let Request { subject, draw, .. } = request;
        let subject_name =
            if subject == Subject::Mode { format!("mode {aside}") } else { format!("networks {}", subject.variant()) };
        let is_network = subject != Subject::Mode && runner.plan.settings().command == Command::Simulate;
        let mut deal = |pile: usize| {
            dealt[pile] += 1;
            share.owns_unit(dealt[pile] - 1)
        };
        let mut slots = Vec::new();
        for (index, case) in request.cases.iter().enumerate() {
            let (count, effort) = (case.effort.members, case.effort);
            let units = (0..count)
                .step_by(UNIT)
                .map(|first| (if is_network { Role::Network } else { Role::Growth }, first..count.min(first + UNIT)));
            for (role, members) in units.chain(case.probed.then_some((Role::Probe, 0..count.clamp(4, PROBE)))) {
                let numbers = [case.sigma, case.hold, case.switch, effort.time, effort.transient].map(f64::to_bits);
                let counts = [
                    draw,
                    role as usize,
                    members.start,
                    members.end,
                    count,
                    effort.halvings as usize,
                    case.keeps_members.into(),
                    case.keeps_curve.into(),
                ];
                let key = Key::of(&subject_name, numbers.into_iter().chain(counts.map(|count| count as u64)));
                slots.push(Slot {
                    case: index,
                    role,
                    members,
                    key,
                    is_wanted: deal(usize::from(role == Role::Probe)),
                    record: runner.recall(key),
                });
            }
        }
        let key = Key::of(&subject_name, [draw as u64]);
        let facts = request.wants_facts.then(|| runner.recall(key)?.facts).flatten().map(|facts| *facts);
        let facts_key = (request.wants_facts && deal(2) && facts.is_none()).then_some(key);
        Self { request, slots, facts, facts_key }
    }

    pub fn weight(&self) -> f64 {
        self.request.cases.iter().map(Case::weight).sum()
    }

    pub fn lanes(&self) -> usize {
        self.slots.iter().filter(|slot| slot.is_wanted).map(|slot| slot.members.len()).sum()
    }

    fn is_open(slot: &Slot) -> bool {
        slot.is_wanted && slot.record.is_none()
    }

    /// The share of this shard's units that are not yet known.
    pub fn open_share(&self) -> f64 {
        self.slots.iter().filter(|slot| Self::is_open(slot)).count() as f64
            / self.slots.iter().filter(|slot| slot.is_wanted).count().max(1) as f64
    }

    pub fn has_work(&self) -> bool {
        self.facts_key.is_some() || self.slots.iter().any(Self::is_open)
    }

    /// The bytes that it takes while prepared.
    pub fn footprint(&self, runner: &Runner, rules: &Rules) -> usize {
        let variant = runner.plan.supply.as_ref().map(|supply| &supply.variants[self.request.subject.variant()]);
        let (nodes, networks) = variant.map_or((2, 1), |variant| (variant.labels.len(), variant.slots.len()));
        let is_random = rules.order == crate::switching::Order::Random;
        let (legs, route) =
            if is_random { ((networks * networks).min(rules.random_legs), rules.random_legs) } else { (networks, 0) };
        let per_slot = if runner.plan.settings().command == Command::Simulate { 12_000 } else { 800 };
        40 * legs * nodes * nodes + 8 * route + per_slot * self.slots.len()
    }

    /// Builds the draw, and lists the units that are still to be run.
    fn prepare(&mut self, runner: &Runner, engine: &Engine, rules: &Rules, index: usize) -> Result<Vec<Pending>> {
        let (plan, Request { subject, draw, .. }) = (runner.plan, &self.request);
        let settings = plan.settings();
        let networks = match (subject, &plan.supply) {
            (Subject::Networks(variant), Some(supply)) => supply.networks(*variant, *draw)?,
            _ => vec![Network::from_edges([(0, 1, 0.5)])?],
        };
        let cycle = Arc::new(Cycle::new(networks, rules, *draw)?);
        if self.facts_key.is_some() {
            let mut shares: Vec<f64> = plan
                .schedules
                .iter()
                .filter(|schedule| schedule.variant == 0)
                .map(|schedule| switching_share(schedule.hold, schedule.switch))
                .collect();
            shares.sort_by(f64::total_cmp);
            shares.dedup();
            self.facts = Some(Facts::of(&cycle, &shares, settings.explain && settings.command == Command::Lyapunov)?);
        }
        let word = Stream::new(settings.seed, Purpose::Members, *draw, 0).word();
        let mut pending: Vec<Pending> = Vec::new();
        for (place, slot) in self.slots.iter().enumerate().filter(|(_, slot)| Self::is_open(slot)) {
            let (case, role) = (self.request.cases[slot.case], slot.role);
            let sibling = pending.last().filter(|last| self.slots[last.place.1].case == slot.case && last.role == role);
            let job = match sibling {
                Some(last) => last.unit.job.clone(),
                None => {
                    let literal = engine.info.kind == Backend::Reference;
                    let timing = step::timing(&plan.model, &cycle, &case, settings.dt, literal)?;
                    let timings = if role == Role::Probe {
                        vec![timing, step::finer(&plan.model, &cycle, &case, timing, literal)]
                    } else {
                        vec![timing]
                    };
                    Arc::new(Job {
                        cycle: cycle.clone(),
                        sigma: case.sigma,
                        timings,
                        key: [word as u32, (word >> 32) as u32],
                    })
                }
            };
            let system = if role == Role::Network { plan.system() } else { System::Tangent };
            let (members, time) = if role == Role::Probe {
                (slot.members.len(), case.effort.transient + 6e3 * plan.model.info.step)
            } else {
                (case.effort.members, case.effort.time + case.effort.transient)
            };
            let legs_in = |time: f64| script::cycles(&job, time).max(2) * cycle.networks.len() as u64;
            let legs = legs_in(time);
            // On a GPU a probe takes the form of the run that it probes, so that they share a launch.
            let scheme = if engine.info.kind == Backend::Gpu {
                engine.scheme(system, &job, case.effort.members, legs_in(case.effort.time + case.effort.transient))
            } else {
                engine.scheme(system, &job, members, legs)
            };
            let cost =
                (legs * job.timings[0].leg_steps()) as f64 * slot.members.len() as f64 * engine.step_cost(scheme);
            let unit = Unit { job, members: slot.members.clone(), group: 0 };
            engine.check_room(scheme, &unit)?;
            pending.push(Pending { place: (index, place), cost, role, scheme, unit, case, key: slot.key });
        }
        Ok(pending)
    }

    pub fn into_answer(self) -> Answer {
        let Request { subject, draw, cases, .. } = self.request;
        let mut results: Vec<Option<CaseResult>> =
            cases.into_iter().map(|case| Some(CaseResult { case, units: Vec::new(), probe: None })).collect();
        for slot in self.slots {
            match (&mut results[slot.case], slot.record) {
                (Some(result), Some(record)) if slot.role == Role::Probe => result.probe = Some(record),
                (Some(result), Some(record)) => result.units.push(record),
                (result, _) => *result = None,
            }
        }
        Answer { subject, draw, facts: self.facts, cases: results.into_iter().flatten().collect() }
    }
}

/// The open units of some sheets, sorted so that those which can share a launch are neighbours.
pub fn prepare(runner: &Runner, engine: &Engine, rules: &Rules, sheets: &mut [Sheet]) -> Result<Vec<Pending>> {
    let prepare = |(index, sheet): (usize, &mut Sheet)| {
        runner.check_interrupt()?;
        sheet.prepare(runner, engine, rules, index)
    };
    let lists = sheets
        .par_iter_mut()
        .enumerate()
        .filter(|(_, sheet)| sheet.has_work())
        .map(prepare)
        .collect::<Result<Vec<_>>>()?;
    let mut pending: Vec<Pending> = lists.into_iter().flatten().collect();
    // Settings are finite, so the order is total.
    pending.sort_by(|a, b| a.kind().partial_cmp(&b.kind()).unwrap_or(Ordering::Equal));
    for (group, units) in pending.chunk_by_mut(|a, b| a.kind() == b.kind()).enumerate() {
        units.iter_mut().for_each(|pending| pending.unit.group = group);
    }
    Ok(pending)
}

impl Pending {
    /// Units of one scheme can share a launch, and units of one kind a script.
    fn kind(&self) -> (Scheme, Role, f64, f64, &[Timing]) {
        (self.scheme, self.role, self.case.effort.time, self.case.effort.transient, &self.unit.job.timings)
    }
}

/// Packs as many units as fit, from the first, into a batch. Returns it with the units that it took.
pub fn pack<'a>(runner: &Runner, engine: &Engine, pending: &'a [Pending]) -> Result<(Batch, &'a [Pending])> {
    let first = &pending[0];
    let alike = pending.iter().take_while(|other| other.scheme == first.scheme);
    let taken = &pending[..engine.fitting(first.scheme, alike.map(|pending| &pending.unit))];
    let launch = engine.prepare(first.scheme, taken.iter().map(|pending| pending.unit.clone()).collect())?;
    let script = |group: &Range<usize>| {
        let Pending { role, unit, case, .. } = &taken[group.start];
        script::script(*role, &unit.job, case.effort, runner.plan.model.info.step, &runner.watch)
    };
    let scripts = launch.groups.iter().map(script).collect();
    let (cases, keys) = taken.iter().map(|pending| (pending.case, pending.key)).unzip();
    Ok((Batch { launch, scripts, cases, keys }, taken))
}
