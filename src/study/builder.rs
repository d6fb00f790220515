//! A study as the user states it, call by call.

use super::observer::{Observer, Silent};
use super::paths::Paths;
use super::settings::{Command, Settings};
use super::shard::Shard;
use crate::Values;
use crate::engine::Backend;
use crate::error::{Result, invalid};
use crate::inputs::Source;
use crate::model::Calculus;
use crate::network::{Normalize, NullKind};
use crate::readers::{Duplicates, EmptyWindows, Format, LargeEdges, Symmetrize, Window, WindowLengths};
use crate::switching::{DwellLaw, Frames, Order, Orientation, PathKind};
use std::path::PathBuf;
use std::sync::Arc;

/// Networks, a model and a schedule, with the defaults of the command line.
///
/// Settings are checked when the study runs, and errors name them by their flags.
///
/// ```
/// use switchsync::{Study, Verdict};
///
/// let outcome = Study::new(["ring:n=8,k=4", "star:n=8"]).sigma([0.01, 1.0]).members(64).time(200.0).lyapunov()?;
/// assert_eq!(outcome.results[0].verdict, Verdict::Unstable);
/// assert_eq!(outcome.results[1].verdict, Verdict::Stable);
/// # Ok::<(), switchsync::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Study {
    pub(crate) settings: Settings,
    pub(crate) model_text: Option<String>,
    pub(crate) device: Option<String>,
    pub(crate) threads: Option<usize>,
    pub(crate) out: Option<PathBuf>,
    /// The folder of the study file that it was loaded from, if an earlier run wrote that.
    pub(crate) recorded_in: Option<PathBuf>,
    /// Its folder is only read.
    pub(crate) is_read_only: bool,
    pub(crate) shard: Option<Shard>,
    /// Shards whose work this study takes over.
    pub(crate) merged: Vec<PathBuf>,
    /// For the observer, which is not known yet when they arise.
    pub(crate) early_notes: Vec<String>,
    pub(crate) per_draw: bool,
    pub(crate) per_member: bool,
    pub(crate) observer: Arc<dyn Observer>,
}

impl std::fmt::Debug for Study {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Study").field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// A study with no networks, which is what [`Study::msf`] needs.
impl Default for Study {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            model_text: None,
            device: None,
            threads: None,
            out: None,
            recorded_in: None,
            is_read_only: false,
            shard: None,
            merged: Vec::new(),
            early_notes: Vec::new(),
            per_draw: false,
            per_member: false,
            observer: Arc::new(Silent),
        }
    }
}

