//! Oscillators. A model is defined once, as expressions; its Jacobian and all code come from them.

mod elementary;
mod file;
mod function;
mod graph;
mod parse;
mod steepness;
mod survey;
#[cfg(test)]
mod tests;

pub(crate) use function::Function;
pub(crate) use graph::{Binary, Expr, Graph, Node, Unary};
pub(crate) use survey::{ESCAPE, RungeKutta};

use crate::error::{Result, require};
use crate::linalg::Matrix;
use crate::text;
use serde::Serialize;
use std::{collections::BTreeMap, path::Path};

const BUILT_IN: [(&str, &str); 6] = [
    ("rossler", include_str!("../../models/rossler.toml")),
    ("lorenz", include_str!("../../models/lorenz.toml")),
    ("chen", include_str!("../../models/chen.toml")),
    ("chua", include_str!("../../models/chua.toml")),
    ("hindmarsh-rose", include_str!("../../models/hindmarsh-rose.toml")),
    ("stuart-landau", include_str!("../../models/stuart-landau.toml")),
];

/// What a model is made of, and its defaults.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ModelInfo {
    /// For a built-in model, the name that selects it.
    pub name: String,
    /// One line about it.
    pub description: String,
    /// The state variables, in order.
    pub variables: Vec<String>,
    /// The value of each parameter.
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

/// The built-in models.
///
/// ```
/// assert_eq!(switchsync::models()?[0].name, "rossler");
/// # Ok::<(), switchsync::Error>(())
/// ```
pub fn models() -> Result<Vec<ModelInfo>> {
    BUILT_IN.iter().map(|(name, source)| Ok(Model::new(name, source, &BTreeMap::new(), None)?.info)).collect()
}

/// A model that is ready to integrate.
#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub info: ModelInfo,
    pub field: Function,
    pub output: Function,
    pub jacobian: Function,
    pub output_jacobian: Function,
    /// Jh, where it is constant.
    pub linear_output: Option<Matrix>,
    pub region: Vec<[f64; 2]>,
    pub coupling_step: f64,
    /// The size of Jh on the attractor.
    pub gain: f64,
    /// The same oscillator with the coupling of a study's layer, if it has one.
    pub layer: Option<Box<Model>>,
    /// At the model's own step.
    orbit_error: f64,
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
        let names = BUILT_IN.map(|model| model.0).join(", ");
        require!(
            Path::new(name).exists(),
            "--model: `{name}` is no file and no built-in model. Use a file, or one of {names}"
        );
        text::read_settings(Path::new(name)).map_err(|fault| fault.about(name))
    }

    pub fn new(name: &str, source: &str, parameters: &BTreeMap<String, f64>, coupling: Option<&str>) -> Result<Self> {
        let model = file::define(source, parameters, coupling).map_err(|fault| fault.about(name))?;
        let (jacobian, output_jacobian) = (model.field.jacobian(), model.output.jacobian());
        let survey = survey::survey(&model, &jacobian, &output_jacobian);
        let size = model.variables.len();
        let constants: Option<Vec<f64>> = output_jacobian.constants().collect();
        let stem = Path::new(name).file_stem().map_or(name.into(), |stem| stem.to_string_lossy().into_owned());
        Ok(Self {
            info: ModelInfo {
                name: model.name.unwrap_or(stem),
                description: model.description,
                variables: model.variables,
                parameters: model.parameters.into_iter().collect(),
                coupling: model.coupling,
                step: survey.step,
                transient: model.transient,
                time: model.time,
                source: source.into(),
            },
            field: model.field,
            output: model.output,
            jacobian,
            output_jacobian,
            linear_output: constants.map(|entries| Matrix::from_row_slice(size, size, &entries)),
            region: model.region,
            coupling_step: model.coupling_step,
            gain: survey.gain,
            layer: None,
            orbit_error: survey.orbit_error,
        })
    }

    pub fn dimension(&self) -> usize {
        self.region.len()
    }

    /// The relative error that steps of some length put into the orbit in a unit of time.
    pub fn orbit_error(&self, step: f64) -> f64 {
        self.orbit_error * (step / self.info.step).powi(4)
    }

    /// If steps this long pass over a steep part of the model, the step that would not; 0 for a jump.
    pub fn step_needed_below(&self, step: f64) -> Option<f64> {
        let trial = steepness::Trial { field: &self.field, region: &self.region, step: self.info.step };
        let functions = [(&self.field, &self.jacobian), (&self.output, &self.output_jacobian)];
        trial.needed_step(functions).filter(|&needed| needed < step)
    }

    /// Whether the coupling only damps some variables towards their neighbours', and leaves others
    /// free. The split scheme then stays within about Δt/2 of Λ_max however strong the coupling is.
    pub fn only_damps(&self) -> bool {
        self.linear_output.as_ref().is_some_and(|output| {
            let diagonal = output.diagonal();
            *output == Matrix::from_diagonal(&diagonal) && diagonal.min() == 0.0
        })
    }
}
