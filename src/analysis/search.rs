//! The search along σ, or another axis, for changes of sign: one for each draw at each grid point.

use super::batches::ExponentRequest;
use super::cluster_exponents::{by_cluster, of_one_answer};
use super::measure::measure_exponents;
use super::pooled::{Estimator, PooledEstimate, corrected_members};
use super::psi_table::PsiTable;
use crate::error::Result;
use crate::run::{Case, Runner, Share};
use crate::statistics::{Curve, Effort, Estimate, ROUNDS, Sample};
use crate::study::Plan;
use crate::switching::Facts;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// With more clusters, only the crossings of Λ_max are closed in on.
const REFINED_CLUSTERS: usize = 16;

/// A search, and a value on its axis.
type Trial = (usize, f64);

pub struct Searches<'a> {
    plan: &'a Plan,
    runner: &'a Runner<'a>,
    pub share: Share,
    /// The grid points of a draw are neighbours.
    curves: Vec<Curve>,
    /// By grid point, all that was run there.
    pub orbits: Vec<Estimate>,
    /// By grid point, for the first draw.
    pub tried: Vec<Vec<CurvePoint>>,
    /// The same for each cluster of several nodes, by its number.
    pub of_clusters: Vec<BTreeMap<usize, Curve>>,
    /// By the setting of the generators and the draw, where the study explains its draws.
    pub facts: BTreeMap<(Option<usize>, usize), Arc<Facts>>,
    psi_table: PsiTable,
}

impl<'a> Searches<'a> {
    pub fn new(plan: &'a Plan, runner: &'a Runner<'a>) -> Self {
        let points = plan.grid.points.len();
        let curves = vec![Curve::default(); points * plan.draws().len()];
        let share = Share::of(plan.study.shard, curves.len());
        let (orbits, tried) = (vec![Estimate::default(); points], vec![Vec::new(); points]);
        Self {
            plan,
            runner,
            share,
            curves,
            orbits,
            tried,
            of_clusters: vec![BTreeMap::new(); points],
            facts: BTreeMap::new(),
            psi_table: PsiTable::default(),
        }
    }

    /// Runs every value of the scan.
    pub fn scan(&mut self) -> Result<()> {
        let (plan, effort) = (self.plan, rough_effort(self.plan));
        let trials = Vec::from_iter(
            self.own_searches().flat_map(|search| plan.grid.couplings.iter().map(move |&x| (search, x))),
        );
        let is_rough = plan.settings().tolerance.is_some() || effort.members < plan.effort.members;
        self.run(&format!("scanning {}", plan.grid.points[0].coupling.symbol), &trials, effort, is_rough)
    }

    /// Round after round, runs the values that each curve asks for.
    pub fn refine(&mut self) -> Result<()> {
        let tolerance = self.plan.settings().tolerance;
        for round in 1..=ROUNDS {
            let (task, mut trials, mut tolerances) = (format!("refining, round {round}"), Vec::new(), Vec::new());
            for search in self.own_searches() {
                for (x, needed) in self.wanted(search, round) {
                    trials.push((search, x));
                    tolerances.push(needed);
                }
            }
            match tolerance {
                Some(_) => self.run_within(&task, &trials, tolerances)?,
                None => self.run(&task, &trials, self.plan.effort, false)?,
            }
        }
        Ok(())
    }

    /// What one curve asks for, each with the uncertainty that it needs under a tolerance.
    fn wanted_by(&self, curve: &Curve, round: usize) -> Vec<(f64, Option<f64>)> {
        let (tolerance, lattice) = (self.plan.settings().tolerance, self.plan.grid.lattice());
        let mut wanted: Vec<_> = match tolerance {
            Some(tolerance) => {
                curve.wanted_within(tolerance, round).into_iter().map(|(x, needed)| (x, Some(needed))).collect()
            }
            None => curve.wanted(round).into_iter().map(|x| (x, None)).collect(),
        };
        let Some(lattice) = lattice else { return wanted };
        if lattice.is_whole {
            let unknown =
                curve.bisections().into_iter().filter(|&x| !curve.knows(lattice.nearest(x), Some(f64::INFINITY)));
            wanted.extend(unknown.map(|x| (x, tolerance.map(|_| f64::MAX))));
        }
        wanted.iter_mut().for_each(|(x, _)| *x = lattice.nearest(*x));
        wanted.retain(|&(x, needed)| !curve.knows(x, needed));
        wanted
    }

    /// What the curve of a search asks for, and those of its clusters: each value once, with the least uncertainty.
    fn wanted(&self, search: usize, round: usize) -> Vec<(f64, Option<f64>)> {
        let of_clusters =
            self.of_clusters.get(search).filter(|own| own.len() <= REFINED_CLUSTERS && self.plan.draws().len() == 1);
        let mut all: Vec<(f64, Option<f64>)> = Vec::new();
        for curve in [&self.curves[search]].into_iter().chain(of_clusters.into_iter().flat_map(BTreeMap::values)) {
            for (x, needed) in self.wanted_by(curve, round) {
                match all.iter_mut().find(|known| known.0 == x) {
                    Some(known) => known.1 = known.1.zip(needed).map(|(one, other)| one.min(other)),
                    None => all.push((x, needed)),
                }
            }
        }
        all
    }

