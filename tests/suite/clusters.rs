//! Synchrony within clusters.

use crate::support::*;
use std::ops::Range;
use switchsync::{Backend, Command, Network, PathKind, Source, Study, Verdict};

type Edges = Vec<(usize, usize, f64)>;

/// Each node forgets its own past at the rate 1, so an exponent is −1 − σλ.
const LINEAR: &str =
    "coupling = 'x'\n[parameters]\nrate = 1\n[equations]\nx = 'sin(t) - rate*x'\n[initial]\nx = [-1, 1]";

fn clique(nodes: Range<usize>, weight: f64) -> Edges {
    nodes.clone().flat_map(|a| (nodes.start..a).map(move |b| (a, b, weight))).collect()
}

fn joined(from: Range<usize>, to: Range<usize>, weight: f64) -> Edges {
    from.flat_map(|a| to.clone().map(move |b| (a, b, weight))).collect()
}

fn matched(from: Range<usize>, to: Range<usize>, weight: f64) -> Edges {
    from.zip(to).map(|(a, b)| (a, b, weight)).collect()
}

fn network(parts: &[Edges]) -> Network {
    Network::from_edges(parts.concat()).unwrap()
}

fn csv(parts: &[Edges]) -> Source {
    let rows = String::from_iter(parts.concat().iter().map(|(a, b, weight)| format!("{a},{b},{weight}\n")));
    Source::from_bytes("arcs.csv", format!("source,target,weight\n{rows}").as_bytes())
}

/// The cluster of each node, as a character.
fn listed(clusters: &str) -> Source {
    let rows = String::from_iter(clusters.chars().enumerate().map(|(node, cluster)| format!("{node},{cluster}\n")));
    Source::from_bytes("clusters.csv", format!("node,cluster\n{rows}").as_bytes())
}

/// Three groups of unlike strength, which hear each other just enough not to be separate networks.
fn three_groups(between: f64) -> Network {
    network(&[
        clique(0..3, 1.0),
        clique(3..7, 0.25),
        clique(7..9, 0.15),
        joined(0..3, 3..7, between),
        joined(3..7, 7..9, between),
    ])
}

#[track_caller]
fn assert_exponents(study: Study, expected: &[f64]) {
    for backend in ALL {
        let result = exponent(study.clone().model_text(LINEAR).backend(backend).members(2).time(20.0).transient(30.0));
        let found = Vec::from_iter(result.clusters.iter().filter_map(|cluster| cluster.lambda_max));
        assert!(largest_gap(&found, expected) < 2e-3, "{backend}: {found:?}");
        assert_eq!(result.lambda_max, found.into_iter().reduce(f64::max));
    }
}

fn found(study: Study) -> Vec<String> {
    study.find_clusters().unwrap().clusters.iter().map(|cluster| cluster.nodes.join(" ")).collect()
}

/// Their sum is a ring, with one cluster, and the first alone has five.
#[test]
fn the_partition_is_equitable_in_each_network_and_not_only_in_their_sum() {
    let half = |first: usize| network(&[(first..first + 6).map(|node| (node, (node + 1) % 12, 1.0)).collect()]);
    assert_eq!(found(Study::new([half(0), half(6)])), ["0 6", "1 5", "2 4", "3", "7 11", "8 10", "9"]);
    assert_eq!(found(Study::new([half(0)]).layer(half(6))).len(), 7);
}

#[test]
fn weights_are_compared_as_sums_with_a_tolerance_and_no_symmetry_is_needed() {
    let uneven = network(&[vec![(0, 2, 0.1), (0, 3, 0.2), (1, 2, 0.2), (1, 3, 0.1), (0, 4, 0.3), (1, 5, 0.3)]]);
    assert_eq!(found(Study::new([uneven.clone()])), ["0 1", "2 3 4 5"]);
    assert_eq!(found(Study::new([uneven]).clusters(listed("aabbcc"))), ["0 1", "2 3", "4 5"]);
    let rate = Source::from_bytes("rate.csv", &b"1\n2\n2\n3\n"[..]);
    assert_eq!(found(Study::new(["complete:n=4"]).node_param("rate", rate)), ["0", "1 2", "3"]);
    assert_eq!(found(Study::new(["ring:n=6,k=2"]).edges("blink:p=0.5")).len(), 6);
}

