//! Measures a network against one of its modes: a few members for the difference, and many cheap ones for Ψ.
//!
//! Whatever is in doubt is left to the plain mean.

mod many_draws;
mod one_draw;

use super::basins::MEMBERS_AFTER_A_PILOT;
use super::batches::ExponentRequest;
use super::pooled::PooledEstimate;
use super::psi_table::{PsiKey, PsiTable};
use crate::engine::{Backend, HISTORY_GROUP};
use crate::error::Result;
use crate::run::{Answer, Candidate, Case, Runner, Share};
use crate::statistics::control::ControlCosts;
use crate::statistics::{Edition, Effort, Estimate};
use crate::store::ControlModes;
use crate::study::Plan;

pub enum ControlResult {
    Measured(Box<PooledEstimate>),
    LeftToThePlainMean,
    /// This shard has run its share of the pilot, on which all else depends.
    LeftToTheMerge,
}

impl ControlResult {
    fn of(pooled: Option<PooledEstimate>) -> Self {
        pooled.map_or(Self::LeftToThePlainMean, |pooled| Self::Measured(pooled.into()))
    }
}

pub struct Controls<'a> {
    pub plan: &'a Plan,
    pub runner: &'a Runner<'a>,
    pub task: &'a str,
    pub share: Share,
    pub table: &'a mut PsiTable,
    /// It sees every answer of a network.
    pub notice: &'a mut dyn FnMut(&Answer),
}

/// Whether its members may stand on several attractors, or its bar cannot be relied on.
fn is_in_doubt(estimate: &Estimate) -> bool {
    let has_odd_members = !estimate.groups.is_empty() || estimate.diverged() > 0 || estimate.resting > 0;
    has_odd_members || estimate.cautions.is_upper_bound() || estimate.uncertainty().is_none()
}

/// The members' own mean measures the same as the sum, more roughly. They differ if the long step led to another
/// attractor.
fn agree(members: &Estimate, sum: &Estimate) -> bool {
    let bar = |estimate: &Estimate| estimate.value().zip(estimate.uncertainty());
    bar(members).zip(bar(sum)).is_some_and(|(one, other)| (one.0 - other.0).abs() <= 1.5 * (one.1 + other.1))
}

impl Controls<'_> {
    /// The requests are all for one draw, or all for several.
    pub fn measure(&mut self, requests: &[ExponentRequest]) -> Result<Vec<ControlResult>> {
        let mut results = Vec::from_iter(requests.iter().map(|_| ControlResult::LeftToThePlainMean));
        let mut places = Vec::from_iter((0..requests.len()).filter(|&place| self.may_pay(&requests[place])));
        // Without chaos there is no noise to take out. In a sweep of the model, the pilot finds that.
        if !places.is_empty() && self.plan.models.len() == 1 && !self.runner.seems_chaotic(0)? {
            places.clear();
        }
        let tried = Vec::from_iter(places.iter().map(|&place| requests[place]));
        let found = if tried.iter().all(|request| request.draws == 1) {
            self.measure_one_draw(&tried)?
        } else {
            self.measure_many_draws(&tried)?
        };
        for (place, result) in places.into_iter().zip(found) {
            results[place] = result;
        }
        Ok(results)
    }

    fn may_pay(&self, request: &ExponentRequest) -> bool {
        let (plan, settings) = (self.plan, self.plan.settings());
        // A layer, triangles or clusters leave no modes, and Ψ is that of a lone oscillator's orbit.
        let applies = plan.edition >= Edition::Third
            && request.tolerance.is_some()
            && plan.has_one_coupling()
            && plan.has_a_lone_orbit()
            && settings.backend != Backend::Reference;
        applies && self.costs(request).may_pay(request.draws, request.case.effort)
    }

    /// The pilot has few members and the longest step, since Ψ takes over the search for attractors and the short step.
    fn with_a_control(&self, plain: &ExponentRequest) -> ExponentRequest {
        let mut effort = Effort { halvings: self.plan.batch_limits().least_halvings, ..plain.case.effort };
        if 2 * effort.members <= MEMBERS_AFTER_A_PILOT {
            effort.members = HISTORY_GROUP;
        }
        let case = Case { control: Some(Candidate::Likeliest), serves_a_control: true, effort, ..plain.case };
        ExponentRequest { case, least_members: 0, ..*plain }
    }

    /// Where η starts in its leading modes a short pilot is tried first, unless the user has chosen its times.
    /// It has these shares of the usual transient and time.
    fn shortened(&self, mut request: ExponentRequest, [of_transient, of_time]: [f64; 2]) -> ExponentRequest {
        let (plan, is_nodal) = (self.plan, self.runner.setup.is_nodal(request.case.variant));
        let effort = &mut request.case.effort;
        if !is_nodal && !plan.model.is_map() {
            if effort.transient == plan.model.info.transient {
                effort.transient *= of_transient;
            }
            if effort.time == plan.usual_pilot_time() {
                effort.time *= of_time;
            }
        }
        request
    }

    fn costs(&self, request: &ExponentRequest) -> ControlCosts {
        /// In multiply–adds, as [`Plan::work_of_a_step`] counts them.
        const STEP_OF_A_MODE: f64 = 130.0;
        /// About so many ν differ at one σ, among the draws there, and along a wide sweep of σ.
        const AT_ONE_SIGMA: usize = 4;
        const AMONG_DRAWS: usize = 12;
        const ALONG_A_SWEEP: usize = 100;
        let (plan, draws) = (self.plan, self.plan.settings().draws);
        let exponents = (plan.grid.size() * draws / plan.models.len()).max(1);
        let at_one_sigma = if draws > 1 { AMONG_DRAWS } else { AT_ONE_SIGMA };
        let distinct = (at_one_sigma * plan.grid.couplings.len()).min(ALONG_A_SWEEP).min(exponents);
        let of_a_mode = STEP_OF_A_MODE / plan.work_of_a_step() * distinct as f64 / exponents as f64;
        let (tolerance, least_work) =
            (request.tolerance.unwrap_or_default(), MEMBERS_AFTER_A_PILOT as f64 * plan.effort.time);
        ControlCosts { tolerance, of_a_mode, is_shared: 2 * distinct <= exponents, least_work }
    }

    /// The control mode's, and the farthest mode's, on which attractors may differ where they do not on the first.
    /// `psi_share` is the share of the tolerance that Ψ gets.
    fn keys(&self, request: &ExponentRequest, modes: ControlModes, psi_share: f64) -> [PsiKey; 2] {
        let (own, setting) = (request.tolerance.unwrap_or_default(), request.case.setting);
        // A search for crossings asks for many tolerances, which are rounded down so that they can share.
        let asked = self.plan.settings().tolerance.unwrap_or(own);
        let tolerance = asked * ((2.0 * (own / asked).log2()).floor() / 2.0).exp2();
        [PsiKey::new(setting, modes.nu, Some(psi_share * tolerance)), PsiKey::new(setting, modes.farthest, None)]
    }

    /// `None` if it is in doubt.
    fn psi(&self, [own, farthest]: [PsiKey; 2]) -> Option<&Estimate> {
        let psi = self.table.get(own)?;
        (psi.meets(own.tolerance()) && !is_in_doubt(psi) && !is_in_doubt(self.table.get(farthest)?)).then_some(psi)
    }
}
