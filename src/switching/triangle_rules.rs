//! From the triangles that a network lists to those that act in a hold.

use super::cycle::Rules;
use super::sparse::Sparse;
use crate::error::Result;
use crate::inputs::NetworkSet;
use crate::network::{DividedTriangles, Edge, Network, Normalize, Triangle, filled};
use std::sync::Arc;

#[derive(Debug, Clone, Copy)]
pub struct TriangleRules {
    pub normalize: Normalize,
    fills_each_hold: bool,
    keeps_them_apart: bool,
}

impl TriangleRules {
    pub fn of(network_set: &NetworkSet, variant: usize, rules: &Rules) -> Option<Self> {
        network_set.has_triangles().then(|| Self {
            normalize: network_set.normalize(),
            fills_each_hold: network_set.fills_each_hold(variant),
            keeps_them_apart: rules.keeps_triangles_apart,
        })
    }

    /// Of a hold that has these edges, and these of the listed triangles.
    pub fn in_a_hold(self, nodes: usize, edges: &[Edge], mut listed: Vec<Triangle>) -> Result<DividedTriangles> {
        if self.fills_each_hold {
            listed = filled(nodes, edges, &listed)?;
        }
        Ok(self.normalize.triangles(nodes, listed.into()))
    }

    /// For a network of a cycle. η alone feels only the summed weight of the triangles on each pair of nodes.
    pub fn lasting_laplacian(self, network: &Network) -> Option<Arc<Sparse>> {
        let nodes = network.nodes().len();
        let triangles = self.normalize.triangles(nodes, network.triangles.clone());
        if self.keeps_them_apart || triangles.triangles.is_empty() {
            return laplacian_of_triangles(nodes, &triangles);
        }
        Some(Sparse::new(nodes, &network.with_edges(triangles.arcs(), true).edges, true, 0.0).into())
    }
}

pub fn laplacian_of_triangles(nodes: usize, triangles: &DividedTriangles) -> Option<Arc<Sparse>> {
    (!triangles.triangles.is_empty()).then(|| Sparse::of_triangles(nodes, triangles).into())
}
