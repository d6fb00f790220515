//! The search along σ for changes of sign: one for each draw at each grid point.

use super::batches::ExponentRequest;
use super::cluster_exponents::{by_cluster, of_one_answer};
use super::measure::measure_exponents;
use super::pooled::{Estimator, PooledEstimate, corrected_members};
use super::psi_table::PsiTable;
use crate::error::Result;
use crate::run::{Case, Runner, Share};
use crate::statistics::{Curve, Effort, Estimate, ROUNDS, Sample};
use crate::study::Plan;
use serde::Serialize;
use std::collections::BTreeMap;

/// With more clusters, only the crossings of Λ_max are closed in on.
const REFINED_CLUSTERS: usize = 16;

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
            psi_table: PsiTable::default(),
        }
    }

    /// Runs every σ of the grid. A tolerance's first batch is small already.
    pub fn scan(&mut self) -> Result<()> {
        let (mut effort, has_tolerance) = (self.plan.effort, self.plan.settings().tolerance.is_some());
        if !has_tolerance {
            effort.members = effort.members.min((effort.members / 8).max(32));
        }
        let sigmas = vec![self.plan.grid.couplings.clone(); self.curves.len()];
        self.run("scanning σ", &sigmas, effort, has_tolerance || effort.members < self.plan.effort.members)
    }

    /// Round after round, runs the σ that each curve asks for.
    pub fn refine(&mut self) -> Result<()> {
        for round in 1..=ROUNDS {
            let task = format!("refining, round {round}");
            if let Some(tolerance) = self.plan.settings().tolerance {
                self.refine_within(&task, tolerance, round)?;
            } else {
                let wanted = |search: usize| {
                    let all = self
                        .wanted(search, |curve| curve.wanted(round).into_iter().map(|sigma| (sigma, 0.0)).collect());
                    Vec::from_iter(all.into_iter().map(|(sigma, _)| sigma))
                };
                let sigmas: Vec<Vec<f64>> = (0..self.curves.len()).map(wanted).collect();
                self.run(&task, &sigmas, self.plan.effort, false)?;
            }
        }
        Ok(())
    }

    /// What the curve of a search asks for, and those of its clusters: each σ once, with the least uncertainty.
    fn wanted(&self, search: usize, of_curve: impl Fn(&Curve) -> Vec<(f64, f64)>) -> Vec<(f64, f64)> {
        let mut all = of_curve(&self.curves[search]);
        let of_clusters =
            self.of_clusters.get(search).filter(|own| own.len() <= REFINED_CLUSTERS && self.plan.draws().len() == 1);
        for (sigma, needed) in of_clusters.into_iter().flat_map(BTreeMap::values).flat_map(of_curve) {
            match all.iter_mut().find(|known| known.0 == sigma) {
                Some(known) => known.1 = known.1.min(needed),
                None => all.push((sigma, needed)),
            }
        }
        all
    }

    /// One round towards a tolerance on σ, in which each exponent is measured as well as its crossing needs.
    fn refine_within(&mut self, task: &str, tolerance: f64, round: usize) -> Result<()> {
        let mut requests = Vec::new();
        for search in self.own_searches() {
            for (sigma, needed) in self.wanted(search, |curve| curve.wanted_within(tolerance, round)) {
                let case = case(self.plan, search, sigma, self.plan.effort);
                requests.push(ExponentRequest { case, draws: 1, tolerance: Some(needed), least_members: 0 });
            }
        }
        let found =
            measure_exponents((self.plan, self.runner), task, &requests, self.share, &mut self.psi_table, |_| ())?;
        for (request, pooled) in requests.iter().zip(found) {
            self.enter_pooled(request.case, pooled, false);
        }
        self.curves
            .iter_mut()
            .chain(self.of_clusters.iter_mut().flat_map(BTreeMap::values_mut))
            .for_each(Curve::forget_outdone);
        Ok(())
    }

    /// `sigmas` has a list for each search.
    fn run(&mut self, task: &str, sigmas: &[Vec<f64>], effort: Effort, is_rough: bool) -> Result<()> {
        let (plan, runner) = (self.plan, self.runner);
        let of_search = |search: usize| sigmas[search].iter().map(move |&sigma| case(plan, search, sigma, effort));
        runner.evaluate(task, self.own_searches().flat_map(of_search), self.share, |answer| {
            if plan.settings().clusters.is_some() {
                return self.enter_pooled(answer.case, of_one_answer(answer, runner), is_rough);
            }
            let estimate = answer.estimate();
            self.enter(answer.case, &estimate, Estimator::Plain, corrected_members(answer, &estimate), is_rough);
        })
    }

    fn own_searches(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let share = self.share;
        (0..self.curves.len()).filter(move |&search| share.owns_search(search))
    }

    fn enter_pooled(&mut self, case: Case, pooled: PooledEstimate, is_rough: bool) {
        let mut points = Vec::new();
        if let Some(curves) = self.of_clusters.get_mut(case.tag) {
            for (cluster, own) in by_cluster(&pooled, &case, self.runner).into_iter().enumerate() {
                let sample = own.map(|(_, estimate)| Sample::new(case.sigma, estimate, is_rough));
                sample.into_iter().for_each(|sample| curves.entry(cluster).or_default().insert(sample));
                points.push(ClusterPoint {
                    lambda_max: sample.and_then(|own| own.value),
                    uncertainty: sample.and_then(|own| own.uncertainty),
                });
            }
        }
        self.enter(case, &pooled.estimate.clone(), pooled.estimator(), pooled.into_members(), is_rough);
        if let Some(point) = self.tried.get_mut(case.tag).and_then(|tried| tried.last_mut()) {
            point.clusters = points;
        }
    }

    fn enter(
        &mut self,
        case: Case,
        estimate: &Estimate,
        estimator: Estimator,
        per_member: Vec<Option<f32>>,
        is_rough: bool,
    ) {
        let (search, sigma, point) = (case.tag, case.sigma, case.tag % self.orbits.len());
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

fn case(plan: &Plan, search: usize, sigma: f64, effort: Effort) -> Case {
    let (points, first_draw) = (&plan.grid.points, plan.draws().start);
    let (point, draw) = (&points[search % points.len()], first_draw + search / points.len());
    Case { keeps_members: draw == first_draw && plan.keeps_members(), ..Case::new(search, point, sigma, draw, effort) }
}

/// Λ_max at one σ of a search.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The coupling strength.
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
