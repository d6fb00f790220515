//! Measured values as the layers of a figure.

use crate::report::plot::{Figure, Layer, PlotAxis};
use crate::report::scale::{SERIES, Scale, Spacing};
use plotters::style::RGBColor;

/// Fewer points are not joined, since nothing is known between them.
pub const FEWEST_JOINED: usize = 4;

/// A value with its 95% interval. Either may be missing.
#[derive(Debug, Clone, Copy, Default)]
pub struct ErrorBar {
    pub value: Option<f64>,
    pub ends: Option<[f64; 2]>,
}

impl ErrorBar {
    pub fn around(value: Option<f64>, uncertainty: Option<f64>) -> Self {
        Self { value, ends: value.zip(uncertainty).map(|(value, reach)| [value - reach, value + reach]) }
    }

    /// The value, if all of the interval is on one side of a level.
    pub fn decided(self, level: f64) -> Option<f64> {
        let [low, high] = self.ends?;
        self.value.filter(|_| low > level || high < level)
    }
}

/// Points in the order of x.
pub type Series = Vec<(f64, ErrorBar)>;

/// A line with its band, through points in the order of x. It breaks off where one lacks its value or its bar.
pub fn measured(points: &[(f64, ErrorBar)], colour: RGBColor) -> Vec<Layer> {
    const MOST_DOTS: usize = 45;
    let parts_known = |point: &(f64, ErrorBar)| (point.1.value.is_some(), point.1.ends.is_some());
    let mut layers = Vec::new();
    for run in points.chunk_by(|a, b| parts_known(a) == parts_known(b)) {
        let centres = Vec::from_iter(run.iter().filter_map(|&(x, bar)| Some((x, bar.value?))));
        let bars = Vec::from_iter(run.iter().filter_map(|&(x, bar)| bar.ends.map(|[low, high]| (x, low, high))));
        let is_joined = parts_known(&run[0]) == (true, true) && run.len() > 1 && points.len() >= FEWEST_JOINED;
        if is_joined {
            layers.push(Layer::Band { points: bars, colour });
            layers.push(Layer::Line { points: centres.clone(), colour, width: 1.75 });
        } else {
            for (x, low, high) in bars {
                layers.push(Layer::Line { points: vec![(x, low), (x, high)], colour, width: 1.5 });
            }
        }
        match parts_known(&run[0]) {
            (true, true) if is_joined && points.len() > MOST_DOTS => {}
            (true, true) => layers.push(Layer::Dots { points: centres, colour }),
            (true, false) => layers.push(Layer::Rings { points: centres, colour }),
            (false, true) => {}
            (false, false) => layers.push(Layer::Missing { xs: run.iter().map(|point| point.0).collect(), colour }),
        }
    }
    layers
}

/// For values whose sign matters. On a linear axis, large ones would flatten those of the other sign onto zero.
pub fn signed_axis(label: &str, bars: impl IntoIterator<Item = ErrorBar>) -> PlotAxis {
    let (mut below, mut above) = (0.0f64, 0.0f64);
    for value in bars.into_iter().filter_map(|bar| bar.decided(0.0)) {
        (below, above) = (below.max(-value), above.max(value));
    }
    let is_lopsided = below.min(above) > 0.0 && below.max(above) >= Spacing::WIDE * below.min(above);
    PlotAxis::new(label, if is_lopsided { Spacing::log_beyond(below.min(above)) } else { Spacing::Linear })
}

/// As many items as there are colours, evenly spread, and a sentence for the caption if some are left out.
pub fn few<T>(items: Vec<T>) -> (Vec<(T, RGBColor)>, String) {
    let count = items.len();
    let is_kept = |index: usize| {
        count <= SERIES.len() || (0..SERIES.len()).any(|slot| slot * (count - 1) / (SERIES.len() - 1) == index)
    };
    let kept =
        items.into_iter().enumerate().filter(|(index, _)| is_kept(*index)).map(|(_, item)| item).zip(SERIES).collect();
    (kept, if count > SERIES.len() { format!(" Shown: {} of {count}.", SERIES.len()) } else { String::new() })
}

pub fn histogram(title: &str, caption: String, values: &[f64], x: &str, y: &str) -> Figure {
    let mut figure = Figure::new("histogram", title, caption, PlotAxis::linear(x), PlotAxis::new(y, Spacing::Counts));
    if values.len() < 2 {
        return figure;
    }
    let range = Scale::covering(values.iter().copied(), Spacing::Linear, 1e-6);
    let mut counts = vec![0.0; ((values.len() as f64).sqrt() as usize).clamp(4, 40)];
    let (width, last) = ((range.high - range.low) / counts.len() as f64, counts.len() - 1);
    values.iter().for_each(|value| counts[(((value - range.low) / width) as usize).min(last)] += 1.0);
    for (bin, count) in counts.into_iter().enumerate() {
        let left = range.low + width * bin as f64;
        figure.layers.push(Layer::Box {
            corners: [(left + 0.04 * width, 0.0), (left + 0.96 * width, count)],
            colour: SERIES[0],
        });
    }
    if (range.low..range.high).contains(&0.0) {
        figure.layers.push(Layer::Mark(0.0));
    }
    figure
}
