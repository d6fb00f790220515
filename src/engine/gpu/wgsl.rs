//! The text of each kernel: a file of `shaders/`, with the sizes and the model filled in.
//! Only numbers and generated names go in, never anything that a user typed.

use super::records::UNIFORM_BYTES;
use super::tuning::Tuning;
use crate::engine::Binning;
use crate::engine::program::{Code, Map, Op, Operand, PANEL, Product, Program, Tape, Value};

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/", $name, ".wgsl"))
    };
}
pub(super) use shader;

pub fn lines<T>(items: impl IntoIterator<Item = T>, line: impl FnMut(T) -> String) -> String {
    items.into_iter().map(line).map(|line| line + "\n").collect()
}

pub fn module(tuning: Tuning, cells: &str, constants: &[(&str, usize)], parts: &[&str]) -> String {
    let tables = if tuning.uniform_tables {
        format!("@binding(9) var<uniform> tables: array<vec4<u32>, {}>", UNIFORM_BYTES / 16)
    } else {
        "@binding(4) var<storage, read> tables: array<vec4<u32>>".into()
    };
    let constants = lines(constants, |(name, value)| format!("const {name} = {value}u;"));
    format!("alias Cells = {cells};\n@group(0) {tables};\n{constants}{}\n{}", shader!("common"), parts.join("\n"))
}

/// Defines `t0`, `t1`, … for the values of a tape.
pub fn evaluate(tape: &Tape, input: impl Fn(usize) -> String) -> String {
    lines(tape.values.iter().enumerate(), |(id, value)| {
        let value = match *value {
            Value::Constant(constant) => format!("{constant:e}f"),
            Value::Input(at) => input(at),
            Value::Apply(code, [a, b, c]) => match code {
                Code::Copy => format!("t{a}"),
                Code::Neg => format!("-t{a}"),
                Code::Abs => format!("abs(t{a})"),
                Code::Sqrt => format!("sqrt(t{a})"),
                Code::Floor => format!("floor(t{a})"),
                Code::Exponent => format!("exponent(t{a})"),
                Code::PowerOfTwo => format!("power_of_two(t{a})"),
                Code::Add => format!("t{a} + t{b}"),
                Code::Sub => format!("t{a} - t{b}"),
                Code::Mul => format!("t{a} * t{b}"),
                Code::Div => format!("t{a} / t{b}"),
                Code::Min => format!("min(t{a}, t{b})"),
                Code::Max => format!("max(t{a}, t{b})"),
                Code::MulAdd => format!("fma(t{a}, t{b}, t{c})"),
                Code::MulSub => format!("fma(t{a}, t{b}, -t{c})"),
                Code::SubMul => format!("fma(-t{a}, t{b}, t{c})"),
                Code::IfNegative => format!("select(t{c}, t{b}, t{a} < 0.0)"),
            },
        };
        format!("    let t{id} = {value};")
    })
}

/// The inputs that a map really reads.
pub fn operands(map: &Map) -> impl Iterator<Item = Operand> + '_ {
    map.tape.values.iter().filter_map(|value| if let Value::Input(at) = value { Some(map.inputs[*at]) } else { None })
}

pub const SCALARS: [&str; 3] = ["step", "position", "now"];

/// The kernel of one operation on rows in memory.
pub fn operation(program: &Program, tuning: Tuning, op: &Op) -> String {
    match *op {
        Op::Map(ref map) => map_kernel(tuning, map),
        Op::Product(product) => product_kernel(program, tuning, product),
        Op::Sparse(Product { to, base, from, matrix, rows, .. }) => {
            let constants = [
                ("TO", to),
                ("BASE", base.unwrap_or(0)),
                ("FROM", from),
                ("ROWS", rows),
                ("POINTER", program.locate(matrix).0),
            ];
            module(tuning, "f32", &constants, &[&format!("const HAS_BASE = {};", base.is_some()), shader!("sparse")])
        }
        Op::Sum { to, from, count } => {
            module(tuning, "f32", &[("TO", to), ("FROM", from), ("COUNT", count)], &[shader!("sum")])
        }
        Op::Random { to, count } => module(tuning, "f32", &[("TO", to), ("COUNT", count)], &[shader!("draw")]),
    }
}

/// The workgroups that [`operation`] needs for this many lanes.
pub fn workgroups(tuning: Tuning, op: &Op, lanes: usize) -> [usize; 2] {
    const WORKGROUP: usize = crate::engine::launch::BLOCK;
    match op {
        Op::Map(map) => [lanes / WORKGROUP, map.rows.div_ceil(tuning.chunk)],
        Op::Product(product) => [(lanes / tuning.tile.1 * tiling(tuning, product).1).div_ceil(WORKGROUP), 1],
        Op::Sparse(product) => [lanes / WORKGROUP, product.rows],
        Op::Sum { .. } => [lanes / WORKGROUP, 1],
        Op::Random { count, .. } => [lanes / WORKGROUP, *count],
    }
}