macro_rules! setters {
    ($($(#[$doc:meta])+ $name:ident: $type:ty => $($field:ident).+;)+) => {$(
        $(#[$doc])+
        pub fn $name(mut self, $name: $type) -> Self {
            self.$($field).+ = $name.into();
            self
        }
    )+};
}

macro_rules! names {
    ($($(#[$doc:meta])+ $name:ident;)+) => {$(
        $(#[$doc])+
        pub fn $name(mut self, name: impl Into<String>) -> Self {
            self.settings.read.$name = Some(name.into());
            self
        }
    )+};
}

impl Study {
    /// One network is static; several are visited in a cycle.
    pub fn new(networks: impl IntoIterator<Item = impl Into<Source>>) -> Self {
        Self::default().networks(networks)
    }

    /// Replaces the networks that [`new`](Self::new) took.
    pub fn networks(mut self, networks: impl IntoIterator<Item = impl Into<Source>>) -> Self {
        self.settings.networks = networks.into_iter().map(Into::into).collect();
        self
    }

    /// A model from the text of its file, which is called `model.toml` in messages and in an output folder.
    pub fn model_text(mut self, text: impl Into<String>) -> Self {
        (self.settings.model, self.model_text) = ("model.toml".into(), Some(text.into()));
        self
    }

    /// The name of a built-in model, or the path of a model file. Default: `rossler`.
    pub fn model(mut self, model: impl Into<String>) -> Self {
        (self.settings.model, self.model_text) = (model.into(), None);
        self
    }

    setters! {
        /// What [`run`](Self::run) computes. Default: [`Command::Lyapunov`].
        command: Command => settings.command;
        /// Coupling strengths. Default: 1. For [`threshold`](Self::threshold), the two ends of a range, or the points
        /// to scan.
        sigma: impl Into<Values> => settings.sigma;
        /// How long each network is kept; may be 0. Default: 0.1.
        hold: impl Into<Values> => settings.hold;
        /// How long each switch takes. Default: 0.1.
        switch: impl Into<Values> => settings.switch;
        /// Keep the direction of each edge: its target hears its source.
        directed: bool => settings.directed;
        /// How long each network of the cycle is held, as a multiple of the hold. Default: 1 each.
        dwell: impl Into<Vec<f64>> => settings.dwell;
        /// Whether holds last as long as given, or for random times with that mean.
        dwell_law: DwellLaw => settings.dwell_law;
        /// What the sum over a node's neighbours is divided by. Default: nothing.
        normalize: Normalize => settings.normalize;
        /// Any three nodes that are all joined become a triangle of weight 1, in each network, window or hold.
        fill_triangles: bool => settings.fill_triangles;
        /// How det = −1 is mended.
        orientation: Orientation => settings.orientation;
        /// How eigenvector signs are chosen.
        frames: Frames => settings.frames;
        /// The order in which networks are visited.
        order: Order => settings.order;
        /// Independent draws of whatever is random in the networks. Default: 1.
        draws: usize => settings.draws;
        /// The number of the first draw, to study one of a larger study alone. Default: 0.
        first_draw: usize => settings.first_draw;
        /// Fresh graphs from each generator in one cycle. Default: 1.
        repeat: usize => settings.repeat;
        /// Redraw each generated graph until it is connected.
        connected: bool => settings.connected;
        /// Random initial conditions for each grid point and draw. Default: 1,024, shared among draws down to 16 each.
        members: usize => settings.members;
        /// The measured time. Default: the model's.
        time: f64 => settings.time;
        /// The discarded time. Default: the model's.
        transient: f64 => settings.transient;
        /// The uncertainty to reach, with the least work: of Λ_max, or for `threshold` of σ. Members and time then
        /// size the pilot.
        tolerance: f64 => settings.tolerance;
        /// How noise that depends on the state is read. Default: the model's.
        calculus: Calculus => settings.calculus;
        /// With [`delay`](Self::delay): a node's own term in the coupling is delayed too.
        self_delay: bool => settings.self_delay;
        /// How many of the largest exponents [`spectrum`](Self::spectrum) measures. Default: all, or 4 with a delay.
        exponents: usize => settings.exponents;
        /// The window of each [`FiniteTime`](crate::FiniteTime), rounded up to whole cycles. Default: a fiftieth of the time.
        finite_time: f64 => settings.finite_time;
        /// [`lyapunov`](Self::lyapunov) also runs copies of the data that are randomised in this way.
        null_model: NullKind => settings.null_model;
        /// How many of those. Default: 99, and one for [`NullKind::Reverse`].
        null_draws: usize => settings.null_draws;
        /// [`lyapunov`](Self::lyapunov) also gives the share of each node in η.
        per_node: bool => settings.per_node;
        /// It gives those, and the derivative of Λ_max by the weight of a static edge between each two nodes.
        sensitivity: bool => settings.sensitivity;
        /// The largest step. Default: chosen from the model, σλ_max and the schedule.
        dt: f64 => settings.dt;
        /// The seed of all random numbers. Default: 0.
        seed: u64 => settings.seed;
        /// Where the integration runs.
        backend: Backend => settings.backend;
        /// Whether to compute each [`Explanation`](crate::Explanation). Default: true.
        explain: bool => settings.explain;
        /// Start [`simulate`](Self::simulate) at this χ, rather than from independent points on the attractor.
        perturbation: f64 => settings.perturbation;
        /// The χ below which a network counts as synchronized. Default: 1e-6, or a thousandth of a smaller
        /// perturbation.
        sync_threshold: f64 => settings.sync_threshold;
        /// For [`msf`](Self::msf) where the edges have variables: the total weight that each node receives. Default: 1.
        degree: f64 => settings.degree;
        /// The members of the first draw whose trajectories [`simulate`](Self::simulate) returns.
        trajectories: impl Into<Vec<usize>> => settings.trajectories;
        /// Whether [`simulate`](Self::simulate) returns the nodes and edges of its first member at the end.
        snapshot: bool => settings.snapshot;
        /// Equal intervals at which trajectories are sampled. Default: 1,000.
        samples: usize => settings.samples;
        /// The format of the network files. Default: told from their content.
        format: Format => settings.read.format;
        /// Accept directed networks, made symmetric in this way.
        symmetrize: Symmetrize => settings.read.symmetrize;
        /// Accept edges listed with several weights, merged in this way.
        duplicates: Duplicates => settings.read.duplicates;
        /// Accept hyperedges of over three nodes, and do this with them.
        large_edges: LargeEdges => settings.read.large_edges;
        /// What becomes of windows without contacts.
        empty_windows: EmptyWindows => settings.read.empty_windows;
        /// With [`directed`](Self::directed), read entry (i, j) of a matrix as the edge from j to i, as papers on
        /// synchronization write it.
        transpose: bool => settings.read.transpose;
        /// Add a file's layers, or all its contacts, up into one network.
        aggregate: bool => settings.read.aggregate;
        /// The number of threads. Default: all cores. Results do not depend on it.
        threads: usize => threads;
        /// Do only one part of the work; needs [`out`](Self::out). [`merge`](Self::merge) joins the parts.
        shard: Shard => shard;
        /// Return a result for each draw, even when there are several.
        per_draw: bool => per_draw;
        /// Return a value for each member.
        per_member: bool => per_member;
    }

    /// The threads that it may use. Drivers compile kernels on them, and expect the stack of a main thread.
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool> {
        self.pool_of(self.threads.unwrap_or(0))
    }

    pub(crate) fn pool_of(&self, threads: usize) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().stack_size(8 << 20).num_threads(threads).build();
        pool.map_err(|cause| invalid!("--threads: the threads cannot be started ({cause}). Ask for fewer"))
    }

    /// Cut contact lists into snapshots this long, in the file's time unit.
    pub fn window(self, window: f64) -> Self {
        self.window_length(window.into())
    }

    /// Like [`window`](Self::window), for a length that may have a unit.
    pub fn window_length(self, window: Window) -> Self {
        self.window_lengths(window.into())
    }

    /// The same for several, which are an axis of the grid.
    pub fn window_lengths(mut self, windows: WindowLengths) -> Self {
        self.settings.read.windows = Some(windows);
        self
    }

    /// Run contact data in its own time, with this much oscillator time to one unit of the file's.
    pub fn time_scale(self, time_scale: f64) -> Self {
        self.time_scales(time_scale)
    }

    /// The same for several, which are an axis of the grid.
    pub fn time_scales(mut self, time_scales: impl Into<Values>) -> Self {
        self.settings.time_scale = Some(time_scales.into());
        self
    }

    /// The way from one network to the next. Default: the rotation; the linear path with directions, a `[pair]`,
    /// triangles, clusters or [`Normalize::Degree`].
    pub fn path(self, path: PathKind) -> Self {
        self.paths([path])
    }

    /// The same for several, which are an axis of the grid.
    pub fn paths(mut self, paths: impl IntoIterator<Item = PathKind>) -> Self {
        self.settings.path = Some(Paths(paths.into_iter().collect())).filter(|paths| !paths.0.is_empty());
        self
    }

    /// The axis that [`threshold`](Self::threshold) searches in place of σ, by the name that results give it. Its own
    /// setting holds the two ends of the range.
    ///
    /// ```
    /// let study = switchsync::Study::new(["complete:n=4"]).sigma(0.1).duty([0.1, 1.0]).along("duty");
    /// let crossing = study.members(32).time(300.0).threshold()?.results[0].crossings[0];
    /// // On and off in quick turns, it is as if σ were smaller.
    /// assert!((crossing.at * 0.1 - 0.179 / 4.0).abs() < 0.003);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn along(mut self, axis: impl Into<String>) -> Self {
        self.settings.along = Some(axis.into());
        self
    }

    /// The values of ν for [`msf`](Self::msf).
    pub fn nu(mut self, nu: impl Into<Values>) -> Self {
        self.settings.nu = Some(nu.into());
        self
    }

    /// The imaginary parts of ν for [`msf`](Self::msf), as a second axis. Default: 0.
    pub fn nu_imag(mut self, nu_imag: impl Into<Values>) -> Self {
        self.settings.nu_imag = Some(nu_imag.into());
        self
    }

    /// The first share of each hold for which the coupling is on. Default: 1.
    pub fn duty(mut self, duty: impl Into<Values>) -> Self {
        self.settings.duty = Some(duty.into());
        self
    }

    /// How the one network changes after each hold: `blink:p=0.5`, `markov:on=0.1,off=0.2`, `rewire:p=0.1` or `fresh`.
    ///
    /// ```
    /// let study = switchsync::Study::new(["complete:n=6"]).edges("blink:p=0.5").sigma(0.3).members(32).time(200.0);
    /// assert_eq!(study.lyapunov()?.results[0].verdict, switchsync::Verdict::Stable);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn edges(mut self, process: impl Into<String>) -> Self {
        self.settings.edges = Some(process.into());
        self
    }

    /// A network that acts beside the changing one. It is static without [`layer_edges`](Self::layer_edges).
    pub fn layer(mut self, network: impl Into<Source>) -> Self {
        self.settings.layer = Some(network.into());
        self
    }

    /// The layer's coupling strengths. Default: σ.
    pub fn layer_sigma(mut self, sigma: impl Into<Values>) -> Self {
        self.settings.layer_sigma = Some(sigma.into());
        self
    }

    /// Lets the layer change, by any process of [`edges`](Self::edges) and with a history of its own.
    pub fn layer_edges(mut self, process: impl Into<String>) -> Self {
        self.settings.layer_edges = Some(process.into());
        self
    }

    /// The times between two changes of the layer. Default: the hold.
    pub fn layer_hold(mut self, hold: impl Into<Values>) -> Self {
        self.settings.layer_hold = Some(hold.into());
        self
    }

    /// The layer's own [`coupling`](Self::coupling). Default: that of the changing network.
    pub fn layer_coupling(mut self, coupling: impl Into<String>) -> Self {
        self.settings.layer_coupling = Some(coupling.into());
        self
    }

    /// The coupling strengths σ₃ of the triangles. Default: σ.
    ///
    /// ```
    /// let study = switchsync::Study::new(["complete:n=3"]).fill_triangles(true).model("kuramoto");
    /// let result = &study.sigma(0.0).triple_sigma(0.1).members(4).time(50.0).lyapunov()?.results[0];
    /// // The one triangle acts in both orders, as edges of weight 2 would.
    /// assert!((result.lambda_max.unwrap() + 0.6).abs() < 1e-3);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn triple_sigma(mut self, sigma: impl Into<Values>) -> Self {
        self.settings.triple_sigma = Some(sigma.into());
        self
    }

    /// The amplitudes s of each node's own noise, for [`simulate`](Self::simulate). A step adds s·g·√Δt times a standard
    /// normal number.
    ///
    /// ```
    /// let study = switchsync::Study::new(["complete:n=4"]).sigma(0.4).noise([1e-6, 1e-4]).members(16).time(200.0);
    /// let errors: Vec<f64> = study.simulate()?.results.iter().map(|result| result.sync_error.unwrap()).collect();
    /// assert!((errors[1] / errors[0] / 100.0 - 1.0).abs() < 0.3);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn noise(mut self, amplitudes: impl Into<Values>) -> Self {
        self.settings.noise = Some(amplitudes.into());
        self
    }

    /// The same for noise that all nodes share, which every command takes.
    pub fn common_noise(mut self, amplitudes: impl Into<Values>) -> Self {
        self.settings.common_noise = Some(amplitudes.into());
        self
    }

    /// The variables that noise enters, such as `x,y`. Default: as the model's `[noise]` says, or else all.
    pub fn noise_in(mut self, variables: impl Into<String>) -> Self {
        self.settings.noise_in = Some(variables.into());
        self
    }

    /// The times τ that a signal takes along an edge.
    pub fn delay(mut self, delays: impl Into<Values>) -> Self {
        self.settings.delay = Some(delays.into());
        self
    }

    /// Sets one parameter of the model.
    pub fn param(self, name: impl Into<String>, value: f64) -> Self {
        self.param_values(name, value)
    }

    /// Like [`param`](Self::param). Several values are an axis of the grid.
    ///
    /// ```
    /// let study = switchsync::Study::default().model("logistic").param_values("r", [3.2, 4.0]).members(16);
    /// let results = study.spectrum()?.results;
    /// assert!(results[0].exponents[0] < Some(0.0) && results[1].point.param["r"] == 4.0);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn param_values(mut self, name: impl Into<String>, values: impl Into<Values>) -> Self {
        self.settings.param.insert(name.into(), values.into());
        self
    }

    /// Asks about synchrony within each cluster: of a file with the columns `node` and `cluster`, or with `auto` of
    /// those that [`find_clusters`](Self::find_clusters) gives.
    ///
    /// ```
    /// let star = switchsync::Study::new(["star:n=5"]).model("kuramoto").param("alpha", 0.7).sigma(0.5);
    /// let clusters = star.clusters("auto").members(4).time(100.0).lyapunov()?.results.remove(0).clusters;
    /// // The hub is alone, and the leaves keep together behind it.
    /// assert!(clusters[0].lambda_max.is_none() && (clusters[1].lambda_max.unwrap() + 0.196).abs() < 1e-3);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn clusters(mut self, clusters: impl Into<Source>) -> Self {
        self.settings.clusters = Some(clusters.into());
        self
    }

    /// Gives each node its own value of a parameter, for [`simulate`](Self::simulate) or with
    /// [`clusters`](Self::clusters): from a file of labels and values, or from `normal:MEAN:SD`, `uniform:LO:HI` or `lorentzian:CENTRE:HALF_WIDTH`.
    ///
    /// ```
    /// use switchsync::{Normalize, Study};
    ///
    /// let study = Study::new(["complete:n=50"]).model("kuramoto").normalize(Normalize::Nodes).sigma([0.0, 2.0]);
    /// let results = study.node_param("omega", "normal:0:0.5").members(16).time(50.0).simulate()?.results;
    /// let order = |index: usize| results[index].observables["order_parameter"].mean.unwrap();
    /// assert!(order(0) < 0.3 && order(1) > 0.9);
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn node_param(mut self, name: impl Into<String>, values: impl Into<Source>) -> Self {
        self.settings.node_param.insert(name.into(), values.into());
        self
    }

    /// Where [`simulate`](Self::simulate) starts, with no transient: a file with the columns `node`, each variable and
    /// perhaps `member`; or `box` or `box:x=LO:HI,…`, from which each node is drawn on its own.
    pub fn initial(mut self, starts: impl Into<Source>) -> Self {
        self.settings.initial = Some(starts.into());
        self
    }

    /// One more observable for [`simulate`](Self::simulate). In its formula, `mean(…)` averages over the nodes.
    pub fn observe(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.settings.observe.insert(name.into(), formula.into());
        self
    }

    /// A member has synchronized if its time average of an observable passes a test such as `order_parameter>0.9`.
    pub fn sync_when(mut self, test: impl Into<String>) -> Self {
        self.settings.sync_when = Some(test.into());
        self
    }

    /// `y`, `x,y`, `y:x` for the neighbours' y in the equation of x, or `pair` for the model's `[pair]`. Default: the
    /// model's.
    pub fn coupling(mut self, coupling: impl Into<String>) -> Self {
        self.settings.coupling = Some(coupling.into());
        self
    }

    names! {
        /// The column or edge attribute that holds the weights, `duration` for the length of each contact, or `none`.
        weight_column;
        /// The column with each edge's first node: its name, or its number from 1. Default: told from the file.
        source_column;
        /// The column with each edge's second node.
        target_column;
        /// The column or edge attribute with the time of each contact, or with its start, or `none`.
        time_column;
        /// The column or edge attribute with the time at which each contact ends, or `none` to pass ends and
        /// durations over.
        end_column;
        /// The file of an archive, the sheet, the array or the network of a project to read, where there are several.
        entry;
    }

    /// The index of a GPU, or part of its name. Default: the best.
    pub fn device(mut self, device: impl Into<String>) -> Self {
        self.device = Some(device.into());
        self
    }

    /// A folder for the study file, the tables and the report. The same study resumes there.
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        (self.out, self.is_read_only) = (Some(folder.into()), false);
        self
    }

    /// Who hears of progress, notes and warnings as they come.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.observer = observer;
        self
    }
}
