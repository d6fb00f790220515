//! Both systems in node coordinates, unsplit. The steps are its own, the weights stay in f64, and a switch follows
//! its path itself at every stage of a step.

use super::edges::Edges;
use super::member::Member;
use super::noise::{Forces, Forcing};
use super::over_the_past::{self, centre};
use super::past::Past;
use super::weights::Weights;
use super::{network, quotient, variational};
use crate::engine::{Motion, StepRule, System, Unit, subnormals};
use crate::error::Result;
use crate::model::{Evaluator, Function, Model};
use crate::network::{Connections, ForConnections};
use crate::switching::{ExactState, History, Interval, StepRun, Timing};
use rayon::prelude::*;

/// The most that σ |Jh| Δt times Gershgorin's radius may be. That radius is about twice λ_N.
pub const ACCURATE: f64 = 1.0;
pub const SWITCH_STEPS: f64 = 10.0;
/// The most e-folds of damping between two renormalisations, after which the synchronous mode is taken off η.
const MOST_DAMPING: f64 = 8.0;
/// Steps are handed to the members this many at a time, which bounds the memory of a rotation's edges.
const STEPS_AT_ONCE: usize = 16;

struct ExactStep {
    start: f64,
    dt: f64,
    /// At the start, the middle and the end. `None` while the nodes move freely.
    weights: Option<[ForConnections<Weights>; 3]>,
    /// At the same times, σW of each edge that has variables.
    strengths: [Vec<f64>; 3],
    renormalises: bool,
    /// It ends at a time of the grid of the past.
    is_kept: bool,
}

/// Takes the members of one history group through their history.
pub struct NodeIntegrator<'a> {
    model: &'a Model,
    comparison: network::Comparison<'a>,
    system: System,
    rule: &'a StepRule,
    history: History,
    layer_history: Option<History>,
    /// As it is now.
    layer: Weights,
    edges: Option<Edges<'a>>,
    forcing: Option<Forcing<'a>>,
    past: Option<Past<'a>>,
    /// The slots of that to a step, in the step run that is being taken.
    stride: usize,
    first_member: usize,
    leading_vectors: usize,
}

impl<'a> NodeIntegrator<'a> {
    /// `None` unless the unit is in node coordinates.
    pub fn new(unit: &'a Unit, system: System, first_member: usize) -> Option<Self> {
        let rule = &**unit.step_rule()?;
        let layer = Weights::of_the_layer(&rule.schedule.timetable);
        let history = History::new(rule.schedule.clone(), first_member);
        Some(Self {
            model: &unit.model,
            comparison: network::Comparison::of(unit),
            system,
            rule,
            history,
            layer,
            layer_history: History::of_the_layer(&rule.schedule, first_member),
            edges: Edges::of(unit),
            forcing: Forcing::of(unit),
            past: Past::of(unit, system),
            stride: 1,
            first_member,
            leading_vectors: unit.mode.leading_vectors,
        })
    }

