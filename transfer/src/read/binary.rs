//! Fixed-length records, taken byte for byte.

use std::io::{BufReader, Read};

use midrange_record::{RecordFormat, Row};

use super::Entry;
use crate::{Error, ReadOptions, hex};

pub struct Records<R> {
    input: BufReader<R>,
    length: usize,
    position: u64,
    keep_source: bool,
}

impl<R: Read> Records<R> {
    pub fn new(input: R, layout: &RecordFormat, options: &ReadOptions) -> Result<Self, Error> {
        match layout.length() {
            0 => Err(Error::file(format!("{} has no fields", layout.name))),
            length => Ok(Self {
                input: BufReader::with_capacity(64 << 10, input),
                length,
                position: 0,
                keep_source: options.keep_source,
            }),
        }
    }

    fn read(&mut self) -> Result<Option<Entry>, Error> {
        let mut data = Vec::with_capacity(self.length);
        let got = self
            .input
            .by_ref()
            .take(self.length as u64)
            .read_to_end(&mut data)?;
        if got == 0 {
            return Ok(None);
        }
        if got < self.length {
            return Err(Error::file(format!(
                "{got} bytes are left over after {} records of {} bytes, so the file is cut short, \
                 is of another record format, or was not transferred in binary mode",
                self.position, self.length
            )));
        }
        self.position += 1;
        Ok(Some(Entry {
            source: if self.keep_source {
                hex(&data)
            } else {
                String::new()
            },
            row: Row::new(data),
            position: self.position,
        }))
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}
