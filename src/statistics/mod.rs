//! Numbers in, numbers out: summaries, intervals, biases, crossings, and the effort that a tolerance needs.

mod crossings;
mod effort;
mod estimate;
mod intervals;
mod summary;
#[cfg(test)]
mod tests;

pub use crossings::{Crossing, Curve, ROUNDS, Sample};
pub use effort::{Effort, Pursuit};
pub use estimate::{Estimate, Remedy, settling};
pub use intervals::{Quantiles, Verdict, half_width, wilson};
pub use summary::{Binning, Histogram, Moments};
