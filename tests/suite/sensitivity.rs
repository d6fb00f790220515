//! The shares of the nodes, and the derivatives of Λ_max by the edges.

use crate::support::*;
use switchsync::{Backend, Exponent, Format, Normalize, PathKind, Study};

/// Five nodes, with weights that leave no two modes alike.
fn five(sandbox: &Sandbox, count: usize) -> Study {
    let lists = ["0,1,1\n0,3,2\n1,2,2\n1,3,2\n2,4,2\n", "0,2,1.5\n0,3,0.5\n1,4,1.5\n2,3,1\n3,4,1\n"];
    let files = (0..count)
        .map(|index| sandbox.write(&format!("five-{index}.csv"), format!("source,target,weight\n{}", lists[index])));
    Study::new(files).model("stuart-landau").path(PathKind::Jump).members(16).sigma(2.0).backend(Backend::Cpu)
}

fn share_of(result: &Exponent, label: &str) -> f64 {
    result.nodes.iter().find(|node| node.node == label).unwrap().share.unwrap()
}

#[test]
fn the_shares_of_a_chain_are_the_squares_of_its_slowest_mode() {
    let sandbox = Sandbox::new();
    let chain = sandbox.write("chain.csv", "source,target\n0,1\n1,2\n2,3\n3,4\n");
    let study = Study::new([chain]).model("stuart-landau").sigma(6.0).members(4).sensitivity(true);
    let entry = |node: &str| (std::f64::consts::PI * (node.parse::<f64>().unwrap() + 0.5) / 5.0).cos() * 0.4f64.sqrt();
    for backend in ALL {
        let result = exponent(study.clone().backend(backend));
        assert!(result.warnings.is_empty() && result.sensitivity.len() == 10, "{result:?}");
        for node in &result.nodes {
            assert_near(node.share.unwrap(), entry(&node.node).powi(2), 1e-4);
        }
        // Each edge moves λ₂ by the square of the difference of its ends.
        let per_gap =
            |edge: &switchsync::EdgeDerivative| edge.derivative / (entry(&edge.source) - entry(&edge.target)).powi(2);
        for edge in &result.sensitivity {
            assert_near(per_gap(edge), per_gap(&result.sensitivity[0]), 1e-3);
        }
    }
}

/// Checks the `count` largest derivatives against central differences through a layer of one edge.
fn beside_differences(sandbox: &Sandbox, study: &Study, sigma: f64, weight: f64, count: usize) {
    let result = exponent(study.clone().sigma(sigma).sensitivity(true));
    let mut edges = Vec::from_iter(&result.sensitivity);
    edges.sort_by(|a, b| b.derivative.abs().total_cmp(&a.derivative.abs()));
    for edge in &edges[..count] {
        let layer = sandbox.write("layer.csv", format!("source,target\n{0},{1}\n{1},{0}\n", edge.source, edge.target));
        let layered = study.clone().sigma(sigma).layer(layer).layer_sigma([-sigma * weight, sigma * weight]);
        let ends = layered.explain(false).lyapunov().unwrap().results;
        let difference = (ends[1].lambda_max.unwrap() - ends[0].lambda_max.unwrap()) / (2.0 * weight);
        let allowed = edge.uncertainty.unwrap() + 0.03 * difference.abs();
        assert!(
            (edge.derivative - difference).abs() <= allowed && allowed < 0.25 * difference.abs(),
            "{edge:?}, {difference}: {study:?}"
        );
    }
}

#[test]
fn derivatives_are_the_differences_through_a_layer() {
    let sandbox = Sandbox::new();
    let cycle = five(&sandbox, 2).hold(0.4);
    let henon = five(&sandbox, 2).model("henon").hold(1.0).members(64);
    for (study, sigma) in [
        (cycle.clone(), 2.0),
        (cycle.clone().path(PathKind::Linear).switch(0.3), 1.0),
        (cycle.clone().path(PathKind::Rotation).switch(0.3), 1.0),
        (cycle.clone().duty(0.5), 1.0),
        (cycle.clone().normalize(Normalize::Nodes), 10.0),
        (case("arcs-a arcs-b").directed(true).path(PathKind::Jump).model("stuart-landau").members(16), 0.5),
        (cycle.model("rossler").members(64), 0.1),
        (henon, 0.05),
    ] {
        beside_differences(&sandbox, &study, sigma, 0.02, 2);
    }
}

#[test]
fn so_are_they_on_a_blinking_network_and_under_common_noise() {
    let sandbox = Sandbox::new();
    let one = five(&sandbox, 1).model("rossler").members(64).time(500.0);
    beside_differences(&sandbox, &one.clone().edges("blink:p=0.6"), 0.15, 0.05, 2);
    beside_differences(&sandbox, &one.model("stuart-landau").common_noise(0.3), 1.0, 0.05, 1);
}

