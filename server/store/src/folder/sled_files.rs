//! The files beside sled's `db`. They hold no data of their own: `conf` is the same in every folder, and
//! a `snap.N` is an index that sled can rebuild by reading all of `db`.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::files::sync_folder;
use super::warnings::Warnings;

/// A snapshot's checksum does not cover the length that is stored before it.
const SNAPSHOT_LENGTH_BYTES: usize = 8;

/// Removes the files that sled would refuse to start with. It then makes them again.
pub fn remove_unusable(folder: &Path, warnings: &Warnings) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name());
        let name = name.to_string_lossy();
        let unchecked_bytes = match &*name {
            "conf" => 0,
            // A start was cut short while it wrote this, yet sled would take it for its latest snapshot.
            name if name.starts_with("snap.") && name.ends_with(".generating") => {
                fs::remove_file(path)?;
                continue;
            }
            name if name.starts_with("snap.") => SNAPSHOT_LENGTH_BYTES,
            _ => continue,
        };
        if !has_good_checksum(&fs::read(&path)?, unchecked_bytes) {
            warnings.add(format_args!(
                "sled/{name} is damaged; it holds no data of its own, and is made again"
            ));
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

fn has_good_checksum(file: &[u8], unchecked_bytes: usize) -> bool {
    file.split_last_chunk().is_some_and(|(rest, sum)| {
        let checked = &rest[..rest.len().saturating_sub(unchecked_bytes)];
        !checked.is_empty() && crc32fast::hash(checked).to_le_bytes() == *sum
    })
}

/// sled makes files only as it opens, with the usual permissions, and does not sync all of them.
pub fn make_private_and_durable(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let file = File::open(entry?.path())?;
        let mode = if file.metadata()?.is_dir() {
            0o700
        } else {
            0o600
        };
        // Some mounts have no permissions to set.
        let _ = file.set_permissions(Permissions::from_mode(mode));
        file.sync_data()?;
    }
    sync_folder(folder)
}
