//! Where the copy of an input goes, such that every system can hold the folder.

use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// A path within the folder, always with `/`, and the content.
pub type Copied = (String, Arc<[u8]>);

/// The same file given twice is copied once. Another of its name goes to a numbered folder.
pub fn place(name: &str, bytes: &[u8], earlier: &[Copied]) -> String {
    let name = portable(name);
    let is_free = |path: &String| {
        earlier.iter().all(|(taken, content)| taken == path && **content == *bytes || !collides(taken, path))
    };
    let numbered = (earlier.len()..).map(|number| format!("inputs/{number}/{name}"));
    std::iter::once(format!("inputs/{name}")).chain(numbered).find(is_free).unwrap_or_default()
}

/// Whether two paths are one to Windows or macOS, or one is a folder of the other.
fn collides(a: &str, b: &str) -> bool {
    let folded = |part: &str| part.nfc().flat_map(char::to_uppercase).collect::<String>();
    a.split('/')
        .zip(b.split('/'))
        .all(|(a, b)| a == b || !(a.is_ascii() && b.is_ascii()) && folded(a) == folded(b) || a.eq_ignore_ascii_case(b))
}

/// Without what Windows forbids in a name.
fn portable(name: &str) -> String {
    let mut name = name.replace(|c: char| c.is_control() || r#"<>:"/\|?*"#.contains(c), "_");
    if name.ends_with(['.', ' ']) {
        name.push('_');
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_port = port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number));
    let is_device = is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str());
    if is_device { format!("_{name}") } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_get_names_that_every_system_keeps_apart() {
        let mut copies: Vec<Copied> = Vec::new();
        for (name, content, expected) in [
            ("a.csv", 0, "a.csv"),
            ("a.csv", 0, "a.csv"),
            ("a.csv", 1, "2/a.csv"),
            ("A.csv", 0, "3/A.csv"),
            ("2", 0, "4/2"),
            ("é.csv", 0, "é.csv"),
            ("E\u{301}.csv", 1, "6/E\u{301}.csv"),
            ("aux.tar.gz", 0, "_aux.tar.gz"),
            ("Com1", 0, "_Com1"),
            ("com10.csv", 0, "com10.csv"),
            ("12:30?\\x.", 0, "12_30__x._"),
        ] {
            let path = place(name, &[content], &copies);
            assert_eq!(path, format!("inputs/{expected}"));
            copies.push((path, [content].into()));
        }
    }
}
