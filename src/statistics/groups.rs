//! Members that fall into separate groups, as they do on different attractors.

use super::summary::Moments;

/// Members whose η ends within this many e-folds of each other's may only have lined up at different times.
const ALIGNMENT: f64 = 5.0;

/// A member's exponent over the whole run, and over its two halves.
#[derive(Debug, Clone, Copy)]
pub struct Rates {
    pub whole: f64,
    pub halves: [f64; 2],
}

impl Rates {
    pub fn drift(&self) -> f64 {
        self.halves[1] - self.halves[0]
    }

    fn span(&self) -> [f64; 2] {
        [self.halves[0].min(self.halves[1]), self.halves[0].max(self.halves[1])]
    }
}

/// The groups, highest first, and the least gap that parts two. Chance cannot make such a gap: it is
/// measured by how much each member differs from itself.
pub fn split(members: &[Rates], time: f64) -> (Vec<Moments>, f64) {
    let mut steady = members.to_vec();
    steady.sort_by(|a, b| a.drift().abs().total_cmp(&b.drift().abs()));
    // A member with a rare burst, or one that reaches its attractor late, would bridge every gap.
    steady.truncate(members.len() - members.len() / 20);
    let count = steady.len().max(1) as f64;
    let noise = (steady.iter().map(|member| member.drift().powi(2)).sum::<f64>() / count).sqrt() / 2.0;
    let gap = (ALIGNMENT / time).max((6.0 + 400.0 / (count * count)) * noise);

    steady.sort_by(|a, b| b.span()[1].total_cmp(&a.span()[1]));
    let (mut borders, mut lowest) = (Vec::new(), f64::INFINITY);
    for [low, high] in steady.iter().map(Rates::span) {
        borders.extend((lowest.is_finite() && lowest - high > gap).then_some((lowest + high) / 2.0));
        lowest = lowest.min(low);
    }
    let mut groups = vec![Moments::default(); borders.len() + 1];
    for member in members {
        let group = &mut groups[borders.partition_point(|&border| member.halves[1] < border)];
        *group = group.join(Moments::one(member.whole));
    }
    (groups, gap)
}

/// Joins the groups of several sets of members wherever their means are within a gap.
pub fn merge(mut groups: Vec<Moments>, gap: f64) -> Vec<Moments> {
    groups.retain(|group| group.count > 0);
    groups.sort_by(|a, b| b.mean.total_cmp(&a.mean));
    let runs = groups.chunk_by(|a, b| a.mean - b.mean <= gap);
    runs.map(|run| run.iter().copied().fold(Moments::default(), Moments::join)).collect()
}
