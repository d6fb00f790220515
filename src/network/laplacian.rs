//! A network as a matrix.

use super::graph::{Network, numbered};
use crate::linalg::{self, Matrix};

impl Network {
    /// The number of connected components, isolated nodes included.
    pub fn components(&self) -> usize {
        linalg::connected(self.labels.len(), self.edges().map(|(a, b, _)| (a, b))).len()
    }

    /// On numbered nodes. Weights within `noise` of zero are left out.
    pub(crate) fn from_laplacian(laplacian: &Matrix, noise: f64) -> Self {
        let pairs = (0..laplacian.nrows()).flat_map(|a| (0..a).map(move |b| (a, b, -laplacian[(a, b)])));
        Self::new(numbered(0, laplacian.nrows()), pairs.filter(|edge| edge.2.abs() > noise))
    }

    /// L = S − W.
    pub(crate) fn laplacian(&self) -> Matrix {
        let mut laplacian = Matrix::zeros(self.labels.len(), self.labels.len());
        for (a, b, weight) in self.edges() {
            laplacian[(a, b)] = -weight;
            laplacian[(b, a)] = -weight;
            laplacian[(a, a)] += weight;
            laplacian[(b, b)] += weight;
        }
        laplacian
    }
}
