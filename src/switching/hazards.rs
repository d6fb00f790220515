//! How far rounding and a finite time can mislead on a cycle, judged on a stand-in for the oscillator
//! that only damps each mode.

use super::cycle::Cycle;
use super::spectrum::transverse_eigenvalues;
use crate::error::Result;
use crate::linalg::{Eigen, Matrix};
use crate::random::{Purpose, Stream};
use nalgebra::DVector;

/// f32 tells modes apart over about this many e-folds.
pub(super) const RANGE: f64 = 14.0;
/// In e-folds that rounding adds.
pub(super) const NOTICEABLE: f64 = 3.0;

/// The stand-in: it damps a mode at `strength` times its eigenvalue, but never faster than `fastest`.
#[derive(Debug, Clone, Copy)]
pub struct Damping {
    pub strength: f64,
    pub fastest: f64,
    pub hold: f64,
    pub switch: f64,
    /// It multiplies a mode by 1 − strength · λ in each iteration.
    pub is_discrete: bool,
}

impl Damping {
    pub fn of(leaves_variables_free: bool, strength: f64, model_step: f64, [hold, switch]: [f64; 2]) -> Self {
        /// A coupling that leaves variables free damps no faster than about this, in the model's steps.
        const FASTEST: f64 = 0.02;
        Self {
            strength,
            fastest: if leaves_variables_free { FASTEST / model_step } else { f64::INFINITY },
            hold,
            switch,
            is_discrete: false,
        }
    }

    pub fn of_a_map(strength: f64, [hold, switch]: [f64; 2]) -> Self {
        Self { strength, fastest: RANGE, hold, switch, is_discrete: true }
    }

    fn rate(self, eigenvalue: f64) -> f64 {
        let plain = self.strength * eigenvalue;
        if self.is_discrete { -(1.0 - plain).abs().ln() } else { plain }.min(self.fastest)
    }

    /// Whether one mode could fall below the rounding of another within a cycle.
    pub fn outruns_rounding(self, cycle: &Cycle) -> bool {
        // In a random order, a run of bad luck lasts longer than a cycle.
        let legs = if cycle.is_random() { 4 * cycle.networks.len() } else { cycle.networks.len() };
        let values = cycle.spectra.iter().flat_map(|spectrum| &spectrum.values).filter(|_| self.is_discrete);
        let widest = values.map(|&value| self.rate(value)).fold(self.strength * cycle.radius(), f64::max);
        let spread = widest * (self.hold + self.switch) * legs as f64;
        cycle.networks.len() > 1 && cycle.nodes() > 2 && spread > RANGE
    }

    /// Whether the stand-in grows faster with the rounding of f32 than with far less.
    pub fn leaks(self, cycle: &Cycle, midway: &[Eigen]) -> bool {
        self.growth(cycle, midway, 1e-7) - self.growth(cycle, midway, 1e-13) > NOTICEABLE
    }

    fn growth(self, cycle: &Cycle, midway: &[Eigen], rounding: f64) -> f64 {
        let mut stream = Stream::new(0, Purpose::Generic, 0, 1);
        let mut noise = || DVector::from_fn(cycle.nodes(), |_, _| 2.0 * stream.uniform() - 1.0).normalize();
        let (mut eta, mut growth) = (noise(), 0.0);
        for &place in cycle.route.iter().cycle().take((3 * cycle.networks.len()).max(24)) {
            let held = (&cycle.spectra[cycle.legs[place].from], self.hold);
            for (eigen, time) in [held].into_iter().chain(midway.get(place).map(|eigen| (eigen, self.switch))) {
                let damping = |value: f64| self.rate(value) * time;
                let least = eigen.values.iter().copied().map(damping).fold(f64::INFINITY, f64::min);
                let mut modes = eigen.vectors.tr_mul(&(&eta + noise() * rounding));
                modes.iter_mut().zip(&eigen.values).for_each(|(mode, &value)| *mode *= (least - damping(value)).exp());
                growth += modes.norm().ln();
                eta = &eigen.vectors * modes.normalize();
            }
        }
        growth
    }

    /// How much the rate between two times can fall short of Λ_max while many slightly more damped modes
    /// hide the leading one. That shows no drift. The leading mode is taken to be at an end of the spectrum.
    pub fn shortfall(self, spectrum: &[f64], [begin, end]: [f64; 2]) -> f64 {
        /// Those of Ψ(ν) that are tried.
        const SLOPES: [f64; 4] = [0.25, 0.5, 1.0, 2.0];
        let shortfall = |leader: f64, slope: f64| {
            let share = |value: f64, time: f64| (-2.0 * slope * self.strength * (value - leader).abs() * time).exp();
            let crowd = |time: f64| spectrum.iter().map(|&value| share(value, time)).sum::<f64>().ln();
            (crowd(begin) - crowd(end)) / (2.0 * (end - begin))
        };
        let leaders = [spectrum[0], spectrum[spectrum.len() - 1]];
        leaders.into_iter().flat_map(|leader| SLOPES.map(|slope| shortfall(leader, slope))).fold(0.0, f64::max)
    }
}

/// As [`Damping::shortfall`], for a start that has each mode with some weight, and modes whose rates are known to be
/// behind the leading one's by about these gaps.
pub fn shortfall_by_gaps(gaps: &[f64], weights: &[f64], [begin, end]: [f64; 2]) -> f64 {
    /// How far switching may have moved the gaps.
    const FACTORS: [f64; 3] = [0.5, 1.0, 2.0];
    let shortfall = |factor: f64| {
        let share = |(gap, weight): (&f64, &f64), time: f64| weight * weight * (-2.0 * factor * gap * time).exp();
        let crowd = |time: f64| gaps.iter().zip(weights).map(|mode| share(mode, time)).sum::<f64>().ln();
        (crowd(begin) - crowd(end)) / (2.0 * (end - begin))
    };
    FACTORS.map(shortfall).into_iter().fold(0.0, f64::max)
}

impl Cycle {
    /// The spectrum halfway through each leg's switch.
    pub fn midway(&self) -> Result<Vec<Eigen>> {
        self.legs.iter().map(|leg| self.eigen(leg, 0.5)).collect()
    }

    /// That of the mean network, which is what weak coupling feels.
    pub fn mean_spectrum(&self) -> Result<Vec<f64>> {
        if let [only] = &self.spectra[..] {
            return Ok(only.values.clone());
        }
        let sum: Matrix = self.networks.iter().map(crate::network::Network::laplacian).sum();
        transverse_eigenvalues(sum / self.networks.len() as f64)
    }
}
