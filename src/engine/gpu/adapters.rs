//! Finding adapters, best first.

use crate::error::{Error, Result, invalid};
use serde::Serialize;
use std::sync::OnceLock;
use wgpu::DeviceType;

/// Set to `hardware` or `software`, it has every adapter taken for that kind.
const POSE: &str = "SWITCHSYNC_ADAPTERS";

/// A GPU, or a program that stands in for one.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Device {
    /// What `--device` takes; the best adapter is 0.
    pub index: usize,
    /// As the driver gives it. `--device` takes any part of it.
    pub name: String,
    /// `vulkan`, `metal` or `dx12`.
    pub api: String,
    /// The driver and its version.
    pub driver: String,
    /// False for lavapipe, SwiftShader and the like.
    pub hardware: bool,
}

/// The adapters of this machine, best first.
pub fn devices() -> Vec<Device> {
    adapters().iter().enumerate().map(|(index, adapter)| describe(index, adapter)).collect()
}

/// The adapter that [`Study::device`](crate::Study::device) would pick; without a wish, the best.
pub fn find_device(wanted: Option<&str>) -> Result<Device> {
    Ok(find(wanted)?.1)
}

fn describe(index: usize, adapter: &wgpu::Adapter) -> Device {
    let info = adapter.get_info();
    let hardware = match std::env::var(POSE).as_deref() {
        Ok("hardware") => true,
        Ok("software") => false,
        _ => info.device_type != DeviceType::Cpu,
    };
    Device {
        index,
        api: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
        hardware,
        name: info.name,
    }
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
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

/// The adapter with this index, or the first whose name holds this text, or else the best.
pub fn find(wanted: Option<&str>) -> Result<(wgpu::Adapter, Device)> {
    let all: Vec<_> =
        adapters().into_iter().enumerate().map(|(index, adapter)| (describe(index, &adapter), adapter)).collect();
    if all.is_empty() {
        return Err(Error::Device(
            "no Vulkan, Metal or DX12 adapter was found. Install a GPU driver \
             (or mesa-vulkan-drivers for a software one), or use --backend cpu"
                .into(),
        ));
    }
    let listed: Vec<String> = all.iter().map(|(device, _)| format!("{} ({})", device.index, device.name)).collect();
    let wanted = wanted.unwrap_or("0");
    // A number past the list, such as 6800, is part of a name.
    let index = wanted.parse::<usize>().ok().filter(|&index| index < 64);
    let matches = |device: &Device| {
        index.map_or_else(|| device.name.to_lowercase().contains(&wanted.to_lowercase()), |index| index == device.index)
    };
    let (device, adapter) = all
        .into_iter()
        .find(|(device, _)| matches(device))
        .ok_or_else(|| invalid!("--device `{wanted}` matches no adapter. Choose from {}", listed.join(", ")))?;
    Ok((adapter, device))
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
