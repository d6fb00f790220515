// Adds COUNT rows of each member, in order.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let lane = params.first_lane + id.x;
    var sum = 0.0;
    var row = 0u;
    for (; row < COUNT; row++) {
        sum += state[(FROM + row) * params.pitch + lane];
    }
    state[TO * params.pitch + lane] = sum;
    sign_off(id.x, params.lanes, row == COUNT);
}
