//! Cuts the step runs of one history into steps. They depend on the step run alone, so work can be cut between any two.

use super::calls::{Laplacian, PassCalls, TERM_OF_STATE, TERMS_OF_COUPLING, Term};
use super::passes::{HardestStep, NodeProgram};
use super::step_calls::StepCalls;
use crate::engine::program::Routine;
use crate::engine::{Event, Motion, StepRule, Unit};
use crate::error::Result;
use crate::network::Connections;
use crate::switching::{History, Interval, NetworkState, Sparse, StepRun, Timing};
use std::sync::Arc;

/// The most e-folds of damping between two renormalisations. The synchronous mode is not damped,
/// and what is left of it must not drown the rest.
const MOST_DAMPING: f64 = 8.0;
/// The most steps between two. Intervals may cut a step run into more steps than its own 32.
const MOST_STEPS: usize = 48;
const SWITCH_STEPS: f64 = 10.0;

/// An interval of a history.
struct Stretch {
    interval: Interval<NetworkState>,
    /// Set in a hold whose edges the executor draws. The interval then has no network.
    drawn_hold: Option<usize>,
    layer: Option<Arc<Sparse>>,
    /// That of the interval, unless the layer changes sooner.
    end: f64,
}

pub struct Stepper<'a> {
    program: &'a NodeProgram,
    rule: &'a StepRule,
    history: History,
    layer_history: Option<History>,
    leaves_edges: bool,
    is_map: bool,
    has_leading_vectors: bool,
    step_calls: StepCalls<'a>,
    /// Those of the step that is being made.
    terms: Vec<Term>,
    /// Since the last renormalisation.
    damping: f64,
    steps: usize,
    longest_step: f64,
    /// The most that |σ| Δt times the radius of the edges has been.
    strongest_step: f64,
}

impl<'a> Stepper<'a> {
    /// For the history group that begins with a member.
    pub fn new(program: &'a NodeProgram, unit: &'a Unit, first_member: usize) -> Self {
        let Some(rule) = unit.step_rule() else { unreachable!("a cycle has a program of another kind") };
        let is_map = unit.model.is_map();
        Self {
            program,
            rule,
            history: History::new(rule.schedule.clone(), first_member),
            layer_history: History::of_the_layer(&rule.schedule, first_member),
            leaves_edges: false,
            is_map,
            has_leading_vectors: unit.mode.leading_vectors > 0,
            step_calls: StepCalls::new(program, unit),
            terms: vec![Term::default(); program.terms],
            damping: 0.0,
            steps: 0,
            longest_step: 0.0,
            strongest_step: 0.0,
        }
    }

    /// One that names the holds, and leaves their edges to the executor. Its rule must have a usual radius.
    pub fn leaving_edges(program: &'a NodeProgram, unit: &'a Unit, first_member: usize) -> Self {
        let plain = Self::new(program, unit, first_member);
        let history = History::without_edges(plain.rule.schedule.clone(), first_member);
        Self { history, leaves_edges: true, ..plain }
    }

    /// Adds the calls of a step run, which end with a renormalisation.
    pub fn add(&mut self, motion: Motion, run: &StepRun, calls: &mut PassCalls) -> Result<()> {
        if let Some(grid) = self.step_calls.words.past {
            self.step_calls.words.stride = grid.stride(run.hold_dt);
        }
        if motion == Motion::Free {
            self.terms.fill(Term::default());
            for start in (0..run.steps()).map(|index| run.start() + f64::from(index) * run.hold_dt) {
                self.step_calls.step(motion, [start, run.hold_dt], &self.terms, calls);
                self.keep_past(start + run.hold_dt, calls);
                self.steps += 1;
            }
        } else {
            self.add_coupled(run, calls)?;
        }
        if self.steps > 0 {
            self.renormalise(run.now, calls);
        }
        Ok(())
    }

    /// The calls that end a stage. Step runs complete their last step themselves, so there are only the events.
    pub fn calls_of(&self, events: &[Event], now: f64) -> PassCalls {
        let mut calls = PassCalls::default();
        for &event in events {
            self.program.call(Routine::On(event), (now, usize::MAX), HardestStep::default(), self.rule, &mut calls);
            let all_slots = 0..self.step_calls.words.past.map_or(0, |grid| grid.slots);
            match event {
                // Before its start a member stood still.
                Event::Start => self.call_on_slots(Routine::KeepPast, all_slots, &mut calls),
                Event::Begin if !self.has_leading_vectors => {
                    self.call_on_slots(Routine::RewritePast, all_slots, &mut calls)
                }
                _ => {}
            }
        }
        calls
    }

