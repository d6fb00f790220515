use super::*;
use crate::study::check::{comparisons, fingerprint};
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

#[test]
fn joined_moments_equal_those_of_the_whole() {
    let values: Vec<f64> = (0..100).map(|index| f64::from(index * index % 17) + 1e6).collect();
    let mean = values.iter().sum::<f64>() / 100.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 99.0;
    let joined =
        values.chunks(33).map(|chunk| Moments::of(chunk.iter().copied())).fold(Moments::default(), Moments::join);
    assert!((joined.mean - mean).abs() < 1e-8 && (joined.variance().unwrap() - variance).abs() < 1e-7);
}

#[test]
fn quantiles_from_bins_are_within_a_bin() {
    let binning = Binning::new(3, 1e9);
    let values = (0..=1_000).map(|index| Some(10f64.powf(-20.0 + 0.02 * f64::from(index)))).collect();
    let histogram = &binning.count_each(&[values])[0];
    for (share, exact) in [(0.05, 1e-19), (0.5, 1e-10), (0.95, 0.1)] {
        assert!((histogram.quantile(binning, share).unwrap() / exact - 1.0).abs() < 0.1);
    }
}
