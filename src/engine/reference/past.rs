//! A member's past as its whole state in each slot, and the terms that read it.

use super::member::Member;
use super::weights::{Weights, add_response};
use crate::engine::past_grid::PARTS_OF_THE_NORM;
use crate::engine::{DelayedEnds, EdgeDelay, PastGrid, System, Unit};
use crate::model::{Coupling, Evaluator, Model};

#[derive(Clone, Copy)]
pub struct Past<'a> {
    model: &'a Model,
    system: System,
    pub grid: PastGrid,
    pub edge_delay: Option<EdgeDelay>,
}

impl<'a> Past<'a> {
    pub fn of(unit: &'a Unit, system: System) -> Option<Self> {
        Some(Self { model: &unit.model, system, grid: unit.past_grid()?, edge_delay: unit.step_rule()?.edge_delay })
    }

    fn orbit_size(self) -> usize {
        if self.system == System::Tangent { self.model.dimension() } else { 0 }
    }

    /// The places of past values are no part of η.
    pub fn clear_places(self, state: &mut [f64]) {
        state.chunks_mut(self.model.dimension()).for_each(|node| node[self.model.past_places()].fill(0.0));
    }

    pub fn start(self, member: &mut Member) {
        self.clear_places(&mut member.state);
        member.past = member.state.repeat(self.grid.slots);
    }

    /// Gives each node the past of the first, moved by its present offset from that.
    pub fn follow_the_first(self, Member { state, past, .. }: &mut Member) {
        let size = self.model.dimension();
        for slot in past.chunks_mut(state.len()) {
            for at in size..state.len() {
                slot[at] = slot[at % size] + (state[at] - state[at % size]);
            }
        }
    }

    pub fn keep(self, Member { state, past, .. }: &mut Member, now: f64, stride: usize) {
        let slot = self.grid.slot(self.grid.strides_to(now, stride), stride);
        past[slot * state.len()..][..state.len()].copy_from_slice(state);
    }

    /// Moves the past as the first node of a map has just been moved, by whole turns. `before` is where that was.
    pub fn turn(self, Member { state, past, .. }: &mut Member, before: &[f64]) {
        let count = if self.system == System::Tangent { before.len() } else { state.len() };
        if state[..before.len()] != *before {
            for slot in past.chunks_mut(state.len()) {
                (0..count).for_each(|at| slot[at] += state[at % before.len()] - before[at % before.len()]);
            }
        }
    }

    /// Those that |η| is averaged over at a time, the latest last. Many leading vectors need them all to be told apart.
    pub fn slots_of_the_norm(self, now: f64, has_leading_vectors: bool) -> Vec<usize> {
        let (grid, strides) = (self.grid, self.grid.strides_of_the_norm());
        let first = grid.strides_to(now, grid.coarse) - strides as i64;
        let parts = if has_leading_vectors { strides } else { PARTS_OF_THE_NORM };
        let nearest = |part: usize| ((part * strides) as f64 / parts as f64).round() as i64;
        (0..=parts).map(|part| grid.slot(first + nearest(part), grid.coarse)).collect()
    }

    /// The whole state at an earlier time, by Lagrange's cubic.
    pub fn state_at(self, past: &[f64], time: f64, stride: usize) -> Vec<f64> {
        let (grid, size) = (self.grid, past.len() / self.grid.slots);
        let mut state = vec![0.0; size];
        for (places, stride) in [(0..self.orbit_size(), grid.coarse), (self.orbit_size()..size, stride)] {
            let below = grid.strides_to(time, stride);
            let beyond = time / (grid.spacing * stride as f64) - below as f64;
            let sample = |own: i64, at: usize| past[grid.slot(below + own, stride) * size + at];
            for own in -1..=2 {
                let others = (-1..=2).filter(|&other| other != own);
                let weight: f64 = others.map(|other| (beyond - other as f64) / (own - other) as f64).product();
                for at in places.clone() {
                    let mut change = sample(own, at) - sample(0, at);
                    let phase = self.model.phases[at % self.model.dimension()];
                    if let Some(phase) = phase.filter(|phase| phase.joins_nodes && self.system != System::Tangent) {
                        change -= phase.period * (change / phase.period).round();
                    }
                    state[at] += if own == 0 { sample(0, at) } else { weight * change };
                }
            }
        }
        state
    }

    /// A state with the model's past values in their places.
    pub fn filled(self, state: &[f64], past: &[f64], time: f64, stride: usize) -> Vec<f64> {
        let (mut state, size) = (state.to_vec(), self.model.dimension());
        for (value, place) in self.model.past_values.iter().zip(self.model.past_places()) {
            let earlier = self.state_at(past, time - value.delay, stride);
            state.chunks_mut(size).zip(earlier.chunks(size)).for_each(|(now, then)| now[place] = then[value.variable]);
        }
        state
    }

    /// Adds σ Σⱼ Wᵢⱼ g(xᵢ, xⱼ(t − τ)) to the slopes, or its linearisation about an orbit that has the first node's input.
    pub fn couple(
        self,
        (coupling, sigma, weights): (&Coupling, f64, &Weights),
        [state, earlier]: [&[f64]; 2],
        slope: &mut [f64],
        at_time: &mut Evaluator,
    ) {
        let size = self.model.dimension();
        let receivers = if self.edge_delay.is_some_and(|own| own.ends == DelayedEnds::Both) { earlier } else { state };
        let node = |all: &[f64], number: usize| all[number * size..][..size].to_vec();
        let add = |slope: &mut [f64], factor: f64, values: &[f64]| {
            slope.iter_mut().zip(values).for_each(|(slope, value)| *slope += factor * value);
        };
        if self.system != System::Tangent {
            return weights.each_link(state.len() / size, |target, senders, weight| {
                let values = between(coupling, [node(receivers, target), node(earlier, senders[0])], at_time);
                add(&mut slope[target * size..], sigma * weight, &values);
            });
        }
        let orbits = [node(receivers, 0), node(earlier, 0)];
        let (values, jacobian) =
            (between(coupling, orbits.clone(), at_time), jacobian_between(coupling, orbits, at_time));
        weights.each_link(state.len() / size - 1, |target, senders, weight| {
            let eta = [node(receivers, 1 + target), node(earlier, 1 + senders[0])].concat();
            add_response(&mut slope[(1 + target) * size..][..size], sigma * weight, &jacobian, &eta, (0, &[1]));
            if target == 0 {
                add(slope, sigma * weight, &values);
            }
        });
    }
}

/// g of a receiver and a sender.
fn between(coupling: &Coupling, ends: [Vec<f64>; 2], at_time: &mut Evaluator) -> Vec<f64> {
    if let Some(own) = &coupling.interaction {
        return at_time.at(&own.function, &ends.concat());
    }
    let [of_the_receiver, of_the_sender] = ends.map(|end| at_time.at(&coupling.output, &end));
    of_the_sender.into_iter().zip(of_the_receiver).map(|(sent, own)| sent - own).collect()
}

/// Its derivatives by the variables of both, a row for each equation.
fn jacobian_between(coupling: &Coupling, ends: [Vec<f64>; 2], at_time: &mut Evaluator) -> Vec<f64> {
    if let Some(own) = &coupling.interaction {
        return at_time.at(&own.jacobian, &ends.concat());
    }
    let size = ends[0].len();
    let [of_the_receiver, of_the_sender] = ends.map(|end| at_time.at(&coupling.jacobian, &end));
    let rows = of_the_receiver.chunks(size).zip(of_the_sender.chunks(size));
    rows.flat_map(|(own, sent)| own.iter().map(|entry| -entry).chain(sent.iter().copied())).collect()
}
