//! The routines of `shaders/resident.wgsl`: a member in one thread, or spread over a workgroup.

use super::exchange::Payload;
use super::tile::Tile;
use crate::engine::Motion;
use crate::engine::gpu::tuning::{KernelFamily, Shape, orbit_buffer_rows};
use crate::engine::gpu::wgsl::{constants, function, lines, scope, shader};
use crate::engine::program::{Op, Operand, PANEL, Pointwise, Product, Program, Routine};

const BARRIER: &str = "    workgroupBarrier();\n";

pub fn source(program: &Program, shape: Shape, motion: Motion) -> String {
    let mut tile = Tile::new(program, shape);
    let mut text = tile.heading() + shader!("resident");
    if shape.family == KernelFamily::Workgroup {
        let lane = if shape.width() == 1 { "    return lanes;\n" } else { "    return lanes[lane];\n" };
        text += &function("lane_of(lanes: Cell, lane: u32) -> f32", lane);
        text +=
            &constants(&[("ORBIT_BUFFER_ROWS", if shape.has_orbit_threads { orbit_buffer_rows(program) } else { 1 })]);
        text += shader!("workgroup");
    }
    text += &function("load_tile()", &(tile.load_planes(tile.kept()) + &load_singles(&tile)));
    text += &function("store_tile()", &(tile.store_planes(tile.kept()) + &store_singles(&tile)));
    text += &tile.hold(|tile| routine(tile, program.ops(Routine::holding(motion))));
    let others = [
        ("enter", Routine::Enter),
        ("switch_step", Routine::Switch),
        ("leave", Routine::Leave),
        ("renormalise", Routine::Renormalise),
    ];
    for (name, which) in others {
        let ops = if motion == Motion::Coupled || which == Routine::Renormalise { program.ops(which) } else { &[] };
        text += &function(&format!("{name}(leg: u32, call: Call)"), &routine(&mut tile, ops));
    }
    text
}

fn load_singles(tile: &Tile) -> String {
    if !tile.shape.has_orbit_threads {
        return tile.load_singles();
    }
    by_orbit_threads(&lines(tile.kept_singles(), |row| format!("    r{row}_0 = load_for_orbit_thread({row}u);")))
}

/// Orbit threads store through the orbit buffer, since threads may not write to the lanes of one cell at once.
fn store_singles(tile: &Tile) -> String {
    if !tile.shape.has_orbit_threads {
        return tile.store_singles();
    }
    let singles = tile.kept_singles();
    let stores = tile.each_single(&singles, |row, part| format!("    store_single({row}u, {part}u, b{row}_{part});"));
    publish(tile, &singles) + &stores
}

fn by_orbit_threads(body: &str) -> String {
    format!("    if thread < BLOCK {{\n{body}    }}\n")
}

/// Gives every thread the orbit threads' values of some singles, as `b5_1`.
fn publish(tile: &Tile, singles: &[usize]) -> String {
    let width = tile.shape.width();
    let posts = lines(singles.iter().enumerate(), |(index, row)| format!("    post({index}u, r{row}_0);"));
    let fetch = |(index, row): (usize, &usize)| {
        lines(0..tile.shape.cells(), |part| {
            let members = (part * width..(part + 1) * width).map(|member| format!("posted({index}u, {member}u)"));
            format!("    let b{row}_{part} = Cell({});", members.collect::<Vec<_>>().join(", "))
        })
    };
    by_orbit_threads(&posts) + BARRIER + &singles.iter().enumerate().map(fetch).collect::<String>()
}

fn routine(tile: &mut Tile, ops: &[Op]) -> String {
    let scratch = tile.declare_scratch(ops);
    scratch
        + &if tile.shape.family == KernelFamily::Thread { in_one_thread(tile, ops) } else { in_a_workgroup(tile, ops) }
}

/// Which workgroup memory some thread may still be reading, and must not be written before a barrier.
struct Readers {
    exchange_buffer: bool,
    orbit_buffer: bool,
}

