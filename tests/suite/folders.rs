//! The output folder: nothing lost, nothing overwritten, and always repeatable.

use crate::support::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use switchsync::{DwellLaw, Error, Observer, Study};

const STUDY: &str = "lyapunov a.csv b.csv --sigma 0.1,1 --members 20 --time 20 --backend cpu";

/// Asks for a stop once it has heard of progress so many times.
struct Impatient(AtomicUsize);

impl Observer for Impatient {
    fn progress(&self, _: &str, _: f64) {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).ok();
    }

    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }
}

#[test]
fn a_study_that_is_stopped_again_and_again_ends_as_an_unbroken_one() {
    for backend in ALL {
        let changing = || case("base").edges("markov:on=0.2,off=0.2").dwell_law(DwellLaw::Exponential);
        for (command, networks) in [("lyapunov", ten()), ("simulate", ten()), ("lyapunov", changing())] {
            let desk = Desk::new();
            let study = networks
                .command(command.parse().unwrap())
                .backend(backend)
                .sigma([0.1, 1.0])
                .hold([0.1, 0.3])
                .members(5)
                .time(12.0)
                .transient(4.0)
                .explain(false);
            study.clone().out(desk.path("whole")).run().unwrap();
            let attempt = |round: usize| {
                study.clone().out(desk.path("broken")).observer(Arc::new(Impatient((2 + round % 3).into()))).run()
            };
            let stops = (0..500).take_while(|&round| matches!(attempt(round), Err(Error::Interrupted))).count();
            assert!((10..500).contains(&stops), "{backend} {command}: {stops}");
            assert_eq!(desk.tables("broken"), desk.tables("whole"), "{backend} {command}");
        }
    }
}

#[test]
#[cfg(unix)]
fn a_signal_saves_and_a_second_process_is_kept_out() {
    let (desk, long) = (Desk::new(), "lyapunov a.csv b.csv --members 64 --time 1e8 --backend cpu --out long");
    let mut child = desk.command(long).stderr(std::process::Stdio::null()).spawn().unwrap();
    while !desk.path("long/study.toml").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let second = desk.run(long);
    std::process::Command::new("kill").args(["-TERM", &child.id().to_string()]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(second.code == Some(2) && second.stderr.contains("in use"), "{}", second.stderr);
}

#[test]
fn a_moved_folder_repeats_its_study_without_the_original_files() {
    let desk = Desk::new();
    desk.write("elsewhere/a.csv", desk.read("b.csv"));
    desk.write("mine.toml", desk.succeed("models lorenz").stdout);
    let first = desk.json("lyapunov a.csv elsewhere/a.csv er:n=10,p=0.5 --model mine.toml --param rho=30 --seed 18446744073709551615 --draws 2 --members 3 --time 5 --out first");
    std::fs::rename(desk.path("first"), desk.path("moved")).unwrap();
    ["a.csv", "elsewhere/a.csv", "mine.toml"].iter().for_each(|name| std::fs::remove_file(desk.path(name)).unwrap());
    assert_eq!(desk.json("run moved/study.toml --out again"), first);
    assert_eq!(desk.json("run moved --out moved"), first);
    assert_eq!(desk.tables("again"), desk.tables("moved"));
}

#[test]
fn a_study_file_from_an_editor_runs_in_any_encoding() {
    let desk = Desk::new();
    let expected = desk.json(STUDY);
    for (encoding, bytes) in encodings(
        "# Rössler\nnetworks = ['../a.csv', '../b.csv']\nsigma = '0.1,1'\nmembers = 20\ntime = 20\nbackend = 'cpu'\n",
    ) {
        desk.write("studies/mine.toml", bytes);
        assert_eq!(desk.json("run studies/mine.toml"), expected, "{encoding}");
    }
}

#[test]
fn other_studies_and_other_files_are_left_alone() {
    let desk = Desk::new();
    desk.succeed(&format!("{STUDY} --out done"));
    let before = desk.tables("done");
    desk.refuse(&format!("{STUDY} --seed 1 --out done"), &["different study", "seed"]);
    desk.refuse(&format!("{STUDY} --shard 0/2 --out done"), &["whole study"]);
    desk.write("a.csv", desk.read("a.csv").replace("0.54", "0.55"));
    desk.refuse(&format!("{STUDY} --out done"), &["different study", "input file"]);
    assert_eq!(desk.tables("done"), before);
    desk.write("thesis/chapter.tex", "precious");
    desk.refuse(&format!("{STUDY} --out thesis"), &["not a study's"]);
    assert_eq!(std::fs::read_dir(desk.path("thesis")).unwrap().count(), 1);
}

#[test]
fn resuming_keeps_the_version_that_began_the_work_and_survives_a_lost_manifest() {
    let desk = Desk::new();
    desk.succeed(&format!("{STUDY} --out done"));
    let older = desk.read("done/study.toml").replace(env!("CARGO_PKG_VERSION"), "0.0.1") + "# For figure 2\n";
    desk.write("done/study.toml", &older);
    desk.write("done/.switchsync/manifest.json", "");
    desk.succeed(&format!("{STUDY} --out done"));
    assert_eq!(desk.read("done/study.toml"), older);
    desk.write("done/.switchsync/manifest.json", "");
    desk.write("a.csv", desk.read("a.csv").replace("0.54", "0.55"));
    desk.refuse(&format!("{STUDY} --out done"), &["different study", "input file"]);
}

#[test]
fn damaged_pieces_are_noticed_and_done_again() {
    let desk = Desk::new();
    desk.succeed(&format!("{STUDY} --out done"));
    let before = desk.tables("done");
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        Vec::clear,
        |bytes| *bytes.iter_mut().rfind(|byte| byte.is_ascii_digit()).unwrap() ^= 1,
    ];
    for damage in damages {
        for path in std::fs::read_dir(desk.path("done/.switchsync")).unwrap().map(|entry| entry.unwrap().path()) {
            if path.extension().is_some_and(|extension| extension == "piece") {
                let mut bytes = std::fs::read(&path).unwrap();
                damage(&mut bytes);
                std::fs::write(path, bytes).unwrap();
            }
        }
        assert!(desk.succeed(&format!("{STUDY} --out done")).stderr.contains("damaged"));
        assert_eq!(desk.tables("done"), before);
    }
}

