//! The paper's Eq. 1: ẋᵢ = f(xᵢ) − σ Σⱼ Lᵢⱼ(t) h(xⱼ).

use super::dense::{add_mixed, leg, steps};
use super::edges::Edges;
use super::member::{Member, MemberRandom, wrap_a_map};
use crate::clusters::Partition;
use crate::engine::{ERROR_SCALE, Event, Motion, NEVER, Unit};
use crate::model::Model;
use crate::switching::StepRun;

/// Differences are scaled up to this, since f64 too would lock nodes together near 1e-16.
const CHI_FLOOR: f64 = 1e-12;

/// What χ compares: each node with the first of its cluster, or of all.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    model: &'a Model,
    partition: Option<&'a Partition>,
}

impl<'a> Comparison<'a> {
    pub fn of(unit: &'a Unit) -> Self {
        Self { model: &unit.model, partition: unit.clusters().map(|measured| &*measured.partition) }
    }

    fn cluster_of(self, node: usize) -> usize {
        self.partition.map_or(0, |partition| partition.of_node[node])
    }

    /// The place of each variable of each node but the firsts, and that of the same variable of its first.
    fn places(self, numbers: usize) -> impl Iterator<Item = (usize, usize)> + Clone + 'a {
        let (size, moving) = (self.model.dimension(), self.model.moving());
        let first = move |at: usize| self.partition.map_or(0, |own| own.first_beside(at / size)) * size + at % size;
        (size..numbers).map(move |at| (at, first(at))).filter(move |&(at, first)| at % size < moving && at != first)
    }

    fn chi(self, state: &[f64]) -> f64 {
        let places = self.places(state.len());
        places.clone().map(|(at, first)| (state[at] - state[first]).abs()).sum::<f64>() / places.count() as f64
    }

    /// As [`ClusterObservable::Distance`](crate::engine::ClusterObservable) has them.
    pub fn distances(self, state: &[f64]) -> Vec<f64> {
        let Some(partition) = self.partition else { return Vec::new() };
        let mut means = vec![0.0; partition.count()];
        for (at, first) in self.places(state.len()) {
            let cluster = partition.of_node[at / self.model.dimension()];
            means[cluster] += (state[at] - state[first]).abs() / partition.sizes[cluster] as f64;
        }
        means
    }

    /// Puts each node at its first plus `scale` times its offset from that in `pattern`.
    fn spread(self, state: &mut [f64], pattern: &[f64], scale: f64) {
        for (at, first) in self.places(state.len()) {
            state[at] = state[first] + scale * (pattern[at] - pattern[first]);
        }
    }

    /// The mean over the nodes of the squared distance from the mean of their cluster.
    fn squared_error(self, state: &[f64]) -> f64 {
        let size = self.model.dimension();
        let (nodes, mut offsets) = (state.len() / size, vec![0.0; state.len()]);
        self.places(state.len()).for_each(|(at, first)| offsets[at] = state[at] - state[first]);
        let sizes = self.partition.map_or(vec![nodes], |partition| partition.sizes.clone());
        let mut sum = 0.0;
        for variable in 0..self.model.moving() {
            let of_nodes =
                || offsets[variable..].iter().step_by(size).enumerate().map(|(node, own)| (self.cluster_of(node), own));
            let mut totals = vec![0.0; sizes.len()];
            of_nodes().for_each(|(cluster, offset)| totals[cluster] += offset);
            sum += of_nodes()
                .map(|(cluster, offset)| (offset - totals[cluster] / sizes[cluster] as f64).powi(2))
                .sum::<f64>();
        }
        sum / nodes as f64
    }

    /// Leaves no phase more than half a turn from that which it is compared with.
    fn take_out_turns(self, state: &mut [f64]) {
        for (at, first) in self.places(state.len()) {
            if let Some(phase) = self.model.phases[at % self.model.dimension()].filter(|phase| phase.joins_nodes) {
                state[at] -= phase.period * ((state[at] - state[first]) / phase.period).round();
            }
        }
    }
}

/// The same, from the first of all nodes.
pub fn take_out_turns(model: &Model, state: &mut [f64]) {
    Comparison { model, partition: None }.take_out_turns(state);
}

