//! The observables of a simulation and its error of synchrony, pooled over units and draws.

use crate::run::Answer;
use crate::statistics::time_average::{AverageBar, StepChange, TimeAverage};
use crate::statistics::{Distribution, Moments, Quantiles};
use crate::store::QuantityRecord;
use crate::text::rounded;
use serde::Serialize;
use std::iter::zip;

/// One quantity at one grid point.
#[derive(Default, Clone)]
pub struct PooledQuantity {
    /// Of all units together, but for the series.
    all: QuantityRecord,
    /// Of the mean of each draw.
    draws: Moments,
    drift_of_draws: Moments,
    /// For each time, the part of each unit.
    series: Vec<(f64, Vec<Distribution>)>,
    units: usize,
    units_in_groups: usize,
    step_change: Option<StepChange>,
}

/// What a bar needs to know of its study.
#[derive(Clone, Copy)]
pub struct Design {
    pub samples: usize,
    /// Set where further members would be copies: the starts that differ.
    pub distinct_starts: Option<usize>,
    pub is_map: bool,
}

impl PooledQuantity {
    /// Takes the quantity at a place from the answer of one draw.
    pub fn add(&mut self, answer: &Answer, index: usize) {
        let (mut averages, mut drift, is_first_draw) = (Moments::default(), Moments::default(), self.units == 0);
        for own in answer.units.iter().filter_map(|unit| unit.quantities.get(index)) {
            (averages, drift) = (averages.join(own.averages), drift.join(own.drift));
            let all = &mut self.all;
            all.histories = all.histories.join(own.histories);
            all.drift_of_histories = all.drift_of_histories.join(own.drift_of_histories);
            all.last = all.last.join(own.last);
            all.without_a_value += own.without_a_value;
            all.groups = all.groups.or(own.groups);
            all.compared.extend(&own.compared);
            all.members.extend(&own.members);
            all.neighbouring.resize(own.neighbouring.len().max(all.neighbouring.len()), Moments::default());
            zip(&mut all.neighbouring, &own.neighbouring).for_each(|(all, own)| *all = all.join(*own));
            if is_first_draw && self.series.is_empty() {
                self.series = own.series.iter().map(|(time, _)| (*time, Vec::new())).collect();
            }
            if own.series.len() == self.series.len() {
                zip(&mut self.series, &own.series).for_each(|(all, own)| all.1.push(own.1.clone()));
            }
            self.units += 1;
            self.units_in_groups += usize::from(own.groups.is_some());
        }
        (self.all.averages, self.all.drift) = (self.all.averages.join(averages), self.all.drift.join(drift));
        if !averages.is_empty() {
            self.draws = self.draws.join(Moments::one(averages.mean));
            self.drift_of_draws = self.drift_of_draws.join(Moments::one(drift.mean));
        }
    }

    /// With the same members at a step that is `factor` times the first draw's.
    pub fn compare(&mut self, other: &QuantityRecord, factor: f64) {
        let changes =
            Moments::of(zip(&other.compared, &self.all.compared).filter_map(|(&other, &own)| Some(other? - own?)));
        self.step_change = (!changes.is_empty()).then_some(StepChange { factor, changes });
    }

    pub fn is_compared(&self) -> bool {
        self.step_change.is_some()
    }

    fn bar(&self, design: Design) -> Option<AverageBar> {
        let all = &self.all;
        let (mut independent, mut drift) = match (self.draws.count, all.histories.count) {
            (2.., _) if design.distinct_starts.is_none() => (self.draws, self.drift_of_draws),
            (_, 2..) => (all.histories, all.drift_of_histories),
            _ => (all.averages, all.drift),
        };
        if let Some(starts) = design.distinct_starts.filter(|&starts| starts < independent.count) {
            for moments in [&mut independent, &mut drift] {
                (moments.squares, moments.count) = (moments.squares * starts as f64 / moments.count as f64, starts);
            }
        }
        let average = TimeAverage {
            independent,
            is_one_start: design.distinct_starts.is_some() && independent.count == 1,
            drift,
            neighbouring: all.neighbouring.iter().map(|moments| moments.mean).collect(),
            samples: design.samples,
            step_change: self.step_change,
        };
        let bar = average.bar()?;
        Some(AverageBar { step: if design.is_map { Some(0.0) } else { bar.step }, ..bar })
    }

    fn mean(&self) -> Option<f64> {
        (!self.all.averages.is_empty()).then_some(self.all.averages.mean)
    }

