//! Axes and colours.

use crate::text::{round_to, rounded};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::style::RGBColor;
use std::f64::consts::LN_10;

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

/// Blue at −1 and vermilion at 1. Both pale towards 0, but stay strong enough to show the sign.
pub fn diverging(level: f64) -> RGBColor {
    const PALEST: f64 = 0.12;
    let (end, share) = (SERIES[usize::from(level.is_sign_positive())], PALEST + (1.0 - PALEST) * level.abs().min(1.0));
    let blend = |channel: u8| (248.0 + (f64::from(channel) - 248.0) * share).round() as u8;
    RGBColor(blend(end.0), blend(end.1), blend(end.2))
}

/// How values are spread along an axis.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Spacing {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers.
    Counts,
    /// The same, with a word at each whole number.
    Words(&'static [&'static str]),
    Log,
    /// Logarithmic on both sides beyond this power of ten, and linear through 0.
    LogBeyond(f64),
}

impl Spacing {
    /// Values that differ by this factor do not show on one linear axis.
    pub const WIDE: f64 = 50.0;

    /// The one that spreads these values best.
    pub fn of(values: &[f64]) -> Self {
        let mut sizes = Vec::from_iter(values.iter().map(|value| value.abs()).filter(|size| *size > 0.0));
        sizes.sort_by(f64::total_cmp);
        sizes.dedup();
        let [low, .., high] = sizes[..] else { return Self::Linear };
        let ratios = Vec::from_iter(sizes.windows(2).map(|pair| pair[1] / pair[0]));
        let is_geometric =
            ratios.len() > 1 && ratios.iter().all(|ratio| (ratio / ratios[0]).ln().abs() < 1e-4 * ratios[0].ln());
        if is_geometric && high >= 2.0 * low && values.iter().all(|value| *value > 0.0) {
            return Self::Log;
        }
        let warped = match values.iter().all(|value| *value > 0.0) {
            true if high >= 8.0 * low => Self::Log,
            false if high >= Self::WIDE * low => Self::log_beyond(low),
            _ => return Self::Linear,
        };
        let are_mostly_small = sizes[(sizes.len() - 1) / 2] - low < 0.25 * (high - low);
        let (linear_gap, warped_gap) = (Self::Linear.narrowest_gap(values), warped.narrowest_gap(values));
        let two_would_touch = linear_gap < 0.02 && warped_gap > 3.0 * linear_gap;
        if are_mostly_small || two_would_touch { warped } else { Self::Linear }
    }

    /// Between two of several values, as a share of the axis.
    fn narrowest_gap(self, values: &[f64]) -> f64 {
        let mut places = Vec::from_iter(values.iter().map(|&value| self.warp(value)));
        places.sort_by(f64::total_cmp);
        places.dedup();
        let narrowest = places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        narrowest / (places[places.len() - 1] - places[0])
    }

    /// One that sets this size apart from 0.
    pub fn log_beyond(size: f64) -> Self {
        Self::LogBeyond(10f64.powf((size.log10() + 0.3).floor()))
    }

    /// To a number that grows evenly along the axis, by 1 for each decade.
    pub fn warp(self, value: f64) -> f64 {
        match self {
            Self::Linear | Self::Counts | Self::Words(_) => value,
            Self::Log => value.log10(),
            Self::LogBeyond(unit) => (2.0 * value / unit).asinh() / LN_10,
        }
    }

    /// Where the value is 0 if it changes evenly along this axis, between two points (x, value).
    pub fn zero_between(self, left: (f64, f64), right: (f64, f64)) -> f64 {
        let [from, to] = [left.0, right.0].map(|x| self.warp(x));
        self.unwarp(from + (to - from) * left.1 / (left.1 - right.1))
    }

    pub fn unwarp(self, warped: f64) -> f64 {
        match self {
            Self::Linear | Self::Counts | Self::Words(_) => warped,
            Self::Log => 10f64.powf(warped),
            Self::LogBeyond(unit) => (warped * LN_10).sinh() * unit / 2.0,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub spacing: Spacing,
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |count| count as f64 * step)
}

impl Scale {
    /// Covers the values, with `margin` of its length to spare at each end.
    pub fn covering(values: impl Iterator<Item = f64>, spacing: Spacing, margin: f64) -> Self {
        let warped = values.map(|value| spacing.warp(value)).filter(|value| value.is_finite());
        let (low, high) =
            warped.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let spare = if let Spacing::Words(_) = spacing {
            0.5
        } else if high - low > 1e-9 * high.abs() {
            margin * (high - low)
        } else if high != 0.0 {
            0.1 * high.abs()
        } else {
            1e-3
        };
        Self { low: spacing.unwarp(low - spare), high: spacing.unwarp(high + spare), spacing }
    }

    /// The value that lies a share of the way along it.
    pub fn at(&self, share: f64) -> f64 {
        let [low, high] = [self.low, self.high].map(|end| self.spacing.warp(end));
        self.spacing.unwarp(low + share * (high - low))
    }

    pub fn ticks(&self, most: usize) -> Vec<f64> {
        let [low, high] = [self.low, self.high].map(|end| self.spacing.warp(end));
        let decades_apart = ((high - low) / most as f64).ceil();
        let ticks: Vec<f64> = match self.spacing {
            Spacing::Words(words) => (0..words.len()).map(|place| place as f64).collect(),
            Spacing::Log if high - low > 3.2 => {
                multiples(low, high, decades_apart).map(|power| 10f64.powf(power)).collect()
            }
            Spacing::Log if high - low > 0.7 => {
                let digits: &[f64] = if high - low > 2.2 { &[1.0, 3.0] } else { &[1.0, 2.0, 5.0] };
                let in_decade = |power: f64| digits.iter().map(move |digit| digit * 10f64.powf(power));
                multiples(low - 1.0, high, 1.0).flat_map(in_decade).collect()
            }
            Spacing::LogBeyond(unit) => {
                // From the top down, since −1, 0 and 1 alone would pass for a linear axis.
                let top = self.low.abs().max(self.high.abs()).log10().floor();
                let sizes = multiples(0.0, top - unit.log10() + 0.5, decades_apart).map(|down| 10f64.powf(top - down));
                let clear_of_zero = sizes.filter(|&size| self.spacing.warp(size) > 0.6 * (high - low) / most as f64);
                clear_of_zero.flat_map(|size| [-size, size]).chain([0.0]).collect()
            }
            _ => {
                let least = (self.high - self.low) / most as f64;
                let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(least.log10().floor()));
                let step = steps.into_iter().find(|step| *step >= least).unwrap_or(least);
                multiples(self.low, self.high, if self.spacing == Spacing::Counts { step.max(1.0) } else { step })
                    .collect()
            }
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
        // A bar may reach below 0, where a logarithm has no value.
        let [value, low, high] = [value.max(self.low), self.low, self.high].map(|value| self.spacing.warp(value));
        let share = (value - low) / (high - low);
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
    fn format_ext(&self, value: &f64) -> String {
        if let Spacing::Words(words) = self.spacing { words[*value as usize].into() } else { Self::label(*value) }
    }
}
