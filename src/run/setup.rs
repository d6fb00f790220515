//! What all cases of a study have in common.

use super::script::Watch;
use crate::engine::System;
use crate::model::Model;
use crate::network::Supply;
use crate::statistics::Cautions;
use crate::study::Plan;
use crate::switching::{Dwelling, Rules, switching_share};

pub struct Setup<'a> {
    pub model: &'a Model,
    pub supply: Option<&'a Supply>,
    pub rules: Rules,
    pub dwelling: Dwelling,
    pub has_duty: bool,
    is_nodal: &'a [bool],
    pub system: System,
    /// `--dt`.
    pub dt: Option<f64>,
    pub watch: Watch,
    /// The shares of time spent switching that a draw's facts are to average over, if it is explained.
    pub explained_at: Option<Vec<f64>>,
    /// The most that σ |Jh| times the time of one leg reaches.
    pub damping: f64,
    /// Those that hold for every case.
    pub cautions: Cautions,
}

impl<'a> Setup<'a> {
    pub fn is_nodal(&self, variant: Option<usize>) -> bool {
        variant.is_some_and(|variant| self.is_nodal[variant])
    }

    pub fn nodes(&self, variant: Option<usize>) -> usize {
        self.supply.zip(variant).map_or(2, |(supply, variant)| supply.variants[variant].labels.len())
    }

    pub fn of(plan: &'a Plan) -> Self {
        let (settings, points) = (plan.settings(), &plan.grid.points);
        let mut shares: Vec<f64> = points.iter().map(|point| switching_share(point.hold, point.switch)).collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup();
        let largest = |values: &crate::Values| values.as_slice().iter().copied().fold(0.0, f64::max);
        let longest_leg = largest(&settings.hold) + largest(&settings.switch) / 2.0;
        let (model, is_tangent) = (&plan.model, settings.system() == System::Tangent);
        let needed_step = is_tangent.then(|| model.step_needed_below(settings.dt.unwrap_or(model.info.step))).flatten();
        Self {
            cautions: Cautions { needed_step, ..Cautions::default() },
            model: &plan.model,
            supply: plan.supply.as_ref(),
            rules: plan.rules(),
            dwelling: settings.dwelling(),
            has_duty: settings.duty.is_some(),
            is_nodal: &plan.is_nodal,
            system: settings.system(),
            dt: settings.dt,
            watch: Watch::new(settings, plan.effort.time, plan.model.info.step),
            explained_at: plan.explains().then_some(shares),
            damping: largest(&settings.sigma) * plan.model.gain * longest_leg,
        }
    }
}
