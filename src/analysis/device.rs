//! The self-test of a GPU: every kernel against the CPU, and against exponents that are known exactly.

use super::lyapunov::lyapunov;
use super::msf::{MsfPoint, msf};
use super::simulate::simulate;
use crate::engine::{Backend, Benchmark, BenchmarkKind, Device, Engine};
use crate::error::Result;
use crate::run::Runner;
use crate::statistics::Edition;
use crate::study::{Command, Plan, Study};
use crate::switching::PathKind;
use serde::Serialize;

fn pair(nodes: usize) -> Study {
    let network = format!("er:n={nodes},p={},wmin=0.5,wmax=1.5", (6.0 / nodes as f64).min(0.5));
    Study::new([network.clone(), network]).connected(true).sigma(0.5).explain(false)
}

/// Short runs that between them reach every kernel. On a card the large ones are tiled or staged, and the
/// other sparse ones resident.
pub fn comparisons() -> Vec<(&'static str, Study)> {
    let brief = |study: Study| study.members(70).time(2.0).transient(1.0).per_member(true);
    // So few members and cycles that no table of steps would pay.
    let table_free = |study: Study| brief(study).members(3).time(0.8).transient(0.0);
    let sparse = Study::new(["ring:n=96,k=2", "ws:n=96,k=2,p=0.3"]).path(PathKind::Jump).sigma(0.5);
    let hubs = Study::new(["star:n=64", "ring:n=64,k=2"]).path(PathKind::Jump).sigma(0.1);
    let blinking = |nodes: usize| Study::new([format!("ws:n={nodes},k=4,p=0.3")]).edges("blink:p=0.5").explain(false);
    let markov_hub = Study::new(["star:n=600"]).edges("markov:on=0.3,off=0.2").layer("ws:n=600,k=4,p=0.3");
    let markov_hub = markov_hub.sigma(0.01).explain(false);
    let rewired = Study::new(["ws:n=12,k=4,p=0.3"]).edges("rewire:p=0.2").sigma(0.5);
    let phases = |study: Study| brief(study).model("kuramoto").node_param("omega", "normal:0:1").members(20).sigma(0.3);
    let unsplit = "[equations]\nx = '-x'\n[pair]\nx = 'tanh(x_j - 2*x)'\n[initial]\nx = [-1, 1]";
    let adaptive = |nodes: usize| {
        brief(Study::new([format!("ring:n={nodes},k=6")]))
            .model("adaptive-kuramoto")
            .param("eps", 0.5)
            .members(20)
            .sigma(0.1)
    };
    let disturbed = |nodes: usize| {
        brief(blinking(nodes)).model("ikeda").param("tau", 0.17).common_noise(0.2).delay(0.123).members(20).sigma(0.1)
    };
    vec![
        ("thread, tabled steps", brief(pair(8))),
        ("thread, rotation from the angles", table_free(pair(9))),
        ("thread, linear path", table_free(pair(8).path(PathKind::Linear))),
        ("thread, a pair for each draw", brief(pair(6)).draws(20).members(4)),
        ("thread, nonlinear network", brief(pair(6)).command(Command::Simulate)),
        ("workgroup, tabled steps", brief(pair(45))),
        ("workgroup, rotation from the angles", table_free(pair(46))),
        ("workgroup, sparse nonlinear network", brief(sparse).command(Command::Simulate)),
        ("large, tabled steps", table_free(pair(325)).members(700).hold(0.02).time(0.2)),
        ("large, rotation from the angles", table_free(pair(330))),
        ("tiled, nonlinear network with a hub", brief(hubs).command(Command::Simulate)),
        ("sparse, blinking edges", brief(blinking(12)).sigma(0.1).members(20)),
        ("large, sparse, in chunks", table_free(markov_hub).layer_sigma(0.2).time(0.3)),
        ("sparse, rewired nonlinear network", brief(rewired).members(20).command(Command::Simulate)),
        ("sparse, unlike phases, all to all", phases(Study::new(["complete:n=9"])).command(Command::Simulate)),
        (
            "sparse, a pair on each edge",
            brief(blinking(12)).model_text(unsplit).members(20).sigma(0.1).command(Command::Simulate),
        ),
        ("sparse, phases on triangles", phases(blinking(12)).fill_triangles(true).command(Command::Simulate)),
        ("sparse, η within clusters", brief(Study::new(["star:n=70"]).clusters("auto")).members(20).sigma(0.02)),
        ("sparse, η of edges with variables", adaptive(12)),
        ("large, sparse, edges with variables", adaptive(600).members(3).time(0.3).command(Command::Simulate)),
        ("sparse, a network with noise and a delay", disturbed(12).noise(0.1).command(Command::Simulate)),
        ("sparse, η with common noise and a delay", disturbed(12).self_delay(true)),
        ("large, sparse, η with a delay", disturbed(600).self_delay(true).members(3).time(0.3).transient(0.2)),
    ]
}

