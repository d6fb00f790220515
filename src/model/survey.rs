//! What trial orbits show of a model: its time scale, the step that it needs, and whether it repeats.

use super::function::Function;
use super::kind::Kind;
use super::shared_inputs::SharedInput;
use super::trial::{Orbit, Subject};
use crate::linalg::Matrix;
use crate::statistics::Moments;
use serde::{Deserialize, Serialize};
use std::iter::zip;

pub const USUAL_STEP: f64 = 0.01;
/// The most that a step times the fastest rate may be.
const STIFFEST: f64 = 1.0;
/// The most that a step may take the orbit off, as a share of each variable's spread.
const ROUGHEST: f64 = 1e-6;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Survey {
    /// The model's step, lowered if the orbits need that.
    pub step: f64,
    /// The largest row sum of |Jh| met.
    pub gain: f64,
    /// No eigenvalue of Jf was larger in size.
    pub rate: f64,
    /// How far steps take the orbit off in a unit of time, as a share of each variable's spread.
    pub orbit_error: f64,
    /// The power of ten that default times are multiples of: 1, unless the step is far from usual.
    pub time_unit: f64,
    /// Of the forcing, or of a limit cycle along which the speed varies.
    pub period: Option<f64>,
}

pub struct Surveyor<'a> {
    pub subject: Subject<'a>,
    pub jacobian: &'a Function,
    pub output_jacobian: &'a Function,
}

/// A stretch of one orbit, after it has settled.
struct Passage<'a> {
    end: Orbit<'a>,
    spreads: Vec<f64>,
    /// As a share of the spread, in a unit of time. Infinite if steps of twice the length fail.
    error: f64,
    /// How many spreads the liveliest variable travels in a unit of time.
    pace: f64,
}

fn nearest_power_of_ten(value: f64) -> f64 {
    10f64.powf(value.log10().round())
}

