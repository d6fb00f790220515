//! The groups of flags that commands share, and what each sets in a study.

use crate::{
    Backend, Calculus, Duplicates, DwellLaw, EmptyWindows, Error, Format, Frames, LargeEdges, Normalize, NullKind,
    Order, Orientation, PathKind, Shard, Study, Symmetrize, Values, WindowLengths,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args};
use std::{path::PathBuf, str::FromStr};

fn one_of<T: FromStr<Err = Error> + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn parameter(text: &str) -> Result<(String, Values), String> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let value = |text: &str| {
        text.split_once('/').map_or_else(|| number(text), |(top, bottom)| Some(number(top)? / number(bottom)?))
    };
    let advice =
        "write NAME=NUMBER or NAME=VALUES, such as beta=8/3 or c=5:10:6, and repeat --param for each parameter";
    let (name, text) = text.split_once('=').ok_or(advice)?;
    let values = match text.split(',').map(value).collect::<Option<Vec<f64>>>() {
        Some(list) => list.into(),
        None if text.contains(':') => text.parse().map_err(|fault: Error| fault.to_string())?,
        None => return Err(advice.into()),
    };
    Ok((name.trim().to_owned(), values))
}

/// Lets a flag that may be searched take `LO:HI`.
pub fn with_spans(flag: Arg) -> Arg {
    let parameter_or_span = |text: &str| match text.split_once('=') {
        Some((name, span)) if span.contains(':') => {
            Values::parse_span(span).map(|values| (name.trim().to_owned(), values)).map_err(|fault| fault.to_string())
        }
        _ => parameter(text),
    };
    match flag.get_id().as_str() {
        "param" => flag.value_parser(parameter_or_span),
        "hold" | "switch" | "duty" | "time_scales" | "layer_sigma" | "layer_hold" | "triple_sigma" | "common_noise"
        | "delay" => flag.value_parser(Values::parse_span),
        _ => flag,
    }
}

/// `NAME=TEXT`.
pub fn named(text: &str) -> Result<(String, String), String> {
    let (name, rest) = text.split_once('=').ok_or("write a name, then =, then its value")?;
    Ok((name.trim().to_owned(), rest.to_owned()))
}

/// The values of a repeated flag, unless two have one name.
pub fn each_once<'a>(flag: &str, values: &'a [(String, String)]) -> Result<&'a [(String, String)], Error> {
    for (index, (name, _)) in values.iter().enumerate() {
        if values[..index].iter().any(|earlier| earlier.0 == *name) {
            return Err(Error::Input(format!("{flag} gives {name} twice. Keep one")));
        }
    }
    Ok(values)
}

fn with_node_param(mut study: Study, values: &[(String, String)]) -> Result<Study, Error> {
    for (name, source) in each_once("--node-param", values)? {
        study = study.node_param(name, source.as_str());
    }
    Ok(study)
}

/// Calls the setter of each flag that was given: fields of a group, or variables of the same names.
macro_rules! apply {
    ($flags:ident, $study:expr; $($flag:ident),+) => {{
        $(let $flag = $flags.$flag.clone();)+
        apply!($study; $($flag),+)
    }};
    ($study:expr; $($flag:ident),+) => {{
        let mut study = $study;
        $(if let Some(value) = $flag {
            study = study.$flag(value);
        })+
        study
    }};
}
pub(super) use apply;