/// About complete synchrony it would be −σ cos α = −0.382.
#[test]
fn the_leaves_of_a_star_are_perturbed_about_the_orbit_of_the_quotient() {
    let study = Study::new(["star:n=5"]).model("kuramoto").param("alpha", 0.7).sigma(0.5).clusters("auto").time(50.0);
    exact(study.clone(), -0.196025, 2e-4);
    assert!(exponent(study.members(16)).warnings.iter().all(|warning| !warning.contains("merge")));
}

/// One by one the first two would give −5 and −10, and all three together −1.5.
#[test]
fn intertwined_clusters_share_an_exponent_and_others_keep_their_own() {
    let parts = [clique(0..3, 1.0), clique(3..6, 3.0), matched(0..3, 3..6, 1.0), joined(0..3, 6..8, 0.5)];
    let shared = -1.0 - 0.2 * (7.5 - 7.25f64.sqrt());
    assert_exponents(Study::new([network(&parts)]).clusters("auto").sigma(0.2), &[shared, shared, -1.3]);
}

#[test]
fn on_a_directed_network_a_cluster_decays_no_faster_than_one_that_drives_it() {
    let both_ways = |first: usize, weight: f64| vec![(first, first + 1, weight), (first + 1, first, weight)];
    let study = |upstream: f64, downstream: f64| {
        let parts = [both_ways(0, upstream), both_ways(2, downstream), matched(0..2, 2..4, 0.5)];
        Study::new([csv(&parts)]).directed(true).clusters(listed("aabb"))
    };
    assert_exponents(study(0.1, 1.0), &[-1.2, -1.2]);
    assert_exponents(study(1.0, 0.1), &[-3.0, -1.7]);
}

#[test]
fn edges_within_a_cluster_need_not_be_equitable_but_act_on_its_deviations() {
    let parts = [vec![(0, 1, 1.0), (1, 2, 1.0)], joined(0..3, 3..4, 0.5)];
    let study = Study::new([network(&parts)]).clusters(listed("aaa"));
    // The chain's λ₂ is 1.
    assert_exponents(study.clone(), &[-2.5]);
    let fault = study.model("kuramoto").param("alpha", 0.3).lyapunov().unwrap_err().to_string();
    assert!(fault.contains("not equitable") && fault.contains("weights 1 and 2"), "{fault}");
}

#[test]
fn clusters_may_differ_in_their_parameters_and_have_triangles() {
    let rate = Source::from_bytes("rate.csv", &b"1\n1\n2\n2\n2\n"[..]);
    assert_exponents(Study::new(["complete:n=5"]).node_param("rate", rate).clusters("auto").sigma(0.1), &[-1.5, -2.5]);
    let fan = Network::from_hyperedges([([0, 1, 2], 1.0), ([0, 3, 4], 1.0)]).unwrap();
    let model = format!("{LINEAR}\n[triple]\nx = 'x_j + x_k - 2*x'");
    exact(Study::new([fan]).model_text(model).clusters("auto").sigma(0.1).time(20.0).transient(50.0), -1.2, 1e-3);
}

/// If the mean of all nodes were taken off, the quotient's own exponent of 0.09 would take over in each.
#[test]
fn chaotic_clusters_that_are_apart_have_the_exponents_of_their_own_modes() {
    let effort = |study: Study| study.backend(Backend::Cpu).members(32).time(500.0);
    let modes = effort(Study::default().nu([0.9, 0.3, 0.09])).msf().unwrap().results;
    let result = exponent(effort(Study::new([three_groups(1e-9)]).clusters(listed("aaabbbbcc")).sigma(0.3)));
    for (cluster, mode) in result.clusters.iter().zip(&modes) {
        let reach = cluster.uncertainty.unwrap() + mode.uncertainty.unwrap();
        assert_near(cluster.lambda_max.unwrap(), mode.lambda_max.unwrap(), reach);
    }
    assert!(result.clusters.len() == 3 && result.warnings.is_empty(), "{result:?}");
}

#[test]
fn a_simulation_holds_together_just_the_clusters_whose_exponent_is_negative() {
    let study = Study::new([three_groups(0.004)]).clusters("auto").sigma([0.03, 0.1, 0.3, 1.0]).members(16).time(500.0);
    let study = study.backend(Backend::Cpu);
    let (exponents, networks) = (study.lyapunov().unwrap().results, study.simulate().unwrap().results);
    for (stable, (exponent, network)) in exponents.iter().zip(&networks).enumerate() {
        for (rank, (own, held)) in exponent.clusters.iter().zip(&network.clusters).enumerate() {
            assert_eq!(own.verdict, Some(if rank < stable { Verdict::Stable } else { Verdict::Unstable }));
            assert_eq!(held.synchronized_fraction, Some(f64::from(rank < stable)), "{network:?}");
        }
        assert_eq!(network.synchronized_fraction, f64::from(stable == 3));
    }
}

