//! An open device: its pipelines, and every way in which it can fail.

use super::adapters;
use super::records::{BINDINGS, Params, UNIFORM_BYTES};
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Context {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    /// By source text, so that equal kernels of different programs compile once.
    pipelines: Mutex<HashMap<String, wgpu::ComputePipeline>>,
    /// The first thing that went wrong. wgpu reports through callbacks.
    fault: Arc<Mutex<Option<String>>>,
}

impl Context {
    pub fn open(wanted: Option<&str>) -> Result<(Self, adapters::Device)> {
        let (adapter, described) = adapters::find(wanted)?;
        // The default descriptor asks for default limits and no feature.
        let (device, queue) =
            pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor::default())).map_err(|cause| {
                Error::Device(format!(
                    "{} cannot be opened: {cause}. Use another --device, or --backend cpu",
                    described.name
                ))
            })?;
        let fault = Arc::new(Mutex::new(None));
        let (on_loss, on_error) = (fault.clone(), fault.clone());
        device.set_device_lost_callback(move |_, message| {
            _ = lock(&on_loss).get_or_insert(format!("the device was lost ({message})"))
        });
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            _ = lock(&on_error).get_or_insert(error.to_string())
        }));

        let entry = |(binding, kind): (u32, wgpu::BufferBindingType)| {
            let is_params = binding == super::records::PARAMS;
            let least = if is_params {
                size_of::<Params>()
            } else if kind == wgpu::BufferBindingType::Uniform {
                UNIFORM_BYTES
            } else {
                0
            };
            let ty = wgpu::BindingType::Buffer {
                ty: kind,
                has_dynamic_offset: is_params,
                min_binding_size: wgpu::BufferSize::new(least as u64),
            };
            wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
        };
        let entries: Vec<_> = (0..).zip(BINDINGS).map(entry).collect();
        let bindings =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&bindings)],
            immediate_size: 0,
        });
        Ok((Self { device, queue, bindings, layout, pipelines: Mutex::default(), fault }, described))
    }

    pub fn pipeline(&self, source: String) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = lock(&self.pipelines).get(&source) {
            return Ok(pipeline.clone());
        }
        let descriptor =
            wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(source.as_str().into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
        // SAFETY: only the guard against endless loops is dropped; bounds checks stay. Every loop is
        // in `shaders/` and counts up to a fixed bound, and generated code has no loop.
        let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&self.layout),
            module: &module,
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        });
        self.check()?;
        lock(&self.pipelines).insert(source, pipeline.clone());
        Ok(pipeline)
    }

    pub fn buffer(&self, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes.max(64) as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    fn check(&self) -> Result<()> {
        lock(&self.fault).clone().map_or(Ok(()), |fault| Err(Error::Device(fault)))
    }

    /// Submits the work, then reads the given byte ranges, end to end, once it is done.
    pub fn finish(
        &self,
        mut encoder: wgpu::CommandEncoder,
        ranges: &[(&wgpu::Buffer, usize, usize)],
    ) -> Result<Vec<u8>> {
        // Far beyond any submission, yet a hung driver does not hang us.
        const PATIENCE: Duration = Duration::from_secs(600);
        let total: usize = ranges.iter().map(|range| range.2).sum();
        let staging = self.buffer(total, wgpu::BufferUsages::MAP_READ);
        let mut filled = 0;
        for &(buffer, start, bytes) in ranges {
            encoder.copy_buffer_to_buffer(buffer, start as u64, &staging, filled, bytes as u64);
            filled += bytes as u64;
        }
        let (sender, receiver) = mpsc::channel();
        // wgpu panics inside `poll` when the driver loses the device.
        let waited = catch_unwind(AssertUnwindSafe(|| {
            self.queue.submit([encoder.finish()]);
            staging.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
            self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(PATIENCE) }).is_ok()
        }));
        self.check()?;
        let is_mapped = waited.unwrap_or(false) && matches!(receiver.try_recv(), Ok(Ok(())));
        let view = is_mapped.then(|| staging.get_mapped_range(..).ok()).flatten();
        view.map(|view| view[..total].to_vec()).ok_or_else(|| Error::Device("the device stopped answering".into()))
    }
}
