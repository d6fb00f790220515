
mod crossings;
mod effort;
mod estimate;
pub mod groups;
mod intervals;
mod summary;
#[cfg(test)]
mod tests;

pub use crossings::{Crossing, Curve, ROUNDS, Sample};
pub use effort::{Effort, Pursuit};
pub use estimate::{Estimate, Remedy};
pub use intervals::{Quantiles, Verdict, half_width, wilson};
pub use summary::{Binning, Histogram, Moments};
