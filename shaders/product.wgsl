// to = base + matrix · from, for large networks. A thread keeps a tile of the result in
// registers: PANELS panels of four rows, for TILE_LANES members of one job.
// Rust supplies `add_column` and `store_tile`, unrolled over the tile.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let across = params.lanes / TILE_LANES;
    let tiles = across * ROW_TILES;
    if id.x >= tiles {
        return;
    }
    let lane = params.first_lane + id.x % across * TILE_LANES;
    let panel = id.x / across * PANELS;
    let matrix = leg_at(seats[lane].table, params.leg) + MATRIX + params.switch_step * PER_STEP;
    let pitch = params.pitch / CELL_LANES;
    var column = 0u;
    loop {
        add_column(matrix + column, panel, (FROM + column) * pitch + lane / CELL_LANES);
        continuing {
            column += 1u;
            break if column >= COLUMNS;
        }
    }
    store_tile(panel * 4u, pitch, lane / CELL_LANES);
    sign_off(id.x, tiles, column == COLUMNS);
}
