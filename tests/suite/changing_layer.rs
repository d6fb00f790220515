//! A layer that changes beside the network.

use crate::support::*;
use switchsync::{Backend, DwellLaw, Normalize, Source, Study};

fn two_blinking_layers() -> Study {
    let still = "coupling = 'x'\n[equations]\nx = 'cos(t)'\n[initial]\nx = [-1, 1]";
    let study = Study::new(["complete:n=2"]).edges("blink:p=0.4").hold(0.3).model_text(still).sigma(0.5);
    study.layer("complete:n=2").layer_edges("blink:p=0.7").layer_sigma(0.3)
}

/// Each layer damps the gap at 2σ while its edge is on.
#[test]
fn two_blinking_layers_add_their_mean_rates() {
    let study = two_blinking_layers().layer_hold([0.004, 0.45]).members(64).time(200.0).transient(1.0);
    for result in study.backend(Backend::Cpu).lyapunov().unwrap().results {
        assert_near(result.lambda_max.unwrap(), -0.82, result.uncertainty.unwrap().min(0.03));
    }
}

#[test]
fn a_layer_has_a_history_of_its_own() {
    // With one history for both, these would cancel in every hold.
    let opposed = two_blinking_layers().layer_edges("blink:p=0.4").layer_sigma(-0.5).members(128).time(20.0);
    assert!(exponent(opposed).std.unwrap() > 0.02);
}

#[test]
fn the_back_ends_agree_on_a_layer_that_changes() {
    let brief =
        |study: Study| study.layer("ws:n=10,k=4,p=0.3").members(16).time(2.0).transient(0.0).dt(0.004).sigma(0.3);
    for study in [
        brief(ten()).layer_edges("rewire:p=0.3").layer_hold(0.07).layer_coupling("x"),
        brief(Study::new(["ring:n=10,k=2"])).layer_edges("fresh").dwell_law(DwellLaw::Exponential),
        brief(Study::new(["ring:n=10,k=2"]))
            .edges("blink:p=0.5")
            .duty(0.5)
            .layer_edges("markov:on=0.3,off=0.2")
            .normalize(Normalize::Degree),
        Study::new(["ring:n=6,k=2"])
            .layer("star:n=6")
            .layer_edges("blink:p=0.5")
            .layer_hold(2.0)
            .model("logistic")
            .sigma(0.02)
            .members(16)
            .time(4.0)
            .transient(0.0),
    ] {
        assert_back_ends_agree(&study, 3e-3);
    }
}

#[test]
fn a_layer_that_changes_resumes_and_merges() {
    assert_resumes(&two_blinking_layers().layer_hold(0.45).members(32).time(4.0).transient(1.0));
    assert_merges(
        "simulate a.csv --layer b.csv --layer-edges blink:p=0.2:0.8:2 --layer-hold 0.1,1 --members 4 --time 5",
        &[3],
    );
}

#[test]
fn what_a_layer_cannot_change_by_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuse("lyapunov a.csv --layer-edges blink:p=0.5", &["--layer-edges", "--layer NETWORK"]);
    let refuse =
        |flags: &str, pieces: &[&str]| sandbox.refuse(&format!("lyapunov ring:n=10,k=2 --layer {flags}"), pieces);
    refuse("b.csv --layer-hold 1", &["--layer-hold", "--layer-edges"]);
    refuse("b.csv --layer-edges fresh", &["--layer-edges fresh", "generator"]);
    refuse("b.csv --layer-edges blink:p=2", &["--layer-edges"]);
    refuse("b.csv --layer-edges blink:p=0.5 --layer-hold 0", &["--layer-hold"]);
    refuse("b.csv --layer-edges blink:p=0.5 --layer-hold 1e-20", &["steps"]);
    refuse("b.csv --layer-edges rewire:p=0.5 --clusters auto", &["--layer-edges rewire", "clusters"]);
    refuse(
        "ring:n=10,k=4 --layer-edges blink:p=0.5 --model kuramoto --param alpha=0.5",
        &["no synchronous solution", "--layer-edges"],
    );
}

#[test]
fn a_directed_chain_that_blinks_has_the_exponent_of_one_link() {
    let chain = String::from_iter((1..20).map(|node| format!("\n{node},{}", node - 1)));
    let chain = Source::from_bytes("chain.csv", format!("source,target{chain}").as_bytes());
    let linear = "coupling = 'x'\n[equations]\nx = 'cos(t)'\n[initial]\nx = [-1, 1]";
    let study = Study::new([chain.clone()]).directed(true).layer(chain).layer_edges("blink:p=0.5").model_text(linear);
    assert_near(lambda(study.clone().members(16).time(200.0).transient(20.0)), -1.5, 0.04);
    assert_back_ends_agree(&study.members(16).time(2.0).transient(0.0).dt(0.004), 3e-3);
}
