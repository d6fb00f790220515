//! Reads the formulas of a model file into functions.

use super::Choices;
use super::coupling_formula::{CouplingFormula, CouplingKeys, read_coupling, read_triple};
use super::edge_rule::{self, EdgeUse};
use super::file_keys::{ModelFile, Periodic, range_of, region, variables};
use super::function::Function;
use super::graph::{Expr, Graph, Node};
use super::kind::Kind;
use super::name_scope::{Formula, NameScope, in_order};
use super::noise::{self, Noise};
use super::observables::{MOST_MEANS, ObservableFormulas, Observables};
use super::parse::Names;
use super::past_values::{NamedPastValues, PastValues};
use super::removable;
use super::shared_inputs::{SharedInputs, separate};
use crate::error::{Result, invalid, quoted, require};
use crate::network::Connections;
use crate::{Values, limits, text};
use std::collections::BTreeMap;
use std::ops::Range;

/// Where an edge variable that is left constant lies in its range. The middle is often 0, which would undo the coupling.
const OFF_CENTRE: f64 = 0.618;

/// A model file with all parameters filled in but the swept ones.
#[derive(Debug, Clone)]
pub struct Definition {
    pub name: Option<String>,
    pub description: String,
    pub kind: Kind,
    /// In a node's state they are followed by the parameters that differ from node to node, which never change.
    pub variables: Vec<String>,
    /// Of each variable, where the file gives one.
    pub periods: Vec<Option<f64>>,
    /// Those that all nodes share.
    pub parameters: Vec<String>,
    /// Their values, from those of the swept ones.
    pub values: Function,
    pub shared_inputs: SharedInputs,
    /// The coupling in words.
    pub coupling: String,
    /// The edges of the changing network have no effect.
    pub couples_only_triangles: bool,
    /// Their places follow those of the parameters.
    pub past_values: PastValues,
    /// f.
    pub field: Function,
    /// That of the changing network, and then that of any layer and of any triangles.
    pub couplings: Vec<(Connections, CouplingFormula)>,
    pub has_an_edge_table: bool,
    /// Their places end the state of a node. Under [`EdgeUse::Summed`] they are also the last `variables`.
    pub edge_variables: Vec<String>,
    /// Under [`EdgeUse::OnEachEdge`]: g, with e in those places.
    pub edge_rule: Option<Function>,
    pub noise: Option<Noise>,
    pub observables: Observables,
    pub region: Vec<[f64; 2]>,
    pub step: Option<f64>,
    /// The most that σ λ |Jh| Δt may be at the default step.
    pub coupling_step: f64,
    pub transient: Option<f64>,
    pub time: Option<f64>,
}

/// The parameters that take several values, in the order of their names.
pub fn swept(overrides: &BTreeMap<String, Values>) -> impl Iterator<Item = (&String, &Values)> {
    overrides.iter().filter(|(_, values)| values.as_slice().len() > 1)
}

/// Defines each parameter, and returns the names and values of those that all nodes share. A swept one is the input
/// after `first`, and so on. Those of the nodes follow their `moving` variables.
fn parameters<'g>(
    file: &ModelFile,
    choices: Choices,
    [moving, first]: [usize; 2],
    scope: &mut NameScope<'_, 'g>,
) -> Result<(Vec<String>, Vec<Expr<'g>>)> {
    let (overrides, of_nodes) = (choices.parameters, choices.node_parameters);
    let names: Vec<String> = in_order(&file.parameters).into_iter().map(|(name, _)| name.clone()).collect();
    let flagged =
        overrides.keys().map(|name| ("--param", name)).chain(of_nodes.iter().map(|own| ("--node-param", &own.0)));
    for (flag, name) in flagged {
        require!(
            names.contains(name),
            "{flag}: there is no parameter {}. The model has: {}",
            quoted(name),
            names.join(", ")
        );
    }
    for (name, values) in overrides {
        let is_sound = !values.as_slice().is_empty() && values.as_slice().iter().all(|value| value.abs() <= 1e30);
        require!(is_sound, "--param {name} must be a finite number within 1e30");
        require!(of_nodes.iter().all(|own| own.0 != *name), "--param and --node-param both set {name}. Keep one");
    }
    let mut shared = (Vec::new(), Vec::new());
    for name in names {
        let mut value = scope.formula("parameter", &name, &file.parameters[&name])?;
        if let Some(axis) = swept(overrides).position(|axis| *axis.0 == name) {
            value = scope.graph.input(first + axis);
        } else if let Some(given) = overrides.get(&name) {
            value = scope.graph.constant(given.as_slice()[0]);
        } else if let Some(place) = of_nodes.iter().position(|own| own.0 == name) {
            value = scope.graph.input(moving + place);
        }
        scope.define(&name, value)?;
        let formula = (!of_nodes.is_empty()).then(|| Function::new(scope.graph, &[value]));
        if formula.is_none_or(|formula| !(moving..first).any(|input| formula.reads(input))) {
            shared.0.push(name);
            shared.1.push(value);
        }
    }
    Ok(shared)
}