    pub fn advance(&mut self, motion: Motion, run: &StepRun, members: &mut [Member]) -> Result<()> {
        self.stride = self.past.map_or(1, |past| past.grid.stride(run.hold_dt));
        if motion == Motion::Free {
            let step = |index: u32| {
                let (start, dt) = (run.start() + f64::from(index) * run.hold_dt, run.hold_dt);
                ExactStep {
                    start,
                    dt,
                    weights: None,
                    strengths: Default::default(),
                    renormalises: index + 1 == run.steps(),
                    is_kept: true,
                }
            };
            self.take(&Vec::from_iter((0..run.steps()).map(step)), members);
            return Ok(());
        }
        // Times that differ by less are one, but for rounding.
        let rounding = 1e-6 * self.rule.step + 4.0 * f64::EPSILON * run.now;
        let (mut time, mut damping, mut steps) = (run.start(), 0.0, Vec::new());
        let (grid, stride) = (self.past.map(|past| past.grid), self.stride);
        let next_kept = |time: f64| grid.map_or(f64::INFINITY, |grid| grid.next_time(time + rounding, stride));
        while time < run.now - rounding {
            let is_map = self.model.is_map();
            let within = time + if is_map { 0.5 } else { rounding };
            let (interval, layer_end) = (self.history.exact_interval_at(within)?, self.move_the_layer(within)?);
            let end = if is_map { time + 1.0 } else { interval.end.min(layer_end).min(next_kept(time)).min(run.now) };
            let rate = self.rate(&interval);
            let count = if is_map { 1 } else { self.step_count(&interval, end - time - rounding, rate, run) };
            let dt = (end - time) / count as f64;
            for index in 0..count {
                let start = time + index as f64 * dt;
                damping += rate * dt;
                let renormalises = damping >= MOST_DAMPING || index + 1 == count && end >= run.now - rounding;
                if renormalises {
                    damping = 0.0;
                }
                let weights = [0.0, 0.5, 1.0].map(|share| self.weights_at(&interval, start + share * dt));
                let of_edges = |own: &ForConnections<Weights>| {
                    self.edges.map(|edges| edges.strengths(self.rule.sigmas[0], &own[0]))
                };
                let strengths = weights.each_ref().map(|own| of_edges(own).unwrap_or_default());
                let is_kept = index + 1 == count && next_kept(end) > next_kept(time);
                steps.push(ExactStep { start, dt, weights: Some(weights), strengths, renormalises, is_kept });
                if steps.len() == STEPS_AT_ONCE {
                    self.take(&std::mem::take(&mut steps), members);
                }
            }
            time = end;
        }
        self.take(&steps, members);
        Ok(())
    }

    /// Returns when it next changes.
    fn move_the_layer(&mut self, time: f64) -> Result<f64> {
        let (Some(history), Some(timetable)) = (&mut self.layer_history, &self.rule.schedule.timetable.of_the_layer)
        else {
            return Ok(f64::INFINITY);
        };
        let Interval { end, state, .. } = history.exact_interval_at(time)?;
        if let ExactState::Held { mut edges, .. } = state {
            if let Some(edge_map) = &timetable.edge_map {
                edges = edge_map.edges(&edges).into();
            }
            self.layer.edges = edges;
        }
        Ok(end)
    }

    fn weights_at(&self, interval: &Interval<ExactState>, time: f64) -> ForConnections<Weights> {
        let [of_edges, of_triangles] = Weights::within(&self.rule.schedule.timetable, interval, time);
        [of_edges, self.layer.clone(), of_triangles]
    }

    /// The fastest that the coupling acts within an interval.
    fn rate(&self, interval: &Interval<ExactState>) -> f64 {
        let rate_at = |time: f64| -> f64 {
            let all = self.weights_at(interval, time).into_iter().zip(Connections::ALL);
            let (rule, nodes) = (self.rule, self.rule.schedule.timetable.nodes());
            all.map(|(weights, own)| rule.sigmas[own].abs() * rule.gains[own] * weights.radius(nodes)).sum()
        };
        let mut rate = rate_at(interval.start);
        if let ExactState::Switching { .. } = interval.state {
            rate = rate.max(rate_at(interval.end));
        }
        rate
    }

    /// The steps for some length of an interval. A probe's finer step runs divide each of the same steps.
    fn step_count(&self, interval: &Interval<ExactState>, length: f64, rate: f64, run: &StepRun) -> u64 {
        let mut longest = self.rule.step.min(ACCURATE / rate);
        if let ExactState::Switching { .. } = interval.state {
            longest = longest.min((interval.end - interval.start) / SWITCH_STEPS);
        }
        let refinement = (self.rule.step / run.hold_dt).round().max(1.0);
        match self.past {
            // The length is then at most one of those finer steps.
            Some(_) => Timing::pieces(length, longest / refinement).max(1),
            None => Timing::pieces(length, longest).max(1) * refinement as u64,
        }
    }

