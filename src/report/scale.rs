//! Axes and colours.

use crate::text::{round_to, rounded};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::style::RGBColor;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub const SERIES: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const INK: RGBColor = RGBColor(34, 34, 34);
pub const GREY: RGBColor = RGBColor(150, 150, 150);

/// Blue at −1, near white at 0, vermilion at 1.
pub fn diverging(level: f64) -> RGBColor {
    let (end, share) = (SERIES[usize::from(level > 0.0)], level.abs().min(1.0));
    let blend = |channel: u8| (248.0 + (f64::from(channel) - 248.0) * share).round() as u8;
    RGBColor(blend(end.0), blend(end.1), blend(end.2))
}

/// Whether values are better spread on a logarithmic axis.
pub fn wants_log(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    match sorted[..] {
        [low, .., high] => low > 0.0 && high >= 8.0 * low && sorted[(sorted.len() - 1) / 2] - low < 0.25 * (high - low),
        _ => false,
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub is_log: bool,
}

impl Scale {
    /// Covers the values, with `margin` of its length to spare at each end.
    pub fn covering(values: impl Iterator<Item = f64>, is_log: bool, margin: f64) -> Self {
        let unit = Self { low: 0.0, high: 1.0, is_log };
        let warped = values.map(|value| unit.warp(value)).filter(|value| value.is_finite());
        let (low, high) =
            warped.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let spare = if high - low > 1e-9 * high.abs() { margin * (high - low) } else { (0.1 * high.abs()).max(1e-3) };
        Self { low: unit.unwarp(low - spare), high: unit.unwarp(high + spare), is_log }
    }

    pub fn warp(&self, value: f64) -> f64 {
        if self.is_log { value.log10() } else { value }
    }

    pub fn unwarp(&self, value: f64) -> f64 {
        if self.is_log { 10f64.powf(value) } else { value }
    }

    pub fn ticks(&self, most: usize) -> Vec<f64> {
        let (low, high) = (self.warp(self.low), self.warp(self.high));
        let multiples = |low: f64, high: f64, step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |count| count as f64 * step)
        };
        let ticks: Vec<f64> = if self.is_log && high - low > 2.2 {
            multiples(low, high, ((high - low) / most as f64).ceil()).map(|power| 10f64.powf(power)).collect()
        } else if self.is_log && high - low > 0.7 {
            multiples(low - 1.0, high, 1.0)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powf(power)))
                .collect()
        } else {
            let least = (self.high - self.low) / most as f64;
            let step = [1.0, 2.0, 5.0, 10.0]
                .map(|digit| digit * 10f64.powf(least.log10().floor()))
                .into_iter()
                .find(|step| *step >= least);
            multiples(self.low, self.high, step.unwrap_or(least)).collect()
        };
        ticks
            .into_iter()
            .map(|tick| round_to(tick, 10) + 0.0)
            .filter(|tick| (self.low..=self.high).contains(tick))
            .collect()
    }

    pub fn label(value: f64) -> String {
        let is_extreme = value != 0.0 && !(1e-3..1e5).contains(&value.abs());
        if is_extreme { format!("{:e}", round_to(value, 8)) } else { rounded(value, 8) }.replace('-', "−")
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (self.warp(*value) - self.warp(self.low)) / (self.warp(self.high) - self.warp(self.low));
        first + (f64::from(last - first) * share.clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let widest = self.ticks(6).into_iter().map(|tick| Self::label(tick).chars().count()).max().unwrap_or(0);
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks(if widest > 6 { 4 } else { hint.max_num_points() })
        }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(value: &f64) -> String {
        Self::label(*value)
    }
}
