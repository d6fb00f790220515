//! Rows of cells: a matrix, or a list of edges, contacts or layers.

mod body;
mod cells;
mod census;
mod columns;
mod counts;
mod dates;
mod day_numbers;
mod dense;
mod edge_list;
mod ends;
mod first_columns;
mod grouping;
mod header;
mod konect;
mod margins;
mod missing;
mod named;
mod names;
mod ncol;
mod roles;
mod sheet;
mod size;
#[cfg(test)]
mod tests;
mod thousands;
mod tidy;
mod times;
mod triangle;
mod unnamed;

use super::links::Links;
use super::{Format, ReadOptions};
use crate::error::Result;
pub use cells::{Table, TableRow, is_comment, words};
pub use edge_list::dict_entries;
pub use names::{Meaning, meaning};
pub use size::check_size;
pub use thousands::without_separators;
pub use tidy::tidy;

pub fn read(table: &Table, options: &ReadOptions) -> Result<Links> {
    let mut links = if options.is_released() {
        read_matrix(table, options)?.map_or_else(|| edge_list::read(table, options), Ok)?
    } else {
        read_in_steps(table, options)?
    };
    links.warnings.extend(table.doubtful_comment());
    Ok(links)
}

/// Each step makes the table plainer before it is read as a matrix or a list. The releases had none of them.
fn read_in_steps(table: &Table, options: &ReadOptions) -> Result<Links> {
    let mut notes = Vec::new();
    let ungrouped = thousands::without_separators(table, &mut notes)?;
    let table = ungrouped.as_ref().unwrap_or(table);
    let mut bare = None;
    if may_be_matrix(options) && options.layout_flags().next().is_none() {
        bare = margins::without_margins(table, &mut notes)?;
        bare = triangle::below_title(bare.as_ref().unwrap_or(table), &mut notes)?.or(bare);
    }
    let mut links = match read_matrix(bare.as_ref().unwrap_or(table), options)? {
        Some(links) => links,
        None => read_list(table, options).or_else(|fault| ncol::read(table, options).unwrap_or(Err(fault)))?,
    };
    links.notes.append(&mut notes);
    Ok(links)
}

fn read_list(table: &Table, options: &ReadOptions) -> Result<Links> {
    let dated = dates::as_numbers(table, options)?;
    missing::read_without_gaps(dated.as_ref().unwrap_or(table), options)
}

fn may_be_matrix(options: &ReadOptions) -> bool {
    matches!(options.format, None | Some(Format::Matrix))
}

/// `None` if the rows are a list.
fn read_matrix(table: &Table, options: &ReadOptions) -> Result<Option<Links>> {
    if may_be_matrix(options)
        && !options.is_first()
        && let Some((whole, note)) = triangle::complete(table)?
    {
        let mut links = dense::read(&whole, dense::require_shape(&whole)?)?;
        links.notes.push(note.into());
        return Ok(Some(links));
    }
    let shape = match options.format {
        // Beside a list that needs flags, a matrix must leave no doubt.
        None if options.layout_flags().next().is_some() => {
            dense::detect(table).ok().flatten().filter(|shape| shape.is_evident(table))
        }
        None => dense::detect(table)?,
        Some(Format::Matrix) => Some(dense::require_shape(table)?),
        Some(_) => None,
    };
    shape.map(|shape| dense::read(table, shape)).transpose()
}
