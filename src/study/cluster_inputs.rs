//! The clusters that a study asks about: found in its networks, or read from a file and checked against them.

use super::node_inputs::NodeInputs;
use super::settings::{Command, Settings};
use crate::clusters::{Clusters, Inequity, Links, Partition, coarsest_equitable, first_inequity};
use crate::error::{Error, Result, invalid, quoted, require};
use crate::inputs::{ClusterFile, NetworkSet, Source};
use crate::model::Sweep;
use crate::network::{Change, Connections, ForConnections};
use crate::text::{counted, rounded};
use std::sync::Arc;

const REFINE: &str =
    "The command clusters, given the same --clusters, refines it until it is, and --clusters auto needs no file";

/// Empty without `--clusters`.
#[derive(Default)]
pub struct ClusterInputs {
    pub file: Option<ClusterFile>,
    /// For each setting of the generators. One cluster of alike nodes is complete synchrony, which needs no `Clusters`.
    variants: Vec<(Arc<Partition>, Option<Arc<Clusters>>)>,
}

/// Whether `--clusters` names no file.
pub fn is_auto(source: &Source) -> bool {
    source.content.is_none() && source.name == "auto"
}

/// Finds or checks the partition of each setting of the generators.
pub struct ClusterSearch<'a> {
    settings: &'a Settings,
    network_set: &'a NetworkSet,
    node_inputs: &'a NodeInputs,
    file: Option<ClusterFile>,
}

impl<'a> ClusterSearch<'a> {
    pub fn new(settings: &'a Settings, network_set: &'a NetworkSet, node_inputs: &'a NodeInputs) -> Result<Self> {
        let source = settings.clusters.as_ref().filter(|source| !is_auto(source));
        let file = source.map(|source| ClusterFile::open(source, &network_set.variants[0].labels));
        Ok(Self {
            settings,
            network_set,
            node_inputs,
            file: file.transpose().map_err(|fault| fault.about("--clusters"))?,
        })
    }

    /// On how the file was matched with the nodes.
    pub fn note(&self) -> Option<String> {
        let unlisted = self.file.as_ref()?.unlisted(&self.network_set.variants[0].labels);
        if let Some(first) = unlisted.first() {
            let count = counted(unlisted.len(), "node");
            return Some(format!(
                "--clusters leaves out {count}, from {} on. Such a node is in no cluster",
                quoted(first)
            ));
        }
        let file = self.file.as_ref().filter(|file| !file.has_labels() && !self.network_set.is_positional())?;
        Some(format!(
            "{} has no labels, so its rows are matched in order with the sorted labels of the nodes",
            file.name
        ))
    }

    /// The process, if it can put an edge anywhere.
    fn moves_edges(&self, variant: usize) -> Option<String> {
        let variant = &self.network_set.variants[variant];
        let of_the_layer = || Some(variant.layer_change?.that_moves_edges()?.replace("--", "--layer-"));
        variant.change.and_then(Change::that_moves_edges).map(String::from).or_else(of_the_layer)
    }

    pub fn links(&self, variant: usize) -> Result<Links> {
        if let Some(process) = self.moves_edges(variant) {
            return Err(invalid!(
                "clusters need networks that keep them equitable, and with {process} an edge can land anywhere. Drop one \
                 of them, or give the networks as a cycle"
            ));
        }
        let first = self.settings.first_draw;
        Links::of(self.network_set, variant, first..first + self.settings.draws)
    }

    /// That of the file, or else one cluster.
    fn listed(&self, variant: usize) -> Result<Partition> {
        let labels = &self.network_set.variants[variant].labels;
        let Some(file) = &self.file else { return Ok(Partition::by_keys(labels.iter().map(|_| ()))) };
        let names = file.at_nodes(labels).map_err(|fault| fault.about("--clusters"))?;
        Ok(Partition::by_keys(names.into_iter().enumerate().map(|(node, name)| name.ok_or(node))))
    }

    /// The coarsest equitable partition that refines the listed one, and keeps unlike nodes apart.
    pub fn coarsest(&self, variant: usize, links: &Links) -> Result<Partition> {
        let (listed, parameters) =
            (self.listed(variant)?, self.node_inputs.parameters(variant, self.settings.first_draw));
        // Adding 0 makes −0 and 0 one value.
        let key = |node: usize| {
            (listed.of_node[node], Vec::from_iter(parameters.iter().map(|own| (own.1[node] + 0.0).to_bits())))
        };
        Ok(coarsest_equitable(links, &Partition::by_keys((0..listed.nodes()).map(key))))
    }

    fn check_parameters(&self, file: &ClusterFile, variant: usize, partition: &Partition) -> Result<()> {
        let labels = &self.network_set.variants[variant].labels;
        for (name, values) in self.node_inputs.parameters(variant, self.settings.first_draw) {
            let Some(node) = (0..values.len()).find(|&node| values[node] != values[partition.first_beside(node)])
            else {
                continue;
            };
            let [first, second] =
                [partition.first_beside(node), node].map(|node| (quoted(&labels[node]), values[node]));
            return Err(invalid!(
                "--clusters: {} is not equitable: the nodes {} and {} share a cluster, and --node-param gives them {name} = {} and {}. {REFINE}",
                file.path,
                first.0,
                second.0,
                first.1,
                second.1
            ));
        }
        Ok(())
    }