    fn take(&self, steps: &[ExactStep], members: &mut [Member]) {
        let numbered = members.par_iter_mut().enumerate();
        numbered.for_each(|(lane, member)| {
            subnormals::flushed(|| self.take_alone(steps, member, self.first_member + lane))
        });
    }

    fn take_alone(&self, steps: &[ExactStep], member: &mut Member, number: usize) {
        let (model, mut method) = (self.model, self.model.integrator());
        let mut outputs = vec![0.0; member.state.len() - self.orbit_size()];
        let size = member.state.len();
        for step in steps {
            let forcing = self.forcing.as_ref().filter(|_| step.weights.is_some());
            let forces = forcing.map(|own| (own, own.forces(number, size / model.dimension(), [step.start, step.dt])));
            member.state.append(&mut member.edges);
            method.step(&mut member.state, [step.start, step.dt], |at_time, halves, state, slope| {
                let (weights, state, slope) = (
                    step.weights.as_ref().map(|weights| &weights[halves]),
                    state.split_at(size),
                    slope.split_at_mut(size),
                );
                match self.past {
                    Some(past) => {
                        self.field_with_a_past((past, &member.past), weights, state.0, slope.0, &mut outputs, at_time)
                    }
                    None => self.field(weights, state.0, slope.0, &mut outputs, at_time),
                }
                if let Some((forcing, forces)) = &forces {
                    self.add_noise((forcing, forces), state.0, slope.0, at_time);
                }
                let Some(edges) = self.edges else { return };
                edges.clear_places(&mut slope.0[self.orbit_size()..]);
                match self.system {
                    _ if weights.is_none() => slope.1.fill(0.0),
                    System::Tangent => edges.couple_near_synchrony(&step.strengths[halves], state, slope, at_time),
                    System::Network { .. } => edges.couple(&step.strengths[halves], state, slope, at_time),
                }
            });
            member.edges.extend(member.state.drain(size..));
            if let Some(past) = self.past {
                past.clear_places(&mut member.state);
                if step.is_kept {
                    past.keep(member, step.start + step.dt, self.stride);
                }
            }
            if step.renormalises {
                self.renormalise(step, member);
            }
        }
    }

    fn renormalise(&self, step: &ExactStep, member: &mut Member) {
        let (model, now) = (self.model, step.start + step.dt);
        if let Some(edges) = self.edges {
            edges.watch(self.system, &step.strengths[1], [now, step.dt], member);
        }
        let before = member.state[..model.dimension()].to_vec();
        match (self.system, &self.rule.clusters) {
            (System::Tangent, Some(measured)) => quotient::renormalise(model, measured, member),
            (System::Tangent, None) if self.past.is_some() || self.leading_vectors > 0 => {
                let slots =
                    self.past.map(|past| past.slots_of_the_norm(now, self.leading_vectors > 0)).unwrap_or_default();
                over_the_past::renormalise(model, member, self.leading_vectors, &slots);
            }
            (System::Tangent, None) => {
                centre(&mut member.state[model.dimension()..], model.dimension());
                let of_edges = self.edges.map_or(0.0, |edges| edges.centre(&mut member.edges));
                variational::renormalise(model, member, 0, of_edges);
            }
            (System::Network { threshold, .. }, _) => network::renormalise(self.comparison, member, threshold, now),
        }
        if let Some(past) = self.past {
            past.turn(member, &before);
        }
    }

    fn add_noise(
        &self,
        (forcing, forces): (&Forcing, &Forces),
        state: &[f64],
        slope: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        if self.system != System::Tangent {
            return forcing.drive(forces, state, slope, at_time);
        }
        let (size, partition) = (self.model.dimension(), self.rule.clusters.as_ref().map(|own| &own.partition));
        let (orbits, eta) = state.split_at(size * partition.map_or(1, |own| own.count()));
        forcing.drive(forces, orbits, slope, at_time);
        for (node, (eta, slope)) in eta.chunks(size).zip(slope[orbits.len()..].chunks_mut(size)).enumerate() {
            let orbit = &orbits[size * partition.map_or(0, |own| own.of_node[node])..][..size];
            forcing.drive_eta(forces, orbit, eta, slope, at_time);
        }
    }

