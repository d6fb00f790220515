//! What the coupling alone does to η, or to the adjoint vector, while the orbit stands still.

use super::exponential::Exponential;
use crate::engine::cpu::sparse::Gather;
use crate::engine::lanes::Lanes;
use crate::engine::node_vector::{Direction, NodeMatrix, NodeVector};
use crate::engine::vector_level::vector_level;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::model::Model;
use crate::network::{Edge, ForConnections};
use crate::switching::{BAND, Sparse};
use fearless_simd::dispatch;
use std::iter::zip;

/// The most that the time of one series may be, times the radius.
const REACH: f64 = 2.0;
/// How far a series may miss the rate of a mode at the radius. That is about twice λ_N, and slower modes are far more
/// accurate.
const ERROR_AT_THE_RADIUS: f64 = 0.02;

/// σL along one kind of connections.
pub struct Links {
    sigma: f64,
    laplacian: Sparse,
    /// Unless it is symmetric.
    transposed: Option<Sparse>,
}

impl Links {
    pub fn new(nodes: usize, sigma: f64, edges: &[Edge], is_directed: bool, everywhere: f64) -> Self {
        let laplacian = Sparse::new(nodes, edges, is_directed, everywhere);
        let transposed = (is_directed && !edges.is_empty()).then(|| laplacian.transposed());
        Self { sigma, laplacian, transposed }
    }

    fn acts(&self) -> bool {
        self.sigma != 0.0 && self.laplacian.radius > 0.0
    }

    /// Sets `to` to a base, or to itself, less a factor times σL or its transpose times `from`.
    fn subtract(
        &self,
        (factor, direction): (f64, Direction),
        from: &[Lanes],
        base: Option<&[Lanes]>,
        to: &mut [Lanes],
    ) {
        let laplacian =
            self.transposed.as_ref().filter(|_| direction == Direction::Backward).unwrap_or(&self.laplacian);
        let (bands, scale) = (0..from.len() / BAND, (factor * self.sigma) as f32);
        let gather = Gather { laplacian, bands, scale, from };
        dispatch!(vector_level(), simd => gather.add(simd, base, to));
    }

    /// It must be symmetric.
    fn add_to(&self, matrix: &mut Matrix, factor: f64) {
        let (factor, diagonal) = (factor * self.sigma, self.laplacian.parts().1.as_flattened());
        for node in 0..matrix.nrows() {
            matrix[(node, node)] += factor * f64::from(diagonal[node]);
            for slice in self.laplacian.slices(node / BAND) {
                matrix[(slice.sources[node % BAND] as usize, node)] -= factor * f64::from(slice.weights[node % BAND]);
            }
        }
    }
}

/// Who acts on whom at one moment.
pub struct Wiring {
    /// For each of the model's couplings, unless there are exponentials.
    links: Vec<Links>,
    /// For each: σ times the summed weight into the first node.
    pub strengths: ForConnections<f64>,
    /// The fastest that they act, by Gershgorin.
    pub radius: f64,
    /// Set if they stand in for the series.
    exponentials: Option<Vec<Exponential>>,
}

/// For a time or by a factor, with each coupling's Jh.
#[derive(Clone, Copy)]
pub struct Action<'a> {
    pub time: f64,
    pub jacobians: &'a [NodeMatrix],
    pub direction: Direction,
}

/// Room for the terms of a series, and for one plane of Jh times those.
pub struct Scratch {
    terms: [NodeVector; 2],
    outputs: Vec<Lanes>,
}

impl Scratch {
    pub fn like(vector: &NodeVector) -> Self {
        Self { terms: [vector.clone(), vector.clone()], outputs: vector.planes[0].clone() }
    }
}

impl Wiring {
    pub fn new(model: &Model, links: Vec<Links>) -> Self {
        let rates = zip(model.couplings(), &links)
            .map(|(coupling, own)| coupling.gain * own.sigma.abs() * own.laplacian.radius);
        let strengths =
            [0, 1, 2].map(|place| links.get(place).map_or(0.0, |own| own.sigma * own.laplacian.first_strength()));
        Self { radius: rates.sum(), strengths, links, exponentials: None }
    }

    /// How many series cover a time, and the terms of each.
    fn series_for(&self, time: f64) -> (usize, usize) {
        let count = (self.radius * time / REACH).ceil();
        let reach = self.radius * time / count.max(1.0);
        let (mut terms, mut next_term) = (2, reach.powi(3) / 6.0);
        while next_term > ERROR_AT_THE_RADIUS * reach * (-reach).exp() {
            terms += 1;
            next_term *= reach / (terms + 1) as f64;
        }
        (count as usize, terms)
    }

