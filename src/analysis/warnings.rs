//! Why a result should be doubted, in words that name the remedy.

use crate::error::quoted;
use crate::model::Model;
use crate::statistics::finite_time::FiniteTime;
use crate::statistics::{Amplification, CAP, Estimate, Remedy, Verdict};
use crate::study::{Grid, Place, Plan, Remarks};
use crate::switching::LEAK;
use crate::text;

pub const HIDDEN_CROSSING: &str = "away from any crossing, so one could hide there. Raise --members and --time";

pub const FEW_HISTORIES: &str = "the edges change little within the run, and few histories were drawn, so the \
    uncertainty may be too small. Raise --members to 128, which gives 8 histories, or raise --time";

pub const OUTGROWN_STEP: &str = "the variables of the edges grew until the step was too long for them. Those members \
    were stopped and count as diverged, so the others are no fair sample. Lower --dt; if the edges grow without bound, \
    shorten --time";

const GROUPS: &str = "the members fall into separate groups, as on different attractors, and the result follows the \
    least stable group. Few members may miss one; to study one alone, narrow the model's [initial]";

const FAR_FROM_NORMAL: &str = "this directed network is far from normal within a strongly connected component: a \
    disturbance grows there for a long time, and rounding can keep that up. Λ_max is then only an upper bound, as it \
    would be with any noise. simulate shows what the network does";

const NEUTRAL_EDGES: &str = "nothing in the model's [edge] pulls an edge back once its nodes agree, so the synchronous \
    states form a line, and Λ_max is 0 at best however well the nodes synchronize. Use simulate, which shows whether \
    they do and where the edges end";

const MORE_MEMBERS: &str = "raise --members or --time";

fn advice(remedy: Remedy, model: &Model) -> &'static str {
    match remedy {
        Remedy::Step | Remedy::LongerStep if model.is_map() => {
            "nothing would help: a map's bar allows 4e-4 for rounding"
        }
        Remedy::Members => MORE_MEMBERS,
        Remedy::Draws => "raise --draws",
        Remedy::Time => "raise --time and --transient",
        Remedy::Step => "lower --dt",
        Remedy::LongerStep => "raise --dt, since little but rounding is left",
    }
}

/// Whether the user is to hear that an exponent's sign is undecided.
#[derive(Clone, Copy, PartialEq)]
pub enum UndecidedSign {
    Warns,
    /// As near a zero of Ψ, and in the spectrum of any flow.
    IsExpected,
}

/// All of them, for one exponent.
pub fn of_exponent(estimate: &Estimate, plan: &Plan, undecided: UndecidedSign) -> Vec<String> {
    let mut warnings = of_members(estimate, &plan.model);
    if estimate.verdict() == Verdict::Stable {
        warnings.extend(notable_amplification(estimate).map(of_amplification));
    }
    // Where rounding may have made the exponent, it has also made its drift and its response to the step.
    let is_mere_bound = estimate.cautions.is_upper_bound() && estimate.is_hopeless();
    if !is_mere_bound && (undecided == UndecidedSign::Warns || estimate.verdict() != Verdict::Undecided) {
        warnings.extend(of_bar(estimate, &plan.model));
    }
    warnings.extend(of_tolerance(estimate, plan));
    warnings.extend(plan.network_set.as_ref().and_then(|networks| networks.warning_of_summed_contacts()));
    warnings
}

pub fn of_bubbling(finite_time: &FiniteTime) -> String {
    let size = finite_time.burst.map_or(300.0, f64::log10);
    format!(
        "synchrony may bubble: a disturbance now and then grows by about {size:.1} orders of magnitude, and by more the \
         longer one waits. Slight noise or mismatch then breaks synchrony in bursts although Λ_max is negative. \
         simulate --noise shows them"
    )
}

/// For all the exponents of a search for crossings.
pub fn of_orbits(estimate: &Estimate, model: &Model) -> Vec<String> {
    let mut warnings = of_members(estimate, model);
    if notable_amplification(estimate).is_some() {
        warnings.push(
            "this directed network passes a disturbance on from node to node, and near a crossing amplifies it by many \
             orders before it decays. A real network may need a far stronger coupling; lyapunov gives the growth at each σ"
                .into(),
        );
    }
    warnings
}

fn notable_amplification(estimate: &Estimate) -> Option<Amplification> {
    const MANY_ORDERS: f64 = 3.0;
    estimate.cautions.amplification.filter(|amplification| amplification.orders >= MANY_ORDERS)
}

fn of_amplification(Amplification { orders, is_lower_bound }: Amplification) -> String {
    let size =
        if is_lower_bound { format!("more than {}", orders.floor()) } else { format!("about {}", orders.round()) };
    format!(
        "a disturbance first grows by {size} orders of magnitude on its way through this directed network, and only \
         then decays. With any noise or mismatch that this makes large, a real network fails to synchronize although \
         Λ_max is negative. A stronger coupling or shorter paths lessen the growth, and simulate shows it"
    )
}

