//! Cuts the cases of one draw into units, and collects their records.
//!
//! A unit's record depends on nothing but its own case and members, so it is the same whichever
//! shard, job or thread computes it, and can be saved and found again by its key.

use super::answer::Answer;
use super::case::{Case, Share};
use super::control_mode::{self, Control};
use super::keys::{self, UnitKey};
use super::lone_mode;
use super::parts::{Parts, least_stable};
use super::schedules::{CaseSchedule, Schedules};
use super::setup::Setup;
use super::stages::Role;
use super::trial_psi::TrialPsi;
use crate::clusters::IntertwinedSets;
use crate::engine::{GivenStart, System};
use crate::error::Result;
use crate::network::Network;
use crate::statistics::{Cautions, Edition};
use crate::store::{Folder, Key, Record};
use crate::switching::{CHORDS, Cycle, EdgeMap, Facts, MeanModes, Order, PathKind};
use std::sync::{Arc, Mutex, PoisonError};
use std::{collections::HashSet, ops::Range};

/// The place of one unit's record.
#[derive(Clone)]
pub struct UnitSlot {
    pub case: Case,
    pub role: Role,
    pub members: Range<usize>,
    pub key: Key,
    /// Which part of η, where the case is integrated in parts. Of clusters, the depth of the sets that it measures.
    part: usize,
    pub cautions: Cautions,
    /// Set if its case wants a control mode and can have one, which is then chosen among these.
    pub mean_modes: Option<Arc<MeanModes>>,
    pub control: Option<Control>,
    pub given: Option<Arc<GivenStart>>,
    /// Set if a node has changed places with the first: where its values begin among those of all nodes, and how many
    /// it has.
    pub swapped_values: Option<[usize; 2]>,
    /// It is this shard's.
    is_wanted: bool,
    pub record: Option<Record>,
}

impl UnitSlot {
    pub fn is_open(&self) -> bool {
        self.is_wanted && self.record.is_none()
    }

    fn begins_a_part(&self) -> bool {
        self.role != Role::Probe && self.members.start == self.case.effort.first_member
    }

    fn begins_a_case(&self) -> bool {
        self.begins_a_part() && self.part == 0
    }

    /// Its twin for one of several parts.
    fn for_part(&self, part: usize, folder: Option<&Folder>) -> Self {
        let key = keys::of_part(self.key, part);
        Self { part, key, record: folder.and_then(|folder| folder.recall(key)), ..self.clone() }
    }
}

/// A draw's networks, ready to run.
pub enum Built {
    Cycles {
        whole: Arc<Cycle>,
        /// What each slot integrates.
        of_slots: Vec<Arc<Cycle>>,
    },
    /// The schedule of each slot.
    Nodes(Vec<CaseSchedule>),
}

/// The cases that share one preparation of the networks.
pub struct Draw {
    pub slots: Vec<UnitSlot>,
    pub facts: Option<Arc<Facts>>,
    /// Set if the facts are this process's to work out and save.
    pub facts_key: Option<Key>,
}

/// Cuts cases into units, and assigns those to shards.
pub struct UnitCutter<'a> {
    pub folder: Option<&'a Folder>,
    pub setup: &'a Setup<'a>,
    pub share: Share,
    /// These cases are not the study's own, and run on the CPU.
    pub is_auxiliary: bool,
    /// The keys of the facts that earlier rounds have seen to.
    pub met: &'a Mutex<HashSet<Key>>,
    pub counts: WorkCounts,
}

/// How much of each kind has been cut. Each kind goes to the shards in turn, so that all get equally much of it.
#[derive(Default)]
pub struct WorkCounts {
    units: usize,
    probes: usize,
    facts: usize,
}

/// Counts one more, and says whether it is this process's.
fn is_own(count: &mut usize, share: Share) -> bool {
    *count += 1;
    share.owns_unit(*count - 1)
}

