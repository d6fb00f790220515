//! The commands of the README and the tutorial print what those pages say, and the example studies give the
//! numbers that the manual quotes.

use crate::support::*;
use switchsync::{Backend, Study};

/// The language and the lines of each block of a page.
fn blocks(page: &str) -> Vec<(String, Vec<String>)> {
    let text = std::fs::read_to_string(project(page)).unwrap().replace("\r\n", "\n").replace("\\\n", " ");
    let mut blocks = Vec::new();
    for block in text.split("```").skip(1).step_by(2) {
        let mut lines = block.lines().map(|line| line.split(" # ").next().unwrap().trim().to_owned());
        blocks.push((lines.next().unwrap(), lines.collect()));
    }
    blocks
}

fn commands(page: &str, language: &str) -> Vec<String> {
    blocks(page).into_iter().filter(|block| block.0 == language).flat_map(|block| block.1).collect()
}

fn number(word: &str) -> Option<f64> {
    word.trim_end_matches([',', '.', ')', '%']).parse().ok()
}

/// Words and counts must be the same. Another processor follows other chaotic orbits, so a value may be off by
/// the two error bars, a bar by half, and any other number by a hundredth.
fn says_the_same(quoted: &str, printed: &str) -> bool {
    let [quoted, printed] = [quoted, printed].map(|line| Vec::from_iter(line.split_whitespace()));
    let agrees = |at: usize| {
        let (Some(ours), Some(theirs)) = (number(quoted[at]), number(printed[at])) else {
            return quoted[at] == printed[at];
        };
        let bar = |words: &[&str]| if words.get(at + 1) == Some(&"±") { number(words[at + 2]) } else { None };
        let allowed = match (bar(&quoted), bar(&printed)) {
            (Some(one), Some(other)) => one + other,
            _ if at > 0 && quoted[at - 1] == "±" => 0.5 * ours.max(theirs),
            _ if ours.fract() == 0.0 => 0.0,
            _ => 0.01 * ours.abs(),
        };
        (ours - theirs).abs() <= allowed
    };
    quoted.len() == printed.len() && (0..quoted.len()).all(agrees)
}

#[test]
fn a_quoted_line_may_differ_only_within_its_error_bars() {
    let quoted = "stable at 3 of σ = 0.25 (Λ_max = -0.301 ± 0.002).";
    assert!(says_the_same(quoted, "stable at 3 of  σ = 0.25 (Λ_max = -0.304 ± 0.0025)."));
    for (from, to) in [("stable", "unstable"), ("at 3", "at 4"), ("0.25", "0.26"), ("301", "306"), ("0.002", "0.005")] {
        assert!(!says_the_same(quoted, &quoted.replace(from, to)), "{to}");
    }
}

/// A block of `text` quotes lines from the commands in the block before it.
fn assert_prints_what_it_quotes(page: &str) {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&project("examples"), "examples");
    let (mut printed, mut checked) = (String::new(), 0);
    for (language, lines) in blocks(page) {
        if language == "text" {
            for quoted in lines {
                assert!(printed.lines().any(|line| says_the_same(&quoted, line)), "{page}: {quoted}\n{printed}");
                checked += 1;
            }
        } else if language == "sh" {
            printed.clear();
            for line in lines {
                match line.strip_prefix("cargo run --release -- ").or(line.strip_prefix("switchsync ")) {
                    Some(arguments) => printed += &sandbox.succeed(arguments).stdout,
                    // `tests/run` runs this test and the example, and `tests/install` installs.
                    None => assert!(
                        ["tests/run", "cargo install --locked --path .", "cargo run --release --example paper"]
                            .contains(&line.as_str()),
                        "{line}"
                    ),
                }
            }
        }
    }
    assert!(checked > 0, "{page}");
}

#[test]
fn the_readme_prints_what_it_quotes() {
    assert_prints_what_it_quotes("README.md");
}

#[test]
fn the_tutorial_prints_what_it_quotes() {
    assert_prints_what_it_quotes("docs/tutorial.md");
}

#[test]
fn the_page_on_clusters_prints_what_it_quotes() {
    assert_prints_what_it_quotes("docs/clusters.md");
}

#[test]
fn the_page_on_adaptive_edges_prints_what_it_quotes() {
    assert_prints_what_it_quotes("docs/adaptive.md");
}

#[test]
fn the_page_on_noise_and_delay_prints_what_it_quotes() {
    assert_prints_what_it_quotes("docs/noise.md");
}

#[test]
fn the_page_on_further_questions_prints_what_it_quotes() {
    assert_prints_what_it_quotes("docs/questions.md");
}

#[test]
fn powershell_gets_the_same_first_command() {
    assert_eq!(commands("README.md", "powershell")[0].replace('\'', ""), commands("README.md", "sh")[0]);
}

#[test]
fn the_example_studies_run_when_made_brief() {
    for path in std::fs::read_dir(project("examples/studies")).unwrap().map(|entry| entry.unwrap().path()) {
        let draws = if std::fs::read_to_string(&path).unwrap().contains("\"msf\"") { 1 } else { 2 };
        let outcome = Study::load(&path).unwrap().draws(draws).members(2).time(4.0).transient(0.0).run().unwrap();
        assert!(outcome.to_string().lines().count() > 3, "{path:?}");
    }
}

/// At the grid points on both sides of each boundary that `docs/changing.md` names.
#[test]
fn the_three_studies_of_changing_networks_turn_where_the_manual_says() {
    let manual = std::fs::read_to_string(project("docs/changing.md")).unwrap().replace('\n', " ");
    let study = |name: &str| Study::load(project(&format!("examples/studies/{name}.toml"))).unwrap();
    let walkers = study("walkers").networks(["walkers:n=30,r=0.12,v=0.17:0.31:2"]);
    let cases = [
        (study("shortcuts").hold([2.8, 5.0]).members(128), "-+", ["every 2.8 time", "for 5 time"]),
        (study("on-off").hold([1.0, 1.2, 4.4, 4.6]), "+--+", ["from 1.2", "to 4.4"]),
        (walkers.members(16), "+-", ["between 0.17", "and 0.31"]),
    ];
    for (study, signs, quoted) in cases {
        let results = study.explain(false).backend(Backend::Cpu).lyapunov().unwrap().results;
        let found = results.iter().map(|result| if result.lambda_max.unwrap() < 0.0 { '-' } else { '+' });
        assert_eq!(String::from_iter(found), signs, "{quoted:?}");
        assert!(quoted.iter().all(|words| manual.contains(words)), "{quoted:?}");
    }
}
