//! From the networks that a user names to the sequence of graphs of any draw.

use super::align::{self, Named};
use super::generator::{Generator, Recipe};
use super::graph::{Network, numbered};
use super::read::{self, Format, ReadOptions, Reader, Reading};
use crate::error::{Result, invalid, printable, require};
use crate::random::{Purpose, Stream};
use crate::{limits, pattern, text};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Where a network comes from: a file, a pattern of files, a generator such as `er:n=20,p=0.3`, or a [`Network`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Source {
    pub(crate) name: String,
    /// The content, if the source is not to be looked up by its name.
    pub(crate) content: Option<Arc<[u8]>>,
}

impl Source {
    /// Returns what there is to say of it.
    pub(crate) fn expand_patterns(sources: &mut Vec<Self>) -> Result<Vec<String>> {
        let mut notes = Vec::from_iter(pattern::shell_order(&Vec::from_iter(sources.iter().map(|one| &*one.name))));
        for source in std::mem::take(sources) {
            let is_path = source.content.is_none() && !Generator::is_named_by(&source.name);
            let matches = is_path.then(|| pattern::expand(Path::new(&source.name), "file", Path::is_file));
            match matches.transpose()?.flatten() {
                Some(pattern::Matches { paths, note }) => {
                    sources.extend(paths.into_iter().map(Self::from));
                    notes.push(note);
                }
                None => sources.push(source),
            }
        }
        Ok(notes)
    }
}

impl From<String> for Source {
    fn from(name: String) -> Self {
        Self { name, content: None }
    }
}

impl From<&str> for Source {
    fn from(name: &str) -> Self {
        name.to_owned().into()
    }
}

impl From<&Path> for Source {
    fn from(path: &Path) -> Self {
        path.to_string_lossy().into_owned().into()
    }
}

impl From<std::path::PathBuf> for Source {
    fn from(path: std::path::PathBuf) -> Self {
        path.as_path().into()
    }
}

impl From<Network> for Source {
    fn from(network: Network) -> Self {
        Self { name: "network.graphml".into(), content: Some(network.to_graphml().into_bytes().into()) }
    }
}

impl From<Source> for String {
    fn from(source: Source) -> Self {
        source.name
    }
}

/// A source, read or parsed.
pub struct Input {
    /// Without its folder, so that output does not change when files move.
    pub name: String,
    pub origin: Origin,
}

pub enum Origin {
    File { bytes: Arc<[u8]>, reading: Reading },
    Generator(Generator),
}

impl Input {
    fn open(source: &Source, options: &ReadOptions) -> Result<Self> {
        let file = |bytes: Arc<[u8]>| Ok(Origin::File { reading: read::read(&bytes, options)?, bytes });
        let origin = match &source.content {
            Some(bytes) => file(bytes.clone()),
            None if Generator::is_named_by(&source.name) => Generator::parse(&source.name).map(Origin::Generator),
            None => text::read_bytes(Path::new(&source.name), limits::FILE_BYTES).and_then(|bytes| file(bytes.into())),
        };
        let origin = origin.map_err(|fault| fault.about(printable(&source.name)))?;
        let name = match (&origin, Path::new(&source.name).file_name()) {
            (Origin::File { .. }, Some(name)) => printable(&name.to_string_lossy()),
            _ => printable(&source.name),
        };
        Ok(Self { name, origin })
    }
}

/// One place in the cycle.
#[derive(Clone)]
pub struct Slot {
    /// Index into [`Supply::inputs`].
    pub input: usize,
    /// The layer, window or repeat, where an input gives several networks.
    pub part: Option<String>,
    content: Content,
}

#[derive(Clone)]
enum Content {
    Fixed(Network),
    Drawn(Recipe, Arc<[String]>),
}

/// The cycle at one point of the generators' axes.
pub struct Variant {
    /// One for each of [`Supply::axes`].
    pub values: Vec<f64>,
    pub labels: Arc<[String]>,
    pub slots: Vec<Slot>,
}

/// Everything needed to produce the networks of any draw at any generator setting.
pub struct Supply {
    pub inputs: Vec<Input>,
    /// Names of the generator parameters that take several values.
    pub axes: Vec<String>,
    pub variants: Vec<Variant>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    options: ReadOptions,
    recorded_reader: OnceLock<Option<Reader>>,
    connected: bool,
    seed: u64,
}

type Axis = (String, crate::Values);

impl Supply {
    pub fn open(sources: &[Source], options: &ReadOptions, repeat: usize, connected: bool, seed: u64) -> Result<Self> {
        require!(!sources.is_empty(), "no network is given. Name a file, or a generator such as er:n=20,p=0.3");
        options.check()?;
        let inputs = sources.iter().map(|source| Input::open(source, options)).collect::<Result<Vec<_>>>()?;
        let axes = axes(&inputs);
        let mut supply = Self {
            inputs,
            axes: axis_names(&axes),
            variants: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            options: options.clone(),
            recorded_reader: OnceLock::new(),
            connected,
            seed,
        };
        supply.collect_remarks()?;
        let size: f64 = axes.iter().map(|(_, values)| values.as_slice().len() as f64).product();
        require!(
            size * repeat as f64 <= limits::GRID_POINTS as f64,
            "the generators' ranges times --repeat make {} points, over the grid limit of {}. Use fewer values",
            size * repeat as f64,
            limits::GRID_POINTS
        );
        for mut index in 0..size as usize {
            let mut values = vec![0.0; axes.len()];
            for (value, (_, along)) in values.iter_mut().zip(&axes).rev() {
                *value = along.as_slice()[index % along.as_slice().len()];
                index /= along.as_slice().len();
            }
            supply.add_variant(&axes, values, repeat)?;
        }
        Ok(supply)
    }

    /// The name, the bytes and the reading of each.
    fn files(&self) -> impl Iterator<Item = (&str, &[u8], &Reading)> {
        self.inputs.iter().filter_map(|input| match &input.origin {
            Origin::File { bytes, reading } => Some((&*input.name, &**bytes, reading)),
            Origin::Generator(_) => None,
        })
    }

    fn collect_remarks(&mut self) -> Result<()> {
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        for (name, _, reading) in self.files() {
            notes.extend(reading.notes.iter().map(|note| format!("{name}: {note}")));
            warnings.extend(reading.warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
        (self.notes, self.warnings) = (notes, warnings);
        require!(
            self.options.window.is_none() || self.files().any(|(.., reading)| reading.is_timed),
            "--window cuts contact lists, and no file was read as one. Drop it, or name the times with --time-column"
        );
        require!(
            self.options.entry.is_none() || self.files().any(|(.., reading)| reading.is_entry),
            "--entry chooses within an archive, a workbook or a project, and no file is one. Drop it"
        );
        let has_columns = |reading: &Reading| {
            reading.is_timed || matches!(reading.format, Format::EdgeList | Format::Multiplex | Format::Json)
        };
        match self.options.layout_flags().next() {
            Some((flag, _)) if !self.files().any(|(.., reading)| has_columns(reading)) => {
                return Err(invalid!(
                    "{flag} is for lists of edges, and no file was read as one. Drop it, or add --format edgelist"
                ));
            }
            _ => {}
        }
        Ok(())
    }

    /// One line for all the files that were read in one way.
    pub fn readings(&self) -> Vec<String> {
        const NAMED: usize = 3;
        let mut ways: Vec<(String, Vec<&str>)> = Vec::new();
        for (name, _, reading) in self.files() {
            let summary = reading.summary();
            match ways.iter_mut().find(|way| way.0 == summary) {
                Some(way) => way.1.push(name),
                None => ways.push((summary, vec![name])),
            }
        }
        let line = |(summary, names): (String, Vec<&str>)| {
            let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
            format!("{}{more}: read as {summary}", names[..names.len().min(NAMED)].join(", "))
        };
        ways.into_iter().map(line).collect()
    }

    /// What a recorded study must say to be read alike later. It says nothing where the first
    /// release read the same, so that its hash is the one which that release gave it.
    pub fn recorded_reader(&self) -> Option<Reader> {
        *self.recorded_reader.get_or_init(|| {
            let is_first = self.files().any(|(.., reading)| reading.is_outdated)
                || self.files().all(|(_, bytes, reading)| reading.is_first_reading(bytes, &self.options));
            (!is_first).then_some(Reader::Second)
        })
    }

    fn add_variant(&mut self, axes: &[Axis], values: Vec<f64>, repeat: usize) -> Result<()> {
        let mut recipes = Vec::new();
        let mut named = Vec::new();
        for input in &self.inputs {
            let (recipe, labels, positional) = match &input.origin {
                Origin::File { reading, .. } => (None, reading.networks[0].1.labels.clone(), reading.positional),
                Origin::Generator(generator) => {
                    let value = |parameter: &Axis| {
                        axes.iter()
                            .position(|axis| axis == parameter)
                            .map_or(parameter.1.as_slice()[0], |at| values[at])
                    };
                    let chosen: Vec<f64> = generator.parameters.iter().map(value).collect();
                    let recipe = generator.recipe(&chosen).map_err(|fault| fault.about(&input.name))?;
                    // Variants of one size share their labels, so a long axis costs little memory.
                    let known = self.variants.last().map(|variant| &variant.labels);
                    let reusable = known.filter(|labels| labels.len() == recipe.nodes && self.has_only_generators());
                    (Some(recipe), reusable.cloned().unwrap_or_else(|| numbered(0, recipe.nodes)), true)
                }
            };
            recipes.push(recipe);
            named.push(Named { name: &input.name, labels, positional });
        }
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        align::adopt_labels(&mut named, &mut notes);
        let labels = if named.iter().all(|source| source.labels == named[0].labels) {
            named[0].labels.clone()
        } else {
            align::union(&named, &mut notes, &mut warnings)?
        };
        let mut slots = Vec::new();
        for round in 0..repeat {
            for (index, input) in self.inputs.iter().enumerate() {
                let own = named[index].labels.clone();
                if let Some(recipe) = recipes[index] {
                    let part = (repeat > 1).then(|| format!("graph {}", round + 1));
                    slots.push(Slot { input: index, part, content: Content::Drawn(recipe, own) });
                } else if let Origin::File { reading, .. } = &input.origin {
                    slots.extend(reading.networks.iter().map(|(part, network)| {
                        let relabelled = Network { labels: own.clone(), edges: network.edges.clone() };
                        Slot { input: index, part: part.clone(), content: Content::Fixed(relabelled.among(&labels)) }
                    }));
                }
                require!(
                    slots.len() <= limits::NETWORKS,
                    "the cycle is over the limit of {} networks. Lower --repeat or widen --window",
                    limits::NETWORKS
                );
            }
        }
        if self.variants.is_empty() {
            self.notes.extend(notes);
            self.warnings.extend(warnings);
        }
        self.variants.push(Variant { values, labels, slots });
        Ok(())
    }

    fn has_only_generators(&self) -> bool {
        self.inputs.iter().all(|input| matches!(input.origin, Origin::Generator(_)))
    }

    pub fn networks_in_a_cycle(&self) -> usize {
        self.variants[0].slots.len()
    }

    pub fn is_random(&self) -> bool {
        let mut slots = self.variants.iter().flat_map(|variant| &variant.slots);
        slots.any(|slot| matches!(&slot.content, Content::Drawn(recipe, _) if recipe.is_random()))
    }

    pub fn name_of(&self, slot: &Slot) -> String {
        let name = &self.inputs[slot.input].name;
        slot.part.as_ref().map_or_else(|| name.clone(), |part| format!("{name}, {}", printable(part)))
    }

    /// The cycle of one draw, all on the same nodes.
    pub fn networks(&self, variant: usize, draw: usize) -> Result<Vec<Network>> {
        let variant = &self.variants[variant];
        let network = |(index, slot): (usize, &Slot)| match &slot.content {
            Content::Fixed(network) => Ok(network.clone()),
            Content::Drawn(recipe, own) => recipe
                .draw(own, self.connected, &mut Stream::new(self.seed, Purpose::Graph, draw, index))
                .map(|network| network.among(&variant.labels))
                .map_err(|fault| fault.about(&self.inputs[slot.input].name)),
        };
        variant.slots.iter().enumerate().map(network).collect()
    }

    /// For commands that show one cycle rather than a grid.
    pub fn require_one_variant(&self) -> Result<()> {
        match self.axes.first() {
            Some(axis) => Err(invalid!("this command takes one value for the generator's {axis}, not a range")),
            None => Ok(()),
        }
    }
}

/// The same range under the same name in several generators is one axis.
fn axes(inputs: &[Input]) -> Vec<Axis> {
    let mut axes: Vec<Axis> = Vec::new();
    for input in inputs {
        if let Origin::Generator(generator) = &input.origin {
            for parameter in &generator.parameters {
                if parameter.1.as_slice().len() > 1 && !axes.contains(parameter) {
                    axes.push(parameter.clone());
                }
            }
        }
    }
    axes
}

fn axis_names(axes: &[Axis]) -> Vec<String> {
    let name = |(index, (name, _)): (usize, &Axis)| match axes[..index].iter().filter(|axis| axis.0 == *name).count() {
        0 => name.clone(),
        earlier => format!("{name}_{}", earlier + 1),
    };
    axes.iter().enumerate().map(name).collect()
}
