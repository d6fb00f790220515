//! Which cluster each node is in.

use std::collections::HashMap;
use std::hash::Hash;

/// Clusters are numbered in the order of their first nodes.
#[derive(Debug, Clone, PartialEq)]
pub struct Partition {
    pub of_node: Vec<usize>,
    pub first_nodes: Vec<usize>,
    pub sizes: Vec<usize>,
}

impl Partition {
    /// Nodes with equal keys are one cluster.
    pub fn by_keys<Key: Hash + Eq>(keys: impl IntoIterator<Item = Key>) -> Self {
        let (mut partition, mut known) =
            (Self { of_node: Vec::new(), first_nodes: Vec::new(), sizes: Vec::new() }, HashMap::new());
        for (node, key) in keys.into_iter().enumerate() {
            let cluster = *known.entry(key).or_insert(partition.count());
            if cluster == partition.count() {
                partition.first_nodes.push(node);
                partition.sizes.push(0);
            }
            partition.sizes[cluster] += 1;
            partition.of_node.push(cluster);
        }
        partition
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    pub fn nodes(&self) -> usize {
        self.of_node.len()
    }

    /// The first node of a node's cluster.
    pub fn first_beside(&self, node: usize) -> usize {
        self.first_nodes[self.of_node[node]]
    }

    pub fn is_alone(&self, node: usize) -> bool {
        self.sizes[self.of_node[node]] == 1
    }

    /// The nodes of each cluster, rising.
    pub fn node_lists(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.count()];
        for (node, &cluster) in self.of_node.iter().enumerate() {
            lists[cluster].push(node);
        }
        lists
    }
}
