//! The fast method of the forward and the backward pass, in f32.

mod exponential;
mod lane_function;
mod orbit;
mod split;
mod stretches;
mod wiring;

pub use split::Split;
pub use stretches::KnownWirings;
