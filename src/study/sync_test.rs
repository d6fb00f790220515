//! The text of `--sync-when`, such as `order_parameter>0.9`.

use crate::error::{Result, invalid, quoted};
use crate::model::{Model, SYNC_ERROR};

/// What a member's time average must pass to count as synchronized.
#[derive(Debug, Clone, Copy)]
pub struct SyncTest {
    /// 0 for the error of synchrony, which the model's observables follow.
    pub quantity: usize,
    is_above: bool,
    level: f64,
}

impl SyncTest {
    pub fn parse(text: &str, model: &Model) -> Result<Self> {
        let form =
            || invalid!("--sync-when takes NAME>VALUE or NAME<VALUE, in quotes for the shell: \"order_parameter>0.9\"");
        let (name, level) = text.split_once(['>', '<']).ok_or_else(form)?;
        let level = level
            .trim_start_matches('=')
            .trim()
            .parse()
            .ok()
            .filter(|level: &f64| level.is_finite())
            .ok_or_else(form)?;
        let names = Vec::from_iter([SYNC_ERROR].into_iter().chain(model.observables.names.iter().map(String::as_str)));
        let quantity = names.iter().position(|known| *known == name.trim()).ok_or_else(|| {
            invalid!(
                "--sync-when: there is no observable {}. Use one of {}, or add it with --observe",
                quoted(name.trim()),
                names.join(", ")
            )
        })?;
        Ok(Self { quantity, is_above: text[name.len()..].starts_with('>'), level })
    }

    pub fn holds(self, average: f64) -> bool {
        if self.is_above { average > self.level } else { average < self.level }
    }
}
