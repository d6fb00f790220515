//! The exponents are right, on every back end.

use crate::support::*;
use switchsync::{Backend, PathKind, Study};

fn check_expected_rows(backend: Backend, chaotic_members: usize) {
    let mut table = csv::Reader::from_path(project("tests/cases/expected.csv")).unwrap();
    type Row = (String, String, String, f64, f64, f64, f64, f64, f64);
    let rows: Vec<Row> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 16);
    for (model, networks, path, sigma, hold, switch, expected, _, tolerance) in rows {
        let members = if model == "rossler" { chaotic_members } else { 2 };
        let study = case(&networks).model(&model).path(path.parse().unwrap()).sigma(sigma).hold(hold).switch(switch);
        let found = lambda(study.members(members).backend(backend));
        assert!(
            (found - expected).abs() <= tolerance,
            "{model}, {networks}, {path}, σ = {sigma}: {found}, not {expected}"
        );
    }
}

#[test]
fn expected_rows_hold_on_the_cpu() {
    check_expected_rows(Backend::Cpu, 256);
}

#[test]
fn expected_rows_hold_on_the_gpu() {
    check_expected_rows(Backend::Gpu, 128);
}

#[test]
fn expected_rows_hold_on_the_reference() {
    check_expected_rows(Backend::Reference, 32);
}

#[test]
fn members_match_the_reference_and_converge_at_second_order() {
    // Three members take the table-free forms, and twenty the tables.
    for (path, count) in [
        (PathKind::Rotation, 20),
        (PathKind::Rotation, 3),
        (PathKind::Linear, 20),
        (PathKind::Linear, 3),
        (PathKind::Jump, 20),
    ] {
        for (model, coupling, sigma) in
            [("rossler", "y", 2.0), ("rossler", "y:x,z", 1.0), ("stuart-landau", "x,y,x:y", 1.0)]
        {
            let study = case("sparse-a sparse-b sparse-c")
                .model(model)
                .coupling(coupling)
                .path(path)
                .sigma(sigma)
                .members(count)
                .time(1.2)
                .transient(0.0);
            let exact = members(study.clone().backend(Backend::Reference).dt(0.001));
            for backend in FAST {
                let [coarse, fine] =
                    [0.02, 0.01].map(|dt| largest_gap(&members(study.clone().backend(backend).dt(dt)), &exact));
                assert!(
                    fine < 3e-3 && (3.3..5.5).contains(&(coarse / fine)),
                    "{model} {coupling} {path} {count} {backend}: {coarse}, {fine}"
                );
            }
        }
    }
}

#[test]
fn strong_coupling_is_the_same_with_and_without_tables() {
    let study = case("sparse-a sparse-b").sigma(400.0).dt(0.01).time(2.0).transient(0.0);
    let tabled = members(study.clone().members(16));
    for backend in FAST {
        assert!(largest_gap(&members(study.clone().members(3).backend(backend)), &tabled[..3]) < 1e-4);
    }
}

#[test]
fn the_reduction_on_the_device_matches_one_in_f64() {
    for count in [1, 63, 65, 100_003] {
        let result = exponent(ten().backend(Backend::Gpu).members(count).time(0.8).transient(0.0).per_member(true));
        let values: Vec<f64> = result.per_draw[0].members.iter().map(|value| value.unwrap().into()).collect();
        let mean = values.iter().sum::<f64>() / count as f64;
        assert_eq!(values.len(), count);
        assert_near(result.lambda_max.unwrap(), mean, 1e-6);
        assert_near(result.min.unwrap(), values.iter().copied().fold(f64::MAX, f64::min), 1e-6);
        assert_near(result.max.unwrap(), values.iter().copied().fold(f64::MIN, f64::max), 1e-6);
        match result.std {
            Some(std) => assert_near(
                std,
                (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1) as f64).sqrt(),
                1e-6,
            ),
            None => assert_eq!(count, 1),
        }
    }
}

#[test]
fn ten_million_steps_keep_their_accuracy() {
    // One mode of the limit cycle at ν = 1, where Ψ = −2 + √12.16.
    let study = Study::new(["complete:n=2"]).model("stuart-landau").sigma(0.5).members(2).dt(0.01);
    for backend in FAST {
        let [short, long] = [1e4, 1e5].map(|time| lambda(study.clone().backend(backend).time(time)));
        assert_near(long, short, 2e-5);
        assert_near(long, -2.0 + 12.16f64.sqrt(), 1e-3);
    }
}

#[test]
fn networks_of_every_size_run_on_the_gpu() {
    for nodes in [2, 10, 34, 100] {
        let study = Study::new(vec![format!("er:n={nodes},p=0.5,wmin=0.5,wmax=1.5"); 2])
            .connected(true)
            .sigma(0.1)
            .members(8)
            .time(4.0)
            .transient(0.0);
        let [gpu, reference] =
            [Backend::Gpu, Backend::Reference].map(|backend| members(study.clone().backend(backend)));
        assert!(largest_gap(&gpu, &reference) < 1e-3, "{nodes} nodes");
    }
}

#[test]
fn a_member_does_not_depend_on_its_neighbours() {
    // On the processor three members go without tables, and five share vectors with other tables.
    for (backend, count) in [(Backend::Cpu, 3), (Backend::Cpu, 5), (Backend::Gpu, 3)] {
        let study = Study::new(["er:n=7,p=0.6"; 2]).backend(backend).members(count).time(20.0).transient(0.0);
        assert_eq!(members(study.clone().draws(40))[17 * count..][..count], members(study.clone().first_draw(17)));
        let last = study.clone().sigma([0.2, 0.5, 1.0]).explain(false).lyapunov().unwrap().results.remove(2);
        assert_eq!(last.lambda_max, Some(lambda(study.clone())));
        assert_eq!(members(study.clone().sigma([1.0, 0.2, 30.0]).hold([0.1, 0.37])), members(study));
    }
}
