//! One member in f64, and its random numbers.

use crate::engine::random;
use crate::model::ESCAPE;

#[derive(Clone, Default)]
pub struct Member {
    /// The orbit and then η₂ … η_N and any leading vectors, or x₁ … x_N. `quotient.rs` has a layout of its own.
    pub state: Vec<f64>,
    /// The variables of one edge after another, or their part of η.
    pub edges: Vec<f64>,
    /// With a delay: `state` as it was at the time of each slot.
    pub past: Vec<f64>,
    /// The orbit at the last measurement.
    pub anchor: Vec<f64>,
    pub diverged: bool,
    pub has_outgrown: bool,
    /// The sum of the logarithms of the renormalisation factors.
    pub growth: f64,
    /// The same for each measured set of clusters.
    pub growths: Vec<f64>,
    /// The lowest and the highest growth within the window, and its greatest rise.
    pub excursion: [f64; 3],
    /// What [`Event::EndWindow`](crate::engine::Event) has read of that, after the growth.
    pub of_the_window: [f64; 4],
    pub strayed: f64,
    pub last_apart: f64,
    /// Growth and resting, or χ and the time of synchronization.
    pub observables: [f64; 2],
    /// Of a network: each [`Observable::Quantity`](crate::engine::Observable), and its total.
    pub quantities: Vec<f64>,
    pub totals: Vec<f64>,
}

impl Member {
    /// At a renormalisation that has divided η by a factor.
    pub fn grow_by(&mut self, factor: f64) {
        self.growth += factor.ln();
        let (growth, [lowest, highest, rise]) = (self.growth, self.excursion);
        self.excursion = [lowest.min(growth), highest.max(growth), rise.max(growth - lowest)];
        self.follow_the_orbit();
    }

    /// Notes how far the orbit has strayed, and whether it has diverged.
    pub fn follow_the_orbit(&mut self) {
        self.strayed =
            self.strayed.max(self.state.iter().zip(&self.anchor).map(|(x, anchor)| (x - anchor).abs()).sum());
        self.check();
    }

    pub fn check(&mut self) {
        self.diverged |= !self.state.iter().all(|value| value.abs() < ESCAPE);
    }
}

/// The random numbers of one member, indexed as the rows of the fast back ends are.
pub struct MemberRandom {
    pub key: [u32; 2],
    pub member: usize,
    pub variables: usize,
    pub size: usize,
}

impl MemberRandom {
    pub fn for_orbit(&self, variable: usize) -> f64 {
        random::uniform(self.key, self.member, variable).into()
    }

    /// Mode by mode, or node by node.
    pub fn for_planes(&self) -> impl Iterator<Item = f64> {
        let cells = (0..self.size)
            .flat_map(move |row| (0..self.variables).map(move |variable| self.variables + variable * self.size + row));
        cells.map(|index| random::uniform(self.key, self.member, index).into())
    }
}

/// A map may multiply its whole turns, which f64 cannot hold for long. Nodes all lose those of the first.
pub fn wrap_a_map(model: &crate::model::Model, state: &mut [f64], has_nodes: bool) {
    for (variable, phase) in model.phases.iter().enumerate().filter(|_| model.is_map()) {
        let whole = phase.map_or(0.0, |phase| phase.period * (state[variable] / phase.period).trunc());
        let count = if has_nodes { usize::MAX } else { 1 };
        state[variable..].iter_mut().step_by(model.dimension()).take(count).for_each(|value| *value -= whole);
    }
}
