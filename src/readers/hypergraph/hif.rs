//! Hypergraphs in JSON: the Hypergraph Interchange Format (Coll et al. 2025), XGI's older layout, and lists of lists.

use super::hyperedges::{Hyperedges, as_a_set, triples};
use crate::error::{Result, invalid, quoted, require};
use crate::readers::json::value::{Document, Fields, Json};
use crate::readers::links::Links;
use crate::readers::timeline::{Span, Timeline};
use crate::readers::{Format, ReadOptions, fields};
use crate::text::counted;
use std::collections::{HashMap, HashSet};

#[derive(Clone)]
struct Hyperedge {
    nodes: Vec<usize>,
    weight: f64,
    /// As they are written.
    start: Option<String>,
    end: Option<String>,
    line: usize,
}

/// What a file lists, before it becomes links.
struct Listing<'a> {
    options: &'a ReadOptions,
    all: Hyperedges,
    edges: Vec<Hyperedge>,
    by_id: HashMap<String, usize>,
    has_weights: bool,
}

pub fn is_marked(root: &Fields) -> bool {
    root.get(&["incidences", "edge-dict"]).is_some()
}

/// For a file that is said to hold a hypergraph.
pub fn read_text(text: &str, options: &ReadOptions) -> Result<Links> {
    let document = Document::new(text)?;
    let roots = document.roots()?;
    let rows = match roots[..] {
        [root] if is_marked(&root.fields()) => return read(&root.fields(), options),
        [root] if root.values().iter().all(|value| value.is_array()) => root.values(),
        _ => roots,
    };
    require!(
        options.format == Some(Format::Hyperedges) && rows.iter().all(|row| row.is_array()),
        "has no `incidences`, so it is not in the Hypergraph Interchange Format. Write it with xgi.write_hif, or name \
         another --format"
    );
    let mut all = Hyperedges::new(Format::Hyperedges, options);
    for row in rows {
        let nodes =
            row.items().into_iter().map(|node| all.links.node(&node.text(), row.line())).collect::<Result<_>>()?;
        all.add(nodes, 1.0, row.line())?;
    }
    Ok(all.finish())
}

pub fn read(root: &Fields, options: &ReadOptions) -> Result<Links> {
    let kind = root.get(&["network-type", "type"]).map_or_else(String::new, Json::text).to_lowercase();
    require!(
        !["directed", "dihypergraph"].contains(&kind.as_str()),
        "is a directed hypergraph, and triangles have no direction here. Save it as an undirected one"
    );
    let all = Hyperedges::new(Format::Hif, options);
    let mut listing = Listing { options, all, edges: Vec::new(), by_id: HashMap::new(), has_weights: false };
    match root.get(&["incidences"]) {
        Some(incidences) => listing.read_hif(root, incidences)?,
        None => listing.read_older_layout(root)?,
    }
    if let Some(name) = options.weight_column.as_deref().filter(|name| *name != "none") {
        require!(
            listing.has_weights,
            "--weight-column: no edge has {}. Name an attribute that they have",
            quoted(name)
        );
    }
    if let Some(name) = options.named_time() {
        let has_times = listing.edges.iter().any(|edge| edge.start.is_some());
        require!(has_times, "--time-column: no edge has {}. Name an attribute that they have", quoted(name));
    }
    if ["asc", "simplicialcomplex"].contains(&kind.as_str()) {
        listing.add_missing_faces()?;
    }
    listing.into_links()
}

/// The text under a key that a record must have.
fn required(record: Json, own: &Fields, key: &str) -> Result<String> {
    let found = own.get(&[key]).map(Json::text).filter(|text| !text.is_empty());
    found.ok_or_else(|| invalid!("line {}: a record has no `{key}`. Give it one", record.line()))
}

