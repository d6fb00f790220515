use super::*;
use crate::testing::seeded;
use proptest::prelude::*;

fn samples() -> Vec<Vec<u8>> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats");
    let mut paths: Vec<_> = ["named", "numbered", "sequences", "../inputs"]
        .iter()
        .flat_map(|kind| std::fs::read_dir(folder.join(kind)).unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

proptest! {
    #![proptest_config(seeded(30_000))]

    #[test]
    fn damaged_files_are_read_or_refused(
        mut bytes in prop::sample::select(samples()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..5, prop::sample::select(b"\n\r\t ,;\"'[]{}<>/*%#=-.:019eE\xff\xc3\x00a".to_vec())), 1..5),
        format in prop::option::weighted(0.3, prop::sample::select(Format::NAMES)),
        window in prop::option::weighted(0.2, 0.5..100.0),
    ) {
        for (place, kind, byte) in edits {
            let at = place.index(bytes.len() + 1);
            let end = |length: usize| (at + length).min(bytes.len());
            let (range, new) = match kind {
                0 => (at..bytes.len(), vec![]),
                1 => (at..at, vec![byte]),
                2 => (at..end(1), vec![byte]),
                3 => (at..end(usize::from(byte) % 16), vec![]),
                _ => (at..at, bytes[at..end(24)].to_vec()),
            };
            bytes.splice(range, new);
        }
        let options = ReadOptions { format: format.map(|name| name.parse().unwrap()), windows: window.map(|window| Window::from(window).into()), ..ReadOptions::default() };
        match read(&bytes, &options, None) {
            Ok(reading) => prop_assert!(reading.networks.iter().all(|(_, network)| network.nodes().len() >= 2 && network.edges().all(|(a, b, weight)| a < b && b < network.nodes().len() && weight.is_finite()))),
            Err(error) => prop_assert!(matches!(error, crate::Error::Input(_))),
        }
    }
}
