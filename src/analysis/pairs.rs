//! The pairs of nodes that `--sensitivity` gives a derivative.

use crate::error::Result;
use crate::run::{Case, Runner};
use crate::study::Plan;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Up to so many nodes, all pairs have one.
const MOST_WITH_ALL_PAIRS: usize = 1_000;
/// Above that, the edges that occur do, and the pairs among so many nodes with the largest shares.
const LEADING_NODES: usize = 100;

/// Each has the lesser node first.
#[derive(Clone, Default)]
pub struct Pairs {
    pub wanted: Arc<[[usize; 2]]>,
    /// None are wanted until the shares are known.
    pub wait_for_shares: bool,
    /// In every draw. `None` stands for all pairs.
    occurring: Option<Arc<BTreeSet<[usize; 2]>>>,
}

fn among(nodes: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    nodes.iter().flat_map(|&a| nodes.iter().filter(move |&&b| a < b).map(move |&b| [a, b]))
}

impl Pairs {
    fn new(plan: &Plan, runner: &Runner, cell: &Case) -> Result<Self> {
        let (mut nodes, mut occurring) = (0, None::<BTreeSet<[usize; 2]>>);
        for draw in plan.draws() {
            plan.remarks.check_interrupt()?;
            let timetable = runner.setup.timetable(&Case { draw, ..*cell })?;
            nodes = timetable.nodes();
            if timetable.everywhere == 0.0 {
                let ends = timetable.networks.iter().flat_map(|network| network.edges());
                let own = ends.map(|(a, b, _)| [a.min(b), a.max(b)]);
                occurring = Some(own.filter(|pair| occurring.as_ref().is_none_or(|all| all.contains(pair))).collect());
            }
        }
        let wait_for_shares = nodes > MOST_WITH_ALL_PAIRS;
        let wanted = among(&Vec::from_iter(0..if wait_for_shares { 0 } else { nodes })).collect();
        Ok(Self { wanted, wait_for_shares, occurring: occurring.map(Arc::new) })
    }

    pub fn with_leading_nodes(&self, shares: &[f64]) -> Self {
        let mut nodes = Vec::from_iter(0..shares.len());
        nodes.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        nodes.truncate(LEADING_NODES);
        let mut wanted = self.occurring.as_deref().cloned().unwrap_or_default();
        wanted.extend(among(&nodes));
        Self { wanted: wanted.into_iter().collect(), wait_for_shares: false, occurring: self.occurring.clone() }
    }

    pub fn occurs(&self, pair: [usize; 2]) -> bool {
        self.occurring.as_ref().is_none_or(|all| all.contains(&pair))
    }
}

/// Without `--sensitivity` there are none.
pub fn of_each_cell(plan: &Plan, runner: &Runner, cells: &[Case]) -> Result<Vec<Pairs>> {
    let mut of_variants = BTreeMap::new();
    for cell in cells {
        if plan.settings().sensitivity && !of_variants.contains_key(&cell.variant) {
            of_variants.insert(cell.variant, Pairs::new(plan, runner, cell)?);
        }
    }
    Ok(cells.iter().map(|cell| of_variants.get(&cell.variant).cloned().unwrap_or_default()).collect())
}
