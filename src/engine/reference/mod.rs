//! The reference back end: the paper's equations as written, by Runge–Kutta in f64.

mod adjoint;
mod dense;
mod edges;
mod member;
mod network;
mod nodal;
mod noise;
mod over_the_past;
mod past;
mod quotient;
mod variational;
mod weights;

pub use adjoint::Unsplit;

use super::ensemble::check_fit;
use super::history_group::HistoryGroup;
use super::{
    ClusterObservable, ClusterValues, Ensemble, EtaOfUnit, Event, HISTORY_GROUP, Job, Lanes, Later, Motion, NodeVector,
    Observable, Portion, Scheme, StageEnd, System, Unit, subnormals,
};
use crate::error::Result;
use crate::switching::StepRun;
use edges::Edges;
use member::{Member, MemberRandom};
use nodal::NodeIntegrator;
use past::Past;
use rayon::prelude::*;
use std::ops::Range;

pub struct ReferenceEnsemble<'a> {
    job: &'a Job,
    units: Vec<Vec<Member>>,
    /// In node coordinates, for each history group.
    integrators: Vec<(HistoryGroup, NodeIntegrator<'a>)>,
}

/// Those that come before the nodes in a member's state.
fn orbits(scheme: Scheme) -> usize {
    if scheme.system == System::Tangent { scheme.clusters.unwrap_or(1) } else { 0 }
}

impl<'a> ReferenceEnsemble<'a> {
    pub fn new(job: &'a Job) -> Self {
        let scheme = job.program.scheme;
        let blocks = scheme.nodes.unwrap_or(scheme.size) + scheme.leading_vectors + orbits(scheme);
        let blank = |unit: &Unit| {
            let (state, anchor) = (vec![0.0; unit.model.dimension() * blocks], vec![0.0; unit.model.dimension()]);
            let totals = if scheme.system == System::Tangent { 0 } else { 1 + unit.model.observables.names.len() };
            let sets = unit.clusters().filter(|_| scheme.system == System::Tangent).map_or(0, |own| own.sets.len());
            let edges =
                vec![0.0; unit.stateful_edges().map_or(0, |own| own.arcs.len()) * unit.model.edge_places().len()];
            vec![
                Member {
                    past: state.repeat(scheme.past_slots),
                    state,
                    edges,
                    anchor,
                    totals: vec![0.0; totals],
                    growths: vec![0.0; sets],
                    ..Member::default()
                };
                unit.members.len()
            ]
        };
        let mut integrators = Vec::new();
        for history_group in HistoryGroup::all(job) {
            let unit = &job.units[history_group.unit];
            if let Some(integrator) = NodeIntegrator::new(unit, scheme.system, history_group.members.start) {
                integrators.push((history_group, integrator));
            }
        }
        Self { job, units: job.units.iter().map(blank).collect(), integrators }
    }

    fn advance_nodes(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()> {
        let members: Vec<&mut [Member]> =
            self.units.iter_mut().flat_map(|unit| unit.chunks_mut(HISTORY_GROUP)).collect();
        self.integrators.par_iter_mut().zip(members).try_for_each(|((history_group, integrator), members)| {
            step_runs[history_group.group].iter().try_for_each(|run| integrator.advance(motion, run, members))
        })
    }

    fn members(&mut self, groups: Range<usize>) -> impl Iterator<Item = &mut Member> {
        let units = self.job.groups[groups.start].start..self.job.groups[groups.end - 1].end;
        self.units[units].iter_mut().flatten()
    }

    fn trigger(&mut self, units: Range<usize>, event: Event, now: f64) {
        let scheme = self.job.program.scheme;
        for (unit, members) in self.job.units[units.clone()].iter().zip(&mut self.units[units]) {
            for (member, number) in members.iter_mut().zip(unit.members.clone()) {
                let numbers = MemberRandom {
                    key: unit.key,
                    member: number,
                    variables: unit.model.dimension(),
                    size: scheme.nodes.unwrap_or(scheme.size),
                };
                match scheme.system {
                    System::Tangent => variational::trigger(unit, member, event, &numbers),
                    System::Network { perturbation, threshold } => {
                        network::trigger(unit, member, (event, now), &numbers, perturbation, threshold)
                    }
                }
                match (Past::of(unit, scheme.system), event, scheme.system) {
                    (Some(past), Event::Start, _) => past.start(member),
                    (Some(past), Event::Begin, System::Network { perturbation: Some(_), .. }) => {
                        past.follow_the_first(member)
                    }
                    _ => {}
                }
                if let Some(edges) = Edges::of(unit).filter(|_| event == Event::Start) {
                    edges.start(unit, scheme.system, number, member);
                }
            }
        }
    }
}

impl Ensemble for ReferenceEnsemble<'_> {
    fn end_stage(&mut self, stage_ends: &[StageEnd]) -> Result<()> {
        if self.integrators.is_empty() {
            self.advance(
                Motion::Free,
                &stage_ends.iter().map(|stage_end| Vec::from_iter(stage_end.closing)).collect::<Vec<_>>(),
            )?;
        }
        for (units, stage_end) in self.job.groups.iter().zip(stage_ends) {
            stage_end.events.iter().for_each(|&event| self.trigger(units.clone(), event, stage_end.now));
        }
        Ok(())
    }

