//! Oscillators. A model is defined once, as expressions; its Jacobian and all code come from them.

mod build;
mod coupling_formula;
mod edge_rule;
mod elementary;
mod extremes;
mod file;
mod file_keys;
mod function;
mod graph;
mod interaction;
mod kind;
mod motion;
mod name_scope;
mod nodes;
mod noise;
mod observables;
mod overgrowth;
mod parse;
mod past_values;
mod phases;
mod products;
mod removable;
mod scaled;
mod shared_inputs;
mod steepness;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod trial;

pub(crate) use build::Trials;
pub(crate) use edge_rule::EdgeUse;
pub(crate) use file::swept;
pub(crate) use function::Function;
pub(crate) use graph::{Binary, Expr, Graph, Node, Unary};
pub(crate) use interaction::Interaction;
pub use kind::{Calculus, Kind};
pub(crate) use motion::{ESCAPE, Evaluator, GOLDEN, Integrator};
pub(crate) use noise::{Noise, NoiseChoices};
pub(crate) use observables::{ORDER_PARAMETER, Observables, SYNC_ERROR};
pub(crate) use overgrowth::LEAST_CHANGE;
pub(crate) use past_values::PastValue;
pub(crate) use phases::Phase;
pub(crate) use products::Products;
pub(crate) use shared_inputs::SharedInput;
pub(crate) use survey::USUAL_STEP;
pub(crate) use sweep::Sweep;

use crate::error::{Result, require};
use crate::linalg::Matrix;
use crate::network::Connections;
use crate::{Values, text};
use serde::Serialize;
use std::sync::{Arc, OnceLock};
use std::{collections::BTreeMap, ops::Range, path::Path};
use survey::Survey;
use trial::Subject;

macro_rules! built_in {
    ($($name:literal)+) => { &[$(($name, include_str!(concat!("../../models/", $name, ".toml")))),+] };
}

const BUILT_IN: &[(&str, &str)] = built_in!(
    "rossler" "lorenz" "chen" "chua" "hindmarsh-rose" "stuart-landau"
    "fitzhugh-nagumo" "hodgkin-huxley" "forced-duffing" "van-der-pol" "logistic" "henon" "kuramoto" "adaptive-kuramoto"
    "mackey-glass" "ikeda"
);

/// What a model is made of, and its defaults.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ModelInfo {
    /// For a built-in model, the name that selects it.
    pub name: String,
    /// One line about it.
    pub description: String,
    /// A flow or a map.
    pub kind: Kind,
    /// The state variables, in order.
    pub variables: Vec<String>,
    /// Those that each edge has, if any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub edge_variables: Vec<String>,
    /// The value of each parameter; in a sweep, the first.
    pub parameters: BTreeMap<String, f64>,
    /// Which variables are coupled.
    pub coupling: String,
    /// The largest default step.
    pub step: f64,
    /// The default discarded time.
    pub transient: f64,
    /// The default measured time.
    pub time: f64,
    /// The TOML that defines it, to copy and change.
    #[serde(skip)]
    pub source: String,
}

impl ModelInfo {
    /// With default times in which η can forget its start, although that comes back after a delay.
    pub(crate) fn for_a_delay(&self, delay: f64) -> Self {
        let time = self.time.max(text::round_to(50.0 * delay, 12));
        Self { transient: self.transient_for_a_delay(delay), time, ..self.clone() }
    }

    pub(crate) fn transient_for_a_delay(&self, delay: f64) -> f64 {
        self.transient.max(text::round_to(10.0 * delay, 12))
    }
}

/// The built-in models.
///
/// ```
/// assert_eq!(switchsync::models()?[0].name, "rossler");
/// # Ok::<(), switchsync::Error>(())
/// ```
pub fn models() -> Result<Vec<ModelInfo>> {
    BUILT_IN.iter().map(|(name, _)| Ok(Model::named(name)?.info)).collect()
}

/// h or g, with what follows from it.
#[derive(Debug, Clone)]
pub(crate) struct Coupling {
    pub connections: Connections,
    /// h; of an interaction, what stands for that near synchrony.
    pub output: Arc<Function>,
    pub jacobian: Arc<Function>,
    /// Jh, where it depends on neither the state nor time.
    pub linear: Option<Matrix>,
    /// The size of Jh on the attractor.
    pub gain: f64,
    /// The same between nodes that are far apart.
    pub gain_apart: f64,
    /// Set unless g is h(xⱼ) − h(xᵢ).
    pub interaction: Option<Arc<Interaction>>,
    /// Whether equal nodes have no effect on each other.
    pub vanishes: bool,
}