    /// For one that is met again and again: changes to eigenframes if the coupling allows that, and they are faster.
    pub fn tabulate(&mut self, model: &Model, nodes: usize, usual_time: f64) -> Result<()> {
        let (count, terms) = self.series_for(usual_time);
        // A link is two words, and costs about as much as two entries of a dense matrix.
        let of_series = count.saturating_mul(terms * (4 * nodes + self.words()));
        let diagonal =
            |output: &Matrix| (*output == Matrix::from_diagonal(&output.diagonal())).then(|| output.diagonal());
        let diagonals: Option<Vec<_>> = model.couplings().map(|own| own.linear.as_ref().and_then(diagonal)).collect();
        let pays =
            !model.is_map() && nodes * nodes < of_series && self.links.iter().all(|own| own.transposed.is_none());
        let Some(diagonals) = diagonals.filter(|_| pays) else { return Ok(()) };
        let gains = |variable: usize| Vec::from_iter(diagonals.iter().map(|own| own[variable]));
        let mut exponentials: Vec<Exponential> = Vec::new();
        for variable in (0..model.moving()).filter(|&variable| gains(variable).iter().any(|&gain| gain != 0.0)) {
            if let Some(alike) = exponentials.iter_mut().find(|known| gains(known.variables[0]) == gains(variable)) {
                alike.variables.push(variable);
                continue;
            }
            let mut matrix = Matrix::zeros(nodes, nodes);
            for (links, gain) in zip(&self.links, gains(variable)) {
                links.add_to(&mut matrix, gain);
            }
            exponentials.push(Exponential::new(vec![variable], &matrix, usual_time)?);
        }
        (self.exponentials, self.links) = (Some(exponentials), Vec::new());
        Ok(())
    }

    fn words(&self) -> usize {
        let laplacians = self.links.iter().flat_map(|own| [&own.laplacian].into_iter().chain(&own.transposed));
        laplacians.map(|own| own.words().len()).sum()
    }

    pub fn bytes(&self, nodes: usize) -> usize {
        size_of::<u32>() * self.words() + Exponential::bytes(nodes) * self.exponentials.as_ref().map_or(0, Vec::len)
    }

    fn writes(&self, action: Action, variable: usize) -> bool {
        zip(&self.links, action.jacobians)
            .any(|(own, jacobian)| own.acts() && jacobian.writes(action.direction, variable))
    }

    /// Sets one plane to a base, or to itself, less the time times Σ σL ⊗ Jh times the vector that has some planes.
    fn subtract<'a>(
        &self,
        (action, variable): (Action, usize),
        planes: &dyn Fn(usize) -> &'a [Lanes],
        mut base: Option<&[Lanes]>,
        [to, outputs]: [&mut [Lanes]; 2],
    ) {
        for (own, jacobian) in zip(&self.links, action.jacobians) {
            if own.acts() && jacobian.writes(action.direction, variable) {
                jacobian.multiply((action.direction, variable), planes, outputs);
                own.subtract((action.time, action.direction), outputs, base.take(), to);
            }
        }
    }

    /// Adds the coupling of a map, which feels the vector as it was before the iteration.
    pub fn add_to_an_iterate(
        &self,
        action: Action,
        before: &NodeVector,
        after: &mut NodeVector,
        scratch: &mut Scratch,
    ) {
        for (variable, plane) in after.planes.iter_mut().enumerate() {
            self.subtract((action, variable), &|read| &before.planes[read], None, [plane, &mut scratch.outputs]);
        }
    }

    /// Lets the coupling of a flow act for a time.
    pub fn act(&self, action: Action, vector: &mut NodeVector, scratch: &mut Scratch) {
        let Scratch { terms: [last, next], outputs } = scratch;
        if let Some(exponentials) = &self.exponentials {
            for exponential in exponentials {
                for &variable in &exponential.variables {
                    exponential.damp(action.time, &mut vector.planes[variable], outputs);
                }
            }
            return;
        }
        let (count, terms) = self.series_for(action.time);
        let written = Vec::from_iter((0..vector.planes.len()).filter(|&variable| self.writes(action, variable)));
        for _ in 0..count {
            // By Horner's rule, from the highest order down.
            for order in (1..=terms).rev() {
                let of_the_order = Action { time: action.time / (count * order) as f64, ..action };
                let planes = |read: usize| {
                    let holder = if order < terms && written.contains(&read) { &*last } else { &*vector };
                    &holder.planes[read][..]
                };
                for &variable in &written {
                    let base = Some(&vector.planes[variable][..]);
                    self.subtract((of_the_order, variable), &planes, base, [&mut next.planes[variable], outputs]);
                }
                std::mem::swap(last, next);
            }
            for &variable in &written {
                std::mem::swap(&mut vector.planes[variable], &mut last.planes[variable]);
            }
        }
    }
}
