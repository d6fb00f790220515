//! Clusters: sets of nodes that can be equal to each other while the whole network is not.

mod group_sums;
mod intertwined;
mod links;
mod partition;
mod refine;
#[cfg(test)]
mod tests;
mod uneven;

pub use intertwined::{Clusters, IntertwinedSets, MeasuredSets};
pub use links::Links;
pub use partition::Partition;
pub use refine::coarsest_equitable;
pub use uneven::{Inequity, first_inequity};
