//! Fixed-length records, taken byte for byte.

use std::io::{BufReader, Read};

use midrange_ccsid::{is_ebcdic, text_encoding};
use midrange_record::{RecordFormat, Row};

use super::convert::Converter;
use super::{Entry, Source};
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

impl<R: Read + Send> Source for Records<R> {
    fn converter(&mut self) -> Option<&mut Converter> {
        None
    }
}

/// Whether a member was fetched as text, which has line ends and few other control characters.
pub fn is_text(start: &[u8]) -> bool {
    let is_odd =
        |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace() && *byte != 0x1A;
    let has_lines =
        start.contains(&b'\n') || (start.is_ascii() && start.iter().any(u8::is_ascii_digit));
    let is_utf16 = !text_encoding(start).is_ascii_compatible();
    has_lines && (is_utf16 || !(is_ebcdic(start) || start.iter().any(is_odd)))
}

/// Refuses a member that only its name says is binary, unless it starts with records of the format.
pub fn check_start(start: &[u8], layout: &RecordFormat) -> Result<(), Error> {
    let length = layout.length().max(1);
    let records = start.chunks_exact(length);
    let is_invalid = |data: &&[u8]| layout.decode(Row::new(data.to_vec()).view()).is_err();
    let has_line_ends = start
        .get(length..)
        .is_some_and(|rest| rest.starts_with(b"\r\n"));
    if has_line_ends || records.clone().filter(is_invalid).count() * 2 > records.len() {
        return Err(Error::file(format!(
            "this is neither text nor valid records of {}; fetch the member by FTP in binary mode, \
             give --format bin to take the bytes as they are, or give --encoding 37 for EBCDIC text",
            layout.name
        )));
    }
    Ok(())
}
