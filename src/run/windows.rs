//! When a run is read for its finite-time exponents and its bursts.

use crate::engine::{Coordinates, Unit};
use crate::statistics::finite_time::{Ending, PARTS};
use crate::switching::Timing;
use std::collections::BTreeMap;

/// In a run, unless the user gives their length.
const USUAL_WINDOWS: u64 = 50;

/// The steps after which the network is the same again. They can be fewer than the timing's own cycle has.
fn steps_of_a_period(unit: &Unit) -> u64 {
    let timing = unit.timings[0];
    match &unit.coordinates {
        Coordinates::Cycle(cycle) if cycle.networks.len() == 1 => 1,
        Coordinates::Cycle(_) => unit.legs_in_a_cycle() * timing.leg_steps(),
        Coordinates::Nodes(rule) => {
            rule.schedule.joint_period().map_or(1, |(period, _)| (period / timing.hold_dt()).round().max(1.0) as u64)
        }
    }
}

/// What ends after how many of the `measured` steps. `asked` is `--finite-time`.
pub fn endings(unit: &Unit, measured: u64, asked: Option<f64>) -> BTreeMap<u64, Ending> {
    let (timing, period) = (unit.timings[0], steps_of_a_period(unit));
    // A step run ends with each cycle anyway, so a reading there changes no bit.
    let cycle = unit.legs_in_a_cycle() * timing.leg_steps();
    let grain = |least_cycles: u64, otherwise: u64| if measured >= least_cycles * cycle { cycle } else { otherwise };
    let window = match asked {
        Some(length) => Timing::pieces(length, timing.time_at(period)).max(1) * period,
        None => measured.div_ceil(USUAL_WINDOWS).next_multiple_of(grain(USUAL_WINDOWS, period)),
    };
    let (window, mut endings) = (window.min(measured), BTreeMap::<u64, Ending>::new());
    for end in (window..=measured).step_by(window as usize) {
        endings.entry(end).or_default().window = Some(timing.time_at(window));
    }
    for part in 1..=PARTS {
        let end = (measured * part).div_ceil(PARTS).next_multiple_of(grain(2 * PARTS, 1));
        endings.entry(end.min(measured)).or_default().ends_a_part = true;
    }
    endings.entry(measured).or_default().ends_the_run = true;
    endings
}
