//! The spectrum of a Laplacian across the synchronization manifold.
//!
//! The all-ones vector is removed before diagonalising, by the Householder reflection that maps it
//! to the first axis. A disconnected graph has several zero eigenvalues, so it cannot be found after.

use crate::error::Result;
use crate::linalg::{self, Eigen, Matrix};
use nalgebra::DVector;

/// Eigenvalues closer than this share of the largest count as equal.
pub const REPEATED: f64 = 1e-10;

fn reflect(matrix: &mut Matrix) {
    let mut normal = DVector::from_element(matrix.nrows(), 1.0);
    normal[0] += (matrix.nrows() as f64).sqrt();
    normal.normalize_mut();
    for mut column in matrix.column_iter_mut() {
        let along = column.dot(&normal);
        column.axpy(-2.0 * along, &normal, 1.0);
    }
}

fn restrict(mut laplacian: Matrix) -> Matrix {
    reflect(&mut laplacian);
    laplacian.transpose_mut();
    reflect(&mut laplacian);
    laplacian.remove_row(0).remove_column(0)
}

pub fn magnitude(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// Makes zero eigenvalues exactly zero, and repeated ones exactly equal.
fn settle(values: &mut [f64]) {
    let gap = REPEATED * magnitude(values);
    for cluster in linalg::clusters(values, gap) {
        let mean = values[cluster.clone()].iter().sum::<f64>() / cluster.len() as f64;
        values[cluster].fill(if mean.abs() <= gap { 0.0 } else { mean });
    }
}

/// λ₂ … λ_N, and their eigenvectors as the columns of an N × (N − 1) matrix.
pub fn transverse_eigen(laplacian: Matrix) -> Result<Eigen> {
    let Eigen { mut values, vectors } = linalg::symmetric_eigen(&restrict(laplacian))?;
    settle(&mut values);
    let mut vectors = vectors.insert_row(0, 0.0);
    reflect(&mut vectors);
    Ok(Eigen { values, vectors })
}

pub fn transverse_eigenvalues(laplacian: Matrix) -> Result<Vec<f64>> {
    let mut values = linalg::symmetric_eigenvalues(&restrict(laplacian))?;
    settle(&mut values);
    Ok(values)
}

/// Of the transverse eigenvalues of a Laplacian that need not be symmetric, rising.
pub fn real_parts(laplacian: Matrix) -> Result<Vec<f64>> {
    let mut values = Vec::from_iter(linalg::eigenvalues(&restrict(laplacian))?.into_iter().map(|value| value[0]));
    values.sort_by(f64::total_cmp);
    settle(&mut values);
    Ok(values)
}

/// The transverse ones, as real and imaginary parts, rising.
pub fn all_eigenvalues(network: &crate::network::Network) -> Result<Vec<[f64; 2]>> {
    if !network.is_directed() {
        return Ok(transverse_eigenvalues(network.laplacian())?.into_iter().map(|value| [value, 0.0]).collect());
    }
    let mut values = linalg::eigenvalues(&restrict(network.laplacian()))?;
    values.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    Ok(values)
}
