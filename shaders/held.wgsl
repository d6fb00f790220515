// The holds of large networks, where rows do not mix. A thread keeps CHUNK rows of one member in
// registers for all the steps of a stride, with its own copy of the orbit. A second dispatch
// then moves the orbit itself, once every thread has read it.
// Rust supplies `load_rows`, `hold_step` and `store_rows`.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let lane = params.first_lane + id.x;
    load_rows(lane, leg_at(seats[lane].table, params.leg), id.y * CHUNK);
    var step = params.step;
    var held = 0u;
    loop {
        hold_step(step);
        step = params.hold_dt;
        continuing {
            held += 1u;
            break if held >= params.hold_steps;
        }
    }
    store_rows(lane, id.y * CHUNK);
    sign_off(id.y * params.lanes + id.x, params.lanes * CHUNKS, held == params.hold_steps);
}