#[test]
fn each_cluster_has_its_own_crossing() {
    let study = Study::new([three_groups(1e-9)]).clusters(listed("aaabbbbcc")).sigma([0.03, 0.1, 0.3, 1.0]);
    let result = study.backend(Backend::Cpu).members(16).time(300.0).threshold().unwrap().results.remove(0);
    for (cluster, eigenvalue) in result.clusters.iter().zip([3.0, 1.0, 0.3]) {
        let crossing = cluster.crossings[0];
        assert_near(crossing.at, 0.179 / eigenvalue, crossing.uncertainty + 0.001 / eigenvalue);
        assert!(crossing.uncertainty < 0.15 * crossing.at, "{crossing:?}");
    }
    assert_near(result.crossings[0].at, result.clusters[2].crossings[0].at, 1e-9);
}

#[test]
fn a_tolerance_holds_for_each_cluster() {
    let result =
        exponent(Study::new([three_groups(0.004)]).clusters("auto").sigma(0.3).backend(Backend::Cpu).tolerance(0.002));
    assert!(result.clusters.iter().all(|cluster| cluster.uncertainty.unwrap() <= 0.002), "{result:?}");
}

#[test]
fn one_cluster_of_all_nodes_gives_the_plain_exponent() {
    let study = ten().members(16).time(100.0);
    let (plain, whole) = (exponent(study.clone()), exponent(study.clone().clusters(listed("aaaaaaaaaa"))));
    assert_eq!([whole.lambda_max, whole.clusters[0].lambda_max], [plain.lambda_max; 2]);
    // A parameter of each node takes it through the quotient network, which is then one node.
    let study = study.path(PathKind::Linear).members(64).time(500.0);
    let same = Source::from_bytes("a.csv", "0.165\n".repeat(10).as_bytes());
    let (plain, whole) =
        (exponent(study.clone()), exponent(study.clusters(listed("aaaaaaaaaa")).node_param("a", same)));
    assert_near(
        whole.lambda_max.unwrap(),
        plain.lambda_max.unwrap(),
        whole.uncertainty.unwrap() + plain.uncertainty.unwrap(),
    );
}

#[test]
fn clusters_that_fall_onto_one_orbit_get_a_warning() {
    for backend in ALL {
        let study = Study::new(["star:n=4"]).clusters("auto").sigma(0.5).backend(backend).members(2).time(10.0);
        let warnings = exponent(study).warnings;
        assert!(warnings.iter().any(|warning| warning.contains("`0` and `1` merge")), "{backend}: {warnings:?}");
    }
}

#[test]
fn the_back_ends_agree_on_clusters() {
    let sandbox = Sandbox::new();
    let rings = |shift: usize| network(&[(0..8).map(|node| (node, node / 4 * 4 + (node + shift) % 4, 1.0)).collect()]);
    let layers = Study::new([rings(1), rings(2)]).layer(network(&[matched(0..4, 4..8, 1.0)])).layer_coupling("x");
    let synapses = rossler_with(&sandbox, "y = 'tanh(y_j)*(3 - y)/5'\n[triple]\nx = 'sin(x_j*x_k/20 - x)'");
    let fan = Network::from_hyperedges([(vec![0, 1, 2], 1.0), (vec![0, 3, 4], 1.0), (vec![0, 5], 1.0)]).unwrap();
    let brief = |study: Study| study.members(16).time(2.0).transient(0.0).dt(0.004).sigma(0.2);
    for study in [
        brief(layers.clone().clusters(listed("aaaabbbb"))),
        brief(layers.clusters(listed("abcdabcd")).path(PathKind::Jump).duty(0.5)),
        brief(Study::new([fan]).model(synapses).clusters("auto")),
        Study::new(["star:n=5"]).model("logistic").clusters("auto").sigma(0.02).members(16).time(4.0).transient(0.0),
    ] {
        assert_back_ends_agree(&study, 3e-3);
    }
}

