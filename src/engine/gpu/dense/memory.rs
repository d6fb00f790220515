//! The device memory of a dense job.

use super::tables::Tables;
use super::tiled::bank_rows;
use crate::engine::Job;
use crate::engine::gpu::buffers::{Controls, filled, storage};
use crate::engine::gpu::device::bindings::Bindings;
use crate::engine::gpu::device::context::Context;
use crate::engine::gpu::records::{CommandRange, LaneInfo, LaneRange, TiledCommand};
use crate::engine::gpu::tuning::{KernelFamily, Shape};
use crate::engine::job::Lanes;
use crate::engine::program::{PANEL, Program};
use crate::statistics::Binning;
use std::collections::BTreeMap;

/// Beyond this many units, their histograms are larger than their members' values.
pub const HISTOGRAMS: usize = 256;

/// The most in one submission.
pub const COMMANDS: usize = 32_768;

pub struct Buffers {
    pub state: wgpu::Buffer,
    pub commands: wgpu::Buffer,
    pub command_ranges: wgpu::Buffer,
    /// The summaries of a reduction, or the two banks of the tiled kernel.
    pub workspace: wgpu::Buffer,
    pub group: wgpu::BindGroup,
}

fn workspace_rows(program: &Program, shape: Shape) -> usize {
    if shape.family == KernelFamily::Tiled { 2 * bank_rows(program, shape) } else { 0 }
}

/// The most numbers that a lane has in any one buffer.
pub fn tallest(program: &Program, shape: Shape) -> usize {
    program.rows.max(workspace_rows(program, shape))
}

pub fn write_given_planes(context: &Context, job: &Job, lanes: &Lanes, state: &wgpu::Buffer) {
    let (pitch, mut planes) = (lanes.owners.len(), BTreeMap::new());
    for (lane, &(unit, member)) in lanes.owners.iter().enumerate() {
        for (first, values) in job.given_planes(unit, member) {
            let cells: &mut Vec<f32> = planes.entry(first).or_insert_with(|| vec![0.0; values.len() * pitch]);
            for (row, value) in values.into_iter().enumerate() {
                cells[row * pitch + lane] = value;
            }
        }
    }
    for (first, cells) in planes {
        context.write(state, 4 * first * pitch, bytemuck::cast_slice(&cells));
    }
}

impl Buffers {
    pub fn new(
        context: &Context,
        job: &Job,
        lanes: &Lanes,
        shape: Shape,
        tables: &Tables,
        controls: &Controls,
    ) -> Self {
        let lane_info = |&(unit, member): &(usize, usize)| {
            let [key_low, key_high] = job.units[unit].key;
            let group = job.groups.partition_point(|group| group.end <= unit) as u32;
            LaneInfo { group, table: (tables.offsets[unit] / PANEL) as u32, member: member as u32, key_low, key_high }
        };
        let lane_infos = filled(context, lanes.owners.iter().map(lane_info));
        let lane_ranges = filled(
            context,
            lanes.units.iter().map(|unit| LaneRange { first: unit.start as u32, end: unit.end as u32 }),
        );

        let (units, groups, pitch) = (job.units.len(), job.groups.len(), lanes.owners.len());
        let summaries = (5 * units).max(units.min(HISTOGRAMS) * Binning::BINS as usize);
        let sizes = [
            4 * job.program.rows * pitch,
            COMMANDS.max(groups) * size_of::<TiledCommand>(),
            groups * size_of::<CommandRange>(),
            4 * summaries.max(workspace_rows(&job.program, shape) * pitch),
        ];
        let [state, commands, command_ranges, workspace] = sizes.map(|bytes| storage(context, bytes));
        let in_order = vec![
            state.as_entire_binding(),
            lane_infos.as_entire_binding(),
            controls.status.as_entire_binding(),
            controls.one_params(),
            tables.binding(),
            commands.as_entire_binding(),
            command_ranges.as_entire_binding(),
            lane_ranges.as_entire_binding(),
            workspace.as_entire_binding(),
        ];
        let group = context.bind(Bindings::Dense, in_order);
        Self { state, commands, command_ranges, workspace, group }
    }
}
