//! Couplings g(xᵢ, xⱼ), and sums that are divided.

use crate::support::*;
use switchsync::{Backend, Network, Normalize, PathKind, Source, Study};

fn model(path: &str) -> String {
    project(path).to_string_lossy().into_owned()
}

fn brief(study: Study) -> Study {
    study.members(16).time(2.0).transient(0.0).dt(0.004)
}

fn matching(pairs: [(usize, usize); 3]) -> Network {
    Network::from_edges(pairs.map(|(a, b)| (a, b, 1.0))).unwrap()
}

/// The mean network would give −0.153.
#[test]
fn switching_kuramoto_has_the_floquet_exponent_and_not_that_of_the_mean_network() {
    let [a, b] = [[(0, 1, 2.0), (2, 3, 1.0), (4, 5, 1.5)], [(1, 2, 1.0), (3, 4, 2.0), (0, 2, 0.5)]];
    let study = Study::new([a, b].map(|edges| Network::from_edges(edges).unwrap())).model("kuramoto");
    exact(study.normalize(Normalize::Nodes).sigma(4.8).path(PathKind::Jump).hold(2.0).time(200.0), -0.07818, 3e-4);
}

/// Λ_max = −σ cos α Re λ₂. With the weight out of each node as its divisor, or the edges reversed, it is far off.
#[test]
fn the_divisor_of_a_node_is_the_weight_into_it() {
    let sandbox = Sandbox::new();
    let arcs = "0,1,1\n1,2,2\n2,3,1\n3,4,0.5\n4,0,1\n0,2,1\n0,3,3\n2,1,4\n3,0,0.25\n1,4,0.2";
    let study = Study::new([sandbox.write("arcs.csv", format!("source,target,weight\n{arcs}"))]).directed(true);
    let study = study.model("kuramoto").param("alpha", 0.6).normalize(Normalize::Degree).sigma(1.5);
    exact(study.time(300.0).transient(50.0), -0.593593, 0.004);
}

/// Divided by their degrees, the Laplacian of a star has the eigenvalues 0, 1 and 2.
#[test]
fn each_divisor_scales_the_modes_of_a_star() {
    let study = Study::new(["star:n=5"]).model("kuramoto").time(50.0).transient(50.0);
    let rates =
        [(Normalize::None, 1.0), (Normalize::Nodes, 0.2), (Normalize::Degree, 1.0), (Normalize::MeanDegree, 0.625)];
    for (normalize, rate) in rates {
        exact(study.clone().normalize(normalize), -rate, 1e-3);
    }
}

/// Along a lone node's orbit Winfree's ring would give −0.208, and the synapses −0.008.
#[test]
fn the_synchronous_orbit_feels_a_coupling_that_acts_between_equal_nodes() {
    exact(Study::new(["ring:n=5,k=2"]).model(model("tests/models/winfree.toml")).sigma(0.3), -0.234199, 0.002);

    let gaps = Network::from_edges([(0, 1), (0, 2), (0, 3), (3, 4), (4, 5)].map(|(a, b)| (a, b, 1.0))).unwrap();
    let study = Study::new([matching([(0, 1), (2, 3), (4, 5)]), matching([(1, 2), (3, 4), (5, 0)])]);
    let study = study.model(model("examples/models/synapse.toml")).sigma(0.2).path(PathKind::Jump).hold(1.0);
    exact(study.layer(gaps).layer_coupling("v").layer_sigma(0.05).time(1_500.0), -0.0201, 0.002);
}

/// Without the term σk(∂₁g + ∂₂g) the rate would be −1.3.
#[test]
fn the_linearisation_has_the_term_on_its_diagonal() {
    let sandbox = Sandbox::new();
    let linear = model_file(&sandbox, "[equations]\nx = '1 - x'\n[pair]\nx = '0.5*x_j - 1.5*x'\n[initial]\nx = [0, 1]");
    // −1 + σ(2(0.5 − 1.5) − 3 · 0.5).
    exact(Study::new(["complete:n=3"]).model(linear).sigma(0.2).time(20.0).transient(20.0), -1.7, 1e-3);
}

