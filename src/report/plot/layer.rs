//! The marks that a figure is made of.

use super::canvas::{Drawn, FINE, PlotArea, font, stroke};
use crate::report::scale::{Scale, Spacing};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Of a row under the data, as a share of their height.
pub const ROW_HEIGHT: f64 = 0.06;

/// Of the small squares in a map.
pub const UNDECIDED: RGBColor = RGBColor(90, 90, 90);

pub type PlotPoint = (f64, f64);

pub enum Layer {
    Line {
        points: Vec<PlotPoint>,
        colour: RGBColor,
        width: f64,
    },
    /// (x, low, high)
    Band {
        points: Vec<(f64, f64, f64)>,
        colour: RGBColor,
    },
    Dots {
        points: Vec<PlotPoint>,
        colour: RGBColor,
    },
    /// Of so many pixels' radius.
    Discs {
        points: Vec<PlotPoint>,
        colour: RGBColor,
        radius: i32,
    },
    /// Values that have no error bar.
    Rings {
        points: Vec<PlotPoint>,
        colour: RGBColor,
    },
    /// Small and grey, and so many pixels from the centre to a side.
    Squares {
        points: Vec<PlotPoint>,
        half_width: i32,
    },
    /// Crosses under the data, where there is no value.
    Missing {
        xs: Vec<f64>,
        colour: RGBColor,
    },
    /// Dots in one of several rows under the data.
    Row {
        xs: Vec<f64>,
        row: usize,
        colour: RGBColor,
    },
    /// A pale area, which the vertical axis need not cover.
    Shade {
        outline: Vec<PlotPoint>,
        colour: RGBColor,
    },
    /// The same for an upright strip.
    Column {
        x: f64,
        ends: [f64; 2],
        colour: RGBColor,
    },
    /// Points that are not drawn, but that the axes cover.
    Reach(Vec<PlotPoint>),
    /// Filled, between two corners.
    Box {
        corners: [PlotPoint; 2],
        colour: RGBColor,
    },
    /// A dashed line right across, at this y.
    Level(f64),
    /// A dashed line from bottom to top, at this x.
    Mark(f64),
    Label {
        at: PlotPoint,
        text: String,
        side: HPos,
    },
}

/// A line with its interpolated zeros as further points. On a warped axis, a straight one would cross elsewhere.
fn through_zeros(points: &[PlotPoint], along: Spacing) -> Vec<PlotPoint> {
    let mut all = Vec::from_iter(points.first().copied());
    for pair in points.windows(2) {
        if pair[0].1 * pair[1].1 < 0.0 {
            all.push((along.zero_between(pair[0], pair[1]), 0.0));
        }
        all.push(pair[1]);
    }
    all
}

impl Layer {
    pub(super) fn extent(&self) -> Vec<(Option<f64>, Option<f64>)> {
        let both = |&(x, y): &PlotPoint| (Some(x), Some(y));
        match self {
            Self::Line { points, .. }
            | Self::Dots { points, .. }
            | Self::Discs { points, .. }
            | Self::Rings { points, .. }
            | Self::Reach(points) => points.iter().map(both).collect(),
            Self::Missing { xs, .. } | Self::Row { xs, .. } => xs.iter().map(|&x| (Some(x), None)).collect(),
            Self::Band { points, .. } => {
                points.iter().flat_map(|&(x, low, high)| [both(&(x, low)), both(&(x, high))]).collect()
            }
            Self::Box { corners, .. } => corners.iter().map(both).collect(),
            Self::Level(y) => vec![(None, Some(*y))],
            Self::Mark(x) => vec![(Some(*x), None)],
            Self::Label { .. } | Self::Squares { .. } | Self::Shade { .. } | Self::Column { .. } => Vec::new(),
        }
    }

    /// `x` and `y` cover the data, and so many rows lie under those.
    pub(super) fn draw(&self, plot: &PlotArea, [x, y]: [Scale; 2], rows: usize) -> Drawn {
        let dashed =
            |ends: [PlotPoint; 2]| DashedPathElement::new(ends, 5 * FINE, 4 * FINE, stroke(RGBColor(90, 90, 90), 1.0));
        let dot = |point: PlotPoint, style: ShapeStyle| plot.draw(&Circle::new(point, 3 * FINE, style));
        let height_of_row = |row: usize| y.at(-ROW_HEIGHT * (row as f64 + 0.4));
        let within_data = |(x, value): PlotPoint| (x, value.max(y.low));
        match self {
            Self::Line { points, colour, width } if matches!(y.spacing, Spacing::LogBeyond(_)) => {
                plot.draw(&PathElement::new(through_zeros(points, x.spacing), stroke(*colour, *width)))
            }
            Self::Line { points, colour, width } => {
                plot.draw(&PathElement::new(points.clone(), stroke(*colour, *width)))
            }
            Self::Band { points, colour } => {
                let lows = points.iter().map(|point| (point.0, point.1));
                let highs = points.iter().rev().map(|point| (point.0, point.2));
                plot.draw(&Polygon::new(Vec::from_iter(lows.chain(highs)), colour.mix(0.2)))
            }
            Self::Dots { points, colour } => points.iter().try_for_each(|&point| dot(point, colour.filled())),
            Self::Discs { points, colour, radius } => {
                points.iter().try_for_each(|&point| plot.draw(&Circle::new(point, radius * FINE, colour.filled())))
            }
            Self::Rings { points, colour } => points.iter().try_for_each(|&point| dot(point, stroke(*colour, 1.25))),
            Self::Squares { points, half_width } => points.iter().try_for_each(|&point| {
                let corners = [-1, 1].map(|side| (side * half_width * FINE, side * half_width * FINE));
                plot.draw(&(EmptyElement::at(point) + Rectangle::new(corners, UNDECIDED.filled())))
            }),
            Self::Missing { xs, colour } => xs.iter().try_for_each(|&x| {
                plot.draw(&Cross::new((x, height_of_row(rows - 1)), 3 * FINE, stroke(*colour, 1.25)))
            }),
            Self::Row { xs, row, colour } => {
                xs.iter().try_for_each(|&x| dot((x, height_of_row(*row)), colour.filled()))
            }
            Self::Shade { outline, colour } => {
                plot.draw(&Polygon::new(Vec::from_iter(outline.iter().copied().map(within_data)), colour.mix(0.15)))
            }
            Self::Column { x, ends, colour } => {
                let style = colour.mix(0.3).stroke_width(6 * FINE as u32);
                plot.draw(&PathElement::new(ends.map(|end| within_data((*x, end))), style))
            }
            Self::Reach(_) => Ok(()),
            Self::Box { corners, colour } => plot.draw(&Rectangle::new(*corners, colour.filled())),
            Self::Level(level) => plot.draw(&dashed([(x.low, *level), (x.high, *level)])),
            Self::Mark(mark) => plot.draw(&dashed([(*mark, y.low), (*mark, y.high)])),
            Self::Label { at, text, side } => {
                plot.draw(&Text::new(text.clone(), *at, font(13.0).pos(Pos::new(*side, VPos::Center))))
            }
        }
    }
}
