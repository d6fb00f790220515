//! Edges that have variables of their own.

use crate::support::*;
use nalgebra::Complex;
use switchsync::{Backend, Command, Network, Normalize, PathKind, Source, Study, Synchrony};

fn rings(shifts: &[usize]) -> Network {
    Network::from_edges(shifts.iter().flat_map(|shift| (0..7).map(move |node| (node, (node + shift) % 7, 1.0))))
        .unwrap()
}

fn plastic(study: Study, [alpha, beta, eps]: [f64; 3]) -> Study {
    study
        .model("adaptive-kuramoto")
        .param("alpha", alpha)
        .param("beta", beta)
        .param("eps", eps)
        .time(200.0)
        .transient(100.0)
}

/// The larger real part of the roots of the quadratic of Berner, Vock, Schöll and Yanchuk (2021).
fn psi_of_plastic([alpha, beta, eps]: [f64; 3], nu: Complex<f64>) -> f64 {
    let (linear, constant) = (eps - nu * alpha.cos() * beta.sin(), -eps * nu * (alpha + beta).sin());
    (-linear.re + (linear * linear - 4.0 * constant).sqrt().re) / 2.0
}

/// Still nodes, joined by k (xⱼ − xᵢ).
fn diffusion(rate: &str, start: &str) -> String {
    format!(
        "[equations]\nx = '0'\n[edge]\nk = '{rate}'\n[pair]\nx = 'k*(x_j - x_i)'\n[initial]\nx = [-1, 1]\nk = {start}"
    )
}

fn rossler_with_edges(rate: &str, pair: &str, start: &str) -> String {
    let built_in = std::fs::read_to_string(project("models/rossler.toml")).unwrap().replace("coupling = \"y\"", "");
    format!("{}\n[pair]\ny = '{pair}'\n[edge]\n{rate}", built_in.replace("[initial]", &format!("[initial]\n{start}")))
}

fn simulated(study: Study) -> Synchrony {
    study.simulate().unwrap().results.remove(0)
}

fn has_a_warning(warnings: &[String], piece: &str) -> bool {
    warnings.iter().any(|warning| warning.contains(piece))
}

#[test]
fn a_plastic_ring_has_the_root_of_its_quadratic() {
    exact(plastic(Study::new([rings(&[1])]), [0.9, -1.3, 0.5]).sigma(0.6), -0.13936, 3e-3);
}

#[test]
fn psi_is_the_root_of_the_quadratic_at_any_degree() {
    let parameters = [0.9, -1.3, 0.5];
    for (backend, degree) in ALL.into_iter().zip([1.0, 2.0, 6.0]) {
        let study =
            plastic(Study::default(), parameters).nu([-0.3, 0.4, 2.0]).nu_imag([0.0, 0.7]).degree(degree).sigma(0.6);
        for point in study.members(2).backend(backend).msf().unwrap().results {
            let nu = Complex::new(point.nu, point.point.nu_imag.unwrap());
            assert_near(point.lambda_max.unwrap(), psi_of_plastic(parameters, nu), 3e-3);
            assert_near(point.edge_exponent.unwrap(), -0.5, 1e-9);
        }
    }
}

#[test]
fn the_exponent_of_a_chaotic_ring_is_that_of_its_worst_mode() {
    let model = rossler_with_edges("k = '1 - k + (y_j - y_i)*x_i/20'", "k*(y_j - y_i) + (k - 1)*x_j/4", "k = [0, 2]");
    let brief = |study: Study| {
        study.model_text(&model).members(32).time(300.0).transient(100.0).sigma(0.3).backend(Backend::Cpu)
    };
    let modes = brief(Study::default()).degree(2.0).nu([0.6, 1.2]).msf().unwrap().results;
    let (worst, network) = (
        modes.iter().max_by(|a, b| a.lambda_max.partial_cmp(&b.lambda_max).unwrap()).unwrap(),
        exponent(brief(Study::new(["ring:n=4,k=2"]))),
    );
    assert_near(
        network.lambda_max.unwrap(),
        worst.lambda_max.unwrap(),
        network.uncertainty.unwrap() + worst.uncertainty.unwrap(),
    );
}

