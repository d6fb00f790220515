//! How far |η| falls and rises between two readings, as seen at each renormalisation.

use super::builder::Builder;
use super::formulas::{Formulas, Writes, writes};
use crate::engine::Observable;
use crate::model::{Binary, Expr};
use std::f64::consts::LN_2;

/// Its rows hold log₂ |η| in the scale that η now has: the latest, the lowest and the highest. `rise` is the most by
/// which that has been above an earlier low.
#[derive(Clone, Copy)]
pub struct Excursion {
    latest: usize,
    lowest: usize,
    highest: usize,
    rise: usize,
}

/// log₂ |η| to 7e-4, from a square between 1 and 4. A map needs it in every iteration, where a logarithm is too slow.
pub fn level_of_a_rescaled(square: Expr<'_>) -> Expr<'_> {
    square.polynomial([-1.1343899, 1.7272582, -0.7872986, 0.2285078, -0.0357842, 0.0023033].into_iter())
}

impl Excursion {
    /// What is read of it, in the rows that [`read`](Self::read) writes.
    pub const OBSERVABLES: [Observable; 4] =
        [Observable::Level, Observable::AboveTheLowest, Observable::BelowTheHighest, Observable::Rise];

    pub fn allocate(builder: &mut Builder) -> Self {
        let [latest, lowest, highest, rise] = [1; 4].map(|count| builder.allocate(count));
        Self { latest, lowest, highest, rise }
    }

    pub fn latest(self, formulas: &Formulas) -> Expr<'_> {
        formulas.row(self.latest)
    }

    pub fn begin<'k>(self, level: Expr<'k>) -> Writes<'k> {
        vec![(self.latest, level), (self.lowest, level), (self.highest, level), (self.rise, level.constant(0.0))]
    }

    /// At a renormalisation that takes some doublings out of η, and leaves it at a level.
    pub fn follow<'k>(self, formulas: &'k Formulas, doublings: Expr<'k>, level: Expr<'k>) -> Writes<'k> {
        let lowest = (formulas.row(self.lowest) - doublings).binary(Binary::Min, level);
        vec![
            (self.latest, level),
            (self.lowest, lowest),
            (self.highest, (formulas.row(self.highest) - doublings).max(level)),
            (self.rise, formulas.row(self.rise).max(level - lowest)),
        ]
    }

    /// Writes its observables from the row `to` on, and begins again. `of_the_scale` is ln |η| less the latest level.
    pub fn read<'k>(self, formulas: &'k Formulas, of_the_scale: Expr<'k>, to: usize) -> Writes<'k> {
        let [latest, lowest, highest, rise] =
            [self.latest, self.lowest, self.highest, self.rise].map(|row| formulas.row(row));
        let values = [of_the_scale + latest * LN_2, (latest - lowest) * LN_2, (highest - latest) * LN_2, rise * LN_2];
        [writes(to.., values), self.begin(latest)].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Graph;

    #[test]
    fn the_level_is_half_the_binary_logarithm_of_the_square() {
        let graph = Graph::default();
        for square in (100..=400).map(|step| f64::from(step) / 100.0) {
            assert!((level_of_a_rescaled(graph.constant(square)).value().unwrap() - square.log2() / 2.0).abs() < 7e-4);
        }
    }
}
