//! The members that share a history of the network.

use super::edge_start;
use super::ensemble::ClusterValues;
use super::job::Job;
use super::lanes::HISTORY_GROUP;
use std::ops::Range;

/// Some members of a unit.
pub struct HistoryGroup {
    pub unit: usize,
    pub group: usize,
    pub members: Range<usize>,
}

impl HistoryGroup {
    pub fn all(job: &Job) -> Vec<Self> {
        let units =
            job.groups.iter().enumerate().flat_map(|(group, units)| units.clone().map(move |unit| (group, unit)));
        let of_unit = |(group, unit): (usize, usize)| {
            let Range { start, end } = job.units[unit].members;
            (start..end).step_by(HISTORY_GROUP).map(move |first| Self {
                unit,
                group,
                members: first..end.min(first + HISTORY_GROUP),
            })
        };
        units.flat_map(of_unit).collect()
    }

    /// What the host gives its members, as [`Job::given_planes`] does for one.
    pub fn given_planes(&self, job: &Job) -> Vec<(usize, Vec<[f32; HISTORY_GROUP]>)> {
        let mut planes = Vec::new();
        for lane in 0..HISTORY_GROUP {
            for (index, (first, values)) in
                job.given_planes(self.unit, self.members.start + lane).into_iter().enumerate()
            {
                if lane == 0 {
                    planes.push((first, vec![[0.0; HISTORY_GROUP]; values.len()]));
                }
                planes[index].1.iter_mut().zip(values).for_each(|(members, value)| members[lane] = value);
            }
        }
        planes
    }

    /// Calls `give` with each lane, and the offsets that its edges start with.
    pub fn start_edges(&self, job: &Job, mut give: impl FnMut(usize, Vec<f64>)) {
        for lane in (0..HISTORY_GROUP).filter(|_| job.program.edge_variables > 0) {
            give(
                lane,
                edge_start::offsets(&job.units[self.unit], job.program.scheme.system, self.members.start + lane),
            );
        }
    }

    /// The places of those in some groups.
    pub fn of_groups(history_groups: &[Self], groups: Range<usize>) -> Range<usize> {
        history_groups.partition_point(|history_group| history_group.group < groups.start)
            ..history_groups.partition_point(|history_group| history_group.group < groups.end)
    }

    /// Each unit's values, from the reading of each history group's lanes and whether they are alive.
    pub fn gather(
        history_groups: &[Self],
        lanes: impl Fn(usize) -> [[f32; HISTORY_GROUP]; 2],
    ) -> Vec<Vec<Option<f64>>> {
        let mut units = vec![Vec::new(); history_groups.last().map_or(0, |history_group| history_group.unit + 1)];
        for (index, history_group) in history_groups.iter().enumerate() {
            let [values, alive] = lanes(index);
            units[history_group.unit].extend(
                (0..history_group.members.len()).map(|lane| (alive[lane] > 0.5).then_some(f64::from(values[lane]))),
            );
        }
        units
    }

    /// The same at some nodes of each unit. `lanes` gets the place of a history group, and a node.
    pub fn gather_at_nodes(
        history_groups: &[Self],
        nodes: &[Vec<usize>],
        lanes: impl Fn(usize, usize) -> [[f32; HISTORY_GROUP]; 2],
    ) -> ClusterValues {
        let mut units = Vec::from_iter(nodes.iter().map(|nodes| vec![Vec::new(); nodes.len()]));
        for (index, own) in history_groups.iter().enumerate() {
            for (members, &node) in units[own.unit].iter_mut().zip(&nodes[own.unit]) {
                let [values, alive] = lanes(index, node);
                members
                    .extend((0..own.members.len()).map(|lane| (alive[lane] > 0.5).then_some(f64::from(values[lane]))));
            }
        }
        units
    }

    /// For each unit, something of each of its history groups. `of` gets the place of one.
    pub fn by_unit<T>(history_groups: &[Self], mut of: impl FnMut(usize) -> T) -> Vec<Vec<T>> {
        let mut places = 0..;
        let of_a_unit = |own: &[Self]| places.by_ref().take(own.len()).map(&mut of).collect();
        history_groups.chunk_by(|a, b| a.unit == b.unit).map(of_a_unit).collect()
    }

    /// The history group and the lane of a unit's member, counted from its first.
    pub fn locate(history_groups: &[Self], unit: usize, member: usize) -> (usize, usize) {
        (
            history_groups.partition_point(|history_group| history_group.unit < unit) + member / HISTORY_GROUP,
            member % HISTORY_GROUP,
        )
    }
}