#[test]
fn a_write_that_fails_is_an_error_and_the_folder_resumes() {
    let desk = Desk::new();
    desk.succeed(&format!("{STUDY} --out whole"));
    desk.write("blocked/.switchsync/partial/in-the-way", "");
    let failed = desk.run(&format!("{STUDY} --out blocked"));
    assert!(failed.code == Some(1) && failed.stderr.contains("cannot write"));
    std::fs::remove_dir_all(desk.path("blocked/.switchsync/partial")).unwrap();
    desk.succeed(&format!("{STUDY} --out blocked"));
    assert_eq!(desk.tables("blocked"), desk.tables("whole"));
}

/// These folders were written by the first release, some kept without their figures. They must never be regenerated.
#[test]
fn folders_of_format_1_open_with_all_their_work() {
    for name in ["lyapunov", "simulate", "tolerance", "threshold", "msf"] {
        let desk = Desk::new();
        desk.copy_folder(&project(&format!("tests/format-1/{name}")), "old");
        let stored = desk.tables("old");
        std::fs::remove_file(desk.path("old/results.csv")).unwrap();
        // Any integration would report progress, and be stopped.
        Study::load(desk.path("old"))
            .unwrap()
            .out(desk.path("old"))
            .observer(Arc::new(Impatient(1.into())))
            .run()
            .unwrap();
        assert_eq!(desk.tables("old"), stored, "{name}");
    }
}

#[test]
fn a_tolerance_that_the_first_release_began_goes_on_under_the_same_command() {
    let desk = Desk::new();
    desk.copy_folder(&project("tests/format-1"), ".");
    let stored = desk.tables("tolerance");
    let study = "lyapunov a.csv b.csv --sigma 0.1,1 --members 4 --tolerance 0.005 --no-explain --backend cpu";
    assert!(desk.succeed(&format!("{study} --out tolerance")).stderr.contains("an earlier version"));
    assert_eq!(desk.tables("tolerance"), stored);

    // Its shards hold only the first round, so the merge does the later ones.
    let merged = desk.json("merge shards/0 shards/1 --out merged");
    let whole = desk.json("run msf/study.toml --out msf");
    for at in 0..3 {
        let [ours, theirs] = [&merged, &whole].map(|outcome| outcome["results"][at]["lambda_max"].as_f64().unwrap());
        assert_near(ours, theirs, 0.02);
        assert!(merged["results"][at]["uncertainty"].as_f64().unwrap() <= 0.01);
    }
}

/// The first release took the years in this file for a node.
#[test]
fn a_folder_keeps_the_reading_that_it_was_made_with() {
    let (desk, study) = (Desk::new(), "lyapunov trade.csv --members 2 --time 10 --no-explain --backend cpu");
    desk.copy_folder(&project("tests/format-1/misread"), "old");
    desk.write("trade.csv", desk.read("old/inputs/trade.csv"));
    let stored = desk.tables("old");
    for command in ["run old --out old", &format!("{study} --out old")] {
        let warned = desk.succeed(command).stderr;
        assert!(warned.contains("may be wrong") && warned.contains("nodes from `exporter` and `importer`"), "{warned}");
        assert_eq!(desk.tables("old"), stored);
    }
    assert!(desk.succeed("run old/study.toml --out repeated").stderr.contains("may be wrong"));

    let corrected = desk.json(&format!("{study} --out new"));
    assert_ne!(desk.read("new/members.csv"), desk.read("repeated/members.csv"));
    assert_eq!(desk.json("run new --out new"), corrected);
    assert_eq!(desk.json("run new/study.toml --out again"), corrected);
    desk.write("old/copy.toml", desk.read("old/study.toml").replace("version =", "# version ="));
    assert_eq!(desk.json("run old/copy.toml"), corrected);
}
