//! Looking at networks and paths without integrating anything.

use crate::error::{Result, require};
use crate::inputs::{NetworkSet, Origin};
use crate::limits::DENSE_NODES;
use crate::linalg::{Matrix, rows_of};
use crate::network::Network;
use crate::readers::Activity;
use crate::study::{FORMAT, Study, check_dense};
use crate::switching::{Cycle, EdgeMap, Facts, NonNormality, PathKind, Rerouting, Spectrum};
use rayon::prelude::*;
use serde::Serialize;

impl Study {
    fn one_draw(&self) -> Result<(NetworkSet, Vec<Network>)> {
        let network_set = self.clone().open_network_set()?;
        network_set.require_one_variant()?;
        network_set.notes.iter().for_each(|note| self.observer.note(note));
        network_set.warnings.iter().for_each(|warning| self.observer.warning(warning));
        let variant = &network_set.variants[0];
        let nodes = variant.labels.len();
        require!(
            nodes > DENSE_NODES || variant.entries.len() * nodes * nodes <= 10 * crate::limits::CYCLE_ENTRIES,
            "networks times nodes squared are over the limit of {:e}. Use fewer networks",
            10.0 * crate::limits::CYCLE_ENTRIES as f64
        );
        let networks = network_set.networks(0, self.settings.first_draw)?;
        Ok((network_set, networks))
    }

    /// Reads or draws the networks, and says what they are. The draw is [`first_draw`](Self::first_draw).
    ///
    /// ```
    /// let star = &switchsync::Study::new(["star:n=5"]).inspect()?.networks[0];
    /// assert_eq!((star.edges, star.lambda_n.round()), (4, 5.0));
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn inspect(&self) -> Result<Inspection> {
        let (network_set, networks) = self.one_draw()?;
        let describe = |(network, slot): (Network, _)| {
            let Spectrum { values, is_whole, has_converged } = Spectrum::of(&network, DENSE_NODES)?;
            let name = network_set.name_of(slot);
            let (format, columns) = match &network_set.inputs[slot.input].origin {
                Origin::File { reading, .. } => (reading.format.to_string(), reading.layout.clone()),
                Origin::Generator(_) => {
                    ("generator".into(), format!("seed {}, draw {}", self.settings.seed, self.settings.first_draw))
                }
            };
            let (nodes, edges, components) = (network.nodes().len(), network.edges().len(), network.components());
            let triangles = network.triangles().len();
            let [lambda_2, lambda_n] = [values.first(), values.last()].map(|end| end.copied().unwrap_or(f64::NAN));
            let doubt = doubt_about(&network, &values, has_converged).map(|doubt| format!("{name}: {doubt}"));
            let spectrum = if is_whole { values } else { Vec::new() };
            Ok((
                NetworkInfo {
                    name,
                    format,
                    columns,
                    nodes,
                    edges,
                    triangles,
                    components,
                    lambda_2,
                    lambda_n,
                    spectrum,
                    network,
                },
                doubt,
            ))
        };
        let described =
            networks.into_par_iter().zip(&network_set.variants[0].entries).map(describe).collect::<Result<Vec<_>>>()?;
        let (networks, doubts): (Vec<_>, Vec<_>) = described.into_iter().unzip();
        let doubts = doubts.into_iter().flatten().inspect(|doubt| self.observer.warning(doubt));
        Ok(Inspection {
            format: FORMAT,
            networks,
            contacts: network_set.activities(),
            notes: network_set.notes,
            warnings: network_set.warnings.into_iter().chain(doubts).collect(),
        })
    }

    /// The path between the study's two networks, sampled at the given values of s.
    ///
    /// ```
    /// // Every Laplacian commutes with that of the complete graph, so nothing turns.
    /// let path = switchsync::Study::new(["ring:n=6,k=2", "complete:n=6"]).switch_path(&[0.5])?;
    /// assert!(path.angles.is_empty());
    /// # Ok::<(), switchsync::Error>(())
    /// ```
    pub fn switch_path(&self, at: &[f64]) -> Result<SwitchPath> {
        require!(at.iter().all(|s| (0.0..=1.0).contains(s)), "--at takes values of s from 0 to 1");
        require!(
            self.settings.path() != PathKind::Jump,
            "the jump path has nothing between its ends. Use --path rotation or linear"
        );
        require!(
            !self.settings.directed,
            "path shows symmetric Laplacians, so it does not go with --directed. Use --symmetrize"
        );
        let (NetworkSet { notes, mut warnings, .. }, networks) = self.one_draw()?;
        require!(
            networks.iter().all(|network| network.triangles().len() == 0),
            "path shows the Laplacians of edges, and a NETWORK has triangles. Their weights only blend on a straight line"
        );
        check_dense(networks[0].nodes().len())?;
        require!(networks.len() == 2, "a path joins two networks, and {} were given. Give two", networks.len());
        let nodes = networks[0].nodes().to_vec();
        require!(
            at.len() * nodes.len().pow(2) <= crate::limits::CYCLE_ENTRIES,
            "--at asks for more than the limit of {} entries. Use fewer values",
            crate::limits::CYCLE_ENTRIES
        );
        let cycle = Cycle::new(networks, &self.settings.rules(), self.settings.first_draw)?;
        let (leg, facts) = (&cycle.legs[0], Facts::of(&cycle, Some(&[]))?);
        for warning in facts.warnings(0.0) {
            self.observer.warning(warning);
            warnings.push(warning.into());
        }
        let mut order: Vec<usize> = (0..nodes.len() - 1).collect();
        let with_ones = |frame: Matrix| frame.insert_column(0, (nodes.len() as f64).sqrt().recip());
        let (mut angles, mut r, mut b0) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(rotation) = &leg.rotation {
            order.sort_by(|&a, &b| rotation.start.values[a].total_cmp(&rotation.start.values[b]));
            angles = rotation.angles.clone();
            r = rows_of(&with_ones(rotation.axes.clone()).transpose());
            b0 = rows_of(&with_ones(rotation.start.vectors.select_columns(&order)));
        }
        let sample = |&s: &f64| {
            let values = cycle.eigen(leg, s)?.values;
            Ok(PathSample {
                s,
                laplacian: rows_of(&cycle.laplacian(leg, s)),
                eigenvalues: [0.0].into_iter().chain(order.iter().map(|&at| values[at])).collect(),
            })
        };
        let samples = at.par_iter().map(sample).collect::<Result<_>>()?;
        Ok(SwitchPath {
            format: FORMAT,
            path: self.settings.path(),
            nodes,
            angles,
            r,
            b0,
            unique: facts.unique,
            min_weight: facts.min_weight,
            samples,
            notes,
            warnings,
        })
    }
}

