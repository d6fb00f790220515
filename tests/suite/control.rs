//! Measuring a network against one of its modes, under `--tolerance`.

use crate::support::*;
use switchsync::{Backend, Estimator, Exponent, Network, PathKind, Study, Verdict};

/// Of Rössler with y coupling, by `msf` with 1,024 members over 4,000 time units.
const PSI_AT_A_HALF: f64 = -0.1783;

fn pair() -> Study {
    Study::new(["er:n=20,p=0.4,wmin=0.5,wmax=1.5"; 2]).sigma(0.1).backend(Backend::Cpu).explain(false)
}

#[track_caller]
fn assert_agree(controlled: &Exponent, plain: &Exponent) {
    let reach = controlled.uncertainty.unwrap() + plain.uncertainty.unwrap();
    assert_eq!((controlled.estimator, plain.estimator), (Estimator::Control, Estimator::Plain));
    assert_near(controlled.lambda_max.unwrap(), plain.lambda_max.unwrap(), reach);
}

#[test]
fn a_network_of_one_mode_differs_from_its_control_by_nothing() {
    let exactly = |study: Study, nu: f64| {
        let result = exponent(study.sigma(nu / 20.0).tolerance(0.003).explain(false));
        let control = result.control.clone().unwrap();
        assert!(control.nu == nu && control.difference.abs() < 1e-4, "{result:?}");
        assert_near(result.lambda_max.unwrap(), control.psi + control.difference, 1e-12);
        result
    };
    let complete = Study::new(["complete:n=20"]).backend(Backend::Cpu);
    for study in [complete.clone(), complete.clone().edges("blink:p=1")] {
        for backend in FAST {
            let result = exactly(study.clone().backend(backend), 0.5);
            assert_near(result.lambda_max.unwrap(), PSI_AT_A_HALF, result.uncertainty.unwrap() + 3e-4);
        }
    }
    exactly(complete.clone().model("logistic"), 0.25);
    exactly(complete.model(project("examples/models/saturating-rossler.toml").to_string_lossy()), 0.5);
}

#[test]
fn the_control_gives_the_plain_value_from_few_members_whichever_end_leads() {
    let blinking = Study::new(["ws:n=30,k=8,p=0.3"]).edges("blink:p=0.8").sigma(0.15).backend(Backend::Cpu);
    let mut modes = Vec::new();
    let two_ways = pair().path(PathKind::Linear).coupling("x,y,x:y");
    for study in [pair(), pair().sigma(0.5), two_ways, blinking.explain(false)] {
        let result = exponent(study.clone().tolerance(0.0015).per_member(true));
        assert_agree(&result, &exponent(study.members(128)));
        assert!(result.uncertainty <= Some(0.0015) && result.members < 192 && result.warnings.is_empty(), "{result:?}");
        // The members keep their own noisy exponents.
        assert!(result.per_draw[0].members.len() == result.members && result.std > Some(0.003));
        modes.push(result.control.unwrap().nu);
    }
    assert!(modes[0] < 0.6 && modes[1] > 4.0, "{modes:?}");
}

#[test]
fn the_plain_mean_stays_where_a_control_would_not_pay() {
    let slow = Study::new(["ring:n=20,k=2", "star:n=20"]).path(PathKind::Jump).hold(10.0).sigma(0.5).tolerance(0.002);
    let few_nodes = Study::new(["star:n=5"]).tolerance(0.003);
    let regular = pair().model("stuart-landau").tolerance(0.003);
    for study in [pair().members(16), pair().draws(3).tolerance(0.2), slow, few_nodes, regular] {
        let result = exponent(study);
        assert!(result.estimator == Estimator::Plain && result.control.is_none(), "{result:?}");
    }
}

