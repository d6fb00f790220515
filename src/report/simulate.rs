//! How a simulation of the full network is shown.

use super::Presentable;
use super::csv::{CsvRow, Sheets};
use super::digits::{NONE, brief, coordinate, percent, share_with_interval};
use super::figures::{ErrorBar, GridFigures, MapScale, draw_networks, few};
use super::plot::{Figure, Layer, PlotAxis};
use super::table::{TextTable, cells};
use crate::analysis::{Band, Outcome, Synchrony};
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::{Place, Plan};

fn share(result: &Synchrony) -> ErrorBar {
    ErrorBar { value: Some(result.synchronized_fraction), ends: Some(result.synchronized_fraction_interval) }
}

impl Presentable for Synchrony {
    fn place(&self) -> Place {
        self.point.at(self.sigma)
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        let single =
            |result: &Self| format!("{} at σ = {}", percent(result.synchronized_fraction), coordinate(result.sigma, 4));
        match &outcome.results[..] {
            [only] => format!("The share of members that synchronize is {}.", single(only)),
            [first, second] if first.point == second.point => {
                format!("The share of members that synchronize is {} and {}.", single(first), single(second))
            }
            all => {
                let decided = Vec::from_iter(all.iter().filter_map(|result| share(result).decided(0.5)));
                let most = decided.iter().filter(|&&share| share > 0.5).count();
                match all.len() - decided.len() {
                    0 => format!("Most members synchronize at {most} of {} grid points.", all.len()),
                    undecided => format!(
                        "Most members synchronize at {most} to {} of {} grid points: at {undecided}, the share cannot be \
                         told from one half.",
                        most + undecided,
                        all.len()
                    ),
                }
            }
        }
    }

    fn table(outcome: &Outcome<Self>) -> TextTable {
        TextTable::new(outcome.results.iter().map(|result| {
            let columns = [
                (
                    "synchronized (95%)",
                    share_with_interval(
                        Some(result.synchronized_fraction),
                        Some(result.synchronized_fraction_interval),
                    ),
                ),
                ("median time", brief(result.median_sync_time)),
                ("median final χ", result.median_final_chi.map_or(NONE.into(), |chi| format!("{chi:.1e}"))),
                ("members", result.members.to_string()),
                ("diverged", result.diverged.to_string()),
                ("dt", brief(Some(result.dt))),
            ];
            let mut row = cells(result.place(), columns);
            if result.draws > 1 {
                row.insert(row.len() - 3, ("draws".into(), result.draws.to_string()));
            }
            row
        }))
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let summaries = Self::rows(outcome).map(|(row, result)| {
            row.and(result.synchronized_fraction)
                .and_all(result.synchronized_fraction_interval)
                .and_all([result.median_sync_time, result.median_final_chi])
                .and_all([result.members, result.draws, result.diverged])
                .and(result.dt)
        });
        let columns = "synchronized_fraction synchronized_fraction_low synchronized_fraction_high median_sync_time median_final_chi members draws diverged dt";
        (columns.into(), summaries.collect())
    }

    fn write_csv(outcome: &Outcome<Self>, _: &Plan, folder: &Folder) -> Result<()> {
        let (results, sheets) = (&outcome.results, Sheets { folder, axes: outcome.results[0].place() });
        let rows = || Self::rows(outcome);
        let members = rows().flat_map(|(row, result)| {
            result
                .per_member
                .iter()
                .map(move |one| row.clone().and_all([one.draw, one.member]).and_all([one.final_chi, one.sync_time]))
        });
        sheets.write("members.csv", "draw member final_chi sync_time", members)?;
        let bands = rows().flat_map(|(row, result)| {
            result.chi.iter().map(move |band| row.clone().and(band.time).and_quantiles(Some(band.chi)))
        });
        sheets.write("chi.csv", "time q05 q25 median q75 q95", bands)?;
        if results[0].trajectories.is_empty() {
            return Ok(());
        }
        let variables = &outcome.model.variables;
        let samples = rows()
            .flat_map(|(row, result)| result.trajectories.iter().map(move |path| (row.clone().and(path.member), path)))
            .flat_map(|(row, path)| {
                let cells = path.times.iter().zip(&path.states).flat_map(|(time, state)| {
                    let names =
                        path.nodes.iter().flat_map(|node| variables.iter().map(move |variable| (node, variable)));
                    names.zip(state).map(move |(name, value)| (*time, name, *value))
                });
                cells.map(move |(time, (node, variable), value)| {
                    row.clone().and(time).and_all([node.clone(), variable.clone()]).and(value)
                })
            });
        sheets.write("trajectories.csv", "member time node variable value", samples)
    }

    fn figures(outcome: &Outcome<Self>, plan: &Plan, _: &Runner) -> Result<Vec<Figure>> {
        let grid = GridFigures::new(outcome.results.iter().map(|result| (result.place(), share(result))));
        let (shown, omitted) = few(outcome.results.iter().enumerate().collect());
        let has_diverged = shown.iter().any(|((_, result), _)| result.diverged > 0);
        let living = if has_diverged { " that have not yet diverged" } else { "" };
        let caption = format!(
            "The median, with bands for the middle 50% and 90% of members{living}. The dashed line is the threshold; χ is held above {:e}, or 1e-12 on the reference back end.{omitted}",
            crate::engine::CHI_FLOOR
        );
        let mut chi =
            Figure::new("chi", "Synchronization error", caption, PlotAxis::log("time"), PlotAxis::log("χ(t)"));
        chi.layers.push(Layer::Level(outcome.results[0].sync_threshold));
        for ((index, result), colour) in shown {
            let bands = || result.chi.iter().filter(|band| band.time > 0.0 && band.chi.q05 > 0.0);
            let band = |ends: fn(&Band) -> (f64, f64, f64)| Layer::Band { points: bands().map(ends).collect(), colour };
            chi.layers.extend([
                band(|band| (band.time, band.chi.q05, band.chi.q95)),
                band(|band| (band.time, band.chi.q25, band.chi.q75)),
            ]);
            chi.layers.push(Layer::Line {
                points: bands().map(|band| (band.time, band.chi.median)).collect(),
                colour,
                width: 1.75,
            });
            chi.legend.extend((outcome.results.len() > 1).then(|| (grid.name(index), colour)));
        }
        let mut figures = vec![chi];
        figures.extend(grid.curves(
            "synchronized-share",
            "Share of members that synchronize",
            "With 95% intervals.",
            PlotAxis::linear("synchronized share"),
        ));
        figures.extend(grid.maps(
            "phase",
            "Phase map",
            "The share of members that synchronize; the line is one half, interpolated.",
            "share",
            MapScale::Share,
        ));
        figures.extend(draw_networks(plan)?);
        Ok(figures)
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.per_member.retain(|_| per_member);
    }
}
