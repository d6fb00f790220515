//! What a study asks for, and the records that answer it.

use crate::engine::{Histogram, Moments};
use crate::study::facts::Facts;
use crate::study::plan::Schedule;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    pub members: usize,
    pub time: f64,
    pub transient: f64,
    /// How often the step is halved beyond the usual.
    pub halvings: u32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    /// The study's networks, at one setting of the generators.
    Networks(usize),
    /// One mode with λ = 1, so that σ is ν.
    Mode,
}

impl Subject {
    pub fn variant(self) -> usize {
        if let Self::Networks(variant) = self { variant } else { 0 }
    }
}

/// One grid point of one draw.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    /// For the caller, to know the result by.
    pub tag: usize,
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
    pub fn new(tag: usize, schedule: Schedule, sigma: f64, effort: Effort) -> Self {
        Self {
            tag,
            sigma,
            hold: schedule.hold,
            switch: schedule.switch,
            effort,
            probed: true,
            keeps_members: false,
            keeps_curve: false,
        }
    }

    pub fn of_mode(nu: f64, effort: Effort) -> Self {
        Self { probed: false, ..Self::new(0, Schedule { variant: 0, hold: 0.0, switch: 0.0 }, nu, effort) }
    }

    pub(super) fn weight(&self) -> f64 {
        self.effort.members as f64 * (self.effort.time + self.effort.transient) * f64::from(1 << self.effort.halvings)
    }
}

/// The cases of one draw, which share its preparation.
#[derive(Clone)]
pub struct Request {
    pub subject: Subject,
    pub draw: usize,
    pub cases: Vec<Case>,
    pub wants_facts: bool,
}

impl Request {
    pub fn of_modes(cases: Vec<Case>) -> Self {
        Self { subject: Subject::Mode, draw: 0, cases, wants_facts: false }
    }
}

pub struct Answer {
    pub subject: Subject,
    pub draw: usize,
    pub facts: Option<Facts>,
    /// In a shard, only those that happen to be complete.
    pub cases: Vec<CaseResult>,
}

pub struct CaseResult {
    pub case: Case,
    /// In the order of their members.
    pub units: Vec<Record>,
    pub probe: Option<Record>,
}

impl CaseResult {
    pub fn into_members(self) -> Vec<Option<f32>> {
        self.units.into_iter().flat_map(|unit| unit.values).collect()
    }
}

/// What one unit of work yields. Output folders store these, so fields may be added but not changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub dt: f64,
    /// Of Λ_max; for a probe, of its change when the step is halved.
    pub rate: Moments,
    pub resting: usize,
    /// Of `growth`, or of `paths`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// The mean of ln |η|. The last three are at half, three quarters and all of the run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub growth: Vec<f64>,
    /// Each member's Λ_max or final χ.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Option<f32>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chi: Vec<Histogram>,
    #[serde(skip_serializing_if = "Histogram::is_empty")]
    pub sync_times: Histogram,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub member_sync_times: Vec<Option<f32>>,
    /// By member: the nodes at each time.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub paths: BTreeMap<usize, Vec<Vec<Option<f64>>>>,
    /// Set, alone, in the record of a draw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Box<Facts>>,
}
