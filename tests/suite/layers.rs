//! The layout that `docs/architecture.md` describes.

use crate::imports::{Sources, circles};
use crate::support::project;
use std::collections::{BTreeMap, BTreeSet};

const FOLDERS: &str =
    "statistics network readers inputs switching clusters model engine study store run analysis report api";

fn imports() -> BTreeMap<String, BTreeSet<String>> {
    Sources::read(&project("src")).imports()
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let rank = |file: &str| FOLDERS.split(' ').position(|folder| file.split('/').next() == Some(folder));
    for (file, used) in imports() {
        let Some(own) = rank(&file) else { continue };
        assert_eq!(used.iter().find(|other| rank(other) > Some(own)), None, "{file}");
    }
    for (module, code) in Sources::read(&project("src")).0 {
        assert!(module.first().is_none_or(|folder| folder != "run") || !code.contains("Command"), "{module:?}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports();
    assert_eq!(circles(&imports), Vec::<String>::new());
    // The imports are seen through `pub use`, and one more closes a circle.
    assert!(imports["run/packing"].contains("engine/executor"));
    imports.get_mut("engine/executor").unwrap().insert("run/packing".into());
    assert!(circles(&imports).iter().any(|circle| circle.starts_with("run/packing -> ")));
}
