//! Couplings of three nodes, and the files that list them.

use crate::support::*;
use nalgebra::DMatrix;
use proptest::prelude::*;
use switchsync::{Backend, Command, Format, Network, Normalize, PathKind, Source, Study};

fn listed(text: &str) -> Source {
    Source::from_bytes("groups.txt", text.as_bytes())
}

fn hypergraph(texts: &[&str]) -> Study {
    Study::new(texts.iter().map(|text| listed(text))).format(Format::Hyperedges)
}

fn kuramoto_with(triple: &str) -> String {
    let built_in = std::fs::read_to_string(project("models/kuramoto.toml")).unwrap();
    built_in.replace("sin(theta_j + theta_k - 2*theta_i - alpha)", triple)
}

fn brief(study: Study) -> Study {
    study.members(16).time(2.0).transient(0.0).dt(0.004)
}

const WEIGHTED: [(&[usize], f64); 8] = [
    (&[0, 1], 1.0),
    (&[1, 2], 2.0),
    (&[2, 3], 1.0),
    (&[3, 4], 0.5),
    (&[4, 5], 1.0),
    (&[0, 1, 2], 1.0),
    (&[1, 3, 5], 0.5),
    (&[0, 4, 5], 2.0),
];

/// One order alone would give −0.424, unlisted sides −0.783, and weights of 1 −0.836.
#[test]
fn a_triangle_acts_in_both_orders_with_its_weight_and_without_its_sides() {
    let (mut edges, mut incidences) = (Vec::new(), Vec::new());
    for (edge, (nodes, weight)) in WEIGHTED.into_iter().enumerate() {
        edges.push(serde_json::json!({"edge": edge, "attrs": {"weight": weight}}));
        incidences.extend(nodes.iter().map(|node| serde_json::json!({"edge": edge, "node": node})));
    }
    let hif = serde_json::json!({"edges": edges, "incidences": incidences}).to_string();
    for network in [listed(&hif), Network::from_hyperedges(WEIGHTED).unwrap().into()] {
        let study = Study::new([network]).model("kuramoto").normalize(Normalize::MeanDegree).time(50.0);
        exact(study.sigma(0.6).triple_sigma(0.4), -0.640272, 1e-4);
    }
}

/// Doubling one order would give −0.590.
#[test]
fn a_triple_that_is_not_symmetric_has_the_floquet_exponent_of_switching_hypergraphs() {
    let study = hypergraph(&["0 1\n4 5\n0 1 2\n3 4 5", "0 5\n1 2 3\n2 3 4"]).path(PathKind::Jump).hold(1.5);
    let study = study.model_text(kuramoto_with("sin(2*theta_j - theta_k - theta_i)")).time(60.0);
    exact(study.sigma(0.5).triple_sigma(0.3), -0.461203, 2e-4);
}

/// That of the triangles varies along the orbit and that of the pairs does not, so no Ψ gives this. The value is from an independent integration in f64.
#[test]
fn triangles_have_a_jacobian_of_their_own() {
    let edges = [(0, 1), (0, 2), (1, 2), (2, 3), (1, 3), (3, 4), (2, 4)].map(|(a, b)| (a, b, 1.0));
    let study = Study::new([Network::from_edges(edges).unwrap()]).fill_triangles(true).sigma(0.1).triple_sigma(0.002);
    let study = study.model(project("examples/models/rossler-triangles.toml").to_string_lossy());
    let result = study.backend(Backend::Cpu).tolerance(0.002).lyapunov().unwrap().results.remove(0);
    assert_near(result.lambda_max.unwrap(), -0.1157, result.uncertainty.unwrap() + 0.001);
    assert!(result.explanation.is_none() && result.control.is_none());
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn kuramoto_has_the_exponent_of_the_summed_laplacian(
        triangles in prop::collection::vec((prop::sample::subsequence(Vec::from_iter(0..7usize), 3), 0.2..2.0), 1..9),
        triple_sigma in 0.05..0.5,
    ) {
        let chain = (0..6).map(|node| (vec![node, node + 1], 1.0));
        let all: Vec<(Vec<usize>, f64)> = chain.chain(triangles).collect();
        let mut laplacian = DMatrix::<f64>::zeros(7, 7);
        for (nodes, weight) in &all {
            let weight = weight * if nodes.len() == 2 { 0.4 } else { 2.0 * triple_sigma };
            for (&a, &b) in nodes.iter().flat_map(|a| nodes.iter().map(move |b| (a, b))) {
                laplacian[(a, a)] += weight;
                laplacian[(a, b)] -= weight;
            }
        }
        let mut values = Vec::from_iter(laplacian.symmetric_eigenvalues().iter().copied());
        values.sort_by(f64::total_cmp);
        let study = Study::new([Network::from_hyperedges(all).unwrap()]).model("kuramoto").backend(Backend::Cpu);
        let result = exponent(study.sigma(0.4).triple_sigma(triple_sigma).members(4).time(200.0));
        prop_assert!((result.lambda_max.unwrap() + values[1]).abs() <= result.uncertainty.unwrap(), "{:?} {result:?}", values);
    }
}

