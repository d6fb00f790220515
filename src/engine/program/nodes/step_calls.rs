//! Turns steps into calls of their passes. The uncoupled halves of neighbouring steps are taken as one.

use super::call_words::CallWords;
use super::calls::{PassCall, PassCalls, TERMS_OF_COUPLING, Term};
use super::passes::NodeProgram;
use crate::engine::{Motion, Unit};
use crate::network::ForConnections;
use crate::switching::{Sparse, Timing};

pub struct StepCalls<'a> {
    program: &'a NodeProgram,
    is_map: bool,
    /// What the last step has left to do: the second sum of its midpoint rule, and an uncoupled time with the
    /// integral of each σk over it.
    owed_terms: Vec<Term>,
    owed_time: f64,
    owed_strengths: ForConnections<f64>,
    /// When that step ends.
    now: f64,
    pub words: CallWords,
    /// Set if an uncoupled time is cut into substeps, of at most this length.
    pub substep: Option<f64>,
}

fn is_coupled(terms: &[Term]) -> bool {
    terms.iter().any(|term| term.scale != 0.0)
}

impl<'a> StepCalls<'a> {
    pub fn new(program: &'a NodeProgram, unit: &Unit) -> Self {
        let (is_map, words) = (unit.model.is_map(), CallWords::new(unit, program.first_word_of_the_past));
        let owed_terms = vec![Term::default(); program.terms];
        Self { program, is_map, owed_terms, owed_time: 0.0, owed_strengths: [0.0; 3], now: 0.0, words, substep: None }
    }

    /// Takes what is owed, and a further time with the integrals of σk over it.
    fn first_pass(&self, time: f64, strengths: ForConnections<f64>, first_word: usize, calls: &mut PassCalls) {
        let time = self.owed_time + time;
        // Times carry more rounding than `Timing::pieces` forgives by itself.
        let repeats = self.substep.map_or(1, |substep| Timing::pieces(time, substep * (1.0 + 1e-4)).max(1));
        let pass = if is_coupled(&self.owed_terms) { 0 } else { self.program.uncoupled_pass };
        let mut call =
            PassCall { step: time / repeats as f64, repeats: repeats as usize, first_word, ..PassCall::of(pass) };
        if self.program.reads_strengths && time > 0.0 {
            call.strengths =
                [0, 1, 2].map(|coupling| ((self.owed_strengths[coupling] + strengths[coupling]) / time) as f32);
            call.all_to_all = all_to_all(&self.owed_terms, calls);
        }
        calls.push(call, self.owed_terms.iter().copied());
    }

    /// `terms` add up to σΔt L.
    pub fn step(&mut self, motion: Motion, [start, dt]: [f64; 2], terms: &[Term], calls: &mut PassCalls) {
        let (mut halves, mut second) = ([0.0; 3], PassCall::of(1));
        if self.program.reads_strengths {
            let strength = |places| calls.scaled(terms.get(places).unwrap_or_default(), Sparse::first_strength);
            let strengths = TERMS_OF_COUPLING.map(strength);
            halves = strengths.map(|strength| strength / 2.0);
            second.strengths = strengths.map(|strength| strength as f32);
            second.all_to_all = all_to_all(terms, calls);
        }
        let is_whole = self.is_map || self.program.has_delayed_edges;
        if self.program.words > 0 {
            let moved = if is_whole { [start, dt] } else { [start - self.owed_time, self.owed_time + dt / 2.0] };
            // Common noise would synchronize the nodes before they are coupled.
            let noisy = (motion == Motion::Coupled).then_some([start, start + dt]);
            second.first_word = self.words.of_a_motion(moved, noisy, calls);
        }
        if self.program.has_delayed_edges {
            return whole_step(PassCall { step: dt, ..second }, terms, calls);
        }
        self.now = start + dt;
        self.first_pass(dt / 2.0, halves, second.first_word, calls);
        if self.is_map {
            return calls.push(second, terms.iter().copied());
        }
        if is_coupled(terms) {
            second.all_to_all *= 0.5;
            calls.push(second, terms.iter().map(|term| Term { scale: 0.5 * term.scale, ..*term }));
        }
        self.owed_terms.copy_from_slice(terms);
        (self.owed_time, self.owed_strengths) = (dt / 2.0, halves);
    }

    /// Completes the last step, so that the state is that of its end.
    pub fn complete(&mut self, calls: &mut PassCalls) {
        if self.owed_time > 0.0 {
            let first_word = self.words.of_a_motion([self.now - self.owed_time, self.owed_time], None, calls);
            self.first_pass(0.0, [0.0; 3], first_word, calls);
            self.owed_terms.fill(Term::default());
            (self.owed_time, self.owed_strengths) = (0.0, [0.0; 3]);
        }
    }
}

/// Where the edges have a delay. The coupling is part of a slope there, so its numbers are taken for a unit of time.
fn whole_step(call: PassCall, terms: &[Term], calls: &mut PassCalls) {
    if is_coupled(terms) {
        calls.push(PassCall { pass: 0, ..call }, terms.iter().map(|_| Term::default()));
    }
    let strengths = call.strengths.map(|strength| (f64::from(strength) / call.step) as f32);
    calls
        .push(PassCall { strengths, ..call }, terms.iter().map(|term| Term { scale: term.scale / call.step, ..*term }));
}

fn all_to_all(terms: &[Term], calls: &PassCalls) -> f32 {
    calls.scaled(&terms[TERMS_OF_COUPLING[0].clone()], Sparse::everywhere) as f32
}
