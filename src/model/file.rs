//! The TOML file that defines a model. `docs/models.md` describes it.

use super::function::Function;
use super::graph::{Expr, Graph, Node};
use super::parse::{Names, is_name, parse};
use crate::error::{Result, invalid, quoted, require};
use crate::{limits, text};
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

type Section<T> = BTreeMap<String, Spanned<T>>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or an expression in quotes")]
enum Formula {
    Number(f64),
    Text(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    name: Option<String>,
    #[serde(default)]
    description: String,
    variables: Option<Vec<String>>,
    coupling: Option<String>,
    step: Option<f64>,
    coupling_step: Option<f64>,
    transient: Option<f64>,
    time: Option<f64>,
    #[serde(default)]
    parameters: Section<Formula>,
    #[serde(default)]
    definitions: Section<Formula>,
    equations: Section<Formula>,
    #[serde(default)]
    output: Section<Formula>,
    initial: Section<[f64; 2]>,
}

/// A model file with its parameters filled in.
#[derive(Debug, Clone)]
pub struct Definition {
    pub name: Option<String>,
    pub description: String,
    pub variables: Vec<String>,
    pub parameters: Vec<(String, f64)>,
    /// The coupling in words.
    pub coupling: String,
    /// f.
    pub field: Function,
    /// h.
    pub output: Function,
    pub region: Vec<[f64; 2]>,
    pub step: f64,
    /// The most that σ λ |Jh| Δt may be at the default step.
    pub coupling_step: f64,
    pub transient: f64,
    pub time: f64,
}

fn in_order<T>(section: &Section<T>) -> Vec<(&String, &Spanned<T>)> {
    let mut entries: Vec<_> = section.iter().collect();
    entries.sort_by_key(|(_, value)| value.span().start);
    entries
}

struct Scope<'a, 'g> {
    source: &'a str,
    graph: &'g Graph,
    names: Names<'g>,
}

impl<'g> Scope<'_, 'g> {
    fn define(&mut self, name: &str, value: Expr<'g>) -> Result<()> {
        require!(is_name(name), "{} is no name. Use letters, digits and _, and start with a letter", quoted(name));
        require!(self.names.insert(name.into(), value).is_none(), "`{name}` is defined twice. Rename one");
        require!(
            self.names.len() <= limits::MODEL_OPERATIONS,
            "is over the limit of {} names",
            limits::MODEL_OPERATIONS
        );
        Ok(())
    }

    fn formula(&self, what: &str, name: &str, formula: &Spanned<Formula>) -> Result<Expr<'g>> {
        let written = match formula.get_ref() {
            Formula::Number(value) => &text::number(*value),
            Formula::Text(written) => written,
        };
        let place = || format!("line {}, {what} {}", text::line_at(self.source, formula.span().start), quoted(name));
        let value = parse(self.graph, written, &self.names).map_err(|fault| fault.about(place()))?;
        require!(
            self.graph.size() <= limits::MODEL_OPERATIONS,
            "{}: the model is over the limit of {} operations. Simplify it",
            place(),
            limits::MODEL_OPERATIONS
        );
        Ok(value)
    }
}

