//! What is kept of a grid point while its draws and batches come in.

use super::explain::Explanation;
use crate::choice::choice;
use crate::run::Answer;
use crate::statistics::finite_time::{FiniteTime, Windows};
use crate::statistics::{Estimate, Verdict, batches};
use serde::Serialize;

/// Of one batch.
#[derive(Default, Clone)]
pub struct BatchResults {
    pub all: Estimate,
    draws: Vec<DrawResult>,
    curves: Vec<Vec<(f64, f64)>>,
    windows: Vec<Windows>,
    /// Some of those are of a run that is shorter than the model's default.
    has_brief_windows: bool,
}

#[derive(Clone)]
struct DrawResult {
    draw: usize,
    value: Option<f64>,
    /// Without the step's bias, which is known best from all draws together.
    uncertainty: Option<f64>,
    is_mixed: bool,
    is_extrapolated: bool,
    members: Vec<Option<f32>>,
}

/// Of a finished batch, or of all batches.
#[derive(Default)]
pub struct PooledEstimate {
    pub estimate: Estimate,
    pub draws: Vec<DrawExponent>,
    /// The estimate so far, as `[time, Λ_max]`.
    pub running: Vec<[f64; 2]>,
    /// Of the batch that counts most.
    pub finite_time: Option<FiniteTime>,
    /// Set if the value and the bar of its one draw come from a control mode. All else is still the members' own.
    pub control: Option<ControlMode>,
    /// The fewest lone modes behind the Ψ of any of its control modes; 0 if it has none.
    pub psi_members: usize,
    /// Of each set of intertwined clusters. The rest is then of the least stable.
    pub of_sets: Vec<Estimate>,
}

/// The exponents of the members, with the correction that their mean got.
pub fn corrected_members(answer: Answer, estimate: &Estimate) -> Vec<Option<f32>> {
    shifted(answer.into_members(), estimate.correction())
}

fn shifted(members: Vec<Option<f32>>, by: f64) -> Vec<Option<f32>> {
    members.into_iter().map(|value| Some((f64::from(value?) + by) as f32)).collect()
}

impl BatchResults {
    pub fn add(&mut self, answer: Answer) {
        let own = answer.estimate();
        self.all = self.all.join(&own);
        if answer.case.keeps_curve && own.value().is_some() {
            self.curves.push(answer.growth());
        }
        self.has_brief_windows |= answer.case.reads_windows && answer.case.effort.time < answer.model.info.time;
        self.windows.extend(answer.units.iter().filter_map(|unit| unit.windows.as_deref().cloned()));
        self.draws.push(DrawResult {
            draw: answer.case.draw,
            value: own.value(),
            uncertainty: own.uncertainty().map(|uncertainty| uncertainty - own.step_bias()),
            is_mixed: own.verdict() == Verdict::Mixed,
            is_extrapolated: own.step.is_extrapolated(),
            members: corrected_members(answer, &own),
        });
    }

    pub fn finish(self) -> PooledEstimate {
        let (estimate, running, finite_time) =
            (self.all.clone(), self.running(), FiniteTime::of(&self.windows, self.has_brief_windows));
        PooledEstimate {
            estimate,
            running,
            finite_time,
            draws: self.into_draws().collect(),
            ..PooledEstimate::default()
        }
    }

    /// A draw without a probe gets the mean correction of those that had one.
    fn into_draws(self) -> impl Iterator<Item = DrawExponent> {
        let (step, step_bias) = (self.all.step, self.all.step_bias());
        self.draws.into_iter().map(move |own| {
            let shift = if own.is_extrapolated { 0.0 } else { step.correction() };
            let scatter = if self.all.draws.count > 1 { step.scatter() } else { 0.0 };
            let (lambda_max, uncertainty) =
                (own.value.map(|value| value + shift), own.uncertainty.map(|own| own + step_bias + scatter));
            let verdict = match Verdict::of(lambda_max, uncertainty) {
                Verdict::Unstable if own.is_mixed => Verdict::Mixed,
                verdict => verdict,
            };
            let members = shifted(own.members, shift);
            let estimator = Estimator::Plain;
            DrawExponent { draw: own.draw, lambda_max, uncertainty, verdict, estimator, explanation: None, members }
        })
    }

