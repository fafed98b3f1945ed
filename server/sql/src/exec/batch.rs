//! Rows on their way from one operator to the next.

use midrange_sql_types::Value;

/// The most rows in a batch.
pub const BATCH_ROWS: usize = 1024;
/// A batch is full at this size too, so that wide rows come in small batches.
const BATCH_BYTES: usize = 64 * 1024;

/// What a value takes in memory.
pub fn size_of_value(value: &Value) -> usize {
    size_of::<Value>() + value.heap_size()
}

/// Rows of one width, end to end in one vector.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    values: Vec<Value>,
    width: usize,
    /// Kept apart from `values`, since rows may have no columns.
    rows: usize,
    bytes: usize,
    wanted: usize,
}

impl Batch {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            wanted: BATCH_ROWS,
            ..Self::default()
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// What its values take in memory.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[Value] {
        &self.values[number * self.width..][..self.width]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Value]> {
        (0..self.rows).map(|number| self.row(number))
    }

    /// Adds a row, which must have the batch's width.
    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = Value>) {
        let start = self.values.len();
        self.values.extend(row);
        self.bytes += self.values[start..]
            .iter()
            .map(size_of_value)
            .sum::<usize>();
        self.rows += 1;
        debug_assert_eq!(self.values.len(), self.rows * self.width);
    }

    #[inline]
    pub fn push_row(&mut self, row: &[Value]) {
        self.push(row.iter().cloned());
    }

    /// How many more rows its reader wants.
    #[inline]
    pub fn room(&self) -> usize {
        self.wanted.saturating_sub(self.rows)
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows >= self.wanted || self.bytes >= BATCH_BYTES
    }

    /// Forgets the rows, and keeps the allocation.
    pub fn clear(&mut self) {
        self.values.clear();
        self.rows = 0;
        self.bytes = 0;
    }

    pub(super) fn want(&mut self, rows: usize) {
        self.wanted = rows.clamp(1, BATCH_ROWS);
    }

    /// Moves the rows out.
    pub(super) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.width))
    }
}