impl Coupling {
    /// Whether it only damps some variables towards their neighbours', and leaves others free.
    /// The split scheme then stays within about Δt/2 of Λ_max however strong it is.
    pub fn only_damps(&self) -> bool {
        self.linear.as_ref().is_some_and(|output| {
            let diagonal = output.diagonal();
            *output == Matrix::from_diagonal(&diagonal) && diagonal.min() == 0.0
        })
    }
}

/// A model that is ready to integrate, at one setting of its parameters. The settings of a sweep
/// share their functions, and so all their code.
#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub info: ModelInfo,
    pub shared_inputs: Vec<SharedInput>,
    pub field: Arc<Function>,
    pub jacobian: Arc<Function>,
    pub past_values: Vec<PastValue>,
    pub coupling: Coupling,
    /// That of a study's layer, if it has one.
    pub layer: Option<Coupling>,
    /// Set if the networks have triangles.
    pub triple: Option<Coupling>,
    /// Set if each edge has variables of its own: g, with e in their places, which end the state of a node.
    pub edge_rule: Option<Arc<Interaction>>,
    /// Its file has [edge], whatever the study makes of that.
    pub has_an_edge_table: bool,
    /// Nothing pulls them back where the nodes are equal.
    pub has_neutral_edges: bool,
    /// Set if the study has noise.
    pub noise: Option<Arc<Noise>>,
    /// Empty unless the study is a simulation.
    pub observables: Arc<Observables>,
    pub region: Vec<[f64; 2]>,
    pub phases: Vec<Option<Phase>>,
    pub coupling_step: f64,
    /// The step in its file.
    pub given_step: Option<f64>,
    pub survey: Survey,
    needed_step: OnceLock<Option<f64>>,
    gain_of_the_noise: OnceLock<f64>,
}

/// What a study says of its model.
#[derive(Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub parameters: &'a BTreeMap<String, Values>,
    pub coupling: Option<&'a str>,
    /// Set if there is a layer, to its coupling where that is its own.
    pub layer: Option<Option<&'a str>>,
    pub has_triangles: bool,
    pub edge_use: EdgeUse,
    /// Each with the range of its usual values.
    pub node_parameters: &'a [(String, [f64; 2])],
    /// Set if the study has noise.
    pub noise: Option<NoiseChoices<'a>>,
    /// Set in a simulation, to the observables that it adds.
    pub observe: Option<&'a BTreeMap<String, String>>,
}

impl<'a> Choices<'a> {
    /// With all else as the model's file has it.
    fn with_parameters(parameters: &'a BTreeMap<String, Values>) -> Self {
        Self {
            parameters,
            coupling: None,
            layer: None,
            has_triangles: false,
            edge_use: EdgeUse::OnEachEdge,
            node_parameters: &[],
            noise: None,
            observe: None,
        }
    }
}

impl Model {
    pub fn is_built_in(name: &str) -> bool {
        BUILT_IN.iter().any(|model| model.0 == name)
    }

    /// The TOML of a built-in model, or of a file.
    pub fn source(name: &str) -> Result<String> {
        if let Some((_, source)) = BUILT_IN.iter().find(|model| model.0 == name) {
            return Ok((*source).into());
        }
        let names = Vec::from_iter(BUILT_IN.iter().map(|model| model.0)).join(", ");
        require!(
            Path::new(name).exists(),
            "--model: `{name}` is no file and no built-in model. Use a file, or one of {names}"
        );
        text::read_settings(Path::new(name)).map_err(|fault| fault.about(name))
    }

    /// The numbers in the state of a node.
    pub fn dimension(&self) -> usize {
        self.region.len()
    }

    /// Those of them that are variables.
    pub fn moving(&self) -> usize {
        self.info.variables.len()
    }

    /// The places of the parameters that differ from node to node.
    pub fn parameter_places(&self) -> Range<usize> {
        self.moving()..self.past_places().start
    }

    pub fn past_places(&self) -> Range<usize> {
        past_values::places(&self.past_values, self.edge_places().start)
    }

