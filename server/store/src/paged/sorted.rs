//! The entries of one page, in key order.

use std::cmp::Ordering;
use std::hint::black_box;
use std::ops::Range;

use super::bytes::common_prefix;
use super::sparse_index::SparseIndex;

/// How many slots a search looks at in one round.
const PROBES: usize = 12;

const CACHE_LINE: usize = 64;

/// The most lines of `bytes` that a search prefetches.
const LINES_AHEAD: usize = 10;

/// Bytes are only appended, so an insert moves slots and no entries.
#[derive(Clone, Debug, Default)]
pub struct SortedEntries {
    bytes: Vec<u8>,
    slots: Vec<Slot>,
    /// How many bytes at the start of `bytes` every key begins with.
    prefix: usize,
    /// How many of `bytes` no slot points to.
    garbage: usize,
    /// Where the next insert falls if keys are arriving in ascending order.
    run_end: usize,
    index: SparseIndex,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    /// The key's first bytes after the prefix, which spare a search most visits to `bytes`.
    head: u32,
    start: u32,
    key_end: u32,
    end: u32,
}

fn head(rest: &[u8]) -> u32 {
    let byte = |at| rest.get(at).copied().unwrap_or(0);
    u32::from_be_bytes(std::array::from_fn(byte))
}

impl Slot {
    fn key(self) -> Range<usize> {
        self.start as usize..self.key_end as usize
    }

    fn value(self) -> Range<usize> {
        self.key_end as usize..self.end as usize
    }

    fn length(self) -> usize {
        (self.end - self.start) as usize
    }
}

