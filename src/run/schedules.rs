//! The schedule of each case that runs in node coordinates, and what is known of it beforehand.

use super::case::Case;
use super::directed::{DirectedDraw, acting};
use super::joint_network::JointNetwork;
use super::self_coupling::Inequalities;
use super::setup::Setup;
use crate::clusters::MeasuredSets;
use crate::engine::{HISTORY_GROUP, SelfCoupling, System};
use crate::error::Result;
use crate::network::{Connections, ForConnections, Mean};
use crate::statistics::{Cautions, Edition};
use crate::switching::{
    ChangeKind, Damping, Frozen, MeanModes, Schedule, Spectrum, Timetable, renormalise_across_synchrony,
};
use std::sync::Arc;

/// Of the mean network with its layer, and without directions.
struct Outline {
    spectrum: Vec<f64>,
    is_disconnected: bool,
    lambda_2: f64,
}

/// What a case integrates in node coordinates.
#[derive(Clone)]
pub struct CaseSchedule {
    pub schedule: Schedule,
    /// That of the case, unless its weights have a part of it.
    pub sigma: f64,
    pub self_couplings: ForConnections<SelfCoupling>,
    pub clusters: Option<Arc<MeasuredSets>>,
    /// How often the step of η is halved for the fastest of unlike nodes.
    pub halvings: i32,
    /// Of the mean network, where η falls into modes.
    pub lambda_2: Option<f64>,
    /// Set if the case wants a control mode.
    pub mean_modes: Option<Arc<MeanModes>>,
}

/// Of one draw.
pub struct Schedules<'a> {
    given: Arc<Timetable>,
    /// Makes another like it.
    make_timetable: &'a dyn Fn() -> Result<Timetable>,
    directed: Option<DirectedDraw>,
    outline: Option<Outline>,
    joint: Option<JointNetwork>,
    inequalities: Inequalities,
    /// The last that was asked for. A case has several units.
    last: Option<((Case, usize), CaseSchedule, Cautions)>,
}

impl<'a> Schedules<'a> {
    pub fn new(timetable: Timetable, make_timetable: &'a dyn Fn() -> Result<Timetable>) -> Self {
        Self {
            given: timetable.into(),
            make_timetable,
            directed: None,
            outline: None,
            joint: None,
            inequalities: Inequalities::default(),
            last: None,
        }
    }

    /// The one that is integrated.
    fn timetable(&self) -> &Arc<Timetable> {
        self.directed.as_ref().map_or(&self.given, |directed| &directed.timetable)
    }

    fn map_edges_for(&mut self, case: &Case, setup: &Setup) -> Result<()> {
        // Triangles join nodes that the edges alone would leave upstream, and clusters are measured depth by depth.
        let has_plain_modes = self.given.triangle_rules.is_none() && setup.intertwined_sets(case).is_none();
        // Joining two edges with variables loses the exponent of their difference, unless each has that by itself.
        let may_join = self.given.stateful.is_none()
            || setup.system == System::Tangent && setup.models.vanishes_along(Connections::Edges);
        // Rerouted edges keep the exponents, but not the shape of η.
        let applies = self.given.is_directed()
            && !case.reads_node_shares
            && setup.edition >= Edition::Third
            && has_plain_modes
            && may_join;
        if applies && self.directed.as_ref().is_none_or(|known| known.acting != acting(case)) {
            self.directed = Some(DirectedDraw::new(&self.given, self.make_timetable, acting(case), setup.system)?);
            self.outline = None;
        }
        Ok(())
    }

