//! A program's routines, ready to run on rows.

use super::compiler::{CompiledOp, Compiler};
use super::native::CodeGenerator;
use super::rows::Row;
use crate::engine::Event;
use crate::engine::ensemble::clock;
use crate::engine::program::{Op, Program, Routine, Scalar};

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
        let mut compiler = Compiler::new(program.rows, Scalar::NAMED + program.on_nodes.words, pointwise_ops);
        let (mut routines, mut all_ops): ([Vec<CompiledOp>; ROUTINES], [&[Op]; ROUTINES]) = Default::default();
        for (&routine, ops) in &program.routines {
            // The other events are too rare to repay assembling.
            let generator = generator.filter(|_| !matches!(routine, Routine::On(event) if event != Event::Observe));
            let step =
                |op: &'a Op| op.arithmetic().map_or(CompiledOp::Other(op), |own| compiler.compile(own, generator));
            (routines[index_of(routine)], all_ops[index_of(routine)]) = (ops.iter().map(step).collect(), ops);
        }
        Self { program, rows: compiler.rows, constants: compiler.constants, routines, ops: all_ops }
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
}
