//! The figures that several commands share.

mod boundary;
mod clusters;
mod grid;
mod layout;
mod maps;
mod networks;
mod overlay;
mod sensitivity;
mod series;
mod stability_function;

pub use boundary::boundaries;
pub use clusters::{cluster_colour, draw_clusters};
pub use grid::GridFigures;
pub use maps::MapScale;
pub use networks::draw_networks;
pub use sensitivity::draw_shares;
pub use series::{ErrorBar, Series, few, histogram, measured, signed_axis};
pub use stability_function::stability_function;
