//! What is known of a draw before any integration: its spectra and its path.

use super::cycle::Cycle;
use super::lanczos::Spectrum;
use super::overlap;
use super::spectrum::{transverse_eigen, transverse_eigenvalues};
use super::timetable::{ChangeKind, Timetable};
use crate::error::Result;
use serde::{Deserialize, Serialize};

pub const LEAK: &str = "a mode may be damped below rounding in one hold and grow again in a later one. Λ_max is then \
    only an upper bound, as it would be with any noise; a shorter --hold or --time-scale avoids that";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Facts {
    /// λ₂ … λ_N of each network; of a large one, those two and a sample between them.
    pub spectra: Vec<Vec<f64>>,
    /// The same for the time average, at each share of time spent switching. Empty unless explaining.
    pub averages: Vec<(f64, Vec<f64>)>,
    pub largest_angle: f64,
    pub min_weight: f64,
    pub unique: bool,
    /// The largest change of eigenvalue of a mode that is never mixed with others.
    pub common_shift: f64,
    /// Set only when explaining.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fiedler_overlap: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edge_overlap: Option<f64>,
}

pub fn switching_share(hold: f64, switch: f64) -> f64 {
    if switch > 0.0 { switch / (hold + switch) } else { 0.0 }
}

impl Facts {
    /// `explained_at` holds the shares of time spent switching, or is `None` to skip what only explains.
    pub fn of(cycle: &Cycle, explained_at: Option<&[f64]>) -> Result<Self> {
        let mut averages = Vec::new();
        if let Some(switching_shares) = explained_at.filter(|_| cycle.networks.len() > 1) {
            let [held, switching] = cycle.mean_laplacians();
            for &share in switching_shares {
                averages.push((share, transverse_eigenvalues(held * (1.0 - share) + switching * share)?));
            }
        }
        let end_weights = cycle.networks.iter().flat_map(|network| network.edges()).map(|edge| edge.2);
        let path_weights = cycle.rotations().filter(|_| explained_at.is_some()).map(|rotation| rotation.min_weight());
        Ok(Self {
            spectra: cycle.spectra.iter().map(|spectrum| spectrum.values.clone()).collect(),
            averages,
            largest_angle: cycle
                .rotations()
                .flat_map(|rotation| &rotation.angles)
                .fold(0.0, |largest, angle| angle.abs().max(largest)),
            min_weight: end_weights.chain(path_weights).fold(0.0, f64::min),
            unique: cycle.rotations().all(|rotation| rotation.unique),
            common_shift: cycle.common_shift(),
            fiedler_overlap: explained_at.and_then(|_| overlap::of_fiedler_vectors(&cycle.spectra)),
            edge_overlap: explained_at.and_then(|_| overlap::of_edges(&cycle.networks)),
        })
    }

    /// The same for the engine that needs no spectra. `has_duty` gives even one network a time average.
    pub fn of_timetable(timetable: &Timetable, explained_at: Option<&[f64]>, has_duty: bool) -> Result<Self> {
        /// Up to this many nodes, a whole spectrum costs little beside a run.
        const WHOLE: usize = 500;
        let weights = timetable.networks.iter().flat_map(|network| network.edges()).map(|edge| edge.2);
        let plain = Self { min_weight: weights.fold(0.0, f64::min), unique: true, ..Self::default() };
        let mut facts =
            timetable.cycle.as_ref().map_or(Ok(plain), |cycle| Self::of(cycle, explained_at.map(|_| &[][..])))?;
        let Some(shares) = explained_at else { return Ok(facts) };
        let is_cycle = matches!(timetable.change_kind, ChangeKind::Cycle { .. });
        if timetable.everywhere != 0.0 {
            facts.spectra = vec![vec![timetable.everywhere * timetable.nodes() as f64]];
        } else if is_cycle && timetable.cycle.is_none() {
            let spectra = timetable.networks.iter().map(|network| Ok(Spectrum::of(network, WHOLE)?.values));
            facts.spectra = spectra.collect::<Result<_>>()?;
            facts.edge_overlap = overlap::of_edges(&timetable.networks);
            if timetable.networks.len() > 1 && timetable.nodes() <= WHOLE && !timetable.is_directed() {
                let spectra = timetable.networks.iter().map(|network| transverse_eigen(network.laplacian()));
                facts.fiedler_overlap = overlap::of_fiedler_vectors(&spectra.collect::<Result<Vec<_>>>()?);
            }
        }
        for &share in shares.iter().filter(|_| !is_cycle || has_duty || timetable.networks.len() > 1) {
            let Some(mean) = timetable.mean(1.0 - share, share)? else { continue };
            let values =
                if mean.network.edges().len() == 0 { vec![0.0] } else { Spectrum::of(&mean.network, WHOLE)?.values };
            let shift = mean.everywhere * timetable.nodes() as f64;
            facts.averages.push((share, values.into_iter().map(|value| value + shift).collect()));
        }
        Ok(facts)
    }

    /// The spectrum of the time average at a hold and a switch, without any pauses of a duty.
    pub fn average_at(&self, hold: f64, switch: f64) -> Option<&[f64]> {
        self.averages.iter().find(|average| average.0 == switching_share(hold, switch)).map(|average| &average.1[..])
    }

    /// Why results on this draw need care, given the most that σ |Jh| times one leg's time reaches.
    pub fn warnings(&self, damping: f64) -> impl Iterator<Item = &'static str> {
        /// e⁻¹⁴ is where f32 rounding takes over.
        const RANGE: f64 = 14.0;
        let tie = "the rotation path is not unique: a symmetry leaves a tie between eigenvectors, which was broken by node \
                   order. --frames random shows how much that matters, and --path linear has no such choice";
        [(!self.unique, tie), (self.common_shift * damping > RANGE, LEAK)]
            .into_iter()
            .filter(|warning| warning.0)
            .map(|warning| warning.1)
    }
}
