//! Ψ at the ν that a study needs. Each is measured once, for all grid points, draws and explanations that have it.
//!
//! An entry depends on its own ν and tolerance alone, so every shard finds the same.

use super::basins::MEMBERS_AFTER_A_PILOT;
use super::batches::{ExponentRequest, measure_plainly};
use super::explain::StabilityTable;
use crate::error::Result;
use crate::run::psi_grid::{nu_at, places_around};
use crate::run::{Case, Runner, Share};
use crate::statistics::{Edition, Effort, Estimate};
use crate::study::Plan;
use crate::switching::Facts;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The numbers are held as their bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PsiKey {
    setting: usize,
    nu: u64,
    /// Without one it is rough: a single batch with no probe, which also looks for attractors.
    tolerance: Option<u64>,
}

impl PsiKey {
    pub fn new(setting: usize, nu: f64, tolerance: Option<f64>) -> Self {
        Self { setting, nu: nu.to_bits(), tolerance: tolerance.map(f64::to_bits) }
    }

    pub fn tolerance(self) -> Option<f64> {
        self.tolerance.map(f64::from_bits)
    }

    fn case(self, effort: Effort) -> Case {
        Case::of_mode(self.setting, f64::from_bits(self.nu), effort)
    }
}

#[derive(Default)]
pub struct PsiTable(BTreeMap<PsiKey, Estimate>);

fn rough_effort(plan: &Plan) -> Effort {
    let modest = plan.modest_effort();
    if plan.settings().tolerance.is_none() || plan.edition < Edition::Third {
        return modest;
    }
    Effort { members: MEMBERS_AFTER_A_PILOT / 2, time: modest.time.min(plan.effort.time), ..modest }
}

impl PsiTable {
    /// Measures those that it does not have yet.
    pub fn fill(&mut self, plan: &Plan, runner: &Runner, keys: impl IntoIterator<Item = PsiKey>) -> Result<()> {
        let missing = BTreeSet::from_iter(keys.into_iter().filter(|key| !self.0.contains_key(key)));
        let (rough, precise): (Vec<PsiKey>, Vec<PsiKey>) = missing.into_iter().partition(|key| key.tolerance.is_none());
        if !rough.is_empty() {
            let cases = rough.iter().map(|key| key.case(rough_effort(plan))).collect();
            let answers = runner.evaluate_auxiliary("lone modes", cases)?;
            self.0.extend(rough.into_iter().zip(answers.iter().map(|answer| answer.estimate())));
        }
        let effort = Effort { members: plan.effort.members.max(MEMBERS_AFTER_A_PILOT / 2), ..plan.effort };
        let request = |key: &PsiKey| ExponentRequest {
            case: Case { serves_a_control: true, ..key.case(effort) },
            draws: 1,
            tolerance: key.tolerance(),
            least_members: MEMBERS_AFTER_A_PILOT,
        };
        let requests = Vec::from_iter(precise.iter().map(request));
        let found = measure_plainly(plan, runner, "Ψ of the control modes", &requests, Share::All, |_| ())?;
        self.0.extend(precise.into_iter().zip(found.into_iter().map(|pooled| pooled.estimate)));
        Ok(())
    }

    pub fn get(&self, key: PsiKey) -> Option<&Estimate> {
        self.0.get(&key)
    }

    /// One for each setting of the model, with what the networks of `facts` need.
    pub fn stability_tables<'a>(
        &mut self,
        (plan, runner): (&Plan, &Runner),
        facts: impl Iterator<Item = &'a Arc<Facts>>,
    ) -> Result<Vec<StabilityTable>> {
        let (sigmas, unit, mut places) = (&plan.grid.couplings, plan.model.survey.time_unit.recip(), BTreeSet::new());
        let duties = plan.settings().duty.as_ref().map_or(&[1.0][..], |duty| duty.as_slice());
        for facts in facts.filter(|facts| !facts.averages.is_empty() && plan.has_modes()) {
            let averages = facts.averages.iter().flat_map(|average| &average.1);
            let averages = averages.flat_map(|value| duties.iter().map(move |duty| duty * value));
            let values = facts.spectra.iter().flatten().copied().chain(averages);
            places.extend(
                values.flat_map(|value| sigmas.iter().flat_map(move |sigma| places_around(sigma * value / unit))),
            );
        }
        let keys_at = |setting| Vec::from_iter(places.iter().map(|&place| self.best_key(setting, unit * nu_at(place))));
        let keys = Vec::from_iter((0..plan.models.len()).map(keys_at));
        self.fill(plan, runner, keys.concat())?;
        let entry = |(&place, &key): (&i32, &PsiKey)| {
            let estimate = self.get(key)?;
            // A rough one has no probe; the default step keeps its bias under 2%.
            let step_bias = if key.tolerance().is_none() { 0.02 * estimate.value()?.abs() } else { 0.0 };
            Some((place, (estimate.value()?, estimate.uncertainty()? + step_bias)))
        };
        let table =
            |keys: &Vec<PsiKey>| StabilityTable { values: places.iter().zip(keys).filter_map(entry).collect(), unit };
        Ok(keys.iter().map(table).collect())
    }

    /// That of the most precise entry at a ν, or else of the rough one that would stand for it.
    fn best_key(&self, setting: usize, nu: f64) -> PsiKey {
        let [least, greatest] = [0.0, f64::INFINITY].map(|tolerance| PsiKey::new(setting, nu, Some(tolerance)));
        self.0.range(least..=greatest).next().map_or(PsiKey::new(setting, nu, None), |(&key, _)| key)
    }
}
