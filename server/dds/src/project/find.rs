//! Finding sources on disk, and what their file names say.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::{MAX_SOURCE_BYTES, SourceKind};

/// A path that could not be read.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", .path.display())]
pub struct PathError {
    pub path: PathBuf,
    pub cause: io::Error,
}

pub(super) fn at(path: &Path) -> impl FnOnce(io::Error) -> PathError {
    |cause| PathError {
        path: path.to_owned(),
        cause,
    }
}

/// What a file's name says: `NAME-Description.PF`, `name.lf.dds` and so on.
#[derive(Default)]
pub(super) struct FileName {
    pub object: String,
    pub description: Option<String>,
    pub kind: Option<SourceKind>,
    pub is_source: bool,
    /// Only its folder says that it is a source, and such folders also hold SQL and notes.
    pub is_doubtful: bool,
    pub is_system38: bool,
}

impl FileName {
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = name.split('.').next().unwrap_or_default();
        let (object, description) = stem.split_once('-').unwrap_or((stem, ""));
        let extensions: Vec<_> = name
            .split('.')
            .skip(1)
            .map(str::to_ascii_uppercase)
            .collect();
        let (typed, is_source) = match &extensions[..] {
            [.., last] if SourceKind::from_extension(last).is_some() => (Some(last), true),
            [before @ .., last] if last == "DDS" => (before.last(), true),
            [before @ .., last] if matches!(last.as_str(), "TXT" | "MBR" | "SRC") => {
                (before.last(), is_in_source_file(path))
            }
            _ => (None, false),
        };
        let kind = typed.and_then(|extension| SourceKind::from_extension(extension));
        Self {
            object: object.to_uppercase(),
            description: (!description.is_empty()).then(|| description.replace('_', " ")),
            kind,
            is_source: is_source || kind.is_some(),
            is_doubtful: is_source
                && kind.is_none()
                && extensions.last().is_some_and(|last| last != "DDS"),
            is_system38: kind.is_some() && typed.is_some_and(|extension| extension.ends_with("38")),
        }
    }
}

/// Whether the folder is a copy of a source file such as QDDSSRC, whose members have no type.
fn is_in_source_file(path: &Path) -> bool {
    let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
    folder
        .to_string_lossy()
        .to_ascii_uppercase()
        .starts_with("QDDS")
}

/// What a folder holds: its own entries in name order, then those of its subfolders.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FolderContents {
    /// The files that are compiled as DDS or as tables.
    pub sources: Vec<PathBuf>,
    /// Files and folders whose names start with a dot. Such folders are not entered.
    pub hidden: Vec<PathBuf>,
    pub others: Vec<PathBuf>,
}

/// The sources are those that their names alone show.
pub(super) fn contents(root: &Path, descend: bool) -> Result<FolderContents, PathError> {
    let mut found = FolderContents::default();
    let mut visited = HashSet::new();
    let mut pending = vec![root.to_owned()];
    while let Some(folder) = pending.pop() {
        // A link can lead back to a folder above it.
        if !visited.insert(fs::canonicalize(&folder).map_err(at(&folder))?) {
            continue;
        }
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.map_err(at(&folder))?;
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        let mut folders = Vec::new();
        for entry in entries {
            let path = entry.path();
            let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                found.hidden.push(path);
            } else if !is_file && path.is_dir() {
                folders.extend(descend.then_some(path));
            } else if FileName::of(&path).is_source && (is_file || path.is_file() || !path.exists())
            {
                found.sources.push(path);
            } else {
                found.others.push(path);
            }
        }
        pending.extend(folders.into_iter().rev());
    }
    Ok(found)
}

/// Reads one byte past the limit, so that a huge file is refused without being read.
pub(super) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(8 << 10);
    File::open(path)?
        .take(MAX_SOURCE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}
