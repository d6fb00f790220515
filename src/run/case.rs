//! What an analysis asks for.

use crate::engine::Mode;
use crate::network::ForConnections;
use crate::statistics::Effort;
use crate::study::{GridPoint, Shard};
use crate::switching::{Schedule, Timetable};
use std::sync::Arc;

/// Which of a network's modes is taken for its least stable one. Keys hold the number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Candidate {
    Likeliest = 1,
    /// The likeliest of those that are far from that.
    Rival = 2,
}

/// One grid point of one draw.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Case {
    /// For the caller, to know the answer by.
    pub tag: usize,
    /// The setting of the generators. Without one, there is a lone mode with λ = 1, so that σ is ν.
    pub variant: Option<usize>,
    pub draw: usize,
    /// Set if it runs on the copy of this number under the study's null model.
    pub null_copy: Option<usize>,
    /// That of the model's swept parameters.
    pub setting: usize,
    pub sigma: f64,
    pub mode: Mode,
    pub hold: f64,
    pub switch: f64,
    pub duty: f64,
    /// Without one, the layer has σ.
    pub layer_sigma: Option<f64>,
    /// The same for the triangles.
    pub triple_sigma: Option<f64>,
    /// Without one, a layer that changes has `hold`.
    pub layer_hold: Option<f64>,
    /// The amplitudes of the nodes' own noise and of the common one, and the delay of the edges.
    pub noise: f64,
    pub common_noise: f64,
    pub delay: f64,
    /// The time average stands in for the changing network.
    pub is_averaged: bool,
    /// Set if each member is to carry a control mode.
    pub control: Option<Candidate>,
    pub effort: Effort,
    /// A few members also run with finer steps.
    pub probed: bool,
    /// It is a network with a control mode, or the Ψ of one. Its members must all be on one attractor, so its probe
    /// leaves outliers out.
    pub serves_a_control: bool,
    pub keeps_members: bool,
    /// Keep the running estimate of η, or the trajectories of a network.
    pub keeps_curve: bool,
    /// It is also read for finite-time exponents and bursts.
    pub reads_windows: bool,
    /// It is read for the share of each node in η, and for nothing else.
    pub reads_node_shares: bool,
}

impl Case {
    pub fn new(tag: usize, point: &GridPoint, sigma: f64, draw: usize, effort: Effort) -> Self {
        let GridPoint { variant, hold, switch, layer_sigma, triple_sigma, layer_hold, setting, .. } = *point;
        let (duty, mode) =
            (point.duty.unwrap_or(1.0), Mode { nu_imag: point.nu_imag.unwrap_or(0.0), leading_vectors: 0 });
        Self {
            tag,
            variant,
            draw,
            hold,
            switch,
            duty,
            layer_sigma,
            triple_sigma,
            layer_hold,
            noise: point.noise.unwrap_or(0.0),
            common_noise: point.common_noise.unwrap_or(0.0),
            delay: point.delay.unwrap_or(0.0),
            mode,
            probed: true,
            ..Self::of_mode(setting, sigma, effort)
        }
    }

    pub fn schedule(&self, timetable: Arc<Timetable>) -> Schedule {
        let Self { hold, switch, duty, .. } = *self;
        Schedule { timetable, hold, switch, duty, layer_hold: self.layer_hold.unwrap_or(hold), frozen: None }
    }

    pub fn sigmas(&self) -> ForConnections<f64> {
        [self.sigma, self.layer_sigma.unwrap_or(self.sigma), self.triple_sigma.unwrap_or(self.sigma)]
    }

    /// Over the time that the changing network is on and off.
    pub fn mean_sigmas(&self) -> ForConnections<f64> {
        let [sigma, layer_sigma, triple_sigma] = self.sigmas();
        [self.duty * sigma, layer_sigma, self.duty * triple_sigma]
    }

    /// Which connections act at all.
    pub fn acting(&self) -> ForConnections<bool> {
        self.mean_sigmas().map(|sigma| sigma != 0.0)
    }

    /// That of its edges, unless none of them act.
    pub fn acting_delay(&self) -> f64 {
        if self.acting().contains(&true) || self.mode.nu_imag != 0.0 { self.delay } else { 0.0 }
    }

    pub fn of_mode(setting: usize, nu: f64, effort: Effort) -> Self {
        let [probed, serves_a_control, keeps_members, keeps_curve, reads_windows, is_averaged] = [false; 6];
        Self {
            tag: 0,
            variant: None,
            draw: 0,
            null_copy: None,
            setting,
            sigma: nu,
            mode: Mode::default(),
            hold: 0.0,
            switch: 0.0,
            duty: 1.0,
            layer_sigma: None,
            triple_sigma: None,
            layer_hold: None,
            noise: 0.0,
            common_noise: 0.0,
            delay: 0.0,
            is_averaged,
            control: None,
            effort,
            probed,
            serves_a_control,
            keeps_members,
            keeps_curve,
            reads_windows,
            reads_node_shares: false,
        }
    }
}

/// Which part of the work is this process's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Share {
    All,
    /// Every K-th unit of the first round. Rounds that depend on all of it are left to the merge.
    Units(Shard),
    /// Every K-th search, with all its rounds.
    Searches(Shard),
}

impl Share {
    /// How a shard divides a study made of this many independent searches.
    pub fn of(shard: Option<Shard>, searches: usize) -> Self {
        shard
            .map_or(Self::All, |shard| if searches >= shard.count { Self::Searches(shard) } else { Self::Units(shard) })
    }

    pub fn owns_search(self, search: usize) -> bool {
        !matches!(self, Self::Searches(shard) if !shard.owns(search))
    }

    pub(super) fn owns_unit(self, unit: usize) -> bool {
        !matches!(self, Self::Units(shard) if !shard.owns(unit))
    }

    pub fn ends_after_one_round(self) -> bool {
        matches!(self, Self::Units(_))
    }
}
