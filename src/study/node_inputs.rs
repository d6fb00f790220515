//! What a study gives each node of its own: parameters, and the state that it starts in.

use super::settings::{Command, Settings};
use crate::clusters::Partition;
use crate::engine::{GivenStart, States};
use crate::error::{Result, invalid, quoted, require};
use crate::files::digest;
use crate::inputs::{Law, NetworkSet, NodeFile, Source};
use crate::model::Model;
use crate::random::{Purpose, Stream};
use std::sync::Arc;

enum Values {
    Drawn(Law),
    Listed(NodeFile),
}

enum Initial {
    Box(Vec<[f64; 2]>),
    Listed(NodeFile),
}

/// What the files hold for one setting of the generators, in the order of its nodes.
#[derive(Clone)]
struct AtNodes {
    nodes: usize,
    /// For each parameter; empty where it is drawn.
    parameters: Arc<[Vec<f64>]>,
    states: Option<States>,
}

#[derive(Default)]
pub struct NodeInputs {
    seed: u64,
    parameters: Vec<(String, Values)>,
    initial: Option<Initial>,
    /// Where the host must make a start, and `--initial` gives none.
    unasked_start: Option<States>,
    /// Empty unless there are parameters or `--initial`.
    variants: Vec<AtNodes>,
}

/// Whether `--initial` names a box, and no file.
pub fn is_box(source: &Source) -> bool {
    source.content.is_none() && (source.name == "box" || source.name.starts_with("box:"))
}

/// Whether `--node-param` names a distribution, and no file.
pub fn is_law(source: &Source) -> bool {
    source.content.is_none() && Law::is_named_by(&source.name)
}

/// `box`, or `box:x=-1:1,y=0:2`.
fn parse_box(text: &str, model: &Model) -> Result<Vec<[f64; 2]>> {
    let (variables, mut ranges, mut given) =
        (&model.info.variables, model.region[..model.moving()].to_vec(), Vec::new());
    for part in text.split_once(':').into_iter().flat_map(|(_, list)| list.split(',')) {
        let form = || {
            invalid!(
                "{} is no range. Write box:{}=LO:HI, with LO up to HI and both within ±1e6",
                quoted(part),
                variables[0]
            )
        };
        let (name, range) = part.split_once('=').ok_or_else(form)?;
        let variable = variables.iter().position(|variable| variable == name.trim());
        let variable =
            variable.ok_or_else(|| invalid!("{} is not a variable. Use {}", quoted(name), variables.join(", ")))?;
        require!(!given.contains(&variable), "{} is given twice. Keep one", quoted(name));
        given.push(variable);
        let ends: Option<Vec<f64>> = range.split(':').map(|end| end.trim().parse().ok()).collect();
        match ends.as_deref() {
            Some(&[low, high]) if -1e6 <= low && low <= high && high <= 1e6 => ranges[variable] = [low, high],
            _ => return Err(form()),
        }
    }
    Ok(ranges)
}

impl NodeInputs {
    /// Reads the parameters, which the model is made with. [`complete`](Self::complete) does the rest.
    pub fn open(settings: &Settings) -> Result<Self> {
        let mut parameters = Vec::new();
        for (name, source) in &settings.node_param {
            let values = match is_law(source) {
                true => Law::parse(&source.name).map(Values::Drawn),
                false => NodeFile::open(source, &[name], false).map(Values::Listed),
            };
            parameters.push((
                name.clone(),
                values.map_err(|fault| fault.about(format!("--node-param {}", crate::error::printable(name))))?,
            ));
        }
        Ok(Self { seed: settings.seed, parameters, ..Self::default() })
    }

    /// Each parameter, with the range of its usual values.
    pub fn ranges(&self) -> Vec<(String, [f64; 2])> {
        let range = |values: &Values| match values {
            Values::Drawn(law) => law.usual_range(),
            Values::Listed(file) => {
                [f64::min, f64::max].map(|pick| file.numbers.iter().copied().fold(file.numbers[0], pick))
            }
        };
        self.parameters.iter().map(|(name, values)| (name.clone(), range(values))).collect()
    }

    /// Reads the starts, and matches all files with the nodes. Returns what there is to say of that.
    pub fn complete(&mut self, settings: &Settings, model: &Model, network_set: &NetworkSet) -> Result<Vec<String>> {
        let about_initial = |fault: crate::Error| fault.about("--initial");
        if let Some(source) = &settings.initial {
            let variables = Vec::from_iter(model.info.variables.iter().map(String::as_str));
            let initial = match is_box(source) {
                true => parse_box(&source.name, model).map(Initial::Box),
                false => NodeFile::open(source, &variables, true).map(Initial::Listed),
            };
            self.initial = Some(initial.map_err(about_initial)?);
        }
        let are_equal = settings.perturbation.is_some() || settings.command != Command::Simulate;
        self.unasked_start = Some(States::InABox { ranges: model.region.clone(), are_equal });
        self.match_with_nodes(network_set, settings.perturbation.unwrap_or(0.0))
    }

