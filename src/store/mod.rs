//! The output folder: the study that it belongs to, and the work that is already done.

mod choice;
mod claim;
mod folder;
mod identity;
mod manifest;
mod merge;
mod names;
mod pieces;
mod record;

pub use choice::{edition_of_shards, recorded_settings, shared_by_shards};
pub use folder::Folder;
pub use identity::Recorded;
pub use manifest::recorded_edition;
pub use merge::gather_shards;
pub use pieces::Checkpoint;
pub use record::{
    AdjointProbe, ClusterRecord, ControlModes, ControlRecord, Key, QuantityRecord, Record, Spread, StateRecord,
    TestRecord,
};
