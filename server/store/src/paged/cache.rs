//! Keeps the pages in memory within a budget, by dropping those used longest ago.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use super::image::{Image, PageId};
use super::page::{CHANGED, Link, Page};
use super::tree::{Load, Tree};
use crate::StoreResult;

#[derive(Debug)]
pub struct Cache {
    budget: usize,
    /// Counted exactly at each eviction, and estimated between.
    pub(super) memory: AtomicUsize,
    /// Above the budget while too many pages are waiting to be written.
    evict_at: usize,
    /// Moves only as pages are added, so that reading what is cached writes to no page.
    clock: AtomicU64,
    loaded: AtomicBool,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Self {
            budget,
            memory: AtomicUsize::new(0),
            evict_at: budget,
            clock: AtomicU64::new(0),
            loaded: AtomicBool::new(false),
        }
    }

    pub fn set_budget(&mut self, budget: usize) {
        self.evict_at = self.evict_at - self.budget + budget;
        self.budget = budget;
    }

    pub fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Relaxed) + 1
    }

    /// Whether a page was loaded since the last call.
    pub fn take_loaded(&mut self) -> bool {
        std::mem::take(self.loaded.get_mut())
    }

    pub fn install<'l>(&self, link: &'l Link, image: Image) -> &'l Page {
        let page = Page::from(image);
        self.loaded.store(true, Relaxed);
        self.memory.fetch_add(page.memory(), Relaxed);
        link.used.store(self.tick(), Relaxed);
        link.page.get_or_init(|| page)
    }

    pub fn visit<'l>(&self, link: &'l Link, load: Load<'_>) -> StoreResult<&'l Page> {
        let page = match link.page.get() {
            Some(page) => page,
            None => self.install(link, load(link.id)?),
        };
        let now = self.clock.load(Relaxed);
        if link.used.load(Relaxed) != now {
            link.used.store(now, Relaxed);
        }
        Ok(page)
    }
}

impl Tree {
    pub fn is_over_budget(&self) -> bool {
        self.cache.memory.load(Relaxed) > self.cache.evict_at
    }

    /// Frees an eighth of the budget. Only pages up to `written` can be loaded again.
    pub fn evict(&mut self, written: PageId) {
        if !self.is_over_budget() {
            return;
        }
        let slack = self.cache.budget / 8;
        let mut candidates = Vec::new();
        let mut memory = measure(&self.root, written, &mut candidates);
        candidates.sort_unstable();
        let excess = memory.saturating_sub(self.cache.budget - slack);
        let mut chosen = 0;
        let oldest = candidates.iter().take_while(|(_, size)| {
            chosen += size;
            chosen - size < excess
        });
        if let Some(&(used_by, _)) = oldest.last() {
            let mut eviction = Eviction {
                written,
                used_by,
                excess,
                freed: 0,
            };
            eviction.under(&mut self.root);
            memory -= eviction.freed;
        }
        self.cache.memory.store(memory, Relaxed);
        self.cache.evict_at = self.cache.budget.max(memory + slack);
    }
}

fn is_written(link: &Link, written: PageId) -> bool {
    link.id != CHANGED && link.id <= written
}

/// The memory under a link. Notes the last use and size of each page that could be dropped.
fn measure(link: &Link, written: PageId, candidates: &mut Vec<(u64, usize)>) -> usize {
    let Some(page) = link.page.get() else {
        return 0;
    };
    if is_written(link, written) {
        candidates.push((link.used.load(Relaxed), page.memory()));
    }
    let below = page.children.iter();
    page.memory()
        + below
            .map(|child| measure(child, written, candidates))
            .sum::<usize>()
}

struct Eviction {
    written: PageId,
    used_by: u64,
    excess: usize,
    freed: usize,
}

impl Eviction {
    /// Says whether the page is still in memory. A branch goes only after all of its children.
    fn under(&mut self, link: &mut Link) -> bool {
        let Some(page) = link.page.get_mut() else {
            return false;
        };
        let mut kept = false;
        for child in &mut page.children {
            kept |= self.under(child);
        }
        let size = page.memory();
        kept |= self.freed >= self.excess
            || link.used.load(Relaxed) > self.used_by
            || !is_written(link, self.written);
        if !kept {
            self.freed += size;
            link.page.take();
        }
        kept
    }
}
