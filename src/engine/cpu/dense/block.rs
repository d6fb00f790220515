//! Up to sixty-four members, their rows and their tables.

use super::product;
use crate::engine::cpu::compile::Compiled;
use crate::engine::cpu::compiler::CompiledOp;
use crate::engine::cpu::interpreter;
use crate::engine::cpu::rows::{QUARTER, Quarter, Row};
use crate::engine::job::Lanes;
use crate::engine::program::{Call, Op, Routine, Scalar, swept_parameters, walk};
use crate::engine::unit::BLOCK;
use crate::engine::{Job, Motion, random};
use crate::switching::StepRun;
use bytemuck::Zeroable;
use fearless_simd::{Level, Simd, dispatch};
use std::{ops::Range, sync::Arc};

pub struct Block<'a> {
    pub rows: Vec<Row>,
    pub lanes: Range<usize>,
    pub group: usize,
    /// Only those that hold a member.
    quarters: Vec<Quarter<'a>>,
    /// All quarters have the same matrices.
    uniform: bool,
    seeds: Vec<([u32; 2], usize)>,
}

impl<'a> Block<'a> {
    pub fn new(job: &'a Job, lanes: &Lanes, own: Range<usize>, code: &Compiled) -> Self {
        let (first, owners) = (own.start, &lanes.owners[own.clone()]);
        let shares_table = |owners: &[(usize, usize)]| {
            owners.iter().all(|owner| Arc::ptr_eq(&job.tables[owner.0], &job.tables[owners[0].0]))
        };
        let shares_matrices = |owners: &[(usize, usize)]| {
            let is_alike = |owner: &(usize, usize)| job.units[owner.0].shares_frames(&job.units[owners[0].0]);
            shares_table(owners) || job.program.scheme.has_only_frames() && owners.iter().all(is_alike)
        };
        let quarter = |owners: &[(usize, usize)]| {
            let tables: Vec<&[f32]> = owners.iter().map(|owner| job.tables[owner.0].as_slice()).collect();
            let unit = &job.units[owners[0].0];
            Quarter::new(&job.program, &tables, unit.timings.len() * unit.cycle().route.len(), shares_matrices(owners))
        };
        let used = lanes.units[owners[own.len() - 1].0].end.min(own.end) - first;
        let quarters: Vec<Quarter> = owners.chunks(QUARTER).take(used.div_ceil(QUARTER)).map(quarter).collect();
        let mut rows = vec![Row::zeroed(); code.rows];
        code.constants.iter().for_each(|&(row, value)| rows[row].0.fill(value));
        for (lane, owner) in owners.iter().enumerate().filter(|_| !code.program.swept_parameters.is_empty()) {
            let swept_parameters = code.program.swept_parameters.clone().zip(swept_parameters(&job.units[owner.0]));
            swept_parameters.for_each(|(row, value)| rows[row].0[lane] = value);
        }
        for (lane, &(unit, member)) in owners.iter().enumerate() {
            for (first, values) in job.given_planes(unit, member) {
                rows[first..].iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = value);
            }
        }
        Self {
            rows,
            lanes: own,
            group: lanes.groups.partition_point(|group| group.end <= first),
            uniform: shares_matrices(owners),
            quarters,
            seeds: owners.iter().map(|&(unit, member)| (job.units[unit].key, member)).collect(),
        }
    }

    pub fn advance(&mut self, level: Level, code: &Compiled, motion: Motion, step_runs: &[StepRun]) {
        for step_run in step_runs {
            self.begin_step_run(code, step_run);
            walk(motion, step_run, |routine, call| self.run(level, code, routine, call));
        }
    }

    fn begin_step_run(&mut self, code: &Compiled, step_run: &StepRun) {
        self.quarters.iter_mut().for_each(|quarter| quarter.go_to(step_run.leg));
        code.set_clock(&mut self.rows, step_run.now, step_run.owed);
    }

    pub fn run(&mut self, level: Level, code: &Compiled, routine: Routine, call: Call) {
        dispatch!(level, simd => self.run_with(simd, code, routine, call));
    }

    #[inline(always)]
    fn run_with<S: Simd>(&mut self, simd: S, code: &Compiled, routine: Routine, call: Call) {
        let rows = self.rows.as_mut_slice();
        rows[code.scalar(Scalar::Step)].0 = [call.step; BLOCK];
        rows[code.scalar(Scalar::Position)].0 = [call.position; BLOCK];
        for step in code.routine(routine) {
            match step {
                CompiledOp::Pointwise(pointwise) => interpreter::run(simd, rows, pointwise, &self.quarters),
                CompiledOp::Native(pointwise) => pointwise.run(rows, &self.quarters),
                CompiledOp::Other(Op::Product(product)) => {
                    let (offset, per_step) = code.program.locate(product.matrix);
                    product::dense(
                        simd,
                        rows,
                        product,
                        offset + per_step * call.switch_step as usize,
                        &self.quarters,
                        self.uniform,
                    );
                }
                CompiledOp::Other(Op::Sparse(product)) => {
                    product::sparse(
                        simd,
                        rows,
                        product,
                        code.program.locate(product.matrix).0,
                        &self.quarters,
                        self.uniform,
                    );
                }
                CompiledOp::Other(Op::Sum { to, from, count }) => {
                    let mut sum = [0.0; BLOCK];
                    for row in &rows[*from..from + count] {
                        for (sum, term) in sum.iter_mut().zip(&row.0) {
                            *sum += term;
                        }
                    }
                    rows[*to].0 = sum;
                }
                CompiledOp::Other(Op::Random { to, count }) => fill_random(rows, *to..to + count, &self.seeds),
                CompiledOp::Other(_) => {
                    unreachable!("those are compiled, or need nodes")
                }
            }
        }
    }
}

#[inline(never)]
fn fill_random(rows: &mut [Row], which: Range<usize>, seeds: &[([u32; 2], usize)]) {
    for row in which {
        rows[row].0.iter_mut().zip(seeds).for_each(|(cell, &(key, member))| *cell = random::uniform(key, member, row));
    }
}
