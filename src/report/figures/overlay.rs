//! The edges of all networks in one drawing, behind what it is about.

use crate::network::Network;
use crate::report::plot::{Layer, PlotPoint, shortened};
use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

pub const MOST_LABELS: usize = 60;

pub fn edges(overlay: &Network, places: &[PlotPoint], caption: &mut String) -> Vec<Layer> {
    const MOST_EDGES: usize = 4_000;
    if overlay.edges().len() > MOST_EDGES {
        *caption += &format!(" Only {MOST_EDGES} edges are drawn.");
    }
    let (every, width) =
        (overlay.edges().len().div_ceil(MOST_EDGES).max(1), if places.len() > MOST_LABELS { 0.5 } else { 1.0 });
    let line = |(a, b, _): (usize, usize, f64)| Layer::Line {
        points: vec![places[a], places[b]],
        colour: RGBColor(190, 190, 190),
        width,
    };
    overlay.edges().step_by(every).map(line).collect()
}

pub fn label(overlay: &Network, places: &[PlotPoint], node: usize) -> Layer {
    let (x, y) = places[node];
    Layer::Label { at: (x + 0.05, y + 0.07), text: shortened(&overlay.nodes()[node], 8), side: HPos::Left }
}
