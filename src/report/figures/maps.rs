//! One quantity as colours over the first two axes of a grid.

use super::grid::GridFigures;
use super::series::{ErrorBar, few};
use crate::report::plot::{ColourBar, Figure, Layer, PlotPoint, UNDECIDED};
use crate::report::scale::{GREY, INK, Spacing};

/// What kind of quantity a map shows.
#[derive(Clone, Copy, PartialEq)]
pub enum MapScale {
    /// Blue below zero, and vermilion above.
    Signed,
    /// From 0 to 1, and blue above one half.
    Share,
    /// From its least value to its greatest.
    Size,
}

impl MapScale {
    /// The value along which a line is drawn.
    fn border(self) -> Option<f64> {
        match self {
            Self::Signed => Some(0.0),
            Self::Share => Some(0.5),
            Self::Size => None,
        }
    }
}

/// The bars of one map, row by row.
struct MapCells {
    bars: Vec<ErrorBar>,
    /// Those that are so for another reason than their bar.
    undecided: Vec<bool>,
    /// The coordinates of its columns and of its rows, warped by the spacing of their axes.
    centres: [Vec<f64>; 2],
}

impl GridFigures {
    /// One for each place on the further axes, or none if there is no value to show.
    pub fn maps(&self, name: &str, title: &str, caption: &str, quantity: &str, scale: MapScale) -> Vec<Figure> {
        if self.axes.len() < 2 || self.points.iter().all(|(_, bar)| bar.value.is_none()) {
            return Vec::new();
        }
        let (colour_bar, (slices, omitted)) = (self.colour_bar(quantity, scale), few(self.slices(2)));
        let spacings = [0, 1].map(|which| self.axis(which).spacing);
        let centres = [0, 1].map(|which| Vec::from_iter(self.axes[which].1.iter().map(|&at| spacings[which].warp(at))));
        let mut figures = Vec::new();
        for (number, (slice, _)) in (1..).zip(&slices) {
            let mut figure = Figure::new(name, title, format!("{caption}{omitted}"), self.axis(0), self.axis(1));
            if slices.len() > 1 {
                figure.name = format!("{name}-{number}");
                figure.at = self.name_from(slice[0], 2);
            }
            let bars = slice.iter().map(|&index| self.points[index].1).collect();
            let undecided = slice.iter().map(|index| self.undecided.contains(index)).collect();
            MapCells { bars, undecided, centres: centres.clone() }.draw(&mut figure, &colour_bar, scale, spacings);
            figures.push(Figure { colour_bar: Some(colour_bar.clone()), ..figure });
        }
        figures
    }

    fn colour_bar(&self, quantity: &str, scale: MapScale) -> ColourBar {
        let bars = || self.points.iter().map(|point| point.1);
        let values = || bars().filter_map(|bar| bar.value);
        let (least, most) = (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
        let [low, centre, high] = match scale {
            MapScale::Share => [0.0, 0.5, 1.0],
            MapScale::Size if least == most => [least, least, most + 0.1 * most.abs()],
            MapScale::Size => [least, least, most],
            MapScale::Signed => {
                // Stretched to its own end, a side with only undecided values would show noise in full colour.
                let undecided_ends = bars().filter(|bar| bar.decided(0.0).is_none()).filter_map(|bar| bar.ends);
                let widest = undecided_ends.flatten().chain([least, most]).fold(0.0, |all, end| end.abs().max(all));
                let reach = |side: f64, own: f64| {
                    let is_decided = bars().filter_map(|bar| bar.decided(0.0)).any(|value| side * value > 0.0);
                    if is_decided || own <= 0.0 { own.max(0.0) } else { widest }
                };
                [-reach(-1.0, -least), 0.0, reach(1.0, most)]
            }
        };
        ColourBar { label: quantity.into(), low, centre, high, is_reversed: scale != MapScale::Signed }
    }
}

impl MapCells {
    fn at(&self, column: usize, row: usize) -> ErrorBar {
        self.bars[row * self.centres[0].len() + column]
    }

