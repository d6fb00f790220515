//! How Λ_max is shown.

use super::csv::{CsvRow, Sheets};
use super::digits::{brief, coordinate, matched, share_with_interval, with_error};
use super::figures::{ErrorBar, GridFigures, MapScale, draw_networks, few, histogram, stability_function};
use super::finite_time::{self, Bursts};
use super::plot::{EXPONENT, Figure, Layer, PlotAxis};
use super::table::{TextTable, cells};
use super::{Presentable, clusters, covariates, groups, null_model, region, sensitivity};
use crate::analysis::{DrawExponent, Effect, Estimator, Explanation, Exponent, FrozenNetwork, Outcome, OverDraws};
use crate::error::Result;
use crate::run::PROBED_DRAWS;
use crate::run::Runner;
use crate::statistics::{Edition, Verdict};
use crate::store::Folder;
use crate::study::{Place, Plan};
use crate::text::{counted, rounded};

/// The draws that have an effect, and the further ones that may.
fn count_effect(result: &Exponent, effect: Effect) -> [usize; 2] {
    match (&result.over_draws, &result.explanation) {
        (Some(draws), _) if effect == Effect::Stabilised => {
            [draws.stabilised_draws, draws.possibly_stabilised_draws].map(Option::unwrap_or_default)
        }
        (Some(draws), _) => {
            [draws.destabilised_draws, draws.possibly_destabilised_draws].map(Option::unwrap_or_default)
        }
        (None, Some(why)) => [why.effect == Some(effect), why.undecided_effects.contains(&effect)].map(usize::from),
        (None, None) => [0, 0],
    }
}

/// A sentence, if switching is known to have the effect anywhere.
fn effect_in_words(results: &[Exponent], effect: Effect) -> Option<String> {
    let [found, undecided] =
        [0, 1].map(|kind| results.iter().map(|result| count_effect(result, effect)[kind]).sum::<usize>());
    if found == 0 {
        return None;
    }
    let all: usize = results.iter().map(|result| result.over_draws.as_ref().map_or(1, |draws| draws.draws)).sum();
    let share = match (all, undecided) {
        (1, _) => String::new(),
        (_, 0) => format!(" in {found} of {all} cases"),
        _ => format!(" in {found} to {} of {all} cases ({undecided} undecided)", found + undecided),
    };
    let alone = if effect == Effect::Stabilised { Verdict::Unstable } else { Verdict::Stable };
    Some(format!("Synchrony is {effect} by switching{share}: each network alone is {alone}."))
}

/// A sentence, if a control mode made any of the results.
fn controls_in_words(results: &[Exponent]) -> Option<String> {
    if let [Exponent { control: Some(control), .. }] = results {
        let psi = with_error(Some(control.psi), Some(control.psi_uncertainty));
        let difference = with_error(Some(control.difference), Some(control.difference_uncertainty));
        let nu = rounded(control.nu, 3);
        return Some(format!("Measured against a control mode: Ψ({nu}) = {psi}, and the network adds {difference}."));
    }
    let count = results.iter().filter(|result| result.estimator == Estimator::Control).count();
    if count == 1 && results.len() == 1 {
        return Some("The draws were measured against control modes, wherever that paid.".into());
    }
    (count > 0).then(|| format!("Measured against a control mode at {count} of {} grid points.", results.len()))
}

/// A study without a control keeps the tables that it always had.
fn with_estimator(columns: &str, has_controls: bool) -> String {
    if has_controls { format!("{columns} estimator") } else { columns.into() }
}

fn bursts<'a>(results: &'a [Exponent]) -> Vec<Bursts<'a>> {
    let of_result = |result: &'a Exponent| Bursts {
        place: result.place(),
        finite_time: result.finite_time.as_ref(),
        bubbling: result.bubbling,
        is_stable: result.verdict == Verdict::Stable,
    };
    results.iter().map(of_result).collect()
}

fn exponents(results: &[Exponent]) -> GridFigures {
    GridFigures::new(
        results.iter().map(|result| (result.place(), ErrorBar::around(result.lambda_max, result.uncertainty))),
    )
}

