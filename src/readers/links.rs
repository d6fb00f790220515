//! What every reader produces: nodes and links as the file lists them.

use super::Format;
use super::fields::{check_edge_count, check_node_count};
use super::timeline::Timeline;
use crate::error::{Result, require};
use crate::limits;
use crate::network::Triangle;
use std::collections::HashMap;
use std::num::NonZeroU32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    Both,
    OneWay,
    /// The file does not say, so the other rows decide.
    Unstated,
}

#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    /// Set in a triangle. It is one more than the index of the node, which keeps a link small.
    pub third: Option<NonZeroU32>,
    pub weight: f64,
    pub direction: Direction,
    pub line: u32,
    /// Index into [`Links::parts`].
    pub part: u32,
}

impl Link {
    pub fn third(&self) -> Option<usize> {
        self.third.map(|above| above.get() as usize - 1)
    }

    pub fn set_third(&mut self, node: usize) {
        self.third = NonZeroU32::new(node as u32 + 1);
    }

    pub fn triangle(&self) -> Option<Triangle> {
        Some(Triangle::new([self.from as usize, self.to as usize, self.third()?], self.weight))
    }
}

#[derive(Clone)]
pub struct Links {
    pub format: Format,
    pub layout: String,
    pub labels: Vec<String>,
    places: HashMap<String, usize>,
    pub links: Vec<Link>,
    /// Names of the layers or windows; empty for a single network.
    pub parts: Vec<String>,
    /// The part that new links go to.
    pub part: usize,
    /// Given where the links have times. They then add up, within a window or over the whole file.
    pub timeline: Option<Timeline>,
    pub positional: bool,
    /// It is one entry of a file that may hold several.
    pub is_entry: bool,
    /// Each link is an entry of a matrix, and leads from its row to its column.
    pub is_matrix: bool,
    /// The file says that a repeated edge is a further one.
    pub repeats_add_up: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Links {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            layout: String::new(),
            labels: Vec::new(),
            places: HashMap::new(),
            links: Vec::new(),
            parts: Vec::new(),
            part: 0,
            timeline: None,
            positional: false,
            is_entry: false,
            is_matrix: format.holds_matrices(),
            repeats_add_up: false,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn within(self, entry: &str) -> Self {
        let layout = if self.layout.is_empty() { entry.into() } else { format!("{entry}; {}", self.layout) };
        Self { layout, is_entry: true, ..self }
    }

    /// The index of a label, which is added if it is new.
    pub fn node(&mut self, label: &str, line: usize) -> Result<usize> {
        if let Some(&place) = self.places.get(label) {
            return Ok(place);
        }
        require!(!label.is_empty(), "line {line}: a node has no label. Fill it in or delete the row");
        check_node_count(self.labels.len() as u64 + 1).map_err(|fault| fault.about(format!("line {line}")))?;
        self.places.insert(label.into(), self.labels.len());
        self.labels.push(label.into());
        Ok(self.labels.len() - 1)
    }

    pub fn place_of(&self, label: &str) -> Option<usize> {
        self.places.get(label).copied()
    }

    pub fn numbered_nodes(&mut self, first: usize, count: usize) -> Result<()> {
        (first..first + count).try_for_each(|node| self.node(&node.to_string(), 1).map(drop))
    }

    /// Renames the nodes, if the names tell them all apart.
    pub fn prefer_names(&mut self, names: Vec<Option<String>>) {
        let usable: Vec<String> = names.iter().flatten().filter(|name| !name.is_empty()).cloned().collect();
        if usable.iter().collect::<std::collections::HashSet<_>>().len() == self.labels.len() {
            self.labels = usable;
        } else if !usable.is_empty() {
            self.notes.push("node names are missing or repeated, so the ids serve as labels".into());
        }
    }

    pub fn add(&mut self, (from, to): (usize, usize), weight: f64, direction: Direction, line: usize) -> Result<()> {
        require!(
            weight.abs() <= limits::WEIGHT,
            "line {line}: the weight {weight:e} is not a finite number within the limit of 1e12. Mend or rescale it"
        );
        check_edge_count(self.links.len() + 1)?;
        let (from, to, line, part) = (from as u32, to as u32, line as u32, self.part as u32);
        self.links.push(Link { from, to, third: None, weight, direction, line, part });
        Ok(())
    }

    pub fn add_triangle(&mut self, [a, b, c]: [usize; 3], weight: f64, line: usize) -> Result<()> {
        self.add((a, b), weight, Direction::Both, line)?;
        let last = self.links.len() - 1;
        self.links[last].set_third(c);
        Ok(())
    }

    pub fn ends(&self, link: usize) -> [usize; 2] {
        [self.links[link].from as usize, self.links[link].to as usize]
    }

    /// Adds an entry of a matrix, where zero means no link.
    pub fn add_entry(&mut self, place: (usize, usize), value: f64, line: usize) -> Result<()> {
        if value == 0.0 { Ok(()) } else { self.add(place, value, Direction::OneWay, line) }
    }
}
