//! Opens a study's back end, and settles what `auto` stands for so that it is the same each time.

use crate::engine::{self, Backend, Benchmark, BenchmarkKind, Device, Engine, Scheme, Speed, System};
use crate::error::Result;
use crate::store::shared_by_shards;
use crate::study::{Observer, Plan, Study};
use crate::{cache, files, text};
use serde::{Deserialize, Serialize};

/// Of each timing, in seconds.
const BRIEF: f64 = 0.05;
/// In member-steps at ten nodes: what a processor does before a GPU has been opened.
const TRIFLE: f64 = 2e7;
/// The same for the work that goes to a GPU of which nothing is known.
const LARGE: f64 = 1e10;

/// Gives the plan a back end other than `auto`, and says which and why. `recorded` is that of its folder.
pub fn settle_backend(plan: &mut Plan, recorded: Option<Backend>) -> Result<()> {
    let Study { device, out, shard, .. } = &plan.study;
    if plan.settings().backend != Backend::Auto {
        return Ok(());
    }
    if device.is_some() {
        plan.study.settings.backend = Backend::Gpu;
        return Ok(());
    }
    let recorded = recorded.filter(|backend| matches!(backend, Backend::Cpu | Backend::Gpu));
    let (mut backend, mut reason) =
        recorded.map_or_else(|| faster(plan), |backend| (backend, "this folder was begun on it".into()));
    if let (Some(out), Some(_), None) = (out, shard, recorded) {
        let shared = shared_by_shards(out, plan, backend)?;
        if shared != backend {
            (backend, reason) = (shared, "another shard of this study was begun on it".into());
        }
    }
    plan.study.observer.note(&format!("{reason}, so the {backend} back end is used"));
    plan.study.settings.backend = backend;
    Ok(())
}

pub fn open_engine(plan: &Plan) -> Result<Engine> {
    let engine = Engine::open(plan.model.clone(), plan.settings().backend, plan.study.device.as_deref())?;
    if let Some(reason) = &engine.handicap {
        plan.remarks.note(format!("the model is interpreted, which is several times slower, because {reason}"));
    }
    if let Some(device) = engine.device() {
        check_room(plan, device)?;
        device.announcement().inspect(|text| plan.remarks.observer.note(text));
    }
    Ok(engine)
}

/// Refuses at once a study that this GPU cannot hold.
fn check_room(plan: &Plan, device: &Device) -> Result<()> {
    /// No model comes near a limit with fewer nodes.
    const SAFE_NODES: usize = 200;
    let Some(network_set) = &plan.network_set else { return Ok(()) };
    for variant in
        (0..network_set.variants.len()).filter(|&variant| network_set.variants[variant].labels.len() > SAFE_NODES)
    {
        let (nodes, members, system) =
            (network_set.variants[variant].labels.len(), plan.effort.members, plan.settings().system());
        let leanest = if plan.is_nodal[variant] {
            Scheme::in_nodes(system, nodes, 0)
        } else {
            Scheme::leanest(
                &plan.model,
                system,
                &network_set.networks(variant, plan.draws().start)?,
                plan.path_at(Some(variant)),
                members,
            )
        };
        engine::check_room_ahead(
            device,
            &plan.model,
            leanest,
            members.min(plan.most_members_of_a_unit(Some(variant))),
        )?;
    }
    Ok(())
}

fn faster(plan: &Plan) -> (Backend, String) {
    let Some(device) = engine::may_have_a_card().then(engine::find_card).and_then(Result::ok) else {
        let is_withheld = engine::may_have_a_card() && engine::devices().iter().any(|device| device.hardware);
        let reason = if is_withheld { "no GPU is allocated to this process" } else { "no hardware GPU was found" };
        return (Backend::Cpu, reason.into());
    };
    let (name, workload) = (&device.name, Workload::of(plan));
    if workload.at_ten_nodes < TRIFLE {
        return (Backend::Cpu, format!("this study ends sooner than {name} could start"));
    }
    if check_room(plan, &device).is_err() {
        return (Backend::Cpu, format!("these networks do not fit the buffers of {name}"));
    }
    match Speeds::remembered(&device, &workload, &*plan.study.observer) {
        Ok(Some(speeds)) => {
            let [cpu, gpu] = [speeds.cpu, speeds.gpu].map(|speed| workload.seconds(speed));
            let (backend, relation) = if gpu < cpu { (Backend::Gpu, "faster") } else { (Backend::Cpu, "slower") };
            let ratio = text::rounded(gpu.max(cpu) / gpu.min(cpu), 2);
            (
                backend,
                format!("as measured here, {name} is about {ratio} times {relation} than the processor on this study"),
            )
        }
        // A measurement that is not remembered could fall the other way next time, and change the bits.
        Ok(None) => {
            let is_large = workload.at_ten_nodes >= LARGE;
            let (backend, size) = if is_large { (Backend::Gpu, "large") } else { (Backend::Cpu, "small") };
            (
                backend,
                format!("no measurement can be kept (set {} to a folder) and this study is {size}", cache::VARIABLE),
            )
        }
        Err(fault) => (Backend::Cpu, format!("{name} could not be measured ({fault})")),
    }
}

/// A study, in the terms of the benchmark that runs on the same kernels.
struct Workload {
    kind: BenchmarkKind,
    nodes: usize,
    /// Those of the benchmark that hold as much arithmetic.
    members: f64,
    steps: f64,
    /// The same in member-steps of a pair of ten nodes.
    at_ten_nodes: f64,
}

