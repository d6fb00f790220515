//! The full nonlinear network: χ(t), the share that synchronizes and the time it takes, and its observables.

use super::basins::{missable_share, note_members};
use super::find_clusters::labels_of_clusters;
use super::long_cycles::CycleLengths;
use super::observables::{Design, PooledQuantity};
use super::outcome::Outcome;
use super::shares::ShareCounts;
use super::simulation_steps::{Halvings, at_another_step, compares_steps};
use super::snapshot::Snapshot;
use super::synchrony::{Band, ClusterSync, MemberSync, Synchrony, Trajectory};
use super::warnings;
use crate::engine::NEVER;
use crate::error::Result;
use crate::inputs::NetworkSet;
use crate::model::{Model, ModelInfo, SYNC_ERROR};
use crate::run::{Answer, Case, Runner, Sampling, Share};
use crate::statistics::{Effort, Histogram, Quantiles};
use crate::store::{Record, TestRecord};
use crate::study::{GridPoint, Plan};
use std::{iter::zip, sync::Arc};

/// Runs every draw at every grid point once, and pools the members of each point.
pub fn simulate(plan: &Plan, runner: &Runner) -> Result<Outcome<Synchrony>> {
    let (share, sampling, halvings) = (Share::of(plan.study.shard, 0), &runner.setup.sampling, &Halvings::of(plan));
    let cases_of = |draw: usize| {
        let (keeps_members, keeps_curve) = (plan.keeps_members(), draw == plan.draws().start);
        let case =
            move |(cell, (point, sigma))| Case::new(cell, point, sigma, draw, halvings.effort(plan, point, draw));
        plan.grid.cells().enumerate().map(move |cell| Case { probed: false, keeps_members, keeps_curve, ..case(cell) })
    };
    // A doubled step costs a quarter of what a halved one does, and shows more.
    let compared = || cases_of(plan.draws().start).filter(|_| sampling.quantities > 0 && compares_steps(plan));
    let doubled = compared().map(|case| at_another_step(case, -1));
    let cases = cases_of(plan.draws().start).chain(doubled).chain(plan.draws().skip(1).flat_map(cases_of));
    let mut cells =
        vec![
            SyncCounts { quantities: vec![Default::default(); sampling.quantities], ..SyncCounts::default() };
            plan.grid.size()
        ];
    runner.evaluate("networks", cases, share, |answer| {
        if answer.case.draw == plan.draws().start && !answer.case.keeps_curve {
            return cells[answer.case.tag].compare(&answer);
        }
        let variant = plan.network_set.as_ref().zip(answer.case.variant).map(|(set, variant)| &set.variants[variant]);
        cells[answer.case.tag].add(answer, variant.map_or(&[], |variant| &variant.labels));
    })?;
    if share != Share::All {
        return Ok(Outcome::new(plan, runner, Vec::new()));
    }
    // Short holds, or the coupling's stability, may have kept the step from doubling.
    let halved = Vec::from_iter(
        compared().filter(|case| cells[case.tag].lacks_a_second_step()).map(|case| at_another_step(case, 1)),
    );
    if !halved.is_empty() {
        runner.evaluate("a shorter step", halved.into_iter(), Share::All, |answer| {
            cells[answer.case.tag].compare(&answer)
        })?;
    }
    warn_of_rest(plan, runner)?;
    // A rare state can move a mean by more than the spread of the common one shows.
    let members = plan.effort.members * plan.draws().len();
    if plan.is_about_observables && plan.node_inputs.listed_starts().is_none() && missable_share(members) > 0.01 {
        note_members(plan, members);
    }

    let summary = |((point, sigma), counts)| summarise(sampling, sigma, point, counts, plan);
    let mut results: Vec<Synchrony> = zip(plan.grid.cells(), cells).map(summary).collect();
    let cycles = CycleLengths::of(plan);
    for result in &mut results {
        result.warnings.extend(cycles.of_simulation(&result.point, result.median_sync_time));
    }
    warnings::announce(&plan.remarks, &plan.grid, results.iter().map(|one| (one.point.at(one.sigma), &one.warnings)));
    Ok(Outcome::new(plan, runner, results))
}

