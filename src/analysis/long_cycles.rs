//! What to say when one cycle of the networks is long beside the run.
//!
//! `simulate` stops at `--time`, wherever in the cycle that is. An exponent is measured over whole cycles, however
//! long those are.

use crate::study::{GridPoint, Plan};
use crate::switching::Timing;
use crate::text::{round_to, rounded};

/// Times that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-9;

/// The cycles of a study's grid.
pub struct CycleLengths<'a> {
    plan: &'a Plan,
    /// In the file's time, under `--time-scale`.
    record: Option<f64>,
    longest: f64,
}

impl<'a> CycleLengths<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let mut cycles = Self { plan, record: None, longest: 0.0 };
        cycles.record = plan.network_set.as_ref().and_then(|own| own.contacts(0)).map(|contacts| contacts.length());
        cycles.longest = plan.grid.outermost_points().filter_map(|point| cycles.at(&point)).fold(0.0, f64::max);
        cycles
    }

    /// The mean, if holds are random. `None` where the network never changes.
    fn at(&self, point: &GridPoint) -> Option<f64> {
        if let Some(length) = self.record {
            return Some(length * point.time_scale.unwrap_or(self.plan.settings().dwelling().time_scale));
        }
        let variant = &self.plan.network_set.as_ref()?.variants[point.variant?];
        let (count, dwell) = (variant.entries.len(), &self.plan.settings().dwell);
        if count == 1 && variant.change.is_none() && point.duty.is_none_or(|duty| duty == 1.0) {
            return None;
        }
        let holds = if dwell.is_empty() { count as f64 } else { dwell.iter().sum() };
        Some(holds * point.hold + count as f64 * point.switch)
    }

    /// What the user knows a cycle as, and the flag that sets its length.
    fn name_and_flag(&self) -> (&'static str, &'static str) {
        if self.record.is_some() {
            ("the contact record", "--time-scale")
        } else if self.plan.networks() == 1 {
            ("one hold", "--hold")
        } else if self.plan.settings().switch.largest_size() > self.plan.settings().hold.largest_size() {
            ("one cycle of the networks", "--switch")
        } else {
            ("one cycle of the networks", "--hold")
        }
    }

    /// Says, before a run for exponents begins, that whole cycles make it longer than was asked.
    pub fn note_longer_run(&self) {
        let (effort, cycle) = (self.plan.effort, self.longest);
        if 2.0 * cycle <= effort.time * (1.0 + ROUNDING) {
            return;
        }
        let (name, flag) = self.name_and_flag();
        let is_alike = self.plan.grid.points.iter().all(|point| self.at(point) == Some(cycle));
        let up_to = if is_alike { "" } else { "up to " };
        let transient = Timing::pieces(effort.transient, cycle) as f64 * cycle;
        let [cycle, measured, transient, asked] =
            [cycle, 2.0 * cycle, transient, effort.time].map(|time| rounded(time, 6));
        self.plan.remarks.note(format!(
            "{name} lasts {up_to}{cycle}, and Λ_max needs whole passes through it, of which it measures at least two. \
             So the measured time is {up_to}{measured}, not {asked}, after a transient of {transient}. A shorter \
             --time would not shorten that, but a lower {flag} would"
        ));
    }

    /// Warns if a simulation ends too early in its cycle for its verdict to hold. `sync_time` is the median among
    /// the members that end synchronized.
    pub fn of_simulation(&self, point: &GridPoint, sync_time: Option<f64>) -> Option<String> {
        /// Synchrony that has lasted through this share of a cycle has met nearly all that the networks do.
        const NEARLY_ALL: f64 = 0.9;
        let (cycle, duration, (name, _)) = (self.at(point)?, self.plan.effort.time, self.name_and_flag());
        if cycle > duration * (1.0 + ROUNDING) {
            return Some(format!(
                "the run covers only {}% of {name}, and what comes later may change the result. --time {} covers all \
                 of it",
                rounded(100.0 * duration / cycle, digits_below_one(duration / cycle)),
                rounded_up(self.longest)
            ));
        }
        if duration - sync_time? >= NEARLY_ALL * cycle {
            return None;
        }
        Some(format!(
            "most members that end synchronized have been so for less than {name} lasts, and may part again in the \
             rest of it. Compare with --time {}",
            rounded_up(duration + cycle / 2.0)
        ))
    }
}

/// Enough that a share does not round to 1.
fn digits_below_one(share: f64) -> usize {
    (2..12).find(|&digits| round_to(share, digits) < 1.0).unwrap_or(12)
}

/// To four digits, and as a flag takes it.
fn rounded_up(time: f64) -> String {
    let nearest = round_to(time, 4);
    let last_digit = 10f64.powf(nearest.log10().floor() - 3.0);
    crate::text::number(if nearest * (1.0 + ROUNDING) < time { round_to(nearest + last_digit, 4) } else { nearest })
}