    /// As [`field`](Self::field), where the model or the edges have a delay.
    fn field_with_a_past(
        &self,
        (past, slots): (Past, &[f64]),
        weights: Option<&ForConnections<Weights>>,
        state: &[f64],
        slope: &mut [f64],
        outputs: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let state = past.filled(state, slots, at_time.time, self.stride);
        let Some((edges, weights)) = past.edge_delay.zip(weights) else {
            return self.field(weights, &state, slope, outputs, at_time);
        };
        self.field(None, &state, slope, outputs, at_time);
        let earlier = past.state_at(slots, at_time.time - edges.delay, self.stride);
        for own in self.model.couplings() {
            let acting = (own, self.rule.sigmas[own.connections], &weights[own.connections]);
            past.couple(acting, [&state, &earlier], slope, at_time);
        }
    }

    /// The numbers of a state that come before the nodes'.
    fn orbit_size(&self) -> usize {
        if self.system == System::Tangent { self.model.dimension() } else { 0 }
    }

    /// ẋᵢ = f(xᵢ) + σ Σⱼ Wᵢⱼ g(xᵢ, xⱼ) with the like terms of the layer and the triangles, or its linearisation about the
    /// orbit. Edges that have variables are left out.
    fn field(
        &self,
        weights: Option<&ForConnections<Weights>>,
        state: &[f64],
        slope: &mut [f64],
        outputs: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let model = self.model;
        let acting = weights.into_iter().flat_map(|all| {
            let without_state = model.couplings().filter(|own| model.edge_rule_of(own).is_none());
            without_state.map(move |own| (own, self.rule.sigmas[own.connections], &all[own.connections]))
        });
        if let (System::Tangent, Some(measured)) = (self.system, &self.rule.clusters) {
            quotient::move_freely(model, &measured.partition, state, slope, at_time);
            return acting.for_each(|own| quotient::couple(own, &measured.partition, state, slope, at_time));
        }
        let (orbit, nodes) = state.split_at(self.orbit_size());
        let (orbit_slope, of_nodes) = slope.split_at_mut(orbit.len());
        if !orbit.is_empty() {
            at_time.evaluate(&model.field, orbit, orbit_slope);
        }
        at_nodes([&model.field, &model.jacobian], orbit, nodes, of_nodes, at_time);
        for (coupling, sigma, weights) in acting {
            match &coupling.interaction {
                Some(own) if orbit.is_empty() => weights.couple_by(sigma, own, nodes, slope, at_time),
                Some(own) => weights.couple_near_synchrony(sigma, own, state, slope, at_time),
                None => {
                    at_nodes([&coupling.output, &coupling.jacobian], orbit, nodes, outputs, at_time);
                    for (variable, constant) in coupling.output.constants().enumerate() {
                        if constant.is_none() {
                            weights.couple(sigma, outputs, &mut slope[orbit.len()..], variable, model.dimension());
                        }
                    }
                }
            }
        }
    }
}

/// The function at each node, or with an orbit its Jacobian there times each node's η.
fn at_nodes(
    [function, jacobian]: [&Function; 2],
    orbit: &[f64],
    nodes: &[f64],
    to: &mut [f64],
    at_time: &mut Evaluator,
) {
    let variables = function.outputs.len();
    let pairs = nodes.chunks_exact(variables).zip(to.chunks_exact_mut(variables));
    if orbit.is_empty() {
        for (node, to) in pairs {
            at_time.evaluate(function, node, to);
        }
        return;
    }
    let jacobian = at_time.at(jacobian, orbit);
    for (node, to) in pairs {
        for (to, row) in to.iter_mut().zip(jacobian.chunks_exact(variables)) {
            *to = row.iter().zip(node).map(|(entry, eta)| entry * eta).sum();
        }
    }
}
