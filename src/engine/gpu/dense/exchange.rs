//! Products and sums over rows that several threads hold. Each thread sends its part, and once all
//! have, receives its own rows of the result. The kernel defines `send` and `sent`, and does the waiting.

use super::tile::Tile;
use crate::engine::gpu::wgsl::{counted_loop, lines, scope, vector};
use crate::engine::program::{Op, PANEL, Product};

/// What an operation needs of the other threads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Payload {
    Plane(usize),
    /// Each thread's sum of its own rows, among the first `count` of a plane.
    Subtotals {
        plane: usize,
        count: usize,
    },
}

impl Payload {
    pub fn of(op: &Op) -> Option<Self> {
        match *op {
            Op::Product(product) | Op::Sparse(product) => Some(Self::Plane(product.from)),
            Op::Sum { from, count, .. } => Some(Self::Subtotals { plane: from, count }),
            Op::Pointwise(_)
            | Op::NeighbourSum(_)
            | Op::EdgeSum(_)
            | Op::EdgeVisit(_)
            | Op::Increments(_)
            | Op::Past(_)
            | Op::Random { .. } => None,
        }
    }

    pub fn plane(self) -> usize {
        let (Self::Plane(plane) | Self::Subtotals { plane, .. }) = self;
        plane
    }
}

impl Tile<'_> {
    /// Sends a payload to the rows from `at` on.
    pub fn send(&self, payload: Payload, at: usize) -> String {
        match payload {
            Payload::Plane(plane) => lines(self.places(), |(row, part)| {
                format!("    send({at}u + first + {row}u, {part}u, p{plane}_{row}_{part});")
            }),
            Payload::Subtotals { plane, count } => lines(0..self.shape.cells(), |part| {
                format!("    send({at}u + band, {part}u, {});", self.subtotal(plane, count, part))
            }),
        }
    }

    pub fn subtotal(&self, plane: usize, count: usize, part: usize) -> String {
        let rows = self.shape.rows;
        let last_band = (count - 1) / rows * rows;
        let term = |row: usize| {
            let term = format!("p{plane}_{row}_{part}");
            if last_band + row < count { term } else { format!("select(Cell(), {term}, first + {row}u < {count}u)") }
        };
        let terms: Vec<String> = (0..rows.min(count)).map(term).collect();
        // In groups, since WGSL bounds the depth of an expression.
        let groups: Vec<String> = terms.chunks(16).map(|group| format!("({})", group.join(" + "))).collect();
        groups.join(" + ")
    }

    /// Completes an operation whose payload was sent to the rows from `at` on.
    pub fn receive(&self, op: &Op, at: usize) -> String {
        scope(&match *op {
            Op::Product(product) => self.sums() + &self.dense(product, at) + &self.results(product),
            Op::Sparse(product) => self.sums() + &self.sparse(product, at) + &self.results(product),
            Op::Sum { to, count, .. } => self.total(to, count.div_ceil(self.shape.rows), at),
            Op::Pointwise(_)
            | Op::NeighbourSum(_)
            | Op::EdgeSum(_)
            | Op::EdgeVisit(_)
            | Op::Increments(_)
            | Op::Past(_)
            | Op::Random { .. } => {
                unreachable!("it has no payload")
            }
        })
    }

    fn sums(&self) -> String {
        lines(self.places(), |(row, part)| format!("    var s{row}_{part} = Cell();"))
    }

    fn results(&self, Product { to, base, .. }: Product) -> String {
        lines(self.places(), |(row, part)| {
            let base = base.map_or(String::new(), |base| format!(" + p{base}_{row}_{part}"));
            format!("    p{to}_{row}_{part} = s{row}_{part}{base};")
        })
    }

    /// Where a matrix begins, in quads.
    pub fn matrix(&self, product: Product) -> String {
        match self.program.locate(product.matrix) {
            (offset, 0) => format!("leg + {}u", offset / PANEL),
            (offset, per_step) => format!("leg + {}u + call.switch_step * {}u", offset / PANEL, per_step / PANEL),
        }
    }

    fn dense(&self, product: Product, at: usize) -> String {
        let (panels, columns) = (0..self.shape.rows / PANEL, product.columns);
        let (matrix, last_panel) = (self.matrix(product), (product.rows - 1) / PANEL);
        let starts = lines(panels.clone(), |panel| {
            format!("    let panel{panel} = {matrix} + min(first / 4u + {panel}u, {last_panel}u) * {columns}u;")
        });
        let add_column = |column: String| {
            let entries = lines(panels.clone(), |panel| format!("    let a{panel} = quad(panel{panel} + {column});"));
            let inputs =
                lines(0..self.shape.cells(), |part| format!("    let x{part} = sent({column} + {at}u, {part}u);"));
            let terms = lines(self.places(), |(row, part)| {
                format!("    s{row}_{part} = fma(Cell(a{}[{}]), x{part}, s{row}_{part});", row / PANEL, row % PANEL)
            });
            scope(&(entries + &inputs + &terms))
        };
        let unroll = self.shape.unroll.min(columns);
        let looped = columns / unroll * unroll;
        let round: String = (0..unroll).map(|ahead| add_column(format!("column + {ahead}u"))).collect();
        let rest: String = (looped..columns).map(|column| add_column(format!("{column}u"))).collect();
        starts + &counted_loop("column", looped, unroll, &round) + &rest
    }

    fn sparse(&self, product: Product, at: usize) -> String {
        let (pointer, last) = (self.program.locate(product.matrix).0, product.rows - 1);
        let add_row = |row: usize| {
            let terms = lines(0..self.shape.cells(), |part| {
                format!("    s{row}_{part} = fma(weight, sent(column + {at}u, {part}u), s{row}_{part});")
            });
            // Every row has its diagonal entry, so the test can be at the end.
            scope(&format!(
                "    let row = min(first + {row}u, {last}u);\n    let end = word(matrix, row + 1u);\n    \
                 var entry = word(matrix, row);\n    loop {{\n    let column = word(matrix, entry);\n    \
                 let weight = Cell(bitcast<f32>(word(matrix, entry + 1u)));\n{terms}    \
                 continuing {{ entry += 2u; break if entry >= end; }}\n    }}\n    whole &= entry == end;\n"
            ))
        };
        format!("    let matrix = leg + word(leg, {pointer}u) / 4u;\n")
            + &(0..self.shape.rows).map(add_row).collect::<String>()
    }

    fn total(&self, to: usize, subtotals: usize, at: usize) -> String {
        let (cells, width) = self.single_cells();
        let zeros = lines(0..cells, |part| format!("    r{to}_{part} = {}();", vector(width, "f32")));
        let terms = lines(0..cells, |part| match self.shape.has_orbit_threads {
            true => format!("    r{to}_{part} += sent_to_orbit_thread(term);"),
            false => format!("    r{to}_{part} += sent(term + {at}u, {part}u);"),
        });
        zeros + &counted_loop("term", subtotals, 1, &terms)
    }
}
