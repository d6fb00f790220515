//! Noise in each node, and noise that all share.

use crate::support::*;
use switchsync::{Backend, Calculus, Command, Network, PathKind, Study, Synchrony, Verdict};

const LEAK: &str =
    "coupling = 'x'\nstep = 0.01\ntransient = 10\n[equations]\nx = '-0.2*x'\n[initial]\nx = [0.5, 1.5]\n";
const PHASE: &str = "periodic = ['theta']\nstep = 0.005\ntransient = 10\n[equations]\ntheta = '1'\n\
                     [output]\ntheta = 'sin(theta)'\n[noise]\ntheta = 'sin(theta)'\n[initial]\ntheta = [0, 6.28]";

fn geometric() -> String {
    format!("{LEAK}[noise]\nx = 'x'")
}

fn switching(model: &str) -> Study {
    let networks = [[(1, 2), (3, 10), (10, 20)], [(2, 3), (1, 20), (2, 10)]];
    let networks = networks.map(|edges| Network::from_edges(edges.map(|(a, b)| (a, b, 1.0))).unwrap());
    Study::new(networks).model_text(model).path(PathKind::Jump).hold(1.5).backend(Backend::Cpu)
}

fn simulated(study: Study) -> Synchrony {
    study.simulate().unwrap().results.remove(0)
}

#[track_caller]
fn assert_error(study: Study, expected: f64, widest: f64) {
    let result = simulated(study);
    assert!(result.sync_error_uncertainty.unwrap() < widest * expected, "{result:?}");
    assert_near(result.sync_error.unwrap(), expected, 1.5 * result.sync_error_uncertainty.unwrap());
}

/// From the periodic covariance of an Ornstein–Uhlenbeck process. An intensity in place of the amplitude gives 0.414,
/// samples at the ends of holds 0.180, and a first node without noise less than any of them.
#[test]
fn the_error_of_linear_nodes_is_the_exact_one() {
    let study = switching(LEAK).sigma(1.5).noise(0.3).common_noise(0.5).time(60.0);
    assert_error(study.clone().members(512), 0.160357, 0.025);
    assert_error(study.clone().members(32).backend(Backend::Reference), 0.160357, 0.08);
    assert_eq!(simulated(study.members(2).time(1.0)).median_sync_time, None);
}

#[test]
fn slight_noise_on_a_large_state_keeps_all_its_kicks() {
    let far = LEAK.replace("-0.2*x", "2 - 0.2*x").replace("[0.5, 1.5]", "[9, 11]");
    let study = switching(&far).transient(150.0).sigma(1.5).time(60.0).members(256);
    assert_error(study.noise(3e-8), 0.160357e-7, 0.04);
}

#[test]
fn a_map_adds_the_amplitude_times_a_normal_number() {
    // The difference of two uncoupled nodes has the variance 2s²/(1 − a²), and the error is half its root.
    let halving = "kind = 'map'\ncoupling = 'x'\n[equations]\nx = 'x/2'\n[initial]\nx = [-1, 1]";
    let study = Study::new(["complete:n=2"]).model_text(halving).sigma(0.0).noise(0.1).members(128).time(600.0);
    for backend in ALL {
        assert_error(study.clone().backend(backend), (0.02f64 / 0.75).sqrt() / 2.0, 0.03);
    }
}

/// Geometric Brownian motion: the Floquet exponent, less s²/2 for Itô.
#[test]
fn the_calculus_is_the_users_and_the_noise_drives_eta() {
    let study = switching(&geometric()).sigma(0.5).common_noise(0.8).time(300.0).members(256);
    for (calculus, expected) in [(Calculus::Ito, -0.856358), (Calculus::Stratonovich, -0.536358)] {
        let result = exponent(study.clone().calculus(calculus));
        assert!(result.uncertainty.unwrap() < 0.02 && result.explanation.is_none());
        assert_near(result.lambda_max.unwrap(), expected, 1.5 * result.uncertainty.unwrap());
    }
}

