//! A figure as a list of layers, drawn to SVG by plotters.

use super::scale::{GREY, INK, Scale, Spacing, diverging};
use crate::error::{Error, Result, printable};
use crate::text::round_to;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const WIDTH: i32 = 520;
const HEIGHT: i32 = 400;
/// Plotters takes whole pixels, so it draws this much larger and the SVG scales back down.
const FINE: i32 = 8;
/// Of a row under the data, as a share of their height.
const ROW_HEIGHT: f64 = 0.06;

pub const EXPONENT: &str = "transverse exponent Λ_max";
pub const MODE_EXPONENT: &str = "exponent Ψ of a mode";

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

#[derive(Clone, Default)]
pub struct PlotAxis {
    pub label: String,
    pub spacing: Spacing,
}

impl PlotAxis {
    pub fn new(label: &str, spacing: Spacing) -> Self {
        Self { label: label.into(), spacing }
    }

    pub fn linear(label: &str) -> Self {
        Self::new(label, Spacing::Linear)
    }

    pub fn log(label: &str) -> Self {
        Self::new(label, Spacing::Log)
    }

    /// A logarithmic one is made to pass through 0 if it must, as for the mode of a disconnected network.
    fn covering(&self, values: &[f64], margin: f64) -> Scale {
        let mut spacing = self.spacing;
        let least_positive = values.iter().copied().filter(|value| *value > 0.0).reduce(f64::min);
        if spacing == Spacing::Log && values.iter().any(|value| *value <= 0.0) {
            spacing = least_positive.map_or(Spacing::Linear, Spacing::log_beyond);
        }
        Scale::covering(values.iter().copied(), spacing, margin)
    }
}

/// The colours of a map. Each side of the centre is stretched to its own end.
#[derive(Clone)]
pub struct ColourBar {
    pub label: String,
    pub low: f64,
    pub centre: f64,
    pub high: f64,
    /// Values above the centre are blue, not vermilion.
    pub is_reversed: bool,
}

impl ColourBar {
    pub fn colour(&self, value: f64) -> RGBColor {
        let reach = if value < self.centre { self.centre - self.low } else { self.high - self.centre };
        diverging((value - self.centre) / reach.max(f64::MIN_POSITIVE) * if self.is_reversed { -1.0 } else { 1.0 })
    }
}

#[derive(Default)]
pub struct Figure {
    /// The stem of its file.
    pub name: String,
    pub title: String,
    pub caption: String,
    /// Its place on those axes of the grid that other figures have other values of.
    pub at: String,
    /// It shows the networks alone, and so has no grid point.
    pub is_off_the_grid: bool,
    /// `None` for a drawing without axes.
    pub axes: Option<(PlotAxis, PlotAxis)>,
    pub layers: Vec<Layer>,
    pub legend: Vec<(String, RGBColor)>,
    pub colour_bar: Option<ColourBar>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type PlotArea<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<Scale, Scale>>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn font(pixels: f64) -> TextStyle<'static> {
    // Plotters divides sizes by 1.24.
    ("sans-serif", pixels * 1.24 * f64::from(FINE)).into_font().color(&INK)
}

fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width((width * f64::from(FINE)) as u32)
}

fn write(area: &Area, text: &str, (x, y): (i32, i32), pixels: f64, side: HPos) -> Drawn {
    area.draw(&Text::new(text, (x * FINE, y * FINE), font(pixels).pos(Pos::new(side, VPos::Center))))
}

