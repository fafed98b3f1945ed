//! Signposts into a page's slots, which spare a search its slowest steps: those that wait for memory.

use std::ops::Range;

const POSTS: usize = 15;

/// Some heads, each with how many of the page's heads are below it.
///
/// The counts are always exact. Only their even spread is lost as the page changes.
#[derive(Clone, Debug, Default)]
pub struct Guide {
    heads: [u32; POSTS],
    below: [u32; POSTS],
    /// How many more entries the page may gain before the posts are spread afresh.
    allowance: u32,
}

impl Guide {
    /// For slots that are in the order of their heads.
    pub fn over<Slot>(slots: &[Slot], head: impl Fn(&Slot) -> u32) -> Self {
        let mut guide = Self {
            allowance: 8 + slots.len() as u32 / 4,
            ..Self::default()
        };
        for post in 0..POSTS {
            let at = (post + 1) * slots.len() / (POSTS + 1);
            let Some(chosen) = slots.get(at).map(&head) else {
                break;
            };
            let is_first = at == 0 || head(&slots[at - 1]) < chosen;
            guide.heads[post] = chosen;
            guide.below[post] = match is_first {
                true => at as u32,
                false => slots[..at].partition_point(|slot| head(slot) < chosen) as u32,
            };
        }
        guide
    }

    /// Every slot before the range has a head below `wanted`, and none after it has.
    pub fn range(&self, wanted: u32, count: usize) -> Range<usize> {
        let passed = self.heads.iter().filter(|head| **head <= wanted).count();
        let start = passed.checked_sub(1).map_or(0, |post| self.below[post]);
        let end = self.below.get(passed);
        start as usize..end.map_or(count, |end| *end as usize)
    }

    /// False once it is time for a new guide.
    pub fn add(&mut self, head: u32) -> bool {
        for (post, below) in self.heads.iter().zip(&mut self.below) {
            *below += u32::from(head < *post);
        }
        self.allowance = self.allowance.saturating_sub(1);
        self.allowance > 0
    }

    pub fn remove(&mut self, head: u32) {
        for (post, below) in self.heads.iter().zip(&mut self.below) {
            *below -= u32::from(head < *post);
        }
    }
}
