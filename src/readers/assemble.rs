//! Turns listed links into networks, saying what was dropped or merged.

use super::activity::Activity;
use super::contacts;
use super::links::{Direction, Link, Links};
use super::timeline::WindowShare;
use super::{Duplicates, ReadOptions, Reading, Symmetrize};
use crate::error::{Result, invalid, quoted, require};
use crate::network::{Edge, Network, Triangle, label_order};
use crate::text::counted;
use std::{collections::BTreeMap, sync::Arc};
use unicode_normalization::UnicodeNormalization;

/// Asymmetry up to this share of the largest weight is taken for rounding.
const ROUNDING: f64 = 1e-4;

#[derive(Default)]
struct Counts {
    loops: usize,
    repeats: usize,
    averaged: usize,
    symmetrized: usize,
}

pub fn assemble(mut links: Links, options: &ReadOptions) -> Result<Reading> {
    require!(links.labels.len() >= 2, "holds fewer than two nodes. Give a network, or name its format with --format");
    if links.format.holds_matrices() {
        recognise_laplacian(&mut links, options)?;
    }
    if links.is_matrix && options.transpose {
        for link in &mut links.links {
            std::mem::swap(&mut link.from, &mut link.to);
        }
    }
    let duplicates = options.duplicates.or(links.repeats_add_up.then_some(Duplicates::Sum));
    let options = &ReadOptions { duplicates, ..options.clone() };
    let labels = sort_labels(&mut links)?;
    check_weights(&mut links, &labels)?;
    let (is_timed, activity) = (links.timeline.is_some(), links.timeline.as_ref().and_then(Activity::of));
    let contacts = if options.keeps_times { contacts::of(&mut links, options.is_directed)? } else { None };
    if contacts.is_some() {
        links.parts.clear();
        links.links.iter_mut().for_each(|link| link.part = 0);
    } else {
        cut_into_windows(&mut links, options)?;
    }
    let mut of_triangles = Vec::from_iter(links.links.extract_if(.., |link| link.third().is_some()));
    require!(
        of_triangles.is_empty() || !options.is_directed,
        "has triangles, which have no direction, so it does not go with --directed. Drop that"
    );
    of_triangles.sort_by_key(|link| (link.part, link.triangle().map(|triangle| triangle.nodes())));
    links.links.sort_by_key(|link| (link.part, link.from.min(link.to), link.from.max(link.to)));

    let mut merger = Merger { labels: &labels, options, adds_up: is_timed, counts: Counts::default() };
    let mut parts = vec![Vec::new(); links.parts.len().max(1)];
    for part in links.links.chunk_by(|a, b| a.part == b.part) {
        parts[part[0].part as usize] = merger.edges(part)?;
    }
    let mut triangles = vec![Vec::new(); parts.len()];
    for part in of_triangles.chunk_by(|a, b| a.part == b.part) {
        triangles[part[0].part as usize] = merger.triangles(part)?;
    }
    merger.counts.report(&mut links.notes, options);
    if options.aggregate && parts.len() > 1 {
        let mut total = BTreeMap::new();
        parts.iter().flatten().for_each(|&(a, b, weight)| *total.entry((a, b)).or_insert(0.0) += weight);
        links.notes.push(format!("{} layers were added up", parts.len()));
        parts = vec![total.into_iter().map(|((a, b), weight)| (a, b, weight)).collect()];
        links.parts.clear();
    }
    let named = |(index, (edges, triangles))| {
        let network = Network::new(labels.clone(), edges, options.is_directed).with_triangles(triangles);
        (links.parts.get::<usize>(index).cloned(), network)
    };
    let networks = parts.into_iter().zip(triangles).enumerate().map(named).collect();
    let Links { format, layout, positional, is_entry, is_matrix, notes, warnings, .. } = links;
    Ok(Reading {
        format,
        layout,
        networks,
        positional,
        is_entry,
        is_matrix,
        is_timed,
        activity,
        contacts,
        kept_from: None,
        notes,
        warnings,
    })
}

