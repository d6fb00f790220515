//! Noise as a force that is steady within a step, beside all other terms.

use crate::engine::brownian::{Ticks, index_of};
use crate::engine::{NoiseRule, Unit};
use crate::model::{Evaluator, Function, Noise};

#[derive(Clone)]
pub struct Forcing<'a> {
    noise: &'a Noise,
    rule: NoiseRule,
    tick: f64,
    key: [u32; 2],
    variables: Vec<usize>,
}

/// Those of one member in one step, for each place in the state of a node.
pub struct Forces {
    common: Vec<f64>,
    own: Vec<Vec<f64>>,
}

impl<'a> Forcing<'a> {
    pub fn of(unit: &'a Unit) -> Option<Self> {
        let ((rule, tick), noise) = unit.noise().zip(unit.model.noise.as_deref())?;
        Some(Self::new(noise, rule, tick, unit.key))
    }

    pub fn new(noise: &'a Noise, rule: NoiseRule, tick: f64, key: [u32; 2]) -> Self {
        Self { noise, rule, tick, key, variables: noise.variables() }
    }

    pub fn forces(&self, member: usize, nodes: usize, [start, dt]: [f64; 2]) -> Forces {
        let ticks = Ticks::between(self.key, self.tick, [start, start + dt]);
        let of_a_path = |node: Option<usize>, amplitude: f64| {
            let mut forces = vec![0.0; self.noise.factor.outputs.len()];
            for (place, &variable) in self.variables.iter().enumerate() {
                let increment = ticks.exact_pair(member, index_of(node, place))[node.unwrap_or(0) % 2];
                forces[variable] = amplitude * self.tick.sqrt() * increment / dt;
            }
            forces
        };
        let nodes = if self.rule.own > 0.0 { nodes } else { 0 };
        let own = (0..nodes).map(|node| of_a_path(Some(node), self.rule.own)).collect();
        Forces { common: of_a_path(None, self.rule.common), own }
    }

    /// Adds them to the slopes of some nodes, or of some orbits.
    pub fn drive(&self, forces: &Forces, nodes: &[f64], slopes: &mut [f64], at_time: &mut Evaluator) {
        let size = forces.common.len();
        for (number, (node, slope)) in nodes.chunks(size).zip(slopes.chunks_mut(size)).enumerate() {
            for (place, factor) in at_time.at(&self.noise.factor, node).into_iter().enumerate() {
                slope[place] += factor * (forces.common[place] + forces.own.get(number).map_or(0.0, |own| own[place]));
            }
            if let Some([correction, _]) = &self.noise.correction {
                let drifts = at_time.at(correction, node);
                slope.iter_mut().zip(drifts).for_each(|(slope, drift)| *slope += self.rule.variance() * drift);
            }
        }
    }

    /// The same for one η beside an orbit.
    pub fn drive_eta(&self, forces: &Forces, orbit: &[f64], eta: &[f64], slope: &mut [f64], at_time: &mut Evaluator) {
        let mut add = |jacobian: &Function, factor: &dyn Fn(usize) -> f64| {
            for (place, row) in at_time.at(jacobian, orbit).chunks(eta.len()).enumerate() {
                slope[place] += factor(place) * row.iter().zip(eta).map(|(entry, part)| entry * part).sum::<f64>();
            }
        };
        if !self.noise.is_additive {
            add(&self.noise.jacobian, &|place| forces.common[place]);
        }
        if let Some([_, jacobian]) = &self.noise.correction {
            add(jacobian, &|_| self.rule.variance());
        }
    }
}
