//! Some hundred nodes of one history group. A row holds a band of nodes, so pointwise operations run on it as they do
//! on a block, and each chunk keeps its own copy of the orbit.

use super::edge_planes::EdgePlanes;
use super::gather::Gather;
use super::pass::{CompiledPass, PlaneAddress, Task};
use super::past::Past;
use crate::engine::cpu::compile::Compiled;
use crate::engine::cpu::compiler::CompiledOp;
use crate::engine::cpu::interpreter;
use crate::engine::cpu::rows::{Entries, Quarter, Row};
use crate::engine::program::{Laplacian, Op, PassCall, PastCopy, Routine, Scalar, Term, ticks_of};
use crate::engine::random;
use crate::switching::{BAND, Sparse};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use fearless_simd::{f32x16, prelude::*};
use std::ops::Range;
use std::sync::Arc;

pub struct Chunk {
    pub(super) rows: Vec<Row>,
    pub nodes: Range<usize>,
    pub edges: EdgePlanes,
    pub past: Past,
}

/// What all chunks of a history group work with.
#[derive(Clone, Copy)]
pub struct ChunkContext<'a> {
    pub code: &'a Compiled<'a>,
    pub passes: &'a [CompiledPass],
    pub quarters: &'a [Quarter<'a>; BAND],
    pub key: [u32; 2],
    pub first_member: usize,
}

/// What they read in one call.
#[derive(Clone, Copy)]
pub struct CallInputs<'a> {
    pub call: PassCall,
    pub terms: &'a [Term],
    pub words: &'a [u32],
    pub laplacians: &'a [Arc<Sparse>],
    pub buffers: &'a [Vec<Entries>],
}

impl<'a> CallInputs<'a> {
    /// The Laplacian and the scale of a term, unless that is 0.
    pub fn term(&self, place: usize) -> Option<(&'a Sparse, f32)> {
        let Term { laplacian, scale } = self.terms[place];
        let Laplacian::Listed(listed) = laplacian else { unreachable!("a processor draws no edges itself") };
        if scale == 0.0 { None } else { Some((&self.laplacians[listed], scale as f32)) }
    }
}

impl Chunk {
    pub fn new(code: &Compiled, nodes: Range<usize>, swept_parameters: &[f32]) -> Self {
        let mut rows = vec![Row::zeroed(); code.rows];
        for &(row, value) in &code.constants {
            rows[row].0.fill(value);
        }
        for (row, &value) in code.program.swept_parameters.clone().zip(swept_parameters) {
            rows[row].0.fill(value);
        }
        Self { rows, past: Past::new(code.program, nodes.len()), nodes, edges: EdgePlanes::default() }
    }

    /// A row that is in no plane: one number for each member.
    pub fn single(&self, row: usize) -> Entries {
        self.plane(row)[0]
    }

    pub fn set_single(&mut self, row: usize, members: Entries) {
        self.plane_mut(row)[..BAND].fill(members);
    }

    /// Node after node, from the first row of a plane on.
    pub fn plane(&self, row: usize) -> &[Entries] {
        cast_slice(&self.rows[row..])
    }

    pub fn plane_mut(&mut self, row: usize) -> &mut [Entries] {
        cast_slice_mut(&mut self.rows[row..])
    }

    pub(super) fn bands(&self) -> Range<usize> {
        self.nodes.start / BAND..self.nodes.end.div_ceil(BAND)
    }

