//! What an analysis asks for, and what it gets.

use crate::model::ModelInfo;
use crate::statistics::{Effort, Estimate, Moments, settling};
use crate::store::Record;
use crate::study::{GridPoint, Shard};
use crate::switching::Facts;
use std::sync::Arc;

/// One grid point of one draw.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    /// For the caller, to know the answer by.
    pub tag: usize,
    /// The setting of the generators. Without one, there is a lone mode with λ = 1, so that σ is ν.
    pub variant: Option<usize>,
    pub draw: usize,
    pub sigma: f64,
    pub hold: f64,
    pub switch: f64,
    pub effort: Effort,
    /// A few members also run with a halved step.
    pub probed: bool,
    pub keeps_members: bool,
    /// Keep the running estimate of η, or the trajectories of a network.
    pub keeps_curve: bool,
}

impl Case {
    pub fn new(tag: usize, point: &GridPoint, sigma: f64, draw: usize, effort: Effort) -> Self {
        let GridPoint { variant, hold, switch, .. } = *point;
        Self { tag, variant, draw, hold, switch, probed: true, ..Self::of_mode(sigma, effort) }
    }

    pub fn of_mode(nu: f64, effort: Effort) -> Self {
        let [probed, keeps_members, keeps_curve] = [false; 3];
        Self {
            tag: 0,
            variant: None,
            draw: 0,
            sigma: nu,
            hold: 0.0,
            switch: 0.0,
            effort,
            probed,
            keeps_members,
            keeps_curve,
        }
    }

    /// Its share of the progress bar.
    pub(super) fn weight(&self) -> f64 {
        self.effort.members as f64 * self.effort.duration() * f64::from(1 << self.effort.halvings)
    }
}

/// A case with all its records.
pub struct Answer {
    pub case: Case,
    /// In the order of their members.
    pub units: Vec<Record>,
    pub probe: Option<Record>,
    /// Of its networks, the first time that their draw is met.
    pub facts: Option<Arc<Facts>>,
}

impl Answer {
    /// The mean growth at each mark, as (time, ln |η|).
    pub fn growth(&self) -> Vec<(f64, f64)> {
        let living: usize = self.units.iter().map(|unit| unit.rate.count).sum();
        let total = |mark: usize| self.units.iter().map(|unit| unit.growth[mark] * unit.rate.count as f64).sum::<f64>();
        let marks = self.units[0].times.iter().enumerate().filter(|_| living > 0);
        marks.map(|(mark, &time)| (time, total(mark) / living as f64)).collect()
    }

    pub fn estimate(&self, model: &ModelInfo) -> Estimate {
        let members = self.units.iter().map(|unit| unit.rate).fold(Moments::default(), Moments::join);
        let (effort, growth) = (self.case.effort, self.growth());
        Estimate {
            started: effort.members,
            resting: self.units.iter().map(|unit| unit.resting).sum(),
            dt: self.units[0].dt,
            time: self.units[0].times.last().copied().unwrap_or_default(),
            settling: growth.last().map_or(0.0, |end| settling(effort.transient, end.0, model.transient, model.step)),
            halving: self.probe.as_ref().map_or_else(Moments::default, |probe| probe.rate),
            ..Estimate::of_draw(members, &growth)
        }
    }

    pub fn into_members(self) -> Vec<Option<f32>> {
        self.units.into_iter().flat_map(|unit| unit.values).collect()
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
