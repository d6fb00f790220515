//! All nodes of one history group.

use super::chunk::{CallInputs, Chunk, ChunkContext};
use super::edge_planes::EdgePlanes;
use super::pass::buffered_planes;
use crate::engine::cpu::compile::Compiled;
use crate::engine::cpu::rows::Entries;
use crate::engine::program::{PassCalls, Program};
use crate::engine::{HISTORY_GROUP, Portion, subnormals};
use crate::switching::StatefulEdges;
use bytemuck::Zeroable;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

pub struct HistoryGroupState {
    chunks: Vec<Chunk>,
    buffers: Vec<Vec<Entries>>,
    /// Its chunks are spread over the threads.
    pub is_spread: bool,
}

/// The rows outside the planes that are saved. The orbit comes first.
fn kept_singles(program: &Program) -> impl Iterator<Item = usize> {
    (0..program.variables).chain(program.alive..program.kept_rows)
}

impl HistoryGroupState {
    /// `has_idle_threads` says that the job's history groups alone are too few for the threads.
    pub fn new(code: &Compiled, swept_parameters: &[f32], has_idle_threads: bool) -> Self {
        let (nodes, height) = (code.program.on_nodes.nodes, code.program.on_nodes.chunk_nodes);
        let chunk = |first: usize| Chunk::new(code, first..nodes.min(first + height), swept_parameters);
        let chunks: Vec<Chunk> = (0..nodes).step_by(height).map(chunk).collect();
        let buffer = |_| vec![Entries::zeroed(); chunks.len() * height];
        let buffers = buffered_planes(code.program).into_iter().map(buffer).collect();
        Self { is_spread: chunks.len() >= 6 && has_idle_threads, chunks, buffers }
    }

    /// Takes what the host gives: the orbit, at row 0, or a plane.
    pub fn give(&mut self, first: usize, values: &[[f32; HISTORY_GROUP]]) {
        for chunk in &mut self.chunks {
            if first == 0 {
                values.iter().enumerate().for_each(|(row, &members)| chunk.set_single(row, Entries(members)));
            } else {
                let own = &values[chunk.nodes.clone()];
                chunk.plane_mut(first).iter_mut().zip(own).for_each(|(to, &members)| to.0 = members);
            }
        }
    }

    pub fn allocate_edges(&mut self, program: &Program, stateful: &StatefulEdges) {
        for chunk in &mut self.chunks {
            chunk.edges = EdgePlanes::new(program.edge_planes(), &stateful.pattern, chunk.bands());
        }
    }

    /// The chunk of each edge that has variables, and its place in the planes there.
    pub fn places_of_edges(&self, stateful: &StatefulEdges) -> Vec<[usize; 2]> {
        let height = self.chunks[0].nodes.len();
        let place = |(node, entry): (usize, usize)| {
            [node / height, self.chunks[node / height].edges.place(&stateful.pattern, node, entry)]
        };
        stateful.entries().map(place).collect()
    }

    pub fn at_edge(&self, variable: usize, [chunk, place]: [usize; 2]) -> &Entries {
        &self.chunks[chunk].edges.members(variable)[place]
    }

    pub fn at_edge_mut(&mut self, variable: usize, [chunk, place]: [usize; 2]) -> &mut Entries {
        &mut self.chunks[chunk].edges.members_mut(variable)[place]
    }

    pub fn run(&mut self, level: Level, context: ChunkContext, calls: &PassCalls) {
        // A thread that waits for other chunks may meanwhile take on any work, so it must not be flushing then.
        if self.is_spread {
            self.run_each(level, context, calls)
        } else {
            subnormals::flushed(|| self.run_each(level, context, calls))
        }
    }

    fn run_each(&mut self, level: Level, context: ChunkContext, calls: &PassCalls) {
        for (call, terms) in calls.starting_at(0) {
            let inputs =
                CallInputs { call, terms, words: calls.words_from(call), laplacians: &calls.laplacians, buffers: &[] };
            match &mut self.chunks[..] {
                [only] => run_chunk(level, only, context, inputs, &mut []),
                _ => self.run_chunks(level, context, inputs),
            }
            for &row in &context.passes[call.pass].sums {
                self.add_up(row);
            }
        }
    }

