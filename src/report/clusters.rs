//! How clusters, and the results of each, are shown.

use super::crossings::{crossing_cells, in_words, or_none};
use super::csv::{CsvRow, Sheets, write_sheet};
use super::digits::{listed, percent, with_error};
use super::figures::{ErrorBar, GridFigures, MapScale, Series, cluster_colour, draw_clusters, measured, signed_axis};
use super::plot::{Figure, Layer, PlotAxis, shortened};
use super::scale::Spacing;
use super::table::{TextTable, cells};
use super::{Presentable, region};
use crate::analysis::{Clustering, Exponent, Synchrony, Threshold};
use crate::error::{Result, require};
use crate::files::{scratch_beside, write_atomically};
use crate::statistics::Verdict;
use crate::study::{Place, Plan};
use crate::text::counted;
use std::fmt;
use std::path::{Path, PathBuf};

/// In lines of text and in figures. The files have all.
const SHOWN: usize = 8;

/// Each with the number of its cluster.
type Curves = Vec<(usize, Series)>;

fn some_labels(nodes: &[String], most: usize) -> String {
    let shown = Vec::from_iter(nodes.iter().take(most).map(|label| shortened(label, 20))).join(", ");
    if nodes.len() > most { format!("{shown} and {} more", nodes.len() - most) } else { shown }
}

/// `--clusters` reads it.
fn partition_csv<'a>(clusters: impl Iterator<Item = &'a Vec<String>>) -> Vec<u8> {
    let rows = clusters
        .zip(1usize..)
        .flat_map(|(nodes, number)| nodes.iter().map(move |node| CsvRow::default().and(node.clone()).and(number)));
    let mut text = Vec::new();
    // Writing to memory cannot fail.
    write_sheet(&mut text, &Place::default(), "node cluster", rows).ok();
    text
}

impl Clustering {
    /// The network coloured by cluster; `None` above 400 nodes.
    pub fn to_svg(&self) -> Result<Option<String>> {
        self.overlay.as_ref().map(|overlay| draw_clusters(overlay, &self.partition).to_svg()).transpose()
    }

    /// Writes `clusters.csv`, which [`Study::clusters`](crate::Study::clusters) reads, and `clusters.svg` if there is a
    /// drawing. Returns their paths.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let (table, text) =
            (folder.as_ref().join("clusters.csv"), partition_csv(self.clusters.iter().map(|own| &own.nodes)));
        require!(
            !std::fs::read(&table).is_ok_and(|old| old != text),
            "{} already holds other clusters. Choose another --out",
            table.display()
        );
        let drawing = self.to_svg()?.map(|svg| (table.with_extension("svg"), svg.into_bytes()));
        let files = Vec::from_iter([(table, text)].into_iter().chain(drawing));
        for (path, bytes) in &files {
            write_atomically(&scratch_beside(path), path, |file| file.write_all(bytes))?;
        }
        Ok(files.into_iter().map(|file| file.0).collect())
    }
}

impl fmt::Display for Clustering {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_ROWS: usize = 40;
        let shared = Vec::from_iter(self.clusters.iter().zip(1usize..).filter(|(own, _)| own.nodes.len() > 1));
        if shared.is_empty() {
            return writeln!(
                formatter,
                "Each of the {} nodes is alone: no two receive the same input in all networks.",
                self.count
            );
        }
        let rows = shared.iter().take(MOST_ROWS).map(|(own, number)| {
            cells(
                Place::default(),
                [
                    ("cluster", number.to_string()),
                    ("size", own.nodes.len().to_string()),
                    ("nodes", format!("{{{}}}", some_labels(&own.nodes, 12))),
                ],
            )
        });
        writeln!(formatter, "{}", TextTable::new(rows))?;
        let (nodes, alone) = (self.partition.nodes(), self.count - shared.len());
        let rest = if alone > 0 { format!(" and {}", counted(alone, "single node")) } else { String::new() };
        let cut = if shared.len() > MOST_ROWS { " --json and --out give them all." } else { "" };
        writeln!(formatter, "The {nodes} nodes form {}{rest}.{cut}", counted(shared.len(), "cluster"))
    }
}

/// A kind of result that has figures for each cluster.
pub trait ByCluster: Presentable {
    /// What the whole result means, in a sentence.
    const MEANING: &str;
    /// Those of `cluster-results.csv`, after the cluster's number and size.
    fn columns(&self) -> String;
    fn nodes(&self) -> Vec<&Vec<String>>;
    fn in_words(results: &[&Self], cluster: usize) -> String;
    /// `row` is the start of each.
    fn csv_rows(&self, cluster: usize, row: CsvRow) -> Vec<CsvRow>;
}

/// The results that have the clusters of the first, and those clusters that have several nodes.
fn comparable<R: ByCluster>(results: &[R]) -> (Vec<&R>, Vec<usize>) {
    let nodes = results[0].nodes();
    (
        results.iter().filter(|result| result.nodes() == nodes).collect(),
        (0..nodes.len()).filter(|&cluster| nodes[cluster].len() > 1).collect(),
    )
}

