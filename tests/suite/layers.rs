//! The layout that `docs/architecture.md` describes.

use crate::support::project;
use std::collections::{BTreeMap, BTreeSet};

const LAYERS: [&str; 11] =
    ["statistics", "network", "switching", "model", "engine", "study", "store", "run", "analysis", "report", "api"];

/// The code of each file below a folder of `src`, without comments and test files.
fn sources(folder: &str) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(project(&format!("src/{folder}"))).unwrap().map(Result::unwrap) {
        let name = entry.path().file_stem().unwrap().to_string_lossy().into_owned();
        if entry.path().is_dir() {
            found.extend(sources(&format!("{folder}/{name}")));
        } else if name != "tests" {
            let text = std::fs::read_to_string(entry.path()).unwrap_or_default();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            found.insert(format!("{folder}/{name}"), code);
        }
    }
    found
}

#[test]
fn each_folder_uses_only_those_above_it() {
    for (index, folder) in LAYERS[..LAYERS.len() - 1].iter().enumerate() {
        for (file, code) in sources(folder) {
            let below = LAYERS[index + 1..].iter().find(|below| code.contains(&format!("crate::{below}::")));
            assert_eq!(below, None, "{file}");
        }
    }
    assert!(sources("run").values().all(|code| !code.contains("Command")));
}

#[test]
fn the_files_of_a_study_use_each_other_in_no_circle() {
    for folder in ["statistics", "study", "store", "run", "analysis"] {
        let mut left = sources(folder);
        left.remove(&format!("{folder}/mod"));
        let names: BTreeSet<String> = left.keys().map(|file| file[folder.len() + 1..].to_owned()).collect();
        for (file, code) in &left {
            let is_direct = |path: &str| path.starts_with('*') || names.iter().any(|name| path.starts_with(name));
            assert!(code.split("super::").skip(1).all(is_direct), "{file} hides an import behind mod.rs");
        }
        while !left.is_empty() {
            let uses = |code: &str, file: &str| code.contains(&format!("super::{}", &file[folder.len() + 1..]));
            let leaf = left.iter().find(|(_, code)| !left.keys().any(|file| uses(code, file)));
            let leaf = leaf.unwrap_or_else(|| panic!("a circle among {:?}", left.keys())).0.clone();
            left.remove(&leaf);
        }
    }
}
