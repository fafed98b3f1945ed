//! A store that lives and ends with the process.

use std::collections::BTreeMap;
use std::future::ready;

use parking_lot::RwLock;

use crate::{Entries, Result, Scan, Store, Syncing};

type Map = BTreeMap<Box<[u8]>, Box<[u8]>>;

/// Holds QTEMP and throwaway servers. An empty one allocates nothing.
#[derive(Debug, Default)]
pub struct MemoryStore {
    map: RwLock<Map>,
}

impl MemoryStore {
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn copy(&self) -> Self {
        Self {
            map: RwLock::new(self.map.read().clone()),
        }
    }

    pub(crate) fn write(&self, batch: &Entries) {
        let mut map = self.map.write();
        for (key, value) in batch.iter() {
            match value {
                Some(value) => map.insert(key.into(), value.into()),
                None => map.remove(key),
            };
        }
    }
}

impl Store for MemoryStore {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.map.read().get(key).map(|value| value.to_vec()))
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        let map = self.map.read();
        let mut found = Entries::new();
        for (key, _) in keys.iter() {
            found.push(key, map.get(key).map(AsRef::as_ref));
        }
        Ok(found)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        let mut found = Entries::new();
        if scan.is_void() {
            return Ok(found);
        }
        let map = self.map.read();
        let mut range = map.range::<[u8], _>((scan.lower, scan.upper));
        while !scan.is_answered_by(&found) {
            let next = if scan.reverse {
                range.next_back()
            } else {
                range.next()
            };
            let Some((key, value)) = next else { break };
            found.push(key, Some(value));
        }
        Ok(found)
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        self.write(batch);
        Ok(())
    }

    fn sync(&self) -> Syncing<'_> {
        Box::pin(ready(Ok(())))
    }
}
