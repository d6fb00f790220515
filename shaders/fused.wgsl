// Small networks: a thread keeps its member in registers for many strides.
// Rust unrolls the routines for the model and the size; `walk` is the twin of this loop.

struct Stride {
    leg: u32,
    hold_steps: u32,
    switch_steps: u32,
    switch_done: u32,
    enters: u32,
    leaves: u32,
    lead: f32,
    hold_dt: f32,
    switch_dt: f32,
    ds: f32,
    now: f32,
}

// The strides of one workgroup, and how many steps they hold.
struct Itinerary {
    first: u32,
    end: u32,
    steps: u32,
}

@group(0) @binding(5) var<storage, read> strides: array<Stride>;
@group(0) @binding(6) var<storage, read> itineraries: array<Itinerary>;

// Loops test at their end: lavapipe runs a body once more, masked, after a test at the start fails.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) block: vec3<u32>) {
    let itinerary = itineraries[block.x];
    // An address that is the same across the workgroup lets a GPU use its scalar cache.
    let table = seats[select(id.x, block.x * WORKGROUP, WIDE)].table;
    var steps = 0u;
    var index = itinerary.first;
    load_rows(id.x);
    if index < itinerary.end {
        loop {
            steps += travel(strides[index], table);
            continuing {
                index += 1u;
                break if index >= itinerary.end;
            }
        }
    }
    store_rows(id.x);
    if steps == itinerary.steps {
        atomicAdd(&status.finished, 1u);
    }
}

// Returns the number of steps really taken.
fn travel(stride: Stride, table: u32) -> u32 {
    let leg = leg_at(table, stride.leg);
    var lead = stride.lead;
    var held = 0u;
    var switched = 0u;
    if stride.hold_steps > 0u {
        before_hold(leg);
        loop {
            hold_step(leg, 0u, lead + 0.5 * stride.hold_dt, 0.0, 0.0);
            lead = 0.5 * stride.hold_dt;
            continuing {
                held += 1u;
                break if held >= stride.hold_steps;
            }
        }
    }
    if stride.enters != 0u {
        enter(leg, 0u, 0.0, 0.0, 0.0);
    }
    if stride.switch_steps > 0u {
        loop {
            let number = stride.switch_done + switched;
            switch_step(leg, number, lead + 0.5 * stride.switch_dt, (f32(number) + 0.5) * stride.ds, 0.0);
            lead = 0.5 * stride.switch_dt;
            continuing {
                switched += 1u;
                break if switched >= stride.switch_steps;
            }
        }
    }
    if stride.leaves != 0u {
        leave(leg, 0u, 0.0, 0.0, 0.0);
    }
    tidy(leg, 0u, 0.0, 0.0, stride.now);
    return held + switched;
}