fn periods(file: &ModelFile, variables: &[String], scope: &NameScope) -> Result<Vec<Option<f64>>> {
    let of_formula = |(name, formula): (&String, &Formula)| {
        let period = scope.parse(formula).map_err(|fault| fault.about(format!("[periodic] {name}")))?.value();
        let period = period.filter(|period| (1e-6..=1e6).contains(period));
        Ok((name.clone(), period.ok_or_else(|| invalid!("[periodic] {name} must be a fixed number from 1e-6 to 1e6"))?))
    };
    let given: BTreeMap<String, f64> = match &file.periodic {
        None => BTreeMap::new(),
        Some(Periodic::Angles(names)) => names.iter().map(|name| (name.clone(), std::f64::consts::TAU)).collect(),
        Some(Periodic::Periods(table)) => table.iter().map(of_formula).collect::<Result<_>>()?,
    };
    match given.keys().find(|name| !variables.contains(name)) {
        Some(name) => {
            Err(invalid!("`periodic`: {} is not a variable. Use one of {}", quoted(name), variables.join(", ")))
        }
        None => Ok(variables.iter().map(|name| given.get(name).copied()).collect()),
    }
}

/// Those of the file, and then the study's own.
fn observables<'g>(
    file: &ModelFile,
    scope: &NameScope<'_, 'g>,
    (edge_places, first_mean): (Range<usize>, usize),
    added: &BTreeMap<String, String>,
) -> Result<ObservableFormulas<'g>> {
    let on_edges = (!file.edge.is_empty()).then(|| scope.with_senders(edge_places.end, 1));
    let scope = on_edges.as_ref().unwrap_or(scope);
    let mut all = ObservableFormulas::new(scope.graph, edge_places, first_mean);
    if let Some(phase) = &file.phase {
        all.add_order_parameter(scope.formula("the key", "phase", phase)?);
    }
    for (name, formula) in in_order(&file.observables) {
        let written = match formula.get_ref() {
            Formula::Number(value) => text::number(*value),
            Formula::Text(written) => written.clone(),
        };
        all.add(name, &written, &scope.names).map_err(|fault| fault.about(scope.place("observable", name, formula)))?;
    }
    for (name, formula) in added {
        all.add(name, formula, &scope.names).map_err(|fault| fault.about(format!("--observe {}", quoted(name))))?;
    }
    Ok(all)
}

