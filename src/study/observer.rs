//! How a running study talks to its caller.

use std::sync::{Arc, Mutex, PoisonError};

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

/// Tells the observer each note and warning once, and keeps them for the outcome.
pub struct Remarks {
    pub observer: Arc<dyn Observer>,
    /// Each with whether it is a warning.
    said: Mutex<Vec<(bool, String)>>,
}

impl Remarks {
    pub fn new(observer: Arc<dyn Observer>) -> Self {
        Self { observer, said: Mutex::default() }
    }

    pub fn note(&self, note: impl Into<String>) {
        self.say((false, note.into()), Observer::note);
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.say((true, warning.into()), Observer::warning);
    }

    fn say(&self, remark: (bool, String), tell: fn(&(dyn Observer + 'static), &str)) {
        let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        if !said.contains(&remark) {
            tell(&*self.observer, &remark.1);
            said.push(remark);
        }
    }

    /// The warnings so far, or the notes.
    pub fn said(&self, warnings: bool) -> Vec<String> {
        let said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        said.iter().filter(|remark| remark.0 == warnings).map(|remark| remark.1.clone()).collect()
    }

    pub fn check_interrupt(&self) -> crate::Result<()> {
        if self.observer.interrupted() { Err(crate::Error::Interrupted) } else { Ok(()) }
    }
}
