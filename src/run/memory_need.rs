//! The memory that a study needs, from its sizes alone, before any network is made.
//!
//! Jobs are cut to fit the memory, so what counts is one draw with one unit. Only what is sure to be held at once is
//! counted: no study may be refused that could finish.

use super::setup::Setup;
use super::stages::LEVELS;
use crate::engine::{Backend, HISTORY_GROUP, System, Unit};
use crate::error::{Result, invalid, require};
use crate::inputs::Variant;
use crate::network::{Edge, Triangle};
use crate::study::Plan;
use crate::switching::{CHORDS, Order, PathKind};
use crate::{limits, memory, text};

/// Measured peaks are up to this many times what is counted here.
const UNCOUNTED: f64 = 3.0;
const EDGE: f64 = size_of::<Edge>() as f64;

/// In bytes.
#[derive(Clone, Copy, Default)]
pub struct MemoryNeed {
    /// Before the run: the longest list of edges is copied as it is made.
    making: f64,
    /// During the run, whatever its members.
    networks: f64,
    /// For every [`HISTORY_GROUP`] members of a unit.
    of_a_group: f64,
    groups: usize,
    /// After the run: the values that are kept of all members.
    results: f64,
}

impl MemoryNeed {
    pub fn of(plan: &Plan, variant: Option<usize>) -> Self {
        let results = if plan.keeps_members() && plan.study.shard.is_none() { 8.0 * plan.members() } else { 0.0 };
        let Some((network_set, index)) = plan.network_set.as_ref().zip(variant) else {
            return Self { results, ..Self::default() };
        };
        let (settings, variant) = (plan.settings(), &network_set.variants[index]);
        let (nodes, edges) =
            (variant.labels.len(), variant.entries.iter().chain(&variant.layer).map(|entry| entry.edges()));
        let longest_list = EDGE * edges.clone().fold(0.0, f64::max);
        // The repeats of a file share one list.
        let lists = longest_list.max(EDGE * edges.sum::<f64>() / settings.repeat as f64);
        let (matrices, history) =
            if plan.is_nodal[index] { in_nodes(plan, variant) } else { (in_eigenframes(plan, variant), 0.0) };

        let (members, variables) =
            (plan.effort.members.min(plan.most_members_of_a_unit(Some(index))), plan.model.dimension());
        let of_edges = plan.edge_values(variant);
        let state = match settings.backend {
            Backend::Reference => 8 * (nodes * variables + of_edges) * members.min(HISTORY_GROUP),
            // It is on the device.
            Backend::Gpu => 0,
            // Idle lanes take room too, and the coupling has a copy of at least one variable.
            Backend::Cpu | Backend::Auto => 4 * (nodes * (variables + 1) + 2 * of_edges) * HISTORY_GROUP,
        };
        // A probe has at least 4 members, and keeps their state at each of its steps.
        let has_probe = settings.system() == System::Tangent && !plan.model.is_map();
        let probe = if has_probe { LEVELS * 4 * (nodes * variables + of_edges) * 4 } else { 0 };
        Self {
            making: 2.0 * longest_list,
            networks: (nodes * size_of::<String>() + probe) as f64 + lists + matrices,
            of_a_group: state as f64 + history,
            groups: (members / HISTORY_GROUP).max(1),
            results,
        }
    }

    fn least(self) -> f64 {
        (self.networks + self.groups as f64 * self.of_a_group).max(self.making).max(self.results)
    }

    /// Whether there may be no room to prepare one job while another runs.
    pub fn is_tight(self) -> bool {
        memory::limit().is_some_and(|limit| 2.0 * UNCOUNTED * self.least() > limit.bytes)
    }

    /// Refuses what cannot fit, and tells of what may not.
    pub fn check(self, plan: &Plan) -> Result<()> {
        let Some(limit) = memory::limit().filter(|limit| UNCOUNTED * self.least() > limit.bytes) else { return Ok(()) };
        let groups = ((limit.bytes / UNCOUNTED - self.networks) / self.of_a_group) as usize;
        let remedy = if self.results >= self.least() {
            "Lower --members or --draws".into()
        } else if (1..self.groups).contains(&groups) {
            format!("Use --members {} or fewer", groups * HISTORY_GROUP)
        } else {
            "Use smaller or fewer networks".into()
        };
        let (needed, allowed) = (memory::in_words(self.least()), memory::in_words(limit.bytes));
        require!(
            self.least() <= limit.bytes,
            "this study needs at least {needed} of memory, more than the {allowed} that {}. {remedy}, or give it more memory",
            limit.source
        );
        plan.remarks.note(format!(
            "this study needs at least {needed} of memory, and may not fit in the {allowed} that {}. {remedy} if it does not",
            limit.source
        ));
        Ok(())
    }
}