#[test]
fn a_sweep_measures_each_psi_once() {
    let outcome = pair().path(PathKind::Jump).hold([0.1, 0.2, 0.3]).tolerance(0.002).lyapunov().unwrap();
    let controls = Vec::from_iter(outcome.results.iter().map(|result| result.control.clone().unwrap()));
    assert!(controls.iter().all(|control| (control.nu, control.psi) == (controls[0].nu, controls[0].psi)));
    assert!(controls[0].difference != controls[2].difference);
}

#[test]
fn an_explanation_takes_the_psi_of_the_control_mode() {
    let study = Study::new(["complete:n=16"; 2]).path(PathKind::Jump).sigma(0.5 / 16.0).tolerance(0.003);
    let result = study.backend(Backend::Cpu).lyapunov().unwrap().results.remove(0);
    assert_near(result.explanation.unwrap().networks[0].lambda_max.unwrap(), result.control.unwrap().psi, 1e-9);
}

/// η starts in the modes that may lead. Were the leading one missing, these would come out too stable.
#[test]
fn no_start_hides_the_least_stable_mode() {
    let ring = |reach: &[usize]| {
        Network::from_edges((0..16).flat_map(|node| reach.iter().map(move |far| (node, (node + far) % 16, 1.0))))
            .unwrap()
    };
    let spaced = |values: [f64; 3]| {
        // The four nodes' modes are those of three matchings, and have just these eigenvalues.
        let weight = |own: usize| (values.iter().sum::<f64>() - 2.0 * values[own]) / 4.0;
        let matchings = [[(0, 1), (2, 3)], [(0, 2), (1, 3)], [(0, 3), (1, 2)]];
        let edges = (0..3).flat_map(|own| matchings[own].map(|(a, b)| (a, b, weight(own))));
        Study::new([Network::from_edges(edges).unwrap()]).hold(Vec::from_iter((1..=16).map(f64::from)))
    };
    let ends_change_places = pair().sigma([0.2, 0.22, 0.24, 0.26]);
    let never_mixed = Study::new([ring(&[1, 2]), ring(&[3, 5])]).path(PathKind::Jump).sigma(0.2).hold([0.1, 0.8, 3.0]);
    // Ψ has a hump near ν = 0.9.
    let inner_mode_leads = spaced([0.8, 0.92, 1.3]).sigma(1.0);
    for (study, points) in [(ends_change_places, 4), (never_mixed, 3), (inner_mode_leads, 1)] {
        let study = study.backend(Backend::Cpu).explain(false);
        let controlled = study.clone().tolerance(0.002).lyapunov().unwrap().results;
        assert!(controlled.iter().any(|result| result.estimator == Estimator::Control), "{study:?}");
        for result in &controlled[..points] {
            let plain = exponent(study.clone().sigma(result.sigma).hold(result.point.hold).members(64).dt(0.02));
            let reach = result.uncertainty.unwrap() + plain.uncertainty.unwrap();
            assert_near(result.lambda_max.unwrap(), plain.lambda_max.unwrap(), reach);
        }
    }
}

#[test]
fn each_draw_has_its_plain_value_from_a_few_members() {
    let study = pair().draws(64).per_draw(true);
    let (controlled, plain) = (exponent(study.clone().tolerance(0.012)), exponent(study.members(16).time(240.0)));
    assert!(controlled.estimator == Estimator::Control && controlled.control.is_none() && controlled.members < 8);
    assert!(controlled.uncertainty <= Some(0.012) && controlled.per_draw.len() == 64, "{controlled:?}");
    let mut gaps = Vec::new();
    for (one, other) in controlled.per_draw.iter().zip(&plain.per_draw) {
        gaps.push(one.lambda_max.unwrap() - other.lambda_max.unwrap());
        assert!(
            one.draw == other.draw
                && gaps[one.draw].abs() < 1.5 * (one.uncertainty.unwrap() + other.uncertainty.unwrap())
        );
    }
    assert_near(gaps.iter().sum::<f64>() / 64.0, 0.0, 0.004);
    let [one, other] = [controlled, plain].map(|result| result.over_draws.unwrap().std_between.unwrap());
    assert_near(one, other, 0.1 * other);
}

