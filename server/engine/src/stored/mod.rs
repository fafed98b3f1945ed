//! Stored forms: the catalog's, and the pieces that binary ones are made of.

mod catalog;
mod description;
mod mirror;
mod object;

use midrange_record::{Failure, Name, RowRef};

pub use catalog::{EditReader, load as load_catalog, write_delta};
pub use mirror::microseconds;
pub use object::decode_format_1;

use crate::{Result, failure};

pub fn damaged(what: &str) -> Failure {
    failure!(
        CPF5257,
        format_args!("{what} is damaged; run midrange verify")
    )
}

/// Seven bits a byte, lowest first.
pub fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

pub fn put_row(out: &mut Vec<u8>, row: Option<RowRef<'_>>) {
    put_number(out, u64::from(row.is_some()));
    if let Some(row) = row {
        put_bytes(out, row.data);
        put_bytes(out, row.nulls);
    }
}

pub struct Reader<'a> {
    rest: &'a [u8],
    what: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], what: &'static str) -> Self {
        Self { rest: bytes, what }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self
            .rest
            .split_at_checked(length)
            .ok_or_else(|| damaged(self.what))?;
        self.rest = rest;
        Ok(taken)
    }

    pub fn number<T: TryFrom<u64>>(&mut self) -> Result<T> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.take(1)?[0];
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return number.try_into().map_err(|_| damaged(self.what));
            }
        }
        Err(damaged(self.what))
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.number()?;
        self.take(length)
    }

    pub fn name(&mut self) -> Result<Name> {
        Name::from_ebcdic(self.take(Name::LENGTH)?).map_err(|_| damaged(self.what))
    }

    pub fn row(&mut self) -> Result<Option<RowRef<'a>>> {
        Ok(match self.number::<u8>()? {
            0 => None,
            _ => Some(RowRef {
                data: self.bytes()?,
                nulls: self.bytes()?,
            }),
        })
    }
}
