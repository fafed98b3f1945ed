//! Whether a container was given a volume.

use std::fs;
use std::path::Path;

use anyhow::Context;

const TABLE: &str = "/proc/self/mountinfo";

/// Fails if it cannot tell, since a wrong "no" would keep the data in memory only.
pub fn is_mount_point(folder: &Path) -> anyhow::Result<bool> {
    let unreadable = |path: &Path| format!("--data-if-mounted: cannot read {}", path.display());
    let folder = folder.canonicalize().with_context(|| unreadable(folder))?;
    let table = fs::read(TABLE).with_context(|| unreadable(TABLE.as_ref()))?;
    Ok(lists(&String::from_utf8_lossy(&table), &folder))
}

fn lists(table: &str, folder: &Path) -> bool {
    let escape = |letter| match letter {
        ' ' | '\t' | '\n' | '\\' => format!("\\{:03o}", u32::from(letter)),
        _ => letter.to_string(),
    };
    let wanted: String = folder.to_string_lossy().chars().map(escape).collect();
    let mut mount_points = table.lines().filter_map(|line| line.split(' ').nth(4));
    mount_points.any(|point| point == wanted)
}

#[test]
fn only_the_mount_point_counts() {
    let table = "7 1 8:1 /data /my\\040files rw - ext4 /dev/sda1 rw\n";
    assert!(lists(table, "/my files".as_ref()));
    assert!(!lists(table, "/data".as_ref()));
}
