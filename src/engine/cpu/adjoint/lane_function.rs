//! A function as machine code, for each member of a history group.

use crate::engine::HISTORY_GROUP;
use crate::engine::cpu::compiler::{CompiledOp, Compiler};
use crate::engine::cpu::rows::{Quarter, Row};
use crate::engine::cpu::{Processor, interpreter};
use crate::engine::lanes::Lanes;
use crate::engine::program::{Operand, Pointwise, Tape};
use crate::engine::vector_level::vector_level;
use crate::model::Function;
use bytemuck::Zeroable;
use fearless_simd::dispatch;

/// Its outputs take the places of its first inputs.
pub struct LaneFunction {
    rows: Vec<Row>,
    code: CompiledOp<'static>,
    quarters: [Quarter<'static>; 1],
}

impl LaneFunction {
    /// The function must come from a graph that expands elementary functions.
    pub fn new(function: &Function, inputs: usize) -> Self {
        let (tape, outputs) = (Tape::new(function), function.outputs.len());
        let (operands, places) = ((0..inputs).map(Operand::Row).collect(), (0..outputs).collect());
        let pointwise = Pointwise { rows: 1, pitch: 1, inputs: operands, outputs: places, tape };
        let mut compiler = Compiler::new(inputs.max(outputs), 0, [&pointwise].into_iter());
        let code = compiler.compile(&pointwise, Processor::best().0.generator.filter(|_| outputs > 0));
        let mut rows = vec![Row::zeroed(); compiler.rows];
        compiler.constants.into_iter().for_each(|(row, value)| rows[row].0.fill(value));
        Self { rows, code, quarters: [Quarter::without_table()] }
    }

    pub fn set(&mut self, place: usize, values: Lanes) {
        self.rows[place].0[..HISTORY_GROUP].copy_from_slice(&values.0);
    }

    pub fn get(&self, place: usize) -> Lanes {
        Lanes::of(|lane| self.rows[place].0[lane])
    }

    pub fn run(&mut self) {
        match &self.code {
            CompiledOp::Native(code) => code.run(&mut self.rows, &self.quarters),
            CompiledOp::Pointwise(code) => {
                dispatch!(vector_level(), simd => interpreter::run(simd, &mut self.rows, code, &self.quarters));
            }
            CompiledOp::Other(_) => unreachable!("a function is pointwise"),
        }
    }
}
