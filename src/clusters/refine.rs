//! The coarsest equitable partition, by Hopcroft's rule: each class splits the others by the weight that they get from
//! it, and of the parts of a class all but the largest do so in turn. A node is thus in a splitter about log N times.
//!
//! A triangle's corner counts as a further vertex, which hears its two sources and is heard by its target. Corners then
//! fall into classes by their pairs of clusters.

use super::links::{Links, WeightSum};
use super::partition::Partition;
use crate::network::Connections;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Arc {
    network: u32,
    target: u32,
    weight: f64,
}

/// The arcs that leave each vertex.
struct Graph {
    bounds: Vec<usize>,
    arcs: Vec<Arc>,
}

impl Graph {
    fn new(nodes: usize, links: &Links) -> Self {
        let each_arc = |visit: &mut dyn FnMut(usize, Arc)| {
            let mut corner = nodes;
            for link in &links.all {
                let arc = Arc { network: link.network, target: link.target, weight: link.weight };
                if link.connections != Connections::Triangles {
                    visit(link.sources[0] as usize, arc);
                    continue;
                }
                for source in link.sources {
                    visit(source as usize, Arc { network: 0, target: corner as u32, weight: 1.0 });
                }
                visit(corner, arc);
                corner += 1;
            }
        };
        let vertices = nodes + links.all.iter().filter(|link| link.connections == Connections::Triangles).count();
        let mut bounds = vec![0; vertices + 1];
        each_arc(&mut |source, _| bounds[source + 1] += 1);
        for vertex in 0..vertices {
            bounds[vertex + 1] += bounds[vertex];
        }
        let (mut next, mut arcs) = (bounds.clone(), vec![Arc::default(); bounds[vertices]]);
        each_arc(&mut |source, arc| {
            arcs[next[source]] = arc;
            next[source] += 1;
        });
        Self { bounds, arcs }
    }
}

/// What a vertex gets from a splitter in one network.
struct Received {
    class: usize,
    vertex: usize,
    weight: WeightSum,
}

struct Classes {
    /// The vertices, class after class.
    order: Vec<usize>,
    place: Vec<usize>,
    of_vertex: Vec<usize>,
    ranges: Vec<Range<usize>>,
    /// Those that have yet to split the others.
    waiting: Vec<usize>,
    is_waiting: Vec<bool>,
}

impl Classes {
    fn new(start: &Partition, vertices: usize) -> Self {
        let mut lists = start.node_lists();
        lists.push((start.nodes()..vertices).collect());
        let (order, mut ranges) = (lists.concat(), Vec::<Range<usize>>::new());
        let (mut place, mut of_vertex) = (vec![0; vertices], vec![0; vertices]);
        for (class, list) in lists.iter().enumerate() {
            let first = ranges.last().map_or(0, |range| range.end);
            ranges.push(first..first + list.len());
            for (at, &vertex) in (first..).zip(list) {
                (place[vertex], of_vertex[vertex]) = (at, class);
            }
        }
        Self {
            order,
            place,
            of_vertex,
            ranges,
            waiting: (0..lists.len()).collect(),
            is_waiting: vec![true; lists.len()],
        }
    }

    /// `received` has those of one class that get anything, in the order of their weights.
    fn split(&mut self, received: &[Received]) {
        let (class, first_new, mut rest) = (received[0].class, self.ranges.len(), received);
        while let Some(first) = rest.first() {
            // Measured from the first, so that many weights which lie close together do not all count as one.
            let count = rest.iter().take_while(|other| other.weight.equals(first.weight)).count();
            if count < self.ranges[class].len() {
                self.part_off(class, &rest[..count]);
            }
            rest = &rest[count..];
        }
        let parts = || [class].into_iter().chain(first_new..self.ranges.len());
        let largest = parts().max_by_key(|&part| self.ranges[part].len());
        let spared = if self.is_waiting[class] { Some(class) } else { largest };
        for part in Vec::from_iter(parts().filter(|&part| Some(part) != spared)) {
            self.is_waiting[part] = true;
            self.waiting.push(part);
        }
    }

    /// Moves some vertices to the end of their class, where they become a new one.
    fn part_off(&mut self, class: usize, vertices: &[Received]) {
        let end = self.ranges[class].end;
        for &Received { vertex, .. } in vertices {
            self.ranges[class].end -= 1;
            let (from, to) = (self.place[vertex], self.ranges[class].end);
            self.order.swap(from, to);
            self.place[self.order[from]] = from;
            (self.place[vertex], self.of_vertex[vertex]) = (to, self.ranges.len());
        }
        self.ranges.push(self.ranges[class].end..end);
        self.is_waiting.push(false);
    }
}

/// The coarsest that refines `start`, and in which the nodes of a cluster get equal weights from each cluster, and from
/// the triangles with each pair of clusters, in every network.
pub fn coarsest_equitable(links: &Links, start: &Partition) -> Partition {
    let graph = Graph::new(start.nodes(), links);
    let (mut classes, mut arcs, mut received) = (Classes::new(start, graph.bounds.len() - 1), Vec::new(), Vec::new());
    while let Some(splitter) = classes.waiting.pop() {
        classes.is_waiting[splitter] = false;
        arcs.clear();
        for &vertex in &classes.order[classes.ranges[splitter].clone()] {
            let can_split = |arc: &&Arc| classes.ranges[classes.of_vertex[arc.target as usize]].len() > 1;
            arcs.extend(graph.arcs[graph.bounds[vertex]..graph.bounds[vertex + 1]].iter().filter(can_split).copied());
        }
        arcs.sort_unstable_by_key(|arc| (arc.network, arc.target));
        for of_network in arcs.chunk_by(|a, b| a.network == b.network) {
            received.clear();
            for of_vertex in of_network.chunk_by(|a, b| a.target == b.target) {
                let (vertex, weight) =
                    (of_vertex[0].target as usize, WeightSum::of(of_vertex.iter().map(|arc| arc.weight)));
                if !weight.equals(WeightSum::default()) {
                    received.push(Received { class: classes.of_vertex[vertex], vertex, weight });
                }
            }
            received.sort_unstable_by(|a, b| a.class.cmp(&b.class).then(a.weight.sum.total_cmp(&b.weight.sum)));
            received.chunk_by(|a, b| a.class == b.class).for_each(|of_class| classes.split(of_class));
        }
    }
    Partition::by_keys(&classes.of_vertex[..start.nodes()])
}
