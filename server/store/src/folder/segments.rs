//! The log's files, each named after its first group.

use std::collections::VecDeque;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::frame::{Frame, HEADER_BYTES};
use super::layout::{create_file, sync_folder};
use crate::paged::medium::Replay;
use crate::{StoreError, StoreResult};

/// The most zeros written ahead at once. A sync within them has no file size to record.
const ZEROS_AHEAD: u64 = 512 << 10;

/// Beyond this, writing zeros first costs more than recording the size.
const SMALL_GROUP_BYTES: usize = 32 << 10;

/// There is always a file, so that a lost log cannot pass for an empty one.
pub struct Segments {
    folder: PathBuf,
    segment_bytes: u64,
    /// The first group of each file.
    firsts: VecDeque<u64>,
    next_group: u64,
    file: File,
    end: u64,
    zeros_end: u64,
}

fn path(folder: &Path, first: u64) -> PathBuf {
    folder.join(format!("{first:020}"))
}

pub fn create(folder: &Path, first: u64) -> io::Result<File> {
    let file = create_file(&path(folder, first))?;
    sync_folder(folder)?;
    Ok(file)
}

fn list(folder: &Path) -> io::Result<VecDeque<u64>> {
    let mut firsts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        firsts.extend(name.to_str().and_then(|name| name.parse::<u64>().ok()));
    }
    firsts.sort_unstable();
    Ok(firsts.into())
}

impl Segments {
    /// Replays the groups after `covered`, and cuts off a last one that was not wholly written.
    pub fn open(
        store: &str,
        folder: PathBuf,
        segment_bytes: u64,
        covered: u64,
        each: Replay<'_>,
    ) -> StoreResult<Self> {
        let unreadable =
            |error| StoreError::Failed(format!("cannot recover the log of {store}: {error}"));
        let lacks = |group| StoreError::missing_group(store, group);
        let firsts = list(&folder).map_err(unreadable)?;
        let needed = firsts.iter().rposition(|first| *first <= covered + 1);
        let needed = needed.ok_or_else(|| lacks(covered + 1))?;
        let (mut next_group, mut end, mut last) = (firsts[needed], 0, PathBuf::new());
        for &first in firsts.range(needed..) {
            if first != next_group {
                return Err(lacks(next_group));
            }
            last = path(&folder, first);
            let bytes = fs::read(&last).map_err(unreadable)?;
            end = 0;
            while let Some(frame) = Frame::read(&bytes, end).filter(|f| f.group == next_group) {
                if frame.group > covered {
                    each(frame.changes)?;
                }
                next_group += 1;
                end += HEADER_BYTES + frame.changes.len();
            }
            // A group is written only once the one before is synced, so a tear has nothing after it.
            if (end..bytes.len()).any(|offset| Frame::read(&bytes, offset).is_some()) {
                return Err(lacks(next_group));
            }
        }
        if next_group <= covered {
            return Err(lacks(next_group));
        }
        let end = end as u64;
        let file = reopen(&folder, &last, end).map_err(unreadable)?;
        Ok(Self {
            folder,
            segment_bytes,
            firsts,
            next_group,
            file,
            end,
            zeros_end: end,
        })
    }

    pub fn last_group(&self) -> u64 {
        self.next_group - 1
    }

    pub fn append(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        if self.end >= self.segment_bytes {
            self.start_file()?;
        }
        let mut head = frame.header(self.end);
        let end = self.end + (HEADER_BYTES + frame.changes.len()) as u64;
        if frame.changes.len() <= SMALL_GROUP_BYTES {
            head.extend_from_slice(frame.changes);
            if end > self.zeros_end {
                self.zeros_end = (end + end.min(ZEROS_AHEAD)).next_multiple_of(4096);
                head.resize((self.zeros_end - self.end) as usize, 0);
            }
        } else {
            self.file
                .write_all_at(frame.changes, self.end + HEADER_BYTES as u64)?;
        }
        self.file.write_all_at(&head, self.end)?;
        self.file.sync_data()?;
        (self.end, self.next_group) = (end, frame.group + 1);
        Ok(())
    }

    fn start_file(&mut self) -> io::Result<()> {
        self.file = create(&self.folder, self.next_group)?;
        self.firsts.push_back(self.next_group);
        (self.end, self.zeros_end) = (0, 0);
        Ok(())
    }

    /// The files with nothing after `covered`, for the caller to delete without holding up commits.
    pub fn retire(&mut self, covered: u64) -> io::Result<Vec<PathBuf>> {
        if self.last_group() == covered && self.end > 0 {
            self.start_file()?;
        }
        let later = self.firsts.iter().skip(1);
        let spent = later.take_while(|next| **next <= covered + 1).count();
        Ok(self
            .firsts
            .drain(..spent)
            .map(|first| path(&self.folder, first))
            .collect())
    }
}

/// A killed server may have left its last group unsynced, and later ones are about to rest on it.
fn reopen(folder: &Path, last: &Path, end: u64) -> io::Result<File> {
    let file = OpenOptions::new().write(true).open(last)?;
    file.set_len(end)?;
    file.sync_all()?;
    sync_folder(folder)?;
    Ok(file)
}
