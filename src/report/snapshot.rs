//! How the end of a simulation's first member is shown.

use super::csv::{CsvRow, Sheets};
use super::plot::{ColourBar, Figure, Layer, PlotAxis};
use super::scale::SERIES;
use crate::analysis::{Outcome, Snapshot, Synchrony};
use crate::error::Result;
use crate::study::Plan;
use crate::text::rounded;
use std::collections::BTreeMap;

/// Along each side of a matrix. A file with more would be slow to open.
const MOST_CELLS: usize = 200;
const MOST_POINTS: usize = 4;

fn snapshots(outcome: &Outcome<Synchrony>) -> impl Iterator<Item = (&Synchrony, &Snapshot)> {
    outcome.results.iter().filter_map(|result| Some((result, result.snapshot.as_ref()?)))
}

pub fn write_csv(outcome: &Outcome<Synchrony>, sheets: &Sheets) -> Result<()> {
    if snapshots(outcome).next().is_none() {
        return Ok(());
    }
    let (variables, of_edges) = (&outcome.model.variables, &outcome.model.edge_variables);
    let has_phases = snapshots(outcome).any(|(_, snapshot)| !snapshot.phases.is_empty());
    let nodes = snapshots(outcome).flat_map(|(result, snapshot)| {
        let row = CsvRow::at(&result.point.at(result.sigma));
        snapshot.nodes.iter().zip(snapshot.states.chunks(variables.len())).enumerate().map(
            move |(node, (label, state))| {
                let derived = [snapshot.phases.get(node).copied(), snapshot.frequencies.get(node).copied()];
                row.clone()
                    .and(label.clone())
                    .and_all(state.iter().copied())
                    .and_all(derived.into_iter().filter(|_| has_phases))
            },
        )
    });
    let derived = if has_phases { "final_phase mean_frequency" } else { "" };
    sheets.write("snapshot-nodes.csv", &format!("node {} {derived}", variables.join(" ")), nodes)?;
    if of_edges.is_empty() {
        return Ok(());
    }
    let edges = snapshots(outcome).flat_map(|(result, snapshot)| {
        let row = CsvRow::at(&result.point.at(result.sigma));
        snapshot.edges.iter().zip(snapshot.edge_states.chunks(of_edges.len())).map(move |(ends, state)| {
            row.clone().and_all(ends.map(|node| snapshot.nodes[node].clone())).and_all(state.iter().copied())
        })
    });
    sheets.write("snapshot-edges.csv", &format!("source target {}", of_edges.join(" ")), edges)
}

/// Of one variable, the mean over the edges in each cell, by the cell's column and row.
fn cell_means(snapshot: &Snapshot, side: usize, [variable, count]: [usize; 2]) -> BTreeMap<[usize; 2], f64> {
    let (mut cell_of, mut sums) = (vec![0; snapshot.nodes.len()], BTreeMap::<_, (f64, f64)>::new());
    for (rank, &node) in snapshot.order.iter().enumerate() {
        cell_of[node] = rank / side;
    }
    for (ends, state) in snapshot.edges.iter().zip(snapshot.edge_states.chunks(count)) {
        let Some(value) = state[variable] else { continue };
        let sum = sums.entry(ends.map(|node| cell_of[node])).or_default();
        *sum = (sum.0 + value, sum.1 + 1.0);
    }
    sums.into_iter().map(|(cell, (sum, edges))| (cell, sum / edges)).collect()
}

fn matrix(mut figure: Figure, snapshot: &Snapshot, name: &str, variable: [usize; 2]) -> Figure {
    let side = snapshot.nodes.len().div_ceil(MOST_CELLS);
    let means = cell_means(snapshot, side, variable);
    let (low, high) = means.values().fold((0.0f64, 0.0f64), |(low, high), &mean| (low.min(mean), high.max(mean)));
    let bar = ColourBar {
        label: name.into(),
        low,
        centre: 0.0,
        high: if low == high { 1.0 } else { high },
        is_reversed: false,
    };
    let border = |cell: usize| (cell * side).min(snapshot.nodes.len()) as f64 + 0.5;
    for ([column, row], mean) in means {
        let corners = [(border(column), border(row)), (border(column + 1), border(row + 1))];
        figure.layers.push(Layer::Box { corners, colour: bar.colour(mean) });
    }
    if side > 1 {
        figure.caption += &format!(" A cell has the mean of the edges between two sets of {side} nodes.");
    }
    Figure { colour_bar: Some(bar), ..figure }
}

pub fn figures(outcome: &Outcome<Synchrony>, plan: &Plan) -> Vec<Figure> {
    let (count, names, mut figures) = (snapshots(outcome).count(), &outcome.model.edge_variables, Vec::new());
    for (index, (result, snapshot)) in snapshots(outcome).enumerate().take(MOST_POINTS) {
        let suffix = if count > 1 { format!("-{}", index + 1) } else { String::new() };
        let sorted = if snapshot.frequencies.is_empty() { "label" } else { "mean frequency, and then by phase" };
        let place = plan.grid.describe(&result.point.at(result.sigma));
        let mut caption = format!(
            "The first member at {place} and time {}. Nodes are sorted by {sorted}.",
            rounded(snapshot.time, 4)
        );
        if count > MOST_POINTS {
            caption += &format!(" The first {MOST_POINTS} of {count} grid points are drawn.");
        }
        for (variable, name) in names.iter().enumerate() {
            let (x, y) = (PlotAxis::linear("sender, in sorted order"), PlotAxis::linear("receiver, in sorted order"));
            let stem = if variable == 0 { "snapshot".into() } else { format!("snapshot-variable-{}", variable + 1) };
            let empty =
                Figure::new(&format!("{stem}{suffix}"), &format!("The variable {name} of each edge"), &caption, x, y);
            figures.push(matrix(empty, snapshot, name, [variable, names.len()]));
        }
        if !snapshot.frequencies.is_empty() {
            let (x, y) = (PlotAxis::linear("node, in sorted order"), PlotAxis::linear("mean frequency"));
            let mut figure =
                Figure::new(&format!("snapshot-frequencies{suffix}"), "Frequencies at the end", &caption, x, y);
            let ranked = snapshot.order.iter().enumerate().step_by(snapshot.nodes.len().div_ceil(10 * MOST_CELLS));
            let points = ranked.map(|(rank, &node)| (rank as f64 + 1.0, snapshot.frequencies[node])).collect();
            figure.layers.push(Layer::Dots { points, colour: SERIES[0] });
            figures.push(figure);
        }
    }
    figures
}
