//! The full nonlinear network: χ(t), the share that synchronizes and the time it takes.

use super::estimate::Estimate;
use super::run::{Case, CaseResult, Effort, Request, Runner, Share, Subject, Watch};
use super::statistics::wilson;
use super::{GridPoint, Outcome, Quantiles};
use crate::engine::{Histogram, Moments, NEVER};
use crate::error::Result;
use serde::Serialize;

/// How an ensemble of complete networks fares at one grid point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Synchrony {
    /// The coupling strength.
    pub sigma: f64,
    /// The rest of the grid point.
    #[serde(flatten)]
    pub point: GridPoint,
    /// The share of members whose χ ends below the threshold. A diverged member has not synchronized.
    pub synchronized_fraction: f64,
    /// Wilson's 95% interval, allowing for members of one draw being alike.
    pub synchronized_fraction_interval: [f64; 2],
    /// Over the members that synchronized: when χ was last above the threshold.
    pub median_sync_time: Option<f64>,
    /// The spread of those times.
    pub sync_time: Option<Quantiles>,
    /// Over the members that did not diverge.
    pub median_final_chi: Option<f64>,
    /// The χ below which a network counts as synchronized.
    pub sync_threshold: f64,
    /// Members started in each draw.
    pub members: usize,
    /// Independent draws of the networks.
    pub draws: usize,
    /// Members that diverged, over all draws.
    pub diverged: usize,
    /// The largest step taken.
    pub dt: f64,
    /// Reasons to doubt this result.
    pub warnings: Vec<String>,
    /// χ at time 0 and on a logarithmic grid of times.
    pub chi: Vec<Band>,
    /// Filled on request, by [`Study::per_member`](crate::Study::per_member).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<MemberSync>,
    /// Filled on request, by [`Study::trajectories`](crate::Study::trajectories).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trajectories: Vec<Trajectory>,
}

/// The distribution of χ over members at one time, from bins about 9% wide.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// Since the coupling was turned on.
    pub time: f64,
    /// Of χ.
    #[serde(flatten)]
    pub chi: Quantiles,
}

/// The fate of one member.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct MemberSync {
    /// The number of its draw.
    pub draw: usize,
    /// Its number within the draw.
    pub member: usize,
    /// `None` if it diverged.
    pub final_chi: Option<f32>,
    /// `None` if it did not synchronize.
    pub sync_time: Option<f32>,
}

/// The motion of every node of one member.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// Its number within the first draw.
    pub member: usize,
    /// The labels of the nodes.
    pub nodes: Vec<String>,
    /// The times of the samples.
    pub times: Vec<f64>,
    /// For each time, all variables of the first node, then of the second, and so on; `None` once diverged.
    pub states: Vec<Vec<Option<f64>>>,
}

#[derive(Default, Clone)]
struct Tally {
    chi: Vec<Histogram>,
    sync_times: Histogram,
    /// The synchronized share of each draw.
    shares: Moments,
    dt: f64,
    per_member: Vec<MemberSync>,
    trajectories: Vec<Trajectory>,
}

impl Tally {
    fn add(&mut self, result: CaseResult, draw: usize, labels: &[String]) {
        let mut synchronized = 0;
        let mut member = 0..;
        for unit in result.units {
            self.chi.resize(unit.chi.len(), Histogram::default());
            self.chi.iter_mut().zip(&unit.chi).for_each(|(all, own)| all.add(own));
            synchronized += unit.sync_times.within_range().total();
            self.sync_times.add(&unit.sync_times.within_range());
            self.dt = self.dt.max(unit.dt);
            self.per_member.extend(unit.values.iter().zip(&unit.member_sync_times).zip(&mut member).map(
                |((&final_chi, since), member)| MemberSync {
                    draw,
                    member,
                    final_chi,
                    sync_time: since.filter(|&since| f64::from(since) < NEVER / 2.0),
                },
            ));
            let trajectory =
                |(member, states)| Trajectory { member, nodes: labels.to_vec(), times: unit.times.clone(), states };
            self.trajectories.extend(unit.paths.into_iter().map(trajectory));
        }
        self.shares = self.shares.join(Moments::one(synchronized as f64 / result.case.effort.members as f64));
    }
}