/// Each member's value, and then the summaries that the device reduced. χ is compared by its logarithm.
pub fn fingerprint(plan: &Plan, runner: &Runner) -> Result<Vec<f64>> {
    let values: Vec<Option<f64>> = if plan.settings().command == Command::Simulate {
        let result = &simulate(plan, runner)?.results[0];
        let members = result.per_member.iter().map(|member| Some(f64::from(member.final_chi?).ln()));
        // A member at the edge of a bin may fall on either side, which moves a quantile a little.
        let summaries = [result.median_final_chi.map(|chi| 0.01 * chi.ln()), result.sync_error.map(f64::ln)];
        members.chain(summaries).chain(result.observables.values().map(|observable| observable.mean)).collect()
    } else {
        let result = &lyapunov(plan, runner)?.results[0];
        let members = result.per_draw.iter().flat_map(|draw| &draw.members).map(|value| value.map(f64::from));
        // One member has no spread.
        members.chain([result.lambda_max, result.std.or(result.lambda_max), result.min, result.max]).collect()
    };
    Ok(values.into_iter().map(|value| value.unwrap_or(f64::INFINITY)).collect())
}

pub fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
        .fold(0.0, f64::max)
}

/// Ψ(ν) of the Stuart–Landau oscillator at its default parameters.
fn stuart_landau_exact(nu: f64) -> f64 {
    let (c1, c2) = (-1.8, 4.0);
    -nu - 1.0 + f64::max(1.0 - 2.0 * c1 * c2 * nu - c1 * c1 * nu * nu, 0.0).sqrt()
}

/// How far a linear oscillator ends from its exact response to a force.
fn late_phase(on_device: impl Fn(Study) -> Study) -> Result<f64> {
    let model = "coupling = 'x'\nstep = 0.05\n[equations]\nx = 'sin(1.7*t) - x'\n[initial]\nx = [0, 1]";
    let study = Study::new(["complete:n=2"]).model_text(model).members(1).time(1e4).trajectories([0]).samples(1);
    let path = &compute(&on_device(study.command(Command::Simulate)), simulate)?.results[0].trajectories[0];
    let (sin, cos) = (1.7 * path.times[1]).sin_cos();
    Ok(largest_gap(&[path.states[1][0].unwrap_or(f64::NAN)], &[(sin - 1.7 * cos) / (1.0 + 1.7 * 1.7)]))
}

fn compute<T>(study: &Study, analysis: fn(&Plan, &Runner) -> Result<T>) -> Result<T> {
    let plan = Plan::new(study, Edition::default())?;
    analysis(&plan, &Runner::new(&plan, None, None)?)
}

