//! The Laplacians of one moment, times their σ, as lists of links and where it pays in their eigenframe.

use super::lanes::{Lanes, ZEROS, add_multiple, each_lane};
use super::vector::Direction;
use crate::engine::HISTORY_GROUP;
use crate::error::Result;
use crate::linalg::{self, Matrix};
use crate::network::Edge;
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// σL along one kind of connections.
#[derive(Clone, Default)]
pub struct Links {
    sigma: f64,
    edges: Vec<Edge>,
    is_directed: bool,
    /// A further weight between all pairs.
    everywhere: f64,
    /// Gershgorin's.
    pub radius: f64,
    /// σ times the summed weight into the first node.
    pub strength: f64,
}

impl Links {
    pub fn new(nodes: usize, sigma: f64, edges: Vec<Edge>, is_directed: bool, everywhere: f64) -> Self {
        let (mut sizes, mut of_the_first) = (vec![0.0; nodes], everywhere * (nodes - 1) as f64);
        for &(source, target, weight) in &edges {
            for node in [target, source].into_iter().take(if is_directed { 1 } else { 2 }) {
                sizes[node] += weight.abs();
                if node == 0 {
                    of_the_first += weight;
                }
            }
        }
        let radius = sigma.abs() * (2.0 * sizes.into_iter().fold(0.0, f64::max) + everywhere * nodes as f64);
        Self { sigma, edges, is_directed, everywhere, radius, strength: sigma * of_the_first }
    }

    pub fn count(&self) -> usize {
        self.edges.len()
    }

    pub fn is_symmetric(&self) -> bool {
        !self.is_directed || self.edges.is_empty()
    }

    /// Subtracts a factor times σL, or times its transpose, times some values of the nodes.
    #[inline(always)]
    pub fn subtract(&self, factor: f64, direction: Direction, values: &[Lanes], from: &mut [Lanes]) {
        let factor = factor * self.sigma;
        for &(source, target, weight) in &self.edges {
            let flow = if self.is_directed && direction == Direction::Backward {
                values[target]
            } else {
                each_lane(|lane| values[target][lane] - values[source][lane])
            };
            let weight = (factor * weight) as f32;
            add_multiple(&mut from[target], -weight, &flow);
            if !self.is_directed || direction == Direction::Backward {
                add_multiple(&mut from[source], weight, &flow);
            }
        }
        if self.everywhere != 0.0 {
            let (mut sum, nodes) = (ZEROS, values.len() as f32);
            for value in values {
                add_multiple(&mut sum, 1.0, value);
            }
            for (own, value) in from.iter_mut().zip(values) {
                add_multiple(
                    own,
                    (factor * self.everywhere) as f32,
                    &each_lane(|lane| sum[lane] - nodes * value[lane]),
                );
            }
        }
    }

    /// It must be symmetric.
    pub fn add_to(&self, matrix: &mut Matrix, factor: f64) {
        let (factor, nodes) = (factor * self.sigma, matrix.nrows());
        for &(source, target, weight) in &self.edges {
            for (a, b) in [(source, target), (target, source)] {
                matrix[(a, a)] += factor * weight;
                matrix[(a, b)] -= factor * weight;
            }
        }
        matrix.add_scalar_mut(-factor * self.everywhere);
        for node in 0..nodes {
            matrix[(node, node)] += factor * self.everywhere * nodes as f64;
        }
    }
}

/// The exact damping of some variables by a symmetric matrix.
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

    pub fn damp(&self, time: f64, plane: &mut [Lanes], scratch: &mut [Lanes]) {
        let (usual_time, table) = &self.table;
        if (time - usual_time).abs() <= 1e-7 * usual_time {
            multiply(plane, table.as_ref(), scratch);
            return plane.copy_from_slice(scratch);
        }
        let frame = self.frame.as_ref();
        multiply(plane, frame, scratch);
        for (mode, rate) in scratch.iter_mut().zip(&self.rates) {
            // Subnormal numbers are slow.
            let factor = ((-rate * time) as f32).max(-40.0).exp();
            *mode = mode.map(|value| factor * value);
        }
        multiply(scratch, frame.transpose(), plane);
    }
}

/// Each lane is a row.
fn multiply(rows: &[Lanes], matrix: MatRef<f32>, product: &mut [Lanes]) {
    let nodes = rows.len();
    let product = MatMut::from_column_major_slice_mut(product.as_flattened_mut(), HISTORY_GROUP, nodes);
    let rows = MatRef::from_column_major_slice(rows.as_flattened(), HISTORY_GROUP, nodes);
    faer::linalg::matmul::matmul(product, Accum::Replace, rows, matrix, 1.0, Par::Seq);
}
