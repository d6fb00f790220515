//! Runs the baseline shader.

use nalgebra::DMatrix;
use std::error::Error;
use std::time::Instant;
use switchsync::SwitchPath;
use wgpu::util::DeviceExt;

const MEMBERS: usize = 512;
const STEPS: usize = 10;
/// Of 0.4 time units each; as many again are discarded first.
const CYCLES: usize = 150;

/// Λ_max at σ = 1, and member-steps a second. `path` is sampled at s = 0 and 1.
pub fn run(path: &SwitchPath, device_name: &str) -> Result<(f64, f64), Box<dyn Error>> {
    let (nodes, modes) = (path.nodes.len(), path.nodes.len() - 1);
    let matrix = |rows: &[Vec<f64>]| DMatrix::from_row_iterator(nodes, nodes, rows.concat());
    let mut theta = DMatrix::zeros(nodes, nodes);
    for (k, &angle) in path.angles.iter().enumerate() {
        (theta[(2 * k + 2, 2 * k + 1)], theta[(2 * k + 1, 2 * k + 2)]) = (angle, -angle);
    }
    let to_planes = matrix(&path.r) * matrix(&path.b0);
    let by_rows = (to_planes.transpose() * theta * to_planes).remove_row(0).remove_column(0).transpose();
    let numbers: Vec<f32> = path
        .samples
        .iter()
        .flat_map(|sample| &sample.eigenvalues[1..])
        .chain(&by_rows)
        .map(|&number| number as f32)
        .collect();
    let size = 3 + 3 * modes + 1;
    let scattered = |index: usize| if index % size == 2 { 0.1 } else { 8.0 * ((index * index) as f64).sin() as f32 };

    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    let adapter =
        adapters.iter().find(|adapter| adapter.get_info().name == device_name).ok_or("the adapter is gone")?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let source = format!(
        "const MODES = {modes}u;\nconst STEPS = {STEPS}u;\nconst DT = 0.01;\nconst SIGMA = 1.0;\n{}",
        include_str!("plain.wgsl")
    );
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let buffer = |floats: &[f32]| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(floats),
            usage,
        })
    };
    let buffers = [buffer(&numbers), buffer(&(0..MEMBERS * size).map(scattered).collect::<Vec<_>>())];
    let entries: Vec<_> = buffers
        .iter()
        .zip(0..)
        .map(|(buffer, binding)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
        .collect();
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });

    let mean_growth = || -> Result<f64, Box<dyn Error>> {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let staging = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: buffers[1].size(),
            usage,
            mapped_at_creation: false,
        });
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        (0..CYCLES).for_each(|_| pass.dispatch_workgroups((MEMBERS / 64) as u32, 1, 1));
        drop(pass);
        encoder.copy_buffer_to_buffer(&buffers[1], 0, &staging, 0, None);
        queue.submit([encoder.finish()]);
        staging.map_async(wgpu::MapMode::Read, .., drop);
        device.poll(wgpu::PollType::wait_indefinitely())?;
        let floats: Vec<f32> = bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..)?[..]);
        Ok(floats.chunks(size).map(|member| f64::from(member[size - 1])).sum::<f64>() / MEMBERS as f64)
    };
    let (before, started) = (mean_growth()?, Instant::now());
    let gained = mean_growth()? - before;
    Ok((gained / (0.4 * CYCLES as f64), (MEMBERS * CYCLES * 4 * STEPS) as f64 / started.elapsed().as_secs_f64()))
}