    /// The middle of the range of each place that follows the parameters.
    pub fn usual_other_places(&self) -> impl Iterator<Item = f64> + '_ {
        self.region[self.parameter_places().end..].iter().map(|[low, high]| (low + high) / 2.0)
    }

    /// Those whose past its equations read, and with `has_delayed_edges` its couplings.
    pub fn variables_with_a_past(&self, has_delayed_edges: bool) -> Vec<usize> {
        let is_coupled = |variable: usize, coupling: &Coupling| match &coupling.interaction {
            Some(own) => own.function.reads(variable) || own.function.reads(self.dimension() + variable),
            None => coupling.output.reads(variable),
        };
        let has_a_past = |&variable: &usize| {
            self.past_values.iter().any(|value| value.variable == variable)
                || has_delayed_edges && self.couplings().any(|coupling| is_coupled(variable, coupling))
        };
        (0..self.moving()).filter(has_a_past).collect()
    }

    /// Of its own equations; 0 if they have none.
    pub fn longest_delay(&self) -> f64 {
        past_values::longest_delay(&self.past_values)
    }

    fn interactions(&self) -> impl Iterator<Item = &Interaction> {
        self.couplings().filter_map(|coupling| coupling.interaction.as_deref()).chain(self.edge_rule.as_deref())
    }

    /// Set if a coupling acts along edges that have variables.
    pub fn edge_rule_of(&self, coupling: &Coupling) -> Option<&Interaction> {
        self.edge_rule.as_deref().filter(|_| coupling.connections == Connections::Edges)
    }

    pub fn has_an_interaction(&self) -> bool {
        self.interactions().next().is_some()
    }

    /// Whether equal nodes act on each other, so that the synchronous orbit is not that of a lone node.
    pub fn feels_the_coupling(&self) -> bool {
        self.couplings().any(|coupling| !coupling.vanishes)
    }

    /// Whether some g has to be evaluated on each edge or triangle.
    pub fn has_an_unsplit_interaction(&self) -> bool {
        self.edge_rule.is_some() || self.interactions().any(|interaction| interaction.products.is_none())
    }

    fn subject(&self) -> Subject<'_> {
        Subject {
            kind: self.info.kind,
            field: &self.field,
            shared_inputs: &self.shared_inputs,
            region: &self.region,
            past_values: &self.past_values,
        }
    }

    pub fn is_map(&self) -> bool {
        self.info.kind == Kind::Map
    }

    /// That of the changing network, and then that of any layer and of any triangles.
    pub fn couplings(&self) -> impl Iterator<Item = &Coupling> {
        [&self.coupling].into_iter().chain(&self.layer).chain(&self.triple)
    }

    /// The variables that no coupling acts on, not even through others.
    pub fn beyond_the_coupling(&self) -> Vec<&str> {
        let outputs = self.couplings().flat_map(|coupling| coupling.output.constants().enumerate());
        let mut coupled = Vec::from_iter(outputs.filter(|(_, constant)| constant.is_none()).map(|(at, _)| at));
        let reach = self.jacobian.reach();
        for _ in &self.past_values {
            for (value, place) in self.past_values.iter().zip(self.past_places()) {
                if coupled.iter().any(|&from| from == value.variable || reach[(value.variable, from)] > 0.0) {
                    coupled.push(place);
                }
            }
        }
        let is_reached = |at: usize| coupled.iter().any(|&from| from == at || reach[(at, from)] > 0.0);
        (0..self.moving()).filter(|&at| !is_reached(at)).map(|at| self.info.variables[at].as_str()).collect()
    }

    pub fn integrator(&self) -> Integrator<'_> {
        Integrator::new(self.info.kind, &self.shared_inputs)
    }

    /// That of its forcing or its limit cycle, if a time holds many.
    pub fn period_within(&self, time: f64) -> Option<f64> {
        self.survey.period.filter(|period| 16.0 * period <= time)
    }

    /// The relative error that steps of some length put into the orbit in a unit of time.
    pub fn orbit_error(&self, step: f64) -> f64 {
        self.survey.orbit_error * (step / self.info.step).powi(4)
    }

    /// If steps this long pass over a steep part of the model, the step that would not; 0 for a jump.
    pub fn step_needed_below(&self, step: f64) -> Option<f64> {
        let needed = self.needed_step.get_or_init(|| {
            let trial = steepness::SteepnessTest { subject: self.subject(), step: self.info.step };
            let needed_by = |coupling: &Coupling| {
                let own = coupling.interaction.as_ref().map(|own| own.towards_the_middle(&self.region));
                let own = own.map(|function| (function.jacobian(), function));
                let coupling = match &own {
                    Some((jacobian, function)) => (function, jacobian),
                    None => (&*coupling.output, &*coupling.jacobian),
                };
                trial.needed_step([(&*self.field, &*self.jacobian), coupling])
            };
            if self.is_map() {
                return None;
            }
            [&self.coupling].into_iter().chain(&self.triple).filter_map(needed_by).reduce(f64::min)
        });
        needed.filter(|&needed| needed < step)
    }
}
