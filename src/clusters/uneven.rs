//! Finds where the nodes of a cluster get unequal weights.

use super::links::{Link, Links, WeightSum};
use super::partition::Partition;
use crate::network::{Connections, ForConnections};

/// Links into one cluster, of one network, whose sources are alike in some way.
type Key = [u32; 4];

/// A link, with what it is summed under.
#[derive(Clone, Copy)]
struct Keyed<'a> {
    key: Key,
    link: &'a Link,
}

impl<'a> Keyed<'a> {
    fn new(link: &'a Link, partition: &Partition, [first, second]: [usize; 2]) -> Self {
        Self { key: [link.network, partition.of_node[link.target as usize] as u32, first as u32, second as u32], link }
    }
}

/// The runs of links with one key, in which the nodes of the cluster do not all get the same.
fn uneven_runs<'a, 'l>(all: &'a mut [Keyed<'l>], partition: &Partition) -> impl Iterator<Item = &'a [Keyed<'l>]> {
    all.sort_unstable_by_key(|own| (own.key, own.link.target));
    all.chunk_by(|a, b| a.key == b.key).filter(|run| {
        let mut sums = Vec::from_iter(sums_of(run).map(|(_, sum)| sum));
        if sums.len() < partition.sizes[run[0].key[1] as usize] {
            sums.push(WeightSum::default());
        }
        sums.iter().any(|sum| !sum.equals(sums[0]))
    })
}

/// Each node that a run leads to, with its sum.
fn sums_of<'a>(run: &'a [Keyed]) -> impl Iterator<Item = (usize, WeightSum)> + 'a {
    let sum = |own: &[Keyed]| (own[0].link.target as usize, WeightSum::of(own.iter().map(|one| one.link.weight)));
    run.chunk_by(|a, b| a.link.target == b.link.target).map(sum)
}

/// Two nodes of one cluster that get unequal weights.
#[derive(Debug)]
pub struct Inequity {
    pub network: String,
    pub connections: Connections,
    /// The clusters that the weights come from. Along edges, both are the same.
    pub sources: [usize; 2],
    pub nodes: [(usize, f64); 2],
}

/// What lies within one cluster is left out where the coupling `vanishes` on equal states.
pub fn first_inequity(links: &Links, partition: &Partition, vanishes: ForConnections<bool>) -> Option<Inequity> {
    let mut all = Vec::new();
    for link in links.all.iter().filter(|link| !partition.is_alone(link.target as usize)) {
        let [a, b] = link.sources.map(|node| partition.of_node[node as usize]);
        if !vanishes[link.connections] || [a, b] != [partition.of_node[link.target as usize]; 2] {
            all.push(Keyed::new(link, partition, [a.min(b), a.max(b)]));
        }
    }
    let run = uneven_runs(&mut all, partition).next()?;
    let Keyed { key: [_, cluster, a, b], link } = run[0];
    let listed = std::collections::HashMap::<usize, WeightSum>::from_iter(sums_of(run));
    let nodes = (0..partition.nodes()).filter(|&node| partition.of_node[node] == cluster as usize);
    let sums = nodes.map(|node| (node, listed.get(&node).map_or(0.0, |weight| weight.sum)));
    let (least, most) =
        (sums.clone().min_by(|a, b| a.1.total_cmp(&b.1))?, sums.rev().max_by(|a, b| a.1.total_cmp(&b.1))?);
    Some(Inequity {
        network: links.names.get(link.name as usize).cloned().unwrap_or_default(),
        connections: link.connections,
        sources: [a as usize, b as usize],
        nodes: [least, most],
    })
}

/// Each pair of clusters in which a deviation within the first parts the nodes of the second. It does so if one of its
/// nodes acts on those unequally.
pub fn drives(links: &Links, partition: &Partition) -> Vec<(Connections, [usize; 2])> {
    let mut all = Vec::new();
    for link in links.all.iter().filter(|link| !partition.is_alone(link.target as usize)) {
        let [a, b] = link.sources.map(|node| node as usize);
        for [source, other] in [[a, b], [b, a]].into_iter().take(link.connections.senders()) {
            if !partition.is_alone(source) && partition.of_node[source] != partition.of_node[link.target as usize] {
                all.push(Keyed::new(link, partition, [source, partition.of_node[other]]));
            }
        }
    }
    let of_run = |run: &[Keyed]| {
        let [_, target, source, _] = run[0].key.map(|word| word as usize);
        (run[0].link.connections, [partition.of_node[source], target])
    };
    let mut found = Vec::from_iter(uneven_runs(&mut all, partition).map(of_run));
    found.sort_unstable_by_key(|&(connections, clusters)| (connections as usize, clusters));
    found.dedup();
    found
}
