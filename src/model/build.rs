//! From the text of a model to a [`Model`] at any setting of its swept parameters.

use super::coupling_formula::CouplingFormula;
use super::edge_rule;
use super::extremes::{Samples, may_need_guards};
use super::file::{self, Definition};
use super::function::Function;
use super::interaction::Interaction;
use super::kind::Kind;
use super::nodes::trial_points;
use super::noise::Noise;
use super::observables::Observables;
use super::past_values::{PastValue, longest_delay};
use super::phases::{self, Phase};
use super::products::Products;
use super::shared_inputs::SharedInput;
use super::survey::{Survey, Surveyor};
use super::trial::Subject;
use super::{Choices, Coupling, Model, ModelInfo};
use crate::error::{Result, require};
use crate::linalg::Matrix;
use crate::network::Connections;
use crate::text;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// A function and its Jacobian.
#[derive(Clone)]
struct Differentiated {
    function: Arc<Function>,
    jacobian: Arc<Function>,
}

impl Differentiated {
    fn new(function: &Function) -> Self {
        Self { function: Arc::new(function.clone()), jacobian: Arc::new(function.jacobian()) }
    }
}

#[derive(Clone)]
struct Equations {
    field: Differentiated,
    /// The h of each of the definition's couplings.
    outputs: Vec<Differentiated>,
    /// For each of those, its g if it has one.
    interactions: Vec<Option<Arc<Interaction>>>,
    edge_rule: Option<Arc<Interaction>>,
}

impl Equations {
    fn functions(&self) -> impl Iterator<Item = &Function> {
        [&self.field].into_iter().chain(&self.outputs).map(|own| &*own.function)
    }

    fn guarded(&self, samples: &Samples) -> Self {
        let guarded = |own: &Differentiated| Differentiated::new(&samples.guard(&own.function));
        let of_interaction = |own: &Arc<Interaction>| {
            let mut own = Interaction::clone(own);
            own.on_equal_states = samples.guard(&own.on_equal_states);
            if let Some(Products { senders, receivers }) = &mut own.products {
                (*senders, *receivers) = (samples.guard(senders), samples.guard(receivers));
            }
            Arc::new(own)
        };
        let interactions = self.interactions.iter().map(|own| own.as_ref().map(of_interaction)).collect();
        Self {
            field: guarded(&self.field),
            outputs: self.outputs.iter().map(guarded).collect(),
            interactions,
            edge_rule: self.edge_rule.as_ref().map(of_interaction),
        }
    }
}

/// What the trial orbits of one setting showed. Output folders store these.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trials {
    survey: Survey,
    layer_gain: Option<f64>,
    /// Whether steep parts were looked for, and the step that they need.
    is_inspected: bool,
    needed_step: Option<f64>,
}

impl Model {
    pub fn trials(&self) -> Trials {
        Trials {
            survey: self.survey,
            layer_gain: self.layer.as_ref().map(|layer| layer.gain),
            is_inspected: self.needed_step.get().is_some(),
            needed_step: self.needed_step.get().copied().flatten(),
        }
    }
}

/// What all settings of a sweep share.
pub struct ParsedModel {
    name: String,
    source: String,
    definition: Definition,
    /// In a form that f32 can hold.
    equations: Equations,
    /// As they are written, unless f64 cannot hold that. A stored study's steps and bars rest on their bits.
    for_trials: Equations,
    /// The values of the swept parameters at each setting.
    pub settings: Vec<Vec<f64>>,
    shared_inputs: Vec<Vec<SharedInput>>,
    past_values: Vec<Vec<PastValue>>,
    phases: Vec<Option<Phase>>,
    noise: Option<Arc<Noise>>,
    observables: Arc<Observables>,
}

