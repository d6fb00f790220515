//! Labelled weighted graphs, the generators of random ones, and the processes that change their edges.

mod changing;
mod connections;
mod contacts;
mod edge;
mod fill;
mod generate;
mod generator;
mod graph;
mod laplacian;
mod nearby;
mod normalize;
mod null_model;
mod process;
#[cfg(test)]
mod tests;
mod trials;
mod triangles;

pub use changing::{Changing, Mean, ProcessState};
pub use connections::{Connections, ForConnections};
pub use contacts::{Contact, Contacts, Present};
pub use edge::{Edge, each_way};
pub use fill::{check_count_to_fill, count_to_fill, filled};
pub use generator::{Family, Generator, Recipe};
pub use graph::Network;
pub(crate) use graph::{label_order, numbered, places};
pub use normalize::{Normalize, strengths};
pub use null_model::{NullCopy, NullKind, Rewiring, with_shuffled_times};
pub use process::{Change, Process};
pub use trials::EdgeTrials;
pub use triangles::{DividedTriangles, Triangle};