    fn run_chunks(&mut self, level: Level, context: ChunkContext, inputs: CallInputs) {
        let (sends, height) = (&context.passes[inputs.call.pass].sends, context.code.program.on_nodes.chunk_nodes);
        let mut sent: Vec<Vec<Entries>> =
            sends.iter().map(|&buffer| std::mem::take(&mut self.buffers[buffer])).collect();
        let mut parts: Vec<Vec<&mut [Entries]>> = self.chunks.iter().map(|_| Vec::new()).collect();
        for buffer in &mut sent {
            for (of_chunk, part) in parts.iter_mut().zip(buffer.chunks_mut(height)) {
                of_chunk.push(part);
            }
        }
        let inputs = CallInputs { buffers: &self.buffers, ..inputs };
        if self.is_spread {
            let chunks = self.chunks.par_iter_mut().zip(&mut parts);
            chunks.for_each(|(chunk, own)| subnormals::flushed(|| run_chunk(level, chunk, context, inputs, own)));
        } else {
            for (chunk, own) in self.chunks.iter_mut().zip(&mut parts) {
                run_chunk(level, chunk, context, inputs, own);
            }
        }
        for (&buffer, filled) in sends.iter().zip(sent) {
            self.buffers[buffer] = filled;
        }
    }

    /// Gives every chunk the total of their parts of a sum.
    fn add_up(&mut self, row: usize) {
        let mut totals = [0.0; HISTORY_GROUP];
        for chunk in &self.chunks {
            for (total, part) in totals.iter_mut().zip(chunk.single(row).0) {
                *total += f64::from(part);
            }
        }
        for chunk in &mut self.chunks {
            chunk.set_single(row, Entries(totals.map(|total| total as f32)));
        }
    }

    pub fn single(&self, row: usize) -> [f32; HISTORY_GROUP] {
        self.chunks[0].single(row).0
    }

    pub fn at_node(&self, plane: usize, node: usize) -> [f32; HISTORY_GROUP] {
        let height = self.chunks[0].nodes.len();
        self.chunks[node / height].plane(plane)[node % height].0
    }

    pub fn saved_bytes(&self, program: &Program) -> usize {
        let of_edges =
            |chunk: &Chunk| (0..program.edge_variables).map(|plane| chunk.edges.members(plane).len()).sum::<usize>();
        let of_nodes = kept_singles(program).count() + program.kept_planes * program.on_nodes.nodes;
        (of_nodes + self.chunks.iter().map(of_edges).sum::<usize>()) * size_of::<Entries>()
            + self.chunks.iter().flat_map(|chunk| chunk.past.parts()).map(<[u8]>::len).sum::<usize>()
    }

    pub fn save(&self, program: &Program, saved: &mut Vec<u8>) {
        for part in self.chunks.iter().flat_map(|chunk| chunk.past.parts()) {
            saved.extend_from_slice(part);
        }
        for row in kept_singles(program) {
            saved.extend(bytemuck::bytes_of(&self.single(row)));
        }
        for chunk in &self.chunks {
            for plane in 0..program.kept_planes {
                saved.extend(bytemuck::cast_slice::<_, u8>(&chunk.plane(program.state(plane))[..chunk.nodes.len()]));
            }
        }
        for plane in self.chunks.iter().flat_map(|chunk| &chunk.edges.planes[..program.edge_variables]) {
            saved.extend(bytemuck::cast_slice::<_, u8>(plane));
        }
    }

    pub fn restore(&mut self, program: &Program, mut saved: &[u8], portion: Portion) {
        for chunk in &mut self.chunks {
            chunk.past.restore(program, &mut saved, portion);
        }
        let (mut saved, read) = (saved.chunks(size_of::<Entries>()), bytemuck::pod_read_unaligned::<Entries>);
        for (row, members) in kept_singles(program).zip(saved.by_ref().map(read)) {
            if portion.has(program.is_of_the_orbit(row)) {
                self.chunks.iter_mut().for_each(|chunk| chunk.set_single(row, members));
            }
        }
        for chunk in &mut self.chunks {
            for plane in 0..program.kept_planes {
                let count = chunk.nodes.len();
                if !program.holds_plane(portion, plane) {
                    saved.nth(count - 1);
                    continue;
                }
                for (to, members) in chunk.plane_mut(program.state(plane))[..count].iter_mut().zip(&mut saved) {
                    *to = read(members);
                }
            }
        }
        for chunk in self.chunks.iter_mut().filter(|_| portion != Portion::Orbit) {
            for plane in 0..program.edge_variables {
                chunk.edges.members_mut(plane).iter_mut().zip(&mut saved).for_each(|(to, members)| *to = read(members));
            }
        }
    }
}

fn run_chunk(level: Level, chunk: &mut Chunk, context: ChunkContext, inputs: CallInputs, sent: &mut [&mut [Entries]]) {
    dispatch!(level, simd => chunk.run(simd, context, inputs, sent));
}
