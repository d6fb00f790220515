//! The full nonlinear network.

use crate::support::*;
use switchsync::{Backend, PathKind, Study, Synchrony};

fn results(study: Study) -> Vec<Synchrony> {
    study.simulate().unwrap().results
}

#[test]
fn the_ten_node_pair_synchronizes_only_when_strongly_coupled() {
    for backend in FAST {
        let [weak, strong] = &results(ten().backend(backend).sigma([0.1, 1.0]).members(128))[..] else { panic!() };
        assert!(
            weak.synchronized_fraction < 0.02
                && weak.median_final_chi.unwrap() > 0.1
                && weak.median_sync_time.is_none()
        );
        assert!(strong.synchronized_fraction > 0.95 && (30.0..80.0).contains(&strong.median_sync_time.unwrap()));
        assert_near(strong.synchronized_fraction_interval[0], 0.9709, 1e-3);
    }
}

#[test]
fn a_small_perturbation_decays_at_the_rate_of_lambda_max() {
    for backend in ALL {
        let result = &results(ten().backend(backend).perturbation(1e-2).members(32).time(60.0).transient(100.0))[0];
        assert_near(result.chi[0].chi.median, 1e-2, 1e-3);
        let (early, late) = (result.chi.iter().find(|band| band.time > 15.0).unwrap(), result.chi.last().unwrap());
        assert_near((late.chi.median / early.chi.median).ln() / (late.time - early.time), -0.3013, 0.03);
    }
}

#[test]
fn rounding_never_locks_nodes_together() {
    // From far below the spacing of f32, an unstable state must still fall apart.
    let study = ten().sigma(0.115).members(16).time(3_000.0).perturbation(1e-8).sync_threshold(1e-9);
    for backend in FAST {
        let fast = &results(study.clone().backend(backend))[0];
        // One member in 200 ends in a lull between two bursts.
        assert!(fast.synchronized_fraction <= 0.125 && fast.median_final_chi.unwrap() > 1e-3, "{fast:?}");
    }
}

#[test]
fn trajectories_match_the_reference_in_every_form_of_the_coupling() {
    let sparse = Study::new(["ring:n=96,k=2", "ws:n=96,k=2,p=0.3"]);
    for (study, count) in [
        (ten(), 16),
        (ten(), 2),
        (ten().path(PathKind::Linear), 2),
        (ten().model("stuart-landau"), 16),
        (sparse.clone().path(PathKind::Jump), 2),
        (sparse, 2),
    ] {
        let study = study.sigma(0.5).members(count).time(1.0).transient(1.0).trajectories([1]).samples(4);
        let path = |backend| {
            let path = results(study.clone().backend(backend)).remove(0).trajectories.remove(0);
            assert_eq!((path.member, &path.times[..]), (1, &[0.0, 0.25, 0.5, 0.75, 1.0][..]));
            path.states.concat().into_iter().map(Option::unwrap).collect::<Vec<_>>()
        };
        let reference = path(Backend::Reference);
        FAST.into_iter()
            .for_each(|backend| assert!(largest_gap(&path(backend), &reference) < 3e-3, "{study:?} {backend}"));
    }
}

#[test]
fn a_grid_point_that_blows_up_leaves_the_others_alone() {
    // Strong x coupling drives Rössler nodes off their attractor.
    for backend in FAST {
        let outcome = Study::new(["complete:n=4"])
            .backend(backend)
            .coupling("x")
            .sigma([0.4, 20.0])
            .members(32)
            .time(300.0)
            .simulate()
            .unwrap();
        assert!(outcome.results[0].diverged == 0 && outcome.results[0].synchronized_fraction == 1.0);
        assert!(outcome.results[1].diverged > 16 && outcome.warnings[0].contains("σ = 20"), "{:?}", outcome.results[1]);
    }
}
