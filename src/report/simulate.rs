//! How a simulation of the full network is shown.

use super::Presentable;
use super::csv::{CsvRow, Sheets};
use super::digits::{NONE, brief, coordinate, percent, share_with_interval};
use super::figures::{ErrorBar, GridFigures, MapScale, draw_networks, few};
use super::plot::{Figure, Layer, PlotAxis};
use super::table::{TextTable, cells};
use super::{clusters, observables, snapshot};
use crate::analysis::{Band, Outcome, Synchrony};
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::{Place, Plan};

/// Empty where nothing decides what counts as synchronized.
fn share(result: &Synchrony) -> ErrorBar {
    if result.synchronized_fraction.is_nan() {
        return ErrorBar::default();
    }
    ErrorBar { value: Some(result.synchronized_fraction), ends: Some(result.synchronized_fraction_interval) }
}

impl Presentable for Synchrony {
    fn place(&self) -> Place {
        self.point.at(self.sigma)
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        if outcome.results.iter().any(|result| share(result).value.is_none()) {
            return observables::headline(&outcome.results);
        }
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
        let has_shares = outcome.results.iter().any(|result| share(result).value.is_some());
        TextTable::new(outcome.results.iter().map(|result| {
            let columns = [
                ("synchronized (95%)", share_with_interval(share(result).value, share(result).ends)),
                ("median time", brief(result.median_sync_time)),
                ("median final χ", result.median_final_chi.map_or(NONE.into(), |chi| format!("{chi:.1e}"))),
                ("members", result.members.to_string()),
                ("diverged", result.diverged.to_string()),
                ("dt", brief(Some(result.dt))),
            ];
            let mut row = cells(result.place(), columns);
            if result.is_about_observables {
                let has_times = has_shares && result.sync_when.is_none();
                row.retain(|(name, _)| {
                    (has_shares || name != "synchronized (95%)") && (has_times || !name.starts_with("median "))
                });
                row.splice(row.len() - 3..row.len() - 3, observables::cells(result));
            }
            if result.draws > 1 {
                row.insert(row.len() - 3, ("draws".into(), result.draws.to_string()));
            }
            row
        }))
    }

    fn details(outcome: &Outcome<Self>) -> Vec<String> {
        clusters::lines(&outcome.results)
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let has_errors = observables::were_measured(&outcome.results);
        let summaries = Self::rows(outcome).map(|(row, result)| {
            row.and(share(result).value)
                .and_all([0, 1].map(|end| share(result).ends.map(|ends| ends[end])))
                .and_all([result.median_sync_time, result.median_final_chi])
                .and_all([result.members, result.draws, result.diverged])
                .and(result.dt)
                .and_all(observables::of_a_result(result, has_errors))
        });
        let columns = "synchronized_fraction synchronized_fraction_low synchronized_fraction_high median_sync_time median_final_chi members draws diverged dt";
        (format!("{columns} {}", observables::columns_of_results(&outcome.results)), summaries.collect())
    }

    fn write_csv(outcome: &Outcome<Self>, plan: &Plan, folder: &Folder) -> Result<()> {
        let (results, sheets) = (&outcome.results, Sheets { folder, axes: outcome.results[0].place() });
        let rows = || Self::rows(outcome);
        let has_errors = observables::were_measured(results);
        let members = rows().flat_map(|(row, result)| {
            result.per_member.iter().enumerate().map(move |(index, one)| {
                let row = row.clone().and_all([one.draw, one.member]).and_all([one.final_chi, one.sync_time]);
                let observed = result.observables.values().map(|own| own.per_member.get(index).copied().flatten());
                row.and_all(has_errors.then_some(one.sync_error).into_iter().chain(observed))
            })
        });
        let columns = format!("draw member final_chi sync_time {}", observables::names(results).join(" "));
        sheets.write("members.csv", &columns, members)?;
        clusters::write_csv(results, &sheets)?;
        observables::write_csv(results, plan, &sheets)?;
        snapshot::write_csv(outcome, &sheets)?;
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
        let is_judged_by_chi =
            plan.sync_test.is_none() && outcome.results.iter().any(|result| share(result).value.is_some());
        let line = if is_judged_by_chi { "The dashed line is the threshold; " } else { "" };
        let caption = format!(
            "The median, with bands for the middle 50% and 90% of members{living}. {line}χ is held above {:e}, or 1e-12 on the reference back end.{omitted}",
            crate::engine::CHI_FLOOR
        );
        let mut chi = Figure::new(
            "chi",
            "Synchronization error",
            caption,
            PlotAxis::log("time"),
            PlotAxis::log("synchronization error χ"),
        );
        if is_judged_by_chi {
            chi.layers.push(Layer::Level(outcome.results[0].sync_threshold));
        }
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
        // What was asked for comes first.
        let place = if plan.is_about_observables { 0 } else { figures.len() };
        figures.splice(place..place, observables::figures(&outcome.results, &grid));
        if outcome.results.iter().any(|result| share(result).value.is_some()) {
            let caption = match &plan.settings().sync_when {
                Some(test) => format!("Those whose time average has {test}, with 95% intervals."),
                None => "With 95% intervals.".into(),
            };
            let title = "Share of members that synchronize";
            figures.extend(grid.curves("synchronized-share", title, &caption, PlotAxis::linear("synchronized share")));
        }
        figures.extend(clusters::share_figure(&outcome.results));
        figures.extend(grid.maps(
            "phase",
            "Phase map",
            "The share of members that synchronize; the line is one half, interpolated.",
            "synchronized share",
            MapScale::Share,
        ));
        figures.splice(..0, snapshot::figures(outcome, plan));
        figures.extend(draw_networks(plan)?);
        Ok(figures)
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        if !per_member {
            self.per_member.clear();
            self.observables.values_mut().for_each(|own| own.per_member.clear());
        }
    }
}
