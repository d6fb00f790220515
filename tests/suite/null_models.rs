//! Null models, and what sets one draw apart from another.

use crate::support::*;
use switchsync::{Backend, NullKind, PathKind, Study, Verdict};

fn quick(study: Study) -> Study {
    study.model("stuart-landau").path(PathKind::Jump).members(2).sigma(2.0).hold(0.3).backend(Backend::Cpu)
}

#[test]
fn the_reversed_copy_is_the_cycle_given_backwards() {
    for backend in ALL {
        let study = |names: &str| quick(case(names)).dwell([1.0, 2.0, 1.0]).time(24.0).transient(24.0).backend(backend);
        let null = exponent(study("sparse-a sparse-b sparse-c").null_model(NullKind::Reverse)).null_model.unwrap();
        assert_near(null.mean.unwrap(), lambda(study("sparse-c sparse-b sparse-a")), 1e-3);
    }
}

/// Six random graphs in a row are in a random order already.
#[test]
fn on_shuffled_data_the_p_values_are_uniform() {
    let mut counts = [0.0; 5];
    for seed in 0..100 {
        let study = quick(Study::new(["er:n=6,p=0.5,wmin=0.5,wmax=1.5"; 6])).time(18.0).transient(9.0).seed(seed);
        let null = exponent(study.null_model(NullKind::Windows).null_draws(9)).null_model.unwrap();
        counts[((null.p_lower.unwrap() - 0.05) * 5.0) as usize] += 1.0;
    }
    // The 99.9% point of χ² with four degrees of freedom.
    let chi_squared: f64 = counts.iter().map(|count: &f64| (count - 20.0).powi(2) / 20.0).sum();
    assert!(chi_squared < 18.5, "{counts:?}");
}

#[test]
fn each_kind_runs_on_contacts_and_leaves_the_data_alone() {
    let sandbox = Sandbox::new();
    let study = "lyapunov office.csv --members 4 --time 50 --transient 10 --backend cpu";
    sandbox.write("office.csv", std::fs::read(project("examples/networks/office.csv")).unwrap());
    for (kind, reading) in [
        ("windows", "--window 1h --path jump"),
        ("times", "--window 1h --path jump"),
        ("edges", "--time-scale 1e-4"),
        ("times", "--time-scale 1e-4"),
    ] {
        let out = format!("{kind}{}", reading.len());
        let found =
            sandbox.json(&format!("{study} {reading} --null-model {kind} --null-draws 5 --out {out}"))["results"][0]
                .clone();
        assert_eq!(found["lambda_max"], sandbox.json(&format!("{study} {reading}"))["results"][0]["lambda_max"]);
        let [lower, upper] = ["p_lower", "p_upper"].map(|name| found["null_model"][name].as_f64().unwrap());
        assert_near(lower + upper, 7.0 / 6.0, 1e-12);
        assert_eq!(sandbox.read(&format!("{out}/nulls.csv")).lines().count(), 6);
        assert!(
            sandbox.path(&format!("{out}/null-model.pdf")).exists()
                && sandbox.path(&format!("{out}/timeline.svg")).exists()
        );
    }
}

#[test]
fn copies_resume_and_merge() {
    let study = quick(case("sparse-a sparse-b sparse-c")).time(20.0).transient(5.0);
    assert_resumes(&study.null_model(NullKind::Times).null_draws(6));
    assert_merges(
        "lyapunov a.csv b.csv --path jump --sigma 0.1,1 --null-model edges --null-draws 7 --members 4 --time 20 --backend cpu",
        &[3],
    );
}

#[test]
fn a_kind_that_changes_nothing_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuse("lyapunov a.csv --null-model windows", &["--null-model windows", "static"]);
    sandbox.refuse("lyapunov a.csv b.csv --null-model reverse", &["same cycle", "times or edges"]);
    sandbox.refuse("lyapunov a.csv --edges blink:p=0.5 --null-model times", &["random already"]);
    sandbox.refuse("lyapunov a.csv b.csv --null-draws 9", &["--null-model"]);
}

#[test]
fn the_overlaps_of_two_networks_are_given() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.csv", "source,target\n0,1\n1,2\n2,3\n");
    sandbox.write("other.csv", "source,target\n0,2\n2,1\n1,3\n");
    let why = |networks: &str| {
        sandbox.json(&format!("lyapunov {networks} --members 2 --time 20"))["results"][0]["explanation"].clone()
    };
    // The Fiedler vector of a chain of four is (c, s, −s, −c)/√2, with the cosine and the sine of π/8.
    let both = why("chain.csv other.csv");
    assert_near(both["fiedler_overlap"].as_f64().unwrap(), 0.5, 1e-9);
    assert_near(both["edge_overlap"].as_f64().unwrap(), 0.2, 1e-12);
    assert!(why("chain.csv ring:n=4,k=2")["fiedler_overlap"].is_null());
    sandbox.succeed("lyapunov er:n=8,p=0.5 --repeat 2 --draws 12 --members 2 --time 20 --out out");
    assert!(
        sandbox
            .read("out/draws.csv")
            .lines()
            .next()
            .unwrap()
            .ends_with("lambda_2_average,fiedler_overlap,edge_overlap")
    );
    assert!(sandbox.read("out/covariate.svg").contains("<circle"));
}

#[test]
fn a_tolerance_decides_each_draw_or_knows_it_closely() {
    let study = Study::new(["er:n=8,p=0.5"; 2])
        .sigma(0.07)
        .draws(12)
        .members(2)
        .time(50.0)
        .backend(Backend::Cpu)
        .per_draw(true);
    let is_open =
        |draw: &&switchsync::DrawExponent| draw.verdict == Verdict::Undecided && draw.uncertainty > Some(0.01);
    assert!(exponent(study.clone()).per_draw.iter().filter(is_open).count() > 2);
    assert_eq!(exponent(study.tolerance(0.01)).per_draw.iter().filter(is_open).count(), 0);
}
