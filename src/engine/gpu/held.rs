//! Unrolls a routine whose rows do not mix, for `shaders/held.wgsl`.

use super::tuning::Tuning;
use super::wgsl::{evaluate, lines, module, operands, shader};
use crate::engine::program::{Map, Op, Operand, Program, Routine, Scalar};
use std::collections::BTreeSet;

/// What a dispatch moves on. The planes go first, since they need the orbit from before.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Planes,
    Orbit,
}

impl Part {
    pub const IN_ORDER: [Self; 2] = [Self::Planes, Self::Orbit];

    /// The threads that one member takes.
    pub fn threads(self, program: &Program, tuning: Tuning) -> usize {
        if self == Self::Planes { program.scheme.size.div_ceil(tuning.held_rows) } else { 1 }
    }
}

pub fn kernel(program: &Program, tuning: Tuning, routine: Routine, part: Part) -> String {
    let (size, threads) = (program.scheme.size, part.threads(program, tuning));
    let chunk = if part == Part::Planes { size.div_ceil(threads) } else { 0 };
    let maps = program.ops(routine).iter().map(|op| match op {
        Op::Map(map) => map,
        _ => unreachable!("rows that do not mix take only maps"),
    });
    // `r7` is a row that the whole member shares, `r7_2` a row of a plane, and `q7_2` one of a table.
    let (mut names, mut loads, mut stores) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let cell = |row: String| format!("state[({row}) * params.pitch + lane]");
    let mut body = String::new();
    for map in maps {
        let is_shared = map.rows == 1;
        for at in 0..if is_shared { 1 } else { chunk } {
            // The last thread repeats the last row, where the chunks do not come out even.
            let row = |first: usize| format!("{first}u + min(first + {at}u, {}u)", size - 1);
            for operand in operands(map) {
                let source = match operand {
                    Operand::Row(fixed) if fixed < program.kept_rows => cell(format!("{fixed}u")),
                    Operand::Rows(first) if first < program.kept_rows => cell(row(first)),
                    Operand::Table(offset) => format!("bitcast<f32>(word(leg, {}))", row(offset)),
                    _ => continue,
                };
                names.insert(name(operand, at));
                loads.insert(format!("    {} = {source};", name(operand, at)));
            }
            for &first in &map.outputs {
                let value = name(written(map, first), at);
                if first < program.kept_rows && !is_shared {
                    stores.insert(format!("    if first + {at}u < {size}u {{ {} = {value}; }}", cell(row(first))));
                } else if first < program.kept_rows && part == Part::Orbit {
                    stores.insert(format!("    {} = {value};", cell(format!("{first}u"))));
                }
                names.insert(value);
            }
            body += &unrolled_row(map, at);
        }
    }
    let generated = format!(
        "{}fn load_rows(lane: u32, leg: u32, first: u32) {{\n{}}}\nfn hold_step(step: f32) {{\n{body}}}\nfn store_rows(lane: u32, first: u32) {{\n{}}}",
        lines(names, |name| format!("var<private> {name}: f32;")),
        lines(loads, String::from),
        lines(stores, String::from),
    );
    module(tuning, "f32", &[("CHUNK", chunk), ("CHUNKS", threads)], &[&generated, shader!("held")])
}

fn written(map: &Map, first: usize) -> Operand {
    if map.rows == 1 { Operand::Row(first) } else { Operand::Rows(first) }
}

fn name(operand: Operand, at: usize) -> String {
    match operand {
        Operand::Row(row) => format!("r{row}"),
        Operand::Rows(first) => format!("r{first}_{at}"),
        Operand::Table(offset) => format!("q{offset}_{at}"),
        Operand::Scalar(Scalar::Step) => "step".into(),
        Operand::Scalar(_) => unreachable!("a hold knows only its step"),
    }
}

fn unrolled_row(map: &Map, at: usize) -> String {
    let values = evaluate(&map.tape, |input| name(map.inputs[input], at));
    let results = map.outputs.iter().zip(&map.tape.outputs);
    let stores = lines(results, |(&first, id)| format!("    {} = t{id};", name(written(map, first), at)));
    format!("    {{\n{values}{stores}    }}\n")
}
