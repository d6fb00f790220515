//! A network as a matrix.

use super::graph::{Network, numbered};
use super::triangles::Triangle;
use crate::linalg::{self, Matrix};

impl Network {
    /// The number of connected components, isolated nodes included. Directions are ignored, and a triangle joins
    /// its nodes.
    pub fn components(&self) -> usize {
        let edges = self.edges().chain(self.triangles.iter().flat_map(Triangle::sides));
        linalg::connected(self.labels.len(), edges.map(|(a, b, _)| (a, b))).len()
    }

    /// On numbered nodes. Weights within `noise` of zero are left out.
    pub(crate) fn from_laplacian(laplacian: &Matrix, noise: f64) -> Self {
        let pairs = (0..laplacian.nrows()).flat_map(|a| (0..a).map(move |b| (a, b, -laplacian[(a, b)])));
        Self::new(numbered(0, laplacian.nrows()), pairs.filter(|edge| edge.2.abs() > noise), false)
    }

    /// L = S − W. Row i holds what node i hears.
    pub(crate) fn laplacian(&self) -> Matrix {
        let mut laplacian = Matrix::zeros(self.labels.len(), self.labels.len());
        for (a, b, weight) in self.edges() {
            for (target, source) in [(b, a), (a, b)].into_iter().take(2 - usize::from(self.is_directed)) {
                laplacian[(target, source)] = -weight;
                laplacian[(target, target)] += weight;
            }
        }
        laplacian
    }
}