impl ParsedModel {
    pub fn new(name: &str, source: &str, choices: Choices, settings: Vec<Vec<f64>>) -> Result<Self> {
        let definition = file::define(source, choices).map_err(|fault| fault.about(name))?;
        let shared_inputs = Vec::from_iter(settings.iter().map(|setting| definition.shared_inputs.at(setting)));
        require!(
            shared_inputs.iter().flatten().all(|input| input.at(1.0).abs() <= 1e30),
            "--param: some value makes a constant of {name} infinite. Leave it out"
        );
        let past_values = settings.iter().map(|setting| definition.past_values.at(setting, definition.kind));
        let past_values = past_values.collect::<Result<_>>().map_err(|fault| fault.about(name))?;
        let edge_rule = definition.edge_rule.clone().map(|function| Interaction::new(function, 1).into());
        let equations = Equations {
            field: Differentiated::new(&definition.field),
            outputs: Vec::new(),
            interactions: Vec::new(),
            edge_rule,
        };
        let mut parsed = Self {
            name: name.into(),
            source: source.into(),
            noise: definition.noise.clone().map(Arc::new),
            observables: definition.observables.clone().into(),
            definition,
            for_trials: equations.clone(),
            equations,
            settings,
            shared_inputs,
            past_values,
            phases: Vec::new(),
        };
        parsed.add_couplings();
        parsed.guard_against_overflow();
        parsed.phases = parsed.find_phases()?;
        Ok(parsed)
    }

    /// A g that comes to h(xⱼ) − h(xᵢ) at every setting is taken as that.
    fn add_couplings(&mut self) {
        for (connections, formula) in &self.definition.couplings {
            let (output, interaction) = match formula {
                CouplingFormula::Output(output) => (output.clone(), None),
                CouplingFormula::Interaction(function) => {
                    let own = Interaction::new(function.clone(), connections.senders());
                    let output =
                        own.products.as_ref().and_then(|products| products.as_an_output(function.outputs.len()));
                    let has_state = *connections == Connections::Edges && self.definition.edge_rule.is_some();
                    match output.filter(|_| !has_state && self.always_vanishes(&own)) {
                        Some(output) => (output, None),
                        None => (own.output(), Some(own.into())),
                    }
                }
            };
            self.equations.outputs.push(Differentiated::new(&output));
            self.equations.interactions.push(interaction);
        }
        self.for_trials = self.equations.clone();
    }

    fn always_vanishes(&self, interaction: &Interaction) -> bool {
        self.subjects().into_iter().all(|subject| interaction.vanishes(subject))
    }

    /// Whether equal nodes have no effect on each other along some connections, at any setting.
    pub fn vanishes_along(&self, connections: Connections) -> bool {
        let interaction = self.place_of(connections).and_then(|place| self.equations.interactions[place].as_ref());
        interaction.is_none_or(|own| self.always_vanishes(own))
    }

    pub fn longest_delay(&self) -> f64 {
        longest_delay(&self.past_values.concat())
    }

    pub fn couples_only_triangles(&self) -> bool {
        self.definition.couples_only_triangles
    }

    pub fn has_a_pair_table(&self) -> bool {
        let is_a_pair = |(connections, formula): &(Connections, CouplingFormula)| {
            *connections != Connections::Triangles && matches!(formula, CouplingFormula::Interaction(_))
        };
        self.definition.couplings.iter().any(is_a_pair)
    }

    fn guard_against_overflow(&mut self) {
        if !self.equations.functions().any(may_need_guards) {
            return;
        }
        let step_of = |subject: Subject| self.surveyor(subject, 0).first_step(self.definition.step);
        let samples = Samples::new(&self.subjects(), step_of);
        self.equations = self.equations.guarded(&samples);
        if self.for_trials.functions().any(|function| samples.overflows_f64(function)) {
            self.for_trials = self.equations.clone();
        }
    }

