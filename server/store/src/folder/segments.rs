//! Writes the log's files, each named after its first group.
//!
//! A loss should show. So there is always a file, a file's frames are followed by at least one zero, and
//! a file that has a successor ends in a marker.

use std::collections::VecDeque;
use std::fs::{File, OpenOptions};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::files::{create_atomically, sync_folder};
use super::frame::{Frame, HEADER_BYTES, end_marker};
use super::replay::{Found, Tail};

/// The most zeros written ahead at once. A sync within them has no file size to record.
const ZEROS_AHEAD: u64 = 512 << 10;

/// Beyond this, writing zeros first costs more than recording the size.
const SMALL_GROUP_BYTES: usize = 32 << 10;

/// A new file has this name until it is on disk.
const DRAFT_FILE: &str = "next";

pub struct Segments {
    folder: PathBuf,
    segment_bytes: u64,
    /// Whether a file with no frames has its zero too. In format 1 it is empty.
    padded: bool,
    /// The first group of each file.
    firsts: VecDeque<u64>,
    next_group: u64,
    file: File,
    end: u64,
    zeros_end: u64,
}

pub fn file_name(first: u64) -> String {
    format!("{first:020}")
}

pub fn create(folder: &Path, first: u64, padded: bool) -> io::Result<File> {
    create_atomically(folder, DRAFT_FILE, &file_name(first), |file| {
        file.set_len(padded.into())
    })
}

impl Segments {
    /// Goes on after the last whole frame, and cuts off a torn one.
    pub fn resume(
        folder: PathBuf,
        found: Found,
        segment_bytes: u64,
        padded: bool,
    ) -> io::Result<Self> {
        let file = OpenOptions::new()
            .write(true)
            .open(folder.join(found.last_file()))?;
        if found.tail != Tail::Zeros {
            file.set_len(found.end)?;
            file.set_len(found.end + u64::from(padded || found.end > 0))?;
        }
        // A killed server may have left its last group or file unsynced, and later ones will rest on it.
        file.sync_all()?;
        sync_folder(&folder)?;
        Ok(Self {
            folder,
            segment_bytes,
            padded,
            firsts: found.firsts.into(),
            next_group: found.next_group,
            file,
            end: found.end,
            zeros_end: found.end,
        })
    }

    /// From now on, even a file with no frames is not empty.
    pub fn start_padding(&mut self) -> io::Result<()> {
        if !self.padded && self.end == 0 {
            self.file.set_len(1)?;
            self.file.sync_all()?;
        }
        self.padded = true;
        Ok(())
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
            if end >= self.zeros_end {
                self.zeros_end = (end + end.min(ZEROS_AHEAD)).next_multiple_of(4096);
                head.resize((self.zeros_end - self.end) as usize, 0);
            }
        } else {
            if end >= self.zeros_end {
                self.file.set_len(end + 1)?;
            }
            self.file
                .write_all_at(frame.changes, self.end + HEADER_BYTES as u64)?;
        }
        self.file.write_all_at(&head, self.end)?;
        self.file.sync_data()?;
        (self.end, self.next_group) = (end, frame.group + 1);
        Ok(())
    }

    fn start_file(&mut self) -> io::Result<()> {
        let next = create(&self.folder, self.next_group, self.padded)?;
        // Written only once the next file is safe. No data rests on it, so it needs no sync.
        self.file
            .write_all_at(&end_marker(self.next_group, self.end), self.end)?;
        self.firsts.push_back(self.next_group);
        (self.file, self.end, self.zeros_end) = (next, 0, 0);
        Ok(())
    }

    /// The files with nothing after `covered`, for the caller to delete without holding up commits.
    pub fn retire(&mut self, covered: u64) -> io::Result<Vec<PathBuf>> {
        if self.last_group() == covered && self.end > 0 {
            self.start_file()?;
        }
        let later = self.firsts.iter().skip(1);
        let spent = later.take_while(|next| **next <= covered + 1).count();
        let spent = self.firsts.drain(..spent);
        Ok(spent
            .map(|first| self.folder.join(file_name(first)))
            .collect())
    }
}
