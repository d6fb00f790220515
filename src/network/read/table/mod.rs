//! Rows of cells: a matrix, or a list of edges, contacts or layers.

mod body;
mod cells;
mod census;
mod columns;
mod counts;
mod dense;
mod edge_list;
mod ends;
mod first_columns;
mod header;
mod named;
mod names;
mod roles;
mod sheet;
mod unnamed;

use super::links::Links;
use super::{Format, ReadOptions};
use crate::error::Result;
pub use cells::words;

pub fn read(text: &str, options: &ReadOptions) -> Result<Links> {
    let table = cells::Table::split(text)?;
    let matrix = match options.format {
        None => dense::detect(&table)?,
        Some(Format::Matrix) => Some(dense::require_shape(&table)?),
        Some(_) => None,
    };
    let mut links = matrix.map_or_else(|| edge_list::read(&table, options), |shape| dense::read(&table, shape))?;
    links.warnings.extend(table.doubtful_comment());
    Ok(links)
}