/// Nodes at rest on one fixed point have χ = 0 without any coupling, so this looks at a lone node.
fn warn_of_rest(plan: &Plan, runner: &Runner) -> Result<()> {
    // That says nothing of unlike nodes, or of those that a pair, noise or delayed edges drive. A phase at rest may rest anywhere.
    let is_driven =
        plan.model.has_an_interaction() || plan.settings().has_noise() || plan.settings().longest_delay() > 0.0;
    if plan.node_inputs.has_parameters() || is_driven {
        return Ok(());
    }
    let lone = |(setting, model): (usize, &Arc<Model>)| {
        let ModelInfo { step, transient, time, .. } = model.info;
        Case::of_mode(setting, 0.0, Effort::new(16, 100.0 * step, (transient + time / 4.0).min(1e7 * step)))
    };
    let lone = runner.evaluate_auxiliary("a lone node", plan.models.iter().enumerate().map(lone).collect())?;
    let mut resting = lone.iter().filter(|answer| answer.estimate().resting > 0).map(|answer| answer.case.setting);
    if let Some(point) =
        resting.next().and_then(|setting| plan.grid.points.iter().find(|point| point.setting == setting))
    {
        let values = Vec::from_iter(point.param.iter().map(|(name, value)| format!("{name} = {value}"))).join(", ");
        let more = if resting.next().is_some() { " and others" } else { "" };
        let place = if values.is_empty() { values } else { format!("at {values}{more}, ") };
        plan.remarks.warn(format!(
            "{place}a lone node falls onto a fixed point, so nodes may agree by coming to rest, not by synchronizing. \
             Check the model's parameters"
        ));
    }
    Ok(())
}

#[derive(Default, Clone)]
struct SyncCounts {
    chi: Vec<Histogram>,
    sync_times: Histogram,
    synchronized: ShareCounts,
    /// The same for each cluster, with its final χ.
    clusters: Vec<(ShareCounts, Histogram)>,
    merged_clusters: Option<[usize; 2]>,
    dt: f64,
    dt_of_the_first_draw: f64,
    is_far_from_normal: bool,
    has_no_synchrony: bool,
    has_outgrown_the_step: bool,
    /// The squared error of synchrony, and then the model's observables.
    quantities: Vec<PooledQuantity>,
    per_member: Vec<MemberSync>,
    trajectories: Vec<Trajectory>,
    snapshot: Option<Snapshot>,
}

impl SyncCounts {
    fn add(&mut self, answer: Answer, labels: &[String]) {
        self.quantities.iter_mut().enumerate().for_each(|(index, quantity)| quantity.add(&answer, index));
        let (Answer { case, units, .. }, mut members) = (answer, 0..);
        if self.synchronized.draws.is_empty() {
            self.dt_of_the_first_draw = units[0].dt;
        }
        let by_chi = |unit: &Record| TestRecord {
            passed: unit.sync_times.within_range().total() as usize,
            histories: unit.histories,
        };
        self.synchronized
            .add_draw(units.iter().map(|unit| unit.test.unwrap_or_else(|| by_chi(unit))), case.effort.members);
        self.clusters.resize(units[0].clusters.len(), Default::default());
        for (cluster, (together, chi)) in self.clusters.iter_mut().enumerate() {
            together.add_draw(units.iter().map(|unit| unit.clusters[cluster].together), case.effort.members);
            units.iter().for_each(|unit| chi.add(&unit.clusters[cluster].chi));
        }
        for unit in units {
            self.merged_clusters = self.merged_clusters.or(unit.cautions.merged_clusters);
            self.chi.resize(unit.chi.len(), Histogram::default());
            zip(&mut self.chi, &unit.chi).for_each(|(all, own)| all.add(own));
            self.sync_times.add(&unit.sync_times.within_range());
            self.dt = self.dt.max(unit.dt);
            self.is_far_from_normal |= unit.cautions.is_far_from_normal;
            self.has_no_synchrony |= unit.cautions.has_no_synchrony;
            self.has_outgrown_the_step |= unit.cautions.has_outgrown_the_step;
            for ((final_chi, since), member) in zip(unit.values, unit.member_sync_times).zip(&mut members) {
                let sync_time = since.filter(|&since| f64::from(since) < NEVER / 2.0);
                self.per_member.push(MemberSync { draw: case.draw, member, final_chi, sync_time, sync_error: None });
            }
            if let Some(state) = unit.final_state {
                self.snapshot = Some(Snapshot::new(*state, labels));
            }
            for (member, states) in unit.paths {
                self.trajectories.push(Trajectory {
                    member,
                    nodes: labels.to_vec(),
                    times: unit.times.clone(),
                    states,
                });
            }
        }
    }

