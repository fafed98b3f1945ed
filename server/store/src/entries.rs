//! A list of keys and values in one buffer, so that a page or a batch costs two allocations.

const MAX_GUESSED_BYTES: usize = 1 << 20;

/// Room for a few short entries, which spares most lists from growing.
const FIRST_BYTES: usize = 64;

/// Keys, each with a value or none. In a batch, none means delete.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    bytes: Vec<u8>,
    spans: Vec<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    start: usize,
    key_end: usize,
    value_end: Option<usize>,
}

impl Entries {
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes room for `count` entries of about `size` bytes each, up to a bound, as it is a guess.
    pub fn reserve_like(&mut self, count: usize, size: usize) {
        self.spans.reserve(count);
        self.bytes
            .reserve(count.saturating_mul(size).min(MAX_GUESSED_BYTES));
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], value: Option<&[u8]>) {
        match value {
            Some(value) => self.push_parts(&[key], Some(&[value])),
            None => self.push_parts(&[key], None),
        }
    }

    /// Adds an entry whose key and value are each joined from pieces.
    #[inline]
    pub fn push_parts(&mut self, key: &[&[u8]], value: Option<&[&[u8]]>) {
        let start = self.bytes.len();
        if self.bytes.capacity() == 0 {
            self.bytes.reserve(FIRST_BYTES);
        }
        let key_end = self.append(key);
        let value_end = value.map(|parts| self.append(parts));
        self.spans.push(Span {
            start,
            key_end,
            value_end,
        });
    }

    #[inline]
    fn append(&mut self, parts: &[&[u8]]) -> usize {
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
        self.bytes.len()
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// The bytes of all keys and values.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Keeps the first `count` entries.
    pub fn truncate(&mut self, count: usize) {
        if let Some(span) = self.spans.get(count) {
            self.bytes.truncate(span.start);
            self.spans.truncate(count);
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> Option<(&[u8], Option<&[u8]>)> {
        self.spans.get(at).map(|span| self.entry(span))
    }

    pub fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&[u8], Option<&[u8]>)> + ExactSizeIterator {
        self.spans.iter().map(|span| self.entry(span))
    }

    #[inline]
    fn entry(&self, span: &Span) -> (&[u8], Option<&[u8]>) {
        (
            &self.bytes[span.start..span.key_end],
            span.value_end.map(|end| &self.bytes[span.key_end..end]),
        )
    }
}
