use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use switchsync::{Backend, Exponent, Observer, Study};

pub const FAST: [Backend; 2] = [Backend::Cpu, Backend::Gpu];
pub const ALL: [Backend; 3] = [Backend::Cpu, Backend::Gpu, Backend::Reference];

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Networks of `tests/cases`, named without their ending and separated by spaces.
pub fn case(names: &str) -> Study {
    Study::new(names.split(' ').map(|name| project(&format!("tests/cases/{name}.csv")))).backend(Backend::Cpu)
}

pub fn ten() -> Study {
    case("ten-a ten-b")
}

pub fn exponent(study: Study) -> Exponent {
    study.explain(false).lyapunov().unwrap().results.remove(0)
}

pub fn lambda(study: Study) -> f64 {
    exponent(study).lambda_max.unwrap()
}

/// The exponent of every member at the first grid point.
pub fn members(study: Study) -> Vec<f64> {
    exponent(study.per_member(true))
        .per_draw
        .iter()
        .flat_map(|draw| &draw.members)
        .map(|value| value.unwrap().into())
        .collect()
}

pub fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// An empty folder with the ten-node pair in it, as `a.csv` and `b.csv`.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for end in ["a", "b"] {
            sandbox
                .write(&format!("{end}.csv"), std::fs::read(project(&format!("tests/cases/ten-{end}.csv"))).unwrap());
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn copy_folder(&self, from: &Path, to: &str) {
        for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
            let name = format!("{to}/{}", entry.file_name().to_string_lossy());
            if entry.path().is_dir() {
                self.copy_folder(&entry.path(), &name)
            } else {
                drop(self.write(&name, std::fs::read(entry.path()).unwrap()))
            }
        }
    }

    /// Arguments are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_switchsync"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("SWITCHSYNC_CACHE", self.path("cache"));
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.code, Some(0), "{arguments}: {}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// Expects exit status 2, and a message with all the given pieces.
    #[track_caller]
    pub fn refuse(&self, arguments: &str, pieces: &[&str]) {
        let ran = self.run(arguments);
        assert!(
            ran.code == Some(2) && ran.stdout.is_empty() && pieces.iter().all(|piece| ran.stderr.contains(piece)),
            "{arguments}: {:?} {}",
            ran.code,
            ran.stderr
        );
    }

    /// Every CSV file of an output folder.
    pub fn tables(&self, folder: &str) -> std::collections::BTreeMap<String, String> {
        let names = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let tables: std::collections::BTreeMap<_, _> = names
            .filter(|name| name.ends_with(".csv"))
            .map(|name| (name.clone(), self.read(&format!("{folder}/{name}"))))
            .collect();
        assert!(tables.contains_key("results.csv") && tables.contains_key("members.csv"));
        tables
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    Ran {
        code: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// The same text as editors and spreadsheets save it.
pub fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{windows}").encode_utf16().flat_map(bytes).collect();
    vec![
        ("plain", text.into()),
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("blank lines", text.replace('\n', "\n\n").into()),
        ("UTF-8 with a mark", format!("\u{feff}{text}").into()),
        ("UTF-16 LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16 BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16("", u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&windows).0.into()),
    ]
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

/// A model file, as `Study::model` takes it.
pub fn model_file(sandbox: &Sandbox, text: &str) -> String {
    let name = format!("model-{}.toml", std::fs::read_dir(sandbox.path("")).unwrap().count());
    sandbox.write(&name, text).to_string_lossy().into_owned()
}

/// Ψ at each grid point.
pub fn psi(study: Study) -> Vec<f64> {
    study.msf().unwrap().results.iter().map(|point| point.lambda_max.unwrap()).collect()
}

/// Over a time too short for chaos to part them, the fast back ends follow each member of `reference`,
/// in η and in the full network.
#[track_caller]
pub fn assert_back_ends_agree(study: &Study, tolerance: f64) {
    let values = |backend| {
        let study = study.clone().backend(backend).explain(false).per_member(true);
        let (exponents, networks) = (study.lyapunov().unwrap().results, study.simulate().unwrap().results);
        let exponents =
            exponents.iter().flat_map(|result| result.per_draw[0].members.iter().map(|value| value.unwrap()));
        let chis = networks.iter().flat_map(|result| result.per_member.iter().map(|one| one.final_chi.unwrap().ln()));
        Vec::from_iter(exponents.chain(chis).map(f64::from))
    };
    let reference = values(Backend::Reference);
    for backend in FAST {
        let gap = largest_gap(&values(backend), &reference);
        assert!(gap < tolerance, "{backend}: {gap} in {study:?}");
    }
}

/// Asks for a stop once it has heard of progress so many times.
pub struct Impatient(pub AtomicUsize);

impl Observer for Impatient {
    fn progress(&self, _: &str, _: f64) {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).ok();
    }

    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2015);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Shards in each of these counts, merged, give the bits of the whole study.
pub fn assert_merges(study: &str, counts: &[usize]) {
    let sandbox = Sandbox::new();
    let whole = sandbox.json(&format!("{study} --out whole"));
    for count in counts {
        let parts: Vec<String> = (0..*count).map(|index| format!("part-{count}-{index}")).collect();
        for (index, part) in parts.iter().enumerate() {
            sandbox.succeed(&format!("{study} --shard {index}/{count} --threads {} --out {part}", 1 + index % 3));
        }
        let merged = sandbox.json(&format!("merge {} --out merged-{count}", parts.join(" ")));
        assert_eq!((&merged["results"], &merged["crossings"]), (&whole["results"], &whole["crossings"]), "{study}");
        assert_eq!(sandbox.tables(&format!("merged-{count}")), sandbox.tables("whole"), "{study}");
    }
}

/// A study that is stopped twice on its way gives the same JSON as an unbroken one.
#[track_caller]
pub fn assert_resumes(study: &Study) {
    let sandbox = Sandbox::new();
    for backend in ALL {
        let (study, folder) = (study.clone().backend(backend), sandbox.path(&backend.to_string()));
        for patience in [3, 40] {
            let stopped = study.clone().out(&folder).observer(std::sync::Arc::new(Impatient(patience.into()))).run();
            assert!(patience > 3 || stopped.is_err(), "{backend}");
        }
        let [resumed, whole] =
            [study.clone().out(&folder), study].map(|study| serde_json::to_value(study.run().unwrap()).unwrap());
        assert_eq!(resumed["results"], whole["results"], "{backend}");
    }
}

/// Two members on each back end give an exponent that is known exactly.
#[track_caller]
pub fn exact(study: Study, expected: f64, tolerance: f64) {
    for backend in ALL {
        let result = exponent(study.clone().backend(backend).members(2));
        assert_near(result.lambda_max.unwrap(), expected, tolerance);
    }
}

/// Rössler, with a `[pair]` in place of its coupling. Further tables may follow that.
pub fn rossler_with(sandbox: &Sandbox, pair: &str) -> String {
    let built_in = std::fs::read_to_string(project("models/rossler.toml")).unwrap();
    model_file(sandbox, &format!("{}\n[pair]\n{pair}", built_in.replace("coupling = \"y\"", "")))
}
