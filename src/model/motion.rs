//! A model's motion in f64, for trial orbits and for the reference back end.

use super::function::Function;
use super::kind::Kind;
use super::shared_inputs::SharedInput;

/// Beyond this size a state counts as diverged.
pub const ESCAPE: f64 = (1u64 << 30) as f64;
pub const GOLDEN: f64 = 0.618_033_988_749_895;

/// Evaluates a model's functions at one time, and allocates nothing in a loop.
#[derive(Clone)]
pub struct Evaluator<'a> {
    shared_inputs: &'a [SharedInput],
    pub time: f64,
    inputs: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(shared_inputs: &'a [SharedInput]) -> Self {
        Self { shared_inputs, time: 0.0, inputs: Vec::new(), scratch: Vec::new() }
    }

    pub fn evaluate(&mut self, function: &Function, state: &[f64], to: &mut [f64]) {
        if self.shared_inputs.is_empty() {
            return function.evaluate(state, &mut self.scratch, to);
        }
        state.clone_into(&mut self.inputs);
        self.inputs.extend(self.shared_inputs.iter().map(|shared_inputs| shared_inputs.at(self.time)));
        function.evaluate(&self.inputs, &mut self.scratch, to);
    }

    pub fn at(&mut self, function: &Function, state: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; function.outputs.len()];
        self.evaluate(function, state, &mut values);
        values
    }
}

/// The classical Runge–Kutta method, or the iteration of a map.
#[derive(Clone)]
pub struct Integrator<'a> {
    kind: Kind,
    evaluator: Evaluator<'a>,
    slope: Vec<f64>,
    stage: Vec<f64>,
    sum: Vec<f64>,
}

impl<'a> Integrator<'a> {
    pub fn new(kind: Kind, shared_inputs: &'a [SharedInput]) -> Self {
        Self { kind, evaluator: Evaluator::new(shared_inputs), slope: Vec::new(), stage: Vec::new(), sum: Vec::new() }
    }

    /// `field` gets how many half steps have passed (0 to 2; 1 for a map), the state, and room for its result.
    #[inline(always)]
    pub fn step(
        &mut self,
        state: &mut [f64],
        [time, dt]: [f64; 2],
        mut field: impl FnMut(&mut Evaluator, usize, &[f64], &mut [f64]),
    ) {
        self.slope.resize(state.len(), 0.0);
        if self.kind == Kind::Map {
            self.evaluator.time = time;
            field(&mut self.evaluator, 1, state, &mut self.slope);
            // A few bits' pull towards where it was keeps an orbit off exact cycles, and within its bounds.
            let pull = 4.0 * f64::EPSILON * (1.0 + (time.abs() * GOLDEN).fract());
            return state.iter_mut().zip(&self.slope).for_each(|(old, new)| *old = new + pull * (*old - new));
        }
        state.clone_into(&mut self.stage);
        state.clone_into(&mut self.sum);
        for (halves, weight, reach) in [(0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)] {
            self.evaluator.time = time + halves as f64 * dt / 2.0;
            field(&mut self.evaluator, halves, &self.stage, &mut self.slope);
            let (weight, reach) = (weight * dt / 6.0, reach * dt);
            for (((sum, stage), slope), start) in self.sum.iter_mut().zip(&mut self.stage).zip(&self.slope).zip(&*state)
            {
                *sum += weight * slope;
                *stage = start + reach * slope;
            }
        }
        state.copy_from_slice(&self.sum);
    }
}
