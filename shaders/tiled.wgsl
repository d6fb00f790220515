// Networks too large for a workgroup. A dispatch is one turn: it multiplies or sums what the turn
// before it sent, and runs on through the maps, the steps of a hold too, until it has to send again.
// Every tile advances its own copy of the orbit. Rust supplies the pieces of the routines.

struct Turn {
    leg: u32,
    // The piece that takes in what was sent, or 0 in a first turn.
    resumes: u32,
    resumed: Call,
    // The steps of a hold that needs no product. All but the first are `hold_dt` long.
    holds: u32,
    hold: Call,
    hold_dt: f32,
    // The first piece of the next routine, or 0.
    begins: u32,
    begun: Call,
    // The bank that this turn sends to; it reads the other.
    bank: u32,
    is_last: u32,
}

@group(0) @binding(5) var<storage, read> orders: array<Turn>;
@group(0) @binding(8) var<storage, read_write> banks: array<Cell>;

var<private> outbox: u32;
var<private> inbox: u32;

fn send(row: u32, part: u32, value: Cell) {
    banks[outbox + row * cells + part] = value;
}

fn sent(row: u32, part: u32) -> Cell {
    return banks[inbox + row * cells + part];
}

// Single rows travel through the banks, since one tile may write while another still has to read.
fn send_single(row: u32, part: u32, value: Cell) {
    if band == 0u {
        send(row, part, value);
    }
}

@compute @workgroup_size(ACROSS * DOWN)
fn main(@builtin(local_invocation_index) index: u32, @builtin(workgroup_id) id: vec3<u32>) {
    let itinerary = take_tile(index, id);
    let order = itinerary.first + params.turn;
    if order < itinerary.end && first < SIZE {
        take(orders[order]);
    }
    sign_off(index);
}

fn take(turn: Turn) {
    outbox = turn.bank * BANK_ROWS * cells + cell;
    inbox = (1u - turn.bank) * BANK_ROWS * cells + cell;
    load_planes();
    if turn.resumes == 0u {
        load_singles();
    } else {
        receive_singles();
    }
    let leg = leg_at(table, turn.leg);
    resume(turn.resumes, leg, turn.resumed);
    if turn.holds > 0u {
        var call = turn.hold;
        var held = 0u;
        before_hold(leg);
        loop {
            hold_step(leg, call);
            call.step = turn.hold_dt;
            continuing {
                held += 1u;
                break if held >= turn.holds;
            }
        }
        whole &= held == turn.holds;
    }
    begin(turn.begins, leg, turn.begun);
    store_planes();
    if turn.is_last == 0u {
        send_singles();
    } else {
        store_singles();
    }
}
