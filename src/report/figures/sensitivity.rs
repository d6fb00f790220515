//! A network with the shares of its nodes, and the best edges to add and to cut.

use super::{layout, overlay};
use crate::analysis::{EdgeDerivative, NodeShare};
use crate::network::Network;
use crate::report::plot::{Figure, Layer};
use crate::report::scale::{INK, SERIES};
use std::collections::BTreeSet;

/// `network` has the edges of all networks. The edges to add and to cut come best first.
pub fn draw_shares(network: &Network, nodes: &[NodeShare], [to_add, to_cut]: [&[&EdgeDerivative]; 2]) -> Figure {
    const LEADING: usize = 5;
    let (places, share) = (layout::places(network), |node: usize| nodes[node].share.unwrap_or(0.0));
    let mut caption = "The area of a node is its share of η. Grey lines are the edges of all networks.".to_owned();
    let mut layers = overlay::edges(network, &places, &mut caption);
    let mut ranked = Vec::from_iter(0..nodes.len());
    ranked.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
    let named = if nodes.len() <= 20 { nodes.len() } else { LEADING };
    let (mut labelled, mut legend) = (BTreeSet::from_iter(ranked.iter().take(named).copied()), Vec::new());
    for (edges, name, colour) in [(to_add, "best to add", SERIES[0]), (to_cut, "best to cut", SERIES[1])] {
        for (rank, edge) in edges.iter().enumerate() {
            let ends = Vec::from_iter(
                (0..nodes.len()).filter(|&node| [&edge.source, &edge.target].contains(&&nodes[node].node)),
            );
            let width = if rank == 0 { 4.0 } else { 1.75 };
            layers.push(Layer::Line { points: ends.iter().map(|&node| places[node]).collect(), colour, width });
            labelled.extend(ends);
        }
        legend.extend(edges.first().map(|_| (name.into(), colour)));
    }
    if !legend.is_empty() {
        caption += " Coloured edges lower Λ_max most, and the thickest of a colour is the best.";
    }
    for &node in &ranked {
        let radius = (10.0 * (share(node) / share(ranked[0])).sqrt()).round().max(2.0) as i32;
        layers.push(Layer::Discs { points: vec![places[node]], colour: INK, radius });
    }
    layers.extend(labelled.into_iter().map(|node| overlay::label(network, &places, node)));
    Figure {
        name: "nodes".into(),
        title: "Where synchrony is weakest".into(),
        caption,
        layers,
        legend,
        ..Figure::default()
    }
}
