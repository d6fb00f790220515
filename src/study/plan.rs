//! A study with its inputs read, its defaults filled in and every setting checked.

use super::builder::Study;
use super::changes;
use super::checks;
use super::cluster_inputs::ClusterInputs;
use super::grid::Grid;
use super::node_inputs::NodeInputs;
use super::observer::Remarks;
use super::settings::{Command, Settings};
use super::sync_test::SyncTest;
use super::{edge_variables, noise_and_delay, null_model, searched_axis, sensitivity, triangles, units};
use crate::engine::Backend;
use crate::error::{Result, require};
use crate::inputs::{NetworkSet, Variant};
use crate::model::{Choices, Model, ModelInfo, Sweep};
use crate::network::Normalize;
use crate::statistics::{BatchLimits, CAP, Edition, Effort};
use crate::switching::{DwellLaw, Frames, Order, PathKind, Rules};
use crate::text;
use std::{ops::Range, sync::Arc};

/// The longest random route of the earlier editions. It also bounds the pairs of networks that are prepared.
const SHORT_ROUTE: f64 = 16_384.0;

pub struct Plan {
    /// Its settings have no open default but `dt`, `backend` until that is settled, and `sync_threshold` where χ may
    /// decide nothing.
    pub study: Study,
    /// The first of `models`.
    pub model: Arc<Model>,
    /// One for each setting of the swept parameters.
    pub models: Sweep,
    /// At some setting equal nodes act on each other, so that the synchronous orbit is not a lone node's.
    pub feels_the_coupling: bool,
    /// At some grid point. Even a lone mode then runs in node coordinates.
    pub has_noise_or_delay: bool,
    pub node_inputs: NodeInputs,
    pub clusters: ClusterInputs,
    pub sync_test: Option<SyncTest>,
    /// It is a simulation that asks for more than χ, and so gets more samples and a second step.
    pub is_about_observables: bool,
    /// `None` for a lone oscillator.
    pub network_set: Option<NetworkSet>,
    /// The networks whose eigenvalues `msf` marks.
    pub marked: Option<NetworkSet>,
    pub grid: Grid,
    /// With a tolerance, that of the first batch.
    pub effort: Effort,
    /// The same without a tolerance.
    usual: Effort,
    /// For each setting of the generators, whether it runs in node coordinates.
    pub is_nodal: Vec<bool>,
    /// The same for its nodes, with edges that have variables counted as further ones.
    sizes: Vec<usize>,
    /// Each node's past counts as so many more in memory.
    past_in_nodes: usize,
    /// That of its folder, or of the shards that it merges.
    pub edition: Edition,
    pub remarks: Remarks,
}

/// Also the most in a unit of work. Large networks get fewer, to bound the time and the memory.
fn usual_members(nodes: usize) -> usize {
    1 << ((1 << 21) / nodes).clamp(16, 1_024).ilog2()
}

fn path_at(settings: &Settings, variant: Option<(&NetworkSet, usize)>) -> PathKind {
    let own = variant.and_then(|(network_set, variant)| network_set.value_along("path", variant));
    own.map_or(settings.path(), PathKind::at_coordinate)
}

fn usual_pilot_time(model: &ModelInfo) -> f64 {
    text::round_to(0.24 * model.time, 12)
}

/// That of the first batch, and that without a tolerance.
fn efforts(settings: &Settings, model: &ModelInfo, nodes: usize) -> (Effort, Effort) {
    let members = usual_members(nodes);
    let transient = settings.transient.unwrap_or(model.transient);
    let default = Effort::new((members / settings.draws).max(16), model.time, transient);
    let pilot = Effort::new((members.min(64) / settings.draws).max(16), usual_pilot_time(model), transient);
    let unasked = if settings.tolerance.is_some() { pilot } else { default };
    let first =
        Effort::new(settings.members.unwrap_or(unasked.members), settings.time.unwrap_or(unasked.time), transient);
    // A recorded study spells its defaults out, and must mean the same.
    let members = if first.members == unasked.members { default.members } else { first.members };
    (first, Effort::new(members, if first.time == unasked.time { default.time } else { first.time }, transient))
}

