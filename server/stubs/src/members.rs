//! The elements of a structure, found by name.

use std::ops::Deref;

use super::pcml::Item;

#[derive(Debug, Default)]
pub(super) struct Members {
    items: Vec<Item>,
    /// Positions in the order of the names, as written and without regard to case.
    exact: Vec<usize>,
    loose: Vec<usize>,
}

fn folded(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().map(|byte| byte.to_ascii_lowercase())
}

impl Members {
    pub fn new(items: Vec<Item>) -> Self {
        let named = (0..items.len()).filter(|&at| !items[at].name.is_empty());
        let mut exact: Vec<usize> = named.collect();
        let mut loose = exact.clone();
        exact.sort_by_key(|&at| &items[at].name);
        loose.sort_by(|&left, &right| folded(&items[left].name).cmp(folded(&items[right].name)));
        Self {
            items,
            exact,
            loose,
        }
    }

    /// The element with this name, or else the first whose name differs only in case.
    pub fn named(&self, name: &str) -> Option<&Item> {
        let name_at = |at: usize| self.items[at].name.as_str();
        if let Ok(found) = self.exact.binary_search_by_key(&name, |&at| name_at(at)) {
            return Some(&self.items[self.exact[found]]);
        }
        let first = (self.loose).partition_point(|&at| folded(name_at(at)).lt(folded(name)));
        let item = &self.items[*self.loose.get(first)?];
        item.name.eq_ignore_ascii_case(name).then_some(item)
    }
}

impl Deref for Members {
    type Target = [Item];

    fn deref(&self) -> &[Item] {
        &self.items
    }
}