pub fn shortened(text: &str, most: usize) -> String {
    let text = printable(text);
    if text.chars().count() <= most { text } else { text.chars().take(most - 1).chain(['…']).collect() }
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
    fn extent(&self) -> Vec<(Option<f64>, Option<f64>)> {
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
    fn draw(&self, plot: &PlotArea, [x, y]: [Scale; 2], rows: usize) -> Drawn {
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

impl Figure {
    pub fn new(name: &str, title: &str, caption: impl Into<String>, x: PlotAxis, y: PlotAxis) -> Self {
        Self { name: name.into(), title: title.into(), caption: caption.into(), axes: Some((x, y)), ..Self::default() }
    }

    pub fn has_data(&self) -> bool {
        self.layers.iter().flat_map(Layer::extent).any(|(x, y)| x.is_some() && y.is_some())
    }

    /// With what a reader must know of its marks and axes.
    pub fn whole_caption(&self) -> String {
        let mut caption = self.caption.clone();
        if !self.at.is_empty() {
            caption += &format!(" At {}.", self.at);
        }
        if self.layers.iter().any(|layer| matches!(layer, Layer::Rings { .. })) {
            caption += " Rings are values without an error bar, which decide nothing.";
        }
        if self.has_missing_values() {
            caption += " Crosses at the foot mark points that gave no result.";
        }
        for axis in self.axes.iter().flat_map(|(x, y)| [x, y]) {
            if matches!(axis.spacing, Spacing::LogBeyond(_)) {
                caption += &format!(" The axis of {} is logarithmic, except near 0.", axis.label);
            }
        }
        caption
    }

    fn has_missing_values(&self) -> bool {
        self.layers.iter().any(|layer| matches!(layer, Layer::Missing { .. }))
    }

    /// How many rows lie under the data. That of the missing values is the lowest.
    fn rows_below(&self) -> usize {
        let rows = self.layers.iter().map(|layer| if let Layer::Row { row, .. } = layer { row + 1 } else { 0 });
        rows.max().unwrap_or(0) + usize::from(self.has_missing_values())
    }

    pub fn to_svg(&self) -> Result<String> {
        self.svg_with(Some(&self.title))
    }

    /// For a paper, whose caption says what it is.
    pub fn to_untitled_svg(&self) -> Result<String> {
        self.svg_with(None)
    }

    fn svg_with(&self, title: Option<&str>) -> Result<String> {
        let mut svg = String::new();
        let area =
            SVGBackend::with_string(&mut svg, ((WIDTH * FINE) as u32, (HEIGHT * FINE) as u32)).into_drawing_area();
        self.draw(&area, title)
            .and_then(|()| area.present())
            .map_err(|cause| Error::Storage(format!("{} cannot be drawn: {cause}", self.name)))?;
        drop(area);
        let svg = svg.replace("Λ_max", "Λ<tspan baseline-shift=\"sub\" font-size=\"75%\">max</tspan>");
        Ok(svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", WIDTH * FINE, HEIGHT * FINE),
            &format!("width=\"{WIDTH}\" height=\"{HEIGHT}\""),
            1,
        ))
    }

    fn draw(&self, area: &Area, title: Option<&str>) -> Drawn {
        area.fill(&WHITE)?;
        let mut line = 12;
        if let Some(title) = title {
            write(area, &shortened(title, 52), (WIDTH / 2, 16), 16.0, HPos::Center)?;
            line = 38;
        }
        if !self.at.is_empty() {
            write(area, &shortened(&self.at, 72), (WIDTH / 2, line), 13.0, HPos::Center)?;
            line += 20;
        }
        // The label of a colour bar has a line to itself.
        let top = self.draw_legend(area, line)? + if self.colour_bar.is_some() { 18 } else { 0 };
        let extent: Vec<_> = self.layers.iter().flat_map(Layer::extent).collect();
        let margin = if self.colour_bar.is_some() { 0.0 } else { 0.04 };
        let mut builder = ChartBuilder::on(area);
        let (x, y) = match &self.axes {
            Some((x, y)) => {
                builder
                    .margin_right(if self.colour_bar.is_some() { 108 } else { 26 } * FINE)
                    .margin_left(8 * FINE)
                    .margin_bottom(6 * FINE)
                    .x_label_area_size(46 * FINE)
                    .y_label_area_size(80 * FINE);
                let xs = x.covering(&Vec::from_iter(extent.iter().filter_map(|point| point.0)), margin / 2.0);
                let ys = Vec::from_iter(extent.iter().filter_map(|point| point.1));
                (xs, y.covering(&ys, margin))
            }
            None => {
                let reach = |half: f64| Scale { low: -half, high: half, spacing: Spacing::Linear };
                (reach(1.2 * f64::from(WIDTH) / f64::from(HEIGHT - top)), reach(1.2))
            }
        };
        let whole_height = Scale { low: y.at(-ROW_HEIGHT * self.rows_below() as f64), ..y };
        let mut chart = builder.margin_top(top * FINE).build_cartesian_2d(x, whole_height)?;
        if let Some((x_axis, y_axis)) = &self.axes {
            let mut mesh = chart.configure_mesh();
            mesh.x_labels(7)
                .y_labels(7)
                .x_desc(&x_axis.label)
                .y_desc(&y_axis.label)
                .label_style(font(14.0))
                .axis_desc_style(font(15.0));
            mesh.axis_style(stroke(INK, 1.0))
                .bold_line_style(stroke(RGBColor(234, 234, 234), 1.0))
                .set_all_tick_mark_size(4 * FINE)
                .draw()?;
        }
        for layer in &self.layers {
            layer.draw(chart.plotting_area(), [x, y], self.rows_below())?;
        }
        self.colour_bar.iter().try_for_each(|bar| draw_colour_bar(area, bar, top))
    }

    /// Those of the legend, numbered where two would read the same.
    fn distinct_labels(&self) -> Vec<String> {
        let short = Vec::from_iter(self.legend.iter().map(|(label, _)| shortened(label, 52)));
        let mut labels = short.clone();
        for (place, label) in labels.iter_mut().enumerate() {
            if short.iter().filter(|other| *other == label).count() > 1 {
                *label += &format!(" ({})", place + 1);
            }
        }
        labels
    }

    /// Above the plot, where it can cover no data. Returns where the plot may start.
    fn draw_legend(
        &self,
        area: &Area,
        first_line: i32,
    ) -> std::result::Result<i32, DrawingAreaErrorKind<std::io::Error>> {
        const LEFT: i32 = 24;
        let (mut x, mut y) = (LEFT, first_line);
        for (label, (_, colour)) in self.distinct_labels().into_iter().zip(&self.legend) {
            let width = 36 + 8 * label.chars().count() as i32;
            if x > LEFT && x + width > WIDTH {
                (x, y) = (LEFT, y + 19);
            }
            let left = if *colour == UNDECIDED { x + 10 } else { x };
            area.draw(&Rectangle::new(
                [(left * FINE, (y - 3) * FINE), ((x + 16) * FINE, (y + 3) * FINE)],
                colour.filled(),
            ))?;
            write(area, &label, (x + 21, y), 13.0, HPos::Left)?;
            x += width;
        }
        Ok(if self.legend.is_empty() { first_line + 2 } else { y + 20 })
    }
}

fn draw_colour_bar(area: &Area, bar: &ColourBar, top: i32) -> Drawn {
    const SHADES: i32 = 40;
    let (left, top, bottom) = (WIDTH - 96, top + 6, HEIGHT - 52);
    write(area, &bar.label, (WIDTH - 8, top - 20), 14.0, HPos::Right)?;
    // A side with no values takes no room.
    let below = match (bar.low < bar.centre, bar.high > bar.centre) {
        (true, true) => 0.5,
        (has_low, _) => f64::from(has_low),
    };
    let value = |share: f64| {
        if share < below {
            bar.low + (bar.centre - bar.low) * share / below
        } else {
            bar.centre + (bar.high - bar.centre) * (share - below) / (1.0 - below).max(1e-9)
        }
    };
    let height = |share: f64| bottom * FINE - (f64::from((bottom - top) * FINE) * share) as i32;
    for shade in 0..SHADES {
        let [from, to] = [shade, shade + 1].map(|edge| f64::from(edge) / f64::from(SHADES));
        area.draw(&Rectangle::new(
            [(left * FINE, height(from)), ((left + 16) * FINE, height(to) - FINE / 2)],
            bar.colour(value((from + to) / 2.0)).filled(),
        ))?;
    }
    area.draw(&Rectangle::new([(left * FINE, top * FINE), ((left + 16) * FINE, bottom * FINE)], stroke(GREY, 0.5)))?;
    let shares = [0.0, 0.25, 0.5, 0.75, 1.0];
    let is_close = |digits: usize, value: f64| (round_to(value, digits) - value).abs() <= 0.03 * (bar.high - bar.low);
    let digits = (2..8).find(|&digits| shares.iter().all(|&share| is_close(digits, value(share)))).unwrap_or(8);
    for share in shares {
        write(
            area,
            &Scale::label(round_to(value(share), digits) + 0.0),
            (left + 21, height(share) / FINE),
            14.0,
            HPos::Left,
        )?;
    }
    Ok(())
}
