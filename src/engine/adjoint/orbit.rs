//! The synchronous orbit, and the splitting steps that it gives η.

use super::coupling::Wiring;
use super::lanes::{LaneEvaluator, WideLanes, add_product, each_lane, narrowed};
use super::stretches::{STEPS_OF_A_STRETCH, Stretch, Stretches};
use super::task::AdjointTask;
use super::vector::Entry;
use crate::engine::brownian::{Ticks, index_of};
use crate::engine::{HISTORY_GROUP, random};
use crate::error::Result;
use crate::model::{Function, Integrator};

/// Of a flow: each node moves by itself up to the middle of the stretch, and then the coupling acts for all of its
/// length. Of a map: both act at once.
pub struct SplitStep {
    pub stretch: Stretch,
    /// What its own motion does to a node's η.
    pub propagator: Vec<Entry>,
    /// Jh of each coupling.
    pub jacobians: Vec<Vec<Entry>>,
}

/// A copy is a checkpoint: it goes on as the original does.
#[derive(Clone)]
pub struct Orbit<'a> {
    task: AdjointTask<'a>,
    key: [u32; 2],
    stretches: Stretches<'a>,
    /// The orbit's variables, and then row by row the propagator since the last splitting step.
    state: Vec<WideLanes>,
    /// For each coupling that does not vanish on equal states: its place, g(x, x) and the Jacobian of that.
    felt: &'a [(usize, &'a Function, Function)],
    integrator: Integrator<'a>,
    evaluator: LaneEvaluator<'a>,
}

/// What an [`Orbit`] needs of the couplings that it feels.
pub fn felt_couplings<'a>(task: &AdjointTask<'a>) -> Vec<(usize, &'a Function, Function)> {
    let mut felt = Vec::new();
    for (place, coupling) in task.model.couplings().enumerate() {
        if let Some(interaction) = coupling.interaction.as_deref().filter(|_| !coupling.vanishes) {
            felt.push((place, &interaction.on_equal_states, interaction.on_equal_states.jacobian()));
        }
    }
    felt
}

