//! The adapters of this machine.

use super::allocation::Machine;
use super::cards::Offer;
use super::roster::{self, Device};
use crate::error::Result;
use std::sync::OnceLock;

/// Set to `hardware`, `software` or `fxc`, it has every adapter taken for that kind.
const POSE: &str = "SWITCHSYNC_ADAPTERS";

/// The GPUs of this machine, each once, best first.
pub fn devices() -> Vec<Device> {
    list(&adapters())
}

/// The adapter that [`Study::device`](crate::Study::device) would pick; without a wish, the best of those allocated.
pub fn find_device(wanted: Option<&str>) -> Result<Device> {
    roster::choose(&devices(), wanted)
}

/// The best hardware GPU of those allocated. The error names the driver that may be missing.
pub fn find_card() -> Result<Device> {
    roster::choose_card(&devices())
}

pub fn find(wanted: Option<&str>) -> Result<(wgpu::Adapter, Device)> {
    let mut adapters = adapters();
    let device = roster::choose(&list(&adapters), wanted)?;
    Ok((adapters.swap_remove(device.standing.offer), device))
}

fn list(adapters: &[wgpu::Adapter]) -> Vec<Device> {
    let offer = |adapter| match (Offer::of(adapter), std::env::var(POSE).as_deref()) {
        (offer, Ok("hardware")) if offer.kind == wgpu::DeviceType::Cpu => {
            Offer { kind: wgpu::DeviceType::Other, ..offer }
        }
        (offer, Ok("software")) => Offer { kind: wgpu::DeviceType::Cpu, ..offer },
        (offer, Ok("fxc")) => Offer { has_fxc: true, ..offer },
        (offer, _) => offer,
    };
    let driver = |info: wgpu::AdapterInfo| format!("{} {}", info.driver, info.driver_info).trim().to_owned();
    let drivers: Vec<String> = adapters.iter().map(wgpu::Adapter::get_info).map(driver).collect();
    roster::roster(&Vec::from_iter(adapters.iter().map(offer)), &drivers, &Machine)
}

fn new_instance() -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
}

/// Fresh handles each time, because an adapter need not give more than one device.
fn adapters() -> Vec<wgpu::Adapter> {
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    adapters_of(INSTANCE.get_or_init(new_instance))
}

fn adapters_of(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
    pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY))
}

/// The same adapter after a reset, if it is back. Its index says nothing: while it is away, another has that.
pub fn find_again(lost: &wgpu::AdapterInfo) -> Option<wgpu::Adapter> {
    adapters_of(&new_instance()).into_iter().find(|adapter| is_same(&adapter.get_info(), lost))
}

fn is_same(a: &wgpu::AdapterInfo, b: &wgpu::AdapterInfo) -> bool {
    let identity = |info: &wgpu::AdapterInfo| {
        (info.name.clone(), info.vendor, info.device, info.device_pci_bus_id.clone(), info.backend)
    };
    identity(a) == identity(b)
}