    /// One round towards a tolerance, in which each exponent is measured as well as its crossing needs.
    fn run_within(&mut self, task: &str, trials: &[Trial], tolerances: Vec<Option<f64>>) -> Result<()> {
        let request = |(&trial, tolerance): (&Trial, Option<f64>)| ExponentRequest {
            case: case(self.plan, trial, self.plan.effort),
            draws: 1,
            tolerance,
            least_members: 0,
        };
        let requests = Vec::from_iter(trials.iter().zip(tolerances).map(request));
        let found =
            measure_exponents((self.plan, self.runner), task, &requests, self.share, &mut self.psi_table, |_| ())?;
        for ((&trial, request), pooled) in trials.iter().zip(&requests).zip(found) {
            self.enter_pooled(trial, &request.case, pooled, false);
        }
        self.curves
            .iter_mut()
            .chain(self.of_clusters.iter_mut().flat_map(BTreeMap::values_mut))
            .for_each(Curve::forget_outdone);
        Ok(())
    }

    fn run(&mut self, task: &str, trials: &[Trial], effort: Effort, is_rough: bool) -> Result<()> {
        let (plan, runner) = (self.plan, self.runner);
        let cases = trials.iter().enumerate().map(|(tag, &trial)| Case { tag, ..case(plan, trial, effort) });
        runner.evaluate(task, cases, self.share, |answer| {
            let (case, trial) = (answer.case, trials[answer.case.tag]);
            if let Some(facts) = answer.facts.clone().filter(|_| plan.explains() && plan.grid.lattice().is_none()) {
                self.facts.insert((case.variant, case.draw), facts);
            }
            if plan.settings().clusters.is_some() {
                return self.enter_pooled(trial, &case, of_one_answer(answer, runner), is_rough);
            }
            let estimate = answer.estimate();
            self.enter(trial, &estimate, Estimator::Plain, corrected_members(answer, &estimate), is_rough);
        })
    }

    fn own_searches(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let share = self.share;
        (0..self.curves.len()).filter(move |&search| share.owns_search(search))
    }

    fn enter_pooled(&mut self, (search, x): Trial, case: &Case, pooled: PooledEstimate, is_rough: bool) {
        let mut points = Vec::new();
        if let Some(curves) = self.of_clusters.get_mut(search) {
            for (cluster, own) in by_cluster(&pooled, case, self.runner).into_iter().enumerate() {
                let sample = own.map(|(_, estimate)| Sample::new(x, estimate, is_rough));
                sample.into_iter().for_each(|sample| curves.entry(cluster).or_default().insert(sample));
                points.push(ClusterPoint {
                    lambda_max: sample.and_then(|own| own.value),
                    uncertainty: sample.and_then(|own| own.uncertainty),
                });
            }
        }
        self.enter((search, x), &pooled.estimate.clone(), pooled.estimator(), pooled.into_members(), is_rough);
        if let Some(point) = self.tried.get_mut(search).and_then(|tried| tried.last_mut()) {
            point.clusters = points;
        }
    }

    fn enter(
        &mut self,
        (search, sigma): Trial,
        estimate: &Estimate,
        estimator: Estimator,
        per_member: Vec<Option<f32>>,
        is_rough: bool,
    ) {
        let point = search % self.orbits.len();
        self.curves[search].insert(Sample::new(sigma, estimate, is_rough));
        self.orbits[point] = self.orbits[point].join(estimate);
        if let Some(tried) = self.tried.get_mut(search) {
            tried.retain(|earlier| earlier.sigma != sigma);
            tried.push(CurvePoint {
                sigma,
                lambda_max: estimate.value(),
                uncertainty: estimate.uncertainty(),
                estimator,
                clusters: Vec::new(),
                per_member,
            });
        }
    }

    /// That of each draw.
    pub fn curves_at(&self, point: usize) -> Vec<&Curve> {
        self.curves.iter().skip(point).step_by(self.orbits.len()).collect()
    }
}

/// That of the scan. A tolerance's first batch is small already.
pub fn rough_effort(plan: &Plan) -> Effort {
    let members = plan.effort.members;
    Effort {
        members: if plan.settings().tolerance.is_some() { members } else { members.min((members / 8).max(32)) },
        ..plan.effort
    }
}

pub fn case(plan: &Plan, (search, x): Trial, effort: Effort) -> Case {
    let (points, first_draw) = (&plan.grid.points, plan.draws().start);
    let ((point, sigma), draw) =
        (plan.grid.moved(&points[search % points.len()], x), first_draw + search / points.len());
    Case { keeps_members: draw == first_draw && plan.keeps_members(), ..Case::new(search, &point, sigma, draw, effort) }
}

/// Λ_max at one value of a search.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The coupling strength, or the value on the axis that was searched in its place.
    pub sigma: f64,
    /// `None` if all members diverged.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
    /// How both were made.
    pub estimator: Estimator,
    /// With [`Study::clusters`](crate::Study::clusters), in their order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<ClusterPoint>,
    /// The exponent of each member, on request; `None` where it diverged.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_member: Vec<Option<f32>>,
}

/// The exponent of one cluster at one σ of a search.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct ClusterPoint {
    /// `None` for a single node, and if all members diverged.
    pub lambda_max: Option<f64>,
    /// A 95% half-width, biases included.
    pub uncertainty: Option<f64>,
}
