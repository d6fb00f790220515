//! How two quantities rise and fall together.

use super::summary::Moments;

/// Equal values share the mean of their ranks.
fn ranks(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let mut sorted = Vec::from_iter(values.clone());
    sorted.sort_by(f64::total_cmp);
    let rank = |value: f64| {
        (sorted.partition_point(|&own| own < value) + sorted.partition_point(|&own| own <= value)) as f64 / 2.0
    };
    values.map(rank).collect()
}

/// Spearman's. `None` if either quantity never changes.
pub fn rank_correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let (xs, ys) = (ranks(pairs.iter().map(|pair| pair.0)), ranks(pairs.iter().map(|pair| pair.1)));
    let [x, y] = [&xs, &ys].map(|own| Moments::of(own.iter().copied()));
    let products: f64 = xs.iter().zip(&ys).map(|(a, b)| (a - x.mean) * (b - y.mean)).sum();
    (x.squares * y.squares > 0.0).then(|| products / (x.squares * y.squares).sqrt())
}

#[cfg(test)]
mod tests {
    use super::rank_correlation;

    #[test]
    fn only_the_order_counts_and_ties_share_a_rank() {
        assert_eq!(rank_correlation(&[(1.0, 9.0), (2.0, 0.1), (30.0, 0.0)]), Some(-1.0));
        assert!((rank_correlation(&[(1.0, 1.0), (2.0, 1.0), (3.0, 2.0)]).unwrap() - 0.75f64.sqrt()).abs() < 1e-12);
        assert_eq!(rank_correlation(&[(1.0, 1.0), (2.0, 1.0)]), None);
    }
}
