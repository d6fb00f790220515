//! A network coloured by cluster.

use super::layout;
use super::layout::MOST_TRIANGLES;
use super::overlay::{self, MOST_LABELS};
use crate::clusters::Partition;
use crate::network::Network;
use crate::report::plot::{Figure, Layer};
use crate::report::scale::{GREY, SERIES};
use crate::text::counted;
use plotters::style::{Color, HSLColor, RGBColor};

/// Of a cluster, by its place among those of several nodes. Past the usual colours, each hue is far from the last.
pub fn cluster_colour(rank: usize) -> RGBColor {
    SERIES.get(rank).copied().unwrap_or_else(|| {
        let (red, green, blue) =
            HSLColor((0.382 * rank as f64).fract(), 0.6, [0.35, 0.5, 0.65][rank % 3]).to_rgba().rgb();
        RGBColor(red, green, blue)
    })
}

/// `overlay` has the edges of all networks.
pub fn draw_clusters(overlay: &Network, partition: &Partition) -> Figure {
    const MOST_NAMED: usize = 8;
    let (places, nodes) = (layout::places(overlay), partition.nodes());
    let mut caption =
        "The nodes of a cluster share a colour, and single nodes are grey. The lines are the edges of all \
                       networks and of any layer, without their weights and directions."
            .to_owned();
    let mut layers = Vec::new();
    if (1..=MOST_TRIANGLES).contains(&overlay.triangles().len()) {
        caption += " Triangles are shaded.";
        layers.extend(
            overlay
                .triangles()
                .map(|(corners, _)| Layer::Shade { outline: corners.map(|node| places[node]).into(), colour: GREY }),
        );
    }
    layers.extend(overlay::edges(overlay, &places, &mut caption));
    let (mut ranks, mut legend) = (0.., Vec::new());
    for (cluster, own) in partition.node_lists().into_iter().enumerate() {
        let rank = (own.len() > 1).then(|| ranks.next()).flatten();
        let colour = rank.map_or(GREY, cluster_colour);
        legend.extend(rank.filter(|&rank| rank < MOST_NAMED).map(|_| (format!("cluster {}", cluster + 1), colour)));
        layers.push(Layer::Discs {
            points: own.iter().map(|&node| places[node]).collect(),
            colour,
            radius: if nodes > MOST_LABELS { 4 } else { 7 },
        });
    }
    layers.extend((0..nodes).filter(|_| nodes <= MOST_LABELS).map(|node| overlay::label(overlay, &places, node)));
    let title = format!("{} in {}", counted(nodes, "node"), counted(partition.count(), "cluster"));
    Figure { name: "clusters".into(), title, caption, layers, legend, ..Figure::default() }
}