#[derive(Args)]
pub struct Networks {
    /// Files, or generators such as er:n=20,p=0.3. One is static; several form a cycle
    ///
    /// Generators: er:n,p  ws:n,k,p  ba:n,m  regular:n,k  geometric:n,r  ring:n,k  star:n  complete:n
    /// walkers:n,r,v.
    /// All take wmin and wmax for random weights, and a parameter may be a range, as in p=0.1:0.5:9.
    #[arg(required = true, value_name = "NETWORK", value_hint = clap::ValueHint::FilePath)]
    networks: Vec<PathBuf>,
    /// The format of the files [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME", value_parser = one_of::<Format>(Format::NAMES))]
    format: Option<Format>,
    /// Keep the direction of each edge: its target hears its source
    #[arg(long, help_heading = "Reading")]
    directed: bool,
    /// With --directed, entry (i, j) of a matrix is the edge from j to i, as in papers on synchronization
    #[arg(long, help_heading = "Reading")]
    transpose: bool,
    /// Accept a directed network, and merge its two directions so
    #[arg(long, help_heading = "Reading", value_name = "RULE", value_parser = one_of::<Symmetrize>(Symmetrize::NAMES))]
    symmetrize: Option<Symmetrize>,
    /// Accept an edge listed with several weights, and merge them so
    #[arg(long, help_heading = "Reading", value_name = "RULE", value_parser = one_of::<Duplicates>(Duplicates::NAMES))]
    duplicates: Option<Duplicates>,
    /// The column with each edge's first node, by name or by number from 1 [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME|NUMBER")]
    source_column: Option<String>,
    /// The column with each edge's second node [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME|NUMBER")]
    target_column: Option<String>,
    /// The column or attribute with the weights, duration, or none [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME|NUMBER")]
    weight_column: Option<String>,
    /// The column or attribute with the time or start of each contact, or none [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME|NUMBER")]
    time_column: Option<String>,
    /// The column or attribute with the end of each contact, or none to pass ends and durations over [default: detected]
    #[arg(long, help_heading = "Reading", value_name = "NAME|NUMBER")]
    end_column: Option<String>,
    /// The file of an archive, the sheet or the array to read, where there are several
    #[arg(long, help_heading = "Reading", value_name = "NAME")]
    entry: Option<String>,
    /// Cut contact lists into snapshots this long: 1h, 15min, 1d, or a number in the file's time unit; or VALUES of those
    #[arg(long = "window", help_heading = "Reading", value_name = "W")]
    window_lengths: Option<WindowLengths>,
    /// What becomes of windows without contacts [default: keep]
    #[arg(long, help_heading = "Reading", value_name = "RULE", value_parser = one_of::<EmptyWindows>(EmptyWindows::NAMES))]
    empty_windows: Option<EmptyWindows>,
    /// Add a file's layers, or all its contacts, up into one network
    #[arg(long, help_heading = "Reading")]
    aggregate: bool,
    /// Accept hyperedges of over three nodes: drop them, or split each into all its triangles
    #[arg(long, help_heading = "Triangles", value_name = "RULE", value_parser = one_of::<LargeEdges>(LargeEdges::NAMES))]
    large_edges: Option<LargeEdges>,
    /// Any three nodes that are all joined become a triangle of weight 1
    #[arg(long, help_heading = "Triangles")]
    fill_triangles: bool,
    /// Fresh graphs from each generator in one cycle [default: 1]
    #[arg(long, help_heading = "Random networks", value_name = "K")]
    repeat: Option<usize>,
    /// Redraw until each graph is connected
    #[arg(long, help_heading = "Random networks")]
    connected: bool,
    /// The number of the first draw, to look at one draw alone [default: 0]
    #[arg(long = "draw", help_heading = "Random networks", value_name = "K")]
    first_draw: Option<usize>,
    /// The seed of all random numbers [default: 0]
    #[arg(long, help_heading = "Random networks", value_name = "S")]
    seed: Option<u64>,
}

