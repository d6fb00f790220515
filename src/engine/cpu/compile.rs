//! Gives every value of a tape a row, reusing rows so that a block stays in the first-level cache.

use super::instructions::{CHUNK, CompiledPointwise, Instruction, RowAddress};
use super::native;
use super::native::{CodeGenerator, NativeCode};
use super::rows::Row;
use crate::engine::Event;
use crate::engine::ensemble::clock;
use crate::engine::program::{Code, Op, Operand, Pointwise, Program, Routine, Scalar, Value};

pub enum CompiledOp<'a> {
    Pointwise(CompiledPointwise),
    Native(NativeCode),
    Other(&'a Op),
}

pub struct Compiled<'a> {
    pub program: &'a Program,
    pub rows: usize,
    pub constants: Vec<(usize, f32)>,
    routines: [Vec<CompiledOp<'a>>; ROUTINES],
    ops: [&'a [Op]; ROUTINES],
}

const ROUTINES: usize = 15;

fn index_of(routine: Routine) -> usize {
    match routine {
        Routine::Free => 0,
        Routine::Hold => 1,
        Routine::Enter => 2,
        Routine::Switch => 3,
        Routine::Leave => 4,
        Routine::Renormalise => 5,
        Routine::On(Event::Start) => 6,
        Routine::On(Event::Begin) => 7,
        Routine::On(Event::Measure) => 8,
        Routine::NodeStep => 9,
        Routine::On(Event::Observe) => 10,
        Routine::On(Event::Sample) => 11,
        Routine::On(Event::EndWindow) => 12,
        Routine::KeepPast => 13,
        Routine::RewritePast => 14,
    }
}

impl<'a> Compiled<'a> {
    pub fn new(program: &'a Program, generator: Option<&dyn CodeGenerator>) -> Self {
        let pointwise_ops = program.routines.values().flatten().filter_map(Op::arithmetic);
        let constant = |value: &Value| if let Value::Constant(value) = value { Some(*value) } else { None };
        let mut constants: Vec<f32> =
            pointwise_ops.flat_map(|pointwise| pointwise.tape.values.iter().filter_map(constant)).collect();
        constants.sort_by(f32::total_cmp);
        constants.dedup();
        let first_constant = program.rows + Scalar::NAMED + program.on_nodes.words;
        let native_constants = first_constant + constants.len();
        constants.extend(native::CONSTANTS);
        let first_temporary = first_constant + constants.len();
        let constants = (first_constant..).zip(constants).collect();
        let (routines, ops) = Default::default();
        let mut compiled = Self { program, rows: first_temporary, constants, routines, ops };
        for (&routine, ops) in &program.routines {
            compiled.ops[index_of(routine)] = ops;
            let step = |op: &'a Op| {
                let Some(pointwise) = op.arithmetic() else { return CompiledOp::Other(op) };
                let pointwise = compiled.pointwise(pointwise, first_temporary);
                // The other events are too rare to repay assembling.
                let generator = generator.filter(|_| !matches!(routine, Routine::On(event) if event != Event::Observe));
                generator
                    .and_then(|generator| NativeCode::new(generator, &pointwise, first_temporary, native_constants))
                    .map_or(CompiledOp::Pointwise(pointwise), CompiledOp::Native)
            };
            let steps = ops.iter().map(step).collect();
            compiled.routines[index_of(routine)] = steps;
        }
        compiled
    }

    pub fn set_clock(&self, rows: &mut [Row], now: f64, owed: f64) {
        for (scalar, value) in [Scalar::Now, Scalar::Lag].into_iter().zip(clock(now, owed)) {
            rows[self.scalar(scalar)].0.fill(value);
        }
    }

    /// As the program has them, without its hashing.
    pub fn ops(&self, routine: Routine) -> &'a [Op] {
        self.ops[index_of(routine)]
    }

    pub fn routine(&self, routine: Routine) -> &[CompiledOp<'a>] {
        &self.routines[index_of(routine)]
    }

    pub fn scalar(&self, scalar: Scalar) -> usize {
        self.program.rows + scalar.number()
    }

    fn pointwise(&mut self, pointwise: &Pointwise, first_temporary: usize) -> CompiledPointwise {
        let values = &pointwise.tape.values;
        let mut last_use = vec![0; values.len()];
        for (id, value) in values.iter().enumerate() {
            if let Value::Apply(_, operands) = value {
                operands.iter().for_each(|&operand| last_use[operand] = id);
            }
        }
        pointwise.tape.outputs.iter().for_each(|&id| last_use[id] = usize::MAX);
        let mut pool = Pool { next: first_temporary, height: pointwise.rows.min(CHUNK), free: Vec::new() };
        let mut compiled = CompiledPointwise {
            rows: pointwise.rows,
            pitch: pointwise.pitch,
            loads: Vec::new(),
            instructions: Vec::new(),
        };
        let copy = |to: RowAddress, from: RowAddress| Instruction { code: Code::Copy, to, from: [from; 3] };

        // Inputs first, since table entries are loaded before any instruction runs.
        let mut slots = vec![RowAddress::default(); values.len()];
        for (id, value) in values.iter().enumerate() {
            slots[id] = match *value {
                Value::Constant(value) => {
                    RowAddress::fixed(self.constants.iter().find(|known| known.1 == value).map_or(0, |known| known.0))
                }
                Value::Input(at) => match pointwise.inputs[at] {
                    Operand::Rows(row) => RowAddress::plane(row, pointwise.pitch),
                    Operand::Row(row) => RowAddress::fixed(row),
                    Operand::Scalar(scalar) => RowAddress::fixed(self.scalar(scalar)),
                    Operand::Table(offset) => {
                        let slot = pool.take();
                        compiled.loads.push((slot.row as usize, offset));
                        slot
                    }
                },
                Value::Apply(..) => continue,
            };
            if last_use[id] == usize::MAX && pointwise.outputs.contains(&(slots[id].row as usize)) {
                let saved = pool.take();
                compiled.instructions.push(copy(saved, std::mem::replace(&mut slots[id], saved)));
            }
        }
        for (id, value) in values.iter().enumerate() {
            let Value::Apply(code, operands) = *value else { continue };
            let from = operands.map(|operand| slots[operand]);
            for slot in operands.into_iter().filter(|&operand| last_use[operand] == id).map(|operand| slots[operand]) {
                if slot.row as usize >= first_temporary && !pool.free.contains(&slot) {
                    pool.free.push(slot);
                }
            }
            let is_still_read = |row: usize| {
                (0..values.len()).any(|other| {
                    slots[other].row as usize == row && matches!(values[other], Value::Input(_)) && last_use[other] > id
                })
            };
            let direct = pointwise
                .tape
                .outputs
                .iter()
                .zip(&pointwise.outputs)
                .find(|&(&output, &row)| output == id && !is_still_read(row));
            slots[id] = direct.map_or_else(|| pool.take(), |(_, &row)| RowAddress::plane(row, pointwise.pitch));
            compiled.instructions.push(Instruction { code, to: slots[id], from });
        }
        let pending = pointwise
            .tape
            .outputs
            .iter()
            .zip(&pointwise.outputs)
            .filter(|&(&id, &row)| slots[id] != RowAddress::plane(row, pointwise.pitch));
        compiled
            .instructions
            .extend(pending.map(|(&id, &row)| copy(RowAddress::plane(row, pointwise.pitch), slots[id])));
        self.rows = self.rows.max(pool.next);
        compiled
    }
}

struct Pool {
    next: usize,
    height: usize,
    free: Vec<RowAddress>,
}

impl Pool {
    fn take(&mut self) -> RowAddress {
        self.free.pop().unwrap_or_else(|| {
            self.next += self.height;
            RowAddress { row: (self.next - self.height) as u32, per_chunk: 0, per_row: 1 }
        })
    }
}