fn cut_into_windows(links: &mut Links, options: &ReadOptions) -> Result<()> {
    let Some(timeline) = &links.timeline else { return Ok(()) };
    let Some(window) = options.window() else {
        if links.parts.is_empty() {
            links
                .notes
                .push("all contacts were added up into one network; --window or --time-scale keeps their order".into());
        }
        return Ok(());
    };
    let windows = timeline.cut(window, options.empty_windows, &mut links.notes)?;
    let piece = |share: &WindowShare| {
        let link = links.links[share.link];
        Link { part: share.window as u32, weight: link.weight * share.of_weight, ..link }
    };
    links.links = windows.shares.iter().map(piece).collect();
    links.parts = windows.names;
    Ok(())
}

fn recognise_laplacian(links: &mut Links, options: &ReadOptions) -> Result<()> {
    let nodes = links.labels.len();
    let (mut sums, mut sizes, mut trace) = (vec![0.0; nodes], vec![0.0; nodes], 0.0);
    for link in &links.links {
        let mirrored = (link.direction == Direction::Both && link.from != link.to).then_some(link.to);
        for row in mirrored.into_iter().chain([link.from]) {
            sums[row as usize] += link.weight;
            sizes[row as usize] += link.weight.abs();
        }
        trace += if link.from == link.to { link.weight } else { 0.0 };
    }
    // Wide enough for entries that were printed with three digits.
    let balanced = sums.iter().zip(&sizes).all(|(sum, size): (&f64, _)| sum.abs() <= 5e-3 * size);
    if balanced && trace != 0.0 {
        require!(
            !options.is_directed || options.transpose && links.is_matrix,
            "its rows sum to zero, and authors differ on which way a Laplacian's edges lead. \
             If row i holds what node i hears, add --transpose. Otherwise give the weights themselves"
        );
        let sign = |link: &Link| if link.from == link.to { 0.0 } else { -f64::signum(trace) };
        links.links.iter_mut().for_each(|link| link.weight *= sign(link));
        let kind = if trace > 0.0 { "a Laplacian" } else { "a negated Laplacian" };
        links.notes.push(format!("the rows sum to zero, so the matrix was read as {kind}"));
    } else {
        require!(
            trace <= 0.0
                || links.links.iter().any(|link| link.from != link.to && link.weight > 0.0)
                || links.links.iter().all(|link| link.from == link.to),
            "looks like a Laplacian, but its rows do not sum to zero (a normalised one?). \
             Give L = S − W, or the weights themselves"
        );
    }
    Ok(())
}

/// One spelling for each label, whichever program wrote it.
pub fn canonical_labels<'a>(written: impl Iterator<Item = &'a str>) -> Vec<String> {
    // numpy and R write whole ids as 1.000e+00 and 1e+05.
    let whole =
        |label: &String| super::fields::number(label).filter(|value| value.fract() == 0.0 && value.abs() < 1e15);
    // macOS writes accents apart from their letters, and other systems do not.
    let mut labels: Vec<String> = written.map(|label| label.nfc().collect()).collect();
    if labels.iter().all(|label| whole(label).is_some()) {
        for label in labels.iter_mut().filter(|label| label.contains(['.', ',', '+'])) {
            *label = whole(label).map_or_else(String::new, |value| (value as i64).to_string());
        }
    }
    labels
}

/// Sorts the labels and renumbers the links to match.
fn sort_labels(links: &mut Links) -> Result<Arc<[String]>> {
    let labels = canonical_labels(links.labels.iter().map(String::as_str));
    let mut sorted = labels.clone();
    sorted.sort_by(|a, b| label_order(a, b));
    sorted.dedup();
    require!(sorted.len() >= 2, "holds fewer than two nodes. Give a network with an edge");
    let place = |label: &String| sorted.partition_point(|other| label_order(other, label).is_lt()) as u32;
    let places: Vec<u32> = labels.iter().map(place).collect();
    for link in &mut links.links {
        (link.from, link.to) = (places[link.from as usize], places[link.to as usize]);
        if let Some(third) = link.third() {
            link.set_third(places[third] as usize);
        }
    }
    let loosely = |label: &str| {
        label.trim_end_matches(['.', ',']).nfkc().filter(|c| !c.is_whitespace()).collect::<String>().to_lowercase()
    };
    let mut spellings = BTreeMap::new();
    if let Some((first, second)) =
        sorted.iter().find_map(|label| Some((spellings.insert(loosely(label), label)?, label)))
    {
        let (first, second) = (quoted(first), quoted(second));
        links.warnings.push(format!("{first} and {second} are two nodes. If they are one, spell them alike"));
    }
    Ok(sorted.into())
}

