//! `threshold --along`, and the axes that it searches.

use crate::support::*;
use switchsync::{Backend, PathKind, Study, Verdict};

const QUICK: &str = "--model stuart-landau --members 4 --time 100 --backend cpu";

/// Neither network is connected, so only fast switching synchronizes. `CRITICAL_HOLD` is the zero of the Floquet exponent.
fn apart(sandbox: &Sandbox) -> Study {
    let a = sandbox.write("one.csv", "source,target,weight\n0,1,0.5\n0,2,1.5\n0,4,2\n1,3,1\n2,4,2\n");
    let b = sandbox.write("other.csv", "source,target,weight\n0,1,1\n0,2,0.5\n0,4,2\n1,4,1.5\n2,3,1.5\n");
    Study::new([a, b]).model("stuart-landau").path(PathKind::Jump).members(4).sigma(3.0)
}

const CRITICAL_HOLD: f64 = 0.84815;

#[test]
fn the_critical_hold_is_the_zero_of_the_floquet_exponent() {
    let sandbox = Sandbox::new();
    let study = apart(&sandbox).along("hold").hold([0.05, 2.0]);
    for backend in FAST {
        let result = study.clone().backend(backend).threshold().unwrap().results.remove(0);
        let crossing = &result.crossings[0];
        assert!(
            (crossing.at - CRITICAL_HOLD).abs() <= crossing.uncertainty + 1e-3 && crossing.uncertainty < 0.02,
            "{crossing:?}"
        );
        let best = result.best.unwrap();
        assert!(best.range[0] <= best.at && best.at <= best.range[1] && best.lambda_max < Some(0.0), "{best:?}");
        let there = exponent(apart(&sandbox).hold(best.at).backend(backend));
        assert_near(
            best.lambda_max.unwrap(),
            there.lambda_max.unwrap(),
            best.uncertainty.unwrap() + there.uncertainty.unwrap(),
        );
    }
}

#[test]
fn over_several_draws_the_best_value_lies_between_the_scanned_ones() {
    // The modes are multiplied by 0.5 − 2σ and 0.5 − 4σ, so they are least together at σ = 1/6.
    let model = "kind = 'map'\ncoupling = 'x'\n[equations]\nx = '0.5*x'\n[initial]\nx = [1, 2]";
    let study = Study::new(["ring:n=4,k=2,wmin=0.99,wmax=1.01"]).model_text(model).sigma([0.01, 0.1, 0.3]).draws(4);
    let best = study.members(2).time(200.0).backend(Backend::Cpu).threshold().unwrap().results.remove(0).best.unwrap();
    assert!((best.at - 1.0 / 6.0).abs() < 0.02 && (best.range[0]..best.range[1]).contains(&(1.0 / 6.0)), "{best:?}");
}

#[test]
fn results_name_the_axis_where_they_named_sigma() {
    let sandbox = Sandbox::new();
    let _files = apart(&sandbox);
    let found = sandbox.json(&format!(
        "threshold one.csv other.csv --path jump --sigma 3,4 --along hold --hold 0.05:2 {QUICK} --out out"
    ));
    let result = &found["results"][1];
    assert_eq!(result["sigma"], 4.0);
    for own in [&result["crossings"][0], &result["curve"][0], &result["best"]] {
        assert!(own["hold"].is_number() && own.get("sigma").is_none(), "{own}");
    }
    assert!(
        sandbox.read("out/results.csv").starts_with("sigma,switch,hold,uncertainty"),
        "{}",
        sandbox.read("out/results.csv")
    );
    assert_eq!(sandbox.read("out/best.csv").lines().count(), 3);
}

#[test]
fn an_axis_of_whole_numbers_gives_two_neighbours() {
    // A ring's λ₂ falls as it grows, and Rössler needs σλ₂ above about 0.16.
    let study = |size: &str| Study::new([format!("ring:n={size},k=2")]).sigma(0.5).members(64).backend(Backend::Cpu);
    let result = study("4:40").along("n").threshold().unwrap().results.remove(0);
    let [low, high] = result.crossings[0].between.unwrap();
    assert_eq!((high - low, result.crossings[0].becomes), (1.0, Verdict::Unstable));
    assert!(lambda(study(&low.to_string())) < 0.0 && lambda(study(&high.to_string())) > 0.0);
}

