//! The GPU back end: WGSL through wgpu, within default limits and with no optional feature.

mod adapters;
mod buffers;
mod context;
mod ensemble;
mod fused;
mod held;
mod records;
#[cfg(test)]
mod tests;
mod tuning;
mod wgsl;

pub use adapters::{Device, devices, find_device};

use super::Pace;
use super::program::Program;
use super::{Footprint, Job, Launch};
use crate::error::Result;
use context::{Context, lock};
use std::sync::{Arc, Mutex};
use tuning::Tuning;

pub struct Gpu {
    device: Device,
    context: Mutex<Arc<Context>>,
    /// The wall time that a submission aims at, in seconds.
    target: Mutex<f64>,
    #[cfg(test)]
    pub trial: Mutex<tests::Trial>,
}

impl Gpu {
    pub fn open(wanted: Option<&str>) -> Result<Self> {
        let (context, device) = Context::open(wanted)?;
        Ok(Self {
            // A software adapter has no watchdog, and pays more for each submission.
            target: Mutex::new(if device.hardware { 0.03 } else { 0.1 }),
            device,
            context: Mutex::new(Arc::new(context)),
            #[cfg(test)]
            trial: Mutex::default(),
        })
    }

    pub fn name(&self) -> &str {
        &self.device.name
    }

    pub fn reopen(&self) -> Result<()> {
        *lock(&self.target) /= 4.0;
        *lock(&self.context) = Arc::new(Context::open(Some(&self.device.index.to_string()))?.0);
        Ok(())
    }

    fn tuning(&self, program: &Program, table_floats: usize) -> Tuning {
        Tuning::new(program, self.device.hardware, table_floats)
    }

    pub fn footprint(&self, program: &Program, job: &Job, members: usize) -> Footprint {
        let table = program.table_size(job);
        let tuning = self.tuning(program, table);
        Footprint {
            // A reduction has one workgroup a unit, and at most 65,535 of them.
            lanes: members.next_multiple_of(tuning.alignment(program)).max(5),
            lane_room: (16_000_000 / program.rows).min(if self.device.hardware { 262_144 } else { 16_384 }),
            table,
            table_room: if tuning.uniform_tables { records::UNIFORM_BYTES } else { records::STORAGE_BYTES } / 4,
        }
    }

    pub fn load<'a>(&'a self, launch: &'a Launch) -> Result<ensemble::GpuEnsemble<'a>> {
        let tuning = self.tuning(&launch.program, launch.tables[0].len());
        ensemble::GpuEnsemble::new(self, lock(&self.context).clone(), launch, tuning, Pace::new(*lock(&self.target)))
    }
}