    fn call_on_slots(&self, routine: Routine, slots: impl IntoIterator<Item = usize>, calls: &mut PassCalls) {
        if !self.program.has(routine) {
            return;
        }
        for slot in slots {
            let first_word = self.step_calls.words.of_slots([slot, 0, 0], calls);
            self.program.call(routine, (0.0, first_word), HardestStep::default(), self.rule, calls);
        }
    }

    /// At a time of the grid of the past, if there is one.
    fn keep_past(&mut self, now: f64, calls: &mut PassCalls) {
        let (Some(grid), stride) = (self.step_calls.words.past, self.step_calls.words.stride) else { return };
        self.step_calls.complete(calls);
        self.call_on_slots(Routine::KeepPast, [grid.slot(grid.strides_to(now, stride), stride)], calls);
    }

    /// Each interval of the history gets whole steps, as short as its own Laplacian needs.
    fn add_coupled(&mut self, run: &StepRun, calls: &mut PassCalls) -> Result<()> {
        // A probe's finer step runs divide each of the same steps.
        let refinement = (self.rule.step / run.hold_dt).round().max(1.0) as u64;
        self.step_calls.substep = self.rule.coupling_interval.and(Some(run.hold_dt));
        // Times that differ by less are one, but for rounding.
        let rounding = 1e-6 * self.rule.step + 4.0 * f64::EPSILON * run.now;
        let (past, stride) = (self.step_calls.words.past, self.step_calls.words.stride);
        let next_kept = |time: f64| past.map(|grid| grid.next_time(time + rounding, stride));
        let (mut time, mut last_end) = (run.start(), run.start());
        while time < run.now - rounding {
            // An iteration feels the network of its middle.
            let stretch = self.stretch_at(time + if self.is_map { 0.5 } else { rounding })?;
            let interval = &stretch.interval;
            let kept_at = next_kept(time);
            let length =
                if self.is_map { 1.0 } else { stretch.end.min(kept_at.unwrap_or(run.now)).min(run.now) - time };
            let (rate, longest) = self.rate_and_longest_step(&stretch);
            let count = match kept_at {
                _ if self.is_map => 1,
                Some(_) => Timing::pieces(length - rounding, longest / refinement as f64).max(1),
                None => Timing::pieces(length - rounding, longest).max(1) * refinement,
            };
            let dt = length / count as f64;
            self.set_steady_terms(&stretch, dt, calls);
            for index in 0..count {
                if self.damping >= MOST_DAMPING || self.steps >= MOST_STEPS {
                    self.renormalise(last_end, calls);
                }
                self.set_switching_terms(interval, time + (index as f64 + 0.5) * dt, dt, calls);
                self.step_calls.step(Motion::Coupled, [time + index as f64 * dt, dt], &self.terms, calls);
                self.damping += rate * dt;
                if self.rule.schedule.timetable.stateful.is_some() {
                    let of_edges =
                        calls.scaled(&self.terms[TERMS_OF_COUPLING[0].clone()], |laplacian| laplacian.radius);
                    (self.longest_step, self.strongest_step) =
                        (self.longest_step.max(dt), self.strongest_step.max(of_edges.abs()));
                }
                self.steps += 1;
                last_end = time + (index + 1) as f64 * dt;
            }
            time += length;
            if let Some(kept_at) = kept_at.filter(|&kept_at| next_kept(time) != Some(kept_at)) {
                self.keep_past(kept_at, calls);
            }
        }
        Ok(())
    }

    fn stretch_at(&mut self, time: f64) -> Result<Stretch> {
        let (interval, drawn_hold) = if self.leaves_edges {
            let Interval { start, end, state } = self.history.hold_at(time);
            (Interval { start, end, state: NetworkState::Uncoupled }, state)
        } else {
            (self.history.interval_at(time)?, None)
        };
        let (layer, end) = match self.layer_history.as_mut().map(|history| history.interval_at(time)).transpose()? {
            Some(Interval { end, state: NetworkState::Held(held), .. }) => (Some(held), end.min(interval.end)),
            _ => (self.rule.schedule.timetable.layer.as_ref().map(|layer| layer.1.clone()), interval.end),
        };
        Ok(Stretch { interval, drawn_hold, layer, end })
    }

