//! The routines of `shaders/stage-end.wgsl`, as loops over rows in memory.

use super::preamble::{WORKGROUP, argument, preamble};
use crate::engine::Event;
use crate::engine::gpu::tuning::Tuning;
use crate::engine::gpu::wgsl::{constants, counted_loop, evaluate, function, lines, scope, shader};
use crate::engine::program::{Op, Operand, Pointwise, Program, Routine};

pub fn source(program: &Program, tuning: Tuning) -> String {
    let routine = |name: &str, routines: &[Routine]| {
        let body: String = routines.iter().flat_map(|&routine| program.ops(routine)).map(operation).collect();
        function(&format!("{name}(call: Call)"), &body)
    };
    [
        &preamble(1, tuning),
        &constants(&[("WORKGROUP", WORKGROUP)]),
        shader!("random"),
        shader!("stage-end"),
        &routine("close", &[Routine::Free, Routine::Renormalise]),
        &routine("start", &[Routine::On(Event::Start)]),
        &routine("measure", &[Routine::On(Event::Measure)]),
        &routine("begin", &[Routine::On(Event::Begin)]),
        &routine("observe", &[Routine::On(Event::Observe)]),
        &routine("add_sample", &[Routine::On(Event::Sample)]),
        &routine("end_window", &[Routine::On(Event::EndWindow)]),
    ]
    .concat()
}

fn operation(op: &Op) -> String {
    match op {
        Op::Pointwise(pointwise) => scope(&looped(pointwise)),
        Op::Sum { to, from, count } => format!("    sum_rows({to}u, {from}u, {count}u);\n"),
        Op::Random { to, count } => format!("    random_rows({to}u, {count}u);\n"),
        Op::Product(_)
        | Op::Sparse(_)
        | Op::NeighbourSum(_)
        | Op::EdgeSum(_)
        | Op::EdgeVisit(_)
        | Op::Increments(_)
        | Op::Past(_) => {
            unreachable!("nodes do not feel each other at a stage end")
        }
    }
}

fn looped(pointwise: &Pointwise) -> String {
    let single = |operand| if let Operand::Row(row) = operand { Some(row) } else { None };
    let singles = lines(pointwise.operands().filter_map(single), |row| format!("    let r{row} = state[at({row}u)];"));
    let cell = |first: usize| format!("state[at({first}u + row * {}u)]", pointwise.pitch);
    let values = evaluate(&pointwise.tape, 1, |input| match pointwise.inputs[input] {
        Operand::Rows(first) => cell(first),
        Operand::Row(row) => format!("r{row}"),
        Operand::Scalar(scalar) => argument(scalar).into(),
        Operand::Table(_) => unreachable!("only the coupling has tables"),
    });
    let stores = lines(pointwise.outputs.iter().zip(&pointwise.tape.outputs), |(&first, id)| {
        format!("    {} = t{id};", cell(first))
    });
    singles + &counted_loop("row", pointwise.rows, 1, &(values + &stores))
}
