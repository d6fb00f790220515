//! Labelled weighted graphs, and where they come from: files, generators and contact windows.

mod align;
mod generate;
mod generator;
mod graph;
mod laplacian;
mod read;
mod source;
#[cfg(test)]
mod tests;

pub use generator::Generator;
pub use graph::Network;
pub use read::{Duplicates, EmptyWindows, Format, ReadOptions, Reader, Symmetrize, Window};
pub use source::{Origin, Source, Supply};
