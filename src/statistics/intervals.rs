//! Intervals at the 95% level.

use crate::engine::Moments;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::LazyLock;

const Z: f64 = 1.959_963_984_540_054;

fn student(freedom: usize) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (1..=30)
            .flat_map(|freedom| StudentsT::new(0.0, 1.0, f64::from(freedom)))
            .map(|t| t.inverse_cdf(0.975))
            .collect()
    });
    // Past the table, the first term of the Cornish–Fisher series is good to 0.2%.
    TABLE.get(freedom - 1).copied().unwrap_or(Z + (Z.powi(3) + Z) / (4 * freedom) as f64)
}

/// The half-width of the interval of a mean; `None` for fewer than two values.
pub fn half_width(sample: &Moments) -> Option<f64> {
    sample.stderr().map(|stderr| stderr * student(sample.count - 1))
}

/// Wilson's score interval of a share seen in `trials` trials.
pub fn wilson(share: f64, trials: f64) -> [f64; 2] {
    let pull = Z * Z / trials;
    let (centre, reach) = (share + pull / 2.0, Z * ((share * (1.0 - share) + pull / 4.0) / trials).sqrt());
    [((centre - reach) / (1.0 + pull)).clamp(0.0, share), ((centre + reach) / (1.0 + pull)).clamp(share, 1.0)]
}