/// With the members themselves.
fn of_members(estimate: &Estimate, model: &Model) -> Vec<String> {
    /// In an iteration. About here η is all rounding.
    const WIPED_OUT: f64 = -7.0;
    let Estimate { started, resting, cautions, .. } = *estimate;
    let (diverged, living) = (estimate.diverged(), estimate.members.count);
    let mut warnings: Vec<String> = Vec::new();
    if diverged > 0 {
        let by_the_step = if model.is_map() { "" } else { ", or lower --dt" };
        warnings.push(format!(
            "{diverged} of {started} members diverged and were left out. Check the model's parameters and initial \
             region{by_the_step}"
        ));
    }
    if cautions.has_outgrown_the_step {
        warnings.push(OUTGROWN_STEP.into());
    }
    if resting > 0 {
        warnings.push(format!(
            "the orbit fell onto a fixed point in {resting} of {living} members, so the result describes an \
             equilibrium, not oscillators. Check the model's parameters"
        ));
    }
    // Rounding refills η in some members and not in others, which also parts them into groups.
    if !estimate.groups.is_empty() && !cautions.is_upper_bound() {
        warnings.push(GROUPS.into());
    }
    if cautions.may_leak {
        warnings.push(LEAK.into());
    }
    if cautions.is_far_from_normal {
        warnings.push(FAR_FROM_NORMAL.into());
    }
    if cautions.has_neutral_edges {
        warnings.push(NEUTRAL_EDGES.into());
    }
    if cautions.has_too_few_histories {
        warnings.push(FEW_HISTORIES.into());
    }
    if model.is_map() && estimate.value().is_some_and(|value| value < WIPED_OUT) {
        warnings.push(
            "an iteration wipes perturbations out to the last bits, so the true exponent may be far lower, even −∞"
                .into(),
        );
    }
    warnings.extend(cautions.needed_step.map(of_steepness));
    warnings
}

fn of_steepness(needed_step: f64) -> String {
    let fault = "that steps pass over, so η misses its effect and the exponent gets no bar";
    if needed_step > 0.0 {
        return format!("the model has a steep part {fault}. Give --dt {}", text::rounded(needed_step / 2.0, 1));
    }
    format!(
        "the model has a jump, or a very steep part, {fault}. Spread it over several steps, as tanh(30*x) does \
         for a sign, or use simulate"
    )
}

pub fn of_merging(merged: Option<[usize; 2]>, plan: &Plan, variant: Option<usize>) -> Option<String> {
    let (partition, labels) =
        (plan.clusters.partition(variant)?, &plan.network_set.as_ref()?.variants[variant?].labels);
    let [one, other] = merged?.map(|cluster| quoted(&labels[partition.first_nodes[cluster]]));
    Some(format!(
        "the clusters of the nodes {one} and {other} merge: they come to share one orbit, in some members or all. The \
         result is then that of a pattern with fewer clusters than were asked for. Join them in --clusters to ask about it"
    ))
}

/// Notes what bounds a result.
pub fn note_bounds(remarks: &Remarks, estimate: &Estimate) {
    if estimate.cautions.is_disconnected {
        remarks.note(
            "where some nodes are cut off from the others throughout, Λ_max is at least the lone oscillator's exponent",
        );
    }
}

/// With the error bar.
fn of_bar(estimate: &Estimate, model: &Model) -> Option<String> {
    /// A bias beyond this share of the value, or of 50 over the model's usual time, is worth a word.
    const NOTABLE: f64 = 0.1;
    let (Some(value), Some(parts), Some(remedy)) = (estimate.value(), estimate.parts(), estimate.remedy()) else {
        return (estimate.members.count == 1).then(|| "one member gives no error bar. Raise --members".into());
    };
    let notable = NOTABLE * value.abs().max(50.0 / model.info.time);
    if estimate.verdict() == Verdict::Undecided && estimate.uncertainty().is_some() {
        Some(format!("zero lies within the uncertainty. To narrow it, {}", advice(remedy, model)))
    } else if remedy == Remedy::Time && parts.time > notable {
        Some(format!("the run is too short to have settled. To mend that, {}", advice(remedy, model)))
    } else {
        let mending = advice(Remedy::Step, model);
        (parts.step > notable && !model.is_map())
            .then(|| format!("the step is coarse: finer ones leave the result in doubt. To mend that, {mending}"))
    }
}

fn of_tolerance(estimate: &Estimate, plan: &Plan) -> Option<String> {
    let remedy = estimate.remedy().filter(|_| !estimate.meets(plan.settings().tolerance) && !estimate.is_hopeless())?;
    Some(beyond_the_cap(advice(remedy, &plan.model)))
}

fn beyond_the_cap(advice: &str) -> String {
    format!("--tolerance cannot be met within the cap of {CAP} times the work without it. To go on, {advice}")
}

pub fn of_wide_crossing(draws: usize) -> String {
    if draws > 1 {
        return "--tolerance is pursued in each draw, and the mean over draws is less certain. To narrow it, raise --draws".into();
    }
    beyond_the_cap(MORE_MEMBERS)
}

pub fn of_undecided(symbol: &str, coupling: f64) -> String {
    format!("the sign is undecided at {symbol} = {}, {HIDDEN_CROSSING}", text::rounded(coupling, 4))
}

/// Whether they differ only in their numbers.
pub fn are_alike(one: &str, other: &str) -> bool {
    let is_word = |character: &char| !character.is_ascii_digit();
    one.chars().filter(is_word).eq(other.chars().filter(is_word))
}

/// Says a warning once for all the results that share it. Each result is given as its place and its warnings.
pub fn announce<'a>(remarks: &Remarks, grid: &Grid, results: impl ExactSizeIterator<Item = (Place, &'a Vec<String>)>) {
    let is_alone = results.len() == 1;
    let mut kinds: Vec<(&String, String, usize)> = Vec::new();
    for (place, warnings) in results {
        for warning in warnings {
            match kinds.iter_mut().find(|(first, ..)| are_alike(first, warning)) {
                Some((.., others)) => *others += 1,
                None => kinds.push((warning, grid.describe(&place), 0)),
            }
        }
    }
    for (warning, place, others) in kinds {
        remarks.warn(match others {
            _ if is_alone => warning.clone(),
            0 => format!("at {place}: {warning}"),
            _ => format!("at {place} and {}: {warning}", text::counted(others, "more point")),
        });
    }
}
