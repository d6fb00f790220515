//! The networks of the first draw, and the way between them.

use super::clusters::draw_clusters;
use super::layout::MOST_TRIANGLES;
use crate::Values;
use crate::error::Result;
use crate::network::Network;
use crate::report::activity;
use crate::report::plot::{Figure, Layer, PlotAxis, shortened};
use crate::report::scale::{INK, SERIES};
use crate::statistics::Quantiles;
use crate::study::Plan;
use crate::switching::{Cycle, PathKind};
use crate::text::counted;
use plotters::style::text_anchor::HPos;

/// Past these a drawing is a blot, and slow to make.
const MOST_NODES: usize = 200;
const MOST_NETWORKS: usize = 4;

pub(super) fn first_networks(plan: &Plan, variant: usize) -> Result<Vec<(String, Network)>> {
    let Some(network_set) = &plan.network_set else { return Ok(Vec::new()) };
    let names = network_set.variants[variant].entries.iter().map(|slot| network_set.name_of(slot));
    Ok(names.zip(network_set.networks(variant, plan.draws().start)?).take(MOST_NETWORKS).collect())
}

pub fn draw_networks(plan: &Plan) -> Result<Vec<Figure>> {
    let activities = plan.network_set.iter().flat_map(|network_set| network_set.activities()).take(MOST_NETWORKS);
    let mut figures = Vec::from_iter(activities.enumerate().map(|(index, own)| activity::timeline(index, &own)));
    if let Some((network_set, partition)) = plan.network_set.as_ref().zip(plan.clusters.partition(Some(0))) {
        figures.extend(network_set.overlay(0, plan.draws().start)?.map(|overlay| draw_clusters(&overlay, partition)));
    }
    figures.extend(draw_each_network(plan)?);
    Ok(figures.into_iter().map(|figure| Figure { is_off_the_grid: true, ..figure }).collect())
}

fn draw_each_network(plan: &Plan) -> Result<Vec<Figure>> {
    let variant = plan.network_set.as_ref().map(|network_set| &network_set.variants[0]);
    if variant.is_none_or(|variant| variant.labels.len() > MOST_NODES || variant.all_to_all().is_some()) {
        return Ok(Vec::new());
    }
    let (networks, count) = (first_networks(plan, 0)?, variant.map_or(1, |variant| variant.entries.len()));
    let which = if plan.settings().draws > 1 || plan.network_set.as_ref().is_some_and(|own| own.variants.len() > 1) {
        " The first draw, at the first generator setting."
    } else {
        ""
    };
    let remarks = format!("{}{which}", changes(plan));
    let mut figures: Vec<Figure> = networks
        .iter()
        .enumerate()
        .map(|(index, (name, network))| drawing(index, count, name, network, &remarks))
        .collect();
    let has_a_path = networks.len() > 1 && plan.path_at(Some(0)) != PathKind::Jump;
    if has_a_path && plan.settings().is_symmetric() && plan.model.triple.is_none() {
        let pair = networks.into_iter().take(2).map(|(_, network)| network).collect();
        figures.extend(along_switch(&Cycle::new(pair, &plan.rules_at(Some(0)), plan.draws().start)?, which)?);
    }
    Ok(figures)
}

/// How what acts on the oscillators differs from a drawing.
fn changes(plan: &Plan) -> String {
    let mut changes = String::new();
    if plan.settings().time_scale.is_some() {
        changes += " These are all contacts added up; the run plays each at its own time.";
    } else if plan.network_set.as_ref().is_some_and(|network_set| network_set.variants[0].change.is_some()) {
        changes += " The run changes the edges after each hold, so it may never see these together.";
    }
    if plan.settings().layer.is_some() {
        changes += " The layer is not drawn.";
    }
    changes
}

