//! What an executor is handed in node coordinates: passes to run, one after another, with their numbers.

use crate::engine::program::scheme::{Scheme, Switch};
use crate::network::{Connections, ForConnections};
use crate::switching::Sparse;
use std::ops::Range;
use std::sync::Arc;

/// The places of their terms in a call. A switch blends the changing network from two Laplacians.
pub const TERMS_OF_COUPLING: ForConnections<Range<usize>> = [0..2, 2..3, 3..5];
/// Those of [`StepRule::group_matrices`](crate::engine::StepRule::group_matrices).
pub const TERMS_OF_GROUPS: Range<usize> = 5..11;

/// That of all edges that have variables. It acts even while the coupling is off. Such edges go with no clusters.
pub const TERM_OF_STATE: usize = 5;

pub fn terms_in_use(scheme: Scheme, connections: Connections) -> Range<usize> {
    let Range { start, end } = TERMS_OF_COUPLING[connections];
    start..if scheme.switch == Switch::Never { start + 1 } else { end }
}

#[derive(Debug, Clone, Copy)]
pub enum Laplacian {
    /// At this place in the list of some [`PassCalls`].
    Listed(usize),
    /// That of this hold, whose edges the executor draws itself.
    OfHold(usize),
}

/// `scale` times a Laplacian; nothing if it is 0.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub laplacian: Laplacian,
    pub scale: f64,
}

impl Default for Term {
    fn default() -> Self {
        Self { laplacian: Laplacian::Listed(0), scale: 0.0 }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct PassCall {
    /// Its place among the program's passes.
    pub pass: usize,
    /// The values of the scalars `Step` and `Now`.
    pub step: f64,
    pub now: f64,
    /// How often its repeated operation runs.
    pub repeats: usize,
    /// The values of the scalars of the strengths, and of `AllToAll`.
    pub strengths: ForConnections<f32>,
    pub all_to_all: f32,
    /// Where its further words begin, if it has any.
    pub first_word: usize,
}

impl PassCall {
    pub fn of(pass: usize) -> Self {
        Self { pass, step: 0.0, now: 0.0, repeats: 1, strengths: [0.0; 3], all_to_all: 0.0, first_word: usize::MAX }
    }
}

#[derive(Default)]
pub struct PassCalls {
    pub laplacians: Vec<Arc<Sparse>>,
    calls: Vec<PassCall>,
    /// Equally many for each call.
    terms: Vec<Term>,
    pub(super) words: Vec<u32>,
}

impl PassCalls {
    pub fn clear(&mut self) {
        self.laplacians.clear();
        self.calls.clear();
        self.terms.clear();
        self.words.clear();
    }

    pub fn count(&self) -> usize {
        self.calls.len()
    }

    /// Each call from one on, with the terms that its neighbour sums name by their places.
    pub fn starting_at(&self, first: usize) -> impl Iterator<Item = (PassCall, &[Term])> {
        let width = self.terms.len() / self.calls.len().max(1);
        self.calls[first..].iter().copied().zip(self.terms[first * width..].chunks_exact(width.max(1)))
    }

    /// Those of a call, and of later ones. A pass that reads any is given some.
    pub fn words_from(&self, call: PassCall) -> &[u32] {
        self.words.get(call.first_word..).unwrap_or_default()
    }

    pub(super) fn push(&mut self, call: PassCall, terms: impl IntoIterator<Item = Term>) {
        self.calls.push(call);
        self.terms.extend(terms);
    }

    /// The sum over some terms of the scale times a number of the Laplacian.
    pub(super) fn scaled(&self, terms: &[Term], number: fn(&Sparse) -> f64) -> f64 {
        let of_term = |term: &Term| match term.laplacian {
            Laplacian::Listed(place) if term.scale != 0.0 => term.scale * number(&self.laplacians[place]),
            _ => 0.0,
        };
        terms.iter().map(of_term).sum()
    }

    /// A Laplacian that was named lately is listed just once.
    pub(super) fn term(&mut self, laplacian: &Arc<Sparse>, scale: f64) -> Term {
        const RECENT: usize = 6;
        if scale == 0.0 || laplacian.radius == 0.0 {
            return Term::default();
        }
        for place in (0..self.laplacians.len()).rev().take(RECENT) {
            if Arc::ptr_eq(&self.laplacians[place], laplacian) {
                return Term { laplacian: Laplacian::Listed(place), scale };
            }
        }
        self.laplacians.push(laplacian.clone());
        Term { laplacian: Laplacian::Listed(self.laplacians.len() - 1), scale }
    }
}
