//! Any bytes, under any options, are read or refused. The first byte picks the options.

#![no_main]
// The crate's own files, of which the readers use a part.
#![allow(dead_code, unused_imports)]

#[path = "../../src/choice.rs"]
mod choice;
#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/files.rs"]
mod files;
#[path = "../../src/limits.rs"]
mod limits;
#[path = "../../src/network"]
mod network {
    mod contacts;
    mod edge;
    mod graph;
    mod triangles;
    pub use contacts::{Contact, Contacts};
    pub use edge::Edge;
    pub(crate) use graph::{Network, label_order};
    pub use triangles::Triangle;
}
#[path = "../../src/random.rs"]
mod random;
#[path = "../../src/readers/mod.rs"]
mod readers;
#[path = "../../src/text.rs"]
mod text;
#[path = "../../src/values.rs"]
mod values;

use error::{Error, Result};
use readers::{EmptyWindows, Format, ReadOptions, Reader, Symmetrize};
use values::Values;

fn options(pick: u8) -> ReadOptions {
    let mut options = ReadOptions::default();
    let column = |name: &str| Some(name.to_owned());
    match usize::from(pick % 64) {
        0 => options.reader = Some(Reader::First),
        1 => (options.source_column, options.target_column) = (column("3"), column("1")),
        2 => options.source_column = column("target"),
        3 => (options.time_column, options.end_column) = (column("3"), column("4")),
        4 => options.weight_column = column("duration"),
        5 => options.entry = column("edges"),
        6 => options.symmetrize = Some(Symmetrize::Max),
        7 => options.empty_windows = EmptyWindows::Drop,
        other => options.format = Format::NAMES.get(other - 8).and_then(|name| name.parse().ok()),
    }
    options.windows = [None, None, Some("2"), Some("15min")][usize::from(pick / 64)].and_then(|text| text.parse().ok());
    options
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&pick, file)) = bytes.split_first() else { return };
    if let Ok(table) = readers::NodeTable::read(file) {
        assert_eq!(table.labels(0).len(), table.lines().len());
        assert!(table.numbers(&[table.width() - 1]).unwrap_or_default().iter().all(|number| number.is_finite()));
    }
    match readers::read(file, &options(pick), None) {
        Ok(reading) => {
            assert!(!reading.networks.is_empty());
            for (_, network) in &reading.networks {
                let nodes = network.nodes().len();
                assert!(network.edges().all(|(a, b, weight)| a < b && b < nodes && weight.is_finite()));
                assert!(
                    network.triangles().all(|([a, b, c], weight)| a < b && b < c && c < nodes && weight.is_finite())
                );
            }
        }
        Err(fault) => assert!(matches!(fault, Error::Input(_))),
    }
});