impl<'a> Orbit<'a> {
    pub fn new(task: AdjointTask<'a>, felt: &'a [(usize, &'a Function, Function)]) -> Self {
        let (model, key) = (task.model, task.key());
        let mut state = Vec::new();
        for (variable, [low, high]) in model.region.iter().enumerate() {
            state.push(each_lane(|lane| {
                low + (high - low) * f64::from(random::uniform(key, task.orbit_of(lane), variable))
            }));
        }
        state.resize(model.dimension() * (1 + model.dimension()), WideLanes::default());
        let evaluator = LaneEvaluator::new(&model.shared_inputs);
        let mut orbit =
            Self { task, key, stretches: Stretches::new(task), state, felt, integrator: model.integrator(), evaluator };
        orbit.take_the_propagator();
        orbit
    }

    pub fn now(&self) -> f64 {
        self.stretches.now
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Result<SplitStep> {
        let (stretch, model) = (self.stretches.advance()?, self.task.model);
        let Stretch { start, length, wiring } = &stretch;
        if model.is_map() {
            let jacobians = self.jacobians(*start);
            self.step(wiring, [*start, 1.0]);
            self.wrap_phases();
            return Ok(SplitStep { propagator: self.take_the_propagator(), jacobians, stretch });
        }
        // Both runs of a probe must take the same steps.
        let is_brief = *length <= 2.000_001 * self.task.step && !self.task.has_twins;
        let (steps, mut in_the_middle) =
            (if is_brief { 2 } else { STEPS_OF_A_STRETCH / self.task.parts as u64 }, Default::default());
        let dt = length / steps as f64;
        for index in 0..steps {
            let time = start + index as f64 * dt;
            if 2 * index == steps {
                in_the_middle = (self.take_the_propagator(), self.jacobians(time));
            }
            self.step(wiring, [time, dt]);
        }
        let (propagator, jacobians) = in_the_middle;
        Ok(SplitStep { stretch, propagator, jacobians })
    }

    /// A map may multiply its whole turns, which f64 cannot hold for long.
    fn wrap_phases(&mut self) {
        for (lanes, phase) in self.state.iter_mut().zip(&self.task.model.phases) {
            if let Some(phase) = phase {
                *lanes = lanes.map(|value| value % phase.period);
            }
        }
    }

    #[inline(always)]
    fn take_the_propagator(&mut self) -> Vec<Entry> {
        let size = self.task.model.dimension();
        let mut entries = Vec::with_capacity(size * size);
        for (place, entry) in self.state[size..].iter_mut().enumerate() {
            let (row, column) = (place / size, place % size);
            entries.push((row, column, narrowed(&std::mem::replace(entry, [f64::from(row == column); HISTORY_GROUP]))));
        }
        entries
    }

    #[inline(always)]
    fn jacobians(&mut self, time: f64) -> Vec<Vec<Entry>> {
        let (size, mut all) = (self.task.model.dimension(), Vec::new());
        for coupling in self.task.model.couplings() {
            let mut entries = Vec::new();
            self.evaluator.evaluate(&coupling.jacobian, (&self.state[..size], time), |place, value| {
                entries.push((place / size, place % size, narrowed(value)))
            });
            all.push(entries);
        }
        all
    }

    /// Those of the common noise, for each variable. They are steady within a step.
    fn forces(&self, [start, dt]: [f64; 2]) -> Vec<WideLanes> {
        let Some((noise, rule)) = self.task.model.noise.as_deref().zip(self.task.noise) else { return Vec::new() };
        let (ticks, mut forces) = (
            Ticks::between(self.key, rule.longest_tick, [start, start + dt]),
            vec![WideLanes::default(); self.task.model.dimension()],
        );
        for (place, variable) in noise.variables().into_iter().enumerate() {
            let increment = |lane: usize| ticks.exact_pair(self.task.orbit_of(lane), index_of(None, place))[0];
            forces[variable] = each_lane(|lane| rule.common * rule.longest_tick.sqrt() * increment(lane) / dt);
        }
        forces
    }

    #[inline(always)]
    fn step(&mut self, wiring: &Wiring, times: [f64; 2]) {
        let (model, size, forces) = (self.task.model, self.task.model.dimension(), self.forces(times));
        let (felt, noise, evaluator) = (self.felt, model.noise.as_deref().zip(self.task.noise), &mut self.evaluator);
        self.integrator.step(
            self.state.as_flattened_mut(),
            times,
            #[inline(always)]
            |at, _, state, slope| {
                slope.fill(0.0);
                let mut sum =
                    Slope { size, state: (state.as_chunks().0, at.time), slope: slope.as_chunks_mut().0, evaluator };
                sum.add([&model.field, &model.jacobian], |_| [1.0; HISTORY_GROUP]);
                for (place, function, jacobian) in felt {
                    sum.add([function, jacobian], |_| [wiring.links[*place].strength; HISTORY_GROUP]);
                }
                let Some((noise, rule)) = noise else { return };
                sum.add([&noise.factor, &noise.jacobian], |variable| forces[variable]);
                if let Some([correction, jacobian]) = &noise.correction {
                    sum.add([correction, jacobian], |_| [rule.variance(); HISTORY_GROUP]);
                }
            },
        );
    }
}

/// That of an orbit and its propagator, while its terms are added up.
struct Slope<'s, 'a> {
    size: usize,
    state: (&'s [WideLanes], f64),
    slope: &'s mut [WideLanes],
    evaluator: &'s mut LaneEvaluator<'a>,
}

impl Slope<'_, '_> {
    /// `factor` gives that of each equation.
    #[inline(always)]
    fn add(&mut self, [function, jacobian]: [&Function; 2], factor: impl Fn(usize) -> WideLanes) {
        let (size, (state, time)) = (self.size, self.state);
        let ((orbit, propagator), (of_the_orbit, of_the_propagator)) =
            (state.split_at(size), self.slope.split_at_mut(size));
        self.evaluator.evaluate(
            function,
            (orbit, time),
            #[inline(always)]
            |variable, value| add_product(&mut of_the_orbit[variable], &factor(variable), value),
        );
        self.evaluator.evaluate(
            jacobian,
            (orbit, time),
            #[inline(always)]
            |place, value| {
                let (row, column) = (place / size, place % size);
                let factor = factor(row);
                let entry = each_lane(|lane| factor[lane] * value[lane]);
                for (sum, own) in of_the_propagator[row * size..][..size].iter_mut().zip(&propagator[column * size..]) {
                    add_product(sum, &entry, own);
                }
            },
        );
    }
}
