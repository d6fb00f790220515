//! Files that are whole or absent, and files that show when they have been damaged.

use crate::error::{Error, Result};
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

const SEAL: &str = "switchsync 1 ";

pub fn digest(parts: &[&[u8]]) -> String {
    let hasher = parts
        .iter()
        .fold(Sha256::new(), |hasher, part| hasher.chain_update((part.len() as u64).to_le_bytes()).chain_update(part));
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Writes to `scratch`, then renames, so that a kill or a full disk leaves the old file as it was.
pub fn write_atomically(
    scratch: &Path,
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    let attempt = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = BufWriter::new(File::create(scratch)?);
        write(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(scratch, path)
    };
    attempt().map_err(|cause| {
        // Best effort: on a full disk this gives the space back.
        fs::remove_file(scratch).ok();
        Error::storage(path, cause)
    })
}

/// Puts a line with the checksum before the body.
pub fn seal(body: &[u8], to: &mut dyn Write) -> std::io::Result<()> {
    writeln!(to, "{SEAL}{}", digest(&[body]))?;
    to.write_all(body)
}

/// The body of a sealed file, unless it is missing or damaged.
pub fn unseal(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::read(path).ok()?;
    let body = bytes.split_off(bytes.iter().position(|&byte| byte == b'\n')? + 1);
    (bytes == format!("{SEAL}{}\n", digest(&[&body])).as_bytes()).then_some(body)
}

/// Makes a sealed file unless there is one, and returns the body that stands. Of processes that try
/// at once, all get the first one's. `None` if the folder cannot be written.
pub fn write_once(path: &Path, body: &[u8]) -> Option<Vec<u8>> {
    if let Some(standing) = unseal(path) {
        return Some(standing);
    }
    let own = scratch_beside(path);
    write_atomically(&scratch_beside(path), &own, |file| seal(body, file)).ok()?;
    // A link never replaces a file. A rename does, which suits a damaged one and a system without links.
    if fs::hard_link(&own, path).is_err() && unseal(path).is_none() {
        fs::rename(&own, path).ok();
    }
    fs::remove_file(own).ok();
    unseal(path)
}

/// A hidden name that no other call gives, on this machine or another.
pub fn scratch_beside(path: &Path) -> PathBuf {
    path.with_file_name(format!(".partial-{:016x}", RandomState::new().hash_one(std::process::id())))
}
