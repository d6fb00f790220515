//! How the shares of the nodes and the derivatives by the edges are shown.

use super::csv::{CsvRow, Sheets};
use super::digits::{listed, with_error};
use super::figures::{ErrorBar, draw_shares, measured};
use super::plot::{Figure, Layer, PlotAxis, shortened};
use super::scale::{SERIES, Spacing};
use crate::analysis::{EdgeDerivative, Exponent, NodeShare};
use crate::error::Result;
use crate::study::Plan;

const FEW: usize = 3;

fn by_share(result: &Exponent) -> Vec<&NodeShare> {
    let mut nodes = Vec::from_iter(result.nodes.iter().filter(|node| node.share.is_some()));
    nodes.sort_by(|a, b| b.share.unwrap_or(0.0).total_cmp(&a.share.unwrap_or(0.0)));
    nodes
}

/// The few that surely lower Λ_max most by being added, and by being weakened. None is a hundred times below the largest.
fn to_add_and_to_cut(result: &Exponent) -> [Vec<&EdgeDerivative>; 2] {
    let is_decided = |edge: &&EdgeDerivative| edge.uncertainty.is_some_and(|bar| edge.derivative.abs() > bar);
    let largest = result.sensitivity.iter().filter(is_decided).fold(0.0, |all, edge| edge.derivative.abs().max(all));
    let decided = || result.sensitivity.iter().filter(is_decided).filter(|edge| edge.derivative.abs() > 0.01 * largest);
    [
        decided().filter(|edge| edge.derivative < 0.0).take(FEW).collect(),
        decided().rev().filter(|edge| edge.derivative > 0.0 && edge.occurs).take(FEW).collect(),
    ]
}

pub fn lines(results: &[Exponent]) -> Vec<String> {
    let result = match results {
        _ if results.iter().all(|result| result.nodes.is_empty()) => return Vec::new(),
        [only] => only,
        _ => {
            return vec![
                "--out and --json give the shares of the nodes, and any derivatives, at each grid point.".into(),
            ];
        }
    };
    let of_a_node =
        |node: &NodeShare| format!("{} ({})", shortened(&node.node, 20), with_error(node.share, node.uncertainty));
    let leading = Vec::from_iter(by_share(result).into_iter().take(FEW).map(of_a_node));
    let mut lines = Vec::from_iter(
        (!leading.is_empty()).then(|| format!("The nodes with the largest shares of η: {}.", listed(leading))),
    );
    let [to_add, to_cut] = to_add_and_to_cut(result);
    for (edge, action) in [(to_add.first(), "add"), (to_cut.first(), "cut")] {
        let Some(edge) = edge else { continue };
        let [source, target] = [&edge.source, &edge.target].map(|label| shortened(label, 20));
        let derivative = with_error(Some(edge.derivative), edge.uncertainty);
        lines.push(format!("The best edge to {action} joins {source} and {target}: dΛ_max/dw = {derivative}."));
    }
    if to_add.is_empty() && !result.sensitivity.is_empty() {
        lines.push("No added edge is found to lower Λ_max.".into());
    }
    lines
}

pub fn write_csv(results: &[Exponent], sheets: &Sheets) -> Result<()> {
    let start = |result: &Exponent| CsvRow::at(&result.point.at(result.sigma));
    if results.iter().any(|result| !result.nodes.is_empty()) {
        let rows = results.iter().flat_map(|result| {
            result
                .nodes
                .iter()
                .map(move |own| start(result).and(own.node.clone()).and_all([own.share, own.uncertainty]))
        });
        sheets.write("nodes.csv", "node share uncertainty", rows)?;
    }
    if results.iter().any(|result| !result.sensitivity.is_empty()) {
        let row = |result: &Exponent, own: &EdgeDerivative| {
            let row = start(result).and_all([own.source.clone(), own.target.clone()]).and(own.derivative);
            row.and(own.uncertainty).and(own.occurs.to_string().to_uppercase())
        };
        let rows = results.iter().flat_map(|result| result.sensitivity.iter().map(move |own| row(result, own)));
        sheets.write("sensitivity.csv", "source target derivative uncertainty occurs", rows)?;
    }
    Ok(())
}

/// `at` names the result's grid point.
pub fn figures(result: &Exponent, plan: &Plan, at: &str) -> Result<Vec<Figure>> {
    let (ranked, Some((network_set, variant))) =
        (by_share(result), plan.network_set.as_ref().zip(result.point.variant))
    else {
        return Ok(Vec::new());
    };
    if ranked.is_empty() {
        return Ok(Vec::new());
    }
    let [to_add, to_cut] = to_add_and_to_cut(result);
    // A mean over random graphs belongs to no one of them.
    let has_one_network = plan.settings().draws == 1 || !network_set.is_random();
    let overlay = if has_one_network { network_set.overlay(variant, plan.settings().first_draw)? } else { None };
    let mut figures = Vec::from_iter(overlay.map(|network| draw_shares(&network, &result.nodes, [&to_add, &to_cut])));
    let (x, y) = (PlotAxis::new("rank of the node", Spacing::Counts), PlotAxis::linear("share of the departure η"));
    let caption =
        "With 95% uncertainties, for at most 100 nodes. At the dashed line all nodes would have the same share.";
    let mut shares = Figure::new("shares", "Shares of the nodes", caption, x, y);
    let points =
        (1..=100).zip(&ranked).map(|(rank, node)| (f64::from(rank), ErrorBar::around(node.share, node.uncertainty)));
    shares.layers.push(Layer::Level(1.0 / ranked.len() as f64));
    shares.layers.extend(measured(&Vec::from_iter(points), SERIES[0]));
    figures.push(shares);
    Ok(figures.into_iter().map(|figure| Figure { at: at.into(), ..figure }).collect())
}
