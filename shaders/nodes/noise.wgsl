// The increments of the Brownian paths of four members. `brownian.rs` is the twin of this.

struct Words {
    first: vec4<u32>,
    second: vec4<u32>,
}

fn mix_words(words: Words, turn: u32) -> Words {
    let sum = words.first + words.second;
    return Words(sum, ((words.second << vec4(turn)) | (words.second >> vec4(32u - turn))) ^ sum);
}

fn four_rounds_and_a_key(words: Words, turns: vec4<u32>, a: u32, b: u32) -> Words {
    let mixed = mix_words(mix_words(mix_words(mix_words(words, turns.x), turns.y), turns.z), turns.w);
    return Words(mixed.first + a, mixed.second + b);
}

fn threefry_of_four(a: u32, b: u32, members: vec4<u32>, index: u32) -> Words {
    let c = a ^ b ^ 0x1bd11bdau;
    let odd = vec4(13u, 15u, 26u, 6u);
    let even = vec4(17u, 29u, 16u, 24u);
    var words = four_rounds_and_a_key(Words(members + a, vec4(index + b)), odd, b, c + 1u);
    words = four_rounds_and_a_key(words, even, c, a + 2u);
    words = four_rounds_and_a_key(words, odd, a, b + 3u);
    words = four_rounds_and_a_key(words, even, b, c + 4u);
    return four_rounds_and_a_key(words, odd, c, a + 5u);
}

// Over the ticks that the call's first words give, for the members from a lane of the history group on.
fn increments(lane: u32, index: u32, is_second: bool) -> vec4<f32> {
    let members = lane_infos[task.history_group].member + lane + vec4(0u, 1u, 2u, 3u);
    let count = word(2u);
    var sums = vec4(0.0);
    var tick = 0u;
    for (; tick < count; tick++) {
        let words = threefry_of_four(word(0u) + tick, word(1u), members, index);
        let share = select(select(1.0, number(4u), tick + 1u == count), number(3u), tick == 0u);
        let chance = (vec4<f32>(bitcast<vec4<i32>>(words.first >> vec4(1u))) + 0.5) * 0x1p-31f;
        let radius = share * sqrt(max(-2.0 * log(chance), vec4(0.0)));
        // A quarter turn back makes the cosine a sine.
        let turned = words.second - select(0u, 0x40000000u, is_second);
        sums += radius * cos(vec4<f32>(bitcast<vec4<i32>>(turned)) * (0x1p-31f * 3.14159265));
    }
    whole &= tick == count;
    return sums;
}
