//! The output folder: the study that it belongs to, and the work that is already done.

mod choice;
mod folder;
mod identity;
mod merge;
mod pieces;

pub use choice::{recorded_backend, shared_by_shards};
pub use folder::Folder;
pub use merge::gather_shards;
pub use pieces::{Key, Snapshot};
