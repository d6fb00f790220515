//! When each link is there, and the windows that this is cut into.

use super::EmptyWindows;
use super::fields::check_row_count;
use super::time::{self, Notation, TimeUnit, Window};
use crate::error::{Result, require};
use crate::limits;
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// From `start` up to but without `end`; an instant if they are equal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub start: f64,
    pub end: f64,
}

impl Span {
    pub const ALWAYS: Self = Self { start: f64::NEG_INFINITY, end: f64::INFINITY };

    pub fn new(start: f64, end: f64, line: usize) -> Result<Self> {
        require!(start <= end, "line {line}: the contact ends before it starts. Mend the row, or swap the two times");
        Ok(Self { start, end })
    }

    fn holds(self, time: f64) -> bool {
        time == self.start || (self.start..self.end).contains(&time)
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let start = self.start.max(other.start);
        (self.holds(start) && other.holds(start)).then_some(Self { start, end: self.end.min(other.end) })
    }
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// With the index of its link, in the order of those.
    pub spans: Vec<(usize, Span)>,
    pub unit: TimeUnit,
    /// The whole time of the record, where the file states it.
    pub covers: Option<Span>,
    /// A link's weight is its duration, so windows share it. Otherwise each window gets it whole.
    pub shares_weight: bool,
}

/// A link's part in a window.
pub struct WindowShare {
    pub link: usize,
    pub window: usize,
    pub of_weight: f64,
}

pub struct Windows {
    pub names: Vec<String>,
    pub shares: Vec<WindowShare>,
}