#[test]
fn an_exponent_without_a_synchronous_solution_is_refused_with_two_nodes_and_a_remedy() {
    let sandbox = Sandbox::new();
    let lag = "--model kuramoto --param alpha=0.3 --members 16 --time 5 --transient 1";
    let refuse = |study: &str, pieces: &[&str]| {
        sandbox.refuse(&format!("lyapunov {study} {lag}"), &[&["no synchronous solution"], pieces].concat());
    };
    refuse("star:n=5", &["star:n=5", "weight of 1", "one of 4", "--normalize degree"]);
    refuse("ring:n=5,k=2 star:n=5", &["in star:n=5"]);
    refuse("ring:n=5,k=2 --layer star:n=5", &["in the layer"]);
    refuse("ring:n=8,k=2 --edges blink:p=0.5", &["hold 1 of"]);
    refuse("ring:n=8,k=2 --edges blink:p=0.5 --normalize degree", &["cut off"]);
    refuse("walkers:n=10,r=0.3,v=0.1", &["receives a total weight"]);
    sandbox.refuse("threshold star:n=5 --sigma 0.1:1 --model kuramoto --param alpha=0.3", &["no synchronous"]);
    sandbox.refuse("lyapunov star:n=5 --model kuramoto --param alpha=0:1:3 --time 5", &["at alpha = 0.5"]);
    sandbox.refuse("msf --nu 1 --model kuramoto --param alpha=0.3", &["no master stability function"]);
    for study in ["star:n=5 --normalize degree", "regular:n=8,k=3 --edges fresh", "ring:n=6,k=2 complete:n=6"] {
        sandbox.succeed(&format!("lyapunov {study} {lag}"));
    }
    let simulated = sandbox.json(&format!("simulate star:n=5 {lag}"));
    assert!(simulated["results"][0]["warnings"].to_string().contains("no synchronous solution"));
    assert!(simulated["results"][0]["synchronized_fraction"].is_null());
}

#[test]
fn a_pair_that_cannot_be_run_is_refused() {
    let sandbox = Sandbox::new();
    let refuse = |command: &str, pair: &str, pieces: &[&str]| {
        sandbox.refuse(&format!("{command} a.csv --time 1 --model {}", rossler_with(&sandbox, pair)), pieces);
    };
    refuse("lyapunov", "y = 'y_k - y'", &["line", "y_k"]);
    refuse("lyapunov", "w = 'y_j'", &["`w` is not a variable"]);
    refuse("lyapunov", "y = 'x_i'", &["nothing couples"]);
    refuse("simulate", "y = '1/(y_j - y)'", &["not finite"]);
    refuse("lyapunov", "y = 'max(0, y_j - y)'", &["a corner", "simulate"]);
    refuse("lyapunov", "y = 'abs(x_j - x) + y_j - y'", &["a corner"]);
    sandbox.succeed(&format!("simulate a.csv --time 1 --model {}", rossler_with(&sandbox, "y = 'max(0, y_j - y)'")));
    sandbox.refuse("lyapunov a.csv b.csv --model kuramoto --path rotation", &["--path rotation", "[pair]"]);
    sandbox.refuse("lyapunov a.csv b.csv --normalize degree --path rotation", &["rotation", "--normalize degree"]);
    sandbox.refuse("lyapunov a.csv --coupling pair", &["no [pair]"]);
}

#[test]
fn the_usual_coupling_written_as_a_pair_gives_the_same_bits() {
    let sandbox = Sandbox::new();
    let study = ten().path(PathKind::Linear).members(16).time(30.0).transient(10.0).sigma(0.3).per_member(true);
    let study = study.model(model("models/rossler.toml"));
    let as_a_pair = study.clone().model(rossler_with(&sandbox, "y = 'y_j - y_i'"));
    assert_eq!(members(study.clone()), members(as_a_pair.clone()));
    let chi =
        |study: Study| Vec::from_iter(study.simulate().unwrap().results[0].per_member.iter().map(|one| one.final_chi));
    assert_eq!(chi(study), chi(as_a_pair));
}

/// The second harmonic makes that slope 1 + 2/4.
#[test]
fn the_master_stability_function_of_a_pair_takes_its_slope_on_equal_states() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(project("models/kuramoto.toml")).unwrap();
    let harmonic = model_file(&sandbox, &text.replace("- alpha)", ") + sin(2*(theta_j - theta))/4"));
    let study = Study::default().model(harmonic).nu([0.5, 2.0]).members(2).time(20.0).backend(Backend::Cpu);
    assert!(largest_gap(&psi(study), &[-0.75, -3.0]) < 1e-4);
}

/// One that splits and vanishes on equal states, one that splits and does not, and one that is found on each edge.
const PAIRS: [&str; 3] = [
    "y = 'sin(y_j - y) + 0.1*x*(z_j - z)'",
    "y = '(1 - 0.2*y)*tanh(x_j)'\nx = '0.3*(x_j - x)'",
    "y = 'tanh(y_j - y + 0.2*(x_j - x))'\nz = '0.1*atan(z_j*z)'",
];

#[test]
fn back_ends_agree_on_pairs_where_all_nodes_receive_the_same() {
    let sandbox = Sandbox::new();
    let studies = [
        Study::new(["ring:n=7,k=2", "complete:n=7"]).hold(0.3).switch(0.2),
        Study::new(["complete:n=9"]).normalize(Normalize::Nodes).layer("ring:n=9,k=2").layer_sigma(0.1),
        case("ten-a ten-b").normalize(Normalize::Degree),
    ];
    for (index, pair) in PAIRS.into_iter().enumerate() {
        for study in [&studies[index], &studies[(index + 1) % 3]] {
            assert_back_ends_agree(&brief(study.clone().model(rossler_with(&sandbox, pair)).sigma(0.3)), 2e-3);
        }
    }
}

