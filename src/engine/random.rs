//! A member's random numbers: Threefry-2×32 with 20 rounds (Salmon et al., SC 2011).
//! `shaders/random.wgsl` is its twin.

/// Uniform on [0, 1), in steps of 2⁻²⁴ so that f32 and f64 hold the same value.
pub fn uniform(key: [u32; 2], member: usize, index: usize) -> f32 {
    (threefry(key, [member as u32, index as u32])[0] >> 8) as f32 / (1 << 24) as f32
}

#[inline(always)]
pub(super) fn threefry(key: [u32; 2], counter: [u32; 2]) -> [u32; 2] {
    const TURNS: [[u32; 4]; 2] = [[13, 15, 26, 6], [17, 29, 16, 24]];
    let keys = [key[0], key[1], key[0] ^ key[1] ^ 0x1bd1_1bda];
    let [mut a, mut b] = [counter[0].wrapping_add(keys[0]), counter[1].wrapping_add(keys[1])];
    for group in 1..6 {
        for turn in TURNS[(group - 1) % 2] {
            a = a.wrapping_add(b);
            b = b.rotate_left(turn) ^ a;
        }
        a = a.wrapping_add(keys[group % 3]);
        b = b.wrapping_add(keys[(group + 1) % 3]).wrapping_add(group as u32);
    }
    [a, b]
}

/// The numbers that the leading vectors of a spectrum start from. They only have to be in no special relation.
pub fn for_leading_vectors(index: usize) -> f64 {
    f64::from(uniform([0, 0], 0, index)) - 0.5
}
