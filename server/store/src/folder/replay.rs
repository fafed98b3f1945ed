//! Reads the log's files at start, and judges how they end.

use std::fs;
use std::io;
use std::path::Path;

use super::frame::{Frame, HEADER_BYTES, end_marker};
use super::segments::file_name;
use crate::paged::backend::Replay;
use crate::{StoreError, StoreResult};

/// The log as recovery found it.
pub struct Found {
    /// The first group of each file, in order.
    pub firsts: Vec<u64>,
    pub next_group: u64,
    /// Where the whole frames of the last file end.
    pub end: u64,
    pub tail: Tail,
}

/// What follows the last whole frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tail {
    Zeros,
    /// The file ends there.
    Nothing,
    /// This many bytes that are not a whole frame.
    Torn(usize),
}

impl Tail {
    fn of(bytes: &[u8]) -> Self {
        match bytes.iter().rposition(|byte| *byte != 0) {
            Some(last) => Self::Torn(last + 1),
            None if bytes.is_empty() => Self::Nothing,
            None => Self::Zeros,
        }
    }
}

impl Found {
    pub fn last_file(&self) -> String {
        file_name(self.firsts.last().copied().unwrap_or_default())
    }

    /// Only in a `padded` log is a file that ends without zeros known to have been cut.
    pub fn warning(&self, padded: bool) -> Option<String> {
        let (file, end, group) = (self.last_file(), self.end, self.next_group);
        match self.tail {
            Tail::Torn(bytes) => Some(format!(
                "log/{file} is cut short or damaged at byte {end}, so group {group} ({bytes} bytes of it remain) and any \
                 after it are dropped. If a crash interrupted that write, it was never acknowledged; otherwise \
                 the latest changes are lost"
            )),
            Tail::Nothing if padded => Some(format!(
                "log/{file} is damaged: it was cut short at byte {end}, so any changes from group {group} on are lost"
            )),
            Tail::Nothing | Tail::Zeros => None,
        }
    }
}

pub fn list(folder: &Path) -> io::Result<Vec<u64>> {
    let mut firsts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        let first = name.to_str().and_then(|name| name.parse().ok());
        firsts.extend(first.filter(|first| name == *file_name(*first)));
    }
    firsts.sort_unstable();
    Ok(firsts)
}

/// Gives `each` the groups after `covered`, and changes nothing.
pub fn replay(store: &str, folder: &Path, covered: u64, each: Replay<'_>) -> StoreResult<Found> {
    let unreadable =
        |error| StoreError::Failed(format!("cannot recover the log of {store}: {error}"));
    let missing = |group| StoreError::missing_group(store, group);
    let firsts = list(folder).map_err(unreadable)?;
    let Some(needed) = firsts.iter().rposition(|first| *first <= covered + 1) else {
        let what = format_args!(
            "group {} of its log is missing, or sled/db has lost its latest checkpoint",
            covered + 1
        );
        return Err(StoreError::damaged(store, what));
    };
    let (mut next_group, mut end, mut bytes) = (firsts[needed], 0, Vec::new());
    for &first in &firsts[needed..] {
        if first != next_group {
            return Err(missing(next_group));
        }
        bytes = fs::read(folder.join(file_name(first))).map_err(unreadable)?;
        end = 0;
        while let Some(frame) = Frame::read(&bytes, end).filter(|frame| frame.group == next_group) {
            if frame.group > covered {
                each(frame.changes)?;
            }
            next_group += 1;
            end += HEADER_BYTES + frame.changes.len();
        }
        // A group is written only once the one before is synced, so a torn one has no frame after it.
        if let Tail::Torn(length) = Tail::of(&bytes[end..])
            && (end..end + length).any(|offset| Frame::read(&bytes, offset).is_some())
        {
            return Err(missing(next_group));
        }
    }
    let (rest, end) = (&bytes[end..], end as u64);
    if next_group <= covered || rest.starts_with(&end_marker(next_group, end)) {
        return Err(missing(next_group));
    }
    Ok(Found {
        firsts,
        next_group,
        end,
        tail: Tail::of(rest),
    })
}
