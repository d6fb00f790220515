//! Patterns such as `day*.csv`, which Windows shells and study files leave as they were typed.

use crate::error::{Result, printable, require};
use crate::text::counted;
use glob::{MatchOptions, Pattern};
use std::path::{Component, Path, PathBuf};

/// What a pattern stands for, in natural order, and a note that says so.
pub struct Matches {
    pub paths: Vec<PathBuf>,
    pub note: String,
}

/// `None` for a path that exists, or is no pattern. `noun` names what `is_wanted` accepts.
pub fn expand(path: &Path, noun: &str, is_wanted: fn(&Path) -> bool) -> Result<Option<Matches>> {
    const SHOWN: usize = 6;
    if path.exists() || path.components().all(|part| as_pattern(part).is_none()) {
        return Ok(None);
    }
    let mut paths = vec![PathBuf::new()];
    for part in path.components() {
        paths = paths.iter().flat_map(|folder| matches_in(folder, part)).collect();
    }
    paths.retain(|path| is_wanted(path));
    let text = printable(&path.to_string_lossy());
    require!(!paths.is_empty(), "{text}: cannot be read: no {noun} has this name or matches it. Check the path");
    let mut names: Vec<String> = paths.iter().map(|path| printable(&path.to_string_lossy())).collect();
    if names.len() > SHOWN {
        names.splice(SHOWN - 2..names.len() - 1, ["…".into()]);
    }
    let note = format!("{text} matches {}: {}", counted(paths.len(), noun), names.join(", "));
    Ok(Some(Matches { paths, note }))
}

/// The `?` of a Windows prefix is no pattern.
fn as_pattern(part: Component) -> Option<Pattern> {
    let Component::Normal(name) = part else { return None };
    Pattern::new(name.to_str().filter(|name| name.contains(['*', '?', '[']))?).ok()
}

fn matches_in(folder: &Path, part: Component) -> Vec<PathBuf> {
    let literal = folder.join(part);
    let Some(pattern) = as_pattern(part).filter(|_| !literal.exists()) else { return vec![literal] };
    let options =
        MatchOptions { case_sensitive: !cfg!(windows), require_literal_leading_dot: true, ..MatchOptions::new() };
    let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| pattern.matches_with(name, options));
    names.sort_by(|a, b| alphanumeric_sort::compare_str(a, b).then(a.cmp(b)));
    names.into_iter().map(|name| folder.join(name)).collect()
}

/// A note if these names are as a Unix shell sorts them, and that is not their natural order.
pub fn shell_order(names: &[&str]) -> Option<String> {
    let without_digits = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    let is_series = names.len() > 2 && names.iter().all(|name| without_digits(name) == without_digits(names[0]));
    let out_of_order = names.windows(2).find(|pair| alphanumeric_sort::compare_str(pair[0], pair[1]).is_gt())?;
    // Most locales pass over punctuation, which puts day10.csv before day1.csv.
    let is_sorted =
        names.is_sorted() || names.is_sorted_by_key(|name| name.replace(|c: char| !c.is_alphanumeric(), ""));
    (is_series && is_sorted).then(|| {
        let [early, late] = [0, 1].map(|at| printable(out_of_order[at]));
        format!(
            "{early} comes before {late} in the cycle, as a shell sorts them. For the natural order, quote the pattern"
        )
    })
}
