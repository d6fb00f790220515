//! Which nodes leave synchrony, and which edge would change Λ_max most.

use super::pairs::{self, Pairs};
use crate::error::Result;
use crate::network::Normalize;
use crate::run::{AdjointRequest, Case, NodeAnswer, Runner, Share};
use crate::statistics::sampled_mean::{MeanOfDraws, MeanWithBar};
use crate::statistics::{Effort, Estimate};
use crate::study::Plan;
use serde::{Serialize, Serializer};
use std::iter::zip;

/// Of one grid point, over its draws.
#[derive(Clone, Default)]
struct Pooled {
    rate: MeanOfDraws,
    shares: Vec<MeanOfDraws>,
    derivatives: Vec<MeanOfDraws>,
    depends_on_the_start: bool,
}

impl Pooled {
    fn add(&mut self, answer: NodeAnswer) {
        for (pooled, own) in [(&mut self.shares, answer.shares), (&mut self.derivatives, answer.derivatives)] {
            pooled.resize(own.len(), MeanOfDraws::default());
            zip(pooled, own).for_each(|(pooled, own)| pooled.add(own));
        }
        self.rate.add(answer.rate);
        self.depends_on_the_start |= answer.depends_on_the_start;
    }
}

/// What `--per-node` and `--sensitivity` give at one grid point.
pub struct OfNodes {
    pub nodes: Vec<NodeShare>,
    pub edges: Vec<EdgeDerivative>,
    rate: Option<MeanWithBar>,
    depends_on_the_start: bool,
}

/// One for each grid point, unless it is a shard or neither is asked for.
pub fn measure(plan: &Plan, runner: &Runner) -> Result<Vec<OfNodes>> {
    let settings = plan.settings();
    let Some(network_set) = plan.network_set.as_ref().filter(|_| settings.per_node || settings.sensitivity) else {
        return Ok(Vec::new());
    };
    let cell = |(tag, (point, sigma))| Case::new(tag, point, sigma, settings.first_draw, plan.effort);
    let cells = Vec::from_iter(plan.grid.cells().enumerate().map(cell));
    let mut pairs = pairs::of_each_cell(plan, runner, &cells)?;
    let mut pooled = vec![Pooled::default(); cells.len()];
    if plan.has_eta_on_nodes_alone() {
        by_passes(plan, runner, &cells, &pairs, &mut pooled)?;
    } else {
        by_the_back_end(plan, runner, &cells, &mut pooled)?;
    }
    if plan.study.shard.is_some() {
        return Ok(Vec::new());
    }
    // The pairs of a large network depend on its shares, which stay as they are.
    let shares = Vec::from_iter(pooled.iter_mut().map(|own| std::mem::take(&mut own.shares)));
    let waiting = Vec::from_iter(cells.iter().copied().filter(|cell| pairs[cell.tag].wait_for_shares));
    for cell in &waiting {
        let shares = Vec::from_iter(shares[cell.tag].iter().map(|own| own.with_bar().map_or(0.0, |own| own.mean)));
        (pairs[cell.tag], pooled[cell.tag]) = (pairs[cell.tag].with_leading_nodes(&shares), Pooled::default());
    }
    by_passes(plan, runner, &waiting, &pairs, &mut pooled)?;
    let mut all = Vec::new();
    for (cell, (shares, pooled)) in zip(&cells, zip(shares, pooled)) {
        let labels = &network_set.variants[cell.variant.unwrap_or_default()].labels;
        // The weights of a layer would be divided in the same way.
        let divisor = if network_set.normalize() == Normalize::Nodes { labels.len() as f64 } else { 1.0 };
        all.push(OfNodes {
            nodes: zip(labels.iter(), shares).map(|(label, share)| NodeShare::new(label, share.with_bar())).collect(),
            edges: ranked_edges(labels, &pairs[cell.tag], &pooled.derivatives, divisor),
            rate: pooled.rate.with_bar(),
            depends_on_the_start: pooled.depends_on_the_start,
        });
    }
    Ok(all)
}

fn by_passes(plan: &Plan, runner: &Runner, cells: &[Case], pairs: &[Pairs], pooled: &mut [Pooled]) -> Result<()> {
    let mut requests = Vec::new();
    for cell in cells {
        requests.extend(
            plan.draws().map(|draw| AdjointRequest { case: Case { draw, ..*cell }, pairs: &pairs[cell.tag].wanted }),
        );
    }
    runner.evaluate_adjoint(&requests, |case, answer| pooled[case.tag].add(answer))
}

