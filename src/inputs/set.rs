//! From the sources of a study to the graphs of any draw.

use super::align::{self, Named};
use super::axes::{NetworkAxis, Parameter, axes};
use super::source::{Input, Origin, Source};
use super::variant::{CycleEntry, EntryContent, Variant};
use crate::error::{Result, invalid, printable, require};
use crate::limits;
use crate::network::{Change, Family, Network, Normalize, Process, Recipe, check_count_to_fill, numbered};
use crate::random::{Purpose, Stream};
use crate::readers::{Format, ListedContacts, ReadOptions, Reader, Reading, StoredReadings, WindowLengths};
use std::sync::{Arc, OnceLock};

/// What a study says of its networks, beside their names.
#[derive(Clone)]
pub struct NetworkOptions {
    pub read: ReadOptions,
    /// Those of its folder, if the study is a recorded one.
    pub stored: Option<Arc<StoredReadings>>,
    pub repeat: usize,
    pub connected: bool,
    pub seed: u64,
    pub edges: Option<String>,
    pub layer: Option<Source>,
    pub layer_edges: Option<String>,
    pub normalize: Normalize,
    pub fills_triangles: bool,
    /// From this many nodes on, a lone complete graph with equal weights gets no list of edges.
    pub all_to_all_from: usize,
    /// The values of `--window`, `--time-scale` and `--path`.
    pub of_flags: Vec<Parameter>,
    /// The name of the axis that `threshold` searches.
    pub searched: Option<String>,
}

impl Default for NetworkOptions {
    fn default() -> Self {
        Self {
            read: ReadOptions::default(),
            stored: None,
            repeat: 1,
            connected: false,
            seed: 0,
            edges: None,
            layer: None,
            layer_edges: None,
            normalize: Normalize::None,
            fills_triangles: false,
            all_to_all_from: usize::MAX,
            of_flags: Vec::new(),
            searched: None,
        }
    }
}

/// Everything needed to produce the networks of any draw at any generator setting.
pub struct NetworkSet {
    /// The layer is the last.
    pub inputs: Vec<Input>,
    pub axes: Vec<NetworkAxis>,
    pub variants: Vec<Variant>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub(super) options: NetworkOptions,
    process: Option<Process>,
    layer_process: Option<Process>,
    pub(super) recorded_reader: OnceLock<Option<Reader>>,
    pub(super) listed_contacts: OnceLock<Result<ListedContacts>>,
}

impl NetworkSet {
    pub fn open(sources: &[Source], options: NetworkOptions) -> Result<Self> {
        require!(!sources.is_empty(), "no network is given. Name a file, or a generator such as er:n=20,p=0.3");
        options.read.check()?;
        let process =
            options.edges.as_deref().map(Process::parse).transpose().map_err(|fault| fault.about("--edges"))?;
        let layer_process = options
            .layer_edges
            .as_deref()
            .map(Process::parse)
            .transpose()
            .map_err(|fault| fault.about("--layer-edges"))?;
        let inputs = sources
            .iter()
            .chain(&options.layer)
            .map(|source| Input::open(source, &options.read, options.stored.as_deref()));
        let mut inputs = inputs.collect::<Result<Vec<_>>>()?;
        let processes = process.iter().chain(&layer_process);
        let (axes, repeat) =
            (axes(&inputs, processes, &options.of_flags, options.searched.as_deref())?, options.repeat);
        if let Some((axis, windows)) = axes.iter().find(|axis| axis.name == "window").zip(options.read.windows.as_ref())
        {
            for window in (WindowLengths { lengths: axis.values.clone().into(), ..*windows }).each().skip(1) {
                inputs
                    .iter_mut()
                    .try_for_each(|input| input.cut_again(window, &options.read, options.stored.as_deref()))?;
            }
        }
        let mut network_set = Self {
            inputs,
            axes,
            variants: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            options,
            process,
            layer_process,
            recorded_reader: OnceLock::new(),
            listed_contacts: OnceLock::new(),
        };
        network_set.collect_remarks()?;
        let size: f64 = network_set.axes.iter().map(|axis| axis.values.len() as f64).product();
        require!(
            size * repeat as f64 <= limits::GRID_POINTS as f64,
            "the generators' ranges times --repeat make {} points, over the grid limit of {}. Use fewer values",
            size * repeat as f64,
            limits::GRID_POINTS
        );
        for mut index in 0..size as usize {
            let mut values = vec![0.0; network_set.axes.len()];
            for (value, axis) in values.iter_mut().zip(&network_set.axes).rev() {
                *value = axis.values[index % axis.values.len()];
                index /= axis.values.len();
            }
            network_set.add_variant(values)?;
        }
        Ok(network_set)
    }

