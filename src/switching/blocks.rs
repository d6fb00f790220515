//! Subspaces of η that no network and no switch of a cycle leaves.
//!
//! Each has an exponent of its own, and Λ_max is the largest. Integrated together, one that a hold
//! has damped below rounding would be refilled from another.

use super::cycle::{Cycle, Leg};
use super::frames::FramePair;
use super::rotation::Rotation;
use super::spectrum::transverse_eigen;
use crate::error::Result;
use crate::linalg::{self, Eigen, Matrix};
use crate::network::Network;
use crate::random::{Purpose, Stream};

/// Relative to the largest eigenvalue, what rounding in f64 can make of a zero.
const NOISE: f64 = 1e-11;

impl Cycle {
    /// A cycle for each of the smallest such subspaces. Empty if there is just one, or they cannot be told apart.
    pub fn blocks(&self) -> Result<Vec<Self>> {
        let mut stream = Stream::new(0, Purpose::Generic, 0, 0);
        let [first, second, third] = [(); 3].map(|()| self.mixture(&mut stream));
        // The eigenvectors of a generic symmetric member of the algebra each lie in one subspace.
        let frame = transverse_eigen(&first + first.transpose() + &second * second.transpose())?.vectors;
        let links = frame.transpose() * third * &frame;
        let pairs = (0..links.nrows()).flat_map(|a| (0..links.ncols()).map(move |b| (a, b)));
        let sets = linalg::connected(links.nrows(), pairs.filter(|&pair| links[pair].abs() > NOISE));
        if sets.len() == 1 {
            return Ok(Vec::new());
        }
        let mut blocks: Vec<Self> = Vec::new();
        for set in sets {
            let Some(block) = self.within(&frame.select_columns(&set))? else { return Ok(Vec::new()) };
            if !blocks.iter().any(|known| known.is_the_same_mode(&block, self.radius())) {
                blocks.push(block);
            }
        }
        Ok(blocks)
    }

    /// The mode that no coupling ever reaches, if some nodes are cut off from the others throughout.
    pub fn uncoupled_mode(&self) -> Result<Option<Self>> {
        let edges = self.networks.iter().flat_map(Network::edges).filter(|edge| edge.2 != 0.0);
        let components = linalg::connected(self.nodes(), edges.map(|(a, b, _)| (a, b)));
        if components.len() == 1 {
            return Ok(None);
        }
        let mut mode = Matrix::from_element(self.nodes(), 1, -(components[0].len() as f64) / self.nodes() as f64);
        components[0].iter().for_each(|&node| mode[node] += 1.0);
        self.within(&mode.normalize())
    }

    /// A random combination of the Laplacians and of the generators of the rotations.
    fn mixture(&self, stream: &mut Stream) -> Matrix {
        let mut mixture = Matrix::zeros(self.nodes(), self.nodes());
        let scale = 1.0 / self.radius().max(f64::MIN_POSITIVE);
        for network in &self.networks {
            mixture += network.laplacian() * scale * (0.5 + stream.uniform());
        }
        for rotation in self.rotations() {
            let frame = &rotation.start.vectors;
            mixture += frame * rotation.connection() * frame.transpose() * (0.5 + stream.uniform());
        }
        mixture / self.networks.len() as f64
    }

    fn is_the_same_mode(&self, other: &Self, radius: f64) -> bool {
        let agree = |(a, b): (&Eigen, &Eigen)| (a.values[0] - b.values[0]).abs() <= NOISE * radius;
        self.nodes() == 2 && other.nodes() == 2 && self.spectra.iter().zip(&other.spectra).all(agree)
    }

    /// The cycle on k + 1 made-up nodes whose η moves as this one's does within k orthonormal columns.
    fn within(&self, basis: &Matrix) -> Result<Option<Self>> {
        let shrink = helmert(basis.ncols()) * basis.transpose();
        let network = |network: &Network| {
            Network::from_laplacian(&(&shrink * network.laplacian() * shrink.transpose()), 0.01 * NOISE * self.radius())
        };
        let networks: Vec<Network> = self.networks.iter().map(network).collect();
        let spectra = networks.iter().map(|network| transverse_eigen(network.laplacian())).collect::<Result<_>>()?;
        let mut legs = Vec::new();
        for Leg { from, to, rotation } in &self.legs {
            // One mode cannot turn, and its eigenvalue moves as on the linear path.
            let turned = rotation.as_ref().filter(|_| basis.ncols() > 1);
            let rotation = turned.and_then(|rotation| shrunk(rotation, &shrink, &networks[*to], self.radius()));
            if rotation.is_some() != turned.is_some() {
                return Ok(None);
            }
            legs.push(Leg { from: *from, to: *to, rotation });
        }
        Ok(Some(Self { networks, spectra, legs, route: self.route.clone(), means: Default::default() }))
    }
}

/// Orthonormal columns across the constant vector of one more row.
fn helmert(columns: usize) -> Matrix {
    Matrix::from_fn(columns + 1, columns, |row, column| {
        let above = (column + 1) as f64;
        let entry = if row <= column { 1.0 } else { -above * f64::from(row == column + 1) };
        entry / (above * (above + 1.0)).sqrt()
    })
}

/// `None` unless it passes through the same Laplacians, which an angle of π can prevent.
fn shrunk(rotation: &Rotation, shrink: &Matrix, end: &Network, radius: f64) -> Option<Rotation> {
    const UNLIKELY_RATIO: f64 = 0.577_215_664_9;
    let small = |matrix: Matrix| shrink * matrix * shrink.transpose();
    let frame = &rotation.start.vectors;
    let [before, after] =
        [&rotation.start.values, &rotation.end_values].map(|values| small(linalg::compose(frame, values)));
    let vectors = transverse_eigen(&before + &after * UNLIKELY_RATIO).ok()?.vectors;
    let values = |matrix: Matrix| (vectors.transpose() * matrix * &vectors).diagonal().as_slice().to_vec();
    let turned = small(rotation.eigen(1.0).vectors * frame.transpose()) * &vectors;
    let (to, from) = (Eigen { values: values(after), vectors: turned }, Eigen { values: values(before), vectors });
    let pair = FramePair { moving: from.values.len(), from, to, unique: rotation.unique };
    let found = Rotation::new(pair, &end.laplacian()).ok()?;
    ((found.laplacian(0.4) - small(rotation.laplacian(0.4))).amax() <= 1e-8 * radius).then_some(found)
}