pub fn lines<R: ByCluster>(results: &[R]) -> Vec<String> {
    if results.first().is_none_or(|first| first.nodes().len() < 2) {
        return Vec::new();
    }
    let ((alike, clusters), nodes) = (comparable(results), results[0].nodes());
    let line = |&cluster: &usize| {
        format!("Cluster {} {{{}}}: {}", cluster + 1, some_labels(nodes[cluster], 6), R::in_words(&alike, cluster))
    };
    let mut lines = Vec::from_iter([R::MEANING.to_owned()].into_iter().chain(clusters.iter().take(SHOWN).map(line)));
    if clusters.len() > SHOWN || alike.len() < results.len() {
        lines.push("(The JSON and cluster-results.csv have the other clusters.)".into());
    }
    lines
}

/// Writes nothing without clusters.
pub fn write_csv<R: ByCluster>(results: &[R], sheets: &Sheets) -> Result<()> {
    if results[0].nodes().is_empty() {
        return Ok(());
    }
    sheets.folder.write("clusters.csv", |file| file.write_all(&partition_csv(results[0].nodes().into_iter())))?;
    let mut rows = Vec::new();
    for result in results {
        for (cluster, nodes) in result.nodes().into_iter().enumerate().filter(|(_, nodes)| nodes.len() > 1) {
            rows.extend(result.csv_rows(
                cluster,
                CsvRow::at(&result.place()).and(cluster + 1).and(nodes[0].clone()).and(nodes.len()),
            ));
        }
    }
    sheets.write("cluster-results.csv", &format!("cluster first_node size {}", results[0].columns()), rows)
}

/// `at` names the rest of the grid point.
fn figure_of_curves(mut figure: Figure, at: &str, curves: Curves, count: usize) -> Figure {
    figure.at = at.into();
    if count > curves.len() {
        figure.caption += &format!(" Shown: {} of {count} clusters.", curves.len());
    }
    for (rank, (cluster, curve)) in curves.into_iter().enumerate() {
        figure.layers.extend(measured(&curve, cluster_colour(rank)));
        figure.legend.push((format!("cluster {}", cluster + 1), cluster_colour(rank)));
    }
    figure
}

fn figure_of_exponents(x: PlotAxis, at: &str, curves: Curves, count: usize) -> Figure {
    let caption = "With 95% uncertainties. Below zero, the nodes of a cluster keep together. Intertwined clusters share one curve.";
    let y = signed_axis("exponent", curves.iter().flat_map(|curve| curve.1.iter().map(|point| point.1)));
    let mut figure = Figure::new("cluster-exponents", "Exponent of each cluster", caption, x, y);
    figure.layers.push(Layer::Level(0.0));
    figure_of_curves(figure, at, curves, count)
}

/// The first few clusters over the grid, and how many there are.
fn grids<R: ByCluster>(results: &[R], bar: impl Fn(&R, usize) -> ErrorBar) -> (Vec<(usize, GridFigures)>, usize) {
    let (alike, clusters) = comparable(results);
    let grid = |&cluster: &usize| {
        (cluster, GridFigures::new(alike.iter().map(|result| (result.place(), bar(result, cluster)))))
    };
    (clusters.iter().take(if results[0].nodes().len() > 1 { SHOWN } else { 0 }).map(grid).collect(), clusters.len())
}

fn first_curves(grids: &[(usize, GridFigures)]) -> Option<(PlotAxis, String, Curves)> {
    let (x, _, at) = grids.first()?.1.first_curve()?;
    Some((x, at, grids.iter().filter_map(|(cluster, grid)| Some((*cluster, grid.first_curve()?.1))).collect()))
}

pub fn exponent_figures(results: &[Exponent]) -> Vec<Figure> {
    let (grids, count) = grids(results, exponent_of);
    let mut figures =
        Vec::from_iter(first_curves(&grids).map(|(x, at, curves)| figure_of_exponents(x, &at, curves, count)));
    for (cluster, grid) in grids.iter().filter(|_| (2..=4).contains(&count)) {
        let (name, title) = (format!("phase-cluster-{}", cluster + 1), format!("Cluster {}", cluster + 1));
        let caption = "The exponent of this cluster alone. Blue is stable and vermilion unstable.";
        figures.extend(grid.maps(&name, &title, caption, "exponent", MapScale::Signed));
    }
    figures
}

pub fn threshold_figure(results: &[Threshold], at: &str, plan: &Plan) -> Option<Figure> {
    let (first, (_, clusters)) = (results.first().filter(|first| first.clusters.len() > 1)?, comparable(results));
    let curve = |&cluster: &usize| {
        let bar = |own: crate::analysis::ClusterPoint| ErrorBar::around(own.lambda_max, own.uncertainty);
        (cluster, first.curve.iter().map(|point| (point.sigma, bar(point.clusters[cluster]))).collect())
    };
    let x = PlotAxis::new(&first.point.coupling.label, Spacing::of(&plan.grid.couplings));
    Some(figure_of_exponents(x, at, clusters.iter().take(SHOWN).map(curve).collect(), clusters.len()))
}

