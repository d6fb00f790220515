use super::*;
use crate::analysis::{comparisons, fingerprint};
use crate::testing::on_engine;

#[test]
fn threefry_gives_the_published_answers() {
    // From the known-answer tests of Random123 (D. E. Shaw Research).
    assert_eq!(draw::threefry([0, 0], [0, 0]), [0x6b20_0159, 0x99ba_4efe]);
    assert_eq!(draw::threefry([0x1319_8a2e, 0x0370_7344], [0x243f_6a88, 0x85a3_08d3]), [0xc492_3a9c, 0x483d_f7a0]);
}

#[test]
fn machine_code_and_the_interpreter_give_the_same_bits() {
    let every_function = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/every-function.toml");
    for (name, study) in comparisons() {
        for model in ["rossler", "chua", every_function] {
            let study = study.clone().model(model).backend(Backend::Cpu);
            let with = |processor| {
                on_engine(&study, |engine| engine.executor = Executor::Cpu(processor), fingerprint).unwrap()
            };
            let runs: Vec<Vec<f64>> = cpu::Processor::all_that_fuse().into_iter().map(with).collect();
            assert!(runs[0].iter().all(|value| value.is_finite()), "{name}, {model}");
            assert!(runs.iter().all(|run| *run == runs[0]), "{name}, {model}");
        }
    }
}
