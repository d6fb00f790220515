//! The networks that a study names: files and generators, matched by label, for any draw.

mod align;
mod axes;
mod changes;
mod cluster_file;
mod copies;
mod law;
mod node_file;
mod readings;
mod set;
mod source;
mod triangles;
mod variant;

pub use cluster_file::ClusterFile;
pub use copies::DrawnNetworks;
pub use law::Law;
pub use node_file::NodeFile;
pub use set::{NetworkOptions, NetworkSet};
pub use source::{Origin, Source};
pub use variant::Variant;