/// From the stationary Fokker–Planck densities. Without noise in the orbit the exponent is 0.
#[test]
fn common_noise_synchronizes_uncoupled_phases() {
    let study = Study::default().model_text(PHASE).nu(0.0).common_noise(1.5).time(150.0).members(256);
    for (calculus, expected) in [(Calculus::Stratonovich, -0.500559), (Calculus::Ito, -0.691)] {
        let point = study.clone().calculus(calculus).backend(Backend::Cpu).msf().unwrap().results.remove(0);
        assert_near(point.lambda_max.unwrap(), expected, 1.5 * point.uncertainty.unwrap());
        // On separate paths the probe's steps would differ by as much as members do.
        assert!(point.uncertainty.unwrap() < 0.025);
    }
}

#[test]
fn the_ito_correction_has_both_amplitudes() {
    // ⟨x⟩ of an Itô process without drift stays at its start.
    let still = "coupling = 'x'\n[equations]\nx = '0'\n[noise]\nx = 'x'\n[initial]\nx = [0.99, 1.01]";
    let study = Study::new(["complete:n=8"]).model_text(still).sigma(0.0).calculus(Calculus::Ito).initial("box");
    let study = study.noise(0.3).common_noise(0.4).observe("level", "mean(x)").time(2.0).members(2048);
    assert_near(simulated(study.backend(Backend::Cpu)).observables["level"].mean.unwrap(), 1.0, 0.035);
}

#[test]
fn the_probe_follows_one_path_at_all_its_steps() {
    let study = switching(&geometric()).sigma(0.5).common_noise(0.8).calculus(Calculus::Stratonovich);
    let result = exponent(study.time(100.0).members(32));
    assert!(result.step_bias.unwrap() < 0.05 * result.stderr.unwrap(), "{result:?}");
}

#[test]
fn common_noise_does_not_act_before_the_start() {
    let study = Study::new(["complete:n=6"]).model_text(PHASE).calculus(Calculus::Stratonovich).common_noise(1.5);
    let result = simulated(study.sigma(0.0).transient(100.0).time(60.0).members(32).backend(Backend::Cpu));
    assert!(result.chi[0].chi.q05 > 0.1 && result.median_final_chi.unwrap() < 1e-6);
}

#[test]
fn each_member_draw_and_seed_has_a_path_of_its_own() {
    let study = switching(&geometric()).sigma(0.5).common_noise(0.8).calculus(Calculus::Ito).time(100.0).members(256);
    let result = exponent(study.clone());
    assert_near(result.std.unwrap(), 0.8 / result.time.sqrt(), 0.012);
    let [first, other_seed, other_draw] = [study.clone(), study.clone().seed(1), study.first_draw(1)].map(members);
    assert!(largest_gap(&first, &other_seed) > 0.1 && largest_gap(&first, &other_draw) > 0.1);
}

#[test]
fn noise_enters_only_the_variables_that_are_named() {
    let two = "coupling = 'x'\n[equations]\nx = '-x'\ny = '-4*y'\n[initial]\nx = [0, 1]\ny = [0, 1]";
    let study =
        Study::new(["complete:n=2"]).model_text(two).sigma(0.0).noise(0.2).time(60.0).transient(20.0).members(256);
    // The squared error is s²/4 over the rate, for each variable.
    assert_error(study.clone().noise_in("y").backend(Backend::Cpu), 0.05, 0.03);
    assert_error(study.backend(Backend::Cpu), 0.0125f64.sqrt(), 0.03);
}

#[test]
fn the_back_ends_follow_the_same_paths() {
    let brief = |study: Study| study.members(18).time(2.0).transient(0.5).sigma(0.2);
    let blinking = || brief(Study::new(["ws:n=9,k=4,p=0.3"]).edges("blink:p=0.5"));
    assert_back_ends_agree(&blinking().model_text(PHASE).calculus(Calculus::Ito).common_noise(0.5), 5e-3);
    assert_back_ends_agree(&brief(ten()).common_noise(0.3).noise_in("x,y"), 5e-3);
    let own = |backend: Backend| {
        let result = simulated(blinking().noise(0.2).noise_in("x,y").per_member(true).backend(backend));
        Vec::from_iter(result.per_member.iter().map(|member| f64::from(member.final_chi.unwrap()).ln()))
    };
    let reference = own(Backend::Reference);
    FAST.into_iter().for_each(|backend| assert!(largest_gap(&own(backend), &reference) < 5e-3, "{backend}"));
}

