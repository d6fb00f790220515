//! What the kernels that run a dense program have in common.

use crate::engine::gpu::quads::IMAGE_WIDTH;
use crate::engine::gpu::tuning::Tuning;
use crate::engine::gpu::wgsl::{constants, shader, vector};
use crate::engine::program::Scalar;

/// The threads in a workgroup of a stage end or a reduction.
pub const WORKGROUP: usize = 64;

/// The start of a kernel that runs a program on cells of `width` lanes.
pub fn preamble(width: usize, tuning: Tuning) -> String {
    let tables = if tuning.has_tables_in_an_image() { shader!("tables-image") } else { shader!("tables-buffer") };
    let alias = format!("alias Cell = {};", vector(width, "f32"));
    let sizes = constants(&[("IMAGE_WIDTH", IMAGE_WIDTH)]);
    [&alias, &sizes, shader!("common"), shader!("state"), tables, shader!("lanes"), shader!("calls")].join("\n")
}

pub fn argument(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Step => "call.step",
        Scalar::Position => "call.position",
        Scalar::Now => "call.now",
        Scalar::Lag => "call.lag",
        Scalar::Strength
        | Scalar::LayerStrength
        | Scalar::TriangleStrength
        | Scalar::AllToAll
        | Scalar::EdgeTime
        | Scalar::Word(_) => {
            unreachable!("those need node coordinates")
        }
    }
}