impl Timeline {
    /// From the start, the end if any, and the line of each link in turn.
    pub fn of_cells<'a>(cells: impl Iterator<Item = (&'a str, Option<&'a str>, usize)> + Clone) -> Result<Self> {
        let both = |(start, end, line)| [Some((start, line)), Option::zip(end, Some(line))];
        let notation = Notation::of(cells.clone().flat_map(both).flatten())?;
        let span = |(start, end, line): (&str, Option<&str>, usize)| {
            let start = notation.read(start, line)?;
            let end = match end {
                None => start,
                Some("") => f64::INFINITY,
                Some(end) => notation.read(end, line)?,
            };
            Span::new(start, end, line)
        };
        let spans = cells.enumerate().map(|(link, cells)| Ok((link, span(cells)?))).collect::<Result<_>>()?;
        let unit = if notation.is_dated() { TimeUnit::Dates } else { TimeUnit::Unstated };
        Ok(Self { spans, unit, ..Self::default() })
    }

    /// Keeps of each link only the times at which both its nodes are there.
    pub fn restrict(
        &mut self,
        mut presence: HashMap<usize, Vec<Span>>,
        ends: impl Fn(usize) -> [usize; 2],
    ) -> Result<()> {
        for spans in presence.values_mut() {
            spans.sort_by(|a, b| a.start.total_cmp(&b.start));
            spans.dedup_by(|later, earlier| {
                let is_joined = earlier.holds(later.start);
                earlier.end = if is_joined { earlier.end.max(later.end) } else { earlier.end };
                is_joined
            });
        }
        for side in 0..2 {
            let mut kept = Vec::new();
            for &(link, span) in &self.spans {
                let there = presence.get(&ends(link)[side]).map_or(&[Span::ALWAYS][..], Vec::as_slice);
                let near = &there[there.partition_point(|other| other.end < span.start)..];
                let near = near.iter().take_while(|other| other.start <= span.end);
                kept.extend(near.filter_map(|&other| Some((link, span.meet(other)?))));
                check_row_count(kept.len())?;
            }
            self.spans = kept;
        }
        Ok(())
    }

    /// The first and the last time that the file names.
    pub fn extent(&self) -> Result<(f64, f64)> {
        let times = || {
            self.spans
                .iter()
                .map(|&(_, span)| span)
                .chain(self.covers)
                .flat_map(|span| [span.start, span.end])
                .filter(|time| time.is_finite())
        };
        let (first, last) = (times().fold(f64::INFINITY, f64::min), times().fold(f64::NEG_INFINITY, f64::max));
        require!(
            first <= last,
            "gives no edge a time, so there is nothing to cut or to run. Drop --window or --time-scale"
        );
        Ok((first, last))
    }

    /// The longest time that all its times are whole multiples of, counted from the first.
    pub fn resolution(&self) -> Result<f64> {
        let (first, last) = self.extent()?;
        let times = self.spans.iter().flat_map(|(_, span)| [span.start, span.end]).filter(|time| time.is_finite());
        Ok(resolution(times.map(|time| time - first), last - first, first.abs().max(last.abs())))
    }

    /// In the file's unit.
    fn length_of(&self, window: Window, notes: &mut Vec<String>) -> Result<f64> {
        if !window.in_seconds {
            return Ok(window.length);
        }
        require!(
            self.unit != TimeUnit::Steps,
            "its times count steps of no known length. Give --window without a unit"
        );
        let (first, last) = self.extent()?;
        let seconds = match self.unit {
            TimeUnit::Seconds(seconds) => seconds,
            TimeUnit::Dates => 1.0,
            _ => time::unix_unit(first, last).unwrap_or_else(|| {
                notes.push("its times name no unit, and --window takes them for seconds".into());
                1.0
            }),
        };
        Ok(window.length / seconds)
    }

    /// Windows are half-open, and the first starts at the first contact.
    pub fn cut(&self, window: Window, empty_windows: EmptyWindows, notes: &mut Vec<String>) -> Result<Windows> {
        /// Keeps 0.3 / 0.1 in window 3.
        const NUDGE: f64 = 1e-9;
        let (length, (first, last)) = (self.length_of(window, notes)?, self.extent()?);
        let place = |time: f64| (time.clamp(first, last) - first) / length;
        let reach = |span: Span| {
            let from = (place(span.start) + NUDGE) as u64;
            from..=from.max((place(span.end) - NUDGE) as u64)
        };
        let mut filled: Vec<RangeInclusive<u64>> = self.spans.iter().map(|&(_, span)| reach(span)).collect();
        join_ranges(&mut filled);
        let ends = filled.last().cloned().into_iter().chain(self.covers.map(reach));
        let spanned = ends.map(|range| range.end().saturating_add(1)).max().unwrap_or(0);
        let keep = empty_windows == EmptyWindows::Keep;
        let in_use = || filled.iter().map(|range| range.end() - range.start() + 1).sum::<u64>();
        require!(
            spanned < 1 << 52 && if keep { spanned } else { in_use() } <= limits::NETWORKS as u64,
            "--window {window} makes {spanned} windows, over the limit of {} networks. Widen it",
            limits::NETWORKS
        );
        require!(keep || !filled.is_empty(), "has no contacts, so no window is left. Give a file with an edge");
        let fate =
            if keep { "kept as networks without edges (--empty-windows drop leaves them out)" } else { "left out" };
        let empty = spanned - in_use();
        let empties = if empty > 0 { format!("; {empty} empty ones were {fate}") } else { String::new() };
        let windows = crate::text::counted(spanned as usize, "window");
        notes.push(format!("{windows}, in which a weight is the sum of a pair's contacts{empties}"));

        let kept: Vec<u64> = if keep { (0..spanned).collect() } else { filled.into_iter().flatten().collect() };
        let last_kept = kept.last().copied().unwrap_or(0);
        let reach = |span: Span| {
            // An open end lasts through the last window.
            let (from, to) = reach(span).into_inner();
            (from, if span.end == f64::INFINITY { last_kept } else { to })
        };
        let pieces = self.spans.iter().map(|&(_, span)| reach(span)).map(|(from, to)| to - from + 1);
        require!(
            pieces.fold(0, u64::saturating_add) <= limits::FILE_ROWS as u64,
            "--window {window} cuts the contacts into more than the limit of {} pieces. Widen it",
            limits::FILE_ROWS
        );
        let mut shares = Vec::with_capacity(self.spans.len());
        for &(link, span) in &self.spans {
            let (from, to) = reach(span);
            let (start, end) = (place(span.start), place(span.end));
            let first_window = kept.partition_point(|&index| index < from);
            for (window, &index) in kept.iter().enumerate().skip(first_window).take_while(|(_, index)| **index <= to) {
                let inside = end.min(index as f64 + 1.0) - start.max(index as f64);
                let is_split = self.shares_weight && from < to && start < end;
                shares.push(WindowShare {
                    link,
                    window,
                    of_weight: if is_split { inside.max(0.0) / (end - start) } else { 1.0 },
                });
            }
        }
        // A link that comes and goes within a window counts once there.
        shares.sort_by_key(|share| (share.link, share.window));
        shares.dedup_by_key(|share| (share.link, share.window));
        let name = |&index: &u64| format!("from {}", time::spelled(first + index as f64 * length, self.unit));
        Ok(Windows { names: kept.iter().map(name).collect(), shares })
    }
}

/// Leaves them sorted and apart.
fn join_ranges(ranges: &mut Vec<RangeInclusive<u64>>) {
    ranges.sort_by_key(|range| *range.start());
    ranges.dedup_by(|later, earlier| {
        let is_joined = later.start() <= earlier.end();
        if is_joined {
            *earlier = *earlier.start()..=*earlier.end().max(later.end());
        }
        is_joined
    });
}

/// The greatest common divisor of some times, which are decimal fractions as far as their `size` lets f64 tell.
fn resolution(times: impl Iterator<Item = f64> + Clone, length: f64, size: f64) -> f64 {
    let noise = 4.0 * f64::EPSILON * size;
    let is_whole =
        |scale: &f64| times.clone().all(|time| (time * scale - (time * scale).round()).abs() <= noise * scale);
    let scale = (0..16).map(|digits| 10f64.powi(digits)).take_while(|scale| scale * length < 1e15).find(is_whole);
    let scale = scale.unwrap_or(1e15 / length);
    let divisor = |mut a: u64, mut b: u64| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    times.map(|time| (time * scale).round() as u64).fold(0, divisor) as f64 / scale
}