pub fn simulate(runner: &Runner) -> Result<Outcome<Synchrony>> {
    let plan = runner.plan;
    let sigmas = plan.settings().sigma.as_slice();
    let points: Vec<_> =
        plan.schedules.iter().flat_map(|&schedule| sigmas.iter().map(move |&sigma| (schedule, sigma))).collect();
    let (share, per_variant) = (runner.share(0), points.len() / plan.variants());
    let keeps_members = plan.keeps_members();
    let request = |(draw, variant): (usize, usize)| {
        let case = |index: usize| Case {
            probed: false,
            keeps_members,
            keeps_curve: draw == plan.draws().start,
            ..Case::new(index, points[index].0, points[index].1, plan.effort)
        };
        Request {
            subject: Subject::Networks(variant),
            draw,
            cases: (variant * per_variant..(variant + 1) * per_variant).map(case).collect(),
            wants_facts: true,
        }
    };
    let mut tallies = vec![Tally::default(); points.len()];
    let requests = plan.draws().flat_map(|draw| (0..plan.variants()).map(move |variant| (draw, variant))).map(request);
    runner.evaluate("networks", requests, share, |answer| {
        let labels = plan.supply.as_ref().map_or(&[][..], |supply| &supply.variants[answer.subject.variant()].labels);
        answer.cases.into_iter().for_each(|result| tallies[result.case.tag].add(result, answer.draw, labels));
    })?;
    if share != Share::All {
        return Ok(Outcome::new(runner, Vec::new()));
    }

    // Nodes at rest on one fixed point have χ = 0 without any coupling, so look at a lone node too.
    let model = &plan.model.info;
    let lone =
        Effort { members: 16, time: 100.0 * model.step, transient: model.transient + model.time / 4.0, halvings: 0 };
    let lone = runner.evaluate_aside("a lone node", vec![Case::of_mode(0.0, lone)])?;
    if lone.iter().any(|result| Estimate::of(result, model).resting > 0) {
        plan.warn("a lone node falls onto a fixed point, so nodes may agree by coming to rest, not by synchronizing. Check the model's parameters");
    }
    let watch = Watch::new(plan);
    let summary =
        |((schedule, sigma), tally)| summarise(&watch, sigma, plan.grid_point(schedule), tally, plan.effort.members);
    let results: Vec<Synchrony> = points.into_iter().zip(tallies).map(summary).collect();
    let troubles = results.iter().flat_map(|result| {
        result.warnings.iter().map(|warning| (plan.place(Some(result.sigma), &result.point), warning))
    });
    plan.warn_at(troubles, results.len());
    Ok(Outcome::new(runner, results))
}

fn summarise(watch: &Watch, sigma: f64, point: GridPoint, tally: Tally, members: usize) -> Synchrony {
    let (draws, started) = (tally.shares.count, tally.shares.count * members);
    let share = tally.sync_times.total() as f64 / started as f64;
    // As many independent trials as would give the spread seen between draws.
    let trials = match tally.shares.variance() {
        None => started as f64,
        Some(variance) if variance > 0.0 => {
            (share * (1.0 - share) / variance * draws as f64).clamp(draws as f64, started as f64)
        }
        Some(_) => draws as f64,
    };
    let band = |(&time, histogram): (&f64, &Histogram)| {
        Some(Band { time, chi: Quantiles::from_fn(|share| histogram.quantile(watch.chi_bins, share))? })
    };
    let chi: Vec<Band> = watch.chi_times.iter().zip(&tally.chi).filter_map(band).collect();
    let sync_time = Quantiles::from_fn(|share| tally.sync_times.quantile(watch.time_bins, share));
    let end = &tally.chi[tally.chi.len() - 1];
    let (diverged, median_final_chi) = (started - end.total() as usize, end.quantile(watch.chi_bins, 0.5));

    let mut warnings = Vec::new();
    if diverged > 0 {
        warnings.push(format!(
            "{diverged} of {started} members diverged, and count as not synchronized. The coupling or the model's \
             parameters may drive nodes off the attractor; if a lower --dt changes this, the step is at fault"
        ));
    }
    let duration = watch.chi_times[watch.chi_times.len() - 1];
    let halfway = chi.iter().rfind(|band| band.time <= duration / 2.0).map(|band| band.chi.median);
    let is_falling =
        halfway.zip(median_final_chi).is_some_and(|(before, after)| after < before / 10.0 && after > watch.threshold);
    if share < 0.95 && (is_falling || sync_time.is_some_and(|times| times.q95 > 0.9 * duration) && share > 0.05) {
        warnings.push(
            "members were still synchronizing when the run ended, so the share depends on its length. Raise --time"
                .into(),
        );
    }
    Synchrony {
        sigma,
        point,
        synchronized_fraction: share,
        synchronized_fraction_interval: wilson(share, trials),
        median_sync_time: sync_time.map(|times| times.median),
        sync_time,
        median_final_chi,
        sync_threshold: watch.threshold,
        members,
        draws,
        diverged,
        dt: tally.dt,
        warnings,
        chi,
        per_member: tally.per_member,
        trajectories: tally.trajectories,
    }
}
