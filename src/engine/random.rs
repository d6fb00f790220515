//! A member's random numbers: Threefry-2×32 with 20 rounds (Salmon et al., SC 2011).
//! `shaders/random.wgsl` is its twin.

/// Uniform on [0, 1), in steps of 2⁻²⁴ so that f32 and f64 hold the same value.
pub fn uniform(key: [u32; 2], member: usize, index: usize) -> f32 {
    (threefry(key, [member as u32, index as u32])[0] >> 8) as f32 / (1 << 24) as f32
}

pub(super) fn threefry(key: [u32; 2], [first, second]: [u32; 2]) -> [u32; 2] {
    threefry_of_many(key, [[first], [second]]).map(|[word]| word)
}

/// Each round is taken for all counters before the next, so that it is vectorised and no round waits for the last.
#[inline(always)]
pub(super) fn threefry_of_many<const COUNT: usize>(
    key: [u32; 2],
    [mut a, mut b]: [[u32; COUNT]; 2],
) -> [[u32; COUNT]; 2] {
    let keys = [key[0], key[1], key[0] ^ key[1] ^ 0x1bd1_1bda];
    macro_rules! rounds_and_a_key {
        ($group:literal: $($turn:literal)*) => {
            $(for at in 0..COUNT {
                a[at] = a[at].wrapping_add(b[at]);
                b[at] = b[at].rotate_left($turn) ^ a[at];
            })*
            for at in 0..COUNT {
                a[at] = a[at].wrapping_add(keys[$group % 3]);
                b[at] = b[at].wrapping_add(keys[($group + 1) % 3].wrapping_add($group));
            }
        };
    }
    rounds_and_a_key!(0:);
    rounds_and_a_key!(1: 13 15 26 6);
    rounds_and_a_key!(2: 17 29 16 24);
    rounds_and_a_key!(3: 13 15 26 6);
    rounds_and_a_key!(4: 17 29 16 24);
    rounds_and_a_key!(5: 13 15 26 6);
    [a, b]
}

/// The numbers that the leading vectors of a spectrum start from. They only have to be in no special relation.
pub fn for_leading_vectors(index: usize) -> f64 {
    f64::from(uniform([0, 0], 0, index)) - 0.5
}
