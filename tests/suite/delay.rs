//! Delays on the edges, and in a model's own equations.

use crate::support::*;
use switchsync::{Backend, Command, Network, Normalize, PathKind, Study};

fn scalar(equation: &str) -> String {
    format!("coupling = 'x'\nstep = 0.01\ntransient = 40\n[equations]\nx = '{equation}'\n[initial]\nx = [-1, 1]")
}

fn network(edges: &[(usize, usize)]) -> Network {
    Network::from_edges(edges.iter().map(|&(a, b)| (a, b, 1.0))).unwrap()
}

fn leaking_ring() -> Study {
    Study::new(["ring:n=6,k=2"]).model_text(scalar("-0.2*x")).delay(1.237).time(200.0)
}

/// Lambert's W at the adjacency eigenvalue −2. λ₂ gives −0.452, and the synchronous mode −0.056.
#[test]
fn a_delayed_ring_has_the_exponent_of_its_worst_mode() {
    exact(leaking_ring(), -0.251566, 4e-3);
    exact(leaking_ring().self_delay(true), 0.627, 7e-3);
}

#[test]
fn the_bar_covers_the_swing_of_an_oscillating_mode() {
    for time in (100..700).step_by(50) {
        let result = exponent(leaking_ring().time(time.into()).members(4).backend(Backend::Cpu));
        assert_near(result.lambda_max.unwrap(), -0.251566, result.uncertainty.unwrap());
    }
}

/// σλτ = π/2 (Olfati-Saber and Murray 2004). Twelve or thirteen whole steps would give 3.139 or 2.898.
#[test]
fn a_delay_is_never_rounded_to_steps() {
    let kite = Study::new([network(&[(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)])]).model_text(scalar("cos(t)"));
    let study = kite.delay(0.125).self_delay(true).sigma([2.0, 4.0]).time(100.0).members(2).backend(Backend::Cpu);
    assert_near(study.threshold().unwrap().results[0].crossings[0].at, 3.01346, 0.01);
}

/// λ = −2 exp(−λτ) has the root −2.0121 at τ = 0.003.
#[test]
fn a_delay_below_one_step_shortens_the_step() {
    let pair = Study::new(["complete:n=2"]).model_text(scalar("cos(t)")).delay(0.003).self_delay(true);
    exact(pair.time(3.0).transient(0.5), -2.01211, 1e-3);
}

/// By Chebyshev collocation. The network at departure would give −0.749.
#[test]
fn a_signal_meets_the_network_at_its_arrival() {
    let networks = [
        network(&[(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0)]),
        network(&[(0, 1), (1, 2), (2, 0), (3, 5), (5, 4), (4, 3), (0, 4), (1, 3), (2, 5)]),
        network(&[(0, 2), (1, 4), (3, 5)]),
    ];
    let study = Study::new(networks).model_text(scalar("-0.2*x")).path(PathKind::Jump).hold(1.0).sigma(0.8);
    exact(study.delay(1.0).time(150.0), -0.694183, 5e-3);
}

/// Two phases lock at Ω = 1 − σ sin Ωτ, and a difference then obeys η̇ = −c (η + η(t − τ)), with c = σ cos Ωτ.
#[test]
fn the_orbit_feels_a_plain_delay() {
    let (sigma, delay) = (0.2, 0.8);
    let frequency = (0..100).fold(1.0, |guess: f64, _| 1.0 - sigma * (guess * delay).sin());
    let pull = sigma * (frequency * delay).cos();
    let root = (0..100).fold(0.0, |guess: f64, _| -pull * (1.0 + (-guess * delay).exp()));
    let pair = Study::new(["complete:n=2"]).model("kuramoto").param("omega", 1.0).sigma(sigma).delay(delay);
    exact(pair.time(100.0).transient(40.0), root, 5e-4);
}

/// The linear response at the force's frequency.
#[test]
fn unequal_degrees_leave_an_error_and_no_exponent() {
    let star =
        Study::new(["star:n=5"]).model_text(scalar("cos(t) - 0.5*x")).sigma(0.6).delay(0.8).members(2).time(100.0);
    for backend in ALL {
        let result = star.clone().backend(backend).simulate().unwrap().results.remove(0);
        assert_near(result.sync_error.unwrap(), 0.0674405, result.sync_error_uncertainty.unwrap());
        assert!(result.synchronized_fraction.is_nan());
    }
    assert!(star.normalize(Normalize::Degree).lyapunov().is_ok());
    let sandbox = Sandbox::new();
    for networks in ["star:n=5", "ring:n=8,k=2 --edges blink:p=0.5", "ring:n=8,k=2 regular:n=8,k=3"] {
        sandbox
            .refuse(&format!("lyapunov {networks} --delay 0.5"), &["synchronous solution", "--self-delay", "simulate"]);
    }
    sandbox.refuse("msf --nu 1 --delay 0.5", &["--delay", "--self-delay"]);
}

