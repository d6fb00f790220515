//! Which vector instructions the CPU uses.

use fearless_simd::Level;
use std::sync::LazyLock;

/// For benchmarks: a list that may hold `interpret`, and `128` for vectors of so many bits.
pub const HANDICAPS: &str = "SWITCHSYNC_CPU";

pub fn has_handicap(handicap: &str) -> bool {
    std::env::var(HANDICAPS).unwrap_or_default().split(',').any(|word| word.trim() == handicap)
}

#[inline]
pub fn vector_level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| if has_handicap("128") { narrowest() } else { Level::new() });
    *LEVEL
}

pub fn narrowest() -> Level {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = Level::new().as_sse4_2() {
        return Level::Sse4_2(sse);
    }
    Level::new()
}
