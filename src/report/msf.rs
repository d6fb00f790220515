//! How the master stability function is shown.

use super::Presentable;
use super::csv::{Row, Sheets};
use super::digits::{brief, matched};
use super::figures::{measured, spread};
use super::plot::{Axis, Figure, Layer};
use super::scale::{SERIES, wants_log};
use super::table::{Table, cells};
use super::threshold::{crossing_cells, in_words, throughout};
use crate::error::Result;
use crate::study::{Folder, MsfPoint, Outcome, Runner};

fn place(point: &MsfPoint) -> Vec<(String, f64)> {
    vec![("nu".into(), point.nu)]
}

impl Presentable for MsfPoint {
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
            cells(place(point), columns)
        }))
    }

    fn write_csv(outcome: &Outcome<Self>, _: &Runner, folder: &Folder) -> Result<()> {
        let sheets = Sheets { folder, axes: place(&outcome.results[0]) };
        let rows = || outcome.results.iter().map(|point| (Row::at(&place(point)), point));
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
        let zeros = outcome.crossings.iter().flatten().map(|crossing| crossing_cells(Row::default(), Some(crossing)));
        Sheets { folder, axes: Vec::new() }.write("crossings.csv", "nu uncertainty becomes", zeros)
    }

    fn figures(outcome: &Outcome<Self>, _: &Runner) -> Result<Vec<Figure>> {
        let mut points: Vec<_> =
            outcome.results.iter().filter_map(|point| spread(point.nu, point.lambda_max, point.uncertainty)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let axis = Axis {
            label: "ν = σλ".into(),
            is_log: wants_log(&points.iter().map(|point| point.0).collect::<Vec<_>>()),
        };
        let mut figure = Figure::new(
            "msf",
            "Master stability function",
            "Ψ with its 95% uncertainty. Upright dashes mark its zeros.",
            axis,
            Axis::linear("Ψ(ν)"),
        );
        figure.layers = measured(&points, SERIES[0]);
        figure.layers.extend(
            outcome.crossings.iter().flatten().map(|crossing| Layer::Mark(crossing.at)).chain([Layer::Level(0.0)]),
        );
        Ok(vec![figure])
    }

    fn drop_unasked(&mut self, _: bool, per_member: bool) {
        self.per_member.retain(|_| per_member);
    }
}
