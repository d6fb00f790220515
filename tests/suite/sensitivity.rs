//! The shares of the nodes, and the derivatives of Λ_max by the edges.

use crate::support::*;
use std::sync::{Arc, atomic::Ordering};
use switchsync::{Backend, DwellLaw, Exponent, Format, Normalize, PathKind, Shard, Study};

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
    let study =
        Study::new([chain]).model("stuart-landau").sigma(6.0).members(4).time(10.0).transient(30.0).sensitivity(true);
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
    for study in [ring.clone(), ring.delay(0.05).self_delay(true)] {
        let warnings = exponent(study).warnings;
        assert!(
            warnings.iter().any(|own| own.contains("neither the shares nor the derivatives are unique")),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_large_network_has_its_own_edges_and_the_pairs_of_its_leading_nodes() {
    let study = Study::new(["ba:n=1001,m=2"]).model("logistic").sigma(0.001).members(2).time(16.0).transient(4.0);
    let result = exponent(study.backend(Backend::Cpu).sensitivity(true));
    let (own, others): (Vec<_>, Vec<_>) = result.sensitivity.iter().partition(|edge| edge.occurs);
    assert!(own.len() > 1_990 && (4_000..=4_950).contains(&others.len()), "{} and {}", own.len(), others.len());
    assert_eq!(serde_json::to_value(&result).unwrap()["sensitivity"].as_array().unwrap().len(), 100);
}

/// The largest gap between the shares of two results, and between their derivatives relative to the largest.
fn gaps(one: &Exponent, other: &Exponent) -> [f64; 2] {
    let shares = |result: &Exponent| Vec::from_iter(result.nodes.iter().map(|node| node.share.unwrap()));
    let largest = one.sensitivity.iter().fold(0.0, |all, edge| edge.derivative.abs().max(all));
    let derivatives = |result: &Exponent| {
        let mut edges = result.sensitivity.clone();
        edges.sort_by_key(|edge| (edge.source.clone(), edge.target.clone()));
        Vec::from_iter(edges.iter().map(|edge| edge.derivative / largest).chain([0.0]))
    };
    [largest_gap(&shares(one), &shares(other)), largest_gap(&derivatives(one), &derivatives(other))]
}

#[test]
fn the_split_passes_follow_those_of_the_reference() {
    let sandbox = Sandbox::new();
    const NOISY: &str = "coupling = 'x'\ncalculus = 'ito'\nstep = 0.01\n[equations]\nx = 'y - 0.2*x'\ny = '-x - y^3'\n\
                         [noise]\ny = '1 + y'\n[initial]\nx = [-1, 1]\ny = [-1, 1]";
    let (cycle, one) = (five(&sandbox, 2).model("rossler").sigma(0.3), five(&sandbox, 1).sigma(0.3));
    let flows = [
        cycle.clone().path(PathKind::Rotation),
        cycle.clone().path(PathKind::Linear).model("forced-duffing"),
        cycle.clone().sigma(2.0).duty(0.5),
        cycle.clone().dwell_law(DwellLaw::Exponential).normalize(Normalize::Degree),
        cycle.clone().model("kuramoto"),
        one.clone().edges("markov:on=0.3,off=0.3").layer("ring:n=5,k=2").layer_edges("blink:p=0.5"),
        one.model_text(NOISY).common_noise(0.3),
        case("arcs-a arcs-b").directed(true).path(PathKind::Jump).model("stuart-landau").sigma(0.3),
    ];
    // Their backward passes begin up to a step apart, which a transient must wear off before chaos parts the orbits.
    for (study, transient) in
        flows.map(|flow| (flow.dt(0.004), 15.0)).into_iter().chain([(cycle.model("henon").hold(1.0).sigma(0.03), 3.0)])
    {
        let of = |backend| {
            exponent(study.clone().members(16).time(5.0).transient(transient).sensitivity(true).backend(backend))
        };
        let [of_shares, of_derivatives] = gaps(&of(Backend::Cpu), &of(Backend::Reference));
        assert!(of_shares < 2e-3 && of_derivatives < 0.015, "{of_shares}, {of_derivatives}: {study:?}");
    }
}

#[test]
fn a_past_or_variables_on_the_edges_leave_the_shares_of_a_chain_as_they_are() {
    let sandbox = Sandbox::new();
    let chain = sandbox.write("chain.csv", "source,target\n0,1\n1,2\n2,3\n3,4\n");
    let leak = "step = 0.05\ntransient = 60\n[initial]\nx = [0.5, 1.5]\n";
    let models = [
        format!("coupling = 'x'\n{leak}[equations]\nx = '-0.2*x(t - 0.5)'"),
        format!("{leak}k = [1, 1]\n[equations]\nx = '-0.2*x'\n[edge]\nk = '1 - k'\n[pair]\nx = 'k*(x_j - x_i)'"),
    ];
    let entry = |node: f64| (std::f64::consts::PI * (node + 0.5) / 5.0).cos() * 0.4f64.sqrt();
    for (model, backend) in models.iter().flat_map(|model| ALL.map(|backend| (model, backend))) {
        let study = Study::new([chain.as_path()]).model_text(model).sigma(0.3).members(3).time(10.0).per_node(true);
        let result = exponent(study.backend(backend));
        assert!(!result.warnings.iter().any(|warning| warning.contains("shares")), "{result:?}");
        for node in &result.nodes {
            assert_near(node.share.unwrap(), entry(node.node.parse().unwrap()).powi(2), 1e-4);
        }
    }
}

#[test]
fn a_back_end_reads_the_shares_that_the_passes_find() {
    let sandbox = Sandbox::new();
    // Rerouted, the second node would hear the first.
    let chain = Study::new([sandbox.write("chain.csv", "source,target,weight\n0,1,2\n1,2,1\n2,3,3\n")]).directed(true);
    for study in [five(&sandbox, 2).hold(0.4), chain.model("stuart-landau").members(4).backend(Backend::Cpu)] {
        // A delay anywhere on the grid has all of it read from the back end.
        let study = study.time(40.0).transient(40.0).per_node(true);
        let read = study.clone().delay([0.0, 0.1]).self_delay(true).lyapunov().unwrap().results.remove(0);
        let gap = gaps(&read, &exponent(study))[0];
        assert!(gap < 2e-3 && read.nodes.iter().all(|node| node.uncertainty.unwrap() < 0.01), "{gap}: {read:?}");
    }
}

#[test]
fn several_draws_give_the_mean_of_each_alone() {
    let study = Study::new(["ba:n=8,m=2,wmin=0.5,wmax=1.5"]).model("stuart-landau").sigma(3.0).members(4).time(20.0);
    let study = study.backend(Backend::Cpu).sensitivity(true);
    let (all, each) =
        (exponent(study.clone().draws(3)), [0, 1, 2].map(|draw| exponent(study.clone().first_draw(draw))));
    for (place, node) in all.nodes.iter().enumerate() {
        let own = each.each_ref().map(|result| result.nodes[place].share.unwrap());
        assert_near(node.share.unwrap(), own.iter().sum::<f64>() / 3.0, 1e-6);
        assert!(own.iter().all(|share| (share - node.share.unwrap()).abs() < node.uncertainty.unwrap()), "{node:?}");
    }
    for edge in &all.sensitivity {
        let is_alike = |own: &&switchsync::EdgeDerivative| (&own.source, &own.target) == (&edge.source, &edge.target);
        let own = each.each_ref().map(|result| result.sensitivity.iter().find(is_alike).unwrap());
        assert_near(edge.derivative, own.iter().map(|own| own.derivative).sum::<f64>() / 3.0, 1e-6);
        assert_eq!(edge.occurs, own.iter().all(|own| own.occurs));
    }
}

#[test]
fn they_resume_and_merge() {
    let brief = ten().sigma([0.1, 1.0]).members(20).time(4.0).transient(2.0);
    assert_resumes(&brief.sensitivity(true));
    let pair = "lyapunov a.csv b.csv --time 10 --transient 5 --backend cpu";
    assert_merges(&format!("{pair} --sigma 0.1,1 --members 600 --sensitivity"), &[4]);
    assert_merges(&format!("{pair} --sigma 0.1,1 --members 20 --per-node --path jump --delay 0.2 --self-delay"), &[3]);
}

#[test]
fn a_unit_of_the_passes_is_not_run_twice() {
    let sandbox = Sandbox::new();
    let study = ten().sigma(0.1).members(600).time(10.0).transient(5.0).sensitivity(true).backend(Backend::Cpu);
    let progress_of = |study: Study| {
        let counter = Arc::new(Impatient(usize::MAX.into()));
        study.observer(counter.clone()).lyapunov().unwrap();
        usize::MAX - counter.0.load(Ordering::Relaxed)
    };
    let of_shards = [0, 1, 2].map(|index| {
        progress_of(study.clone().shard(Shard::new(index, 3).unwrap()).out(sandbox.path(&index.to_string())))
    });
    let whole = progress_of(study.clone().out(sandbox.path("whole")));
    assert!(of_shards.iter().all(|own| (whole / 10..whole / 2).contains(own)), "{of_shards:?} of {whole}");
    assert_eq!(progress_of(study.out(sandbox.path("whole"))), 0);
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
        ("a.csv --sensitivity --delay 0.5 --self-delay", ["--sensitivity", "--delay"]),
        ("a.csv --sensitivity --model ikeda", ["--sensitivity", "the model's delay"]),
        ("a.csv --sensitivity --model adaptive-kuramoto", ["--sensitivity", "[edge]"]),
        ("star:n=5 --per-node --clusters auto", ["--per-node", "--clusters"]),
        (&format!("ring:n=5,k=2 --sensitivity --model {felt}"), ["[pair]", "--per-node"]),
    ] {
        sandbox.refuse(&format!("lyapunov {flags}"), &pieces);
    }
}
