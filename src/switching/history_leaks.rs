//! Whether rounding can refill a damped mode in node coordinates, judged on the stand-in of `hazards.rs`.

use super::hazards::{Damping, NOTICEABLE, RANGE};
use super::history::{History, NetworkState};
use super::schedule::Schedule;
use super::sparse::Sparse;
use crate::error::Result;
use crate::random::{Purpose, Stream};
use std::sync::Arc;

/// One hold of the stand-in.
struct DampedHold {
    laplacian: Arc<Sparse>,
    /// Of the edges and of the triangles. With them, no eigenvalue exceeds 1.
    factors: [f64; 2],
    /// In e-folds, at most.
    damping: f64,
}

impl DampedHold {
    fn damp(&self, eta: &mut [f64], share: f64) {
        let laplacians = [Some(&self.laplacian), self.laplacian.triangles.as_ref()].into_iter().flatten();
        let products = Vec::from_iter(laplacians.map(|laplacian| laplacian.times(eta)));
        for (product, factor) in products.into_iter().zip(self.factors) {
            eta.iter_mut().zip(product).for_each(|(value, term)| *value -= term * factor * self.damping * share);
        }
    }
}

/// Takes the mean off η, and scales it to the length 1. Returns the logarithm of the length that it had.
pub fn renormalise_across_synchrony(eta: &mut [f64]) -> Vec<f64> {
    let mean = eta.iter().sum::<f64>() / eta.len() as f64;
    let length = eta.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
    eta.iter_mut().for_each(|value| *value = (*value - mean) / length);
    vec![length.ln()]
}

impl Damping {
    /// [`leaks`](Self::leaks), on the start of one history. Past a bound on the work, the intervals so far decide.
    /// `renormalise` returns the growth of each part of η that has an exponent of its own.
    pub fn leaks_on(
        self,
        schedule: &Schedule,
        strength_of_triangles: f64,
        renormalise: &dyn Fn(&mut [f64]) -> Vec<f64>,
    ) -> Result<bool> {
        const INTERVALS: usize = 48;
        let Some((period, _)) = schedule.period() else { return Ok(false) };
        let (mut history, nodes) = (History::new(schedule.clone(), 0), schedule.timetable.nodes());
        let (mut time, mut work, mut holds) = (0.0, 0.0, Vec::new());
        for _ in 0..INTERVALS {
            let interval = history.interval_at(time + 1e-9 * period)?;
            time = interval.end;
            let NetworkState::Held(laplacian) = interval.state else { continue };
            // A radius is about twice the largest eigenvalue.
            let [of_edges, of_triangles] = laplacian.radii();
            let rate = self.strength * of_edges + strength_of_triangles * of_triangles;
            if rate > 0.0 {
                let damping = (rate.min(2.0 * self.fastest) * (interval.end - interval.start)).min(1e3);
                let words = laplacian.words().len() + laplacian.triangles.as_ref().map_or(0, |own| own.words().len());
                work += (2.0 * damping + 1.0) * words as f64;
                holds.push(DampedHold {
                    laplacian,
                    factors: [self.strength / rate, strength_of_triangles / rate],
                    damping,
                });
            }
            if work >= 2e8 {
                break;
            }
        }
        // What one interval damps by less, the next can hardly tell from rounding.
        if nodes < 3 || holds.iter().all(|hold| 4.0 * hold.damping < RANGE) || work > 4e8 {
            return Ok(false);
        }
        let growths = |rounding: f64| {
            let mut stream = Stream::new(0, Purpose::Generic, 0, 1);
            let (mut eta, mut growths) = (Vec::from_iter((0..nodes).map(|_| stream.uniform())), Vec::new());
            for hold in &holds {
                for value in &mut eta {
                    *value += rounding * (2.0 * stream.uniform() - 1.0) / (nodes as f64).sqrt();
                }
                let steps = (2.0 * hold.damping).ceil();
                for _ in 0..steps as usize {
                    hold.damp(&mut eta, steps.recip());
                    let latest = renormalise(&mut eta);
                    growths.resize(latest.len(), 0.0);
                    growths.iter_mut().zip(latest).for_each(|(growth, latest)| *growth += latest);
                }
            }
            growths
        };
        Ok(growths(1e-7).into_iter().zip(growths(1e-13)).any(|(coarse, fine)| coarse - fine > NOTICEABLE))
    }
}
