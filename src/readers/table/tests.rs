//! Random networks in random layouts are read right or refused.

use crate::readers::{ReadOptions, Reading, read};
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;

const ENDS: [(&str, &str); 12] = [
    ("source", "target"),
    ("From", "To"),
    ("from_bus", "to_bus"),
    ("Neuron 1", "Neuron 2"),
    ("pre", "post"),
    ("respondent", "named"),
    ("geneA", "geneB"),
    ("person", "friend"),
    ("start", "end"),
    ("Quelle", "Ziel"),
    ("donor", "host"),
    ("user_a", "user_b"),
];
const WINDOW: u64 = 3_600;

/// The window and the two labels of each edge, with its weight.
type Edges = BTreeMap<(u64, String, String), f64>;

struct ColumnKind {
    name: String,
    cells: Vec<String>,
}

fn column(name: &str, cells: impl Iterator<Item = impl ToString>) -> ColumnKind {
    ColumnKind { name: name.into(), cells: cells.map(|cell| cell.to_string()).collect() }
}

struct Example {
    text: String,
    options: ReadOptions,
    edges: Edges,
}

fn labels(rng: &mut ChaCha8Rng) -> Vec<String> {
    let (count, style) = (rng.random_range(7..40), rng.random_range(0..5));
    let word = |node: usize| {
        format!(
            "{}{}",
            ["ka", "lo", "mi", "nu", "pe", "ro", "su"][node % 7],
            ["n", "ra", "tis", "vo", "l", "mu"][node / 7]
        )
    };
    let label = |node: usize| match style {
        0 => node.to_string(),
        1 => (node + 1).to_string(),
        2 => (1_000 + 37 * node).to_string(),
        3 => format!("N{node}"),
        _ => word(node),
    };
    (0..count).map(label).collect()
}

/// Connected, and in no order, or in that of the first node.
fn pairs(rng: &mut ChaCha8Rng, nodes: usize) -> Vec<(usize, usize)> {
    let chance = rng.random_range(1.5..6.0) / nodes as f64;
    let mut pairs = Vec::new();
    for b in 1..nodes {
        let parent = rng.random_range(0..b);
        pairs.extend((0..b).filter(|&a| a == parent || rng.random_bool(chance)).map(|a| (a, b)));
    }
    pairs.sort();
    if rng.random_bool(0.7) {
        pairs.shuffle(rng);
        pairs.iter_mut().for_each(|pair| *pair = if rng.random() { (pair.1, pair.0) } else { *pair });
    }
    pairs
}

/// Columns that hold nothing of the network.
fn extras(rng: &mut ChaCha8Rng, pairs: &[(usize, usize)], has_header: bool) -> Vec<Vec<ColumnKind>> {
    let rows = 0..pairs.len();
    let group = |node: usize| ["NUR", "MED", "PAT"][node % 3];
    let mut extras = vec![
        vec![column("record", rows.clone().map(|row| format!("R{}", 100 + row)))],
        vec![column("kind", rows.clone().map(|_| "chemical"))],
        vec![
            column("role_a", pairs.iter().map(|pair| group(pair.0))),
            column("role_b", pairs.iter().map(|pair| group(pair.1))),
        ],
    ];
    if has_header {
        extras.push(vec![column(["edge_id", "id", "row"].choose(rng).unwrap(), rows.clone().map(|row| 3 * row + 1))]);
        extras.push(vec![column("category", rows.clone().map(|_| *["strong", "weak"].choose(rng).unwrap()))]);
        extras.push(vec![column("remark", rows.clone().map(|row| if row % 4 == 0 { "checked" } else { "" }))]);
    }
    extras.retain(|_| rng.random_bool(0.25));
    extras
}