impl Surveyor<'_> {
    /// `given` is the step in the model's file.
    pub fn survey(&self, given: Option<f64>) -> Survey {
        let is_map = self.subject.kind == Kind::Map;
        let base = self.first_step(given);
        let mut best = None;
        for divisor in [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].into_iter().take(if is_map { 1 } else { 7 }) {
            let step = base / divisor;
            let Some([norm, rate, gain]) = self.largest_rates(step, (4_000.0 * divisor) as usize) else { continue };
            let plain = Survey { step, gain, rate, time_unit: 1.0, ..Survey::default() };
            if is_map {
                return plain;
            }
            let passage = self.passage(step);
            // Where the error hardly falls with the step, a kink or a jump makes it, and a shorter one is no cure.
            let is_accurate = passage.error * step <= ROUGHEST
                || step * norm <= STIFFEST && 6.0 * self.passage(step / 2.0).error > passage.error;
            best = Some((plain, passage));
            if step * rate <= STIFFEST && is_accurate {
                break;
            }
        }
        let Some((plain, passage)) = best else {
            // Orbits that escape at every step really do escape, and the run itself will report it.
            let gain = row_norm(&self.subject.orbit(0).value(self.output_jacobian));
            return Survey {
                step: base,
                gain,
                time_unit: if is_map { 1.0 } else { time_unit(base, 0.0) },
                ..Survey::default()
            };
        };
        Survey {
            orbit_error: if passage.error.is_finite() { passage.error } else { 0.0 },
            time_unit: time_unit(base, passage.pace),
            period: self.period(passage, plain.step),
            ..plain
        }
    }

    /// The step to try first: the given one, moved by powers of ten where the rates show that time has another unit.
    pub fn first_step(&self, given: Option<f64>) -> f64 {
        if self.subject.kind == Kind::Map {
            return 1.0;
        }
        let step = given.unwrap_or(USUAL_STEP);
        let (mut rates, mut speed) = (Vec::new(), 0.0f64);
        for mut orbit in (0..9).map(|index| self.subject.orbit(index)) {
            rates.push(self.subject.frequencies().fold(spectral_radius(&orbit.value(self.jacobian)), f64::max));
            let sizes = self.subject.region.iter().map(|[low, high]| (high - low).max(low.abs()).max(high.abs()));
            speed = zip(orbit.value(self.subject.field), sizes)
                .fold(speed, |most, (slope, size)| most.max(slope.abs() / size));
        }
        rates.sort_by(f64::total_cmp);
        let rate = rates[rates.len() / 2];
        let is_slow = given.is_none() && speed > 0.0 && step * rate.max(speed) < 1e-6;
        if is_slow || step * rate > 300.0 && rate.is_finite() {
            let moved = step / nearest_power_of_ten(10.0 * step * if rate > 0.0 { rate } else { speed });
            return crate::text::round_to(moved, 12).clamp(crate::limits::SHORTEST, crate::limits::LONGEST);
        }
        step
    }

    /// The largest norm and eigenvalue of Jf, and norm of Jh; `None` if every orbit escapes.
    fn largest_rates(&self, step: f64, steps: usize) -> Option<[f64; 3]> {
        const ORBITS: usize = 3;
        let of_orbit = |index| {
            let (mut orbit, mut largest) = (self.subject.orbit(index), [0.0f64; 3]);
            for count in 0..steps {
                orbit.step(step).then_some(())?;
                // The approach to the attractor is discarded anyway, so only its stability matters.
                if count > steps / 4 && count % 4 == 0 {
                    let jacobian = orbit.value(self.jacobian);
                    let norm = row_norm(&jacobian);
                    // A norm depends on the variables' units, and is far too large for a neuron's.
                    let needs_a_look = self.subject.kind == Kind::Flow && step * norm > STIFFEST && norm > largest[1];
                    // The eigenvalues know nothing of what the past brings.
                    let has_no_past = self.subject.past_values.is_empty();
                    let rate = if needs_a_look && has_no_past { spectral_radius(&jacobian) } else { norm };
                    let own = [norm, rate, row_norm(&orbit.value(self.output_jacobian))];
                    largest = [0, 1, 2].map(|at| largest[at].max(own[at]));
                }
            }
            Some(largest)
        };
        let mut largest = (0..ORBITS).filter_map(of_orbit).reduce(|a, b| [0, 1, 2].map(|at| a[at].max(b[at])))?;
        largest[1] = self.subject.frequencies().filter(|_| self.subject.kind == Kind::Flow).fold(largest[1], f64::max);
        Some(largest)
    }

    /// One double step goes beside each two single ones. It errs 16 times as much as they do together.
    fn passage(&self, step: f64) -> Passage<'_> {
        const PAIRS: usize = 4_000;
        let (mut orbit, mut doubled) = (self.subject.orbit(0), self.subject.orbit(0));
        let (mut before, mut tallies) = (Vec::new(), vec![(Moments::default(), 0.0, 0.0); orbit.state.len()]);
        for count in 0..PAIRS {
            orbit.recall(step);
            before.clone_from(&orbit.state);
            doubled.state.clone_from(&orbit.state);
            doubled.time = orbit.time;
            doubled.step_as_recalled(2.0 * step);
            (0..2).for_each(|_| _ = orbit.step_as_recalled(step));
            for (at, (values, gaps, way)) in tallies.iter_mut().enumerate().filter(|_| count >= PAIRS / 4) {
                *values = values.join(Moments::one(orbit.state[at]));
                *gaps += (orbit.state[at] - doubled.state[at]).abs() / 15.0;
                *way += (orbit.state[at] - before[at]).abs();
            }
        }
        let spread = |(tally, [low, high]): (&(Moments, f64, f64), &[f64; 2])| {
            tally.0.variance().unwrap_or(0.0).sqrt().max(0.01 * (high - low))
        };
        let spreads: Vec<f64> = zip(&tallies, self.subject.region).map(spread).collect();
        let largest = |part: fn(&(Moments, f64, f64)) -> f64| {
            let shares = zip(&tallies, &spreads)
                .map(|(tally, spread)| part(tally) / spread / (2.0 * step * tally.0.count as f64));
            shares.filter(|share| share.is_finite()).fold(0.0, f64::max)
        };
        let has_failed = tallies.iter().any(|tally| tally.0.mean.is_finite() && !tally.1.is_finite());
        let error = if has_failed { f64::INFINITY } else { largest(|tally| tally.1) };
        Passage { error, pace: largest(|tally| tally.2), end: orbit, spreads }
    }

    fn period(&self, passage: Passage, step: f64) -> Option<f64> {
        let Some(slowest) = self.subject.frequencies().min_by(f64::total_cmp) else {
            return (!self.subject.shared_inputs.contains(&SharedInput::Time))
                .then(|| self.time_of_a_return(passage, step))?;
        };
        let is_harmonic = |frequency: f64| (frequency / slowest - (frequency / slowest).round()).abs() < 1e-9;
        self.subject.frequencies().all(is_harmonic).then(|| std::f64::consts::TAU / slowest)
    }

    /// Of the orbit to where it is, twice over, through the plane across its way.
    fn time_of_a_return(&self, Passage { end: mut orbit, spreads, .. }: Passage, step: f64) -> Option<f64> {
        const STEPS: usize = 8_000;
        const CLOSE: f64 = 3e-3;
        let (home, heading) = (orbit.state.clone(), orbit.value(self.subject.field));
        let offset = |state: &[f64], at: usize| (state[at] - home[at]) / spreads[at];
        let height =
            |state: &[f64]| (0..home.len()).map(|at| offset(state, at) * heading[at] / spreads[at]).sum::<f64>();
        let (mut returns, mut slowest, mut fastest) = (Vec::new(), f64::INFINITY, 0.0f64);
        let mut before = home.clone();
        for count in 0..STEPS {
            before.clone_from(&orbit.state);
            orbit.step(step).then_some(())?;
            let speed = zip(&before, &orbit.state).map(|(from, to)| (to - from).powi(2)).sum::<f64>().sqrt();
            (slowest, fastest) = (slowest.min(speed), fastest.max(speed));
            let (below, above) = (height(&before), height(&orbit.state));
            let share = below / (below - above);
            let miss = |at: usize| ((1.0 - share) * offset(&before, at) + share * offset(&orbit.state, at)).abs();
            if below < 0.0 && above >= 0.0 && (0..home.len()).all(|at| miss(at) < CLOSE) {
                returns.push((count as f64 + share) * step);
            }
            if let [first, second] = returns[..] {
                let is_uneven = fastest > 1.5 * slowest && fastest * first / step > CLOSE * spreads.iter().sum::<f64>();
                return (is_uneven && (second / first - 2.0).abs() < CLOSE).then_some(second - first);
            }
        }
        None
    }
}