    /// The name, the bytes and the reading of each.
    pub(super) fn files(&self) -> impl Iterator<Item = (&str, &[u8], &Reading)> {
        self.inputs.iter().filter_map(|input| match &input.origin {
            Origin::File { bytes, reading } => Some((&*input.name, &**bytes, &**reading)),
            Origin::Generator(_) => None,
        })
    }

    fn collect_remarks(&mut self) -> Result<()> {
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        for (name, _, reading) in self.files() {
            notes.extend(reading.notes.iter().map(|note| format!("{name}: {note}")));
            warnings.extend(reading.warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
        if !self.options.read.transpose && self.files().any(|(.., reading)| reading.is_asymmetric_matrix()) {
            notes.push(
                "entry (i, j) of a matrix was read as the edge from i to j, so j hears i, as in networkx. Papers on \
                 synchronization write the transpose: for that reading, add --transpose"
                    .into(),
            );
        }
        (self.notes, self.warnings) = (notes, warnings);
        require!(
            !self.options.read.transpose || self.files().any(|(.., reading)| reading.is_matrix),
            "--transpose is for matrices, and no file was read as one. Drop it. To turn the edges of a list round, \
             give --source-column and --target-column"
        );
        require!(
            self.options.read.window().is_none() || self.files().any(|(.., reading)| reading.is_timed),
            "--window cuts contact lists, and no file was read as one. Drop it, or name the times with --time-column"
        );
        require!(
            self.options.read.entry.is_none() || self.files().any(|(.., reading)| reading.is_entry),
            "--entry chooses within an archive, a workbook or a project, and no file is one. Drop it"
        );
        require!(
            self.options.read.large_edges.is_none()
                || self.files().any(|(.., reading)| matches!(reading.format, Format::Hif | Format::Hyperedges)),
            "--large-edges is for hypergraphs, and no file was read as one. Drop it, or add --format hyperedges"
        );
        let has_columns = |reading: &Reading| {
            reading.is_timed
                || matches!(reading.format, Format::EdgeList | Format::Multiplex | Format::Json | Format::Hif)
        };
        match self.options.read.layout_flags().next() {
            Some((flag, _)) if !self.files().any(|(.., reading)| has_columns(reading)) => {
                return Err(invalid!(
                    "{flag} is for lists of edges, and no file was read as one. Drop it, or add --format edgelist"
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_variant(&mut self, values: Vec<f64>) -> Result<()> {
        let of_windows = self.axes.iter().zip(&values).find(|(axis, _)| axis.name == "window");
        let window = of_windows.and_then(|(axis, value)| axis.values.iter().position(|own| own == value)).unwrap_or(0);
        let chosen = |parameters: &[Parameter]| {
            let value = |parameter: &Parameter| {
                self.axes
                    .iter()
                    .position(|axis| axis.parameter == *parameter)
                    .map_or(parameter.1.as_slice()[0], |at| values[at])
            };
            Vec::from_iter(parameters.iter().map(value))
        };
        let mut recipes = Vec::new();
        let mut named = Vec::new();
        for input in &self.inputs {
            let (recipe, labels, positional) = match &input.origin {
                Origin::File { reading, .. } => (None, reading.networks[0].1.labels.clone(), reading.positional),
                Origin::Generator(generator) => {
                    let recipe = generator.recipe(&chosen(&generator.parameters), self.options.read.is_directed);
                    let recipe = recipe.map_err(|fault| fault.about(&input.name))?;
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
        let all_to_all = self.all_to_all(recipes[0], labels.len());
        for (recipe, input) in recipes.iter().zip(&self.inputs).skip(usize::from(all_to_all.is_some())) {
            let Some(recipe) = recipe else { continue };
            let is_filled =
                self.options.fills_triangles && self.process.is_none() && std::ptr::eq(input, &self.inputs[0]);
            if is_filled && recipe.family == Family::Complete {
                let nodes = recipe.nodes as u64;
                check_count_to_fill(nodes * (nodes - 1) * nodes.saturating_sub(2) / 6)
                    .map_err(|fault| fault.about(&input.name))?;
            }
            recipe.check_size().map_err(|fault| fault.about(&input.name))?;
        }
        let entries_of = |index: usize, part: Option<String>| match (self.inputs[index].reading(window), recipes[index])
        {
            (Some(reading), _) => Vec::from_iter(reading.networks.iter().map(|(part, network)| {
                let relabelled = Network { labels: named[index].labels.clone(), ..network.clone() };
                CycleEntry { input: index, part: part.clone(), content: EntryContent::Fixed(relabelled.among(&labels)) }
            })),
            (_, recipe) => Vec::from_iter(recipe.map(|recipe| CycleEntry {
                input: index,
                part,
                content: match all_to_all {
                    Some(weight) if index == 0 => EntryContent::AllToAll(weight),
                    _ => EntryContent::Drawn(recipe, named[index].labels.clone()),
                },
            })),
        };
        let (cycling, repeat) = (self.inputs.len() - usize::from(self.options.layer.is_some()), self.options.repeat);
        let (mut entries, mut size) = (Vec::new(), 0.0);
        for (round, index) in (0..repeat).flat_map(|round| (0..cycling).map(move |index| (round, index))) {
            let own = entries_of(index, (repeat > 1).then(|| format!("graph {}", round + 1)));
            size += own.iter().map(|entry| labels.len() as f64 + entry.edges()).sum::<f64>();
            entries.extend(own);
            require!(
                entries.len() <= limits::NETWORKS && size <= limits::CYCLE_SIZE as f64,
                "the cycle is over the limit of {} networks, or of {:e} nodes and edges in all. Lower --repeat or widen --window",
                limits::NETWORKS,
                limits::CYCLE_SIZE as f64
            );
        }
        let mut layers: Vec<CycleEntry> =
            (cycling..self.inputs.len()).flat_map(|index| entries_of(index, None)).collect();
        require!(
            layers.len() <= 1,
            "--layer is one network, and its file holds {} networks. Give a file with one",
            layers.len()
        );
        let change = self.process.as_ref().map(|process| process.change(&chosen(&process.parameters)));
        let change =
            self.check_change(change.transpose().map_err(|fault| fault.about("--edges"))?, &entries, layers.first())?;
        let layer_change = self.layer_process.as_ref().map(|process| process.change(&chosen(&process.parameters)));
        let layer_change = layer_change.transpose().map_err(|fault| fault.about("--layer-edges"))?;
        require!(
            layer_change != Some(Change::Fresh)
                || layers.iter().all(|layer| matches!(layer.content, EntryContent::Drawn(..))),
            "--layer-edges fresh needs a generator, and the layer is a file. Use one such as er:n=20,p=0.3, or --layer-edges rewire:p=1"
        );
        if self.variants.is_empty() {
            self.notes.extend(notes);
            self.warnings.extend(warnings);
        }
        self.variants.push(Variant {
            values,
            labels,
            entries,
            layer: layers.pop(),
            change,
            layer_change,
            triangles: 0.0,
        });
        let variant = self.variants.len() - 1;
        self.variants[variant].triangles = self.check_triangles(variant)?;
        Ok(())
    }

    /// The weight between all pairs, if the first generator needs no list of edges.
    fn all_to_all(&self, first: Option<Recipe>, nodes: usize) -> Option<f64> {
        let (recipe, options) = (first?, &self.options);
        let is_alone = self.inputs.len() == 1 + usize::from(options.layer.is_some()) && options.repeat == 1;
        let is_complete = recipe.family == Family::Complete && recipe.nodes == nodes && !recipe.is_random();
        let is_kept = self.process.is_none() && !recipe.is_directed && !options.fills_triangles;
        (is_alone && is_complete && is_kept && nodes >= options.all_to_all_from).then_some(recipe.weights.1)
    }

    pub fn normalize(&self) -> Normalize {
        self.options.normalize
    }

    /// What is left to be divided in each hold, since the edges then differ from those of [`networks`](Self::networks).
    pub fn normalize_in_each_hold(&self, variant: usize) -> Normalize {
        let is_done = match self.variants[variant].change {
            None => !self.options.read.keeps_times,
            Some(Change::Fresh | Change::Walk) => false,
            Some(_) => self.options.normalize == Normalize::Nodes,
        };
        if is_done { Normalize::None } else { self.options.normalize }
    }

    /// Whether no source names its nodes.
    pub fn is_positional(&self) -> bool {
        self.files().all(|(.., reading)| reading.positional)
    }

    pub(super) fn has_only_generators(&self) -> bool {
        self.inputs.iter().all(|input| matches!(input.origin, Origin::Generator(_)))
    }

    pub fn most_nodes(&self) -> usize {
        self.variants.iter().map(|variant| variant.labels.len()).max().unwrap_or(2)
    }

    /// The most, where `--window` is an axis.
    pub fn networks_in_a_cycle(&self) -> usize {
        if self.options.read.window().is_none() {
            return self.variants[0].entries.len();
        }
        self.variants.iter().map(|variant| variant.entries.len()).max().unwrap_or(1)
    }

    /// `None` unless the networks differ along an axis of that name.
    pub fn value_along(&self, name: &str, variant: usize) -> Option<f64> {
        Some(self.variants[variant].values[self.axes.iter().position(|axis| axis.name == name)?])
    }

    /// Whether draws differ in their graphs.
    pub fn is_random(&self) -> bool {
        let is_random =
            |entry: &CycleEntry| matches!(&entry.content, EntryContent::Drawn(recipe, _) if recipe.is_random());
        self.variants.iter().any(|variant| {
            let is_frozen = !matches!(variant.change, Some(Change::Fresh | Change::Walk));
            let layer = variant.layer.iter().filter(|_| variant.layer_change != Some(Change::Fresh));
            variant.entries.iter().filter(|_| is_frozen).chain(layer).any(is_random)
        })
    }

    pub fn name_of(&self, entry: &CycleEntry) -> String {
        let name = &self.inputs[entry.input].name;
        entry.part.as_ref().map_or_else(|| name.clone(), |part| format!("{name}, {}", printable(part)))
    }

    /// The cycle of one draw, all on the same nodes. An [all-to-all](Variant::all_to_all) network comes without edges.
    pub fn networks(&self, variant: usize, draw: usize) -> Result<Vec<Network>> {
        self.finished(variant, self.networks_as_given(variant, draw)?)
    }

    pub(super) fn networks_as_given(&self, variant: usize, draw: usize) -> Result<Vec<Network>> {
        let variant = &self.variants[variant];
        variant.entries.iter().enumerate().map(|(index, entry)| self.network(variant, entry, draw, index)).collect()
    }

    /// Filled and divided, as far as that is not left for each hold.
    pub(super) fn finished(&self, variant: usize, networks: Vec<Network>) -> Result<Vec<Network>> {
        let is_left = self.normalize_in_each_hold(variant) != Normalize::None;
        let is_filled = self.options.fills_triangles && !self.fills_each_hold(variant);
        let (entries, normalize) =
            (&self.variants[variant].entries, if is_left { Normalize::None } else { self.normalize() });
        let finish = |(index, network): (usize, Network)| {
            let name = || self.name_of(entries.get(index).unwrap_or(&entries[0]));
            Ok(normalize.network(if is_filled {
                network.filled().map_err(|fault| fault.about(name()))?
            } else {
                network
            }))
        };
        networks.into_iter().enumerate().map(finish).collect()
    }

    pub fn layer(&self, variant: usize, draw: usize) -> Result<Option<Network>> {
        let variant = &self.variants[variant];
        let Some(entry) = &variant.layer else { return Ok(None) };
        Ok(Some(self.normalize().network(self.network(variant, entry, draw, limits::NETWORKS)?)))
    }

    /// All edges and triangles of a draw's networks and layer in one, for a drawing; `None` if that would be a blot.
    pub fn overlay(&self, variant: usize, draw: usize) -> Result<Option<Network>> {
        if self.variants[variant].labels.len() > limits::DRAWN_NODES {
            return Ok(None);
        }
        let all = Vec::from_iter(self.networks(variant, draw)?.into_iter().chain(self.layer(variant, draw)?));
        let edges = all.iter().flat_map(Network::edges).map(|(a, b, _)| (a, b, 1.0));
        let triangles = Vec::from_iter(all.iter().flat_map(|network| network.triangles.iter().copied()));
        Ok(Some(all[0].with_edges(edges, false).with_triangles(triangles)))
    }

    pub(super) fn network(&self, variant: &Variant, entry: &CycleEntry, draw: usize, index: usize) -> Result<Network> {
        match &entry.content {
            EntryContent::Fixed(network) => Ok(network.clone()),
            EntryContent::AllToAll(_) => Ok(Network::new(variant.labels.clone(), [], false)),
            EntryContent::Drawn(recipe, own) => recipe
                .draw(own, self.options.connected, &mut Stream::new(self.options.seed, Purpose::Graph, draw, index))
                .map(|network| network.among(&variant.labels))
                .map_err(|fault| fault.about(&self.inputs[entry.input].name)),
        }
    }

    /// For commands that show one cycle rather than a grid.
    pub fn require_one_variant(&self) -> Result<()> {
        match self.axes.first() {
            Some(axis) => Err(invalid!("this command takes one value of {}, not a range", axis.name)),
            None => Ok(()),
        }
    }
}
