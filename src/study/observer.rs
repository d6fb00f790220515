//! How a running study talks to its caller.

/// Receives progress and remarks while a study runs, and may stop it. Every method is optional.
pub trait Observer: Send + Sync {
    /// `task` is `done` complete, from 0 to 1. A study may have several tasks in turn.
    fn progress(&self, _task: &str, _done: f64) {}

    /// Something that was decided for the user. It is also in [`Outcome::notes`](crate::Outcome::notes).
    fn note(&self, _text: &str) {}

    /// A reason to doubt a result. It is also in [`Outcome::warnings`](crate::Outcome::warnings).
    fn warning(&self, _text: &str) {}

    /// Return true to save what is done and end with [`Error::Interrupted`](crate::Error::Interrupted).
    fn interrupted(&self) -> bool {
        false
    }
}

pub struct Silent;

impl Observer for Silent {}