impl UnitCutter<'_> {
    /// The cases are all of one draw.
    pub fn draw(&mut self, cases: &[Case]) -> Draw {
        let mut draw = Draw { slots: Vec::new(), facts: None, facts_key: None };
        for case in cases {
            self.cut(case, &mut draw.slots);
        }
        let key = keys::of_facts(&cases[0]);
        let is_of_the_data = cases[0].variant.is_some() && cases[0].null_copy.is_none();
        if is_of_the_data && self.met.lock().unwrap_or_else(PoisonError::into_inner).insert(key) {
            draw.facts = self.recall(key).and_then(|record| record.facts).map(Arc::from);
            if is_own(&mut self.counts.facts, self.share) && draw.facts.is_none() {
                draw.facts_key = Some(key);
            }
        }
        draw
    }

    fn cut(&mut self, case: &Case, slots: &mut Vec<UnitSlot>) {
        let is_network = case.variant.is_some() && self.setup.system != System::Tangent;
        let role = if is_network { Role::Network } else { Role::Growth };
        let most = self.setup.plan.most_members_of_a_unit(case.variant);
        let (start, end) = (case.effort.first_member, case.effort.first_member + case.effort.members);
        let depths = self.setup.intertwined_sets(case).filter(|_| !is_network).map_or(1, IntertwinedSets::depths);
        for depth in 0..depths {
            for first in (start..end).step_by(most) {
                slots.push(self.slot((case, depth), role, first..end.min(first + most)));
            }
            if case.probed && !self.setup.models[0].is_map() {
                // `Draw::size_probes` gives it members, once the model's step at this setting is known.
                slots.push(self.slot((case, depth), Role::Probe, start..start));
            }
        }
    }

    fn slot(&mut self, (case, part): (&Case, usize), role: Role, members: Range<usize>) -> UnitSlot {
        let whole = UnitKey { case, role, members: members.clone(), is_auxiliary: self.is_auxiliary }.key();
        let key = if part > 0 { keys::of_part(whole, part) } else { whole };
        let count = if role == Role::Probe { &mut self.counts.probes } else { &mut self.counts.units };
        let is_wanted = is_own(count, self.share);
        let record = self.recall(key);
        let cautions = Cautions::default();
        UnitSlot {
            case: *case,
            role,
            members,
            key,
            part,
            cautions,
            mean_modes: None,
            control: None,
            given: None,
            swapped_values: None,
            is_wanted,
            record,
        }
    }

    fn recall(&self, key: Key) -> Option<Record> {
        self.folder?.recall(key)
    }
}

impl Draw {
    pub fn has_work(&self) -> bool {
        self.facts_key.is_some() || self.slots.iter().any(UnitSlot::is_open)
    }

    pub fn size_probes(&mut self, setup: &Setup) {
        for UnitSlot { case, members, .. } in self.slots.iter_mut().filter(|slot| slot.role == Role::Probe) {
            members.end =
                members.start + setup.probe(case).members.min(setup.plan.most_members_of_a_unit(case.variant));
        }
    }

    fn wanted(&self) -> impl Iterator<Item = &UnitSlot> {
        self.slots.iter().filter(|slot| slot.is_wanted)
    }

    pub fn lanes(&self) -> usize {
        self.wanted().map(|slot| slot.members.len()).sum()
    }

    /// The weight of its cases, and the part of that which this shard still has to run.
    pub fn weights(&self) -> (f64, f64) {
        let firsts = self.slots.iter().filter(|slot| slot.begins_a_case());
        let weight: f64 = firsts.map(|slot| slot.case.effort.work()).sum();
        let open = self.wanted().filter(|slot| slot.is_open()).count();
        (weight, weight * open as f64 / self.wanted().count().max(1) as f64)
    }

    /// The bytes that it takes while prepared.
    pub fn bytes(&self, setup: &Setup) -> usize {
        let variant = setup
            .network_set
            .zip(self.slots[0].case.variant)
            .map(|(network_set, variant)| &network_set.variants[variant]);
        let (nodes, networks) = variant.map_or((2, 1), |variant| (variant.labels.len(), variant.entries.len()));
        if let Some(variant) = variant.filter(|_| setup.is_nodal(self.slots[0].case.variant)) {
            let edges: f64 = variant.entries.iter().chain(&variant.layer).map(|entry| entry.edges()).sum();
            let chords =
                if setup.rules.path == PathKind::Rotation && networks > 1 { 10 * CHORDS * nodes * nodes } else { 0 };
            return 100 * edges as usize
                + 300 * variant.triangles as usize
                + (24 + 8 * networks) * setup.plan.edge_values(variant)
                + networks * (16 * nodes + chords)
                + 12_000 * self.slots.len();
        }
        let route = if setup.rules.order == Order::Random { setup.rules.random_legs } else { 0 };
        let legs = if route > 0 { route.min(networks * networks) } else { networks };
        let per_slot = if setup.system == System::Tangent { 800 } else { 12_000 };
        40 * legs * nodes * nodes + 8 * route + per_slot * self.slots.len()
    }