    /// A few units of many may fall apart by chance.
    fn groups(&self) -> Option<[Moments; 2]> {
        self.all.groups.filter(|_| 4 * self.units_in_groups >= self.units)
    }

    /// The root of a quantity that is a square, and its uncertainty.
    pub fn root(&self, design: Design) -> [Option<f64>; 2] {
        let reach = |(square, bar): (f64, AverageBar)| {
            (square.sqrt() - (square - bar.total()).max(0.0).sqrt()).max((square + bar.total()).sqrt() - square.sqrt())
        };
        [self.mean().map(f64::sqrt), self.mean().zip(self.bar(design)).map(reach)]
    }

    pub fn members(&self) -> &[Option<f32>] {
        &self.all.members
    }

    pub fn summarise(&self, design: Design) -> ObservedQuantity {
        let (all, bar) = (&self.all, self.bar(design));
        let point = |(time, parts): &(f64, Vec<Distribution>)| {
            Some(SeriesPoint { time: *time, quantiles: Distribution::quantiles(parts)? })
        };
        let mut series: Vec<SeriesPoint> = self.series.iter().filter_map(point).collect();
        series.dedup_by_key(|point| point.time);
        ObservedQuantity {
            mean: self.mean(),
            uncertainty: bar.map(AverageBar::total),
            time_bias: bar.map(|bar| bar.time),
            step_bias: bar.and_then(|bar| bar.step),
            std: all.averages.variance().map(f64::sqrt),
            last: (!all.last.is_empty()).then_some(all.last.mean),
            group_means: self.groups().map(|groups| groups.map(|group| group.mean)),
            series,
            per_member: all.members.clone(),
        }
    }

    /// Why its mean should be doubted. With `is_square`, it is the root that is reported.
    pub fn warnings(&self, name: &str, design: Design, is_square: bool) -> Vec<String> {
        /// A bias below this share of the value is not worth a word.
        const NOTABLE: f64 = 0.02;
        let mut warnings = Vec::new();
        if self.all.without_a_value > 0 {
            let count = crate::text::counted(self.all.without_a_value, "member");
            warnings.push(format!(
                "{name} was not finite at some time in {count}, which its statistics leave out there. Look for a division \
                 by 0, or a root or logarithm of a negative number"
            ));
        }
        if let Some(groups) = self.groups() {
            let [low, high] = groups.map(|group| rounded(if is_square { group.mean.sqrt() } else { group.mean }, 3));
            warnings.push(format!(
                "the members fall into separate groups, with {name} near {low} and near {high}, so its mean is a value \
                 that none has. --sync-when gives the share of each"
            ));
        }
        let Some((mean, bar)) = self.mean().zip(self.bar(design)) else { return warnings };
        let notable = (2.0 * bar.sampling).max(NOTABLE * mean.abs());
        if bar.time > notable {
            warnings.push(format!("{name} still drifts in the second half of the run. Raise --time"));
        }
        if bar.step.is_some_and(|step| step > notable) {
            warnings.push(format!("the step is coarse: another one changes {name}. Lower --dt"));
        }
        warnings
    }
}

/// An observable at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ObservedQuantity {
    /// Over the second half of the time, and then over members and draws; `None` if no member has a value.
    pub mean: Option<f64>,
    /// A 95% half-width: the sampling error plus `time_bias` and `step_bias`.
    pub uncertainty: Option<f64>,
    /// The allowance for a drift within that half.
    pub time_bias: Option<f64>,
    /// The allowance for the step; `None` if no other step was run.
    pub step_bias: Option<f64>,
    /// The standard deviation of the members' averages.
    pub std: Option<f64>,
    /// The members' mean at the end. It is `final` in the JSON.
    #[serde(rename = "final")]
    pub last: Option<f64>,
    /// Set if the members' averages fall into two separate groups: the mean of each, in the first draw that has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_means: Option<[f64; 2]>,
    /// Against time, over at most the first 32 draws.
    pub series: Vec<SeriesPoint>,
    /// Each member's average, draw after draw. Filled on request, by [`Study::per_member`](crate::Study::per_member).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<Option<f32>>,
}

/// The distribution of an observable over members at one time.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct SeriesPoint {
    /// Since the coupling was turned on.
    pub time: f64,
    /// Of the observable.
    #[serde(flatten)]
    pub quantiles: Quantiles,
}
