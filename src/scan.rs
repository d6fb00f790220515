//! The values at which `threshold` looks along an axis.

use crate::Values;
use crate::error::{Result, require};
use crate::text::round_to;

/// Those at which a range is first scanned.
const SCAN_POINTS: usize = 25;

/// Two values are the ends of a range, and more are the points themselves.
pub fn of_a_coupling(sigma: &Values) -> Vec<f64> {
    let spaced = |from: f64, to: f64, count: usize| Values::spaced(from, to, count, true).as_slice().to_vec();
    match *sigma.as_slice() {
        [low, high] if low <= 0.0 && high >= 0.0 => {
            let count = (SCAN_POINTS - 1) / if low < 0.0 && high > 0.0 { 2 } else { 1 };
            let side = |end: f64, from: f64, to: f64| if end == 0.0 { Vec::new() } else { spaced(from, to, count) };
            [side(low, low, low / 300.0), vec![0.0], side(high, high / 300.0, high)].concat()
        }
        [low, high] => spaced(low, high, SCAN_POINTS),
        ref given => given.to_vec(),
    }
}

/// The same for any other axis, whose small values matter no more than the rest unless it spans decades.
pub fn of_any_axis(name: &str, given: &Values) -> Result<Vec<f64>> {
    require!(
        given.as_slice().len() >= 2 && given.as_slice().is_sorted_by(|a, b| a < b),
        "--along {name} needs a rising range to search. Give that axis as LO:HI"
    );
    Ok(match *given.as_slice() {
        _ if name.ends_with("sigma") && !name.starts_with("param_") => of_a_coupling(given),
        [low, high] => Values::spaced(low, high, SCAN_POINTS, low > 0.0 && high >= 8.0 * low).as_slice().to_vec(),
        ref given => given.to_vec(),
    })
}

/// All values that a search may try, on an axis that is whole-numbered, or whose networks or models are made beforehand.
#[derive(Debug, Clone)]
pub struct Lattice {
    pub scan: Vec<f64>,
    /// Rising, with the scan among them.
    pub values: Vec<f64>,
    pub is_whole: bool,
}

impl Lattice {
    /// Of about `most` values. On a whole-numbered axis, all are a `multiple` of some number.
    pub fn new(name: &str, given: &Values, multiple: Option<f64>, most: usize) -> Result<Self> {
        let settled = |values: Vec<f64>| match multiple {
            Some(multiple) => Values::from(values).rounded_to(multiple).as_slice().to_vec(),
            None => values,
        };
        let scan = settled(of_any_axis(name, given)?);
        require!(scan.len() > 1, "--along {name}: the range holds only one whole value. Widen it");
        let (low, high, mut values) = (scan[0], scan[scan.len() - 1], Vec::new());
        if let Some(multiple) = multiple.filter(|multiple| (high - low) / multiple < most as f64) {
            values.extend((0..((high - low) / multiple) as usize).map(|count| low + multiple * count as f64));
        } else {
            let parts = (most / (scan.len() - 1)).max(1);
            for gap in scan.windows(2) {
                let between = |part: usize| round_to(gap[0] + (gap[1] - gap[0]) * part as f64 / parts as f64, 12);
                values.extend([gap[0]].into_iter().chain((1..parts).map(between)));
            }
        }
        values.push(high);
        values.dedup();
        Ok(Self { scan, values: settled(values), is_whole: multiple.is_some() })
    }

    /// The place of the nearest value.
    pub fn place_of(&self, value: f64) -> usize {
        let above = self.values.partition_point(|&own| own < value).clamp(1, self.values.len() - 1);
        if value - self.values[above - 1] < self.values[above] - value { above - 1 } else { above }
    }

    pub fn nearest(&self, value: f64) -> f64 {
        self.values[self.place_of(value)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn a_lattice_rises_and_holds_its_scan(low in 0u32..200, width in 4u32..5_000, multiple in 0u32..3, most in 25usize..2_000) {
            let (given, multiple) = ([low, low + width].map(f64::from).into(), Some(f64::from(multiple)).filter(|own| *own > 0.0));
            let lattice = Lattice::new("n", &given, multiple, most).unwrap();
            prop_assert!(lattice.values.is_sorted_by(|a, b| a < b) && lattice.values.len() <= most + 1);
            prop_assert!(lattice.scan.iter().all(|&value| lattice.nearest(value) == value));
            prop_assert!(multiple.is_none_or(|multiple| lattice.values.iter().all(|value| value % multiple == 0.0)));
        }
    }
}
