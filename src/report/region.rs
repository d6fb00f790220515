//! Says where on a grid synchrony is stable.

use super::digits::{coordinate, listed};
use crate::statistics::Verdict;
use crate::study::Place;
use crate::text::number;

/// The grid points that have one value on an axis.
struct VerdictCounts {
    value: f64,
    stable: usize,
    all: usize,
}

/// The indices of the axes that have several values.
fn varied_axes(points: &[(Place, Verdict)]) -> Vec<usize> {
    let first = &points[0].0.0;
    (0..first.len()).filter(|&axis| points.iter().any(|(place, _)| place.0[axis].1 != first[axis].1)).collect()
}

/// Each point's value on an axis with its verdict, rising.
fn along(points: &[(Place, Verdict)], axis: usize) -> Vec<(f64, Verdict)> {
    let mut along = Vec::from_iter(points.iter().map(|(place, verdict)| (place.0[axis].1, *verdict)));
    along.sort_by(|a, b| a.0.total_cmp(&b.0));
    along
}

fn counts(points: &[(Place, Verdict)], axis: usize) -> Vec<VerdictCounts> {
    let count = |same: &[(f64, Verdict)]| VerdictCounts {
        value: same[0].0,
        stable: same.iter().filter(|point| point.1 == Verdict::Stable).count(),
        all: same.len(),
    };
    along(points, axis).chunk_by(|a, b| a.0 == b.0).map(count).collect()
}

/// The verdicts of a sweep along one axis, if they form few enough stretches for a sentence.
pub fn along_one_axis(points: &[(Place, Verdict)], has_draws: bool) -> Option<String> {
    const MOST_STRETCHES: usize = 5;
    let [index] = varied_axes(points)[..] else { return None };
    let axis = &points[0].0.0[index].0;
    if !axis.words.is_empty() {
        let each = along(points, index)
            .into_iter()
            .map(|(value, verdict)| format!("{verdict} with {}", axis.at(value, number)));
        return Some(format!("Synchrony is {}.", listed(each.collect())));
    }
    let describe = |stretch: &[(f64, Verdict)]| {
        let [from, to] = [0, stretch.len() - 1].map(|end| coordinate(stretch[end].0, 4));
        let reach = if stretch.len() > 1 {
            format!("from {} = {from} to {to}", axis.symbol)
        } else {
            format!("at {} = {from}", axis.symbol)
        };
        format!("{} {reach}", stretch[0].1)
    };
    let stretches = Vec::from_iter(along(points, index).chunk_by(|a, b| a.1 == b.1).map(describe));
    let mean = if has_draws { " and on average over the draws" } else { "" };
    let tried = if axis.name == "sigma" { "couplings" } else { "grid points" };
    (stretches.len() <= MOST_STRETCHES)
        .then(|| format!("At the {} {tried} tried{mean}, synchrony is {}.", points.len(), stretches.join(", then ")))
}

/// Such as "σ from 0.2 to 1 and σ = 5". `None` if it holds nowhere.
fn stretches(symbol: &str, counts: &[VerdictCounts], holds: fn(&VerdictCounts) -> bool) -> Option<String> {
    /// More would not fit a sentence.
    const MOST_STRETCHES: usize = 3;
    let runs: Vec<_> = counts.chunk_by(|a, b| holds(a) == holds(b)).filter(|run| holds(&run[0])).collect();
    let describe = |from: f64, to: f64| match [from, to].map(|end| coordinate(end, 3)) {
        [only, _] if from == to => format!("{symbol} = {only}"),
        [from, to] => format!("{symbol} from {from} to {to}"),
    };
    let (first, last) = (runs.first()?[0].value, runs.last()?.last()?.value);
    if runs.len() > MOST_STRETCHES {
        return Some(format!("some {}", describe(first, last)));
    }
    Some(Vec::from_iter(runs.iter().map(|run| describe(run[0].value, run[run.len() - 1].value))).join(" and "))
}

/// Two sentences, unless no point is stable or no axis varies.
pub fn where_stable(points: &[(Place, Verdict)]) -> Option<String> {
    let of_axis = |index: usize| (points[0].0.0[index].0.symbol.as_str(), counts(points, index));
    let varied = Vec::from_iter(varied_axes(points).into_iter().map(of_axis));
    // Words have no stretches.
    let ((symbol, along), others) =
        varied.split_first().filter(|_| points[0].0.0.iter().all(|own| own.0.words.is_empty()))?;
    let always = stretches(symbol, along, |count| count.stable == count.all);
    let sometimes = stretches(symbol, along, |count| 0 < count.stable && count.stable < count.all);
    let names = Vec::from_iter(others.iter().map(|other| other.0)).join(" and ");
    let place = match (always, sometimes) {
        (Some(always), _) if others.is_empty() => always,
        (Some(always), None) => format!("{always} at every {names}"),
        (Some(always), Some(sometimes)) => format!("{always} at every {names}, and for {sometimes} at some"),
        (None, sometimes) => {
            let reach =
                others.iter().filter_map(|(symbol, counts)| stretches(symbol, counts, |count| count.stable > 0));
            let only = if points.iter().any(|point| point.1 == Verdict::Undecided) { "" } else { "and only " };
            format!("{} in part, {only}with {}", sometimes?, Vec::from_iter(reach).join(" and "))
        }
    };
    Some(format!("Synchrony is stable for {place}. Those are grid points, not the edges of the stable region."))
}

/// Such as "stable at 3, unstable at 2 and undecided at 0".
pub fn tally(verdicts: impl Iterator<Item = Verdict> + Clone) -> String {
    let count = |verdict| verdicts.clone().filter(|&own| own == verdict).count();
    let mixed = if count(Verdict::Mixed) > 0 { format!(", mixed at {}", count(Verdict::Mixed)) } else { String::new() };
    format!(
        "stable at {}, unstable at {}{mixed} and undecided at {}",
        count(Verdict::Stable),
        count(Verdict::Unstable),
        count(Verdict::Undecided)
    )
}
