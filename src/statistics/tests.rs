use super::*;
use crate::random::{Purpose, Stream};
use crate::testing::seeded;
use proptest::prelude::*;

#[test]
fn intervals_match_the_textbook() {
    let [low, high] = wilson(0.8, 10.0);
    assert!((low - 0.4902).abs() < 1e-4 && (high - 0.9433).abs() < 1e-4);
    assert_eq!((wilson(0.0, 5.0)[0], wilson(1.0, 5.0)[1]), (0.0, 1.0));
    for (count, t) in [(2, 12.706), (11, 2.228), (41, 2.021)] {
        let sample = Moments::of((0..count).map(f64::from));
        assert!((half_width(&sample).unwrap() / sample.stderr().unwrap() - t).abs() < 3e-3);
    }
    assert_eq!(
        Quantiles::of((0..=100).rev().map(f64::from).collect()).map(|at| (at.q05, at.median, at.q95)),
        Some((5.0, 50.0, 95.0))
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn noise_near_zero_gives_one_crossing_that_covers_the_root(root in 0.2..0.8f64, slope in 0.1..10.0f64, bend in -0.4..0.4f64, points in 5..200u32, seed in any::<u64>()) {
        let mut stream = Stream::new(seed, Purpose::Members, 0, 0);
        let mut sample = |x: f64| {
            let value = slope * (root - x) * (1.0 + bend * (x - root)) + 0.018 * (stream.uniform() - 0.5);
            Sample { x, value: Some(value), uncertainty: Some(0.01), is_rough: false }
        };
        let mut curve = Curve((0..points).map(|index| sample(-0.2 + 1.4 * f64::from(index) / f64::from(points - 1))).collect());
        for _ in 0..ROUNDS {
            curve.wanted().into_iter().for_each(|x| curve.insert(sample(x)));
        }
        let [crossing] = curve.crossings()[..] else { panic!("{:?}", curve.crossings()) };
        prop_assert_eq!(crossing.becomes, Verdict::Stable);
        prop_assert!((crossing.at - root).abs() <= crossing.uncertainty && crossing.uncertainty < 0.07 / slope, "{crossing:?}");
    }
}

#[test]
fn joined_moments_equal_those_of_the_whole() {
    let values: Vec<f64> = (0..100).map(|index| f64::from(index * index % 17) + 1e6).collect();
    let mean = values.iter().sum::<f64>() / 100.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 99.0;
    let joined =
        values.chunks(33).map(|chunk| Moments::of(chunk.iter().copied())).fold(Moments::default(), Moments::join);
    assert!((joined.mean - mean).abs() < 1e-8 && (joined.variance().unwrap() - variance).abs() < 1e-7);
}

#[test]
fn quantiles_from_bins_are_within_a_bin() {
    let binning = Binning::new(3, 1e9);
    let values = (0..=1_000).map(|index| Some(10f64.powf(-20.0 + 0.02 * f64::from(index)))).collect();
    let histogram = &binning.count_each(&[values])[0];
    for (share, exact) in [(0.05, 1e-19), (0.5, 1e-10), (0.95, 0.1)] {
        assert!((histogram.quantile(binning, share).unwrap() / exact - 1.0).abs() < 0.1);
    }
}
