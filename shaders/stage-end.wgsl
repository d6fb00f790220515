// What happens at the end of a stage. It is rare, so a thread takes one member, row by row in memory.
// Rust supplies the routines.

struct StageEnd {
    closes: u32,
    closing: Call,
    starts: u32,
    measures: u32,
    begins: u32,
    observes: u32,
    samples: u32,
    ends_window: u32,
}

@group(0) @binding(5) var<storage, read> commands: array<StageEnd>;

var<private> lane: u32;

fn at(row: u32) -> u32 {
    return row * params.pitch + lane;
}

fn sum_rows(to: u32, start: u32, count: u32) {
    var sum = 0.0;
    var row = 0u;
    for (; row < count; row++) {
        sum += state[at(start + row)];
    }
    state[at(to)] = sum;
    whole &= row == count;
}

fn random_rows(to: u32, count: u32) {
    let lane_info = lane_infos[lane];
    var row = to;
    for (; row < to + count; row++) {
        state[at(row)] = uniform_number(lane_info, row);
    }
    whole &= row == to + count;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) index: u32) {
    lane = id.x;
    if lane < params.pitch {
        let stage_end = commands[lane_infos[lane].group];
        if stage_end.closes != 0u {
            close(stage_end.closing);
        }
        if stage_end.starts != 0u {
            start(stage_end.closing);
        }
        if stage_end.measures != 0u {
            measure(stage_end.closing);
        }
        if stage_end.begins != 0u {
            begin(stage_end.closing);
        }
        if stage_end.observes != 0u {
            observe(stage_end.closing);
        }
        if stage_end.samples != 0u {
            add_sample(stage_end.closing);
        }
        if stage_end.ends_window != 0u {
            end_window(stage_end.closing);
        }
    }
    sign_off(index);
}
