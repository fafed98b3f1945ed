//! Temporary storage. A query has at most one file, which has no name, so nothing is left of it after a kill.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use midrange_sql_types::{Result, SqlError, Value, internal, sql_error};

use super::budget::{Budget, Resources};

/// The file is handed out in blocks of this size.
pub const BLOCK: usize = 16 * 1024;

pub struct SpillFile {
    resources: Arc<Resources>,
    file: Option<File>,
    blocks: u32,
    free: Vec<u32>,
}

impl SpillFile {
    pub fn new(resources: Arc<Resources>) -> Self {
        Self {
            resources,
            file: None,
            blocks: 0,
            free: Vec::new(),
        }
    }

    fn size(&self) -> u64 {
        u64::from(self.blocks) * BLOCK as u64
    }

    fn allocate(&mut self) -> Result<u32> {
        if let Some(block) = self.free.pop() {
            return Ok(block);
        }
        let limits = &self.resources.limits;
        if self.size() + BLOCK as u64 > limits.query_spill || self.blocks == u32::MAX {
            return Err(exceeded("the query needs", limits.query_spill));
        }
        if !self.resources.spill.take(BLOCK as u64) {
            return Err(exceeded("the open queries need", limits.total_spill));
        }
        self.blocks += 1;
        Ok(self.blocks - 1)
    }

    fn at(&mut self, block: u32, offset: usize) -> io::Result<&mut File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile()?,
        };
        let file = self.file.insert(file);
        let start = u64::from(block) * BLOCK as u64;
        file.seek(SeekFrom::Start(start + offset as u64))?;
        Ok(file)
    }
}

impl Drop for SpillFile {
    fn drop(&mut self) {
        if self.blocks > 0 {
            self.resources.spill.give_back(self.size());
        }
    }
}

fn exceeded(who: &str, limit: u64) -> SqlError {
    let megabytes = limit.div_ceil(1024 * 1024);
    let text = format!("{who} more than {megabytes} MB of temporary storage.");
    sql_error!(SQL0904, text)
}

fn failed(error: io::Error) -> SqlError {
    let folder = std::env::temp_dir();
    let text = format!("temporary storage in {} failed: {error}.", folder.display());
    sql_error!(SQL0904, text)
}

/// Bytes that are appended, and read back from any place. Its blocks are freed on drop.
pub struct Tape {
    budget: Budget,
    blocks: Vec<u32>,
    /// How many of them have been freed.
    discarded: usize,
    /// What does not fill a block yet.
    tail: Vec<u8>,
}

impl Tape {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            blocks: Vec::new(),
            discarded: 0,
            tail: Vec::new(),
        }
    }

    pub fn len(&self) -> u64 {
        self.blocks.len() as u64 * BLOCK as u64 + self.tail.len() as u64
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some((head, rest)) = bytes.split_at_checked(BLOCK - self.tail.len()) {
            self.tail.extend_from_slice(head);
            let mut file = self.budget.file().lock();
            let block = file.allocate()?;
            self.blocks.push(block);
            let written = file.at(block, 0).and_then(|at| at.write_all(&self.tail));
            self.tail.clear();
            written.map_err(failed)?;
            bytes = rest;
        }
        self.tail.extend_from_slice(bytes);
        Ok(())
    }

    /// Appends `length` bytes from `position` to `out`.
    pub fn read(&self, mut position: u64, length: usize, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        out.resize(start + length, 0);
        let mut rest = &mut out[start..];
        while !rest.is_empty() {
            let offset = (position % BLOCK as u64) as usize;
            let (part, after) = rest.split_at_mut(rest.len().min(BLOCK - offset));
            match self.blocks.get((position / BLOCK as u64) as usize) {
                Some(&block) => {
                    let mut file = self.budget.file().lock();
                    let read = file.at(block, offset).and_then(|at| at.read_exact(part));
                    read.map_err(failed)?;
                }
                None => {
                    let held = self.tail.get(offset..offset + part.len());
                    part.copy_from_slice(held.ok_or_else(damaged)?);
                }
            }
            position += part.len() as u64;
            rest = after;
        }
        Ok(())
    }

    /// Frees the blocks before a position, which will not be read again.
    pub fn discard_before(&mut self, position: u64) {
        let end = (position / BLOCK as u64) as usize;
        if let Some(blocks @ [_, ..]) = self.blocks.get(self.discarded..end) {
            self.budget.file().lock().free.extend(blocks.iter().rev());
            self.discarded = end;
        }
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        self.discard_before(self.blocks.len() as u64 * BLOCK as u64);
    }
}

pub fn damaged() -> SqlError {
    internal("temporary storage did not give back what was written.")
}

/// Reads `width` values from the front of `bytes`, in place of those in `row`.
pub fn read_row(bytes: &mut &[u8], width: usize, row: &mut Vec<Value>) -> Result<()> {
    row.clear();
    for _ in 0..width {
        row.push(Value::read_from(bytes).ok_or_else(damaged)?);
    }
    Ok(())
}
