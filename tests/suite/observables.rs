//! Unlike nodes, the user's own starts, and the quantities of a whole network.

use crate::support::*;
use switchsync::{Backend, Network, Normalize, ObservedQuantity, PathKind, Study, Synchrony};

fn pair() -> Study {
    Study::new([Network::from_edges([(0, 1, 1.0)]).unwrap()]).model("kuramoto")
}

fn simulated(study: &Study, backend: Backend) -> Synchrony {
    study.clone().backend(backend).simulate().unwrap().results.remove(0)
}

fn order(result: &Synchrony) -> &ObservedQuantity {
    &result.observables["order_parameter"]
}

/// ẋ = b − x, whose answer to unlike b is known exactly.
fn relaxing(sandbox: &Sandbox) -> String {
    model_file(
        sandbox,
        "coupling = 'x'\ntransient = 20\n[parameters]\nb = 1\n[equations]\nx = 'b - x'\n[initial]\nx = [-1, 1]",
    )
}

/// Two phases with a second harmonic, which end either together or half a turn apart.
fn bistable(sandbox: &Sandbox) -> Study {
    let text = std::fs::read_to_string(project("models/kuramoto.toml")).unwrap();
    pair().model(model_file(sandbox, &text.replace("- alpha)", ") + sin(2*(theta_j - theta))")))
}

/// r = cos(d/2), where 0.5 = 0.2 sin(d + α) + 0.8 sin(d − α). With the edges or the lag reversed it is 0.988.
#[test]
fn a_locked_pair_shows_the_direction_of_its_edges_and_of_its_lag() {
    let sandbox = Sandbox::new();
    let arcs = sandbox.write("arcs.csv", "source,target,weight\n0,1,1\n1,0,0.25");
    let study = Study::new([arcs]).directed(true).model("kuramoto").param("alpha", 0.4).sigma(0.8);
    let study = study.node_param("omega", sandbox.write("omega.csv", "node,omega\n0,1.5\n1,1")).members(16).time(60.0);
    for backend in ALL {
        assert_near(order(&simulated(&study, backend)).mean.unwrap(), 0.920565, 1e-4);
    }
}

/// |cos d(3)| from Adler's equation d' = 0.6 − sin d, with d(0) = 2.2. After a transient it would be 0.921.
#[test]
fn a_given_start_is_the_state_at_which_the_coupling_begins() {
    let sandbox = Sandbox::new();
    let study = pair().node_param("omega", sandbox.write("omega.csv", "0,1.3\n1,0.7")).sigma(0.5).time(3.0);
    let study = study.initial(sandbox.write("start.csv", "node,theta\n1,0.3\n0,2.5"));
    let study = study.observe("second", "sqrt(mean(cos(2*theta))^2 + mean(sin(2*theta))^2)");
    for backend in ALL {
        let result = simulated(&study, backend);
        assert_near(result.observables["second"].last.unwrap(), 0.384343, 1e-4);
        assert_near(order(&result).series[0].quantiles.median, 1.1f64.cos(), 1e-5);
        assert_eq!(result.members, 1);
    }
}

/// A start ends together if its difference is within 2π/3 of a whole turn. Without whole turns the share is 0.48.
#[test]
fn basin_stability_counts_nodes_that_end_whole_turns_apart() {
    let sandbox = Sandbox::new();
    let study = bistable(&sandbox).initial("box:theta=-3.75:3.75").members(1024).time(12.0);
    for backend in FAST {
        let result = simulated(&study, backend);
        let [low, high] = result.synchronized_fraction_interval;
        assert!(low < 0.675441 && 0.675441 < high && high - low < 0.07, "{low} to {high}");
        assert!(result.warnings.iter().any(|warning| warning.contains("separate groups")), "{:?}", result.warnings);
        let by_a_test = simulated(&study.clone().sync_when("order_parameter>0.5"), backend);
        assert_near(by_a_test.synchronized_fraction, result.synchronized_fraction, 0.005);
    }
}

#[test]
fn copies_of_one_start_count_as_one() {
    let sandbox = Sandbox::new();
    let starts = sandbox.write("starts.csv", "member,node,theta\na,0,0\na,1,0.5\nb,0,0\nb,1,3");
    let study = bistable(&sandbox).initial(starts).time(12.0);
    let [two, many] = [study.clone(), study.clone().members(256)].map(|study| simulated(&study, Backend::Cpu));
    assert_eq!((two.members, two.synchronized_fraction), (2, 0.5));
    assert_eq!(two.synchronized_fraction_interval, many.synchronized_fraction_interval);
    let [low, high] = simulated(&study.members(256).perturbation(1e-3), Backend::Cpu).synchronized_fraction_interval;
    assert!(high - low < 0.2);
}