    /// With some members of the first draw at another step, unless that is hardly another.
    fn compare(&mut self, answer: &Answer) {
        let factor = answer.units[0].dt / self.dt_of_the_first_draw;
        if !(0.75..1.3).contains(&factor) {
            zip(&mut self.quantities, &answer.units[0].quantities).for_each(|(own, other)| own.compare(other, factor));
        }
    }

    fn lacks_a_second_step(&self) -> bool {
        !self.quantities[0].is_compared() && self.chi.last().is_some_and(|end| !end.is_empty())
    }
}

/// Those of the observables, and of a network that has no synchronous solution.
fn warnings_of_observables(counts: &SyncCounts, design: Design, point: &GridPoint, plan: &Plan) -> Vec<String> {
    let mut warnings = Vec::new();
    if counts.has_no_synchrony && point.delay > Some(0.0) && !plan.settings().self_delay {
        warnings.push(
            "the nodes receive unequal total weights, and with --delay they feel that even when they agree, so there is no \
             synchronous solution. --self-delay gives one, and so does --normalize degree wherever no node is cut off"
                .into(),
        );
    } else if counts.has_no_synchrony {
        warnings.push(
            "the nodes receive unequal total weights, and the model's [pair] acts between equal nodes too, so there is no \
             synchronous solution. --normalize degree gives one wherever no node is cut off, and --clusters auto \
             asks about synchrony within clusters"
                .into(),
        );
    }
    if !plan.is_about_observables {
        return warnings;
    }
    if counts.synchronized.draws.count == 1 && counts.synchronized.histories.count == 1 {
        warnings.push(
            "all members saw one random history of the network, so the uncertainty leaves out how histories differ. Raise \
             --members to 128, which gives 8"
                .into(),
        );
    }
    // Where nodes can agree, their error falls for ever.
    if counts.has_no_synchrony || plan.node_inputs.has_parameters() || point.noise > Some(0.0) {
        warnings.extend(counts.quantities[0].warnings(SYNC_ERROR, design, true));
    }
    for (name, quantity) in zip(&plan.model.observables.names, &counts.quantities[1..]) {
        warnings.extend(quantity.warnings(name, design, false));
    }
    warnings
}