fn explain(explanation: &Explanation) -> Vec<String> {
    const SHOWN: usize = 6;
    let frozen = |network: &FrozenNetwork| {
        let value = with_error(network.lambda_max, network.uncertainty);
        let spectrum = format!("λ_2 = {}, λ_N = {}", rounded(network.lambda_2, 4), rounded(network.lambda_n, 4));
        let known =
            [network.lambda_2.is_finite().then_some(spectrum), network.lambda_max.map(|_| format!("Λ_max = {value}"))];
        Some(known.into_iter().flatten().collect::<Vec<_>>().join(", "))
            .filter(|known| !known.is_empty())
            .unwrap_or("not known".into())
    };
    let Some(average) = &explanation.average else { return Vec::new() };
    let mut lines: Vec<String> = explanation
        .networks
        .iter()
        .take(SHOWN)
        .zip(1..)
        .map(|(network, number)| format!("Network {number} alone: {}", frozen(network)))
        .collect();
    if explanation.networks.len() > SHOWN {
        lines.push(format!(
            "({} are in the JSON and in networks.csv)",
            counted(explanation.networks.len() - SHOWN, "more network")
        ));
    }
    lines.push(format!("Time average:    {}", frozen(average)));
    if explanation.largest_angle > 0.0 {
        lines.push(format!(
            "The largest angle is {:.3} rad, and the least weight on the path is {}.",
            explanation.largest_angle,
            rounded(explanation.min_weight, 3)
        ));
    }
    lines
}

fn running_estimate(results: &[Exponent], grid: &GridFigures) -> Figure {
    let (shown, omitted) = few(results.iter().enumerate().collect());
    let mut caption =
        "The members' mean of ln |η| divided by the time. It should have levelled off by the end.".to_owned();
    let any_shown = |holds: fn(&Exponent) -> bool| shown.iter().any(|((_, result), _)| holds(result));
    if any_shown(|result| !result.groups.is_empty()) {
        caption += " It mixes all groups of members, while the result is that of the least stable one.";
    } else if any_shown(|result| result.over_draws.as_ref().is_some_and(|over| over.draws > PROBED_DRAWS)) {
        caption += &format!(" It follows only the first {PROBED_DRAWS} draws, so it ends near the result, not on it.");
    } else if any_shown(|result| result.estimator == Estimator::Control) {
        caption += " Where a control mode took most of the orbit's noise out, it ends only near the result.";
    } else if any_shown(ends_off_the_result) {
        caption += " It does not end on the result, which leaves out the start of the run or adds further batches.";
    }
    let (x, y) = (PlotAxis::log("time"), PlotAxis::linear("exponent Λ_max so far"));
    let mut figure = Figure::new("running", "Running estimate", caption + &omitted, x, y);
    figure.layers.push(Layer::Level(0.0));
    for ((index, result), colour) in shown.into_iter().filter(|((_, result), _)| !result.running.is_empty()) {
        let points = result.running.iter().map(|point| (point[0], point[1])).collect();
        figure.layers.push(Layer::Line { points, colour, width: 1.75 });
        if results.len() > 1 {
            figure.legend.push((grid.name(index), colour));
        }
    }
    figure
}

fn ends_off_the_result(result: &Exponent) -> bool {
    match (result.running.last(), result.lambda_max, result.uncertainty) {
        (Some([_, end]), Some(value), Some(uncertainty)) => (end - value).abs() > uncertainty,
        _ => false,
    }
}

/// Of the members of one draw, or else of the draws. `at` names the grid point.
fn spread(result: &Exponent, at: &str) -> Figure {
    let (unit, values): (_, Vec<Option<f64>>) = match &result.per_draw[..] {
        [only] => ("members", only.members.iter().map(|value| value.map(f64::from)).collect()),
        draws => ("draws", draws.iter().map(|draw| draw.lambda_max).collect()),
    };
    let living = Vec::from_iter(values.iter().flatten().copied());
    let caption = if living.len() < values.len() {
        format!("Λ_max of the {} of {} {unit} that did not diverge.{at}", living.len(), values.len())
    } else {
        format!("Λ_max of {} {unit}.{at}", values.len())
    };
    histogram(&format!("Spread over {unit}"), caption, &living, EXPONENT, unit)
}