    fn refusal(&self, file: &ClusterFile, variant: usize, partition: &Partition, inequity: Inequity) -> Error {
        let label = |node: usize| quoted(&self.network_set.variants[variant].labels[node]);
        let [one, other] = inequity.sources.map(|cluster| label(partition.first_nodes[cluster]));
        let from = match inequity.connections {
            Connections::Triangles => format!("triangles with the clusters of {one} and {other}"),
            _ => format!("the cluster of {one}"),
        };
        let [weak, strong] = inequity.nodes.map(|(node, weight)| (label(node), rounded(weight, 7)));
        invalid!(
            "--clusters: {} is not equitable, so its clusters cannot stay together: in {}, the nodes {} and {} share a \
             cluster, and receive the weights {} and {} from {from}. {REFINE}",
            file.path,
            inequity.network,
            weak.0,
            strong.0,
            weak.1,
            strong.1
        )
    }

    fn of_variant(
        &self,
        variant: usize,
        vanishes: ForConnections<bool>,
    ) -> Result<(Arc<Partition>, Option<Arc<Clusters>>)> {
        let is_complete = |partition: &Partition| partition.count() == 1 && !self.node_inputs.has_parameters();
        let (partition, links) = match &self.file {
            None => {
                let links = self.links(variant)?;
                (self.coarsest(variant, &links)?, links)
            }
            Some(file) => {
                let partition = self.listed(variant)?;
                self.check_parameters(file, variant, &partition)?;
                if is_complete(&partition) && (vanishes == [true; 3] || self.moves_edges(variant).is_some()) {
                    return Ok((partition.into(), None));
                }
                let links = self.links(variant)?;
                if let Some(inequity) = first_inequity(&links, &partition, vanishes) {
                    return Err(self.refusal(file, variant, &partition, inequity));
                }
                (partition, links)
            }
        };
        if is_complete(&partition) {
            return Ok((partition.into(), None));
        }
        match &self.file {
            _ if partition.count() < partition.nodes() => {}
            Some(file) => {
                return Err(invalid!(
                    "--clusters: {} leaves every node alone. Put two or more in one cluster",
                    file.path
                ));
            }
            None => {
                return Err(invalid!(
                    "--clusters auto finds every node alone: no two have equal parameters and receive equal weights in all \
                     networks. Drop it, or name clusters in a file, where the edges within one need not be equitable if \
                     the coupling vanishes between equal nodes"
                ));
            }
        }
        let clusters = Clusters::new(partition, &links);
        check_depth(&clusters)?;
        Ok((clusters.partition.clone(), Some(clusters.into())))
    }
}

fn check_depth(clusters: &Clusters) -> Result<()> {
    const MOST: usize = 10_000_000;
    let (depths, nodes) = (clusters.sets([true; 3]).depths(), clusters.partition.nodes());
    require!(
        depths * nodes <= MOST,
        "--clusters: {depths} clusters drive each other in a row, and each takes a run of all {nodes} nodes, which is over \
         the limit of {MOST} in all. Use a shorter network"
    );
    Ok(())
}

impl ClusterInputs {
    pub fn new(
        settings: &Settings,
        network_set: &mut NetworkSet,
        node_inputs: &NodeInputs,
        models: &Sweep,
    ) -> Result<Self> {
        if settings.clusters.is_none() {
            return Ok(Self::default());
        }
        let search = ClusterSearch::new(settings, network_set, node_inputs)?;
        let vanishes = Connections::ALL.map(|connections| models.vanishes_along(connections));
        let variants = (0..network_set.variants.len()).map(|variant| search.of_variant(variant, vanishes));
        let (variants, note) = (variants.collect::<Result<_>>()?, search.note());
        let inputs = Self { file: search.file, variants };
        network_set.notes.extend(note);
        let adds_draws = settings.command == Command::Lyapunov && settings.tolerance.is_some() && settings.draws > 1;
        require!(
            !(adds_draws && network_set.is_random() && inputs.are_apart()),
            "--tolerance adds draws, and those may not have the same --clusters. Drop it, and raise --draws yourself"
        );
        Ok(inputs)
    }

    pub fn partition(&self, variant: Option<usize>) -> Option<&Arc<Partition>> {
        Some(&self.variants.get(variant?)?.0)
    }

    /// Set unless the question is that of complete synchrony.
    pub fn clusters(&self, variant: Option<usize>) -> Option<&Arc<Clusters>> {
        self.variants.get(variant?)?.1.as_ref()
    }

    /// Whether some setting of the generators asks for another state than complete synchrony.
    pub fn are_apart(&self) -> bool {
        self.variants.iter().any(|variant| variant.1.is_some())
    }

    /// Of those with several nodes, in any partition.
    pub fn most_clusters(&self) -> usize {
        self.variants.iter().map(|own| own.0.sizes.iter().filter(|&&size| size > 1).count()).max().unwrap_or(0)
    }
}
