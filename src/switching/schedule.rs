//! How long each part of a changing network lasts, at one grid point.

use super::DwellLaw;
use super::sparse::Sparse;
use super::timetable::{ChangeKind, Timetable, sparse};
use crate::network::{EdgeTrials, Mean, Normalize};
use std::sync::Arc;

/// A timetable at one grid point.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub timetable: Arc<Timetable>,
    pub hold: f64,
    pub switch: f64,
    pub duty: f64,
    pub layer_hold: f64,
    /// Set to run this, the time average, in its place.
    pub frozen: Option<Arc<Frozen>>,
}

/// A time average that stands in for a changing network.
#[derive(Debug)]
pub struct Frozen {
    pub mean: Mean,
    pub laplacian: Arc<Sparse>,
}

impl Frozen {
    /// Of a network that is on for the share `duty` of the time.
    pub fn new(Mean { network, everywhere }: Mean, duty: f64) -> Self {
        let edges = network.edges().map(|(a, b, weight)| (a, b, duty * weight));
        let mean = Mean { network: network.with_edges(edges, network.is_directed()), everywhere: duty * everywhere };
        Self { laplacian: sparse(&mean.network, mean.everywhere).into(), mean }
    }
}

impl Schedule {
    /// One that is always on, and has no switches.
    pub fn in_holds_of(timetable: Arc<Timetable>, hold: f64) -> Self {
        Self { timetable, hold, switch: 0.0, duty: 1.0, layer_hold: hold, frozen: None }
    }

    /// Set if the layer changes.
    pub fn of_the_layer(&self) -> Option<Self> {
        Some(Self::in_holds_of(self.timetable.of_the_layer.clone()?, self.layer_hold))
    }

    /// The period, with the intervals that the layer's changes cut it into.
    pub fn joint_period(&self) -> Option<(f64, usize)> {
        if self.timetable.of_the_layer.is_none() {
            return self.period();
        }
        let Some((period, intervals)) = self.period() else { return Some((self.layer_hold, 1)) };
        Some((period, intervals.max((period / self.layer_hold).min(1e15) as usize)))
    }

    /// Whether nothing ever changes, but for the layer.
    pub fn is_static(&self) -> bool {
        let is_one_network =
            matches!(self.timetable.change_kind, ChangeKind::Cycle { .. }) && self.timetable.networks.len() == 1;
        self.frozen.is_some() || is_one_network && self.duty == 1.0
    }

    pub fn is_random(&self) -> bool {
        self.frozen.is_none() && self.timetable.is_random()
    }

    /// Whether time passes on the way from one network to the next.
    pub fn has_switches(&self) -> bool {
        !self.is_static() && self.switch > 0.0 && matches!(self.timetable.change_kind, ChangeKind::Cycle { .. })
    }

    /// Whether its intervals begin at other times in each history, or with other networks of a cycle.
    pub fn has_random_legs(&self) -> bool {
        let in_random_order = matches!(self.timetable.change_kind, ChangeKind::Cycle { in_random_order: true, .. });
        self.frozen.is_none() && (in_random_order || self.timetable.dwelling.law == DwellLaw::Exponential)
    }

    /// Those that its histories meet again and again.
    pub fn lasting_laplacians(&self) -> Vec<&Arc<Sparse>> {
        let mut all = Vec::from_iter(self.timetable.layer.iter().map(|layer| &layer.1));
        all.extend(self.timetable.stateful.iter().map(|stateful| &stateful.pattern));
        if let Some(frozen) = &self.frozen {
            all.push(&frozen.laplacian);
        } else if let ChangeKind::Cycle { held, .. } = &self.timetable.change_kind {
            all.extend(held.iter().filter_map(|laplacian| laplacian.triangles.as_ref()));
            all.extend(held.iter().chain(self.timetable.chords().iter().flat_map(|chord_ends| chord_ends.iter())));
        }
        all
    }

    /// Set if the edges of its base come and go by these, and nothing else changes.
    pub fn edge_trials(&self) -> Option<EdgeTrials> {
        if !self.timetable.has_plain_edges() {
            return None;
        }
        match &self.timetable.change_kind {
            ChangeKind::Changing(changing)
                if self.frozen.is_none() && self.timetable.in_each_hold == Normalize::None =>
            {
                changing.change.trials()
            }
            _ => None,
        }
    }

    /// The mean time after which it starts again, and the intervals in that. `None` if nothing ever changes.
    pub fn period(&self) -> Option<(f64, usize)> {
        let timetable = &self.timetable;
        let (count, parts) =
            (timetable.networks.len(), 1 + usize::from(self.duty < 1.0) + usize::from(self.switch > 0.0));
        match &timetable.change_kind {
            _ if self.is_static() => None,
            ChangeKind::Contacts(contacts) => {
                Some((contacts.length() * timetable.dwelling.time_scale, contacts.intervals()))
            }
            _ => Some((
                (0..count).map(|network| timetable.dwell(network) * self.hold + self.switch).sum(),
                count * parts,
            )),
        }
    }
}
