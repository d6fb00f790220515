// The baseline: Runge–Kutta on the paper's Eq. 3 as one would first write it, with arrays and loops.
// Rust defines MODES, STEPS and the constants of the schedule.

const SIZE = 3u + 3u * MODES;
alias State = array<f32, SIZE>;

// The eigenvalues at both ends, then C, row by row.
@group(0) @binding(0) var<storage, read> path: array<f32>;
// Each member's state, then its sum of logarithms.
@group(0) @binding(1) var<storage, read_write> members: array<f32>;

fn field(given: State, s: f32, turning: f32) -> State {
    var y = given;
    var slope: State;
    slope[0] = -y[1] - y[2];
    slope[1] = y[0] + 0.165 * y[1];
    slope[2] = 0.2 + y[2] * (y[0] - 10.0);
    for (var j = 0u; j < MODES; j++) {
        let at = 3u + 3u * j;
        let nu = SIGMA * mix(path[j], path[MODES + j], s);
        var change = vec3(-y[at + 1u] - y[at + 2u], y[at] + (0.165 - nu) * y[at + 1u], y[2] * y[at] + (y[0] - 10.0) * y[at + 2u]);
        for (var i = 0u; i < MODES; i++) {
            change -= turning * path[(2u + j) * MODES + i] * vec3(y[3u + 3u * i], y[4u + 3u * i], y[5u + 3u * i]);
        }
        slope[at] = change.x;
        slope[at + 1u] = change.y;
        slope[at + 2u] = change.z;
    }
    return slope;
}

fn moved(start: State, along: State, reach: f32) -> State {
    var y = start;
    var slope = along;
    for (var at = 0u; at < SIZE; at++) {
        y[at] += reach * slope[at];
    }
    return y;
}

// One cycle: hold, switch, hold and switch back, of STEPS steps each.
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let first = id.x * (SIZE + 1u);
    var y: State;
    for (var at = 0u; at < SIZE; at++) {
        y[at] = members[first + at];
    }
    for (var step = 0u; step < 4u * STEPS; step++) {
        let phase = step / STEPS;
        let direction = f32(phase == 1u) - f32(phase == 3u);
        let ds = direction / f32(STEPS);
        let s = f32(phase >= 2u) + ds * f32(step % STEPS);
        let k1 = field(y, s, ds / DT);
        let k2 = field(moved(y, k1, 0.5 * DT), s + 0.5 * ds, ds / DT);
        let k3 = field(moved(y, k2, 0.5 * DT), s + 0.5 * ds, ds / DT);
        let k4 = field(moved(y, k3, DT), s + ds, ds / DT);
        y = moved(moved(moved(moved(y, k1, DT / 6.0), k2, DT / 3.0), k3, DT / 3.0), k4, DT / 6.0);
    }
    var squares = 0.0;
    for (var at = 3u; at < SIZE; at++) {
        squares += y[at] * y[at];
    }
    for (var at = 0u; at < SIZE; at++) {
        members[first + at] = y[at] * select(1.0, inverseSqrt(squares), at >= 3u);
    }
    members[first + SIZE] += 0.5 * log(squares);
}