    fn subject(&self, setting: usize) -> Subject<'_> {
        Subject {
            kind: self.definition.kind,
            field: &self.for_trials.field.function,
            shared_inputs: &self.shared_inputs[setting],
            region: &self.definition.region,
            past_values: &self.past_values[setting],
        }
    }

    fn subjects(&self) -> Vec<Subject<'_>> {
        (0..self.settings.len()).map(|setting| self.subject(setting)).collect()
    }

    /// The variables that live on a circle at every setting.
    fn find_phases(&self) -> Result<Vec<Option<Phase>>> {
        let Equations { outputs, interactions, edge_rule, .. } = &self.for_trials;
        let outputs = outputs.iter().zip(interactions).filter(|(_, own)| own.is_none());
        let tester = phases::Tester {
            subjects: self.subjects(),
            noise: self.noise.as_ref().map(|noise| &noise.factor),
            outputs: outputs.map(|(output, _)| [&*output.function, &*output.jacobian]).collect(),
            interactions: interactions.iter().flatten().chain(edge_rule).map(|own| &**own).collect(),
        };
        let Definition { variables, periods, .. } = &self.definition;
        let mut phases = tester.phases(variables, periods).map_err(|fault| fault.about(&self.name))?;
        phases.resize(periods.len(), None);
        for (variable, phase) in phases.iter().enumerate() {
            let Some(Phase { period, .. }) = *phase else { continue };
            require!(
                tester.repeats(&self.observables.of_a_node, variable, period, &[])
                    && self.edge_means_repeat(variable, period),
                "an observable changes when {0} moves by a whole turn, and whole turns are not kept. Write it with \
                 sin({0}) and cos({0})",
                variables[variable]
            );
        }
        Ok(phases)
    }

    fn edge_means_repeat(&self, variable: usize, period: f64) -> bool {
        let (function, size) = (&self.observables.of_an_edge, self.definition.region.len());
        // An interaction has an output for each place in the state of a node.
        let alone = |&output: &usize| Interaction::new(Function { outputs: vec![output; size], ..function.clone() }, 1);
        !self.observables.has_edge_means()
            || function.outputs.iter().all(|output| alone(output).repeats(self.subject(0), variable, period))
    }

    fn surveyor<'a>(&'a self, subject: Subject<'a>, output: usize) -> Surveyor<'a> {
        let Equations { field, outputs, .. } = &self.for_trials;
        Surveyor { subject, jacobian: &field.jacobian, output_jacobian: &outputs[output].jacobian }
    }

    /// Among the definition's couplings.
    fn place_of(&self, connections: Connections) -> Option<usize> {
        self.definition.couplings.iter().position(|own| own.0 == connections)
    }

    /// Runs the trial orbits of a setting.
    pub fn trials(&self, setting: usize) -> Trials {
        let survey = |output: usize| self.surveyor(self.subject(setting), output).survey(self.definition.step);
        Trials {
            survey: survey(0),
            layer_gain: self.place_of(Connections::Layer).map(|place| survey(place).gain),
            is_inspected: false,
            needed_step: None,
        }
    }

    pub fn parameters(&self, setting: usize) -> BTreeMap<String, f64> {
        self.definition.parameters.iter().cloned().zip(self.definition.values.at(&self.settings[setting])).collect()
    }

    pub fn at(&self, setting: usize, trials: &Trials) -> Model {
        let (field, subject) = (&self.equations.field, self.subject(setting));
        let coupling = |index: usize, gain: f64| self.coupling(subject, index, gain, trials.survey.step);
        let of_the_edges = edge_rule::rough_exponent(
            subject,
            &field.jacobian,
            self.definition.edge_variables.len(),
            trials.survey.step,
        );
        let has_neutral_edges = of_the_edges.is_some_and(|exponent| exponent.abs() * trials.survey.step < 1e-9);
        let edge_time = of_the_edges.filter(|_| !has_neutral_edges).map_or(0.0, |exponent| exponent.abs().recip());
        Model {
            info: self.describe(setting, &trials.survey, edge_time),
            edge_rule: self.equations.edge_rule.clone(),
            has_an_edge_table: self.definition.has_an_edge_table,
            has_neutral_edges,
            shared_inputs: subject.shared_inputs.to_vec(),
            field: field.function.clone(),
            jacobian: field.jacobian.clone(),
            past_values: subject.past_values.to_vec(),
            coupling: coupling(0, trials.survey.gain),
            layer: trials.layer_gain.map(|gain| coupling(1, gain)),
            triple: self.place_of(Connections::Triangles).map(|place| coupling(place, 0.0)),
            noise: self.noise.clone(),
            gain_of_the_noise: OnceLock::new(),
            observables: self.observables.clone(),
            region: self.definition.region.clone(),
            phases: self.phases.clone(),
            coupling_step: self.definition.coupling_step,
            given_step: self.definition.step,
            survey: trials.survey,
            needed_step: if trials.is_inspected { trials.needed_step.into() } else { OnceLock::new() },
        }
    }

    /// `edge_time` is that in which the edges forget their past by a factor of e.
    fn describe(&self, setting: usize, survey: &Survey, edge_time: f64) -> ModelInfo {
        let (model, name) = (&self.definition, &self.name);
        let stem = Path::new(name).file_stem().map_or(name.into(), |stem| stem.to_string_lossy().into_owned());
        let usual = if model.kind == Kind::Map { [1_000.0, 10_000.0] } else { [200.0, 1_000.0] };
        let [transient, time] = usual.map(|usual| text::round_to(usual * survey.time_unit, 12));
        let [transient, time] = [(transient, 10.0), (time, 20.0)]
            .map(|(usual, e_folds)| text::round_to(e_folds * edge_time, 2).clamp(usual, 1e3 * usual));
        let info = ModelInfo {
            name: model.name.clone().unwrap_or(stem),
            description: model.description.clone(),
            kind: model.kind,
            variables: model.variables.clone(),
            edge_variables: model.edge_variables.clone(),
            parameters: self.parameters(setting),
            coupling: model.coupling.clone(),
            step: survey.step,
            transient: model.transient.unwrap_or(transient),
            time: model.time.unwrap_or(time),
            source: self.source.clone(),
        };
        let longer = info.for_a_delay(longest_delay(&self.past_values[setting]));
        ModelInfo {
            transient: model.transient.unwrap_or(longer.transient),
            time: model.time.unwrap_or(longer.time),
            ..longer
        }
    }

    /// `gain` is that of its output on the trial orbits, which take steps of `step`.
    fn coupling(&self, subject: Subject, index: usize, gain: f64, step: f64) -> Coupling {
        let (output, interaction) = (&self.equations.outputs[index], self.equations.interactions[index].clone());
        let (size, jacobian) = (subject.region.len(), &output.jacobian);
        let mut varies = (0..size).any(|variable| jacobian.reads(variable));
        for (place, input) in (size..).zip(subject.shared_inputs) {
            varies |= jacobian.reads(place) && !matches!(input, SharedInput::Swept(_));
        }
        let linear =
            if varies { None } else { Some(Matrix::from_row_slice(size, size, &subject.orbit(0).value(jacobian))) };
        let (mut gains, mut vanishes) = ([gain; 2], true);
        if let Some(interaction) = &interaction {
            // The coupled orbit is not known yet, so the initial region is tried too.
            let mut points = trial_points(subject, step);
            let shared = points[0][size..].to_vec();
            points.extend((0..32).map(|start| [subject.orbit(start).state, shared.clone()].concat()));
            gains = interaction.gains(&points, self.definition.variables.len());
            vanishes = interaction.vanishes(subject);
        }
        let [gain, gain_apart] = gains;
        Coupling {
            connections: self.definition.couplings[index].0,
            output: output.function.clone(),
            jacobian: jacobian.clone(),
            linear,
            gain,
            gain_apart,
            interaction,
            vanishes,
        }
    }
}