fn models(study: &Study, node_inputs: &NodeInputs, has_triangles: bool) -> Result<Sweep> {
    let settings = &study.settings;
    let source = study.model_text.clone().map_or_else(|| Model::source(&settings.model), Ok)?;
    let choices = Choices {
        parameters: &searched_axis::parameters(settings)?,
        coupling: settings.coupling.as_deref(),
        layer: settings.layer.as_ref().map(|_| settings.layer_coupling.as_deref()),
        has_triangles,
        edge_use: edge_variables::edge_use(settings),
        node_parameters: &node_inputs.ranges(),
        noise: noise_and_delay::noise_choices(settings),
        observe: (settings.command == Command::Simulate).then_some(&settings.observe),
    };
    let models = Sweep::new(&settings.model, &source, choices)?;
    if is_about_observables(settings, &models[0]) || models[0].has_an_interaction() {
        models[0].check_on_a_trial_orbit().map_err(|fault| fault.about(&settings.model))?;
    }
    if models[0].has_an_interaction() && !matches!(settings.command, Command::Simulate | Command::Spectrum) {
        // A swept parameter may switch a corner off at one end of its range.
        for setting in [0, models.len() - 1] {
            models[setting].check_for_corners().map_err(|fault| fault.about(&settings.model))?;
        }
    }
    if settings.command == Command::Msf {
        edge_variables::check_msf(settings, &models[0])?;
    }
    require!(
        settings.command != Command::Msf || !models.feels_the_coupling(),
        "the model's [pair] acts between equal nodes too, so the orbit depends on the network and there is no master \
         stability function. Use lyapunov, or name a variable with --coupling"
    );
    Ok(models)
}

fn is_about_observables(settings: &Settings, model: &Model) -> bool {
    let has_its_own = !Model::is_built_in(&settings.model) && !model.observables.names.is_empty();
    let is_asked = settings.initial.is_some() || settings.sync_when.is_some() || !settings.observe.is_empty();
    settings.command == Command::Simulate
        && (has_its_own
            || is_asked
            || model.has_an_interaction()
            || !settings.node_param.is_empty()
            || noise_and_delay::cause(settings, model).is_some())
}

/// Fills in the defaults that follow from `--initial`.
fn settle_start(settings: &mut Settings, node_inputs: &NodeInputs, network_set: &NetworkSet) {
    if settings.initial.is_some() {
        settings.transient = Some(0.0);
    }
    let Some(file) = node_inputs.file_of_starts() else { return };
    let has_random_order = settings.order == Order::Random && network_set.networks_in_a_cycle() > 2;
    let has_histories = network_set.variants[0].change.is_some()
        || settings.layer_edges.is_some()
        || settings.dwell_law != DwellLaw::Fixed
        || has_random_order;
    let would_be_copies = settings.perturbation.is_none() && !has_histories && !settings.has_noise();
    settings.members = settings.members.or(file.members()).or(would_be_copies.then_some(1));
}

