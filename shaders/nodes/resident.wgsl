// Many passes over a small network in one dispatch. A workgroup has all nodes of some members, and keeps them in
// registers. Its first threads also take one member's singles each. Threads hear of each other through workgroup
// memory alone.
// Rust supplies the sizes, `load_planes`, `store_planes` and `perform`.

const LANES = 4u * ACROSS;

var<workgroup> singles: array<f32, SINGLES * LANES>;

var<private> own_thread: u32;

fn single(row: u32) -> f32 {
    return singles[row * LANES + own_thread];
}

fn set_single(row: u32, value: f32) {
    singles[row * LANES + own_thread] = value;
}

fn lane_of_the_singles() -> u32 {
    return 4u * (home % CELLS - column) + own_thread;
}

fn uniform_single(index: u32) -> f32 {
    return uniform_of_lane(lane_of_the_singles(), index);
}

// Threads may not write parts of one cell, so in the past of the singles each member has a whole one.
fn cell_of_the_past(place: u32) -> u32 {
    return home - home % CELLS + (PAST_SINGLES + 4u * place) * CELLS + lane_of_the_singles();
}

fn past_single(place: u32) -> f32 {
    return load(cell_of_the_past(place)).x;
}

fn keep_single(place: u32, value: f32) {
    store(cell_of_the_past(place), vec4(value));
}

fn posted(row: u32, quad: u32) -> vec4<f32> {
    let at = row * LANES + 4u * column;
    return vec4(singles[at], singles[at + 1u], singles[at + 2u], singles[at + 3u]);
}

fn post(row: u32, value: vec4<f32>) {
    let at = row * LANES + 4u * column;
    singles[at] = value.x;
    singles[at + 1u] = value.y;
    singles[at + 2u] = value.z;
    singles[at + 3u] = value.w;
}

// `plane` is its place among those that the pass gathers.
fn sent(plane: u32, node: u32, quad: u32) -> vec4<f32> {
    return exchange[(plane * NODES + node) * ACROSS + column];
}

fn send(plane: u32, node: u32, value: vec4<f32>) {
    exchange[(plane * NODES + node) * ACROSS + column] = value;
}

fn keep_sum(row: u32, quad: u32, part: vec4<f32>) {
    let sum = down_the_column(part);
    if own_row == 0u {
        post(row, sum);
    }
}

@compute @workgroup_size(ACROSS * DOWN)
fn main(@builtin(workgroup_id) place: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let block = params.first_block + place.x;
    own_thread = thread;
    column = thread % ACROSS;
    own_row = thread / ACROSS;
    take_task(block / params.pitch, block % params.pitch * ACROSS + column);
    var row = own_row;
    for (; row < SINGLES; row += DOWN) {
        post(row, load(cell_at(row, 0u)));
    }
    whole &= row >= SINGLES;
    load_planes();

    let end = min(task.commands, params.first_command + params.command_count);
    var index = params.first_command;
    for (; index < end; index++) {
        take_call(index);
        workgroupBarrier();
        perform();
    }
    whole &= index >= end;

    workgroupBarrier();
    for (row = own_row; row < SINGLES; row += DOWN) {
        store(cell_at(row, 0u), posted(row, 0u));
    }
    whole &= row >= SINGLES;
    store_planes();
    sign_off(thread);
}
