// One map over rows in memory. A thread takes CHUNK rows of one member.
// Rust supplies `read_fixed` and `map_row`.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let lane = params.first_lane + id.x;
    let leg = leg_at(seats[lane].table, params.leg);
    var row = id.y * CHUNK;
    let end = min(row + CHUNK, ROWS);
    read_fixed(lane);
    loop {
        map_row(lane, leg, row);
        continuing {
            row += 1u;
            break if row >= end;
        }
    }
    sign_off(id.y * params.lanes + id.x, params.lanes * ((ROWS + CHUNK - 1u) / CHUNK), row == end);
}
