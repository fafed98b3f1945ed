//! The external sort, which every operator but a spool falls back on when its memory runs out.
//!
//! Rows are sorted in small chunks, so that no step is long, and the chunks are merged: to a tape whenever the memory
//! is full, and at the end to the reader. It is stable.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use midrange_sql_types::{Result, Value};

use super::budget::Reservation;
use super::tape::{BLOCK, Tape, damaged, read_row};
use super::{Batch, Budget, Run};

const CHUNK_ROWS: usize = 8192;
/// So many tapes of one level are merged into one of the next.
const FAN_IN: usize = 32;

pub struct Sorter {
    open: Chunk,
    chunks: Vec<Chunk>,
    /// What `chunks` take.
    bytes: usize,
    /// Oldest first, each with the number of merges that made it.
    tapes: Vec<(u32, Tape)>,
    memory: Reservation,
    /// Only so many rows will be read.
    top: usize,
    /// A key that enough rows have come before already.
    cutoff: Option<Vec<u8>>,
}

struct Chunk {
    entries: Vec<Entry>,
    keys: Vec<u8>,
    rows: Batch,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The key's first bytes, which settle most comparisons.
    prefix: [u64; 2],
    start: usize,
    length: u32,
    row: u32,
}

fn prefix(key: &[u8]) -> [u64; 2] {
    let mut bytes = [0; 16];
    let length = key.len().min(16);
    bytes[..length].copy_from_slice(&key[..length]);
    let number = u128::from_be_bytes(bytes);
    [(number >> 64) as u64, number as u64]
}

impl Entry {
    fn key<'k>(&self, keys: &'k [u8]) -> &'k [u8] {
        &keys[self.start..][..self.length as usize]
    }
}

impl Chunk {
    fn new(width: usize) -> Self {
        Self {
            entries: Vec::new(),
            keys: Vec::new(),
            rows: Batch::new(width),
        }
    }

    fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + self.keys.len() + self.rows.bytes()
    }

    fn push(&mut self, key: &[u8], row: &[Value]) {
        self.entries.push(Entry {
            prefix: prefix(key),
            start: self.keys.len(),
            length: key.len() as u32,
            row: self.rows.len() as u32,
        });
        self.keys.extend_from_slice(key);
        self.rows.push_row(row);
    }

    fn get(&self, at: usize) -> Option<(&[u8], &[Value])> {
        let entry = self.entries.get(at)?;
        Some((entry.key(&self.keys), self.rows.row(entry.row as usize)))
    }

    /// Takes the rows out, sorted.
    fn seal(&mut self) -> Self {
        let keys = &self.keys;
        self.entries.sort_by(|a, b| {
            let by_prefix = a.prefix.cmp(&b.prefix);
            by_prefix.then_with(|| a.key(keys).cmp(b.key(keys)))
        });
        std::mem::replace(self, Self::new(self.rows.width()))
    }
}

impl Sorter {
    pub fn new(width: usize, budget: &Budget) -> Self {
        Self {
            open: Chunk::new(width),
            chunks: Vec::new(),
            bytes: 0,
            tapes: Vec::new(),
            memory: budget.reservation(),
            top: usize::MAX,
            cutoff: None,
        }
    }

    /// Lets it drop the rows that cannot be among the first `top`.
    pub fn with_top(mut self, top: usize) -> Self {
        self.top = top.max(1);
        self
    }

    #[inline]
    pub async fn push(&mut self, run: &mut Run<'_, '_>, key: &[u8], row: &[Value]) -> Result<()> {
        if self.cutoff.as_deref().is_some_and(|cutoff| key >= cutoff) {
            return Ok(());
        }
        self.open.push(key, row);
        let rows = self.open.entries.len();
        if rows >= self.top.saturating_mul(2).max(256) {
            self.keep_top();
        } else if rows >= CHUNK_ROWS {
            self.bytes += self.open.bytes();
            self.chunks.push(self.open.seal());
        }
        if !self.memory.covers(self.bytes + self.open.bytes()) {
            Box::pin(self.spill(run)).await?;
        }
        // The sorting that the row will cause is counted here.
        run.pace(8).await
    }

    fn keep_top(&mut self) {
        let sorted = self.open.seal();
        for (key, row) in (0..self.top).map_while(|at| sorted.get(at)) {
            self.open.push(key, row);
        }
        self.cutoff = sorted.get(self.top - 1).map(|(key, _)| key.to_vec());
    }

    fn resident(&mut self) -> impl Iterator<Item = Source> + use<> {
        self.chunks.push(self.open.seal());
        self.bytes = 0;
        let chunks = std::mem::take(&mut self.chunks).into_iter();
        chunks.map(|chunk| Source::Chunk(chunk, 0))
    }

    async fn spill(&mut self, run: &mut Run<'_, '_>) -> Result<()> {
        let mut sources: Vec<_> = self.resident().collect();
        for level in 0.. {
            let tape = self.write(run, Merge::new(sources)?).await?;
            self.tapes.push((level, tape));
            let first = self.tapes.len().checked_sub(FAN_IN);
            let Some(first) = first.filter(|&first| self.tapes[first].0 == level) else {
                break;
            };
            let (tapes, width) = (self.tapes.drain(first..), self.open.rows.width());
            sources = tapes.map(|(_, tape)| Source::tape(tape, width)).collect();
        }
        Ok(())
    }