    /// `depth` is that of the sets of clusters that are measured.
    pub fn of(&mut self, case: &Case, depth: usize, setup: &Setup) -> Result<(CaseSchedule, Cautions)> {
        if let Some((_, schedule, cautions)) = self.last.as_ref().filter(|last| last.0 == (*case, depth)) {
            return Ok((schedule.clone(), *cautions));
        }
        let self_couplings = self.inequalities.self_couplings(&self.given, case, setup)?;
        self.map_edges_for(case, setup)?;
        let (&Case { hold, switch, duty, effort, .. }, timetable) = (case, self.timetable().clone());
        let mean = if case.is_averaged { timetable.mean(hold, switch)? } else { None };
        let frozen = mean.map(|mean| Arc::new(Frozen::new(mean, duty)));
        let schedule = Schedule { frozen, ..case.schedule(timetable.clone()) };
        let mut cautions = Cautions { has_histories: schedule.is_random(), ..setup.cautions(setup.model(case)) };
        let clusters = setup.intertwined_sets(case).map(|sets| sets.at_depth(depth).clone());
        cautions.has_no_synchrony = clusters.is_none() && self_couplings.contains(&SelfCoupling::ByNode);
        let delay = setup.longest_delay(case);
        let of_the_layer = schedule.of_the_layer();
        for own in [&schedule].into_iter().chain(&of_the_layer).filter(|_| cautions.has_histories) {
            let ChangeKind::Changing(changing) = &own.timetable.change_kind else { continue };
            // Time blocks show the noise only if each is several times as long as a history's memory.
            cautions.has_too_few_histories |= effort.members <= 3 * HISTORY_GROUP
                && 64.0 * changing.holds_to_forget(own.hold) * own.hold > effort.time;
        }
        let (mut lambda_2, mut mean_modes) = (None, None);
        let damping = setup.damping(case);
        // With a delay, what a hold has damped comes back from the past.
        if setup.system == System::Tangent && delay == 0.0 {
            let of_triangles =
                setup.model(case).triple.as_ref().map_or(0.0, |own| setup.damping_by(case, own).strength);
            let renormalise = |eta: &mut [f64]| match &clusters {
                Some(own) => own.partition.renormalise(eta, own.sets.iter()),
                None => renormalise_across_synchrony(eta),
            };
            cautions.may_leak = damping.leaks_on(&schedule, of_triangles, &renormalise)?;
            if let Some((own, coupling)) = of_the_layer.zip(setup.model(case).layer.as_ref()) {
                cautions.may_leak |= setup.damping_by(case, coupling).leaks_on(&own, 0.0, &renormalise)?;
            }
        }
        if setup.system == System::Tangent && (!timetable.has_plain_edges() || clusters.is_some()) {
            JointNetwork::add_cautions(&mut self.joint, (&timetable, clusters.as_ref()), (case, setup), &mut cautions)?;
        } else if setup.system == System::Tangent {
            let outline = self.outline()?;
            cautions.is_disconnected = outline.is_disconnected;
            if !timetable.is_directed() && timetable.layer.is_none() {
                lambda_2 = Some(outline.lambda_2);
            }
            if case.control.is_some() {
                // Without its directions a network has about the real parts of its eigenvalues.
                let values = [&[outline.lambda_2], &outline.spectrum[1..]].concat();
                mean_modes = Some(MeanModes { values, shapes: None }.into());
            }
            // A delay brings the rates of all modes nearer to each other.
            let (strength, widest) = (duty * damping.strength, outline.spectrum[outline.spectrum.len() - 1].abs());
            let mean = Damping { strength: strength / (1.0 + strength * widest * delay), ..damping };
            cautions.shortfall = mean.shortfall(&outline.spectrum, [effort.transient, effort.duration()]);
        }
        if let Some(directed) = &mut self.directed {
            // Two roots hear nothing of each other.
            cautions.is_disconnected |= case.sigma != 0.0 && directed.rerouting.components.roots() > 1;
            directed.add_cautions(case, setup, &mut cautions)?;
        }
        let schedule = CaseSchedule {
            schedule,
            sigma: case.sigma,
            self_couplings,
            clusters,
            halvings: halvings(case, setup),
            lambda_2,
            mean_modes,
        };
        self.last = Some(((*case, depth), schedule.clone(), cautions));
        Ok((schedule, cautions))
    }

    fn outline(&mut self) -> Result<&Outline> {
        let outline = match self.outline.take() {
            Some(known) => known,
            None => Outline::of(self.timetable())?,
        };
        Ok(self.outline.insert(outline))
    }
}

/// A simulation has them in its effort.
fn halvings(case: &Case, setup: &Setup) -> i32 {
    let (model, is_needed) = (setup.model(case), setup.system == System::Tangent && setup.node_inputs.has_parameters());
    let Some(variant) = case.variant.filter(|_| is_needed) else { return 0 };
    model.halvings_for(&setup.node_inputs.of_extreme_nodes(variant, case.draw), setup.dt.unwrap_or(model.info.step))
}

impl Outline {
    fn of(timetable: &Timetable) -> Result<Self> {
        let mean = timetable.mean(1.0, 0.0)?;
        let everywhere = mean.as_ref().map_or(0.0, |mean| mean.everywhere);
        // Edges that go everywhere mix all modes, so none hides behind others.
        let Some(Mean { network, .. }) = mean.filter(|_| everywhere == 0.0) else {
            return Ok(Self {
                spectrum: vec![0.0],
                is_disconnected: false,
                lambda_2: everywhere * timetable.nodes() as f64,
            });
        };
        let share = if network.is_directed() { 0.5 } else { 1.0 };
        let edges = network.edges().chain(timetable.layer.iter().flat_map(|layer| layer.0.edges()));
        let whole = network.with_edges(edges.map(|(a, b, weight)| (a, b, share * weight)), false);
        let spectrum = Spectrum::outline(&whole)?.values;
        Ok(Self {
            lambda_2: spectrum.first().copied().unwrap_or(0.0),
            spectrum,
            is_disconnected: whole.components() > 1,
        })
    }
}