/// `pace` is how many spreads the orbit travels in a unit of time, if that is known.
fn time_unit(step: f64, pace: f64) -> f64 {
    let by_step = nearest_power_of_ten(step / USUAL_STEP);
    match pace * step {
        _ if (1e-6..=100.0).contains(&step) => 1.0,
        // The step is short because the model is stiff, and the orbit takes its time all the same.
        1e-9..1e-4 => nearest_power_of_ten(pace.recip()),
        _ => by_step,
    }
}

pub fn row_norm(matrix: &[f64]) -> f64 {
    matrix
        .chunks(matrix.len().isqrt())
        .map(|row| row.iter().map(|entry| entry.abs()).sum())
        .filter(|sum: &f64| sum.is_finite())
        .fold(0.0, f64::max)
}

/// The 64th root of the norm of the 64th power.
pub fn spectral_radius(matrix: &[f64]) -> f64 {
    let size = matrix.len().isqrt();
    let (mut power, mut radius) = (Matrix::from_row_slice(size, size, matrix), 1.0);
    for squarings in 0..=6 {
        let norm = power.amax();
        if !norm.is_normal() {
            return 0.0;
        }
        radius *= norm.powf(0.5f64.powi(squarings));
        power /= norm;
        power = &power * &power;
    }
    radius
}
