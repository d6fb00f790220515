//! Numbers in, numbers out: summaries, intervals, biases, crossings, and the effort that a tolerance needs.

pub mod batches;
mod biases;
pub mod control;
mod crossings;
mod distribution;
mod draw_data;
mod edition;
mod effort;
mod estimate;
mod extrapolation;
pub mod finite_time;
pub mod first_edition;
pub mod groups;
mod intervals;
pub mod largest;
mod mean_crossing;
mod planner;
mod ranks;
pub mod sampled_mean;
mod summary;
#[cfg(test)]
mod tests;
pub mod time_average;

pub use biases::{Amplification, Cautions};
pub use crossings::{Crossing, Curve, ROUNDS, Sample};
pub use distribution::Distribution;
pub use draw_data::{DrawData, OfDifference};
pub use edition::Edition;
pub use effort::{Batch, Effort, Remedy};
pub use estimate::{Estimate, Group, Uncertainty};
pub use extrapolation::{Limit, StepError};
pub use intervals::{Quantiles, Verdict, half_width, wilson};
pub use mean_crossing::mean_crossing;
pub use planner::{BatchLimits, BatchPlanner, BatchUse, CAP};
pub use ranks::rank_correlation;
pub use summary::{Binning, Histogram, Moments};
