//! The networks of one draw, the legs between them and the order in which they are travelled.

use super::rotation::Rotation;
use super::spectrum::{magnitude, transverse_eigen};
use super::{Frames, Order, Orientation, PathKind, frames};
use crate::error::Result;
use crate::linalg::{Eigen, Matrix};
use crate::network::{Network, NullCopy};
use crate::random::{Purpose, Stream};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::OnceLock;

#[derive(Debug, Clone, Copy, Default)]
pub struct Rules {
    pub path: PathKind,
    pub orientation: Orientation,
    pub frames: Frames,
    pub order: Order,
    pub seed: u64,
    /// The length of a random route, after which it starts again.
    pub random_legs: usize,
    /// Set unless all nodes are near one state, where only the sides of triangles count.
    pub keeps_triangles_apart: bool,
    pub edges_have_state: bool,
    /// Set if a copy stands in for the data.
    pub null_copy: Option<NullCopy>,
}

/// A hold on one network and the switch to the next.
#[derive(Debug)]
pub struct Leg {
    pub from: usize,
    pub to: usize,
    /// Present on the rotation path, between different networks.
    pub rotation: Option<Rotation>,
}

#[derive(Debug)]
pub struct Cycle {
    pub networks: Vec<Network>,
    pub spectra: Vec<Eigen>,
    /// Each distinct leg once.
    pub legs: Vec<Leg>,
    /// Indices into `legs`. The route starts and ends on the first network.
    pub route: Vec<usize>,
    pub(super) means: OnceLock<[Matrix; 2]>,
}

impl Cycle {
    pub fn new(networks: Vec<Network>, rules: &Rules, draw: usize) -> Result<Self> {
        let spectra =
            networks.par_iter().map(|network| transverse_eigen(network.laplacian())).collect::<Result<Vec<_>>>()?;
        let stops = stops(networks.len(), rules, draw);
        let moves = || stops.iter().zip(stops.iter().cycle().skip(1)).map(|(&from, &to)| (from, to));
        let mut places: BTreeMap<(usize, usize), usize> = moves().map(|ends| (ends, 0)).collect();
        places.values_mut().enumerate().for_each(|(index, place)| *place = index);

        // A pair is built once, so the way back retraces the way out.
        let is_built = |&(from, to): &(usize, usize)| from <= to || !places.contains_key(&(to, from));
        let build = |(from, to): (usize, usize)| {
            if rules.path != PathKind::Rotation || from == to {
                return Ok(Leg { from, to, rotation: None });
            }
            let index = from * networks.len() + to;
            let signs = (rules.frames == Frames::Random).then(|| Stream::new(rules.seed, Purpose::Signs, draw, index));
            let pair = frames::pair(&spectra[from], &spectra[to], rules.orientation, signs)?;
            Ok(Leg { from, to, rotation: Some(Rotation::new(pair, &networks[to].laplacian())?) })
        };
        let built: Vec<(usize, usize)> = places.keys().copied().filter(is_built).collect();
        let mut legs = built.into_par_iter().map(build).collect::<Result<Vec<_>>>()?;
        let back =
            |leg: &Leg| Leg { from: leg.to, to: leg.from, rotation: leg.rotation.as_ref().map(Rotation::reversed) };
        let retraced = legs.par_iter().filter(|leg| leg.from < leg.to && places.contains_key(&(leg.to, leg.from)));
        legs.extend(retraced.map(back).collect::<Vec<_>>());
        legs.sort_by_key(|leg| (leg.from, leg.to));
        Ok(Self { route: moves().map(|ends| places[&ends]).collect(), networks, spectra, legs, means: OnceLock::new() })
    }

    pub fn nodes(&self) -> usize {
        self.spectra[0].vectors.nrows()
    }

    /// Whether the route is a random sequence.
    pub fn is_random(&self) -> bool {
        self.route.len() > self.networks.len()
    }

    /// The largest |λ| anywhere on the way.
    pub fn radius(&self) -> f64 {
        self.spectra.iter().map(|spectrum| magnitude(&spectrum.values)).fold(0.0, f64::max)
    }

    pub fn has_negative_eigenvalue(&self) -> bool {
        self.spectra.iter().any(|spectrum| spectrum.values[0] < 0.0)
    }

    /// How far the eigenvalue of an eigenvector that neighbouring networks share can change. One leg
    /// that mixes all modes is enough to make it 0.
    pub fn common_shift(&self) -> f64 {
        let shift = |leg: &Leg| match &leg.rotation {
            Some(rotation) => rotation.common_shift,
            None if leg.from == leg.to => 0.0,
            None => frames::common_shift(&self.spectra[leg.from], &self.spectra[leg.to]),
        };
        self.legs.iter().map(shift).fold(f64::INFINITY, f64::min)
    }

    /// One rotation for each pair of networks, whichever way it is travelled.
    pub fn rotations(&self) -> impl Iterator<Item = &Rotation> {
        let is_retraced = |leg: &Leg| {
            leg.from > leg.to && self.legs.binary_search_by_key(&(leg.to, leg.from), |leg| (leg.from, leg.to)).is_ok()
        };
        self.legs.iter().filter(move |leg| !is_retraced(leg)).filter_map(|leg| leg.rotation.as_ref())
    }

    pub fn laplacian(&self, leg: &Leg, s: f64) -> Matrix {
        match &leg.rotation {
            Some(rotation) => rotation.laplacian(s),
            None => self.networks[leg.from].laplacian() * (1.0 - s) + self.networks[leg.to].laplacian() * s,
        }
    }

    pub fn eigen(&self, leg: &Leg, s: f64) -> Result<Eigen> {
        leg.rotation.as_ref().map_or_else(|| transverse_eigen(self.laplacian(leg, s)), |rotation| Ok(rotation.eigen(s)))
    }

    /// The mean Laplacian over all holds, and over all switches.
    pub fn mean_laplacians(&self) -> &[Matrix; 2] {
        self.means.get_or_init(|| self.average())
    }

    fn average(&self) -> [Matrix; 2] {
        let mut shares = vec![0.0; self.legs.len()];
        self.route.iter().for_each(|&leg| shares[leg] += 1.0 / self.route.len() as f64);
        let mut means = [0, 1].map(|_| Matrix::zeros(self.nodes(), self.nodes()));
        // A pair is travelled both ways equally often, and both ways have one mean.
        let retraced = self.legs.len() == 2;
        for (index, (leg, share)) in self.legs.iter().zip(shares).enumerate() {
            means[0] += self.networks[leg.from].laplacian() * share;
            if !(retraced && index == 1) {
                let mean = leg.rotation.as_ref().map_or_else(|| self.laplacian(leg, 0.5), Rotation::mean_laplacian);
                means[1] += mean * if retraced { 1.0 } else { share };
            }
        }
        means
    }
}

fn stops(networks: usize, rules: &Rules, draw: usize) -> Vec<usize> {
    if rules.order == Order::Cycle || networks < 3 {
        return (0..networks).collect();
    }
    let mut stream = Stream::new(rules.seed, Purpose::Route, draw, 0);
    let mut stops = vec![0];
    while stops.len() < rules.random_legs.max(networks) {
        let next = (stops[stops.len() - 1] + 1 + stream.below(networks - 1)) % networks;
        // The last stop must differ from the first, to which it leads.
        if next != 0 || stops.len() + 1 < rules.random_legs.max(networks) {
            stops.push(next);
        }
    }
    stops
}
