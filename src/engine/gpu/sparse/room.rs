//! What fits the bindings of a job in node coordinates. Sizes are in quads.

use super::layout::NodeLayout;
use crate::engine::gpu::quads::QUAD_BYTES;
use crate::engine::gpu::records::STORAGE_BYTES;
use crate::engine::gpu::tuning::Tuning;
use crate::engine::program::Program;
use crate::engine::{Device, HISTORY_GROUP, Unit};
use crate::error::{Result, require};
use crate::network::EdgeTrials;

pub const BINDING: usize = STORAGE_BYTES / QUAD_BYTES;
/// Of the edges' binding: for the Laplacians that stay for the whole job, and for the bits that edges remember.
pub const LASTING: usize = 3 * BINDING / 8;
const REMEMBERED: usize = BINDING / 8;
/// The edges whose trials take one block of random words.
pub const BLOCK_EDGES: usize = 16;

/// Those that the device runs for a unit, if it makes the unit's histories itself.
pub fn device_trials(unit: &Unit) -> Option<EdgeTrials> {
    let rule = unit.step_rule().filter(|rule| rule.usual_radius.is_some())?;
    let (trials, timetable) = (rule.schedule.edge_trials()?, &rule.schedule.timetable);
    let entries = timetable.networks[0].edges.len() * if timetable.is_directed() { 1 } else { 2 };
    let fits = entries + 2 * timetable.nodes() <= LASTING
        && unit.members.len().div_ceil(HISTORY_GROUP) * remembered(unit, trials) <= REMEMBERED;
    fits.then_some(trials)
}

/// For one history: the bits before its latest hold, and before its bookmarked one.
pub fn remembered(unit: &Unit, trials: EdgeTrials) -> usize {
    let edges = unit.step_rule().map_or(0, |rule| rule.schedule.timetable.networks[0].edges.len());
    if trials.remembers() { 2 * edges.div_ceil(BLOCK_EDGES) } else { 0 }
}

fn room_for_the_state(program: &Program, device: &Device) -> usize {
    let tuning = Tuning::of(device);
    (BINDING / NodeLayout::new(program, tuning).quad_at(1, 0) * HISTORY_GROUP).min(tuning.most_lanes() / 4)
}

/// In a job of units like this one.
pub fn lane_room(program: &Program, device: &Device, unit: &Unit) -> usize {
    let remembered = device_trials(unit).map_or(0, |trials| remembered(unit, trials));
    room_for_the_state(program, device).min(REMEMBERED / remembered.max(1) * HISTORY_GROUP)
}

/// Refuses a unit of `members`, or a Laplacian of so many words, that no job could hold.
pub fn check_room(program: &Program, device: &Device, members: usize, words: usize) -> Result<()> {
    let most = room_for_the_state(program, device);
    let fewer = if most > 0 { format!("--members {most} or fewer, or ") } else { String::new() };
    let with_what = if program.scheme.past_slots > 0 { ", with the past that the delay needs," } else { "" };
    require!(
        members <= most,
        "these networks{with_what} are over the GPU limit of 128 MiB for their members in one buffer. Use {fewer}--backend cpu"
    );
    require!(words <= BINDING, "one network's edges are over the GPU limit of 32 MiB. Use --backend cpu");
    Ok(())
}