#[test]
fn an_edge_adapts_while_it_is_off() {
    let switching = Study::new([rings(&[1]), rings(&[2, 3])]).path(PathKind::Jump).hold(2.0).sigma(0.4);
    exact(plastic(switching, [0.9, -1.2, 0.4]), -0.152252, 3e-3);
    for backend in ALL {
        let off = Study::new(["ring:n=5,k=2"]).edges("blink:p=0").model_text(diffusion("-k", "[1, 1]"));
        let result = simulated(off.observe("k", "edge_mean(k)").time(2.0).transient(7.0).members(2).backend(backend));
        assert_near(result.observables["k"].last.unwrap(), (-2.0f64).exp(), 1e-4);
    }
}

#[test]
fn each_direction_has_its_own_state() {
    let sandbox = Sandbox::new();
    sandbox.write("pair.csv", "source,target\nleft,right\n");
    sandbox.write("start.csv", "node,x\nleft,1\nright,3\n");
    sandbox.write("model.toml", diffusion("10*x_i + x_j", "[0, 0]"));
    for backend in ALL {
        let study = "simulate pair.csv --model model.toml --initial start.csv --sigma 0 --time 1 --snapshot";
        sandbox.succeed(&format!("{study} --backend {backend} --out {backend}"));
        let table = sandbox.read(&format!("{backend}/snapshot-edges.csv"));
        let rows = Vec::from_iter(table.lines().map(|line| Vec::from_iter(line.split(',').skip(3))));
        assert_eq!((rows.len(), &rows[0][..]), (3, &["source", "target", "k"][..]));
        for (row, (ends, k)) in rows[1..].iter().zip([(["right", "left"], 13.0), (["left", "right"], 31.0)]) {
            assert_eq!(row[..2], ends);
            assert_near(row[2].parse().unwrap(), k, 1e-4);
        }
        assert!(sandbox.read(&format!("{backend}/snapshot-nodes.csv")).contains("right,3"));
        assert!(sandbox.read(&format!("{backend}/report.html")).contains("The variable k of each edge"));
    }
}

#[test]
fn eta_holds_the_edges_but_not_their_common_part() {
    let study = |edges: &str| {
        let network = Source::from_bytes("edges.csv", format!("source,target\n{edges}").as_bytes());
        Study::new([network]).directed(true).model_text(diffusion("0.05*(1 - k)", "[1, 1]")).time(40.0).transient(40.0)
    };
    exact(study("0,1\n1,0"), -0.05, 1e-4);
    exact(study("0,1"), -1.0, 1e-3);
}

#[test]
fn edges_that_outgrow_the_step_stop_their_member() {
    for backend in ALL {
        let study = Study::new(["ring:n=4,k=2"])
            .model_text(diffusion("k", "[1, 1.1]"))
            .members(4)
            .transient(0.0)
            .backend(backend);
        let (long, short) = (study.clone().time(8.0), study.clone().time(2.0));
        let (network, eta) = (simulated(long.clone()), exponent(long.clone()));
        assert_eq!((network.diverged, eta.diverged), (4, 4), "{backend}");
        assert!(
            has_a_warning(&network.warnings, "step was too long") && has_a_warning(&eta.warnings, "step was too long")
        );
        for result in [simulated(short), simulated(long.time(5.0).dt(0.001))] {
            assert!(result.diverged == 0 && !has_a_warning(&result.warnings, "step was too long"), "{backend}");
        }
    }
}

#[test]
fn slow_edges_get_a_longer_run() {
    let study = Study::new(["ring:n=3,k=2"]).model_text(diffusion("0.002*(1 - k)", "[0.5, 1.5]")).members(2).dt(0.1);
    let outcome = study.backend(Backend::Cpu).lyapunov().unwrap();
    assert_eq!((outcome.model.transient, outcome.model.time), (5_000.0, 10_000.0));
    assert_near(outcome.results[0].lambda_max.unwrap(), -0.002, 2e-5);
}

#[test]
fn a_rule_that_only_grows_is_neutral_and_is_left_to_simulate() {
    let study =
        Study::new(["ring:n=4,k=2"]).model_text(diffusion("0.8*(x_j - x_i)^2", "[0.1, 0.1]")).members(4).time(100.0);
    let result = exponent(study.clone());
    assert_near(result.lambda_max.unwrap(), 0.0, 1e-5);
    assert!(has_a_warning(&result.warnings, "states form a line"));
    assert_eq!(simulated(study).synchronized_fraction, 1.0);
}

