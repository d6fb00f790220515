//! The text of `inspect`, `path` and `devices --check`.

use super::activity;
use super::digits::brief;
use super::table::{TextTable, cells};
use crate::analysis::{DeviceCheck, Inspection, NetworkInfo, SwitchPath};
use crate::error::printable;
use crate::study::Place;
use crate::text::rounded;
use std::fmt;

impl fmt::Display for Inspection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_triangles = self.networks.iter().any(|network| network.triangles > 0);
        let row = |network: &NetworkInfo| {
            let columns = [
                ("network", network.name.clone()),
                ("format", network.format.clone()),
                ("nodes", network.nodes.to_string()),
                ("edges", network.edges.to_string()),
                ("components", network.components.to_string()),
                ("λ_2", rounded(network.lambda_2, 7)),
                ("λ_N", rounded(network.lambda_n, 7)),
                ("read as", network.columns.clone()),
            ];
            let mut row = cells(Place::default(), columns);
            if has_triangles {
                row.insert(4, ("triangles".into(), network.triangles.to_string()));
            }
            row
        };
        TextTable::new(self.networks.iter().map(row)).fmt(formatter)?;
        self.contacts.iter().try_for_each(|own| writeln!(formatter, "\n{}", activity::in_words(own)))
    }
}

impl fmt::Display for SwitchPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Wider matrices are no use on a screen.
        const WIDEST: usize = 24;
        let angles: Vec<String> = self.angles.iter().map(|angle| format!("{angle:.6}")).collect();
        writeln!(formatter, "nodes: {}", printable(&self.nodes.join(", ")))?;
        writeln!(
            formatter,
            "angles (radians): {}",
            if angles.is_empty() { "none, nothing rotates".into() } else { angles.join(", ") }
        )?;
        writeln!(formatter, "unique: {}", if self.unique { "yes" } else { "no" })?;
        writeln!(formatter, "most negative weight: {}", rounded(self.min_weight, 4))?;
        if self.nodes.len() > WIDEST {
            return writeln!(formatter, "The matrices are too wide to show; --json has them.");
        }
        let samples = self.samples.iter().map(|sample| (format!("L at s = {}", sample.s), &sample.laplacian));
        for (title, rows) in [("R".into(), &self.r), ("B0".into(), &self.b0)]
            .into_iter()
            .chain(samples)
            .filter(|(_, rows)| !rows.is_empty())
        {
            writeln!(formatter, "\n{title}")?;
            for row in rows {
                writeln!(
                    formatter,
                    "{}",
                    row.iter().map(|entry| format!(" {:8.4}", (entry * 1e4).round() / 1e4 + 0.0)).collect::<String>()
                )?;
            }
        }
        Ok(())
    }
}

/// Markdown, to paste into a report.
impl fmt::Display for DeviceCheck {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let device = &self.device;
        let kind = if device.hardware { "hardware" } else { "software" };
        writeln!(formatter, "switchsync {} on {}, {} threads", self.version, self.system, self.cores)?;
        writeln!(formatter, "{} ({kind}, {}, {})\n", device.name, device.api, device.driver)?;
        writeln!(formatter, "| Check | Error | Allowed | Result |\n|---|---|---|---|")?;
        for check in &self.checks {
            let result = check
                .failure
                .as_ref()
                .map_or(if check.passed { "ok" } else { "FAILED" }.into(), |failure| format!("FAILED: {failure}"));
            let error = check.error.map_or(brief(None), |error| format!("{error:.1e}"));
            writeln!(formatter, "| {} | {error} | {:e} | {result} |", check.name, check.tolerance)?;
        }
        writeln!(formatter)?;
        if !self.throughput.is_empty() {
            writeln!(formatter, "Millions of member-steps a second, on a switching pair of Rössler networks:\n")?;
            writeln!(formatter, "| Nodes | gpu | cpu | gpu / cpu |\n|---|---|---|---|")?;
            let mut rows: Vec<_> = self.throughput.iter().zip(&self.cpu_throughput).collect();
            rows.sort_by_key(|((nodes, _), _)| *nodes);
            for ((nodes, gpu), (_, cpu)) in rows {
                let cells = [gpu / 1e6, cpu / 1e6, gpu / cpu].map(|number| rounded(number, 3));
                writeln!(formatter, "| {nodes} | {} |", cells.join(" | "))?;
            }
            writeln!(formatter)?;
        }
        writeln!(
            formatter,
            "{}",
            if self.passed { "All checks passed." } else { "Do not trust this device: use --backend cpu." }
        )
    }
}
