//! Member-steps a second, with no peer to install: `cargo bench [-- ten|sizes|members|peak|maps]`.

mod plain;

use fearless_simd::{Level, dispatch, prelude::*};
use std::error::Error;
use std::hint::black_box;
use std::sync::{Arc, OnceLock};
use std::time::Instant;
use switchsync::{Backend, Observer, Study};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const STEP: f64 = 0.01;
const BACKENDS: [Backend; 2] = [Backend::Cpu, Backend::Gpu];

fn ten_files() -> [String; 2] {
    ["a", "b"].map(|end| format!("{}/examples/networks/ten-{end}.csv", env!("CARGO_MANIFEST_DIR")))
}

fn ten() -> Study {
    Study::new(ten_files())
}

/// Λ_max, and the seconds that the whole call took.
fn timed(study: &Study, members: usize, transient: f64, time: f64) -> Outcome<(f64, f64)> {
    let started = Instant::now();
    let outcome = study.clone().members(members).transient(transient).time(time).dt(STEP).explain(false).lyapunov()?;
    Ok((outcome.results[0].lambda_max.unwrap_or(f64::NAN), started.elapsed().as_secs_f64()))
}

fn ten_nodes() -> Outcome {
    let device = switchsync::find_device(None)?;
    println!("The ten-node pair at σ = 1 and step 0.01; WGSL on {}\n", device.name);
    println!("| Kernel | Λ_max | Million member-steps a second | Over plain RK4 |\n|---|---|---|---|");
    let (value, baseline) = plain::run(&ten().switch_path(&[0.0, 1.0])?, &device.name)?;
    println!("| WGSL, plain RK4 of Eq. 3 | {value:.3} | {:.2} | 1 |", baseline / 1e6);
    let own_model = std::env::temp_dir().join(format!("switchsync-bench-{}.toml", std::process::id()));
    std::fs::write(
        &own_model,
        "coupling = 'v'\n[equations]\nu = '-(v + w)'\nv = 'u + 0.165*v'\nw = '0.2 + w*u - 10*w'\n[initial]\nu = [-8, 8]\nv = [-8, 8]\nw = [0, 1]",
    )?;
    for backend in BACKENDS {
        for (name, model) in [("built-in", "rossler".into()), ("from a user's file", own_model.to_string_lossy())] {
            let (value, seconds) = timed(&ten().backend(backend).model(model), 4_096, 200.0, 1_000.0)?;
            let rate = 4_096.0 * 1_200.0 / STEP / seconds;
            println!("| `{backend}`, {name} | {value:.3} | {:.1} | {:.0} |", rate / 1e6, rate / baseline);
        }
    }
    Ok(std::fs::remove_file(own_model)?)
}

/// Notes when a study first reports progress, which is after its networks are prepared.
#[derive(Default)]
struct Stopwatch(OnceLock<Instant>);

impl Observer for Stopwatch {
    fn progress(&self, _: &str, _: f64) {
        self.0.get_or_init(Instant::now);
    }
}

/// Without the preparation, and the better of two runs, since the first compiles the shaders.
fn sizes() -> Outcome {
    const MEMBERS: usize = 1_024;
    println!("| N | `cpu`, ns a member-step | per N² | `gpu`, ns a member-step | per N² |\n|---|---|---|---|---|");
    for nodes in [4usize, 6, 10, 16, 24, 32, 48, 64, 100, 160, 256, 400, 640, 1_000] {
        let network = format!("er:n={nodes},p={},wmin=0.5,wmax=1.5", (8.0 / nodes as f64).min(0.9));
        print!("| {nodes} |");
        for (backend, budget) in BACKENDS.into_iter().zip([2e11, 1e10]) {
            let study = Study::new([network.clone(), network.clone()]).sigma(0.1).backend(backend);
            // Enough for a second or two, and for the 4N member-cycles from which tables are used.
            let member_cycles =
                (budget / (nodes * nodes + 20 * nodes + 200) as f64 * STEP / 0.4).max(4.0 * nodes as f64);
            let time = 0.4 * (member_cycles / MEMBERS as f64).max(2.0).ceil();
            let seconds = || -> Outcome<f64> {
                let stopwatch = Arc::new(Stopwatch::default());
                timed(&study.clone().observer(stopwatch.clone()), MEMBERS, 0.0, time)?;
                Ok(stopwatch.0.get().ok_or("the study reported no progress")?.elapsed().as_secs_f64())
            };
            let cost = 1e9 * seconds()?.min(seconds()?) * STEP / (MEMBERS as f64 * time);
            print!(" {cost:.1} | {:.4} |", cost / (nodes * nodes) as f64);
        }
        println!();
    }
    Ok(())
}