pub fn define(source: &str, overrides: &BTreeMap<String, f64>, coupling: Option<&str>) -> Result<Definition> {
    let file: Written = text::parse_toml(source)?;
    let variables = variables(&file)?;
    let graph = Graph::default();
    let mut scope = Scope { source, graph: &graph, names: Names::new() };

    let mut parameters = Vec::new();
    for (name, formula) in in_order(&file.parameters) {
        let default = scope.formula("parameter", name, formula)?.value().unwrap_or_default();
        let value = overrides.get(name).copied().unwrap_or(default);
        require!(value.abs() <= 1e30, "--param {name} must be a finite number within 1e30");
        scope.define(name, graph.constant(value))?;
        parameters.push((name.clone(), value));
    }
    if let Some(unknown) = overrides.keys().find(|name| !file.parameters.contains_key(*name)) {
        let known: Vec<&str> = parameters.iter().map(|(name, _)| name.as_str()).collect();
        return Err(invalid!(
            "--param: there is no parameter {}. The model has: {}",
            quoted(unknown),
            known.join(", ")
        ));
    }
    for (index, name) in variables.iter().enumerate() {
        scope.define(name, graph.input(index))?;
    }
    for (name, formula) in in_order(&file.definitions) {
        let value = scope.formula("definition", name, formula)?;
        scope.define(name, value)?;
    }
    let each = |what: &str, section: &Section<Formula>| {
        let one = |name: &String| {
            section.get(name).map_or(Ok(graph.constant(0.0)), |formula| scope.formula(what, name, formula))
        };
        variables.iter().map(one).collect::<Result<Vec<Expr>>>()
    };
    let field = Function::new(&graph, &each("equation for", &file.equations)?);

    require!(file.coupling.is_none() || file.output.is_empty(), "has both `coupling` and [output]. Keep one");
    let (output, coupling) = match coupling.or(file.coupling.as_deref()) {
        Some(pairs) => {
            (linear_output(&graph, &variables, pairs).map_err(|fault| fault.about("--coupling"))?, pairs.to_owned())
        }
        None => (each("output into", &file.output)?, "its output function".to_owned()),
    };
    let output = Function::new(&graph, &output);
    require!(
        output.constants().any(|constant| constant.is_none()),
        "nothing couples the nodes. Add coupling = \"{}\" or an [output] table that uses a variable",
        variables[0]
    );
    let is_sound = |node: &Node| !matches!(node, Node::Constant(bits) if !f64::from_bits(*bits).is_finite());
    require!(
        field.nodes.iter().chain(&output.nodes).all(is_sound),
        "a constant part is not finite. Look for a power of a negative number"
    );

    let positive = |key: &str, given: Option<f64>, default: f64| {
        let value = given.unwrap_or(default);
        require!(
            (1e-9..=1e12).contains(&value) || key == "transient" && value == 0.0,
            "`{key}` must be from 1e-9 to 1e12"
        );
        Ok(value)
    };
    Ok(Definition {
        region: region(&file, &variables)?,
        step: positive("step", file.step, 0.01)?,
        coupling_step: positive("coupling_step", file.coupling_step, 0.25)?.min(0.5),
        transient: positive("transient", file.transient, 200.0)?,
        time: positive("time", file.time, 1000.0)?,
        name: file.name,
        description: file.description,
        variables,
        parameters,
        coupling,
        field,
        output,
    })
}

fn variables(file: &Written) -> Result<Vec<String>> {
    let from_equations = || in_order(&file.equations).into_iter().map(|(name, _)| name.clone()).collect();
    let variables: Vec<String> = file.variables.clone().unwrap_or_else(from_equations);
    require!(
        (1..=limits::VARIABLES).contains(&variables.len()),
        "has {} variables, outside the limit of 1 to {}",
        variables.len(),
        limits::VARIABLES
    );
    if let Some(name) = variables.iter().find(|name| !file.equations.contains_key(*name)) {
        return Err(invalid!("the variable {} has no equation. Add one under [equations]", quoted(name)));
    }
    let mut keys = file.equations.keys().chain(file.output.keys()).chain(file.initial.keys());
    match keys.find(|key| !variables.contains(key)) {
        Some(key) => Err(invalid!("{} is not a variable. Use one of {}", quoted(key), variables.join(", "))),
        None => Ok(variables),
    }
}

fn region(file: &Written, variables: &[String]) -> Result<Vec<[f64; 2]>> {
    let side = |name: &String| {
        let [low, high] = *file
            .initial
            .get(name)
            .ok_or_else(|| invalid!("[initial] lacks `{name}`. Add {name} = [LOW, HIGH]"))?
            .get_ref();
        require!(
            -1e6 <= low && low <= high && high <= 1e6,
            "[initial] {name} must be [LOW, HIGH] in that order, within ±1e6"
        );
        Ok([low, high])
    };
    let region = variables.iter().map(side).collect::<Result<Vec<_>>>()?;
    require!(
        region.iter().any(|[low, high]| low < high),
        "[initial] is one point, so all members would be alike. Widen a range"
    );
    Ok(region)
}

/// `y`, `x,y`, or `y:x` for the neighbours' y in the equation of x.
fn linear_output<'g>(graph: &'g Graph, variables: &[String], pairs: &str) -> Result<Vec<Expr<'g>>> {
    let find = |name: &str| {
        let found = variables.iter().position(|variable| variable == name.trim());
        found.ok_or_else(|| invalid!("{} is not a variable. Use {}", quoted(name), variables.join(", ")))
    };
    let mut output = vec![graph.constant(0.0); variables.len()];
    let mut seen = Vec::new();
    for pair in pairs.split(',') {
        let (sent, received) = pair.split_once(':').unwrap_or((pair, pair));
        let (sent, received) = (find(sent)?, find(received)?);
        require!(!seen.contains(&(sent, received)), "{} is given twice. Keep one", quoted(pair));
        seen.push((sent, received));
        output[received] = output[received] + graph.input(sent);
    }
    Ok(output)
}
