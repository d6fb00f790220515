//! JSON: a graph, a temporal network of tacoma, or a table.

mod frames;
mod graphs;
mod tacoma;
pub mod value;

use super::links::Links;
use super::{Format, ReadOptions, hypergraph::hif, table};
use crate::error::Result;
use value::Document;

pub fn read(text: &str, options: &ReadOptions) -> Result<Links> {
    let document = Document::new(text)?;
    let roots = document.roots()?;
    let cells = match roots[..] {
        [root] if root.is_object() => {
            let fields = root.fields();
            if hif::is_marked(&fields) && !options.is_released() {
                return hif::read(&fields, options);
            }
            if let Some(links) = tacoma::read(&fields).transpose().or_else(|| graphs::read(root, options).transpose()) {
                return links;
            }
            frames::of_object(&fields)?
        }
        [root] => match root.items() {
            items if graphs::are_elements(&items) => return graphs::read_elements(&items, options),
            items => frames::of_rows(&items)?,
        },
        _ => frames::of_rows(&roots)?,
    };
    let options = ReadOptions { format: options.format.filter(|&format| format != Format::Json), ..options.clone() };
    let mut links = table::read(&cells.checked()?, &options)?;
    links.layout = format!("a table in JSON; {}", links.layout);
    Ok(links)
}