/// All formulas are read into one graph, so that they share their shared inputs. Its inputs are a node's variables,
/// each sender's, the means of the observables, t, and the swept parameters.
pub fn define(source: &str, choices: Choices) -> Result<Definition> {
    let file: ModelFile = text::parse_toml(source)?;
    let uses_the_pair = choices.coupling.is_none_or(|name| name == "pair" && !file.equations.contains_key(name));
    if !uses_the_pair && !file.edge.is_empty() && choices.edge_use == EdgeUse::OnEachEdge {
        // This refuses a layer or triangles that use the variables.
        define_with(&file, source, choices)?;
    }
    let definition = define_with(
        &file,
        source,
        if uses_the_pair { choices } else { Choices { edge_use: EdgeUse::Constant, ..choices } },
    )?;
    // Edges that start alike and never move are no part of η.
    let places = definition.region.len() - definition.edge_variables.len()..;
    let never_moves = |rate: Option<f64>| rate == Some(0.0);
    let rates = definition.edge_rule.iter().chain([&definition.field]).chain(summed_pair(&definition, choices));
    let are_constant = rates.flat_map(|own| own.constants().skip(places.start)).all(never_moves)
        && definition.region[places].iter().all(|[low, high]| low == high);
    if are_constant && !definition.edge_variables.is_empty() && choices.observe.is_none() {
        return define_with(&file, source, Choices { edge_use: EdgeUse::Constant, ..choices });
    }
    Ok(definition)
}

fn summed_pair<'a>(definition: &'a Definition, choices: Choices) -> Option<&'a Function> {
    match (&definition.couplings[0].1, choices.edge_use) {
        (CouplingFormula::Interaction(function), EdgeUse::Summed(_)) => Some(function),
        _ => None,
    }
}

fn define_with(file: &ModelFile, source: &str, choices: Choices) -> Result<Definition> {
    define_with_places(file, source, choices, 0)
}