/// d² + 2σk²/γ is conserved, where d is the gap.
#[test]
fn a_growing_edge_ends_where_its_invariant_says() {
    let sandbox = Sandbox::new();
    let start = sandbox.write("start.csv", "node,x\n0,0\n1,1.5\n");
    for backend in ALL {
        let study = Study::new(["complete:n=2"]).model_text(diffusion("0.8*(x_j - x_i)^2", "[0.1, 0.1]")).sigma(0.5);
        let result = simulated(study.initial(&*start).observe("k", "edge_mean(k)").time(30.0).backend(backend));
        assert_near(result.observables["k"].last.unwrap(), (0.01f64 + 0.8 * 1.5 * 1.5).sqrt(), 1e-4);
    }
}

#[test]
fn edges_with_the_rate_0_change_nothing() {
    let model = rossler_with_edges("k = '0'", "k*(y_j - y_i)", "k = [2, 2]");
    let brief =
        |study: Study| study.path(PathKind::Linear).members(16).time(4.0).transient(0.0).dt(0.005).per_member(true);
    let (with, without) = (brief(ten()).model_text(model).sigma(0.2), brief(ten()).sigma(0.4));
    assert!(largest_gap(&members(with.clone()), &members(without.clone())) < 1e-3);
    let starts = String::from_iter((0..10).map(|node| format!("\n{node},{node},{},0", 3 - node)));
    let chis = |study: Study| {
        let members =
            simulated(study.initial(Source::from_bytes("start.csv", format!("node,x,y,z{starts}").as_bytes())))
                .per_member;
        Vec::from_iter(members.iter().map(|one| f64::from(one.final_chi.unwrap()).ln()))
    };
    assert!(largest_gap(&chis(with), &chis(without)) < 1e-3);
}

#[test]
fn simulate_agrees_with_the_sign_of_the_exponent() {
    for (beta, is_stable) in [(-1.3, true), (-0.5, false)] {
        let study = Study::new([rings(&[1])]).sigma(0.6).members(16).backend(Backend::Cpu);
        let model = std::fs::read_to_string(project("models/adaptive-kuramoto.toml")).unwrap();
        let near =
            model.replace("k = [-1, 1]", &format!("k = [{}, {}]", -f64::sin(beta) - 1e-3, -f64::sin(beta) + 1e-3));
        let study = plastic(study, [0.9, beta, 0.5]).model_text(near);
        assert_eq!(lambda(study.clone()) < 0.0, is_stable);
        assert_eq!(simulated(study.perturbation(1e-3)).synchronized_fraction, f64::from(is_stable));
    }
}

#[test]
fn the_back_ends_agree_on_edges_with_variables() {
    let two = rossler_with_edges(
        "k = 'u - k + tanh(x_j*x_i/30)'\nu = '(y_j - y_i)/4 - k*u*cos(t)/3'",
        "tanh(k*(y_j - y_i)/5)",
        "k = [0, 1]\nu = [0, 1]",
    );
    let brief = |study: Study| study.members(16).time(2.0).transient(0.0).dt(0.004).sigma(0.3);
    let phases = |study: Study| brief(plastic(study, [0.9, -1.3, 0.5]));
    for study in [
        brief(ten().model_text(&two).hold(0.3).switch(0.4)),
        brief(Study::new(["star:n=70"]).model_text(&two).edges("markov:on=0.3,off=0.2").duty(0.7)).sigma(0.05),
        brief(Study::new(["er:n=9,p=0.5"]).directed(true).model_text(&two).layer("ring:n=9,k=2").layer_coupling("x")),
        phases(Study::new(["complete:n=20"]).normalize(Normalize::Nodes)),
        phases(Study::new(["ws:n=12,k=4,p=0.3"]).normalize(Normalize::Degree)),
    ] {
        assert_back_ends_agree(&study, 3e-3);
    }
}

#[test]
fn a_snapshot_has_the_frequencies_of_its_phases() {
    for backend in ALL {
        let study =
            Study::new(["ring:n=6,k=2"]).model("kuramoto").node_param("omega", "normal:0:3").sigma(0.0).snapshot(true);
        let result = simulated(study.time(10.0).transient(0.0).members(2).backend(backend));
        let (snapshot, omega) = (result.snapshot.unwrap(), &result.node_param["omega"]);
        assert!(largest_gap(&snapshot.frequencies, omega) < 1e-4 && snapshot.edges.is_empty());
        assert!(snapshot.order.is_sorted_by_key(|&node| omega[node]));
    }
}

