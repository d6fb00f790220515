//! Cytoscape's Simple Interaction Format: a node, a relation, and the nodes that it has it with.

use super::{cells, content};
use crate::error::{Result, require};
use crate::network::read::Format;
use crate::network::read::links::{Direction, Links, number};
use std::collections::HashSet;

fn rows(text: &str) -> impl Iterator<Item = (Vec<&str>, usize)> {
    let mark = text.contains('\t').then_some('\t');
    content(text).map(move |(row, line)| (cells(row, mark), line))
}

/// A few words stand between nodes that both sides share.
pub fn fits(text: &str) -> bool {
    let (mut sources, mut relations, mut targets) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut count, mut first_relation, mut first_recurs) = (0, None, false);
    for (cells, _) in rows(text) {
        match cells[..] {
            [_] if count > 0 => {}
            [source, relation, ref others @ ..] if number(relation).is_none() && !others.is_empty() => {
                if others.iter().any(|other| number(other).is_some() != number(source).is_some()) {
                    return false;
                }
                first_recurs |= first_relation == Some(relation);
                first_relation.get_or_insert(relation);
                sources.insert(source);
                relations.insert(relation);
                targets.extend(others.iter().copied());
                count += 1;
            }
            _ => return false,
        }
    }
    let is_apart = relations.is_disjoint(&sources) && relations.is_disjoint(&targets);
    let is_shared = 5 * sources.intersection(&targets).count() >= sources.len().min(targets.len()).max(1);
    let is_wide_table = rows(text).all(|(cells, _)| cells.len() > 3);
    first_recurs && is_apart && is_shared && 2 * relations.len() <= count && !is_wide_table
}

pub fn read(text: &str) -> Result<Links> {
    let mut links = Links::new(Format::Sif);
    links.layout = "all relations alike".into();
    for (cells, line) in rows(text) {
        require!(
            cells.len() == 1 || cells.len() > 2,
            "line {line}: a relation needs a node on each side. Mend the row"
        );
        let node = links.node(cells[0], line)?;
        for other in cells.iter().skip(2) {
            let other = links.node(other, line)?;
            links.add((node, other), 1.0, Direction::Both, line)?;
        }
    }
    Ok(links)
}
