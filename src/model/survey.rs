//! A few trial orbits in f64, to learn how stiff a model is before a step is chosen.

use super::file::Definition;
use super::function::Function;
use crate::random::{Purpose, Stream};
use crate::statistics::Moments;
use std::iter::zip;

/// Beyond this size a state counts as diverged.
pub const ESCAPE: f64 = (1u64 << 30) as f64;

/// The classical Runge–Kutta method, with its work space.
#[derive(Default, Clone)]
pub struct RungeKutta {
    slope: Vec<f64>,
    stage: Vec<f64>,
    sum: Vec<f64>,
}

impl RungeKutta {
    /// `field` gets how many half steps have passed (0 to 2), the state, and room for the slope.
    pub fn step(&mut self, state: &mut [f64], dt: f64, mut field: impl FnMut(usize, &[f64], &mut [f64])) {
        self.slope.resize(state.len(), 0.0);
        state.clone_into(&mut self.stage);
        state.clone_into(&mut self.sum);
        for (halves, weight, reach) in [(0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)] {
            field(halves, &self.stage, &mut self.slope);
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

pub struct Survey {
    /// The model's step, lowered if the orbits are too stiff for it.
    pub step: f64,
    /// The largest row sum of |Jh| met.
    pub gain: f64,
    /// How far steps take the orbit off in a unit of time, as a share of each variable's spread.
    pub orbit_error: f64,
}

pub fn survey(model: &Definition, jacobian: &Function, output_jacobian: &Function) -> Survey {
    const STIFFEST: f64 = 1.0;
    let norms = |step: f64| largest_norms(model, [jacobian, output_jacobian], step);
    let mut last_bounded = None;
    for divisor in [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0] {
        let step = model.step / divisor;
        if let Some([stiffness, gain]) = norms(step) {
            last_bounded = Some(Survey { step, gain, orbit_error: orbit_error(model, step) });
            if step * stiffness <= STIFFEST {
                break;
            }
        }
    }
    // Orbits that escape at every step really do escape, and the run itself will report it.
    let centre: Vec<f64> = model.region.iter().map(|[low, high]| 0.4 * low + 0.6 * high).collect();
    let gain = row_norm(&output_jacobian.at(&centre), centre.len());
    last_bounded.unwrap_or(Survey { step: model.step, gain, orbit_error: 0.0 })
}

/// From one double step beside each two single ones. It errs 16 times as much as they do together.
fn orbit_error(model: &Definition, step: f64) -> f64 {
    const PAIRS: usize = 4_000;
    let (mut method, mut scratch) = (RungeKutta::default(), Vec::new());
    let mut advance = |state: &mut [f64], dt: f64| {
        method.step(state, dt, |_, x, slope| model.field.evaluate(x, &mut scratch, slope));
    };
    let mut state = trial_start(&model.region, 0);
    let mut tallies = vec![(Moments::default(), 0.0); state.len()];
    for count in 0..PAIRS {
        let mut doubled = state.clone();
        advance(&mut doubled, 2.0 * step);
        (0..2).for_each(|_| advance(&mut state, step));
        for ((values, gaps), (&value, other)) in zip(&mut tallies, zip(&state, doubled)).filter(|_| count >= PAIRS / 4)
        {
            (*values, *gaps) = (values.join(Moments::one(value)), *gaps + (value - other).abs() / 15.0);
        }
    }
    let of_variable = |((values, gaps), [low, high]): (&(Moments, f64), &[f64; 2])| {
        let spread = values.variance().unwrap_or(0.0).sqrt().max(0.01 * (high - low));
        gaps / spread / (2.0 * step * values.count as f64)
    };
    zip(&tallies, &model.region).map(of_variable).filter(|error| error.is_finite()).fold(0.0, f64::max)
}

pub fn trial_start(region: &[[f64; 2]], index: usize) -> Vec<f64> {
    let mut stream = Stream::new(0, Purpose::Members, usize::MAX, index);
    region.iter().map(|[low, high]| low + (high - low) * stream.uniform()).collect()
}

fn row_norm(matrix: &[f64], size: usize) -> f64 {
    matrix
        .chunks(size)
        .map(|row| row.iter().map(|entry| entry.abs()).sum())
        .filter(|sum: &f64| sum.is_finite())
        .fold(0.0, f64::max)
}

/// The largest norms of two Jacobians on the trial orbits, or `None` if every orbit escapes.
fn largest_norms(model: &Definition, jacobians: [&Function; 2], step: f64) -> Option<[f64; 2]> {
    const ORBITS: usize = 3;
    let steps = (4_000.0 * model.step / step) as usize;
    let size = model.variables.len();
    let (mut method, mut scratch, mut matrix) = (RungeKutta::default(), Vec::new(), vec![0.0; size * size]);
    let orbit = |index| {
        let mut state = trial_start(&model.region, index);
        let mut largest = [0.0f64; 2];
        for count in 0..steps {
            method.step(&mut state, step, |_, x, slope| model.field.evaluate(x, &mut scratch, slope));
            if !state.iter().all(|value| value.abs() < ESCAPE) {
                return None;
            }
            // The approach to the attractor is discarded anyway, so only its stability matters.
            if count > steps / 4 && count % 4 == 0 {
                for (norm, jacobian) in largest.iter_mut().zip(jacobians) {
                    jacobian.evaluate(&state, &mut scratch, &mut matrix);
                    *norm = norm.max(row_norm(&matrix, size));
                }
            }
        }
        Some(largest)
    };
    (0..ORBITS).filter_map(orbit).reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])
}
