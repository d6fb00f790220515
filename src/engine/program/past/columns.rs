//! What each slot of the past holds.

use crate::engine::System;
use crate::engine::program::scheme::Scheme;
use crate::engine::program::words::PastWords;
use crate::model::Model;

/// η is rescaled without its past. Each slot notes instead how many doublings had been taken out of η by its time.
#[derive(Debug, Clone, Copy)]
pub struct PastScale {
    /// The row with that count now.
    pub row: usize,
    /// The columns with the count, and with |η|² over all variables.
    pub doublings: usize,
    pub square: usize,
}

/// The singles are the orbit, its whole turns, any leading vectors and any scale. There is a plane for each variable.
#[derive(Debug, Clone)]
pub struct PastColumns {
    /// Those whose past something reads.
    pub variables: Vec<usize>,
    /// For each of those with a period, the column of its turns.
    pub turns: Vec<Option<usize>>,
    pub of_the_orbit: usize,
    /// Set for an η without leading vectors.
    pub scale: Option<PastScale>,
    pub singles: usize,
    pub planes: usize,
    pub words: PastWords,
}

impl PastColumns {
    /// A scale takes the row `free_row`.
    pub fn new(model: &Model, scheme: Scheme, free_row: usize) -> Self {
        let variables =
            if scheme.past_slots > 0 { model.variables_with_a_past(scheme.delayed_ends.is_some()) } else { Vec::new() };
        let mut next = variables.len()..;
        let turns = variables.iter().map(|&variable| model.phases[variable].and_then(|_| next.next())).collect();
        let of_the_orbit = next.start;
        let mut singles = of_the_orbit + scheme.leading_vectors * variables.len();
        let mut scale = None;
        if scheme.past_slots > 0 && scheme.system == System::Tangent && scheme.leading_vectors == 0 {
            scale = Some(PastScale { row: free_row, doublings: singles, square: singles + 1 });
            singles += 2;
        }
        Self {
            planes: variables.len(),
            variables,
            turns,
            of_the_orbit,
            scale,
            singles,
            words: PastWords::of(model, scheme),
        }
    }

    /// The column of a leading vector, in the variable at a place among those that are kept.
    pub fn of_a_vector(&self, vector: usize, place: usize) -> usize {
        self.of_the_orbit + vector * self.variables.len() + place
    }
}