#[test]
fn the_back_ends_agree_however_the_triangles_change() {
    let sandbox = Sandbox::new();
    let groups = "0 1\n2 3\n1 4\n0 1 2\n2 3 4\n0 3 4\n1 2 4";
    let timed = r#"{"edges": [{"edge": 0, "time": 0}, {"edge": 1, "time": 1}, {"edge": 2, "time": 1}, {"edge": 3, "time": 3}],
        "incidences": [{"edge": 0, "node": 0}, {"edge": 0, "node": 1}, {"edge": 0, "node": 2}, {"edge": 1, "node": 2},
        {"edge": 1, "node": 3}, {"edge": 2, "node": 0}, {"edge": 2, "node": 1}, {"edge": 2, "node": 3}, {"edge": 3, "node": 1},
        {"edge": 3, "node": 2}]}"#;
    let studies = [
        hypergraph(&[groups, "0 4\n1 2 3"]).switch(0.3),
        hypergraph(&[groups]).edges("markov:on=0.3,off=0.3").normalize(Normalize::Degree),
        hypergraph(&[groups]).duty(0.5).layer("ring:n=5,k=2").layer_coupling("z"),
        Study::new(["ws:n=9,k=4,p=0.2"]).edges("rewire:p=0.2").fill_triangles(true).normalize(Normalize::Nodes),
        Study::new([listed(timed)]).time_scale(0.2),
    ];
    let triples = ["x = '(x_j^2*x_k - x^3)/100'", "y = 'tanh(y_j + y_k/2 - 1.5*y)'", "y = 'y_j + y_k - 2*y'"];
    for (index, study) in studies.into_iter().enumerate() {
        let model = rossler_with(&sandbox, &format!("y = 'y_j - y'\n[triple]\n{}", triples[index % 3]));
        assert_back_ends_agree(&brief(study).model(model).sigma(0.2).triple_sigma(0.1), 3e-3);
    }
    let map =
        "kind = 'map'\n[equations]\nx = '3.9*x*(1 - x)'\n[triple]\nx = 'x_j*x_k - x^2'\n[initial]\nx = [0.2, 0.8]";
    assert_back_ends_agree(
        &hypergraph(&[groups]).model_text(map).sigma(0.004).members(16).time(4.0).transient(0.0),
        3e-3,
    );
}

#[test]
fn a_triangle_blinks_as_one_edge() {
    let study = hypergraph(&["0 1 2"]).edges("blink:p=0.25").model("kuramoto").sigma(0.1).backend(Backend::Cpu);
    let result = exponent(study.members(64).time(200.0));
    assert!(result.uncertainty.unwrap() < 0.02, "{result:?}");
    assert_near(result.lambda_max.unwrap(), -0.25 * 0.6, result.uncertainty.unwrap());
    // Each side blinks by itself, and all three are there an eighth of the time.
    let study =
        Study::new(["complete:n=3"]).edges("blink:p=0.5").fill_triangles(true).model("kuramoto").backend(Backend::Cpu);
    let result = exponent(study.sigma(0.0).triple_sigma(0.1).members(64).time(200.0));
    assert_near(result.lambda_max.unwrap(), -0.6 / 8.0, result.uncertainty.unwrap());
}

/// With these triangles two opposite groups are stable too, which pairs of the same Laplacian would pull together.
#[test]
fn a_negative_exponent_says_nothing_of_the_basin() {
    let study = Study::new(["complete:n=8"]).fill_triangles(true).model("kuramoto").normalize(Normalize::Nodes);
    let study = study.sigma(0.1).triple_sigma(2.0).backend(Backend::Cpu).members(64).time(60.0);
    assert!(lambda(study.clone()) < -2.0);
    let share = |study: Study| study.simulate().unwrap().results[0].synchronized_fraction;
    assert_eq!(share(study.clone().perturbation(0.01)), 1.0);
    assert!(share(study.initial("box")) < 0.5);
}