/// Each member's ln χ and order parameter at the end.
fn ends(study: &Study, backend: Backend) -> Vec<f64> {
    let result = study.clone().backend(backend).per_member(true).simulate().unwrap().results.remove(0);
    let chis = result.per_member.iter().map(|one| one.final_chi.unwrap().ln());
    let observed = result.observables.values().flat_map(|own| own.per_member.iter().map(|value| value.unwrap()));
    chis.chain(observed).map(f64::from).collect()
}

#[test]
fn back_ends_agree_on_pairs_on_every_kind_of_changing_network() {
    let sandbox = Sandbox::new();
    let contacts = sandbox.write("contacts.csv", "time,source,target\n0,0,1\n1,1,2\n1,2,3\n2,0,3\n3,1,3");
    let studies = [
        case("ten-a").edges("blink:p=0.5"),
        case("ten-a").edges("markov:on=0.2,off=0.3").normalize(Normalize::Degree),
        case("ten-a").edges("rewire:p=0.3").normalize(Normalize::MeanDegree),
        Study::new(["walkers:n=12,r=0.4,v=0.5"]).normalize(Normalize::Nodes),
        case("arcs-a arcs-b").directed(true),
        Study::new(["star:n=300"]).normalize(Normalize::MeanDegree).sigma(0.01),
        Study::new([Source::from(contacts)]).time_scale(0.3),
    ];
    for (index, study) in studies.into_iter().enumerate() {
        for pair in [PAIRS[1 + index % 2], PAIRS[0]].into_iter().take(1 + usize::from(index == 5)) {
            let study = brief(study.clone().model(rossler_with(&sandbox, pair)).node_param("c", "uniform:8:10"));
            let reference = ends(&study, Backend::Reference);
            for backend in FAST {
                let gap = largest_gap(&ends(&study, backend), &reference);
                assert!(gap < 5e-3, "{backend}: {gap} in {study:?}");
            }
        }
    }
}

#[test]
fn back_ends_agree_on_a_map_with_a_pair() {
    let sandbox = Sandbox::new();
    for pair in ["0.1*sin(3*(x_j - x))", "0.1*x_j*(1 - x)", "0.1*tanh(x_j - 0.5*x)"] {
        let text =
            format!("kind = 'map'\n[equations]\nx = '3.2*x*(1 - x)'\n[pair]\nx = '{pair}'\n[initial]\nx = [0.2, 0.8]");
        let study = Study::new(["ring:n=6,k=2", "complete:n=6"]).model(model_file(&sandbox, &text)).sigma(0.3);
        assert_back_ends_agree(&study.members(16).time(8.0).transient(0.0), 1e-3);
    }
}

#[test]
fn a_complete_graph_without_a_list_of_edges_acts_as_one_with_it() {
    let all_pairs = (0..12).flat_map(|a| (0..a).map(move |b| (a, b, 1.0)));
    let [implicit, listed] =
        [Source::from("complete:n=12"), Network::from_edges(all_pairs).unwrap().into()].map(|source| {
            let study = Study::new([source]).model("kuramoto").param("alpha", 0.4).normalize(Normalize::Degree);
            ends(&brief(study.node_param("omega", "normal:0:1").sigma(2.0)), Backend::Cpu)
        });
    assert!(largest_gap(&implicit, &listed) < 1e-4);

    let large = Study::new(["complete:n=20000"]).model("kuramoto").normalize(Normalize::Nodes).sigma(0.5);
    assert_near(lambda(large.members(2).time(5.0).transient(1.0).backend(Backend::Cpu)), -0.5, 1e-3);
}

/// Were g(x + d) − g(x) taken as written, f32 would freeze the offsets, and unstable synchrony would look stable.
#[test]
fn a_tiny_offset_grows_at_the_rate_of_the_exponent() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(project("models/kuramoto.toml")).unwrap();
    for pair in ["sin(theta_j - theta_i)", "tanh(sin(theta_j - theta_i))"] {
        let model = model_file(&sandbox, &text.replace("sin(theta_j - theta_i - alpha)", pair));
        let study = Study::new(["complete:n=4"]).model(model).sigma(-0.25).perturbation(1e-9).sync_threshold(1e-10);
        for backend in FAST {
            let result = study.clone().members(16).time(10.0).backend(backend).simulate().unwrap().results.remove(0);
            assert_near((result.median_final_chi.unwrap() / 1e-9).ln() / 10.0, 1.0, 0.02);
        }
    }
}

/// g = 400(1 − xᵢ)xⱼ is steep in the receiver's own variable alone, and far too steep for the model's step.
#[test]
fn the_step_allows_for_the_slope_in_the_receiver() {
    let sandbox = Sandbox::new();
    let text = "[equations]\nx = '1 - x'\n[pair]\nx = '400*(1 - x)*x_j'\n[initial]\nx = [0.9, 1.1]";
    let study = Study::new(["star:n=4"]).model(model_file(&sandbox, text)).initial("box").members(16).time(1.0);
    let result = study.backend(Backend::Cpu).simulate().unwrap().results.remove(0);
    assert!(result.diverged == 0 && result.median_final_chi.unwrap() < 1e-6 && result.dt < 1e-3, "{result:?}");
}
