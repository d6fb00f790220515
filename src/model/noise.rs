//! The factor g(x) of each variable's noise, and the drift that Itô's reading of it comes to.

use super::Model;
use super::file_keys::ModelFile;
use super::function::Function;
use super::graph::{Expr, Graph};
use super::kind::{Calculus, Kind};
use super::name_scope::NameScope;
use super::nodes::trial_points;
use super::survey::row_norm;
use crate::error::{Result, quoted, require};

/// What a study with noise says of it.
#[derive(Clone, Copy)]
pub struct NoiseChoices<'a> {
    /// `--noise-in`.
    pub variables: Option<&'a str>,
    pub calculus: Option<Calculus>,
}

/// Each function has an output for every place in the state of a node.
#[derive(Debug, Clone)]
pub struct Noise {
    pub factor: Function,
    pub jacobian: Function,
    /// Under Itô's calculus, −½ g ∂g/∂x in each variable, and its Jacobian. With that drift for each unit of variance,
    /// the noise can be integrated as a force.
    pub correction: Option<[Function; 2]>,
    /// No factor depends on a variable.
    pub is_additive: bool,
}

/// g for each variable.
pub fn read_factors<'g>(
    file: &ModelFile,
    scope: &NameScope<'_, 'g>,
    variables: &[String],
    named: Option<&str>,
) -> Result<Vec<Expr<'g>>> {
    let Some(named) = named else {
        if file.noise.is_empty() {
            return Ok(vec![scope.graph.constant(1.0); variables.len()]);
        }
        return scope.each("[noise] of", &file.noise, variables);
    };
    let names = Vec::from_iter(named.split(',').map(str::trim));
    for name in &names {
        require!(
            variables.iter().any(|variable| variable == name),
            "--noise-in: {} is not a variable. Use {}",
            quoted(name),
            variables.join(", ")
        );
    }
    Ok(variables.iter().map(|name| scope.graph.constant(f64::from(names.contains(&name.as_str())))).collect())
}

impl Noise {
    /// The first `moving` inputs of the factor are variables.
    pub fn new(factor: Function, moving: usize, kind: Kind, calculus: Option<Calculus>) -> Result<Self> {
        require!(
            factor.constants().any(|constant| constant != Some(0.0)),
            "[noise] is 0 in every variable, so the noise would have no effect. Mend it, or give --noise-in"
        );
        let is_additive = !(0..moving).any(|variable| factor.reads(variable));
        let has_readings = kind == Kind::Flow && !is_additive;
        require!(
            !has_readings || calculus.is_some(),
            "[noise] depends on the state, so the result depends on how the noise is read. Give --calculus ito or \
             --calculus stratonovich, or the key `calculus`"
        );
        let mut correction = None;
        if has_readings && calculus == Some(Calculus::Ito) {
            let drift = drift_of_ito(&factor);
            let jacobian = drift.jacobian();
            correction = Some([drift, jacobian]);
        }
        Ok(Self { jacobian: factor.jacobian(), factor, correction, is_additive })
    }

    /// Those that have any. Each takes the random number of its place in this list.
    pub fn variables(&self) -> Vec<usize> {
        self.factor.constants().enumerate().filter(|(_, constant)| *constant != Some(0.0)).map(|own| own.0).collect()
    }
}

fn drift_of_ito(factor: &Function) -> Function {
    let (graph, size) = (Graph::default(), factor.outputs.len());
    let inputs = graph.inputs(0..factor.inputs().max(size));
    let (factors, slopes) = (factor.apply(&inputs), factor.jacobian().apply(&inputs));
    Function::new(&graph, &Vec::from_iter((0..size).map(|at| factors[at] * slopes[at * size + at] * -0.5)))
}

impl Model {
    /// The size of Jg on the orbit of a lone node without noise.
    pub fn gain_of_the_noise(&self) -> f64 {
        let Some(noise) = self.noise.as_ref().filter(|noise| !noise.is_additive) else { return 0.0 };
        *self.gain_of_the_noise.get_or_init(|| {
            // An orbit may decay to where a factor such as the root of x is steep, so the usual size counts.
            let points = trial_points(self.subject(), self.info.step);
            let mut gains = Vec::from_iter(points.iter().map(|point| row_norm(&noise.jacobian.at(point))));
            gains.sort_by(f64::total_cmp);
            gains[gains.len() * 9 / 10]
        })
    }
}