/// Refuses a unit whose past cannot fit. That depends on its step, and so is not known from its sizes alone.
pub fn check_past(unit: &Unit, setup: &Setup) -> Result<()> {
    let Some((grid, rule)) = unit.past_grid().zip(unit.step_rule()) else { return Ok(()) };
    let (delay, step) = (text::number(grid.longest_delay), text::rounded(unit.timings[0].hold_dt(), 2));
    let remedy = "Shorten the delay, or raise --dt if the coupling allows that";
    require!(
        grid.slots <= limits::PAST_SLOTS,
        "a delay of {delay} in steps of {step} is over the limit of {} steps. {remedy}",
        limits::PAST_SLOTS / grid.coarse
    );
    let of_a_node = match setup.plan.settings().backend {
        Backend::Reference => 8 * unit.model.dimension(),
        _ => 4 * unit.model.variables_with_a_past(rule.edge_delay.is_some()).len(),
    };
    // A probe also keeps a copy for each of its steps, and one more while it changes between them.
    let copies = if unit.timings.len() > 1 { LEVELS + 2 } else { 1 };
    let numbers =
        [copies, grid.slots, rule.schedule.timetable.nodes() + 2, unit.members.len().next_multiple_of(HISTORY_GROUP)];
    let needed = of_a_node as f64 * numbers.map(|count| count as f64).iter().product::<f64>();
    match memory::limit().filter(|limit| needed > limit.bytes) {
        Some(limit) => Err(invalid!(
            "the past for a delay of {delay}, in steps of {step}, needs {} of memory, more than the {} that {}. {remedy}",
            memory::in_words(needed),
            memory::in_words(limit.bytes),
            limit.source
        )),
        None => Ok(()),
    }
}

/// The need of every setting of the generators.
pub fn check_memory(plan: &Plan) -> Result<()> {
    let Some(network_set) = &plan.network_set else { return MemoryNeed::of(plan, None).check(plan) };
    let needs = (0..network_set.variants.len()).map(|variant| MemoryNeed::of(plan, Some(variant)));
    needs.max_by(|a, b| a.least().total_cmp(&b.least())).map_or(Ok(()), |need| need.check(plan))
}

/// The bytes of the Laplacians, and of each history.
fn in_nodes(plan: &Plan, variant: &Variant) -> (f64, f64) {
    let (nodes, count) = (variant.labels.len() as f64, variant.entries.len() as f64);
    // A source and a weight, at each end of an undirected edge.
    let entry = if plan.settings().directed { 8.0 } else { 16.0 };
    let laplacian = |edges: f64| entry * edges + 5.0 * nodes;
    let mut held = variant.triangles * size_of::<Triangle>() as f64;
    let Some(change) = variant.change else {
        if plan.settings().time_scale.is_none() {
            held += variant.entries.iter().map(|entry| laplacian(entry.edges())).sum::<f64>();
        }
        if plan.settings().path() == PathKind::Rotation && count > 1.0 {
            held += count * CHORDS as f64 * laplacian(nodes * nodes / 4.0);
        }
        return (held, 0.0);
    };
    let edges = variant.entries[0].edges();
    if plan.settings().backend != Backend::Gpu {
        return (held, change.remembered_bytes(edges));
    }
    // A GPU draws such edges itself. It is sent the others, for all histories together.
    let of_a_history = change.remembered_bytes(edges) + laplacian(change.share_present() * edges);
    (held, if change.trials().is_some() { 0.0 } else { of_a_history })
}

fn in_eigenframes(plan: &Plan, variant: &Variant) -> f64 {
    let (nodes, count) = (variant.labels.len() as f64, variant.entries.len());
    let (matrix, rules) = (8.0 * nodes * nodes, plan.rules());
    let route = if rules.order == Order::Random && count > 2 { rules.random_legs } else { count };
    // A random route meets over half as many pairs as it could.
    let legs = if count == 1 { 0 } else { (route.min(count * (count - 1)) / 2).max(count) };
    // A rotation has three matrices, and η on a fast back end at least one in f32 for each leg.
    let rotation = if rules.path == PathKind::Rotation { 3.0 * matrix } else { 0.0 };
    let has_table = plan.settings().backend != Backend::Reference && plan.settings().system() == System::Tangent;
    let table = if has_table { matrix / 2.0 } else { 0.0 };
    (count + 1) as f64 * matrix + legs as f64 * (rotation + table) + 12.0 * route as f64
}