fn describe(link: &Link, labels: &[String]) -> String {
    let nodes = [link.from as usize, link.to as usize].into_iter().chain(link.third());
    Vec::from_iter(nodes.map(|node| quoted(&labels[node]))).join("–")
}

fn check_weights(links: &mut Links, labels: &[String]) -> Result<()> {
    let proper = || links.links.iter().filter(|link| link.from != link.to);
    let largest = proper().map(|link| link.weight.abs()).fold(0.0, f64::max);
    require!(
        largest == 0.0 || largest >= 1.0 / crate::limits::WEIGHT,
        "the largest weight, {largest:e}, is under the limit of 1e-12. Rescale the weights"
    );
    if let Some(first) = proper().find(|link| link.weight < 0.0) {
        let warning = format!(
            "line {}: {} has the negative weight {} ({} in all). They are kept, and push nodes apart",
            first.line,
            describe(first, labels),
            first.weight,
            counted(proper().filter(|link| link.weight < 0.0).count(), "negative weight")
        );
        links.warnings.push(warning);
    }
    Ok(())
}

struct Merger<'a> {
    labels: &'a [String],
    options: &'a ReadOptions,
    adds_up: bool,
    counts: Counts,
}

impl Merger<'_> {
    /// `links` are those of one layer, sorted by pair.
    fn edges(&mut self, links: &[Link]) -> Result<Vec<Edge>> {
        let ends = |link: &Link| (link.from.min(link.to) as usize, link.from.max(link.to) as usize);
        self.counts.loops += links.iter().filter(|link| link.from == link.to && link.weight != 0.0).count();
        let pairs = || links.chunk_by(|a, b| ends(a) == ends(b)).filter(|pair| pair[0].from != pair[0].to);
        // A list that gives some pair in both directions would give them all so, were it undirected.
        let unstated = |pair: &[Link], forward| {
            pair.iter().any(|link| link.direction == Direction::Unstated && (link.from < link.to) == forward)
        };
        let lists_arcs = pairs().any(|pair| unstated(pair, true) && unstated(pair, false));
        let largest = pairs().flatten().map(|link| link.weight.abs()).fold(0.0, f64::max);

        let mut edges = Vec::new();
        for pair in pairs() {
            if self.options.is_directed {
                let (a, b) = ends(&pair[0]);
                for (from, to) in [(a, b), (b, a)] {
                    let along =
                        pair.iter().filter(|link| link.direction == Direction::Both || link.from as usize == from);
                    edges.extend(Some((from, to, self.merge(along, largest)?)).filter(|edge| edge.2 != 0.0));
                }
                continue;
            }
            let is_arc = |link: &Link| {
                link.direction == Direction::OneWay || link.direction == Direction::Unstated && lists_arcs
            };
            let weight = if pair.iter().any(is_arc) {
                let along = |forward| pair.iter().filter(move |link| !is_arc(link) || (link.from < link.to) == forward);
                let weights = (self.merge(along(true), largest)?, self.merge(along(false), largest)?);
                self.symmetric(weights, largest, pair)?
            } else {
                self.merge(pair.iter(), largest)?
            };
            if weight != 0.0 {
                let (a, b) = ends(&pair[0]);
                edges.push((a, b, weight));
            }
        }
        Ok(edges)
    }

    /// `links` are those of one layer, sorted by their three nodes.
    fn triangles(&mut self, links: &[Link]) -> Result<Vec<Triangle>> {
        let nodes = |link: &Link| link.triangle().map_or([0; 3], |triangle| triangle.nodes());
        let (largest, mut triangles) = (links.iter().map(|link| link.weight.abs()).fold(0.0, f64::max), Vec::new());
        for listed in links.chunk_by(|a, b| nodes(a) == nodes(b)) {
            let [a, b, c] = nodes(&listed[0]);
            require!(
                a != b && b != c,
                "line {}: {} names a node twice, in two spellings. Mend it",
                listed[0].line,
                describe(&listed[0], self.labels)
            );
            let weight = self.merge(listed.iter(), largest)?;
            if weight != 0.0 {
                triangles.push(Triangle::new([a, b, c], weight));
            }
        }
        Ok(triangles)
    }

    fn merge<'l>(&mut self, mut listed: impl Iterator<Item = &'l Link> + Clone, largest: f64) -> Result<f64> {
        let weights = listed.clone().map(|link| link.weight);
        let count = weights.clone().count();
        let Some(first) = listed.next() else { return Ok(0.0) };
        if self.adds_up {
            return Ok(weights.sum());
        }
        self.counts.repeats += count - 1;
        match self.options.duplicates {
            Some(Duplicates::Sum) => Ok(weights.sum()),
            Some(Duplicates::Mean) => Ok(weights.sum::<f64>() / count as f64),
            Some(Duplicates::Max) => Ok(weights.fold(f64::MIN, f64::max)),
            None => match listed.find(|link| (link.weight - first.weight).abs() > ROUNDING * largest) {
                None => Ok(first.weight + weights.map(|weight| weight - first.weight).sum::<f64>() / count as f64),
                Some(other) => Err(invalid!(
                    "lines {} and {} give the duplicate edge {} conflicting weights, {} and {}. Delete one, or \
                     add --duplicates sum, mean or max (for contacts add --time-column, and for layers --format multiplex)",
                    first.line,
                    other.line,
                    describe(first, self.labels),
                    first.weight,
                    other.weight
                )),
            },
        }
    }

    fn symmetric(&mut self, (forward, back): (f64, f64), largest: f64, pair: &[Link]) -> Result<f64> {
        let mean = (forward + back) / 2.0;
        if forward == back {
            return Ok(forward);
        }
        if let Some(rule) = self.options.symmetrize {
            self.counts.symmetrized += 1;
            let larger = if forward.abs() > back.abs() { forward } else { back };
            return Ok(if rule == Symmetrize::Mean { mean } else { larger });
        }
        let (first, last) = (&pair[0], &pair[pair.len() - 1]);
        let (stated, reverse) = if first.from < first.to { (forward, back) } else { (back, forward) };
        let place = if first.line == last.line {
            format!("line {}", first.line)
        } else {
            format!("lines {} and {}", first.line, last.line)
        };
        require!(
            (forward - back).abs() <= ROUNDING * largest,
            "{place}: the network is directed: {} has weight {stated} one way and {reverse} the other. \
             Add --directed to keep that, or --symmetrize mean or --symmetrize max",
            describe(first, self.labels)
        );
        self.counts.averaged += 1;
        Ok(mean)
    }
}

impl Counts {
    fn report(&self, notes: &mut Vec<String>, options: &ReadOptions) {
        let repeats = options
            .duplicates
            .map_or("counted once (--duplicates sum adds them)".into(), |rule| format!("merged by {rule}"));
        let rule = options.symmetrize.unwrap_or(Symmetrize::Mean);
        for (count, noun, fate) in [
            (self.loops, "self-loop", "dropped".into()),
            (self.repeats, "duplicate edge", repeats),
            (self.averaged, "pair", "with asymmetry at rounding level averaged".into()),
            (self.symmetrized, "directed pair", format!("symmetrized by {rule}")),
        ] {
            if count > 0 {
                notes.push(format!("{} {fate}", counted(count, noun)));
            }
        }
    }
}
