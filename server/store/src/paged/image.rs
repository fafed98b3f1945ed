//! A page as it is stored: prefixes shared, compressed and checksummed.

use std::sync::Arc;

use super::bytes::{Reader, common_prefix, put_number, put_string};
use super::sorted::SortedEntries;

/// Names one version of a page. Versions are never rewritten, so a lost write cannot pass unseen.
pub type PageId = u64;

/// A leaf's entries; or a branch's separators and children.
pub struct Image {
    pub id: PageId,
    pub entries: Arc<SortedEntries>,
    pub children: Vec<PageId>,
}

impl Image {
    pub fn encode(&self) -> Vec<u8> {
        let mut plain = Vec::with_capacity(self.entries.memory());
        put_number(&mut plain, self.children.len() as u64);
        for child in &self.children {
            put_number(&mut plain, *child);
        }
        put_number(&mut plain, self.entries.len() as u64);
        put_number(&mut plain, self.entries.size() as u64);
        let mut previous: &[u8] = &[];
        for (key, value) in self.entries.iter() {
            let shared = common_prefix(previous, key);
            put_number(&mut plain, shared as u64);
            put_string(&mut plain, &key[shared..]);
            put_string(&mut plain, value);
            previous = key;
        }
        seal(self.id, lz4_flex::compress_prepend_size(&plain))
    }

    /// None if the bytes are not what was written under this id.
    pub fn decode(id: PageId, stored: &[u8]) -> Option<Self> {
        let plain = lz4_flex::decompress_size_prepended(unseal(id, stored)?).ok()?;
        let mut reader = Reader(&plain);
        let children: Option<Vec<_>> = (0..reader.length()?).map(|_| reader.number()).collect();
        let (count, size) = (reader.length()?, reader.length()?);
        let mut entries = SortedEntries::with_capacity(count.min(plain.len()), size.min(1 << 20));
        let mut key = Vec::new();
        for _ in 0..count {
            key.truncate(reader.length()?);
            key.extend_from_slice(reader.string()?);
            entries.push(&key, reader.string()?);
        }
        let children = children.filter(|all| all.is_empty() || all.len() == count + 1)?;
        entries.rebuild_index();
        let entries = Arc::new(entries);
        Some(Self {
            id,
            entries,
            children,
        })
    }
}

fn checksum(id: u64, bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&id.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Appends a checksum. It also covers the id or offset under which the bytes are kept, so that bytes
/// in the wrong place fail it too.
pub fn seal(id: u64, mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(checksum(id, &bytes));
    bytes
}

/// The bytes before the checksum, or none if it does not match.
pub fn unseal(id: u64, sealed: &[u8]) -> Option<&[u8]> {
    let (bytes, sum) = sealed.split_last_chunk()?;
    (*sum == checksum(id, bytes)).then_some(bytes)
}