/// The roots of λ = −exp(−λ) are W(−1) on its branches: a pair at −0.3181, and one at −2.0623.
#[test]
fn the_spectrum_of_a_delayed_model_is_orthogonal_over_its_past() {
    // A software GPU takes long over the many readings of the past.
    for (backend, time) in ALL.into_iter().zip([150.0, 15.0, 150.0]) {
        let study = Study::default().model_text(scalar("-x(t - 1)")).time(time).transient(3.0).members(2).dt(0.05);
        let exponents = study.backend(backend).spectrum().unwrap().results.remove(0).exponents;
        let found = Vec::from_iter(exponents.into_iter().flatten());
        assert!(largest_gap(&found, &[-0.3181, -0.3181, -2.0623, -2.0623]) < 1.5 / time, "{backend}: {found:?}");
    }
}

/// Farmer (1982) has 0.0071 at τ = 30.
#[test]
fn mackey_glass_is_chaotic() {
    let study = Study::default().model("mackey-glass").param_values("tau", [10.0, 30.0]).nu(0.0).backend(Backend::Cpu);
    let found = psi(study.time(10_000.0).transient(1_000.0).members(32));
    assert!(largest_gap(&found, &[0.0, 0.0071]) < 4e-4, "{found:?}");
}

#[test]
fn a_map_has_whole_delays() {
    // η(n + 1) = η(n − 2)/2 for the mode with σλ = 1/2.
    let vanishing = "kind = 'map'\ncoupling = 'x'\n[equations]\nx = 'x(t - 2)/2'\n[initial]\nx = [1, 2]";
    let pair = Study::new(["complete:n=2"]).model_text(vanishing).sigma(0.0).time(600.0).transient(30.0);
    exact(pair, -std::f64::consts::LN_2 / 3.0, 2e-3);
    Sandbox::new().refuse("simulate a.csv --model logistic --delay 1.5", &["--delay", "whole"]);
}

#[test]
fn the_back_ends_agree_on_every_way_of_changing() {
    let brief = |study: Study| study.members(18).time(2.0).transient(1.0).sigma(0.2).delay(0.237).self_delay(true);
    let small_world = || brief(Study::new(["ws:n=9,k=4,p=0.3"]));
    let studies = [
        brief(ten()),
        small_world().edges("markov:on=0.3,off=0.3").layer("star:n=9").layer_coupling("x"),
        small_world().edges("rewire:p=0.2").model("ikeda").param("tau", 0.61).common_noise(0.1),
        // These turn many times within a delay.
        brief(Study::new(["ring:n=7,k=2"])).self_delay(false).model("kuramoto").param("omega", 9.0).delay(0.9),
    ];
    studies.iter().for_each(|study| assert_back_ends_agree(study, 3e-3));
}

#[test]
fn the_back_ends_agree_on_a_delayed_map() {
    let chaotic = Study::new(["ring:n=5,k=2"]).model("logistic").sigma(0.1).delay(2.0).time(6.0).transient(2.0);
    assert_back_ends_agree(&chaotic.members(18), 1e-3);
    for delay in [1.0, 5.0] {
        let maps = Study::new(["ring:n=5,k=2"]).model("logistic").sigma(0.1).delay(delay).members(18);
        assert_back_ends_agree(&maps.param("r", 3.2).time(6.0).transient(delay), 1e-4);
    }
}

#[test]
fn a_perturbation_shifts_the_whole_past_and_keeps_its_digits() {
    let study = ten().sigma(0.3).delay(0.1).self_delay(true).time(20.0).members(4).sync_threshold(1e-18);
    let shrinkage =
        |size: f64| study.clone().perturbation(size).simulate().unwrap().results[0].median_final_chi.unwrap() / size;
    assert_near(shrinkage(1e-12) / shrinkage(1e-4), 1.0, 0.15);
}

#[test]
fn a_past_resumes_and_merges_exactly() {
    let study = Study::new(["ws:n=8,k=4,p=0.3"]).edges("blink:p=0.5").members(20).time(8.0).transient(1.0).sigma(0.3);
    assert_resumes(&study.clone().delay(0.37).self_delay(true));
    assert_resumes(&study.model("ikeda").param("tau", 0.5).delay(0.2).command(Command::Simulate));
    assert_merges(
        "lyapunov a.csv b.csv --delay 0,0.1 --self-delay --sigma 0.3 --members 40 --time 20 --transient 2",
        &[3],
    );
}

#[test]
fn a_delay_that_cannot_fit_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuse("simulate ring:n=100000,k=2 --delay 10000 --time 10", &["delay", "memory"]);
    sandbox.refuse("lyapunov a.csv --self-delay", &["--self-delay", "--delay"]);
    sandbox.refuse("lyapunov star:n=5 --clusters auto --delay 1 --self-delay", &["--clusters", "--delay"]);
    for (equation, piece) in [("x(t + 1)", "past"), ("x(t - x)", "past"), ("x(t - 0)", "delay")] {
        sandbox.write("bad.toml", scalar(equation));
        sandbox.refuse("msf --nu 0 --model bad.toml", &["bad.toml", piece]);
    }
}
