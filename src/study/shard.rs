//! One of several parts of a study.

use crate::error::{Error, Result, invalid, require};

/// The `index`-th of `count` parts, written `I/K` and counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Shard {
    const MOST: usize = 100_000;

    /// Needs `index < count`.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        require!(
            index < count && count <= Self::MOST,
            "shard {index}/{count} needs 0 ≤ I < K ≤ {}: parts count from 0",
            Self::MOST
        );
        Ok(Self { index, count })
    }

    pub(crate) fn owns(self, item: usize) -> bool {
        item % self.count == self.index
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once('/').and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = parts.ok_or_else(|| invalid!("a shard is written I/K, such as 0/4"))?;
        Self::new(index, count)
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
