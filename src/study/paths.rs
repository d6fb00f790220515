//! The values of `--path`.

use crate::error::{Error, Result, require};
use crate::switching::PathKind;
use serde::{Deserialize, Serialize};

/// One is written as a word, and several as a list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "WrittenPaths", into = "WrittenPaths")]
pub struct Paths(pub Vec<PathKind>);

impl From<PathKind> for Paths {
    fn from(path: PathKind) -> Self {
        Self(vec![path])
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected rotation, linear or jump, or a list of those")]
enum WrittenPaths {
    One(String),
    Several(Vec<String>),
}

impl From<Paths> for WrittenPaths {
    fn from(Paths(paths): Paths) -> Self {
        match paths[..] {
            [only] => Self::One(only.to_string()),
            _ => Self::Several(paths.iter().map(PathKind::to_string).collect()),
        }
    }
}

impl TryFrom<WrittenPaths> for Paths {
    type Error = Error;

    fn try_from(written: WrittenPaths) -> Result<Self> {
        let words = match written {
            WrittenPaths::One(text) => text.split(',').map(String::from).collect(),
            WrittenPaths::Several(words) => words,
        };
        require!(!words.is_empty(), "there is no path. Give one");
        words.iter().map(|word| word.trim().parse()).collect::<Result<_>>().map(Self)
    }
}
