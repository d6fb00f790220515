//! Whether a spell lasts through the step at which it ends.
//!
//! GEXF includes ends. That matters where time goes in whole steps: day 1 to day 2 is then two days. But some
//! files, SocioPatterns' among them, let each spell end at the very step at which the next begins.

use super::document::GexfDocument;
use super::spells::Spell;
use crate::error::{Result, require};
use crate::readers::ReadOptions;
use crate::readers::links::Links;
use crate::readers::time::{DAY, TimeUnit};
use std::collections::HashSet;

/// What a spell belongs to. GEXF allows no two of one owner to overlap.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SpellOwner<'a> {
    Node(usize),
    /// With the kind of the edge.
    Pair((usize, usize), Option<&'a str>),
    WeightOfEdge(usize),
}

#[derive(Clone, Copy)]
pub enum EndRule {
    Continuous,
    /// Time goes in steps of this length.
    Included(f64),
    Excluded,
}

impl EndRule {
    /// `weights` are the timed ones of each edge.
    pub fn of(
        document: &GexfDocument,
        weights: &[Vec<(Spell, f64)>],
        options: &ReadOptions,
        links: &mut Links,
    ) -> Self {
        let mut owned = Vec::new();
        for (&node, entity) in &document.nodes {
            owned.extend(entity.presence().iter().map(|&spell| (SpellOwner::Node(node), spell)));
        }
        for (index, edge) in document.edges.iter().enumerate() {
            let pair = SpellOwner::Pair(edge.ends, edge.kind.as_deref());
            owned.extend(edge.entity.presence().iter().map(|&spell| (pair, spell)));
            owned.extend(weights[index].iter().map(|&(spell, _)| (SpellOwner::WeightOfEdge(index), spell)));
        }
        owned.retain(|(_, spell)| !spell.is_timestamp);
        let bounds = || owned.iter().flat_map(|(_, spell)| spell.finite_bounds());
        let format = document.header.time_format.as_deref().unwrap_or_default().to_lowercase();
        let (step, continuous_format) = match (document.spellings.unit(), format.as_str()) {
            (TimeUnit::Dates, "datetime") => return Self::Continuous,
            (TimeUnit::Dates, _) => (DAY, "dateTime"),
            (_, "integer" | "long" | "date") => (1.0, "double"),
            _ => return Self::Continuous,
        };
        // networkx declares the format from the first time alone, and calls any text a date.
        if bounds().any(|time| time % step != 0.0) {
            return Self::Continuous;
        }
        // A spell of one step, or one that is marked as open, shows that its writer includes ends.
        if owned.iter().any(|(_, spell)| spell.is_instant() || !spell.includes_start || !spell.includes_end) {
            return Self::Included(step);
        }
        let ends: HashSet<_> = owned.iter().map(|&(owner, spell)| (owner, spell.end.to_bits())).collect();
        if owned.iter().any(|&(owner, spell)| ends.contains(&(owner, spell.start.to_bits()))) {
            links.notes.push("its spells end just as the next ones start, so an end is not included".into());
            return Self::Excluded;
        }
        let is_lasting = |(_, spell): &(SpellOwner, Spell)| spell.finite_bounds().count() == 2;
        if options.window().is_some() && owned.iter().any(is_lasting) && spacing(bounds()) > step {
            links.warnings.push(format!(
                "GEXF includes the end of a spell, so a spell that ends just as a window starts counts in that window \
                 too. If that is not meant, write timeformat=\"{continuous_format}\" in the file"
            ));
        }
        Self::Included(step)
    }

    pub fn step(self) -> f64 {
        if let Self::Included(step) = self { step } else { 0.0 }
    }

    /// The time that a spell of the file covers. `None` if there is none, as between two steps.
    pub fn covered(self, spell: Spell, line: usize) -> Result<Option<Spell>> {
        require!(spell.start <= spell.end, "line {line}: a spell ends before it starts. Swap the two times");
        let covered = match self {
            _ if spell.is_timestamp => spell,
            Self::Continuous => spell,
            Self::Excluded => Spell { includes_end: false, ..spell },
            Self::Included(step) => {
                let start = if spell.includes_start { spell.start } else { spell.start + step };
                let end = if spell.includes_end { spell.end + step } else { spell.end };
                Spell { includes_end: false, ..Spell::closed(start, end) }
            }
        };
        Ok((covered.start < covered.end || covered.holds(covered.start)).then_some(covered))
    }
}

/// The greatest common divisor of the differences between whole numbers.
fn spacing(mut times: impl Iterator<Item = f64>) -> f64 {
    let (first, mut divisor) = (times.next().unwrap_or(0.0), 0.0);
    for time in times {
        let mut rest = (time - first).abs();
        while rest > 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
    }
    divisor
}
