//! The values of `--window`, as an axis of a grid.

use super::time::Window;
use crate::Values;
use crate::error::{Error, Result, invalid, require};
use serde::{Deserialize, Serialize};

/// One or more [`Window`]s, written as [`Values`] are: `1h`, `10min,1h` or `log:5min:4h:7`.
///
/// ```
/// let lengths: switchsync::WindowLengths = "30min:90min:3".parse()?;
/// assert_eq!(lengths, "1800s,1h,1.5h".parse()?);
/// # Ok::<(), switchsync::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "WrittenLengths", into = "WrittenLengths")]
pub struct WindowLengths {
    /// In seconds if they have a unit, and else in the file's.
    pub(crate) lengths: Values,
    pub(crate) in_seconds: bool,
}

impl WindowLengths {
    pub(crate) fn each(&self) -> impl Iterator<Item = Window> {
        self.lengths.as_slice().iter().map(|&length| Window { length, in_seconds: self.in_seconds })
    }

    fn of(windows: &[Window]) -> Result<Self> {
        let first = windows.first().ok_or_else(|| invalid!("there is no length of time. Give one"))?;
        require!(
            windows.iter().all(|window| window.in_seconds == first.in_seconds),
            "some lengths have a unit and some have none. Give each one, as in 10min,1h"
        );
        Ok(Self {
            lengths: Vec::from_iter(windows.iter().map(|window| window.length)).into(),
            in_seconds: first.in_seconds,
        })
    }
}

impl From<Window> for WindowLengths {
    fn from(window: Window) -> Self {
        Self { lengths: window.length.into(), in_seconds: window.in_seconds }
    }
}

impl std::str::FromStr for WindowLengths {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (spacing, range) = text.trim().strip_prefix("log:").map_or(("", text), |range| ("log:", range));
        let parts = Vec::from_iter(range.split(':'));
        let [low, high, ref count @ ..] = parts[..] else {
            return Self::of(&text.split(',').map(str::parse).collect::<Result<Vec<_>>>()?);
        };
        let ends = Self::of(&[low.parse()?, high.parse()?])?;
        let numbers = ends.each().map(|end| end.length.to_string()).chain(count.iter().map(ToString::to_string));
        Ok(Self { lengths: Values::parse_span(&format!("{spacing}{}", Vec::from_iter(numbers).join(":")))?, ..ends })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, a length of time such as \"15min\", or a list of those")]
enum WrittenLengths {
    Number(f64),
    Text(String),
    List(Vec<Window>),
}

impl From<WindowLengths> for WrittenLengths {
    fn from(all: WindowLengths) -> Self {
        match Vec::from_iter(all.each())[..] {
            [only] if only.in_seconds => Self::Text(only.to_string()),
            [only] => Self::Number(only.length),
            ref several => Self::List(several.to_vec()),
        }
    }
}

impl TryFrom<WrittenLengths> for WindowLengths {
    type Error = Error;

    fn try_from(written: WrittenLengths) -> Result<Self> {
        match written {
            WrittenLengths::Number(length) => Ok(Window::from(length).into()),
            WrittenLengths::Text(text) => text.parse(),
            WrittenLengths::List(windows) => Self::of(&windows),
        }
    }
}
