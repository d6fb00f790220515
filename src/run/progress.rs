//! How far a job has come, and how each measurement enters its records.

use super::case::Case;
use super::stages::Measurement;
use crate::engine::{HISTORY_GROUP, Job, NEVER, Observable, SampleSums, Unit, WideLanes};
use crate::statistics::finite_time::MemberBursts;
use crate::statistics::groups::{self, Rates};
use crate::statistics::{Cautions, Histogram, Limit, Moments};
use crate::store::{ControlRecord, Record, Spread};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Enters an answer in the records.
pub type Update = Box<dyn FnOnce(&mut Progress)>;

/// An observable of each member of a unit; `None` for those that diverged.
pub type MemberValues = Vec<Option<f64>>;

/// What the ensemble told of one unit at the end of a stage: just what its measurement asked for.
#[derive(Default)]
pub struct Observed {
    pub moments: HashMap<Observable, Moments>,
    pub values: HashMap<Observable, MemberValues>,
    pub histograms: HashMap<Observable, Histogram>,
}

impl Observed {
    /// Takes the difference out, and passes it off as the growth.
    fn of_the_difference(&mut self) -> Self {
        let mut own = Self::default();
        own.moments.extend(self.moments.remove(&Observable::Difference).map(|all| (Observable::Growth, all)));
        own.moments.extend(self.moments.get(&Observable::Resting).map(|all| (Observable::Resting, *all)));
        own.values.extend(self.values.remove(&Observable::Difference).map(|all| (Observable::Growth, all)));
        own
    }
}

/// With the ensemble's state, this is all that resuming needs.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    pub stage: usize,
    /// Steps taken within the stage, by group.
    pub steps_taken: Vec<u64>,
    pub records: Vec<Record>,
    /// By unit, what a later measurement is compared with: a probe's rates at its finer steps, or ln |η| part way.
    pub earlier: Vec<Vec<MemberValues>>,
    pub earlier_differences: Vec<Vec<MemberValues>>,
    /// The same by set of clusters.
    #[serde(default)]
    pub earlier_of_sets: Vec<Vec<Vec<MemberValues>>>,
    /// By unit and member.
    pub bursts: Vec<Vec<MemberBursts>>,
    /// By unit and history group: the shares of the nodes, and their averages over the first half of the samples.
    #[serde(default)]
    pub node_shares: Vec<Vec<(SampleSums, Vec<WideLanes>)>>,
    #[serde(skip)]
    pub remembered: Vec<u8>,
}

impl Progress {
    pub fn new(job: &Job) -> Self {
        let record = |unit: &Unit| {
            let cautions = Cautions { has_histories: unit.has_histories(), ..Cautions::default() };
            let empty = Record { dt: unit.timings[0].largest_dt(), cautions, ..Record::default() };
            let control =
                unit.control.map(|_| ControlRecord { difference: empty.clone(), ..ControlRecord::default() }.into());
            Record { control, ..empty }
        };
        let records: Vec<Record> = job.units.iter().map(record).collect();
        Self {
            steps_taken: vec![0; job.groups.len()],
            earlier: vec![Vec::new(); records.len()],
            earlier_differences: vec![Vec::new(); records.len()],
            earlier_of_sets: vec![Vec::new(); records.len()],
            bursts: vec![Vec::new(); records.len()],
            records,
            ..Self::default()
        }
    }

    pub fn enter(&mut self, unit: usize, measurement: Measurement, time: f64, case: &Case, mut observed: Observed) {
        let record = &mut self.records[unit];
        if let Some(control) = &mut record.control {
            let (earlier, observed) = (&mut self.earlier_differences[unit], observed.of_the_difference());
            enter(
                &mut control.difference,
                earlier,
                (measurement, time),
                &Case { keeps_members: false, ..*case },
                observed,
            );
        }
        enter(record, &mut self.earlier[unit], (measurement, time), case, observed);
    }

    /// `of_sets` has ln |η| in each set of clusters.
    pub fn enter_sets(
        &mut self,
        unit: usize,
        at: (Measurement, f64),
        case: &Case,
        of_sets: Vec<MemberValues>,
        resting: Moments,
    ) {
        let (record, earlier) = (&mut self.records[unit], &mut self.earlier_of_sets[unit]);
        record.sets.resize(of_sets.len(), Record { dt: record.dt, cautions: record.cautions, ..Record::default() });
        earlier.resize(of_sets.len(), Vec::new());
        for ((record, earlier), values) in record.sets.iter_mut().zip(earlier).zip(of_sets) {
            let growth = Moments::of(values.iter().flatten().copied());
            let moments = HashMap::from([(Observable::Growth, growth), (Observable::Resting, resting)]);
            let observed =
                Observed { moments, values: HashMap::from([(Observable::Growth, values)]), ..Observed::default() };
            enter(record, earlier, at, case, observed);
        }
    }
}

