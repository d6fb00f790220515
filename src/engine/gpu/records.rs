//! What the host and the shaders both know. A test compares each record with its WGSL struct.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferBindingType::{self, Storage, Uniform};

const READ: BufferBindingType = Storage { read_only: true };
const WRITE: BufferBindingType = Storage { read_only: false };

/// In order: state, seats, status, params, tables, strides, itineraries, spans, summaries, small tables.
pub const BINDINGS: [BufferBindingType; 10] = [WRITE, READ, WRITE, Uniform, READ, READ, READ, READ, WRITE, Uniform];
pub const PARAMS: u32 = 3;
/// wgpu's default limits: the size of a uniform binding, its alignment, and the size of a storage binding.
pub const UNIFORM_BYTES: usize = 64 << 10;
pub const PARAMS_PITCH: usize = 256;
pub const STORAGE_BYTES: usize = 128 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Seat {
    pub table: u32,
    pub member: u32,
    pub key_low: u32,
    pub key_high: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub first_lane: u32,
    pub lanes: u32,
    pub pitch: u32,
    pub leg: u32,
    pub switch_step: u32,
    pub step: f32,
    pub position: f32,
    pub now: f32,
    pub hold_steps: u32,
    pub hold_dt: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Status {
    pub finished: u32,
    pub truncated: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Stride {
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
}

impl From<&crate::switching::Stride> for Stride {
    fn from(stride: &crate::switching::Stride) -> Self {
        Self {
            leg: stride.leg,
            hold_steps: stride.hold_steps,
            switch_steps: stride.switch_steps,
            switch_done: stride.switch_done,
            enters: stride.enters.into(),
            leaves: stride.leaves.into(),
            lead: stride.lead as f32,
            hold_dt: stride.hold_dt as f32,
            switch_dt: stride.switch_dt as f32,
            ds: stride.ds as f32,
            now: stride.now as f32,
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Itinerary {
    pub first: u32,
    pub end: u32,
    pub steps: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Span {
    pub first: u32,
    pub end: u32,
}
