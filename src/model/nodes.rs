//! What a model makes of the states and parameters that its nodes really have.

use super::Model;
use super::interaction::Interaction;
use super::motion::Evaluator;
use super::survey::spectral_radius;
use super::trial::Subject;
use crate::error::{Result, require};

/// The inputs of a model's functions along a trial orbit, after it has settled. The start stands in for one that escapes.
pub(super) fn trial_points(subject: Subject, step: f64) -> Vec<Vec<f64>> {
    const STEPS: usize = 6_000;
    let with_shared = |state: &[f64], time: f64| {
        Vec::from_iter(state.iter().copied().chain(subject.shared_inputs.iter().map(|input| input.at(time))))
    };
    let (mut orbit, mut points) = (subject.orbit(0), Vec::new());
    for count in 0..STEPS {
        if !orbit.step(step) {
            return vec![with_shared(&subject.orbit(0).state, 0.0)];
        }
        if 3 * count >= STEPS && count % 16 == 0 {
            points.push(with_shared(&orbit.state, orbit.time));
        }
    }
    points
}

impl Model {
    fn shared_at_the_start(&self) -> Vec<f64> {
        self.shared_inputs.iter().map(|input| input.at(0.0)).collect()
    }

    fn table_of(&self, interaction: &Interaction) -> &'static str {
        if self.edge_rule.as_deref().is_some_and(|rule| std::ptr::eq(rule, interaction)) {
            "[pair] or [edge]"
        } else {
            interaction.table()
        }
    }

    /// How often the step must be halved for the fastest of some nodes. `parameters` has those of each in turn.
    pub fn halvings_for(&self, parameters: &[f64], step: f64) -> i32 {
        /// In turns: a twelfth, so that the coupling between two phases is still followed.
        const LARGEST_TURN: f64 = 0.08;
        /// The model's step has this much to spare.
        const SPARE: f64 = 1.25;
        let (moving, each) = (self.moving(), self.parameter_places().len());
        if each == 0 || self.is_map() {
            return 0;
        }
        let nodes = Vec::from_iter(parameters.chunks_exact(each));
        let (points, mut evaluator) =
            (trial_points(self.subject(), self.info.step), Evaluator::new(&self.shared_inputs));
        let mut rates = |own: Option<&[f64]>| {
            let (mut rate, mut turns) = (0.0f64, 0.0f64);
            for point in points.iter().step_by(4) {
                let state = [
                    &point[..moving],
                    own.unwrap_or(&point[moving..moving + each]),
                    &point[moving + each..self.dimension()],
                ]
                .concat();
                rate = rate.max(spectral_radius(&evaluator.at(&self.jacobian, &state)));
                for (speed, phase) in evaluator.at(&self.field, &state).into_iter().zip(&self.phases) {
                    turns = turns.max(phase.map_or(0.0, |phase| speed.abs() / phase.period));
                }
            }
            (rate, turns)
        };
        let usual = rates(None).0.max(0.01 / self.info.step);
        let mut needed = 1.0f64;
        for parameter in 0..each {
            let order = |a: &&&[f64], b: &&&[f64]| a[parameter].total_cmp(&b[parameter]);
            for node in [nodes.iter().min_by(order), nodes.iter().max_by(order)].into_iter().flatten() {
                let (rate, turns) = rates(Some(node));
                needed = needed.max(rate / usual / SPARE * step / self.info.step).max(turns * step / LARGEST_TURN);
            }
        }
        needed.log2().ceil().min(30.0) as i32
    }

    /// Refuses formulas that have no value where a lone node goes.
    pub fn check_on_a_trial_orbit(&self) -> Result<()> {
        let (variables, points) = (self.dimension(), trial_points(self.subject(), self.info.step));
        let states = Vec::from_iter(points.iter().flat_map(|point| point[..variables].iter().copied()));
        self.check_observables(&states, "on the orbit of a lone node")?;
        for own in self.interactions() {
            let is_finite =
                |point: &Vec<f64>| own.function.at(&own.inputs(point, |_| point)).iter().all(|value| value.is_finite());
            require!(
                points.iter().all(is_finite),
                "{} is not finite for equal nodes. Look for a division by their difference, or a root or logarithm of \
                 a negative number",
                self.table_of(own)
            );
        }
        Ok(())
    }

    /// Refuses an interaction that has no linearisation about synchrony.
    pub fn check_for_corners(&self) -> Result<()> {
        for coupling in self.couplings() {
            let Some(own) = self.edge_rule_of(coupling).or(coupling.interaction.as_deref()) else { continue };
            require!(
                !own.has_a_corner(&trial_points(self.subject(), self.info.step), coupling.gain_apart),
                "{} has a corner where two nodes are equal, so it has no slope there to take an exponent from. Round \
                 the corner off, or use simulate",
                self.table_of(own)
            );
        }
        Ok(())
    }

    /// `states` has the variables of each node in turn.
    pub fn check_observables(&self, states: &[f64], place: &str) -> Result<()> {
        let size = self.dimension();
        let edges = states.windows(2 * size).step_by(size).map(<[f64]>::to_vec);
        let values = self.observables.at((states, size), edges, &self.shared_at_the_start());
        for (name, value) in self.observables.names.iter().zip(values) {
            require!(
                value.is_finite(),
                "the observable `{name}` is not finite {place}. Look for a division by 0, or a root or logarithm of a \
                 negative number"
            );
        }
        Ok(())
    }

    /// The first of some nodes at which the equations have no value, and the variable whose equation it is.
    pub fn first_without_a_value(&self, states: &[f64]) -> Option<(usize, &str)> {
        let mut evaluator = Evaluator::new(&self.shared_inputs);
        states.chunks_exact(self.dimension()).enumerate().find_map(|(node, state)| {
            let variable = evaluator.at(&self.field, state).iter().position(|slope| !slope.is_finite())?;
            let of_an_edge = || &self.info.edge_variables[variable - self.edge_places().start];
            Some((node, self.info.variables.get(variable).unwrap_or_else(of_an_edge).as_str()))
        })
    }
}
