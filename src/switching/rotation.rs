//! The paper's path: O = B₀ᵀB₁ = Z G₁ Zᵀ, B_s = B₀ Z G_s Zᵀ and L_s = B_s D_s B_sᵀ.

use super::frames::{FramePair, TIE};
use super::spectrum::magnitude;
use crate::error::{Error, Result};
use crate::linalg::{self, Eigen, Matrix};
use nalgebra::DVector;
use std::f64::consts::PI;

/// Everything is transverse: frames are N × (N − 1), and Z is (N − 1) × (N − 1).
#[derive(Debug, Clone)]
pub struct Rotation {
    /// B₀ and D₀.
    pub start: Eigen,
    /// D₁, in the order of `start`.
    pub end_values: Vec<f64>,
    /// Z. Columns 2k and 2k + 1 span the plane of angle k; later columns stay.
    pub planes: Matrix,
    /// B₀Z, the transpose of the paper's R.
    pub axes: Matrix,
    pub angles: Vec<f64>,
    pub unique: bool,
    /// The largest change of eigenvalue among the eigenvectors that both ends share.
    pub common_shift: f64,
}

impl Rotation {
    pub(super) fn new(pair: FramePair, end: &Matrix) -> Result<Self> {
        let FramePair { from, to, moving, unique } = pair;
        let size = from.values.len();
        let (moving_planes, angles) =
            factor(&(from.vectors.columns(0, moving).transpose() * to.vectors.columns(0, moving)))?;
        let mut planes = Matrix::identity(size, size);
        planes.view_mut((0, 0), (moving, moving)).copy_from(&moving_planes);
        let rotation = Self {
            axes: &from.vectors * &planes,
            unique: unique && angles.iter().all(|angle| PI - angle.abs() > 10.0 * TIE),
            common_shift: (moving..size).map(|at| (from.values[at] - to.values[at]).abs()).fold(0.0, f64::max),
            start: from,
            end_values: to.values,
            planes,
            angles,
        };
        let missed = (rotation.laplacian(1.0) - end).amax();
        if missed <= 1e-8 * magnitude(&rotation.end_values) {
            return Ok(rotation);
        }
        Err(Error::Numerical(format!("the rotation path misses the next network by {missed:.1e}. Use --path linear")))
    }

    /// The same path, walked from its end.
    pub(super) fn reversed(&self) -> Self {
        let start = self.eigen(1.0);
        Self {
            axes: &start.vectors * &self.planes,
            start,
            end_values: self.start.values.clone(),
            planes: self.planes.clone(),
            angles: self.angles.iter().map(|angle| -angle).collect(),
            ..*self
        }
    }

