//! How large a probe is. `stages.rs` takes it through its windows.

use super::case::Case;
use crate::engine::{Backend, HISTORY_GROUP};
use crate::statistics::Edition;
use crate::study::Plan;

/// Draws that also run with finer steps, and whose running estimate is kept.
pub const PROBED_DRAWS: usize = 32;
/// A window, in steps of the model: short enough for chaos not to part the probe's orbits.
const WINDOW_STEPS: f64 = 100.0;
/// Before the measured windows, in which each η finds the direction that its own step gives it.
const EARLY_WINDOWS: f64 = 5.0;
/// A stretch is taken at one, two and four times the run's steps.
const LEVEL_WORK: f64 = 7.0;

#[derive(Debug, Clone, Copy)]
pub struct Probe {
    pub members: usize,
    /// The time before its steps part, and that over which they are compared.
    pub settling: f64,
    pub measured: f64,
    pub window: f64,
    /// The windows before the measured ones.
    early: f64,
    /// Its times, as a share of those that it would have if work were no object.
    pub share: f64,
}

/// The most that a case's probe may take, as a share of the case's own.
#[derive(Debug, Clone, Copy)]
pub struct ProbeBudget {
    /// Of the steps of all members, and of the steps of one.
    work: f64,
    steps: f64,
    /// That of the study's first batch.
    duration: f64,
}

impl ProbeBudget {
    const UNLIMITED: Self = Self { work: f64::INFINITY, steps: f64::INFINITY, duration: 0.0 };

    pub fn of(plan: &Plan) -> Self {
        /// In multiply–adds: a tenth of a second on a processor, and a second on a software GPU.
        const MOMENT: f64 = 2e9;
        /// A sixth of the whole, which leaves room for the probe's many readings.
        const SHARE: f64 = 0.2;
        /// Members times nodes. With fewer, a card's time follows the steps of one member.
        const FILLS_A_CARD: f64 = 1e6;
        if plan.edition < Edition::Third || plan.members() * plan.steps() * plan.work_of_a_step() < MOMENT {
            return Self::UNLIMITED;
        }
        let has_idle_lanes =
            plan.settings().backend == Backend::Gpu && plan.members() * (plan.most_nodes() as f64) < FILLS_A_CARD;
        Self {
            work: SHARE * (plan.settings().draws as f64 / PROBED_DRAWS as f64).max(1.0),
            steps: if has_idle_lanes { 0.25 } else { f64::INFINITY },
            duration: plan.effort.duration(),
        }
    }
}

impl Probe {
    pub fn new(case: &Case, [model_step, delay]: [f64; 2], budget: ProbeBudget) -> Self {
        // Each window copies the whole past, and a change of step takes some delays to show in the exponent.
        let (effort, window) = (case.effort, (WINDOW_STEPS * model_step).max(delay / 8.0));
        // The bias of a difference from a control mode is small, and depends little on the orbit.
        let brevity = if case.control.is_some() { 0.5 } else { 1.0 };
        let measured = (effort.time / 32.0).max(brevity * 10.0 * window).max(8.0 * delay).min(effort.time);
        let early = (brevity * EARLY_WINDOWS).max(2.0 * delay / window);
        let whole = Self { members: 0, settling: effort.transient / 2.0, measured, window, early, share: 1.0 };
        // As many members as a fiftieth of the run's work pays for, in whole vectors.
        let affordable = effort.members as f64 * effort.duration() / whole.work() / 50.0;
        // Against a control, the probe's noise can be much of the bar, and a whole vector costs no more.
        let least = if case.control.is_some() { HISTORY_GROUP } else { (effort.members / 2).clamp(4, 16) };
        let members = (affordable as usize / 16 * 16).clamp(least, 256);
        // Fewer members than a vector save nothing, so it is the time that is cut.
        let [of_run, of_probe] = [effort.members, members].map(|count| count.next_multiple_of(HISTORY_GROUP) as f64);
        // A control shortens the run, which must not take the time that its probe needs.
        let duration = if case.control.is_some() { effort.duration().max(budget.duration) } else { effort.duration() };
        let share = ((budget.work * of_run / of_probe).min(budget.steps) * duration / whole.work()).min(1.0);
        Self {
            members,
            settling: share * whole.settling,
            measured: share * measured,
            window,
            early: share * early,
            share,
        }
    }

    pub fn early_windows(&self) -> u64 {
        self.early as u64
    }

    /// The time that a run would cover with as many steps.
    pub fn work(&self) -> f64 {
        self.settling + LEVEL_WORK * (self.measured + self.early_windows() as f64 * self.window)
    }

    /// Its η and its orbit may not have settled, so its correction is only allowed for.
    pub fn is_brief(&self) -> bool {
        self.share < 1.0 / 3.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::statistics::Effort;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]
        #[test]
        fn a_probe_keeps_to_its_budget(members in 1..3_000usize, time in 0.1..3_000.0, transient in 0.0..500.0) {
            let (effort, budget) = (Effort::new(members, time, transient), ProbeBudget { work: 0.2, ..ProbeBudget::UNLIMITED });
            let [probe, whole] = [budget, ProbeBudget::UNLIMITED].map(|budget| Probe::new(&Case::of_mode(0, 1.0, effort), [0.01, 0.0], budget));
            let work = |probe: Probe| probe.members.next_multiple_of(16) as f64 * probe.work();
            let allowed = 0.2 * members.next_multiple_of(16) as f64 * effort.duration();
            prop_assert!(work(probe) <= allowed * (1.0 + 1e-12));
            prop_assert_eq!(probe.share < 1.0, work(whole) > allowed);
        }
    }
}