impl Presentable for Exponent {
    fn place(&self) -> Place {
        self.point.at(self.sigma)
    }

    fn headline(outcome: &Outcome<Self>) -> String {
        let single = |result: &Self| {
            let mean = result
                .over_draws
                .as_ref()
                .map_or(String::new(), |draws| format!(" on average over {} draws", draws.draws));
            let value = with_error(result.lambda_max, result.uncertainty);
            format!("{} at σ = {}{mean} (Λ_max = {value})", result.verdict, coordinate(result.sigma, 4))
        };
        match &outcome.results[..] {
            all if all.iter().all(|result| result.lambda_max.is_none()) => {
                "There is no result: every member diverged.".into()
            }
            [only] => format!("Synchrony is {}.", single(only)),
            [first, second] if first.point == second.point => {
                format!("Synchrony is {} and {}.", single(first), single(second))
            }
            all => {
                let points: Vec<_> = all.iter().map(|result| (result.place(), result.verdict)).collect();
                let has_draws = all[0].over_draws.is_some();
                region::along_one_axis(&points, has_draws).unwrap_or_else(|| {
                    let place = region::where_stable(&points).map_or(String::new(), |sentences| sentences + " ");
                    let tally = region::tally(all.iter().map(|result| result.verdict));
                    let mean = if has_draws { ", on average over the draws" } else { "" };
                    format!("{place}Of {} grid points, synchrony is {tally}{mean}.", all.len())
                })
            }
        }
    }

    fn table(outcome: &Outcome<Self>) -> TextTable {
        let has_draws = outcome.results.iter().any(|result| result.over_draws.is_some());
        TextTable::new(outcome.results.iter().map(|result| {
            let (value, uncertainty) =
                (matched(result.lambda_max, result.uncertainty), matched(result.uncertainty, result.uncertainty));
            let mut row = cells(
                result.place(),
                [("Λ_max", value), ("± (95%)", uncertainty), ("verdict", result.verdict.to_string())],
            );
            row.extend(result.null_model.iter().flat_map(null_model::cells));
            if has_draws {
                let draws = result.over_draws.as_ref();
                let share = share_with_interval(
                    draws.and_then(|draws| draws.stable_fraction),
                    draws.and_then(|draws| draws.stable_fraction_interval),
                );
                let between = brief(draws.and_then(|draws| draws.std_between));
                row.extend(cells(
                    Place::default(),
                    [
                        ("stable draws", share),
                        ("undecided", draws.map_or(0, |draws| draws.undecided_draws).to_string()),
                        ("std between", between),
                        ("draws", draws.map_or(1, |draws| draws.draws).to_string()),
                    ],
                ));
            }
            row.extend(cells(
                Place::default(),
                [
                    ("members", result.members.to_string()),
                    ("diverged", result.diverged.to_string()),
                    ("dt", brief(Some(result.dt))),
                ],
            ));
            row
        }))
    }

    fn details(outcome: &Outcome<Self>) -> Vec<String> {
        let results = &outcome.results;
        let mut lines = Vec::from_iter(exponents(results).zeros_in_words("Λ_max"));
        lines.extend(clusters::lines(results));
        lines.extend(null_model::line(results));
        lines.extend(sensitivity::lines(results));
        lines.extend(controls_in_words(results));
        lines.extend(finite_time::line(&bursts(results), outcome.asks_for_windows));
        lines.extend(groups::lines(results.iter().map(|result| (result.place(), &result.groups))));
        lines.extend(
            [Effect::Stabilised, Effect::Destabilised]
                .into_iter()
                .filter_map(|effect| effect_in_words(results, effect)),
        );
        if let [Self { explanation: Some(explanation), .. }] = &outcome.results[..] {
            lines.extend(explain(explanation));
        }
        lines
    }

