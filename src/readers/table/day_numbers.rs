//! Dates that are written as one number: a spreadsheet's 45292, or 20240101.

use super::roles::TimeColumns;
use crate::readers::ReadOptions;
use crate::readers::links::Links;
use crate::readers::time::{DAY, TimeUnit};
use crate::readers::timeline::Timeline;
use jiff::{civil, tz::Offset};
use std::collections::HashSet;
use std::ops::Range;

/// From 1982 to 2119. Lower numbers are those of R and Stata, which count from other days.
const OF_SPREADSHEETS: Range<f64> = 3e4..8e4;
const SPREADSHEET_1970: f64 = 25_569.0;
/// Those of R, Stata and spreadsheets; of MATLAB and Python; and Julian days.
const DAY_COUNTS: [Range<f64>; 3] = [1e4..8e4, 6.9e5..7.8e5, 2.4e6..2.5e6];

/// Times that count days.
pub struct DayCount {
    /// The number of 1 January 1970, if that is known.
    of_1970: Option<f64>,
}

/// Whether days become seconds. A window without a unit is in the file's own, so they then stay days.
pub fn are_converted(options: &ReadOptions) -> bool {
    !options.is_released() && options.window().is_some_and(|window| window.in_seconds)
}

fn times_mut(timeline: &mut Timeline) -> impl Iterator<Item = &mut f64> {
    timeline.spans.iter_mut().flat_map(|(_, span)| [&mut span.start, &mut span.end]).filter(|time| time.is_finite())
}

/// Seconds since 1970, of a date's digits with so many more pairs for the hour, the minute and the second.
fn from_digits(digits: f64, clock_pairs: i32) -> Option<f64> {
    let padded = (digits * 100f64.powi(3 - clock_pairs)) as u64;
    let pair = |place: u32| (padded / 100u64.pow(place) % 100) as i8;
    let year = padded / 100u64.pow(5);
    if digits.fract() != 0.0 || !(1900..2100).contains(&year) {
        return None;
    }
    let time = civil::DateTime::new(year as i16, pair(4), pair(3), pair(2), pair(1), pair(0), 0).ok()?;
    Some(Offset::UTC.to_timestamp(time).ok()?.as_second() as f64)
}

/// Gives the timeline its unit, where its numbers are dates. Returns their count if they are days.
pub fn recognise(
    timeline: &mut Timeline,
    timing: TimeColumns,
    options: &ReadOptions,
    links: &mut Links,
) -> Option<DayCount> {
    /// Fewer could be dates by chance.
    const TELLING: usize = 8;
    if options.is_released() || !options.wants_times() && !timing.weighs_length {
        return None;
    }
    if ![TimeUnit::Unstated, TimeUnit::Seconds(DAY)].contains(&timeline.unit) {
        return None;
    }
    let (first, last) = timeline.extent().ok()?;
    for clock_pairs in [0, 2, 3] {
        if !times_mut(timeline).all(|time| from_digits(*time, clock_pairs).is_some()) {
            continue;
        }
        let distinct: HashSet<u64> = times_mut(timeline).map(|time| time.to_bits()).collect();
        if !timing.is_named_a_date && distinct.len() < TELLING {
            return None;
        }
        let (seconds, counted) = if clock_pairs == 0 { (DAY, "days") } else { (1.0, "seconds") };
        for time in times_mut(timeline) {
            *time = from_digits(*time, clock_pairs)? / seconds;
        }
        links.notes.push(format!("times such as {first} were read as dates, so the file's time unit is {counted}"));
        timeline.unit = if clock_pairs == 0 { TimeUnit::Seconds(DAY) } else { TimeUnit::Dates };
        return (clock_pairs == 0).then_some(DayCount { of_1970: Some(0.0) });
    }
    let holds_all = |range: &Range<f64>| range.contains(&first) && range.contains(&last);
    if timing.is_named_a_date && (DAY_COUNTS.iter().any(holds_all) || timing.hour.is_some()) {
        timeline.unit = TimeUnit::Seconds(DAY);
        links.notes.push(format!("dates such as {first} were read as counts of days, which are the file's time unit"));
        return Some(DayCount { of_1970: holds_all(&OF_SPREADSHEETS).then_some(SPREADSHEET_1970) });
    }
    let spans_all = options.window().is_some_and(|window| window.in_seconds && window.length > last - first);
    if timeline.unit == TimeUnit::Unstated && holds_all(&OF_SPREADSHEETS) && spans_all {
        links.warnings.push(format!(
            "times such as {first} were taken for seconds, and all fall into one window. If they are a spreadsheet's \
             day numbers, call their column `date`, or give --window in days without a unit"
        ));
    }
    None
}

impl DayCount {
    /// A spreadsheet rounds the fraction of a day, which would put 10:00 into the window before. So do not keep more
    /// of it than the window can need.
    pub fn convert(self, timeline: &mut Timeline, options: &ReadOptions) {
        let Some(window) = options.window().filter(|_| are_converted(options)) else { return };
        let ticks = if window.length >= 60.0 { 1.0 } else { 1e3 };
        for time in times_mut(timeline) {
            *time = ((*time - self.of_1970.unwrap_or(0.0)) * DAY * ticks).round() / ticks;
        }
        timeline.unit = if self.of_1970.is_some() { TimeUnit::Dates } else { TimeUnit::Seconds(1.0) };
    }
}