/// For a flow, half as many members then run at half the step.
fn by_the_back_end(plan: &Plan, runner: &Runner, cells: &[Case], pooled: &mut [Pooled]) -> Result<()> {
    let mut efforts = vec![plan.effort];
    if !plan.model.is_map() {
        let members = plan.effort.members.div_ceil(2).max(plan.effort.members.min(16));
        efforts.push(Effort { members, halvings: 1, ..plan.effort.with_fresh_members(1) });
    }
    let mut cases = Vec::new();
    for draw in plan.draws() {
        for cell in cells {
            cases.extend(efforts.iter().map(|&effort| Case {
                draw,
                effort,
                probed: false,
                reads_node_shares: true,
                ..*cell
            }));
        }
    }
    let mut answers = Vec::new();
    runner.evaluate("nodes", cases.into_iter(), Share::of(plan.study.shard, 0), |answer| {
        let tag = answer.case.tag;
        answers.push(NodeAnswer::of(&answer.into_node_means()));
        if answers.len() == efforts.len() {
            let whole = answers.drain(..).reduce(NodeAnswer::allowing_for);
            whole.into_iter().filter(|_| plan.study.shard.is_none()).for_each(|whole| pooled[tag].add(whole));
        }
    })
}

fn ranked_edges(labels: &[String], pairs: &Pairs, derivatives: &[MeanOfDraws], divisor: f64) -> Vec<EdgeDerivative> {
    let mut edges = Vec::new();
    for (&pair, derivative) in zip(&*pairs.wanted, derivatives) {
        let Some(derivative) = derivative.with_bar().map(|own| own.divided(divisor)) else { continue };
        let [source, target] = pair.map(|node| labels[node].clone());
        let (uncertainty, occurs) = (derivative.uncertainty(), pairs.occurs(pair));
        edges.push(EdgeDerivative { source, target, derivative: derivative.mean, uncertainty, occurs });
    }
    edges.sort_by(|a, b| a.derivative.total_cmp(&b.derivative));
    edges
}

impl OfNodes {
    /// `exponent` is the result that these belong to.
    pub fn doubts(&self, exponent: &Estimate) -> Vec<String> {
        let mut doubts = Vec::new();
        if self.depends_on_the_start {
            doubts.push(
                "two or more modes lead together, or nearly so, as on a ring. Λ_max then has a corner, and neither the \
                 shares nor the derivatives are unique: these are means over random starts. If the modes differ a little, \
                 a longer --transient tells them apart"
                    .into(),
            );
        }
        if let (Some(own), Some(value), Some(bar)) = (self.rate, exponent.value(), exponent.uncertainty())
            && own
                .uncertainty()
                .is_some_and(|own_bar| (own.mean - value).abs() > 2.0 * (own_bar + bar) + 0.02 * value.abs())
        {
            doubts.push(format!(
                "the run for the shares and the derivatives has the exponent {:.4}, so those may belong to another mode or \
                 attractor than Λ_max does. Check them with --layer",
                own.mean
            ));
        }
        doubts
    }
}

pub fn both_ends<S: Serializer>(edges: &[EdgeDerivative], serializer: S) -> std::result::Result<S::Ok, S::Error> {
    const AT_EACH_END: usize = 50;
    let (first, rest) = edges.split_at(AT_EACH_END.min(edges.len()));
    serializer.collect_seq(first.iter().chain(&rest[rest.len().saturating_sub(AT_EACH_END)..]))
}

/// How much of a departure from synchrony lies on one node.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct NodeShare {
    /// Its label.
    pub node: String,
    /// The mean of |ηᵢ|² / Σ|ηⱼ|² over time, members and draws; `None` if all diverged.
    pub share: Option<f64>,
    /// A 95% half-width.
    pub uncertainty: Option<f64>,
}

impl NodeShare {
    fn new(label: &str, share: Option<MeanWithBar>) -> Self {
        let uncertainty = share.and_then(MeanWithBar::uncertainty);
        Self { node: label.into(), share: share.map(|own| own.mean.clamp(0.0, 1.0)), uncertainty }
    }
}

/// What a static, undirected edge between two nodes would do.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EdgeDerivative {
    /// The label of one node.
    pub source: String,
    /// That of the other.
    pub target: String,
    /// That of Λ_max by the weight of the edge, at weight 0. If it is negative, the edge helps synchrony.
    pub derivative: f64,
    /// A 95% half-width.
    pub uncertainty: Option<f64>,
    /// The two are joined in one of the given networks, in every draw.
    pub occurs: bool,
}