    fn advance(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()> {
        if !self.integrators.is_empty() {
            return self.advance_nodes(motion, step_runs);
        }
        let job = self.job;
        self.units.par_iter_mut().enumerate().for_each(|(index, members)| {
            let (unit, step_runs) =
                (&job.units[index], &step_runs[job.groups.partition_point(|group| group.end <= index)]);
            let share = HISTORY_GROUP.min(members.len().div_ceil(rayon::current_num_threads()));
            let advance = |members: &mut [Member]| match job.program.scheme.system {
                // Its only free step runs close a split step, and nothing is split here.
                System::Tangent if motion == Motion::Free => {}
                System::Tangent => variational::advance(unit, step_runs, members),
                System::Network { threshold, .. } => network::advance(unit, motion, step_runs, threshold, members),
            };
            members.par_chunks_mut(share).for_each(|some| subnormals::flushed(|| advance(some)));
        });
        Ok(())
    }

    fn values(&mut self, observable: Observable) -> Result<Later<Vec<Vec<Option<f64>>>>> {
        let value = |member: &Member| match observable {
            Observable::Outgrown => member.has_outgrown.then_some(1.0),
            _ if member.diverged => None,
            Observable::Growth | Observable::Chi => Some(member.observables[0]),
            Observable::Resting | Observable::SyncTime => Some(member.observables[1]),
            Observable::Level => Some(member.of_the_window[0]),
            Observable::AboveTheLowest => Some(member.of_the_window[1]),
            Observable::BelowTheHighest => Some(member.of_the_window[2]),
            Observable::Rise => Some(member.of_the_window[3]),
            Observable::Difference => unreachable!("the reference back end is given no control mode"),
            Observable::Orbit(variable) => Some(member.state[variable]),
            // A group that was not asked may have none yet.
            Observable::Quantity(index) => member.quantities.get(index).copied(),
            Observable::Total(index) => member.totals.get(index).copied(),
        };
        Ok(Later::ready(self.units.iter().map(|members| members.iter().map(value).collect()).collect()))
    }

    fn cluster_values(&mut self, observable: ClusterObservable) -> Result<Later<ClusterValues>> {
        let mut units = Vec::new();
        for ((unit, members), nodes) in self.job.units.iter().zip(&self.units).zip(self.job.nodes_of(observable)) {
            let mut clusters = vec![Vec::new(); nodes.len()];
            for Member { state, growths, diverged, .. } in members {
                let values = match observable {
                    ClusterObservable::Growth => growths.clone(),
                    ClusterObservable::Distance => network::Comparison::of(unit).distances(state),
                    ClusterObservable::Orbit(variable) => state[variable..]
                        .iter()
                        .step_by(unit.model.dimension())
                        .map(|own| own - state[variable])
                        .collect(),
                };
                clusters.iter_mut().zip(values).for_each(|(all, value)| all.push((!diverged).then_some(value)));
            }
            units.push(clusters);
        }
        Ok(Later::ready(units))
    }

    fn eta(&mut self) -> Result<Later<Vec<EtaOfUnit>>> {
        let (program, size) = (&self.job.program, self.job.program.variables);
        let of_a_group = |members: &[Member]| {
            let lanes = |value: &dyn Fn(&Member) -> f64| Lanes::of(|lane| members.get(lane).map_or(0.0, value) as f32);
            let at = |variable: usize, node: usize| lanes(&|member| member.state[(1 + node) * size + variable]);
            (NodeVector::of(program.on_nodes.nodes, program.moving, at), lanes(&|member| f64::from(!member.diverged)))
        };
        Ok(Later::ready(self.units.iter().map(|unit| unit.chunks(HISTORY_GROUP).map(of_a_group).collect()).collect()))
    }

    fn nodes(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let Member { state, diverged, .. } = &self.units[unit][member];
        let variables = state.chunks(self.job.program.variables).flat_map(|node| &node[..self.job.program.moving]);
        Ok(Later::ready(variables.map(|&value| (!diverged).then_some(value)).collect()))
    }

    fn edges(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>> {
        let Member { edges, diverged, .. } = &self.units[unit][member];
        Ok(Later::ready(edges.iter().map(|&value| (!diverged).then_some(value)).collect()))
    }

    fn save(&mut self, groups: Range<usize>) -> Result<Later<Vec<u8>>> {
        let numbers = self.members(groups).flat_map(|member| {
            let accumulators = [
                f64::from(member.diverged) + f64::from(member.has_outgrown),
                member.growth,
                member.strayed,
                member.last_apart,
            ];
            member
                .state
                .iter()
                .chain(&member.edges)
                .chain(&member.anchor)
                .chain(&member.totals)
                .chain(&member.growths)
                .chain(&member.excursion)
                .copied()
                .chain(accumulators)
                .chain(member.past.iter().copied())
        });
        Ok(Later::ready(numbers.flat_map(f64::to_le_bytes).collect()))
    }

    fn restore(&mut self, groups: Range<usize>, saved: &[u8], portion: Portion) -> Result<()> {
        check_fit(saved, self.save(groups.clone())?.wait()?.len())?;
        let mut numbers = saved.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes));
        let variables = self.job.program.variables * orbits(self.job.program.scheme).max(1);
        for member in self.members(groups) {
            let mut diverged = f64::from(member.diverged) + f64::from(member.has_outgrown);
            let accumulators = [&mut diverged, &mut member.growth, &mut member.strayed, &mut member.last_apart];
            for (index, number) in member
                .state
                .iter_mut()
                .chain(&mut member.edges)
                .chain(&mut member.anchor)
                .chain(&mut member.totals)
                .chain(&mut member.growths)
                .chain(&mut member.excursion)
                .chain(accumulators)
                .enumerate()
            {
                *number = numbers.next().filter(|_| portion.holds(index, variables)).unwrap_or(*number);
            }
            for (index, (number, saved)) in member.past.iter_mut().zip(&mut numbers).enumerate() {
                if portion.holds(index % member.state.len(), variables) {
                    *number = saved;
                }
            }
            (member.diverged, member.has_outgrown) = (diverged != 0.0, diverged == 2.0);
        }
        Ok(())
    }
}