fn members() -> Outcome {
    println!("| Members | `cpu`, seconds | `gpu`, seconds |\n|---|---|---|");
    for members in [10_000, 100_000, 1_000_000] {
        let seconds = |backend| timed(&ten().backend(backend), members, 0.0, 20.0).map(|(_, seconds)| seconds);
        println!("| {members} | {:.2} | {:.2} |", seconds(Backend::Cpu)?, seconds(Backend::Gpu)?);
    }
    Ok(())
}

fn peak() -> Outcome {
    const ROUNDS: usize = 200_000_000;
    #[inline(always)]
    fn spin<S: Simd>(simd: S) -> usize {
        let factor = S::f32s::splat(simd, black_box(0.999));
        let mut sums = black_box([factor; 12]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, factor);
            }
        }
        ROUNDS * black_box(sums).len() * S::f32s::LEN
    }
    let started = Instant::now();
    let done: usize = rayon::broadcast(|_| dispatch!(Level::new(), simd => spin(simd))).into_iter().sum();
    println!(
        "Peak of all cores: {:.0} billion multiply-adds a second",
        done as f64 / started.elapsed().as_secs_f64() / 1e9
    );
    Ok(())
}

/// Generated code beside the interpreter, both in vectors of 128 bits as on ARM.
fn maps() -> Outcome {
    if cfg!(all(target_arch = "x86_64", not(feature = "cranelift"))) {
        println!("`maps` needs --features cranelift on x86-64.");
        return Ok(());
    }
    println!(
        "How many times as fast Cranelift's code is. One static network needs no product, which both sides share.\n"
    );
    println!("| Model | `lyapunov`, static | `lyapunov`, pair-10 | `simulate`, pair-10 |\n|---|---|---|---|");
    for model in switchsync::models()? {
        print!("| `{}` |", model.name);
        for (command, networks) in [("lyapunov --no-explain", 1), ("lyapunov --no-explain", 2), ("simulate", 2)] {
            let flags = format!("{command} --model {} --time {} --transient 0", model.name, 3e4 * model.step);
            let seconds = |handicaps: &str| -> Outcome<f64> {
                let mut process = std::process::Command::new(env!("CARGO_BIN_EXE_switchsync"));
                process.args(flags.split(' ')).args(&ten_files()[..networks]).args(["--sigma=0.1", "--backend=cpu"]);
                let started = Instant::now();
                let output = process.env("SWITCHSYNC_CPU", handicaps).output()?;
                let seconds = started.elapsed().as_secs_f64();
                if output.status.success() { Ok(seconds) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
            };
            let best = |handicaps| Ok::<_, Box<dyn Error>>(seconds(handicaps)?.min(seconds(handicaps)?));
            print!(" {:.1} |", best("128,interpret")? / best("128")?);
        }
        println!();
    }
    Ok(())
}

fn main() -> Outcome {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, part) in
        [("ten", ten_nodes as fn() -> Outcome), ("sizes", sizes), ("members", members), ("peak", peak), ("maps", maps)]
    {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            part()?;
            println!();
        }
    }
    Ok(())
}
