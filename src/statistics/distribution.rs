//! A distribution in a few numbers, which can be joined without its values.

use super::intervals::Quantiles;
use serde::{Deserialize, Serialize};

/// The middles of so many equal shares are the quantiles that are reported, and their neighbours.
const POINTS: usize = 30;

/// Some values, as a few that each stand for an equal share of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    count: usize,
    points: Vec<f32>,
}

/// The points of some distributions in rising order, each with the count below the middle of its share.
struct Ranked {
    points: Vec<(f64, f64)>,
    total: f64,
}

impl Ranked {
    fn of(parts: &[Distribution]) -> Self {
        let mut weighted = Vec::new();
        for part in parts {
            weighted.extend(
                part.points.iter().map(|&point| (f64::from(point), part.count as f64 / part.points.len() as f64)),
            );
        }
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut total, mut points) = (0.0, Vec::new());
        for (point, weight) in weighted {
            points.push((total + weight / 2.0, point));
            total += weight;
        }
        Self { points, total }
    }

    fn quantile(&self, share: f64) -> Option<f64> {
        let (points, rank) = (&self.points, share * self.total);
        let above = points.partition_point(|point| point.0 < rank);
        let (low, high) = (*points.get(above.saturating_sub(1))?, points[above.min(points.len() - 1)]);
        Some(if high.0 > low.0 { low.1 + (high.1 - low.1) * (rank - low.0) / (high.0 - low.0) } else { low.1 })
    }
}

impl Distribution {
    pub fn of(values: Vec<f64>) -> Self {
        Self::in_points(values, POINTS)
    }

    fn in_points(mut values: Vec<f64>, most: usize) -> Self {
        values.sort_by(f64::total_cmp);
        let (count, kept) = (values.len(), values.len().min(most));
        Self { count, points: (0..kept).map(|point| values[(2 * point + 1) * count / (2 * kept)] as f32).collect() }
    }

    /// Takes further values in. Each time blurs it a little, so it has more points than are reported.
    pub fn add(&mut self, values: Vec<f64>) {
        const FINE: usize = 3 * POINTS;
        let count = self.count + values.len();
        let (ranked, kept) = (Ranked::of(&[std::mem::take(self), Self::in_points(values, 4 * FINE)]), count.min(FINE));
        let point = |place: usize| ranked.quantile((place as f64 + 0.5) / kept as f64).unwrap_or_default() as f32;
        *self = Self { count, points: (0..kept).map(point).collect() };
    }

    /// Of all their values together.
    pub fn quantiles(parts: &[Self]) -> Option<Quantiles> {
        let ranked = Ranked::of(parts);
        Quantiles::from_fn(|share| ranked.quantile(share))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Stream};

    #[test]
    fn parts_of_any_size_pool_to_the_quantiles_of_all_their_values() {
        let values = Vec::from_iter((0..2_000).map(|index| f64::from(index * 37 % 2_000) / 2_000.0));
        let parts = [&values[..7], &values[7..1_500], &values[1_500..]].map(|part| Distribution::of(part.to_vec()));
        let pooled = Distribution::quantiles(&parts).unwrap();
        for (found, expected) in [(pooled.q05, 0.05), (pooled.q25, 0.25), (pooled.median, 0.5), (pooled.q95, 0.95)] {
            assert!((found - expected).abs() < 0.02, "{found} for {expected}");
        }
        assert_eq!(Distribution::quantiles(&[Distribution::of(Vec::new())]), None);
    }

    #[test]
    fn a_thousand_small_additions_keep_the_quantiles_of_a_long_tail() {
        let (mut stream, mut all) = (Stream::new(1, Purpose::Generic, 0, 0), Distribution::default());
        for _ in 0..1_000 {
            all.add((0..16).map(|_| -(1.0 - stream.uniform()).ln()).collect());
        }
        let found = Distribution::quantiles(&[all]).unwrap();
        for (found, share) in [(found.q25, 0.25), (found.median, 0.5), (found.q95, 0.95)] {
            assert!((1.0 - (-found).exp() - share).abs() < 0.015, "{found} at {share}");
        }
    }
}