    fn draw(&self, figure: &mut Figure, colour_bar: &ColourBar, scale: MapScale, spacings: [Spacing; 2]) {
        /// Beyond so many cells a side, a dot would fill its cell.
        const MOST_WITH_LARGE_DOTS: usize = 30;
        let unwarp = |(x, y): PlotPoint| (spacings[0].unwarp(x), spacings[1].unwarp(y));
        let [xs, ys] = &self.centres;
        let (x_edges, y_edges, mut undecided) = (edges(xs), edges(ys), Vec::new());
        for (column, row) in (0..xs.len()).flat_map(|column| (0..ys.len()).map(move |row| (column, row))) {
            let corners = [(x_edges[column], y_edges[row]), (x_edges[column + 1], y_edges[row + 1])].map(unwarp);
            let bar = self.at(column, row);
            figure
                .layers
                .push(Layer::Box { corners, colour: bar.value.map_or(GREY, |value| colour_bar.colour(value)) });
            let straddles = |border: f64| bar.value.is_some() && bar.decided(border).is_none();
            if scale.border().is_some_and(straddles) || self.undecided[row * xs.len() + column] {
                undecided.push(unwarp((xs[column], ys[row])));
            }
        }
        if !undecided.is_empty() {
            figure.caption += &match scale.border() {
                Some(border) => {
                    format!(" In cells with a small square, it is undecided on which side of {border} the value lies.")
                }
                None => " In cells with a small square, the search left the sign undecided.".into(),
            };
            let half_width = if xs.len().max(ys.len()) > MOST_WITH_LARGE_DOTS { 1 } else { 2 };
            figure.layers.push(Layer::Squares { points: undecided, half_width });
            figure.legend.push(("undecided".into(), UNDECIDED));
        }
        let Some(border) = scale.border() else { return };
        for (column, row) in (1..xs.len()).flat_map(|column| (1..ys.len()).map(move |row| (column, row))) {
            for ends in self.border_within(column, row, border).chunks(2) {
                figure.layers.push(Layer::Line {
                    points: ends.iter().copied().map(unwarp).collect(),
                    colour: INK,
                    width: 2.0,
                });
            }
        }
        if self.bars.iter().any(|bar| bar.value.is_none()) {
            figure.caption += " Grey cells have no value.";
        }
    }

    /// Where the border enters and leaves the square between a cell's centre and those before it. Among undecided
    /// cells it would follow noise, so it needs decided ones of both kinds nearby.
    fn border_within(&self, column: usize, row: usize, border: f64) -> Vec<PlotPoint> {
        let near = |at: usize, axis: usize| at.saturating_sub(2)..(at + 2).min(self.centres[axis].len());
        let nearby = near(column, 0).flat_map(|column| near(row, 1).map(move |row| self.at(column, row)));
        let decided = Vec::from_iter(nearby.filter_map(|bar| bar.decided(border)));
        if decided.iter().all(|&value| value > border) || decided.iter().all(|&value| value < border) {
            return Vec::new();
        }
        let corner = |(column, row): (usize, usize)| {
            Some(((self.centres[0][column], self.centres[1][row]), self.at(column, row).value? - border))
        };
        let square = [(column - 1, row - 1), (column, row - 1), (column, row), (column - 1, row)];
        zeros_around(&square.into_iter().map(corner).collect::<Option<Vec<_>>>().unwrap_or_default()).collect()
    }
}

/// Where the value passes through zero along the sides of a polygon.
fn zeros_around(corners: &[(PlotPoint, f64)]) -> impl Iterator<Item = PlotPoint> {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| (a.1 < 0.0) != (b.1 < 0.0));
    sides.map(|(&(a, at_a), &(b, at_b))| {
        let share = at_a / (at_a - at_b);
        (a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share)
    })
}

/// The borders of the cells around at least two sorted centres.
fn edges(centres: &[f64]) -> Vec<f64> {
    let (last, between) = (centres.len() - 1, centres.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0));
    let (before, after) = (1.5 * centres[0] - 0.5 * centres[1], 1.5 * centres[last] - 0.5 * centres[last - 1]);
    [before].into_iter().chain(between).chain([after]).collect()
}
