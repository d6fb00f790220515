//! The scale beside a map.

use super::canvas::{Area, Drawn, FINE, HEIGHT, WIDTH, stroke, write};
use crate::report::scale::{GREY, Scale, diverging};
use crate::text::round_to;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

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

pub fn draw_colour_bar(area: &Area, bar: &ColourBar, top: i32) -> Drawn {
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
