//! How rare an attractor must be for all members to miss it.

use crate::study::Plan;
use crate::text::rounded;

/// Members that a pilot of the usual size is made up to, if it alone meets the tolerance.
pub const MEMBERS_AFTER_A_PILOT: usize = 128;

/// The share p of initial conditions that all of so many members miss once in twenty runs: (1 − p)^members = 0.05.
pub fn missable_share(members: usize) -> f64 {
    1.0 - 0.05f64.powf(1.0 / members as f64)
}

/// The fewest members that an exponent may rest on. A pilot of another size is the user's choice.
pub fn least_members(plan: &Plan) -> usize {
    let is_usual_pilot = plan.settings().draws == 1 && 2 * plan.effort.members == MEMBERS_AFTER_A_PILOT;
    if is_usual_pilot && plan.edition >= crate::statistics::Edition::Third { MEMBERS_AFTER_A_PILOT } else { 0 }
}

pub fn note_members(plan: &Plan, members: usize) {
    plan.remarks.note(format!(
        "with {members} members, an attractor that under {}% of initial conditions reach may have been missed. If the \
         model can have several, raise --members",
        rounded(100.0 * missable_share(members), 2)
    ));
}

/// Under a tolerance the user has not chosen the members, and so is told what the fewest of them can miss.
pub fn note_missable_share(plan: &Plan, members: impl Iterator<Item = usize>) {
    if plan.settings().tolerance.is_some()
        && let Some(fewest) = members.min()
    {
        note_members(plan, fewest);
    }
}
