//! NumPy's `.npy`: a square array of booleans, integers or floats.

use crate::error::{Result, invalid, quoted, require};
use crate::network::read::Format;
use crate::network::read::links::{Links, check_node_count};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn read(bytes: &[u8]) -> Result<Links> {
    let damaged = || invalid!("the .npy header is damaged. Write the array again with numpy.save");
    let (header, data) = split_header(bytes).ok_or_else(damaged)?;
    let after = |key: &str| {
        header.split_once(key).and_then(|(_, rest)| rest.split_once(':')).map(|(_, value)| value.trim_start())
    };
    let kind = after("descr").and_then(|value| value.split(['\'', '"']).nth(1)).ok_or_else(damaged)?;
    let by_columns = after("fortran_order").ok_or_else(damaged)?.starts_with("True");
    let shape = after("shape").and_then(|value| value.strip_prefix('(')?.split_once(')')).ok_or_else(damaged)?.0;
    let sizes = shape
        .split(',')
        .map(str::trim)
        .filter(|size| !size.is_empty())
        .map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()));
    let sizes = sizes.collect::<Result<Vec<u64>>>()?;
    require!(sizes.len() == 2 && sizes[0] == sizes[1], "the array has shape {}. Save one square matrix", quoted(shape));
    let nodes = check_node_count(sizes[0])?;

    let unsupported = || invalid!("the element type {} is not a plain number. Save the array as float64", quoted(kind));
    let (letter, width) = match kind.as_bytes() {
        &[b'<' | b'>' | b'|' | b'=', letter @ (b'f' | b'i' | b'u' | b'b'), width @ (b'1' | b'2' | b'4' | b'8')] => {
            (letter, usize::from(width - b'0'))
        }
        _ => return Err(unsupported()),
    };
    if letter == b'f' && width < 4 {
        return Err(unsupported());
    }
    require!(
        data.len() == nodes * nodes * width,
        "holds {} bytes of data where its shape needs {}. Check that the file is whole",
        data.len(),
        nodes * nodes * width
    );
    let mut links = Links::new(Format::Npy);
    links.layout = format!("{nodes}×{nodes}, {kind}");
    links.positional = true;
    links.numbered_nodes(0, nodes)?;
    for (index, element) in data.chunks_exact(width).enumerate() {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits =
            if kind.starts_with('>') { element.iter().fold(0, append) } else { element.iter().rev().fold(0, append) };
        let unused = 64 - 8 * width;
        let value = match (letter, width) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', _) => f32::from_bits(bits as u32).into(),
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        };
        let (row, column) = if by_columns { (index % nodes, index / nodes) } else { (index / nodes, index % nodes) };
        // Messages give the row, from 1, as the line.
        links.add_entry((row, column), value, row + 1)?;
    }
    Ok(links)
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (version, rest) = bytes.strip_prefix(MAGIC)?.split_at_checked(2)?;
    let (length, rest) = rest.split_at_checked(if version[0] == 1 { 2 } else { 4 })?;
    let (header, data) =
        rest.split_at_checked(length.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))?;
    Some((std::str::from_utf8(header).ok()?, data))
}
