//! Which clusters share an exponent.
//!
//! A cluster *drives* another if a deviation within it parts the other's nodes. Clusters that drive each other, also
//! through others, are *intertwined* (Pecora et al. 2014), and η is measured over each set of those. On a directed
//! network a set may drive another one way only. Sets are then measured depth by depth, with η held at 0 in the rest.

use super::group_sums::GroupSums;
use super::links::Links;
use super::partition::Partition;
use super::uneven::drives;
use crate::network::{Connections, ForConnections};
use crate::switching::StrongComponents;
use std::sync::{Arc, OnceLock};

/// An equitable partition, with what its networks make of it.
#[derive(Debug)]
pub struct Clusters {
    pub partition: Arc<Partition>,
    drives: Vec<(Connections, [usize; 2])>,
    means: Arc<GroupSums>,
    /// By which kinds of connections act. Each is found when first needed.
    sets: [OnceLock<IntertwinedSets>; 8],
}

/// They are numbered depth after depth.
#[derive(Debug)]
pub struct IntertwinedSets {
    /// `None` for a single node.
    pub of_cluster: Vec<Option<usize>>,
    /// For each set, those that drive it.
    pub drivers: Vec<Vec<usize>>,
    depths: Vec<Depth>,
    partition: Arc<Partition>,
    means: Arc<GroupSums>,
}

/// The nodes of the sets that have equally many others on the longest way of drives into them.
type Depth = (Vec<Vec<usize>>, OnceLock<Arc<MeasuredSets>>);

/// The sets of one depth, which are integrated together.
#[derive(Debug)]
pub struct MeasuredSets {
    pub partition: Arc<Partition>,
    /// The nodes of each.
    pub sets: Vec<Vec<usize>>,
    pub means_of_clusters: Arc<GroupSums>,
    pub sums_of_sets: GroupSums,
}

impl Clusters {
    pub fn new(partition: Partition, links: &Links) -> Self {
        let means = GroupSums::new(partition.nodes(), &partition.node_lists(), |size| (size as f64).recip()).into();
        Self { drives: drives(links, &partition), partition: partition.into(), means, sets: Default::default() }
    }

    pub fn sets(&self, acts: ForConnections<bool>) -> &IntertwinedSets {
        let place = acts.into_iter().fold(0, |place, acts| 2 * place + usize::from(acts));
        self.sets[place].get_or_init(|| {
            let drives = Vec::from_iter(self.drives.iter().filter(|own| acts[own.0]).map(|own| (own.1[0], own.1[1])));
            IntertwinedSets::new(self.partition.clone(), self.means.clone(), &drives)
        })
    }
}

impl IntertwinedSets {
    fn new(partition: Arc<Partition>, means: Arc<GroupSums>, drives: &[(usize, usize)]) -> Self {
        let components = StrongComponents::of(partition.count(), drives);
        let mut sets = components.node_lists();
        sets.retain(|clusters| partition.sizes[clusters[0]] > 1);
        let depth = |clusters: &[usize]| components.depths[components.of_node[clusters[0]]];
        sets.sort_by_key(|clusters| (depth(clusters), clusters[0]));

        let (node_lists, mut of_cluster) = (partition.node_lists(), vec![None; partition.count()]);
        let mut depths = Vec::from_iter((0..=components.greatest_depth()).map(|_| (Vec::new(), OnceLock::new())));
        for (set, clusters) in sets.iter().enumerate() {
            clusters.iter().for_each(|&cluster| of_cluster[cluster] = Some(set));
            depths[depth(clusters)].0.push(clusters.iter().flat_map(|&cluster| node_lists[cluster].clone()).collect());
        }
        let mut drivers = vec![Vec::new(); sets.len()];
        for &(source, target) in drives {
            if let (Some(source), Some(target)) = (of_cluster[source], of_cluster[target])
                && source != target
            {
                drivers[target].push(source);
            }
        }
        Self { of_cluster, drivers, depths, partition, means }
    }

    pub fn count(&self) -> usize {
        self.drivers.len()
    }

    pub fn depths(&self) -> usize {
        self.depths.len()
    }

    pub fn at_depth(&self, depth: usize) -> &Arc<MeasuredSets> {
        let (sets, measured) = &self.depths[depth];
        measured.get_or_init(|| {
            let sums_of_sets = GroupSums::new(self.partition.nodes(), sets, |_| 1.0);
            let (partition, means_of_clusters) = (self.partition.clone(), self.means.clone());
            MeasuredSets { partition, sets: sets.clone(), means_of_clusters, sums_of_sets }.into()
        })
    }
}

impl Partition {
    /// Takes each cluster's mean off η, which has equally many numbers for each node, and scales it to the length 1 in
    /// each of some sets of nodes. It is left at 0 in all others. Returns the logarithm of each length that it had.
    pub fn renormalise<'a>(&self, eta: &mut [f64], sets: impl Iterator<Item = &'a Vec<usize>>) -> Vec<f64> {
        let variables = eta.len() / self.nodes();
        let mut means = vec![0.0; self.count() * variables];
        for (at, value) in eta.iter().enumerate() {
            let cluster = self.of_node[at / variables];
            means[cluster * variables + at % variables] += value / self.sizes[cluster] as f64;
        }
        let before = eta.to_vec();
        let deviation = |at: usize| before[at] - means[self.of_node[at / variables] * variables + at % variables];
        eta.fill(0.0);
        let mut growths = Vec::new();
        for set in sets {
            let places = || set.iter().flat_map(|node| node * variables..(node + 1) * variables);
            let length = places().map(|at| deviation(at).powi(2)).sum::<f64>().sqrt().max(1e-150);
            places().for_each(|at| eta[at] = deviation(at) / length);
            growths.push(length.ln());
        }
        growths
    }
}
