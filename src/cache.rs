//! The folder for what is worth keeping between runs, and can always be made again.

use crate::files;
use std::path::PathBuf;

/// Names the folder, in place of the system's own for caches.
pub const VARIABLE: &str = "SWITCHSYNC_CACHE";

/// The file of this kind for whatever `about` describes, in this version. It need not exist.
pub fn path(kind: &str, about: &[&str]) -> Option<PathBuf> {
    let chosen = std::env::var_os(VARIABLE).filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder = chosen.or_else(|| Some(dirs::cache_dir()?.join("switchsync")))?;
    let parts: Vec<&[u8]> = about.iter().chain([&env!("CARGO_PKG_VERSION")]).map(|part| part.as_bytes()).collect();
    Some(folder.join(format!("{kind}-{}", &files::digest(&parts)[..20])))
}