impl Plan {
    pub fn new(study: &Study, edition: Edition) -> Result<Self> {
        checks::check_numbers(study)?;
        let mut node_inputs = NodeInputs::open(&study.settings)?;
        let (of_pairs, mut study) = (models(study, &node_inputs, false)?, study.clone());
        let has_networks = !study.settings.is_lone() || !study.settings.networks.is_empty();
        let all_to_all_from =
            changes::all_to_all_from(&study.settings, &of_pairs[0], of_pairs.feels_the_coupling(), edition);
        let mut opened = if has_networks { Some(study.open_networks(all_to_all_from)?) } else { None };
        triangles::check(&study.settings, &of_pairs, opened.as_mut())?;
        let has_triangles = opened.as_ref().is_some_and(NetworkSet::has_triangles);
        let models = if has_triangles { models(&study, &node_inputs, true)? } else { of_pairs };
        let (model, feels_the_coupling) = (models[0].clone(), models.feels_the_coupling());
        let settings = &mut study.settings;
        noise_and_delay::check_model(settings, &model)?;
        sensitivity::check(settings, &models)?;
        let noise_or_delay = noise_and_delay::cause(settings, &model);
        let (mut network_set, marked) = if settings.is_lone() { (None, opened) } else { (opened, None) };
        marked.iter().try_for_each(NetworkSet::require_one_variant)?;
        let mut clusters = ClusterInputs::default();
        if let Some(network_set) = &mut network_set {
            edge_variables::check(settings, &model, network_set)?;
            let notes = node_inputs.complete(settings, &model, network_set)?;
            network_set.notes.extend(notes);
            clusters = ClusterInputs::new(settings, network_set, &node_inputs, &models)?;
            let needs_real_edges = [
                (has_triangles, "triangles"),
                (clusters.are_apart(), "--clusters"),
                (model.edge_rule.is_some(), "the model's [edge]"),
                (models.has_a_pair_table(), "the model's [pair]"),
            ];
            let needs_real_edges = needs_real_edges.into_iter().find(|own| own.0).map(|own| own.1);
            changes::settle(settings, network_set, [needs_real_edges, noise_or_delay])?;
            node_inputs.check_values(&model, network_set, settings.first_draw)?;
            settle_start(settings, &node_inputs, network_set);
            null_model::check_networks(settings, network_set)?;
            // The average of holds that are each divided by their own strengths is not known.
            settings.explain &= matches!(network_set.normalize_in_each_hold(0), Normalize::None | Normalize::Nodes);
            settings.explain &= !has_triangles && !clusters.are_apart() && model.edge_rule.is_none();
            settings.explain &= settings.layer_edges.is_none() && noise_or_delay.is_none();
        }
        settings.settle_path();
        if settings.path() == PathKind::Jump {
            if settings.switch != Settings::default().switch && settings.switch != 0.0.into() {
                study.observer.note("--switch is ignored, since the jump path takes no time");
            }
            settings.switch = 0.0.into();
        }
        checks::settle_iterations(settings, &model, &*study.observer)?;
        let variants = network_set.as_ref().map_or(&[][..], |network_set| &network_set.variants);
        let sizes =
            Vec::from_iter(variants.iter().map(|variant| edge_variables::size_in_nodes(settings, &model, variant)));
        let longest_delay = settings.longest_delay().max(models.longest_delay());
        let past_in_nodes = noise_and_delay::past_in_nodes(settings, &model, longest_delay);
        let times = noise_and_delay::settle_times(settings, &model, longest_delay, &*study.observer);
        let (effort, usual) = efforts(settings, &times, sizes.iter().copied().max().unwrap_or(2) * (1 + past_in_nodes));
        (settings.members, settings.time, settings.transient) =
            (Some(effort.members), Some(effort.time), Some(effort.transient));
        settings.version = Some(env!("CARGO_PKG_VERSION").into());
        // One that follows a swept parameter must stay a formula.
        for (name, value) in models.fixed_parameters() {
            settings.param.entry(name).or_insert(value.into());
        }
        // Once it is recorded, a default threshold cannot be told from one that was given.
        let may_part = settings.has_own_noise() || settings.longest_delay() > 0.0 && !settings.self_delay;
        if !feels_the_coupling && !may_part && !node_inputs.has_parameters() && settings.sync_when.is_none() {
            settings.sync_threshold = settings.sync_threshold();
        }
        let is_nodal = |(index, variant): (usize, &Variant)| {
            let path = path_at(settings, network_set.as_ref().zip(Some(index)));
            clusters.are_apart() || changes::is_nodal(settings, (variant, path), &model, feels_the_coupling)
        };
        let is_nodal = variants.iter().enumerate().map(is_nodal).collect();
        if variants
            .iter()
            .any(|variant| variant.entries.len() > 1 || variant.change.is_some() || settings.duty.is_some())
        {
            checks::check_schedule(settings)?;
        }
        let grid = Grid::new(settings, network_set.as_ref(), &models)?;
        let plan = Self {
            sync_test: settings.sync_when.as_ref().map(|text| SyncTest::parse(text, &model)).transpose()?,
            is_about_observables: is_about_observables(settings, &model),
            feels_the_coupling,
            has_noise_or_delay: noise_or_delay.is_some(),
            past_in_nodes,
            node_inputs,
            clusters,
            remarks: Remarks::new(study.observer.clone()),
            study,
            model,
            models,
            network_set,
            marked,
            grid,
            effort,
            usual,
            is_nodal,
            sizes,
            edition,
        };
        if plan.models.len() == 1 {
            plan.remark_on_models();
        }
        plan.check_size()?;
        plan.remark_on_inputs();
        Ok(plan)
    }

