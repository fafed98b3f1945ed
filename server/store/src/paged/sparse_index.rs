//! A few evenly spaced samples of a page's key heads. They narrow a search to a short range of slots,
//! which saves the steps of a binary search that would miss the CPU cache.

use std::ops::Range;

const SAMPLES: usize = 15;

/// Sampled heads, each with the number of the page's heads that are below it. A head is the first four
/// bytes of a key after the prefix that all keys of the page share.
///
/// The counts are always exact. Only their even spread is lost as the page changes.
#[derive(Clone, Debug, Default)]
pub struct SparseIndex {
    heads: [u32; SAMPLES],
    below: [u32; SAMPLES],
    /// How many more entries the page may gain before the samples are taken again.
    inserts_left: u32,
}

impl SparseIndex {
    /// For slots that are in the order of their heads.
    pub fn over<Slot>(slots: &[Slot], head: impl Fn(&Slot) -> u32) -> Self {
        let mut index = Self {
            inserts_left: 8 + slots.len() as u32 / 4,
            ..Self::default()
        };
        for sample in 0..SAMPLES {
            let at = (sample + 1) * slots.len() / (SAMPLES + 1);
            let Some(chosen) = slots.get(at).map(&head) else {
                break;
            };
            let is_first = at == 0 || head(&slots[at - 1]) < chosen;
            index.heads[sample] = chosen;
            index.below[sample] = match is_first {
                true => at as u32,
                false => slots[..at].partition_point(|slot| head(slot) < chosen) as u32,
            };
        }
        index
    }

    /// Every slot before the range has a head below `wanted`, and none after it has.
    pub fn range(&self, wanted: u32, count: usize) -> Range<usize> {
        let passed = self.heads.iter().filter(|head| **head <= wanted).count();
        let start = passed.checked_sub(1).map_or(0, |sample| self.below[sample]);
        let end = self.below.get(passed);
        start as usize..end.map_or(count, |end| *end as usize)
    }

    /// Counts a new entry. False once the index should be rebuilt.
    pub fn add(&mut self, head: u32) -> bool {
        for (sample, below) in self.heads.iter().zip(&mut self.below) {
            *below += u32::from(head < *sample);
        }
        self.inserts_left = self.inserts_left.saturating_sub(1);
        self.inserts_left > 0
    }

    pub fn remove(&mut self, head: u32) {
        for (sample, below) in self.heads.iter().zip(&mut self.below) {
            *below -= u32::from(head < *sample);
        }
    }
}