#[test]
fn what_does_not_go_with_edge_variables_is_refused() {
    let sandbox = Sandbox::new();
    let refuse = |study: &str, pieces: &[&str]| sandbox.refuse(&format!("{study} --model adaptive-kuramoto"), pieces);
    refuse("simulate a.csv --edges rewire:p=0.1", &["[edge]", "--edges rewire"]);
    refuse("simulate er:n=9,p=0.5 --edges fresh", &["[edge]", "--edges fresh"]);
    refuse("simulate a.csv b.csv --path rotation", &["[edge]", "--path rotation"]);
    refuse("simulate star:n=5 --clusters auto", &["[edge]", "--clusters"]);
    refuse("simulate a.csv --layer b.csv", &["[edge]", "--layer-coupling"]);
    refuse("simulate a.csv --coupling theta --layer b.csv --layer-coupling pair", &["[edge]", "--layer-coupling"]);
    refuse("simulate a.csv --snapshot", &["--snapshot", "--out"]);
    refuse("simulate a.csv --observe k=mean(k)", &["edge_mean"]);
    refuse("lyapunov star:n=5", &["no synchronous solution", "--normalize degree"]);
    refuse("msf --nu 1 --degree 0", &["--degree"]);
    sandbox.refuse("msf --nu 1 --degree 2", &["--degree", "[edge]"]);
    sandbox.refuse("simulate a.csv --observe k=edge_mean(x)", &["edge_mean", "[edge]"]);
    for (from, to, pieces) in [
        ("\nk = [0, 1]", "", ["[initial]", "k"]),
        ("k = '-k'", "k = '-k_j'", ["_j", "[edge]"]),
        ("x = '0'", "x = 'k'", ["[equations]", "[pair]"]),
        ("[equations]", "kind = 'map'\n[equations]", ["map", "[edge]"]),
    ] {
        sandbox.write("model.toml", diffusion("-k", "[0, 1]").replace(from, to));
        sandbox.refuse("simulate a.csv --model model.toml", &pieces);
    }
}

#[test]
fn a_study_with_edge_variables_resumes_merges_and_repeats() {
    let blinking = Study::new(["ring:n=6,k=4"]).edges("blink:p=0.5").model_text(diffusion("sin(x_j) - k", "[0, 1]"));
    assert_resumes(&blinking.members(16).time(4.0).transient(1.0));
    let phases =
        plastic(Study::new([rings(&[1]), rings(&[2])]), [0.9, -1.3, 0.5]).snapshot(true).observe("k", "edge_mean(k)");
    assert_resumes(&phases.members(16).time(4.0).transient(1.0).command(Command::Simulate));
    for command in
        ["lyapunov ring:n=5,k=2 --sigma 0.1,1", "simulate a.csv --snapshot --sigma 0.1,1", "msf --nu 0.1,1,2"]
    {
        assert_merges(&format!("{command} --model adaptive-kuramoto --members 4 --time 5 --transient 1"), &[2]);
    }
}

/// Down a chain, a disturbance is passed on for far longer than this run.
#[test]
fn a_directed_chain_has_the_exponent_of_one_link() {
    let chain = String::from_iter((0..20).map(|node| format!("\n{node},{}\n{node},{}", node + 1, (node + 2).min(20))));
    let chain = Source::from_bytes("chain.csv", format!("source,target{chain}").as_bytes());
    let study = Study::new([chain]).directed(true).time(20.0).transient(20.0);
    exact(study.clone().model_text(diffusion("3*(1 - k)", "[0, 1]")), -1.0, 1e-3);
    exact(study.model_text(diffusion("0.3*(1 - k)", "[1, 1]")), -0.3, 1e-3);
}

#[test]
fn a_study_that_has_no_use_for_the_edges_leaves_them_out() {
    let brief = |study: Study| study.model("adaptive-kuramoto").members(2).time(20.0).transient(20.0);
    assert_eq!(brief(Study::default()).spectrum().unwrap().results[0].exponents.len(), 1);
    assert_near(lambda(brief(Study::new(["complete:n=3"])).coupling("theta").sigma(0.2)), -0.6, 1e-3);
}
