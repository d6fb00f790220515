//! What the runner asks of a back end.

use super::lanes::Lanes;
use super::later::Later;
use super::node_vector::NodeVector;
use crate::clusters::MeasuredSets;
use crate::error::Result;
use crate::statistics::{Binning, Histogram, Moments};
use crate::switching::StepRun;
use std::ops::Range;

/// Whether the nodes feel each other. Free step runs have hold steps only.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Motion {
    Coupled,
    Free,
}

/// A number that each member has, as of the last [`Event::Measure`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Observable {
    /// ln |η| gained since [`Event::Begin`].
    Growth,
    /// That less the control mode's own gain, where the unit has one.
    Difference,
    /// As of the last [`Event::EndWindow`]: `Growth` roughly, how far that is from the lowest and from the highest since
    /// the one before, and the most by which it has risen above an earlier low in that time.
    Level,
    AboveTheLowest,
    BelowTheHighest,
    Rise,
    /// 1 if the orbit has stood still since the measurement before, else 0.
    Resting,
    /// 1 for just those members that were stopped since the variables of their edges had made the step too long.
    Outgrown,
    /// The paper's synchronization error.
    Chi,
    /// When χ was last above the threshold; [`NEVER`] if it still is.
    SyncTime,
    /// One variable of the synchronous orbit, or of the first node, as it is now.
    Orbit(usize),
    /// As of the last [`Event::Observe`]. 0 is the squared error of synchrony times [`ERROR_SCALE`](super::ERROR_SCALE)², and the model's
    /// observables follow.
    Quantity(usize),
    /// Its sum over every [`Event::Sample`] so far.
    Total(usize),
}

/// A number that each member has for each cluster, or each measured set of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ClusterObservable {
    /// As [`Observable::Growth`], of each set.
    Growth,
    /// The mean over a cluster's nodes of their distance from its first, summed over the variables.
    Distance,
    /// One variable of a cluster's orbit, less that of the first cluster's.
    Orbit(usize),
}

impl ClusterObservable {
    /// Those that stand for the clusters or sets.
    pub fn nodes(self, measured: &MeasuredSets) -> Vec<usize> {
        match self {
            Self::Growth => measured.sets.iter().map(|nodes| nodes[0]).collect(),
            Self::Distance | Self::Orbit(_) => measured.partition.first_nodes.clone(),
        }
    }
}

/// By unit, by cluster or set, and by member; `None` for those that diverged.
pub type ClusterValues = Vec<Vec<Vec<Option<f64>>>>;

/// By history group: η in the variables of the nodes, and 1 for each member that has not diverged.
pub type EtaOfUnit = Vec<(NodeVector, Lanes)>;

pub const NEVER: f64 = 1e30;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Event {
    /// Draws the initial conditions.
    Start,
    /// Takes the readings.
    Measure,
    /// Ends the transient.
    Begin,
    /// Finds each [`Observable::Quantity`] of a network.
    Observe,
    /// Adds those to their totals.
    Sample,
    /// Reads how |η| has moved, up to the last renormalisation. It needs no complete step, and changes no other reading.
    EndWindow,
}

/// What a group does between two stages.
#[derive(Debug, Clone, Copy, Default)]
pub struct StageEnd {
    /// The free half step that completes the stage before.
    pub closing: Option<StepRun>,
    /// In the order in which [`Event`] lists them.
    pub events: &'static [Event],
    /// The time, for the clocks.
    pub now: f64,
}

/// How much of a member's saved state is put back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Portion {
    Whole,
    Orbit,
    AllButOrbit,
}

impl Portion {
    /// Whether it holds a number of the state, which begins with the orbit's variables.
    pub fn holds(self, index: usize, variables: usize) -> bool {
        self.has(index < variables)
    }

    /// Whether it holds what belongs to the orbit, or else what does not.
    pub fn has(self, is_of_the_orbit: bool) -> bool {
        self == Self::Whole || (self == Self::Orbit) == is_of_the_orbit
    }
}

/// A [`Job`] on a back end. Results come per unit, and leave diverged members out. A call may
/// return before its work is done, but calls take effect in order.
pub trait Ensemble {
    /// Takes one stage end for each group of the job.
    fn end_stage(&mut self, stage_ends: &[StageEnd]) -> Result<()>;

    /// Takes one list of step runs for each group of the job.
    fn advance(&mut self, motion: Motion, step_runs: &[Vec<StepRun>]) -> Result<()>;

    /// The reading of every member; `None` for those that diverged.
    fn values(&mut self, observable: Observable) -> Result<Later<Vec<Vec<Option<f64>>>>>;

    fn moments(&mut self, observable: Observable) -> Result<Later<Vec<Moments>>> {
        let of_unit = |unit: Vec<Option<f64>>| Moments::of(unit.into_iter().flatten());
        Ok(self.values(observable)?.map(move |units| units.into_iter().map(of_unit).collect()))
    }

    fn histograms(&mut self, observable: Observable, binning: Binning) -> Result<Later<Vec<Histogram>>> {
        Ok(self.values(observable)?.map(move |values| binning.count_each(&values)))
    }

    /// Only node coordinates have clusters.
    fn cluster_values(&mut self, _: ClusterObservable) -> Result<Later<ClusterValues>> {
        Ok(Later::ready(Vec::new()))
    }

    /// Only node coordinates have it at each node.
    fn eta(&mut self) -> Result<Later<Vec<EtaOfUnit>>> {
        Ok(Later::ready(Vec::new()))
    }

    /// The state of every node of one member of a [`System::Network`], node by node; `None` once it has diverged.
    fn nodes(&mut self, unit: usize, member: usize) -> Result<Later<Vec<Option<f64>>>>;

    /// The same for the variables of each edge that has any, in the order of their arcs.
    fn edges(&mut self, _unit: usize, _member: usize) -> Result<Later<Vec<Option<f64>>>> {
        Ok(Later::ready(Vec::new()))
    }

    /// All that some groups need to go on later, in a form that only the same job can restore.
    fn save(&mut self, groups: Range<usize>) -> Result<Later<Vec<u8>>>;

    fn restore(&mut self, groups: Range<usize>, saved: &[u8], portion: Portion) -> Result<()>;
}

/// [`Scalar::Now`](program::Scalar) and `Lag` for a time of which the orbit still owes some.
pub fn clock(now: f64, owed: f64) -> [f32; 2] {
    [now as f32, (now - f64::from(now as f32) - owed) as f32]
}

pub fn check_fit(saved: &[u8], bytes: usize) -> Result<()> {
    if saved.len() == bytes { Ok(()) } else { Err(crate::Error::Storage("a saved state does not fit its job".into())) }
}