#[test]
fn the_synchronous_orbit_feels_a_triple_that_acts_between_equal_nodes() {
    // −1 + σ₃(q(1 − 3) − 3 · 1), with q = 2.
    let linear = "[equations]\nx = '1 - x'\n[triple]\nx = '0.5*x_j + 0.5*x_k - 3*x'\n[initial]\nx = [0, 1]";
    exact(hypergraph(&["0 1 2"]).model_text(linear).sigma(0.1).time(20.0).transient(20.0), -1.7, 1e-3);
    let fault = hypergraph(&["0 1 2\n1 2 3"]).model_text(linear).lyapunov().unwrap_err().to_string();
    assert!(
        ["[triple]", "weight of 2", "one of 4", "--clusters auto"].iter().all(|piece| fault.contains(piece)),
        "{fault}"
    );
}

#[test]
fn what_does_not_go_with_triangles_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("h.txt", "0 1\n1 2 3\n");
    sandbox.write("large.txt", "0 1\n1 2 3 4\n");
    let refuse = |arguments: &str, pieces: &[&str]| sandbox.refuse(&format!("{arguments} --model kuramoto"), pieces);
    sandbox.refuse("lyapunov h.txt --format hyperedges", &["[triple]"]);
    refuse("lyapunov h.txt", &["line 1", "--format hyperedges"]);
    refuse("lyapunov a.csv --triple-sigma 1", &["--triple-sigma", "--format hyperedges"]);
    refuse("lyapunov large.txt --format hyperedges", &["line 2", "--large-edges"]);
    refuse("lyapunov h.txt h.txt --format hyperedges --path rotation", &["rotation", "triangles"]);
    refuse("lyapunov h.txt --format hyperedges --edges rewire:p=0.1", &["rewire", "triangles"]);
    refuse("lyapunov ring:n=4,k=2 --layer h.txt --format hyperedges", &["--layer", "triangles"]);
    refuse("lyapunov a.csv --fill-triangles --directed", &["--fill-triangles", "--directed"]);
    refuse("lyapunov complete:n=5000 --fill-triangles", &["20820835000"]);
    refuse("msf h.txt --format hyperedges --nu 1", &["triangles", "lyapunov"]);
    sandbox.refuse("path h.txt h.txt --format hyperedges", &["triangles"]);
    let counts = |arguments: &str| {
        let network = sandbox.json(&format!("inspect {arguments}"))["networks"][0].clone();
        ["nodes", "edges", "triangles"].map(|field| network[field].as_u64().unwrap())
    };
    sandbox.write("even.txt", "0 1 2\n1 2 3\n");
    assert_eq!(counts("even.txt"), [3, 2, 0]);
    assert_eq!(counts("even.txt --format hyperedges"), [4, 0, 2]);
    assert_eq!(counts("h.txt --format hyperedges"), [4, 1, 1]);
    assert_eq!(counts("large.txt --format hyperedges --large-edges split"), [5, 1, 4]);
    assert_eq!(counts("large.txt --format hyperedges --large-edges drop"), [5, 1, 0]);
    sandbox.succeed("export complete:n=5 --fill-triangles --out filled");
    assert_eq!(counts("filled/network-1.json"), [5, 10, 10]);
}

#[test]
fn a_study_with_triangles_resumes_merges_and_repeats() {
    let study = hypergraph(&["0 1\n1 2 3\n0 2 3"]).edges("blink:p=0.5").model("kuramoto").triple_sigma([0.1, 0.2]);
    for command in [Command::Lyapunov, Command::Simulate] {
        assert_resumes(&study.clone().members(16).time(4.0).transient(1.0).command(command));
    }
    assert_merges(
        "lyapunov a.csv b.csv --fill-triangles --model kuramoto --triple-sigma 0.1,0.2,0.3 --members 4 --time 5",
        &[2],
    );
    let sandbox = Sandbox::new();
    let first = study.members(16).time(4.0).out(sandbox.path("first")).lyapunov().unwrap();
    assert_eq!(sandbox.json("run first/study.toml")["results"][1]["lambda_max"], first.results[1].lambda_max.unwrap());
}
