// The part of a pass that a member has just once, such as the step of its orbit. A thread takes one cell of members.
// Rust supplies the sizes, `uniform_single` and `perform`.

fn single(row: u32) -> Cell {
    return load(cell_at(row, 0u));
}

fn set_single(row: u32, value: Cell) {
    store(cell_at(row, 0u), value);
}

fn lane_of_the_singles() -> u32 {
    return home % CELLS * (16u / CELLS);
}

fn past_single(place: u32) -> Cell {
    return single(PAST_SINGLES + place);
}

fn keep_single(place: u32, value: Cell) {
    set_single(PAST_SINGLES + place, value);
}

// Of the parts of a sum, which begin at a row.
fn total(row: u32) -> Cell {
    var sum = Cell();
    var part = 0u;
    for (; part < PARTS; part++) {
        sum += single(row + part);
    }
    whole &= part == PARTS;
    return sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) place: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let index = (params.first_block + place.x) * THREADS + thread;
    if index / CELLS < params.tasks {
        take_task(index / CELLS, index % CELLS);
        take_call(0u);
        perform();
    }
    sign_off(thread);
}
