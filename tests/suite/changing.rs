//! Directions, schedules, changing edges, layers and contacts: all that runs in node coordinates.

use crate::support::*;
use serde_json::Value;
use switchsync::{Backend, PathKind, Study};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&project("tests/cases"), ".");
    sandbox.write("contacts.csv", "t,i,j\n0,a,b\n0,c,d\n20,b,c\n60,a,d\n60,a,b\n80,c,d");
    sandbox
}

fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or_else(|| panic!("{key}: {result}"))
}

#[test]
fn each_reference_row_holds() {
    let sandbox = sandbox();
    for row in csv::Reader::from_path(project("tests/cases/temporal.csv")).unwrap().records().map(Result::unwrap) {
        // `real_networks.rs` has this one.
        if row[0].starts_with("hospital") {
            continue;
        }
        let found = sandbox.json(&format!("lyapunov {} --members 384 --backend cpu --no-explain", &row[0]));
        let (value, expected) = (number(&found["results"][0], "lambda_max"), row[1].parse::<f64>().unwrap());
        assert!((value - expected).abs() <= row[2].parse().unwrap(), "{}: {value}", &row[0]);
    }
}

#[test]
fn a_directed_star_has_the_exponent_of_its_one_kind_of_mode() {
    let sandbox = Sandbox::new();
    for (rows, expected) in [("h,a\nh,b\nh,c", -0.178), ("a,h\nb,h\nc,h", 0.0926)] {
        let star = sandbox.write("star.csv", format!("source,target\n{rows}"));
        assert_near(
            lambda(Study::new([star]).directed(true).sigma(0.5).members(64).backend(Backend::Cpu)),
            expected,
            0.004,
        );
    }
}

/// Over a time too short for chaos to part them, all back ends follow each member through the same history.
#[test]
fn the_back_ends_agree_member_by_member() {
    let sandbox = sandbox();
    let soft = sandbox.succeed("models rossler").stdout.replace("coupling = \"y\"\n", "")
        + "[output]\ny = 'tanh(y/4) + 0.1*x'\n";
    sandbox.write("soft.toml", soft);
    let usual = "--time 2 --transient 1";
    for (study, length, adapters) in [
        ("lyapunov arcs-a.csv arcs-b.csv --directed --dwell 1,2.5 --dwell-law exponential", usual, ""),
        (
            "lyapunov base.csv --edges markov:on=0.2,off=0.1 --duty 0.7 --layer other.csv --layer-coupling y:x --layer-sigma 0.2",
            usual,
            "hardware",
        ),
        ("lyapunov walkers:n=13,r=0.3,v=1 --model soft.toml", usual, ""),
        // Software is very slow at a card's kernel for chunks.
        ("lyapunov ws:n=601,k=4,p=0.3 --edges rewire:p=0.1", "--time 0.4 --transient 0.2", "hardware"),
        ("simulate contacts.csv --time-scale 0.01 --perturbation 0.1", usual, ""),
    ] {
        let members = |backend: &str, adapters: &str| -> Vec<f64> {
            let arguments =
                format!("{study} --sigma 0.4 --members 18 {length} --per-member --json --backend {backend}");
            let flags = if study.starts_with("lyapunov") { " --no-explain" } else { "" };
            let ran = finish(sandbox.command(&(arguments + flags)).env("SWITCHSYNC_ADAPTERS", adapters));
            let result = &serde_json::from_str::<Value>(&ran.stdout).expect(&ran.stderr)["results"][0];
            match result["per_member"].as_array() {
                Some(members) => members.iter().map(|member| number(member, "final_chi").ln()).collect(),
                None => result["per_draw"][0]["members"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|value| value.as_f64().unwrap())
                    .collect(),
            }
        };
        let cpu = members("cpu", "");
        assert!(largest_gap(&cpu, &members("gpu", adapters)) < 1e-4, "{study}");
        assert!(largest_gap(&cpu, &members("reference", "")) < 2e-3, "{study}");
    }
}