pub fn share_figure(results: &[Synchrony]) -> Option<Figure> {
    let (grids, count) = grids(results, share_of);
    let (x, at, curves) = first_curves(&grids)?;
    let caption = "The share of members in which the nodes of a cluster end together, with 95% intervals.";
    let figure = Figure::new(
        "cluster-shares",
        "Clusters that hold together",
        caption,
        x,
        PlotAxis::linear("synchronized share"),
    );
    Some(figure_of_curves(figure, &at, curves, count))
}

fn exponent_of(result: &Exponent, cluster: usize) -> ErrorBar {
    ErrorBar::around(result.clusters[cluster].lambda_max, result.clusters[cluster].uncertainty)
}

fn share_of(result: &Synchrony, cluster: usize) -> ErrorBar {
    let own = &result.clusters[cluster];
    ErrorBar { value: own.synchronized_fraction, ends: own.synchronized_fraction_interval }
}

impl ByCluster for Exponent {
    const MEANING: &str = "Synchrony here means that the nodes of each cluster are equal, and Λ_max is the largest of the clusters' exponents.";

    fn columns(&self) -> String {
        "lambda_max uncertainty verdict set".into()
    }

    fn nodes(&self) -> Vec<&Vec<String>> {
        self.clusters.iter().map(|own| &own.nodes).collect()
    }

    fn in_words(results: &[&Self], cluster: usize) -> String {
        let verdict = |result: &&Self| result.clusters[cluster].verdict.unwrap_or(Verdict::Undecided);
        let mut words = if results.len() <= 3 {
            let each = |result: &&Self| {
                let own = &result.clusters[cluster];
                format!("{} ({})", with_error(own.lambda_max, own.uncertainty), verdict(result))
            };
            listed(results.iter().map(each).collect())
        } else {
            format!("{} of {} grid points", region::tally(results.iter().map(verdict)), results.len())
        };
        let is_intertwined =
            |other: &usize| results.iter().any(|result| result.clusters[*other].set == result.clusters[cluster].set);
        if let Some(other) = (0..cluster).find(is_intertwined) {
            words += &format!("; intertwined with cluster {}", other + 1);
        }
        words
    }

    fn csv_rows(&self, cluster: usize, row: CsvRow) -> Vec<CsvRow> {
        let own = &self.clusters[cluster];
        vec![
            row.and_all([own.lambda_max, own.uncertainty])
                .and(own.verdict.map(|verdict| verdict.to_string()))
                .and(own.set),
        ]
    }
}

impl ByCluster for Threshold {
    const MEANING: &str = Exponent::MEANING;

    fn columns(&self) -> String {
        format!("{} uncertainty becomes", self.point.coupling.name)
    }

    fn nodes(&self) -> Vec<&Vec<String>> {
        self.clusters.iter().map(|own| &own.nodes).collect()
    }

    fn in_words(results: &[&Self], cluster: usize) -> String {
        let stable = results.iter().filter(|result| !result.clusters[cluster].stable_ranges.is_empty()).count();
        let which = if results[0].per_draw.is_empty() { "" } else { ", in the first draw" };
        let symbol = &results[0].point.coupling.symbol;
        let words = match (results, &results[0].clusters[cluster].crossings[..]) {
            ([_], []) if stable > 0 => "stable, with no change of sign".into(),
            ([_], []) => format!("not found stable at any {symbol}"),
            ([_], crossings) => format!("becomes {}", in_words(crossings, symbol)),
            _ => format!("stable for some {symbol} at {stable} of {} grid points", results.len()),
        };
        words + which
    }

    fn csv_rows(&self, cluster: usize, row: CsvRow) -> Vec<CsvRow> {
        or_none(&self.clusters[cluster].crossings).map(|crossing| crossing_cells(row.clone(), crossing)).collect()
    }
}

impl ByCluster for Synchrony {
    const MEANING: &str = "A member has synchronized here if the nodes of each cluster are equal.";

    fn columns(&self) -> String {
        "synchronized_fraction synchronized_fraction_low synchronized_fraction_high median_final_chi".into()
    }

    fn nodes(&self) -> Vec<&Vec<String>> {
        self.clusters.iter().map(|own| &own.nodes).collect()
    }

    fn in_words(results: &[&Self], cluster: usize) -> String {
        let shares = Vec::from_iter(results.iter().filter_map(|result| result.clusters[cluster].synchronized_fraction));
        if shares.len() <= 3 {
            return format!("together in {} of the members", listed(shares.into_iter().map(percent).collect()));
        }
        format!(
            "together in most members at {} of {} grid points",
            shares.iter().filter(|&&share| share > 0.5).count(),
            shares.len()
        )
    }

    fn csv_rows(&self, cluster: usize, row: CsvRow) -> Vec<CsvRow> {
        let ErrorBar { value, ends } = share_of(self, cluster);
        vec![
            row.and(value)
                .and_all([0, 1].map(|end| ends.map(|ends| ends[end])))
                .and(self.clusters[cluster].median_final_chi),
        ]
    }
}
