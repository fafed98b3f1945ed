//! The stored form of a record.
//!
//! The full form is the record's bytes, then its null flags if any is set. The trimmed form leaves out the padding
//! at the ends of varying fields. It is stored only when it is shorter than the record length, and that is how the
//! two are told apart. It is a series of pieces, then the null flags. Each piece is:
//!
//! - a count, and that many bytes of the record;
//! - a count of repeats and, unless that is 0, the two bytes that are repeated.
//!
//! Any padding comes back exactly as it was sent: blanks, zeros, or the two-byte blanks of graphic text.

use std::ops::Range;

use midrange_record::{RecordFormat, Row, RowRef};

use crate::Result;
use crate::storage::Batch;
use crate::stored::{Reader, damaged, put_bytes, put_number};

const WHAT: &str = "a record";

/// Fewer repeats would not pay for their piece.
const LEAST_REPEATS: usize = 4;

#[derive(Clone)]
pub struct RecordCodec {
    length: usize,
    varying: Vec<Range<usize>>,
}

impl RecordCodec {
    pub fn new(format: &RecordFormat) -> Self {
        let varying = format.layout().filter(|(field, _)| field.varying.is_some());
        Self {
            length: format.length(),
            varying: varying.map(|(_, range)| range).collect(),
        }
    }

    pub fn put(&self, batch: &mut Batch, key: &[&[u8]], row: RowRef<'_>) {
        match self.encode(row) {
            Some(trimmed) => batch.put(key, &[&trimmed]),
            None => batch.put(key, &[row.data, row.nulls]),
        }
    }

    /// The trimmed form, or `None` where the full form is to be stored.
    pub fn encode(&self, row: RowRef<'_>) -> Option<Vec<u8>> {
        let (mut out, mut done) = (Vec::new(), 0);
        for range in &self.varying {
            let (_, pairs) = row.data.get(range.clone())?.as_rchunks::<2>();
            let padding = pairs.last()?;
            let repeats = pairs.iter().rev().take_while(|it| *it == padding).count();
            if repeats >= LEAST_REPEATS {
                put_bytes(&mut out, &row.data[done..range.end - 2 * repeats]);
                put_number(&mut out, repeats as u64);
                out.extend_from_slice(padding);
                done = range.end;
            }
        }
        if done == 0 {
            return None;
        }
        if done < row.data.len() {
            put_bytes(&mut out, &row.data[done..]);
            put_number(&mut out, 0);
        }
        out.extend_from_slice(row.nulls);
        (out.len() < self.length).then_some(out)
    }

    /// A trimmed record is rebuilt in `buffer`.
    #[inline]
    pub fn decode<'a>(&self, value: &'a [u8], buffer: &'a mut Vec<u8>) -> Result<RowRef<'a>> {
        match value.split_at_checked(self.length) {
            Some((data, nulls)) => Ok(RowRef { data, nulls }),
            None => self.expand(value, buffer),
        }
    }

    pub fn decode_owned(&self, mut value: Vec<u8>) -> Result<Row> {
        let mut data = Vec::new();
        let nulls = self.decode(&value, &mut data)?.nulls.to_vec();
        if value.len() >= self.length {
            value.truncate(self.length);
            data = value;
        }
        Ok(Row { data, nulls })
    }

    fn expand<'a>(&self, value: &'a [u8], data: &'a mut Vec<u8>) -> Result<RowRef<'a>> {
        let mut reader = Reader::new(value, WHAT);
        data.clear();
        data.reserve(self.length);
        while data.len() < self.length {
            data.extend_from_slice(reader.bytes()?);
            let repeats = usize::from(reader.number::<u16>()?);
            let end = data.len() + 2 * repeats;
            // Only a varying field is ever trimmed, so a record that was merely cut short is still found out.
            let is_sound = match repeats {
                0 => end == self.length,
                _ => self.varying.binary_search_by_key(&end, |it| it.end).is_ok(),
            };
            if !is_sound {
                return Err(damaged(WHAT));
            }
            if repeats > 0 {
                data.extend_from_slice(&reader.take(2)?.repeat(repeats));
            }
        }
        Ok(RowRef {
            data,
            nulls: reader.rest(),
        })
    }
}
