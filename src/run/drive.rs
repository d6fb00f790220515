//! Sees one batch through: saves it as it goes, resumes it, and retries when the device fails.

use super::batch::{Batch, Player};
use super::{Record, Runner};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::study::store::Key;
use std::time::{Duration, Instant};

const RETRIES: usize = 3;

impl Runner<'_> {
    pub(super) fn drive(&self, engine: &Engine, batch: &Batch, report: impl Fn(f64)) -> Result<Vec<Record>> {
        let mut failures = 0;
        loop {
            match self.attempt(engine, batch, &report) {
                Err(Error::Device(fault)) if failures < RETRIES => {
                    failures += 1;
                    self.plan.study.observer.warning(&format!("{fault}; trying again with shorter submissions"));
                    engine.recover(|| self.check_interrupt().is_err())?;
                }
                Err(Error::Device(fault)) => {
                    return Err(Error::Device(format!(
                        "the GPU failed {} times: {fault}. Run `switchsync devices --check`, or use another --device or --backend cpu",
                        RETRIES + 1
                    )));
                }
                outcome => return outcome,
            }
        }
    }

    fn attempt(&self, engine: &Engine, batch: &Batch, report: &impl Fn(f64)) -> Result<Vec<Record>> {
        let mut player = Player::new(batch, &self.watch, engine.load(&batch.launch));
        // Lanes are laid out for the device and its tuning, so a state is good only where it was saved.
        let owner = format!("stages on {} {:?}", engine.info.device, engine.device().map(|device| device.hardware));
        let key = Key::of(&owner, batch.keys.iter().flat_map(|key| key.words()));
        if let Some(snapshot) = self.folder.and_then(|folder| folder.snapshot(key)) {
            player.resume(snapshot);
        }
        let mut due = Instant::now() + Duration::from_secs(1);
        while !player.is_done() {
            player.play()?;
            report(player.done());
            let interrupted = self.check_interrupt();
            if let Some(folder) = self.folder.filter(|_| interrupted.is_err() || Instant::now() >= due) {
                let started = Instant::now();
                folder.save_snapshot(key, &player.snapshot()?)?;
                // Saving takes a small share of the time, and a kill loses at most eight seconds.
                due = Instant::now() + (50 * started.elapsed()).clamp(Duration::from_secs(1), Duration::from_secs(8));
            }
            interrupted?;
        }
        player.finish()
    }
}
