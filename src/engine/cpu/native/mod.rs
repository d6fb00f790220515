//! Maps as x86-64 machine code, which keeps values in registers where the interpreter stores them.
//!
//! The code has no branch and no computed address: it is a fixed list of vector operations at
//! fixed offsets from three pointers. It gives the interpreter's bits, and where the processor or
//! the system does not allow it, the interpreter runs instead.

mod encode;
mod registers;

use super::QUARTER;
use super::block::{Quarter, Row};
use super::compile::{CompiledMap, Slot};
use crate::engine::program::Code;
use encode::Assembler;
pub use encode::{CONSTANTS, Isa};
use memmap2::{Mmap, MmapMut};

/// Rows are unrolled up to about this many instructions, which stay in the decoded-code cache.
const UNROLLED: usize = 600;

/// In rows or in table entries, from one of the three pointers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Fixed(usize),
    /// Like `Fixed`, but nothing reads it once the map is done.
    Temporary(usize),
    Plane(usize),
    Table(usize),
}

#[derive(Debug, Clone, Copy)]
struct Operation {
    code: Code,
    to: Cell,
    from: [Cell; 3],
}

type Function = unsafe extern "sysv64" fn(fixed: *mut f32, planes: *mut f32, table: *const f32);

pub struct NativeMap {
    code: Mmap,
    /// Offsets into `code`: for a whole chunk and for the last one, each with a shared or a mixed table.
    entries: [[usize; 2]; 2],
    isa: Isa,
    chunk: usize,
    rows: usize,
    pitch: usize,
    /// One more than the highest row and table entry that any call touches.
    rows_needed: usize,
    table_needed: usize,
}

/// The operations of `count` rows of a map.
fn unroll(map: &CompiledMap, first_temporary: usize, count: usize) -> Vec<Operation> {
    let one_row = |row: usize| {
        let cell = move |slot: Slot| match slot.row as usize {
            at if at >= first_temporary => Cell::Temporary(at),
            // In a map of one row, a plane and a fixed row can be the same cell.
            at if slot.per_chunk == 0 || map.rows == 1 => Cell::Fixed(at),
            at => Cell::Plane(at + row * map.pitch),
        };
        let loads = map.loads.iter().map(move |&(to, offset)| Operation {
            code: Code::Copy,
            to: Cell::Temporary(to),
            from: [Cell::Table(offset + row); 3],
        });
        loads.chain(map.instructions.iter().map(move |instruction| Operation {
            code: instruction.code,
            to: cell(instruction.to),
            from: instruction.from.map(cell),
        }))
    };
    (0..count).flat_map(one_row).collect()
}

impl NativeMap {
    /// `constants` is the first of the rows that hold [`CONSTANTS`].
    pub fn new(isa: Isa, map: &CompiledMap, first_temporary: usize, constants: usize) -> Option<Self> {
        let chunks = (map.rows * (map.instructions.len() + map.loads.len())).div_ceil(UNROLLED).clamp(1, map.rows);
        let chunk = map.rows.div_ceil(chunks);
        let (mut bytes, mut entries) = (Vec::new(), [[0; 2]; 2]);
        for (count, entries) in [chunk, (map.rows - 1) % chunk + 1].into_iter().zip(&mut entries) {
            for (is_mixed, entry) in [false, true].into_iter().zip(entries) {
                let mut assembler = Assembler::new(isa, is_mixed, constants);
                registers::allocate(&unroll(map, first_temporary, count), &mut assembler).ok()?;
                *entry = bytes.len();
                bytes.extend(assembler.finish().ok()?);
            }
        }
        let (mut rows_needed, mut table_needed) = (constants + CONSTANTS.len(), 0);
        for cell in unroll(map, first_temporary, 1)
            .iter()
            .flat_map(|operation| operation.from.into_iter().chain([operation.to]))
        {
            match cell {
                Cell::Fixed(row) | Cell::Temporary(row) => rows_needed = rows_needed.max(row + 1),
                Cell::Plane(row) => rows_needed = rows_needed.max(row + (map.rows - 1) * map.pitch + 1),
                Cell::Table(at) => table_needed = table_needed.max(at + map.rows),
            }
        }
        let mut code = MmapMut::map_anon(bytes.len()).ok()?;
        code.copy_from_slice(&bytes);
        Some(Self {
            code: code.make_exec().ok()?,
            entries,
            isa,
            chunk,
            rows: map.rows,
            pitch: map.pitch,
            rows_needed,
            table_needed,
        })
    }

    #[inline(always)]
    pub fn run(&self, rows: &mut [Row], quarters: &[Quarter]) {
        let rows = rows[..self.rows_needed].as_mut_ptr().cast::<f32>();
        let mut first = 0;
        while first < self.rows {
            let entries = &self.entries[usize::from(first + self.chunk >= self.rows)];
            for (index, quarter) in quarters.iter().take(4).enumerate() {
                let is_mixed = !quarter.mixed.is_empty();
                let table = match is_mixed {
                    true => {
                        quarter.mixed[quarter.leg..][..self.table_needed].as_ptr().wrapping_add(first).cast::<f32>()
                    }
                    false => quarter.table[quarter.leg..][..self.table_needed].as_ptr().wrapping_add(first),
                };
                // SAFETY: the entry is the start of a function that `new` assembled for this calling
                // convention, in memory that stays executable for as long as `self` lives.
                let function = unsafe {
                    std::mem::transmute::<*const u8, Function>(
                        self.code.as_ptr().wrapping_add(entries[usize::from(is_mixed)]),
                    )
                };
                let mut lane = 0;
                while lane < QUARTER {
                    let fixed = rows.wrapping_add(index * QUARTER + lane);
                    let planes = fixed.wrapping_byte_add(first * self.pitch * size_of::<Row>());
                    // SAFETY: an `Isa` exists only if the processor has its instructions. The function
                    // touches one vector of lanes in rows below `rows_needed`, and reads entries below
                    // `table_needed`; both slices were just cut to those lengths, and `rows` is ours alone.
                    unsafe { function(fixed, planes, table.wrapping_add(if is_mixed { lane } else { 0 })) };
                    lane += self.isa.lanes();
                }
            }
            first += self.chunk;
        }
    }
}