/// Two uncoupled phases beat with r = |cos(t/2)|, whose mean is 2/π. The modulus of the mean would be 0.
#[test]
fn the_modulus_is_taken_before_any_average() {
    let sandbox = Sandbox::new();
    let study = pair().node_param("omega", sandbox.write("omega.csv", "0,1.5\n1,0.5")).sigma(0.0).members(64);
    let result = simulated(&study.time(200.0), Backend::Cpu);
    assert_near(order(&result).mean.unwrap(), std::f64::consts::FRAC_2_PI, order(&result).uncertainty.unwrap());
    assert!(order(&result).uncertainty.unwrap() < 0.01);
}

/// The mean of t over the second half is 3/4 of the time. sin² falls in step with any even samples.
#[test]
fn a_time_average_weighs_the_second_half_evenly() {
    let study = pair().initial("box").observe("clock", "t").observe("wave", "sin(pi*t*10.24)^2").members(2).time(50.0);
    for backend in ALL {
        let result = simulated(&study, backend);
        let [clock, wave] = ["clock", "wave"].map(|name| &result.observables[name]);
        assert_near(clock.mean.unwrap(), 37.5, 0.01);
        assert_near(clock.last.unwrap(), 50.0, 0.01);
        assert_near(wave.mean.unwrap(), 0.5, wave.uncertainty.unwrap());
        assert!(result.warnings.iter().any(|warning| warning.contains("clock still drifts")));
    }
}

/// The exact periodic response. Rows taken in order give 0.203, and labels sorted as text 0.115.
#[test]
fn the_error_of_synchrony_follows_the_labels_and_the_whole_of_each_hold() {
    let sandbox = Sandbox::new();
    let networks = [("a.csv", "1,2\n3,10\n10,20"), ("b.csv", "2,3\n1,20\n2,10")];
    let study = Study::new(networks.map(|(name, edges)| sandbox.write(name, format!("source,target\n{edges}"))));
    let values = sandbox.write("b-values.csv", "node,b\n10,1.4\n2,0.5\n1,0.6\n20,0.9\n3,1.6");
    let study = study.model(relaxing(&sandbox)).path(PathKind::Jump).hold(1.0).sigma(2.0).node_param("b", values);
    for backend in ALL {
        let result = simulated(&study.clone().members(2).time(40.0), backend);
        assert_near(result.sync_error.unwrap(), 0.192623, result.sync_error_uncertainty.unwrap());
        assert!(result.sync_error_uncertainty.unwrap() < 0.003 && result.synchronized_fraction.is_nan());
    }
}

/// The offset of a pair is Δb/(1 + 2σ), and the error half of that.
#[test]
fn a_slight_mismatch_keeps_its_digits() {
    let sandbox = Sandbox::new();
    let values = sandbox.write("b.txt", "0 1.0000003\n1 0.9999997");
    let study = pair().model(relaxing(&sandbox)).node_param("b", values).members(2).time(30.0);
    for backend in FAST {
        assert_near(simulated(&study, backend).sync_error.unwrap() / 1e-7, 1.0, 1e-3);
    }
}

/// SD²/N times the sum of 1/(1 + σλ)² over the modes. All members of a draw agree, so only draws can give the bar.
#[test]
fn random_parameters_belong_to_the_draw() {
    let sandbox = Sandbox::new();
    let study = Study::new(["ring:n=24,k=2"]).model(relaxing(&sandbox)).node_param("b", "normal:1:0.2").members(2);
    let study = study.time(16.0).transient(5.0).backend(Backend::Cpu);
    let result = simulated(&study.clone().sigma(0.5).draws(100).seed(1), Backend::Cpu);
    assert_near(result.sync_error.unwrap(), 0.117172, result.sync_error_uncertainty.unwrap());
    assert!((0.002..0.008).contains(&result.sync_error_uncertainty.unwrap()));

    let sweep = study.clone().sigma([0.1, 1.0]).simulate().unwrap().results;
    assert_eq!(sweep[0].node_param, sweep[1].node_param);
    assert_ne!(sweep[0].node_param, simulated(&study.first_draw(1), Backend::Cpu).node_param);
}

/// A node that turns by 2π in a step of 0.01 would seem to stand still, and would lock.
#[test]
fn the_step_follows_the_fastest_node() {
    let sandbox = Sandbox::new();
    let study = pair().node_param("omega", sandbox.write("omega.csv", "0,0\n1,628.3185")).members(16).time(10.0);
    let result = simulated(&study.transient(1.0), Backend::Cpu);
    assert!(result.dt < 1e-3);
    assert_near(order(&result).mean.unwrap(), std::f64::consts::FRAC_2_PI, 0.02);
}

