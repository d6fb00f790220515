//! The device memory of one launch.

use super::context::Context;
use super::records::{Itinerary, PARAMS_PITCH, Params, STORAGE_BYTES, Seat, Span, Status, Stride, UNIFORM_BYTES};
use super::tuning::Tuning;
use crate::engine::launch::{BLOCK, Lanes};
use crate::engine::{Binning, Launch};
use crate::error::{Result, require};
use bytemuck::{Pod, cast_slice};
use std::sync::Arc;
use wgpu::BufferUsages;

/// The most in one submission.
pub const DISPATCHES: usize = 2_048;
pub const STRIDES: usize = 32_768;
/// Beyond this many units, their histograms are larger than their members' values.
pub const HISTOGRAMS: usize = 256;

pub struct Buffers {
    pub state: wgpu::Buffer,
    pub status: wgpu::Buffer,
    pub params: wgpu::Buffer,
    pub strides: wgpu::Buffer,
    pub itineraries: wgpu::Buffer,
    pub summaries: wgpu::Buffer,
    pub group: wgpu::BindGroup,
}

impl Buffers {
    pub fn new(context: &Context, launch: &Launch, lanes: &Lanes, tuning: Tuning) -> Result<Self> {
        let storage = |bytes: usize| context.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        fn filled<T: Pod>(context: &Context, items: &[T]) -> wgpu::Buffer {
            let buffer = context.buffer(size_of_val(items), BufferUsages::STORAGE);
            context.queue.write_buffer(&buffer, 0, cast_slice(items));
            buffer
        }
        let (mut offsets, mut floats) = (Vec::new(), 0);
        let is_new = |unit: usize| unit == 0 || !Arc::ptr_eq(&launch.tables[unit], &launch.tables[unit - 1]);
        for (unit, table) in launch.tables.iter().enumerate() {
            floats += if is_new(unit) { table.len() } else { 0 };
            offsets.push(floats - table.len());
        }
        let state_bytes = 4 * launch.program.rows * lanes.owners.len();
        require!(
            state_bytes.max(4 * floats) <= STORAGE_BYTES,
            "these networks need {} MiB in one buffer, over the GPU limit of 128 MiB. Use --backend cpu",
            state_bytes.max(4 * floats) >> 20
        );
        let tables = storage(if tuning.uniform_tables { 0 } else { 4 * floats });
        let small_tables = context.buffer(UNIFORM_BYTES, BufferUsages::UNIFORM);
        for (unit, table) in launch.tables.iter().enumerate().filter(|(unit, _)| is_new(*unit)) {
            let buffer = if tuning.uniform_tables { &small_tables } else { &tables };
            context.queue.write_buffer(buffer, 4 * offsets[unit] as u64, cast_slice(table));
        }
        let seat = |&(unit, member): &(usize, usize)| {
            let [key_low, key_high] = launch.units[unit].job.key;
            Seat { table: (offsets[unit] / 4) as u32, member: member as u32, key_low, key_high }
        };
        let seats = filled(context, &lanes.owners.iter().map(seat).collect::<Vec<_>>());
        let spans: Vec<Span> =
            lanes.units.iter().map(|lanes| Span { first: lanes.start as u32, end: lanes.end as u32 }).collect();
        let spans = filled(context, &spans);

        let units = launch.units.len();
        let state = storage(state_bytes);
        let status = storage(size_of::<Status>());
        let params = context.buffer(DISPATCHES * PARAMS_PITCH, BufferUsages::UNIFORM);
        let strides = storage(STRIDES.max(launch.groups.len()) * size_of::<Stride>());
        let itineraries = storage(lanes.owners.len() / BLOCK * size_of::<Itinerary>());
        let summaries = storage(4 * (5 * units).max(units.min(HISTOGRAMS) * Binning::BINS as usize));
        let in_order =
            [&state, &seats, &status, &params, &tables, &strides, &itineraries, &spans, &summaries, &small_tables];
        let entries: Vec<_> = (0..)
            .zip(in_order)
            .map(|(binding, buffer)| {
                let size = wgpu::BufferSize::new(if binding == super::records::PARAMS {
                    size_of::<Params>() as u64
                } else {
                    0
                });
                wgpu::BindGroupEntry {
                    binding,
                    resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size }),
                }
            })
            .collect();
        let group = context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &context.bindings,
            entries: &entries,
        });
        Ok(Self { state, status, params, strides, itineraries, summaries, group })
    }
}