impl SortedEntries {
    pub fn with_capacity(entries: usize, bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            slots: Vec::with_capacity(entries),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The bytes of all keys and values.
    pub fn size(&self) -> usize {
        self.bytes.len() - self.garbage
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.bytes.capacity() + self.slots.capacity() * size_of::<Slot>()
    }

    pub fn key(&self, at: usize) -> &[u8] {
        &self.bytes[self.slots[at].key()]
    }

    pub fn value(&self, at: usize) -> &[u8] {
        &self.bytes[self.slots[at].value()]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        (0..self.len()).map(|at| (self.key(at), self.value(at)))
    }

    /// Where the key is, or else where it belongs.
    pub fn find(&self, key: &[u8]) -> Result<usize, usize> {
        let (start, rest) = key.split_at(self.prefix.min(key.len()));
        let wanted = head(rest);
        let range = self.index.range(wanted, self.len());
        // These two do not depend on each other, so their CPU cache misses overlap.
        let early = self.read_ahead(&range);
        let first = self.count_heads_below(wanted, range);
        black_box(early);
        match start.cmp(&self.bytes[..self.prefix]) {
            Ordering::Less => return Err(0),
            Ordering::Greater => return Err(self.len()),
            Ordering::Equal => {}
        }
        let alike = match &self.slots[first..] {
            [slot, ..] if slot.head != wanted => return Err(first),
            [slot, next, ..] if next.head != wanted => std::slice::from_ref(slot),
            many => &many[..many.partition_point(|slot| slot.head == wanted)],
        };
        let found = alike.binary_search_by(|slot| self.bytes[slot.key()].cmp(key));
        found.map(|at| first + at).map_err(|at| first + at)
    }

    /// Prefetches the prefix, and the bytes where these entries would be if all were in order and of one size.
    fn read_ahead(&self, entries: &Range<usize>) -> u8 {
        let place = |at: usize| at * self.bytes.len() / self.len().max(1);
        let likely = &self.bytes[place(entries.start)..place(entries.end)];
        let lines = likely.iter().step_by(CACHE_LINE).take(LINES_AHEAD);
        lines.fold(self.bytes.first().map_or(0, |it| *it), |all, byte| {
            all ^ byte
        })
    }

    /// A binary search would miss the CPU cache once for each step. The probes of one round miss together.
    fn count_heads_below(&self, wanted: u32, Range { mut start, mut end }: Range<usize>) -> usize {
        while start < end {
            let stride = (end - start).div_ceil(PROBES);
            let mut below = 0;
            let mut probe = start + stride - 1;
            while probe < end {
                below += usize::from(self.slots[probe].head < wanted);
                probe += stride;
            }
            start += below * stride;
            end = end.min(start + stride - 1);
        }
        start
    }

    pub fn count_below(&self, key: &[u8]) -> usize {
        self.find(key).unwrap_or_else(|at| at)
    }

    pub fn count_up_to(&self, key: &[u8]) -> usize {
        self.find(key).map_or_else(|at| at, |at| at + 1)
    }

    /// The highest key, if it is also the latest to be inserted.
    pub fn last_of_run(&self) -> Option<&[u8]> {
        let last = self.len().checked_sub(1)?;
        (self.run_end == self.len()).then(|| self.key(last))
    }

    pub fn push(&mut self, key: &[u8], value: &[u8]) {
        self.insert(self.len(), key, value);
    }

    /// Says whether the entry directly follows the one inserted before it.
    pub fn insert(&mut self, at: usize, key: &[u8], value: &[u8]) -> bool {
        self.make_room(key.len() + value.len());
        self.narrow_prefix(key);
        let head = head(&key[self.prefix..]);
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(key);
        let key_end = self.bytes.len() as u32;
        self.bytes.extend_from_slice(value);
        let end = self.bytes.len() as u32;
        self.slots.insert(
            at,
            Slot {
                head,
                start,
                key_end,
                end,
            },
        );
        if !self.index.add(head) {
            self.rebuild_index();
        }
        std::mem::replace(&mut self.run_end, at + 1) == at
    }

    fn narrow_prefix(&mut self, key: &[u8]) {
        if self.bytes.is_empty() && self.slots.is_empty() {
            self.prefix = key.len();
        } else if !key.starts_with(&self.bytes[..self.prefix]) {
            self.prefix = common_prefix(key, &self.bytes);
            for slot in &mut self.slots {
                slot.head = head(&self.bytes[slot.key()][self.prefix..]);
            }
            self.rebuild_index();
        }
    }

    pub fn rebuild_index(&mut self) {
        self.index = SparseIndex::over(&self.slots, |slot| slot.head);
    }

    /// Grows by less than doubling, as spare room counts against the cache.
    fn make_room(&mut self, length: usize) {
        if self.bytes.capacity() - self.bytes.len() < length {
            self.bytes
                .reserve_exact(length + self.bytes.len().min(4096) / 2);
        }
        if self.slots.capacity() == self.slots.len() {
            self.slots.reserve_exact(8 + self.slots.len() / 4);
        }
    }

    /// Gives the entry's place, and what `insert` says of it.
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> (usize, bool) {
        match self.find(key) {
            Ok(at) if self.slots[at].value().len() == value.len() => {
                self.bytes[self.slots[at].value()].copy_from_slice(value);
                (at, false)
            }
            Ok(at) => {
                self.remove(at);
                (at, self.insert(at, key, value))
            }
            Err(at) => (at, self.insert(at, key, value)),
        }
    }

    pub fn remove(&mut self, at: usize) {
        let slot = self.slots.remove(at);
        self.garbage += slot.length();
        self.index.remove(slot.head);
        self.run_end -= usize::from(at < self.run_end);
        if self.garbage > self.size().max(1024) {
            *self = self.part(0..self.len());
        }
    }

    /// The first place with at least half of the bytes before it.
    pub fn middle(&self) -> usize {
        let mut before = 0;
        let first_half = self.slots.iter().take_while(|slot| {
            let within = before < self.size() / 2;
            before += slot.length();
            within
        });
        first_half.count()
    }

    /// A copy of some of the entries, with no spare room.
    pub fn part(&self, range: Range<usize>) -> Self {
        let slots = &self.slots[range];
        let mut part =
            Self::with_capacity(slots.len(), slots.iter().map(|slot| slot.length()).sum());
        if let (Some(first), Some(last)) = (slots.first(), slots.last()) {
            part.prefix = common_prefix(&self.bytes[first.key()], &self.bytes[last.key()]);
        }
        for slot in slots {
            let start = part.bytes.len() as u32;
            part.bytes
                .extend_from_slice(&self.bytes[slot.start as usize..slot.end as usize]);
            part.slots.push(Slot {
                head: head(&self.bytes[slot.key()][part.prefix..]),
                start,
                key_end: start + (slot.key_end - slot.start),
                end: part.bytes.len() as u32,
            });
        }
        part.run_end = part.len();
        part.rebuild_index();
        part
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Keys share heads, and the prefix narrows late, so that the index is tried with both.
    #[test]
    fn a_search_agrees_with_a_sorted_list_as_the_page_changes() {
        let key = |number: usize| format!("{:04}{}", number / 7, number % 7).into_bytes();
        let (mut page, mut list) = (SortedEntries::default(), Vec::new());
        for step in 0..3000 {
            let changed = key(step * 7919 % if step < 1000 { 61 } else { 7001 + step % 2 } % 911);
            let changed = if step == 2000 { b"9".to_vec() } else { changed };
            match list.binary_search(&changed) {
                Ok(at) => {
                    list.remove(at);
                    page.remove(at);
                }
                Err(at) => {
                    page.put(&changed, b"value");
                    list.insert(at, changed);
                }
            }
            for sought in (step % 13..920).step_by(13).map(key) {
                assert_eq!(page.find(&sought), list.binary_search(&sought));
            }
        }
    }
}