fn map_kernel(tuning: Tuning, map: &Map) -> String {
    let fixed: Vec<usize> =
        operands(map).filter_map(|operand| if let Operand::Row(row) = operand { Some(row) } else { None }).collect();
    let cell = |first: usize| format!("state[({first}u + row) * params.pitch + lane]");
    let body = evaluate(&map.tape, |at| match map.inputs[at] {
        Operand::Rows(first) => cell(first),
        Operand::Row(row) => format!("r{row}"),
        Operand::Table(offset) => format!("bitcast<f32>(word(leg, {offset}u + row))"),
        Operand::Scalar(scalar) => format!("params.{}", SCALARS[scalar as usize]),
    });
    let generated = format!(
        "{}fn read_fixed(lane: u32) {{\n{}}}\nfn map_row(lane: u32, leg: u32, row: u32) {{\n{body}{}}}",
        lines(&fixed, |row| format!("var<private> r{row}: f32;")),
        lines(&fixed, |row| format!("    r{row} = state[{row}u * params.pitch + lane];")),
        lines(map.outputs.iter().zip(&map.tape.outputs), |(&first, id)| format!("    {} = t{id};", cell(first))),
    );
    module(tuning, "f32", &[("ROWS", map.rows), ("CHUNK", tuning.chunk)], &[&generated, shader!("map")])
}

/// Panels in a tile, evened out over the rows, and the number of tiles down the matrix.
fn tiling(tuning: Tuning, product: &Product) -> (usize, usize) {
    let panels = product.rows.div_ceil(PANEL);
    let tiles = panels.div_ceil(tuning.tile.0);
    (panels.div_ceil(tiles), tiles)
}

fn product_kernel(program: &Program, tuning: Tuning, product: Product) -> String {
    let Product { to, base, from, matrix, rows, columns } = product;
    let ((panels, row_tiles), lanes) = (tiling(tuning, &product), tuning.tile.1);
    let (cells, cell_lanes) = if lanes >= 4 { ("vec4<f32>", 4) } else { ("f32", 1) };
    let (width, last_panel) = (lanes / cell_lanes, rows.div_ceil(PANEL) - 1);
    let tile = || (0..panels * PANEL).flat_map(|row| (0..width).map(move |cell| (row, cell)));
    let store = |(row, cell): (usize, usize)| {
        let at = |first: usize| format!("state[({}u + first) * pitch + cell + {cell}u]", first + row);
        let base = base.map_or(String::new(), |base| format!(" + {}", at(base)));
        format!("    if first + {row}u < {rows}u {{ {} = sum{row}_{cell}{base}; }}", at(to))
    };
    let generated = format!(
        "{}fn add_column(column: u32, panel: u32, cell: u32) {{\n{}{}{}}}\nfn store_tile(first: u32, pitch: u32, cell: u32) {{\n{}}}",
        lines(tile(), |(row, cell)| format!("var<private> sum{row}_{cell}: Cells;")),
        lines(0..panels, |at| format!("    let a{at} = quad(column + min(panel + {at}u, {last_panel}u) * COLUMNS);")),
        lines(0..width, |at| format!("    let x{at} = state[cell + {at}u];")),
        lines(tile(), |(row, cell)| format!(
            "    sum{row}_{cell} = fma(Cells(a{}[{}]), x{cell}, sum{row}_{cell});",
            row / PANEL,
            row % PANEL
        )),
        lines(tile(), store),
    );
    let (offset, per_step) = program.locate(matrix);
    let constants = [
        ("FROM", from),
        ("COLUMNS", columns),
        ("MATRIX", offset / PANEL),
        ("PER_STEP", per_step / PANEL),
        ("PANELS", panels),
        ("ROW_TILES", row_tiles),
        ("TILE_LANES", lanes),
        ("CELL_LANES", cell_lanes),
    ];
    module(tuning, cells, &constants, &[&generated, shader!("product")])
}

/// Moments of a row, or its histogram.
pub fn summary(program: &Program, tuning: Tuning, row: usize, binning: Option<Binning>) -> String {
    let mut constants = vec![("ALIVE", program.alive), ("READING", row)];
    if let Some(Binning { shift, first }) = binning {
        constants.extend([("SHIFT", shift as usize), ("FIRST", first as usize), ("BINS", Binning::BINS as usize)]);
    }
    module(
        tuning,
        "f32",
        &constants,
        &[shader!("summary"), if binning.is_some() { shader!("histogram") } else { shader!("moments") }],
    )
}