/// A routine may begin while the exchange buffer is being read, but not the orbit buffer.
fn in_a_workgroup(tile: &mut Tile, ops: &[Op]) -> String {
    let mut text = String::new();
    let mut readers = Readers { exchange_buffer: true, orbit_buffer: false };
    let mut in_exchange_buffer = None;
    for op in ops {
        match (op, Payload::of(op)) {
            (Op::Pointwise(pointwise), _) => text += &pointwise_in_a_workgroup(tile, pointwise, &mut readers),
            (_, Some(payload)) => {
                if in_exchange_buffer != Some(payload) {
                    text += if readers.exchange_buffer { BARRIER } else { "" };
                    text += &(tile.send(payload, 0) + BARRIER);
                    readers.orbit_buffer = false;
                    in_exchange_buffer = Some(payload);
                }
                let is_for_orbit_threads = tile.shape.has_orbit_threads && matches!(op, Op::Sum { .. });
                text +=
                    &if is_for_orbit_threads { by_orbit_threads(&tile.receive(op, 0)) } else { tile.receive(op, 0) };
                readers.exchange_buffer = true;
            }
            (_, None) => unreachable!("a step run draws no random number"),
        }
        in_exchange_buffer =
            in_exchange_buffer.filter(|payload| op.writes().iter().all(|&row| tile.home(row) != payload.plane()));
    }
    text + if readers.orbit_buffer { BARRIER } else { "" }
}

fn pointwise_in_a_workgroup(tile: &mut Tile, pointwise: &Pointwise, readers: &mut Readers) -> String {
    let single = |operand| if let Operand::Row(row) = operand { Some(row) } else { None };
    let singles: Vec<usize> = pointwise.operands().filter_map(single).collect();
    if tile.shape.has_orbit_threads && tile.writes_singles(pointwise) {
        return by_orbit_threads(&tile.pointwise(pointwise));
    }
    if !tile.shape.has_orbit_threads || singles.is_empty() {
        return tile.pointwise(pointwise);
    }
    let wait = if readers.orbit_buffer { BARRIER } else { "" };
    *readers = Readers { exchange_buffer: false, orbit_buffer: true };
    scope(&[wait, &publish(tile, &singles), &tile.pointwise(pointwise)].concat())
}

fn in_one_thread(tile: &mut Tile, ops: &[Op]) -> String {
    let block = |ops: &[Op]| match ops[0] {
        Op::Pointwise(ref pointwise) => tile.pointwise(pointwise),
        Op::Product(_) => {
            let product = |op: &Op| if let Op::Product(product) = op { Some(*product) } else { None };
            unrolled_products(tile, &ops.iter().filter_map(product).collect::<Vec<_>>())
        }
        Op::Sum { to, from, count } => {
            lines(0..tile.shape.cells(), |part| format!("    r{to}_{part} = {};", tile.subtotal(from, count, part)))
        }
        Op::Sparse(_)
        | Op::NeighbourSum(_)
        | Op::EdgeSum(_)
        | Op::EdgeVisit(_)
        | Op::Increments(_)
        | Op::Past(_)
        | Op::Random { .. } => {
            unreachable!("a step run in one thread has none")
        }
    };
    ops.chunk_by(share_a_matrix).map(block).collect()
}

/// Such products are independent, and share their loads.
fn share_a_matrix(a: &Op, b: &Op) -> bool {
    matches!((a, b), (Op::Product(a), Op::Product(b)) if a.matrix == b.matrix && a.to != b.from)
}

fn unrolled_products(tile: &mut Tile, products: &[Product]) -> String {
    let Product { rows, columns, .. } = products[0];
    let (matrix, cells) = (tile.matrix(products[0]), tile.shape.cells());
    let panel = |panel: usize| {
        let own_rows = panel * PANEL..rows.min((panel + 1) * PANEL);
        let places: Vec<(usize, usize)> = own_rows.flat_map(|row| (0..cells).map(move |part| (row, part))).collect();
        let sums = || products.iter().flat_map(|product| places.iter().map(move |&(row, part)| (product, row, part)));
        let mut text = String::new();
        for column in 0..columns {
            let address = format!("{matrix} + {}u", panel * columns + column);
            let quad =
                if tile.shape.keeps_hold_matrix { tile.steady_quad(address) } else { format!("quad({address})") };
            text += &format!("    let a{column} = {quad};\n");
            text += &lines(sums(), |(Product { to, from, .. }, row, part)| {
                let sum = format!("s{to}_{row}_{part}");
                let (entry, input) = (format!("Cell(a{column}[{}])", row % PANEL), format!("p{from}_{column}_{part}"));
                match column {
                    0 => format!("    var {sum} = {entry} * {input};"),
                    _ => format!("    {sum} = fma({entry}, {input}, {sum});"),
                }
            });
        }
        text += &lines(sums(), |(Product { to, base, .. }, row, part)| {
            let base = base.map_or(String::new(), |base| format!(" + p{base}_{row}_{part}"));
            format!("    p{to}_{row}_{part} = s{to}_{row}_{part}{base};")
        });
        scope(&text)
    };
    (0..rows.div_ceil(PANEL)).map(panel).collect()
}