#[test]
fn zero_noise_and_zero_delay_change_no_bit() {
    let study = ten().members(8).time(20.0).transient(5.0);
    let zero = study.clone().noise(0.0).common_noise(0.0).delay(0.0);
    assert_eq!(members(zero.clone()), members(study.clone()));
    assert_eq!(simulated(zero).median_final_chi, simulated(study).median_final_chi);
}

#[test]
fn noisy_studies_resume_and_merge_exactly() {
    let study = Study::new(["ws:n=8,k=4,p=0.3"]).edges("blink:p=0.5").members(20).time(10.0).transient(1.0).sigma(0.3);
    assert_resumes(&study.noise(0.01).common_noise(0.02).command(Command::Simulate));
    assert_merges("lyapunov a.csv b.csv --common-noise 0,0.1 --noise-in x --members 40 --time 20 --transient 2", &[3]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("geometric.toml", geometric());
    sandbox.refuse("lyapunov a.csv --noise 0.1", &["--noise", "simulate", "synchronous solution"]);
    sandbox.refuse("simulate a.csv --noise 0.1 --model geometric.toml", &["--calculus"]);
    sandbox.refuse("simulate a.csv --noise 0.1 --noise-in w", &["--noise-in", "w"]);
    sandbox.refuse("simulate a.csv --noise-in x", &["--noise-in", "--noise"]);
    sandbox.refuse("simulate a.csv --noise=-1", &["--noise"]);
}

/// The spread of whole runs would be 0.03.
#[test]
fn finite_time_exponents_of_geometric_brownian_motion() {
    let study = Study::new(["ring:n=5,k=2"]).model_text(geometric()).calculus(Calculus::Stratonovich).sigma(0.5);
    let study = study.common_noise(0.6).time(400.0).members(128).backend(Backend::Cpu);
    for window in [0.25, 4.0] {
        let result = exponent(study.clone().finite_time(window));
        let (own, std) = (result.finite_time.unwrap(), 0.6 / window.sqrt());
        assert_near(own.window, window, 1e-9);
        assert_near(own.std.unwrap(), std, 0.03 * std);
        assert_near(own.quantiles.q95, result.lambda_max.unwrap() + 1.645 * std, 0.1 * std);
    }
}

/// Two logistic maps bubble where their fixed point at 0 is transversely unstable and their mean orbit is not.
#[test]
fn bubbling_is_told_from_positive_windows() {
    let maps = Study::new(["complete:n=2"]).model("logistic").members(128);
    for backend in ALL {
        let [bubbles, calm] = [0.275, 0.4].map(|sigma| exponent(maps.clone().sigma(sigma).backend(backend)));
        assert!(bubbles.bubbling && bubbles.verdict == Verdict::Stable && bubbles.warnings[0].contains("bubble"));
        assert!(!calm.bubbling && calm.verdict == Verdict::Stable);
        // Its bursts are too rare to show in windows.
        assert!(bubbles.finite_time.unwrap().positive_fraction < 0.02);
    }
    // η swings within each turn of a limit cycle, and never grows by more than that.
    let cycle = Study::new(["complete:n=2"]).model("van-der-pol").sigma(0.1).members(32).time(500.0).finite_time(0.5);
    let result = exponent(cycle.backend(Backend::Cpu));
    assert!(result.verdict == Verdict::Stable && !result.bubbling);
    assert!(result.finite_time.unwrap().positive_fraction > 0.1);
}

#[test]
fn reading_windows_changes_no_exponent() {
    let study = ten().members(8).time(40.0).transient(5.0);
    assert_eq!(members(study.clone().finite_time(0.4)), members(study));
}

#[test]
fn bursts_get_a_table_and_figures() {
    let sandbox = Sandbox::new();
    sandbox.succeed("lyapunov complete:n=2 --model logistic --sigma 0.2:0.4:5 --members 32 --out maps");
    assert!(
        sandbox.read("maps/finite-time.csv").contains("TRUE") && sandbox.read("maps/bursts.svg").contains("growth")
    );
    let ran = sandbox.succeed("msf --model logistic --nu 0.8 --finite-time 10 --members 32 --out mode");
    assert!(ran.stdout.contains("Over windows of 10,") && sandbox.path("mode/finite-time.svg").exists());
}
