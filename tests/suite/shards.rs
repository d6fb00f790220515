//! Shards, merged, are the unsharded study.

use crate::support::*;

#[test]
fn every_command_merges_to_the_same_bits_on_the_cpu() {
    for study in [
        "lyapunov a.csv b.csv --sigma 0.1,1 --members 2500 --time 10 --transient 2",
        "lyapunov er:n=7,p=0.4,0.8 --repeat 2 --sigma 0.1,20 --draws 9 --members 3 --time 10",
        "lyapunov a.csv b.csv --sigma 0.1,0.5,1 --members 4 --time 40 --tolerance 0.02",
        "simulate a.csv er:n=10,p=0.5 --sigma 0.1,1 --draws 3 --members 5 --time 60 --trajectories 1 --samples 5",
        "threshold a.csv b.csv --sigma 0.01:1 --hold 0.1,1 --members 8 --time 100",
        "threshold a.csv b.csv --sigma 0.01,0.3,1 --hold 0.1,1 --tolerance 0.01",
        "msf --nu 0:1:5 --members 8 --time 100",
    ] {
        assert_merges(&format!("{study} --backend cpu"), &[1, 2, 7]);
    }
}

#[test]
fn shards_merge_to_the_same_bits_on_the_gpu() {
    assert_merges(
        "lyapunov er:n=7,p=0.6 --repeat 2 --sigma 0.1,1 --draws 5 --members 3 --time 10 --transient 2 --backend gpu",
        &[3],
    );
    assert_merges("simulate a.csv b.csv --sigma 0.1,1 --members 1100 --time 4 --transient 2 --backend gpu", &[3]);
}

#[test]
fn merge_names_missing_repeated_and_foreign_shards() {
    let sandbox = Sandbox::new();
    for (flags, folder) in [
        ("--shard 0/4", "zero"),
        ("--shard 1/4", "one"),
        ("--shard 1/4", "twin"),
        ("--shard 2/4 --seed 5", "alien"),
        ("--shard 2/5", "fifth"),
    ] {
        sandbox.succeed(&format!("lyapunov a.csv --members 2 --time 1 {flags} --out {folder}"));
    }
    let pieces = [
        "missing: shard 2/4, 3/4",
        "1/4 is repeated, in one and twin",
        "alien is foreign",
        "seed",
        "fifth is foreign",
        "nowhere is foreign",
    ];
    sandbox.refuse("merge alien zero one twin fifth nowhere --out all", &pieces);
    assert!(!sandbox.path("all").exists());
}
