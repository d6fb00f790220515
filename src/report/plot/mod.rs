//! A figure as a list of layers, drawn to SVG by plotters.

mod canvas;
mod colour_bar;
mod layer;

pub use colour_bar::ColourBar;
pub use layer::{Layer, PlotPoint, UNDECIDED};

use super::scale::{INK, Scale, Spacing};
use crate::error::{Error, Result, printable};
use canvas::{Area, Drawn, FINE, HEIGHT, WIDTH, font, stroke, write};
use colour_bar::draw_colour_bar;
use layer::ROW_HEIGHT;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub const EXPONENT: &str = "transverse exponent Λ_max";
pub const MODE_EXPONENT: &str = "exponent Ψ of a mode";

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

pub fn shortened(text: &str, most: usize) -> String {
    let text = printable(text);
    if text.chars().count() <= most { text } else { text.chars().take(most - 1).chain(['…']).collect() }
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
