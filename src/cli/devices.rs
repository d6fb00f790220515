//! The list that `devices` prints.

use crate::Device;

pub fn listing(devices: &[Device]) -> String {
    if devices.is_empty() {
        return "No Vulkan, Metal or DX12 adapter was found. The cpu back end needs none.\n".into();
    }
    devices.iter().map(line).collect()
}

fn line(device: &Device) -> String {
    let Device { index, name, api, driver, .. } = device;
    let kind = if device.hardware { "hardware" } else { "software" };
    let mut line = format!("{index}  {name} ({kind}, {api}, {driver})");
    line.extend(device.pci.iter().map(|pci| format!(" at {pci}")));
    line.extend((!device.allocated).then_some(", not allocated"));
    line.extend(device.alternatives.iter().map(|other| format!("; also {} through {}", other.index, other.api)));
    line + "\n"
}