fn drawing(index: usize, of: usize, name: &str, network: &Network, remarks: &str) -> Figure {
    const MOST_EDGES: usize = 1_500;
    const MOST_LABELS: usize = 36;
    let nodes = network.nodes().len();
    let place = |node: usize, radius: f64| {
        let (sin, cos) = (std::f64::consts::TAU * node as f64 / nodes as f64).sin_cos();
        (radius * cos, radius * sin)
    };
    let mut edges: Vec<_> = network.edges().collect();
    edges.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let shown =
        if edges.len() > MOST_EDGES { format!(" Only the {MOST_EDGES} heaviest are drawn.") } else { String::new() };
    let negative = if edges.iter().any(|edge| edge.2 < 0.0) { " Vermilion ones are negative." } else { "" };
    let directions = if network.is_directed() { " Their directions are not drawn." } else { "" };
    let caption = format!(
        "Network {} of {of}, {name}: {nodes} nodes and {}. Thicker edges weigh more.{negative}{directions}{shown}{remarks}",
        index + 1,
        counted(edges.len(), "edge")
    );
    let mut figure =
        Figure { name: format!("network-{}", index + 1), title: shortened(name, 34), caption, ..Figure::default() };
    let (heaviest, thickest) =
        (edges.first().map_or(1.0, |edge| edge.2.abs()), if edges.len() > 100 { 1.0 } else { 2.5 });
    let triangles = network.triangles().len();
    if triangles > 0 {
        let shaded = if triangles > MOST_TRIANGLES { "too many to draw" } else { "shaded green" };
        figure.caption += &format!(" It has {}, {shaded}.", counted(triangles, "triangle"));
    }
    for (corners, _) in network.triangles().filter(|_| triangles <= MOST_TRIANGLES) {
        figure.layers.push(Layer::Shade { outline: corners.map(|node| place(node, 1.0)).into(), colour: SERIES[2] });
    }
    for &(a, b, weight) in edges.iter().take(MOST_EDGES) {
        let width = 0.3 + thickest * weight.abs() / heaviest;
        figure.layers.push(Layer::Line {
            points: vec![place(a, 1.0), place(b, 1.0)],
            colour: SERIES[usize::from(weight < 0.0)],
            width,
        });
    }
    figure.layers.push(Layer::Dots { points: (0..nodes).map(|node| place(node, 1.0)).collect(), colour: INK });
    // Near the top and bottom, neighbours' labels lie side by side and have little room.
    let longest = network.nodes().iter().map(|label| label.chars().count()).max().unwrap_or(0);
    for (node, label) in
        network.nodes().iter().enumerate().filter(|_| nodes <= if longest > 2 { MOST_LABELS / 2 } else { MOST_LABELS })
    {
        let at = place(node, 1.1);
        let side = if longest <= 2 || at.0.abs() < 0.05 {
            HPos::Center
        } else if at.0 > 0.0 {
            HPos::Left
        } else {
            HPos::Right
        };
        figure.layers.push(Layer::Label { at, text: shortened(label, 8), side });
    }
    figure
}

fn along_switch(cycle: &Cycle, which: &str) -> Result<[Figure; 2]> {
    const MOST_LINES: usize = 70;
    let (leg, positions) = (&cycle.legs[0], Values::spaced(0.0, 1.0, 33, false));
    let positions = positions.as_slice();
    let axis = || PlotAxis::linear("position s between networks 1 and 2");
    let lines = |samples: &[Vec<f64>], colour: fn(f64) -> _| {
        let line = |index: usize| {
            let points: Vec<_> = positions.iter().zip(samples).map(|(&s, values)| (s, values[index])).collect();
            Layer::Line { colour: colour(points.iter().map(|point| point.1).fold(0.0, f64::min)), points, width: 1.0 }
        };
        (0..samples[0].len()).map(line).collect::<Vec<_>>()
    };
    let spectra = positions.iter().map(|&s| Ok(cycle.eigen(leg, s)?.values)).collect::<Result<Vec<_>>>()?;
    let mut eigenvalues = Figure::new(
        "eigenvalues",
        "Eigenvalues along the switch",
        format!("λ₂ to λ_N of L(s).{which}"),
        axis(),
        PlotAxis::linear("eigenvalue λ"),
    );
    eigenvalues.layers = lines(&spectra, |_| SERIES[0]);

    let weights_at = |&s: &f64| {
        let laplacian = cycle.laplacian(leg, s);
        (0..cycle.nodes())
            .flat_map(|row| (0..row).map(move |column| (row, column)))
            .map(|pair| -laplacian[pair])
            .collect::<Vec<f64>>()
    };
    let mut samples: Vec<Vec<f64>> = positions.iter().map(weights_at).collect();
    let mut caption = "One line for each pair of nodes.";
    if samples[0].len() > MOST_LINES {
        caption = "The least weight, the 5%, 25%, 50%, 75% and 95% points, and the greatest.";
        for weights in &mut samples {
            let ends = weights
                .iter()
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &weight| [low.min(weight), high.max(weight)]);
            *weights = Quantiles::of(weights.clone())
                .into_iter()
                .flat_map(|at| [at.q05, at.q25, at.median, at.q75, at.q95])
                .chain(ends)
                .collect();
        }
    }
    let mut weights = Figure::new(
        "weights",
        "Edge weights along the switch",
        format!("{caption}{which}"),
        axis(),
        PlotAxis::linear("weight"),
    );
    weights.layers = lines(&samples, |least| SERIES[usize::from(least < -1e-9)]);
    weights.layers.push(Layer::Level(0.0));
    weights.legend = vec![("never negative".into(), SERIES[0]), ("negative somewhere".into(), SERIES[1])];
    Ok([eigenvalues, weights])
}
