//! Contacts in their own time: which edges are there between each two of the file's times.

use super::edge::Edge;
use super::triangles::Triangle;

/// Of two nodes, or of three.
#[derive(Debug, PartialEq)]
pub struct Contact<Link = Edge> {
    pub edge: Link,
    /// Its first interval, and the one after its last.
    pub from: usize,
    pub until: usize,
}

#[derive(Debug, PartialEq)]
pub struct Contacts {
    /// From 0 to the length of the record. An interval lies between two neighbours.
    pub bounds: Vec<f64>,
    /// Both by their first interval.
    pub contacts: Vec<Contact>,
    pub triangles: Vec<Contact<Triangle>>,
}

/// The places of the contacts that are there in one interval.
#[derive(Debug, Clone, Default)]
pub struct Present {
    edges: Vec<usize>,
    triangles: Vec<usize>,
}

fn enter<Link>(contacts: &[Contact<Link>], interval: usize, present: &mut Vec<usize>) {
    present.retain(|&at| contacts[at].from < interval && interval < contacts[at].until);
    let first = contacts.partition_point(|contact| contact.from < interval);
    present.extend((first..contacts.len()).take_while(|&at| contacts[at].from == interval));
}

impl Contacts {
    pub fn intervals(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn length(&self) -> f64 {
        self.bounds[self.intervals()]
    }

    /// Turns the contacts of the interval before into those of this one.
    pub fn enter(&self, interval: usize, present: &mut Present) {
        enter(&self.contacts, interval, &mut present.edges);
        enter(&self.triangles, interval, &mut present.triangles);
    }

    pub fn edges(&self, present: &Present) -> Vec<Edge> {
        present.edges.iter().map(|&at| self.contacts[at].edge).collect()
    }

    pub fn triangles(&self, present: &Present) -> Vec<Triangle> {
        present.triangles.iter().map(|&at| self.triangles[at].edge).collect()
    }

    /// Each contact, with its weight times its share of the time.
    pub fn mean_edges(&self) -> impl Iterator<Item = Edge> {
        let share = |contact: &Contact| (self.bounds[contact.until] - self.bounds[contact.from]) / self.length();
        self.contacts.iter().map(move |contact| (contact.edge.0, contact.edge.1, contact.edge.2 * share(contact)))
    }

    /// With each node at its new place.
    pub fn moved(&self, places: &[usize]) -> Self {
        let moved = |&Contact { edge: (a, b, weight), from, until }| Contact {
            edge: (places[a], places[b], weight),
            from,
            until,
        };
        let triangles = self.triangles.iter().map(|own| Contact { edge: own.edge.moved(places), ..*own }).collect();
        Self { bounds: self.bounds.clone(), contacts: self.contacts.iter().map(moved).collect(), triangles }
    }
}