#[test]
fn a_parameter_of_the_model_is_searched() {
    let study = Study::new(["complete:n=2"]).model("logistic").sigma(0.0).members(64).backend(Backend::Cpu);
    let result = study.param_values("r", [3.1, 3.62]).along("param_r").threshold().unwrap().results.remove(0);
    // Period doubling ends in chaos at 3.56995.
    assert_near(result.crossings[0].at, 3.56995, 0.01);
}

#[test]
fn a_search_resumes_and_merges() {
    let sandbox = Sandbox::new();
    assert_resumes(
        &apart(&sandbox)
            .time(10.0)
            .transient(5.0)
            .command(switchsync::Command::Threshold)
            .along("hold")
            .hold([0.3, 2.0]),
    );
    assert_merges(&format!("threshold a.csv b.csv --sigma 0.5,2 --along hold --hold 0.05:2 {QUICK}"), &[2]);
}

#[test]
fn a_search_without_a_crossing_or_an_axis_says_so() {
    let sandbox = Sandbox::new();
    let printed =
        sandbox.succeed("threshold a.csv b.csv --sigma 1 --along hold --hold 0.05:0.2 --members 16 --time 200").stdout;
    assert!(printed.contains("no crossing: stable") && printed.contains("hold"), "{printed}");
    sandbox.refuse("threshold a.csv b.csv --along speed", &["no axis", "speed", "param_NAME"]);
    sandbox.refuse("threshold a.csv b.csv --along duty", &["--duty LO:HI"]);
    sandbox.refuse("threshold a.csv --along hold --hold 0.1:1", &["networks that change"]);
}

#[test]
fn the_window_the_time_scale_and_the_path_are_axes() {
    let sandbox = Sandbox::new();
    sandbox.write("contacts.csv", std::fs::read(project("examples/networks/office.csv")).unwrap());
    for (inputs, flag, values) in [
        ("a.csv b.csv", "path", ["rotation", "linear", "jump"]),
        ("contacts.csv --path jump", "window", ["1h", "2h", "90min"]),
        ("contacts.csv", "time-scale", ["0.0001", "0.0002", "0.0003"]),
    ] {
        let run = |value: &str| {
            sandbox.json(&format!("lyapunov {inputs} --{flag} {value} --no-explain {QUICK}"))["results"].clone()
        };
        let all = run(&values.join(","));
        for (place, value) in values.into_iter().enumerate() {
            let [together, alone] = [&all[place], &run(value)[0]].map(|result| result["lambda_max"].as_f64().unwrap());
            assert_near(together, alone, 1e-3);
            assert!(all[place].get(flag.replace('-', "_")).is_some(), "{}", all[place]);
        }
    }
}

#[test]
fn whole_ranges_are_rounded_and_er_takes_a_mean_degree() {
    let sandbox = Sandbox::new();
    let found = sandbox.json(&format!("lyapunov star:n=log:3:6:7 {QUICK}"));
    assert_eq!(
        Vec::from_iter(found["results"].as_array().unwrap().iter().map(|own| own["n"].as_f64().unwrap())),
        [3.0, 4.0, 5.0, 6.0]
    );
    let of =
        |generator: &str| sandbox.json(&format!("lyapunov {generator} {QUICK}"))["results"][0]["lambda_max"].clone();
    assert_eq!(of("er:n=11,k=5"), of("er:n=11,p=0.5"));
}

#[test]
fn a_folder_exports_the_networks_of_a_draw() {
    let sandbox = Sandbox::new();
    sandbox.succeed(&format!("lyapunov er:n=8,p=0.6 --repeat 2 --draws 3 --seed 5 {QUICK} --out study"));
    sandbox.succeed("export study --draw 2 --out stored");
    sandbox.succeed("export er:n=8,p=0.6 --repeat 2 --seed 5 --draw 2 --out drawn");
    assert_eq!(sandbox.read("stored/network-2.graphml"), sandbox.read("drawn/network-2.graphml"));
    sandbox.refuse("export study --draw 3 --out other", &["draws 0 to 2"]);
}