/// Only reading the equations shows how many `past_places` they need, so it starts again if that is another number.
fn define_with_places(file: &ModelFile, source: &str, choices: Choices, past_places: usize) -> Result<Definition> {
    let (mut variables, graph) = (variables(file)?, Graph::default());
    let edge_names = Vec::from_iter(in_order(&file.edge).into_iter().map(|(name, _)| name.clone()));
    let edge_region = edge_names.iter().map(|name| range_of(file, name)).collect::<Result<Vec<_>>>()?;
    let edge_variables = if choices.edge_use == EdgeUse::Constant { Vec::new() } else { edge_names.clone() };
    let first_past = variables.len() + choices.node_parameters.len();
    let of_a_node = first_past + past_places;
    let (size, edge_places) = (of_a_node + edge_variables.len(), of_a_node..of_a_node + edge_variables.len());
    require!(
        first_past <= limits::VARIABLES + limits::NODE_PARAMETERS,
        "--node-param is over the limit of {} variables and parameters at a node. Drop some",
        limits::VARIABLES + limits::NODE_PARAMETERS
    );
    let first_mean = size * if choices.has_triangles { 3 } else { 2 };
    let time = first_mean + MOST_MEANS;
    let past = NamedPastValues { moving: variables.len(), first_place: first_past, time, found: Default::default() };
    let mut scope = NameScope { source, graph: &graph, names: Names::new(), past: None };

    let (parameters, values) = parameters(file, choices, [variables.len(), time + 1], &mut scope)?;
    let mut periods = periods(file, &variables, &scope)?;
    periods.resize(size, None);
    for (index, name) in variables.iter().enumerate() {
        scope.define(name, graph.input(index))?;
    }
    for ((name, [low, high]), place) in edge_names.iter().zip(&edge_region).zip(of_a_node..) {
        scope.define(
            name,
            if edge_variables.is_empty() {
                graph.constant(low + OFF_CENTRE * (high - low))
            } else {
                graph.input(place)
            },
        )?;
    }
    if !scope.names.contains_key("t") && !file.definitions.contains_key("t") {
        scope.define("t", graph.input(time))?;
    }
    scope.past = Some(&past);
    for (name, formula) in in_order(&file.definitions) {
        let value = scope.formula("definition", name, formula)?;
        scope.define(name, value)?;
    }
    let mut formulas = scope.each("equation for", &file.equations, &variables)?;
    scope.past = None;
    let past_values = past.finish(&graph);
    if past_values.variables.len() != past_places {
        require!(file.edge.is_empty(), "a past value such as x(t - tau) does not go with [edge]. Drop one of them");
        return define_with_places(file, source, choices, past_values.variables.len());
    }
    // A map would set to 0 what it is given 0 for.
    let unchanged =
        |parameter: usize| if file.kind == Kind::Map { graph.input(parameter) } else { graph.constant(0.0) };
    formulas.extend((variables.len()..of_a_node).map(unchanged));
    require!(
        !edge_rule::reads_any(&graph, &formulas, edge_places.clone()),
        "[equations] uses a variable of [edge], and a node has many edges. Use it in [pair]"
    );
    let mut rates = edge_rule::read_rates(&file.edge, &scope, size)?;
    rates.truncate(edge_variables.len());
    formulas.extend(edge_rule::on_equal_states(&graph, &rates, size));

    require!(file.coupling.is_none() || file.output.is_empty(), "has both `coupling` and [output]. Keep one");
    require!(
        file.pair.is_empty() || file.coupling.is_none() && file.output.is_empty(),
        "has [pair] beside `coupling` or [output]. Keep one"
    );
    let keys = CouplingKeys {
        coupling: file.coupling.as_deref(),
        output: &file.output,
        pair: &file.pair,
        triple: &file.triple,
    };
    // Each coupling, with whether it is an interaction.
    let mut kinds = Vec::new();
    let of_layer = choices.layer.map(|own| ("--layer-coupling", own.or(choices.coupling)));
    for (connections, chosen) in
        Connections::ALL.into_iter().zip([("--coupling", choices.coupling)].into_iter().chain(of_layer))
    {
        let (own, is_pair) = read_coupling(&keys, &scope, (&variables, size), chosen)?;
        formulas.extend(own);
        kinds.push((connections, is_pair));
    }
    if choices.has_triangles {
        formulas.extend(read_triple(&keys, &scope, (&variables, size))?);
        kinds.push((Connections::Triangles, true));
    }
    let first_of_the_edges = formulas.len();
    if let Some(name) = edge_variables.first() {
        let whole = [&formulas[size..size + of_a_node], &rates].concat();
        edge_rule::check_senders(&graph, &whole, edge_places.clone(), name)?;
        let reads_one = |node: usize| {
            edge_rule::reads_any(&graph, &formulas[2 * size..], node * size + of_a_node..(node + 1) * size)
        };
        require!(
            !(0..first_mean / size).any(reads_one),
            "only the edges of the NETWORKs have the variables of [edge], and the coupling of the layer or of the \
             triangles uses them too. Name a variable with --layer-coupling, or take them out of [triple]"
        );
        if let EdgeUse::Summed(strength) = choices.edge_use {
            let equal = edge_rule::on_equal_states(&graph, &whole, size);
            for place in 0..size {
                let bracket = whole[place] - equal[place];
                formulas[size + place] = if place < of_a_node { bracket } else { bracket / strength };
                formulas[place] =
                    if place < of_a_node { formulas[place] + equal[place] * strength } else { formulas[place] };
            }
        } else {
            formulas.extend(whole);
        }
    }
    let observed = observables(file, &scope, (edge_places, first_mean), choices.observe.unwrap_or(&BTreeMap::new()))?;
    let (names, averaged, of_means) = match choices.observe {
        Some(_) => (observed.names.clone(), observed.averaged().concat(), observed.values.clone()),
        None => Default::default(),
    };
    let [first_averaged, first_observable] = [formulas.len(), formulas.len() + averaged.len()];
    formulas.extend(averaged.iter().chain(&of_means));
    let first_of_the_noise = formulas.len();
    if let Some(chosen) = choices.noise {
        formulas.extend(noise::read_factors(file, &scope, &variables, chosen.variables)?);
        formulas.resize(first_of_the_noise + size, graph.constant(0.0));
    }

    let reads_a_past =
        |first: usize| edge_rule::reads_any(&graph, &formulas[size..], first + first_past..first + of_a_node);
    require!(
        !(0..first_mean).step_by(size).any(reads_a_past),
        "a definition with a past value such as x(t - tau) is used outside [equations]. To delay the coupling, give --delay"
    );
    let setting: Vec<f64> = swept(choices.parameters).map(|(_, values)| values.as_slice()[0]).collect();
    let (all, shared_inputs) = separate(&removable::mend(&Function::new(&graph, &formulas), time, &setting), time);
    let is_sound = |node: &Node| !matches!(node, Node::Constant(bits) if !f64::from_bits(*bits).is_finite());
    require!(all.nodes.iter().all(is_sound), "a constant part is not finite. Look for a power of a negative number");
    let mut couplings = Vec::new();
    for (first, &(connections, is_interaction)) in (size..).step_by(size).zip(&kinds) {
        let formula = if is_interaction {
            CouplingFormula::Interaction(all.part(first..first + size, [time, (1 + connections.senders()) * size]))
        } else {
            CouplingFormula::Output(all.part(first..first + size, [time, size]))
        };
        couplings.push((connections, formula));
    }
    if !choices.has_triangles && !file.triple.is_empty() {
        // A mistake in it is told even where it is not used.
        read_triple(&keys, &scope, (&variables, size))?;
    }
    noise::read_factors(file, &scope, &variables, None)?;
    let noise = choices.noise.map(|chosen| {
        let factor = all.part(first_of_the_noise..formulas.len(), [time, size]);
        Noise::new(factor, variables.len(), file.kind, chosen.calculus.or(file.calculus))
    });
    let means = averaged.len() / 2;
    let of_the_means = all.part(first_observable..first_of_the_noise, [time, first_mean + means]);
    let observables = Observables {
        of_a_node: all.part(first_averaged..first_averaged + means, [time, size]),
        of_an_edge: all.part(first_averaged + means..first_observable, [time, 2 * size]),
        of_the_means: of_the_means.part(0..names.len(), [first_mean, 0]),
        names,
    };
    let named = choices.coupling.or(file.coupling.as_deref());
    let couples_only_triangles = named.is_none() && file.pair.is_empty() && file.output.is_empty();
    let coupling = match named {
        _ if couples_only_triangles => "its triple function".to_owned(),
        _ if kinds[0].1 => "its pair function".to_owned(),
        Some(pairs) => pairs.to_owned(),
        None => "its output function".to_owned(),
    };

    require!(
        file.kind == Kind::Flow || file.step.is_none_or(|step| step == 1.0) && file.coupling_step.is_none(),
        "a map takes whole iterations, so `step` and `coupling_step` have no meaning. Drop them"
    );
    let positive = |key: &str, given: Option<f64>| {
        let is_sound =
            |value: f64| (limits::SHORTEST..=limits::LONGEST).contains(&value) || key == "transient" && value == 0.0;
        require!(
            given.is_none_or(is_sound),
            "`{key}` must be from 1e-24 to 1e24, or f32 cannot hold it. Choose other units"
        );
        Ok(given)
    };
    let values = Function::new(&graph, &values).part(0..values.len(), [time + 1, 0]);
    let mut region = region(file, &variables)?;
    region.extend(choices.node_parameters.iter().map(|own| own.1));
    region.extend(Vec::from_iter(past_values.variables.iter().map(|&variable| region[variable])));
    region.extend(&edge_region[..edge_variables.len()]);
    if let EdgeUse::Summed(_) = choices.edge_use {
        variables.extend(edge_variables.clone());
    }
    Ok(Definition {
        has_an_edge_table: !file.edge.is_empty(),
        region,
        step: positive("step", file.step)?,
        coupling_step: positive("coupling_step", file.coupling_step)?.unwrap_or(0.25).min(0.5),
        transient: positive("transient", file.transient)?,
        time: positive("time", file.time)?,
        kind: file.kind,
        periods,
        values,
        shared_inputs,
        name: file.name.clone(),
        description: file.description.clone(),
        variables,
        parameters,
        coupling,
        couples_only_triangles,
        past_values,
        field: all.part(0..size, [time, size]),
        couplings,
        edge_variables,
        edge_rule: (first_averaged > first_of_the_edges)
            .then(|| all.part(first_of_the_edges..first_averaged, [time, 2 * size])),
        noise: noise.transpose()?,
        observables,
    })
}
