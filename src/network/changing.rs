//! One network whose edges change at random after each hold.

use super::edge::Edge;
use super::generator::Recipe;
use super::graph::Network;
use super::nearby::{Point, near_pairs};
use super::process::Change;
use super::trials::EdgeTrials;
use super::triangles::Triangle;
use crate::error::Result;
use crate::random::{Purpose, Stream};
use std::borrow::Cow;
use std::collections::HashSet;

/// Below this chance it is cheaper to draw the gaps between successes.
const RARE: f64 = 0.15;

#[derive(Debug)]
pub struct Changing {
    /// The draw's own graph, which `fresh` and `walkers` use only for its nodes.
    pub base: Network,
    pub change: Change,
    /// The generator, with the place of each of its nodes in `base`.
    pub source: Option<(Recipe, Vec<usize>)>,
    pub connected: bool,
}

/// What a history carries from one hold to the next. A run has up to 64 histories at once, so it is kept small.
#[derive(Debug, Clone, Default)]
pub struct ProcessState {
    /// Of `markov`: a bit for each edge of the base, and for each triangle.
    is_on: Vec<u64>,
    triangle_is_on: Vec<u64>,
    /// Of `rewire`: where each edge of the base now lies, and the same as a set.
    ends: Vec<[u32; 2]>,
    joined: HashSet<[u32; 2]>,
    /// Of `walkers`, with the edges between them.
    points: Vec<Point>,
    edges: Vec<Edge>,
}

impl Change {
    /// Its name, if it can put an edge anywhere.
    pub fn that_moves_edges(self) -> Option<&'static str> {
        match self {
            Self::Rewire { chance } if chance > 0.0 => Some("--edges rewire"),
            Self::Fresh => Some("--edges fresh"),
            Self::Walk => Some("walkers"),
            _ => None,
        }
    }

    /// The least that a [`ProcessState`] takes, on a base of so many edges.
    pub fn remembered_bytes(self, edges: f64) -> f64 {
        edges
            * match self {
                Self::Blink { .. } | Self::Fresh => 0.0,
                Self::Markov { .. } => 1.0 / 8.0,
                Self::Rewire { .. } => 18.0,
                Self::Walk => size_of::<Edge>() as f64,
            }
    }

    /// `None` unless each edge of the base takes one trial in each hold.
    pub fn trials(self) -> Option<EdgeTrials> {
        match self {
            Self::Blink { chance } if chance >= RARE => {
                Some(EdgeTrials { at_first: chance, if_off: chance, if_on: chance })
            }
            Self::Markov { on, off } => Some(EdgeTrials { at_first: on / (on + off), if_off: on, if_on: 1.0 - off }),
            _ => None,
        }
    }

    /// Under `markov`, takes the bit of each of so many edges or triangles to the next hold.
    fn advance_bits(self, is_on: &mut Vec<u64>, count: usize, is_first: bool, stream: &mut Stream) {
        let Self::Markov { on, off } = self else { return };
        is_on.resize(count.div_ceil(64), 0);
        let chances = if is_first { [on / (on + off); 2] } else { [on, 1.0 - off] };
        for (bits, first) in is_on.iter_mut().zip((0..).step_by(64)) {
            let [if_off, if_on] = stream.trials((count - first).min(64), chances);
            *bits = if_off & !*bits | if_on & *bits;
        }
    }

    /// The edges of a hold, as a share of those of the base.
    pub fn share_present(self) -> f64 {
        match self {
            Self::Blink { chance } => chance,
            Self::Markov { on, off } => on / (on + off),
            Self::Rewire { .. } | Self::Fresh | Self::Walk => 1.0,
        }
    }
}

/// A time average: some edges, and a weight that all pairs have beside.
#[derive(Debug)]
pub struct Mean {
    pub network: Network,
    pub everywhere: f64,
}

