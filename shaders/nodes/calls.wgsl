// What the passes of a program work with. A row of the state has one number for each member of a history group, in
// CELLS cells.

struct PassCall {
    number: u32,
    repeats: u32,
    step: f32,
    now: f32,
    lag: f32,
    all_to_all: f32,
    strengths: vec3<f32>,
}

struct Term {
    laplacian: u32,
    segments: u32,
    scale: f32,
}

var<private> task: Task;
var<private> call: PassCall;
var<private> command: u32;
// This thread's first cell in the first row of its history group.
var<private> home: u32;

fn take_task(index: u32, cell: u32) {
    task = task_at(index);
    home = task.history_group * ROWS * CELLS + cell;
}

fn take_call(index: u32) {
    command = task.command + index * COMMAND_QUADS;
    let counts = commands[command];
    let times = bitcast<vec4<f32>>(commands[command + 1u]);
    call = PassCall(counts.x & 255u, counts.x >> 8u, times.x, times.y, times.z, times.w, bitcast<vec3<f32>>(counts.yzw));
}

// History groups with the same commands may still have Laplacians of their own, at equal distances.
fn term_at(index: u32) -> Term {
    let words = commands[command + 2u + index];
    return Term(words.x + task.rank * words.y, words.z, bitcast<f32>(words.w));
}

// The further words of the call follow its terms. `program/words.rs` lays them out.
fn word(index: u32) -> u32 {
    return commands[command + 2u + TERMS + index / 4u][index % 4u];
}

fn number(index: u32) -> f32 {
    return bitcast<f32>(word(index));
}

fn slot_of_the_past(first_word: u32, part: u32, parts: u32) -> u32 {
    return (word(first_word) + word(first_word + 1u) * ((part * word(first_word + 2u) + parts / 2u) / parts)) % PAST_SLOTS;
}

// The source and the weight of an entry in a Laplacian, counted as if its heads were two entries each.
fn entry_of(term: Term, at: u32) -> vec2<u32> {
    let pair = edge_quad(term.laplacian + at / 2u);
    return select(pair.xy, pair.zw, at % 2u == 1u);
}

// `further` counts from this thread's first cell.
fn cell_at(row: u32, further: u32) -> u32 {
    return home + row * CELLS + further;
}

fn uniform_of_lane(lane: u32, index: u32) -> f32 {
    var lane_info = lane_infos[task.history_group];
    lane_info.member += lane;
    return uniform_number(lane_info, index);
}

fn uniform_quad(index: u32, further: u32) -> vec4<f32> {
    let lane = 4u * (home % CELLS + further);
    var numbers = vec4(0.0);
    var next = params.zero;
    for (; next < 4u; next++) {
        numbers = vec4(numbers.yzw, uniform_of_lane(lane + next, index));
    }
    whole &= next == 4u;
    return numbers;
}