/// Stuart–Landau exponents have no noise, so these limits are sharp.
#[test]
fn known_limits_give_what_the_dense_engine_gives() {
    let periodic = |names: &str| case(names).model("stuart-landau").sigma(0.3).members(16).time(200.0);
    let (one, pair) = (periodic("ten-a"), periodic("ten-a ten-b"));
    let (linear, jumping) = (pair.clone().path(PathKind::Linear), pair.clone().path(PathKind::Jump).hold(0.7));
    let both_ways =
        Study::new(["ring:n=7,k=4"]).model("stuart-landau").sigma(0.3).members(16).time(200.0).backend(Backend::Cpu);
    for (index, (sparse, dense)) in [
        (one.clone().edges("blink:p=1"), one.clone()),
        (one.clone().edges("rewire:p=0"), one.clone()),
        (one.clone().duty(1.0), one.clone()),
        (one.clone().duty(0.5).hold(0.002), one.clone().sigma(0.15)),
        (one.clone().edges("blink:p=0.5").hold(0.002), one.clone().sigma(0.15)),
        (one.clone().layer(project("tests/cases/ten-a.csv")).layer_sigma(0.1), one.clone().sigma(0.4)),
        (both_ways.clone().directed(true), both_ways),
        (pair.clone().dwell([2.0, 2.0]).hold(0.05), pair),
        (linear.clone().dwell([1.0, 1.0]), linear),
        (jumping.clone().dwell([1.0, 1.0]), jumping),
    ]
    .into_iter()
    .enumerate()
    {
        let (sparse, dense) = (lambda(sparse), lambda(dense));
        assert!((sparse - dense).abs() < 2e-3, "{index}: {sparse} and {dense}");
    }
}

#[test]
fn contacts_last_for_the_resolution_and_the_record_repeats() {
    let sandbox = Sandbox::new();
    let study = |files: &[&str]| {
        let files =
            files.iter().enumerate().map(|(index, text)| sandbox.write(&format!("{}-{index}", text.len()), text));
        Study::new(files).model("stuart-landau").sigma(2.0).members(4).time(1_600.0).backend(Backend::Cpu)
    };
    let timed = study(&["t,i,j\n1.5,a,b\n1.7,b,c\n2.1,a,c"]).time_scale(2.0);
    let stepped =
        study(&["a b 1\nb c 0", "a b 0\nb c 1", "a b 0\nb c 0", "a c 1\nb c 0"]).path(PathKind::Jump).hold(0.4);
    assert_near(lambda(timed), lambda(stepped), 2e-3);
}

#[test]
fn simulate_agrees_with_the_sign_and_the_average_explains() {
    let blinking = case("base").edges("blink:p=0.5").sigma([0.05, 0.8]).members(32).time(400.0);
    let (exponents, runs) =
        (blinking.lyapunov().unwrap().results, blinking.perturbation(1e-3).simulate().unwrap().results);
    assert!(exponents[0].lambda_max > Some(0.02) && runs[0].synchronized_fraction == 0.0);
    assert!(exponents[1].lambda_max < Some(-0.05) && runs[1].synchronized_fraction == 1.0);
    let average = exponents[1].explanation.as_ref().unwrap().average.as_ref().unwrap();
    assert_near(average.lambda_max.unwrap(), lambda(case("base").sigma(0.4).members(32)), 0.012);
}

#[test]
fn the_bar_holds_the_noise_of_the_histories() {
    let study = case("base").model("stuart-landau").edges("blink:p=0.5").hold(2.0).sigma(0.5).members(128).time(100.0);
    let results: Vec<_> = (0..20).map(|seed| exponent(study.clone().seed(seed))).collect();
    let mean = results.iter().map(|result| result.lambda_max.unwrap()).sum::<f64>() / 20.0;
    let covered =
        results.iter().filter(|result| (result.lambda_max.unwrap() - mean).abs() <= result.uncertainty.unwrap());
    assert!(covered.count() >= 17);
    let slow = exponent(case("base").edges("markov:on=0.001,off=0.001").members(16).time(20.0));
    assert!(slow.warnings.iter().any(|warning| warning.contains("few histories")));
}

