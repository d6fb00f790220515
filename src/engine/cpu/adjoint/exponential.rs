//! The exact damping of some variables by a symmetric matrix, in its eigenframe.

use crate::engine::HISTORY_GROUP;
use crate::engine::lanes::Lanes;
use crate::error::Result;
use crate::linalg::{self, Matrix};
use bytemuck::{cast_slice, cast_slice_mut};
use faer::{Accum, Mat, MatMut, MatRef, Par};

pub struct Exponential {
    pub variables: Vec<usize>,
    rates: Vec<f64>,
    frame: Mat<f32>,
    /// A time that comes up again and again, and the whole exponential for it.
    table: (f64, Mat<f32>),
}

impl Exponential {
    pub fn new(variables: Vec<usize>, matrix: &Matrix, usual_time: f64) -> Result<Self> {
        let eigen = linalg::symmetric_eigen(matrix)?;
        let factors = Vec::from_iter(eigen.values.iter().map(|rate| (-rate * usual_time).exp()));
        let narrowed =
            |wide: &Matrix| Mat::from_fn(wide.nrows(), wide.ncols(), |row, column| wide[(row, column)] as f32);
        let table = (usual_time, narrowed(&linalg::compose(&eigen.vectors, &factors)));
        Ok(Self { variables, frame: narrowed(&eigen.vectors), rates: eigen.values, table })
    }

    pub fn bytes(nodes: usize) -> usize {
        2 * nodes * nodes * size_of::<f32>()
    }

    /// The two may change places.
    pub fn damp(&self, time: f64, plane: &mut Vec<Lanes>, scratch: &mut Vec<Lanes>) {
        let (usual_time, table) = &self.table;
        if (time - usual_time).abs() <= 1e-7 * usual_time {
            multiply(plane, table.as_ref(), scratch);
            return std::mem::swap(plane, scratch);
        }
        let frame = self.frame.as_ref();
        multiply(plane, frame, scratch);
        for (mode, rate) in scratch.iter_mut().zip(&self.rates) {
            // The length of what is left must still have a square in f32.
            let factor = ((-rate * time) as f32).max(-40.0).exp();
            mode.0 = mode.0.map(|value| factor * value);
        }
        multiply(scratch, frame.transpose(), plane);
    }
}

/// Each lane is a row.
fn multiply(rows: &[Lanes], matrix: MatRef<f32>, product: &mut [Lanes]) {
    let nodes = matrix.nrows();
    let product = MatMut::from_column_major_slice_mut(cast_slice_mut(&mut product[..nodes]), HISTORY_GROUP, nodes);
    let rows = MatRef::<f32>::from_column_major_slice(cast_slice(&rows[..nodes]), HISTORY_GROUP, nodes);
    faer::linalg::matmul::matmul(product, Accum::Replace, rows, matrix, 1.0, Par::Seq);
}
