//! The steps of a simulation: short enough for its fastest node, and a second one that shows their bias.

use crate::run::{COMPARED_MEMBERS, Case};
use crate::statistics::Effort;
use crate::study::{GridPoint, Plan};
use rayon::prelude::*;
use std::collections::HashMap;

/// How often the step is halved, by the setting of the generators and of the model: for each draw in turn.
pub struct Halvings(HashMap<(usize, usize), Vec<i32>>);

impl Halvings {
    pub fn of(plan: &Plan) -> Self {
        let mut table = HashMap::new();
        let variants =
            plan.network_set.as_ref().filter(|_| plan.node_inputs.has_parameters()).map_or(0, |set| set.variants.len());
        for variant in 0..variants {
            let of_draw = |draw: usize| plan.node_inputs.of_extreme_nodes(variant, draw);
            let extremes: Vec<Vec<f64>> = plan.draws().into_par_iter().map(of_draw).collect();
            for (setting, model) in plan.models.iter().enumerate() {
                let step = plan.settings().dt.unwrap_or(model.info.step);
                if model.halvings_for(&extremes.concat(), step) > 0 {
                    table.insert(
                        (variant, setting),
                        extremes.par_iter().map(|own| model.halvings_for(own, step)).collect(),
                    );
                }
            }
        }
        let halvings = Self(table);
        if let Some(most) = halvings.0.values().flatten().max() {
            plan.remarks.note(format!(
                "--node-param makes some nodes far faster than the model's usual one, so the step is up to {} times shorter",
                1u64 << most
            ));
        }
        halvings
    }

    pub fn effort(&self, plan: &Plan, point: &GridPoint, draw: usize) -> Effort {
        let of_draws = point.variant.and_then(|variant| self.0.get(&(variant, point.setting)));
        Effort { halvings: of_draws.map_or(0, |all| all[draw - plan.draws().start]), ..plan.effort }
    }
}

/// Whether some members are also run at another step. A study about χ alone is spared that at the default step.
pub fn compares_steps(plan: &Plan) -> bool {
    let is_coarse = plan.settings().dt.is_some_and(|dt| dt > plan.model.info.step);
    (plan.is_about_observables || is_coarse) && !plan.model.is_map()
}

/// The first members of a case, with its step halved `halvings` times more.
pub fn at_another_step(case: Case, halvings: i32) -> Case {
    let members =
        if case.effort.members >= 16 * COMPARED_MEMBERS { COMPARED_MEMBERS } else { case.effort.members.min(16) };
    let effort = Effort { members, halvings: case.effort.halvings + halvings, ..case.effort };
    Case { effort, keeps_members: false, keeps_curve: false, ..case }
}
