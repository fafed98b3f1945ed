//! Unique keys that an uncommitted change vacated or took. Nobody else may take them, so a rollback cannot fail.

use std::collections::HashMap;
use std::sync::Arc;

use super::Index;
use crate::Id;
use crate::locks::Claim;

type Key = Arc<[u8]>;

#[derive(Default)]
pub struct Reservations {
    by_path: HashMap<Id, HashMap<Key, Claim>>,
    by_unit: HashMap<u64, Vec<(Id, Key)>>,
}

impl Reservations {
    pub fn holder(&self, index: &Index, key: &[u8]) -> Option<Claim> {
        index
            .peers
            .iter()
            .find_map(|peer| self.by_path.get(&peer.id)?.get(key).copied())
    }

    pub fn any_holder(&self, index: &Index) -> Option<Claim> {
        self.by_path.get(&index.id)?.values().next().copied()
    }

    pub fn reserve(&mut self, unit: u64, claim: Claim, index: Id, key: Key) {
        if self
            .by_path
            .entry(index)
            .or_default()
            .insert(Arc::clone(&key), claim)
            .is_none()
        {
            self.by_unit.entry(unit).or_default().push((index, key));
        }
    }

    pub fn release(&mut self, unit: u64) {
        for (index, key) in self.by_unit.remove(&unit).unwrap_or_default() {
            if let Some(keys) = self.by_path.get_mut(&index) {
                keys.remove(&key);
                if keys.is_empty() {
                    self.by_path.remove(&index);
                }
            }
        }
    }
}
