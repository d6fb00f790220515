//! What all cases of a study have in common.

use super::case::Case;
use super::linearisation::Linearisation;
use super::mode_growths::ModeGrowths;
use super::probe::{Probe, ProbeBudget};
use super::psi_grid;
use super::sampling::Sampling;
use crate::clusters::IntertwinedSets;
use crate::engine::{DelayedEnds, EdgeDelay, System};
use crate::error::Result;
use crate::inputs::NetworkSet;
use crate::model::{Coupling, Model, Sweep};
use crate::network::{ForConnections, NullCopy};
use crate::statistics::{Cautions, Edition};
use crate::study::{ClusterInputs, NodeInputs, Plan};
use crate::switching::{Damping, Dwelling, Rules, Timetable, switching_share};
use std::sync::{Arc, OnceLock};

pub struct Setup<'a> {
    pub plan: &'a Plan,
    pub edition: Edition,
    pub models: &'a Sweep,
    pub network_set: Option<&'a NetworkSet>,
    pub node_inputs: &'a NodeInputs,
    pub clusters: &'a ClusterInputs,
    pub rules: Rules,
    pub dwelling: Dwelling,
    pub has_duty: bool,
    is_nodal: &'a [bool],
    pub system: System,
    /// `--dt`.
    pub dt: Option<f64>,
    pub sampling: Sampling,
    probe_budget: ProbeBudget,
    pub control_values_per_octave: f64,
    /// The shares of time spent switching that a draw's facts are to average over, if it is explained.
    pub explained_at: Option<Vec<f64>>,
    /// One for each model, made when first needed.
    linearisations: Vec<OnceLock<Option<Linearisation>>>,
    mode_growths: Vec<OnceLock<Option<ModeGrowths>>>,
}

impl<'a> Setup<'a> {
    pub fn model(&self, case: &Case) -> &'a Arc<Model> {
        &self.models[case.setting]
    }

    /// Set if the case is about clusters.
    pub fn intertwined_sets(&self, case: &Case) -> Option<&'a IntertwinedSets> {
        Some(self.clusters.clusters(case.variant)?.sets(case.acting()))
    }

    pub fn rules_of(&self, case: &Case) -> Rules {
        let null_copy =
            self.plan.settings().null_model.zip(case.null_copy).map(|(kind, number)| NullCopy { kind, number });
        Rules { path: self.plan.path_at(case.variant), null_copy, ..self.rules }
    }

    /// That of a case on networks.
    pub fn timetable(&self, case: &Case) -> Result<Timetable> {
        let Some((network_set, variant)) = self.network_set.zip(case.variant) else {
            unreachable!("a lone mode has no networks")
        };
        Timetable::new(network_set, variant, case.draw, &self.rules_of(case), &self.dwelling)
    }

    pub fn probe(&self, case: &Case) -> Probe {
        Probe::new(case, [self.model(case).info.step, self.longest_delay(case)], self.probe_budget)
    }

    /// Of its model or its edges.
    pub fn longest_delay(&self, case: &Case) -> f64 {
        self.model(case).longest_delay().max(case.acting_delay())
    }

    pub fn edge_delay(&self, case: &Case) -> Option<EdgeDelay> {
        let ends = if self.plan.settings().self_delay { DelayedEnds::Both } else { DelayedEnds::Sender };
        (case.acting_delay() > 0.0).then_some(EdgeDelay { delay: case.delay, ends })
    }

    /// Whether its synchronous orbit is that of a lone node, and η feels neither a past nor variables of the edges.
    fn has_a_plain_orbit(&self, case: &Case) -> bool {
        let (model, has_noise) = (self.model(case), case.noise > 0.0 || case.common_noise > 0.0);
        !model.feels_the_coupling() && model.edge_rule.is_none() && !has_noise && self.longest_delay(case) == 0.0
    }

    /// Those that hold for every case of a model.
    pub fn cautions(&self, model: &Model) -> Cautions {
        let is_tangent = self.system == System::Tangent;
        let needed_step = is_tangent.then(|| model.step_needed_below(self.dt.unwrap_or(model.info.step))).flatten();
        Cautions { needed_step, has_neutral_edges: is_tangent && model.has_neutral_edges, ..Cautions::default() }
    }

    /// The stand-in that the hazards of a case are judged on.
    pub fn damping(&self, case: &Case) -> Damping {
        self.damping_by(case, &self.model(case).coupling)
    }

    /// The same for any of the model's couplings.
    pub fn damping_by(&self, case: &Case, coupling: &Coupling) -> Damping {
        let (model, schedule) = (self.model(case), [case.hold, case.switch]);
        let strength = case.sigmas()[coupling.connections].abs() * coupling.gain;
        if model.is_map() {
            return Damping::of_a_map(strength / model.survey.rate.max(1.0), schedule);
        }
        Damping::of(coupling.only_damps(), strength, model.info.step, schedule)
    }

    /// σ |Jh|, over the time that the changing network is on and off.
    pub fn mean_strengths(&self, case: &Case) -> ForConnections<f64> {
        let (model, mut strengths) = (self.model(case), [0.0; 3]);
        let slope = if model.is_map() { model.survey.rate.max(1.0) } else { 1.0 };
        for coupling in model.couplings() {
            strengths[coupling.connections] = (case.mean_sigmas()[coupling.connections] * coupling.gain).abs() / slope;
        }
        strengths
    }

    /// This and the growths of modes are of a lone oscillator, and so `None` without a plain orbit.
    pub fn linearisation(&self, case: &Case) -> Option<&Linearisation> {
        if !self.has_a_plain_orbit(case) {
            return None;
        }
        self.linearisations[case.setting].get_or_init(|| Linearisation::of(self.model(case))).as_ref()
    }

    pub fn mode_growths(&self, case: &Case) -> Option<&ModeGrowths> {
        if !self.has_a_plain_orbit(case) {
            return None;
        }
        self.mode_growths[case.setting].get_or_init(|| ModeGrowths::of(self.model(case))).as_ref()
    }

    pub fn is_nodal(&self, variant: Option<usize>) -> bool {
        variant.map_or(self.plan.has_noise_or_delay, |variant| self.is_nodal[variant])
    }

    pub fn of(plan: &'a Plan) -> Self {
        let (settings, points) = (plan.settings(), &plan.grid.points);
        let mut shares: Vec<f64> = points.iter().map(|point| switching_share(point.hold, point.switch)).collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup();
        Self {
            plan,
            edition: plan.edition,
            models: &plan.models,
            network_set: plan.network_set.as_ref(),
            node_inputs: &plan.node_inputs,
            clusters: &plan.clusters,
            rules: plan.rules(),
            dwelling: settings.dwelling(),
            has_duty: settings.duty.is_some(),
            is_nodal: &plan.is_nodal,
            system: settings.system(),
            dt: settings.dt,
            sampling: Sampling::new(plan),
            probe_budget: ProbeBudget::of(plan),
            control_values_per_octave: psi_grid::values_per_octave(plan),
            explained_at: plan.explains().then_some(shares),
            linearisations: (0..plan.models.len()).map(|_| OnceLock::new()).collect(),
            mode_growths: (0..plan.models.len()).map(|_| OnceLock::new()).collect(),
        }
    }
}
