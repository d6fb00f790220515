//! One quantity over a grid, and its curves along the first axis that varies.

use super::series::{ErrorBar, FEWEST_JOINED, Series, few, measured, signed_axis};
use crate::report::digits::{coordinate, listed};
use crate::report::plot::{Figure, Layer, PlotAxis};
use crate::report::scale::Spacing;
use crate::study::{Axis, Place};
use crate::text::rounded;
use std::collections::BTreeSet;

pub struct GridFigures {
    /// Each grid point, and the quantity there.
    pub(super) points: Vec<(Place, ErrorBar)>,
    /// The coordinates that vary, each with its sorted values.
    pub(super) axes: Vec<(usize, Vec<f64>)>,
    /// The points that a map marks, whatever their bars say.
    pub undecided: BTreeSet<usize>,
}

/// Where a curve passes through zero, by interpolation.
struct InterpolatedZero {
    at: f64,
    /// Those that tell it to a tenth of the distance between the grid points on its two sides.
    digits: usize,
}

impl GridFigures {
    pub fn new(points: impl IntoIterator<Item = (Place, ErrorBar)>) -> Self {
        let points = Vec::from_iter(points);
        let axis = |at: usize| {
            let mut values: Vec<f64> = points.iter().map(|(place, _)| place.0[at].1).collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            (at, values)
        };
        let mut axes: Vec<_> = (0..points[0].0.0.len()).map(axis).filter(|(_, values)| values.len() > 1).collect();
        // An axis of two or three values reads better as separate curves.
        axes.sort_by_key(|(at, values)| (values.len() < FEWEST_JOINED, !points[0].0.0[*at].0.words.is_empty()));
        Self { points, axes, undecided: BTreeSet::new() }
    }

    /// Names the grid point with this index by the axes that vary, from the `first` of them on.
    pub(super) fn name_from(&self, index: usize, first: usize) -> String {
        let name = |(at, values): &(usize, Vec<f64>)| {
            let tells_apart = |&digits: &usize| {
                values.windows(2).all(|pair| coordinate(pair[0], digits) != coordinate(pair[1], digits))
            };
            let ((axis, value), digits) = (&self.points[index].0.0[*at], (3..17).find(tells_apart).unwrap_or(17));
            axis.at(*value, |value| coordinate(value, digits))
        };
        Vec::from_iter(self.axes.iter().skip(first).map(name)).join(", ")
    }

    pub fn name(&self, index: usize) -> String {
        self.name_from(index, 0)
    }

    pub fn varying_axes(&self) -> usize {
        self.axes.len()
    }

    /// Its curves then run along another axis.
    pub fn lead_with_the_next_axis(&mut self) {
        self.axes.rotate_left(1);
    }

    fn varied(&self, which: usize) -> &Axis {
        &self.points[0].0.0[self.axes[which].0].0
    }

    /// The names of those that a map has.
    pub fn leading_axes(&self) -> Vec<&str> {
        (0..self.axes.len().min(2)).map(|which| self.varied(which).name.as_str()).collect()
    }

    pub(super) fn axis(&self, which: usize) -> PlotAxis {
        let Axis { label, words, .. } = self.varied(which);
        PlotAxis::new(label, if words.is_empty() { Spacing::of(&self.axes[which].1) } else { Spacing::Words(words) })
    }

    pub(super) fn along(&self, index: usize, which: usize) -> f64 {
        self.points[index].0.0[self.axes[which].0].1
    }

    /// The grid points in sets that differ only along the first `free` axes, each sorted along them.
    pub(super) fn slices(&self, free: usize) -> Vec<Vec<usize>> {
        let key = |index: usize, axes: std::ops::Range<usize>| {
            axes.rev().map(|which| self.along(index, which)).collect::<Vec<_>>()
        };
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        order.sort_by(|&a, &b| {
            key(a, 0..self.axes.len()).partial_cmp(&key(b, 0..self.axes.len())).unwrap_or(std::cmp::Ordering::Equal)
        });
        order.dedup_by_key(|index| key(*index, 0..self.axes.len()));
        order
            .chunk_by(|&a, &b| key(a, free..self.axes.len()) == key(b, free..self.axes.len()))
            .map(<[usize]>::to_vec)
            .collect()
    }

