//! The first release's reading of a file, right or wrong, which the folders that it made keep.
//! Shared readers may come to accept more; what else changes in them must depend on `is_first`.

use super::array::npy;
use super::links::Links;
use super::{
    Format, ReadOptions, Reader, Reading, assemble, detect, gml, graphml, matrix_market, packed, pajek, table,
};
use crate::error::Result;
use crate::text;

/// It knew so many of [`Format::NAMES`].
const FORMATS: usize = 9;

/// `None` if that release refused the file, or lacked one of the options.
pub fn read(bytes: &[u8], options: &ReadOptions) -> Option<Reading> {
    let options = &ReadOptions { reader: Some(Reader::First), ..options.clone() };
    let is_later_format =
        options.format.is_some_and(|format| !Format::NAMES[..FORMATS].contains(&&*format.to_string()));
    let has_later_flag = options.layout_flags().next().is_some()
        || options.entry.is_some()
        || options.is_directed
        || options.keeps_times;
    if is_later_format || has_later_flag || options.window().is_some_and(|window| window.in_seconds) {
        return None;
    }
    assemble::assemble(links(bytes, options).ok()?, options).ok()
}

fn links(bytes: &[u8], options: &ReadOptions) -> Result<Links> {
    let unpacked = packed::decompress(bytes)?;
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    if options.format.map_or(bytes.starts_with(npy::MAGIC), |format| format == Format::Npy) {
        return npy::read(bytes, options);
    }
    let text = text::decode(bytes)?.text;
    match options.format.or_else(|| detect::marked_format(&text)) {
        Some(Format::MatrixMarket) => matrix_market::read(&text, options),
        Some(Format::GraphMl) => graphml::read(&text, options),
        Some(Format::Gml) => gml::read(&text, options),
        Some(Format::Pajek) => pajek::read(&text, options),
        _ => table::read(&table::Table::split(&text, options)?, options),
    }
}