impl Workload {
    fn of(plan: &Plan) -> Self {
        let (settings, nodes) = (plan.settings(), plan.most_nodes());
        let steps = plan.steps() * plan.model.dimension() as f64 / 3.0;
        let members = plan.members() * plan.expected_growth() * (1 + plan.copies()) as f64;
        let Some(network_set) = plan.network_set.as_ref().filter(|_| plan.is_nodal.contains(&true)) else {
            return Self::in_eigenframes(nodes, members, steps);
        };
        let mut changes = network_set.variants.iter().filter_map(|variant| variant.change);
        let kind = BenchmarkKind::Nodes {
            host_makes_edges: settings.time_scale.is_some() || changes.any(|change| change.trials().is_none()),
            has_substeps: settings.system() == System::Tangent && settings.dt.is_none() && !plan.model.is_map(),
        };
        Self::in_nodes(kind, nodes, members, steps)
    }

    fn in_eigenframes(nodes: usize, members: f64, steps: f64) -> Self {
        const SIZES: [usize; 3] = [10, 50, 200];
        let is_nearer = |pair: &&[usize]| nodes * nodes < pair[0] * pair[1];
        let nearest = SIZES.windows(2).find(is_nearer).map_or(SIZES[SIZES.len() - 1], |pair| pair[0]);
        let cost = |nodes: usize| (nodes * nodes + 15 * nodes + 200) as f64;
        let [steps, at_ten] = [nearest, 10].map(|size| steps * cost(nodes) / cost(size));
        Self { kind: BenchmarkKind::Pair, nodes: nearest, members, steps, at_ten_nodes: members * at_ten }
    }

    /// The first two sizes get the resident kernel on a card, and the last the staged ones.
    fn in_nodes(kind: BenchmarkKind, nodes: usize, members: f64, steps: f64) -> Self {
        let size = match nodes {
            0..=100 => 30,
            101..=512 => 300,
            _ => 3_000,
        };
        // A network fills a device as that many smaller ones do.
        let members_at = |size: usize| members * nodes as f64 / size as f64;
        Self { kind, nodes: size, members: members_at(size), steps, at_ten_nodes: members_at(10) * steps }
    }

    fn seconds(&self, speed: Speed) -> f64 {
        speed.seconds(self.members, self.steps)
    }
}

#[derive(Serialize, Deserialize)]
struct Speeds {
    cpu: Speed,
    gpu: Speed,
}

impl Speeds {
    /// Raise it whenever the benchmark, a kernel's speed or these fields change, so that all is measured anew.
    const LAYOUT: u32 = 3;

    /// Measured once for each adapter, driver and number of cores. `None` if it could not be kept.
    fn remembered(device: &Device, workload: &Workload, observer: &dyn Observer) -> Result<Option<Self>> {
        let cores = rayon::current_num_threads().to_string();
        let about = [&device.name, &device.api, &device.driver, std::env::consts::ARCH, &cores];
        let name = format!("speed-{}-{}-{}", Self::LAYOUT, workload.kind.name(), workload.nodes);
        let Some(path) = cache::path(&name, &about) else { return Ok(None) };
        let mut body = files::unseal(&path);
        if body.is_none() && path.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok()) {
            observer.progress("measuring the GPU", 0.0);
            let measured = serde_json::to_vec(&Self::measure(device, workload)?).unwrap_or_default();
            body = files::write_once(&path, &measured);
        }
        Ok(body.and_then(|body| serde_json::from_slice(&body).ok()))
    }

    fn measure(device: &Device, workload: &Workload) -> Result<Self> {
        let benchmark = Benchmark::new(workload.kind, workload.nodes)?;
        let cpu = Engine::open(benchmark.model.clone(), Backend::Cpu, None)?;
        let gpu = Engine::open(benchmark.model.clone(), Backend::Gpu, Some(&device.index.to_string()))?;
        Ok(Self { cpu: benchmark.time(&cpu, BRIEF)?, gpu: benchmark.time(&gpu, BRIEF)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_gets_the_jobs_that_fill_it_and_repay_its_start() {
        let cpu = Speed { start: 0.0, latency: 2e-7, throughput: 4e8 };
        let card = Speed { start: 1.0, latency: 5e-7, throughput: 2e10 };
        let takes_the_card = |members: f64, steps: f64| {
            let workload = Workload::in_eigenframes(12, members, steps);
            workload.seconds(card) < workload.seconds(cpu)
        };
        assert!(takes_the_card(1e5, 1e5));
        assert!(!takes_the_card(1e3, 1e5), "too short");
        assert!(!takes_the_card(16.0, 1e9), "too few members");
        let nearest = |nodes| Workload::in_eigenframes(nodes, 1.0, 1.0).nodes;
        assert_eq!([2, 22, 23, 99, 101, 2_000].map(nearest), [10, 10, 50, 50, 200, 200]);
    }

    #[test]
    fn a_study_is_timed_on_the_kernels_that_it_will_use() {
        let timed = |study: Study| {
            let workload = Workload::of(&Plan::new(&study, Default::default()).unwrap());
            format!("{} {}", workload.kind.name(), workload.nodes)
        };
        let ring = |nodes: usize| Study::new([format!("ring:n={nodes},k=4")]);
        assert_eq!(timed(ring(40)), "pair 50");
        assert_eq!(timed(ring(40).edges("markov:on=0.1,off=0.2")), "blinking-seldom 30");
        assert_eq!(timed(ring(400).edges("blink:p=0.5").dt(0.01)), "blinking 300");
        assert_eq!(timed(ring(4_000).edges("rewire:p=0.1")), "rewiring-seldom 3000");
    }
}