    /// The first release began a tolerance with the usual effort, and its folders go on so under the same command.
    pub fn keep_recorded_effort(&mut self, asked: &Settings, recorded: &Settings) {
        if asked.members.is_none() && recorded.members == Some(self.usual.members) {
            (self.study.settings.members, self.effort.members) = (recorded.members, self.usual.members);
        }
        if asked.time.is_none() && recorded.time == Some(self.usual.time) {
            (self.study.settings.time, self.effort.time) = (recorded.time, self.usual.time);
        }
    }

    /// That of the first batch under a tolerance, unless the user gives one.
    pub fn usual_pilot_time(&self) -> f64 {
        usual_pilot_time(&self.model.info)
    }

    /// What the batches for a tolerance may take.
    pub fn batch_limits(&self) -> BatchLimits {
        let (settings, model) = (self.settings(), &self.model.info);
        let members = if settings.backend == Backend::Gpu { 2_048 } else { 128 };
        // All clusters share their batches, so none may drop one for its long step.
        let keeps_its_step = settings.dt.is_some()
            || settings.backend == Backend::Reference
            || self.model.is_map()
            || self.clusters.are_apart();
        BatchLimits {
            usual: self.usual,
            balanced: Effort::new(members, model.time, model.transient),
            least_halvings: if keeps_its_step { 0 } else { -2 },
        }
    }

    /// A guess at the whole work, as a multiple of the first batch's.
    pub fn expected_growth(&self) -> f64 {
        /// The bar of a chaotic model with 1,024 members, times its time.
        const USUAL_BAR: f64 = 0.5;
        let model = &self.model.info;
        let needed = |tolerance: f64| 1_024.0 * model.time * (USUAL_BAR / model.time / tolerance).powi(2);
        let work = self.settings().tolerance.map_or(0.0, needed) / self.settings().draws as f64;
        (work.min(CAP * self.usual.work()) / self.effort.work()).max(1.0)
    }

    pub fn settings(&self) -> &Settings {
        &self.study.settings
    }

    /// The networks that were named, for whatever purpose.
    pub fn inputs(&self) -> Option<&NetworkSet> {
        self.network_set.as_ref().or(self.marked.as_ref())
    }

    pub fn draws(&self) -> Range<usize> {
        self.settings().first_draw..self.settings().first_draw + self.settings().draws
    }

    /// Those of its null model.
    pub fn copies(&self) -> usize {
        null_model::copies(self.settings())
    }

    pub fn keeps_members(&self) -> bool {
        self.study.out.is_some() || self.study.per_member
    }

    /// Whether a frozen network falls apart into modes with real eigenvalues, each with the exponent Ψ(σλ).
    pub fn has_modes(&self) -> bool {
        self.settings().is_symmetric() && self.has_one_coupling() && self.has_a_lone_orbit()
    }

    /// Whether the synchronous orbit is that of a trial orbit: of one node, with no noise and no past.
    pub fn has_a_lone_orbit(&self) -> bool {
        !self.feels_the_coupling && !self.has_noise_or_delay
    }

