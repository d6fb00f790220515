//! `--tolerance`, and the extrapolation that lets it take long steps.

use crate::support::*;
use switchsync::{Backend, PathKind, Study};

/// Of Stuart–Landau on the sparse pair at σ = 3, from `floquet` in `benches/calibrate.py`.
const FLOQUET: f64 = -1.144_808;

fn limit_cycle() -> Study {
    case("sparse-a sparse-b").model("stuart-landau").sigma(3.0)
}

#[test]
fn the_step_is_extrapolated_away_on_every_back_end() {
    for backend in FAST {
        let result = exponent(limit_cycle().members(4).time(100.0).dt(0.01).backend(backend).per_member(true));
        let (value, bar) = (result.lambda_max.unwrap(), result.uncertainty.unwrap());
        assert!((value - FLOQUET).abs() <= bar && bar < result.correction.abs() / 4.0, "{result:?}");
        assert_near(result.per_draw[0].members[0].unwrap().into(), value, 1e-5);
    }
    // The linear path has another error without tables, which three members go without.
    for count in [3, 20] {
        assert_near(lambda(limit_cycle().path(PathKind::Linear).members(count).time(100.0).dt(0.01)), -2.3309, 1e-4);
    }
    let literal = exponent(limit_cycle().members(2).time(20.0).backend(Backend::Reference));
    assert_near(literal.lambda_max.unwrap(), FLOQUET, literal.uncertainty.unwrap());
}

#[test]
fn a_step_that_shifts_the_attractor_is_in_the_bar() {
    let result = exponent(Study::new(["complete:n=2"]).sigma(0.0).dt(0.05).time(3_000.0).backend(Backend::Cpu));
    assert!((0.0926 - result.lambda_max.unwrap()).abs() > 5e-4);
    assert_near(result.lambda_max.unwrap(), 0.0926, result.uncertainty.unwrap());
}

#[test]
fn a_start_that_alone_drifts_is_left_out() {
    // The leading mode is at ν = 2 and the other seven at 2.03, so η takes a few hundred time units to line up.
    let clique = (0..9).flat_map(|a| (0..a).map(move |b| (a, b, if a == 1 { 0.9335 } else { 1.0 })));
    let study = Study::new([switchsync::Network::from_edges(clique).unwrap()]).model("stuart-landau").param("c1", 0.0);
    let result = exponent(study.sigma(0.03).members(64).time(2_000.0).backend(Backend::Cpu));
    assert!(result.correction > 1e-5, "{result:?}");
    assert_near(result.lambda_max.unwrap(), -0.03 * (7.0 + 2.0 * 0.9335), result.correction / 4.0);
}

#[test]
fn chaos_stays_out_of_the_step_bias_on_a_long_cycle() {
    let result = exponent(case("blink-a blink-b").path(PathKind::Jump).hold(500.0).members(64));
    assert!(result.step_bias.unwrap() < 2e-4 && result.warnings.is_empty(), "{result:?}");
}

#[test]
fn a_tolerance_is_met_with_little_to_spare_and_every_member_counts() {
    // A layer without effect rules the control mode out.
    let plain = ten().layer("star:n=10").layer_sigma(0.0);
    for (study, backend, tolerance) in
        [(ten(), Backend::Cpu, 3e-4), (ten(), Backend::Gpu, 1.5e-3), (plain, Backend::Cpu, 1.5e-3)]
    {
        let result = exponent(study.tolerance(tolerance).backend(backend).per_member(true));
        assert!((tolerance / 2.0..=tolerance).contains(&result.uncertainty.unwrap()), "{result:?}");
        assert_near(result.lambda_max.unwrap(), -0.3013, tolerance + 2e-4);
        // Against a control mode, most members are lone modes.
        let all = result.members + result.control.as_ref().map_or(0, |control| control.psi_members);
        assert!(result.warnings.is_empty() && all > 64 && result.dt > 0.01, "{result:?}");
        let mut values: Vec<_> = result.per_draw[0].members.iter().map(|value| value.unwrap().to_bits()).collect();
        assert_eq!(values.len(), result.members);
        values.sort_unstable();
        values.dedup();
        assert!(values.len() > result.members * 9 / 10);
    }
}

#[test]
fn what_was_given_bounds_what_a_tolerance_chooses() {
    let met = exponent(ten().members(8).time(100.0).transient(20.0).dt(0.005).tolerance(0.004));
    assert!(met.uncertainty.unwrap() <= 0.004 && met.warnings.is_empty() && met.dt <= 0.005 && met.time >= 100.0);
    assert_near(met.lambda_max.unwrap(), -0.3013, 0.004);
    assert!(exponent(ten().members(1).tolerance(0.01)).uncertainty.unwrap() <= 0.01);
    let capped = exponent(ten().members(8).time(10.0).tolerance(1e-7));
    assert!(capped.warnings.iter().any(|warning| warning.contains("cap of 256")), "{capped:?}");
}

#[test]
fn over_draws_a_tolerance_adds_draws() {
    let study = Study::new(["er:n=8,p=0.6"; 2]).sigma(0.1).backend(Backend::Cpu).per_draw(true);
    let result = exponent(study.draws(4).tolerance(0.01));
    assert!(result.uncertainty.unwrap() <= 0.01 && result.per_draw.len() > 11, "{result:?}");
    assert!(result.per_draw.iter().enumerate().all(|(number, draw)| draw.draw == number));
    assert_eq!(result.over_draws.unwrap().draws, result.per_draw.len());
}

#[test]
fn a_tolerance_follows_the_least_stable_group() {
    let study =
        Study::new([project("tests/traps/pair.csv")]).model(project("tests/traps/twocycles.toml").to_string_lossy());
    let result = exponent(study.dt(0.02).tolerance(3e-4).backend(Backend::Cpu));
    assert_eq!((result.groups.len(), result.lambda_max), (2, Some(result.groups[0].lambda_max)));
    assert_near(result.lambda_max.unwrap(), -2.0 + 12.16f64.sqrt(), 3e-4);
}

#[test]
fn a_threshold_is_found_within_a_tolerance_in_sigma() {
    for tolerance in [0.01, 5e-4] {
        let outcome = ten().sigma([0.01, 0.3, 2.0]).tolerance(tolerance).threshold().unwrap();
        let [crossing] = outcome.results[0].crossings[..] else { panic!("{outcome}") };
        assert!(crossing.uncertainty <= tolerance && outcome.warnings.is_empty(), "{outcome}");
        assert_near(crossing.at, 0.1294, tolerance + 3e-4);
    }
}

#[test]
fn a_recorded_study_with_a_tolerance_repeats() {
    let sandbox = Sandbox::new();
    let first = sandbox.json("lyapunov a.csv b.csv --tolerance 0.002 --backend cpu --out first");
    assert_eq!(sandbox.json("run first/study.toml --out second")["results"], first["results"]);
}
