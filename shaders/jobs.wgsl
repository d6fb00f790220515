// What the kernels that run a program know of each lane.

struct Seat {
    group: u32,
    table: u32,
    member: u32,
    key_low: u32,
    key_high: u32,
}

// Which of `orders` a group is to carry out, and how many steps they hold.
struct Itinerary {
    first: u32,
    end: u32,
    steps: u32,
}

// The arguments of a routine.
struct Call {
    switch_step: u32,
    step: f32,
    position: f32,
    now: f32,
    lag: f32,
}

@group(0) @binding(1) var<storage, read> seats: array<Seat>;
@group(0) @binding(6) var<storage, read> itineraries: array<Itinerary>;

// Tables are read four numbers at a time; `at` counts those quads.
fn quad(at: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(four_words(at));
}

fn word(table: u32, at: u32) -> u32 {
    return four_words(table + at / 4u)[at % 4u];
}

// Where the numbers of the leg at a place of the route begin.
fn leg_at(table: u32, place: u32) -> u32 {
    return table + word(table, place) / 4u;
}
