// The bindings of every kernel. Rust defines `Cells` and `Tables`, and declares `tables`.

// Who sits in a lane.
struct Seat {
    table: u32,
    member: u32,
    key_low: u32,
    key_high: u32,
}

// What one dispatch works on.
struct Params {
    first_lane: u32,
    lanes: u32,
    // The length of a row of `state`.
    pitch: u32,
    leg: u32,
    switch_step: u32,
    step: f32,
    position: f32,
    now: f32,
    // For a kernel that takes many steps; `step` is then the first.
    hold_steps: u32,
    hold_dt: f32,
}

// The host checks this after every submission, so work that was cut short is never used.
struct Status {
    finished: atomic<u32>,
    truncated: atomic<u32>,
}

// Row after row, one lane a member.
@group(0) @binding(0) var<storage, read_write> state: array<Cells>;
@group(0) @binding(1) var<storage, read> seats: array<Seat>;
@group(0) @binding(2) var<storage, read_write> status: Status;
@group(0) @binding(3) var<uniform> params: Params;

const WORKGROUP = 64u;

// Tables are read four numbers at a time; `at` counts those quads.
fn quad(at: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(tables[at]);
}

fn word(table: u32, at: u32) -> u32 {
    return tables[table + at / 4u][at % 4u];
}

// Where the numbers of the leg at a place of the route begin.
fn leg_at(table: u32, place: u32) -> u32 {
    return table + word(table, place) / 4u;
}

fn exponent(x: f32) -> f32 {
    return f32((bitcast<u32>(x) >> 23u) & 255u) - 127.0;
}

fn power_of_two(x: f32) -> f32 {
    return bitcast<f32>(u32(i32(x) + 127) << 23u);
}

// Reports on a kernel with one loop. Some drivers end long loops early without a word.
fn sign_off(thread: u32, threads: u32, loop_ended: bool) {
    if !loop_ended {
        atomicAdd(&status.truncated, 1u);
    }
    if thread == threads - 1u {
        atomicAdd(&status.finished, 1u);
    }
}