#[test]
fn shards_and_threads_leave_a_random_history_as_it_is() {
    let sandbox = sandbox();
    let study = "lyapunov base.csv --edges rewire:p=0.1,0.3 --layer other.csv --sigma 0.2,0.5 --members 40 --time 10 --transient 2 --backend cpu";
    let whole = sandbox.json(&format!("{study} --out whole --threads 1"));
    assert_eq!(number(&whole["results"][3], "p"), 0.3);
    (0..3).for_each(|shard| drop(sandbox.succeed(&format!("{study} --shard {shard}/3 --out part{shard}"))));
    std::fs::remove_file(sandbox.path("other.csv")).unwrap();
    sandbox.succeed("merge part0 part1 part2 --out merged");
    assert_eq!(sandbox.tables("merged"), sandbox.tables("whole"));
}

#[test]
fn large_networks_have_their_extreme_eigenvalues() {
    let ends = |name: &str| {
        Study::new([name]).inspect().map(|found| (found.networks[0].lambda_2, found.networks[0].lambda_n)).unwrap()
    };
    let (star, ring) = (ends("star:n=30000"), ends("ring:n=2400,k=2"));
    assert_near(star.0, 1.0, 1e-8);
    assert_near(star.1, 30_000.0, 1e-5);
    assert_near(ring.0, 2.0 - 2.0 * (std::f64::consts::TAU / 2_400.0).cos(), 1e-11);
    assert_near(ring.1, 4.0, 1e-8);
}

#[test]
fn flags_that_clash_are_both_named() {
    let sandbox = sandbox();
    for (arguments, pieces) in [
        ("a.csv b.csv --directed --path rotation", &["--directed", "--path rotation"][..]),
        ("a.csv --directed --symmetrize max", &["--directed", "--symmetrize"]),
        ("a.csv b.csv --edges blink:p=0.5", &["--edges", "NETWORK"]),
        ("a.csv --edges blink:p=0.5 --path linear", &["--edges", "--path"]),
        ("a.csv --edges blink:p=0.5 --dwell 2", &["--edges", "--dwell"]),
        ("a.csv --edges blink:p=0.5 --hold 0", &["--hold"]),
        ("a.csv --edges blink:p=2", &["--edges", "probability"]),
        ("a.csv --edges flicker", &["--edges", "markov"]),
        ("a.csv --edges fresh", &["--edges fresh", "generator"]),
        ("walkers:n=9,r=0.2,v=1 --edges fresh", &["--edges", "walkers"]),
        ("a.csv b.csv --duty 0.5", &["--duty", "--path jump"]),
        ("a.csv --duty 1.5", &["--duty"]),
        ("a.csv b.csv --dwell 1,2,3", &["--dwell", "3 for 2"]),
        ("a.csv --dwell-law exponential", &["--dwell-law", "NETWORK"]),
        ("a.csv --layer-sigma 1", &["--layer-sigma", "--layer NETWORK"]),
        ("a.csv --layer b.csv --layer-coupling w", &["--layer-coupling", "x, y, z"]),
        ("a.csv --time-scale 1", &["--time-scale", "contact list"]),
        ("contacts.csv --time-scale 1 --window 20", &["--time-scale", "--window"]),
        ("contacts.csv --time-scale 1 --hold 3", &["--time-scale", "--hold"]),
        ("ring:n=5000,k=2 star:n=5000", &["2000 nodes", "--path linear"]),
        ("complete:n=100000,wmin=0.5,wmax=1.5", &["edges", "limit"]),
    ] {
        sandbox.refuse(&format!("lyapunov {arguments}"), pieces);
    }
}