    /// B_s and D_s.
    pub fn eigen(&self, s: f64) -> Eigen {
        let mut turned = self.axes.clone();
        for (plane, angle) in self.angles.iter().enumerate() {
            let (sin, cos) = (s * angle).sin_cos();
            let (mut first, mut second) = turned.columns_range_pair_mut(2 * plane, 2 * plane + 1);
            for (a, b) in first.iter_mut().zip(second.iter_mut()) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
        let values = self.start.values.iter().zip(&self.end_values).map(|(from, to)| (1.0 - s) * from + s * to);
        Eigen { values: values.collect(), vectors: turned * self.planes.transpose() }
    }

    pub fn laplacian(&self, s: f64) -> Matrix {
        let Eigen { values, vectors } = self.eigen(s);
        linalg::compose(&vectors, &values)
    }

    /// C = B_sᵀ dB_s/ds = Z Θ Zᵀ, the constant matrix of the paper's boxed term.
    pub fn connection(&self) -> Matrix {
        let mut theta = Matrix::zeros(self.planes.nrows(), self.planes.nrows());
        for (plane, &angle) in self.angles.iter().enumerate() {
            theta[(2 * plane + 1, 2 * plane)] = angle;
            theta[(2 * plane, 2 * plane + 1)] = -angle;
        }
        &self.planes * theta * self.planes.transpose()
    }

    /// The mean of L_s over s, by Gauss–Legendre quadrature on five points a half.
    pub fn mean_laplacian(&self) -> Matrix {
        const NODES: [(f64, f64); 5] = [
            (-0.906_179_845_938_664, 0.236_926_885_056_189),
            (-0.538_469_310_105_683, 0.478_628_670_499_366),
            (0.0, 0.568_888_888_888_889),
            (0.538_469_310_105_683, 0.478_628_670_499_366),
            (0.906_179_845_938_664, 0.236_926_885_056_189),
        ];
        let half =
            |centre: f64| NODES.iter().map(move |(node, weight)| self.laplacian(centre + node / 4.0) * (weight / 4.0));
        half(0.25).chain(half(0.75)).sum()
    }

    /// The least edge weight met on the way, absent edges counting as 0.
    pub fn min_weight(&self) -> f64 {
        let weight = |s: f64| {
            let mut laplacian = self.laplacian(s);
            laplacian.fill_diagonal(f64::MIN);
            (-laplacian.max(), s)
        };
        let lower = |a: (f64, f64), b: (f64, f64)| if b.0 < a.0 { b } else { a };
        // Each sample costs two N³ products, so large networks get fewer.
        let (samples, refinements) = if self.axes.nrows() <= 300 { (16, 6) } else { (6, 1) };
        let mut best = (1..=samples).map(|at| weight(f64::from(at) / f64::from(samples))).fold(weight(0.0), lower);
        for round in 1..=refinements {
            let reach = 0.5f64.powi(round) / f64::from(samples);
            best = [best.1 - reach, best.1 + reach].into_iter().map(|s| weight(s.clamp(0.0, 1.0))).fold(best, lower);
        }
        if best.0.abs() <= 1e-9 * magnitude(&self.end_values).max(magnitude(&self.start.values)) { 0.0 } else { best.0 }
    }
}

/// Finds Z and the angles, in descending order, of a proper rotation.
///
/// A real Schur iteration can stall on permutations. Symmetric problems cannot: the symmetric part
/// of O separates angles well near π/2, and the singular values of its skew part near 0 and π.
pub(super) fn factor(rotation: &Matrix) -> Result<(Matrix, Vec<f64>)> {
    const CLUSTER: f64 = 1e-5;
    let size = rotation.nrows();
    let skew = (rotation - rotation.transpose()) / 2.0;
    let Eigen { values: cosines, vectors: mut basis } =
        linalg::symmetric_eigen(&((rotation + rotation.transpose()) / 2.0))?;
    let widest_gap = |low: f64, high: f64| {
        let cosine = |at: usize| cosines.get(at).map_or(high, |cosine| cosine.clamp(low, high));
        let gap = |at: usize| cosine(at) - at.checked_sub(1).map_or(low, cosine);
        (0..=size).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
    };
    let (low, high) = (widest_gap(-0.9, -0.5), widest_gap(0.5, 0.9));
    let mut keys = cosines.clone();
    for (part, offset) in [(0..low, -4.0), (high..size, 4.0)].into_iter().filter(|(part, _)| !part.is_empty()) {
        let columns = basis.columns_range(part.clone());
        let sines = linalg::svd(&(columns.transpose() * (&skew * columns)))?;
        linalg::remix(&mut basis, part.clone(), &sines.right);
        keys[part].iter_mut().zip(sines.values).for_each(|(key, sine)| *key = offset + sine);
    }
    let (mut turning, mut still, mut reversed) = (Vec::new(), Vec::new(), Vec::new());
    let turned = rotation * &basis;
    for cluster in linalg::clusters(&keys, CLUSTER) {
        let columns = basis.columns_range(cluster.clone());
        let block = columns.transpose() * turned.columns_range(cluster.clone());
        let (planes, lone) = split_block(&block);
        turning.extend(planes.into_iter().map(|(angle, first, second)| (angle, columns * first, columns * second)));
        let unpaired = if cluster.start < low { &mut reversed } else { &mut still };
        unpaired.extend(lone.into_iter().map(|vector| columns * vector));
    }
    while let [.., first, second] = &reversed[..] {
        turning.push((PI, first.clone(), second.clone()));
        reversed.truncate(reversed.len() - 2);
    }
    turning.sort_by(|a, b| b.0.total_cmp(&a.0));
    let angles = turning.iter().map(|plane| plane.0).collect();
    let columns: Vec<_> = turning.into_iter().flat_map(|(_, first, second)| [first, second]).chain(still).collect();
    if columns.len() != size {
        return Err(Error::Numerical(
            "the rotation between two networks could not be factored. Use --path linear".into(),
        ));
    }
    Ok((if size == 0 { basis } else { Matrix::from_columns(&columns) }, angles))
}

type Plane = (f64, DVector<f64>, DVector<f64>);

/// Splits a rotation whose angles are all nearly equal into planes and unturned vectors.
fn split_block(block: &Matrix) -> (Vec<Plane>, Vec<DVector<f64>>) {
    const NO_TURN: f64 = 1e-11;
    let size = block.nrows();
    let skew = (block - block.transpose()) / 2.0;
    // Projects on what is not yet taken.
    let mut rest = Matrix::identity(size, size);
    let take = |rest: &mut Matrix, vector: DVector<f64>| {
        let vector = (&*rest * vector.normalize()).normalize();
        rest.ger(-1.0, &vector, &vector, 1.0);
        vector
    };
    let (mut planes, mut lone) = (Vec::new(), Vec::new());
    for axis in 0..size {
        // The axes passed over hold under half a dimension in all, so none is lost.
        if rest[(axis, axis)] < 0.5 / size as f64 {
            continue;
        }
        let candidate = rest.column(axis).into_owned();
        let first = take(&mut rest, candidate);
        let partner = &rest * (&skew * &first);
        let sine = partner.norm();
        if sine > NO_TURN {
            planes.push((sine.atan2(first.dot(&(block * &first))), first, take(&mut rest, partner)));
        } else {
            lone.push(first);
        }
    }
    (planes, lone)
}