impl Changing {
    /// Whether a hold's edges depend on those before.
    pub fn remembers(&self) -> bool {
        !matches!(self.change, Change::Blink { .. } | Change::Fresh)
    }

    /// Roughly how many holds pass until the edges are unrelated to what they were.
    pub fn holds_to_forget(&self, hold: f64) -> f64 {
        match (self.change, &self.source) {
            (Change::Markov { on, off }, _) => (on + off).recip(),
            (Change::Rewire { chance }, _) if chance > 0.0 => chance.recip(),
            (Change::Walk, Some((recipe, _))) => (recipe.density / (recipe.speed * hold)).powi(2),
            _ => 1.0,
        }
        .max(1.0)
    }

    /// Takes `state`, which is empty before the first hold, to the next one.
    pub fn advance(&self, state: &mut ProcessState, is_first: bool, hold: f64, stream: &mut Stream) {
        let base = &self.base.edges;
        match (self.change, &self.source) {
            (Change::Blink { .. } | Change::Fresh, _) => {}
            (Change::Markov { .. }, _) => self.change.advance_bits(&mut state.is_on, base.len(), is_first, stream),
            (Change::Rewire { .. }, _) if is_first => {
                state.ends = base.iter().map(|&(a, b, _)| [a as u32, b as u32]).collect();
                state.joined = state.ends.iter().copied().collect();
            }
            (Change::Rewire { chance }, _) => self.rewire(state, chance, stream),
            (Change::Walk, Some((recipe, places))) => {
                if is_first {
                    state.points = recipe.points(stream);
                }
                for point in state.points.iter_mut().filter(|_| !is_first) {
                    let way = <[f64; 2]>::from((std::f64::consts::TAU * stream.uniform()).sin_cos());
                    *point = [0, 1].map(|axis| (point[axis] + recipe.speed * hold * way[axis]).rem_euclid(1.0));
                }
                let pairs = near_pairs(&state.points, recipe.density, true);
                state.edges = placed(recipe.weighted(&pairs, &pairs, stream), places);
            }
            (Change::Walk, None) => unreachable!("a network set refuses this without a generator"),
        }
    }