#[test]
fn back_ends_agree_on_observables_in_eigenframes() {
    let study = ten().node_param("a", "uniform:0.15:0.18").observe("spread", "mean(x^2) - mean(x)^2 + mean(a)");
    let study = study.initial("box:z=0:1").members(16).time(3.0).dt(0.004).per_member(true);
    let values = |backend| {
        let result = simulated(&study, backend);
        let observed = result.observables.values().flat_map(|own| own.per_member.clone());
        let all = observed.chain(result.per_member.iter().map(|member| member.sync_error));
        Vec::from_iter(all.map(|value| f64::from(value.unwrap()).ln()))
    };
    for backend in FAST {
        assert!(largest_gap(&values(backend), &values(Backend::Reference)) < 5e-3, "{backend}");
    }
}

#[test]
fn bad_observables_and_starts_are_refused_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("few.csv", "node,c\n0,9");
    let cases: [(&str, &[&str]); 16] = [
        ("--observe p=x", &["--observe", "inside mean"]),
        ("--observe p=mean(w)", &["--observe", "`w`"]),
        ("--observe p=mean(mean(x))", &["inside another"]),
        ("--observe p=mean(sqrt(x))", &["`p` is not finite"]),
        ("--observe p=1 --observe p=2", &["twice"]),
        ("--observe order_parameter=1", &["already"]),
        ("--observe p=mean(theta) --model kuramoto", &["whole turn", "sin(theta)"]),
        ("--sync-when r>1", &["no observable `r`", "order_parameter"]),
        ("--sync-when order_parameter", &["NAME>VALUE"]),
        ("--node-param w=normal:0:1", &["no parameter `w`", "a, b, c"]),
        ("--node-param c=normal:0:-1", &["negative width"]),
        ("--node-param c=gamma:1:1", &["no distribution", "lorentzian"]),
        ("--node-param c=few.csv", &["few.csv", "lacks the node"]),
        ("--node-param c=normal:9:1 --param c=9", &["both set c"]),
        ("--initial box:w=0:1", &["`w` is not a variable"]),
        ("--initial box --transient 5", &["--initial", "--transient"]),
    ];
    for (flags, pieces) in cases {
        sandbox.refuse(&format!("simulate a.csv {flags}"), pieces);
    }
    sandbox.refuse("lyapunov a.csv --node-param c=normal:9:1", &["--node-param", "lyapunov", "simulate"]);
}

#[test]
fn a_folder_keeps_the_files_of_its_nodes_and_its_shards_merge_exactly() {
    let sandbox = Sandbox::new();
    sandbox.write("omega.csv", String::from_iter((0..6).map(|node| format!("{node},{}\n", 0.1 * f64::from(node)))));
    sandbox.write("start.csv", String::from_iter((0..6).map(|node| format!("{node},{node}\n"))));
    let study = "simulate ring:n=6,k=2 --edges blink:p=0.5 --model kuramoto --node-param omega=omega.csv --initial start.csv \
                 --observe c=mean(cos(theta)) --sync-when order_parameter>0.9 --sigma 0.2,2 --members 32 --draws 2 --time 9 \
                 --backend cpu";
    for place in ["--out whole", "--out one --shard 0/2", "--out two --shard 1/2"] {
        sandbox.succeed(&format!("{study} {place}"));
    }
    for name in ["omega.csv", "start.csv"] {
        std::fs::remove_file(sandbox.path(name)).unwrap();
    }
    sandbox.succeed("merge one two --out merged");
    sandbox.succeed("run whole/study.toml --out again");
    let whole = sandbox.tables("whole");
    assert!(whole == sandbox.tables("merged") && whole == sandbox.tables("again"));
    assert!(whole["observables.csv"].contains("order_parameter") && whole["node-parameters.csv"].contains("5,0.5"));
    for figure in ["order-parameter", "order-parameter-time", "observable-1", "sync-error"] {
        assert!(sandbox.read(&format!("whole/{figure}.svg")).contains("<svg"));
    }
}

#[test]
fn a_stopped_study_resumes_to_the_same_averages() {
    let study = Study::new(["ring:n=8,k=2"]).model("kuramoto").normalize(Normalize::Degree).members(16).time(4.0);
    assert_resumes(&study.node_param("omega", "normal:0:1").transient(1.0).command(switchsync::Command::Simulate));
}
