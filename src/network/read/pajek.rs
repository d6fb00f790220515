//! Pajek `.net`: vertices, then edges, arcs, their list forms or a matrix.

use super::Format;
use super::links::{Direction, Links, check_node_count, count, index_from_one, number, weight};
use super::table::words;
use crate::error::{Result, invalid, quoted, require};

#[derive(Clone, Copy)]
enum Section {
    Preamble,
    Vertices,
    Pairs(Direction),
    Lists(Direction),
    Matrix { row: usize },
}

pub fn read(text: &str) -> Result<Links> {
    let mut links = Links::new(Format::Pajek);
    links.layout = "weights from the third column, or 1".into();
    let mut names: Vec<Option<String>> = Vec::new();
    let mut section = Section::Preamble;
    for (row, line) in text.lines().zip(1..) {
        let cells: Vec<&str> = words(row).collect();
        let Some(first) = cells.first().filter(|first| !first.starts_with('%')) else { continue };
        let nodes = names.len();
        if first.starts_with('*') {
            section = match first.to_lowercase().as_str() {
                "*network" if nodes == 0 => Section::Preamble,
                "*vertices" if nodes == 0 => {
                    let declared = count(cells.get(1).unwrap_or(&""), line)?;
                    names =
                        vec![None; check_node_count(declared).map_err(|fault| fault.about(format!("line {line}")))?];
                    links.numbered_nodes(1, names.len())?;
                    Section::Vertices
                }
                "*edges" => Section::Pairs(Direction::Both),
                "*arcs" => Section::Pairs(Direction::OneWay),
                "*edgeslist" => Section::Lists(Direction::Both),
                "*arcslist" => Section::Lists(Direction::OneWay),
                "*matrix" => Section::Matrix { row: 0 },
                "*partition" | "*vector" | "*permutation" | "*cluster" => break,
                _ => {
                    return Err(invalid!(
                        "line {line}: {} is not expected here. Keep one network in the file",
                        quoted(first)
                    ));
                }
            };
            continue;
        }
        let node = |cell: &str| index_from_one(cell, nodes, line);
        match &mut section {
            Section::Preamble => {}
            Section::Vertices => names[node(first)?] = cells.get(1).map(|name| name.trim().into()),
            Section::Pairs(direction) => {
                require!(cells.len() >= 2, "line {line}: an edge needs two vertices. Mend the row");
                // Drawing options such as `c Blue` may follow the vertices directly.
                let given = cells.get(2).filter(|cell| cell.len() > 2 || number(cell).is_some() || cells.len() == 3);
                links.add(
                    (node(first)?, node(cells[1])?),
                    given.map_or(Ok(1.0), |cell| weight(cell, line))?,
                    *direction,
                    line,
                )?;
            }
            Section::Lists(direction) => {
                for other in &cells[1..] {
                    links.add((node(first)?, node(other)?), 1.0, *direction, line)?;
                }
            }
            Section::Matrix { row } => {
                require!(
                    cells.len() == nodes && *row < nodes,
                    "line {line}: the matrix must be {nodes}×{nodes}. Mend the row"
                );
                for (column, cell) in cells.iter().enumerate() {
                    links.add_entry((*row, column), weight(cell, line)?, line)?;
                }
                *row += 1;
            }
        }
    }
    require!(
        !matches!(section, Section::Preamble | Section::Vertices)
            && !matches!(section, Section::Matrix { row } if row < names.len()),
        "ends before its edges do. Check that the file is whole"
    );
    links.prefer_names(names);
    Ok(links)
}
