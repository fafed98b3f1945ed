//! Reading several ranges of keys side by side.

use std::collections::VecDeque;

use crate::data::Table;
use crate::limits::STEP;
use crate::storage::Storage;
use crate::{Result, layout};

pub type Entry = (Vec<u8>, Option<Vec<u8>>);
type Fetch<'a> = Box<dyn Fn(&[u8], &[u8]) -> Result<VecDeque<Entry>> + 'a>;

/// The entries under a prefix in key order, fetched a page at a time.
pub struct Run<'a> {
    /// `None` once there are no more pages.
    fetch: Option<Fetch<'a>>,
    lower: Vec<u8>,
    upper: Vec<u8>,
    page: VecDeque<Entry>,
}

impl<'a> Run<'a> {
    pub fn new(
        prefix: Vec<u8>,
        fetch: impl Fn(&[u8], &[u8]) -> Result<VecDeque<Entry>> + 'a,
    ) -> Self {
        Self {
            fetch: Some(Box::new(fetch)),
            upper: layout::successor(&prefix),
            lower: prefix,
            page: VecDeque::new(),
        }
    }

    pub fn empty() -> Self {
        Self::new(Vec::new(), |_, _| Ok(VecDeque::new()))
    }

    pub fn stored(storage: &'a Storage, prefix: Vec<u8>) -> Self {
        Self::new(prefix, |lower, upper| {
            let page = storage.scan(lower, upper, false, STEP)?;
            let owned = |(key, value): (&[u8], Option<&[u8]>)| (key.into(), value.map(Vec::from));
            Ok(page.iter().map(owned).collect())
        })
    }

    fn fill(&mut self) -> Result<()> {
        if let (Some(fetch), true) = (&self.fetch, self.page.is_empty()) {
            self.page = fetch(&self.lower, &self.upper)?;
            match self.page.back() {
                Some((last, _)) => self.lower = [last, &[0][..]].concat(),
                None => self.fetch = None,
            }
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Option<Entry>> {
        self.fill()?;
        Ok(self.page.pop_front())
    }

    /// The number of the next record.
    pub fn peek(&mut self) -> Result<Option<u32>> {
        self.fill()?;
        let key = self.page.front().map(|(key, _)| key);
        key.map(|key| Table::number(key)).transpose()
    }

    pub fn take(&mut self, number: u32) -> Result<Option<Entry>> {
        match self.peek()? {
            Some(next) if next == number => self.next(),
            _ => Ok(None),
        }
    }
}
