//! Gives every value of a tape a row, reusing rows so that a block stays in the first-level cache.

use super::instructions::{CHUNK, CompiledPointwise, Instruction, RowAddress};
use super::native::{self, CodeGenerator, NativeCode};
use crate::engine::program::{Code, Op, Operand, Pointwise, Value};

pub enum CompiledOp<'a> {
    Pointwise(CompiledPointwise),
    Native(NativeCode),
    Other(&'a Op),
}

/// For some pointwise operations that share their rows. The scalars come after their own, then the constants, and then
/// the temporaries.
pub struct Compiler {
    /// All that are needed so far.
    pub rows: usize,
    pub constants: Vec<(usize, f32)>,
    first_scalar: usize,
    native_constants: usize,
    first_temporary: usize,
}

impl Compiler {
    pub fn new<'a>(own_rows: usize, scalars: usize, operations: impl Iterator<Item = &'a Pointwise>) -> Self {
        let constant = |value: &Value| if let Value::Constant(value) = value { Some(*value) } else { None };
        let mut constants: Vec<f32> =
            operations.flat_map(|pointwise| pointwise.tape.values.iter().filter_map(constant)).collect();
        constants.sort_by(f32::total_cmp);
        constants.dedup();
        let first_constant = own_rows + scalars;
        let native_constants = first_constant + constants.len();
        constants.extend(native::CONSTANTS);
        let first_temporary = first_constant + constants.len();
        let constants = (first_constant..).zip(constants).collect();
        Self { rows: first_temporary, constants, first_scalar: own_rows, native_constants, first_temporary }
    }

    pub fn compile(&mut self, pointwise: &Pointwise, generator: Option<&dyn CodeGenerator>) -> CompiledOp<'static> {
        let instructions = self.instructions(pointwise);
        generator
            .and_then(|generator| {
                NativeCode::new(generator, &instructions, self.first_temporary, self.native_constants)
            })
            .map_or(CompiledOp::Pointwise(instructions), CompiledOp::Native)
    }

    fn instructions(&mut self, pointwise: &Pointwise) -> CompiledPointwise {
        let (values, first_temporary) = (&pointwise.tape.values, self.first_temporary);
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
                    Operand::Scalar(scalar) => RowAddress::fixed(self.first_scalar + scalar.number()),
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
