//! Unrolls a program's routines for `shaders/fused.wgsl`, with one variable for each row.
//! Arrays indexed in a loop would land in scratch memory on real GPUs.

use super::tuning::Tuning;
use super::wgsl::{SCALARS, evaluate, lines, module, operands, shader};
use crate::engine::Motion;
use crate::engine::program::{Map, Op, Operand, PANEL, Product, Program, Routine};
use std::collections::BTreeSet;

pub fn kernel(program: &Program, tuning: Tuning, motion: Motion) -> String {
    let coupled = |routine| if motion == Motion::Coupled { program.ops(routine) } else { &[] };
    let hold = program.ops(Routine::holding(motion));
    let routines = [
        ("hold_step", hold),
        ("enter", coupled(Routine::Enter)),
        ("switch_step", coupled(Routine::Switch)),
        ("leave", coupled(Routine::Leave)),
        ("tidy", program.ops(Routine::Tidy)),
    ];
    let held: BTreeSet<usize> =
        hold.iter().flat_map(|op| if let Op::Map(map) = op { quads(map) } else { BTreeSet::new() }).collect();
    let routine = |(name, ops): (&str, &[Op])| {
        let preloaded = name == "hold_step";
        let body = ops.chunk_by(same_matrix).map(|ops| block(program, ops, preloaded)).collect::<String>();
        format!("fn {name}(leg: u32, number: u32, step: f32, position: f32, now: f32) {{\n{body}}}")
    };
    let generated = format!(
        "const WIDE = {};\n{}{}fn load_rows(lane: u32) {{\n{}}}\nfn store_rows(lane: u32) {{\n{}}}\nfn before_hold(leg: u32) {{\n{}}}\n{}",
        program.scheme.wide,
        lines(0..program.rows, |row| format!("var<private> r{row}: f32;")),
        lines(&held, |at| format!("var<private> held{at}: vec4<f32>;")),
        lines(0..program.kept_rows, |row| format!("    r{row} = state[{row}u * params.pitch + lane];")),
        lines(0..program.kept_rows, |row| format!("    state[{row}u * params.pitch + lane] = r{row};")),
        lines(&held, |at| format!("    held{at} = quad(leg + {at}u);")),
        lines(routines, routine),
    );
    module(tuning, "f32", &[], &[&generated, shader!("fused")])
}

/// Such products are independent, and share their loads.
fn same_matrix(a: &Op, b: &Op) -> bool {
    matches!((a, b), (Op::Product(a), Op::Product(b)) if a.matrix == b.matrix && a.to != b.from)
}

fn quads(map: &Map) -> BTreeSet<usize> {
    let offsets =
        operands(map).filter_map(|operand| if let Operand::Table(offset) = operand { Some(offset) } else { None });
    offsets.flat_map(|offset| (offset..offset + map.rows).map(|at| at / PANEL)).collect()
}

fn block(program: &Program, ops: &[Op], preloaded: bool) -> String {
    let body = match &ops[0] {
        Op::Map(map) => unrolled_map(map, preloaded),
        Op::Product(_) => {
            let products: Vec<Product> =
                ops.iter().filter_map(|op| if let Op::Product(product) = op { Some(*product) } else { None }).collect();
            unrolled_products(program, &products)
        }
        Op::Sum { to, from, count } => {
            format!("    r{to} = r{from};\n{}", lines(from + 1..from + count, |row| format!("    r{to} += r{row};")))
        }
        Op::Sparse(_) | Op::Random { .. } => unreachable!("a fused stride has neither"),
    };
    format!("    {{\n{body}    }}\n")
}

fn unrolled_map(map: &Map, preloaded: bool) -> String {
    let loads = lines(quads(map), |at| {
        if preloaded { format!("    let q{at} = held{at};") } else { format!("    let q{at} = quad(leg + {at}u);") }
    });
    let row = |row: usize| {
        let values = evaluate(&map.tape, |at| match map.inputs[at] {
            Operand::Rows(first) => format!("r{}", first + row),
            Operand::Row(fixed) => format!("r{fixed}"),
            Operand::Table(offset) => format!("q{}[{}]", (offset + row) / PANEL, (offset + row) % PANEL),
            Operand::Scalar(scalar) => SCALARS[scalar as usize].into(),
        });
        let stores =
            lines(map.outputs.iter().zip(&map.tape.outputs), |(first, id)| format!("    r{} = t{id};", first + row));
        format!("    {{\n{values}{stores}    }}")
    };
    loads + &lines(0..map.rows, row)
}

fn unrolled_products(program: &Program, products: &[Product]) -> String {
    let Product { matrix, rows, columns, .. } = products[0];
    let (offset, per_step) = program.locate(matrix);
    let panel = |panel: usize| {
        let own_rows = panel * PANEL..rows.min((panel + 1) * PANEL);
        let sums = || products.iter().flat_map(|product| own_rows.clone().map(move |row| (product, row)));
        let column = |column: usize| {
            let terms = lines(sums(), |(product, row)| {
                let (sum, entry, input) =
                    (product.to + row, format!("a{column}[{}]", row % PANEL), product.from + column);
                if column == 0 {
                    format!("    var s{sum} = {entry} * r{input};")
                } else {
                    format!("    s{sum} = fma({entry}, r{input}, s{sum});")
                }
            });
            format!("    let a{column} = quad(matrix + {}u);\n{terms}", panel * columns + column)
        };
        let stores = lines(sums(), |(product, row)| {
            format!(
                "    r{0} = s{0}{1};",
                product.to + row,
                product.base.map_or(String::new(), |base| format!(" + r{}", base + row))
            )
        });
        format!("    {{\n{}{stores}    }}", (0..columns).map(column).collect::<String>())
    };
    format!(
        "    let matrix = leg + {}u + number * {}u;\n{}",
        offset / PANEL,
        per_step / PANEL,
        lines(0..rows.div_ceil(PANEL), panel)
    )
}