impl Listing<'_> {
    /// It is added if it is new.
    fn edge(&mut self, id: String, line: usize) -> &mut Hyperedge {
        let place = *self.by_id.entry(id).or_insert(self.edges.len());
        if place == self.edges.len() {
            self.edges.push(Hyperedge { nodes: Vec::new(), weight: 1.0, start: None, end: None, line });
        }
        &mut self.edges[place]
    }

    fn read_hif(&mut self, root: &Fields, incidences: Json) -> Result<()> {
        require!(incidences.is_array(), "line {}: `incidences` must be a list. Export it again", incidences.line());
        let mut has_weighted_incidences = false;
        for record in incidences.items() {
            let (own, line) = (record.fields(), record.line());
            let node = self.all.links.node(&required(record, &own, "node")?, line)?;
            self.edge(required(record, &own, "edge")?, line).nodes.push(node);
            has_weighted_incidences |= own.get(&["weight"]).is_some_and(|own| fields::number(&own.text()) != Some(1.0));
        }
        if has_weighted_incidences {
            let warning = "its incidences have weights, which are passed over. An edge's weight belongs under `edges`";
            self.all.links.warnings.push(warning.into());
        }
        for record in root.get(&["nodes"]).map_or_else(Vec::new, Json::items) {
            self.all.links.node(&required(record, &record.fields(), "node")?, record.line())?;
        }
        for record in root.get(&["edges"]).map_or_else(Vec::new, Json::items) {
            let own = record.fields();
            self.read_attributes(required(record, &own, "edge")?, &own, record.line())?;
        }
        Ok(())
    }

    fn read_older_layout(&mut self, root: &Fields) -> Result<()> {
        let entries = |key: &str| root.get(&[key]).map_or_else(Vec::new, |table| table.fields().0);
        for (label, attributes) in entries("node-data") {
            self.all.links.node(&label, attributes.line())?;
        }
        for (id, members) in entries("edge-dict") {
            let nodes = members.items().into_iter().map(|node| self.all.links.node(&node.text(), members.line()));
            self.edge(id, members.line()).nodes = nodes.collect::<Result<_>>()?;
        }
        for (id, attributes) in entries("edge-data") {
            self.read_attributes(id, &attributes.fields(), attributes.line())?;
        }
        Ok(())
    }

    /// They stand in the record itself, or in its `attrs`.
    fn read_attributes(&mut self, id: String, record: &Fields, line: usize) -> Result<()> {
        let (options, attrs) = (self.options, record.get(&["attrs"]).map_or(Fields(Vec::new()), Json::fields));
        let find = |named: &Option<String>, usual: &[&str]| {
            let keys = named.as_deref().map_or(usual.to_vec(), |name| vec![name]);
            [record, &attrs].into_iter().filter_map(|own| own.get(&keys)).map(Json::text).find(|text| !text.is_empty())
        };
        let weight = find(&options.weight_column, &["weight"]).map(|cell| fields::weight(&cell, line)).transpose()?;
        let (start, end) = (find(&options.time_column, &["time", "timestamp"]), find(&options.end_column, &["end"]));
        self.has_weights |= weight.is_some();
        let edge = self.edge(id, line);
        (edge.weight, edge.start, edge.end, edge.line) = (weight.unwrap_or(1.0), start, end, line);
        Ok(())
    }

    /// In a simplicial complex, every part of an edge is an edge too.
    fn add_missing_faces(&mut self) -> Result<()> {
        let mut listed = std::mem::take(&mut self.edges);
        listed.iter_mut().for_each(|edge| edge.nodes = as_a_set(std::mem::take(&mut edge.nodes)));
        let mut known: HashSet<_> = listed.iter().map(|edge| (edge.nodes.clone(), edge.start.clone())).collect();
        let mut added = 0;
        for edge in listed {
            if edge.nodes.len() > 3 {
                self.all.admit_large(edge.nodes.len(), edge.line)?;
                self.all.check_room_to_split(edge.nodes.len(), edge.line)?;
            }
            for [a, b, c] in triples(&edge.nodes) {
                for nodes in [vec![a, b, c], vec![a, b], vec![a, c], vec![b, c]] {
                    if known.insert((nodes.clone(), edge.start.clone())) {
                        let (start, end) = (edge.start.clone(), edge.end.clone());
                        self.edges.push(Hyperedge { nodes, weight: 1.0, start, end, line: edge.line });
                        added += 1;
                    }
                }
                fields::check_edge_count(self.edges.len())?;
            }
            if edge.nodes.len() <= 3 {
                self.edges.push(edge);
            }
        }
        if added > 0 {
            let note = format!("is a simplicial complex, so it got {} of weight 1", counted(added, "missing side"));
            self.all.links.notes.push(note);
        }
        Ok(())
    }

    fn into_links(mut self) -> Result<Links> {
        let cells = self.edges.iter().filter_map(|edge| Some((edge.start.as_deref()?, edge.end.as_deref(), edge.line)));
        let has_times = cells.clone().next().is_some();
        let mut timeline = if has_times { Timeline::of_cells(cells)? } else { Timeline::default() };
        let (mut listed_spans, mut untimed) = (std::mem::take(&mut timeline.spans).into_iter(), 0);
        for edge in self.edges {
            let first = self.all.links.links.len();
            self.all.add(edge.nodes, edge.weight, edge.line)?;
            if has_times {
                let span = if edge.start.is_some() { listed_spans.next().map(|own| own.1) } else { None };
                untimed += usize::from(span.is_none() && self.all.links.links.len() > first);
                timeline
                    .spans
                    .extend((first..self.all.links.links.len()).map(|link| (link, span.unwrap_or(Span::ALWAYS))));
            }
        }
        let mut links = self.all.finish();
        if untimed > 0 {
            links.notes.push(format!("{} without a time, taken to be always there", counted(untimed, "edge")));
        }
        let found = [(self.has_weights, "weights"), (has_times, "times")].into_iter().filter(|own| own.0);
        links.layout = Vec::from_iter(found.map(|own| own.1)).join(" and ");
        links.timeline = has_times.then_some(timeline);
        Ok(links)
    }
}
