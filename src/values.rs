//! The values along one axis of a grid.

use crate::error::{Error, Result, invalid, quoted, require};
use crate::{limits, text};
use serde::{Deserialize, Serialize};

/// One or more numbers: `0.1`, a list `0.1,1`, a range `0:2:41`, or `log:0.01:10:31`.
///
/// ```
/// let values: switchsync::Values = "log:0.01:1:3".parse()?;
/// assert_eq!(values.as_slice(), [0.01, 0.1, 1.0]);
/// # Ok::<(), switchsync::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written")]
pub struct Values(Vec<f64>);

impl Values {
    /// The numbers, in the order given.
    pub fn as_slice(&self) -> &[f64] {
        &self.0
    }

    /// Like [`str::parse`], but `LO:HI` without a count gives just the two ends.
    pub fn parse_span(text: &str) -> Result<Self> {
        match text.trim_start_matches("log:").split(':').collect::<Vec<_>>()[..] {
            [low, high] => Ok(Self(vec![finite(low)?, finite(high)?])),
            _ => text.parse(),
        }
    }

    pub(crate) fn largest_size(&self) -> f64 {
        self.0.iter().fold(0.0, |largest, value| value.abs().max(largest))
    }

    /// Each at the nearest multiple of a whole number, and none twice in a row.
    pub(crate) fn rounded_to(&self, multiple: f64) -> Self {
        let mut values = Vec::from_iter(self.0.iter().map(|value| (value / multiple).round() * multiple + 0.0));
        values.dedup();
        Self(values)
    }

    pub(crate) fn spaced(low: f64, high: f64, count: usize, logarithmic: bool) -> Self {
        let at = |index: usize| {
            let share = index as f64 / (count - 1).max(1) as f64;
            let value = if logarithmic { low * (high / low).powf(share) } else { low + (high - low) * share };
            // So that 0.1:0.5:5 holds 0.3, not 0.30000000000000004, and -0.1:0.2:4 holds 0.
            if low * high < 0.0 && value.abs() < 1e-13 * low.abs() { 0.0 } else { text::round_to(value, 12) }
        };
        Self((0..count).map(at).collect())
    }
}

pub(crate) fn finite(text: &str) -> Result<f64> {
    let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| invalid!("{} is not a finite number. Write one such as 0.1", quoted(text)))
}

impl std::str::FromStr for Values {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if !text.contains(':') {
            return text.split(',').map(finite).collect::<Result<_>>().map(Self);
        }
        let logarithmic = text.starts_with("log:");
        let [low, high, count] = text.trim_start_matches("log:").split(':').collect::<Vec<_>>()[..] else {
            return Err(invalid!("{} is not a range. Write LO:HI:COUNT, such as 0:2:41", quoted(text)));
        };
        let (low, high, count) = (finite(low)?, finite(high)?, finite(count)?);
        require!(
            count <= limits::AXIS_POINTS as f64,
            "{count} points are over the limit of {} on one axis. Lower the count",
            limits::AXIS_POINTS
        );
        require!(
            count.fract() == 0.0 && (count >= 2.0 || count == 1.0 && low == high),
            "a range is LO:HI:COUNT, and {count} is no count of points. Give a whole number from 2"
        );
        require!(!logarithmic || low.min(high) > 0.0, "a log range needs both ends above 0");
        Ok(Self::spaced(low, high, count as usize, logarithmic))
    }
}

impl From<f64> for Values {
    fn from(value: f64) -> Self {
        Self(vec![value])
    }
}

impl From<Vec<f64>> for Values {
    fn from(values: Vec<f64>) -> Self {
        Self(values)
    }
}

impl<const COUNT: usize> From<[f64; COUNT]> for Values {
    fn from(values: [f64; COUNT]) -> Self {
        Self(values.to_vec())
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, a list of numbers, or a range such as \"0:2:41\"")]
enum Written {
    One(f64),
    List(Vec<f64>),
    Text(String),
}

impl TryFrom<Written> for Values {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        match written {
            Written::One(value) => Ok(value.into()),
            Written::List(values) => Ok(values.into()),
            Written::Text(text) => Self::parse_span(&text),
        }
    }
}
