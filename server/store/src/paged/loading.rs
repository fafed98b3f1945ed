//! Brings stored pages and logged changes back into the tree.

use std::collections::BTreeMap;

use super::backend::Backend;
use super::bytes::Reader;
use super::image::{Image, PageId};
use super::log::next_change;
use super::page::Link;
use super::tree::Tree;
use crate::{StoreError, StoreResult};

/// How many changes are redone at once, and so the most pages asked for together.
const STEP: usize = 2000;

pub fn load(backend: &impl Backend, id: PageId) -> StoreResult<Image> {
    decode(backend, id, backend.read_page(id)?)
}

fn decode(backend: &impl Backend, id: PageId, stored: Option<Vec<u8>>) -> StoreResult<Image> {
    let fault = |what| StoreError::damaged(backend.name(), format_args!("page {id} {what}"));
    let stored = stored.ok_or_else(|| fault("is missing"))?;
    Image::decode(id, &stored).ok_or_else(|| fault("fails its checksum"))
}

/// Makes the changes of some groups of the log.
pub fn redo<B: Backend>(tree: &mut Tree, backend: &B, groups: &[u8]) -> StoreResult<()> {
    let mut reader = Reader(groups);
    while !reader.is_empty() {
        let mut changes = Vec::new();
        while !reader.is_empty() && changes.len() < STEP {
            let change = next_change(&mut reader);
            changes.push(
                change
                    .ok_or_else(|| StoreError::damaged(backend.name(), "its log is malformed"))?,
            );
        }
        if B::REMOTE {
            prefetch(tree, backend, || changes.iter().map(|(key, _)| *key))?;
        }
        for (key, value) in changes {
            tree.set(key, value, &|id| load(backend, id))?;
        }
    }
    Ok(())
}

/// For each key, the first page on the way to it that is not in memory.
pub fn absent_pages<'t, 'k>(
    tree: &'t Tree,
    keys: impl Iterator<Item = &'k [u8]>,
) -> BTreeMap<PageId, &'t Link> {
    let absent = keys.filter_map(|key| tree.absent_page(key));
    absent.map(|link| (link.id, link)).collect()
}

/// Loads the pages of many keys with one request for each level of the tree.
pub fn prefetch<'k, Keys: Iterator<Item = &'k [u8]>>(
    tree: &Tree,
    backend: &impl Backend,
    keys: impl Fn() -> Keys,
) -> StoreResult<()> {
    loop {
        let absent = absent_pages(tree, keys());
        if absent.is_empty() {
            return Ok(());
        }
        let ids: Vec<_> = absent.keys().copied().collect();
        let mut stored = BTreeMap::from_iter(backend.read_pages(&ids)?);
        for (id, link) in absent {
            tree.cache
                .install(link, decode(backend, id, stored.remove(&id))?);
        }
    }
}
