//! The size of a figure, its lines and its letters.

use crate::report::scale::{INK, Scale};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const WIDTH: i32 = 520;
pub const HEIGHT: i32 = 400;
/// Plotters takes whole pixels, so it draws this much larger and the SVG scales back down.
pub const FINE: i32 = 8;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type PlotArea<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<Scale, Scale>>;
pub type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn font(pixels: f64) -> TextStyle<'static> {
    // Plotters divides sizes by 1.24.
    ("sans-serif", pixels * 1.24 * f64::from(FINE)).into_font().color(&INK)
}

pub fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width((width * f64::from(FINE)) as u32)
}

pub fn write(area: &Area, text: &str, (x, y): (i32, i32), pixels: f64, side: HPos) -> Drawn {
    area.draw(&Text::new(text, (x * FINE, y * FINE), font(pixels).pos(Pos::new(side, VPos::Center))))
}