#[test]
fn a_file_of_clusters_is_read_in_its_usual_forms() {
    let texts = [
        "node,cluster\n1,left\n2,left\n3,right\n4,right\n",
        "1,left\n2,left\n3,right\n4,right\n",
        "1 7\n2 7\n3 8\n4 8\n",
        "cluster;node;size\n1;1;2\n1;2;2\n2;3;2\n2;4;2\nNA;0;1\n",
        "\"\",\"name\",\"membership\"\n\"1\",\"1\",1\n\"2\",\"2\",1\n\"3\",\"3\",2\n\"4\",\"4\",2\n",
        "hub\nleft\nleft\nright\nright\n",
        "cluster\n0\n1\n1\n2\n2\n",
        "{\"1\": \"é\", \"2\": \"é\", \"3\": \"b\", \"4\": \"b\", \"0\": null}",
        "[0, 1, 1, 2, 2]",
    ];
    for (text, (encoding, bytes)) in
        texts.into_iter().flat_map(|text| encodings(text).into_iter().map(move |own| (text, own)))
    {
        let study = Study::new(["star:n=5"]).clusters(Source::from_bytes("mine", bytes.as_slice()));
        assert_eq!(found(study), ["0", "1 2", "3 4"], "{encoding}: {text}");
    }
}

#[test]
fn clusters_that_cannot_be_are_refused_with_their_nodes() {
    let sandbox = Sandbox::new();
    let refuse = |text: &str, study: &str, pieces: &[&str]| {
        sandbox.write("mine.csv", text);
        sandbox.refuse(&format!("{study} --clusters mine.csv"), pieces);
    };
    refuse("0,a\n1,a\n", "simulate star:n=4", &["mine.csv", "not equitable", "`0`", "`1`", "star:n=4"]);
    refuse("1,a\n2,a\n", "lyapunov star:n=4 ring:n=4,k=2", &["in ring:n=4,k=2"]);
    refuse("1,a\n2,a\n", "lyapunov star:n=4 --edges blink:p=0.5", &["some hold"]);
    refuse("1,a\n2,a\n", "lyapunov star:n=4 --edges rewire:p=0.5", &["clusters", "--edges rewire"]);
    refuse("1,a\n2,a\n", "lyapunov star:n=4 star:n=4 --path rotation", &["--path rotation", "--clusters"]);
    refuse("1,a\n2,a\n", "lyapunov star:n=4 --node-param c=normal:10:1", &["--node-param gives them c = "]);
    refuse("node,cluster\n1,a\n4,a\n", "lyapunov star:n=4", &["line 3", "`4`"]);
    refuse("1,a\n2,a\n1,b\n", "clusters star:n=4", &["lines 1 and 3"]);
    refuse("1,a\n2,b\n", "lyapunov star:n=4", &["every node alone"]);
    refuse("1 2 3\n4 5 6\n", "lyapunov star:n=7", &["node,cluster"]);
    refuse("node\n1\n2\n3\n", "lyapunov star:n=4", &["node,cluster"]);
    sandbox.write("some.csv", "node,cluster\n1,a\n2,a\n");
    assert!(sandbox.succeed("clusters star:n=4 --clusters some.csv").stderr.contains("leaves out 2 nodes, from `0`"));
    refuse("", "lyapunov star:n=4", &["mine.csv", "empty"]);
    sandbox.refuse("lyapunov a.csv b.csv --clusters auto", &["every node alone"]);
    sandbox.refuse("lyapunov a.csv --node-param c=normal:10:1", &["--clusters auto"]);
}

#[test]
fn a_study_of_clusters_resumes_merges_and_repeats() {
    let parts = [clique(0..2, 1.0), matched(0..2, 2..4, 0.5), matched(2..4, 4..6, 0.5), joined(0..2, 6..7, 0.1)];
    let study =
        Study::new([csv(&parts)]).directed(true).clusters(listed("aabbcc")).members(16).time(4.0).transient(1.0);
    for command in [Command::Lyapunov, Command::Simulate] {
        assert_resumes(&study.clone().command(command));
    }
    for command in [
        "lyapunov --sigma 0.1,1",
        "lyapunov --sigma 0.1,0.5,1 --tolerance 0.05",
        "simulate --sigma 0.1,1",
        "threshold --sigma 0.05,0.3,1",
    ] {
        assert_merges(&format!("{command} star:n=5 --clusters auto --members 4 --time 30 --backend cpu"), &[2, 4]);
    }
    let sandbox = Sandbox::new();
    let first = study.sigma([0.1, 0.2]).backend(Backend::Cpu).out(sandbox.path("first")).lyapunov().unwrap();
    assert_eq!(sandbox.json("run first/study.toml")["results"], serde_json::to_value(first.results).unwrap());
    assert_eq!(sandbox.read("first/cluster-results.csv").lines().count(), 7);
    assert!(
        ["clusters", "cluster-exponents"]
            .iter()
            .all(|name| sandbox.read(&format!("first/{name}.svg")).contains("cluster 3"))
    );
}
