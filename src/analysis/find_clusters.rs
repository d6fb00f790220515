//! Which nodes can be equal to each other, whatever the model.

use crate::clusters::Partition;
use crate::error::Result;
use crate::network::Network;
use crate::study::{ClusterSearch, FORMAT, NodeInputs, Plan, Study};
use serde::Serialize;

impl Study {
    /// The coarsest partition that is equitable in every network and in the layer. It keeps nodes with unlike
    /// [`node_param`](Self::node_param) apart, and refines any file of [`clusters`](Self::clusters).
    ///
    /// ```
    /// let found = switchsync::Study::new(["star:n=4"]).find_clusters()?;
    /// assert_eq!((found.count, found.clusters[1].nodes.join(" ")), (2, "1 2 3".into()));
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn find_clusters(&self) -> Result<Clustering> {
        crate::study::check_draws(self)?;
        let mut study = self.clone();
        let (network_set, settings) = (study.open_network_set()?, &study.settings);
        network_set.require_one_variant()?;
        let (mut node_inputs, mut notes) = (NodeInputs::open(settings)?, network_set.notes.clone());
        notes.extend(node_inputs.match_with_nodes(&network_set, 0.0)?);
        let search = ClusterSearch::new(settings, &network_set, &node_inputs)?;
        notes.extend(search.note());
        notes.iter().for_each(|note| self.observer.note(note));
        network_set.warnings.iter().for_each(|warning| self.observer.warning(warning));
        let partition = search.coarsest(0, &search.links(0)?)?;
        let clusters = labelled(&partition, &network_set.variants[0].labels).into_iter().map(|nodes| Cluster { nodes });
        Ok(Clustering {
            format: FORMAT,
            count: partition.count(),
            clusters: clusters.collect(),
            notes,
            warnings: network_set.warnings.clone(),
            overlay: network_set.overlay(0, settings.first_draw)?,
            partition,
        })
    }
}

fn labelled(partition: &Partition, labels: &[String]) -> Vec<Vec<String>> {
    partition
        .node_lists()
        .into_iter()
        .map(|nodes| nodes.into_iter().map(|node| labels[node].clone()).collect())
        .collect()
}

/// Empty without `--clusters`.
pub fn labels_of_clusters(plan: &Plan, variant: Option<usize>) -> Vec<Vec<String>> {
    match (plan.clusters.partition(variant), &plan.network_set, variant) {
        (Some(partition), Some(network_set), Some(variant)) => {
            labelled(partition, &network_set.variants[variant].labels)
        }
        _ => Vec::new(),
    }
}

/// A division of the nodes into clusters. It serialises to what `clusters --json` prints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Clustering {
    /// The version of this layout.
    pub format: u32,
    /// How many clusters there are. A single node counts as one.
    pub count: usize,
    /// In the order of their first nodes.
    pub clusters: Vec<Cluster>,
    /// What was dropped or decided.
    pub notes: Vec<String>,
    /// What may have been misunderstood.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) partition: Partition,
    /// `None` if it is too large to draw.
    #[serde(skip)]
    pub(crate) overlay: Option<Network>,
}

/// Nodes that can stay equal to each other.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// Their labels.
    pub nodes: Vec<String>,
}
