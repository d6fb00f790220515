// to = base + matrix · from, with compressed rows. A thread takes one row of one member.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let lane = params.first_lane + id.x;
    let leg = leg_at(seats[lane].table, params.leg);
    let matrix = leg + word(leg, POINTER) / 4u;
    let end = word(matrix, id.y + 1u);
    var at = word(matrix, id.y);
    var sum = 0.0;
    // Every row has its diagonal entry.
    loop {
        sum = fma(bitcast<f32>(word(matrix, at + 1u)), state[(FROM + word(matrix, at)) * params.pitch + lane], sum);
        continuing {
            at += 2u;
            break if at >= end;
        }
    }
    if HAS_BASE {
        sum += state[(BASE + id.y) * params.pitch + lane];
    }
    state[(TO + id.y) * params.pitch + lane] = sum;
    sign_off(id.y * params.lanes + id.x, params.lanes * ROWS, at == end);
}
