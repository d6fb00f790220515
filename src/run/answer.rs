//! What an analysis gets: the records of a case, pooled over its units.

use super::case::Case;
use crate::model::Model;
use crate::statistics::sampled_mean::NodeMeans;
use crate::statistics::{DrawData, Edition, Estimate, Moments, OfDifference, StepError, first_edition, groups};
use crate::store::{ControlModes, Record, Spread};
use crate::switching::Facts;
use std::sync::Arc;

/// A case with all its records.
pub struct Answer {
    pub case: Case,
    pub model: Arc<Model>,
    pub edition: Edition,
    /// In the order of their members.
    pub units: Vec<Record>,
    pub probe: Option<Record>,
    pub has_brief_probe: bool,
    /// Set if it is of the difference from a control mode.
    pub of_difference: Option<OfDifference>,
    /// Of its networks, the first time that their draw is met.
    pub facts: Option<Arc<Facts>>,
}

impl Answer {
    /// The same for the growth of η less that of the control mode, if all its members carried one.
    pub fn difference(&self) -> Option<(ControlModes, Self)> {
        let of_record =
            |record: &Record| Some(Record { cautions: record.cautions, ..record.control.as_ref()?.difference.clone() });
        let units: Vec<Record> = self.units.iter().map(of_record).collect::<Option<_>>()?;
        let ratio = (units[0].rate.variance()? / self.units[0].rate.variance()?).sqrt();
        let (probe, modes) = (self.probe.as_ref().and_then(of_record), self.units[0].control.as_ref()?.modes);
        let of_difference = Some(OfDifference { relative_spread: ratio, share_of_others: modes.share_of_others });
        let difference = Self { model: self.model.clone(), units, probe, of_difference, facts: None, ..*self };
        // Machines that round differently may have chosen different modes.
        let is_alike = |unit: &Record| unit.control.as_ref().is_some_and(|control| control.modes.nu == modes.nu);
        self.units.iter().all(is_alike).then_some((modes, difference))
    }

    /// Joins the answers for two depths of the sets of clusters. They followed the same orbits.
    pub(super) fn with_deeper_sets(mut self, deeper: Self) -> Self {
        for (own, mut other) in
            self.units.iter_mut().chain(&mut self.probe).zip(deeper.units.into_iter().chain(deeper.probe))
        {
            own.sets.append(&mut other.sets);
            own.cautions = own.cautions.join(other.cautions);
        }
        self
    }

    /// One for each set of intertwined clusters. Without clusters, all nodes are one set.
    pub fn of_sets(mut self) -> Vec<Self> {
        let mut all = Vec::new();
        for set in 0..self.units[0].sets.len() {
            let take =
                |record: &mut Record| Record { cautions: record.cautions, ..std::mem::take(&mut record.sets[set]) };
            let (units, probe) = (self.units.iter_mut().map(take).collect(), self.probe.as_mut().map(take));
            all.push(Self { model: self.model.clone(), units, probe, facts: None, ..self });
        }
        if all.is_empty() { vec![self] } else { all }
    }

    /// The mean growth at each measurement, as (time, ln |η|).
    pub fn growth(&self) -> Vec<(f64, f64)> {
        self.mean_curve(self.units[0].times.len(), |unit, index| (unit.times[index], unit.growth[index]))
    }

    /// Over all living members, from each unit's time and mean at some points.
    fn mean_curve(&self, points: usize, at: impl Fn(&Record, usize) -> (f64, f64)) -> Vec<(f64, f64)> {
        let living: usize = self.units.iter().map(|unit| unit.rate.count).sum();
        if living == 0 {
            return Vec::new();
        }
        let total = |index| self.units.iter().map(|unit| at(unit, index).1 * unit.rate.count as f64).sum::<f64>();
        (0..points).map(|index| (at(&self.units[0], index).0, total(index) / living as f64)).collect()
    }

    pub fn estimate(&self) -> Estimate {
        let (first, model) = (&self.units[0], &self.model.info);
        let block_count = self.units.iter().map(|unit| unit.time_blocks.len()).min().unwrap_or(0);
        // The first unit has the most members, and so the best measure of their noise.
        let gap = first.spread.as_ref().map_or(f64::INFINITY, |spread| spread.gap);
        let data = DrawData {
            edition: self.edition,
            of_difference: self.of_difference,
            started: self.case.effort.members,
            resting: self.units.iter().map(|unit| unit.resting).sum(),
            dt: first.dt,
            transient: self.case.effort.transient,
            time: first.times.last().copied().unwrap_or_default(),
            model_transient: model.transient_for_a_delay(self.case.acting_delay()),
            model_step: model.step,
            has_a_past: self.case.acting_delay().max(self.model.longest_delay()) > 0.0,
            cautions: self.units.iter().fold(first.cautions, |all, unit| all.join(unit.cautions)),
            rates: self.joined(|unit| unit.rate),
            growth: self.growth(),
            drift: self.joined_spread(|spread| spread.drift),
            late_drift: self.joined_spread(|spread| spread.late_drift),
            second_half: self.joined_spread(|spread| spread.second_half),
            groups: self.groups(gap),
            gap,
            block_ends: self.mean_curve(block_count, |unit, block| unit.time_blocks[block]),
            histories: self.joined(|unit| unit.histories),
            step: self.step_error(),
        };
        data.estimate()
    }

    fn joined(&self, part: impl Fn(&Record) -> Moments) -> Moments {
        self.units.iter().map(part).fold(Moments::default(), Moments::join)
    }

    fn joined_spread(&self, part: impl Fn(&Spread) -> Moments) -> Moments {
        self.joined(|unit| unit.spread.as_ref().map(&part).unwrap_or_default())
    }

    fn step_error(&self) -> StepError {
        if self.model.is_map() {
            return StepError::of_a_map();
        }
        let (dt, probe) = (self.units[0].dt, self.probe.as_ref());
        let halving = probe.map_or_else(Moments::default, |probe| probe.rate);
        // After a transient shorter than the model's, a probe may be far from where the run spends its time.
        // A difference depends little on where that is.
        let is_early = self.case.effort.transient < self.model.info.transient && self.of_difference.is_none();
        let is_withheld = is_early || self.has_brief_probe;
        if self.edition == Edition::First {
            return first_edition::step_error(dt, halving, is_withheld);
        }
        let limit = probe.and_then(|probe| probe.limit).unwrap_or_default();
        // A quantity that varies little over the attractor is moved little by a shift of it. The 3 is a margin.
        let orbit_share = self.of_difference.map_or(1.0, |own| (3.0 * own.relative_spread).min(1.0));
        StepError::new(dt, halving, limit, orbit_share * self.model.orbit_error(dt), is_withheld)
    }

    fn groups(&self, gap: f64) -> Vec<Moments> {
        let of_unit = |unit: &Record| match &unit.spread {
            Some(spread) if !spread.groups.is_empty() => spread.groups.clone(),
            _ => vec![unit.rate],
        };
        groups::merge(self.units.iter().flat_map(of_unit).collect(), gap)
    }

    /// Of a case that reads the shares of the nodes.
    pub fn into_node_means(self) -> NodeMeans {
        self.units.into_iter().filter_map(|unit| unit.node_means).fold(NodeMeans::default(), |all, own| all.join(*own))
    }

    pub fn into_members(self) -> Vec<Option<f32>> {
        self.units.into_iter().flat_map(|unit| unit.values).collect()
    }
}