/// Why the eigenvalues that were found cannot be taken as they stand.
fn doubt_about(network: &Network, values: &[f64], has_converged: bool) -> Option<String> {
    if values.is_empty() {
        return Some(format!(
            "λ_2 and λ_N of a directed network are found only up to {DENSE_NODES} nodes in a strongly connected component"
        ));
    }
    if !has_converged {
        return Some("the iteration did not settle, so λ_2 may be lower and λ_N higher than given".into());
    }
    let rerouted = || EdgeMap::Rerouted(Rerouting::of(network).into()).network(network);
    if network.is_directed() && NonNormality::of(&rerouted()).leaks_by(f64::INFINITY) {
        return Some(
            "the Laplacian is so far from normal that rounding may scatter its eigenvalues, so λ_2 may be higher and \
             λ_N lower than given"
                .into(),
        );
    }
    None
}

/// How the networks of a study were understood.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The version of this layout.
    pub format: u32,
    /// One for each file, generated graph, window or layer, on the nodes of them all.
    pub networks: Vec<NetworkInfo>,
    /// One for each file that is a contact list.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub contacts: Vec<Activity>,
    /// What was dropped or decided.
    pub notes: Vec<String>,
    /// What may have been misunderstood.
    pub warnings: Vec<String>,
}

/// One network, as it was read.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct NetworkInfo {
    /// The file or generator, and the window or layer.
    pub name: String,
    /// A [`Format`](crate::Format), or `generator`.
    pub format: String,
    /// Which columns or attributes were used.
    pub columns: String,
    /// The number of nodes.
    pub nodes: usize,
    /// The number of distinct pairs; on a directed network, each way counts.
    pub edges: usize,
    /// The number of triangles. The figures below are those of the edges alone.
    pub triangles: usize,
    /// The number of connected components.
    pub components: usize,
    /// The smallest eigenvalue across the synchronization manifold. NaN on a directed network with a strongly
    /// connected component of over 2,000 nodes.
    pub lambda_2: f64,
    /// The largest eigenvalue.
    pub lambda_n: f64,
    /// λ₂ … λ_N, or their real parts on a directed network. Empty above 2,000 nodes.
    pub spectrum: Vec<f64>,
    /// The graph itself.
    #[serde(skip)]
    pub network: Network,
}

/// The paper's construction for a pair of networks: B_s = Rᵀ G_s R B₀.
///
/// Matrices are lists of rows. G_s leaves axis 0 alone, and turns axes 2k + 1 and 2k + 2 by s·`angles[k]`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SwitchPath {
    /// The version of this layout.
    pub format: u32,
    /// Which path this is. Only the rotation path has angles, R and B₀.
    pub path: PathKind,
    /// The labels, in matrix order.
    pub nodes: Vec<String>,
    /// In radians, descending.
    pub angles: Vec<f64>,
    /// The paper's R.
    pub r: Vec<Vec<f64>>,
    /// The eigenvectors of L₀, as columns; the first is constant.
    pub b0: Vec<Vec<f64>>,
    /// Whether no tie had to be broken.
    pub unique: bool,
    /// The most negative edge weight on the way, or 0.
    pub min_weight: f64,
    /// L_s where it was asked for.
    pub samples: Vec<PathSample>,
    /// What was dropped or decided.
    pub notes: Vec<String>,
    /// What may have been misunderstood, or is arbitrary.
    pub warnings: Vec<String>,
}

/// One point of a path.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PathSample {
    /// From 0 to 1.
    pub s: f64,
    /// The rows of L_s.
    pub laplacian: Vec<Vec<f64>>,
    /// The diagonal of D_s; on the rotation path, in the order of the columns of B₀.
    pub eigenvalues: Vec<f64>,
}