fn summarise(sampling: &Sampling, sigma: f64, point: &GridPoint, mut counts: SyncCounts, plan: &Plan) -> Synchrony {
    let (settings, members) = (plan.settings(), plan.effort.members);
    let (draws, started) = (counts.synchronized.draws.count, counts.synchronized.draws.count * members);
    let are_copies = settings.perturbation.is_none()
        && counts.synchronized.histories.is_empty()
        && point.noise <= Some(0.0)
        && point.common_noise <= Some(0.0)
        && !(draws > 1 && plan.has_random_draws());
    let distinct_starts = plan.node_inputs.listed_starts().filter(|_| are_copies);
    let design = Design { samples: sampling.average_times.len(), distinct_starts, is_map: plan.model.is_map() };
    let may_synchronize = plan.clusters.are_apart() || !counts.has_no_synchrony && !plan.node_inputs.has_parameters();
    let may_synchronize = may_synchronize && point.noise <= Some(0.0);
    let is_judged_by_chi = plan.sync_test.is_none() && (may_synchronize || settings.sync_threshold.is_some());
    let (mut share, mut interval) = (f64::NAN, [f64::NAN; 2]);
    if is_judged_by_chi || plan.sync_test.is_some() {
        (share, interval) = counts.synchronized.share_and_interval(members, distinct_starts);
    }
    if !is_judged_by_chi {
        counts.sync_times = Histogram::default();
        counts.per_member.iter_mut().for_each(|member| member.sync_time = None);
    }
    if let Some(squares) = counts.quantities.first() {
        zip(&mut counts.per_member, squares.members()).for_each(|(member, &error)| member.sync_error = error);
    }
    let band = |(&time, histogram): (&f64, &Histogram)| {
        Some(Band { time, chi: Quantiles::from_fn(|share| histogram.quantile(sampling.chi_bins, share))? })
    };
    let chi: Vec<Band> = sampling.chi_times.iter().zip(&counts.chi).filter_map(band).collect();
    let sync_time = Quantiles::from_fn(|share| counts.sync_times.quantile(sampling.time_bins, share));
    let end = &counts.chi[counts.chi.len() - 1];
    let (diverged, median_final_chi) = (started - end.total() as usize, end.quantile(sampling.chi_bins, 0.5));

    let mut warnings = Vec::from_iter(plan.network_set.as_ref().and_then(NetworkSet::warning_of_summed_contacts));
    if diverged > 0 {
        warnings.push(format!(
            "{diverged} of {started} members diverged, and count as not synchronized. The coupling or the model's \
             parameters may drive nodes off the attractor{}",
            if plan.model.is_map() {
                ", and so may --perturbation"
            } else {
                "; if a lower --dt changes this, the step is at fault"
            }
        ));
    }
    if counts.has_outgrown_the_step {
        warnings.push(warnings::OUTGROWN_STEP.into());
    }
    if counts.is_far_from_normal && share < 1.0 {
        warnings.push(
            "this directed network is far from normal within a strongly connected component, and amplifies even \
             rounding errors. They may be what keeps its nodes apart, as any noise would"
                .into(),
        );
    }
    let duration = sampling.chi_times[sampling.chi_times.len() - 1];
    let halfway = chi.iter().rfind(|band| band.time <= duration / 2.0).map(|band| band.chi.median);
    let is_falling = halfway
        .zip(median_final_chi)
        .is_some_and(|(before, after)| after < before / 10.0 && after > sampling.threshold);
    if is_judged_by_chi
        && share < 0.95
        && (is_falling || sync_time.is_some_and(|times| times.q95 > 0.9 * duration) && share > 0.05)
    {
        warnings.push(
            "members were still synchronizing when the run ended, so the share depends on its length. Raise --time"
                .into(),
        );
    }
    warnings.extend(warnings_of_observables(&counts, design, point, plan));
    let [sync_error, sync_error_uncertainty] =
        counts.quantities.first().map_or([None; 2], |square| square.root(design));
    let observed = counts.quantities.iter().skip(1).map(|quantity| quantity.summarise(design));
    let node_param =
        point.variant.map_or_else(Vec::new, |variant| plan.node_inputs.parameters(variant, plan.draws().start));
    warnings.extend(warnings::of_merging(counts.merged_clusters, plan, point.variant));
    if counts.clusters.is_empty() {
        counts.clusters.push((counts.synchronized.clone(), end.clone()));
    }
    let of_cluster = |(nodes, (together, chi)): (Vec<String>, &(ShareCounts, Histogram))| {
        let (share, interval) =
            (nodes.len() > 1).then(|| together.share_and_interval(members, distinct_starts)).unzip();
        let median_final_chi = share.and(chi.quantile(sampling.chi_bins, 0.5));
        ClusterSync { nodes, synchronized_fraction: share, synchronized_fraction_interval: interval, median_final_chi }
    };
    Synchrony {
        sigma,
        point: point.clone(),
        synchronized_fraction: share,
        synchronized_fraction_interval: interval,
        clusters: zip(labels_of_clusters(plan, point.variant), &counts.clusters).map(of_cluster).collect(),
        sync_when: settings.sync_when.clone(),
        sync_error,
        sync_error_uncertainty,
        observables: zip(plan.model.observables.names.clone(), observed).collect(),
        node_param: node_param.into_iter().map(|(name, values)| (name.clone(), values)).collect(),
        is_about_observables: plan.is_about_observables,
        median_sync_time: sync_time.map(|times| times.median),
        sync_time,
        median_final_chi,
        sync_threshold: sampling.threshold,
        members,
        draws,
        diverged,
        dt: counts.dt,
        warnings,
        chi,
        per_member: counts.per_member,
        trajectories: counts.trajectories,
        snapshot: counts.snapshot,
    }
}