pub fn trigger(
    unit: &Unit,
    member: &mut Member,
    (event, now): (Event, f64),
    numbers: &MemberRandom,
    perturbation: Option<f64>,
    threshold: f64,
) {
    let (model, comparison) = (&*unit.model, Comparison::of(unit));
    match event {
        Event::Start => {
            let (anchor, totals) = (vec![0.0; model.dimension()], vec![0.0; member.totals.len()]);
            *member = Member { anchor, totals, ..Member::default() };
            if let Some(given) = &unit.given {
                member.state = given.of_member(model, unit.key, numbers.member);
                return comparison.take_out_turns(&mut member.state);
            }
            let in_region = |(share, [low, high]): (f64, &[f64; 2])| low + (high - low) * share;
            let points: Vec<f64> = numbers.for_planes().zip(model.region.iter().cycle()).map(in_region).collect();
            member.state.clone_from(&points);
            comparison.spread(&mut member.state, &points, f64::from(perturbation.is_none()));
        }
        Event::Begin => {
            if let Some(distance) = perturbation {
                let pattern: Vec<f64> = numbers.for_planes().collect();
                comparison.spread(&mut member.state, &pattern, distance / comparison.chi(&pattern));
            }
            member.last_apart = 0.0;
        }
        Event::Measure => {
            let chi = comparison.chi(&member.state);
            member.observables = [chi, if chi < threshold { member.last_apart } else { NEVER }];
        }
        Event::Observe => {
            let shared = Vec::from_iter(model.shared_inputs.iter().map(|input| input.at(now)));
            member.quantities = vec![comparison.squared_error(&member.state) * ERROR_SCALE * ERROR_SCALE];
            let nodes = (&member.state[..], model.dimension());
            member.quantities.extend(match Edges::of(unit) {
                Some(edges) => model.observables.at(nodes, edges.all_inputs((&member.state, &member.edges)), &shared),
                None => model.observables.at(nodes, std::iter::empty(), &shared),
            });
        }
        Event::EndWindow => unreachable!("that belongs to η"),
        Event::Sample => member.totals.iter_mut().zip(&member.quantities).for_each(|(total, value)| *total += value),
    }
}

pub fn advance(unit: &Unit, motion: Motion, step_runs: &[StepRun], threshold: f64, members: &mut [Member]) {
    let (model, m) = (&*unit.model, unit.model.dimension());
    let (mut method, mut outputs) = (model.integrator(), vec![0.0; m * unit.cycle().nodes()]);
    for step_run in step_runs {
        let leg = leg(unit, step_run);
        let held = unit.cycle().networks[leg.from].laplacian();
        for (span, positions) in steps(step_run).filter(|([_, dt], _)| *dt > 0.0) {
            let moving = positions.map(|positions| positions.map(|s| unit.cycle().laplacian(leg, s)));
            for member in members.iter_mut().filter(|member| !member.diverged) {
                method.step(&mut member.state, span, |at_time, halves, x, x_dot| {
                    for ((x, x_dot), h) in
                        x.chunks_exact(m).zip(x_dot.chunks_exact_mut(m)).zip(outputs.chunks_exact_mut(m))
                    {
                        at_time.evaluate(&model.field, x, x_dot);
                        at_time.evaluate(&model.coupling.output, x, h);
                    }
                    // Rows of L sum to zero, so h(x₁) may be taken off; their rounding then cannot part the nodes.
                    (0..outputs.len()).rev().for_each(|at| outputs[at] -= outputs[at % m]);
                    if motion == Motion::Coupled {
                        add_mixed(
                            x_dot,
                            -unit.sigma,
                            moving.as_ref().map_or(&held, |moving| &moving[halves]),
                            &outputs,
                            m,
                        );
                    }
                });
            }
        }
        members.iter_mut().for_each(|member| renormalise(Comparison::of(unit), member, threshold, step_run.now));
    }
}

pub fn renormalise(comparison: Comparison, member: &mut Member, threshold: f64, now: f64) {
    take_out_turns(comparison.model, &mut member.state);
    if comparison.partition.is_some() {
        comparison.take_out_turns(&mut member.state);
    }
    wrap_a_map(comparison.model, &mut member.state, true);
    let chi = comparison.chi(&member.state);
    if chi >= threshold {
        member.last_apart = now;
    } else if chi > 0.0 && chi < CHI_FLOOR {
        let pattern = member.state.clone();
        comparison.spread(&mut member.state, &pattern, CHI_FLOOR / chi);
    }
    member.check();
}
