//! What the coupling alone does to η, or to the adjoint vector, while the orbit stands still.

use super::lanes::{ONES, ZEROS, add_multiple};
use super::laplacians::{Exponential, Links};
use super::vector::{Direction, Entry, NodeVector};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::model::Model;

/// The most that the time of one series may be, times the radius.
const REACH: f64 = 2.0;
/// Where a series ends, for the fastest mode that the radius allows. Slow modes are far more accurate.
const LAST_TERM: f64 = 1e-4;

/// Who acts on whom at one moment.
pub struct Wiring {
    /// For each of the model's couplings.
    pub links: Vec<Links>,
    radius: f64,
    /// Set if they stand in for the series.
    exponentials: Option<Vec<Exponential>>,
}

/// Room for the terms of a series.
pub type Scratch = [NodeVector; 3];

impl Wiring {
    pub fn new(model: &Model, links: Vec<Links>) -> Self {
        let radius = model.couplings().zip(&links).map(|(coupling, own)| coupling.gain * own.radius).sum();
        Self { links, radius, exponentials: None }
    }

    /// How many series cover a time, and the terms of each.
    fn series_for(&self, time: f64) -> (usize, usize) {
        let count = (self.radius * time / REACH).ceil();
        let (reach, mut next_term, mut terms) = (self.radius * time / count.max(1.0), 1.0, 0);
        while terms < 2 || next_term * reach / (terms + 1) as f64 > LAST_TERM {
            terms += 1;
            next_term *= reach / terms as f64;
        }
        (count as usize, terms)
    }

    /// For one that is met again and again: changes to eigenframes if the coupling allows that, and they are faster.
    pub fn tabulate(&mut self, model: &Model, nodes: usize, usual_time: f64) -> Result<()> {
        /// A link costs about as much as so many entries of a dense matrix.
        const OF_A_LINK: usize = 8;
        let (count, terms) = self.series_for(usual_time);
        let of_series =
            count.saturating_mul(terms * OF_A_LINK * (nodes + self.links.iter().map(Links::count).sum::<usize>()));
        let diagonal =
            |output: &Matrix| (*output == Matrix::from_diagonal(&output.diagonal())).then(|| output.diagonal());
        let diagonals: Option<Vec<_>> = model.couplings().map(|own| own.linear.as_ref().and_then(diagonal)).collect();
        let pays = !model.is_map() && nodes * nodes < of_series && self.links.iter().all(Links::is_symmetric);
        let Some(diagonals) = diagonals.filter(|_| pays) else { return Ok(()) };
        let gains = |variable: usize| Vec::from_iter(diagonals.iter().map(|own| own[variable]));
        let mut exponentials: Vec<Exponential> = Vec::new();
        for variable in (0..model.moving()).filter(|&variable| gains(variable).iter().any(|&gain| gain != 0.0)) {
            if let Some(alike) = exponentials.iter_mut().find(|known| gains(known.variables[0]) == gains(variable)) {
                alike.variables.push(variable);
                continue;
            }
            let mut matrix = Matrix::zeros(nodes, nodes);
            for (links, gain) in self.links.iter().zip(gains(variable)) {
                links.add_to(&mut matrix, gain);
            }
            exponentials.push(Exponential::new(vec![variable], &matrix, usual_time)?);
        }
        self.exponentials = Some(exponentials);
        Ok(())
    }

    pub fn bytes(&self, nodes: usize) -> usize {
        let links: usize = self.links.iter().map(Links::count).sum();
        24 * links + 8 * nodes * nodes * self.exponentials.as_ref().map_or(0, Vec::len)
    }

    /// Adds a factor times −Σ σL ⊗ Jh, or its transpose, times `source`. `jacobians` has each coupling's Jh.
    #[inline(always)]
    pub fn add_slope(
        &self,
        (factor, jacobians, direction): (f64, &[Vec<Entry>], Direction),
        source: &NodeVector,
        sum: &mut NodeVector,
        outputs: &mut NodeVector,
    ) {
        for (links, entries) in self.links.iter().zip(jacobians) {
            if links.radius == 0.0 {
                continue;
            }
            outputs.set_to_product(&ONES, entries, direction, source);
            for variable in written(entries.iter(), direction, source.variables()) {
                links.subtract(factor, direction, outputs.plane(variable), sum.plane_mut(variable));
            }
        }
    }

    /// Lets the coupling of a flow act for a time.
    #[inline(always)]
    pub fn act(
        &self,
        (time, jacobians, direction): (f64, &[Vec<Entry>], Direction),
        vector: &mut NodeVector,
        scratch: &mut Scratch,
    ) {
        let [term, next, outputs] = scratch;
        if let Some(exponentials) = &self.exponentials {
            for exponential in exponentials {
                for &variable in &exponential.variables {
                    exponential.damp(time, vector.plane_mut(variable), outputs.plane_mut(0));
                }
            }
            return;
        }
        let ((count, terms), variables) = (self.series_for(time), vector.variables());
        for _ in 0..count {
            for order in 1..=terms {
                next.values.fill(ZEROS);
                let acting = (time / (count * order) as f64, jacobians, direction);
                self.add_slope(acting, if order == 1 { vector } else { term }, next, outputs);
                for variable in written(jacobians.iter().flatten(), direction, variables) {
                    for (sum, value) in vector.plane_mut(variable).iter_mut().zip(next.plane(variable)) {
                        add_multiple(sum, 1.0, value);
                    }
                }
                std::mem::swap(term, next);
            }
        }
    }
}

/// The variables that some entries write to.
#[inline(always)]
pub fn written<'a>(
    entries: impl Iterator<Item = &'a Entry> + Clone,
    direction: Direction,
    variables: usize,
) -> impl Iterator<Item = usize> {
    (0..variables).filter(move |&variable| entries.clone().any(|entry| direction.of(entry.0, entry.1).0 == variable))
}