    fn running(&self) -> Vec<[f64; 2]> {
        let mean = |measurement: usize, part: fn((f64, f64)) -> f64| {
            self.curves.iter().map(|curve| part(curve[measurement])).sum::<f64>() / self.curves.len() as f64
        };
        let measurements = (0..self.curves.first().map_or(0, Vec::len))
            .filter(|&measurement| self.curves.iter().all(|curve| curve[measurement].0 > 0.0));
        let point = |measurement| {
            [
                mean(measurement, |(time, _)| time),
                mean(measurement, |(time, growth)| growth / time) + self.all.step.correction(),
            ]
        };
        let mut running: Vec<[f64; 2]> = measurements.map(point).collect();
        running.dedup_by_key(|point| point[0]);
        running
    }
}

impl PooledEstimate {
    pub fn of(batches: Vec<Self>) -> Self {
        let estimates = Vec::from_iter(batches.iter().map(|batch| batch.estimate.clone()));
        let estimate = batches::pool(&estimates);
        let leading = batches.get(batches::leading(&estimates));
        let (running, finite_time) =
            leading.map(|batch| (batch.running.clone(), batch.finite_time.clone())).unwrap_or_default();
        let mut draws: Vec<DrawExponent> = batches.into_iter().flat_map(|batch| batch.draws).collect();
        if let [first, later @ ..] = &mut draws[..]
            && later.first().is_some_and(|second| second.draw == first.draw)
        {
            later.iter_mut().for_each(|batch| first.members.append(&mut batch.members));
            (first.lambda_max, first.uncertainty, first.verdict) =
                (estimate.value(), estimate.uncertainty(), estimate.verdict());
            draws.truncate(1);
        }
        Self { estimate, draws, running, finite_time, ..Self::default() }
    }

    /// Of one draw.
    pub fn with_control(mut self, estimate: Estimate, control: ControlMode) -> Self {
        for draw in &mut self.draws {
            (draw.lambda_max, draw.uncertainty, draw.verdict) =
                (estimate.value(), estimate.uncertainty(), estimate.verdict());
            draw.estimator = Estimator::Control;
        }
        Self { estimate, psi_members: control.psi_members, control: Some(control), ..self }
    }

    pub fn estimator(&self) -> Estimator {
        if self.psi_members > 0 { Estimator::Control } else { Estimator::Plain }
    }

    /// Set if it is stable, and yet its bursts grow the longer one waits.
    pub fn bubbling(&self) -> Option<&FiniteTime> {
        self.finite_time.as_ref().filter(|own| self.estimate.verdict() == Verdict::Stable && own.has_growing_bursts())
    }

    /// The most that ran in any one search for attractors.
    pub fn searching_members(&self) -> usize {
        self.estimate.started.max(self.psi_members)
    }

    pub fn into_members(self) -> Vec<Option<f32>> {
        self.draws.into_iter().flat_map(|draw| draw.members).collect()
    }
}

/// One draw at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DrawExponent {
    /// Its number, as `--draw` takes it.
    pub draw: usize,
    /// As its `estimator` made it.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// The sign, given the uncertainty.
    pub verdict: Verdict,
    /// How its exponent and uncertainty were made.
    pub estimator: Estimator,
    /// Unless turned off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Option<f32>>,
}

choice! {
    /// How an exponent was made from its members.
    Estimator {
        /// It is their mean.
        Plain = "plain",
        /// It is Ψ(ν) of a control mode, plus the mean by which the members outgrew that mode on their own orbits.
        Control = "control",
    }
}

/// The two parts of an exponent that was measured against a control mode. Their sum is Λ_max.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ControlMode {
    /// The mode's σλ.
    pub nu: f64,
    /// The master stability function there.
    pub psi: f64,
    /// Its 95% half-width, biases included. Exponents with the same `nu` share this error.
    pub psi_uncertainty: f64,
    /// The lone modes that measured it.
    pub psi_members: usize,
    /// The mean of the network's rate less the mode's.
    pub difference: f64,
    /// Its 95% half-width, biases included.
    pub difference_uncertainty: f64,
}