    fn results(outcome: &Outcome<Self>) -> (String, Vec<CsvRow>) {
        let summary = |result: &Self| {
            let draws = result.over_draws.as_ref();
            let interval = draws.and_then(|draws| draws.stable_fraction_interval);
            CsvRow::at(&result.place())
                .and_all([
                    result.lambda_max,
                    result.stderr,
                    result.uncertainty,
                    result.time_bias,
                    result.step_bias,
                    result.std,
                    result.min,
                    result.max,
                ])
                .and(result.verdict.to_string())
                .and_all([result.members, result.diverged, result.fixed_point, draws.map_or(1, |draws| draws.draws)])
                .and_all([result.dt, result.time])
                .and_all([
                    draws.and_then(|draws| draws.stable_fraction),
                    interval.map(|ends| ends[0]),
                    interval.map(|ends| ends[1]),
                ])
                .and_all([draws.and_then(|draws| draws.std_between), draws.and_then(|draws| draws.std_within)])
                .and_quantiles(draws.and_then(|draws| draws.quantiles))
        };
        let columns = "lambda_max stderr uncertainty time_bias step_bias std min max verdict members diverged \
                       fixed_point draws dt time stable_fraction stable_fraction_low stable_fraction_high std_between \
                       std_within q05 q25 median q75 q95";
        let has_controls = outcome.results.iter().any(|result| result.estimator == Estimator::Control);
        let row = |result: &Self| {
            summary(result)
                .and_all(has_controls.then(|| result.estimator.to_string()))
                .and_all(null_model::of_a_result(result))
        };
        let of_copies =
            if outcome.results.iter().any(|result| result.null_model.is_some()) { null_model::COLUMNS } else { "" };
        (format!("{} {of_copies}", with_estimator(columns, has_controls)), outcome.results.iter().map(row).collect())
    }

    fn write_csv(outcome: &Outcome<Self>, plan: &Plan, folder: &Folder) -> Result<()> {
        let (results, sheets) = (&outcome.results, Sheets { folder, axes: outcome.results[0].place() });
        groups::write_csv(&sheets, results.iter().map(|result| (result.place(), &result.groups)))?;
        clusters::write_csv(results, &sheets)?;
        null_model::write_csv(results, &sheets)?;
        sensitivity::write_csv(results, &sheets)?;
        finite_time::write_csv(&bursts(results), &sheets)?;
        let running = results
            .iter()
            .flat_map(|result| result.running.iter().map(|point| CsvRow::at(&result.place()).and_all(*point)));
        sheets.write("running.csv", "time lambda_max", running)?;

        let draws = || {
            let each = results.iter().flat_map(|result| result.per_draw.iter().map(move |draw| (result, draw)));
            each.map(|(result, draw)| {
                (CsvRow::at(&result.place()).and(draw.draw), draw, result.point.variant.unwrap_or(0))
            })
        };
        let members = draws().flat_map(|(row, draw, _)| {
            draw.members.iter().enumerate().map(move |(member, &value)| row.clone().and(member).and(value))
        });
        sheets.write("members.csv", "draw member lambda_max", members)?;
        let has_controls = results.iter().any(|result| result.estimator == Estimator::Control);
        let has_covariates = plan.edition >= Edition::Third;
        let per_draw = draws().map(|(row, draw, _)| {
            let why = draw.explanation.as_ref();
            let row = row
                .and_all([draw.lambda_max, draw.uncertainty])
                .and(draw.verdict.to_string())
                .and_all([
                    why.map(|why| why.largest_angle),
                    why.map(|why| why.min_weight),
                    why.and_then(|why| why.average.as_ref()?.lambda_max),
                ])
                .and_all([
                    why.map(|why| why.unique.to_string().to_uppercase()),
                    why.and_then(|why| Some(why.effect?.to_string())),
                ]);
            row.and_all(has_controls.then(|| draw.estimator.to_string()))
                .and_all(covariates::of_an_explanation(why).into_iter().filter(|_| has_covariates))
        });
        let columns = "draw lambda_max uncertainty verdict largest_angle min_weight lambda_max_average unique effect";
        let of_networks = if has_covariates { covariates::COLUMNS } else { "" };
        sheets.write("draws.csv", &format!("{} {of_networks}", with_estimator(columns, has_controls)), per_draw)?;
        let networks = draws().flat_map(|(row, draw, variant)| {
            let names = plan.network_set.iter().flat_map(move |network_set| {
                network_set.variants[variant].entries.iter().map(|slot| network_set.name_of(slot))
            });
            draw.explanation.iter().flat_map(|why| &why.networks).zip(names).zip(1usize..).map(
                move |((network, name), number)| {
                    row.clone()
                        .and(number)
                        .and(name)
                        .and_all([network.lambda_2, network.lambda_n])
                        .and_all([network.lambda_max, network.uncertainty])
                },
            )
        });
        sheets.write("networks.csv", "draw network name lambda_2 lambda_n lambda_max_frozen uncertainty", networks)
    }

