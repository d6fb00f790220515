//! Measures exponents, batch after batch, until each is known as well as was asked.

use super::tally::{Finding, Tally};
use crate::error::Result;
use crate::run::{Answer, Case, Runner, Share};
use crate::statistics::{Batch, Fate, Pursuit};
use crate::study::Plan;

/// Draws that also run with finer steps, and whose running estimate is kept.
pub const CLOSELY_WATCHED: usize = 32;

/// One exponent.
#[derive(Clone, Copy)]
pub struct Quest {
    /// Its first draw, with the effort of the first batch.
    pub case: Case,
    pub draws: usize,
    pub tolerance: Option<f64>,
}

/// A finding for each quest; in a shard, none is whole. `notice` sees every answer.
pub fn pursue(
    plan: &Plan,
    runner: &Runner,
    task: &str,
    quests: &[Quest],
    share: Share,
    mut notice: impl FnMut(&Answer),
) -> Result<Vec<Finding>> {
    let begin = |quest: &Quest| {
        Pursuit::new(Batch { effort: quest.case.effort, draws: 0..quest.draws }, quest.tolerance, plan.scope())
    };
    let mut pursuits: Vec<Pursuit> = quests.iter().map(begin).collect();
    let mut tallies: Vec<Vec<Tally>> = vec![Vec::new(); quests.len()];
    for round in 1.. {
        let open: Vec<(usize, Batch)> =
            (0..quests.len()).filter_map(|tag| Some((tag, pursuits[tag].next.clone()?))).collect();
        let Some(draws) = open.iter().map(|(_, batch)| batch.draws.end).max() else { break };
        let case = |draw: usize, (tag, batch): &(usize, Batch)| {
            let (first, is_watched) = (quests[*tag].case, draw - batch.draws.start < CLOSELY_WATCHED);
            let (draw, keeps_curve) = (first.draw + draw, first.keeps_curve && is_watched);
            Case { tag: *tag, draw, effort: batch.effort, probed: is_watched, keeps_curve, ..first }
        };
        let of_draw = |draw: usize| {
            open.iter().filter(move |(_, batch)| batch.draws.contains(&draw)).map(move |open| case(draw, open))
        };
        let mut fresh = vec![Tally::default(); quests.len()];
        let task = if round == 1 { task.into() } else { format!("{task}, batch {round}") };
        runner.evaluate(&task, (0..draws).flat_map(of_draw), share, |answer| {
            notice(&answer);
            fresh[answer.case.tag].add(answer);
        })?;
        if share.ends_after_one_round() {
            break;
        }
        for (tag, _) in open {
            let tally = std::mem::take(&mut fresh[tag]);
            match pursuits[tag].review(&tally.all) {
                Fate::Joins => tallies[tag].push(tally),
                Fate::Replaces => tallies[tag] = vec![tally],
                Fate::IsDropped => {}
            }
        }
    }
    Ok(tallies.into_iter().map(Finding::of).collect())
}