fn case(seed: u64) -> Example {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let labels = labels(rng);
    let mut pairs = pairs(rng, labels.len());
    let (has_header, is_timed, mark) =
        (rng.random_bool(0.6), rng.random_bool(0.3), *[",", "\t", ";", " ", "|"].choose(rng).unwrap());
    if is_timed {
        pairs = (0..2 * pairs.len()).map(|_| *pairs.choose(rng).unwrap()).collect();
    }
    let style = if is_timed { 0 } else { rng.random_range(0..4) };
    let weight = |_| {
        [
            1.0,
            f64::from(rng.random_range(1..80u8)) / 8.0,
            rng.random_range(1..6).into(),
            rng.random_range(1..200).into(),
        ][style]
    };
    let weights: Vec<f64> = pairs.iter().map(weight).collect();
    let mut times: Vec<u64> =
        pairs.iter().map(|_| if is_timed { rng.random_range(0..4 * WINDOW) } else { 0 }).collect();
    times.sort();

    let ends = ENDS.choose(rng).unwrap();
    let end =
        |name: &str, side: fn(&(usize, usize)) -> usize| column(name, pairs.iter().map(|pair| &labels[side(pair)]));
    let mut groups = vec![vec![end(ends.0, |pair| pair.0), end(ends.1, |pair| pair.1)]];
    let mut extras = extras(rng, &pairs, has_header);
    extras.retain(|extra| mark != " " || extra[0].name != "remark");
    if style > 0 {
        groups.push(vec![column(["weight", "Count", "volume", "w"].choose(rng).unwrap(), weights.iter())]);
    }
    if is_timed {
        let notation = rng.random_range(0..3);
        let spell = |&time: &u64| match notation {
            0 => time.to_string(),
            1 => (1_600_000_000 + time).to_string(),
            _ => format!("2020-09-13 {:02}:{:02}:{:02}", time / 3_600, time / 60 % 60, time % 60),
        };
        let time = vec![column(["time", "timestamp", "t", "sent"].choose(rng).unwrap(), times.iter().map(spell))];
        groups.insert(rng.random_range(0..2), time);
    }
    // Without a header, only custom tells a weight from other numbers, so it stays behind the nodes.
    for extra in extras {
        let place = if has_header || extra.len() == 1 { rng.random_range(0..=groups.len()) } else { groups.len() };
        groups.insert(place, extra);
    }
    if has_header && rng.random_bool(0.4) {
        groups.shuffle(rng);
    }
    let columns: Vec<ColumnKind> = groups.into_iter().flatten().collect();
    let header = Vec::from_iter(
        columns.iter().map(|column| if mark == " " { column.name.replace(' ', "_") } else { column.name.clone() }),
    );
    let row = |row: usize| Vec::from_iter(columns.iter().map(|column| &*column.cells[row])).join(mark);
    let lines: Vec<String> =
        has_header.then(|| header.join(mark)).into_iter().chain((0..pairs.len()).map(row)).collect();

    let window = (is_timed && rng.random_bool(0.7)).then_some(WINDOW);
    let mut edges = Edges::new();
    for ((&(a, b), weight), time) in pairs.iter().zip(&weights).zip(&times) {
        let (a, b) = (labels[a].clone(), labels[b].clone());
        *edges
            .entry((window.map_or(0, |window| (time - times[0]) / window), a.clone().min(b.clone()), a.max(b)))
            .or_default() += weight;
    }
    let options = ReadOptions {
        windows: window.map(|window| crate::Window::from(window as f64).into()),
        ..ReadOptions::default()
    };
    Example { text: lines.join("\n"), options, edges }
}

fn edges(reading: &Reading) -> Edges {
    let mut edges = Edges::new();
    for ((_, network), window) in reading.networks.iter().zip(0..) {
        for (a, b, weight) in network.edges() {
            let (a, b) = (network.nodes()[a].clone(), network.nodes()[b].clone());
            edges.insert((window, a.clone().min(b.clone()), a.max(b)), weight);
        }
    }
    edges
}

#[test]
fn random_layouts_are_read_right_or_refused() {
    const CASES: u64 = 20_000;
    let (mut refused, mut faults) = (0, Vec::new());
    for seed in 0..CASES {
        let Example { text, options, edges: expected } = case(seed);
        let head = text.lines().take(4).collect::<Vec<_>>().join(" / ");
        let was_right =
            || super::super::first::read(text.as_bytes(), &options).is_some_and(|first| edges(&first) == expected);
        match read(text.as_bytes(), &options, None) {
            Ok(reading) if edges(&reading) == expected => {}
            Ok(reading) => faults.push(format!("{seed}: {head}: misread as {}", reading.summary())),
            Err(fault) if was_right() => faults.push(format!("{seed}: {head}: the first release read it, but {fault}")),
            Err(_) => refused += 1,
        }
    }
    println!("{refused} of {CASES} were refused");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults[..faults.len().min(60)].join("\n"));
    assert!(100 * refused <= CASES, "{refused} were refused");
}
