//! Trial orbits of a lone oscillator.

use super::function::Function;
use super::kind::Kind;
use super::motion::{ESCAPE, Evaluator, Integrator};
use super::past_values::{PastValue, TrialPast};
use super::shared_inputs::SharedInput;
use crate::random::{Purpose, Stream};

/// A model at one setting of its parameters.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub kind: Kind,
    pub field: &'a Function,
    pub shared_inputs: &'a [SharedInput],
    pub region: &'a [[f64; 2]],
    pub past_values: &'a [PastValue],
}

impl<'a> Subject<'a> {
    pub fn orbit(self, index: usize) -> Orbit<'a> {
        let mut stream = Stream::new(0, Purpose::Members, usize::MAX, index);
        let state: Vec<f64> = self.region.iter().map(|[low, high]| low + (high - low) * stream.uniform()).collect();
        let (method, evaluator) = (Integrator::new(self.kind, self.shared_inputs), Evaluator::new(self.shared_inputs));
        let mut past = TrialPast::default();
        past.keep(self.past_values, 0.0, &state);
        Orbit { state, time: 0.0, subject: self, past, method, evaluator }
    }

    pub fn frequencies(self) -> impl Iterator<Item = f64> + 'a {
        let frequency = |shared_inputs: &SharedInput| {
            if let SharedInput::Angle(frequency) = shared_inputs { frequency.abs() } else { 0.0 }
        };
        self.shared_inputs.iter().map(frequency).filter(|frequency| *frequency > 0.0)
    }
}

#[derive(Clone)]
pub struct Orbit<'a> {
    pub state: Vec<f64>,
    pub time: f64,
    subject: Subject<'a>,
    past: TrialPast,
    method: Integrator<'a>,
    evaluator: Evaluator<'a>,
}

impl Orbit<'_> {
    /// Returns whether it is still bounded.
    pub fn step(&mut self, dt: f64) -> bool {
        self.recall(if self.subject.kind == Kind::Map { 0.0 } else { dt / 2.0 });
        self.step_as_recalled(dt)
    }

    /// Sets its past values to those of a moment that lies some time ahead.
    pub fn recall(&mut self, ahead: f64) {
        self.past.fill(self.subject.past_values, self.time + ahead, &mut self.state);
    }

    /// A step that leaves those as they are.
    pub fn step_as_recalled(&mut self, dt: f64) -> bool {
        let field = self.subject.field;
        self.method.step(&mut self.state, [self.time, dt], |model, _, x, to| model.evaluate(field, x, to));
        self.time += dt;
        self.past.keep(self.subject.past_values, self.time, &self.state);
        self.state.iter().all(|value| value.abs() < ESCAPE)
    }

    /// A function where and when it now is.
    pub fn value(&mut self, function: &Function) -> Vec<f64> {
        self.evaluator.time = self.time;
        self.evaluator.at(function, &self.state)
    }
}
