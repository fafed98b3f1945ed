//! A B+ tree whose pages come into memory as they are needed.

use std::cell::Cell;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::cache::Cache;
use super::image::{Image, PageId};
use super::page::{CHANGED, Link, Page, Split};
use super::sorted::SortedEntries;
use crate::{Entries, Scan, StoreError, StoreResult};

/// A scan that has found something ends after loading this many pages, as writers wait for it.
const LOADS_PER_SCAN: usize = 16;

pub type Load<'a> = &'a dyn Fn(PageId) -> StoreResult<Image>;

#[derive(Debug)]
pub struct Tree {
    pub(super) root: Link,
    pub(super) cache: Cache,
    changes: Changes,
    last_id: PageId,
}

/// What has happened since the last checkpoint began.
#[derive(Debug, Default)]
struct Changes {
    replaced: Vec<PageId>,
    /// About how much memory the changed pages take.
    memory: usize,
}

/// A checkpoint's work. Children come before their parents, and ids ascend.
pub struct Capture {
    pub images: Vec<Image>,
    pub replaced: Vec<PageId>,
    pub root: PageId,
}

impl Tree {
    pub fn new(root: PageId, cache_bytes: usize) -> Self {
        Self {
            root: match root {
                CHANGED => Link::changed(Page::default(), 0),
                id => Link::stored(id),
            },
            cache: Cache::new(cache_bytes),
            changes: Changes::default(),
            last_id: root,
        }
    }

    pub fn changed_memory(&self) -> usize {
        self.changes.memory
    }

    pub fn get(&self, key: &[u8], load: Load<'_>) -> StoreResult<Option<&[u8]>> {
        let leaf = self.leaf(key, load)?;
        Ok(leaf.find(key).ok().map(|at| leaf.value(at)))
    }

    /// A key that directly follows the one before costs no search.
    pub fn get_many(&self, keys: &Entries, load: Load<'_>) -> StoreResult<Entries> {
        let mut found = Entries::new();
        let mut last: Option<(&SortedEntries, usize)> = None;
        for (key, _) in keys.iter() {
            let next = last.map(|(leaf, at)| (leaf, at + 1));
            last = next.filter(|&(leaf, at)| at < leaf.len() && leaf.key(at) == key);
            if last.is_none() {
                let leaf = self.leaf(key, load)?;
                last = leaf.find(key).ok().map(|at| (leaf, at));
            }
            let value = last.map(|(leaf, at)| leaf.value(at));
            if found.is_empty() {
                found.reserve_like(keys.len(), key.len() + value.map_or(0, <[u8]>::len));
            }
            found.push(key, value);
        }
        Ok(found)
    }

    fn leaf(&self, key: &[u8], load: Load<'_>) -> StoreResult<&SortedEntries> {
        let mut page = self.cache.visit(&self.root, load)?;
        while !page.is_leaf() {
            let child = &page.children[page.entries.count_up_to(key)];
            page = self.cache.visit(child, load)?;
        }
        Ok(&page.entries)
    }

    /// The first page on the way to a key that is not in memory.
    pub fn absent_page(&self, key: &[u8]) -> Option<&Link> {
        let mut link = &self.root;
        while let Some(page) = link.page.get() {
            link = page.children.get(page.entries.count_up_to(key))?;
        }
        Some(link)
    }

    pub fn scan(&self, scan: Scan<'_>, load: Load<'_>) -> StoreResult<Entries> {
        let loads = Cell::new(0);
        let mut walk = Walk {
            cache: &self.cache,
            load: &|id| {
                loads.set(loads.get() + 1);
                load(id)
            },
            loads: &loads,
            scan,
            found: Entries::new(),
        };
        if !scan.is_void() && scan.limit > 0 {
            walk.under(&self.root)?;
        }
        Ok(walk.found)
    }

    /// Sets a key's value, or with none deletes it.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>, load: Load<'_>) -> StoreResult<()> {
        let mut edit = Edit {
            cache: &self.cache,
            changes: &mut self.changes,
            load,
        };
        if let Some((separator, upper)) = edit.set(&mut self.root, key, value)? {
            let mut top = Page::default();
            top.children.push(std::mem::take(&mut self.root));
            top.insert_child(0, &separator, edit.add(upper));
            self.root = edit.add(top);
        }
        // A root with one child gives way to it. The new root must get a new id, as the root has the highest.
        while let Some(top) = self
            .root
            .page
            .get_mut()
            .filter(|top| top.children.len() == 1)
        {
            self.root = top.remove_child(0, true);
            edit.change(&mut self.root)?;
        }
        Ok(())
    }

    /// Gives each changed page its id, and starts a new set of changes.
    pub fn capture(&mut self) -> Capture {
        let mut images = Vec::new();
        let root = capture(&mut self.root, &mut self.last_id, &mut images);
        let replaced = std::mem::take(&mut self.changes).replaced;
        Capture {
            images,
            replaced,
            root,
        }
    }
}