    async fn write(&mut self, run: &mut Run<'_, '_>, mut merge: Merge) -> Result<Tape> {
        let (mut tape, mut bytes) = (Tape::new(self.memory.budget()), Vec::new());
        for _ in 0..self.top {
            let Some((key, row)) = merge.peek() else {
                break;
            };
            bytes.clear();
            bytes.extend_from_slice(&[0; HEADER]);
            bytes.extend_from_slice(key);
            row.iter().for_each(|value| value.write_to(&mut bytes));
            let lengths = [key.len(), bytes.len() - HEADER - key.len()];
            let lengths = lengths.map(|length| (length as u32).to_le_bytes());
            bytes[..HEADER].copy_from_slice(lengths.as_flattened());
            tape.append(&bytes)?;
            merge.advance()?;
            run.pace(8 + bytes.len() / 16).await?;
        }
        Ok(tape)
    }

    pub fn finish(mut self) -> Result<Sorted> {
        let (resident, width) = (self.resident(), self.open.rows.width());
        let tapes = self
            .tapes
            .into_iter()
            .map(|(_, tape)| Source::tape(tape, width));
        Ok(Sorted {
            merge: Merge::new(tapes.chain(resident))?,
            _memory: self.memory,
        })
    }
}

/// The rows of a sorter, in order.
pub struct Sorted {
    merge: Merge,
    _memory: Reservation,
}

impl Sorted {
    /// The first key and row that are left.
    #[inline]
    pub fn peek(&self) -> Option<(&[u8], &[Value])> {
        self.merge.peek()
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        self.merge.advance()
    }
}

/// On a tape, a row has the lengths of its key and of its values before it.
const HEADER: usize = 8;

enum Source {
    Chunk(Chunk, usize),
    Tape(TapeReader),
}

struct TapeReader {
    tape: Tape,
    /// How much of the tape has gone into `buffer`.
    read: u64,
    buffer: Vec<u8>,
    /// Where the next row starts in `buffer`.
    next: usize,
    key: std::ops::Range<usize>,
    row: Vec<Value>,
    width: usize,
    has_row: bool,
}

impl TapeReader {
    /// The next bytes, or as many as are left.
    fn buffered(&mut self, length: usize) -> Result<&[u8]> {
        let missing = (self.next + length).saturating_sub(self.buffer.len());
        if missing > 0 {
            self.buffer.drain(..self.next);
            self.next = 0;
            let more = (missing.next_multiple_of(BLOCK) as u64).min(self.tape.len() - self.read);
            self.tape.read(self.read, more as usize, &mut self.buffer)?;
            self.read += more;
            self.tape.discard_before(self.read);
        }
        Ok(&self.buffer[self.next..])
    }

    fn advance(&mut self) -> Result<()> {
        self.has_row = false;
        let Some(&[a, b, c, d, e, f, g, h]) = self.buffered(HEADER)?.first_chunk() else {
            return Ok(());
        };
        let key_end = HEADER + u32::from_le_bytes([a, b, c, d]) as usize;
        let end = key_end + u32::from_le_bytes([e, f, g, h]) as usize;
        self.buffered(end)?;
        let values = self.buffer.get(self.next + key_end..self.next + end);
        read_row(&mut values.ok_or_else(damaged)?, self.width, &mut self.row)?;
        self.key = self.next + HEADER..self.next + key_end;
        self.next += end;
        self.has_row = true;
        Ok(())
    }
}

impl Source {
    fn tape(tape: Tape, width: usize) -> Self {
        Self::Tape(TapeReader {
            tape,
            read: 0,
            buffer: Vec::new(),
            next: 0,
            key: 0..0,
            row: Vec::new(),
            width,
            has_row: false,
        })
    }

    #[inline]
    fn peek(&self) -> Option<(&[u8], &[Value])> {
        match self {
            Self::Chunk(chunk, at) => chunk.get(*at),
            Self::Tape(reader) => {
                let row = || (&reader.buffer[reader.key.clone()], reader.row.as_slice());
                reader.has_row.then(row)
            }
        }
    }

    fn key(&self) -> Option<&[u8]> {
        self.peek().map(|(key, _)| key)
    }

    fn prefix(&self) -> Option<[u64; 2]> {
        match self {
            Self::Chunk(chunk, at) => chunk.entries.get(*at).map(|entry| entry.prefix),
            Self::Tape(_) => self.key().map(prefix),
        }
    }
}

struct Merge(BinaryHeap<Head>);

/// A source that has a row left. The greatest is that whose row comes first.
struct Head {
    prefix: [u64; 2],
    /// Of equal keys, that of the older source comes first.
    age: usize,
    source: Box<Source>,
}

impl Ord for Head {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_key = || other.source.key().cmp(&self.source.key());
        let order = other.prefix.cmp(&self.prefix).then_with(by_key);
        order.then(other.age.cmp(&self.age))
    }
}

impl PartialOrd for Head {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        self.age == other.age
    }
}

impl Eq for Head {}

impl Merge {
    fn new(sources: impl IntoIterator<Item = Source>) -> Result<Self> {
        let mut heads = BinaryHeap::new();
        for (age, mut source) in sources.into_iter().enumerate() {
            if let Source::Tape(reader) = &mut source {
                reader.advance()?;
            }
            if let Some(prefix) = source.prefix() {
                let source = Box::new(source);
                heads.push(Head {
                    prefix,
                    age,
                    source,
                });
            }
        }
        Ok(Self(heads))
    }

    #[inline]
    fn peek(&self) -> Option<(&[u8], &[Value])> {
        self.0.peek()?.source.peek()
    }

    fn advance(&mut self) -> Result<()> {
        let Some(mut head) = self.0.peek_mut() else {
            return Ok(());
        };
        match &mut *head.source {
            Source::Chunk(_, at) => *at += 1,
            Source::Tape(reader) => reader.advance()?,
        }
        match head.source.prefix() {
            Some(prefix) => head.prefix = prefix,
            None => _ = PeekMut::pop(head),
        }
        Ok(())
    }
}
