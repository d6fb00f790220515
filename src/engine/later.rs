//! A result that has been asked for, and that a device may still be working on.

use crate::error::Result;

pub struct Later<T>(Box<dyn FnOnce() -> Result<T>>);

impl<T: 'static> Later<T> {
    pub fn new(wait: impl FnOnce() -> Result<T> + 'static) -> Self {
        Self(Box::new(wait))
    }

    pub fn ready(value: T) -> Self {
        Self::new(|| Ok(value))
    }

    pub fn map<U: 'static>(self, convert: impl FnOnce(T) -> U + 'static) -> Later<U> {
        Later::new(|| self.wait().map(convert))
    }

    pub fn wait(self) -> Result<T> {
        self.0()
    }
}