    /// Those of the hold that `state` is at. A process that remembers nothing draws them from the hold's stream.
    pub fn edges<'a>(&self, state: &'a ProcessState, stream: impl FnOnce() -> Stream) -> Result<Cow<'a, [Edge]>> {
        let base = &self.base.edges;
        Ok(Cow::Owned(match (self.change, &self.source) {
            (Change::Blink { chance }, _) => blinked(base, chance, stream()),
            (Change::Markov { .. }, _) => select(base, &state.is_on),
            (Change::Rewire { .. }, _) => {
                state.ends.iter().zip(base.iter()).map(|(&[a, b], edge)| (a as usize, b as usize, edge.2)).collect()
            }
            (Change::Walk, _) => return Ok(Cow::Borrowed(&state.edges)),
            (Change::Fresh, Some((recipe, places))) => {
                placed(recipe.edges(self.connected, true, &mut stream())?, places)
            }
            (Change::Fresh, None) => unreachable!("a network set refuses this without a generator"),
        }))
    }

    /// As [`advance`](Self::advance), for the triangles of the base.
    pub fn advance_triangles(&self, state: &mut ProcessState, is_first: bool, stream: &mut Stream) {
        self.change.advance_bits(&mut state.triangle_is_on, self.base.triangles.len(), is_first, stream);
    }

    /// As [`edges`](Self::edges), for the triangles of the base. Only `blink` and `markov` have any.
    pub fn triangles(&self, state: &ProcessState, stream: Stream) -> Vec<Triangle> {
        match self.change {
            Change::Blink { chance } => blinked(&self.base.triangles, chance, stream),
            _ => select(&self.base.triangles, &state.triangle_is_on),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.base.edges.len() == self.pairs()
    }

    fn pairs(&self) -> usize {
        let nodes = self.base.nodes().len();
        nodes * (nodes - 1) / if self.base.is_directed { 1 } else { 2 }
    }

    fn rewire(&self, ProcessState { ends, joined, .. }: &mut ProcessState, chance: f64, stream: &mut Stream) {
        let nodes = self.base.nodes().len();
        let moving: Vec<usize> = stream.successes(ends.len(), chance).filter(|_| ends.len() < self.pairs()).collect();
        for edge in moving {
            let mut pair = [0, 0];
            while pair[0] == pair[1] || !joined.insert(pair) {
                let (a, b) = (stream.below(nodes) as u32, stream.below(nodes) as u32);
                pair = if self.base.is_directed { [a, b] } else { [a.min(b), a.max(b)] };
            }
            joined.remove(&ends[edge]);
            ends[edge] = pair;
        }
    }

    /// `None` where it is not known, and would take too long to sample.
    pub fn mean(&self) -> Result<Option<Mean>> {
        const SAMPLES: usize = 400;
        let scaled = |share: f64| Mean { network: self.base.scaled(share), everywhere: 0.0 };
        Ok(Some(match (self.change, &self.source) {
            (Change::Blink { .. } | Change::Markov { .. }, _) => scaled(self.change.share_present()),
            (Change::Rewire { chance }, _) if chance == 0.0 || self.is_complete() => scaled(1.0),
            (Change::Rewire { .. }, _) => Mean {
                everywhere: self.base.edges().map(|edge| edge.2).sum::<f64>() / self.pairs() as f64,
                ..scaled(0.0)
            },
            (_, Some((recipe, places))) => match recipe.chance() {
                _ if self.change == Change::Walk && recipe.speed == 0.0 => return Ok(None),
                Some(chance) if places.len() == self.base.nodes().len() && !self.connected => {
                    Mean { everywhere: chance * (recipe.weights.0 + recipe.weights.1) / 2.0, ..scaled(0.0) }
                }
                _ if SAMPLES as f64 * recipe.expected_edges() > 4e6 => return Ok(None),
                _ => {
                    let (mut stream, mut edges) = (Stream::new(0, Purpose::Generic, 0, 2), Vec::new());
                    for _ in 0..SAMPLES {
                        edges.extend(placed(recipe.edges(self.connected, true, &mut stream)?, places));
                    }
                    let edges = edges.into_iter().map(|(a, b, weight)| (a, b, weight / SAMPLES as f64));
                    Mean { network: self.base.with_edges(edges, self.base.is_directed), everywhere: 0.0 }
                }
            },
            (_, None) => return Ok(None),
        }))
    }
}

/// Each edge or triangle with one chance.
fn blinked<Link: Copy>(all: &[Link], chance: f64, mut stream: Stream) -> Vec<Link> {
    if chance >= RARE {
        return select(all, &Vec::from_iter(all.chunks(64).map(|some| stream.trials(some.len(), [chance])[0])));
    }
    let mut chosen = Vec::with_capacity((1.1 * chance * all.len() as f64) as usize + 16);
    chosen.extend(stream.successes(all.len(), chance).map(|place| all[place]));
    chosen
}

/// Those whose bits are set.
fn select<Link: Copy>(all: &[Link], is_chosen: &[u64]) -> Vec<Link> {
    let mut chosen = Vec::with_capacity(is_chosen.iter().map(|bits| bits.count_ones() as usize).sum());
    for (edges, &(mut bits)) in all.chunks(64).zip(is_chosen) {
        chosen.extend((0..bits.count_ones()).map(|_| {
            let first = bits.trailing_zeros();
            bits &= bits - 1;
            edges[first as usize]
        }));
    }
    chosen
}

fn placed(mut edges: Vec<Edge>, places: &[usize]) -> Vec<Edge> {
    edges.iter_mut().for_each(|edge| (edge.0, edge.1) = (places[edge.0], places[edge.1]));
    edges
}
