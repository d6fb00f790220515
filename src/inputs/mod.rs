//! The networks that a study names: files and generators, matched by label, for any draw.

mod align;
mod law;
mod node_file;
mod set;
mod source;

pub use law::Law;
pub use node_file::NodeFile;
pub use set::{NetworkOptions, NetworkSet, Variant};
pub use source::{Origin, Source};