    /// Whether η, about complete synchrony, feels nothing but the edges of the changing network.
    pub fn has_one_coupling(&self) -> bool {
        self.model.couplings().count() == 1 && !self.clusters.are_apart() && self.model.edge_rule.is_none()
    }

    /// Whether η is just the present states of the nodes, with no past and no part on the edges.
    pub fn has_eta_on_nodes_alone(&self) -> bool {
        sensitivity::cause_of_a_further_part(self.settings(), &self.model).is_none()
    }

    /// Whether its exponents are also read over finite windows. Those of clusters have no one η to follow.
    pub fn reads_windows(&self) -> bool {
        self.edition >= Edition::Third && !self.clusters.are_apart()
    }

    /// Whether it wants the facts that explain a draw.
    pub fn explains(&self) -> bool {
        let settings = self.settings();
        let compares_draws =
            settings.command == Command::Threshold && settings.draws > 1 && self.edition >= Edition::Third;
        settings.explain && (settings.command == Command::Lyapunov || compares_draws)
    }

    /// For the side computations that put a result in context.
    pub fn modest_effort(&self) -> Effort {
        let (asked, model) = (self.usual, &self.model.info);
        Effort {
            members: 32,
            time: asked.time.min(model.time),
            transient: asked.transient.min(model.transient),
            ..asked
        }
    }

    pub fn has_holds(&self) -> bool {
        self.network_set.as_ref().is_some_and(|network_set| changes::has_holds(self.settings(), network_set))
    }

    /// The number of networks in a cycle.
    pub fn networks(&self) -> usize {
        self.network_set.as_ref().map_or(1, NetworkSet::networks_in_a_cycle)
    }

    pub fn most_nodes(&self) -> usize {
        self.network_set.as_ref().map_or(2, NetworkSet::most_nodes)
    }

    /// For a setting of the generators, or a lone mode.
    pub fn most_members_of_a_unit(&self, variant: Option<usize>) -> usize {
        usual_members(variant.map_or(2, |variant| self.sizes[variant]) * (1 + self.past_in_nodes))
    }

    /// The numbers that the edges of one member hold.
    pub fn edge_values(&self, variant: &Variant) -> usize {
        edge_variables::count(self.settings(), &self.model, variant) * self.model.edge_places().len()
    }

    /// The steps of a member, unless the coupling needs shorter ones.
    pub fn steps(&self) -> f64 {
        self.effort.duration() / self.settings().dt.unwrap_or(self.model.info.step)
    }

    /// Roughly the multiply–adds in one step of one member, on the largest network.
    pub fn work_of_a_step(&self) -> f64 {
        let nodes = self.sizes.iter().copied().max().unwrap_or(2) as f64;
        if self.is_nodal.contains(&true) || self.has_noise_or_delay {
            40.0 * nodes
        } else {
            130.0 + (9.5 + 0.65 * nodes) * nodes
        }
    }

    /// Over all grid points and draws.
    pub fn members(&self) -> f64 {
        (self.grid.size() * self.settings().draws) as f64 * self.effort.members as f64
    }

    pub fn rules(&self) -> Rules {
        /// Batches grow more by members than by time.
        const UNDER_A_TOLERANCE: f64 = 16.0;
        let needed = match self.settings().tolerance {
            Some(_) => self.legs_within(UNDER_A_TOLERANCE * self.usual.duration()).max(SHORT_ROUTE),
            None => self.legs_within(self.effort.duration()),
        };
        let (random_legs, edges_have_state) =
            (needed.min(self.longest_route()) as usize, self.model.edge_rule.is_some());
        Rules { random_legs, edges_have_state, ..self.settings().rules() }
    }

    /// The same at one setting of the generators.
    pub fn rules_at(&self, variant: Option<usize>) -> Rules {
        Rules { path: self.path_at(variant), ..self.rules() }
    }

    pub fn path_at(&self, variant: Option<usize>) -> PathKind {
        path_at(self.settings(), self.network_set.as_ref().zip(variant))
    }

