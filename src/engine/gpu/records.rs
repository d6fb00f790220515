//! What the host and the shaders both know. A test compares each record with its WGSL struct.

use crate::engine::ensemble::clock;
use crate::engine::{Event, program};
use bytemuck::{Pod, Zeroable};

/// wgpu's default limits: the alignment of a uniform binding, and the size of a storage binding.
pub const PARAMS_PITCH: usize = 256;
pub const STORAGE_BYTES: usize = 128 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LaneInfo {
    pub group: u32,
    pub table: u32,
    pub member: u32,
    pub key_low: u32,
    pub key_high: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub pitch: u32,
    pub first_block: u32,
    pub zero: u32,
    pub first_command: u32,
    pub command_count: u32,
    pub observable: u32,
    pub alive: u32,
    pub shift: u32,
    pub first_bin: u32,
    pub first_task: u32,
    pub tasks: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Status {
    pub finished: u32,
    pub truncated: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StepRun {
    pub leg: u32,
    pub hold_steps: u32,
    pub switch_steps: u32,
    pub switch_done: u32,
    pub enters: u32,
    pub leaves: u32,
    pub lead: f32,
    pub hold_dt: f32,
    pub switch_dt: f32,
    pub ds: f32,
    pub now: f32,
    pub lag: f32,
}

impl From<&crate::switching::StepRun> for StepRun {
    fn from(step_run: &crate::switching::StepRun) -> Self {
        let [now, lag] = clock(step_run.now, step_run.owed);
        Self {
            leg: step_run.leg,
            hold_steps: step_run.hold_steps,
            switch_steps: step_run.switch_steps,
            switch_done: step_run.switch_done,
            enters: step_run.enters.into(),
            leaves: step_run.leaves.into(),
            lead: step_run.lead as f32,
            hold_dt: step_run.hold_dt as f32,
            switch_dt: step_run.switch_dt as f32,
            ds: step_run.ds as f32,
            now,
            lag,
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CommandRange {
    pub first: u32,
    pub end: u32,
    pub steps: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LaneRange {
    pub first: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Call {
    pub switch_step: u32,
    pub step: f32,
    pub position: f32,
    pub now: f32,
    pub lag: f32,
}

impl Call {
    pub fn new(program::Call { switch_step, step, position }: program::Call, [now, lag]: [f32; 2]) -> Self {
        Self { switch_step, step, position, now, lag }
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct TiledCommand {
    pub leg: u32,
    pub resumes: u32,
    pub resumed: Call,
    pub holds: u32,
    pub hold: Call,
    pub hold_dt: f32,
    pub begins: u32,
    pub begun: Call,
    pub bank: u32,
    pub is_last: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StageEnd {
    pub closes: u32,
    pub closing: Call,
    pub starts: u32,
    pub measures: u32,
    pub begins: u32,
    pub observes: u32,
    pub samples: u32,
    pub ends_window: u32,
}

impl From<&crate::engine::StageEnd> for StageEnd {
    fn from(stage_end: &crate::engine::StageEnd) -> Self {
        let has = |event: Event| stage_end.events.contains(&event).into();
        let step = stage_end.closing.map_or(0.0, |step_run| step_run.lead as f32);
        Self {
            closes: stage_end.closing.is_some().into(),
            closing: Call::new(program::Call { step, ..program::Call::default() }, clock(stage_end.now, 0.0)),
            starts: has(Event::Start),
            measures: has(Event::Measure),
            begins: has(Event::Begin),
            observes: has(Event::Observe),
            samples: has(Event::Sample),
            ends_window: has(Event::EndWindow),
        }
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct TrialsCommand {
    pub key_low: [u32; 4],
    pub key_high: [u32; 4],
    pub at_first: [u32; 2],
    pub if_off: [u32; 2],
    pub if_on: [u32; 2],
    pub holds: u32,
    pub skipped: u32,
    pub bookmarked: u32,
    pub begins: u32,
    pub remembers: u32,
    pub start: u32,
    pub latest: u32,
    pub bookmark: u32,
    pub blocks: u32,
    pub base: u32,
    pub rows: u32,
    pub first: u32,
    pub size: u32,
    pub histories: u32,
}