fn enter(
    record: &mut Record,
    earlier: &mut Vec<MemberValues>,
    (measurement, time): (Measurement, f64),
    &Case { keeps_members, serves_a_control, .. }: &Case,
    mut observed: Observed,
) {
    let growth = observed.moments.get(&Observable::Growth).copied().unwrap_or_default();
    let mut values = |observable: Observable| observed.values.remove(&observable).unwrap_or_default();
    let mut histogram = |observable: Observable| observed.histograms.remove(&observable).unwrap_or_default();
    match measurement {
        Measurement::EarlyGrowth => enter_growth(record, time, growth),
        Measurement::Growth => {
            enter_growth(record, time, growth);
            earlier.push(values(Observable::Growth));
        }
        Measurement::Rate => {
            enter_growth(record, time, growth);
            let resting = observed.moments[&Observable::Resting];
            record.resting = (resting.mean * resting.count as f64).round() as usize;
            let end = values(Observable::Growth);
            let rates = rates(&end, time);
            enter_histories(record, &rates);
            record.spread = spread(&record.times, &std::mem::take(earlier), &end);
            if keeps_members {
                record.values = narrowed(&rates);
            }
        }
        Measurement::TimeBlock => record.time_blocks.push((time, growth.mean)),
        Measurement::Fine => earlier.push(rates(&values(Observable::Growth), time)),
        Measurement::Coarse(factor) => {
            enter_limit(
                record,
                &std::mem::take(earlier),
                &rates(&values(Observable::Growth), time),
                factor,
                serves_a_control,
            );
        }
        Measurement::Chi => record.chi.push(histogram(Observable::Chi)),
        Measurement::Nodes => record.times.push(time),
        Measurement::Phases
        | Measurement::FinalState
        | Measurement::Series
        | Measurement::Neighbouring
        | Measurement::HalfOfTheSamples
        | Measurement::NodeShares { .. }
        | Measurement::Averages => {
            unreachable!("`observed.rs`, `final_state.rs` and `node_share_readings.rs` enter those")
        }
        Measurement::Final => {
            record.sync_times = histogram(Observable::SyncTime);
            let sync_times = values(Observable::SyncTime);
            let is_together = |since: &Option<f64>| Some(f64::from(since.is_some_and(|since| since < NEVER / 2.0)));
            enter_histories(record, &Vec::from_iter(sync_times.iter().map(is_together)));
            if keeps_members {
                record.values = narrowed(&values(Observable::Chi));
                record.member_sync_times = narrowed(&sync_times);
            }
        }
    }
}

fn rates(growth: &[Option<f64>], time: f64) -> MemberValues {
    growth.iter().map(|&growth| Some(growth? / time)).collect()
}

pub fn narrowed(values: &[Option<f64>]) -> Vec<Option<f32>> {
    values.iter().map(|&value| Some(value? as f32)).collect()
}

fn enter_growth(record: &mut Record, time: f64, growth: Moments) {
    record.times.push(time);
    record.growth.push(growth.mean);
    record.rate = growth.divided(time);
}

fn enter_histories(record: &mut Record, values: &[Option<f64>]) {
    record.histories = over_histories(record, values);
}

/// Of the mean of each history group, where those have random histories.
pub fn over_histories(record: &Record, values: &[Option<f64>]) -> Moments {
    let mut means = Moments::default();
    for history_group in values.chunks(HISTORY_GROUP).filter(|_| record.cautions.has_histories) {
        let own = Moments::of(history_group.iter().flatten().copied());
        if !own.is_empty() {
            means = means.join(Moments::one(own.mean));
        }
    }
    means
}

/// From each member's ln |η| at half and three quarters of the run, and at its end. Those are the last three times.
fn spread(times: &[f64], earlier: &[MemberValues], end: &[Option<f64>]) -> Option<Spread> {
    let ([half, late], &[.., half_time, late_time, time]) = (earlier, times) else { return None };
    let (mut members, mut late_drifts) = (Vec::new(), Vec::new());
    for member in 0..end.len() {
        let (Some(half), Some(late), Some(end)) = (half[member], late[member], end[member]) else { continue };
        members.push(Rates { whole: end / time, halves: [half / half_time, (end - half) / (time - half_time)] });
        if late_time > half_time {
            late_drifts.push((end - late) / (time - late_time) - (late - half) / (late_time - half_time));
        }
    }
    let (groups, gap) = groups::split(&members, time);
    Some(Spread {
        drift: Moments::of(members.iter().map(Rates::drift)),
        late_drift: Moments::of(late_drifts),
        second_half: Moments::of(members.iter().map(|member| member.halves[1])),
        groups: if groups.len() > 1 { groups } else { Vec::new() },
        gap,
    })
}

/// From a probe's rates at its two finer steps, and at the run's own, which is `factor` times the next.
fn enter_limit(record: &mut Record, earlier: &[MemberValues], coarse: &[Option<f64>], factor: f64, trims: bool) {
    let [finest, fine] = earlier else { return };
    let members = || (0..coarse.len()).filter_map(|at| Some([coarse[at]?, fine[at]?, finest[at]?]));
    record.rate = Moments::of(members().map(|[coarse, fine, _]| fine - coarse));
    record.limit = Some(if trims { Limit::trimmed(members().collect(), factor) } else { Limit::of(members(), factor) });
}