#[test]
fn a_draw_that_no_control_serves_is_measured_plainly() {
    let sparse = Study::new(["er:n=30,p=0.085"; 2]).path(PathKind::Jump).sigma(0.3).draws(48).backend(Backend::Cpu);
    let result = exponent(sparse.tolerance(0.03).per_draw(true));
    let plain = Vec::from_iter(result.per_draw.iter().filter(|draw| draw.estimator == Estimator::Plain));
    assert!(result.estimator == Estimator::Control && !plain.is_empty(), "{result:?}");
    // Those are the ones with a node that is never coupled.
    assert!(plain.iter().all(|draw| draw.lambda_max > Some(0.08)), "{plain:?}");
    let mean = result.per_draw.iter().map(|draw| draw.lambda_max.unwrap()).sum::<f64>() / result.per_draw.len() as f64;
    assert_near(result.lambda_max.unwrap(), mean, 1e-9);
}

#[test]
fn a_rare_attractor_that_the_few_members_miss_is_still_found() {
    let sandbox = Sandbox::new();
    // u settles at 1 from one start in twenty, and the chaos is then three times as fast.
    let model = "coupling = 'y'\n[equations]\nx = '(2 + u)*(-y - z)'\ny = '(2 + u)*(x + 0.165*y)'\n\
                 z = '(2 + u)*(0.2 + z*(x - 10))'\nu = 'u - u^3'\n\
                 [initial]\nx = [-8, 8]\ny = [-8, 8]\nz = [0, 0.5]\nu = [-1, 0.05]";
    let study = Study::new(["complete:n=20"]).model(model_file(&sandbox, model)).sigma(0.025).backend(Backend::Cpu);
    for seed in 0..2 {
        let result = exponent(study.clone().seed(seed).tolerance(0.01).explain(false));
        assert!(result.groups.len() == 2 && result.verdict != Verdict::Stable, "{result:?}");
    }
}

#[test]
fn a_crossing_is_found_against_control_modes() {
    let star = Network::from_edges((1..24).map(|leaf| (0, leaf, 1.0))).unwrap();
    let search = Study::new([star]).sigma([0.1, 0.3]).tolerance(0.004).backend(Backend::Cpu).threshold().unwrap();
    let result = &search.results[0];
    assert!(result.curve.iter().any(|point| point.estimator == Estimator::Control));
    // The zero of Ψ, since λ₂ = 1.
    assert_near(result.crossings[0].at, 0.179, result.crossings[0].uncertainty + 0.001);
}

#[test]
fn shards_and_a_resumed_folder_give_the_same_bits() {
    // Two shards take whole grid points, and four a share of the pilots or of the draws.
    assert_shards_agree("--sigma 0.1,0.102,0.2 --tolerance 0.003", &[2, 4]);
    assert_shards_agree("--sigma 0.1 --draws 60 --tolerance 0.02", &[2]);
}

fn assert_shards_agree(flags: &str, counts: &[usize]) {
    let sandbox = Sandbox::new();
    let study = format!("lyapunov er:n=20,p=0.4 er:n=20,p=0.4 {flags} --backend cpu");
    let whole = sandbox.json(&format!("{study} --out whole"));
    assert_eq!(whole["results"][0]["estimator"], "control");
    assert_eq!(sandbox.json(&format!("{study} --out whole"))["results"], whole["results"]);
    for count in counts {
        let parts = Vec::from_iter((0..*count).map(|shard| format!("part-{shard}-{count}")));
        for (shard, part) in parts.iter().enumerate() {
            sandbox.succeed(&format!("{study} --shard {shard}/{count} --out {part}"));
        }
        sandbox.succeed(&format!("merge {} --out merged-{count}", parts.join(" ")));
        assert_eq!(sandbox.tables(&format!("merged-{count}")), sandbox.tables("whole"));
    }
}
