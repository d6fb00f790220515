use super::backend::Backend;
use super::executor::Engine;
use super::executor::Executor;
use super::{cpu, random, subnormals};
use crate::analysis::{comparisons, fingerprint};
use crate::testing::on_engine;

#[test]
fn threefry_gives_the_published_answers() {
    // From the known-answer tests of Random123 (D. E. Shaw Research).
    assert_eq!(random::threefry([0, 0], [0, 0]), [0x6b20_0159, 0x99ba_4efe]);
    assert_eq!(random::threefry([0x1319_8a2e, 0x0370_7344], [0x243f_6a88, 0x85a3_08d3]), [0xc492_3a9c, 0x483d_f7a0]);
}

fn assert_same_bits(study: &crate::Study, processors: &[cpu::Processor]) {
    let study = study.clone().backend(Backend::Cpu);
    let with =
        |&processor| on_engine(&study, |engine| engine.executor = Executor::Cpu(processor), fingerprint).unwrap();
    let runs: Vec<Vec<f64>> = processors.iter().map(with).collect();
    assert!(runs.iter().flatten().all(|value| value.is_finite()), "{study:?}");
    assert_eq!(runs.iter().position(|run| *run != runs[0]), None, "{study:?}");
}

#[test]
fn machine_code_and_the_interpreter_give_the_same_bits() {
    let every_function = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/every-function.toml");
    let built_in: Vec<String> = crate::models().unwrap().into_iter().map(|model| model.name).collect();
    let [fused, unfused] = cpu::Processor::all();
    assert!(
        fused.iter().chain(&unfused).any(|one| one.generator.is_some_and(|made| made.name().contains("Cranelift")))
    );
    for (name, study) in comparisons() {
        if study.settings.model != "rossler" || study.model_text.is_some() {
            assert_same_bits(&study, &fused);
            continue;
        }
        let count = if name.starts_with("large") { 1 } else { 6 };
        built_in[..count].iter().for_each(|model| assert_same_bits(&study.clone().model(model), &fused));
        if count > 1 {
            assert_same_bits(&study.clone().model(every_function), &fused);
            assert_same_bits(&study.model(every_function), &unfused);
        }
    }
    let whole_times = crate::Study::new(["ring:n=5,k=2", "star:n=5"]).sigma(0.05).hold(1.0).switch(1.0).explain(false);
    // That one has no synchronous solution here, and is among the comparisons.
    for model in built_in[6..].iter().filter(|model| *model != "adaptive-kuramoto") {
        assert_same_bits(
            &whole_times.clone().model(model).members(5).time(4.0).transient(0.0).per_member(true),
            &fused,
        );
    }
}

#[test]
fn a_decaying_variable_never_turns_subnormal_on_any_executor() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("decay.toml");
    std::fs::write(&model, "coupling = 'x'\n[equations]\nx = '-x'\n[initial]\nx = [1, 2]").unwrap();
    let study = crate::Study::new(["complete:n=3"]).model(model.to_string_lossy()).command(crate::Command::Simulate);
    let study = study.members(2).transient(0.0).time(800.0).trajectories([0]).samples(100);
    let first_node = |backend, processor: Option<cpu::Processor>| -> Vec<f64> {
        let adjust = |engine: &mut Engine| processor.into_iter().for_each(|one| engine.executor = Executor::Cpu(one));
        let outcome = on_engine(&study.clone().backend(backend), adjust, crate::analysis::simulate).unwrap();
        outcome.results[0].trajectories[0].states.iter().map(|state| state[0].unwrap()).collect()
    };
    for processors in cpu::Processor::all() {
        let runs: Vec<_> = processors.into_iter().map(|one| first_node(Backend::Cpu, Some(one))).collect();
        assert!(runs.iter().all(|run| *run == runs[0] && run[100].abs() < 1e-19));
        assert!(runs.iter().flatten().all(|&value| !(value as f32).is_subnormal()));
    }
    // A product of small numbers shows the mode at once.
    let mut product = 1.0;
    subnormals::flushed(|| product = std::hint::black_box(1e-20f32) * 1e-20);
    assert_eq!(product, 0.0);
    assert!((std::hint::black_box(1e-20f32) * 1e-20).is_subnormal());
    assert!(first_node(Backend::Reference, None).iter().all(|value| !value.is_subnormal()));
}