    /// The rate is the fastest at which the coupling acts.
    fn rate_and_longest_step(&self, Stretch { interval, drawn_hold, layer, .. }: &Stretch) -> (f64, f64) {
        let (radii, longest) = match &interval.state {
            _ if drawn_hold.is_some() => ([self.rule.usual_radius.unwrap_or_default(), 0.0], f64::INFINITY),
            NetworkState::Uncoupled => ([0.0; 2], f64::INFINITY),
            NetworkState::Held(held) => {
                (self.rule.usual_radius.map_or(held.radii(), |usual| [usual, 0.0]), f64::INFINITY)
            }
            NetworkState::Moving(ends) => (Sparse::largest_radii(ends), (interval.end - interval.start) / SWITCH_STEPS),
        };
        let rate = self.rule.rate_beside(radii, layer.as_ref().map_or(0.0, |layer| layer.radius));
        (rate, self.rule.step_at(rate).min(longest))
    }

    /// Those that are the same in all steps of an interval.
    fn set_steady_terms(&mut self, stretch: &Stretch, dt: f64, calls: &mut PassCalls) {
        let [of_edges, of_layer, _] = TERMS_OF_COUPLING.map(|terms| terms.start);
        self.terms.fill(Term::default());
        if let Some(layer) = &stretch.layer {
            self.terms[of_layer] = calls.term(layer, self.rule.sigmas[Connections::Layer] * dt);
        }
        if let Some(stateful) = &self.rule.schedule.timetable.stateful {
            self.terms[TERM_OF_STATE] = calls.term(&stateful.pattern, dt);
        }
        if let Some(hold) = stretch.drawn_hold {
            let scale = self.rule.sigmas[Connections::Edges] * dt;
            self.terms[of_edges] = Term { laplacian: Laplacian::OfHold(hold), scale };
        } else if let NetworkState::Held(held) = &stretch.interval.state {
            self.set_terms_of_a_network(0, held, [dt, 1.0], calls);
        }
    }

    /// `end` is 1 for the second of two that are blended, and `share` its weight in the blend.
    fn set_terms_of_a_network(
        &mut self,
        end: usize,
        network: &Arc<Sparse>,
        [dt, share]: [f64; 2],
        calls: &mut PassCalls,
    ) {
        let [of_edges, _, of_triangles] = TERMS_OF_COUPLING.map(|terms| terms.start + end);
        self.terms[of_edges] = calls.term(network, self.rule.sigmas[Connections::Edges] * dt * share);
        if let Some(triangles) = &network.triangles {
            self.terms[of_triangles] = calls.term(triangles, self.rule.sigmas[Connections::Triangles] * dt * share);
        }
    }

    /// Within a switch, blends the two ends of the chord that the middle of a step lies on.
    fn set_switching_terms(&mut self, interval: &Interval<NetworkState>, middle: f64, dt: f64, calls: &mut PassCalls) {
        let NetworkState::Moving(ends) = &interval.state else { return };
        let along = (middle - interval.start) / (interval.end - interval.start) * (ends.len() - 1) as f64;
        let chord = (along as usize).min(ends.len() - 2);
        let shares = [1.0 - (along - chord as f64), along - chord as f64];
        for (end, share) in shares.into_iter().enumerate() {
            self.set_terms_of_a_network(end, &ends[chord + end], [dt, share], calls);
        }
    }

    fn renormalise(&mut self, now: f64, calls: &mut PassCalls) {
        self.step_calls.complete(calls);
        let (dt, stateful) = (self.longest_step, self.rule.schedule.timetable.stateful.as_ref());
        let of_all_edges = dt * stateful.map_or(0.0, |own| own.pattern.radius);
        let sigma = if of_all_edges > 0.0 { self.strongest_step / of_all_edges } else { 0.0 };
        let words = &self.step_calls.words;
        self.program.call(
            Routine::Renormalise,
            (now, words.of_the_norm(now, calls)),
            HardestStep { dt, sigma },
            self.rule,
            calls,
        );
        if let Some(grid) = words.past.filter(|_| self.has_leading_vectors) {
            let (stride, latest) = (words.stride, grid.strides_to(now, words.stride));
            let slots = (0..(grid.slots / stride) as i64).map(|back| grid.slot(latest - back, stride));
            self.call_on_slots(Routine::RewritePast, slots, calls);
        }
        (self.damping, self.steps, self.longest_step, self.strongest_step) = (0.0, 0, 0.0, 0.0);
    }
}
