//! How the master stability function is shown.

use super::csv::{Row, Sheets};
use super::digits::{brief, matched};
use super::figures::{Grid, Mark, few, measured, spread};
use super::plot::{Axis, Figure, Layer};
use super::scale::wants_log;
use super::table::{Table, cells};
use super::threshold::{crossing_cells, in_words, throughout};
use super::{Presentable, groups};
use crate::analysis::{MsfPoint, Outcome};
use crate::error::Result;
use crate::run::Runner;
use crate::store::Folder;
use crate::study::{Place, Plan};

impl Presentable for MsfPoint {
    fn place(&self) -> Place {
        self.point.at(self.nu)
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        match outcome.crossings.as_deref().unwrap_or_default() {
            [] => format!(
                "Ψ does not change sign between these values of ν: {}.",
                throughout(outcome.results.iter().map(|point| point.verdict))
            ),
            crossings => format!("A mode becomes {}.", in_words(crossings, "ν")),
        }
    }

    fn table(outcome: &Outcome<Self>) -> Table {
        Table::new(outcome.results.iter().map(|point| {
            let columns = [
                ("Ψ", matched(point.lambda_max, point.uncertainty)),
                ("± (95%)", matched(point.uncertainty, point.uncertainty)),
                ("verdict", point.verdict.to_string()),
                ("members", point.members.to_string()),
                ("diverged", point.diverged.to_string()),
                ("dt", brief(Some(point.dt))),
            ];
            cells(point.place(), columns)
        }))
    }

    fn details(outcome: &Outcome<Self>) -> Vec<String> {
        groups::lines(outcome.results.iter().map(|point| (point.place(), &point.groups)))
    }

    fn write_csv(outcome: &Outcome<Self>, _: &Plan, folder: &Folder) -> Result<()> {
        let sheets = Sheets { folder, axes: outcome.results[0].place() };
        let rows = || outcome.results.iter().map(|point| (Row::at(&point.place()), point));
        let summaries = rows().map(|(row, point)| {
            row.and_all([point.lambda_max, point.stderr, point.uncertainty])
                .and(point.verdict.to_string())
                .and_all([point.members, point.diverged, point.fixed_point])
                .and(point.dt)
        });
        sheets.write(
            "results.csv",
            "lambda_max stderr uncertainty verdict members diverged fixed_point dt",
            summaries,
        )?;
        let members = rows().flat_map(|(row, point)| {
            point.per_member.iter().enumerate().map(move |(member, &value)| row.clone().and(member).and(value))
        });
        sheets.write("members.csv", "member lambda_max", members)?;
        groups::write_csv(&sheets, outcome.results.iter().map(|point| (point.place(), &point.groups)))?;
        let zeros = outcome.crossings.iter().flatten().map(|crossing| crossing_cells(Row::default(), Some(crossing)));
        Sheets { folder, axes: Place::default() }.write("crossings.csv", "nu uncertainty becomes", zeros)
    }

    fn figures(outcome: &Outcome<Self>, plan: &Plan, _: &Runner) -> Result<Vec<Figure>> {
        let bar = |result: &Self| spread(result.nu, result.lambda_max, result.uncertainty);
        let mark =
            |result: &Self| Mark { coordinates: result.place(), value: bar(result).map(|bar| (bar.1, bar.2, bar.3)) };
        let mut nus: Vec<f64> = outcome.results.iter().filter_map(|result| Some(bar(result)?.0)).collect();
        nus.sort_by(f64::total_cmp);
        let axis = Axis { label: outcome.results[0].place().0[0].0.label.clone(), is_log: wants_log(&nus) };
        let (curves, omitted) = few(outcome.results.chunk_by(|a, b| a.point == b.point).collect());
        let caption = format!("Ψ with its 95% uncertainty. Upright dashes mark its zeros.{omitted}");
        let mut figure = Figure::new("msf", "Master stability function", caption, axis, Axis::linear("Ψ(ν)"));
        for (curve, colour) in curves {
            let mut points: Vec<_> = curve.iter().filter_map(bar).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            figure.layers.extend(measured(&points, colour));
            figure
                .legend
                .extend((plan.grid.points.len() > 1).then(|| (plan.grid.describe(&curve[0].point.place), colour)));
        }
        let zeros = outcome.crossings.iter().flatten().map(|crossing| Layer::Mark(crossing.at));
        figure.layers.extend(zeros.chain([Layer::Level(0.0)]));
        let maps =
            Grid::new(outcome.results.iter().map(mark)).maps("Phase map", "The line is Ψ = 0.", "Ψ", Some(0.0), false);
        Ok([figure].into_iter().chain(maps).collect())
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.per_member.retain(|_| per_member);
    }
}
