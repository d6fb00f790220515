//! Tells whether an orbit has come to rest.

use super::builder::Builder;
use super::formulas::{Formulas, Writes, writes};
use crate::model::{Expr, Model};

/// An orbit is at rest if it strays by less than this share of its size.
pub const REST: f64 = 1e-4;

/// The size that an orbit at the origin is taken to have.
pub fn least_size(model: &Model) -> f64 {
    0.1 * model.region.iter().map(|[low, high]| high - low).sum::<f64>()
}

/// The rows of how far the orbit has strayed from `anchor`, where it was at the last measurement.
#[derive(Clone, Copy)]
pub struct Straying {
    strayed: usize,
    anchor: usize,
}

impl Straying {
    pub fn allocate(builder: &mut Builder) -> Self {
        Self { strayed: builder.allocate(1), anchor: builder.allocate(builder.state.len()) }
    }

    /// At a renormalisation.
    pub fn follow<'k>(self, builder: &Builder, formulas: &'k Formulas) -> (usize, Expr<'k>) {
        let distances =
            builder.orbit(formulas).into_iter().zip(self.anchor..).map(|(x, row)| (x - formulas.row(row)).abs());
        (self.strayed, formulas.row(self.strayed).max(formulas.graph.sum(distances)))
    }

    /// Writes 1 to the row `resting` if the orbit has stood still, and begins again.
    pub fn measure<'k>(self, builder: &Builder, formulas: &'k Formulas, resting: usize) -> Writes<'k> {
        let orbit = builder.orbit(formulas);
        let size = formulas.graph.sum(orbit.iter().map(|x| x.abs())) + least_size(builder.model);
        let at_rest =
            (formulas.row(self.strayed) - size * REST).if_negative(formulas.constant(1.0), formulas.constant(0.0));
        let mut once = vec![(resting, at_rest), (self.strayed, formulas.constant(0.0))];
        once.extend(writes(self.anchor.., orbit));
        once
    }
}
