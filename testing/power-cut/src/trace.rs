//! The records that `shim.c` writes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One call of the recorded process. Paths start at the root of the simulated disk.
#[derive(Clone)]
pub enum Event {
    Create {
        path: PathBuf,
        truncate: bool,
    },
    MakeFolder(PathBuf),
    Write {
        path: PathBuf,
        offset: usize,
        bytes: Arc<[u8]>,
    },
    SetLength(PathBuf, usize),
    Rename(PathBuf, PathBuf),
    Remove(PathBuf),
    Sync(PathBuf),
    Output(String),
}

/// The path without the numbers that tell one log file or snapshot from the next.
pub fn kind_of(path: &Path) -> String {
    let numbering = |c: char| c.is_ascii_digit() || c.is_ascii_uppercase();
    path.to_string_lossy().replace(numbering, "")
}

impl Event {
    /// The same for calls that play the same part. None for output.
    pub fn kind(&self) -> Option<String> {
        let (verb, path) = match self {
            Self::Create { path, .. } | Self::MakeFolder(path) => ("create", path),
            Self::Write { path, .. } => ("write", path),
            Self::SetLength(path, _) => ("resize", path),
            Self::Rename(path, _) => ("rename", path),
            Self::Remove(path) => ("remove", path),
            Self::Sync(path) => ("sync", path),
            Self::Output(_) => return None,
        };
        Some(format!("{verb} /{}", kind_of(path)))
    }
}

/// A last record that a kill cut short is left out.
pub fn parse(mut trace: &[u8]) -> Vec<Event> {
    std::iter::from_fn(|| next_event(&mut trace)).collect()
}

fn next_event(trace: &mut &[u8]) -> Option<Event> {
    let mut word = || Some(u64::from_ne_bytes(*trace.split_off(..8)?.first_chunk()?) as usize);
    let (kind, number, path_length, size) = (word()?, word()?, word()?, word()?);
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    let path = PathBuf::from(text(trace.split_off(..path_length)?));
    let data = trace.split_off(..size)?;
    Some(match kind as u8 {
        b'c' => Event::Create {
            path,
            truncate: number == 1,
        },
        b'm' => Event::MakeFolder(path),
        b'w' => Event::Write {
            path,
            offset: number,
            bytes: data.into(),
        },
        b't' => Event::SetLength(path, number),
        b'r' => Event::Rename(path, text(data).into()),
        b'u' => Event::Remove(path),
        b's' => Event::Sync(path),
        b'o' => Event::Output(text(data)),
        other => panic!("the trace has a record of unknown kind {other}"),
    })
}