/// Tests one adapter, and measures its speed beside the processor's.
pub fn check_device(device: &Device) -> DeviceCheck {
    let on_device = |study: Study| study.backend(Backend::Gpu).device(device.index.to_string());
    let check = |name: &str, tolerance: f64, error: Result<f64>| Check {
        name: name.into(),
        passed: error.as_ref().is_ok_and(|error| *error <= tolerance),
        tolerance,
        failure: error.as_ref().err().map(ToString::to_string),
        error: error.ok().filter(|error| error.is_finite()),
    };
    let run = |study: Study| compute(&study, fingerprint);
    let against_cpu =
        |study: Study| Ok(largest_gap(&run(on_device(study.clone()))?, &run(study.backend(Backend::Cpu))?));
    let mut checks: Vec<Check> = comparisons()
        .into_iter()
        .map(|(name, study)| check(&format!("{name}: against the CPU"), 2e-4, against_cpu(study)))
        .collect();

    let exact = Study::default().model("stuart-landau").nu([0.5, 1.5]).members(64).time(300.0).transient(30.0);
    let gap = compute(&on_device(exact.command(Command::Msf)), msf).map(|outcome| {
        let both = |point: &MsfPoint| (point.lambda_max.unwrap_or(f64::NAN), stuart_landau_exact(point.nu));
        let (found, exact): (Vec<f64>, Vec<f64>) = outcome.results.iter().map(both).unzip();
        largest_gap(&found, &exact)
    });
    checks.push(check("Stuart–Landau: against the exact Ψ(ν)", 2e-3, gap));
    // These three rest on exact steps that a compiler's fast math could undo.
    let from_ln_2 = |map: Study| {
        let outcome = compute(&on_device(map.nu(0.0).members(256).command(Command::Msf)), msf)?;
        let value = outcome.results[0].lambda_max.filter(|_| outcome.warnings.is_empty());
        Ok(largest_gap(&[value.unwrap_or(f64::NAN)], &[std::f64::consts::LN_2]))
    };
    checks.push(check("the logistic map: against ln 2", 2e-4, from_ln_2(Study::default().model("logistic"))));
    // The logistic map ends in a product, which is fused with what follows and so is safe. This one ends in a sum.
    let quadratic = "kind = 'map'\ncoupling = 'x'\n[equations]\nx = '1 - 2*x^2'\n[initial]\nx = [-1, 1]";
    checks.push(check("the map 1 − 2x²: against ln 2", 2e-4, from_ln_2(Study::default().model_text(quadratic))));
    checks.push(check("a forced oscillator: its phase after a long time", 1e-5, late_phase(on_device)));
    let passed = checks.iter().all(|check| check.passed);
    let mut card = DeviceCheck {
        device: device.clone(),
        version: env!("CARGO_PKG_VERSION").into(),
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        cores: rayon::current_num_threads(),
        passed,
        checks,
        throughput: Vec::new(),
        cpu_throughput: Vec::new(),
    };
    if passed && let Err(fault) = card.measure() {
        card.checks.push(check("timing", 0.0, Err(fault)));
        card.passed = false;
    }
    card
}

impl DeviceCheck {
    fn measure(&mut self) -> Result<()> {
        /// Of each timing.
        const SECONDS: f64 = 0.4;
        // Programs may read the first two by their place.
        for nodes in [10, 100, 50, 200, 1_000] {
            let benchmark = Benchmark::new(BenchmarkKind::Pair, nodes)?;
            let gpu = Engine::open(benchmark.model.clone(), Backend::Gpu, Some(&self.device.index.to_string()))?;
            let cpu = Engine::open(benchmark.model.clone(), Backend::Cpu, None)?;
            self.throughput.push((nodes, benchmark.time(&gpu, SECONDS)?.throughput));
            self.cpu_throughput.push((nodes, benchmark.time(&cpu, SECONDS)?.throughput));
        }
        Ok(())
    }
}

/// One comparison of a self-test.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What was compared.
    pub name: String,
    /// Whether the error is within the tolerance.
    pub passed: bool,
    /// The largest difference; `None` if the run failed.
    pub error: Option<f64>,
    /// The difference that is allowed.
    pub tolerance: f64,
    /// Why the run failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// The result of [`check_device`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DeviceCheck {
    /// The adapter.
    #[serde(flatten)]
    pub device: Device,
    /// Of switchsync.
    pub version: String,
    /// The operating system and the processor's architecture.
    pub system: String,
    /// The threads of the `cpu` back end.
    pub cores: usize,
    /// Whether every check passed.
    pub passed: bool,
    /// Each comparison.
    pub checks: Vec<Check>,
    /// Member-steps a second, for a switching pair of each number of nodes. Empty if a check failed.
    pub throughput: Vec<(usize, f64)>,
    /// The same on the `cpu` back end.
    pub cpu_throughput: Vec<(usize, f64)>,
}
