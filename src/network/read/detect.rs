//! Tells a format from the content.

use super::Format;

/// The formats that announce themselves.
pub fn marked_format(text: &str) -> Option<Format> {
    let head: String = text.trim_start().chars().take(16_384).collect::<String>().to_lowercase();
    let content = || head.lines().map(str::trim).filter(|line| !line.starts_with(['#', '%']));
    let opens_graph =
        |words: &[&str]| words[0].starts_with("graph[") || words[0] == "graph" && words[1].starts_with('[');
    if head.starts_with("%%matrixmarket") || head.starts_with("%matrixmarket") {
        Some(Format::MatrixMarket)
    } else if head.starts_with('<') && (head.contains("<graphml") || head.starts_with("<?xml")) {
        Some(Format::GraphMl)
    } else if content().any(|line| line.starts_with("*vertices")) {
        Some(Format::Pajek)
    } else if content().flat_map(str::split_whitespace).collect::<Vec<_>>().windows(2).any(opens_graph) {
        Some(Format::Gml)
    } else {
        None
    }
}