#[test]
fn shares_are_averaged_over_the_whole_cycle() {
    let sandbox = Sandbox::new();
    // From the leading Floquet vector.
    let result = exponent(five(&sandbox, 2).hold(0.4).per_node(true));
    assert_near(share_of(&result, "4"), 0.31075, 0.002);
    assert_near(result.nodes.iter().map(|node| node.share.unwrap()).sum(), 1.0, 1e-5);
    assert!(result.sensitivity.is_empty() && result.warnings.is_empty(), "{result:?}");
    // The time is then cut into several laps.
    let long = exponent(five(&sandbox, 2).hold(0.4).sensitivity(true).time(4_000.0).transient(30.0).members(2));
    assert_near(share_of(&long, "4"), 0.31075, 0.002);
    assert_near(long.sensitivity[0].derivative, -3.96172, 0.04);
}

#[test]
fn a_cycle_that_outlasts_the_time_still_counts_whole() {
    let sandbox = Sandbox::new();
    let study = five(&sandbox, 2).hold(3.0).transient(30.0).per_node(true);
    assert_near(share_of(&exponent(study.clone().time(2.0)), "4"), share_of(&exponent(study.time(60.0)), "4"), 0.005);
}

#[test]
fn triangles_and_an_orbit_that_feels_the_coupling_have_shares() {
    let sandbox = Sandbox::new();
    let felt = rossler_with(&sandbox, "y = \"y_j - y_i + 0.3*sin(y_j)\"");
    let triangles = project("examples/models/rossler-triangles.toml");
    let groups = Study::new(["a", "b"].map(|end| project(&format!("examples/networks/groups-{end}.txt"))));
    for study in [
        Study::new(["complete:n=2"]).model(felt).sigma(0.2),
        groups.format(Format::Hyperedges).model(triangles.to_string_lossy()).sigma(0.05),
    ] {
        // A warning would say that their own integration finds another exponent.
        let result = exponent(study.backend(Backend::Cpu).members(32).per_node(true));
        assert!(
            !result.nodes.is_empty() && !result.warnings.iter().any(|own| own.contains("another mode")),
            "{result:?}"
        );
    }
}

#[test]
fn modes_that_lead_together_are_told() {
    let ring = Study::new(["ring:n=8,k=2"]).sigma(0.2).members(16).time(200.0).backend(Backend::Cpu).per_node(true);
    let result = exponent(ring);
    assert!(
        result.warnings.iter().any(|warning| warning.contains("neither the shares nor the derivatives are unique")),
        "{result:?}"
    );
}

#[test]
fn a_large_network_has_its_own_edges_and_the_pairs_of_its_leading_nodes() {
    let study = Study::new(["ba:n=1001,m=2"]).model("logistic").sigma(0.001).members(2).time(16.0).transient(4.0);
    let result = exponent(study.backend(Backend::Cpu).sensitivity(true));
    let (own, others): (Vec<_>, Vec<_>) = result.sensitivity.iter().partition(|edge| edge.occurs);
    assert!(own.len() > 1_990 && (4_000..=4_950).contains(&others.len()), "{} and {}", own.len(), others.len());
    assert_eq!(serde_json::to_value(&result).unwrap()["sensitivity"].as_array().unwrap().len(), 100);
}

#[test]
fn they_resume_and_merge() {
    assert_resumes(&ten().sigma([0.1, 1.0]).members(20).time(20.0).transient(10.0).sensitivity(true));
    assert_merges(
        "lyapunov a.csv b.csv --sigma 0.1,0.5,1 --members 40 --time 20 --transient 10 --sensitivity --backend cpu",
        &[2],
    );
}

#[test]
fn the_folder_has_their_tables_and_pictures() {
    let sandbox = Sandbox::new();
    let printed = sandbox.succeed("lyapunov a.csv b.csv --sigma 0.1 --members 32 --sensitivity --out out").stdout;
    assert!(printed.contains("largest shares of η") && printed.contains("The best edge to add joins"), "{printed}");
    let tables = sandbox.tables("out");
    assert_eq!([&tables["nodes.csv"], &tables["sensitivity.csv"]].map(|text| text.lines().count()), [11, 46]);
    assert!(
        sandbox.read("out/nodes.svg").contains("best to add") && sandbox.read("out/shares.svg").contains("σ = 0.1")
    );
}

#[test]
fn what_they_do_not_go_with_is_named() {
    let sandbox = Sandbox::new();
    let felt = rossler_with(&sandbox, "y = \"sin(y_j)\"");
    for (flags, pieces) in [
        ("a.csv --per-node --delay 0.5 --self-delay", ["--per-node", "--delay"]),
        ("a.csv --sensitivity --model ikeda", ["--sensitivity", "a model with a delay"]),
        ("a.csv --sensitivity --model adaptive-kuramoto", ["--sensitivity", "[edge]"]),
        ("star:n=5 --per-node --clusters auto", ["--per-node", "--clusters"]),
        ("er:n=10,p=0.5 --per-node --draws 3", ["--draws", "with --draw"]),
        (&format!("ring:n=5,k=2 --sensitivity --model {felt}"), ["[pair]", "--per-node"]),
    ] {
        sandbox.refuse(&format!("lyapunov {flags}"), &pieces);
    }
}
