//! Renormalises η in node coordinates where it has a past or leading vectors. Each change is made to the present and to
//! every slot alike.

use super::member::{Member, wrap_a_map};
use crate::model::Model;
use std::ops::Range;

/// The present and the slots, and the weights of those that the inner product is over.
struct States<'a> {
    all: Vec<&'a mut [f64]>,
    weights: Vec<(usize, f64)>,
}

impl States<'_> {
    fn dot(&self, one: &Range<usize>, other: &Range<usize>) -> f64 {
        let at = |state: &[f64]| one.clone().zip(other.clone()).map(|(a, b)| state[a] * state[b]).sum::<f64>();
        self.weights.iter().map(|&(place, weight)| weight * at(self.all[place])).sum()
    }

    /// Returns its length before.
    fn normalise(&mut self, vector: &Range<usize>) -> f64 {
        let length = self.dot(vector, vector).sqrt();
        for state in &mut self.all {
            // The tiny addend keeps damped modes from turning subnormal, which is slow.
            state[vector.clone()].iter_mut().for_each(|value| *value = *value / length + 1e-100);
        }
        length
    }

    fn take_off(&mut self, vector: &Range<usize>, unit: &Range<usize>) {
        let along = self.dot(vector, unit);
        for state in &mut self.all {
            vector.clone().zip(unit.clone()).for_each(|(own, of_the_unit)| state[own] -= along * state[of_the_unit]);
        }
    }
}

/// The mean is the trapezoid rule's over some `slots`, or without any that of the present.
pub fn renormalise(model: &Model, member: &mut Member, leading_vectors: usize, slots: &[usize]) {
    wrap_a_map(model, &mut member.state, false);
    let (size, length) = (model.dimension(), member.state.len());
    let mut weights = vec![(0, 1.0)];
    if let Some(parts @ 1..) = slots.len().checked_sub(1) {
        let weight = |part: usize| if part.is_multiple_of(parts) { 0.5 } else { 1.0 } / parts as f64;
        weights = slots.iter().enumerate().map(|(part, &slot)| (1 + slot, weight(part))).collect();
    }
    let all = [&mut member.state[..]].into_iter().chain(member.past.chunks_mut(length)).collect();
    let (mut states, eta) = (States { all, weights }, size..length - leading_vectors * size);
    for state in &mut states.all {
        centre(&mut state[eta.clone()], size);
    }
    let vectors = Vec::from_iter((size..length).step_by(size).map(|first| first..first + size));
    let (of_nodes, leading) = vectors.split_at(eta.len() / size);
    for (number, unit) in leading.iter().enumerate() {
        states.normalise(unit);
        leading[number + 1..].iter().chain(of_nodes).for_each(|later| states.take_off(later, unit));
    }
    let length = states.normalise(&eta);
    member.grow_by(length);
}

/// Takes the mean over nodes off η.
pub fn centre(eta: &mut [f64], variables: usize) {
    let nodes = (eta.len() / variables) as f64;
    for variable in 0..variables {
        let mean = eta[variable..].iter().step_by(variables).sum::<f64>() / nodes;
        eta[variable..].iter_mut().step_by(variables).for_each(|value| *value -= mean);
    }
}
