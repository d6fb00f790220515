//! Randomised copies of a network that changes. The kinds are those of Holme and Saramäki, Physics Reports 519 (2012).

use super::contacts::{Contact, Contacts};
use super::edge::Edge;
use super::graph::Network;
use crate::choice::choice;
use crate::random::Stream;
use std::collections::{BTreeSet, HashMap, HashSet};

choice! {
    /// What a null model changes.
    NullKind {
        /// Time runs backwards.
        Reverse = "reverse",
        /// The snapshots are permuted, each with its dwell.
        Windows = "windows",
        /// The start times are permuted among the contacts.
        Times = "times",
        /// The pairs are rewired by swaps of their ends, and each takes its contacts along.
        Edges = "edges",
    }
}

#[derive(Debug, Clone, Copy)]
pub struct NullCopy {
    pub kind: NullKind,
    pub number: usize,
}

impl NullKind {
    /// The snapshot at each place of a copy. A cycle has no first one, so that stays where it is, and a copy with the
    /// data's order has the data's bits.
    pub(crate) fn order(self, count: usize, stream: &mut Stream) -> Vec<usize> {
        let mut order = Vec::from_iter(0..count);
        match self {
            Self::Reverse => order.reverse(),
            Self::Windows => stream.shuffle(&mut order[1..]),
            Self::Times | Self::Edges => {}
        }
        order
    }
}

/// Each edge of a snapshot counts as a contact, and each snapshot keeps its number of those.
pub fn with_shuffled_times(snapshots: &[Network], stream: &mut Stream) -> Vec<Network> {
    let mut all = Vec::from_iter(snapshots.iter().flat_map(Network::edges));
    stream.shuffle(&mut all);
    let mut rest = all.into_iter();
    snapshots.iter().map(|own| own.with_edges(rest.by_ref().take(own.edges().len()), own.is_directed())).collect()
}

type Pair = (usize, usize);

/// Where each pair that ever has an edge goes.
pub struct Rewiring(HashMap<Pair, Pair>);

impl Rewiring {
    /// A swap that is refused counts too, which makes all networks with these degrees equally likely.
    pub fn new(edges: impl Iterator<Item = Edge>, is_directed: bool, stream: &mut Stream) -> Self {
        const SWAPS_PER_PAIR: usize = 30;
        const FEWEST_SWAPS: usize = 1_000;
        let given = Vec::from_iter(edges.map(|(a, b, _)| (a, b)).collect::<BTreeSet<Pair>>());
        let ordered = |a: usize, b: usize| if is_directed { (a, b) } else { (a.min(b), a.max(b)) };
        let (mut pairs, mut joined) = (given.clone(), HashSet::<Pair>::from_iter(given.iter().copied()));
        for _ in 0..if given.is_empty() { 0 } else { (SWAPS_PER_PAIR * given.len()).max(FEWEST_SWAPS) } {
            let (first, second) = (stream.below(pairs.len()), stream.below(pairs.len()));
            let ((a, b), (c, d)) = (pairs[first], pairs[second]);
            let (c, d) = if is_directed || stream.below(2) == 0 { (c, d) } else { (d, c) };
            let mut new = [ordered(a, d), ordered(c, b)];
            if a == d || c == b || new[0] == new[1] || new.iter().any(|pair| joined.contains(pair)) {
                continue;
            }
            // Otherwise a pair's contacts would always stay with its lower node.
            new.rotate_left(stream.below(2));
            for (place, pair) in [first, second].into_iter().zip(new) {
                joined.remove(&std::mem::replace(&mut pairs[place], pair));
                joined.insert(pair);
            }
        }
        Self(given.into_iter().zip(pairs).collect())
    }

    pub fn moves_a_pair(&self) -> bool {
        self.0.iter().any(|(from, to)| from != to)
    }

    fn edge(&self, (a, b, weight): Edge) -> Edge {
        let (a, b) = self.0[&(a, b)];
        (a, b, weight)
    }

    pub fn network(&self, network: &Network) -> Network {
        network.with_edges(network.edges().map(|edge| self.edge(edge)), network.is_directed())
    }

    pub fn contacts(&self, mut all: Contacts) -> Contacts {
        all.contacts.iter_mut().for_each(|contact| contact.edge = self.edge(contact.edge));
        all
    }
}

impl Contacts {
    pub fn reversed(mut self) -> Self {
        fn mirror<Link>(contacts: &mut [Contact<Link>], intervals: usize) {
            contacts.iter_mut().for_each(|own| (own.from, own.until) = (intervals - own.until, intervals - own.from));
            contacts.sort_by_key(|own| own.from);
        }
        let (length, intervals) = (self.length(), self.intervals());
        mirror(&mut self.contacts, intervals);
        mirror(&mut self.triangles, intervals);
        Self { bounds: self.bounds.iter().rev().map(|bound| length - bound).collect(), ..self }
    }
}