    /// Those that a random order needs if it is not to repeat within a time.
    fn legs_within(&self, time: f64) -> f64 {
        let shortest_leg =
            self.grid.outermost_points().map(|point| point.hold + point.switch).fold(f64::INFINITY, f64::min);
        time / shortest_leg + 3.0 * self.networks() as f64
    }

    /// The legs after which a random order in eigenframes repeats, since memory must not grow with time.
    fn longest_route(&self) -> f64 {
        /// A route takes 20 bytes a leg.
        const LONG_ROUTE: f64 = 1_048_576.0;
        let is_short = self.edition < Edition::Third || self.networks().pow(2) as f64 > SHORT_ROUTE;
        if is_short { SHORT_ROUTE } else { LONG_ROUTE }
    }

    /// Tells of the model's step and units. Of a sweep, those are known only once its settings are prepared.
    pub fn remark_on_models(&self) {
        units::remark(&self.models, self.settings(), &self.remarks);
    }

    fn check_size(&self) -> Result<()> {
        let (points, members, nodes) = (self.grid.size() as f64, self.effort.members, self.most_nodes());
        checks::check_members(points, self.settings().draws, members, self.keeps_members())?;
        if self.settings().clusters.is_some() {
            let kept =
                if self.keeps_members() && self.settings().command != Command::Simulate { self.members() } else { 0.0 };
            checks::check_clusters(points, [self.clusters.most_clusters(), nodes], kept)?;
        }
        let variants = self.network_set.iter().flat_map(|network_set| &network_set.variants).zip(&self.is_nodal);
        let dense = variants.filter(|(_, is_nodal)| !**is_nodal).map(|(variant, _)| variant.labels.len());
        checks::check_cycle(&self.rules(), self.networks(), dense.max().unwrap_or(0))?;
        checks::check_window(self.settings(), self.effort.time)?;
        checks::check_copies(points * self.settings().draws as f64 * self.copies() as f64)?;
        checks::check_work(self.steps(), self.members() * (nodes * (1 + self.copies())) as f64)?;
        if self.settings().snapshot {
            let variants = self.network_set.iter().flat_map(|network_set| &network_set.variants);
            let of_edges = variants.map(|variant| self.edge_values(variant)).max().unwrap_or(0);
            checks::check_snapshots(points * (nodes * self.model.moving() + of_edges) as f64)?;
        }
        checks::check_trajectories(self.settings(), members, points * (nodes * self.model.moving()) as f64)
    }

    fn has_a_random_route(&self) -> bool {
        self.settings().order == Order::Random && self.networks() > 2 && self.is_nodal.contains(&false)
    }

    /// Whether draws differ in anything that a run keeps fixed.
    pub fn has_random_draws(&self) -> bool {
        let settings = self.settings();
        let random_signs =
            settings.frames == Frames::Random && settings.path() == PathKind::Rotation && self.networks() > 1;
        self.inputs().is_some_and(NetworkSet::is_random)
            || random_signs
            || self.has_a_random_route()
            || self.node_inputs.is_random()
    }

    fn remark_on_inputs(&self) {
        let Some(network_set) = self.inputs() else { return };
        network_set.readings().iter().chain(&network_set.notes).for_each(|note| self.remarks.note(note));
        network_set.warnings.iter().for_each(|warning| self.remarks.warn(warning));
        let settings = self.settings();
        if self.has_a_random_route() && self.legs_within(self.effort.duration()) > self.longest_route() {
            self.remarks.note(format!(
                "the random order is drawn for {} switches and then repeats, so a longer --time no longer lessens its \
                 noise. The error bar covers that noise, and --draws lessens it",
                self.longest_route()
            ));
        }
        match (self.has_random_draws(), settings.draws) {
            (true, 1) => self
                .remarks
                .note("this is one random draw, and the error bars hold for it alone; --draws K averages over many"),
            (false, 2..) => {
                self.remarks.note("nothing that a run keeps fixed is random, so the draws differ only as members do")
            }
            _ => {}
        }
    }
}
