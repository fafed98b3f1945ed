//! Where everything lies in the store. `docs/architecture.md` has the table.

use serde::{Deserialize, Serialize};

/// Raised, with a migration, whenever keys or stored forms change.
pub const FORMAT_VERSION: u32 = 2;

/// Keys that start with 0xFE are outside snapshots.
pub const VERSION: &[u8] = b"\xFEversion";
pub const NEXT_ID: &[u8] = b"\xFEnext-id";
/// Above the id of every unit of work that a journal names.
pub const NEXT_UNIT: &[u8] = b"\xFEnext-unit";

pub const CATALOG: u8 = b'K';
/// Empty once a store has been migrated.
pub const FORMAT_1_OBJECTS: u8 = b'O';
pub const DATA: u8 = b'D';
/// Data of QTEMP, which never reaches the durable store.
pub const TEMPORARY: u8 = b'T';
/// What only running jobs need, but may be too large for memory. It is emptied at every start.
pub const SCRATCH: u8 = b'S';
pub const JOURNAL: u8 = b'J';
pub const COUNTERS: u8 = b'N';
pub const UNDO: u8 = b'U';
pub const COMMITTED: u8 = b'C';
pub const GARBAGE: u8 = b'G';

/// The permanent identity of an object, a member, a generation of records or an access path. Odd ids are QTEMP's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Id(pub(crate) u64);

impl Id {
    /// What libraries are in.
    pub(crate) const ROOT: Self = Self(0);
    pub(crate) const LAST: Self = Self(u64::MAX);

    pub fn is_temporary(self) -> bool {
        self.0 % 2 == 1
    }

    /// A length byte and the significant bytes: short, ordered, and never a prefix of another id.
    fn append(self, key: &mut Vec<u8>) {
        let skipped = self.0.leading_zeros() as usize / 8;
        key.push(8 - skipped as u8);
        key.extend_from_slice(&self.0.to_be_bytes()[skipped..]);
    }

    /// Reads the id that follows the first byte of a key, and returns what comes after it.
    pub(crate) fn first_in(key: &[u8]) -> Option<(Self, &[u8])> {
        let (&length, rest) = key.get(1..)?.split_first()?;
        let (bytes, rest) = rest.split_at_checked(usize::from(length))?;
        Some((
            Self(bytes.iter().fold(0, |id, &byte| id << 8 | u64::from(byte))),
            rest,
        ))
    }
}

pub fn key(space: u8, id: Id) -> Vec<u8> {
    let mut key = Vec::with_capacity(24);
    key.push(space);
    id.append(&mut key);
    key
}

/// A key in a numbered series, such as undo or journal entries.
pub fn numbered(space: u8, id: Id, number: u64) -> Vec<u8> {
    let mut key = key(space, id);
    key.extend_from_slice(&number.to_be_bytes());
    key
}

/// Everything of one access path over one generation of a member.
pub fn path(generation: Id, index: Id) -> Vec<u8> {
    let space = if generation.is_temporary() {
        TEMPORARY
    } else if index.is_temporary() {
        // Any job's writes make this path grow, so it cannot count against one job's QTEMP.
        SCRATCH
    } else {
        DATA
    };
    let mut key = key(space, generation);
    index.append(&mut key);
    key
}

/// The prefixes under which a generation has records and access paths.
pub fn generation(generation: Id) -> Vec<Vec<u8>> {
    let spaces: &[u8] = if generation.is_temporary() {
        &[TEMPORARY]
    } else {
        &[DATA, SCRATCH]
    };
    spaces.iter().map(|&space| key(space, generation)).collect()
}

pub fn entries(generation: Id, index: Id) -> Vec<u8> {
    [&path(generation, index)[..], &[0]].concat()
}

/// When each record's key last changed, for FCFO.
pub fn stamps(generation: Id, index: Id) -> Vec<u8> {
    [&path(generation, index)[..], &[1]].concat()
}

/// Records are laid out as the access path with id 0.
pub fn records(generation: Id) -> Vec<u8> {
    entries(generation, Id::ROOT)
}

pub fn counts(generation: Id) -> Vec<u8> {
    stamps(generation, Id::ROOT)
}

/// Notes that everything under `prefix` is to be deleted.
pub fn garbage(prefix: &[u8]) -> Vec<u8> {
    [&[GARBAGE], prefix].concat()
}

pub fn is_temporary(key: &[u8]) -> bool {
    key.first() == Some(&TEMPORARY)
}

/// The least key above all that start with `prefix`. No prefix of ours is all 0xFF.
pub fn successor(prefix: &[u8]) -> Vec<u8> {
    let mut key = prefix.to_vec();
    while let Some(last) = key.pop() {
        if last < u8::MAX {
            key.push(last + 1);
            break;
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_keep_their_order_and_read_back() {
        let ids = [0, 1, 255, 256, 65_535, 65_536, u64::MAX].map(Id);
        let keys = ids.map(|id| numbered(UNDO, id, u64::MAX));
        assert!(keys.is_sorted());
        assert_eq!(keys.each_ref().map(|key| Id::first_in(key).unwrap().0), ids);
    }

    #[test]
    fn successor_carries() {
        assert_eq!(successor(&[1, 2, 255, 255]), [1, 3]);
    }
}
