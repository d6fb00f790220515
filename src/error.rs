//! The one error type, sorted by who can mend the fault.

use std::path::Path;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. The message names the place and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a setting or a limit: the caller can mend it.
    #[error("{0}")]
    Input(String),
    /// The GPU is missing, was lost, or returned incomplete work.
    #[error("{0}")]
    Device(String),
    /// Results could not be saved.
    #[error("{0}")]
    Storage(String),
    /// A numerical check failed, so no result is given.
    #[error("{0}")]
    Numerical(String),
    /// [`Observer::interrupted`](crate::Observer::interrupted) asked for a stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Puts the file or flag that the message is about in front of it.
    pub(crate) fn about(self, subject: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{subject}: {message}")),
            other => other,
        }
    }

    pub(crate) fn storage(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Storage(format!(
            "cannot write {}: {cause}. Free some space or mend the permissions, then repeat \
             the command: it resumes from what was saved",
            path.display()
        ))
    }
}

/// Formats an [`Error::Input`].
macro_rules! invalid {
    ($($message:tt)*) => { $crate::error::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds. A NaN fails every comparison.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::invalid!($($message)*));
        }
    };
}

pub(crate) use {invalid, require};

/// Quotes a piece of the user's text, cut to a length that suits a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).collect();
    let more = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{more}`", printable(&shown))
}

/// Keeps control characters in labels away from terminals and XML.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