fn capture(link: &mut Link, last_id: &mut PageId, images: &mut Vec<Image>) -> PageId {
    if let (CHANGED, Some(page)) = (link.id, link.page.get_mut()) {
        let children = page.children.iter_mut();
        let children = children
            .map(|child| capture(child, last_id, images))
            .collect();
        *last_id += 1;
        link.id = *last_id;
        images.push(Image {
            id: link.id,
            entries: page.entries.clone(),
            children,
        });
    }
    link.id
}

struct Walk<'a> {
    cache: &'a Cache,
    load: Load<'a>,
    loads: &'a Cell<usize>,
    scan: Scan<'a>,
    found: Entries,
}

impl Walk<'_> {
    /// Says whether the scan is over.
    fn under(&mut self, link: &Link) -> StoreResult<bool> {
        let page = self.cache.visit(link, self.load)?;
        let mut slots = self.slots(page);
        let reverse = self.scan.reverse;
        while let Some(at) = if reverse {
            slots.next_back()
        } else {
            slots.next()
        } {
            let over = if page.is_leaf() {
                self.found
                    .push(page.entries.key(at), Some(page.entries.value(at)));
                self.scan.is_answered_by(&self.found)
            } else {
                self.under(&page.children[at])?
                    || (self.loads.get() >= LOADS_PER_SCAN && !self.found.is_empty())
            };
            if over {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The entries of a leaf, or the children of a branch, that the range touches.
    fn slots(&self, page: &Page) -> Range<usize> {
        let entries = &page.entries;
        let start = match self.scan.lower {
            Included(key) if page.is_leaf() => entries.count_below(key),
            Included(key) | Excluded(key) => entries.count_up_to(key),
            Unbounded => 0,
        };
        let wanted = self.scan.limit - self.found.len();
        let last_wanted = entries.len().min(start.saturating_add(wanted));
        let end = match self.scan.upper {
            // Two cases that spare a short scan its second search.
            Excluded(key)
                if !page.is_leaf() && (start == entries.len() || entries.key(start) >= key) =>
            {
                start
            }
            Excluded(key)
                if page.is_leaf()
                    && !self.scan.reverse
                    && (start == last_wanted || entries.key(last_wanted - 1) < key) =>
            {
                last_wanted
            }
            Included(key) => entries.count_up_to(key),
            Excluded(key) => entries.count_below(key),
            Unbounded => entries.len(),
        };
        start..end + usize::from(!page.is_leaf())
    }
}

struct Edit<'a> {
    cache: &'a Cache,
    changes: &'a mut Changes,
    load: Load<'a>,
}

impl Edit<'_> {
    fn set(
        &mut self,
        link: &mut Link,
        key: &[u8],
        value: Option<&[u8]>,
    ) -> StoreResult<Option<Split>> {
        let page = self.change(link)?;
        if page.is_leaf() {
            let Some(value) = value else {
                page.delete(key);
                return Ok(None);
            };
            let before = page.memory();
            let split = page.put(key, value);
            self.resize(before, page.memory());
            return Ok(split);
        }
        let at = page.entries.count_up_to(key);
        if let Some((separator, upper)) = self.set(&mut page.children[at], key, value)? {
            return Ok(page.insert_child(at, &separator, self.add(upper)));
        }
        if value.is_none() {
            self.shrink(page, at)?;
        }
        Ok(None)
    }

    /// Drops child `at` if it is empty, or merges it with a neighbour if both are small.
    fn shrink(&mut self, parent: &mut Page, at: usize) -> StoreResult<()> {
        if parent.children[at].page.get().is_some_and(Page::is_empty) {
            parent.remove_child(at, true);
        } else if let Some(other) = parent.small_neighbour(at) {
            let mut gone = parent.remove_child(other, other > at);
            let moved = self.change(&mut gone)?;
            let kept = self.change(&mut parent.children[at.min(other)])?.edit();
            for (key, value) in moved.entries.iter() {
                kept.put(key, value);
            }
        }
        Ok(())
    }

    fn change<'l>(&mut self, link: &'l mut Link) -> StoreResult<&'l mut Page> {
        let page = self.cache.visit(link, self.load)?;
        if link.id != CHANGED {
            self.changes.memory += page.memory();
            self.changes.replaced.push(link.id);
            link.id = CHANGED;
        }
        let page = link.page.get_mut();
        page.ok_or_else(|| StoreError::Failed("a page left the cache while in use".into()))
    }

    fn add(&mut self, page: Page) -> Link {
        self.resize(0, page.memory());
        Link::changed(page, self.cache.tick())
    }

    fn resize(&mut self, before: usize, after: usize) {
        if before != after {
            self.changes.memory = (self.changes.memory + after).saturating_sub(before);
            let memory = self.cache.memory.load(Relaxed) + after;
            self.cache
                .memory
                .store(memory.saturating_sub(before), Relaxed);
        }
    }
}