    /// Makes the networks and their paths, and notes their facts if those are wanted.
    pub fn build(&mut self, setup: &Setup, folder: Option<&Folder>) -> Result<Built> {
        let built = self.build_networks(setup, folder)?;
        let Case { variant: Some(variant), draw, .. } = self.slots[0].case else { return Ok(built) };
        let partition = setup.clusters.clusters(Some(variant)).map(|clusters| &clusters.partition);
        if let Some(given) = setup.node_inputs.start(variant, draw, partition).map(Arc::new) {
            for slot in &mut self.slots {
                slot.given = Some(match slot.swapped_values {
                    Some([first, count]) => {
                        GivenStart { first_node: first / count, ..GivenStart::clone(&given) }.into()
                    }
                    None => given.clone(),
                });
            }
        }
        Ok(built)
    }

    fn build_networks(&mut self, setup: &Setup, folder: Option<&Folder>) -> Result<Built> {
        let (case @ Case { variant, draw, .. }, rules) = (self.slots[0].case, setup.rules_of(&self.slots[0].case));
        if variant.is_some() && setup.is_nodal(variant) {
            let make_timetable = || setup.timetable(&case);
            let timetable = make_timetable()?;
            if self.facts_key.is_some() {
                self.facts =
                    Some(Facts::of_timetable(&timetable, setup.explained_at.as_deref(), setup.has_duty)?.into());
            }
            let mut schedules = Schedules::new(timetable, &make_timetable);
            let schedule = |slot: &mut UnitSlot| {
                let (own, cautions) = schedules.of(&slot.case, slot.part, setup)?;
                (slot.cautions, slot.mean_modes) = (cautions, own.mean_modes.clone());
                if let Some(EdgeMap::Swapped(node)) = own.schedule.timetable.edge_map {
                    let variables = setup.model(&slot.case).moving();
                    slot.swapped_values = Some([node * variables, variables]);
                }
                Ok(own)
            };
            return Ok(Built::Nodes(self.slots.iter_mut().map(schedule).collect::<Result<_>>()?));
        }
        if setup.is_nodal(variant) {
            self.slots.iter_mut().for_each(|slot| slot.cautions = setup.cautions(setup.model(&slot.case)));
            return Ok(Built::Nodes(
                self.slots.iter().map(|slot| lone_mode::schedule(&slot.case)).collect::<Result<_>>()?,
            ));
        }
        let networks = match setup.network_set.zip(variant) {
            Some((network_set, variant)) => network_set.drawn(variant, draw, rules.null_copy)?.networks,
            None => vec![Network::from_edges([(0, 1, 0.5)])?],
        };
        let cycle = Cycle::new(networks, &rules, draw)?;
        if self.facts_key.is_some() {
            self.facts = Some(Facts::of(&cycle, setup.explained_at.as_deref())?.into());
        }
        let whole = Arc::new(cycle);
        if variant.is_some() && setup.system == System::Tangent {
            return Ok(Built::Cycles { of_slots: self.divide(&whole, setup, folder)?, whole });
        }
        self.slots.iter_mut().for_each(|slot| slot.cautions = setup.cautions(setup.model(&slot.case)));
        let mut of_slots = vec![whole.clone(); self.slots.len()];
        if self.slots.iter().any(|slot| slot.case.mode.nu_imag != 0.0) {
            // Two modes with λ = 1 hold the two parts of a complex η.
            let triangle = Network::from_edges([(0, 1), (1, 2), (0, 2)].map(|(a, b)| (a, b, 1.0 / 3.0)))?;
            let pair = Arc::new(Cycle::new(vec![triangle], &rules, draw)?);
            let complex = of_slots.iter_mut().zip(&self.slots).filter(|(_, slot)| slot.case.mode.nu_imag != 0.0);
            complex.for_each(|(cycle, _)| *cycle = pair.clone());
        }
        Ok(Built::Cycles { of_slots, whole })
    }

