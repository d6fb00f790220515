//! The factorisations taken from faer, which is many times faster than nalgebra at 1,000 nodes.

use crate::error::{Error, Result};
use std::ops::Range;

pub type Matrix = nalgebra::DMatrix<f64>;

/// Eigenvalues in ascending order, with the eigenvectors as columns.
#[derive(Debug, Clone)]
pub struct Eigen {
    pub values: Vec<f64>,
    pub vectors: Matrix,
}

/// `left · diag(values) · rightᵀ`, with square factors and descending values.
pub struct Svd {
    pub left: Matrix,
    pub values: Vec<f64>,
    pub right: Matrix,
}

fn view(matrix: &Matrix) -> faer::MatRef<'_, f64> {
    faer::MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn owned(matrix: faer::MatRef<'_, f64>) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

fn stalled(_: impl std::fmt::Debug) -> Error {
    Error::Numerical("a matrix factorisation did not converge. Check the weights for extreme values".into())
}

pub fn symmetric_eigen(matrix: &Matrix) -> Result<Eigen> {
    if matrix.is_empty() {
        return Ok(Eigen { values: Vec::new(), vectors: matrix.clone() });
    }
    let eigen = view(matrix).self_adjoint_eigen(faer::Side::Lower).map_err(stalled)?;
    Ok(Eigen { values: eigen.S().column_vector().iter().copied().collect(), vectors: owned(eigen.U()) })
}

pub fn symmetric_eigenvalues(matrix: &Matrix) -> Result<Vec<f64>> {
    view(matrix).self_adjoint_eigenvalues(faer::Side::Lower).map_err(stalled)
}

/// Of any square matrix, as real and imaginary parts, in no order.
pub fn eigenvalues(matrix: &Matrix) -> Result<Vec<[f64; 2]>> {
    Ok(view(matrix).eigenvalues().map_err(stalled)?.iter().map(|value| [value.re, value.im]).collect())
}

pub fn svd(matrix: &Matrix) -> Result<Svd> {
    let svd = view(matrix).svd().map_err(stalled)?;
    let values = svd.S().column_vector().iter().copied().collect();
    Ok(Svd { left: owned(svd.U()), values, right: owned(svd.V()) })
}

/// `basis · diag(values) · basisᵀ`.
pub fn compose(basis: &Matrix, values: &[f64]) -> Matrix {
    let mut scaled = basis.clone();
    for (mut column, value) in scaled.column_iter_mut().zip(values) {
        column *= *value;
    }
    scaled * basis.transpose()
}

/// Splits sorted values into runs whose neighbours lie within `gap` of each other.
pub fn clusters(values: &[f64], gap: f64) -> Vec<Range<usize>> {
    let mut start = 0;
    let run = |chunk: &[f64]| {
        start += chunk.len();
        start - chunk.len()..start
    };
    values.chunk_by(|a, b| (a - b).abs() <= gap).map(run).collect()
}

/// Replaces some columns by the combinations of them that `mixing` names.
pub fn remix(matrix: &mut Matrix, columns: Range<usize>, mixing: &Matrix) {
    let mixed = matrix.columns_range(columns.clone()) * mixing;
    matrix.columns_range_mut(columns).copy_from(&mixed);
}

pub fn rows_of(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// The sets into which links join the numbers below `count`, in the order of their least members.
pub fn connected(count: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    fn root(parent: &mut [usize], mut item: usize) -> usize {
        while parent[item] != item {
            parent[item] = parent[parent[item]];
            item = parent[item];
        }
        item
    }
    let mut parent: Vec<usize> = (0..count).collect();
    for (a, b) in links {
        let (a, b) = (root(&mut parent, a), root(&mut parent, b));
        parent[a.max(b)] = a.min(b);
    }
    let mut sets = vec![Vec::new(); count];
    (0..count).for_each(|item| sets[root(&mut parent, item)].push(item));
    sets.retain(|set| !set.is_empty());
    sets
}
