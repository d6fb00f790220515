//! Delays: keeping a member's past, reading it, and the steps that do so.

pub mod columns;
pub mod edges;
pub mod keep;
pub mod norm;
pub mod orthogonal;
mod recall;
pub mod step;
