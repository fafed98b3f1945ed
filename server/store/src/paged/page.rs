//! The pages of the tree in memory, and how they split and merge.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

use super::bytes::common_prefix;
use super::image::{Image, PageId};
use super::sorted::SortedEntries;

/// Keys and values past this many bytes split a page.
pub const PAGE_BYTES: usize = 8 << 10;

/// A branch with fewer separators stays whole, so that long keys do not make a tall tree.
const MIN_SEPARATORS: usize = 8;

/// The id of a page that has changed since the last checkpoint began.
pub const CHANGED: PageId = 0;

/// A page's place in the tree. A changed page is in memory, and so is every page above it.
#[derive(Debug, Default)]
pub struct Link {
    pub id: PageId,
    pub page: OnceLock<Page>,
    /// The cache's clock at the last use.
    pub used: AtomicU64,
}

impl Link {
    pub fn stored(id: PageId) -> Self {
        Self {
            id,
            ..Self::default()
        }
    }

    pub fn changed(page: Page, now: u64) -> Self {
        Self {
            id: CHANGED,
            page: page.into(),
            used: now.into(),
        }
    }
}

/// A leaf has no children. In a branch, key `n` is the lowest that child `n + 1` may hold.
#[derive(Debug, Default)]
pub struct Page {
    /// Shared with a checkpoint while that writes it, and copied if changed meanwhile.
    pub entries: Arc<SortedEntries>,
    pub children: Vec<Link>,
}

/// The upper part of a split page, and the lowest key that it may hold.
pub type Split = (Vec<u8>, Page);

/// The shortest key that is above one and not above the other.
fn separator(below: &[u8], above: &[u8]) -> Vec<u8> {
    above[..=common_prefix(below, above)].to_vec()
}

impl From<Image> for Page {
    fn from(image: Image) -> Self {
        Self {
            entries: image.entries,
            children: image.children.into_iter().map(Link::stored).collect(),
        }
    }
}

impl Page {
    pub fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// A branch that has lost its last child is an empty leaf.
    pub fn is_empty(&self) -> bool {
        self.is_leaf() && self.entries.len() == 0
    }

    pub fn memory(&self) -> usize {
        self.entries.memory() + self.children.capacity() * size_of::<Link>()
    }

    pub fn edit(&mut self) -> &mut SortedEntries {
        Arc::make_mut(&mut self.entries)
    }

    pub fn put(&mut self, key: &[u8], value: &[u8]) -> Option<Split> {
        if let Some(split) = self.start_next(key, value) {
            return Some(split);
        }
        let (at, ascending) = self.edit().put(key, value);
        let count = self.entries.len();
        if self.entries.size() <= PAGE_BYTES || count < 2 {
            return None;
        }
        // Splitting at the end of an ascending run leaves full pages behind it.
        let run_end = if ascending { at + 1 } else { 0 };
        let cut = self.entries.middle().max(run_end).clamp(1, count - 1);
        let separator = separator(self.entries.key(cut - 1), self.entries.key(cut));
        Some((separator, self.split(cut, cut, Vec::new())))
    }

    /// An ascending run that has filled this page goes on in a new one of full size, so nothing is copied.
    fn start_next(&self, key: &[u8], value: &[u8]) -> Option<Split> {
        let length = key.len() + value.len();
        let last = self.entries.last_of_run();
        let last = last.filter(|last| self.entries.size() + length > PAGE_BYTES && *last < key)?;
        let mut entries = SortedEntries::with_capacity(self.entries.len(), length.max(PAGE_BYTES));
        entries.push(key, value);
        let next = Self {
            entries: Arc::new(entries),
            children: Vec::new(),
        };
        Some((separator(last, key), next))
    }

    pub fn delete(&mut self, key: &[u8]) {
        if let Ok(at) = self.entries.find(key) {
            self.edit().remove(at);
        }
    }

    /// Adds the page that was split off child `at`.
    pub fn insert_child(&mut self, at: usize, separator: &[u8], child: Link) -> Option<Split> {
        self.edit().insert(at, separator, &[]);
        self.children.insert(at + 1, child);
        let count = self.entries.len();
        let size = self.entries.size() + count * size_of::<PageId>();
        if size <= PAGE_BYTES || count < MIN_SEPARATORS {
            return None;
        }
        let cut = count / 2;
        let separator = self.entries.key(cut).to_vec();
        let children = self.children.split_off(cut + 1);
        self.children.shrink_to_fit();
        Some((separator, self.split(cut, cut + 1, children)))
    }

    fn split(&mut self, lower_end: usize, upper_start: usize, children: Vec<Link>) -> Self {
        let entries = Arc::new(self.entries.part(upper_start..self.entries.len()));
        self.entries = Arc::new(self.entries.part(0..lower_end));
        Self { entries, children }
    }

    /// Removes child `at`, whose keys now belong to its neighbour on the given side.
    pub fn remove_child(&mut self, at: usize, to_the_left: bool) -> Link {
        if let Some(last) = self.entries.len().checked_sub(1) {
            let separator = at.saturating_sub(to_the_left.into()).min(last);
            self.edit().remove(separator);
        }
        self.children.remove(at)
    }

    /// A neighbour in memory that leaf `at` has become small enough to merge with.
    pub fn small_neighbour(&self, at: usize) -> Option<usize> {
        let size = |at: usize| {
            let page = self.children.get(at)?.page.get()?;
            page.is_leaf().then(|| page.entries.size())
        };
        let own = size(at).filter(|own| *own < PAGE_BYTES / 4)?;
        [at.wrapping_sub(1), at + 1]
            .into_iter()
            .find(|other| size(*other).is_some_and(|other| own + other < PAGE_BYTES * 3 / 4))
    }
}