    fn figures(outcome: &Outcome<Self>, plan: &Plan, runner: &Runner) -> Result<Vec<Figure>> {
        let (results, exponents) = (&outcome.results, exponents(&outcome.results));
        let caption = "Blue is stable and vermilion unstable; the line is Λ_max = 0, interpolated.";
        let mut figures = exponents.maps("phase", "Phase map", caption, EXPONENT, MapScale::Signed);
        let caption = "Λ_max with its 95% uncertainty. Below zero, synchrony is stable.";
        if let Some(mut curves) = exponents.signed_curves("lambda", "Largest transverse exponent", caption, EXPONENT) {
            exponents.mark_zeros(&mut curves, "Λ_max");
            figures.push(curves);
        }
        figures.splice(..0, null_model::figure(results, &exponents));
        figures.extend(clusters::exponent_figures(results));
        figures.extend(finite_time::figures(&bursts(results), plan));
        let share = |draws: &OverDraws| ErrorBar { value: draws.stable_fraction, ends: draws.stable_fraction_interval };
        let shares =
            results.iter().map(|result| (result.place(), result.over_draws.as_ref().map(share).unwrap_or_default()));
        let caption = "Among the decided draws; where most are undecided there is no dot. The 95% intervals let the \
                       undecided draws fall either way.";
        let y = PlotAxis::linear("stable share");
        figures.extend(GridFigures::new(shares).curves("stable-share", "Share of draws that are stable", caption, y));
        figures.push(running_estimate(results, &exponents));

        // The point nearest to zero is where the details matter most.
        let distance = |index: &usize| results[*index].lambda_max.map_or(f64::INFINITY, f64::abs);
        let nearest = (0..results.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        let (result, name) = (&results[nearest], exponents.name(nearest));
        let of_draw =
            |draw: &DrawExponent| Some((draw.lambda_max?, covariates::of_an_explanation(draw.explanation.as_ref())));
        figures.extend(covariates::figure(
            &Vec::from_iter(result.per_draw.iter().filter_map(of_draw)),
            EXPONENT,
            name.clone(),
        ));
        figures.extend(sensitivity::figures(result, plan, &name)?);
        let why = if name.is_empty() { "" } else { " This grid point is the nearest to zero." };
        figures.push(Figure { at: name.clone(), ..spread(result, why) });
        if plan.settings().explain
            && plan.has_modes()
            && plan.network_set.iter().all(|set| set.variants.iter().all(|variant| variant.all_to_all().is_none()))
            && result.per_draw[0].explanation.as_ref().is_none_or(|why| !why.networks.is_empty())
        {
            figures.push(Figure { at: name, ..stability_function(plan, runner, &result.point, result.sigma)? });
        }
        figures.extend(draw_networks(plan)?);
        Ok(figures)
    }

    fn drop_unasked(&mut self, per_draw: bool, per_member: bool) {
        self.null_model.iter_mut().for_each(|null| null.copies.retain(|_| per_draw));
        if !per_member {
            self.per_draw.retain(|_| per_draw);
            self.per_draw.iter_mut().for_each(|draw| draw.members.clear());
        }
    }
}