    /// Returns what there is to say of that. `perturbation` moves the starts of a file.
    pub fn match_with_nodes(&mut self, network_set: &NetworkSet, perturbation: f64) -> Result<Vec<String>> {
        let (mut notes, about_initial) = (Vec::new(), |fault: crate::Error| fault.about("--initial"));
        if self.initial.is_none() && self.parameters.is_empty() {
            return Ok(notes);
        }
        for (index, variant) in network_set.variants.iter().enumerate() {
            let nodes = &variant.labels;
            if index > 0 && Arc::ptr_eq(nodes, &network_set.variants[index - 1].labels) {
                self.variants.push(self.variants[index - 1].clone());
                continue;
            }
            let mut parameters = Vec::new();
            for (name, values) in &self.parameters {
                parameters.push(match values {
                    Values::Drawn(_) => Vec::new(),
                    Values::Listed(file) => file
                        .at_nodes(network_set, nodes, &mut notes)
                        .map_err(|fault| fault.about(format!("--node-param {name}")))?
                        .remove(0),
                });
            }
            let states = match &self.initial {
                None => None,
                Some(Initial::Box(ranges)) => Some(States::InABox { ranges: ranges.clone(), are_equal: false }),
                Some(Initial::Listed(file)) => Some(States::Listed {
                    starts: file.at_nodes(network_set, nodes, &mut notes).map_err(about_initial)?.into(),
                    perturbation,
                }),
            };
            self.variants.push(AtNodes { nodes: nodes.len(), parameters: parameters.into(), states });
        }
        Ok(notes)
    }

    /// Refuses the starts of a draw if the model's formulas have no value there.
    pub fn check_values(&self, model: &Model, network_set: &NetworkSet, draw: usize) -> Result<()> {
        let Some(start) = self.start(0, draw, None) else { return Ok(()) };
        for member in 0..self.listed_starts().unwrap_or(1) {
            let states = start.of_member(model, [0; 2], member);
            if let Some((node, variable)) = model.first_without_a_value(&states) {
                let flags = Vec::from_iter(
                    [("--initial", self.initial.is_some()), ("--node-param", self.has_parameters())]
                        .into_iter()
                        .filter(|flag| flag.1)
                        .map(|flag| flag.0),
                );
                return Err(invalid!(
                    "{}: the equation for {variable} is not finite at the start of node {}. Mend that node's values",
                    flags.join(" and "),
                    quoted(&network_set.variants[0].labels[node])
                ));
            }
            if self.listed_starts().is_some() {
                model.check_observables(&states, "at the start that --initial gives")?;
            }
        }
        Ok(())
    }

    pub fn has_parameters(&self) -> bool {
        !self.parameters.is_empty()
    }

    pub fn is_random(&self) -> bool {
        self.parameters.iter().any(|(_, values)| matches!(values, Values::Drawn(_)))
    }

    /// The file of the starts, if there is one.
    pub fn file_of_starts(&self) -> Option<&NodeFile> {
        if let Some(Initial::Listed(file)) = &self.initial { Some(file) } else { None }
    }

    pub fn listed_starts(&self) -> Option<usize> {
        self.file_of_starts().map(|file| file.members().unwrap_or(1))
    }

    /// Each with the name of its parameter.
    pub fn files_of_parameters(&self) -> impl Iterator<Item = (&String, &NodeFile)> {
        self.parameters
            .iter()
            .filter_map(|(name, values)| if let Values::Listed(file) = values { Some((name, file)) } else { None })
    }

    /// Each parameter at each node. A drawn one has a stream of its own name, so that no other changes it.
    pub fn parameters(&self, variant: usize, draw: usize) -> Vec<(&String, Vec<f64>)> {
        let of_parameter = |(index, (name, values)): (usize, &'_ (String, Values))| {
            let at_nodes = &self.variants[variant];
            let Values::Drawn(law) = values else { return at_nodes.parameters[index].clone() };
            let of_name = usize::from_str_radix(&digest(&[name.as_bytes()])[..8], 16).unwrap_or_default();
            let mut stream = Stream::new(self.seed, Purpose::NodeParameters, draw, of_name);
            (0..at_nodes.nodes).map(|_| law.sample(&mut stream)).collect()
        };
        self.parameters.iter().map(|own| &own.0).zip(self.parameters.iter().enumerate().map(of_parameter)).collect()
    }

    /// All parameters of the nodes at which one of them is least or greatest, node after node.
    pub fn of_extreme_nodes(&self, variant: usize, draw: usize) -> Vec<f64> {
        let (parameters, mut extremes) = (self.parameters(variant, draw), Vec::new());
        for (_, values) in &parameters {
            let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            for node in [(0..values.len()).min_by(order), (0..values.len()).max_by(order)].into_iter().flatten() {
                extremes.extend(parameters.iter().map(|(_, values)| values[node]));
            }
        }
        extremes
    }

    /// `None` where the back ends draw the start themselves, which they do not for clusters.
    pub fn start(&self, variant: usize, draw: usize, partition: Option<&Arc<Partition>>) -> Option<GivenStart> {
        let (at_nodes, by_name) = (self.variants.get(variant), self.parameters(variant, draw));
        let nodes = at_nodes.map(|own| own.nodes).or(partition.map(|own| own.nodes()))?;
        let states = at_nodes.and_then(|own| own.states.as_ref()).or(self.unasked_start.as_ref())?.clone();
        let parameters = (0..nodes).flat_map(|node| by_name.iter().map(move |(_, values)| values[node])).collect();
        Some(GivenStart { nodes, states, parameters, first_node: 0, partition: partition.cloned() })
    }
}