    /// `sent` is its part of each buffer that the pass writes. A sum is left as this chunk's part of it.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, context: ChunkContext, inputs: CallInputs, sent: &mut [&mut [Entries]]) {
        let (code, pass) = (context.code, &context.passes[inputs.call.pass]);
        if pass.reads_step {
            self.rows[code.scalar(Scalar::Step)].0.fill(inputs.call.step as f32);
        }
        if pass.reads_clock {
            code.set_clock(&mut self.rows, inputs.call.now, 0.0);
        }
        if pass.reads_strengths {
            let PassCall { strengths, all_to_all, .. } = inputs.call;
            for (scalar, value) in Scalar::STRENGTHS.into_iter().zip(strengths).chain([(Scalar::AllToAll, all_to_all)])
            {
                self.rows[code.scalar(scalar)].0.fill(value);
            }
        }
        for &word in &pass.words {
            self.rows[code.scalar(Scalar::Word(word))].0.fill(f32::from_bits(inputs.words[word]));
        }
        for task in &pass.tasks {
            match *task {
                Task::Local(place) => self.run_local(simd, context, pass.routine, place),
                Task::Repeated(place) => self.repeat(simd, context, pass.routine, place, inputs.call.repeats),
                Task::NeighbourSum { to, base, from, term } => {
                    let term = inputs.terms[term];
                    if term.scale != 0.0 || to != base {
                        self.neighbour_sum(simd, [to, base, from], term, inputs, sent);
                    }
                }
                Task::Strengths { to, term } => self.add_strengths(to, term, inputs),
                Task::EdgeSum { place, ref from } => self.edge_sum(simd, context, (pass.routine, place), from, inputs),
                Task::EdgeVisit { place, ref from } => {
                    self.edge_visit(simd, context, (pass.routine, place), from, inputs)
                }
                Task::Increments(increments) => self.draw(increments, ticks_of(inputs.words), context.first_member),
                Task::Past(copy) => self.copy_past(copy, code.program.scheme.past_slots, inputs.words),
                Task::Send { row, sent: place } => {
                    let count = sent[place].len();
                    sent[place].copy_from_slice(&self.plane(row)[..count]);
                }
            }
        }
    }

    #[inline(always)]
    fn neighbour_sum<S: Simd>(
        &mut self,
        simd: S,
        [to, base, from]: [PlaneAddress; 3],
        term: Term,
        inputs: CallInputs,
        sent: &mut [&mut [Entries]],
    ) {
        let bands = self.bands();
        // The rows before and after those that are written can be read meanwhile.
        let written = if let PlaneAddress::Rows(row) = to { row..row + bands.len() } else { 0..0 };
        let (before, rest) = self.rows.split_at_mut(written.start);
        let (own, after) = rest.split_at_mut(written.len());
        let read = |address: PlaneAddress| -> &[Entries] {
            match address {
                PlaneAddress::Rows(row) if row < written.start => cast_slice(&before[row..][..bands.len()]),
                PlaneAddress::Rows(row) => cast_slice(&after[row - written.end..][..bands.len()]),
                PlaneAddress::Received(buffer) => &inputs.buffers[buffer],
                PlaneAddress::Sent(_) => unreachable!("what is only sent is the base of no other plane"),
            }
        };
        let base = if base == to { None } else { Some(read(base)) };
        let to = if let PlaneAddress::Sent(place) = to { &mut *sent[place] } else { cast_slice_mut(own) };
        if term.scale != 0.0 {
            let Laplacian::Listed(place) = term.laplacian else { unreachable!("a processor draws no edges itself") };
            let (laplacian, from) = (&*inputs.laplacians[place], read(from));
            Gather { laplacian, bands, scale: term.scale as f32, from }.add(simd, base, to);
        } else if let Some(base) = base {
            to[..base.len()].copy_from_slice(base);
        }
    }

    fn add_strengths(&mut self, to: usize, term: usize, inputs: CallInputs) {
        let Some((laplacian, scale)) = inputs.term(term) else { return };
        let strengths = laplacian.parts().1[self.bands()].as_flattened();
        for (members, strength) in self.plane_mut(to).iter_mut().zip(strengths) {
            members.0.iter_mut().for_each(|member| *member += scale * strength);
        }
    }

    /// An operation on singles. Machine code works on their first copy alone, so the others can wait for the last time.
    #[inline(always)]
    fn repeat<S: Simd>(&mut self, simd: S, context: ChunkContext, routine: Routine, place: usize, count: usize) {
        for _ in 1..count {
            match &context.code.routine(routine)[place] {
                CompiledOp::Native(code) => code.run(&mut self.rows, &context.quarters[..1]),
                _ => self.run_local(simd, context, routine, place),
            }
        }
        self.run_local(simd, context, routine, place);
    }

    #[inline(always)]
    pub(super) fn run_local<S: Simd>(&mut self, simd: S, context: ChunkContext, routine: Routine, place: usize) {
        match (&context.code.routine(routine)[place], &context.code.ops(routine)[place]) {
            (CompiledOp::Native(code), Op::Pointwise(single)) if single.rows == 1 => {
                code.run(&mut self.rows, &context.quarters[..1]);
                for &row in &single.outputs {
                    self.set_single(row, self.single(row));
                }
            }
            (CompiledOp::Native(code), _) => code.run(&mut self.rows, context.quarters),
            (CompiledOp::Pointwise(code), _) => interpreter::run(simd, &mut self.rows, code, context.quarters),
            (_, &Op::Sum { to, from, count }) => {
                let count = if count == 1 { usize::from(self.nodes.start == 0) } else { self.nodes.len() };
                let mut sums = [f32x16::splat(simd, 0.0); BAND];
                for band in self.plane(from)[..count].chunks(BAND) {
                    for (sum, term) in sums.iter_mut().zip(band) {
                        *sum += f32x16::from_slice(simd, &term.0);
                    }
                }
                ((sums[0] + sums[1]) + (sums[2] + sums[3])).store_slice(&mut self.plane_mut(to)[0].0);
            }
            (_, &Op::Random { to, count }) => self.fill_random(context, to..to + count),
            _ => unreachable!("node coordinates have no table of matrices"),
        }
    }

    #[inline(never)]
    fn fill_random(&mut self, ChunkContext { code, key, first_member, .. }: ChunkContext, rows: Range<usize>) {
        let (program, nodes) = (code.program, self.nodes.clone());
        let random =
            |index: usize| Entries(std::array::from_fn(|lane| random::uniform(key, first_member + lane, index)));
        for variable in 0..program.drawn_variables() {
            if rows.contains(&variable) {
                self.set_single(variable, random(variable));
            }
            let first = program.variables + variable * program.on_nodes.nodes;
            let plane = rows.start.max(program.state(0)) + variable * program.scheme.size;
            for (members, node) in self.plane_mut(plane).iter_mut().zip(nodes.clone()) {
                *members = random(first + node);
            }
        }
    }
}

impl Chunk {
    #[inline(always)]
    fn copy_past(&mut self, copy: PastCopy, slots: usize, words: &[u32]) {
        let (place, nodes) = (copy.column * slots + copy.slot.among(slots, words), self.nodes.len());
        match (copy.rows, copy.is_kept) {
            (1, true) => self.past.singles[place] = self.single(copy.row),
            (1, false) => self.set_single(copy.row, self.past.singles[place]),
            (_, is_kept) => {
                let present = &mut cast_slice_mut::<_, Entries>(&mut self.rows[copy.row..])[..nodes];
                let past = &mut self.past.planes[place * nodes..][..nodes];
                if is_kept { past.copy_from_slice(present) } else { present.copy_from_slice(past) }
            }
        }
    }
}
