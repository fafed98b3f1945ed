//! The conversion loops, one pair for each kind of encoding.

use crate::registry::Encoding;
use crate::table::Table;
use crate::{Ccsid, Error, SHIFT_IN, SHIFT_OUT};

pub(crate) fn decode(ccsid: Ccsid, encoding: Encoding, bytes: &[u8]) -> Result<String, Error> {
    let mut decoder = Decoder {
        ccsid,
        text: String::with_capacity(bytes.len()),
    };
    match encoding {
        Encoding::SingleByte(table) => decoder.single(table.get(), bytes)?,
        Encoding::Graphic(table) => decoder.double(table.get(), bytes)?,
        Encoding::Mixed(single, double) => {
            for run in runs(bytes) {
                match run.map_err(|reason| decoder.malformed(reason))? {
                    Run::Single(bytes) => decoder.single(single.get(), bytes)?,
                    Run::Double(bytes) => decoder.double(double.get(), bytes)?,
                }
            }
        }
        Encoding::Utf16 => decoder.utf16(bytes)?,
        Encoding::Utf8 => match std::str::from_utf8(bytes) {
            Ok(text) => decoder.text.push_str(text),
            Err(_) => return Err(decoder.malformed("the bytes are not UTF-8")),
        },
    }
    Ok(decoder.text)
}

struct Decoder {
    ccsid: Ccsid,
    text: String,
}

impl Decoder {
    fn single(&mut self, table: &Table, bytes: &[u8]) -> Result<(), Error> {
        self.codes(table, bytes.iter().copied().map(u16::from))
    }

    fn double(&mut self, table: &Table, bytes: &[u8]) -> Result<(), Error> {
        let codes = self.units(bytes)?;
        self.codes(table, codes)
    }

    fn codes(&mut self, table: &Table, mut codes: impl Iterator<Item = u16>) -> Result<(), Error> {
        let ccsid = self.ccsid;
        match codes.find(|&code| !table.decode(code, &mut self.text)) {
            Some(code) => Err(Error::Unassigned { code, ccsid }),
            None => Ok(()),
        }
    }

    fn utf16(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for character in char::decode_utf16(self.units(bytes)?) {
            let character = character.map_err(|_| self.malformed("a surrogate has no partner"))?;
            self.text.push(character);
        }
        Ok(())
    }

    fn units<'a>(&self, bytes: &'a [u8]) -> Result<impl Iterator<Item = u16> + use<'a>, Error> {
        match bytes.as_chunks() {
            (pairs, []) => Ok(pairs.iter().copied().map(u16::from_be_bytes)),
            _ => Err(self.malformed(HALF_CHARACTER)),
        }
    }

    fn malformed(&self, reason: &'static str) -> Error {
        Error::Malformed {
            reason,
            ccsid: self.ccsid,
        }
    }
}

const HALF_CHARACTER: &str = "a double-byte character lacks its second byte";

/// A stretch of mixed data, without the shifts around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Run<'a> {
    Single(&'a [u8]),
    Double(&'a [u8]),
}

/// Splits mixed data at its shifts. The last item says what is wrong if they do not pair up.
pub fn runs(mut bytes: &[u8]) -> impl Iterator<Item = Result<Run<'_>, &'static str>> {
    std::iter::from_fn(move || {
        let next = (!bytes.is_empty()).then(|| first_run(bytes))?;
        bytes = next.map_or(&[], |(_, rest)| rest);
        Some(next.map(|(run, _)| run))
    })
}

fn first_run(bytes: &[u8]) -> Result<(Run<'_>, &[u8]), &'static str> {
    fn up_to_shift(bytes: &[u8]) -> (&[u8], &[u8]) {
        let shift = bytes
            .iter()
            .position(|&byte| matches!(byte, SHIFT_OUT | SHIFT_IN));
        bytes.split_at(shift.unwrap_or(bytes.len()))
    }
    match bytes {
        [SHIFT_IN, ..] => Err("a shift-in has no shift-out before it"),
        [SHIFT_OUT, inside @ ..] => match up_to_shift(inside) {
            (run, [SHIFT_IN, rest @ ..]) if run.len() % 2 == 0 => Ok((Run::Double(run), rest)),
            (_, [SHIFT_IN, ..]) => Err(HALF_CHARACTER),
            _ => Err("a shift-out has no shift-in after it"),
        },
        _ => {
            let (run, rest) = up_to_shift(bytes);
            Ok((Run::Single(run), rest))
        }
    }
}

/// Fails with the first character that the encoding lacks.
pub(crate) fn encode(encoding: Encoding, text: &str) -> Result<Vec<u8>, char> {
    let mut out = Vec::with_capacity(text.len());
    match encoding {
        Encoding::SingleByte(table) => {
            let table = table.get();
            for character in text.chars() {
                out.push(table.code(character).ok_or(character)? as u8);
            }
        }
        Encoding::Graphic(table) => {
            let mut characters = text.chars();
            while let Some(character) = characters.next() {
                let code = double_byte_code(table.get(), character, &mut characters)?;
                out.extend(code.to_be_bytes());
            }
        }
        Encoding::Mixed(single, double) => {
            encode_mixed(single.get(), double.get(), text, &mut out)?
        }
        Encoding::Utf16 => out.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        Encoding::Utf8 => out.extend_from_slice(text.as_bytes()),
    }
    Ok(out)
}

fn encode_mixed(single: &Table, double: &Table, text: &str, out: &mut Vec<u8>) -> Result<(), char> {
    let mut characters = text.chars();
    let mut shifted = false;
    while let Some(character) = characters.next() {
        let narrow = single.code(character);
        if shifted == narrow.is_some() {
            out.push(if shifted { SHIFT_IN } else { SHIFT_OUT });
            shifted = !shifted;
        }
        match narrow {
            Some(code) => out.push(code as u8),
            None => out.extend(double_byte_code(double, character, &mut characters)?.to_be_bytes()),
        }
    }
    if shifted {
        out.push(SHIFT_IN);
    }
    Ok(())
}

/// Consumes the next character too if the pair maps to a single code.
fn double_byte_code(table: &Table, first: char, rest: &mut std::str::Chars) -> Result<u16, char> {
    let mut ahead = rest.clone();
    if let Some(code) = ahead.next().and_then(|mark| table.pair_code(first, mark)) {
        *rest = ahead;
        return Ok(code);
    }
    table.code(first).ok_or(first)
}
