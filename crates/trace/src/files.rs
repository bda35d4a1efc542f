//! Names from contents, and writes that a kill cannot tear.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::error::{TraceError, at};

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data with string keys always serialises")
}

/// The SHA-256 of a value's JSON form.
pub fn digest(value: &impl Serialize) -> [u8; 32] {
    Sha256::digest(to_json(value)).into()
}

/// The first 128 bits of [`digest`] in hexadecimal, for file names.
pub fn digest_hex(value: &impl Serialize) -> String {
    fingerprint(to_json(value).as_bytes())
}

/// The first 128 bits of the SHA-256 of some bytes, in hexadecimal.
pub fn fingerprint(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Replaces `path` so that a reader finds all of the old contents or all of the new.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), TraceError> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(at(folder))?;
    // Opening the file ourselves gives it the user's usual permissions, not private ones.
    let mut file = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(folder, |temporary| File::create_new(temporary))
        .map_err(at(path))?;
    file.write_all(contents).and_then(|()| file.as_file().sync_all()).map_err(at(path))?;
    let (file, temporary) = file.into_parts();
    close(file).map_err(at(path))?;
    temporary.persist(path).map_err(|failure| at(path)(failure.error))?;
    // The contents are safe by now, and some file systems cannot sync a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Dropping a file would lose the error by which a network file system reports a full quota.
pub(crate) fn close(file: File) -> std::io::Result<()> {
    #[cfg(unix)]
    nix::unistd::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}
