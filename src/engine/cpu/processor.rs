//! Which vector instructions to use, and whether pointwise operations become machine code.

use super::native;
use super::native::CodeGenerator;
use crate::engine::vector_level::{HANDICAPS, has_handicap, vector_level};
use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};

/// All choices that have a fused multiply–add give the same bits.
#[derive(Clone, Copy)]
pub struct Processor {
    pub level: Level,
    /// Without one, pointwise operations are interpreted.
    pub generator: Option<&'static dyn CodeGenerator>,
}

impl Processor {
    /// With the reason, if they have to be interpreted.
    pub fn best() -> (Self, Option<String>) {
        let level = vector_level();
        let generator = match (native::generators(fuses_multiply_add(level)).first(), native::check_permission()) {
            _ if has_handicap("interpret") => Err(format!("{HANDICAPS} asks for it")),
            (None, _) => Err("there is no code generator for this processor".into()),
            (_, Err(cause)) => Err(format!("the system forbids generated code ({cause})")),
            (Some(&generator), Ok(())) => Ok(generator),
        };
        (Self { level, generator: generator.as_ref().ok().copied() }, generator.err())
    }

    /// Names what decides the bits of a result.
    pub fn describe(self) -> String {
        let rounding = if fuses_multiply_add(self.level) { "with" } else { "without" };
        format!("{} SIMD {rounding} fused multiply-add", std::env::consts::ARCH)
    }

    /// Every choice, in groups that must give the same bits.
    #[cfg(test)]
    pub fn all() -> [Vec<Self>; 2] {
        let mut levels = vec![Level::new(), crate::engine::vector_level::narrowest()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(Level::new().as_avx2().map(Level::Avx2));
        [true, false].map(|fuses| {
            let levels: Vec<Level> =
                levels.iter().copied().filter(|&level| fuses_multiply_add(level) == fuses).collect();
            let with = |generator| Some(Self { level: *levels.first()?, generator: Some(generator) });
            let generated = native::generators(fuses).into_iter().filter_map(with);
            levels.iter().map(|&level| Self { level, generator: None }).chain(generated).collect()
        })
    }
}

fn fuses_multiply_add(level: Level) -> bool {
    fn fuses<S: Simd>(simd: S) -> bool {
        let near_one = S::f32s::splat(simd, std::hint::black_box(1.0 + f32::EPSILON));
        near_one.mul_sub(near_one, near_one * near_one)[0] != 0.0
    }
    dispatch!(level, simd => fuses(simd))
}