    /// Gives each unfinished case a set of slots for each of its parts. Returns the cycle of each slot.
    fn divide(&mut self, whole: &Arc<Cycle>, setup: &Setup, folder: Option<&Folder>) -> Result<Vec<Arc<Cycle>>> {
        let (mut parts, mut cycles) = (Parts::new(whole)?, Vec::new());
        for slots in std::mem::take(&mut self.slots).chunk_by(|_, next| !next.begins_a_case()) {
            let is_open = slots.iter().any(UnitSlot::is_open);
            let (case, studied) = (&slots[0].case, &mut parts);
            let parts = if is_open { studied.of(case, setup)? } else { vec![(whole.clone(), Cautions::default())] };
            // Each part would need a control of its own.
            let has_control = is_open && case.control.is_some() && parts.iter().all(|part| Arc::ptr_eq(&part.0, whole));
            let mean_modes = if has_control { Some(studied.mean_modes(case)?) } else { None };
            for (part, (cycle, cautions)) in parts.iter().enumerate() {
                for slot in slots {
                    let twin = if parts.len() > 1 { slot.for_part(part, folder) } else { slot.clone() };
                    self.slots.push(UnitSlot { cautions: *cautions, mean_modes: mean_modes.clone(), ..twin });
                }
                cycles.resize(self.slots.len(), cycle.clone());
            }
        }
        Ok(cycles)
    }

    /// `trial_psi` must have all their modes.
    pub fn choose_controls(&mut self, setup: &Setup, trial_psi: &TrialPsi) {
        for slots in self.slots.chunk_by_mut(|_, next| !next.begins_a_case()) {
            let Some(mean_modes) = &slots[0].mean_modes else { continue };
            let control = control_mode::choose(mean_modes, &slots[0].case, setup, trial_psi);
            for slot in slots {
                if let Some(Control { start: Some((_, shortfall)), .. }) = control {
                    slot.cautions.shortfall = shortfall;
                }
                slot.control = control.clone();
            }
        }
    }

    /// The earliest among its saved records.
    pub fn edition(&self, of_folder: Edition) -> Edition {
        let saved = self.slots.iter().filter_map(|slot| slot.record.as_ref());
        saved.map(|record| record.edition(of_folder)).min().unwrap_or(of_folder)
    }

    /// In a shard, only the cases that happen to be complete. Of a case in parts, the least stable part.
    pub fn into_answers(self, setup: &Setup) -> Vec<Answer> {
        let mut cases: Vec<Vec<Option<Answer>>> = Vec::new();
        for slot in self.slots {
            cases.extend(slot.begins_a_case().then(Vec::new));
            let Some(parts) = cases.last_mut() else { continue };
            if slot.begins_a_part() {
                let (model, facts) = (setup.model(&slot.case).clone(), self.facts.clone());
                let (case, edition, has_brief_probe) = (slot.case, setup.edition, setup.probe(&slot.case).is_brief());
                parts.push(Some(Answer {
                    case,
                    model,
                    edition,
                    units: Vec::new(),
                    probe: None,
                    has_brief_probe,
                    of_difference: None,
                    facts,
                }));
            }
            match (parts.last_mut(), slot.record) {
                (Some(Some(answer)), Some(record)) if slot.role == Role::Probe => answer.probe = Some(record),
                (Some(Some(answer)), Some(record)) => {
                    answer.edition = record.edition(answer.edition);
                    answer.units.push(record);
                }
                (answer, _) => drop(answer.and_then(Option::take)),
            }
        }
        let whole = |parts: Vec<Answer>| match setup.intertwined_sets(&parts.first()?.case) {
            Some(_) => parts.into_iter().reduce(Answer::with_deeper_sets),
            None => least_stable(parts),
        };
        cases.into_iter().filter_map(|parts| whole(parts.into_iter().collect::<Option<_>>()?)).collect()
    }
}