    fn curve(&self, slice: &[usize]) -> Series {
        slice.iter().map(|&index| (self.along(index, 0), self.points[index].1)).collect()
    }

    /// Along the first axis that varies, at the first values of the others, which it names.
    pub fn first_curve(&self) -> Option<(PlotAxis, Series, String)> {
        self.axes.first()?;
        let slice = self.slices(1).remove(0);
        Some((self.axis(0), self.curve(&slice), self.name_from(slice[0], 1)))
    }

    pub fn curves(&self, name: &str, title: &str, caption: &str, y: PlotAxis) -> Option<Figure> {
        self.axes.first()?;
        let (slices, omitted) = few(self.slices(1));
        let mut figure = Figure::new(name, title, format!("{caption}{omitted}"), self.axis(0), y);
        for (slice, colour) in &slices {
            figure.layers.extend(measured(&self.curve(slice), *colour));
            if slices.len() > 1 {
                figure.legend.push((self.name_from(slice[0], 1), *colour));
            }
        }
        Some(figure)
    }

    /// With a line at zero.
    pub fn signed_curves(&self, name: &str, title: &str, caption: &str, quantity: &str) -> Option<Figure> {
        let mut figure = self.curves(name, title, caption, self.signed_axis(quantity))?;
        figure.layers.insert(0, Layer::Level(0.0));
        Some(figure)
    }

    fn signed_axis(&self, quantity: &str) -> PlotAxis {
        signed_axis(quantity, self.points.iter().map(|point| point.1))
    }

    /// Marks on `signed_curves` where a lone curve crosses zero.
    pub fn mark_zeros(&self, figure: &mut Figure, quantity: &str) {
        figure.layers.extend(self.zeros().iter().map(|zero| Layer::Mark(zero.at)));
        if let Some(sentence) = self.zeros_in_words(quantity) {
            figure.caption += &format!(" {sentence}");
        }
    }

    /// `None` unless one axis varies, and the curve along it crosses zero.
    pub fn zeros_in_words(&self, quantity: &str) -> Option<String> {
        const MOST_NAMED: usize = 6;
        let zeros = self.zeros();
        if zeros.is_empty() {
            return None;
        }
        let axis = self.varied(0);
        let places = if zeros.len() > MOST_NAMED {
            format!("{} times", zeros.len())
        } else {
            let places = zeros.iter().map(|zero| rounded(zero.at, zero.digits));
            format!("near {} = {}", axis.symbol, listed(places.collect()))
        };
        let remedy = if axis.name == "sigma" { "the threshold command" } else { "a finer grid" };
        Some(format!("Interpolated between the grid points, {quantity} crosses zero {places}; {remedy} refines that."))
    }

    /// One between each two decided points of opposite sign, unless the line breaks off between them.
    fn zeros(&self) -> Vec<InterpolatedZero> {
        if self.axes.len() != 1 || self.axes[0].1.len() < FEWEST_JOINED {
            return Vec::new();
        }
        let (curve, spacing) = (self.curve(&self.slices(1)[0]), self.axis(0).spacing);
        let mut zeros = Vec::new();
        for run in curve.split(|(_, bar)| bar.ends.is_none()) {
            let points = Vec::from_iter(run.iter().filter_map(|(x, bar)| Some((*x, bar.value?))));
            let decided = Vec::from_iter((0..run.len()).filter(|&at| run[at].1.decided(0.0).is_some()));
            for ends in decided.windows(2).filter(|ends| points[ends[0]].1 * points[ends[1]].1 < 0.0) {
                // Undecided points between them may change sign several times.
                let pairs = points[ends[0]..=ends[1]].windows(2);
                let changes = Vec::from_iter(pairs.filter(|pair| (pair[0].1 < 0.0) != (pair[1].1 < 0.0)));
                let (left, right) = (changes[changes.len() / 2][0], changes[changes.len() / 2][1]);
                let at = spacing.zero_between(left, right);
                let digits = ((at.abs() / (right.0 - left.0)).log10().ceil() + 1.0).clamp(2.0, 12.0) as usize;
                zeros.push(InterpolatedZero { at, digits });
            }
        }
        zeros
    }
}