impl Networks {
    pub fn study(&self) -> Study {
        let study = Study::new(self.networks.clone()).aggregate(self.aggregate).connected(self.connected);
        let study = study.directed(self.directed).transpose(self.transpose).fill_triangles(self.fill_triangles);
        let study =
            apply!(self, study; source_column, target_column, weight_column, time_column, end_column, large_edges);
        apply!(self, study; format, entry, symmetrize, duplicates, window_lengths, empty_windows, repeat, first_draw, seed)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Switching")]
pub struct PathFlags {
    /// The way from one network to the next [default: rotation; linear with --directed, --normalize degree, a pair,
    /// triangles or clusters]
    #[arg(long = "path", value_name = "KIND,…", value_delimiter = ',', value_parser = one_of::<PathKind>(PathKind::NAMES))]
    paths: Option<Vec<PathKind>>,
    /// How det = −1 is mended [default: flip]
    #[arg(long, value_name = "RULE", value_parser = one_of::<Orientation>(Orientation::NAMES))]
    orientation: Option<Orientation>,
    /// With random, each draw has its own eigenvector signs [default: canonical]
    #[arg(long, value_name = "RULE", value_parser = one_of::<Frames>(Frames::NAMES))]
    frames: Option<Frames>,
}

impl PathFlags {
    pub fn apply(&self, study: Study) -> Study {
        apply!(self, study; paths, orientation, frames)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Networks that change")]
struct Changes {
    /// The one network changes after each hold: blink:p=0.5, markov:on=0.1,off=0.2, rewire:p=0.1 or fresh
    #[arg(long, value_name = "PROCESS")]
    edges: Option<String>,
    /// Hold each network for this multiple of --hold [default: 1 each]
    #[arg(long, value_name = "W,W,…", value_delimiter = ',')]
    dwell: Option<Vec<f64>>,
    /// With exponential, each hold is random with that mean [default: fixed]
    #[arg(long, value_name = "LAW", value_parser = one_of::<DwellLaw>(DwellLaw::NAMES))]
    dwell_law: Option<DwellLaw>,
    /// The coupling is on for this first share of each hold [default: 1]
    #[arg(long, value_name = "VALUES")]
    duty: Option<Values>,
    /// Run contacts in their own time: so much of the oscillators' to one of the file's
    #[arg(long = "time-scale", value_name = "VALUES")]
    time_scales: Option<Values>,
    /// A network that acts beside the changing one
    #[arg(long, value_name = "NETWORK", value_hint = clap::ValueHint::FilePath)]
    layer: Option<PathBuf>,
    /// The layer's coupling strength [default: σ]
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    layer_sigma: Option<Values>,
    /// The variables that the layer couples [default: as --coupling]
    #[arg(long, value_name = "VARIABLES")]
    layer_coupling: Option<String>,
    /// Let the layer change too, by a process as for --edges
    #[arg(long, value_name = "PROCESS")]
    layer_edges: Option<String>,
    /// The time between two changes of the layer [default: the hold]
    #[arg(long, value_name = "VALUES")]
    layer_hold: Option<Values>,
}

impl Changes {
    fn apply(&self, study: Study) -> Study {
        apply!(self, study; edges, dwell, dwell_law, duty, time_scales, layer, layer_sigma, layer_coupling, layer_edges, layer_hold)
    }
}

/// All that `lyapunov`, `simulate` and `threshold` have in common.
#[derive(Args)]
pub struct Switching {
    #[command(flatten)]
    networks: Networks,
    /// Independent draws of whatever is random in the networks [default: 1]
    #[arg(long, help_heading = "Random networks", value_name = "K")]
    draws: Option<usize>,
    /// How long each network is kept; may be 0 [default: 0.1; for a map, 1]
    #[arg(long, help_heading = "Switching", value_name = "VALUES")]
    hold: Option<Values>,
    /// How long each switch takes [default: 0.1; for a map, 1]
    #[arg(long, help_heading = "Switching", value_name = "VALUES")]
    switch: Option<Values>,
    /// With random, each next network is picked at random [default: cycle]
    #[arg(long, help_heading = "Switching", value_name = "RULE", value_parser = one_of::<Order>(Order::NAMES))]
    order: Option<Order>,
    /// Divide the sum over a node's neighbours by the nodes, by its own summed weight, or by the mean of those [default: none]
    #[arg(long, help_heading = "Model and ensemble", value_name = "RULE", value_parser = one_of::<Normalize>(Normalize::NAMES))]
    normalize: Option<Normalize>,
    /// Ask about synchrony within clusters: those of a FILE with the columns node and cluster, or with auto those that
    /// the command clusters finds
    #[arg(long, help_heading = "Model and ensemble", value_name = "FILE|auto")]
    clusters: Option<String>,
    /// For simulate, or with --clusters: each node's own value of a parameter, from a FILE, normal:MEAN:SD, uniform:LO:HI or
    /// lorentzian:CENTRE:HALF_WIDTH; may be repeated
    #[arg(long, help_heading = "Model and ensemble", value_name = "NAME=SOURCE", value_parser = named)]
    node_param: Vec<(String, String)>,
    /// The coupling strength σ₃ of the triangles [default: σ]
    #[arg(long, help_heading = "Triangles", value_name = "VALUES", allow_hyphen_values = true)]
    triple_sigma: Option<Values>,
    #[command(flatten)]
    path: PathFlags,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    ensemble: EnsembleFlags,
}

impl Switching {
    pub fn study(&self) -> Result<Study, Error> {
        let study = apply!(self, self.changes.apply(self.networks.study()); draws, hold, switch, order, normalize, triple_sigma, clusters);
        Ok(self.ensemble.apply(self.path.apply(with_node_param(study, &self.node_param)?)))
    }

    pub fn running(&self) -> &Running {
        &self.ensemble.running
    }
}

#[derive(Args)]
#[command(next_help_heading = "Questions that follow a verdict")]
pub struct Questions {
    /// Also run copies of the data with time reversed, or with the snapshots, the contacts' times or the pairs shuffled
    #[arg(long, value_name = "KIND", value_parser = one_of::<NullKind>(NullKind::NAMES))]
    null_model: Option<NullKind>,
    /// The number of those copies [default: 99; 1 for reverse]
    #[arg(long, value_name = "K")]
    null_draws: Option<usize>,
    /// Also give the share of each node in a departure from synchrony
    #[arg(long)]
    per_node: bool,
    /// Also give those shares, and the derivative of Λ_max by the weight of a static edge between each two nodes
    #[arg(long)]
    sensitivity: bool,
}

impl Questions {
    pub fn apply(&self, study: Study) -> Study {
        apply!(self, study; null_model, null_draws).per_node(self.per_node).sensitivity(self.sensitivity)
    }
}

/// All that decides which nodes can be equal.
#[derive(Args)]
pub struct ClusterFlags {
    /// Refine the clusters of this file, which has the columns node and cluster
    #[arg(long, value_name = "FILE")]
    clusters: Option<String>,
    /// A network that acts beside the others
    #[arg(long, value_name = "NETWORK", value_hint = clap::ValueHint::FilePath)]
    layer: Option<PathBuf>,
    /// The process that the layer changes by
    #[arg(long, value_name = "PROCESS")]
    layer_edges: Option<String>,
    /// Each node's own value of a parameter, from a FILE; may be repeated
    #[arg(long, value_name = "NAME=SOURCE", value_parser = named)]
    node_param: Vec<(String, String)>,
    /// What the weights are divided by first [default: none]
    #[arg(long, value_name = "RULE", value_parser = one_of::<Normalize>(Normalize::NAMES))]
    normalize: Option<Normalize>,
    /// The edges come and go, as in blink:p=0.5
    #[arg(long, value_name = "PROCESS")]
    edges: Option<String>,
    /// Take contacts moment by moment, whatever S is
    #[arg(long, value_name = "S")]
    time_scale: Option<f64>,
    #[command(flatten)]
    networks: Networks,
    /// The clusters must be equitable in this many draws [default: 1]
    #[arg(long, help_heading = "Random networks", value_name = "K")]
    draws: Option<usize>,
}

impl ClusterFlags {
    pub fn study(&self) -> Result<Study, Error> {
        with_node_param(
            apply!(self, self.networks.study(); clusters, layer, layer_edges, normalize, edges, time_scale, draws),
            &self.node_param,
        )
    }
}

#[derive(Args)]
#[command(next_help_heading = "Model and ensemble")]
pub struct EnsembleFlags {
    /// A built-in model (see `switchsync models`) or a TOML file [default: rossler]
    #[arg(long, value_name = "NAME|FILE")]
    model: Option<String>,
    /// Set a parameter of the model, as in c=9, or sweep it, as in c=5:10:6; may be repeated
    #[arg(long, value_name = "NAME=VALUES", value_parser = parameter)]
    param: Vec<(String, Values)>,
    /// y, or x,y, or y:x for the neighbours' y in the x equation, or pair for the model's own [default: the model's]
    #[arg(long, value_name = "VARIABLES")]
    coupling: Option<String>,
    /// Random initial conditions for each grid point and draw [default: 1024; down to 16 with many draws or nodes]
    #[arg(long, value_name = "M")]
    members: Option<usize>,
    /// The measured time [default: the model's, mostly 1000]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
    /// The discarded time [default: the model's, mostly 200]
    #[arg(long, value_name = "T")]
    transient: Option<f64>,
    /// The largest step [default: chosen from the model, σλ and the schedule]
    #[arg(long, value_name = "H")]
    dt: Option<f64>,
    #[command(flatten)]
    noise_and_delay: NoiseAndDelay,
    #[command(flatten)]
    pub running: Running,
}

impl EnsembleFlags {
    pub fn apply(&self, study: Study) -> Study {
        let study = self.param.iter().fold(study, |study, (name, values)| study.param_values(name, values.clone()));
        let study = self.noise_and_delay.apply(study);
        self.running.apply(apply!(self, study; model, coupling, members, time, transient, dt))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Noise and delay")]
struct NoiseAndDelay {
    /// For simulate: the amplitude s of each node's own noise. A step adds s·√Δt times a normal number
    #[arg(long, value_name = "VALUES")]
    noise: Option<Values>,
    /// The amplitude of noise that all nodes share
    #[arg(long, value_name = "VALUES")]
    common_noise: Option<Values>,
    /// The variables that noise enters, as in x,y [default: as the model says, or else all]
    #[arg(long, value_name = "VARIABLES")]
    noise_in: Option<String>,
    /// How noise that depends on the state is read [default: the model's]
    #[arg(long, value_name = "RULE", value_parser = one_of::<Calculus>(Calculus::NAMES))]
    calculus: Option<Calculus>,
    /// The time τ that a signal takes along an edge
    #[arg(long, value_name = "VALUES")]
    delay: Option<Values>,
    /// A node's own term in the coupling is delayed too
    #[arg(long)]
    self_delay: bool,
}

impl NoiseAndDelay {
    fn apply(&self, study: Study) -> Study {
        apply!(self, study; noise, common_noise, noise_in, calculus, delay).self_delay(self.self_delay)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Running {
    /// auto takes the faster of a hardware GPU and cpu; reference is f64 and slow [default: auto]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Backend>(Backend::NAMES))]
    backend: Option<Backend>,
    #[command(flatten)]
    pub machine: MachineFlags,
    /// Save the study, its tables and a report here; the same command resumes
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Do only the I-th of K parts, counted from 0; `merge` joins them
    #[arg(long, value_name = "I/K")]
    pub shard: Option<Shard>,
    /// Put every member's value in the JSON
    #[arg(long)]
    per_member: bool,
    /// Put every draw's exponent and explanation in the JSON
    #[arg(long)]
    per_draw: bool,
}

impl Running {
    pub fn apply(&self, study: Study) -> Study {
        self.machine.apply(apply!(self, study; backend, out, shard).per_member(self.per_member).per_draw(self.per_draw))
    }
}

#[derive(Args)]
pub struct MachineFlags {
    /// The GPU, by its index or part of its name [default: the best]
    #[arg(long, value_name = "TEXT|INDEX")]
    device: Option<String>,
    /// The number of threads; results do not depend on it [default: all]
    #[arg(long, value_name = "K")]
    threads: Option<usize>,
}

impl MachineFlags {
    pub fn apply(&self, study: Study) -> Study {
        apply!(self, study; device, threads)
    }
}
